"""Balls at their true size, shaded by weight."""

from typing import ClassVar

import numpy as np
from PySide6.QtGui import QColor

from mbsviz.model.data.cloud import NO_ROWS, Cloud, positions
from mbsviz.model.view import picking
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.view import SYMBOLS
from mbsviz.render.layers.discs import draw_disc, draw_rim
from mbsviz.render.layers.points import RINGS, SWITCHED_OFF
from mbsviz.render.layers.raster import CELL, LARGEST_DISC, Raster
from mbsviz.render.pens.pen import DOTTED, HUGE, Pen
from mbsviz.render.pens.theme import SHADES
from mbsviz.render.picture import Picture
from mbsviz.render.problems.sphere import Hit, SphereDrawing
from mbsviz.solver.arrays import Array, Indices

LEAST = 2.2  # pixels: a smaller ball is drawn this large, or it could not be seen
RIM = 5  # pixels from a rim within which it can be taken
IN_ORDER = 150  # up to this many balls in 3D, weighted ones take their turn by depth too
CIRCLES = 1500  # the most that are drawn one by one; the smaller ones are then an image


class BallsDrawing(SphereDrawing):
    legend: ClassVar[dict[str, str]] = SphereDrawing.legend | {"points": "Balls"}
    hint = "Click adds a ball, drag moves one, and its rim resizes it. Right-click removes one."

    def hit(
        self, picture: Picture, projection: Projection, pixel: Array, heavy: Indices
    ) -> Hit | None:
        cloud = picture.cloud
        if cloud.n > SYMBOLS and len(heavy) == 0:
            return SphereDrawing.hit(self, picture, projection, pixel, heavy)
        # In a crowd, rims are everywhere, so only those that stand out can be taken.
        rows = np.arange(cloud.n) if cloud.n <= SYMBOLS else heavy
        seen, radii = _circles(cloud, projection, rows)
        distances = np.hypot(*(seen[:, :2] - pixel).T)
        on_centre = distances <= RIM
        if on_centre.any():
            return Hit(int(rows[distances.argmin()]))
        distances = projection.lengths_to(cloud.points[rows], pixel)
        off_rim = np.abs(distances - np.maximum(radii, 2 * RIM))
        if len(rows) and off_rim.min() <= RIM:
            return Hit(int(rows[off_rim.argmin()]), drags="radii")
        inside = np.flatnonzero((distances < radii) & (radii < projection.side / 2))
        if len(inside):
            order = -seen[inside, 2] - radii[inside] if cloud.d > 2 else radii[inside]
            return Hit(int(rows[inside[order.argmin()]]))
        return (
            SphereDrawing.hit(self, picture, projection, pixel, heavy)
            if cloud.n > SYMBOLS
            else None
        )

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        cloud = picture.cloud
        if not picture.shows("points") or _is_in_order(cloud):
            return
        radii = cloud.columns["radii"] * projection.scale
        is_few = cloud.n <= CIRCLES  # a cap can reach into view from behind the globe
        rows = (
            np.arange(cloud.n) if is_few else picking.discs_in_view(cloud.points, radii, projection)
        )
        if picture.dragged_points is not None:
            rows = rows[positions(picture.dragged_points.rows, rows) < 0]
        if len(rows) > CIRCLES:
            largest = np.argpartition(radii[rows], -CIRCLES)[-CIRCLES:]
            large = np.sort(rows[largest[radii[rows[largest]] > CELL * LARGEST_DISC]])
            small = rows[(positions(large, rows) < 0) & cloud.on[rows]]
            raster = Raster(cloud.points.take(small, axis=0), projection, LARGEST_DISC)
            raster.draw(pen, raster.disc_codes(radii[small]))
            rows = large
        self._draw_balls(pen, picture, projection, rows, np.full(len(rows), -1))

    def draw_marked(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        cloud, dragged_points = picture.cloud, picture.dragged_points
        rows, levels = self.points.heaviest(pen, picture, projection)
        if _is_in_order(cloud) and picture.shows("points"):
            every = np.full(cloud.n, -1)
            every[rows] = levels
            self._draw_balls(pen, picture, projection, np.arange(cloud.n), every)
            with pen.faded(0.5):  # the heavy ones show through what is in front of them
                heavy = levels > SHADES // 2
                self._draw_balls(pen, picture, projection, rows[heavy], levels[heavy])
        else:
            self._draw_balls(pen, picture, projection, rows, levels)
        chosen = (
            picture.selection[:: 1 + len(picture.selection) // (10 * RINGS)]
            if dragged_points is None
            else NO_ROWS
        )
        places = cloud.points[chosen]
        if dragged_points is not None:
            some = slice(None, None, 1 + len(dragged_points.rows) // (10 * RINGS))
            chosen, places = dragged_points.rows[some], dragged_points.places[some]
        pen.stroke("sphere", 1.8)
        for place, radius in zip(places, _circles(cloud, projection, chosen)[1], strict=True):
            pixels = max(radius, LEAST * pen.size) + 2.5 * pen.size
            draw_rim(pen, projection, place, pixels / projection.scale)

    def _draw_balls(
        self, pen: Pen, picture: Picture, projection: Projection, rows: Indices, levels: np.ndarray
    ) -> None:
        """A level of −1 is no weight. The far ones come first; on the plane, the heavy last."""
        cloud = picture.cloud
        colours = self.points.colours(picture, rows, levels)
        seen, radii = _circles(cloud, projection, rows)
        solid = cloud.d > 2
        is_heavy = levels > 0.75 * SHADES
        order = np.lexsort([seen[:, 2] + radii] if solid else [-radii, is_heavy])
        for k in order.tolist():
            at, level = seen[k], int(levels[k])
            colour, share = colours[k], max(level, 0) / (SHADES - 1)
            radius = max(float(radii[k]), LEAST * pen.size)
            disc = cloud.points[rows[k]], radius / projection.scale
            if radius < 4 and share > 0.75:  # a halo, or it would be overlooked
                pen.fill(colour, 0.35).dot(at, 8)
            if not cloud.on[rows[k]]:
                draw_rim(pen.stroke(*SWITCHED_OFF, DOTTED), projection, *disc)
            elif solid and 4 < radius < HUGE:
                pen.ball(at, radius, _lit(colour, 0.8 if level < 0 else 0.96))
            elif radius < 4:
                pen.fill(colour).circle(at, radius)
            else:
                edge, alpha = (
                    ("muted", 0.6 if self.points.colouring(picture) else 0.26)
                    if level < 0
                    else (colour, (0.4 + 0.42 * share**2) * min(1, 90 / radius) ** 0.7)
                )
                pen.stroke(edge, 1 + 0.6 * share, 0.6).fill(colour, alpha, outlined=True)
                draw_disc(pen, projection, *disc)
                if radius > 12:
                    pen.fill("canvas" if share > 0.6 else "muted", 0.8).dot(at, 1.4)


def _is_in_order(cloud: Cloud) -> bool:
    return cloud.d > 2 and cloud.n <= IN_ORDER


def _circles(cloud: Cloud, projection: Projection, rows: Indices) -> tuple[Array, Array]:
    return projection.screen(cloud.points[rows]), cloud.columns["radii"][rows] * projection.scale


def _lit(colour: QColor, alpha: float) -> list[tuple[float, QColor]]:
    own = np.array([colour.redF(), colour.greenF(), colour.blueF()])
    tones = {0.0: 0.55 * own + 0.45, 0.45: own, 0.88: 0.72 * own, 1.0: 0.56 * own}
    return [(stop, QColor.fromRgbF(r, g, b, alpha)) for stop, (r, g, b) in tones.items()]
