"""What people expect from drawing programs and spreadsheets."""

import io
import os
import sys

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

from driving import SHIFT, field
from exact import lopsided
from mbsviz.app.preferences import Preferences
from mbsviz.cli import main
from mbsviz.model.stored.scene import load_scene

FLAT = np.array([[-4, -3], [4, -3], [0, 5], [1, 1], [-1, 2.0], [2, -1]])
SOLID = lopsided(0, 8, 3)


def test_a_pasted_copy_wins_the_pick_and_its_box_moves_it(drive):
    d = drive(FLAT)
    d.session.select(np.array([3, 4, 5]))
    d.keys("Ctrl+C", "Ctrl+V")
    d.drag(d.pixel(3), d.pixel([1.5, 1]))
    d.drag(d.pixel([2, 1.8]), d.pixel([2, 2.8]))
    assert np.array_equal(d.window.points[:6], FLAT)
    assert d.window.points[6:] == pytest.approx(FLAT[3:] + np.array([0.5, 1]))


def test_clicking_away_only_deselects(drive):
    d = drive(FLAT)
    d.click(d.pixel(3))
    d.click(d.pixel([-2, -1]))
    assert d.selection == [] and len(d.window.points) == 6
    d.click(d.pixel([-2, -1]))
    assert len(d.window.points) == 7


@pytest.mark.parametrize("axis", range(3))
def test_the_triad_turns_the_view(drive, axis):
    d = drive(SOLID)
    d.image()
    d.click(d.drawn().one("text", text="xyz"[axis]).xy.mean(axis=0))
    assert d.session.view.camera.axes[2].tolist() == np.eye(3)[axis].tolist()
    assert len(d.window.points) == 8
    d.drag((100, 300), (115, 310))
    assert d.session.view.plane()[0] == axis


@pytest.mark.parametrize("size", [(1280, 720), (900, 600)])
@pytest.mark.parametrize("sample", ["comet", "horn", "pacific", "cb2"])
def test_cards_keep_clear_of_the_points_and_each_other(drive, size, sample):
    d = drive()
    d.window.resize(*size)
    d.act(f"sample_{sample}")
    d.solved()
    d.session.complained.emit("error", "A message.")
    d.image()
    places = d.canvas.cards.places
    cards = [rect for name, rect in places.items() if ":" not in name] + d.canvas.cards.obstacles
    assert len(cards) >= 3
    assert not any(a.intersects(b) for k, a in enumerate(cards) for b in cards[:k])
    pixels = [QPointF(*d.pixel(point)) for point in d.window.points]
    assert not any(card.contains(pixel) for card in cards[:-1] for pixel in pixels)


def test_a_card_gives_way_to_a_point_and_can_be_closed(drive):
    d = drive(FLAT)
    d.image()
    home = d.canvas.cards.places["magnifier"].center()
    d.drag(d.pixel(3), home.toTuple())
    d.image()
    moved = d.canvas.cards.places["magnifier"]
    assert not moved.contains(home)
    d.click((moved.right() - 10, moved.top() + 10))
    assert "magnifier" not in d.session.view.layers and len(d.window.points) == 6


def test_a_held_arrow_is_one_undo_step(drive):
    d = drive(FLAT)
    d.click(d.pixel(3))
    for k in [*range(34), 0]:
        key = QKeyEvent(
            QEvent.Type.KeyPress, Qt.Key.Key_Right, Qt.KeyboardModifier.NoModifier, "", k > 0
        )
        QApplication.sendEvent(d.canvas, key)
    assert d.window.points[3, 0] == pytest.approx(1 + 3.5 * d.session.view.grid)
    d.keys("Ctrl+Z", "Ctrl+Z")
    assert np.array_equal(d.window.points, FLAT) and not d.session.document.undos


@pytest.mark.parametrize("axis", range(3))
def test_an_axis_handle_moves_along_its_axis_alone(drive, axis):
    d = drive(SOLID)
    d.session.select(np.array([2]))
    tip, way = d.canvas.targets.handles().tip(axis), np.eye(3)[axis]
    d.drag(tip, tip + d.pixel(SOLID[2] + way) - d.pixel(2))
    assert d.window.points[2] == pytest.approx(SOLID[2] + way)


def test_the_ring_shows_around_the_largest_points(drive):
    d = drive(SOLID)
    d.keys("End", "Ctrl+A")
    pen = d.drawn()
    for ring in pen.find("circle", ink="sphere", width=1.6):
        under = [m.radius for m in pen.find("dots") if np.isclose(m.xy, ring.xy).all(axis=1).any()]
        assert ring.radius > max(under) + 1


def test_the_work_plane_moves_only_when_asked(drive):
    d = drive(SOLID)
    for _ in range(12):
        d.wheel((400, 300), 0.25, SHIFT)
    plane = d.session.view.plane()
    d.keys("F")
    d.drag((100, 300), (100, 265))
    assert d.session.view.plane() == plane and d.session.view.camera.pitch == pytest.approx(10)
    d.drag((100, 300), (100, 275))
    d.click((150, 200))
    assert "edge on" in d.messages() and len(d.window.points) == 8


def test_points_out_of_view_are_marked_at_its_edge(drive):
    d = drive(FLAT)
    assert not d.drawn().find("polygon", fill="muted")
    d.wheel(d.pixel([0, -1]), 2)
    (mark,) = d.drawn().find("polygon", fill="muted")
    assert d.pixel(2)[1] < 0 and mark.xy[0, 1] < 4 and abs(mark.xy[0, 0] - d.pixel(2)[0]) < 30


def test_a_press_on_a_sliders_track_follows_the_mouse(drive):
    d = drive(FLAT)
    slider = d.find("eps_slider")
    d.drag((slider.width() * 0.4, 12), (slider.width() * 0.5, 12), widget=slider)
    assert np.log10(d.session.settings.eps) == pytest.approx(-3, abs=0.1)


def type_on(d, text):
    for character in text:
        named = {"\t": "Tab", "\n": "Return"}
        d.keys(named[character]) if character in named else QTest.keyClicks(
            QApplication.focusWidget(), character
        )
        QApplication.processEvents()


def test_typing_points_into_the_table(drive):
    d = drive(FLAT)
    d.keys("Ctrl+T")
    assert d.find("table").hasFocus()
    type_on(d, "n4\t4\nsqrt(2)\t-1/4\n")
    assert (
        d.window.points[6:].tolist() == [[4, 4], [2**0.5, -0.25]] and d.session.settings.s is None
    )
    d.keys("Esc")
    type_on(d, "n7\t8\n")
    assert d.window.points[8:].tolist() == [[7, 8]]
    type_on(d, "x+1\n")
    assert "a variable has no value" in d.messages() and len(d.window.points) == 9
    assert QApplication.focusWidget().text() == "x+1"


def test_a_typed_point_is_one_step_to_undo(drive):
    d = drive(FLAT)
    d.keys("Ctrl+T")
    type_on(d, "n3\t9\n5\t6\n")
    d.keys("Ctrl+Z")
    assert d.window.points[6:].tolist() == [[3, 9]]
    d.keys("Ctrl+Z")
    assert np.array_equal(d.window.points, FLAT)


def test_on_a_small_canvas_the_legend_hides_no_point(drive):
    d = drive()
    d.window.resize(900, 600)
    d.keys("Ctrl+2")
    d.solved()
    words = {"Sphere now", "Best so far", "Lower bound"}
    cards = d.canvas._painter.cards
    d.canvas.repaint()
    rows = cards._strip._value
    assert {entry.text for entry, _ in rows} < words
    pixels = [QPointF(*d.pixel(k)) for k in range(d.session.cloud.n)]
    assert not any(row.contains(at) for _, row in rows for at in pixels)


def test_the_selection_follows_the_cursor_and_cells_copy(drive):
    d = drive(FLAT * [1, 1e-40])
    d.keys("Ctrl+T")
    table = d.find("table")
    assert table.points.index(0, 2).data() == "-3e-40"
    type_on(d, "9\n8\n")
    assert d.selection == [2]
    d.keys("Up", "Ctrl+C", "Down", "Shift+Down", "Ctrl+V")
    assert d.window.points[:4, 0].tolist() == [9, 8, 8, 1]


@pytest.mark.parametrize("keys", ["Ctrl+2", "Ctrl+3", "Ctrl+T"])
def test_every_layout_fits_a_small_screen(drive, keys):
    d = drive(SOLID)
    d.keys(keys)
    d.solved()
    assert d.window.minimumSizeHint().width() <= 900 and d.window.minimumSizeHint().height() <= 540


def test_pasting_fills_cells_and_adds_lines(drive):
    d = drive(FLAT)
    table = d.panel("table").table
    table.setCurrentIndex(table.points.index(5, 1))
    QGuiApplication.clipboard().setText("7\t8\r\n9\t1,5\r\n")
    d.keys("Ctrl+V")
    assert d.window.points[5:].tolist() == [[7, 8], [9, 1.5]]
    QGuiApplication.clipboard().setText("1\t2\t3")
    d.keys("Ctrl+V", "Ctrl+Z")
    assert "room for 2" in d.messages() and np.array_equal(d.window.points, FLAT)


def test_hints_fit_the_tool_and_the_state(drive):
    d = drive(FLAT)
    d.keys("Ctrl+A", "O")
    d.solved()
    assert d.parts.side.verdict.text() == "All are switched off"
    d.keys("Del", "D")
    assert "There is nothing to erase yet" in d.drawn().texts()


def test_generate_objects_before_it_closes(drive, questions):
    d, seen = drive(FLAT), []

    def fill(dialog):
        field(dialog, "Add to the present points").click()
        for dimension in 3, 2:
            field(dialog, "Dimension").setValue(dimension)
            seen.append(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).isEnabled())

    questions.fill_in(fill)
    d.act("generate")
    assert seen == [False, True]


def test_recovery_names_its_file_and_save_goes_there(drive, tmp_path):
    d = drive(FLAT)
    d.window.save(tmp_path / "depots.mbs")
    d.keys("N")
    d.until(d.parts.documents.recovery.path.exists)
    d.parts.documents.recovery.path.with_name("crashed.mbs").write_bytes(
        d.parts.documents.recovery.path.read_bytes()
    )
    other = drive()
    assert "edits to depots.mbs" in other.messages()
    field(other.parts.banners.shown["recovery"], "Restore").click()
    other.act("save")
    assert load_scene(tmp_path / "depots.mbs").subject.n == 7


def test_redirected_output_on_windows_keeps_its_letters(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", "backslashreplace")
    monkeypatch.setattr(sys, "stderr", stream)
    main(["solve", "--functions", "x^2", "--eps", "5"])
    assert "(ε)" in stream.buffer.getvalue().decode()


@pytest.mark.skipif(sys.platform == "win32", reason="names there are Unicode")
def test_a_latin_1_name_is_remembered(qapp):
    name = os.fsdecode(b"/data/caf\xe9.csv")
    Preferences().set_recent([name, "/data/é.csv"])
    assert Preferences().recent() == [name, "/data/é.csv"]
