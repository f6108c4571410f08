"""What is past a limit is refused by it before the slow work, and what is within it is read."""

import json

import numpy as np
import pytest
from files import examples as ex
from files.makers import kml

from mbsviz.model.lessons.reading import load_lesson
from mbsviz.solver.checks import InputError

# What comes before, the form of a point, what is between two, and what comes after.
LISTS = {
    "line.kml": (
        "<kml><Placemark><coordinates>",
        "{},{}",
        "\n",
        " </coordinates></Placemark></kml>",
    ),
    "marks.kml": (
        "<kml>",
        "<Placemark><coordinates>{},{},3</coordinates></Placemark>",
        "",
        "</kml>",
    ),
    "a.gpx": ("<gpx>", '<wpt lon="{}" lat="{}"/>', "", "</gpx>"),
    "a.geojson": ('{"bbox":[0,0,1,1],"type":"LineString","coordinates":[', "[{}, {}]", ",", "]}"),
    "a.json": ("[", '{{"pos":[{}, {}],"v":[1,2]}}', ",", "]"),
    "a.jsonl": ("", '{{"x":{},"y":{}}}', "\n", ""),
    "a.wkt": ("LINESTRING (", "{} {}", ", ", ")"),
    "a.csv": ("x,y\r\n", "{},{}", "\r\n", "\r\n"),
    "a.obj": ("\n", "v {} {} 1", "\n", ""),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_quick_count_refuses_only_what_is_past_the_limit(opened, monkeypatch, name):
    monkeypatch.setattr("mbsviz.files.source.MAX_POINTS", 50)
    start, form, gap, end = LISTS[name]
    points = np.random.default_rng(3).uniform(-80, 80, (53, 2)).round(3).tolist()

    def packed(n):
        return ex.zipped({name: start + gap.join(form.format(*p) for p in points[:n]) + end})

    assert opened("a.zip", packed(50)).points[:, :2].tolist() == points[:50]
    with pytest.raises(InputError, match="limit of 50"):
        opened("a.zip", packed(53))


@pytest.mark.parametrize("comma", [",", " , "])
def test_a_list_of_coordinates_longer_than_a_block(opened, comma):
    points = np.random.default_rng(4).uniform(-80, 80, (16_000, 2)).tolist()
    text = " ".join(f"{x}{comma}{y}" for x, y in points)
    reading = opened("a.kml", kml(f"<Placemark><coordinates>{text}</coordinates></Placemark>"))
    assert reading.points.tolist() == points


def lesson(tmp_path, scene, *steps):
    pages = "".join(f'[[step]]\ntitle = "a"\n{step}\n' for step in steps)
    (tmp_path / "a.toml").write_text(f'version = 3\ntitle = "t"\n[scene]\n{scene}\n{pages}')
    return load_lesson(tmp_path / "a.toml")


def test_what_pages_share_is_made_once(tmp_path):
    scene = "points = [[0, 0], [1, 2]]\nrace = " + json.dumps(["newton"] * 900)
    first, second = lesson(tmp_path, scene, *(f'text = "b"\ncolumns = "{k}"' for k in "ab")).steps
    assert first.plots["race"] == ("newton",) and first.subject().points is second.subject().points


@pytest.mark.parametrize(
    "scene, steps, cause",
    [
        ('functions = "x^2"', [f'text = "{"a " * 10_000}"'], "20,000 characters"),
        (f'functions = "x^2"\nrace = ["newton{" " * 1000}"]', ['text = "b"'], "1,000 characters"),
        ("", [f'text = "b"\nfunctions = "x^2{" " * 990}+{k}"' for k in range(101)], "100,000"),
    ],
    ids=range(3),
)
def test_a_lesson_past_a_limit(tmp_path, scene, steps, cause):
    with pytest.raises(InputError, match=cause):
        lesson(tmp_path, scene, *steps)
