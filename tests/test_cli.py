import csv
import itertools
import json
import os
import re
import subprocess
import sys
from contextlib import redirect_stderr
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import av
import numpy as np
import pytest
from PIL import Image

import mbsviz
from exact import lopsided, smallest_ball, squares
from mbsviz import cli
from mbsviz.app.display import missing_library
from mbsviz.model.plots import PLOTS
from mbsviz.solver.methods import METHODS

MAIN = Path(__file__).parent.parent / "main.py"
SCENE = Path(__file__).parent / "model" / "version-1.mbs"
POINTS = lopsided(0, 30, 3)
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="about X11 and terminals")


@pytest.fixture
def file(tmp_path):
    np.savetxt(tmp_path / "points.csv", POINTS, delimiter=",", header="x,y,z", comments="")
    return tmp_path / "points.csv"


@pytest.fixture
def run(capsys, qapp):
    def call(*words):
        return cli.main(list(map(str, words))), *capsys.readouterr()

    return call


def process(*words, env=(), **options):
    bare = {
        k: v for k, v in os.environ.items() if not re.match("QT_QPA|DISPLAY|WAYLAND|XDG_RUN", k)
    }
    command = [sys.executable, MAIN, *words]
    options = {"capture_output": "stderr" not in options, "timeout": 120} | options
    return subprocess.run(command, env=bare | dict(env), text=True, **options)


@pytest.mark.parametrize("method", METHODS)
def test_json_and_trace_are_what_the_library_gives(run, file, method):
    trace = file.with_name("trace.csv")
    status, out, err = run(
        "solve", file, "--json", "--method", method, "--eps", 0.1, "--trace", trace
    )
    ball = mbsviz.solve(POINTS, 0.1, method=method)
    assert (status, err) == (0, "Read 30 points in 3 dimensions from columns x, y, z.\n")
    result, (center, radius) = json.loads(out), smallest_ball(POINTS)
    support = {point["row"] - 1: point["weight"] for point in result.pop("support")}
    assert set(support) == set(np.flatnonzero(squares(POINTS, center) > 0.999999 * radius**2))
    assert np.array(list(support.values())) @ POINTS[list(support)] == pytest.approx(center)
    assert result.pop("exact")["radius"] == pytest.approx(radius, rel=1e-11)
    assert result == {
        **{key: getattr(ball, key) for key in ("radius", "lower_bound", "steps", "status", "s")},
        **{
            "center": ball.center.tolist(),
            "method": method,
            "eps": 0.1,
            "points": 30,
            "dimension": 3,
        },
    }
    header, *rows = csv.reader(trace.read_text("utf-8").splitlines())
    assert header == ["t", "radius", "lower_bound", "s", "x", "y", "z"]
    steps = mbsviz.iterate(POINTS, 0.1, method=method)
    assert [[float(cell) if cell else None for cell in row] for row in rows] == [
        [step.t, step.radius, step.lower_bound, step.s, *step.center] for step in steps
    ]


def test_standard_input():
    done = process("solve", "-", input="0;0\n3,0;4,0\n")
    assert done.returncode == 0
    assert re.search(r"^radius +2\.5$", done.stdout, re.MULTILINE)


def test_exit_statuses(run, file):
    status, out, err = run("solve", file, "--s", 0.01)
    assert (status, "smoothing_limit" in out, "too small" in err) == (3, True, True)
    for words in (
        ["nothing.csv"],
        [file, "--eps", 2],
        [file, "--columns", "w"],
        [file, "--trace", file],
    ):
        status, out, err = run("solve", *words)
        assert (status, out, err.count("\n")) == (1, "", 1)
    assert np.array_equal(mbsviz.load(file), POINTS)
    for words in (["solve"], ["solve", file, "--method", "x"], ["render", file], ["--ep", 1]):
        with pytest.raises(SystemExit, match="2"):
            run(*words)


def test_a_long_run_is_announced(run, file):
    status, _, err = run("solve", file, "--eps", 1e-8, "--max-steps", 10)
    assert status == 3
    assert f"{mbsviz.solve(POINTS, 1e-8, max_steps=1).budget:,} steps" in err
    assert "newton" in err


@linux_only
def test_progress_shows_on_a_terminal_alone(run, file, monkeypatch):
    words = "solve", file, "--eps", "1e-8", "--max-steps", "20"
    monkeypatch.setattr(cli, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    assert "proven error" not in run(*words)[2]
    reader, terminal = os.openpty()
    with open(terminal, "w") as stream, redirect_stderr(stream):
        run(*words)
        assert b"\rstep " in os.read(reader, 10**5)
    os.close(reader)


def test_flags_override_a_scene_which_overrides_the_defaults(run):
    result = json.loads(run("solve", SCENE, "--json", "--max-steps", 9)[1])
    assert (result["eps"], result["method"], result["points"]) == (0.02, "online", 4)
    result = json.loads(run("solve", SCENE, "--json", "--method", "coreset")[1])
    assert (result["eps"], result["method"], result["s"]) == (0.02, "coreset", None)


def test_load_warns_of_rows_left_out_and_gives_the_caller_the_array(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n0,0\n,1\n3,4\n")
    with pytest.warns(UserWarning, match="line 3"):
        points = mbsviz.load(tmp_path / "a.csv")
    points += 1
    assert points.tolist() == [[1, 1], [4, 5]]


def test_help_and_version(run, capsys):
    assert process("--version").stdout == f"mbsviz {mbsviz.__version__}\n"
    for words in [], ["solve"], ["render"]:
        with pytest.raises(SystemExit, match="0"):
            run(*words, "--help")
        assert "examples:" in capsys.readouterr().out


@linux_only
@pytest.mark.parametrize(
    ("env", "cause"), [({}, "no display"), ({"QT_QPA_PLATFORM": "nonsense"}, "no platform")]
)
def test_without_a_display_there_is_a_sentence(env, cause):
    done = process(env=env)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert cause in done.stderr


def test_a_missing_library_is_named():
    error = ImportError("libEGL.so.1: cannot open shared object file: No such file or directory")
    assert re.search(r"libEGL\.so\.1.*apt install libegl1", str(missing_library(error)))


@pytest.mark.parametrize("words", [["nothing.csv"], ["--lesson", "80"]])
def test_the_window_command_refuses_bad_input(words):
    done = process(*words, env={"QT_QPA_PLATFORM": "offscreen"})
    assert done.returncode == 1
    assert words[-1] in done.stderr


def test_render_needs_no_display(file):
    picture = file.with_name("a.png")
    done = process("render", file, "-o", picture, "--size", "640x400", "--theme", "dark")
    assert (done.returncode, done.stderr.splitlines()[1:]) == (0, [f"Wrote {picture}."])
    with Image.open(picture) as image:
        assert image.size == (640, 400)
        assert np.asarray(image).mean() < 60 < np.asarray(image).max()


@pytest.mark.parametrize("plot", [None, *(name for name in PLOTS if name != "variables")])
def test_svg_and_pdf_are_vectors(run, file, plot, monkeypatch):
    monkeypatch.setattr("mbsviz.model.analysis.step_map.SECONDS", 0)  # for a coarse map
    svg, pdf, which = (
        file.with_name("a.svg"),
        file.with_name("a.pdf"),
        ["--plot", plot] * bool(plot),
    )
    assert (
        run("render", file, "-o", svg, *which)[0] == run("render", file, "-o", pdf, *which)[0] == 0
    )
    tags = [element.tag.rpartition("}")[2] for element in ElementTree.parse(svg).iter()]
    assert "image" not in tags
    assert tags.count("text") > 5
    # Viewers that lack non-scaling strokes must not see a line scaled up by the axes' units.
    scales = re.findall(
        r"matrix\(([^,]+),[^>]*>\s*<(?:path|polyline)[^>]*non-scaling", svg.read_text("utf-8")
    )
    assert all(abs(float(scale)) <= 2 for scale in scales)
    assert tags.count("path") + tags.count("polyline") > 5
    assert pdf.read_bytes().startswith(b"%PDF")
    assert b"/Subtype /Image" not in pdf.read_bytes()


def test_in_an_svg_only_the_magnifier_is_clipped_to_the_magnifier(run, file):
    run("render", file, "-o", file.with_name("a.svg"))
    groups = ElementTree.parse(file.with_name("a.svg")).iterfind(".//*[@clip-path]")
    clips = {"".join(group.itertext()).strip()[:8]: group.get("clip-path") for group in groups}
    assert clips["Lower bo"] != clips["Centre ×"]


def test_films_have_the_length_and_size_asked_for(run, file):
    gif, mp4 = file.with_name("a.gif"), file.with_name("a.mp4")
    for path in gif, mp4:
        assert (
            run("render", file, "-o", path, "--size", "321x200", "--seconds", 1, "--orbit")[0] == 0
        )
    with Image.open(gif) as image:
        assert (image.size, image.n_frames, image.info["duration"]) == ((321, 200), 20, 50)
    with av.open(mp4) as container:
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode()]
    assert (len(frames), frames[0].shape) == (30, (200, 320, 3))
    assert np.abs(frames[0].astype(int) - frames[-1]).mean() > 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["a.jpg"], ".png"),
        (["a.png", "--size", "9x9"], "pixels"),
        (["a.png", "--step", 99999], "no step"),
        (["a.gif", "--plot", "race"], "figure"),
        (["a.gif", "--seconds", "nan"], "seconds"),
        (["a.mp4"], "[video]"),
    ],
)
def test_render_refuses_and_writes_nothing(run, file, monkeypatch, words, cause):
    monkeypatch.setitem(sys.modules, "av", None)
    status, _, err = run("render", file, "-o", file.with_name(words[0]), *words[1:])
    assert (status, cause in err) == (1, True)
    assert list(file.parent.iterdir()) == [file]


SCRIPT = """
import mbsviz
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
mbsviz.show(eps=1e-9, block=False)  # left open and solving when the script ends
def close():
    next(w for w in QApplication.topLevelWidgets() if "Untitled" in w.windowTitle()).close()
QTimer.singleShot(100, close)
print(mbsviz.show([[0, 1], [2, 3]]).points.tolist())
"""


def test_show_blocks_in_a_script_which_then_exits_cleanly():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout) == (0, "[[0.0, 1.0], [2.0, 3.0]]\n")
    assert "Traceback" not in done.stderr


def test_radii_and_importance_come_from_any_column(run, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("town,x,y,r,people\nAby,0,0,1,1\nBo,4,0,0,3\nCen,1,3,0.5,2\nDal,2,1,0,1\n")
    fine = "--method", "newton", "--eps", 1e-9
    code, out, err = run("solve", path, "--json", "--radii", "none", *fine)
    assert json.loads(out)["radius"] == pytest.approx(5**0.5)
    code, out, err = run("solve", path, "--json", "--radii", "r", "--importance", 5, "--eps", 1e-5)
    result = json.loads(out)
    assert (code, result["method"], result["dimension"]) == (0, "adaptive", 2)
    assert result["radius"] == pytest.approx(5.691168825, rel=1e-5)
    assert [(p["row"], p["name"]) for p in result["support"]] == [(3, "Cen"), (2, "Bo")]
    assert [p["weight"] for p in result["support"]] == pytest.approx([0.6, 0.4])
    assert (
        "held by       Cen and Bo"
        in run("solve", path, "--importance", "people", "--radii", "r")[1]
    )
    assert '"r" is each' in run("render", path, "-o", tmp_path / "a.svg")[2]
    assert "is taken" not in run("render", path, "-o", tmp_path / "a.svg", "--radii", "none")[2]
    code, _, err = run("solve", path, "--radii", "r", "--method", "welzl")
    assert code == 1 and "cannot solve balls" in err


@pytest.mark.parametrize(
    ("cell", "cause"), [("-1", "row 2"), ("", "row 2"), ("inf", "row 2"), ("big", "Line 3")]
)
def test_a_bad_radius_in_a_file_is_refused_by_its_row(run, tmp_path, cell, cause):
    (tmp_path / "a.csv").write_text(f"x,y,size\n0,0,1\n4,0,{cell}\n1,1,2\n")
    code, _, err = run("solve", tmp_path / "a.csv", "--radii", "size")
    assert code == 1 and cause in err


def test_the_globe(run, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("lon,lat\n178.44,-18.14\n-171.77,-13.83\n-175.2,-21.14\n168.32,-17.73\n")
    code, out, err = run("solve", path, "--json", "--flat")
    assert json.loads(out)["radius"] > 170 and "--globe" in err
    outputs = "--geojson", tmp_path / "a.geojson", "--trace", tmp_path / "t.csv"
    code, out, err = run("solve", path, "--json", "--globe", *outputs)
    result = json.loads(out)
    assert (code, result["dimension"], "--globe" in err) == (0, 2, False)
    assert result["radius"] == pytest.approx(1086.430402, rel=1e-3)
    assert (
        (tmp_path / "t.csv")
        .read_text("utf-8")
        .startswith("t,radius,lower_bound,s,longitude,latitude")
    )
    assert "MultiPolygon" in (tmp_path / "a.geojson").read_text("utf-8")
    for flags, on_globe in ([], True), (["--flat"], False):
        run("render", path, "-o", tmp_path / "a.svg", *flags)
        assert (" km" in (tmp_path / "a.svg").read_text("utf-8")) == on_globe
