"""Points, and the spheres around them. Seen orthographically, a sphere's outline is a circle."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from mbsviz.model.run.frame import Frame
from mbsviz.model.view import picking
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.globe import GlobeProjection
from mbsviz.model.view.view import LAYERS, SYMBOLS, is_solid
from mbsviz.render.cards.corners import Card
from mbsviz.render.layers import backdrop
from mbsviz.render.layers.discs import draw_rim
from mbsviz.render.layers.earth import draw_earth, draw_far_side
from mbsviz.render.layers.points import PointLayer
from mbsviz.render.pens.pen import DASHED, HUGE, SOLID, Pen
from mbsviz.render.pens.theme import SHADES
from mbsviz.render.picture import Picture
from mbsviz.solver.arrays import Array, Indices

REACH = 9  # pixels within which a point is under the cursor
SHADING = {"light": (0.0, 0.05, 0.12, 0.23), "dark": (0.26, 0.11, 0.05, 0.1)}
_HALF_TURN = np.linspace(-np.pi / 2, np.pi / 2, 49)
LINES = {
    "sphere": ("sphere", 2.6, 1.0, SOLID),
    "trail": ("sphere", 1.0, 0.4, SOLID),
    "best": ("best", 1.0, 0.85, SOLID),
    "lower": ("lower", 1.7, 1.0, DASHED),
    "path": ("path", 1.7, 1.0, SOLID),
}


class Hit(NamedTuple):
    row: int
    drags: str = ""  # the column that a drag changes here, if not the place
    turns: str = ""  # and that the wheel changes
    moves: bool = True  # without being selected first


class SphereDrawing:
    """How a problem looks, and what of it the mouse can take. The others change parts of this."""

    legend: ClassVar[dict[str, str]] = {
        layer: LAYERS[layer]
        for layer in ("points", "sphere", "trail", "best", "lower", "centre", "path")
    }
    magnifies = True
    has_points = True  # so that weights are shaded on points, which pull on the centre
    hint = "Click adds a point, drag moves one, right-click removes one."

    def __init__(self, points: PointLayer) -> None:
        self.points = points

    def hit(
        self, picture: Picture, projection: Projection, pixel: Array, heavy: Indices
    ) -> Hit | None:
        cloud = picture.cloud
        if is_solid(cloud):
            if (row := self.points.in_front(picture, projection, pixel, REACH)) is None:
                return None
            # A dense surface has a point everywhere, and a drag on it should turn it.
            stands_out = cloud.n <= SYMBOLS or row in self.points.outstanding(picture, projection)
            return Hit(row, moves=stands_out)
        if (row := self.points.on_top(picture, projection, pixel)) is None:
            row = picking.nearest(cloud.points, projection, pixel[0], pixel[1], REACH, heavy)
        return None if row is None else Hit(row)

    @staticmethod
    def draw_swatch(pen: Pen, layer: str, ends: Array) -> None:
        if layer in LINES:
            pen.stroke(*LINES[layer]).line(ends)
        elif layer == "centre":
            pen.fill("path").dot(ends.mean(axis=0), 4.3)
        else:
            pen.fill("quiet").dot(ends[0] + [3 * pen.size, 0], 3)
            pen.fill(pen.theme.shade(SHADES - 8)).dot(ends[1] - [5 * pen.size, 0], 4.8)

    def seen(self, picture: Picture, projection: Projection, places: Array) -> Array:
        """Where values of x are drawn."""
        return projection.screen(places)

    def notes(self, picture: Picture) -> list[str]:
        """What the viewer must be told to read the picture rightly."""
        d = picture.subject.d
        return [f"Solved in all {d} dimensions; shown along the 3 principal axes"] if d > 3 else []

    def card(self, pen: Pen, picture: Picture, room: float) -> Card | None:
        """To go under the legend, about this wide."""
        return None

    def ground_key(self, picture: Picture) -> object:
        """Whatever else the ground depends on, besides the subject and the view."""
        return None

    def spared(self, picture: Picture, projection: Projection) -> Array:
        """Pixels that cards should keep clear of, besides the points."""
        return np.empty((0, 2))

    def draw_close_up(
        self, pen: Pen, picture: Picture, projection: Projection, frame: Frame
    ) -> None:
        """In the magnifier, under the path."""

    def draw_ground(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        d = picture.subject.d
        if isinstance(projection, GlobeProjection):
            draw_earth(pen, projection, picture.shows("grid"))
            if picture.shows("points"):
                draw_far_side(pen, projection, picture.subject.some_points(SYMBOLS))
        elif picture.shows("grid") and d <= 3:
            (backdrop.draw_work_plane if d == 3 else backdrop.draw_grid)(pen, picture, projection)

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        """What does not depend on the step."""
        self.points.draw_quiet(pen, picture, projection)

    def draw_marked(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        """The weighted points, and the selected or carried ones."""
        self.points.draw_marked(pen, picture, projection)

    def draw_step(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        """f at this step, and its bounds."""
        if picture.shows("trail"):
            self.draw_trail(pen, picture, projection, frame)
        _draw_body(pen, picture, projection, frame, self.points)
        _draw_outlines(pen, picture, projection, frame)

    def draw_trail(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        steps, centers, radii = frame.trail()
        circles = np.c_[projection.screen(centers)[:, :2], radii * projection.scale]
        last = np.append(projection.screen(frame.center)[:2], frame.radius * projection.scale)
        for k in range(len(steps))[::-1]:
            if np.abs(circles[k] - last).max() > 4:  # near twins would only blur each other
                pen.stroke("sphere", 1, 0.07 + 0.36 * (steps[k] / frame.t) ** 0.8)
                self.outline(pen, picture, projection, centers[k], radii[k])
                last = circles[k]

    def outline(
        self, pen: Pen, picture: Picture, projection: Projection, center: Array, radius: float
    ) -> None:
        """With the present stroke, a radius around a centre that is not this step's."""
        draw_rim(pen, projection, center, radius)


def _draw_body(
    pen: Pen, picture: Picture, projection: Projection, frame: Frame, points: PointLayer
) -> None:
    """The faint parts: the sphere's shading and its far side."""
    at, radius = projection.screen(frame.center), frame.radius * projection.scale
    if not picture.shows("sphere") or not 0 < radius < HUGE:
        return
    if picture.subject.d <= 2:
        pen.fill("sphere", 0.045).circle(at, radius)
        return
    shades = zip((0, 0.55, 0.85, 1), SHADING[pen.theme.name], strict=True)
    pen.ball(at, radius, [(stop, pen.colour("sphere", alpha)) for stop, alpha in shades])
    for arc in _great_circles(projection, at, radius, side=-1):
        for part in points.split_by_sight(arc)[0]:
            pen.stroke("sphere", 1, 0.17).line(part)


def _draw_outlines(pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
    at, best = projection.screen(np.array([frame.center, frame.best_center]))
    scale = projection.scale
    if picture.shows("lower") and frame.lower > 0:
        pen.stroke(*LINES["lower"]).circle(best, frame.lower * scale)
    if picture.shows("sphere"):
        if picture.subject.d > 2 and frame.radius * scale < HUGE:
            for arc in _great_circles(projection, at, frame.radius * scale, 1):
                pen.stroke("sphere", 1.2, 0.55).line(arc)
        pen.stroke(*LINES["sphere"]).circle(at, frame.radius * scale)
    if picture.shows("best"):
        pen.stroke(*LINES["best"]).circle(best, frame.best_score * scale)


def _great_circles(projection: Projection, at: Array, radius: float, side: int) -> Iterator[Array]:
    """The near (1) or far (−1) halves of the circles in the three coordinate planes."""
    for normal in range(3):
        u, v = projection.axes[:, normal - 1], projection.axes[:, normal - 2]
        if abs(projection.axes[2, normal]) < 0.999:  # else it is the outline
            angles = np.arctan2(side * v[2], side * u[2]) + _HALF_TURN
            yield at + radius * (np.outer(np.cos(angles), u) + np.outer(np.sin(angles), v))
