"""What a presenter lays over the whole window: a black screen, and a pointer with a trail."""

import time
from collections import deque
from itertools import pairwise

from PySide6.QtCore import QEvent, QPointF, QRect, Qt, QTimer
from PySide6.QtGui import QColor, QCursor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from mbsviz.app.controls.widgets import projector_size
from mbsviz.render.guard import guarded

TRAIL_SECONDS = 0.9
RED = QColor("#ff2d20")


@guarded
class Blank(QWidget):
    """Any key or click ends it, and does nothing else."""

    def __init__(self, window: QWidget, then: QWidget) -> None:
        super().__init__(window, visible=False, accessibleName="Blank screen")
        self.setObjectName("blank_screen")
        self.setCursor(Qt.CursorShape.BlankCursor)
        self._window, self._then = window, then

    def begin(self) -> None:
        self.setGeometry(self._window.rect())
        self.show()
        self.raise_()
        self.setFocus()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.black)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.KeyPress, QEvent.Type.MouseButtonRelease):
            self._then.setFocus()
            self.hide()
        elif event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.MouseButtonPress):
            return super().event(event)
        event.accept()
        return True


@guarded
class Laser(QWidget):
    """It lets the mouse through, so that sliders and points still move under it."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window, visible=False, accessibleName="Laser pointer")
        self.setObjectName("laser_pointer")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._window, self._inked = window, QRect()
        self._trail: deque[tuple[float, QPointF]] = deque()
        self._timer = QTimer(self, interval=16)
        self._timer.timeout.connect(self._follow)

    def toggle(self) -> None:
        self.set(self.isHidden())

    def set(self, on: bool) -> None:
        self._trail.clear()
        self.setVisible(on)
        self.raise_()
        self._timer.start() if on else self._timer.stop()

    def _follow(self) -> None:
        self.setGeometry(self._window.rect())
        now, at, trail = time.monotonic(), QPointF(self.mapFromGlobal(QCursor.pos())), self._trail
        has_changed = not trail or at != trail[-1][1]
        if has_changed:
            trail.append((now, at))
        while len(trail) > 1 and now - trail[0][0] > TRAIL_SECONDS:
            trail.popleft()
            has_changed = True
        if has_changed or len(trail) > 1:
            inked = QPolygonF([at for _, at in trail]).boundingRect().toAlignedRect()
            inked.adjust(-40, -40, 40, 40)
            self.update(inked.united(self._inked))
            self._inked = inked

    def paintEvent(self, event: QPaintEvent) -> None:
        now, size = time.monotonic(), projector_size(self)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (when, start), (_, end) in pairwise(self._trail):
                left = max(0.0, 1 - (now - when) / TRAIL_SECONDS)
                painter.setOpacity(0.8 * left)
                painter.setPen(QPen(RED, (1 + 4 * left) * size, c=Qt.PenCapStyle.FlatCap))
                painter.drawLine(start, end)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(RED)
            for radius, opacity in ((10, 0.25), (5.5, 1.0)) if self._trail else ():
                painter.setOpacity(opacity)
                painter.drawEllipse(self._trail[-1][1], radius * size, radius * size)
