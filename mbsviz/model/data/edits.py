"""Edits. Each takes a cloud and gives the new cloud and the edit that takes it back exactly."""

from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar, cast

import numpy as np

from mbsviz.files.details import Details
from mbsviz.files.result import quoted
from mbsviz.model.data import rows as by_rows
from mbsviz.model.data.cloud import NO_DETAILS, Cloud, Question, points_of
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Array, Indices, Mask, appended
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_MAGNITUDE
from mbsviz.solver.points.spaces import Space
from mbsviz.solver.problems import COLUMNS

S = TypeVar("S", bound=Subject)


class Edit(Protocol):
    def apply(self, cloud: Cloud) -> tuple[Cloud, "Edit"]: ...


def check_coordinates(values: Array) -> None:
    if values.size and not max(-values.min(), values.max()) <= MAX_MAGNITUDE:
        raise InputError(
            f"A coordinate must be a finite number, at most {MAX_MAGNITUDE:g} in size."
        )


@dataclass(frozen=True, eq=False)
class Place:
    """Give these rows new coordinates."""

    rows: Indices
    values: Array

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        check_coordinates(self.values)
        points = cloud.points.copy()
        points[self.rows] = self.values
        return checked(cloud.changed(points=points)), Place(self.rows, cloud.points[self.rows])


@dataclass(frozen=True, eq=False)
class Enter:
    """Give these rows new values in one of the other columns."""

    column: str
    rows: Indices
    values: np.ndarray

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        before = cloud.details.columns[self.column]
        after = before.copy()
        after[self.rows] = self.values
        return checked(cloud.with_column(self.column, after)), replace(
            self, values=before[self.rows]
        )


@dataclass(frozen=True, eq=False)
class Insert:
    """Add points: at the end, or so that they become the ascending `rows`."""

    values: Array
    rows: Indices | None = None
    on: Mask | bool = True
    details: Details = NO_DETAILS
    faces: tuple[Indices, np.ndarray] | None = None  # their numbers and corners, afterwards

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        count, d = self.values.shape
        if d != cloud.d:
            raise InputError(f"Points in {d} dimensions cannot join points in {cloud.d}.")
        check_size(cloud.n + count, d)
        check_coordinates(self.values)
        rows = cloud.n + np.arange(count) if self.rows is None else self.rows
        before = rows - np.arange(count)
        if count and before[0] == cloud.n:
            points = appended(cloud.points, self.values)
        else:
            points = _from_records(
                by_rows.inserted_rows(_records(cloud.points), before, _records(self.values)), d
            )
        on = by_rows.inserted_rows(cloud.on, before, np.broadcast_to(self.on, count))
        usual: dict[str, Any] = {
            name: usual_value(cloud, role) for role, name in cloud.question.roles.items()
        }
        if cloud.group and cloud.group.label is not None:  # new points join the group on show
            usual[cloud.group.column] = cloud.group.label
        details = by_rows.inserted(cloud.details, cloud.n, rows, self.details, usual)
        if self.faces is not None and details.faces is not None:
            numbers, corners = self.faces
            faces = by_rows.inserted_rows(details.faces, numbers - np.arange(len(numbers)), corners)
            details = replace(details, faces=faces)
        return checked(Cloud(points, on, details, cloud.question)), Remove(rows)


@dataclass(frozen=True, eq=False)
class Remove:
    rows: Indices  # ascending

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        stays = np.ones(cloud.n, dtype=bool)
        stays[self.rows] = False
        details, faces, lost = cloud.details, cloud.details.faces, None
        if faces is not None:
            numbers = np.flatnonzero(~stays[faces].all(axis=1))
            lost = numbers, faces[numbers]
        gone = by_rows.taken(replace(details, faces=None), self.rows, cloud.n)
        back = Insert(cloud.points[self.rows], self.rows, cloud.on[self.rows], gone, lost)
        if details.columns or details.colors is not None or faces is not None:
            details = by_rows.taken(details, np.flatnonzero(stays), cloud.n)
        left = cloud.n - len(self.rows)
        if 2 * left > cloud.n and stays[:left].all():  # the last few go, as when adding is undone
            points = cloud.points[:left]
        else:
            points = _from_records(_records(cloud.points)[stays], cloud.d)
        return Cloud(points, cloud.on[stays], details, cloud.question), back


@dataclass(frozen=True, eq=False)
class Toggle:
    """Switch these rows on if they are off, and off if they are on."""

    rows: Indices

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        on = cloud.on.copy()
        on[self.rows] = ~on[self.rows]
        return cloud.changed(on=on), self


@dataclass(frozen=True, eq=False)
class Resize:
    """Change the dimension to d. New coordinates are `values`."""

    d: int
    values: Array | float = 0.0

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        check_size(cloud.n, self.d)
        points = np.empty((cloud.n, self.d))
        points[:, : cloud.d] = cloud.points[:, : self.d]
        if self.d > cloud.d:
            points[:, cloud.d :] = self.values
        return checked(cloud.changed(points=points)), Resize(
            cloud.d, cloud.points[:, self.d :].copy()
        )


@dataclass(frozen=True, eq=False)
class Describe:
    """Keep the points, and change what is known or asked of them."""

    details: Details
    question: Question

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        after = cloud.changed(details=self.details, question=self.question)
        return checked(after), Describe(cloud.details, cloud.question)


@dataclass(frozen=True, eq=False)
class Replace(Generic[S]):
    """The one edit that applies to functions too, or gives them."""

    subject: S

    def apply(self, subject: Subject) -> tuple[S, "Replace[Any]"]:
        return self.subject, Replace(subject.changed())


@dataclass(frozen=True, eq=False)
class Several:
    edits: list[Edit]

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        backs = []
        for edit in self.edits:
            cloud, back = edit.apply(cloud)
            backs.append(back)
        return cloud, Several(backs[::-1])


def applied(edit: Edit, subject: Subject) -> tuple[Subject, Edit]:
    """The subject after an edit, and the way back. An edit of points is refused for functions."""
    takes_any = isinstance(edit, Replace | Several)
    return edit.apply(cast(Cloud, subject) if takes_any else points_of(subject))


def scaled(cloud: Cloud, rows: Indices, places: Array, factor: float) -> Edit:
    """Place these rows, and scale the lengths that they have in this cloud."""
    lengths = [role for role in cloud.columns if COLUMNS[role].is_length]
    sizes = [
        Enter(cloud.question.roles[r], rows, cloud.columns[r][rows] * abs(factor)) for r in lengths
    ]
    return Several([Place(rows, places), *sizes]) if sizes else Place(rows, places)


def checked(cloud: Cloud) -> Cloud:
    cloud.check()
    for role, values in cloud.columns.items():
        heading = cloud.question.roles[role]
        where = "" if heading == COLUMNS[role].noun else f" of the column {quoted(heading)}"
        COLUMNS[role].checked(values, cloud.n, where)
    return cloud


def usual_value(cloud: Cloud, role: str, space: Space | None = None) -> float:
    """The radius, or the importance, that a new point gets: like the others'."""
    values = cloud.details.columns.get(cloud.question.roles.get(role, ""), np.empty(0))
    values = values if space in (None, cloud.space) else values[:0]
    values = values[:: 1 + len(values) // 1000]
    if (values > 0).any():
        return float(f"{np.median(values[values > 0]):.2g}")
    if not COLUMNS[role].is_length:
        return 1.0
    width = float(np.ptp(cloud.points[:: 1 + cloud.n // 1000], axis=0).max()) if cloud.n else 0.0
    width *= (space or cloud.space).per_coordinate
    return float(f"{width / max(12, 2 * cloud.n**0.5):.1g}") or 0.5


def _records(points: Array) -> np.ndarray:
    """Each point as one opaque item: numpy moves those many times faster than short rows."""
    return np.ascontiguousarray(points).view(f"V{8 * points.shape[1]}")[:, 0]


def _from_records(records: np.ndarray, d: int) -> Array:
    return records.view(np.float64).reshape(-1, d)
