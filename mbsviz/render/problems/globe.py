"""Places on the globe, and the caps around them."""

import math
from typing import ClassVar, cast

import numpy as np

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.globe import GlobeProjection
from mbsviz.model.view.view import SYMBOLS
from mbsviz.render.layers.earth import draw_earth, draw_line, rings_on_screen
from mbsviz.render.layers.points import RINGS
from mbsviz.render.pens.pen import DOTTED, Pen
from mbsviz.render.picture import Picture
from mbsviz.render.problems.sphere import LINES, SphereDrawing
from mbsviz.solver.arrays import Array
from mbsviz.solver.earth import EARTH, east_and_north, travelled, unit_vectors


class GlobeDrawing(SphereDrawing):
    legend: ClassVar[dict[str, str]] = SphereDrawing.legend | {
        "points": "Places",
        "sphere": "Cap now",
        "trail": "Earlier caps",
    }
    hint = "Click adds a place, drag moves one, right-click removes one. Drag the globe to turn it."

    def draw_ground(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        draw_earth(pen, cast(GlobeProjection, projection), picture.shows("grid"))

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        if picture.shows(
            "points"
        ):  # those on the far side show as rings, so that none is forgotten
            some = picture.cloud.points[:: 1 + picture.cloud.n // SYMBOLS]
            seen = cast(GlobeProjection, projection).of_vectors(unit_vectors(some))
            if projection.camera.span > EARTH and len(behind := seen[seen[:, 2] < 0]) > RINGS:
                pen.dots(behind, pen.colour("muted", 0.2), 3)
            elif projection.camera.span > EARTH:
                pen.stroke("muted", 1.2, 0.8, DOTTED)
                for at in behind:
                    pen.dot(at, 4)
        super().draw_quiet(pen, picture, projection)

    def draw_step(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        if picture.shows("trail"):
            self.draw_trail(pen, picture, projection, frame)
        if picture.shows("sphere") and frame.radius > 0:
            globe = cast(GlobeProjection, projection)
            ring, middle = _rim(globe, frame.center, frame.radius), unit_vectors(frame.center)
            if frame.radius < math.pi * EARTH / 2:
                pen.fill("sphere", 0.07).shape(rings_on_screen(globe, ring, middle))
        caps = (
            ("lower", frame.best_center, frame.lower),
            ("sphere", frame.center, frame.radius),
            ("best", frame.best_center, frame.best_radius),
        )
        for layer, center, radius in caps:
            if picture.shows(layer) and radius > 0:
                self.outline(pen.stroke(*LINES[layer]), picture, projection, center, radius)

    def outline(
        self, pen: Pen, picture: Picture, projection: Projection, center: Array, radius: float
    ) -> None:
        globe = cast(GlobeProjection, projection)
        draw_line(pen, globe, _rim(globe, center, radius))


def _rim(projection: GlobeProjection, center: Array, radius: float) -> Array:
    """Unit vectors around a cap. They are closer together where the view is."""
    east, north = east_and_north(center) @ projection.frame[2]
    even = np.linspace(-1, 1, 241)
    crowding = 1 if radius * projection.scale < 1500 else 5
    bearings = math.atan2(north, east) + math.pi * even * np.abs(even) ** (crowding - 1)
    return travelled(center, radius * np.c_[np.cos(bearings), np.sin(bearings)])
