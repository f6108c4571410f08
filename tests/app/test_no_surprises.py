"""No gesture changes data by surprise, hints are true, and the answer has a place of its own."""

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

from driving import RIGHT
from exact import haversine

TRIANGLE = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 1]])
CAPITALS = np.array([[178.44, -18.14], [-171.77, -13.83], [-175.2, -21.14], [168.32, -17.73]])


def test_the_wheel_zooms_and_changes_only_a_selected_site(drive):
    d = drive(TRIANGLE, importance=[1, 2, 3, 4])
    span = d.session.view.camera.span
    d.wheel(d.pixel(1), 2)
    assert d.session.view.camera.span < span and not d.session.document.undos
    d.click(d.pixel(2))
    d.wheel(d.pixel(2), 6)
    assert d.session.cloud.columns["importance"].tolist() == [1, 2, 6, 4]


def test_a_mesh_opens_in_a_tool_that_cannot_edit_it(drive):
    d = drive()
    d.act("sample_shell")
    d.solved()
    d.act("go_to_end")
    yaw, vertex = d.session.view.camera.yaw, d.pixel(int(d.frame.rows[d.frame.weights.argmax()]))
    d.click((300, 80))
    d.click(vertex, button=RIGHT)
    d.click(vertex)
    assert len(d.selection) >= 1
    d.drag(vertex, vertex + 40)
    assert not d.session.document.undos and d.session.view.camera.yaw != yaw
    d.keys("Esc", "V")
    d.click((300, 80))
    assert len(d.session.document.undos) == 1
    d.keys("Q")
    d.act("undo")
    d.act("sample_horn")
    assert d.canvas.pointer.tool == "pointer"


def test_the_hint_is_true_in_the_table_too(drive):
    d = drive(TRIANGLE)
    d.click(d.pixel(1))
    assert "O switches off" in d.parts.hint.text()
    d.panel("table").setFocus()
    assert d.parts.hint.text().startswith("Typing replaces the cell. Esc")
    d.keys("Esc", "O")
    assert d.session.cloud.on.tolist() == [True, False, True, True]


def test_the_answer_is_exact_whatever_the_playhead_and_eps(drive):
    d = drive(TRIANGLE + np.array([0.25, 10]), eps=1)
    d.player.seek(1)
    assert d.find("answer").text() == "Radius 5\nCentre (0.25, 10)" and d.frame.radius > 5.01
    d.find("copy").click()
    d.solved()
    heading, numbers = QGuiApplication.clipboard().text().splitlines()
    assert heading.split("\t") == ["radius", "x", "y"]
    assert list(map(float, numbers.split("\t"))) == pytest.approx([5, 0.25, 10], abs=1e-10)


def test_the_answer_stays_off_the_opening_window_and_out_of_lessons(drive):
    d = drive()
    assert not d.find("answer").isVisible()
    d.act("sample_triangle")
    d.until(d.find("answer").isVisible)
    d.act("lesson_1")
    d.solved()
    assert not d.find("answer").isVisible()


def test_the_sites_that_hold_the_answer_lie_on_top(drive):
    towns = np.random.default_rng(0).uniform(-5, 5, (300, 2))
    d = drive(
        np.r_[[[-4, 0], [4, 0]], towns],
        eps=1e-3,
        importance=np.r_[90, 80, np.linspace(1, 9, 300)],
        s=1e-5,
    )
    d.act("go_to_end")
    sites = [mark for mark in d.drawn().find("circle", ink="canvas", width=1) if not mark.inset]
    assert sorted(mark.xy[0][0] for mark in sites[-2:]) == pytest.approx(
        [d.pixel(k)[0] for k in (0, 1)]
    )


def test_fit_leaves_out_what_is_switched_off(drive):
    d = drive(np.r_[TRIANGLE, [[900, 0]]])
    d.session.select(np.array([4]))
    d.keys("O", "F")
    assert 10 < d.session.view.camera.span < 14


def test_importance_keeps_the_globe_and_a_cap_is_resized_in_km(drive):
    d = drive(CAPITALS, globe=True, radii=[100, 300, 50, 80])
    d.find("problem").setCurrentText("Weighted caps")
    d.solved()
    assert d.session.subject.key == "globe-weighted-balls" and d.player.trace.certified_at
    rim, there = CAPITALS[1] + [0, 300 / 111.195], CAPITALS[1] + [-4, 2]
    d.drag(d.pixel(rim), d.pixel(there))
    km = haversine(CAPITALS[1:2], there)[0]
    assert d.session.cloud.columns["radii"].tolist() == pytest.approx([100, km, 50, 80], abs=1)
    d.solved()
    d.image()
