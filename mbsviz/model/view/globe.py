"""Looking at the globe from far away, with north up. Space is (longitude, latitude, 0) here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from mbsviz.model.view.camera import Basis, Camera, Projection, grid_step
from mbsviz.solver.arrays import Array
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.points.earth import EARTH, east_and_north, places_of, travelled, unit_vectors
from mbsviz.solver.points.spaces import GLOBE, Space

WHOLE = 2.2 * EARTH  # a span, in km, that shows all of it
DEGREE = math.radians(EARTH)  # km
BEHIND = 1e6  # pixels: where a place on the far side is put, so that nothing draws or picks it


@dataclass(frozen=True, eq=False)
class GlobeCamera(Camera):
    """Its span is in km."""

    space: ClassVar[Space] = GLOBE

    @classmethod
    def over(cls, place: Array, span: float) -> "Camera":
        return cls(Basis(np.zeros(2), np.eye(3, 2)), np.zeros(3), WHOLE).framing(place, span)

    @property
    def grid(self) -> float:
        least = self.width / 8
        return grid_step(least) if least <= 10 else 15.0

    @property
    def width(self) -> float:
        return self.span / DEGREE

    def projection(self, width: float, height: float, reserved: float = 0) -> "Projection":
        return GlobeProjection(self, width, height, reserved)

    def framing(self, center: Array, span: float) -> "Camera":
        place = np.array([math.remainder(center[0], 360), min(90.0, max(-90.0, center[1])), 0.0])
        return replace(self, center=place, span=min(max(span, 1e-6), 3 * WHOLE))


class _Held:
    """Lets an array be a cache's key, by its identity."""

    def __init__(self, array: Array) -> None:
        self.array = array

    def __hash__(self) -> int:
        return id(self.array)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Held) and other.array is self.array


@lru_cache(maxsize=1)
def _vectors_of(places: _Held) -> Array:
    return unit_vectors(places.array)


class GlobeProjection(Projection):
    def __init__(self, camera: Camera, width: float, height: float, reserved: float = 0) -> None:
        super().__init__(camera, width, height, reserved)
        self.radius = EARTH * self.scale  # in pixels
        east, north = east_and_north(camera.center)
        self.frame = np.array([east, -north, unit_vectors(camera.center)])  # right, down, towards

    def of_vectors(self, vectors: Array) -> Array:
        """x, y and depth, which is negative on the far side."""
        return vectors @ (self.radius * self.frame.T) + self.middle

    def screen(self, points: Array) -> Array:
        seen = self.of_vectors(unit_vectors(points))
        return np.where(seen[..., 2:] < 0, [BEHIND, BEHIND, -1.0], seen)

    def lengths_to(self, points: Array, pixel: Array) -> Array:
        return self.scale * GLOBE.distances(points, self.space(pixel[0], pixel[1]))

    def screen_of_space(self, places: Array) -> Array:
        return self.screen(places)

    def pixels(
        self, points: Array, unit: float = 1, rows: int = 2
    ) -> Iterator[tuple[slice, Array]]:
        vectors = _vectors_of(_Held(points)) if len(points) > 10_000 else unit_vectors(points)
        for part in chunks(*vectors.shape):
            seen = (self.radius / unit * self.frame) @ vectors[part].T
            seen += self.middle[:, None] / unit
            seen[:2, seen[2] < 0] = BEHIND
            yield part, seen[:rows]

    def apart(self, points: Array, origin: Array) -> Array:
        return self.radius * np.linalg.norm(unit_vectors(points) - unit_vectors(origin), axis=1)

    def space(self, x: float, y: float) -> Array:
        """The place under a pixel or, off the globe, the nearest one on its edge."""
        across = (np.array([x, y]) - self.middle[:2]) / self.radius
        across /= max(1.0, math.hypot(*across) * (1 + 1e-9))
        return np.append(
            places_of(np.append(across, math.sqrt(max(0, 1 - across @ across))) @ self.frame), 0.0
        )

    def on_plane(self, x: float, y: float, normal: int, level: float) -> Array:
        is_on = math.dist((x, y), self.middle[:2]) <= self.radius
        return self.space(x, y) if is_on else np.full(3, np.nan)

    def dragged(self, point: Array, dx: float, dy: float, normal: int) -> Array:
        x, y, _ = self.screen(point)
        return self.space(x + dx, y + dy)[:2]

    def motion_along(self, dx: float, dy: float, axis: int) -> Array:
        return super().motion_along(dx, dy, axis) / DEGREE

    def carried(self, points: Array, start: Array, end: Array) -> Array:
        a, b, vectors = unit_vectors(start), unit_vectors(end), unit_vectors(points)
        for mirror in a + b, b:  # two reflections make the turn from a to b
            vectors = vectors - np.outer(vectors @ mirror, 2 * mirror / (mirror @ mirror))
        return places_of(vectors)

    def slice_through(self, center: Array) -> tuple[Array, Array]:
        reach = min(math.hypot(self.width, self.height) / self.scale, 0.6 * math.pi * EARTH)
        return np.full(2, -reach), np.full(2, reach)

    def space_on_slice(self, center: Array, offsets: Array) -> Array:
        places = places_of(travelled(center, offsets * [1, -1]))
        return np.c_[places, np.zeros(len(places))]

    def panned(self, dx: float, dy: float) -> Camera:
        lon, lat, _ = self.camera.center
        # Near a pole a pixel spans many degrees, but no more than half a turn in the view's side.
        east = dx / max(self.scale * DEGREE * math.cos(math.radians(lat)), self.side / 180)
        return self.camera.framing(
            np.array([lon - east, lat + dy / (self.scale * DEGREE)]), self.camera.span
        )

    def zoomed(self, x: float, y: float, factor: float) -> Camera:
        camera = self.camera.framing(self.camera.center, self.camera.span / factor)
        fixed = self.on_plane(x, y, 2, 0.0)
        for _ in range(0 if np.isnan(fixed[0]) else 8):
            closer = GlobeProjection(camera, self.width, self.height, self.reserved)
            seen = closer.of_vectors(unit_vectors(fixed))
            camera = closer.panned(x - seen[0], y - seen[1])
        return camera
