"""Places seen on a gnomonic chart, where great circles are straight, and their pieces there.

A place's piece is (w_i (R θ_i + r_i))², with θ_i its angle from x. It is the plane's piece for
balls, but for the distance along the surface, so it is rounded in the same way.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.minimax.pieces import Near, Pieces
from mbsviz.solver.minimax.units import Units
from mbsviz.solver.points.earth import EARTH, frame_at, places_of, unit_vectors
from mbsviz.solver.points.pieces import Columns, Shape

LEAST_BEND = (
    0.05  # that Newton's method assumes across a reach, where past 90° the truth is negative
)


@dataclass(frozen=True, eq=False)
class ChartUnits(Units):
    """x is km east and north on the plane that touches the Earth at `middle`."""

    middle: Array

    def to_unit(self, place: ArrayLike) -> Array:
        local = unit_vectors(place) @ frame_at(self.middle).T
        if not np.all(local[..., 2] > 1e-6):
            raise InputError("That place is 90° or more from the middle of the others.")
        return local[..., :2] / local[..., 2:] * (EARTH / self.scale)

    def to_user(self, x: Array) -> Array:
        frame = frame_at(self.middle)
        places = places_of(x * (self.scale / EARTH) @ frame[:2] + frame[2])
        return np.where(x.any(axis=-1, keepdims=True), places, self.middle)

    def as_returned(self, x: Array) -> Array:
        return x  # the problem's `score_at` allows for the rounding


class ChartPieces(Pieces):
    def __init__(
        self, shape: Shape, index: Indices | None, vectors: Array, columns: Columns, radian: float
    ) -> None:
        """`vectors` has a column of east, north and up for each place. A `radian` is a length."""
        self.shape, self.index, self.vectors, self.columns = shape, index, vectors, columns
        self.n, self.radian = vectors.shape[1], radian

    def seen_from(self, x: Array) -> tuple[Array, Array, Array]:
        """Each place's angle from x; its way from x, of length sin θ; and ∂(x on the globe)/∂x.

        The last two are along a pair of perpendicular directions on the surface at x.
        """
        u = x / self.radian
        length = math.hypot(1.0, *u)
        up, lean = np.append(u, 1.0) / length, length * (length + 1)
        # The chart's axes, turned along the great circle from its middle to x.
        tangents = np.c_[np.eye(2) - np.outer(u, u) / lean, -u / length]
        ways = tangents @ self.vectors
        return np.arctan2(np.hypot(*ways), up @ self.vectors), ways, tangents[:, :2] / length

    def values(self, x: Array) -> Array:
        return np.square(self.shape.reach(self.radian * self.seen_from(x)[0], self.columns))

    def near(self, x: Array, s: float) -> "ChartNear":
        return ChartNear(self, x, s)

    def alpha(self, p: Array) -> float:
        """As on the plane. It guides the methods, and no proof rests on it."""
        return 2 * float(np.square(self.columns["importance"]).dot(p))


class ChartNear(Near):
    def __init__(self, pieces: ChartPieces, x: Array, s: float) -> None:
        self._pieces, self._x, self._s = pieces, x, s
        self._angles, ways, self._metric = pieces.seen_from(x)
        distances, self._sines = pieces.radian * self._angles, np.maximum(np.hypot(*ways), 1e-200)
        self._bend = bend = pieces.shape.bend(distances**2, pieces.columns, s)
        self._offsets = self._metric.T @ (ways * (-distances / self._sines))
        self._first = np.ones(pieces.n) if bend.first is None else bend.first
        self.values = np.square(pieces.shape.reach(distances, pieces.columns))
        self.slopes, self.rounding = self._offsets * self._first, bend.rounding
        self.noise = 1e-15 * float(self.values.max())

    def tangent_weights(self, p: Array) -> Array:
        """The q under which the places' ways from x cancel, if the slopes do under p."""
        stretch = np.where(self._angles > 0, self._angles / np.maximum(self._sines, 1e-12), 1.0)
        q = p * self._first * np.maximum(stretch, 1.0)
        return q / q.sum()

    def add_curvature(self, p: Array, result: Array) -> None:
        angles, offsets = np.maximum(self._angles, 1e-9), self._offsets
        across = np.maximum(angles / np.tan(angles), LEAST_BEND)  # along a reach it is 1
        result += float(p.dot(self._first * across)) * (self._metric.T @ self._metric)
        along = self._first * (1 - across) / (self._pieces.radian * angles) ** 2
        along += 0.0 if self._bend.second is None else 2 * self._bend.second
        result += (offsets * (p * along)).dot(offsets.T)

    def sharpening(self, p: Array, s: float) -> Array | float:
        sharper = self._bend.sharper
        return 0.0 if sharper is None else self._offsets.dot(p * sharper) / s

    def along(self, step: Array) -> Callable[[float], tuple[Array, Array | None]]:
        def moved(share: float) -> tuple[Array, Array | None]:
            there = ChartNear(self._pieces, self._x + share * step, self._s)
            return there.values - self.values, there.rounding

        return moved


def least_reach(q: Array, vectors: Array, columns: Columns, radian: float, guess: float) -> float:
    """A reach that no centre can get under, for any weights q that sum to 1.

    A reach of ρ needs x · b_i ≥ cos t_i, with t_i = (ρ / w_i − r_i) / R. Summing under q gives
    Σ q_i 2 sin²(t_i / 2) ≥ 1 − |μ|, where μ = Σ q_i b_i. This is the least ρ that satisfies it.
    """
    w, r = columns["importance"], columns["radii"]
    mean = vectors @ q
    spread = float(np.square(vectors - mean[:, None]).sum(axis=0) @ q)  # 1 − |μ|², with its digits
    needed = math.sqrt(spread / (1 + math.hypot(*mean))) * (1 - 4e-15)
    low, high, reach = 0.0, float((w * (math.pi * radian + r)).max()), guess
    for _ in range(80):  # Newton's method on the root of the sum, which is nearly linear
        angles = np.clip((reach / w - r) / radian, 0, math.pi)
        have = math.sqrt(2 * float(np.square(np.sin(angles / 2)) @ q))
        low, high = (reach, high) if have < needed else (low, reach)
        slope = float((np.sin(angles) / w) @ q) / (2 * radian * have) if have else 0.0
        ahead = reach + (needed - have) / slope if slope > 0 else math.nan
        if high - low <= 1e-14 * high or (have < needed and ahead - reach <= 1e-14 * reach):
            break
        ahead *= 1 - 3e-15  # so that it ends below the root
        reach = ahead if low < ahead < high else (low + high) / 2
    return low
