"""Zooming, reading and hiding in the window's plots, and that exports show the same."""

import csv
import threading

import numpy as np
import pytest
from PySide6.QtCore import QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

import mbsviz
from driving import PLAIN, type_into
from exact import lopsided
from mbsviz.app.derived import Derived
from mbsviz.model.analysis import step_map
from mbsviz.model.plots import OPTIONS
from mbsviz.model.run import race
from mbsviz.model.work import Work
from mbsviz.render.exports import recorder

POINTS = lopsided(0)


def pixel_of(view, x):
    box = view.frame.box
    at = box.mapViewToScene(QPointF(x, np.mean(box.viewRange()[1])))
    return np.array(view.frame.mapFromScene(at).toTuple(), float)


def turn_wheel(view, x, notches):
    at, target = QPointF(*pixel_of(view, x)), view.frame.viewport()
    rest = Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
    for _ in range(abs(notches)):
        turn = QPoint(0, 120 * np.sign(notches))
        event = QWheelEvent(at, target.mapToGlobal(at), QPoint(), turn, *rest)
        QApplication.sendEvent(target, event)


def test_zoom_pan_and_reset_are_shared_by_a_runs_plots(drive):
    d = drive(POINTS)
    d.keys("Ctrl+2", "End")
    d.chart("convergence"), d.chart("weights")
    view, other = d.panel("convergence").view, d.panel("weights").view
    whole = view.frame.box.viewRange()
    turn_wheel(view, 200, 9)
    (low, high), (bottom, top) = view.frame.box.viewRange()
    assert low < 200 < high < low + 60 and top - bottom < whole[1][1] - whole[1][0]
    assert other.frame.box.viewRange()[0] == pytest.approx([low, high])
    start, step = pixel_of(view, 200), d.player.step
    d.mouse("press", start, widget=view.frame.viewport())
    for shift in 20, 40:
        d.qtbot.wait(20)  # pyqtgraph drops moves that come faster
        d.mouse("move", start - [shift, 0], widget=view.frame.viewport())
    d.mouse("release", start - [40, 0], widget=view.frame.viewport())
    assert pixel_of(view, 200)[0] == pytest.approx(start[0] - 40, abs=2) and d.player.step == step
    other.reset.click()
    assert view.frame.box.viewRange() == whole and not view.reset.isVisible()
    turn_wheel(view, 200, 2)
    turn_wheel(view, 200, -4)
    assert d.parts.plots.steps is None


def test_hovering_reads_the_true_values_and_a_name_hides_its_curve(drive):
    d = drive(POINTS)
    d.chart("convergence")
    view = d.panel("convergence").view
    d.parts.plots.zoom_steps((90, 110))
    d.qtbot.wait(200)
    d.mouse("hover", pixel_of(view, 100), widget=view.frame.viewport())
    error = mbsviz.record(POINTS, 0.1, stop_early=False)["error"][99]
    assert "step 100" in view.reading.text() and f"{error:.6g}" in view.reading.text()
    for shown in "proven_error", "error":
        d.click((15, 10), widget=view)
        assert view.chart.shown[0].key == shown


def test_the_run_before_is_a_ghost(drive):
    d = drive(POINTS)
    before = d.chart("convergence").curves[0]
    type_into(d.find("eps_box"), "0.05")
    ghost = d.chart("convergence").curves[-1]
    assert ghost.name == "before: paper, ε 0.1" and ghost.y.tolist() == before.y.tolist()
    d.act("sample_triangle")
    assert "before" not in [curve.key for curve in d.chart("convergence").curves]


@pytest.mark.parametrize(
    "name, options",
    [
        ("convergence", {"curves": ("gap", "effective"), "log_steps": True}),
        ("weights", {"log_steps": True}),
        ("claims", {"hide_curves": ("lemma_1",)}),
        ("race", {"race": ("newton", "welzl"), "true_error": True, "cost": "evaluations"}),
        ("sweep", {"race": ("adaptive",), "sweep_to": 1e-3}),
        ("map", {"map": ("s", "momentum")}),
        ("profile", {"minus_f": True}),
        ("rates", {}),
    ],
)
def test_every_export_plots_what_the_window_does(
    drive, questions, tmp_path, monkeypatch, name, options
):
    monkeypatch.setattr(step_map, "SECONDS", 0)
    monkeypatch.setattr(recorder, "FRAMES", 2)
    monkeypatch.setattr(recorder, "slider_specs_of", lambda *_: [])
    d, drawn, draw = drive(POINTS), [], recorder.draw_plot
    monkeypatch.setattr(
        recorder, "draw_plot", lambda pen, plot: drawn.append(plot) or draw(pen, plot)
    )
    for key, value in options.items():
        d.session.set_plot_option(OPTIONS[key], value)
    d.keys("End")

    def cells(header, rows):
        kept = [k for k, title in enumerate(header) if title != "seconds"]
        return [["" if row[k] is None else str(row[k]) for k in kept] for row in [header, *rows]]

    def read(path):
        header, *rows = csv.reader(path.read_text("utf-8").splitlines())
        return cells(header, rows)

    shown = d.chart(name)
    questions.paths += [tmp_path / "a.html", tmp_path / "a.csv"]
    d.act("export_web_page")
    d.solved()
    questions.fill_in(lambda dialog: None)
    d.act("export_plot")
    d.solved()
    d.window.save(tmp_path / "a.mbs")
    mbsviz.draw(tmp_path / "a.mbs", tmp_path / "b.csv", plot=name)
    assert cells(*drawn[0].numbers()) == cells(*shown.numbers())
    assert read(tmp_path / "a.csv") == read(tmp_path / "b.csv") == cells(*shown.numbers())
    assert getattr(drawn[0], "log_x", None) == getattr(shown, "log_x", None)


def test_a_lesson_gives_back_the_race_and_the_curves(drive):
    d = drive(POINTS)
    d.keys("Ctrl+3")
    methods = d.panel("race").findChild(QObject, "race")
    for action in methods.findChild(QObject).actions():
        if action.isChecked() != (action.text() in ("newton", "welzl")):
            action.trigger()
    d.parts.teaching.start("7", 1, True)
    d.solved()
    assert len(d.player.rivals) == 4
    d.act("leave_lesson")
    assert [curve.name for curve in d.chart("race").curves] == ["newton", "welzl", "paper", "ε"]
    assert [rival.name for rival in d.player.rivals] == ["newton", "welzl"]


def test_the_sweep_has_equal_decades_in_the_window(drive, monkeypatch):
    monkeypatch.setattr(race, "SECONDS", 0.1)
    d = drive(POINTS)
    d.chart("sweep")
    across, up = d.panel("sweep").view.frame.box.viewPixelSize()
    assert across == pytest.approx(up, rel=0.03)


def test_derived_drops_a_false_result_and_keeps_one_that_is_only_old(qtbot):
    owner, gate, begun = QObject(), threading.Event(), []
    derived = Derived(owner)

    def work(key, detail):
        return Work(key, lambda _: begun.append(detail) or (gate.wait(30) and detail), detail)

    derived.request(work("a", 1))
    for detail in 2, 3:
        derived.request(work("a", detail))
    gate.set()
    qtbot.waitUntil(lambda: not derived.is_busy)
    assert (begun, derived.value) == ([1, 3], 3)
    gate.clear()
    derived.request(work("a", 4))
    assert derived.value == 3
    derived.request(work("b", 5))
    assert derived.value is None
    gate.set()
    qtbot.waitUntil(lambda: not derived.is_busy)
    assert derived.value == 5
    derived.stop()


def test_the_axes_follow_what_is_shown(drive):
    d = drive(POINTS, eps=0.01)
    d.session.set_plot_option(OPTIONS["curves"], ("error", "gap"))
    lowest = d.chart("convergence").y_range[0]
    d.session.set_plot_option(OPTIONS["hide_curves"], ("smoothing", "optimisation"))
    assert d.chart("convergence").y_range[0] > 100 * lowest
    d.parts.plots.zoom_steps((900, 950))
    type_into(d.find("eps_box"), "0.3")
    assert d.chart("convergence").x_zoom is None and d.player.trace.length < 900


def test_no_grid_line_is_drawn_over_a_number(drive):
    marks = drive(POINTS).drawn().marks
    last_line = max(
        k for k, mark in enumerate(marks) if (mark.kind, mark.ink) == ("segments", "grid")
    )
    assert not any(mark.text for mark in marks[:last_line])
