"""Draws a picture with any pen, for the window and for every export."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRectF

from mbsviz.model.analysis.relief import SurfacePlot
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.view import SYMBOLS
from mbsviz.model.wording import SEPARATOR, caption, shortened
from mbsviz.render.canvas_layout import CAPTION_LINE, CanvasLayout
from mbsviz.render.cards.legend import ROW, Legend
from mbsviz.render.cards.placing import Cards
from mbsviz.render.layers import answer, backdrop, groups, marks, outliers, paths, surface
from mbsviz.render.layers.labels import Label, draw_labels
from mbsviz.render.layers.own_method import draw_arrows, draw_limit, draw_looks
from mbsviz.render.layers.points import HIDDEN, PointLayer
from mbsviz.render.layers.step_parts import draw_probe, draw_step_parts
from mbsviz.render.pens.cache import CachedDrawing
from mbsviz.render.pens.pen import Pen
from mbsviz.render.pens.theme import HIGHLIGHT
from mbsviz.render.picture import Picture
from mbsviz.render.problems import drawing_of
from mbsviz.render.problems.sphere import SphereDrawing
from mbsviz.solver.arrays import Array
from mbsviz.solver.groups.partition import normal_label

MOST_NAMES = 12


class CanvasPainter:
    def __init__(
        self, symbols: int = SYMBOLS, on_screen: bool = False, keeps: bool = False
    ) -> None:
        """On screen, or if it `keeps`, what does not change is drawn once, as a snapshot."""
        keeps |= on_screen
        self.points, self.cards = PointLayer(symbols, drafts=on_screen), Cards(on_screen, keeps)
        self._backdrop, self._skin = CachedDrawing(keeps, opaque=True), CachedDrawing(keeps)
        self._on_screen = on_screen
        self._labels: list[Label] = []

    def paint(self, outer: Pen, picture: Picture) -> None:
        layout = CanvasLayout.of(picture, outer.bounds.width(), outer.bounds.height())
        projection, self._labels = layout.projection(picture.view.camera), []
        drawing = drawing_of(picture.subject)(self.points)
        outer.fill("canvas").rect(outer.bounds.adjusted(0, layout.scene_height - 1, 0, 0))
        with outer.within(QRectF(0, 0, layout.width, layout.scene_height)) as pen:
            if picture.surface_plot is None:
                self._paint_scene(pen, picture, projection, drawing)
                notes = drawing.notes(picture) + backdrop.landscape_notes(picture)
            else:
                self._paint_surface(
                    pen, picture, surface.tilted(picture, projection), picture.surface_plot
                )
                notes = surface.notes(picture, picture.surface_plot)
            notes += filter(None, [*groups.notes(picture), picture.subject.caution])
            self.cards.draw(pen, picture, layout, projection, drawing)
            places = self.cards.places
            if picture.page_options.point_at in places:
                pen.stroke(HIGHLIGHT, 7, 0.35).rect(places[picture.page_options.point_at], 6)
            subject = picture.subject
            has_titles = subject.d < 3 and picture.shows("grid") and subject.titles != subject.axes
            is_raised = (has_titles or not subject.space.is_flat) and not picture.surface_plot
            # Above the axes' titles or the globe's scale. In 3D there are not even ticks.
            _draw_notes(pen, notes, places.values(), 32 if is_raised else 0, subject.d > 2)
            labels = [*self._labels, *_names(pen, picture, projection)]
            taken = [*places.values(), *self.cards.obstacles]
            draw_labels(pen, labels, projection.middle, taken, self.cards.points)
        _draw_bands(outer, picture, layout)

    def _paint_surface(
        self, pen: Pen, picture: Picture, projection: Projection, surface_plot: SurfacePlot
    ) -> None:
        key = picture.view, picture.raised, picture.is_turning
        self._backdrop.draw(
            pen,
            pen.bounds,
            (surface_plot.relief, *key),
            lambda on: surface.draw_relief(on, picture, surface_plot.relief, projection),
        )
        if picture.shows("sphere"):
            self._skin.draw(
                pen,
                pen.bounds,
                (surface_plot, *key),
                lambda on: surface.draw_skin(on, picture, surface_plot, projection),
            )
        if picture.frame is not None:
            self._labels += surface.draw_run(pen, picture, surface_plot, projection, picture.frame)

    def _paint_scene(
        self, pen: Pen, picture: Picture, projection: Projection, drawing: SphereDrawing
    ) -> None:
        frame, lifted = picture.frame, picture.dragged_points and picture.dragged_points.rows
        solid = self.points.prepare(pen, picture, projection)
        marked = repr(sorted(marks.marks_of(picture)))
        key = (
            picture.subject,
            picture.view,
            picture.landscape,
            picture.selection,
            lifted,
            solid,
            marked,
            drawing.ground_key(picture),
            picture.groups,
            picture.left_out if len(picture.left_out) > outliers.CROSSES else None,
        )
        self._backdrop.draw(
            pen, pen.bounds, key, partial(self._paint_backdrop, picture, projection, drawing)
        )
        if frame is not None:
            drawing.draw_step(pen, picture, projection, frame)
            self._labels += marks.draw_marks(pen, picture, projection, frame, drawing)
        if picture.is_answer_only:
            answer.draw_ball(pen, picture, projection, drawing)
        drawing.draw_marked(pen, picture, projection)
        outliers.draw_few_outliers(pen, picture, projection)
        paths.draw_rivals(pen, picture, projection, drawing)
        self._labels += marks.draw_question(pen, picture, projection, drawing)
        if frame is not None:
            self._paint_run(pen, picture, partial(drawing.seen, picture, projection), frame)
            marks.draw_highlight(pen, picture, projection, frame, drawing)
        self._labels += groups.draw_centres(pen, picture, projection)
        self._labels[:0] = answer.draw_centre(pen, picture, projection)
        paths.draw_live_ball(pen, picture, projection, drawing)

    def _paint_backdrop(
        self, picture: Picture, projection: Projection, drawing: SphereDrawing, pen: Pen
    ) -> None:
        pen.fill("canvas").rect(pen.bounds)
        drawing.draw_ground(pen, picture, projection)
        backdrop.draw_landscape(pen, picture, projection)
        marks.draw_still_marks(pen, picture, projection)
        drawing.draw_quiet(pen, picture, projection)
        groups.draw_groups(pen, picture, projection)
        outliers.draw_many_outliers(pen, picture, projection)
        if self._on_screen and not picture.caption and picture.shows("points"):
            backdrop.draw_edge_marks(pen, picture, projection)
        if picture.subject.d > 2:
            backdrop.draw_triad(pen, picture, projection)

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
                if "steps" in picture.page_options.marks:
                    pen.dots(seen(frame.path[1]), picture.path_ink, 5)
            if picture.shows("centre"):
                paths.draw_centre(pen, at, picture.path_ink)
        if picture.limit is not None:
            rest, exact = draw_limit(pen, *map(seen, picture.limit))
            self._labels += [rest] if picture.answer else [rest, exact]  # else it has its label
        if picture.shows("looks"):
            draw_looks(pen, frame, seen)
        self._labels += draw_arrows(pen, frame, picture.view, seen)
        if picture.shows("step") and not picture.is_probe:
            self._labels += draw_step_parts(pen, frame, seen, close_up=False)


def _draw_notes(
    pen: Pen, notes: list[str], cards: Iterable[QRectF], lift: float, is_low: bool
) -> None:
    """Along the bottom, or so much above it, between the cards that are there."""
    width, height = pen.bounds.width(), pen.bounds.height() - lift * pen.size
    low = [rect for rect in cards if rect.bottom() > height - (20 + 19 * len(notes)) * pen.size]
    left = max([0, *(rect.right() for rect in low if rect.center().x() < width / 2)])
    right = min([width, *(rect.left() for rect in low if rect.center().x() >= width / 2)])
    if notes and max(map(pen.width_of, notes)) * 0.8 > right - left:
        notes = [part for note in notes for part in note.split("; ")]
    is_low |= lift > 0 or (left > 80 * pen.size and len(notes) > 1)
    for k, note in enumerate(notes[::-1]):
        scale = min(0.95, 0.9 * (right - left) / pen.width_of(note))
        y = height - (28 - (16 if is_low else 0) + 17 * k) * pen.size
        pen.text((left + right) / 2, y, note, "text", 0.5, scale, backed=True)


def _draw_bands(pen: Pen, picture: Picture, layout: CanvasLayout) -> None:
    top = layout.scene_height + ROW * layout.legend_rows * layout.size
    if layout.legend_rows and picture.shows("legend"):
        legend, room = Legend(picture), pen.bounds.adjusted(0, layout.scene_height + 2, 0, 0)
        legend.draw_rows(pen, legend.strip_rows(pen, room))
    if picture.caption and (lines := _caption_lines(picture, layout)):
        scale = min(1.1, 0.93 * (layout.width - 16) / max(1, *map(pen.width_of, lines)))
        for k, line in enumerate(lines):
            y = top + (3 + CAPTION_LINE * (k + 0.5)) * layout.size
            pen.text(layout.width / 2, y, line, anchor=0.5, scale=scale)


def _caption_lines(picture: Picture, layout: CanvasLayout) -> list[str]:
    exact = [picture.answer.caption] if picture.answer else []
    if picture.frame is None:
        return exact
    readouts = picture.page_options.readouts - ({"step"} if picture.is_probe else set())
    first, second = caption(
        picture.frame, picture.step, replace(picture.page_options, readouts=readouts)
    )
    if exact:
        first = f"The run of {shortened(picture.frame.trace.settings.method, 24)}: {first}"
    if layout.caption_lines - len(exact) == 2:
        return [*exact, first, second]
    return [*exact, SEPARATOR.join(filter(None, (first, second)))]


def _names(pen: Pen, picture: Picture, projection: Projection) -> list[Label]:
    """The support's names, and the numbers of the points that have a curve in the weights plot."""
    subject, labels = picture.subject, []
    if picture.surface_plot or picture.page_options.is_asking or not isinstance(subject, Cloud):
        return []
    named = (
        picture.named[:MOST_NAMES].tolist()
        if picture.shows("points") and picture.dragged_points is None
        else []
    )
    for k, row in enumerate(dict.fromkeys([*picture.tagged, *named])):
        at = projection.screen(subject.points[row])
        name = shortened(normal_label(subject.name_of(row)), 28)
        if k < len(picture.tagged):
            pen.stroke(k, 2).dot(at, 10)
            labels.append(Label(at, f"#{row + 1} {name}".strip(), k))
        elif name and name not in (label.text for label in labels):
            labels.append(Label(at, name))
        elif not name and picture.is_answer_only:
            labels.append(Label(at, subject.label(row)))
    return labels
