"""Functions of one variable, as curves. Up is f, scaled to fit what is in view."""

import math
from typing import ClassVar, cast

import numpy as np

from mbsviz.model.analysis.landscape import shown_s
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection, grid_step, snapped
from mbsviz.model.wording import coordinate
from mbsviz.render.cards.corners import Card
from mbsviz.render.cards.formula_card import formula_card
from mbsviz.render.layers import backdrop
from mbsviz.render.layers.labels import Label, draw_labels
from mbsviz.render.pens.pen import DOTTED, Pen
from mbsviz.render.pens.theme import SHADES
from mbsviz.render.picture import Picture
from mbsviz.render.problems.functions import FunctionsDrawing, shades_of
from mbsviz.solver.arrays import Array


class SampledFunctions:
    def __init__(self, subject: FunctionSet, projection: Projection, s: float | None) -> None:
        """With an `s`, the picture is high enough for the valley of that smoothing too."""
        self.x = np.linspace(0, projection.width, min(500, subject.source.nodes))
        self.values = subject.values_at(
            projection.camera.center[0]
            + (self.x[:, None] - projection.middle[0]) / projection.scale
        )
        self.top = self.values.max(axis=0)
        known = self.top[
            np.isfinite(self.top) & (np.abs(self.x - projection.middle[0]) < projection.side / 2)
        ]
        low, high = (
            (float(known.min()), float(np.quantile(known, 0.9))) if len(known) else (0.0, 1.0)
        )
        size = max(high - low, 1e-9 * abs(low)) or 1.0
        self.low, self.high, self._height = low - 0.5 * size, low + 1.2 * size, projection.height
        if s is not None and len(known):
            valley = float(np.nanmin(self.smoothed(s)))
            self.high = max(self.high, valley + 0.7 * max(size, 0.6 * (valley - low)))
            self.low = min(self.low, low - 0.15 * (self.high - low))

    def smoothed(self, s: float) -> Array:
        exponents = np.maximum(s * (self.values - self.top), -200)
        return self.top + np.log(np.exp(exponents).sum(axis=0)) / s

    def y(self, values: Array | float) -> Array:
        return np.clip((self.high - values) / (self.high - self.low) * self._height, -1e5, 1e5)

    def draw(self, pen: Pen, values: Array) -> None:
        line = np.c_[self.x, self.y(values)]
        for part in np.split(line, np.flatnonzero(np.diff(np.isnan(values))) + 1):
            if not np.isnan(part[0, 1]):
                pen.line(part)


class CurvesDrawing(FunctionsDrawing):
    legend: ClassVar[dict[str, str]] = {
        "points": "f",
        "sphere": "fᵢ",
        "trail": "g",
        "best": "Better than x",
        "centre": "x",
        "path": "Path",
    }
    magnifies = False

    @staticmethod
    def draw_swatch(pen: Pen, layer: str, ends: Array) -> None:
        if layer == "points":
            pen.stroke("muted", 7, 0.42).line(ends)
        elif layer == "trail":
            pen.stroke("sphere", 2).line(ends)
        else:
            FunctionsDrawing.draw_swatch(pen, layer, ends)

    def card(self, pen: Pen, picture: Picture, room: float) -> Card | None:
        subject = cast(FunctionSet, picture.subject)
        return formula_card(pen, subject, room, is_keyed=not picture.shows("weights"))

    def spared(self, picture: Picture, projection: Projection) -> Array:
        curves = self._curves(picture, projection)
        return np.c_[curves.x, curves.y(curves.top)]

    def seen(self, picture: Picture, projection: Projection, places: Array) -> Array:
        heights = cast(FunctionSet, picture.subject).values_at(places.reshape(-1, 1)).max(axis=0)
        seen = projection.screen(places)
        seen[..., 1] = np.nan_to_num(self._curves(picture, projection).y(heights)).reshape(
            seen.shape[:-1]
        )
        return seen

    def draw_ground(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        curves = self._curves(picture, projection)
        if picture.shows("grid"):
            backdrop.draw_grid(pen, picture, projection, axes=(0,))
            step = grid_step((curves.high - curves.low) / 9)
            for tick in snapped(
                (math.ceil(curves.low / step) + np.arange(10.0)) * step, step
            ).tolist():
                y = float(curves.y(tick))
                pen.stroke("grid", 1 / pen.size).line(np.array([[0, y], [projection.width, y]]))
                if y < projection.height - 24 * pen.size:
                    pen.text(5, y, coordinate(tick, step, 2), "muted", scale=0.85)
        if picture.shows("points"):
            curves.draw(pen.stroke("muted", 7, 0.42), curves.top)

    def draw_step(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        curves, labels = self._curves(picture, projection), []
        level = float(curves.y(frame.score))
        if picture.shows("best"):
            under = np.c_[curves.x, np.fmax(curves.y(curves.top), level)]
            pen.fill("sphere", 0.3).polygon(
                np.vstack([under, [[projection.width, level], [0, level]]])
            )
            pen.stroke("muted", 1, 0.7, DOTTED).line(
                np.array([[0, level], [projection.width, level]])
            )
        for k, shade in shades_of(picture, frame) if picture.shows("sphere") else ():
            if picture.shows("weights"):
                pen.stroke(pen.theme.shade(shade), 1.2 + max(shade, 0) / SHADES)
            else:
                pen.stroke(pen.theme.facet(k), 2)
            curves.draw(pen, curves.values[k])
            y = curves.y(curves.values[k])
            free = np.flatnonzero(
                (np.abs(y / projection.height - 0.5) < 0.4)
                & (np.abs(curves.x - projection.middle[0]) < projection.side / 2)
            )
            labels += (
                [
                    Label(np.array([curves.x[j], y[j]]), picture.subject.label(k))
                    for j in free[[-(k % 2)]]
                ]
                if len(free)
                else []
            )
        if picture.shows("trail"):
            curves.draw(pen.stroke("sphere", 2), curves.smoothed(shown_s(frame)))
        draw_labels(pen, labels, projection.middle)

    def ground_key(self, picture: Picture) -> float | None:
        """The user's own s, if its curve is drawn, since the vertical axis follows that."""
        return picture.frame.trace.settings.s if picture.frame and picture.shows("trail") else None

    def _curves(self, picture: Picture, projection: Projection) -> SampledFunctions:
        subject, s = cast(FunctionSet, picture.subject), self.ground_key(picture)
        key = subject, *projection.key, "curves", s
        return self.points.field.get(key, lambda: SampledFunctions(subject, projection, s))
