"""A cloud made ready for solving: checked, with an origin inside it and a scale near its radius.

Methods work in *unit* coordinates, (point − origin) / scale, so that neither a large offset nor an
extreme size costs precision. The scale is a power of two, so scaling itself is exact.
"""

import contextlib
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import check_values, shaped_points
from mbsviz.solver.limits import MAX_MAGNITUDE, MIN_WIDTH
from mbsviz.solver.points.distances import chunks, rim, squared_distances

SAMPLE = 2048
LEAST_RIM = 1000  # points
# The rim holds about one point in so many. A hollow cloud's outer points are close together, so
# it takes more of them to cover the same depth.
RIM_SHARE, HOLLOW_RIM_SHARE = 256, 32


def _middle(sample: Array, whole: bool) -> Array:
    """A place near the cloud's centre. The nearer it is, the fewer passes a large cloud needs."""
    size, d = sample.shape
    offsets = sample - sample[0]
    mean = np.ones(size) @ offsets / size
    if not whole and d <= 8:
        # For a hollow cloud, such as a scan, the least-squares sphere's centre is far nearer.
        offsets -= mean
        squares = np.einsum("ij,ij->i", offsets, offsets)
        with contextlib.suppress(np.linalg.LinAlgError):
            shift = np.linalg.solve(2 * offsets.T @ offsets, squares @ offsets)
            if squared_distances(offsets, shift).max() < squares.max():
                mean += shift
    return sample[0] + mean


class Problem:
    def __init__(self, points: ArrayLike) -> None:
        self.points = shaped_points(points)
        self.n, self.d = self.points.shape
        with np.errstate(all="ignore"):
            self.sample = self.points[:: max(1, self.n // SAMPLE)].copy()
            self.origin = _middle(self.sample, whole=len(self.sample) == self.n)
            # One pass both measures the cloud and shows whether any value needs a closer look.
            floor = self.rim_floor(squared_distances(self.sample, self.origin))
            self.rim = rim(self.points, self.origin, floor)
        top = int(self.rim.squares.argmax())
        self.outermost, radius = int(self.rim.points[top]), math.sqrt(self.rim.squares[top])
        if not 100 * MIN_WIDTH < radius <= MAX_MAGNITUDE - np.abs(self.origin).max():
            check_values(self.points)
        self.is_one_point = radius == 0
        self.scale = 2.0 ** math.frexp(radius)[1]
        self.extent = radius / self.scale
        # How far rounding a centre to the user's float64 coordinates can move it.
        self.grain = math.hypot(*np.spacing(np.abs(self.origin) + radius) / (2 * self.scale))

    def rim_floor(self, sample_squares: Array) -> float:
        """A squared distance that only the outer points reach, judging by the sample."""
        if len(sample_squares) == self.n:
            return 0.0
        ranked = np.sort(sample_squares)
        share = HOLLOW_RIM_SHARE if ranked[len(ranked) // 2] > 0.8 * ranked[-1] else RIM_SHARE
        rank = max(len(ranked) // share, len(ranked) * LEAST_RIM // self.n)
        return float(ranked[-rank]) * (1 - 1e-12)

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
        table[:-1] *= 1 / self.scale
        np.einsum("ij,ij->j", table[:-1], table[:-1], out=table[-1])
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
