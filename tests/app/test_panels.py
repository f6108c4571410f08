"""The Debug and Compare layouts, presenting, and access by keyboard."""

import csv
import threading
from collections import Counter

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QComboBox,
    QLineEdit,
    QScrollBar,
    QTabBar,
    QTextBrowser,
    QWidget,
)

import mbsviz
from driving import LEFT, SHIFT, type_into
from exact import lopsided
from mbsviz.app.background import contours
from mbsviz.app.panels.docks import PANELS
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.edits import Remove
from mbsviz.model.plots.race import COST
from mbsviz.model.plots.sweep import LEAST
from mbsviz.model.view import layouts

POINTS = lopsided(0)


def test_clicking_a_plot_goes_to_that_step_and_a_number_selects_its_point(drive):
    d = drive(POINTS)
    d.keys("Ctrl+2")
    d.until(lambda: d.session.tagged)
    plot = d.panel("convergence").view.frame
    at = plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(300, -1)))
    d.click(at.toTuple(), widget=plot.viewport())
    assert d.frame.t == pytest.approx(300, abs=2)
    weights = d.panel("weights").view
    assert weights.frame.playhead.value() == d.frame.t
    first = d.session.tagged[0]
    d.click((15, 10), widget=weights, modifiers=SHIFT)
    assert d.selection == [first]


def test_hidden_panels_do_no_work(drive):
    d = drive(POINTS)
    assert d.parts.docks.panels == {}
    d.keys("Ctrl+2", "Ctrl+3", "Ctrl+1")
    d.solved()
    chart = d.parts.docks.panels["convergence"].view.chart
    type_into(d.find("eps_box"), "0.05")
    d.solved()
    d.qtbot.wait(300)
    assert d.parts.docks.panels["convergence"].view.chart is chart
    assert (d.player.rivals, d.session.tagged) == ([], [])


def test_a_stalled_run_is_diagnosed_and_one_click_mends_it(drive):
    d = drive(POINTS, s=0.05)
    card = d.panel("diagnosis").cards[0]
    d.until(lambda: card.finding)
    assert card.finding.kind == "s_too_small"
    card.remedy.click()
    d.solved()
    assert d.player.trace.status == "certified"


def test_experiments_change_the_run_and_say_that_the_guarantee_is_void(drive):
    d = drive(POINTS, eps=0.01)
    panel = d.panel("experiments")
    d.solved()
    d.player.seek(1)
    d.drag(d.pixel(POINTS.mean(axis=0)), d.pixel([3, 3]))
    d.solved()
    assert d.player.trace.centers(np.array([1]))[0] == pytest.approx([3, 3])
    assert "voids" in d.parts.side.advice.text()
    type_into(d.find("experiment_momentum_box"), "1.9")
    d.solved()
    d.act("go_to_end")
    assert "diverged" in d.parts.side.status.text()
    assert np.linalg.norm(d.frame.center) > 1000
    assert not d.drawn().find("circle", fill="path", radius=5)  # the centre has left the view
    d.image()
    d.until(panel.reset.isEnabled)
    panel.reset.click()
    d.solved()
    assert d.player.trace.run.budget


def test_the_landscape_and_the_profile_follow_s(drive):
    d = drive(POINTS)
    d.keys("End", "C")
    view, inspector = d.panel("profile").view, d.panel("inspector")
    type_into(d.find("s_box"), "0.5")
    d.until(lambda: d.session.landscape and d.session.landscape.s == 0.5)
    d.until(lambda: view.chart and "0.5" in view.chart.curves[1].name)
    d.until(lambda: "your own s = 0.5" in inspector.text.toPlainText())


def test_race_pin_and_sweep(drive, questions, tmp_path):
    d = drive(POINTS)
    d.keys("Ctrl+3")
    race = d.panel("race")
    d.until(lambda: len(race.results) == 5)
    for result in race.results:
        assert result.steps == mbsviz.solve(POINTS, 0.1, method=result.method).steps
    d.keys("P", "E")
    d.until(lambda: len(race.results) == 6 and race.results[0].eps < 0.1)
    assert race.results[5].method == "pinned: paper, ε 0.1"
    d.keys("S")
    d.until(lambda: race.results[-1].method == "this run")
    d.session.set_plot_option(COST, "evaluations")
    d.image()
    d.session.set_plot_option(LEAST, 1e-3)
    d.chart("sweep")
    questions.paths.append(tmp_path / "sweep.csv")
    d.act("export_sweep")
    d.solved()
    assert len(list(csv.DictReader((tmp_path / "sweep.csv").read_text("utf-8").splitlines()))) == 25
    d.keys("N")
    assert (d.parts.plots.work["sweep"].value, d.player.rivals) == (None, [])


def test_presenting_shows_only_the_essentials_and_takes_a_clicker(drive):
    d = drive(POINTS)
    d.keys("Ctrl+T")
    d.act("lesson_3")
    d.keys("F5")
    d.activate()
    assert d.window.isFullScreen()
    shown = {w.objectName() for w in d.window.findChildren(QWidget) if w.isVisible()}
    assert {"canvas", "timeline", "s_slider", "lesson_text"} <= shown
    assert not {"eps_slider", "speed", "toolbar", "side_panel", "table"} & shown
    d.keys("PgDown", "PgDown", "PgUp", "Shift+S")
    assert d.parts.teaching.index == 1
    assert d.session.settings.s > 0.3
    d.keys("Esc")
    assert not d.window.isFullScreen()
    d.act("leave_lesson")
    d.until(lambda: d.find("table").isVisible() and d.find("timeline").isVisible())
    assert not d.find("lesson_text").isVisible()


def test_every_control_has_a_name_and_can_be_reached_by_keyboard(drive):
    d = drive(POINTS)
    for key in PANELS:
        d.parts.docks.panel(key)
    kinds = QAbstractButton | QAbstractSlider | QComboBox | QLineEdit
    controls = [w for w in d.window.findChildren(QWidget) if isinstance(w, kinds)]
    ours = [
        w
        for w in controls
        if not (
            isinstance(w, QScrollBar)
            or w.objectName().startswith(("qt_", "Scroll"))
            or w.inherits("QTableCornerButton")
        )
    ]
    assert len(ours) > 40
    for control in ours:
        assert control.accessibleName(), control
        assert control.focusPolicy().value & 1, control.accessibleName()


def test_no_key_is_used_twice_and_help_lists_them_all(drive):
    d = drive(POINTS)
    actions = d.parts.commands.actions.values()
    keys = Counter(key.toString() for action in actions for key in action.shortcuts())
    # B and L are tools, except while presenting.
    assert {key for key, count in keys.items() if count > 1} == {"B", "L"}
    d.act("show_help")
    page = d.find("help").findChild(QTextBrowser).toPlainText()
    for action in actions:
        if action.shortcuts() and action.objectName() not in ("undo", "redo"):
            assert action.text().replace("&", "").rstrip("…") in page
    d.find("help").close()


def test_contours_of_other_points_are_never_shown(drive, monkeypatch):
    d, landscape, gate = drive(POINTS), contours.landscape, threading.Event()
    d.keys("End", "C")
    d.until(lambda: d.canvas.picture().landscape)
    monkeypatch.setattr(contours, "landscape", lambda *given: gate.wait(30) and landscape(*given))
    d.click(d.pixel([0.0, 0.0]))
    shown = d.canvas.picture().landscape
    gate.set()
    assert shown is None
    d.until(lambda: d.canvas.picture().landscape)


def test_the_support_of_other_points_is_never_selected(drive, monkeypatch):
    d, exact, gate = drive(POINTS), Cloud.exact, threading.Event()
    monkeypatch.setattr(Cloud, "exact", lambda *given: gate.wait(30) and exact(*given))
    d.keys("U")
    d.session.edit("Remove point", Remove(np.array([0])))
    gate.set()
    d.solved()
    assert d.selection == []


def test_contours_go_with_a_refused_run(drive):
    d = drive(POINTS)
    d.keys("End", "C")
    d.until(lambda: d.canvas.picture().landscape)
    type_into(d.find("s_box"), "1e300")
    d.solved()
    assert "out of range" in d.messages() and d.canvas.picture().landscape is None


def test_a_run_is_in_the_race_once(drive):
    d = drive(POINTS)
    d.session.change(momentum=0.5)
    d.find("method").setCurrentText("coreset")  # which has no momentum
    panel = d.panel("race")
    d.until(lambda: len(d.player.rivals) == 5)
    d.keys("P")
    d.until(lambda: any("pinned" in result.method for result in panel.results))
    names = [result.method for result in panel.results]
    assert len(names) == 5 and sum("coreset" in name for name in names) == 1


@pytest.mark.parametrize("dimension", [2, 3, 5])
def test_contours_and_the_profile_outlive_a_centre_that_is_far_out_of_sight(drive, dimension):
    d = drive(np.random.default_rng(0).normal(size=(20, dimension)))
    d.session.toggle_layer("landscape")
    d.panel("profile")
    model = d.panel("table").table.points
    for far in "1e12", "1e16", "1e21":
        model.setData(model.index(0, 1), far)
        d.solved()
        d.drawn()
        assert "failed with" not in d.messages()
    assert d.frame.center[0] > 1e19
    assert dimension > 3 or d.session.landscape.contours == []


@pytest.mark.parametrize("method", ["paper", "newton", "coreset"])
@pytest.mark.parametrize("points", [[[1.0, 2]], [[1.0, 2], [1, 2]]])
def test_every_panel_and_layer_takes_points_that_are_all_in_one_place(drive, points, method):
    d = drive(points, method=method)
    d.keys("C", "T", "H")
    for key in "convergence", "weights", "profile", "diagnosis", "inspector", "race", "table":
        d.panel(key)
        d.solved()
        d.image()
    assert d.frame.radius == 0 and not d.messages()
    assert "Step 1" in d.panel("inspector").text.toPlainText()


@pytest.mark.parametrize("sample", [None, "triangle", "cb2"])
def test_a_table_behind_another_tab_takes_no_key(drive, sample):
    d = drive(POINTS)
    table = d.panel("table").table
    table.go_to_row(len(POINTS) - 1)
    assert table.hasFocus()
    d.panel("inspector")
    tabs = d.window.findChild(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
    for title in "Table", "Inspector":
        at = next(k for k in range(tabs.count()) if tabs.tabText(k) == title)
        d.click(tabs.tabRect(at).center().toTuple(), widget=tabs)
        if title == "Table":
            d.until(table.isEnabled)
            table.setFocus()
    d.until(d.canvas.hasFocus)
    if sample:
        d.act(f"sample_{sample}")
    subject = d.session.subject
    for key in Qt.Key.Key_Up, Qt.Key.Key_0, Qt.Key.Key_Return:
        QTest.keyClick(table, key)
    assert d.session.subject is subject and not len(d.session.document.selection)
    for _ in range(40):
        d.keys("Tab")
        assert not table.hasFocus()
    assert d.panel("table").table.isEnabled()


def test_the_table_keeps_the_focus_while_the_window_is_out_of_sight(drive):
    d = drive(POINTS)
    table = d.panel("table").table
    d.window.hide()
    d.window.show()
    assert d.window.focusWidget() is table


def floated(d, key):
    d.panel(key)
    dock = d.parts.docks.docks[key]
    QTest.mouseClick(dock.findChild(QAbstractButton, "qt_dockwidget_floatbutton"), LEFT)
    assert dock.isFloating()
    return dock


def test_a_new_panel_is_no_tab_of_one_that_floats(drive):
    d = drive(POINTS)
    floated(d, "table")
    d.panel("inspector")
    layout = d.parts.docks.layout()
    assert {(group.area, group.panels) for group in layout} == {
        ("floating", ("table",)),
        ("right", ("inspector",)),
    }


def test_a_panel_floats_again_on_the_screen_after_it_was_behind_a_tab(drive):
    d = drive(POINTS)
    dock = floated(d, "inspector")
    d.act("lesson_1")
    d.keys("Ctrl+2")
    d.until(lambda: dock.x() < 0)
    d.act("leave_lesson")
    assert dock.isFloating() and dock.screen().geometry().contains(dock.geometry().center())
    d.until(lambda: dock.widget().active and dock.widget().isEnabled())


def test_a_plot_from_behind_a_tab_takes_clicks_beside_a_presented_lesson(drive, tmp_path):
    (path := tmp_path / "lesson.toml").write_text(
        'version = 3\ntitle = "T"\n[scene]\nsample = "comet"\n'
        '[[step]]\ntitle = "A"\ntext = "a"\n'
        '[[step]]\ntitle = "B"\ntext = "b"\npanel = "convergence"\nat = "end"\n'
    )
    d = drive(POINTS)
    plot = d.panel("convergence")
    d.panel("weights")
    d.until(lambda: not plot.isEnabled())
    d.parts.teaching.start(str(path))
    d.keys("F5", "PgDown")
    d.solved()
    d.until(lambda: plot.active and plot.view.chart)
    last, inner = d.player.step, plot.view.frame.viewport()
    QTest.mouseClick(inner, LEFT, pos=inner.rect().center())
    assert d.player.step < last and plot.isEnabled()  # a disabled one would still see this click


def test_a_floating_panel_keeps_its_place_and_tabs_keep_their_order(drive):
    d = drive(POINTS)
    dock = floated(d, "convergence")
    dock.setGeometry(130, 170, 400, 300)
    for key in "inspector", "table":
        d.panel(key)

    def arrangement():
        d.solved()
        return [(group.panels, group.front, group.place) for group in d.parts.docks.layout()]

    expected = [(("convergence",), 0, (130, 170)), (("inspector", "table"), 1, None)]
    assert arrangement() == expected
    d.act("lesson_1")
    d.parts.choose_layout("debug")
    d.solved()
    d.act("leave_lesson")
    assert arrangement() == expected
    d.dispose()
    d = drive(POINTS)
    assert arrangement() == expected and d.parts.docks.panels["convergence"].active


@pytest.mark.parametrize("place", ["[1]", '"ab"', "7", "[1e999, 0]", "[1e12, 0]", '{"x": 1}'])
def test_a_remembered_place_that_makes_no_sense_is_passed_over(place):
    layout = (layouts.DockTabs("floating", ("table",), place=(130, -20)),)
    text = layouts.to_text(layout)
    assert layouts.from_text(text, ["table"]) == layout
    assert layouts.from_text(text.replace("[130, -20]", place), ["table"]) == ()
