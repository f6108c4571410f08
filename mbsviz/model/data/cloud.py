"""The user's points at one moment. A cloud never changes, so threads share it freely."""

from collections.abc import Callable

import numpy as np

from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.driver import Run
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.points.problem import Problem
from mbsviz.solver.results import Ball
from mbsviz.solver.settings import Settings

NO_ROWS: Indices = np.empty(0, dtype=np.intp)


class Cloud:
    def __init__(self, points: Array, on: Mask | None = None) -> None:
        """Takes the arrays over: nobody may write to them afterwards."""
        self.points = points
        self.on = np.ones(len(points), dtype=bool) if on is None else on
        self.points.flags.writeable = self.on.flags.writeable = False
        self.n, self.d = points.shape
        self.count = int(np.count_nonzero(self.on))  # of points switched on
        self._on_rows = None if self.count == self.n else np.flatnonzero(self.on)
        # Not cached_property: on Python 3.11 its lock would make the window wait for a worker.
        self._problem: Problem | None = None
        self._exact: Ball | None = None

    @classmethod
    def empty(cls, d: int) -> "Cloud":
        return cls(np.empty((0, d)))

    def active(self) -> Array:
        """The points that are switched on."""
        return self.points if self._on_rows is None else self.points.take(self._on_rows, axis=0)

    def rows(self, index: Indices) -> Indices:
        """The rows of the cloud that the solver's point numbers stand for."""
        return index if self._on_rows is None else self._on_rows[index]

    def problem(self) -> Problem:
        if self._problem is None:
            self._problem = Problem(self.active())
        return self._problem

    def exact(self, breathe: Callable[[], None] = lambda: None) -> Ball:
        """The smallest ball, to twelve digits or as many as float64 allows."""
        if self._exact is None:
            run = Run(self.problem(), Settings(MIN_EPS, "newton"))
            self._exact = run.finish(lambda _: breathe())
        return self._exact

    def support(self) -> Indices:
        """The rows that hold the smallest ball."""
        return self.rows(support_of(self.exact().weights)) if self.count else NO_ROWS


def support_of(weights: Array) -> Indices:
    """The points that carry weight in a nearly exact solution."""
    return np.flatnonzero(weights > 1e-6 * weights.max())


def positions(ascending: Indices, rows: Indices) -> Indices:
    """Where each row is in the ascending list, or −1."""
    if len(ascending) == 0:
        return np.full(len(rows), -1)
    places = np.minimum(np.searchsorted(ascending, rows), len(ascending) - 1)
    return np.where(ascending[places] == rows, places, -1)
