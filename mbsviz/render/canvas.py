"""Draws a picture with any pen, for the window and for every export."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QRectF

from mbsviz.model.analysis.relief import Graph
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Camera, Projection
from mbsviz.model.view.view import SYMBOLS
from mbsviz.model.wording import SEPARATOR, caption, shortened
from mbsviz.render import backdrop, paths, surface
from mbsviz.render.anatomy import draw_anatomy, draw_probe
from mbsviz.render.labels import Label, draw_labels
from mbsviz.render.legend import Legend, draw_colour_bar
from mbsviz.render.magnifier import draw_magnifier
from mbsviz.render.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.points import HIDDEN, PointLayer
from mbsviz.render.problems import drawing_of
from mbsviz.render.problems.sphere import SphereDrawing
from mbsviz.render.still import Still
from mbsviz.render.theme import HIGHLIGHT
from mbsviz.solver.arrays import Array

CAPTION_LINE = 22
MARGIN = 10
MOST_NAMES = 12


@dataclass(frozen=True)
class Page:
    """How a canvas is shared between the scene, the cards on its right and a caption below."""

    width: float
    height: float
    size: float = 1.0
    has_caption: bool = False

    @property
    def caption_lines(self) -> int:
        return self.has_caption * (1 if self.width > 700 * self.size else 2)

    @property
    def scene_height(self) -> float:
        return self.height - (CAPTION_LINE * self.caption_lines + 6 * self.has_caption) * self.size

    @property
    def card(self) -> float:
        """The cards' width: as much as the room beside the sphere allows."""
        spare = (self.width - 0.88 * self.scene_height) / 2 - 2 * MARGIN * self.size
        return max(132 * self.size, min(spare, 0.45 * self.scene_height, 210 * self.size))

    def projection(self, camera: Camera) -> Projection:
        # A circle leaves the corners free, so it needs to keep clear of only part of a card.
        return camera.projection(self.width, self.scene_height, 0.85 * self.card)


def projection_for(picture: Picture, width: float, height: float) -> Projection:
    return Page(width, height, picture.size, picture.caption).projection(picture.view.camera)


class CanvasPainter:
    def __init__(self, symbols: int = SYMBOLS, on_screen: bool = False) -> None:
        self.points = PointLayer(symbols, drafts=on_screen)
        self._backdrop, self._legend = Still(on_screen, opaque=True), Still(on_screen)
        self._skin = Still(on_screen)
        self._labels: list[Label] = []
        self._legend_places: dict[str, QRectF] = {}
        self.places: dict[str, QRectF] = {}  # where the last picture's cards and legend rows are

    def paint(self, outer: Pen, picture: Picture) -> None:
        width, height = outer.bounds.width(), outer.bounds.height()
        page = Page(width, height, picture.size, picture.caption)
        projection, self.places, self._labels = page.projection(picture.view.camera), {}, []
        outer.fill("canvas").rect(outer.bounds.adjusted(0, page.scene_height - 1, 0, 0))
        with outer.within(QRectF(0, 0, width, page.scene_height)) as pen:
            if picture.graph is None:
                self._paint_scene(pen, picture, projection)
            else:
                self._paint_surface(
                    pen, picture, surface.tilted(picture, projection), picture.graph
                )
            self._paint_cards(pen, picture, projection, page.card)
            labels = [*self._labels, *_names(pen, picture, projection)]
            draw_labels(pen, labels, projection.middle, self.places.values())
        if picture.caption and picture.frame is not None:
            halves = caption(picture.frame)
            lines = halves if page.caption_lines == 2 else (SEPARATOR.join(halves),)
            scale = min(1.1, 0.93 * (width - 16) / max(map(outer.width_of, lines)))
            for k, line in enumerate(lines):
                y = page.scene_height + (3 + CAPTION_LINE * (k + 0.5)) * picture.size
                outer.text(width / 2, y, line, anchor=0.5, scale=scale)

    def _paint_surface(
        self, pen: Pen, picture: Picture, projection: Projection, graph: Graph
    ) -> None:
        key = picture.view, picture.raised
        self._backdrop.draw(
            pen,
            pen.bounds,
            (graph.relief, *key),
            lambda on: surface.draw_relief(on, picture, graph.relief, projection),
        )
        if picture.shows("sphere"):
            self._skin.draw(
                pen, pen.bounds, (graph, *key), lambda on: surface.draw_skin(on, graph, projection)
            )
        if picture.frame is not None:
            self._labels += surface.draw_run(pen, picture, graph, projection, picture.frame)

    def _paint_scene(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        frame, drawing = picture.frame, drawing_of(picture.cloud)(self.points)
        lifted = picture.carry and picture.carry.rows
        key = (
            picture.cloud,
            picture.view,
            picture.landscape,
            picture.selection,
            lifted,
            self.points.prepare(pen, picture, projection),
        )
        self._backdrop.draw(
            pen, pen.bounds, key, lambda on: _paint_backdrop(on, picture, projection, drawing)
        )
        if frame is not None:
            drawing.draw_step(pen, picture, projection, frame)
        drawing.draw_marked(pen, picture, projection)
        paths.draw_rivals(pen, picture, projection, drawing)
        if frame is not None:
            self._paint_run(pen, picture, partial(drawing.seen, picture, projection), frame)
        paths.draw_live_ball(pen, picture, projection, drawing)
        if picture.point_at and frame is not None:
            _point_at(pen, picture, projection, frame, drawing)
        if picture.cloud.n == 0 and picture.cloud.has_points:
            _draw_invitation(pen, picture.cloud.d, picture.cloud.kind.terms.item)

    def _paint_run(
        self, pen: Pen, picture: Picture, seen: Callable[[Array], Array], frame: Frame
    ) -> None:
        at, is_hidden = seen(frame.center), False
        if picture.is_probe:
            self._labels += draw_probe(pen, frame, seen)
        if (solid := self.points.solids.solid) is not None:
            is_hidden = bool(solid.surface.hides(at[None])[0])
        with pen.faded(1.5 * HIDDEN if is_hidden else 1.0):
            if picture.shows("path"):
                paths.draw_path(pen, seen(frame.path[1]), picture.path_ink)
            if picture.shows("centre"):
                paths.draw_centre(pen, at, picture.path_ink)
        if picture.shows("step") and not picture.is_probe:
            self._labels += draw_anatomy(pen, frame, seen, close_up=False)

    def _paint_cards(self, pen: Pen, picture: Picture, projection: Projection, card: float) -> None:
        frame, width, height = picture.frame, projection.width, projection.height
        margin, flat = MARGIN * pen.size, picture.cloud.d < 3
        right = width - margin - card  # where the cards begin
        drawing = drawing_of(picture.cloud)(self.points)
        if (
            frame is not None
            and picture.shows("magnifier")
            and drawing.magnifies
            and not (picture.graph or picture.is_probe)
            and not frame.trace.problem.is_trivial
            and height > 1.8 * card
        ):
            rect = QRectF(right, height - margin - 12 * pen.size * flat - card, card, card)
            self.places["magnifier"] = rect
            draw_magnifier(pen, picture, projection, frame, rect, drawing)
        if (picture.cloud.n or picture.cloud.is_posed) and picture.shows("legend"):
            self._paint_legend(pen, picture, projection, right - margin)
            if (
                frame is not None
                and picture.shows("weights")
                and (picture.cloud.has_points or not picture.graph)
            ):
                self.places["colour_bar"] = draw_colour_bar(
                    pen, picture, frame, width - margin, margin, card
                )
        if (colouring := self.points.colouring(picture)).title and picture.shows("legend"):
            above = self.places.get("colour_bar")
            self.places["key"] = colouring.draw_key(
                pen, width - margin, margin + (above.bottom() if above else 0), card
            )
        notes = (
            surface.notes(picture.graph)
            if picture.graph
            else drawing.notes(picture) + backdrop.landscape_notes(picture)
        )
        left = 100 * pen.size * (not flat)  # clear of the triad
        for k, note in enumerate(notes[::-1]):
            scale = min(0.95, 0.9 * (right - left) / pen.width_of(note))
            y = height - (28 + 19 * k) * pen.size
            pen.text((left + right) / 2, y, note, "text", 0.5, scale, backed=True)
        if picture.point_at in self.places:
            pen.stroke(HIGHLIGHT, 7, 0.35).rect(self.places[picture.point_at], 6)

    def _paint_legend(
        self, pen: Pen, picture: Picture, projection: Projection, right: float
    ) -> None:
        legend, margin = Legend(picture), MARGIN * pen.size
        left = (
            3.4 * margin
            if picture.cloud.d < 3 and picture.shows("grid") and not picture.graph
            else margin
        )
        room = projection.middle[0] - 0.36 * projection.side - left  # beside a fitted sphere

        def paint(on: Pen) -> None:
            self._legend_places = legend.draw(on, left, margin, room, right)

        corner = QRectF(0, 0, max(1, right + 2), legend.height * pen.size + 2 * margin)
        self._legend.draw(pen, corner, (*legend.key, left, float(room), projection.height), paint)
        self.places |= self._legend_places
        below = self.places["legend"].bottom() if "legend" in self.places else 3.5 * margin
        if card := drawing_of(picture.cloud)(self.points).draw_card(
            pen, picture, left, below + margin, room
        ):
            self.places["formulas"] = card


def _paint_backdrop(
    pen: Pen, picture: Picture, projection: Projection, drawing: SphereDrawing
) -> None:
    d = picture.cloud.d
    pen.fill("canvas").rect(pen.bounds)
    drawing.draw_ground(pen, picture, projection)
    backdrop.draw_landscape(pen, picture, projection)
    drawing.draw_quiet(pen, picture, projection)
    if d > 2:
        backdrop.draw_triad(pen, picture, projection)


def _names(pen: Pen, picture: Picture, projection: Projection) -> list[Label]:
    """The support's names, and the numbers of the points that have a curve in the weights plot."""
    cloud, labels = picture.cloud, []
    if picture.graph or not cloud.has_points:
        return []
    named = (
        picture.named[:MOST_NAMES].tolist()
        if picture.shows("points") and picture.carry is None
        else []
    )
    for k, row in enumerate(dict.fromkeys([*picture.tagged, *named])):
        at, name = projection.screen(cloud.points[row]), shortened(cloud.name_of(row), 28)
        if k < len(picture.tagged):
            pen.stroke(k, 2).dot(at, 10)
            labels.append(Label(at, f"#{row + 1} {name}".strip(), k))
        elif name:
            labels.append(Label(at, name))
    return labels


def _point_at(
    pen: Pen, picture: Picture, projection: Projection, frame: Frame, drawing: SphereDrawing
) -> None:
    """A soft highlight on what a lesson is talking about."""
    target, center = picture.point_at, projection.screen(frame.center)
    pen.stroke(HIGHLIGHT, 7, 0.35)
    if target == "centre":
        pen.dot(center, 17)
    elif target == "sphere":
        drawing.outline(pen, picture, projection, frame.center, frame.radius)
    elif target == "lower":
        drawing.outline(pen, picture, projection, frame.best_center, frame.lower)
    elif target == "support" and picture.cloud.has_points:
        for at in projection.screen(picture.cloud.points[frame.rows[frame.weights > 0.05]]):
            pen.dot(at, 18)


def _draw_invitation(pen: Pen, d: int, item: str) -> None:
    middle = pen.bounds.center()
    first = {2: f"Click to add a {item}", 3: f"Click on the work plane to add a {item}"}
    pen.text(
        middle.x(),
        middle.y() - 46 * pen.size,
        first.get(d, "No points"),
        "text",
        0.5,
        1.7,
        backed=True,
    )
    hints = (
        f"Drag a {item} to move it. Right-click removes it.",
        "Or drop a file here, or paste a table.",
    )
    for k, hint in enumerate(hints):
        pen.text(middle.x(), middle.y() + (17 * k - 14) * pen.size, hint, "muted", 0.5, 1.1)
