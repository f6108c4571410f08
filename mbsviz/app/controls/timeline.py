"""The timeline: a slider whose value is the step, laid out at the pace of playback."""

import numpy as np
from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QSlider

from mbsviz.app.controls.widgets import configured
from mbsviz.app.session import Session
from mbsviz.model.run.playhead import place_of, step_at
from mbsviz.render.guard import guarded
from mbsviz.render.pens.cache import CachedDrawing
from mbsviz.render.pens.pen import Pen
from mbsviz.render.pens.qt_pen import QtPen

INSET = 10
TRACK_Y = 22


@guarded
class Timeline(QSlider):
    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        configured(self, objectName="timeline", accessibleName="Timeline")
        self.setToolTip("Drag to any step. Early steps get more room, as they do in playback.")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(100)
        self.setFixedHeight(44)
        self._session, self._player = session, session.player
        self._was_playing, self._size = False, 1.0
        self._scale = CachedDrawing(True)
        self.valueChanged.connect(self._player.seek)
        self._player.moved.connect(self._follow)
        session.theme_changed.connect(self.update)
        session.page_options_changed.connect(self._follow_presenting)

    @property
    def _y(self) -> float:
        return TRACK_Y * self._size

    def x_of(self, step: int) -> float:
        return INSET + place_of(step, self._player.total) * (self.width() - 2 * INSET)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._was_playing = self._player.head.playing
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, trace = event.position().x(), self._player.trace
        step = step_at((x - INSET) / (self.width() - 2 * INSET), self._player.total)
        if trace and trace.certified_at and abs(x - self.x_of(trace.certified_at)) <= 2:
            step = trace.certified_at
        self._player.seek(step)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._was_playing and self._player.step < self._player.total:
            self._player.toggle()
        self._was_playing = False

    def paintEvent(self, event: QPaintEvent) -> None:
        player, trace = self._player, self._player.trace
        with QPainter(self) as painter:
            pen = QtPen(painter, self._session.theme, self._size, QRectF(self.rect()))
            self._track(pen.fill("border"), self.width() - INSET)
            if trace is None:
                return
            at = self.x_of(player.step)
            self._track(pen.fill("quiet"), self.x_of(player.total if trace.ended else trace.length))
            self._track(pen.fill("sphere"), at)
            self._scale.draw(pen, pen.bounds, (player.total,), self._ticks)
            if trace.certified_at and "error" in self._session.page_options.readouts:
                x = self.x_of(trace.certified_at)
                pen.stroke("lower", 2).line(np.array([[x, self._y - 9], [x, self._y + 6]]))
                half = pen.width_of("certified", 0.88) / 2 + 1
                pen.text(
                    min(max(x, half), self.width() - half),
                    6 + 11 * (self._size - 1),
                    "certified",
                    "lower",
                    0.5,
                    0.88,
                )
            pen.stroke("text" if self.hasFocus() else "panel", 1.5).fill("sphere", outlined=True)
            pen.dot(np.array([at, self._y]), 7)

    def _track(self, pen: Pen, end: float) -> None:
        pen.rect(QRectF(INSET, self._y - 2, end - INSET, 4), 2)

    def _ticks(self, pen: Pen) -> None:
        total, free = self._player.total, float(self.width())
        rounds = [m * 10**p for p in range(7) for m in (1, 2, 5) if m * 10**p < total]
        for step in [total, *reversed(rounds)]:
            text = f"{step:,}"
            half = pen.width_of(text, 0.85) / 2
            x = min(self.x_of(step), self.width() - half - 1)
            if x + half <= free and (step in (1, total) or x - half > INSET + 22):
                pen.text(x, self._y + 10 + 5 * self._size, text, "muted", 0.5, 0.85)
                free = x - half - (12 if step < 10 else 22) * self._size

    def _follow(self) -> None:
        with QSignalBlocker(self):
            self.setRange(1, self._player.total)
            self.setPageStep(max(1, self._player.total // 20))
            self.setValue(self._player.step)
        self.update()

    def _follow_presenting(self) -> None:
        self._size = 1.35 if self._session.presenting else 1.0
        self.setFixedHeight(round(44 * self._size))
        self.update()
