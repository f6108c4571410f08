"""What the wheel does: zoom, move the work plane, or change a selected site's importance."""

import time

import numpy as np

from mbsviz.app.canvas.pointer import Pointer
from mbsviz.model.data.edits import Enter, usual_value
from mbsviz.solver.arrays import Array
from mbsviz.solver.problems import COLUMNS

PAUSE = 0.7  # seconds after which a turn of the wheel is a new one
ZOOM, CHANGE = 1.2, 2 ** (1 / 6)  # for each notch


class Wheel:
    def __init__(self, pointer: Pointer) -> None:
        self._pointer, self._session = pointer, pointer.session
        self._last = 0.0, np.zeros(2)
        self._held: tuple[int, str, float] | None = None  # a row, its column, its value unrounded
        self._notches, self._digits = 0.0, 3

    def move_plane(self, notches: float) -> None:
        """A trackpad's small scrolls add up to notches."""
        self._notches += notches
        if whole := int(self._notches):
            self._notches -= whole
            self._session.look(self._session.view.with_plane_moved(whole))

    def zoom(self, pixel: Array, factor: float) -> None:
        """For the wheel and for a pinch."""
        session, projection = self._session, self._pointer.projection()
        if session.view.is_tilted(session.subject):
            pixel = projection.middle  # the graph stands over the middle of the flat view
        session.look(camera=projection.zoomed(pixel[0], pixel[1], factor))

    def turn(self, pixel: Array, notches: float) -> None:
        session, now = self._session, time.monotonic()
        # One turn goes on as it began, so zooming never edits a site that drifts under the cursor.
        goes_on = now - self._last[0] < PAUSE and np.abs(pixel - self._last[1]).max() < 6
        self._last = now, pixel
        if not goes_on or (self._held and not self._still_holds(*self._held)):
            hit, goes_on = self._pointer.hit(pixel), False
            self._held = None
            if hit is not None and hit.turns and session.document.is_selected(hit.row):
                self._held = hit.row, hit.turns, float(session.cloud.columns[hit.turns][hit.row])
                # No fewer than it has, so that a turn up and a turn down bring it back.
                self._digits = max(3, len(f"{self._held[2]:.11e}".split("e")[0].rstrip("0")) - 1)
        if self._held is None:
            self.zoom(pixel, ZOOM**notches)
            return
        (row, role, value), cloud = self._held, session.cloud
        value = (value or (usual_value(cloud, role) / 10 if notches > 0 else 0)) * CHANGE ** min(
            max(notches, -60), 60
        )
        self._held = row, role, value
        edit = Enter(cloud.question.roles[role], np.array([row]), np.array([self._rounded(value)]))
        if edit.values[0] != cloud.columns[role][row]:
            session.edit(f"Change {COLUMNS[role].noun}", edit, joins=goes_on)
            said = f"Its {COLUMNS[role].noun} is now {edit.values[0]:g}. Esc deselects it, to zoom."
            session.player.remarked.emit(said)

    def _still_holds(self, row: int, role: str, value: float) -> bool:
        column = self._session.cloud.columns.get(role) if self._pointer.edits else None
        return column is not None and row < len(column) and column[row] == self._rounded(value)

    def _rounded(self, value: float) -> float:
        return float(f"{value:.{self._digits}g}")
