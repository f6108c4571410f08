"""A cloud made ready for solving: checked, with an origin inside it and a scale near its radius.

Methods work in *unit* coordinates, (point − origin) / scale, so that neither a large offset nor an
extreme size costs precision. The scale is a power of two, so scaling itself is exact.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.distances import chunks, squared_distances
from mbsviz.solver.inputs import (
    MAX_MAGNITUDE,
    MIN_WIDTH,
    Array,
    Indices,
    check_values,
    shaped_points,
)

SAMPLE = 4096


class Problem:
    def __init__(self, points: ArrayLike) -> None:
        self.points = shaped_points(points)
        self.n, self.d = self.points.shape
        with np.errstate(all="ignore"):
            first = self.points[0]
            sample = self.points[:: max(1, self.n // SAMPLE)] - first
            self.origin: Array = first + np.ones(len(sample)) @ sample / len(sample)
            # One pass both measures the cloud and shows whether any value needs a closer look.
            self.reach = squared_distances(self.points, self.origin)
        self.outermost = int(self.reach.argmax())
        radius = math.sqrt(self.reach[self.outermost])
        size = radius + float(np.abs(self.origin).max())
        if not (radius > 100 * MIN_WIDTH and size <= MAX_MAGNITUDE):
            check_values(self.points)
        self.is_one_point = radius == 0
        self.scale = 2.0 ** math.frexp(radius)[1]
        self.extent = radius / self.scale
        # How far rounding a centre to the user's float64 coordinates can move it.
        self.grain = math.hypot(*np.spacing(np.abs(self.origin) + radius) / (2 * self.scale))

    def to_unit(self, place: ArrayLike) -> Array:
        return (np.asarray(place, dtype=np.float64) - self.origin) / self.scale

    def to_user(self, x: Array) -> Array:
        return self.origin + x * self.scale

    def s_to_unit(self, s: float) -> float:
        return s * self.scale**2

    def s_to_user(self, s: float) -> float:
        return s / self.scale**2

    def lifted(self, index: Indices | None = None) -> Array:
        """Unit points as columns, over a last row of |b|², so one product gives all distances."""
        table = np.empty((self.d + 1, self.n if index is None else len(index)))
        for part in chunks(table.shape[1], self.d):
            rows = self.points[part] if index is None else self.points.take(index[part], axis=0)
            np.subtract(rows.T, self.origin[:, None], out=table[:-1, part])
            table[-1, part] = self.reach[part if index is None else index[part]]
        table[:-1] *= 1 / self.scale
        table[-1] *= 1 / self.scale**2
        return table

    @cached_property
    def mean(self) -> Array:
        """x_1, the mean of the points."""
        parts = chunks(self.n, self.d)
        origins = np.tile(self.origin, (parts[0].stop, 1))
        ones = np.ones(len(origins))
        total = np.zeros(self.d)
        for part in parts:
            size = part.stop - part.start
            total += ones[:size] @ (self.points[part] - origins[:size])
        return total / (self.n * self.scale)
