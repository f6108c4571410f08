"""Groups of a cloud: after edits, on the command line, in lessons and in figures."""

import csv
import json
import math

import numpy as np
import pytest

from driving import resolved
from exact import haversine, is_inside, lopsided, smallest_ball
from mbsviz import InputError, cli
from mbsviz.files.columns import as_column
from mbsviz.files.details import TEXT, Details
from mbsviz.model.data.cloud import ChosenGroup, Cloud
from mbsviz.model.data.edits import Enter, Insert, Place, Remove, Toggle
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.lessons.draft import new_page
from mbsviz.model.lessons.page_keys import view_keys
from mbsviz.model.lessons.reading import load_lesson
from mbsviz.model.stored.scene import load_scene, save_scene
from mbsviz.model.stored.tables import write_cloud


@pytest.mark.parametrize("labels", [np.array(["", "a", "b", "c"], TEXT), np.r_[1, 2, 5, math.nan]])
def test_after_any_edit_only_its_groups_are_solved_again(labels):
    rng = np.random.default_rng(0)
    cloud = Cloud(lopsided(0, 14), details=Details({"k": labels[rng.integers(0, 4, 14)]}))
    grouping = GroupedCloud(cloud, "k").solved()
    for turn in range(40):
        row, place = rng.integers(cloud.n, size=1), rng.normal(size=(1, 2))
        edits = Place(row, place), Toggle(row), Remove(row), Insert(place, row)
        edit = (*edits, Enter("k", row, labels[rng.integers(0, 4, 1)]))[turn % 5]
        cloud = edit.apply(cloud)[0]
        grouping = GroupedCloud(cloud, "k", grouping)
        assert np.isnan(grouping.groups.radii[grouping.present]).sum() <= 2
        grouping.solved()
        assert grouping.groups.counts.sum() == cloud.count
        for k in grouping.present:
            own = cloud.points[cloud.asked(group=ChosenGroup("k", grouping.label(k))).posed]
            assert grouping.groups.radii[k] == pytest.approx(smallest_ball(own)[1])


@pytest.fixture
def solve(capsys, tmp_path):
    def call(text, *words):
        (tmp_path / "in.csv").write_text(text)
        return cli.main(["solve", str(tmp_path / "in.csv"), *map(str, words)]), *capsys.readouterr()

    return call


def test_by_prints_csv_in_which_text_stays_text(solve):
    status, out, _ = solve('x,y,k\n0,0,=a\n6,8,=a\n1,1,"b,c"\n2,2,\n2,3,\n', "--by", "K")
    rows = [row[:5] + row[6:] for row in csv.reader(out.splitlines())]
    assert (status, rows) == (
        0,
        [
            ["k", "count", "x", "y", "radius", "status"],
            ["", "2", "2.0", "2.5", "0.5", "certified"],
            ["'=a", "2", "3.0", "4.0", "5.0", "certified"],
            ["b,c", "1", "1.0", "1.0", "0.0", "certified"],
        ],
    )


@pytest.mark.parametrize("header, by", [("k,a,b\n", "k"), ("", 1), ("z,x,y\n", "z")])
def test_the_labels_are_no_coordinate(solve, header, by):
    _, out, _ = solve(header + "-1,0,0\n7,5,5\n-1,4,0\n7,5,8\n", "--by", by, "--json")
    found = [(g["label"], g["center"], g["radius"]) for g in json.loads(out)["groups"]]
    assert found == [(-1, [2, 0], 2), (7, [5, 6.5], 1.5)]


@pytest.mark.parametrize("before", [0, 3000])  # rows, so that the first do not show it
@pytest.mark.parametrize(
    "a, b, mark",
    [
        ("1.1", "1.10", ","),
        ("1,1", "1,10", ";"),
        ("01", "1", ","),
        ("1000", "1e3", " "),
        ("-9007199254740992", "-9007199254740993", ","),
    ],
)
def test_labels_that_are_one_number_stay_two_groups(solve, a, b, mark, before):
    rows = [("plot", "x", "y"), *[(a, k % 3, 0) for k in range(before + 3)], (b, 90, 1), (b, 96, 9)]
    text = "\n".join(mark.join(map(str, row)) for row in rows)
    groups = json.loads(solve(text, "--by", "plot", "--json")[1])["groups"]
    assert {g["label"]: g["radius"] for g in groups} == pytest.approx({a: 1, b: 5})


@pytest.mark.parametrize(
    "labels", [["1.1", "1.10", "2.5"], ["1.2", "1.10"] * 2, ["1.1"] * 3000 + ["1.10"]], ids=len
)
def test_labels_keep_their_spelling_in_the_window_and_in_an_export(tmp_path, labels):
    rows = "".join(f"{k % 7},{k % 5},{label}\n" for k, label in enumerate(labels))
    (path := tmp_path / "a.csv").write_text("x,y,plot\n" + rows)
    cloud = resolved(path).cloud
    assert cloud.details.columns["plot"].tolist() == labels
    write_cloud(tmp_path / "b.csv", cloud, lambda _: None)
    assert resolved(tmp_path / "b.csv").cloud.details.columns["plot"].tolist() == labels


@pytest.mark.parametrize(
    "values", [["1.50", "2.25"] * 2, ["1.0", "2.25"] * 2, ["1.50", "2.5", "3"]]
)
def test_measurements_stay_numbers(tmp_path, values):
    rows = "".join(f"{k},{k % 2},{value}\n" for k, value in enumerate(values))
    (path := tmp_path / "a.csv").write_text("x,y,cost\n" + rows)
    assert resolved(path).cloud.details.columns["cost"].tolist() == list(map(float, values))


def test_a_maps_labels_that_are_one_number_stay_two_groups(solve):
    marks = [
        f'<Placemark><ExtendedData><Data name="plot"><value>{label}</value></Data></ExtendedData>'
        f"<Point><coordinates>{k},5</coordinates></Point></Placemark>"
        for k, label in enumerate(["1.1", "1.10", "1.1"])
    ]
    text = f"<kml><Document>{''.join(marks)}</Document></kml>"
    groups = json.loads(solve(text, "--format", "kml", "--by", "Plot", "--json")[1])["groups"]
    assert [(g["label"], g["count"]) for g in groups] == [("1.1", 2), ("1.10", 1)]


def test_long_ids_are_kept(tmp_path, capsys):
    ids = [2**53, 2**53 + 1]
    assert as_column(ids).tolist() == [str(k) for k in ids]  # as a database gives them
    (tmp_path / "a.json").write_text(json.dumps([{"x": k % 2, "y": 3, "k": k} for k in ids]))
    cli.main(["solve", str(tmp_path / "a.json"), "--by", "k"])
    rows = capsys.readouterr().out.splitlines()[1:]
    assert [row.split(",")[0] for row in rows] == [str(k) for k in ids]


def test_a_share_of_outliers_is_one_of_each_group(solve):
    text = "x,y,k\n0,0,a\n2,0,a\n1,0,a\n50,0,a\n0,0,b\n9,0,b\n"
    groups = json.loads(solve(text, "--by", "k", "--outliers", "25%", "--json")[1])["groups"]
    assert [g["radius"] for g in groups] == pytest.approx([1, 4.5])
    assert [[o["row"] for o in g["outliers"]] for g in groups] == [[4], []]


def test_a_group_with_no_cap_is_named_and_the_others_are_given(solve, tmp_path):
    text = "lon,lat,k\n0,-20,far\n120,-20,far\n-120,-20,far\n0,90,far\n10,50,a\n14,52,a\n"
    status, out, err = solve(text, "--by", "k", "--globe", "--geojson", tmp_path / "o.json")
    assert (status, out.splitlines()[2]) == (3, "far,4,,,,,unsolved,km")
    assert "'far' has no ball" in err
    cap, _, none = json.loads((tmp_path / "o.json").read_text("utf-8"))["features"]
    assert cap["properties"]["radius_km"] == pytest.approx(haversine([[10, 50]], [14, 52])[0] / 2)
    rings = cap["geometry"]["coordinates"]
    assert [is_inside(rings, *p) for p in ([10, 50], [14, 52], [14.1, 52.1])] == [True, True, False]
    assert (none["geometry"], none["properties"]["group"]) == (None, "far")


def test_the_caps_come_with_their_outliers(solve, tmp_path):
    text = "lon,lat,k\n0,0,a\n40,9,a\n1,0,a\n-70,5,b\n10,50,b\n11,52,b\n"
    solve(text, "--by", "k", "--globe", "--outliers", 1, "--geojson", tmp_path / "o.json")
    found = [
        (f["properties"]["group"], f["properties"]["row"], f["geometry"]["coordinates"])
        for f in json.loads((tmp_path / "o.json").read_text("utf-8"))["features"]
        if f["properties"]["role"] == "outlier"
    ]
    assert found == [("a", 2, [40, 9]), ("b", 4, [-70, 5])]


def test_by_says_that_a_radius_with_importance_is_no_length(solve):
    text = "lon,lat,people,k\n0,0,1,a\n4,0,3,a\n"
    weighted = solve(text, "--by", "k", "--globe", "--importance", "people")[1]
    assert weighted.endswith(",km × people\n")
    assert solve(text, "--by", "k", "--globe")[1].endswith(",km\n")


def test_a_scenes_outliers_are_told_only_where_they_are_used(tmp_path, capsys):
    step = lesson_with(tmp_path, 'sample = "finches"\noutliers = 4')
    save_scene(tmp_path / "s.mbs", step.scene())

    def said(*words):
        assert cli.main(["solve", str(tmp_path / "s.mbs"), "--method", "newton", *words]) == 0
        return "".join(capsys.readouterr())

    assert "4 left out" in said()
    assert "left out" not in said("--outliers", "0")
    assert "4 left out" in said("--by", "species")
    plain = said("--by", "species", "--outliers", "0")
    assert "left out" not in plain


def test_by_refuses_what_it_cannot_do(solve):
    status, _, err = solve("x,y,k\n0,0,a\n", "--by", "kind")
    assert (status, err.endswith('called "kind". The columns are 1 "x", 2 "y", 3 "k".\n')) == (
        1,
        True,
    )
    with pytest.raises(SystemExit):
        solve("x,y,k\n0,0,a\n", "--by", "k", "--diagnose")


def lesson_with(tmp_path, keys):
    page = f'version = 3\ntitle = "L"\n[[step]]\ntitle = "T"\ntext = "t"\n{keys}'
    (tmp_path / "l.toml").write_text(page)
    return load_lesson(tmp_path / "l.toml").steps[0]


def test_a_page_becomes_a_scene_a_figure_and_a_page_again(tmp_path, qapp):
    keys = 'sample = "finches"\ncolour_by = "species"\nshow = ["groups"]\ngroup = "tree"'
    step = lesson_with(tmp_path, keys)
    save_scene(tmp_path / "s.mbs", step.scene())
    scene = load_scene(tmp_path / "s.mbs")
    assert scene.groups().groups.counts.tolist() == [32, 44, 28, 18]
    assert scene.subject.exact().radius == pytest.approx(scene.groups().groups.radii[2])
    assert cli.main(["render", str(tmp_path / "s.mbs"), "-o", str(tmp_path / "s.svg")]) == 0
    figure = (tmp_path / "s.svg").read_text("utf-8")
    assert "species tree alone: 28 of 122" in figure
    assert "A ball for each" not in figure
    copied = new_page({"sample": "finches", **view_keys(scene, step.page_options)})
    again = lesson_with(tmp_path, copied.removeprefix("[[step]]\n")).scene()
    assert (again.subject.group, again.view.grouped_by(again.subject)) == (
        ("species", "tree"),
        "species",
    )


@pytest.mark.parametrize(
    "keys, words",
    [
        ('show = ["groups"]', "need 'colour_by'"),
        ('colour_by = "wings"', "names no column"),
        ('colour_by = "species"\ngroup = "dodo"', "no point has 'dodo'"),
    ],
)
def test_a_page_names_its_mistake(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        lesson_with(tmp_path, f'sample = "finches"\n{keys}')
