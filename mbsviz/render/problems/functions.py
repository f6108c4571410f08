"""Functions on a plane: who rules where, f's contours, and each one's level curve through f(x)."""

import math
from typing import ClassVar, cast

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.analysis.field import Field
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.render.cards.corners import Card
from mbsviz.render.cards.formula_card import formula_card
from mbsviz.render.layers import backdrop
from mbsviz.render.layers.points import shading_levels
from mbsviz.render.pens.pen import DASHED, Pen
from mbsviz.render.pens.theme import SHADES
from mbsviz.render.picture import Picture
from mbsviz.render.problems.sphere import Hit, SphereDrawing
from mbsviz.solver.arrays import Array, Indices

CONTOURS = 16
LEVEL_CURVES = 10  # the most that are drawn


def shades_of(picture: Picture, frame: Frame) -> list[tuple[int, int]]:
    """The pieces that get a curve with their levels, the heaviest last."""
    n = frame.trace.problem.n
    levels = np.full(n, -1)
    if picture.shows("weights"):
        levels[frame.rows] = shading_levels(frame.weights, picture.view.linear, frame.decades)
    return [(k, int(levels[k])) for k in np.argsort(levels, kind="stable")[-LEVEL_CURVES:].tolist()]


class FunctionsDrawing(SphereDrawing):
    legend: ClassVar[dict[str, str]] = {
        "points": "Creases",
        "trail": "Contours of f",
        "sphere": "Where fᵢ = f(x)",
        "best": "Better than x",
        "centre": "x",
        "path": "Path",
    }
    has_points = False
    hint = "Type the functions on the left. Drag x, or click, to start from elsewhere."

    def hit(
        self, picture: Picture, projection: Projection, pixel: Array, heavy: Indices
    ) -> Hit | None:
        return None

    @staticmethod
    def draw_swatch(pen: Pen, layer: str, ends: Array) -> None:
        if layer == "points":
            pen.stroke("text", 1.2, 0.75, DASHED).line(ends)
        elif layer == "trail":
            pen.stroke("muted", 1, 0.5).line(ends)
        elif layer == "sphere":
            pen.stroke(pen.theme.shade(SHADES - 8), 2.4).line(ends)
        elif layer == "best":
            pen.fill("sphere", 0.3).rect(
                QRectF(*ends[0], *(ends[1] - ends[0])).adjusted(0, -5 * pen.size, 0, 5 * pen.size)
            )
        else:
            SphereDrawing.draw_swatch(pen, layer, ends)

    def notes(self, picture: Picture) -> list[str]:
        d = picture.subject.d
        return (
            [f"Solved in all {d} variables; this is the plane through x that faces you"]
            if d > 2
            else []
        )

    def card(self, pen: Pen, picture: Picture, room: float) -> Card | None:
        return formula_card(pen, cast(FunctionSet, picture.subject), room)

    def spared(self, picture: Picture, projection: Projection) -> Array:
        if picture.surface_plot or not picture.shows("path"):
            return super().spared(picture, projection)
        return projection.screen(cast(FunctionSet, picture.subject).start[None])

    def draw_ground(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        if picture.subject.d == 2:
            self._draw_realms(pen, picture, projection)
            if picture.shows("grid"):
                backdrop.draw_grid(pen, picture, projection, lines=False)

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        pass

    def draw_marked(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        pass

    def draw_step(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        if picture.subject.d > 2:  # the plane moves with x
            self._draw_realms(pen, picture, projection)
        _draw_level(pen, picture, self._field(picture, projection), frame)

    def draw_close_up(
        self, pen: Pen, picture: Picture, projection: Projection, frame: Frame
    ) -> None:
        field = _sampled(picture, projection, 1600)
        if np.ptp(field.top) > 1e-11 * abs(frame.score):  # else it would show only rounding
            _draw_level(pen, picture, field, frame)

    def outline(
        self, pen: Pen, picture: Picture, projection: Projection, center: Array, radius: float
    ) -> None:
        """A value is no length, so there is no circle to draw."""

    def _field(self, picture: Picture, projection: Projection) -> Field:
        moves = picture.subject.d > 2
        key = picture.subject, *projection.key, picture.frame if moves else None
        return self.points.field.get(
            key, lambda: _sampled(picture, projection, 9000 if moves else 45_000)
        )

    def _draw_realms(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        field = self._field(picture, projection)
        rulers = field.rulers if picture.shows("points") else []
        for k in rulers:
            pen.fill(pen.theme.facet(k, 0.13)).shape(field.realm(k)[0])
        if picture.shows("trail"):
            pen.stroke("muted", 1, 0.36)
            for level in field.levels(CONTOURS).tolist():
                for line in field.lines(level):
                    pen.line(line)
        if rulers:
            draw_creases(pen, field)
        clear = np.abs(field.x - projection.middle[0]) < 0.48 * projection.side
        for k in rulers[:12]:
            if (at := field.heart(k, np.tile(clear, (len(field.y), 1)))) is not None:
                pen.text(at[0], at[1], picture.subject.label(k), "text", 0.5, 1.35)


def draw_creases(pen: Pen, field: Field) -> None:
    pen.stroke("text", 1.2, 0.6, DASHED)
    # Each crease is on two realms, and dashes drawn twice would run together.
    for k in field.rulers:
        for crease in field.realm(k)[1]:
            for line in _against_later(field, k, crease):
                pen.line(line)


def _against_later(field: Field, piece: int, crease: Array) -> list[Array]:
    """The stretches of a crease that have a piece with a higher number across them."""
    columns, rows = (
        np.clip(np.searchsorted(ticks, along), 1, len(ticks) - 1)
        for ticks, along in zip((field.x, field.y), crease.T, strict=True)
    )
    is_later = (
        np.max([field.ruler[rows - i, columns - j] for i in (0, 1) for j in (0, 1)], axis=0) > piece
    )
    cuts = np.flatnonzero(np.diff(is_later)) + 1
    return [
        part
        for part, keep in zip(np.split(crease, cuts), np.split(is_later, cuts), strict=True)
        if keep[0]
    ]


def _sampled(picture: Picture, projection: Projection, nodes: float) -> Field:
    subject, frame = cast(FunctionSet, picture.subject), picture.frame
    through = subject.start if frame is None else frame.center
    nodes = max(100, min(nodes, subject.source.nodes, 5e6 / subject.source.n))
    pitch = math.sqrt(projection.width * projection.height / nodes)
    x, y = (np.arange(0, side + pitch, pitch) for side in (projection.width, projection.height))
    offsets = (
        np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) - projection.screen(through)[:2]
    ) / projection.scale
    values = subject.values_at(
        through + offsets @ projection.axes[:2] @ projection.camera.basis.axes
    )
    return Field(x, y, values.reshape(-1, len(y), len(x)))


def _draw_level(pen: Pen, picture: Picture, field: Field, frame: Frame) -> None:
    if picture.shows("best"):
        pen.fill("sphere", 0.3).shape(field.below(frame.score))
    for k, level in shades_of(picture, frame) if picture.shows("sphere") else ():
        pen.stroke(pen.theme.shade(level), 1.2 + 1.3 * max(level, 0) / SHADES)
        for line in field.lines(frame.score, k):
            pen.line(line)
