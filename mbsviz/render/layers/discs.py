"""All that lies within some distance of a place: a circle on the plane, a cap on the globe."""

import math

import numpy as np

from mbsviz.model.view.camera import Projection
from mbsviz.model.view.globe import GlobeProjection
from mbsviz.render.layers.earth import draw_line, rings_on_screen
from mbsviz.render.pens.pen import Pen
from mbsviz.solver.arrays import Array
from mbsviz.solver.points.earth import EARTH, east_and_north, travelled, unit_vectors

TINY = 4  # pixels: a smaller cap is drawn as a circle
SMALL = 20  # and with these few corners, among many
_TURN = np.array([[math.cos(k * math.pi / 9), math.sin(k * math.pi / 9)] for k in range(19)])


def draw_rim(pen: Pen, projection: Projection, center: Array, radius: float) -> None:
    """With the present stroke."""
    if not isinstance(projection, GlobeProjection) or radius * projection.scale < TINY:
        pen.circle(projection.screen(center), radius * projection.scale)
    elif radius < math.pi * EARTH:
        draw_line(pen, projection, _ring(projection, center, radius))


def draw_rims(pen: Pen, projection: Projection, centers: Array, radii: Array) -> None:
    """Many at once. A small cap that is wholly on the near side needs no clipping."""
    if not isinstance(projection, GlobeProjection):
        for at, radius in zip(projection.screen(centers), radii * projection.scale, strict=True):
            pen.circle(at, radius)
        return
    is_small, angles = radii * projection.scale < SMALL, radii[:, None, None] / EARTH
    up, east = unit_vectors(centers), unit_vectors(centers * [1, 0] + [90, 0])
    around = _TURN @ np.stack([east, np.cross(up, east)], axis=1)
    rings = projection.of_vectors(np.cos(angles) * up[:, None] + np.sin(angles) * around)
    is_small &= (rings[:, :, 2] >= 0).all(axis=1)
    for ring in rings[is_small]:
        pen.line(ring)
    for center, radius in zip(centers[~is_small], radii[~is_small], strict=True):
        draw_rim(pen, projection, center, radius)


def draw_disc(pen: Pen, projection: Projection, center: Array, radius: float) -> None:
    """With the present fill. A cap over half the Earth or more is not filled."""
    if not isinstance(projection, GlobeProjection) or radius * projection.scale < TINY:
        pen.circle(projection.screen(center), radius * projection.scale)
    elif radius < math.pi * EARTH / 2:
        ring = _ring(projection, center, radius)
        pen.shape(rings_on_screen(projection, ring, unit_vectors(center)))


def draw_way(pen: Pen, projection: Projection, start: Array, end: Array) -> None:
    """The shortest line between two places, with the present stroke."""
    if not isinstance(projection, GlobeProjection):
        pen.line(projection.screen(np.array([start, end])))
        return
    chord = np.linspace(unit_vectors(start), unit_vectors(end), 33)
    draw_line(pen, projection, chord / np.maximum(np.linalg.norm(chord, axis=1), 1e-9)[:, None])


def _ring(projection: GlobeProjection, center: Array, radius: float) -> Array:
    """Unit vectors around a cap. They are closer together where the view is."""
    east, north = east_and_north(center) @ projection.frame[2]
    even = np.linspace(-1, 1, 241 if radius * projection.scale > 40 else 33)
    crowding = 1 if radius * projection.scale < 1500 else 5
    bearings = math.atan2(north, east) + math.pi * even * np.abs(even) ** (crowding - 1)
    return travelled(center, radius * np.c_[np.cos(bearings), np.sin(bearings)])
