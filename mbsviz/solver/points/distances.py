"""Passes over all the points, a cache-sized chunk at a time."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices

CHUNK_VALUES = 49152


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


def enclosing_radius(
    points: Array, center: Array, reach: Callable[[Any, Indices | slice], Any]
) -> float:
    """The largest `reach(distances, rows)`, rounded up so that no point is left outside."""
    reaches = reach(np.sqrt(squared_distances(points, center)), slice(None))
    rounding = (len(center) + 4) * 2.0**-53  # the most that one can be off by
    radius = float(reaches.max())
    outer = np.flatnonzero(reaches >= radius * (1 - 2 * rounding))
    if len(outer) > 4096:
        return radius * (1 + rounding)
    # A few points can be measured in extended precision, which leaves a radius like 0.5 as it is.
    radius = max(radius, float(reach(np.linalg.norm(points[outer] - center, axis=1), outer).max()))
    wide = points[outer].astype(np.longdouble) - center
    exact = reach(np.sqrt((wide * wide).sum(axis=1)), outer).max()
    radius = max(radius, float(exact))
    return radius if radius >= exact else math.nextafter(radius, math.inf)
