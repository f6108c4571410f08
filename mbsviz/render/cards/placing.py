"""The legend, the colour bars and the magnifier, where they hide the least."""

from functools import partial, reduce

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.view.camera import Projection
from mbsviz.render.canvas_layout import MARGIN, CanvasLayout
from mbsviz.render.cards.corners import (
    BOTTOM_RIGHT,
    TOP_LEFT,
    TOP_RIGHT,
    Card,
    Corner,
    Corners,
    covered,
)
from mbsviz.render.cards.legend import Entry, Legend, colour_bar
from mbsviz.render.cards.magnifier import draw_magnifier
from mbsviz.render.layers.backdrop import ticks_width, triad_places
from mbsviz.render.pens.cache import CachedDrawing, CachedValue
from mbsviz.render.pens.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.problems.sphere import SphereDrawing
from mbsviz.solver.arrays import Array

SAMPLE = 4000  # of the points, that cards keep clear of
MOST_SHOWN = 40  # of those that a card covers all the same
# The layer that a card goes with.
LAYER_OF = {
    "legend": "legend",
    "formulas": "legend",
    "colour_bar": "colour_bar",
    "key": "colour_bar",
    "magnifier": "magnifier",
}


def some_points(picture: Picture, projection: Projection) -> Array:
    subject = picture.subject
    if picture.surface_plot or not picture.shows("points"):
        return np.empty((0, 3))
    return projection.screen(subject.some_points(1 + 3 * SAMPLE // subject.d))


def _answer_on_screen(picture: Picture, projection: Projection, drawing: SphereDrawing) -> Array:
    """Where the run's best step is, as a row; or no row."""
    if picture.frame is None or picture.surface_plot or picture.is_probe:
        return np.empty((0, 3))
    trace = picture.frame.trace
    best = trace.kept_steps(np.array([int(trace.number("best_t", trace.length))]))
    return drawing.seen(picture, projection, trace.centers(best))


class Cards:
    def __init__(self, on_screen: bool, keeps: bool) -> None:
        self._on_screen = on_screen
        self.places: dict[str, QRectF] = {}  # in the last picture; "layer:…" are the legend's rows
        self.obstacles: list[QRectF] = []  # whatever else lies on the canvas
        self.points: Array = np.empty((0, 3))  # on screen, for overlays to keep clear of
        self.stay = False  # in their corners, as while something is dragged
        self._legend, self._is_column = CachedDrawing(keeps), True
        self._rows: dict[str, QRectF] = {}
        self._strip: CachedValue[list[tuple[Entry, QRectF]]] = CachedValue()
        self._column: CachedValue[tuple[float, float]] = CachedValue()
        self._points: CachedValue[Array] = CachedValue()
        self._homes: dict[str, Corner | None] = {}

    def draw(
        self,
        pen: Pen,
        picture: Picture,
        layout: CanvasLayout,
        projection: Projection,
        drawing: SphereDrawing,
    ) -> None:
        size, subject, view, self.places = pen.size, picture.subject, picture.view, {}
        margin = MARGIN * size
        has_grid = subject.d < 3 and picture.shows("grid") and not picture.surface_plot
        left = max(3.4 * margin, ticks_width(pen, picture, projection)) if has_grid else margin
        room = pen.bounds.adjusted(left, margin, -margin, -margin - (12 * size if has_grid else 0))
        if subject.d > 2:
            x, y, _ = triad_places(projection, size)[0] - 46 * size
            self.places["triad"] = QRectF(x, y, 92 * size, 92 * size)
        key = subject, view, *projection.key, bool(picture.surface_plot)
        points = self.points = self._points.get(key, partial(some_points, picture, projection))
        corners = Corners(room, size, points, [*self.obstacles, *self.places.values()])
        beside = layout.beside_sphere(view.camera) - room.left()
        cards = self._wanted(pen, picture, layout, projection, drawing, beside)
        if picture.shows("legend") and subject.n and not layout.legend_rows:
            legend = Legend(picture)
            sides = self._column.get((*legend.key, size), partial(legend.column_size, pen))
            column = Card(*sides, partial(self._draw_legend, pen, legend))
            if not self.stay:
                fits = column.width <= beside and column.height + 80 * size <= room.height()
                self._is_column = picture.caption or (fits and corners.has_room_for(column))
            if legend.entries and self._is_column:
                cards = {"legend": (column, TOP_LEFT)} | cards
            else:
                strip = room.adjusted(0, -4 * size, -layout.card - margin, 0)
                first_row = QRectF(strip.left(), strip.top(), strip.width(), 2 * margin)
                if not any(map(first_row.intersects, self.obstacles)):
                    self._draw_strip(pen, legend, strip, corners)
        for name, (card, home) in cards.items():
            if name not in self._homes or not self.stay:
                spared = drawing.spared(picture, projection)
                answer = _answer_on_screen(picture, projection, drawing)
                self._homes[name] = corners.choose(card, home, spared, answer)
            corner = self._homes[name]
            if corner is not None and (rect := corners.rect(card, corner)) is not None:
                corners.taken.append(rect)
                self.places[name] = rect
                if isinstance(parts := card.draw(rect), dict):
                    self.places |= parts
                _show_through(pen, rect, points)

    def _wanted(
        self,
        pen: Pen,
        picture: Picture,
        layout: CanvasLayout,
        projection: Projection,
        drawing: SphereDrawing,
        beside: float,
    ) -> dict[str, tuple[Card, Corner]]:
        frame, side, cards = picture.frame, layout.card, {}
        if (picture.shows("legend") or picture.page_options.states_formulas) and (
            own := drawing.card(pen, picture, beside)
        ):
            cards["formulas"] = own, TOP_LEFT
        if picture.shows("colour_bar"):
            if (
                frame
                and picture.shows("weights")
                and (drawing.has_points or not picture.surface_plot)
            ):
                cards["colour_bar"] = colour_bar(pen, picture, frame, side), TOP_RIGHT
            has_colours = drawing.has_points and not picture.surface_plot
            if has_colours and (colouring := drawing.points.colouring(picture)).title:
                may = self._on_screen and not picture.caption
                is_offered = may and picture.view.can_group(picture.subject)
                switch = picture.shows("groups") if is_offered else None
                cards["key"] = colouring.key(pen, side, switch), TOP_RIGHT
        has_path = frame is not None and not (
            picture.surface_plot or picture.is_probe or frame.trace.problem.is_trivial
        )
        share = (
            1.0 if picture.shows("step") or picture.page_options.point_at == "magnifier" else 0.6
        )
        if (
            frame
            and has_path
            and picture.shows("magnifier")
            and drawing.magnifies
            and min(projection.height, share * projection.width) > 1.8 * side
        ):
            draw = partial(draw_magnifier, pen, picture, projection, frame, drawing)
            side = (
                max(side, min(1.4 * side, projection.height / 1.7, projection.width / 2.5))
                if picture.shows("step")
                else side
            )
            cards["magnifier"] = Card(side, side, draw), BOTTOM_RIGHT
        return cards

    def _draw_legend(self, pen: Pen, legend: Legend, rect: QRectF) -> None:
        def paint(on: Pen) -> None:
            self._rows = legend.draw_column(on, rect)

        self._legend.draw(pen, rect.adjusted(-1, -1, 1, 1), legend.key, paint)
        self.places |= self._rows

    def _draw_strip(self, pen: Pen, legend: Legend, room: QRectF, corners: Corners) -> None:
        """An entry that would hide a point is left out."""

        def clear_rows() -> list[tuple[Entry, QRectF]]:
            rows = legend.strip_rows(pen, room)
            return [(entry, row) for entry, row in rows if not covered(row, self.points, 3).any()]

        key = *legend.key, self.points, pen.size, room.left(), room.top(), room.right()
        if rows := self._strip.get(key, clear_rows):
            whole = self.places["legend"] = reduce(QRectF.united, (row for _, row in rows))
            corners.taken.append(whole)
            paint = partial(legend.draw_rows, rows=rows)
            self._legend.draw(pen, whole.adjusted(-1, -1, 1, 1), (rows,), paint)


def _show_through(pen: Pen, rect: QRectF, points: Array) -> None:
    """As rings, which are not taken for a part of the card."""
    under = points[covered(rect, points, 0)]
    pen.stroke("muted", 1.2)
    for at in under if len(under) <= MOST_SHOWN else ():
        pen.dot(at, 3)
