"""The canvas widget: paints the session's picture, and turns the mouse and keys into gestures."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import (
    QEasingCurve,
    QEvent,
    QRectF,
    Qt,
    QTimer,
    QVariantAnimation,
    Signal,
)
from PySide6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from mbsviz.app.canvas import gestures, overlays
from mbsviz.app.canvas.centre import HoldCentre, draw_put_back, moved_start
from mbsviz.app.canvas.dragging import MovePoints
from mbsviz.app.canvas.pointer import BRUSHES, Pointer
from mbsviz.app.canvas.targets import CURSORS, Press, Target, Targets
from mbsviz.app.canvas.wheel import Wheel
from mbsviz.app.controls.widgets import configured, projector_size
from mbsviz.app.derived import Derived
from mbsviz.app.jobs import GATE
from mbsviz.app.session import Session
from mbsviz.model.run.choice import WINDOW_SETTINGS
from mbsviz.model.view.camera import Projection
from mbsviz.model.work import Work
from mbsviz.render.canvas import CanvasPainter
from mbsviz.render.canvas_layout import CanvasLayout, projection_for
from mbsviz.render.cards.placing import some_points
from mbsviz.render.guard import guarded
from mbsviz.render.layers.discs import draw_rim
from mbsviz.render.pens.pen import Pen
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.render.picture import Picture
from mbsviz.solver.arrays import Array

Key = Qt.Key
Button = Qt.MouseButton
Modifier = Qt.KeyboardModifier
PINCH = Qt.NativeGestureType.ZoomNativeGesture
TILT_MS = 650
SLOP = 4  # pixels that a click may wander before it is a drag
ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, -1), Key.Key_Down: (0, 1)}
AXIS_KEYS = {Key.Key_X: 0, Key.Key_Y: 1, Key.Key_Z: 2}


def _pixel(event: QMouseEvent | QWheelEvent | QNativeGestureEvent) -> Array:
    return np.array([event.position().x(), event.position().y()])


REFINE_MS = 120

CARD_TIPS = {
    "colour_bar": "A point's colour is its weight: its share of the pull on the centre.\n"
    "The weights add up to 1. Far points get the most, and grey ones next to none.\n"
    "“Softmax” is the rule that gives them, and y is the place ahead of x where they are taken.",
    "magnifier": "The centre's latest steps, seen close up. The ring is the best centre so far.",
}


@guarded
class Canvas(QWidget):
    nudged = Signal(int, int, bool, bool)  # right, down, by a large step, and with the key held
    resized = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(accessibleName="Canvas", mouseTracking=True)
        configured(self, objectName="canvas")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMinimumSize(280, 200)
        self._painter = CanvasPainter(on_screen=True)
        self.session, self.cards = session, self._painter.cards
        self.pointer = Pointer(session, self.projection, self._painter.points)
        self.targets = Targets(self.pointer, self.cards)
        self.gesture: gestures.Gesture | None = None
        self._refined = Derived(self)  # if it fails, the draft stays
        self._refined.changed.connect(self._take_refined)
        self._press: Press | None = None
        self._wheel = Wheel(self.pointer)
        self._cursor: Array | None = None
        self._hover = Target()
        self._was_tilted, self._released = False, 0
        self._rising = QVariantAnimation(self, startValue=0.0, endValue=1.0, duration=TILT_MS)
        self._rising.setEasingCurve(QEasingCurve.Type.InOutCubic)
        for moved in self._rising.valueChanged, self._rising.finished:
            moved.connect(self.update)
        session.look_changed.connect(self._follow_tilt)
        self._hover_timer = QTimer(self, interval=25, singleShot=True)
        self._hover_timer.timeout.connect(self._find_hover)
        session.interrupting.connect(self.finish_gesture)
        session.player.moved.connect(self.update)
        self.pointer.changed.connect(self._changed)
        for signal in session.look_changed, session.selection_changed, self.resized:
            signal.connect(self._changed)

    def picture(self) -> Picture:
        session = self.session
        picture = replace(
            session.picture(),
            caption=session.presenting,
            size=self._size(),
            is_turning=isinstance(self.gesture, gestures.Orbit),
        )
        if (
            self._rising.state() == self._rising.State.Running
            and session.surface_plot
            and session.surface_plot.subject is session.subject
        ):
            return replace(
                picture,
                surface_plot=session.surface_plot,
                raised=self._rising.currentValue(),
                is_turning=True,
            )
        return picture

    def projection(self) -> Projection:
        if self.session.presenting:
            return projection_for(self.picture(), self.width(), self.height())
        return CanvasLayout(self.width(), self.height()).projection(self.session.view.camera)

    def points_in_view(self) -> Array:
        return some_points(self.picture(), self.projection())

    def finish_gesture(self, cancel: bool = False) -> None:
        gesture, self.gesture, self._press = self.gesture, None, None
        if gesture is not None:
            gesture.cancel() if cancel else gesture.finish()
            self.pointer.locked_axis = None
            self._changed()

    def paintEvent(self, event: QPaintEvent) -> None:
        with GATE.set(closed=True), QPainter(self) as painter:
            self.draw(QtPen(painter, self.session.theme, self._size(), QRectF(self.rect())))
        self._refine()

    def _refine(self) -> None:
        """Once the view rests, the whole of a solid takes the place of its draft."""
        work = None
        if (refine := self._painter.points.solids.refinement) is not None:
            work = Work(refine, lambda job: refine(job.checkpoint), rest_ms=REFINE_MS)
        self._refined.request(work)

    def _take_refined(self) -> None:
        if self._refined.value is not None and self._refined.job is None:
            self._painter.points.solids.accept(self._refined.value)
            self.update()

    def draw(self, pen: Pen) -> None:
        self.cards.stay, self.targets.size = self.gesture is not None, pen.size
        self._painter.paint(pen, self.picture())
        self._paint_overlays(pen)

    def event(self, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.Resize:
            self.resized.emit()
        elif kind == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            card = self.targets.card_at(np.array(event.pos().toTuple()))
            QToolTip.showText(event.globalPos(), CARD_TIPS.get(card or "", ""), self)
            return True
        elif kind == QEvent.Type.Leave:
            self._cursor = None
            self._changed()
        elif kind == QEvent.Type.WindowDeactivate:  # the release may never arrive
            self.finish_gesture()
        elif isinstance(event, QNativeGestureEvent) and event.gestureType() == PINCH:
            if self.gesture is None:
                self._wheel.zoom(_pixel(event), 1 + event.value())
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.finish_gesture()
        pixel, pointer = _pixel(event), self.pointer
        is_double = event.type() == QEvent.Type.MouseButtonDblClick
        self._press = press = Press(
            pixel, event.button(), event.modifiers(), self.targets.at(pixel), is_double
        )
        if (
            press.button == Button.LeftButton
            and pointer.tool in BRUSHES
            and pointer.edits
            and not press.target.kind
        ):
            if pointer.tool == "eraser":
                self.gesture = gestures.Erase(pointer, pixel)
            elif pointer.can_add():
                self.gesture = gestures.Spray(pointer, pixel)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._cursor = pixel = _pixel(event)
        if self._press and not self.gesture and np.hypot(*(pixel - self._press.pixel)) > SLOP:
            self.gesture = self.targets.begin(self._press)
        if self.gesture is not None:
            self._drive(self.gesture, pixel)
        elif self.session.subject.n < 20_000:
            self._find_hover()
        else:  # a pass over a large cloud waits until the cursor slows down
            self._hover_timer.start()
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press = self._press
        if press is None or event.button() != press.button:
            return
        if self.gesture is None and np.hypot(*(_pixel(event) - press.pixel)) > SLOP:
            self.mouseMoveEvent(event)  # a flick so quick that no move was sent
        was_click = self.gesture is None
        self.finish_gesture()
        if was_click:
            self.targets.click(press)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # With Shift held, some systems report the wheel as turning sideways.
        notches = (event.angleDelta().y() or event.angleDelta().x()) / 120
        if event.modifiers() & Modifier.ShiftModifier and self.session.subject.d == 3:
            self._wheel.move_plane(notches)
        elif self.gesture is None:
            self._wheel.turn(_pixel(event), event.angleDelta().y() / 120)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, session = event.key(), self.session
        large = bool(event.modifiers() & Modifier.ShiftModifier)
        if key in AXIS_KEYS and AXIS_KEYS[Key(key)] < session.subject.d:
            self._lock(AXIS_KEYS[Key(key)], event)
        elif key == Key.Key_Escape and self.gesture is not None:
            self.finish_gesture(cancel=True)
        elif key in ARROWS and self.gesture is None:
            dx, dy = ARROWS[Key(key)]
            if event.modifiers() & Modifier.AltModifier and session.view.can_orbit(session.subject):
                session.look(session.view.orbited(-10 * dx, 10 * dy, session.subject))
            elif event.modifiers() & (Modifier.ControlModifier | Modifier.AltModifier):
                session.look(camera=self.projection().panned(-40 * dx, -40 * dy))
            elif len(session.document.selection):
                # Under X, a busy Qt can take a repeat for a release and a press at one instant.
                is_held = event.isAutoRepeat() or 0 < event.timestamp() <= self._released + 5
                self.nudged.emit(dx, dy, large, is_held)
            elif dx:
                session.player.step_by(dx * (10 if large else 1))
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self._released = event.timestamp()
        if event.key() in AXIS_KEYS and self.gesture is None and not event.isAutoRepeat():
            self.pointer.locked_axis = None
        super().keyReleaseEvent(event)

    def _size(self) -> float:
        return projector_size(self) if self.session.presenting else 1.0

    def _lock(self, axis: int, event: QKeyEvent) -> None:
        """A key held before a drag locks it; one pressed during a drag locks or frees it."""
        if not event.isAutoRepeat():
            self.pointer.locked_axis = None if self.pointer.locked_axis == axis else axis
            if isinstance(self.gesture, MovePoints | HoldCentre):
                self._drive(self.gesture, self.gesture.last)

    def _drive(self, gesture: gestures.Gesture, pixel: Array) -> None:
        with GATE.set(closed=True):
            gesture.move(pixel)
        gesture.last = pixel

    def _follow_tilt(self) -> None:
        session, ways = self.session, self._rising.Direction
        is_tilted = session.view.is_tilted(session.subject) and session.surface_plot is not None
        if is_tilted != self._was_tilted:
            self._was_tilted = is_tilted
            self._rising.setDirection(ways.Forward if is_tilted else ways.Backward)
            self._rising.start()

    def _changed(self) -> None:
        self._hover = Target()
        self.targets.forget()
        if self._cursor is not None and self.gesture is None:
            self._hover_timer.start()
        self.update()

    def _find_hover(self) -> None:
        if self._cursor is not None and self.gesture is None:
            self._hover = self.targets.at(self._cursor)
            self.setCursor(
                CURSORS.get(
                    self._hover.kind if self._hover.moves else "card", Qt.CursorShape.CrossCursor
                )
            )
            self.update()

    def _paint_overlays(self, pen: Pen) -> None:
        session, pointer, cursor, hover = self.session, self.pointer, self._cursor, self._hover
        subject, self.targets.put_back = session.subject, QRectF()
        if subject.n == 0:
            overlays.draw_invitation(pen, subject.d, subject.terms.item, pointer.tool)
        is_untouched = session.is_at_opening and session.settings == WINDOW_SETTINGS
        if is_untouched and session.set_aside is None and not session.presenting:
            overlays.draw_welcome(pen, self.cards.places.values())
        if cursor is not None and pointer.tool in BRUSHES and pointer.edits:
            ink = "sphere" if pointer.tool == "spray" else "warning"
            pen.stroke(ink, 1.2).fill(ink, 0.07, outlined=True).circle(cursor, pointer.radius)
        if self.gesture is not None:
            self.gesture.paint(pen)
            return
        is_offered = not (session.presenting or session.view.is_tilted(subject))
        if (start := moved_start(session)) is not None and is_offered:
            self.targets.put_back = draw_put_back(
                pen, pointer.seen(start), self.projection().middle
            )
        if cursor is not None and (card := self.targets.card_at(cursor)):
            overlays.draw_closer(pen, self.cards.places[card])
        if (handles := self.targets.handles()) is not None:
            handles.paint(pen)
        if hover.kind == "rim":
            projection = self.projection()
            radius = max(session.cloud.columns[hover.name][hover.row], 3 / projection.scale)
            draw_rim(pen.stroke("text", 2), projection, session.cloud.points[hover.row], radius)
        elif hover.kind == "group" and cursor is not None:
            if card := self.targets.card_at(cursor):  # whose lines and switch the tip would cover
                cursor = np.array([cursor[0], self.cards.places[card].bottom() - 10])
            overlays.draw_group(pen, session, self.projection(), hover.row, cursor)
        elif hover.kind == "point" and not (
            handles and handles.arms and session.document.is_selected(hover.row)
        ):
            point, projection = session.cloud.points[hover.row], self.projection()
            if len(point) == 3:
                overlays.draw_drop_line(pen, projection, point, *session.view.plane())
            pen.stroke("text", 1.2).dot(projection.screen(point), 9)
            overlays.draw_tip(
                pen, projection.screen(point), overlays.point_facts(session, hover.row)
            )
        elif cursor is not None and not hover.kind and pointer.tool == "pointer" and pointer.edits:
            needs_ghost = session.subject.d == 3 or (pointer.snaps and session.subject.d < 3)
            if needs_ghost and not len(session.document.selection):
                overlays.draw_ghost(pen, pointer, cursor)
