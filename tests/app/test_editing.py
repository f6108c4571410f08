"""Editing points with the mouse, the keys and the table."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import mbsviz
from driving import CONTROL, RIGHT, SHIFT, field, type_into
from exact import lopsided, smallest_ball, softmax
from mbsviz.model.data.generators import generate

FLAT = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 1], [-1, 0]])
SOLID = np.c_[FLAT, [1, -2, 0.5, 2, -1]]


def test_click_adds_drag_moves_right_click_removes_and_each_undoes(drive):
    d = drive(FLAT)
    camera = d.session.view.camera
    d.click(d.pixel([2, -1]))
    assert d.window.points[-1] == pytest.approx([2, -1])
    added = d.window.points
    d.drag(d.pixel(3), d.pixel([2, 2]), d.pixel([3, 4.5]))
    assert d.window.points[3] == pytest.approx([3, 4.5])
    d.click(d.pixel(0), button=RIGHT)
    assert len(d.window.points) == 5
    assert d.parts.commands.actions["undo"].text() == "&Undo Remove point"
    assert d.window.isWindowModified()
    d.keys("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert np.array_equal(d.window.points, FLAT)
    assert not d.window.isWindowModified()
    d.keys("Ctrl+Shift+Z")
    assert np.array_equal(d.window.points, added)
    assert d.session.view.camera is camera


def test_the_final_sphere_follows_a_drag_and_escape_takes_it_back(drive):
    d = drive(FLAT)
    d.keys("N", "Ctrl+Z")
    d.mouse("press", d.pixel(3))
    d.mouse("move", d.pixel([5, 5]))
    assert d.session.live.radius == pytest.approx(smallest_ball(d.window.points)[1], rel=1e-9)
    d.image()
    d.keys("Esc")
    d.mouse("release", d.pixel([5, 5]))
    assert np.array_equal(d.window.points, FLAT)
    assert (d.session.document.undos, d.session.live) == ([], None)
    assert len(d.session.document.redos) == 1


def test_zoom_keeps_the_place_under_the_cursor_and_f_fits(drive):
    d = drive(FLAT)
    before = [d.pixel(0), d.pixel(1)]
    d.wheel(before[0], 3)
    assert d.pixel(0) == pytest.approx(before[0])
    assert d.pixel(1)[0] - d.pixel(0)[0] == pytest.approx(1.2**3 * (before[1] - before[0])[0])
    d.drag((500, 300), (530, 280))
    assert d.pixel(0) == pytest.approx(before[0] + [30, -20])
    d.keys("F")
    assert d.pixel(1) == pytest.approx(before[1])


def test_exact_copies_are_removed_together(drive):
    d = drive(FLAT[[0, 1, 2, 1, 1]])
    d.click(d.pixel(1), button=RIGHT)
    assert np.array_equal(d.window.points, FLAT[[0, 2]])


def test_selecting(drive):
    d = drive(FLAT)
    d.click(d.pixel(0))
    d.click(d.pixel(2), modifiers=SHIFT)
    assert d.selection == [0, 2]
    d.keys("Ctrl+I")
    assert d.selection == [1, 3, 4]
    d.keys("Esc")
    d.drag(d.pixel([-2, 2]), d.pixel([2, -1]), modifiers=SHIFT)
    assert d.selection == [3, 4]
    hook = [[-5, -4], [5, -4], [1, 2], [0, 1], [2, -2], [-5, -2]]
    d.drag(*map(d.pixel, hook), modifiers=CONTROL)
    assert d.selection == [0, 1, 3]
    d.keys("U")
    d.solved()
    assert d.selection == [0, 1, 2]
    d.keys("Ctrl+A", "Del")
    assert d.window.points.shape == (0, 2)
    assert "Click to add a point" in d.drawn().texts()


def test_moving_nudging_turning_and_scaling_a_selection(drive, questions):
    d = drive(FLAT)
    d.session.select(np.array([3, 4]))
    d.drag(d.pixel(3), d.pixel([1, 0.5]))
    assert d.window.points[3:] == pytest.approx(np.array([[1, 0.5], [-1, -0.5]]))
    middle = d.pixel([0, 0])
    d.drag(d.canvas.targets.handles().knob, middle - np.array([70, 0]))
    assert d.window.points[3] == pytest.approx([-0.5, 1])
    corner = d.canvas.targets.handles().corners[2]
    d.drag(corner, middle + 2 * (corner - middle))
    assert d.window.points[3] == pytest.approx([-1, 2])
    d.keys("Shift+Up", "Left")
    step = d.session.view.grid
    assert d.window.points[3] == pytest.approx([-1 - step / 10, 2 + step])
    before = d.window.points
    questions.fill_in(lambda dialog: type_into(field(dialog, "Rotate by degrees"), "180"))
    d.act("transform")
    assert d.window.points[3:] == pytest.approx(before[:2:-1])
    assert np.array_equal(d.window.points[:3], FLAT[:3])
    assert len(d.session.document.undos) == 6


def test_cut_and_paste_go_through_text_exactly(drive):
    points = lopsided(0, 5, 3)
    d = drive(points)
    d.session.select(np.array([3, 4]))
    d.keys("Ctrl+X")
    rows = [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines()]
    assert np.array_equal(np.array(rows, dtype=float), points[3:])
    d.keys("Ctrl+V")
    assert np.array_equal(d.window.points, points)
    QGuiApplication.clipboard().setText("1\t2\n")
    d.keys("Ctrl+V")
    assert "2 dimensions" in d.messages()
    d.keys("End")
    d.act("copy_radius")
    assert float(QGuiApplication.clipboard().text()) == d.frame.radius


def test_brushes_keep_to_their_radius_and_a_stroke_is_one_step(drive):
    d = drive(FLAT)
    ends = d.pixel([-1, -2]), d.pixel([1, -2])
    d.keys("A")
    d.drag(ends[0], (ends[0] + ends[1]) / 2, ends[1])
    sprayed = d.window.points[5:]
    assert len(sprayed) > 5
    assert np.abs(sprayed[:, 1] + 2).max() * d.canvas.projection().scale <= d.canvas.pointer.radius
    d.keys("D", "]")
    d.drag(*ends)
    assert np.array_equal(d.window.points, FLAT)
    assert [change.name for change in d.session.document.undos] == ["Spray", "Erase"]


def test_snapping_gives_round_numbers(drive):
    d = drive(FLAT / 10)
    d.keys("G")
    d.click(d.pixel([0.31, -0.08]))
    assert d.window.points[-1].tolist() == [0.3, -0.1]
    d.drag(d.pixel(5), d.pixel([-0.29, 0.22]))
    assert d.window.points[-1].tolist() == [-0.3, 0.2]


def test_in_3d_a_click_lands_on_the_work_plane_and_a_drag_orbits(drive):
    d = drive(SOLID)
    level = d.session.view.plane()[1]
    d.wheel((400, 300), 1, SHIFT)
    assert d.session.view.plane()[1] > level
    target = [2, -1, d.session.view.plane()[1]]
    d.mouse("hover", d.pixel(target))
    d.image()
    d.click(d.pixel(target))
    assert d.window.points[-1] == pytest.approx(target)
    yaw = d.session.view.camera.yaw
    d.drag((250, 500), (200, 500))
    assert d.session.view.camera.yaw == pytest.approx(yaw + 20)
    d.keys("1")  # the plane of constant z is now edge on, so the one that faces us serves
    d.click(d.pixel([-2, 0, 3]))
    assert d.window.points[-1] == pytest.approx([-2, d.session.view.plane_levels[1], 3])


def test_a_key_locks_a_drag_to_an_axis(drive):
    d = drive(SOLID)
    d.drag(d.pixel(3), d.pixel([2, -1, 2]))
    assert d.window.points[3] == pytest.approx([2, -1, 2])
    before, to = d.window.points[3], d.pixel([2, -1, 4]) + np.array([25, 0])
    d.mouse("press", d.pixel(3))
    d.mouse("move", to)
    d.keys("Z")
    d.image()
    d.mouse("release", to)
    assert d.window.points[3].tolist() == [*before[:2], pytest.approx(4)]


def test_switching_points_off_and_changing_dimension(drive):
    d = drive(FLAT)
    d.keys("End", "Shift+O")
    d.solved()
    assert np.array_equal(d.window.points, FLAT[3:])
    assert d.frame.radius == pytest.approx(5**0.5 / 2)
    d.act("switch_all_on")
    d.act("to_3d")
    assert np.array_equal(d.window.points, np.c_[FLAT, np.zeros(5)])
    d.keys("Ctrl+Z")
    assert np.array_equal(d.window.points, FLAT)


def test_generating_is_one_undo_step(drive, questions):
    def fill(dialog):
        field(dialog, "Shape").setCurrentText("Clusters")
        field(dialog, "Dimension").setValue(5)

    d = drive(FLAT)
    questions.fill_in(fill)
    d.act("generate")
    assert np.array_equal(d.window.points, generate("Clusters", 200, 5, 0))
    d.act("undo")
    assert np.array_equal(d.window.points, FLAT)


def test_past_three_dimensions_points_are_removed_but_not_dragged(drive):
    points = lopsided(0, 12, 6)
    d = drive(points)
    d.drag(d.pixel(2), d.pixel(2) + 30)
    assert "6 coordinates" in d.messages()
    assert np.array_equal(d.window.points, points)
    d.click(d.pixel(2), button=RIGHT)
    assert np.array_equal(d.window.points, np.delete(points, 2, axis=0))


def test_the_table_sorts_edits_and_shares_the_selection(drive):
    d = drive(FLAT)
    d.keys("End")
    table = d.panel("table").table
    model = table.points
    weights = softmax(FLAT, d.frame.step_parts.lookahead, d.frame.s)
    shown = [[float(model.index(r, c).data()) for c in (1, 2, 3, 4)] for r in range(5)]
    distances = np.linalg.norm(FLAT - d.frame.center, axis=1)
    assert shown == pytest.approx(np.c_[FLAT, distances, weights], rel=1e-3, abs=0)
    table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    assert [model.index(r, 0).data() for r in range(5)] == list("24351")
    cell = table.visualRect(model.index(1, 2)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    d.keys("Shift+Down")
    assert d.selection == [2, 3]
    assert model.index(2, 0).data(Qt.ItemDataRole.BackgroundRole) is not None
    d.keys("7")
    type_into(QApplication.focusWidget(), "7.25")
    d.until(lambda: d.window.points[2].tolist() == [0, 7.25])
    assert not model.setData(model.index(0, 1), "nan")
    assert "coordinate" in d.messages()


def test_hovering_gives_the_points_numbers(drive):
    d = drive(FLAT)
    d.keys("End")
    d.act("layer_exact")
    d.mouse("hover", d.pixel(1))
    assert d.drawn().one("circle", ink="text").xy[0] == pytest.approx(d.pixel(1))
    facts = d.drawn().texts()[-2:]
    assert facts[0] == "#2  (4, -3)"
    assert f"{np.linalg.norm(FLAT[1] - d.frame.center):.6g}" in facts[1]


def test_a_large_cloud_is_drawn_whole_and_can_be_dragged(drive):
    points = np.random.default_rng(0).normal(size=(100_000, 2))
    d = drive(points)
    d.keys("End")
    for layer in d.session.view.layers - {"points", "weights"}:
        d.act(f"layer_{layer}")
    x, y = d.canvas.projection().screen(points)[:, :2].astype(int).T
    image = d.image()
    assert (image[y, x] < 240).any(axis=1).all()
    heaviest = int(d.frame.rows[d.frame.weights.argmax()])
    assert image[y[heaviest], x[heaviest]].tolist() == d.session.theme.shades[-1].tolist()
    d.mouse("press", d.pixel(heaviest))
    d.mouse("move", d.pixel([7, 1]))
    points[heaviest] = 7, 1
    assert d.frame is None  # that run belongs to where the point was
    assert d.session.live.radius == pytest.approx(
        mbsviz.solve(points, method="welzl").radius, rel=1e-8
    )
    d.image()
    d.mouse("release", d.pixel([7, 1]))
    assert d.window.points == pytest.approx(points)
    assert len(d.session.document.undos) == 1
