"""Opening, saving, exporting and recovering."""

import csv
import gc
import json
import os
import shutil
import subprocess
import sys
import time
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QMenu, QPushButton

import mbsviz
from driving import LEFT, PLAIN, Answer, field
from exact import lopsided
from mbsviz.app import recovery
from mbsviz.app.commands import documents as documents
from mbsviz.app.preferences import Preferences
from mbsviz.model.stored.scene import load_scene, save_scene
from mbsviz.solver.running.settings import Settings

POINTS = lopsided(0, 20, 3)


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def test_opening_says_what_was_read_and_is_remembered(drive, tmp_path):
    name = "&[].csv" if os.name == "nt" else "<b>&[*].csv"
    d, path = drive(), written(tmp_path / name, "name,x,y\na,0,0\nb,,1\nc,3,4\n")
    d.window.open(path)
    assert d.window.points.tolist() == [[0, 0], [3, 4]]
    assert "Read 2 points" in d.messages()
    assert "line 3" in d.messages()
    assert d.player.head.playing
    assert d.window.windowHandle().title().startswith(f"{name} ")
    other = drive()
    other.window.findChild(QMenu, "recent").actions()[0].trigger()
    assert len(other.window.points) == 2


def test_a_bad_file_keeps_the_points(drive, questions, tmp_path):
    d, path = drive(POINTS), written(tmp_path / "a.csv", "x,y\n1,2\n3,4x\n5,6\n")
    with pytest.raises(mbsviz.InputError, match=r"[Ll]ine 3"):
        d.window.open(path)
    questions.paths.append(path)
    d.act("open")
    assert "4x" in d.messages()
    assert np.array_equal(d.window.points, POINTS)


def test_ambiguous_columns_are_picked_in_order(drive, questions, tmp_path):
    d = drive()
    questions.fill_in(lambda dialog: [field(dialog, f"Use column {name}").click() for name in "db"])
    d.window.open(written(tmp_path / "a.csv", "a,b,c,d\n1,2,3,4\n9,6,7,8\n"))
    assert d.window.points.tolist() == [[4, 2], [8, 6]]


def test_dropping_a_file_opens_it(drive, tmp_path):
    d, data = drive(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(written(tmp_path / "a.txt", "1 2 3\n4 5 6\n"))])
    at, rest = QPointF(400, 300), (Qt.DropAction.CopyAction, data, LEFT, PLAIN)
    QApplication.sendEvent(d.window, QDragEnterEvent(at, *rest))
    QApplication.sendEvent(d.window, QDropEvent(at, *rest))
    d.until(lambda: d.window.points.shape == (2, 3))


@pytest.mark.parametrize("closes", [False, True])
def test_a_slow_load_shows_progress_and_gives_way_to_cancel_or_close(drive, monkeypatch, closes):
    def endless(request, purpose, progress, usual):
        while True:
            progress(0.5)
            time.sleep(0.001)

    d = drive(POINTS)
    monkeypatch.setattr(documents, "resolve", endless)
    activity, timer = d.parts.documents.activity, QTimer(interval=10)
    stop = d.window.close if closes else activity.cancel.click
    timer.timeout.connect(lambda: activity.isVisible() and stop())
    timer.start()
    d.window.open("large.csv")
    timer.stop()
    assert np.array_equal(d.window.points, POINTS)


def test_a_scene_reopens_on_the_same_frame(drive, tmp_path):
    d = drive(POINTS, eps=0.05, s=4.0)
    d.click(d.pixel(0))
    d.keys("O", "Esc", "M", "Alt+Left", "Ctrl++")
    d.solved()
    d.find("timeline").setValue(77)
    d.window.save(tmp_path / "a.mbs")
    assert not d.window.isWindowModified()
    other = drive()
    other.window.open(tmp_path / "a.mbs")
    other.solved()
    assert (other.frame.t, other.session.settings) == (77, d.session.settings)
    assert (other.image() == d.image()).all()
    assert np.array_equal(mbsviz.load(tmp_path / "a.mbs"), POINTS[1:])


def test_unsaved_changes_are_asked_about_and_never_overwrite_the_import(drive, questions, tmp_path):
    d, path = drive(), written(tmp_path / "a.csv", "x,y\n0,0\n3,4\n")
    d.window.open(path)
    d.keys("N")
    questions.answers += [Answer.Cancel, Answer.Cancel, Answer.Save]
    d.act("new_3d")
    assert not d.window.close()
    with pytest.raises(mbsviz.InputError, match=r"\.mbs"):
        d.window.save(path)
    questions.paths.append(path)
    assert d.window.close()
    assert path.read_text("utf-8") == "x,y\n0,0\n3,4\n"
    assert len(d.window.points) == 3
    assert np.array_equal(mbsviz.load(tmp_path / "a.csv.mbs"), d.window.points)


def test_reopening_a_scene_shows_what_was_just_saved_to_it(drive, questions, tmp_path):
    d = drive(POINTS)
    d.window.save(tmp_path / "a.mbs")
    for answer, count in (Answer.Discard, 20), (Answer.Save, 21):
        d.keys("N")
        questions.answers.append(answer)
        d.window.open(tmp_path / "a.mbs")
        assert (len(d.window.points), d.window.isWindowModified()) == (count, False)


def test_exported_contours_reach_the_edges_of_a_wider_figure(drive, questions, tmp_path):
    d = drive(lopsided(0))
    d.session.look(layers=frozenset({"landscape"}))
    d.solved()
    questions.fill_in(lambda dialog: field(dialog, "Height").setValue(400))
    questions.paths.append(tmp_path / "a.png")
    d.act("export_figure")
    d.solved()
    with Image.open(tmp_path / "a.png") as image:
        assert np.asarray(image)[:300, :300].min() < 240


def test_a_failed_save_keeps_the_window_open(drive, questions, tmp_path):
    d = drive(POINTS)
    d.keys("N")
    questions.answers.append(Answer.Save)
    questions.paths.append(tmp_path / "missing" / "a.mbs")
    assert not d.window.close()
    assert "Cannot write" in d.messages()


def test_the_layout_and_the_theme_are_remembered(drive):
    d = drive(POINTS)
    d.act("theme_dark")
    d.act("layout_debug")
    d.window.close()
    other = drive(POINTS)
    assert other.session.theme.name == "dark"
    other.until(lambda: other.parts.docks.charts())
    assert other.parts.commands.actions["layout_debug"].isChecked()


def test_the_first_release_s_settings_open_whole(drive, own_home):
    own_home.mkdir(exist_ok=True)
    shutil.copy(Path(__file__).with_name("settings-version-1.ini"), own_home / "settings.ini")
    d = drive(POINTS)
    d.solved()
    assert d.session.theme.name == "dark"
    assert [(group.area, group.panels) for group in d.parts.docks.layout()] == [
        ("bottom", ("convergence",)),
        ("bottom", ("weights", "profile")),
        ("right", ("table", "diagnosis", "inspector", "experiments")),
    ]
    assert Preferences().recent() == ["/data/Größe, alt.csv", "/data/scan.ply"]


def test_a_layout_outlives_presenting_lessons_and_damage(drive, own_home):
    def arrangement(d):
        d.solved()
        return [(group.area, group.panels, group.front) for group in d.parts.docks.layout()]

    d = drive(POINTS)
    d.act("layout_debug")
    d.panel("inspector")
    d.panel("table")
    d.parts.docks.docks["weights"].setFloating(True)
    before = arrangement(d)
    for action in "present", "present", "lesson_1", "present":
        d.act(action)
        d.solved()
    d.window.close()
    assert sorted(arrangement(drive(POINTS))) == sorted(before)
    (own_home / "settings.ini").write_text("[General]\npanels=[1]\ngeometry=7\ntheme=pink\n")
    assert arrangement(drive(POINTS)) == []


def test_data_exports(drive, questions, tmp_path):
    d = drive(POINTS)
    for name, file in ("points", "p.ply"), ("result", "r.json"), ("trace", "t.csv"):
        questions.paths.append(tmp_path / file)
        d.act(f"export_{name}")
        d.solved()
    steps = list(mbsviz.iterate(POINTS, 0.1, stop_early=False))
    assert np.array_equal(mbsviz.load(tmp_path / "p.ply"), POINTS)
    radius = json.loads((tmp_path / "r.json").read_text("utf-8"))["run"]["radius"]
    assert radius == pytest.approx(min(step.radius for step in steps), rel=1e-14)
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8").splitlines()))
    assert [float(row["z"]) for row in rows] == [step.center[2] for step in steps]


def test_figures_and_the_clipboard(drive, questions, tmp_path):
    d = drive(POINTS)
    d.act("layout_debug")
    d.until(lambda: len(d.parts.docks.charts()) == 2)
    for subject in "Canvas", "Weights plot":
        questions.fill_in(
            lambda dialog, subject=subject: field(dialog, "Subject").setCurrentText(subject)
        )
        questions.paths.append(tmp_path / f"{subject}.png")
        d.act("export_figure")
        d.solved()
        with Image.open(tmp_path / f"{subject}.png") as image:
            assert image.size == (1920, 1200)
    d.act("copy_canvas")
    assert QGuiApplication.clipboard().image().width() == 1920


def test_a_cancelled_film_leaves_no_file(drive, questions, tmp_path):
    d = drive(POINTS)
    questions.fill_in(lambda dialog: field(dialog, "Length").setValue(100))
    questions.paths.append(tmp_path / "a.gif")
    d.act("export_film")
    d.until(lambda: d.parts.exporting.activity.isVisible() and list(tmp_path.iterdir()))
    d.parts.exporting.activity.cancel.click()
    d.until(lambda: not list(tmp_path.iterdir()))


def test_a_cell_being_typed_in_is_saved_and_never_written_to_other_points(drive, tmp_path):
    d = drive(POINTS)
    table = d.panel("table").table
    table.setCurrentIndex(table.points.index(0, 1))
    table.setFocus()
    d.keys("4", "2")
    d.window.save(tmp_path / "a.mbs")
    assert mbsviz.load(tmp_path / "a.mbs")[0, 0] == 42
    np.save(tmp_path / "b.npy", POINTS + 100)
    d.keys("F2")
    d.window.open(tmp_path / "b.npy")
    d.canvas.setFocus()
    d.solved()
    assert np.array_equal(d.window.points, POINTS + 100)


def test_saving_before_the_solver_reaches_the_playhead_keeps_the_step(drive, tmp_path):
    d = drive(POINTS)
    save_scene(
        tmp_path / "a.mbs", replace(d.session.scene(), step=900_000, settings=Settings(1e-9))
    )
    d.window.open(tmp_path / "a.mbs")
    d.window.save(tmp_path / "a.mbs")
    assert load_scene(tmp_path / "a.mbs").step == 900_000


def test_a_closed_window_keeps_its_scene_and_is_then_freed(qtbot, tmp_path):
    window = mbsviz.show(POINTS, block=False)
    window.findChild(QAction, "layout_debug").trigger()
    window.close()
    window.save(tmp_path / "a.mbs")
    assert np.array_equal(mbsviz.load(tmp_path / "a.mbs"), POINTS)
    with pytest.raises(mbsviz.InputError, match="closed"):
        window.open(tmp_path / "a.mbs")
    watched = weakref.ref(window), weakref.ref(window._left.subject)
    del window
    qtbot.waitUntil(lambda: gc.collect() >= 0 and not any(ref() for ref in watched))


EDITS_AND_WAITS = """
import sys, mbsviz
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication
window = mbsviz.show([[0, 0], [float(sys.argv[1]), 0]], block=False)
window.findChild(QAction, "add_point").trigger()
QApplication.exec()
"""


def press(d, text):
    banner = d.parts.banners.shown["recovery"]
    next(button for button in banner.findChildren(QPushButton) if button.text() == text).click()


def test_edits_survive_a_kill_and_a_living_windows_are_left_alone(drive, own_home, qtbot):
    def kept():
        return list(own_home.glob("recovery/*.mbs"))

    children = [subprocess.Popen([sys.executable, "-c", EDITS_AND_WAITS, x]) for x in "26"]
    try:
        qtbot.waitUntil(lambda: len(kept()) == 2, timeout=60_000)
        assert drive().messages() == ""
        children[1].kill()
        children[1].wait()
        first, second = drive(), drive()
        assert second.messages() == ""  # the first is offering it already
        press(first, "Restore")
        assert first.window.points.tolist() == [[0, 0], [6, 0], [3, 0]]
        assert first.window.isWindowModified()
        assert (first.messages(), len(kept())) == ("", 2)
    finally:
        for child in children:
            child.kill()
            child.wait()
    press(drive(), "Discard")
    assert kept() == [first.parts.documents.recovery.path]


def test_the_recovery_file_goes_once_nothing_is_unsaved(drive, monkeypatch):
    monkeypatch.setattr(recovery, "DELAY_MS", 1)
    d = drive(POINTS)
    d.keys("N")
    d.act("lesson_1")  # the edit is kept though a lesson's points are on show by then
    d.until(d.parts.documents.recovery.path.exists)
    assert len(mbsviz.load(d.parts.documents.recovery.path)) == 21
    d.act("leave_lesson")
    d.act("undo")
    d.until(lambda: not d.parts.documents.recovery.path.exists())
