"""Typed functions, the surface and the held centre, in the real window."""

import json
import math

import av
import numpy as np
import pytest
from PySide6.QtTest import QTest

import mbsviz
from driving import resolved, type_into
from exact import lopsided, smooth_max, softmax, squares
from mbsviz.model.analysis.relief import TICKS
from mbsviz.render.canvas_layout import projection_for
from mbsviz.render.layers.surface import tilted

TRIANGLE = np.array([[-4.0, -3], [4, -3], [0, 5]])


def typed(drive, text):
    d = drive(TRIANGLE)
    d.find("problem").setCurrentText("Functions")
    d.keys("Ctrl+A")
    QTest.keyClicks(d.find("formulas"), text)
    d.solved()
    d.canvas.setFocus()
    d.keys("End", "F")
    d.solved()
    return d


def test_typing_solves_a_mistake_keeps_the_picture_and_the_points_wait(drive):
    d = typed(drive, "(x-1)^2+y^2; (x+1)^2+y^2")
    assert d.frame.certified and d.frame.radius == pytest.approx(1, abs=2e-6)
    frame, editor = d.frame, d.parts.side.formulas
    QTest.keyClicks(editor.text, "+q")
    d.solved()
    assert d.frame.radius == frame.radius and "character 14" in editor.mistake.text()
    assert editor.text.extraSelections()[0].cursor.selectedText() == "q"
    d.keys("Ctrl+Z")
    assert "2exp" in editor.text.toPlainText() and not editor.mistake.isVisible()
    d.find("problem").setCurrentText("Points")
    d.solved()
    assert np.array_equal(d.window.points, TRIANGLE) and d.player.trace.run.budget


def test_without_an_alpha_nothing_is_called_proven(drive):
    d = drive()
    d.act("sample_cb2")
    d.solved()
    d.keys("End", "Ctrl+2")
    d.solved()
    assert d.frame.radius == pytest.approx(1.9522245, abs=3e-6)
    side = d.parts.side
    assert side.verdict.text() == "Settled" and not side.readout.values["lower"].isVisible()
    d.keys("F5")
    said = [*d.drawn().texts(), *(name.text() for name in side.readout.names.values())]
    assert not [text for text in said if "roven" in text or "✓" in text]


def test_level_curves_creases_and_the_better_region_lie_where_they_should(drive):
    d = typed(drive, "(x-1)^2+y^2; (x+1)^2+y^2")
    d.click(d.pixel([0.4, 0.8]))
    d.player.seek(1)
    assert d.frame.center == pytest.approx([0.4, 0.8])
    pen, projection = d.drawn(), d.canvas.projection()

    def places(marks):
        return np.array([projection.space(*xy)[:2] for mark in marks for xy in mark.xy])

    level = math.hypot(1.4, 0.8)
    curves = places(
        m for m in pen.find("line") if not isinstance(m.ink, str | int) and len(m.xy) > 2
    )
    apart = np.linalg.norm(curves[:, None] - [[1, 0], [-1, 0]], axis=2)
    assert np.abs(apart - level).min(axis=1).max() < 0.01 and len(curves) > 50
    assert np.abs(places(pen.find("line", ink="text", style="dashed")[:1])[:, 0]).max() < 0.01
    region = places(pen.find("shape", fill="sphere"))
    assert np.abs(region).max(axis=0) == pytest.approx([level - 1, (level**2 - 1) ** 0.5], abs=0.03)


@pytest.mark.parametrize("text", ["x^2; 2-x", "x1^2+x2^2+x3^2+x4^2; 3-x1-x4", "log(x)-y", "|x|"])
def test_every_panel_and_export_takes_functions(drive, questions, tmp_path, text):
    d = typed(drive, text)
    for key in "convergence", "weights", "profile", "inspector", "diagnosis", "race", "table":
        d.panel(key)
        d.solved()
    d.window.grab()
    questions.paths.append(tmp_path / "result.json")
    d.act("export_result")
    d.solved()
    result = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert (result["method"], result["run"]["value"]) == ("sqp", d.frame.best_score)
    d.window.save(tmp_path / "f.mbs")
    d.act("new_2d")
    d.window.open(tmp_path / "f.mbs")
    assert d.find("formulas").toPlainText() == text and "failed" not in d.messages()


def test_a_scene_never_runs_the_code_of_its_functions(drive, tmp_path):
    code = tmp_path / "f.py"
    code.write_text("start = [1, 1]\ndef values(x): return [x @ x]")
    d = drive()
    d.session.open_subject(resolved(None, functions=code).subject, "f.py")
    d.window.save(tmp_path / "f.mbs")
    code.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    d.window.open(tmp_path / "f.mbs")
    d.solved()
    d.image()
    assert "never runs code" in d.messages() and not (tmp_path / "ran").exists()


def test_the_surface_is_the_graph_of_f_with_g_over_it(drive):
    d = drive(TRIANGLE, s=0.3, start=[1, 1])
    d.player.seek(30)
    d.keys("H")
    d.until(lambda: d.canvas.picture().surface_plot and d.canvas.picture().raised == 1)
    type_into(d.find("s_box"), "0.5")
    d.until(lambda: d.session.surface_plot.s == 0.5)
    surface_plot, relief = d.session.surface_plot, d.session.surface_plot.relief
    for i, j in (48, 48), (30, 60), (55, 40):
        x = relief.middle + relief.reach * TICKS[[j, i]]
        assert surface_plot.skin[i, j] == pytest.approx(
            relief.height_of(smooth_max(TRIANGLE, x, 0.5))
        )
        assert relief.heights[i, j] == pytest.approx(relief.height_of(squares(TRIANGLE, x).max()))
    picture, pen = d.canvas.picture(), d.drawn()
    # The axis says how high f = 20 is; x must stand as high as its own f over its shadow.
    zero, twenty = (pen.one("text", text=text).xy[:, 1].mean() for text in ("0", "20"))
    top, shadow = pen.one("line", ink="path", style="dotted", width=1).xy
    assert shadow[1] - top[1] == pytest.approx((zero - twenty) * d.frame.radius**2 / 20)
    seen = tilted(picture, projection_for(picture, d.canvas.width(), d.canvas.height()))
    bottoms = [seen.screen(np.append(relief.on_disc(b), 0))[:2] for b in TRIANGLE]
    assert all(np.abs(pen.all_dots() - b).max(axis=1).min() < 1e-6 for b in bottoms)
    before = d.image()
    d.drag((500, 300), (560, 320))
    d.click((500, 300))
    assert d.session.view.tilt == pytest.approx((356, 35)) and (d.image() != before).any()
    assert np.array_equal(d.window.points, TRIANGLE)


def test_holding_the_centre_shows_that_place_and_then_starts_there(drive):
    points = lopsided(0)
    d = drive(points, s=0.2)
    d.keys("End")
    place = d.frame.center + np.array([1.5, -1])
    d.mouse("press", d.pixel(d.frame.center))
    d.mouse("move", d.pixel(place))
    pen, f, mean = d.drawn(), squares(points, place).max(), softmax(points, place, 0.2) @ points
    circle = [*d.pixel(place), f**0.5 * d.canvas.projection().scale]
    assert pen.one("circle", ink="sphere", width=2.6).circle == pytest.approx(circle)
    assert pen.one("circle", fill="lower").xy[0] == pytest.approx(d.pixel(mean))
    assert f"f = {f:.5g}   g = {smooth_max(points, place, 0.2):.5g}" in pen.texts()
    arrow, way = (
        pen.one("polygon", fill="lower").xy[0] - d.pixel(place),
        d.pixel(mean) - d.pixel(place),
    )
    assert arrow / np.hypot(*arrow) == pytest.approx(way / np.hypot(*way))
    d.mouse("release", d.pixel(place))
    d.solved()
    assert (
        d.player.trace.centers(np.array([1]))[0] == pytest.approx(place) and d.player.head.playing
    )
    d.drawn()
    d.click(d.canvas.targets.put_back.center().toTuple())
    assert d.session.settings.start is None and np.array_equal(d.window.points, points)


@pytest.mark.parametrize(
    "sample", ["horn", "bubbles", "clinic", "pacific", "eight-dimensions", "ql"]
)
def test_the_centre_can_be_dragged_in_any_problem(drive, sample):
    d = drive()
    d.act(f"sample_{sample}")
    d.solved()
    d.keys("End")
    to = d.pixel(d.frame.center) + np.array([40, 25])
    d.drag(d.pixel(d.frame.center), to)
    d.solved()
    assert d.pixel(d.player.trace.centers(np.array([1]))[0]) == pytest.approx(to, abs=0.01)


def test_draw_shows_itself_and_saves(qapp, tmp_path):
    figure = mbsviz.draw(TRIANGLE, size=(320, 200), surface=True)
    assert figure._repr_png_().startswith(b"\x89PNG") and figure._repr_html_() is None
    film = mbsviz.draw("cb2", tmp_path / "f.gif", size="160x100", seconds=0.5, eps=0.01)
    assert "image/gif" in film._repr_html_()
    mbsviz.draw(TRIANGLE, tmp_path / "f.svg", plot="convergence")
    assert (
        "sans-serif" in (svg := (tmp_path / "f.svg").read_text("utf-8")) and "Sans Serif" not in svg
    )
    with pytest.raises(mbsviz.InputError, match="no theme 'blue'"):
        mbsviz.draw(TRIANGLE, theme="blue")


def test_an_mp4_says_what_its_colours_are(qapp, tmp_path):
    mbsviz.draw(TRIANGLE, tmp_path / "f.mp4", size=(320, 200), seconds=0.5, theme="dark")
    with av.open(str(tmp_path / "f.mp4")) as film:
        codec = film.streams.video[0].codec_context
        assert (codec.colorspace, codec.color_primaries, codec.color_trc, codec.color_range) == (
            1,
        ) * 4


def test_retyping_keeps_the_start_and_the_method_and_fills_the_table(drive):
    d = drive()
    d.act("sample_ql")
    d.session.change(method="paper", eps=0.5)
    editor = d.find("formulas")
    editor.selectAll()
    QTest.keyClicks(editor, "x^2+y^2; x^2+(y-3)^2")
    d.solved()
    d.player.seek(1)
    assert (d.session.subject.start.tolist(), d.session.settings.method) == ([-1, 5], "paper")
    model = d.panel("table").functions.model()
    assert [model.index(k, 1).data() for k in range(model.rowCount())] == ["26", "5"]


def test_curves_stand_as_high_as_the_axis_says(drive):
    d = typed(drive, "x^2; 2-x")
    d.click(d.pixel([-0.5]))
    d.player.seek(1)
    pen = d.drawn()
    ticks = {float(m.text): m.xy[:, 1].mean() for m in pen.find("text") if m.xy[0, 0] == 5}
    (low, bottom), *_, (high, top) = sorted(ticks.items())
    at = pen.one("circle", fill="path", ink="canvas").xy[0]
    assert low + (high - low) * (at[1] - bottom) / (top - bottom) == pytest.approx(2.5)
    line = pen.find("line", ink="muted", width=7)[0].xy
    assert np.interp(at[0], *line.T) == pytest.approx(at[1], abs=0.01)
    # The lowest place of f has room below it, for the other functions.
    assert line[:, 1].max() / d.canvas.height() == pytest.approx(1.2 / 1.7, abs=0.01)


def test_points_that_cannot_go_on_the_globe_stay_behind_the_functions(drive):
    d = drive(lopsided(0, 9, 4))
    for problem in "Functions", "Globe":
        d.find("problem").setCurrentText(problem)
    assert "4 coordinates" in d.messages() and d.find("problem").currentText() == "Functions"


def test_the_view_follows_an_answer_that_typing_has_moved_to_its_edge(drive):
    d = typed(drive, "(x-2)^2 + (y-2)^2")
    d.find("formulas").setPlainText("x^2 + y^2; 3 - x - y")
    least = (7**0.5 - 1) / 2

    def off_centre():
        camera = d.session.view.camera
        return np.hypot(*(camera.center[:2] - least)) / camera.span

    assert 0.5 < off_centre() < 0.59  # in sight on the plane, but not on the surface's disc
    d.until(lambda: off_centre() < 0.2)


def test_a_reading_that_may_surprise_is_said_in_the_side_panel(drive):
    d = typed(drive, r"\alpha = 2; z = e^2x + \alpha x^{2}")
    assert d.frame.radius == pytest.approx(-(np.e**4) / 8, rel=1e-5)
    assert "e^2x is read as (e^2)*x" in d.parts.side.remarks.text()
    assert d.parts.side.remarks.isVisible() and d.find("param_α").isVisible()


def test_typed_functions_wait_behind_the_points(drive):
    d = typed(drive, "x^2+y^2; 3-x-y")
    d.find("problem").setCurrentText("Points")
    d.click(d.pixel([1, 1]))
    d.find("problem").setCurrentText("Functions")
    assert d.find("formulas").toPlainText() == "x^2+y^2; 3-x-y"
    assert d.session.subject.waiting.n == 4


def test_the_surface_says_when_the_run_has_left_it_and_names_no_idle_s(drive):
    d = typed(drive, "a = 1; (x - a)^2 + y^2")
    d.keys("H")

    def notes():
        d.solved()
        d.until(
            lambda: d.session.surface_plot and d.session.surface_plot.subject is d.session.subject
        )
        return [text for text in d.drawn().texts() if "beyond" in text or "s =" in text]

    assert notes() == []
    type_into(d.find("param_a_box"), "40")
    assert notes() == ["The run ends beyond this graph; Fit (F) follows it"]
    d.act("fit")
    d.until(lambda: notes() == [])
