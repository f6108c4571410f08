"""The user's points at one moment."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.details import Details
from mbsviz.files.result import axis_names, counted
from mbsviz.model.data import rows as by_rows
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.checks import InputError, check_values
from mbsviz.solver.groups.partition import normal_label
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.minimax.problem import OutlierChoice, Problem
from mbsviz.solver.outliers.choosing import FULL, outlier_choice, posed_without
from mbsviz.solver.points.spaces import space_for
from mbsviz.solver.problems import COLUMNS, PROBLEMS, checked_arrays, kind_taking

NO_ROWS: Indices = np.empty(0, dtype=np.intp)
NO_DETAILS = Details()


class ChosenGroup(NamedTuple):
    """The rows that have this label in a column. With None, those that have none."""

    column: str
    label: float | str | None

    def among(self, details: Details) -> Mask | bool:
        if (values := details.columns.get(self.column)) is None:
            return False
        if by_rows.is_numeric(values):
            return np.isnan(values) if self.label is None else values == self.label
        label = normal_label("" if self.label is None else self.label)
        spellings = (text for text in set(values.tolist()) if normal_label(text) == label)
        return np.any([values == text for text in {label, *spellings}], axis=0)


@dataclass(frozen=True)
class Question:
    """Which problem is asked of the points."""

    kind: str = "sphere"
    # The column that holds the "radii", for one. It is remembered while the kind takes none.
    roles: Mapping[str, str] = field(default_factory=dict)
    made_up: frozenset[str] = frozenset()  # the roles whose columns were made for them
    outliers: int | None = None  # how many of all the points may be left out; None: not asked
    group: ChosenGroup | None = None  # that is solved alone, though the other points stay on


PLAIN = Question()


class Cloud(Subject):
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
        self.lineage = lineage or object()
        self.n, self.d = points.shape
        self.count = int(np.count_nonzero(self.on))  # of points switched on
        self.size, self.is_posed = points.size, self.count > 0
        self.key, self.kind = question.kind, PROBLEMS[question.kind]
        self.terms, self.offers, self.space = self.kind.terms, self.kind.offers, self.kind.space
        # What the problem takes besides the places.
        self.columns = {c.name: details.columns[question.roles[c.name]] for c in self.kind.takes}
        # The rows that the problem is posed on. A group with none switched on gives way to all.
        self.group, self.posed = None, self.on
        if question.group and (own := self.on & question.group.among(details)).any():
            self.group, self.posed = question.group, own
        self.posed_count = int(np.count_nonzero(self.posed)) if self.group else self.count
        # The question outlives edits that leave fewer points than it names.
        self.k = max(0, min(question.outliers, self.counting - 1)) if question.outliers else 0
        self._guess: OutlierChoice | None = None
        self._choosing = threading.Lock()

    @classmethod
    def empty(cls, d: int) -> "Cloud":
        return cls(np.empty((0, d)))

    @classmethod
    def of(
        cls, points: ArrayLike, globe: bool = False, copy: bool = True, **columns: ArrayLike | None
    ) -> "Cloud":
        """A caller's arrays, under the problem that takes them.

        Without `copy` they must stay as they are, and their values are checked when it is posed.
        """
        array, given = checked_arrays(points, columns, copy)
        if copy:
            check_values(array)
        roles = {name: COLUMNS[name].noun for name in given}
        details = Details(
            {roles[name]: values for name, values in given.items()}, geographic=bool(globe)
        )
        question = Question(kind_taking(given, space_for(globe)), roles)
        cloud = cls(array.view(), None, details, question)  # a view, which can be made read-only
        cloud.check()
        return cloud

    def changed(self, **changes: Any) -> "Cloud":
        """The same rows, with other `points`, `on`, `details` or `question`."""
        own = {name: getattr(self, name) for name in ("points", "on", "details", "question")}
        return Cloud(**own | changes, lineage=self.lineage)

    def asked(self, **changes: Any) -> "Cloud":
        """The same points, with a part of the question changed."""
        return self.changed(question=replace(self.question, **changes))

    def without(self, outliers: Indices) -> "Cloud":
        """With these rows switched off, and no more left out."""
        on = self.on.copy()
        on[outliers] = False
        return self.changed(on=on, question=replace(self.question, outliers=None))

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
        return self.points if self.count == self.n else self.points.compress(self.on, axis=0)

    def check(self) -> None:
        self.space.check(self.points, self.name_of)

    def label(self, row: int) -> str:
        return f"#{row + 1}"

    def summary(self) -> str:
        off = f", {self.n - self.count:,} switched off" if self.count < self.n else ""
        if self.group:
            off += (
                f", {self.posed_count:,} in the group {by_rows.label_text(self.group.label)[:40]}"
            )
        off += f", {self.k:,} left out" if self.k else ""
        return f"{counted(self.n, self.terms.item)} {self.space.where(self.d)}{off}"

    @property
    def counting(self) -> int:
        """How many points are switched on and have some importance."""
        if "importance" not in self.columns:
            return self.count
        return int(np.count_nonzero(self.columns["importance"][self.on]))

    @property
    def axes(self) -> list[str]:
        return list(self.space.axes or axis_names(self.d))

    @property
    def titles(self) -> list[str]:
        own = self.details.axes
        return list(own) if len(own) == self.d and self.space.is_flat else self.axes

    @property
    def unit(self) -> str:
        length = (self.space.unit or self.details.unit or "")[:12]
        return "" if "importance" in self.columns else length

    @property
    def whole_unit(self) -> str:
        """The radius's unit, also where that is a length times an importance."""
        length, by = self.space.unit or self.details.unit, self.question.roles.get("importance")
        return f"{length[:12]} × {by[:16]}" if length and by and not self.unit else self.unit

    @property
    def caution(self) -> str:
        is_flattened = self.details.geographic and self.space.is_flat
        return (
            "Degrees are solved as a plane; the radius is no distance on the Earth"
            if is_flattened
            else ""
        )

    def name_of(self, row: int) -> str:
        """A point's name, which is empty if it has none."""
        column = self.details.name_column
        return "" if column is None else by_rows.shown(self.details.columns[column][row])

    def reaches(self, rows: Indices, center: Array) -> Array:
        columns = {name: column[rows] for name, column in self.columns.items()}
        return self.kind.reaches(self.points[rows], columns, center)

    def leeway(self, rows: Indices, radius: float) -> Array:
        """How far from each of these rows the centre may be, for its reach to be at most this."""
        own = {name: column[rows] for name, column in self.columns.items()}
        with np.errstate(divide="ignore", invalid="ignore"):
            room = radius / own.get("importance", np.ones(len(rows))) - own.get("radii", 0.0)
        return np.fmax(room, 0.0)

    def some_points(self, most: int, only_on: bool = False) -> Array:
        points = self.active() if only_on else self.points
        return points[:: 1 + len(points) // most]

    def search(
        self, eps: float, work: float, near: Array | None, checkpoint: Callable[[], None]
    ) -> OutlierChoice:
        """A choice of k outliers, and what so much work can prove of it."""
        given = self.kind, self.points, self.columns, _rows_of(self.on), self.k, eps
        return outlier_choice(*given, work=work, near=near, checkpoint=checkpoint)

    def guess(self, checkpoint: Callable[[], None] = lambda: None) -> OutlierChoice:
        """A good choice of outliers, found quickly; or the final one, if that is known."""
        if self.outlier_choice is None and self._guess is None:
            self._guess = self.search(MIN_EPS, 0, None, checkpoint)
        return cast(OutlierChoice, self.outlier_choice or self._guess)

    def prepare(self, checkpoint: Callable[[], None], eps: float = MIN_EPS) -> None:
        """Choose the outliers, once. A thread that comes meanwhile waits for that choice."""
        while self.k and self.outlier_choice is None:
            if self._choosing.acquire(timeout=0.02):
                try:
                    self.outlier_choice = self.outlier_choice or self.search(
                        eps, FULL, None, checkpoint
                    )
                finally:
                    self._choosing.release()
            checkpoint()

    def left_out(self) -> Indices:
        """The outliers' rows, ascending."""
        self.prepare(lambda: None)
        return NO_ROWS if self.outlier_choice is None else self.outlier_choice.rows

    def _posed(self) -> Problem:
        rows = _rows_of(self.posed)
        if self.outlier_choice is None:
            return self.kind.pose(self.points, self.columns, rows)
        if not self.group:
            return posed_without(self.kind, self.points, self.columns, rows, self.outlier_choice)
        # The outliers were chosen among all the points, so their bound says nothing of a group.
        kept = np.setdiff1d(np.flatnonzero(self.posed), self.outlier_choice.rows)
        if len(kept) == 0:
            raise InputError("Every point of this group is left out as an outlier.")
        return self.kind.pose(self.points, self.columns, kept)

    def support(self) -> Indices:
        """The rows that hold the smallest ball."""
        return support_of(self.exact().weights, self.columns) if self.count else NO_ROWS


def _rows_of(mask: Mask) -> Indices | None:
    return None if mask.all() else np.flatnonzero(mask)


def points_of(subject: Subject) -> Cloud:
    """The subject, for code that works only on points. Functions are refused."""
    if not isinstance(subject, Cloud):
        raise InputError("Functions have no points. Choose another problem first.")
    return subject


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
