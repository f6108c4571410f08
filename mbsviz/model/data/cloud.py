"""The user's points at one moment. A cloud never changes, so threads share it freely."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.details import Details
from mbsviz.files.result import axis_names, counted
from mbsviz.model.data import rows as by_rows
from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.checks import check_values
from mbsviz.solver.driver import Run
from mbsviz.solver.problem import Problem, Traits
from mbsviz.solver.problems import COLUMNS, PROBLEMS, checked_arrays, kind_taking
from mbsviz.solver.results import Ball, Status
from mbsviz.solver.settings import Settings

NO_ROWS: Indices = np.empty(0, dtype=np.intp)
NO_DETAILS = Details()


@dataclass(frozen=True)
class Question:
    """Which problem is asked of the points."""

    kind: str = "sphere"
    # The column that holds the "radii", for one. It is remembered while the kind takes none.
    roles: Mapping[str, str] = field(default_factory=dict)
    made_up: frozenset[str] = frozenset()  # the roles whose columns were made for them


PLAIN = Question()


class Cloud:
    has_points = True  # or can have
    kind: type[Problem]

    def __init__(
        self,
        points: Array,
        on: Mask | None = None,
        details: Details = NO_DETAILS,
        question: Question = PLAIN,
        lineage: object = None,
    ) -> None:
        """Takes the arrays over: nobody may write to them afterwards."""
        self.points, self.details, self.question = points, details, question
        self.on = np.ones(len(points), dtype=bool) if on is None else on
        self.points.flags.writeable = self.on.flags.writeable = False
        self.lineage = lineage or object()  # shared by clouds whose rows are the same points
        self.n, self.d = points.shape
        self.count = int(np.count_nonzero(self.on))  # of points switched on
        if self.has_points:
            self.kind = self._poser = PROBLEMS[question.kind]
        # What the problem takes besides the places.
        self.columns = {c.name: details.columns[question.roles[c.name]] for c in self.kind.takes}
        self._on_rows = None if self.count == self.n else np.flatnonzero(self.on)
        # Not cached_property: on Python 3.11 its lock would make the window wait for a worker.
        self._problem: Problem | None = None
        self._exact: Ball | None = None

    @classmethod
    def empty(cls, d: int) -> "Cloud":
        return cls(np.empty((0, d)))

    @classmethod
    def of(cls, points: ArrayLike, globe: bool = False, **columns: ArrayLike | None) -> "Cloud":
        """A checked copy of a caller's arrays, under the problem that takes them."""
        array, given = checked_arrays(points, columns, copy=True)
        check_values(array)
        roles = {name: COLUMNS[name].noun for name in given}
        details = Details({roles[name]: values for name, values in given.items()})
        cloud = cls(array, None, details, Question(kind_taking(given, globe), roles))
        cloud.check()
        return cloud

    def changed(self, **changes: Any) -> "Cloud":
        """The same rows, with other `points`, `on`, `details` or `question`."""
        own = {name: getattr(self, name) for name in ("points", "on", "details", "question")}
        return Cloud(**own | changes, lineage=self.lineage)

    def with_column(self, name: str, values: np.ndarray) -> "Cloud":
        return self.changed(
            details=replace(self.details, columns={**self.details.columns, name: values})
        )

    def part(self, rows: Indices) -> "Cloud":
        """These ascending rows, with the faces among them."""
        details = by_rows.taken(self.details, rows, self.n)
        return Cloud(self.points.take(rows, axis=0), self.on[rows], details, self.question)

    def active(self) -> Array:
        """The points that are switched on."""
        return self.points if self._on_rows is None else self.points.take(self._on_rows, axis=0)

    @property
    def is_posed(self) -> bool:
        """Whether there is anything to solve."""
        return self.count > 0

    @property
    def lines(self) -> int:
        """In the table."""
        return self.n

    @property
    def traits(self) -> Traits:
        return cast(Traits, self.kind)

    def check(self) -> None:
        self._poser.check(self.points)

    def label(self, row: int) -> str:
        return f"#{row + 1}"

    def summary(self) -> str:
        where = "on the globe" if self.kind.space == "globe" else f"in {self.d}D"
        off = f", {self.n - self.count:,} switched off" * (self.count < self.n)
        return f"{counted(self.n, self.kind.terms.item)} {where}{off}"

    @property
    def axes(self) -> list[str]:
        return list(self.kind.terms.axes or axis_names(self.d))

    @property
    def unit(self) -> str:
        """Of the radius, if it is known."""
        is_length = all(COLUMNS[name].is_length for name in self.columns)
        return self.kind.terms.unit or (self.details.unit or "")[:12] * is_length

    def name_of(self, row: int) -> str:
        """Empty if the point has none."""
        column = self.details.name_column
        return "" if column is None else by_rows.shown(self.details.columns[column][row])

    def reaches(self, rows: Indices, center: Array) -> Array:
        """√f_i of any rows, also of those that are switched off."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return self._poser.reaches(self.points[rows], columns, center)

    def problem(self) -> Problem:
        if self._problem is None:
            self._problem = self._poser(self.points, self.columns, self._on_rows)
        return self._problem

    def exact(self, breathe: Callable[[], None] = lambda: None) -> Ball:
        """The smallest ball, to twelve digits or as many as float64 allows."""
        if self._exact is None:
            run = Run(self.problem(), Settings(self.kind.finest, "newton"))
            ball = run.finish(lambda _: breathe())
            self.exact_x, self._exact = run.referee.best.x, ball  # x is in unit coordinates
        return self._exact

    @property
    def least(self) -> float | None:
        """The least radius, once `exact` has found it. Where none is proven, it is `newton`'s."""
        if (ball := self._exact) is None:
            return None
        is_proven = ball.status == Status.CERTIFIED or not self.problem().may_settle
        return ball.lower_bound if is_proven else ball.radius

    def support(self) -> Indices:
        """The rows that hold the smallest ball."""
        return support_of(self.exact().weights, self.columns) if self.count else NO_ROWS


def support_of(weights: Array, columns: Mapping[str, Array]) -> Indices:
    """The points that pull on the centre in a nearly exact solution.

    Their reaches are equal, so a pull is the weight times the slope of the reach.
    """
    some = np.flatnonzero(weights)
    pulls = weights[some] * (columns["importance"][some] if "importance" in columns else 1.0)
    return some[pulls > 1e-6 * pulls.max()]


def positions(ascending: Indices, rows: Indices) -> Indices:
    """Where each row is in the ascending list, or −1."""
    if len(ascending) == 0:
        return np.full(len(rows), -1)
    places = np.minimum(np.searchsorted(ascending, rows), len(ascending) - 1)
    return np.where(ascending[places] == rows, places, -1)
