"""Gestures that carry points along: moving, turning and scaling."""

import math
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QTimer

from mbsviz.app.canvas.gestures import Editing
from mbsviz.app.canvas.overlays import draw_drop_line, draw_tip
from mbsviz.app.canvas.pointer import Pointer
from mbsviz.model.data.edits import Edit, Enter, Place, check_coordinates, scaled
from mbsviz.model.data.live_ball import LiveSolver
from mbsviz.model.view.camera import grid_step, snapped
from mbsviz.model.view.picking import middle_of, transformed
from mbsviz.model.wording import number, place
from mbsviz.render.layers.backdrop import AXIS_INKS
from mbsviz.render.pens.pen import Pen
from mbsviz.render.picture import DraggedPoints
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.problems import COLUMNS

LARGE = 150_000  # coordinates; a larger cloud is changed, and solved, only when the cursor rests
REST_MS = 250


class Drag(Editing):
    def __init__(self, pointer: Pointer, start: Array, rows: Indices, verb: str) -> None:
        super().__init__(pointer, start, f"{verb} points" if len(rows) > 1 else f"{verb} point")
        self.rows, self.before = rows, self.session.cloud.points[rows]
        self._live_solver: LiveSolver | None = None
        self._rest = QTimer(interval=REST_MS, singleShot=True)
        self._rest.timeout.connect(self._put_down)

    def places(self, to: Array) -> Array:
        raise NotImplementedError

    def edit(self, places: Array) -> Edit:
        return Place(self.rows, places)

    def solver(self, places: Array) -> LiveSolver:
        self._live_solver = self._live_solver or LiveSolver(self.session.cloud, self.rows)
        return self._live_solver

    def move(self, to: Array) -> None:
        session, places = self.session, self.places(to)
        try:
            check_coordinates(places)
            session.show_live(self.solver(places).ball(places))
        except InputError:  # the edit or the solver says why
            session.show_live(None)
        if session.cloud.points.size > LARGE and session.live is not None:
            session.lift(DraggedPoints(self.rows, places))
            self._rest.start()
        else:
            session.edit(self.name, self.edit(places), in_gesture=True)

    def finish(self) -> None:
        self.session.show_live(None)
        self._put_down()
        super().finish()

    def cancel(self) -> None:
        self.session.show_live(None)
        self._rest.stop()
        super().cancel()

    def _put_down(self) -> None:
        self._rest.stop()
        if (dragged_points := self.session.dragged_points) is not None:
            self.session.edit(self.name, self.edit(dragged_points.places), in_gesture=True)


class MovePoints(Drag):
    def __init__(self, pointer: Pointer, start: Array, row: int) -> None:
        document = pointer.session.document
        # A mesh may list a corner once for each of its faces.
        own = (
            np.array([row])
            if pointer.session.cloud.details.faces is None
            else pointer.rows_like(row)
        )
        rows = document.selection if document.is_selected(row) else own
        super().__init__(pointer, start, rows, "Move")
        self._held = int(np.searchsorted(rows, row))
        self._at = self.before[self._held]

    def places(self, to: Array) -> Array:
        self._at = self.pointer.moved_by(self.before[self._held], to - self.start)
        places = self.pointer.projection().carried(self.before, self.before[self._held], self._at)
        # Exactly on the grid, if it snaps.
        places[(self.before == self.before[self._held]).all(axis=1)] = self._at
        return places

    def paint(self, pen: Pen) -> None:
        projection, axis = self.pointer.projection(), self.pointer.locked_axis
        at = projection.screen(self._at)
        if axis is not None:
            reach = 3000 * projection.axes[:, axis]
            pen.stroke(AXIS_INKS[axis], 1.3).line(np.array([at - reach, at + reach]))
        if len(self._at) == 3:
            draw_drop_line(pen, projection, self._at, *self.session.view.plane())
        lock = "" if axis is None else f"  along {'xyz'[axis]}"
        draw_tip(pen, at, [place(self._at, projection.camera.width, 4) + lock])


class Transform(Drag):
    """Turns the selection about the line of sight, or scales it, around its middle."""

    def __init__(self, pointer: Pointer, start: Array, turns: bool) -> None:
        rows = pointer.session.document.selection
        super().__init__(pointer, start, rows, "Rotate" if turns else "Scale")
        self._turns, self._pivot, self._tip = turns, middle_of(self.before), ""
        self._cloud, self._factor = self.session.cloud, 1.0

    def edit(self, places: Array) -> Edit:
        return scaled(self._cloud, self.rows, places, self._factor)

    def solver(self, places: Array) -> LiveSolver:
        if self._turns or not self._cloud.columns:
            return super().solver(places)
        return LiveSolver(self.edit(places).apply(self._cloud)[0], self.rows)

    def places(self, to: Array) -> Array:
        projection = self.pointer.projection()
        pivot = projection.screen(self._pivot)[:2]
        ratio = complex(*(to - pivot)) / (complex(*(self.start - pivot)) or 1)
        degrees, factor = 0.0, 1.0
        if self._turns:
            degrees = -math.degrees(math.atan2(ratio.imag, ratio.real))
            degrees = 15 * round(degrees / 15) if self.pointer.snaps else degrees
        else:
            factor = max(0.1, round(abs(ratio), 1)) if self.pointer.snaps else abs(ratio)
        self._factor = factor
        self._tip = f"{degrees:.1f}°" if self._turns else f"× {factor:.3g}"
        return transformed(self.before, self._pivot, projection.axes[2], degrees, factor)

    def paint(self, pen: Pen) -> None:
        draw_tip(pen, self.last, [self._tip])


class DragRim(Editing):
    """Drags a ball's rim, and so changes its radius."""

    def __init__(self, pointer: Pointer, start: Array, row: int, role: str) -> None:
        super().__init__(pointer, start, f"Change {COLUMNS[role].noun}")
        cloud = self.session.cloud
        self._rows = np.array([row])
        self._noun = COLUMNS[role].noun
        self._column = cloud.question.roles[role]
        self._value = float(cloud.columns[role][row])
        self._slack = self._length(start) - self._value  # so that taking hold changes nothing

    def move(self, to: Array) -> None:
        session, value = self.session, max(0.0, self._length(to) - self._slack)
        step = grid_step(session.view.camera.span / 16) / (4 if self.pointer.snaps else 1000)
        self._value = float(snapped(np.array(value), step))
        if session.edit(self.name, Enter(self._column, self._rows, np.array([self._value])), True):
            cloud = session.cloud
            with suppress(InputError):  # the solver says why
                if cloud.points.size <= LARGE:
                    session.show_live(LiveSolver(cloud, self._rows).ball(cloud.points[self._rows]))

    def finish(self) -> None:
        self.session.show_live(None)
        super().finish()

    def cancel(self) -> None:
        self.session.show_live(None)
        super().cancel()

    def paint(self, pen: Pen) -> None:
        draw_tip(pen, self.last, [f"{self._noun} {number(self._value)}"])

    def _length(self, pixel: Array) -> float:
        projection = self.pointer.projection()
        return (
            projection.lengths_to(self.session.cloud.points[self._rows], pixel)[0]
            / projection.scale
        )
