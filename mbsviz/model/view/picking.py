"""Which points lie under the cursor, a brush, a box or a lasso, and transforming them."""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.model.data.cloud import NO_ROWS
from mbsviz.model.view.camera import Projection
from mbsviz.solver.arrays import Array, Indices, Mask


def rows_where(
    points: Array, projection: Projection, test: Callable[[Array, Array], Mask]
) -> Indices:
    found = [part.start + np.flatnonzero(test(*xy)) for part, xy in projection.pixels(points)]
    return np.concatenate([NO_ROWS, *found])


def discs_in_view(points: Array, radii: Array, projection: Projection) -> Indices:
    """`radii` are in pixels."""
    half = np.array([[projection.width], [projection.height]]) / 2
    found = [NO_ROWS]
    for part, xy in projection.pixels(points):
        outside = np.abs(xy - half) - half
        found.append(part.start + np.flatnonzero(np.maximum(*outside) < radii[part] + 3))
    return np.concatenate(found)


def in_box(points: Array, projection: Projection, corners: Array) -> Indices:
    (left, top), (right, bottom) = corners.min(axis=0), corners.max(axis=0)
    return rows_where(
        points, projection, lambda x, y: (x >= left) & (x <= right) & (y >= top) & (y <= bottom)
    )


def near_stroke(points: Array, projection: Projection, ends: Array, radius: float) -> Indices:
    """The points within `radius` pixels of the line between two pixels."""
    rows = in_box(points, projection, np.vstack([ends - radius, ends + radius]))
    offsets = projection.screen(points[rows])[:, :2] - ends[0]
    line = ends[-1] - ends[0]
    along = np.clip(offsets @ line / (line @ line or 1.0), 0, 1)
    return rows[np.hypot(*(offsets - along[:, None] * line).T) <= radius]


def nearest(
    points: Array,
    projection: Projection,
    x: float,
    y: float,
    radius: float,
    first: Indices = NO_ROWS,
) -> int | None:
    """The point under the cursor. Those in `first` are drawn on top, so they win a close call."""
    rows = near_stroke(points, projection, np.array([[x, y]]), radius)
    if len(rows) == 0:
        return None
    seen = projection.screen(points[rows])
    distances = np.hypot(seen[:, 0] - x, seen[:, 1] - y)
    distances[np.isin(rows, first)] -= radius * (1.0 if len(rows) > 8 else 0.25)
    return int(rows[np.lexsort((-seen[:, 2], distances))[0]])


def in_lasso(points: Array, projection: Projection, outline: Array) -> Indices:
    """The points inside a closed outline, by the even-odd rule."""
    rows = in_box(points, projection, outline)
    seen = projection.screen(points[rows])
    order = np.argsort(seen[:, 1])
    x, y = seen[order, 0], seen[order, 1]
    inside = np.zeros(len(rows), dtype=bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if y0 != y1:  # sorted by y, the points that an edge can cross are one slice
            band = slice(*np.searchsorted(y, sorted((y0, y1))))
            inside[band] ^= x[band] < x0 + (y[band] - y0) * (x1 - x0) / (y1 - y0)
    return np.sort(rows[order[inside]])


def middle_of(points: Array) -> Array:
    """The middle of the points' bounding box."""
    return np.array([column.min() / 2 + column.max() / 2 for column in points.T])


def transformed(points: Array, pivot: Array, axis: Array, degrees: float, factor: float) -> Array:
    """2D or 3D points turned about an axis in space through the pivot, and scaled from it."""
    if degrees == 0 and factor == 1:
        return points
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    if degrees % 90 == 0:
        cos, sin = round(cos), round(sin)
    turn = cos * np.eye(3) + sin * np.cross(np.eye(3), axis) + (1 - cos) * np.outer(axis, axis)
    d = points.shape[1]
    return pivot + (points - pivot) @ (factor * turn[:d, :d].T)
