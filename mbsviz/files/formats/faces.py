"""Polygons and strips as triangles, many at a time."""

import numpy as np

from mbsviz.files.source import Input

# Among the corners that a reader found, this stands for faces that it could not read.
DAMAGED = np.array([-1])
NO_TRIANGLES = np.empty((0, 3), np.int32)


def spans(starts: np.ndarray, lengths: np.ndarray, step: int = 1) -> np.ndarray:
    """The ranges of these starts and lengths, one after another."""
    before = np.cumsum(lengths) - lengths
    return np.repeat(starts - step * before, lengths) + np.arange(0, step * lengths.sum(), step)


def as_rows(corners: np.ndarray) -> np.ndarray:
    """Corners as integers. What cannot be a row becomes -1, and its triangles are left out."""
    return np.where((corners >= 0) & (corners < 2**31), corners.astype(np.int32), np.int32(-1))


def fans(lengths: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Polygons with these numbers of corners, each cut into a fan around its first."""
    rows, lengths = as_rows(corners), lengths.astype(np.int64)
    if (lengths == 3).all():
        return rows.reshape(-1, 3)
    starts, counts = np.cumsum(lengths) - lengths, np.maximum(lengths - 2, 0)
    second = spans(starts + 1, counts)
    return np.column_stack([rows[np.repeat(starts, counts)], rows[second], rows[second + 1]])


def strips(lengths: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Strips of these lengths, which a negative corner also ends. All triangles face one way."""
    lengths = lengths.astype(np.int64)
    rows = np.insert(as_rows(corners), np.cumsum(lengths) - lengths, -1)
    at = np.arange(len(rows))
    since = at - np.maximum.accumulate(np.where(rows < 0, at, 0))
    last = at[since >= 3]
    odd = 1 - since[last] % 2
    a, b, c = rows[last - 2], rows[last - 1 + odd], rows[last - odd]
    return np.column_stack([a, b, c])[(a != b) & (b != c) & (a != c)]


def joined(triangles: list[np.ndarray]) -> np.ndarray | None:
    """All of them in one array. With none, the points are a cloud."""
    return np.concatenate(triangles) if any(map(len, triangles)) else None


def warn_of_damage(source: Input) -> None:
    """Then it is not known which vertices are in use, so all of them count."""
    source.warn("Some faces are damaged, and were left out. Their points were kept.")
