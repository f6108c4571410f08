"""Points made ready for solving, in one pass: checked, with their units and their outer rim."""

import contextlib
import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError, check_values
from mbsviz.solver.limits import MAX_MAGNITUDE, MIN_WIDTH
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.minimax.units import Units
from mbsviz.solver.points.columns import Column
from mbsviz.solver.points.distances import Rim, chunks, enclosing_radius, rim, squared_distances
from mbsviz.solver.points.pieces import Bend, Columns, PointPieces
from mbsviz.solver.points.theory import PointTheory, relative_gap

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


class PreparedPoints(Problem):
    """A subclass says what its pieces are, by the four methods of a `Shape`.

    No piece's reach √f_i may grow faster than the distance, in unit coordinates: screening and
    working sets rest on that.
    """

    takes: ClassVar[tuple[Column, ...]] = ()  # what each point has besides its place
    pieces_type: ClassVar[type[PointPieces]] = PointPieces
    theory: PointTheory
    weight = 1.0  # the user's radius of a length of 1

    def __init__(self, points: Array, columns: Columns, rows: Indices | None = None) -> None:
        """Takes these rows of the points, whose columns have been checked."""
        self.given, self.rows = len(points), rows
        self.points = points if rows is None else points.take(rows, axis=0)
        self.columns = columns if rows is None else _some(columns, rows)
        self.n, self.d = self.points.shape
        self.theory = PointTheory(self.n)
        self.sampled = slice(None, None, max(1, self.n // SAMPLE))
        self.sample = self.points[self.sampled].copy()
        with np.errstate(all="ignore"):
            origin = self._prepare()
            # One pass both measures the cloud and shows whether any value needs a closer look.
            self.rim = self.rim_around(
                origin, self.rim_floor(self.sample_squares(origin), ties=False)
            )
            if len(self.rim.points) == 0:  # the sample's sums were rounded the other way
                self.rim = self.rim_around(origin, self.rim.floor * (1 - 1e-12))
        top = int(self.rim.squares.argmax())
        self.outermost, radius = int(self.rim.points[top]), math.sqrt(self.rim.squares[top])
        self._check_size(origin, radius)
        self.is_trivial = radius == 0
        scale = 2.0 ** math.frexp(radius)[1]
        grain = math.hypot(*np.spacing(np.abs(origin) + radius) / (2 * scale))
        self.units = Units(origin, scale, (scale * self.weight) ** 2, grain, radius)
        self.extent = radius / scale

    @staticmethod
    @abstractmethod
    def reach(distances: Any, columns: Columns) -> Any:
        """√f_i, for arrays and for single fractions, with which it must stay exact."""

    @abstractmethod
    def bend(self, squares: Array, columns: Columns, s: float) -> Bend: ...

    @abstractmethod
    def secant(self, before: Array, after: Array, columns: Columns) -> Array | float: ...

    def alphas(self, columns: Columns) -> Array | None:
        return None

    @cached_property
    def start(self) -> Array:
        """The mean of the points."""
        parts = chunks(self.n, self.d)
        origins = np.tile(self.units.origin, (parts[0].stop, 1))
        ones = np.ones(len(origins))
        total = np.zeros(self.d)
        for part in parts:
            size = part.stop - part.start
            total += ones[:size] @ (self.points[part] - origins[:size])
        return total / (self.n * self.units.scale)

    def pieces(self, index: Indices | None = None) -> PointPieces:
        columns = self.columns if index is None else _some(self.columns, index)
        table = np.empty((self.d + 1, self.n if index is None else len(index)))
        for part in chunks(table.shape[1], self.d):
            rows = self.points[part] if index is None else self.points.take(index[part], axis=0)
            np.subtract(rows.T, self.units.origin[:, None], out=table[:-1, part])
        return self.pieces_from(table, columns, index)

    def pieces_from(self, table: Array, columns: Columns, index: Indices | None) -> PointPieces:
        """From offsets in the user's units, as the columns of a table with one row to spare."""
        table[:-1] *= 1 / self.units.scale
        np.einsum("ij,ij->j", table[:-1], table[:-1], out=table[-1])
        units = {
            c.name: columns[c.name] / (self.units.scale if c.is_length else self.weight)
            for c in self.takes
        }
        return self.pieces_type(self, index, table, units)

    def score_of(self, value: float) -> float:
        return math.sqrt(max(value, 0.0)) * (self.units.scale * self.weight)

    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        return relative_gap(eps) * bound

    def enclosing(self, center: Array, index: Indices | None) -> float:
        """The largest reach of these pieces, rounded up."""
        points = self.points if index is None else self.points[index]
        columns = self.columns if index is None else _some(self.columns, index)
        return enclosing_radius(points, center, columns, self.reach)

    def sample_squares(self, center: Array) -> Array:
        return self._weighed(squared_distances(self.sample, center), self.sampled)

    def rim_around(self, center: Array, floor: float) -> Rim:
        """Its squares are f_i as squared lengths."""
        return rim(self.points, center, floor, self._weighed)

    def rim_floor(self, sample_squares: Array, ties: bool = True) -> float:
        """A squared distance that only the outer points reach, judging by the sample.

        Without `ties`, points on one sphere do not all count as outer.
        """
        if len(sample_squares) == self.n:
            return 0.0
        ranked = np.sort(sample_squares)
        share = HOLLOW_RIM_SHARE if ranked[len(ranked) // 2] > 0.8 * ranked[-1] else RIM_SHARE
        rank = max(len(ranked) // share, len(ranked) * LEAST_RIM // self.n)
        if not ties and 0 < ranked[-1] * (1 - 1e-13) < ranked[len(ranked) // 2]:
            return float(ranked[-1])
        return float(ranked[-rank]) * (1 - 1e-12)

    def _prepare(self) -> Array:
        """Set the weight and the theory, and give the origin."""
        return _middle(self.sample, whole=len(self.sample) == self.n)

    def _weighed(self, squares: Array, rows: slice) -> Array:
        reaches = self.reach(np.sqrt(squares, out=squares), _some(self.columns, rows))
        if self.weight != 1:
            reaches /= self.weight
        return np.square(reaches, out=reaches)

    def _check_size(self, origin: Array, radius: float) -> None:
        sizes = radius, radius * self.weight
        most = MAX_MAGNITUDE - np.abs(origin).max()
        if not all(100 * MIN_WIDTH < size <= most for size in sizes):
            check_values(self.points)
            true = self.enclosing(origin, None)
            if true > 1e3 * MAX_MAGNITUDE or 0 < min(true, true / self.weight) < MIN_WIDTH / 4:
                raise InputError(
                    f"The {self.terms.score} would be about {true:.1g}, which cannot be squared. "
                    "Use other units."
                )


def _some(columns: Columns, rows: Indices | slice) -> Columns:
    return {name: column[rows] for name, column in columns.items()}
