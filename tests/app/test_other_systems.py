"""What Windows and macOS do differently, by simulated events and errors."""

import builtins
import errno
import io
import json
import os
import subprocess
import sys
import zipfile

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice
from PySide6.QtWidgets import QApplication, QFileDialog

from driving import LEFT, RIGHT, field
from exact import lopsided
from mbsviz.app.jobs import Job
from mbsviz.app.menus.help import help_html
from mbsviz.cli import main
from mbsviz.files.source import needs

POINTS = lopsided(0)


@pytest.mark.parametrize("button", [LEFT, RIGHT])
def test_a_click_with_control_removes_a_point_on_a_mac(drive, button):
    d = drive([[0, 0], [4, 0], [1, 3]])
    d.click(d.pixel(1), button=button, modifiers=Qt.KeyboardModifier.MetaModifier)
    assert d.window.points.tolist() == [[0, 0], [1, 3]]


@pytest.mark.parametrize("on_surface", [False, True])
def test_a_pinch_zooms_as_the_wheel_does(drive, on_surface):
    d = drive(POINTS)
    if on_surface:
        d.keys("H")
        d.solved()
    before, at = d.session.view, QPointF(90, 70)
    d.wheel(at.toTuple(), 1)
    wheeled = d.session.view.camera
    d.session.look(before)
    kind, device = Qt.NativeGestureType.ZoomNativeGesture, QPointingDevice.primaryPointingDevice()
    QApplication.sendEvent(
        d.canvas, QNativeGestureEvent(kind, device, 2, at, at, at, 0.2, QPointF())
    )
    pinched = d.session.view.camera
    assert [*pinched.center, pinched.span] == pytest.approx([*wheeled.center, wheeled.span])
    assert pinched.span < before.camera.span


def test_leaving_full_screen_ends_presenting(drive):
    d = drive(POINTS)
    for _ in range(2):
        d.act("present")
        assert d.session.presenting and d.window.isFullScreen()
        d.window.showNormal()
        assert not d.session.presenting and d.window.menuBar().isVisible()
        assert not d.window.isFullScreen()


def test_keys_are_named_as_a_mac_has_them(drive, monkeypatch):
    d = drive(POINTS)
    keys = [key.toString() for a in d.parts.commands.actions.values() for key in a.shortcuts()]
    assert "Ctrl+M" not in keys  # which minimises there
    with monkeypatch.context() as patch:
        d.act("sample_finches")
        d.solved()
        d.act("layer_groups")
        patch.setattr(sys, "platform", "darwin")
        d.act("layer_groups")
        assert "⌘-T" in d.window.statusBar().currentMessage()
        assert "⌘-drag" in help_html({}) and "Ctrl" not in help_html({})


def test_a_job_has_the_stack_that_it_has_on_linux(qapp):
    assert Job(lambda _: None, None).stackSize() == 8 * 2**20


def test_draw_in_a_second_thread_is_refused_and_the_program_ends_well():
    code = (
        "import mbsviz, concurrent.futures as f\n"
        "print(f.ThreadPoolExecutor().submit(mbsviz.draw, [[0, 0], [1, 1]]).exception())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "main thread" in done.stdout


@pytest.mark.parametrize("stored", [r"C:\Users\Ann\My work\mine.py", "/home/ann/mine.py"])
def test_a_method_is_found_beside_a_scene_from_any_system(drive, tmp_path, stored):
    d = drive(POINTS)
    d.window.save(tmp_path / "a.mbs")
    with (
        zipfile.ZipFile(tmp_path / "a.mbs") as old,
        zipfile.ZipFile(tmp_path / "b.mbs", "w") as new,
    ):
        new.writestr(
            "scene.json", json.dumps(json.loads(old.read("scene.json")) | {"method_file": stored})
        )
        for name in set(old.namelist()) - {"scene.json"}:
            new.writestr(name, old.read(name))
    (tmp_path / "mine.py").write_text("def steps(p): yield p.start")
    d.window.open(tmp_path / "b.mbs")
    field(d.parts.banners.shown["method"], "Run it").click()
    d.solved()
    assert d.session.settings.method.path == (tmp_path / "mine.py").resolve()


def test_a_suggested_name_is_one_that_windows_allows(drive, monkeypatch):
    d, offered = drive(POINTS), []
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *a: (offered.append(a[2]), ("", ""))[1]
    )
    for number in range(1, 11):
        d.parts.teaching.start(str(number))
        d.act("save_as")
        name, title = os.path.basename(offered[-1]), d.parts.teaching.lesson.title
        assert not set(name) & set('<>:"/\\|?*') and name.startswith(title[0])


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_gets_no_traceback(tmp_path, monkeypatch, capsys, number):
    class Closed(io.TextIOWrapper):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    with Closed(open(tmp_path / "out", "wb")) as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert main(["solve", "--functions", "x^2"]) == 0
    assert os.strerror(number) not in capsys.readouterr().err


def test_a_file_that_excel_holds_open_is_named(tmp_path, monkeypatch, capsys):
    (held := tmp_path / "held.csv").write_text("1,2\n3,4\n")

    def refusing(function):
        def call(*args, **keywords):
            if str(held) in map(str, args):
                raise PermissionError(errno.EACCES, "Permission denied", str(held))
            return function(*args, **keywords)

        return call

    for module, name in (builtins, "open"), (io, "open"), (os, "replace"):
        monkeypatch.setattr(module, name, refusing(getattr(module, name)))
    for words in [str(held)], ["--functions", "x^2", "--trace", str(held)]:
        assert main(["solve", *words]) == 1
        said = capsys.readouterr().err
        assert "held.csv" in said and "open in another program" in said
    assert os.listdir(tmp_path) == ["held.csv"]


@pytest.mark.parametrize(
    ("platform", "python", "command"),
    [
        ("linux", "/my work/.venv/bin/python", "'/my work/.venv/bin/python' -m pip"),
        ("win32", r"C:\my work\python.exe", r'& "C:\my work\python.exe" -m pip'),
        ("win32", r"C:\work\python.exe", r": C:\work\python.exe -m pip"),
    ],
)
def test_advice_names_this_python(monkeypatch, platform, python, command):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(sys, "executable", python)
        advice = needs("av", "video")
    assert advice.endswith(command + ' install ".[video]"')
