"""Edits. Each takes a cloud and gives the new cloud and the edit that takes it back exactly."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_MAGNITUDE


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
        return Cloud(points, cloud.on), Place(self.rows, cloud.points[self.rows])


@dataclass(frozen=True, eq=False)
class Insert:
    """Add points: at the end, or so that they become the ascending `rows`."""

    values: Array
    rows: Indices | None = None
    on: Mask | bool = True

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        count, d = self.values.shape
        if d != cloud.d:
            raise InputError(f"Points in {d} dimensions cannot join points in {cloud.d}.")
        check_size(cloud.n + count, d)
        check_coordinates(self.values)
        rows = cloud.n + np.arange(count) if self.rows is None else self.rows
        before = rows - np.arange(count)
        points = _from_records(np.insert(_records(cloud.points), before, _records(self.values)), d)
        return Cloud(points, np.insert(cloud.on, before, self.on)), Remove(rows)


@dataclass(frozen=True, eq=False)
class Remove:
    rows: Indices  # ascending

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        points = _from_records(np.delete(_records(cloud.points), self.rows), cloud.d)
        back = Insert(cloud.points[self.rows], self.rows, cloud.on[self.rows])
        return Cloud(points, np.delete(cloud.on, self.rows)), back


@dataclass(frozen=True, eq=False)
class Toggle:
    """Switch these rows on if they are off, and off if they are on."""

    rows: Indices

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        on = cloud.on.copy()
        on[self.rows] = ~on[self.rows]
        return Cloud(cloud.points, on), self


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
        return Cloud(points, cloud.on), Resize(cloud.d, cloud.points[:, self.d :].copy())


@dataclass(frozen=True, eq=False)
class Replace:
    points: Array
    on: Mask | None = None

    def apply(self, cloud: Cloud) -> tuple[Cloud, Edit]:
        return Cloud(self.points, self.on), Replace(cloud.points, cloud.on)


def _records(points: Array) -> np.ndarray:
    """Each point as one opaque item: numpy moves those many times faster than short rows."""
    return np.ascontiguousarray(points).view(f"V{8 * points.shape[1]}")[:, 0]


def _from_records(records: np.ndarray, d: int) -> Array:
    return records.view(np.float64).reshape(-1, d)
