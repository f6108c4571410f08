"""Passes over all the points, a cache-sized chunk at a time."""

import math

import numpy as np

from mbsviz.solver.inputs import Array

CHUNK_VALUES = 49_152
# BLAS is slow on rows of two or three numbers, so narrow rows are summed this many side by side.
ABREAST = 8


def chunks(n: int, d: int) -> list[slice]:
    rows = max(1, CHUNK_VALUES // (d * ABREAST)) * ABREAST
    return [slice(first, min(first + rows, n)) for first in range(0, n, rows)]


def squared_distances(points: Array, center: Array) -> Array:
    """|b_i − center|², subtracting before squaring so that an offset costs no precision."""
    n, d = points.shape
    if n * d <= CHUNK_VALUES:
        offsets = points - center
        return np.einsum("ij,ij->i", offsets, offsets)
    parts = chunks(n, d)
    centers = np.tile(center, (parts[0].stop, 1))  # broadcasting a short row is far slower
    buffer = np.empty_like(centers)
    ones = np.ones(d)
    summing = np.kron(np.eye(ABREAST), ones[:, None]) if d < ABREAST else None
    result = np.empty(n)
    for part in parts:
        size = part.stop - part.start
        squares = np.subtract(points[part], centers[:size], out=buffer[:size])
        np.square(squares, out=squares)
        if summing is not None and size % ABREAST == 0:
            np.dot(squares.reshape(-1, d * ABREAST), summing, out=result[part].reshape(-1, ABREAST))
        else:
            np.dot(squares, ones, out=result[part])
    return result


def enclosing_radius(points: Array, center: Array) -> float:
    """The distance to the farthest point, rounded up so that no point is left outside."""
    squares = squared_distances(points, center)
    outer = np.flatnonzero(squares >= squares.max() * (1 - 1e-13))
    radius = math.sqrt(squares.max())
    for part in chunks(len(outer), len(center)):
        offsets = points[outer[part]] - center
        radius = max(radius, float(np.linalg.norm(offsets, axis=1).max()))
        wide = points[outer[part]].astype(np.longdouble) - center
        exact = np.sqrt((wide * wide).sum(axis=1).max())
        if exact > radius:
            radius = float(exact) if float(exact) >= exact else math.nextafter(float(exact), math.inf)
    return radius
