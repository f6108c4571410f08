"""What a drag on the canvas does, from the press to the release: looking, choosing, brushing."""

import cmath
import math

import numpy as np
from PySide6.QtCore import QTimer

from mbsviz.app.canvas.pointer import Pointer
from mbsviz.model.data.edits import Insert, Remove
from mbsviz.model.view import picking
from mbsviz.render.pens.pen import DASHED, Pen
from mbsviz.solver.arrays import Array

DEGREES_A_PIXEL = 0.4


class Gesture:
    def __init__(self, pointer: Pointer, start: Array) -> None:
        self.pointer, self.session, self.start, self.last = pointer, pointer.session, start, start

    def move(self, to: Array) -> None:
        """`last` is still the place before."""

    def finish(self) -> None:
        """The button is released, or something else is about to change the points."""

    def cancel(self) -> None:
        """Escape was pressed."""

    def paint(self, pen: Pen) -> None:
        """Draw over the picture."""


class Pan(Gesture):
    def move(self, to: Array) -> None:
        view, way = self.session.view, complex(*(to - self.last))
        if view.is_tilted(self.session.subject):
            way *= cmath.exp(-1j * math.radians(view.tilt[0]))
        self.session.look(camera=self.pointer.projection().panned(way.real, way.imag))


class Orbit(Gesture):
    def move(self, to: Array) -> None:
        dx, dy = ((to - self.last) * DEGREES_A_PIXEL).tolist()
        self.session.look(self.session.view.orbited(-dx, dy, self.session.subject))


class Select(Gesture):
    """With a box, or with a lasso."""

    def __init__(self, pointer: Pointer, start: Array, lasso: bool, mode: str) -> None:
        super().__init__(pointer, start)
        self._lasso, self._mode, self._outline = lasso, mode, [start]

    def move(self, to: Array) -> None:
        if self._lasso:
            self._outline.append(to)
        else:
            (x0, y0), (x1, y1) = self.start, to
            self._outline = list(np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]))

    def finish(self) -> None:
        inside = picking.in_lasso if self._lasso else picking.in_box
        rows = inside(self.session.cloud.points, self.pointer.projection(), np.array(self._outline))
        self.session.select(rows, self._mode)

    def paint(self, pen: Pen) -> None:
        pen.stroke("sphere", 1, style=DASHED).fill("sphere", 0.08, outlined=True)
        pen.polygon(np.array(self._outline))


class Editing(Gesture):
    """A gesture that is one undo step."""

    def __init__(self, pointer: Pointer, start: Array, name: str) -> None:
        super().__init__(pointer, start)
        self.name = name
        self.session.document.begin(name)

    def finish(self) -> None:
        self.session.document.end()

    def cancel(self) -> None:
        self.session.abandon_gesture()


class Erase(Editing):
    def __init__(self, pointer: Pointer, start: Array) -> None:
        super().__init__(pointer, start, "Erase")
        self.move(start)

    def move(self, to: Array) -> None:
        session, ends = self.session, np.array([self.last, to])
        rows = picking.near_stroke(
            session.cloud.points, self.pointer.projection(), ends, self.pointer.radius
        )
        if len(rows):
            session.edit(self.name, Remove(rows), in_gesture=True)


class Spray(Editing):
    """Adds points as it moves, and while it is held still."""

    def __init__(self, pointer: Pointer, start: Array) -> None:
        super().__init__(pointer, start, "Spray")
        self._random = np.random.default_rng()
        self._timer = QTimer(interval=90)
        self._timer.timeout.connect(self._linger)
        self.move(start)

    def move(self, to: Array) -> None:
        radius = self.pointer.radius
        count = 1 + round(radius / 25 + np.hypot(*(to - self.last)) / 12)
        along, spread, turn = self._random.random((3, count, 1))
        offsets = np.hstack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]) * np.sqrt(spread)
        pixels = self.last + along * (to - self.last) + radius * offsets
        if places := [p for pixel in pixels if (p := self.pointer.landing(pixel)) is not None]:
            self.session.edit(self.name, Insert(np.unique(places, axis=0)), in_gesture=True)
        self._timer.start()

    def finish(self) -> None:
        self._timer.stop()
        super().finish()

    def cancel(self) -> None:
        self._timer.stop()
        super().cancel()

    def _linger(self) -> None:
        self.move(self.last)
