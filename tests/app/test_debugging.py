"""Notes, the map and the diagnosis of the user's own method, in the window."""

import itertools
import os
from dataclasses import replace

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QRectF, Qt

import mbsviz
from mbsviz.model.analysis import step_map as maps
from mbsviz.model.analysis.step_map import cell_value
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.trace import Trace
from mbsviz.render.step_map import map_area
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.own.method import method_of
from mbsviz.solver.running.settings import Settings

POINTS = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 2]])


def noting(problem):
    for t in range(1, 9):
        notes = {"<b>v</b>": np.array([1.5, -0.5]), "rate": 1 / t}
        yield [1, t / 10], notes | {"odd": -t} if t % 2 else notes


def test_notes_are_arrows_curves_and_rows(drive):
    d = drive(POINTS, eps=1e-6, method=noting)
    d.player.seek(4)
    d.session.toggle_layer("legend")
    pen = d.drawn()
    ink = d.player.trace.variables.names["<b>v</b>"]
    (head,) = pen.find("polygon", fill=ink)
    assert head.xy[0] == pytest.approx(d.pixel([2.5, -0.1]))
    assert pen.find("polygon", fill=ink, inset=True)
    assert "<b>v</b>" in pen.texts()
    panel = d.panel("convergence")
    d.until(lambda: "odd" in panel.variables.rows)
    rows, tree = panel.variables.rows, panel.variables.tree
    d.until(lambda: [rows[name].text(1) for name in ("rate", "odd")] == ["0.25", "–"])
    for name in "<b>v</b>", "rate", "odd":
        tree.scrollToItem(rows[name])
        d.click((20, tree.visualItemRect(rows[name]).center().y()), widget=tree.viewport())
    chart = d.parts.docks.charts()["variables"]
    curves = {curve.name: curve for curve in chart.curves}
    length, rate, odd = (curves[name] for name in ("|<b>v</b>|", "rate", "odd"))
    assert (length.y[0], rate.y[3]) == (pytest.approx(2.5**0.5), 0.25) and not chart.log_y
    assert (odd.x.tolist(), odd.y.tolist()) == ([1, 3, 5, 7], [-1, -3, -5, -7])


LOOKING = """def steps(problem):
    x = y = problem.start
    rate = 0.01
    for t in range(1, 60):
        yield x
        if t == 3:
            print("<b>third</b>")
        problem.values(x + [1, 0])
        g = problem.gradients(y).mean(axis=0) + 1
        y = x = x - rate * g
"""


def test_a_methods_variables_calls_and_prints_are_shown_and_a_save_is_compared(drive, tmp_path):
    (path := tmp_path / "m.py").write_text(LOOKING)
    d = drive(POINTS, method=path)
    d.keys("Ctrl+2")
    listed, diagnosis = d.panel("convergence").variables, d.panel("diagnosis")
    d.player.seek(6)
    d.until(lambda: "t" in listed.rows and listed.rows["t"].text(1) == "6")
    titles = [listed.tree.topLevelItem(k).text(0) for k in range(listed.tree.topLevelItemCount())]
    assert titles == ["measured momentum", "x = y", "t", "g", "Constants", "rate"]
    assert listed.printed.text() == "Printed for step 4: <b>third</b>"
    before, pen = d.player.trace.centers(np.array([5]))[0], d.drawn()
    marks = [mark.xy.mean(axis=0) for mark in pen.find("polygon", ink="momentum")]
    assert np.allclose(marks[:2], [d.pixel(before + np.array([1, 0])), d.pixel(before)])
    assert "Farthest point" in pen.texts() and d.chart("weights") is None
    d.panel("convergence")
    d.until(listed.isVisible)
    listed.rows["g"].setCheckState(3, Qt.CheckState.Checked)
    assert any(text.split()[0] == "g" for text in d.drawn().texts())
    path.write_text(LOOKING + "        rate *= 1 + (t == 20)\n")
    d.until(lambda: "at step 21, in rate. Their paths part at step 22" in diagnosis.measured.text())
    diagnosis.measured.linkActivated.emit("21")
    assert d.frame.t == 21


def test_a_loop_that_reports_plays_and_is_dropped(drive):
    def steps(problem, report):
        for t in itertools.count():
            report([9, 9], pid=os.getpid())
            while t == 5:
                pass

    d = drive(POINTS)
    d.session.change(method=method_of(steps))
    d.until(lambda: d.player.trace and d.player.trace.length == 6)
    worker = int(d.player.trace.variables.series(1)["pid"].numbers[-1, 0])
    d.session.change(method="paper")
    d.until(lambda: not psutil.pid_exists(worker))


def test_the_wrong_limit_is_marked_and_its_remedy_is_a_button(drive):
    def steps(problem, pull=0.0):
        x = problem.start
        for t in range(1, 400):
            yield x
            x = x - [pull > 0, 1] * problem.gradients(x)[problem.values(x).argmax()] / (t + 1)

    d = drive(np.r_[POINTS[:3], [[4, 2]]], eps=0.01, method=steps)
    card = d.panel("diagnosis").cards[0]
    d.until(lambda: card.finding and card.finding.remedy)
    assert card.finding.kind == "wrong_limit" and card.remedy.text().startswith("Set pull to")
    ring = d.drawn().one("circle", ink="warning", radius=10)
    assert ring.xy[0][0] == pytest.approx(d.pixel([1, 0])[0])
    card.remedy.click()
    d.solved()
    assert d.player.trace.certified_at and not d.drawn().find("circle", ink="warning")


def heavy_ball(problem, rate=0.01, beta=0.5):
    x = before = problem.start
    while True:
        yield x
        x, before = x - rate * problem.gradients(x)[0] + beta * (x - before), x


def test_the_maps_edge_is_the_region_of_stability(monkeypatch):
    """Heavy ball is stable just where rate · λ < 2 (1 + β), and here the largest λ is 20."""
    monkeypatch.setattr(maps, "SIDE", 9)
    subject = FunctionSet(Formulas("x^2 + 10y^2"), np.ones(2))
    settings = Settings(1e-3, method_of(heavy_ball))
    axes = maps.chosen_axes(subject, settings)
    axes = axes[0]._replace(parameter=maps.Parameter("rate", 0.01, (0.06, 0.22))), axes[1]
    *_, done = maps.step_maps(subject, settings, axes, lambda _: None)
    for i, j in itertools.product(range(9), repeat=2):
        rate, beta = cell_value(axes[0], i), cell_value(axes[1], j)
        if abs((share := rate * 20 / (2 * (1 + beta))) - 1) > 1e-9:
            assert (done.steps[i, j] == maps.DIVERGED) == (share > 1), (rate, beta)
    assert {np.sign(steps) for steps in done.steps.flat} == {1, -1}
    assert maps.UNFINISHED in done.steps


def open_map(d):
    view = d.panel("map").view.cells
    d.until(lambda: view.chart and not np.isnan(view.chart.filled()).any())
    return view


def click_cell(d, view, i, j):
    area = map_area(QRectF(view.rect()), 1)
    across, up = ((k + 0.5) / maps.SIDE for k in (i, j))
    d.click((area.left() + across * area.width(), area.bottom() - up * area.height()), widget=view)
    d.until(lambda: d.player.trace and d.player.trace.reached_at)


def test_a_click_on_the_map_goes_there_and_takes_the_steps_that_it_showed(drive):
    d = drive(POINTS)
    view = open_map(d)
    assert view.chart.usual == view.chart.present == (1, d.frame.move.details.momentum)
    shown = view.chart.steps[24, 8]
    click_cell(d, view, 24, 8)
    assert d.session.settings.params == {"step_scale": 56.2, "momentum": 0.9}
    assert d.player.trace.certified_at == shown == view.chart.steps[24, 8]
    d.until(lambda: view.chart.present == (56.2, 0.9))
    assert "map" in d.parts.docks.charts()


def test_the_map_takes_formulas_parameters_in_a_lesson(drive, tmp_path):
    (path := tmp_path / "l.toml").write_text(
        'version = 3\ntitle = "T"\n[[step]]\ntitle = "A"\ntext = "B"\npanel = "map"\neps = 0.1\n'
        'functions = "a = 1; b = 2; (x - a)^2 + y^2; x^2 + (y - b)^2"\nmap = ["b", "a"]\n'
    )
    d = drive()
    d.parts.teaching.start(str(path))
    view = open_map(d)
    click_cell(d, view, 24, 8)
    assert d.session.subject.params == {"a": -5, "b": 5} and view.chart is not None
    assert d.player.trace.reached_at == view.chart.steps[24, 8]


def test_the_map_is_exported_or_refused_with_the_cause(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr("mbsviz.model.analysis.step_map.SECONDS", 0)
    svg = mbsviz.draw(POINTS, tmp_path / "m.svg", plot="map").path.read_text("utf-8")
    assert all(word in svg for word in ("Momentum", "diverges", "the paper"))
    with pytest.raises(mbsviz.InputError, match="two numbers"):
        mbsviz.draw(POINTS, tmp_path / "m.svg", plot="map", method="welzl")


def test_show_takes_functions(drive):
    d = drive(functions="ql")
    assert (d.session.settings.eps, d.session.subject.start.tolist()) == (1e-6, [-1, 5])


def test_the_list_never_sets_one_runs_variables_against_another_run(drive):
    def renamed(problem):
        for count in range(1, 9):
            yield [1, count / 10]

    d = drive(POINTS, eps=1e-6, method=noting)
    listed = d.panel("convergence").variables
    d.until(lambda: "rate" in listed.rows)
    d.solved()
    later = Trace(d.session.subject, replace(d.session.settings, method=method_of(renamed)))
    later.record(lambda: None)
    d.player.show(later)
    d.session.theme_changed.emit()  # before the plots have heard of the new run
    d.until(lambda: "count" in listed.rows)
    assert "rate" not in listed.rows and not d.messages()
