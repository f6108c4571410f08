"""The best centre that is known, and the quick ways to a better one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.outliers.search_space import SearchSpace, kth_largest
from mbsviz.solver.problems import Kind
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings

SOLVE = 200_000  # the work of one small solve. A unit of work is one reach over one box
OUTER = 300  # points that a solve or a descent looks at, at the least
STARTS = 12
DESCENT = 8000  # points that a descent looks at, at the most


class Solved(NamedTuple):
    vector: Array
    lower: float
    support: Indices


class Best:
    """It also counts the work that is done, so that a search ends alike on every machine."""

    def __init__(
        self, kind: Kind, search_space: SearchSpace, k: int, checkpoint: Callable[[], None]
    ) -> None:
        self.search_space, self.k, self.checkpoint, self._kind = search_space, k, checkpoint, kind
        self.radius, self.work = math.inf, 0
        self.vector: Array
        self.reaches: Array
        self._solved: dict[bytes, Solved | None] = {}

    def offer(self, vector: Array) -> bool:
        """Take this centre if it is better."""
        self.checkpoint()
        self.work += self.search_space.n
        reaches = self.search_space.reaches(vector)
        if not (radius := kth_largest(reaches, self.k)) < self.radius:
            return False
        self.vector, self.radius, self.reaches = vector, radius, reaches
        return True

    def left_out(self) -> Indices:
        """The k farthest rows, ascending. Of those that tie, the last go."""
        beyond = np.flatnonzero(self.reaches > self.radius)
        tied = np.flatnonzero(self.reaches == self.radius)
        return np.union1d(beyond, tied[len(tied) - (self.k - len(beyond)) :])

    def start(self, near: Array | None) -> None:
        search_space = self.search_space
        self.offer(search_space.middle())
        if near is not None:
            self.offer(search_space.vector(near))
        if 2 * self.k >= search_space.n:  # the medians may then be among the outliers
            smallest = search_space.weighed(np.zeros(search_space.n), slice(None)).argmin()
            for row in smallest, *range(0, search_space.n, 1 + search_space.n // STARTS):
                self.offer(search_space.vectors[row])
        if self.radius == math.inf:
            raise InputError("The reaches are too large to be squared. Use other units.")

    def polish(self) -> None:
        """Go to the centre of the points that are kept, and choose again, while that helps."""
        for _ in range(4):
            solved = self.solve(self._outer_kept())
            if solved is None or not self.offer(solved.vector):
                return
            if math.isclose(self.radius, solved.lower):  # the same points hold it still
                return

    def exchange(self, work: float) -> None:
        """Leave out a point of the support in place of another, while that helps."""
        while self.k and len(kept := self._outer_kept()) > 1 and (solved := self.solve(kept)):
            before = self.radius
            for row in solved.support:
                if self.work > work:
                    return
                if (without := self.solve(kept[kept != row])) is not None:
                    # The outlier that is nearest to that smaller ball comes back.
                    out = self.left_out()
                    back = out[self.search_space.reaches(without.vector, out).argmin()]
                    swapped = self.solve(np.union1d(kept[kept != row], [back]))
                    if swapped is not None and self.offer(swapped.vector):
                        self.polish()
                        break
            if self.radius >= before * (1 - 1e-9):
                return

    def descend(self) -> None:
        """Move towards the points near the sphere, where a solve would stop at the first few."""
        for _ in range(6):
            rows, before = self._outermost(20 * self.k + OUTER), self.radius
            stride = 1 + len(rows) * self.search_space.d // (3 * DESCENT)
            rows = rows[::stride]
            self.offer(self._descended(rows, min(self.k // stride, len(rows) - 1)))
            if self.radius >= before * (1 - 3e-3):
                return

    def cost(self, points: int) -> int:
        """The work of a solve."""
        d = self.search_space.d
        return SOLVE + 10 * points * d + 400 * d**2

    def solve(self, rows: Indices) -> Solved | None:
        """The smallest ball around these ascending rows, unless they have none."""
        if (key := rows.tobytes()) not in self._solved:
            search_space = self.search_space
            self.work += self.cost(len(rows))
            columns = {name: column[rows] for name, column in search_space.columns.items()}
            try:
                problem = self._kind.pose(search_space.points[rows], columns, None)
            except InputError:  # as for places all round the globe
                self._solved[key] = None
                return None
            run = Run(problem, Settings(problem.finest, "newton"))
            ball = run.finish(lambda _: self.checkpoint())
            pulls = ball.weights * columns.get("importance", 1.0)
            support = rows[pulls > 1e-7 * pulls.max()]
            self._solved[key] = Solved(search_space.vector(ball.center), ball.lower_bound, support)
        return self._solved[key]

    def _outer_kept(self) -> Indices:
        rows = self._outermost(self.k + OUTER + 4 * self.search_space.d)
        return np.setdiff1d(rows, self.left_out(), assume_unique=True)

    def _outermost(self, count: int) -> Indices:
        """Ascending rows."""
        if count >= self.search_space.n:
            return np.arange(self.search_space.n)
        return np.sort(np.argpartition(self.reaches, -count)[-count:])

    def _descended(self, rows: Indices, k: int) -> Array:
        search_space, vector = self.search_space, self.vector
        vectors, reaches = search_space.vectors[rows], search_space.reaches(vector, rows)
        radius, share = kth_largest(reaches, k), 0.25
        importance = (
            search_space.columns["importance"][rows]
            if "importance" in search_space.columns
            else 1.0
        )
        for _ in range(40):
            if radius == 0 or share < 1e-3:
                break
            # The points within about a step of the sphere pull, each as its reach slopes.
            nearness = np.exp(-np.minimum(np.abs(reaches - radius), 50 * radius) / radius / share)
            offsets = vectors - vector
            lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
            pulls = nearness * importance / np.where(lengths > 0, lengths, np.inf)
            if not pulls.any():
                break
            way, longest = (pulls / pulls.sum()) @ offsets, share * (pulls @ lengths) / pulls.sum()
            step = way * (longest / max(longest, math.hypot(*way)))
            tried = search_space.settled(vector + step)
            there = search_space.reaches(tried, rows)
            if (smaller := kth_largest(there, k)) < radius:
                vector, reaches, radius = tried, there, smaller
            else:
                share /= 2
        return vector
