"""What a document holds, points or functions, as far as the two are alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from types import MappingProxyType
from typing import Self

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.problem import OutlierChoice, Problem
from mbsviz.solver.minimax.traits import Terms
from mbsviz.solver.points.spaces import PLANE, Space
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.parameters import Parameter, Values
from mbsviz.solver.running.results import Ball, Status
from mbsviz.solver.running.settings import Settings

ROUGHEST_ANSWER = 1e-3  # the error up to which an exact answer counts as certified


class Subject(ABC):
    """It never changes, so threads share it freely. A *row* is a point or a function."""

    key: str  # of its problem, in the tables of problems and of drawings
    terms: Terms
    offers: frozenset[str]
    space: Space = PLANE
    d: int
    n: int  # rows
    size = 0  # coordinates, which say how dear a pass over it is
    is_posed = True  # there is something to solve
    lineage: object = None  # shared by subjects in which a selection of rows means the same
    family: object = None  # shared by subjects that differ only in their parameters' values
    quickest = "newton"  # the method that finds its answer
    usual_eps: float | None = None  # if not the caller's
    parameters: tuple[Parameter, ...] = ()
    params: Values = MappingProxyType({})  # their values
    draft: str | None = None  # formulas as they were typed, while they have a mistake
    outlier_choice: OutlierChoice | None = None  # the outliers, once they have been chosen
    # Not cached_property: on Python 3.11 its lock would make the window wait for a worker.
    _problem: Problem | None = None
    _exact: Ball | None = None

    @property
    @abstractmethod
    def axes(self) -> list[str]:
        """The coordinates' standard names, as a trace and a replay have them."""

    @property
    def titles(self) -> list[str]:
        """The coordinates' names on screen: the file's own, if it gives any."""
        return self.axes

    @property
    def unit(self) -> str:
        """The radius's unit, if it is known."""
        return ""

    @property
    def caution(self) -> str:
        """What must be said beside any answer, for as long as it holds."""
        return ""

    @abstractmethod
    def label(self, row: int) -> str: ...

    @abstractmethod
    def summary(self) -> str: ...

    @abstractmethod
    def reaches(self, rows: Indices, center: Array) -> Array:
        """The radius that each of these rows alone would ask for, from this centre."""

    @abstractmethod
    def changed(self) -> Self:
        """A copy, without what has been worked out for this one."""

    @abstractmethod
    def _posed(self) -> Problem: ...

    def with_params(self, params: Values) -> Self:
        """With other values for some of its `parameters`."""
        return self

    def some_points(self, most: int, only_on: bool = False) -> Array:
        """An even sample of the points, if it has any."""
        return np.empty((0, self.d))

    def prepare(self, checkpoint: Callable[[], None]) -> None:  # noqa: B027
        """Do any long work that posing it takes."""

    def problem(self, checkpoint: Callable[[], None] = lambda: None) -> Problem:
        if self._problem is None:
            self.prepare(checkpoint)
            self._problem = self._posed()
        return self._problem

    def exact(self, checkpoint: Callable[[], None] = lambda: None) -> Ball:
        """The answer, to twelve digits or as many as float64 allows."""
        if self._exact is None:
            run = Run(
                self.problem(checkpoint),
                Settings(self.problem().finest, self.quickest, max_steps=400),
            )
            ball = run.finish(lambda _: checkpoint())
            # Far from the origin, or with many outliers, fewer digits can be proven.
            if run.problem.error(ball.radius, ball.lower_bound) <= ROUGHEST_ANSWER:
                ball = ball if run.problem.may_settle else replace(ball, status=Status.CERTIFIED)
            self.exact_x, self._exact = run.verifier.best.x, ball  # x is in unit coordinates
        return self._exact

    @property
    def least(self) -> float | None:
        """The least radius, once `exact` has found it. Where none is proven, the best seen."""
        if (ball := self._exact) is None:
            return None
        is_proven = ball.status == Status.CERTIFIED or not self.problem().may_settle
        if (chosen := self.problem().outlier_choice) is not None:
            is_proven = chosen.proves()
        # Functions have a unit, against which a least of 1e-32 is a rounded 0. Points have none.
        unit = self.problem().size(0.0)
        has_zero_between = ball.lower_bound <= 0 <= ball.radius < self.problem().finest * unit
        if has_zero_between or abs(ball.radius) < 1e-15 * unit:
            return 0.0
        return ball.lower_bound if is_proven else ball.radius
