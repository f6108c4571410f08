"""Sites as large as they are important, and the reach of the heavy ones.

A site's reach is the disc in which a centre is at least as good for it as this step's worst. So the
centre lies on the rim of one, and every better centre lies inside them all.
"""

import math
from typing import ClassVar

import numpy as np
from PySide6.QtGui import QColor

from mbsviz.model.data.cloud import Cloud, positions
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.view import SYMBOLS
from mbsviz.render.layers.discs import draw_disc, draw_rim, draw_way
from mbsviz.render.layers.points import (
    HEAVY_SYMBOLS,
    RINGS,
    SWITCHED_OFF,
    PointLayer,
    shading_levels,
)
from mbsviz.render.pens.pen import DASHED, DOTTED, HUGE, Pen
from mbsviz.render.pens.theme import SHADES
from mbsviz.render.picture import Picture
from mbsviz.render.problems.balls import BallsDrawing
from mbsviz.render.problems.sphere import REACH, Hit, SphereDrawing
from mbsviz.solver.arrays import Array, Indices

REACHES = 6  # the most that are drawn
HEAVY = 1e-4  # of the largest weight
SMALLEST, LARGEST = 2.0, 21.0  # a site's radius in pixels


class SitesDrawing(SphereDrawing):
    legend: ClassVar[dict[str, str]] = {
        "points": "Sites",
        "sphere": "Reach now",
        "lower": "Lower bound",
        "centre": "Centre",
        "path": "Path",
    }
    hint = (
        "Click adds a site, and drag moves one. Select one, and the wheel changes its importance."
    )

    def hit(
        self, picture: Picture, projection: Projection, pixel: Array, heavy: Indices
    ) -> Hit | None:
        row = _site_at(self.points, picture, projection, pixel, heavy)
        if row is not None:
            return Hit(row, turns="importance")
        return SphereDrawing.hit(self, picture, projection, pixel, heavy)

    @staticmethod
    def draw_swatch(pen: Pen, layer: str, ends: Array) -> None:
        if layer == "sphere":
            pen.stroke(pen.theme.shade(SHADES - 6), 2).line(ends)
        else:
            SphereDrawing.draw_swatch(pen, layer, ends)

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        cloud = picture.cloud
        if cloud.n > SYMBOLS:
            super().draw_quiet(pen, picture, projection)
        if picture.shows("points"):
            rows = _most_important(cloud)
            if picture.dragged_points is not None:
                rows = rows[positions(picture.dragged_points.rows, rows) < 0]
            _draw_sites(
                pen,
                cloud,
                projection,
                rows,
                self.points.colours(picture, rows, np.full(len(rows), -1)),
            )

    def draw_marked(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        cloud, selection = picture.cloud, picture.selection
        rows, levels = self.points.heaviest(pen, picture, projection)
        if self.points.colouring(picture).title:  # whose colours stay, so a heavy site has a ring
            seen, sizes = projection.screen(cloud.points[rows]), _sizes(cloud, rows)
            for at, size, level in zip(seen, sizes, levels.tolist(), strict=True):
                pen.stroke(pen.theme.shade(level), 2).dot(at, size + 1.5)
        else:
            is_heavy = _is_heavy(picture, rows, levels)
            for some in ~is_heavy, is_heavy:
                colours = self.points.colours(picture, rows[some], levels[some])
                _draw_sites(pen, cloud, projection, rows[some], colours)
        if picture.dragged_points is not None:
            self.points.draw_carried(pen, picture, projection)
        elif len(selection) <= RINGS or cloud.n <= SYMBOLS:
            pen.stroke("sphere", 1.6)
            for at, radius in zip(
                projection.screen(cloud.points[selection]), _sizes(cloud, selection), strict=True
            ):
                pen.dot(at, radius + 3.5)

    def draw_step(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        cloud, chosen = picture.cloud, _heavy(frame)
        rows, shares = frame.rows[chosen], frame.weights[chosen] / frame.weights.max()
        levels = shading_levels(np.append(shares, 1.0), picture.view.linear, frame.decades)[:-1]
        now, least = (cloud.leeway(rows, radius) for radius in (frame.radius, frame.lower))
        for k, place in enumerate(cloud.points[rows]):
            # A reach fades in with its weight, so that none appears with a jump.
            strength = float(np.interp(math.log(shares[k]), [math.log(HEAVY), -2], [0.15, 1]))
            if picture.shows("sphere"):
                if now[k] * projection.scale < HUGE or not cloud.space.is_flat:
                    pen.fill(pen.theme.shade(levels[k], 0.055 * strength))
                    draw_disc(pen, projection, place, now[k])
                ink = pen.theme.shade(levels[k], strength)
                draw_rim(pen.stroke(ink, 1 + strength), projection, place, now[k])
                draw_way(pen.stroke(ink, 1, style=DOTTED), projection, place, frame.center)
            if picture.shows("lower") and least[k] > 0 and shares[k] > 0.01:
                draw_rim(pen.stroke("lower", 1.2, 0.8, DASHED), projection, place, least[k])

    def outline(
        self, pen: Pen, picture: Picture, projection: Projection, center: Array, radius: float
    ) -> None:
        """A weighted distance is no length, so there is no circle to draw."""


class WeightedBallsDrawing(SitesDrawing, BallsDrawing):
    legend: ClassVar[dict[str, str]] = SitesDrawing.legend | {"points": "Balls"}
    hint = "Drag a ball's rim to resize it. Select one, and the wheel changes its importance."

    def hit(
        self, picture: Picture, projection: Projection, pixel: Array, heavy: Indices
    ) -> Hit | None:
        ball = BallsDrawing.hit(self, picture, projection, pixel, heavy)
        row = _site_at(self.points, picture, projection, pixel, heavy)
        return ball if row is None or (ball and ball.drags) else Hit(row, turns="importance")

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        BallsDrawing.draw_quiet(self, pen, picture, projection)

    def draw_marked(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        BallsDrawing.draw_marked(self, pen, picture, projection)
        cloud = picture.cloud
        if picture.shows("points") and picture.dragged_points is None:
            rows = _most_important(cloud)[:RINGS]
            pen.stroke("canvas", 1).fill("best", 0.8, outlined=True)
            for at, radius in zip(
                projection.screen(cloud.points[rows]), _sizes(cloud, rows), strict=True
            ):
                pen.dot(at, 0.55 * radius)


def _sizes(cloud: Cloud, rows: Indices) -> Array:
    """Radii in pixels. Area follows importance, unless that would pass the limits."""
    importance = cloud.columns["importance"]
    sample = importance[:: 1 + cloud.n // 2000]
    sample = np.sort(sample[sample > 0])
    if len(sample) == 0:
        return np.full(len(rows), SMALLEST)
    # Against the median, so that the site under the wheel is the one that changes.
    middle = sample[(len(sample) - 1) // 2]
    usual = np.interp(math.log10(cloud.n), [1, 3.5], [8.0, 2.4])
    power = min(0.5, math.log(LARGEST / usual) / max(math.log(sample[-1] / middle), 1e-9))
    return np.clip(usual * (importance[rows] / middle) ** power, SMALLEST, LARGEST)


def _most_important(cloud: Cloud) -> Indices:
    """Largest first: all of them, or of a crowd the few that stand out."""
    importance = cloud.columns["importance"]
    rows = (
        np.arange(cloud.n) if cloud.n <= SYMBOLS else np.argpartition(importance, -RINGS)[-RINGS:]
    )
    return rows[np.argsort(-importance[rows], kind="stable")]


def _is_heavy(picture: Picture, rows: Indices, levels: np.ndarray) -> np.ndarray:
    """Small sites lie on large ones, but those that hold the answer lie on all."""
    return (levels > 0.9 * SHADES) | np.isin(rows, picture.named)


def _site_at(
    points: PointLayer, picture: Picture, projection: Projection, pixel: Array, heavy: Indices
) -> int | None:
    """The site that is drawn on top there, or else the nearest within reach."""
    cloud = picture.cloud
    rows = np.arange(cloud.n) if cloud.n <= SYMBOLS else heavy
    distances = np.hypot(*(projection.screen(cloud.points[rows])[:, :2] - pixel).T)
    sizes = _sizes(cloud, rows)
    if len(under := np.flatnonzero(distances <= sizes + 0.5)):
        layers = np.zeros(len(under))
        if not points.colouring(picture).title:  # shaded by weight, which also stacks them
            levels = points.levels_of(picture, rows[under])
            layers = np.where(levels >= 0, 1 + _is_heavy(picture, rows[under], levels), 0)
        top = np.lexsort((under, -sizes[under], layers))[-1]
        return int(rows[under[top]])
    near = np.flatnonzero(distances <= np.maximum(sizes + 2, REACH - 2))
    return int(rows[near[distances[near].argmin()]]) if len(near) else None


def _heavy(frame: Frame) -> Indices:
    """Places in the frame's rows, lightest first. The site that is worst off is among them."""
    weights = frame.weights
    top = (
        np.argpartition(weights, -HEAVY_SYMBOLS)[-HEAVY_SYMBOLS:]
        if len(weights) > HEAVY_SYMBOLS
        else np.arange(len(weights))
    )
    worst = top[frame.reaches_of(frame.rows[top]).argmax()]
    top = top[np.argsort(weights[top])[-REACHES:]]
    top = top[weights[top] >= HEAVY * weights.max()]
    return top if worst in top else np.append(worst, top[1 - REACHES :])


def _draw_sites(
    pen: Pen, cloud: Cloud, projection: Projection, rows: Indices, colours: list[QColor]
) -> None:
    seen, sizes = projection.screen(cloud.points[rows]), _sizes(cloud, rows)
    counts = cloud.posed[rows] & (cloud.columns["importance"][rows] > 0)
    for k in np.argsort(-sizes, kind="stable").tolist():
        if counts[k]:
            pen.stroke("canvas", 1).fill(colours[k], outlined=True)
        else:
            pen.stroke(*SWITCHED_OFF)
        pen.dot(seen[k], sizes[k] + 0.5)
