"""Holding the centre somewhere, and starting the run from there."""

from contextlib import suppress

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.app.canvas.gestures import Gesture
from mbsviz.app.canvas.pointer import Pointer
from mbsviz.app.session import Session
from mbsviz.model.analysis.landscape import shown_s
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.frame import Frame, Frames
from mbsviz.model.run.trace import Trace
from mbsviz.render.pens.pen import Pen
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.minimax.pieces import VAST
from mbsviz.solver.running.settings import Settings

PUT_BACK = "↺ Put the start back"


def moved_start(session: Session) -> Array | None:
    """The run's start, if the user has moved it."""
    subject, trace = session.subject, session.player.trace
    if isinstance(subject, FunctionSet):
        return None if subject.moved_from is None else subject.start
    return np.array(trace.settings.start) if trace and trace.run.has_own_start else None


def draw_put_back(pen: Pen, at: Array, middle: Array) -> QRectF:
    """A button by the start, on the side away from where the run goes, and always in view."""
    width, height = pen.width_of(PUT_BACK, 0.92) + 14, 20 * pen.size
    x = np.clip(at[0] - width / 2, 4, pen.bounds.width() - width - 4)
    y = np.clip(
        at[1] + (13 if at[1] > middle[1] else -33) * pen.size, 4, pen.bounds.height() - 3 * height
    )
    rect = QRectF(x, y, width, height)
    pen.stroke("path", 1).fill("canvas", 0.85, outlined=True).rect(rect, height / 2)
    pen.text(rect.center().x(), rect.center().y(), PUT_BACK, "path", 0.5, 0.92)
    return rect


class HoldCentre(Gesture):
    def __init__(self, pointer: Pointer, start: Array, frame: Frame, place: Array) -> None:
        super().__init__(pointer, start)
        self._first, self._s = place, shown_s(frame)
        self._place: Array | None = None
        self._was_playing = self.session.player.head.playing
        if self._was_playing:
            self.session.player.toggle()

    def move(self, to: Array) -> None:
        session, pixels = self.session, to - self.start
        if session.subject.d > 3 or not self.pointer.edits:  # there is no work plane
            projection = self.pointer.projection()
            place = self._first + projection.motion(*pixels) @ projection.camera.basis.axes
        else:
            place = self.pointer.moved_by(self._first, pixels)
        # The first step of `adaptive` has all that is seen from a place, and suits any problem.
        settings = Settings(
            session.settings.eps, "adaptive", self._s, 1, start=tuple(place.tolist())
        )
        with suppress(InputError):  # too far out
            probe = Frames(Trace(session.subject, settings).record()).at(1)
            if abs(probe.radius) < VAST:
                self._place = place
                session.show_probe(probe)

    def finish(self) -> None:
        self.session.show_probe(None)
        if self._place is not None:
            self.session.start_at(self._place)

    def cancel(self) -> None:
        self.session.show_probe(None)
        if self._was_playing:
            self.session.player.toggle()


class PlaceGuess(Gesture):
    def move(self, to: Array) -> None:
        if (place := self.pointer.landing(to)) is not None:
            self.session.place_guess(place)
