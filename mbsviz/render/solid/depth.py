"""A depth buffer that also knows what is in front at each pixel.

Depth is packed into the high half of an int64 and the owner into the low half, so that one
`np.maximum.at` keeps both.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from mbsviz.solver.arrays import Array, Indices

FINE = 256.0  # steps of depth to a pixel
FAR = 2**30
EMPTY = np.iinfo(np.int64).min
AT_ONCE = 2**16  # spans or pixels, few enough to stay in the cache


def _packed(depths: Array, owners: Indices) -> np.ndarray:
    """Overwrites the depths."""
    depths *= FINE
    keys = np.clip(depths, -FAR, FAR, out=depths).astype(np.int64)
    keys <<= 32
    keys |= owners
    return keys


def _runs(counts: Indices) -> Iterator[tuple[slice, Indices]]:
    """Some of the items, and 0, 1, … count − 1 for each of them in turn."""
    ends = np.cumsum(counts)
    cuts = np.unique(np.searchsorted(ends, np.arange(0, ends[-1:].sum(), AT_ONCE), "right"))
    for first, last in zip(cuts, [*cuts[1:], len(counts)], strict=False):
        part = slice(first, last)
        starts = ends[part] - counts[part]
        yield part, np.arange(starts[0], ends[last - 1]) - np.repeat(starts, counts[part])


class DepthBuffer:
    """It has a border of one pixel, which takes the points outside."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._whole = np.full((height + 2, width + 2), EMPTY)
        self.keys = self._whole[1:-1, 1:-1]

    def add_points(self, seen: Array, owners: Indices) -> int:
        """From rows of x, y and depth, which it overwrites. Gives how many are in view."""
        seen[:2] += 1
        np.clip(seen[0], 0, self.width + 1, out=seen[0])
        np.clip(seen[1], 0, self.height + 1, out=seen[1])
        x, y = seen[:2].astype(np.int32)
        inside = np.count_nonzero((x > 0) & (x <= self.width) & (y > 0) & (y <= self.height))
        y *= self.width + 2
        y += x
        np.maximum.at(self._whole.ravel(), y.astype(np.intp), _packed(seen[2], owners))
        return int(inside)

    def add_triangles(
        self,
        seen: Array,
        parts: Iterable[tuple[Indices, Indices, Array]],
        checkpoint: Callable[[], None],
    ) -> None:
        """A pixel is a triangle's if its middle is.

        Each part has three rows of corners, the owners, and the slopes of depth along x and y.
        """
        y = seen[1]
        # Sorting these keys sorts each triangle's corners from the top down.
        keys = (np.clip(y, -1e6, 1e6) * 1024).astype(np.int64) << 32 | np.arange(len(y))
        lines = np.ceil(np.clip(y - 0.5, 0, self.height)).astype(np.intp)
        for corners, owners, slopes in parts:
            checkpoint()
            a, b, c = keys[corners]
            low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
            top, middle, bottom = (k & 0xFFFFFFFF for k in (low, a ^ b ^ c ^ low ^ high, high))
            for start, end in (top, middle), (middle, bottom):
                some = np.flatnonzero(lines[end] > lines[start])
                sides = (start[some], end[some]), (top[some], bottom[some])
                self._add_between(seen, lines, sides, owners[some], slopes[:, some])

    def _add_between(
        self,
        seen: Array,
        lines: Indices,
        sides: Sequence[tuple[Indices, Indices]],
        owners: Indices,
        slopes: Array,
    ) -> None:
        """The lines of the first side, from there across to the second."""
        (x, y, z), (start, end) = seen, sides[0]
        first, counts = lines[start], lines[end] - lines[start]
        # Each side's x, and the depth at x = 0: on the first line, and its change with each.
        changes = [(x[j] - x[i]) / np.maximum(y[j] - y[i], 1e-12) for i, j in sides]
        starts = [x[i] + c * (first + 0.5 - y[i]) for (i, _), c in zip(sides, changes, strict=True)]
        starts.append(z[start] - slopes[0] * x[start] + slopes[1] * (first + 0.5 - y[start]))
        changes.append(slopes[1])
        for part, steps in _runs(counts):
            which = np.repeat(np.arange(part.start, part.stop), counts[part])
            one, other, depth = (
                s[which] + c[which] * steps for s, c in zip(starts, changes, strict=True)
            )
            self._add_spans(
                first[which] + steps, one, other, depth, slopes[0][which], owners[which]
            )

    def _add_spans(
        self, lines: Indices, one: Array, other: Array, depth: Array, slope: Array, owners: Indices
    ) -> None:
        left, right = (
            np.ceil(np.clip(side(one, other) - 0.5, 0, self.width)).astype(np.intp)
            for side in (np.minimum, np.maximum)
        )
        cells, counts = (lines + 1) * (self.width + 2) + left + 1, right - left
        depth += slope * (left + 0.5)
        for part, steps in _runs(counts):
            which = np.repeat(np.arange(part.start, part.stop), counts[part])
            keys = _packed(depth[which] + slope[which] * steps, owners[which])
            np.maximum.at(self._whole.ravel(), cells[which] + steps, keys)

    def cropped(self, margin: int) -> tuple[int, int, np.ndarray]:
        """The left, the top and the keys of the part that holds anything."""
        rows = np.flatnonzero(self.keys.max(axis=1) > EMPTY)
        if len(rows) == 0:
            return 0, 0, self.keys[:1, :1].copy()
        top = max(0, rows[0] - margin)
        band = self.keys[top : rows[-1] + margin + 1]
        columns = np.flatnonzero(band.max(axis=0) > EMPTY)
        left = max(0, columns[0] - margin)
        return int(left), int(top), band[:, left : columns[-1] + margin + 1].copy()


def spread(keys: np.ndarray, pixels: int) -> np.ndarray:
    """Each point grown to about a disc, which closes the holes and hides what is behind."""
    for turn in range(pixels):
        before = keys.copy()
        np.maximum(keys[1:], before[:-1], out=keys[1:])
        np.maximum(keys[:-1], before[1:], out=keys[:-1])
        before = keys.copy() if turn % 2 == 0 else before  # squares and crosses in turn
        np.maximum(keys[:, 1:], before[:, :-1], out=keys[:, 1:])
        np.maximum(keys[:, :-1], before[:, 1:], out=keys[:, :-1])
    return keys


def unpacked(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Depths and owners. Where there is nothing, they are very far and −1."""
    halves = keys.astype("<i8", copy=False).view("<i4")
    depths = np.multiply(halves[:, 1::2], 1 / FINE, dtype=np.float32, casting="unsafe")
    return depths, np.where(keys > EMPTY, halves[:, ::2], -1)
