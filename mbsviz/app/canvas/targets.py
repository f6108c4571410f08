"""What is under the cursor, and what a click or a drag on it does."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt

from mbsviz.app.canvas import gestures, overlays
from mbsviz.app.canvas.centre import HoldCentre, PlaceGuess, moved_start
from mbsviz.app.canvas.dragging import DragRim, MovePoints, Transform
from mbsviz.app.canvas.pointer import BRUSHES, Pointer
from mbsviz.model.data.cloud import NO_ROWS
from mbsviz.model.data.edits import Insert, Remove
from mbsviz.model.view.view import LAYERS, SYMBOLS
from mbsviz.render.cards.placing import LAYER_OF, Cards
from mbsviz.render.layers.backdrop import triad_places
from mbsviz.render.layers.groups import group_at
from mbsviz.solver.arrays import Array

Button = Qt.MouseButton
Modifier = Qt.KeyboardModifier
Cursor = Qt.CursorShape
CENTRE_REACH = 8
CURSORS = {
    **dict.fromkeys(("point", "centre", "start"), Cursor.OpenHandCursor),
    **dict.fromkeys(("rim", "inside", "axis"), Cursor.SizeAllCursor),
    **dict.fromkeys(
        ("rotate", "layer", "closer", "put_back", "triad", "group"), Cursor.PointingHandCursor
    ),
    "scale": Cursor.SizeFDiagCursor,
    "card": Cursor.ArrowCursor,
}


@dataclass(frozen=True)
class Target:
    """One of the CURSORS' kinds, or nothing."""

    kind: str = ""
    row: int = -1  # or an axis, or a group
    name: str = ""  # of a layer, or of the column that a rim stands for
    moves: bool = True  # without being selected first


@dataclass(frozen=True)
class Press:
    pixel: Array
    button: Button
    modifiers: Modifier
    target: Target
    is_double: bool = False


class Targets:
    def __init__(self, pointer: Pointer, cards: Cards) -> None:
        self._pointer, self._session, self._cards = pointer, pointer.session, cards
        self._handles: overlays.Handles | None = None
        self.put_back = QRectF()  # where that button was last drawn
        self.size = 1.0

    def forget(self) -> None:
        self._handles = None

    def handles(self) -> overlays.Handles | None:
        session, pointer = self._session, self._pointer
        is_flat = session.subject.d in (2, 3) and session.view.camera.space.is_flat
        usable = is_flat and pointer.edits and pointer.tool not in (*BRUSHES, "orbit")
        if self._handles is None and usable and len(session.document.selection):
            self._handles = overlays.Handles(session, pointer.projection())
        return self._handles

    def card_at(self, pixel: Array) -> str | None:
        """One that can be closed."""
        places = self._cards.places
        return next(
            (k for k in LAYER_OF if k in places and places[k].contains(QPointF(*pixel))), None
        )

    def at(self, pixel: Array) -> Target:
        pointer, places, point = self._pointer, self._cards.places, QPointF(*pixel)
        under = [name for name, rect in places.items() if rect.contains(point)]
        if (card := self.card_at(pixel)) and overlays.closer_of(places[card]).contains(point):
            return Target("closer", name=LAYER_OF[card])
        if self.put_back.contains(point):
            return Target("put_back")
        found = Target() if pointer.tool in BRUSHES else self._in_scene(pixel)
        # Under a card, only the few points that show through can be taken.
        if found.kind and (
            not under or (found.kind == "point" and self._session.subject.n <= SYMBOLS)
        ):
            return found
        if "triad" in under:
            ends = triad_places(pointer.projection(), self.size)[1][:, :2]
            return Target("triad", int(np.hypot(*(ends - pixel).T).argmin()))
        for name in under:
            if name.startswith("layer:"):
                return Target("layer", name=name.removeprefix("layer:"))
            if name.startswith("group:"):
                return Target("group", int(name.removeprefix("group:")), "key")
        return Target("card" if under or pointer.is_on_surface(pixel) else "")

    def begin(self, press: Press) -> gestures.Gesture:
        pointer, session, pixel, target = self._pointer, self._session, press.pixel, press.target
        shift, frame = bool(press.modifiers & Modifier.ShiftModifier), session.player.frame
        lasso = pointer.tool == "lasso" or bool(press.modifiers & Modifier.ControlModifier)
        selecting = (shift or lasso or pointer.tool == "box") and pointer.edits
        if press.button != Button.LeftButton:
            return gestures.Pan(pointer, pixel)
        if pointer.guesses:
            return PlaceGuess(pointer, pixel)
        if target.kind in ("rotate", "scale"):
            return Transform(pointer, pixel, turns=target.kind == "rotate")
        if target.kind in ("centre", "start") and frame is not None and not selecting:
            return HoldCentre(pointer, pixel, frame, self._places_of_x()[target.kind])
        chosen, handles = session.document.selection, self.handles()
        is_selected = target.kind in ("point", "rim") and session.document.is_selected(target.row)
        if target.kind == "axis":
            pointer.locked_axis = target.row
            return MovePoints(pointer, pixel, int(chosen[0]))
        if handles and handles.holds(pixel) and not (is_selected or press.modifiers):
            return MovePoints(pointer, pixel, int(chosen[0]))
        grabs = (target.moves and not selecting) or (is_selected and not shift)
        grabs = grabs and pointer.tool != "orbit"
        if target.kind == "rim" and grabs:
            return DragRim(pointer, pixel, target.row, target.name)
        if target.kind == "point" and grabs and pointer.can_place():
            return MovePoints(pointer, pixel, target.row)
        if selecting:
            return gestures.Select(pointer, pixel, lasso, "add" if shift else "replace")
        return (gestures.Orbit if session.view.can_orbit(session.subject) else gestures.Pan)(
            pointer, pixel
        )

    def click(self, press: Press) -> None:
        session, pointer, target = self._session, self._pointer, press.target
        adds = bool(press.modifiers & (Modifier.ShiftModifier | Modifier.ControlModifier))
        # On a Mac, a click with Control, which Qt calls Meta there, is the right click.
        if press.button == Button.RightButton or press.modifiers & Modifier.MetaModifier:
            self._remove(press)
        elif press.button != Button.LeftButton:
            return
        elif pointer.guesses:
            PlaceGuess(pointer, press.pixel).move(press.pixel)
        elif target.kind in ("layer", "closer"):
            session.toggle_layer(target.name)
            if target.kind == "closer":
                session.player.remarked.emit(
                    f"View ▸ Layers ▸ {LAYERS[target.name]} brings it back."
                )
        elif target.kind == "put_back":
            session.start_at(None)
        elif target.kind == "triad":
            session.look(session.view.turned(session.view.camera.along(target.row)))
        elif target.kind in ("point", "rim"):
            session.select(pointer.rows_like(target.row), "toggle" if adds else "replace")
        elif target.kind == "group":
            if (grouping := session.current_groups) and target.row < len(grouping.starts):
                session.select(grouping.rows_of(target.row), "add" if adds else "replace")
        elif adds or target.kind in ("rotate", "scale", "axis"):
            return
        elif len(session.document.selection):
            session.select(NO_ROWS)
        elif target.kind != "card" and pointer.tool == "pointer" and self._is_meant(press):
            self._place(press.pixel)

    def _is_meant(self, press: Press) -> bool:
        """On a projector, one click is often just to wake the screen, or to point."""
        session, page_options = self._session, self._session.page_options
        return not page_options.is_asking and (
            not session.presenting or page_options.takes_clicks or press.is_double
        )

    def _in_scene(self, pixel: Array) -> Target:
        pointer, session, handles = self._pointer, self._session, self.handles()
        if handles is not None and (handle := handles.at(pixel)):
            return Target("axis", int(handle)) if handle.isdigit() else Target(handle)
        hit, reach = pointer.hit(pixel), CENTRE_REACH * self.size
        is_few = session.subject.n <= SYMBOLS
        near = pointer.seen(session.cloud.points[hit.row]) if hit and is_few else None
        for kind, place in self._places_of_x().items():
            at = pointer.seen(place)
            # It is drawn on top and wins there, but not over a point that it would hide.
            own = reach if near is None else (0.75 * reach if math.dist(at, near) > 4 else 0)
            if math.dist(at, pixel) < own:
                return Target(kind)
        if hit is not None:
            return Target(
                "rim" if hit.drags else "point",
                hit.row,
                hit.drags,
                hit.moves and pointer.tool != "orbit",
            )
        if (
            session.groups
            and (group := group_at(session.picture(), pointer.projection(), pixel)) is not None
        ):
            return Target("group", group)
        return Target("inside" if handles and handles.holds(pixel) else "")

    def _places_of_x(self) -> dict[str, Array]:
        """That can be taken hold of."""
        session, frame = self._session, self._session.player.frame
        if (
            frame is None
            or frame.trace.problem.is_trivial
            or session.view.is_tilted(session.subject)
            or (session.view.answer_only and session.marks_answer)
        ):
            return {}
        start = moved_start(session) if self._pointer.edits else frame.trace.problem.start
        places = {
            "centre": frame.center if "centre" in session.view.layers else None,
            "start": start,
        }
        return {kind: place for kind, place in places.items() if place is not None}

    def _remove(self, press: Press) -> None:
        is_covered = press.target.kind in ("card", "layer", "closer", "triad", "put_back")
        is_covered |= (press.target.kind, press.target.name) == ("group", "key")
        if self._pointer.tool == "orbit":
            return
        if not is_covered and (hit := self._pointer.hit(press.pixel)) is not None:
            rows = self._pointer.rows_like(hit.row)
            name = "Remove point" if len(rows) == 1 else f"Remove {len(rows):,} equal points"
            self._session.edit(name, Remove(rows))

    def _place(self, pixel: Array) -> None:
        session, pointer = self._session, self._pointer
        if (
            not pointer.edits
            and session.subject.d <= 2
            and not session.view.is_tilted(session.subject)
        ):
            session.start_at(pointer.landing(pixel))
        elif pointer.can_add() and (place := pointer.landing(pixel)) is not None:
            session.edit("Add point", Insert(place[None]))
