"""Branch and bound on the centre, a whole generation of boxes at a time.

Over a box each reach has a least and a greatest value, and the (k+1)-th largest of the least is
the box's bound. A box is closed once that reaches the *target*, which is within ε of the best
radius. A point is out for a whole box if its least reach does, and in if its greatest is under the
box's bound. Only the other points, the undecided, are handed down to the box's parts.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.outliers.best import SOLVE, Best
from mbsviz.solver.outliers.bounds import by_supports
from mbsviz.solver.outliers.search_space import ROUNDING

AT_ONCE = 2**16  # reaches, which then stay in the cache
PER_BOX, PER_GENERATION = 12, 20_000  # work besides the reaches
MOST_HELD = 30_000_000  # undecided points, over all boxes
CROWD = 24  # boxes with the same undecided points, from which on a solve may close them all
FINEST_SOLVE = 2e-11  # the ε that solves can be relied on to show


class Boxes(NamedTuple):
    middles: Array
    bounds: Array
    spare: Indices  # how many of its undecided points each may still leave out
    counts: Indices  # of its undecided points
    rows: np.ndarray  # those points, box after box

    def only(self, chosen: Mask) -> "Boxes":
        rows, counts = self.rows[np.repeat(chosen, self.counts)], self.counts[chosen]
        return Boxes(self.middles[chosen], self.bounds[chosen], self.spare[chosen], counts, rows)


class BoxSearch:
    def __init__(self, best: Best, eps: float) -> None:
        self._best, self._search_space, self._eps, self._near = (
            best,
            best.search_space,
            eps,
            best.vector,
        )
        self._axes = np.ascontiguousarray(self._search_space.vectors.T)
        self._rounding = (self._search_space.d + 8) * ROUNDING
        self._closed = math.inf  # the least bound of the boxes that closed short of the target

    @property
    def target(self) -> float:
        return self._best.radius / (1 + self._eps)

    def bound(self, work: float) -> float:
        """Search until every box is closed, or until more would take the work past this much."""
        best, n = self._best, self._search_space.n
        middle, half = self._search_space.root(self._near, best.radius, best.k)
        everyone = np.arange(n, dtype=np.int32)
        boxes = Boxes(middle[None], np.zeros(1), np.array([best.k]), np.array([n]), everyone)
        while len(boxes.bounds) and self.target > 0:
            shifts, smaller = _halved(half, 3 if boxes.counts.max() < 500_000 else 1)
            cost = len(shifts) * (len(boxes.rows) + PER_BOX * len(boxes.bounds)) + PER_GENERATION
            if best.work + cost > work or (parts := self._split(boxes, shifts, smaller)) is None:
                break
            best.work += cost
            boxes, half = parts, smaller
            if len(boxes.bounds):
                lowest = boxes.middles[boxes.bounds.argmin()]
                vector, corner = self._search_space.boxes(self._near, lowest, half)
                if best.offer(vector):
                    best.polish()
                boxes = self._uncrowded(boxes.only(boxes.bounds < self.target), work)
                if corner >= 0.9 * self._search_space.boxes(self._near, lowest, 2 * half)[1]:
                    break  # what is left of the box is rounding
        return min(self.target, self._closed, float(boxes.bounds.min(initial=math.inf)))

    def _split(self, boxes: Boxes, shifts: Array, half: Array) -> Boxes | None:
        """The parts that stay open, unless they are too many to hold."""
        starts, found, held = np.cumsum(boxes.counts) - boxes.counts, [], 0
        for some in _batches(boxes.counts, AT_ONCE // len(shifts)):
            self._best.checkpoint()
            slots = np.arange(boxes.counts[some[-1]])
            rows = boxes.rows.take(starts[some, None] + slots, mode="clip")
            is_real = slots < boxes.counts[some, None]
            middles = boxes.middles[some, None] + shifts
            found.append(self._parts(middles, half, boxes.spare[some], rows, is_real))
            if (held := held + len(found[-1].rows) + 8 * len(found[-1].bounds)) > MOST_HELD:
                return None
        return Boxes(*map(np.concatenate, zip(*found, strict=True)))

    def _parts(
        self, middles: Array, half: Array, spare: Indices, rows: Indices, is_real: Mask
    ) -> Boxes:
        """Arrays run over boxes, their parts and their points, of which some only fill a row."""
        search_space, target = self._search_space, self.target
        vectors, corners = search_space.boxes(self._near, middles, half)
        places = [axis.take(rows)[:, None] for axis in self._axes]

        def squares(sign: int) -> Array:
            total = np.square(places[0] - sign * vectors[..., :1])
            for j in range(1, len(places)):
                offsets = places[j] - sign * vectors[..., j : j + 1]
                total += np.square(offsets, out=offsets)
            return total

        distances = search_space.distances(squares)
        least = distances * (1 - self._rounding) - corners[..., None]
        least = search_space.weighed(np.maximum(least, 0.0, out=least), rows[:, None])
        least *= is_real[:, None]
        outs = np.count_nonzero(least >= target, axis=2)
        box, part = np.nonzero(outs <= spare[:, None])
        least, rows = least[box, part], rows[box]
        bounds = np.sort(least)[np.arange(len(box)), -1 - spare[box]]
        greatest = distances[box, part] * (1 + self._rounding) + corners[box, part, None]
        undecided = search_space.weighed(greatest, rows) >= bounds[:, None]
        undecided &= (least < target) & is_real[box]
        left, counts = spare[box] - outs[box, part], np.count_nonzero(undecided, axis=1)
        return Boxes(middles[box, part], bounds, left, counts, rows[undecided])

    def _uncrowded(self, boxes: Boxes, work: float) -> Boxes:
        """Close crowds of boxes by solving for their points.

        Where fewer than d + 1 points hold a ball, its radius hardly grows along a crease, and the
        boxes there would multiply without end.
        """
        if len(boxes.bounds) < CROWD:
            return boxes
        starts = np.cumsum(boxes.counts) - boxes.counts
        keys = np.add.reduceat(_scrambled(boxes.rows), starts) + boxes.spare.astype(np.uint64)
        _, first, crowd, sizes = np.unique(keys, True, True, True)
        is_open = np.ones(len(first), dtype=bool)
        is_dear = sizes * (boxes.counts[first] + PER_BOX) > SOLVE / 100
        for j in np.flatnonzero((sizes >= CROWD) & is_dear):
            if self._best.work > work:
                break
            box = first[j]
            rows = boxes.rows[starts[box] : starts[box] + boxes.counts[box]].astype(np.intp)
            eps, solves = max(self._eps, FINEST_SOLVE), int(sizes[j]) // CROWD
            bound = by_supports(self._best, rows, int(boxes.spare[box]), eps, solves)
            if bound is not None:
                is_open[j], self._closed = False, min(self._closed, bound)
        return boxes if is_open.all() else boxes.only(is_open[crowd])


def _halved(half: Array, most: int) -> tuple[Array, Array]:
    """From a box's middle to those of its parts, and their half sides. Only long sides are cut."""
    longest = np.argsort(-half, kind="stable")[:most]
    cut = longest[half[longest] >= 0.6 * half.max()]
    half, shifts = half.copy(), np.zeros((2 ** len(cut), len(half)))
    half[cut] /= 2
    shifts[:, cut] = np.array(list(itertools.product((-1, 1), repeat=len(cut)))) * half[cut]
    return shifts, half


def _batches(counts: Indices, size: int) -> Iterator[Indices]:
    """Boxes with about as many points each, and about `size` in all. The last has the most."""
    order = np.argsort(counts, kind="stable")
    end = len(order)
    while end:
        first = max(0, end - max(1, size // int(counts[order[end - 1]])))
        yield order[first:end]
        end = first


def _scrambled(rows: Indices) -> np.ndarray:
    """64 bits for each row, whose sum tells one set of rows from another."""
    bits = rows.astype(np.uint64) + np.uint64(1)
    for factor in 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB:
        bits *= np.uint64(factor)
        bits ^= bits >> np.uint64(31)
    return bits
