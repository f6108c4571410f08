"""What the mouse means at the moment: the tool, the brush, snapping and the axis lock."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, Signal

from mbsviz.app.session import Session
from mbsviz.model.data.cloud import NO_ROWS, Cloud, positions
from mbsviz.model.view import picking
from mbsviz.model.view.camera import Projection, snapped
from mbsviz.model.view.view import SYMBOLS, is_solid
from mbsviz.render.layers.points import PointLayer
from mbsviz.render.problems import drawing_of
from mbsviz.render.problems.sphere import REACH, Hit
from mbsviz.solver.arrays import Array, Indices

TOOLS = {
    "orbit": "Drag orbits, and a click selects. To add or move points, press V for the pointer.",
    "pointer": "Add, move and remove points.",
    "box": "Drag a box to select points. Shift adds to the selection.",
    "lasso": "Draw around points to select them. Shift adds to the selection.",
    "spray": "Drag to spray points. [ and ] change the radius.",
    "eraser": "Drag to erase points. [ and ] change the radius.",
}
BRUSHES = ("spray", "eraser")


class Pointer(QObject):
    changed = Signal()

    def __init__(
        self, session: Session, projection: Callable[[], Projection], layer: PointLayer
    ) -> None:
        super().__init__(session)
        self.session, self.projection, self._layer = session, projection, layer
        self.tool = "pointer"
        self.radius = 30.0
        self.snaps = False
        self.locked_axis: int | None = None
        session.opened.connect(self._suit_document)

    def choose(self, tool: str) -> None:
        self.tool = tool
        self.changed.emit()

    @property
    def usual_tool(self) -> str:
        """A stray click must not change a mesh or a scan."""
        session = self.session
        return "orbit" if session.document.is_scan or is_solid(session.subject) else "pointer"

    def _suit_document(self) -> None:
        if "orbit" in (self.tool, self.usual_tool):
            self.choose(self.usual_tool)

    def resize_brush(self, factor: float) -> None:
        self.radius = min(300.0, max(5.0, self.radius * factor))
        self.changed.emit()

    def set_snapping(self, snaps: bool) -> None:
        self.snaps = snaps
        self.changed.emit()

    @property
    def edits(self) -> bool:
        """Whether there are points in view, or could be, for the mouse to work on."""
        session, subject = self.session, self.session.subject
        is_held = session.view.is_tilted(subject) or session.page_options.is_asking
        return isinstance(subject, Cloud) and not is_held

    @property
    def guesses(self) -> bool:
        page_options, subject = self.session.page_options, self.session.subject
        return (
            page_options.is_asking
            and page_options.takes_guess
            and isinstance(subject, Cloud)
            and subject.d == 2
        )

    def can_add(self) -> bool:
        if self.session.view.is_edge_on and self.session.subject.d == 3:
            self.session.complained.emit(
                "edit",
                "The work plane is seen edge on. Orbit a little, or choose another under View.",
            )
            return False
        return self.can_place()

    def can_place(self) -> bool:
        """Whether the view can say where a point should go. If not, the user is told why."""
        d = self.session.subject.d
        if not self.edits:
            return False
        if d > 3:
            self.session.complained.emit(
                "edit",
                f"These points have {d} coordinates and the view shows 3 combinations of them, so "
                "a place on the screen does not say where a point should go. Select points here, "
                "and edit them in the table.",
            )
        return d <= 3

    def hit(self, pixel: Array) -> Hit | None:
        """A selected point wins over any other that is as near."""
        if not self.edits:
            return None
        session, projection = self.session, self.projection()
        frame, cloud, chosen = session.player.frame, session.cloud, session.document.selection
        heavy = NO_ROWS if frame is None or len(frame.rows) > SYMBOLS else frame.rows
        hit = drawing_of(cloud)(self._layer).hit(session.picture(), projection, pixel, heavy)
        if hit is None or session.document.is_selected(hit.row) or not 0 < len(chosen) <= SYMBOLS:
            return hit
        reach = min(
            REACH, 3 + float(np.hypot(*(projection.screen(cloud.points[hit.row])[:2] - pixel)))
        )
        own = picking.nearest(cloud.points[chosen], projection, pixel[0], pixel[1], reach)
        return hit if own is None else Hit(int(chosen[own]), turns=hit.turns)

    def seen(self, place: Array) -> Array:
        """Where a value of x is drawn."""
        drawing = drawing_of(self.session.subject)(self._layer)
        return drawing.seen(self.session.picture(), self.projection(), place)[:2]

    def is_on_surface(self, pixel: Array) -> bool:
        solid = self._layer.solids.solid
        return solid is not None and bool(
            (solid.surface.owners[solid.surface.window(pixel, 0)] >= 0).any()
        )

    def rows_like(self, row: int) -> Indices:
        """The row and its exact copies, as a mesh has at each corner: they look like one point."""
        points = self.session.cloud.points
        rows = np.flatnonzero(points[:, 0] == points[row, 0])
        for column in self.session.cloud.columns.values():
            rows = rows[column[rows] == column[row]]
        rows, document = rows[(points[rows] == points[row]).all(axis=1)], self.session.document
        # A pasted copy lies on its original, and only the selection tells them apart.
        return rows[positions(document.selection, rows) >= 0] if document.is_selected(row) else rows

    def landing(self, pixel: Array) -> Array | None:
        """The coordinates that a click here gives a new point. Beside the globe there are none."""
        view = self.session.view
        normal, level = view.plane()
        if view.is_edge_on:
            return None
        place = self.projection().on_plane(pixel[0], pixel[1], normal, level)
        if np.isnan(place[0]):
            return None
        if self.snaps:
            place = snapped(place, view.grid)
            place[normal] = level
        return place[: self.session.subject.d]

    def moved_by(self, point: Array, pixels: Array) -> Array:
        """Where a drag takes a point: parallel to the work plane, or along the locked axis."""
        projection, view, d = self.projection(), self.session.view, len(point)
        if self.locked_axis is None:
            # A plane that is seen nearly edge on would throw the point far away.
            facing = np.abs(view.camera.axes[2])
            normal = (
                view.plane()[0] if d < 3 or facing[view.plane()[0]] > 0.2 else int(facing.argmax())
            )
            free = np.arange(d) != normal
            place = projection.dragged(point, pixels[0], pixels[1], normal)
        else:
            free = np.arange(d) == self.locked_axis
            place = point + projection.motion_along(pixels[0], pixels[1], self.locked_axis)[:d]
        return np.where(free, snapped(place, view.grid), point) if self.snaps else place
