"""Passes over all the points, a cache-sized chunk at a time."""

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices

CHUNK_VALUES = 49152
# Of the points that tie for farthest: how many to look at, and how many different ones, besides
# two for each dimension, to measure exactly.
MOST_TIES, MOST_EXACT = 4096, 40


def chunks(n: int, d: int) -> list[slice]:
    rows = max(1, CHUNK_VALUES // d)
    return [slice(first, min(first + rows, n)) for first in range(0, n, rows)]


def _aligned(rows: int, d: int) -> Array:
    """A buffer that starts on a cache line, so that no vector store straddles two."""
    block = np.empty(rows * d + 8)
    skip = -block.ctypes.data % 64 // 8
    return block[skip : skip + rows * d].reshape(rows, d)


def _passing(points: Array, center: Array) -> Iterator[tuple[slice, Array]]:
    """|b_i − center|² chunk by chunk, in a buffer that the next chunk overwrites.

    Subtracting comes before squaring, so that an offset costs no precision.
    """
    n, d = points.shape
    if n * d <= CHUNK_VALUES:
        offsets = points - center
        yield slice(0, n), np.einsum("ij,ij->i", offsets, offsets)
        return
    parts = chunks(n, d)
    rows = parts[0].stop
    centers, buffer, sums = _aligned(rows, d), _aligned(rows, d), _aligned(rows, 1)[:, 0]
    # Subtracting a short row by broadcasting is far slower than subtracting copies of it.
    centers.view(f"V{8 * d}")[:] = np.ascontiguousarray(center).view(f"V{8 * d}")
    for part in parts:
        size = part.stop - part.start
        squares, result = buffer[:size], sums[:size]
        np.subtract(points[part], centers[:size], out=squares)
        np.square(squares, out=squares)
        if d in (2, 3):  # BLAS is slow on rows this short
            np.add(squares[:, 0], squares[:, 1], out=result)
            if d == 3:
                result += squares[:, 2]
        else:
            np.dot(squares, np.ones(d), out=result)
        yield part, result


def squared_distances(points: Array, center: Array) -> Array:
    result = np.empty(len(points))
    for part, squares in _passing(points, center):
        result[part] = squares
    return result


class Rim(NamedTuple):
    """Every point whose squared reach from some centre is `floor` or more."""

    points: Indices
    squares: Array
    floor: float


def rim(
    points: Array, center: Array, floor: float, weighed: Callable[[Array, slice], Array]
) -> Rim:
    """One pass that keeps only the outer points, and any whose distance is NaN."""
    found, kept = [], []
    for part, squares in _passing(points, center):
        squares = weighed(squares, part)
        outer = (~(squares < floor)).nonzero()[0]
        found.append(outer + part.start)
        kept.append(squares[outer])
    return Rim(np.concatenate(found), np.concatenate(kept), floor)


def past_rounding(radius: float, d: int) -> float:
    """No less than the true value of a reach that float64 gave as `radius`, in d dimensions."""
    return radius * (1 + (d + 8) * 2.0**-53)


def enclosing_radius(
    points: Array, center: Array, columns: Mapping[str, Array], reach: Callable[[Any, Any], Any]
) -> float:
    """The largest `reach(distances, columns)`, rounded up so that no point is left outside.

    The outermost points are measured exactly, which leaves a radius like 0.5 as it is. Where too
    many tie for that, the radius grows by the most that rounding can have cost.
    """
    d = len(center)
    reaches = reach(np.sqrt(squared_distances(points, center)), columns)
    radius = float(reaches.max())
    outer = np.flatnonzero(reaches >= radius / past_rounding(1, d) ** 2)
    if len(outer) > MOST_TIES or not math.isfinite(radius):
        return past_rounding(radius, d)
    table = np.column_stack([points[outer], *(column[outer] for column in columns.values())])
    most = MOST_EXACT + 2 * d
    if len(table) > most and len(table := _distinct(table)) > most:
        return past_rounding(radius, d)
    # A user's own check, in floats, must find the points inside too.
    norms = np.linalg.norm(table[:, :d] - center, axis=1)
    radius = max(radius, float(reach(norms, dict(zip(columns, table.T[d:], strict=True))).max()))
    exact = max(
        reach(distance, dict(zip(columns, map(Fraction, own), strict=True)))
        for distance, own in _distances_above(table, center)
    )
    radius = max(radius, float(exact))
    return radius if radius >= exact else math.nextafter(radius, math.inf)


def _distinct(table: Array) -> Array:
    """Without repeated rows, but for a rare few. It is far quicker than `np.unique`."""
    table = table[np.einsum("ij,j->i", table, np.cos(np.arange(table.shape[1]))).argsort()]
    return table[np.append(True, (table[1:] != table[:-1]).any(axis=1))]


def _distances_above(table: Array, center: Array) -> Iterator[tuple[Fraction, list[float]]]:
    """The distance of the point that starts each row, and the rest of that row.

    A rational distance is exact, and any other is rounded up, far beyond float64's last digit.
    Of rows with the same rest, only the farthest is given.
    """
    d, rows = len(center), table.tolist()
    ratios = [[x.as_integer_ratio() for x in row[:d]] for row in (center.tolist(), *rows)]
    unit = max(below for row in ratios for _, below in row)  # powers of 2, so all divide it
    middle, *places = ([above * (unit // below) for above, below in row] for row in ratios)
    squares: dict[tuple[float, ...], int] = {}
    for place, row in zip(places, rows, strict=True):
        square = sum([(a - b) ** 2 for a, b in zip(place, middle, strict=True)]) << 256
        squares[tuple(row[d:])] = max(square, squares.get(tuple(row[d:]), 0))
    for rest, square in squares.items():
        root = math.isqrt(square)
        yield Fraction(root + (root * root < square), unit << 128), list(rest)
