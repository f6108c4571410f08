"""Drives a real window with mouse and key events."""

from contextlib import suppress

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

import mbsviz
from mbsviz.app.derived import Derived
from mbsviz.app.jobs import JobRunner
from mbsviz.model.request import Purpose, Request, resolve
from mbsviz.render.canvas import CanvasPainter
from recording import Recorder

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
Answer = QMessageBox.StandardButton


class Questions:
    """Answers the window's questions. One that no test expects is a failure, not a hang."""

    def __init__(self, monkeypatch):
        self.answers, self.paths, self.asked = [], [], []
        self._default = None
        monkeypatch.setattr(QMessageBox, "exec", lambda box: self._answer(box))
        for name in "getSaveFileName", "getOpenFileName":
            monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(self.paths.pop(0)), ""))

    def discard_everything(self):
        self._default = Answer.Discard

    def fill_in(self, fill):
        """Call `fill` with the next dialog that opens, and then accept that."""

        def attempt():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                QTimer.singleShot(5, attempt)
                return
            try:
                fill(dialog)
            finally:
                dialog.accept()

        QTimer.singleShot(0, attempt)

    def _answer(self, box):
        self.asked.append(box.text())
        assert self.answers or self._default, f"unexpected question: {box.text()}"
        return self.answers.pop(0) if self.answers else self._default


def workers():
    """The processes that run a user's method, and the one that keeps them."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            words = " ".join(child.cmdline())
            if "own.worker" in words or "keeper.py" in words:
                found.append(child)
    return found


def field(parent, name):
    return next(w for w in parent.findChildren(QWidget) if w.accessibleName() == name)


def type_into(box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


class Driver:
    def __init__(self, qtbot, points, **options):
        self.qtbot = qtbot
        self.window = mbsviz.show(points, block=False, **options)
        self.parts = self.window._parts
        self.session, self.canvas = self.parts.session, self.parts.canvas
        self.player = self.session.player
        self.window.showNormal()
        self.window.resize(1280, 720)
        self.activate()
        self.solved()

    def activate(self):
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)
        self.canvas.setFocus()

    def dispose(self):
        if self.window is None:
            return
        self.parts.exporting.runner.cancel()  # or the window would ask whether to close without it
        self.window.close()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        self.window = self.parts = self.session = self.canvas = self.player = None

    @property
    def frame(self):
        return self.player.frame

    @property
    def selection(self):
        return self.session.document.selection.tolist()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def solved(self):
        """Wait until no work is left in the background, and the window shows the result."""

        def is_idle():
            jobs = [runner.job for runner in self.window.findChildren(JobRunner) if runner.job]
            if jobs:  # playback would take four fifths of the time from it
                jobs[0].over.wait(0.25)
            return not jobs and not any(d.is_busy for d in self.window.findChildren(Derived))

        self.until(is_idle)
        QApplication.processEvents()
        QApplication.processEvents()

    def find(self, name):
        return self.window.findChild(QWidget, name)

    def act(self, name):
        action = self.parts.commands.actions[name]
        assert action.isEnabled(), name
        action.trigger()

    def keys(self, *sequences):
        for sequence in sequences:
            chord = QKeySequence(sequence)[0]
            target = QApplication.focusWidget() or self.canvas
            QTest.keyClick(target, chord.key(), chord.keyboardModifiers())

    def as_page(self, path):
        """Make a lesson of this view, save it, and open it again as a class would."""
        self.act("new_lesson") if self.parts.teaching.lesson is None else self.act("edit_lesson")
        editor = self.parts.lesson_editor
        self.act("add_page")
        index = editor.page
        assert editor._save_to(path), self.messages()
        editor.close()
        self.parts.teaching.start(str(path), index, tells=True)
        self.solved()
        return self.parts.teaching.step

    def messages(self):
        return " ".join(banner.accessibleName() for banner in self.parts.banners.shown.values())

    def pixel(self, point):
        """Where a point, or the point in a row, is on the canvas."""
        point = self.session.cloud.points[point] if isinstance(point, int) else point
        return self.canvas.projection().screen(np.asarray(point, dtype=float))[:2]

    def mouse(self, kind, pixel, button=LEFT, modifiers=PLAIN, widget=None):
        """Unlike QTest's, these events can fall between pixels, as they do on a HiDPI screen."""
        none, types = Qt.MouseButton.NoButton, QEvent.Type
        kind, changed, held = {
            "press": (types.MouseButtonPress, button, button),
            "move": (types.MouseMove, none, button),
            "hover": (types.MouseMove, none, none),
            "release": (types.MouseButtonRelease, button, none),
        }[kind]
        widget, at = widget or self.canvas, QPointF(*map(float, pixel))
        event = QMouseEvent(kind, at, widget.mapToGlobal(at), changed, held, modifiers)
        QApplication.sendEvent(widget, event)

    def click(self, pixel, **how):
        self.drag(pixel, **how)

    def drag(self, start, *through, **how):
        self.mouse("press", start, **how)
        for pixel in through:
            self.mouse("move", pixel, **how)
        self.mouse("release", [start, *through][-1], **how)

    def wheel(self, pixel, notches, modifiers=PLAIN):
        at, turn = QPointF(*map(float, pixel)), QPoint(0, round(120 * notches))
        rest = Qt.MouseButton.NoButton, modifiers, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(self.canvas, QWheelEvent(at, at, QPoint(), turn, *rest))

    def drawn(self):
        """What the canvas draws now, overlays included."""
        canvas, own = self.canvas, self.canvas._painter
        pen = Recorder(self.session.theme, canvas.picture().size, QRectF(canvas.rect()))
        canvas._painter = CanvasPainter()  # its own holds images from another kind of pen
        canvas._painter._on_screen = True
        try:
            canvas.draw(pen)
        finally:
            canvas._painter = own
        return pen

    def check_sphere(self):
        """The thick circle is around the centre, and passes through the farthest point."""
        center, points = self.frame.center, self.window.points
        self.check_sphere_at(center, np.linalg.norm(points - center, axis=1).max())

    def check_sphere_at(self, center, radius):
        radius *= self.canvas.projection().scale
        sphere = self.drawn().one("circle", ink="sphere", width=2.6)
        assert np.allclose(sphere.circle, [*self.pixel(center), radius], atol=0.01)
        self.image()  # and Qt takes it without a warning

    def image(self):
        return pixels_of(self.canvas.grab().toImage())

    def chart(self, key):
        """The plot in this panel, once all its work is done."""
        panel = self.panel(key)
        self.solved()
        panel.refresh()
        self.solved()
        panel.refresh()
        return panel.view.chart

    def panel(self, key):
        docks = self.parts.docks
        if docks.docks[key].isHidden():
            self.act(f"panel_{key}")

        def is_in_front():
            docks.docks[key].come_forward()
            return docks.panels[key].active

        self.until(is_in_front)
        return docks.panels[key]


def pixels_of(image):
    image = image.convertToFormat(image.Format.Format_RGBX8888)
    data = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
    return data[:, :, :3].astype(int)


def resolved(source, **arguments):
    """What the window would make of a request, without a window."""
    return resolve(Request(source, **arguments), Purpose.PICTURE)
