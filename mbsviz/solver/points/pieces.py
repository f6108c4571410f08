"""Pieces that depend only on the squared distance q = |x − b_i|² from a point: f_i = F_i(q)."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.minimax.pieces import Near, Pieces

Columns = Mapping[str, Array]  # what the points have besides a place, such as "radii"


class Bend(NamedTuple):
    """A rounded piece H(q). None stands for 0, but for `first` it stands for 1."""

    first: Array | None = None  # H′
    second: Array | None = None  # H″
    rounding: Array | None = None  # s (F − H)
    sharper: Array | None = None  # s ∂H′/∂s


class Shape(Protocol):
    """All that is needed to know of a kind of piece. Columns line up with the last axis."""

    def reach(self, distances: Any, columns: Columns) -> Any:
        """√F. It may overwrite the distances."""

    def bend(self, squares: Array, columns: Columns, s: float) -> Bend: ...

    def secant(self, before: Array, after: Array, columns: Columns) -> Array | float:
        """(F(after) − F(before)) / (after − before), without those subtractions."""

    def alphas(self, columns: Columns) -> Array | None:
        """None if all are 2."""


class PointPieces(Pieces):
    def __init__(self, shape: Shape, index: Indices | None, table: Array, columns: Columns) -> None:
        """`table` has the points as its columns, over a last row of |b|²."""
        self.shape, self.index, self.table, self.columns = shape, index, table, columns
        self.n = table.shape[1]
        self._alphas = shape.alphas(columns)

    def of_squares(self, squares: Array) -> Array:
        reaches = self.shape.reach(np.sqrt(squares), self.columns)
        return np.square(reaches, out=reaches)

    def values(self, x: Array) -> Array:
        offsets = x[:, None] - self.table[:-1]
        return self.of_squares(np.einsum("ij,ij->j", offsets, offsets))

    def near(self, x: Array, s: float) -> Near:
        return _Near(self, x, s)

    def alpha(self, p: Array) -> float:
        return 2 * float(np.add.reduce(p)) if self._alphas is None else float(self._alphas.dot(p))

    def kept(self, keep: Mask) -> Self:
        index = np.flatnonzero(keep) if self.index is None else self.index[keep]
        columns = {name: column[keep] for name, column in self.columns.items()}
        return type(self)(self.shape, index, self.table.compress(keep, axis=1), columns)

    def joined(self, other: "PointPieces") -> Self:
        assert self.index is not None and other.index is not None
        index = np.concatenate([self.index, other.index])
        table = np.hstack([self.table, other.table])
        columns = {name: np.append(own, other.columns[name]) for name, own in self.columns.items()}
        return type(self)(self.shape, index, table, columns)


class _Near(Near):
    def __init__(self, pieces: PointPieces, x: Array, s: float) -> None:
        self._pieces, self._s = pieces, s
        self._offsets = offsets = x[:, None] - pieces.table[:-1]
        self._squares = np.einsum("ij,ij->j", offsets, offsets)
        self.values = pieces.of_squares(self._squares)
        bend = pieces.shape.bend(self._squares, pieces.columns, s)
        self._first, self._second, self.rounding, self._sharper = bend
        self.slopes = offsets if self._first is None else offsets * self._first

    def add_curvature(self, p: Array, result: Array) -> None:
        offsets, d = self._offsets, len(self._offsets)
        result.flat[:: d + 1] += 1.0 if self._first is None else p.dot(self._first)
        if self._second is not None:
            heavy = np.flatnonzero(p > 1e-25)
            some = offsets[:, heavy]
            result += (some * (2 * p[heavy] * self._second[heavy])).dot(some.T)

    def sharpening(self, p: Array, s: float) -> Array | float:
        return 0.0 if self._sharper is None else self._offsets.dot(p * self._sharper) / s

    def along(self, step: Array) -> Callable[[float], tuple[Array, Array | None]]:
        shape, columns, before = self._pieces.shape, self._pieces.columns, self._squares
        linear, square = (2 * step).dot(self._offsets), float(step.dot(step))

        def moved(share: float) -> tuple[Array, Array | None]:
            change = share * linear
            change += share * share * square
            if self._first is None:  # F(q) = q
                return change, None
            after = np.maximum(before + change, 0.0)
            change *= shape.secant(before, after, columns)
            return change, shape.bend(after, columns, self._s).rounding

        return moved
