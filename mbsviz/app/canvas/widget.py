"""The canvas widget: paints the session's picture, and turns the mouse and keys into gestures."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from mbsviz.app.canvas import gestures, overlays
from mbsviz.app.canvas.dragging import Move, MoveStart, Resize, Transform
from mbsviz.app.canvas.pointer import BRUSHES, Pointer
from mbsviz.app.canvas.refiner import Refiner
from mbsviz.app.canvas.wheel import Wheel
from mbsviz.app.controls.widgets import configured
from mbsviz.app.jobs import GATE
from mbsviz.app.session import Session
from mbsviz.model.data.cloud import NO_ROWS
from mbsviz.model.data.edits import Insert, Remove
from mbsviz.model.view.camera import Projection
from mbsviz.render.canvas import CanvasPainter, Page
from mbsviz.render.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.qt_pen import QtPen
from mbsviz.solver.arrays import Array

Key = Qt.Key
Button = Qt.MouseButton
Modifier = Qt.KeyboardModifier
Cursor = Qt.CursorShape
PINCH = Qt.NativeGestureType.ZoomNativeGesture
SLOP = 4  # pixels that a click may wander before it is a drag
ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, -1), Key.Key_Down: (0, 1)}
AXIS_KEYS = {Key.Key_X: 0, Key.Key_Y: 1, Key.Key_Z: 2}
CURSORS = {
    "point": Cursor.OpenHandCursor,
    "rim": Cursor.SizeAllCursor,
    "start": Cursor.OpenHandCursor,
    "rotate": Cursor.PointingHandCursor,
    "scale": Cursor.SizeFDiagCursor,
    "layer": Cursor.PointingHandCursor,
    "card": Cursor.ArrowCursor,
}


@dataclass(frozen=True)
class Target:
    """What is under the cursor: one of the CURSORS' kinds, or nothing."""

    kind: str = ""
    row: int = -1
    name: str = ""  # of a layer, or of the column that a rim stands for
    moves: bool = True  # without being selected first


def _pixel(event: QMouseEvent | QWheelEvent | QNativeGestureEvent) -> Array:
    return np.array([event.position().x(), event.position().y()])


class Canvas(QWidget):
    nudged = Signal(int, int, bool)  # right, down, and whether by a large step
    resized = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(accessibleName="Canvas", mouseTracking=True)
        configured(self, objectName="canvas")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMinimumSize(280, 200)
        self._painter = CanvasPainter(on_screen=True)
        self.session, self.pointer = (
            session,
            Pointer(session, self.projection, self._painter.points),
        )
        self.gesture: gestures.Gesture | None = None
        self._refiner = Refiner(self, self._painter.points.solids)
        self._press: tuple[Array, Button, Modifier, Target] | None = None
        self._wheel = Wheel(self.pointer)
        self._cursor: Array | None = None
        self._hover = Target()
        self._handles: overlays.Handles | None = None
        self._hover_timer = QTimer(self, interval=25, singleShot=True)
        self._hover_timer.timeout.connect(self._find_hover)
        session.interrupting.connect(self.finish_gesture)
        session.player.moved.connect(self.update)
        self.pointer.changed.connect(self._changed)
        for signal in session.look_changed, session.selection_changed, self.resized:
            signal.connect(self._changed)

    def picture(self) -> Picture:
        return replace(self.session.picture(), caption=self.session.presenting, size=self._size())

    def projection(self) -> Projection:
        camera = self.session.view.camera
        return Page(self.width(), self.height(), self._size(), self.session.presenting).projection(
            camera
        )

    def finish_gesture(self, cancel: bool = False) -> None:
        gesture, self.gesture, self._press = self.gesture, None, None
        if gesture is not None:
            gesture.cancel() if cancel else gesture.finish()
            self.pointer.locked_axis = None
            self._changed()

    def handles(self) -> overlays.Handles | None:
        session = self.session
        usable = (
            session.cloud.d in (2, 3)
            and session.view.camera.space == "flat"
            and self.pointer.tool not in BRUSHES
        )
        if self._handles is None and usable and len(session.document.selection) > 1:
            self._handles = overlays.Handles(session, self.projection())
        return self._handles

    def paintEvent(self, event: QPaintEvent) -> None:
        with GATE.set(closed=True), QPainter(self) as painter:
            self.draw(QtPen(painter, self.session.theme, self._size(), QRectF(self.rect())))
        self._refiner.follow()

    def draw(self, pen: Pen) -> None:
        self._painter.paint(pen, self.picture())
        self._paint_overlays(pen)

    def event(self, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.Resize:
            self.resized.emit()
        elif kind == QEvent.Type.Leave:
            self._cursor = None
            self._changed()
        elif kind == QEvent.Type.WindowDeactivate:  # the release may never arrive
            self.finish_gesture()
        elif isinstance(event, QNativeGestureEvent) and event.gestureType() == PINCH:
            self._zoom(_pixel(event), 1 + event.value())
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.finish_gesture()
        pixel, pointer, button = _pixel(event), self.pointer, event.button()
        self._press = pixel, button, event.modifiers(), self._target(pixel)
        if button == Button.LeftButton and pointer.tool in BRUSHES and not self._press[3].kind:
            if pointer.tool == "eraser":
                self.gesture = gestures.Erase(pointer, pixel)
            elif self.pointer.can_place():
                self.gesture = gestures.Spray(pointer, pixel)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._cursor = pixel = _pixel(event)
        if self._press and not self.gesture and np.hypot(*(pixel - self._press[0])) > SLOP:
            self.gesture = self._begin(*self._press)
        if self.gesture is not None:
            self._drive(self.gesture, pixel)
        elif self.session.cloud.n < 20_000:
            self._find_hover()
        else:  # a pass over a large cloud waits until the cursor slows down
            self._hover_timer.start()
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press = self._press
        if press is None or event.button() != press[1]:
            return
        if self.gesture is None and np.hypot(*(_pixel(event) - press[0])) > SLOP:
            self.mouseMoveEvent(event)  # a flick so quick that no move was sent
        was_click = self.gesture is None
        self.finish_gesture()
        if was_click:
            self._click(*press)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # With Shift held, some systems report the wheel as turning sideways.
        notches = (event.angleDelta().y() or event.angleDelta().x()) / 120
        if event.modifiers() & Modifier.ShiftModifier and self.session.cloud.d == 3:
            self._wheel.move_plane(notches)
        elif self.gesture is None:
            self._wheel.turn(_pixel(event), event.angleDelta().y() / 120)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, session = event.key(), self.session
        large = bool(event.modifiers() & Modifier.ShiftModifier)
        if key in AXIS_KEYS and AXIS_KEYS[Key(key)] < session.cloud.d:
            self._lock(AXIS_KEYS[Key(key)], event)
        elif key == Key.Key_Escape and self.gesture is not None:
            self.finish_gesture(cancel=True)
        elif key in ARROWS and self.gesture is None:
            dx, dy = ARROWS[Key(key)]
            if event.modifiers() & Modifier.AltModifier and session.cloud.d > 2:
                session.look(camera=session.view.camera.orbited(-10 * dx, 10 * dy))
            elif event.modifiers() & (Modifier.ControlModifier | Modifier.AltModifier):
                session.look(camera=self.projection().panned(-40 * dx, -40 * dy))
            elif len(session.document.selection):
                self.nudged.emit(dx, dy, large)
            elif dx:
                session.player.step_by(dx * (10 if large else 1))
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() in AXIS_KEYS and self.gesture is None and not event.isAutoRepeat():
            self.pointer.locked_axis = None
        super().keyReleaseEvent(event)

    def _size(self) -> float:
        return (
            min(2.6, max(1.35, min(self.height(), self.width()) / 500))
            if self.session.presenting
            else 1.0
        )

    def _zoom(self, pixel: Array, factor: float) -> None:
        self.session.look(camera=self.projection().zoomed(pixel[0], pixel[1], factor))

    def _lock(self, axis: int, event: QKeyEvent) -> None:
        """A key held before a drag locks it; one pressed during a drag locks or frees it."""
        if not event.isAutoRepeat():
            self.pointer.locked_axis = None if self.pointer.locked_axis == axis else axis
            if isinstance(self.gesture, Move | MoveStart):
                self._drive(self.gesture, self.gesture.last)

    def _drive(self, gesture: gestures.Gesture, pixel: Array) -> None:
        with GATE.set(closed=True):
            gesture.move(pixel)
        gesture.last = pixel

    def _target(self, pixel: Array) -> Target:
        under = [
            name for name, rect in self._painter.places.items() if rect.contains(QPointF(*pixel))
        ]
        if self.pointer.tool not in BRUSHES:
            handles, start = self.handles(), overlays.start_of(self.session)
            if handles is not None and (handle := handles.at(pixel)):
                return Target(handle)
            if start is not None and np.hypot(*(self.projection().screen(start)[:2] - pixel)) <= 9:
                return Target("start")
            if not under and (hit := self.pointer.hit(pixel)) is not None:
                return Target("rim" if hit.drags else "point", hit.row, hit.drags, hit.moves)
        for name in under:
            if name.startswith("layer:"):
                return Target("layer", name=name.removeprefix("layer:"))
        return Target("card" if under or self.pointer.is_on_surface(pixel) else "")

    def _begin(
        self, pixel: Array, button: Button, modifiers: Modifier, target: Target
    ) -> gestures.Gesture:
        pointer, first = self.pointer, overlays.start_of(self.session)
        shift = bool(modifiers & Modifier.ShiftModifier)
        lasso = pointer.tool == "lasso" or bool(modifiers & Modifier.ControlModifier)
        if button != Button.LeftButton:
            return gestures.Pan(pointer, pixel)
        if target.kind in ("rotate", "scale"):
            return Transform(pointer, pixel, turns=target.kind == "rotate")
        if target.kind == "start" and first is not None:
            return MoveStart(pointer, pixel, first)
        selecting = shift or lasso or pointer.tool == "box"
        grabs = (target.moves and not selecting) or (
            not shift and self.session.document.is_selected(target.row)
        )
        if target.kind == "rim" and grabs:
            return Resize(pointer, pixel, target.row, target.name)
        if target.kind == "point" and grabs and self.pointer.can_place():
            return Move(pointer, pixel, target.row)
        if selecting:
            return gestures.Select(pointer, pixel, lasso, "add" if shift else "replace")
        return (gestures.Orbit if self.session.cloud.d > 2 else gestures.Pan)(pointer, pixel)

    def _click(self, pixel: Array, button: Button, modifiers: Modifier, target: Target) -> None:
        session = self.session
        adds = bool(modifiers & (Modifier.ShiftModifier | Modifier.ControlModifier))
        if button == Button.RightButton:
            if (
                target.kind not in ("card", "layer")
                and (hit := self.pointer.hit(pixel)) is not None
            ):
                rows = self.pointer.rows_like(hit.row)
                session.edit(
                    "Remove point" if len(rows) == 1 else f"Remove {len(rows):,} equal points",
                    Remove(rows),
                )
        elif button != Button.LeftButton:
            return
        elif target.kind == "layer":
            session.toggle_layer(target.name)
        elif target.kind in ("point", "rim"):
            session.select(self.pointer.rows_like(target.row), "toggle" if adds else "replace")
        elif target.kind or adds:
            return
        elif self.pointer.tool != "pointer" or (
            session.cloud.d > 3 and len(session.document.selection)
        ):
            session.select(NO_ROWS)
        elif self.pointer.can_place() and (place := self.pointer.landing(pixel)) is not None:
            session.edit("Add point", Insert(place[None]))

    def _changed(self) -> None:
        self._handles, self._hover = None, Target()
        if self._cursor is not None and self.gesture is None:
            self._hover_timer.start()
        self.update()

    def _find_hover(self) -> None:
        if self._cursor is not None and self.gesture is None:
            self._hover = self._target(self._cursor)
            self.setCursor(
                CURSORS.get(self._hover.kind if self._hover.moves else "card", Cursor.CrossCursor)
            )
            self.update()

    def _paint_overlays(self, pen: Pen) -> None:
        session, pointer, cursor, hover = self.session, self.pointer, self._cursor, self._hover
        if (start := overlays.start_of(session)) is not None:
            overlays.draw_start_handle(pen, self.projection().screen(start))
        if cursor is not None and pointer.tool in BRUSHES:
            ink = "sphere" if pointer.tool == "spray" else "warning"
            pen.stroke(ink, 1.2).fill(ink, 0.07, outlined=True).circle(cursor, pointer.radius)
        if self.gesture is not None:
            self.gesture.paint(pen)
            return
        if (handles := self.handles()) is not None:
            handles.paint(pen)
        if hover.kind == "rim":
            projection, cloud = self.projection(), session.cloud
            radius = cloud.columns[hover.name][hover.row] * projection.scale
            pen.stroke("text", 2).circle(projection.screen(cloud.points[hover.row]), max(radius, 3))
        elif hover.kind == "point":
            point, projection = session.cloud.points[hover.row], self.projection()
            if len(point) == 3:
                overlays.draw_drop_line(pen, projection, point, *session.view.plane())
            pen.stroke("text", 1.2).dot(projection.screen(point), 9)
            overlays.draw_tip(
                pen, projection.screen(point), overlays.point_facts(session, hover.row)
            )
        elif cursor is not None and not hover.kind and pointer.tool == "pointer":
            needs_ghost = session.cloud.d == 3 or (pointer.snaps and session.cloud.d < 3)
            if needs_ghost:
                overlays.draw_ghost(pen, pointer, cursor)
