"""The balls of a cloud's groups, and the edit that gives the run to one of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mbsviz.files.result import counted
from mbsviz.model.data.cloud import ChosenGroup, Cloud
from mbsviz.model.data.edits import Describe, Edit
from mbsviz.model.data.rows import label_text
from mbsviz.solver.arrays import Indices, Mask
from mbsviz.solver.groups.partition import is_missing, partition
from mbsviz.solver.groups.solving import EPS, GroupBalls


class GroupedCloud(GroupBalls):
    """By one column, of the points switched on. Once it is solved and shared, it never changes."""

    def __init__(
        self,
        cloud: Cloud,
        column: str,
        before: "GroupedCloud | None" = None,
        eps: float = EPS,
        each: float | None = None,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        """It takes over from `before` the balls of the groups that have not changed.

        The cloud's outliers are in no group's ball, and choosing them may take long. `each` is how
        many points, or what share, every group may leave out besides.
        """
        cloud.prepare(checkpoint)
        self.cloud, self.column, values = cloud, column, cloud.details.columns[column]
        if before is not None and before.cloud.details.columns[before.column] is values:
            parts = before.parts
        else:
            parts = partition(values, cloud.n)
        kept = cloud.without(cloud.left_out()) if cloud.k else cloud
        on = None if kept.count == kept.n else kept.on
        super().__init__(cloud.kind, cloud.points, cloud.columns, parts, on, eps, each or 0.0)
        self.present = np.flatnonzero(self.groups.counts)  # the groups with a point switched on
        self._is_solved = self.groups.counts == 0
        if before is not None and before._asks() == self._asks():
            self._take_over(before)

    def solved(self, checkpoint: Callable[[], None] = lambda: None) -> "GroupedCloud":
        self.solve(~self._is_solved, checkpoint)
        self._is_solved[:] = True
        return self

    def label(self, group: int) -> float | str | None:
        label = self.groups.labels[group]
        return None if is_missing(label) else label if isinstance(label, str) else float(label)

    def name(self, group: int) -> str:
        return label_text(self.label(group))

    def status(self, group: int) -> str:
        if group in self.faults:
            return "unsolved"
        if self.is_certified(group):
            return "certified"
        return "stopped" if len(self.outliers_in(group)) else "precision_limit"

    def outliers_in(self, group: int) -> Indices:
        rows = self.rows_of(group)
        return rows[self.left_out[rows]]

    def group_of(self, rows: Indices) -> int | None:
        """The group that has all these rows, if one does."""
        codes = self.parts.codes[rows]
        is_one = len(codes) and (codes == codes[0]).all() and self.groups.counts[codes[0]]
        return int(codes[0]) if is_one else None

    def summary(self) -> str:
        lacking = f", {len(self.faults):,} with no ball" if self.faults else ""
        return counted(len(self.present), "group") + lacking

    def _asks(self) -> tuple[object, ...]:
        return self.column, self.cloud.key, self.cloud.d, self.eps

    def _take_over(self, old: "GroupedCloud") -> None:
        twins = np.arange(len(self.groups.labels))  # each group's place among the old
        if old.parts is not self.parts:
            places = {old.label(k): k for k in range(len(old.groups.labels))}
            twins = np.array([places.get(self.label(k), -1) for k in twins.tolist()], np.intp)
        counts = self.groups.counts
        same: Mask = counts == np.append(old.groups.counts * old._is_solved, -1)[twins]
        at = np.flatnonzero(same.repeat(counts))
        rows = self.order[at]
        codes = self.parts.codes[rows]
        old_rows = old.order[at - self.starts[codes] + old.starts[twins[codes]]]
        differs = (self.points[rows] != old.points[old_rows]).any(axis=1)
        for role, values in self.columns.items():
            differs |= values[rows] != old.columns[role][old_rows]
        same[codes[differs]] = False
        same &= ~np.isin(twins, list(old.faults))
        kept, theirs = twins[same], old.groups
        balls = theirs.centers[kept], theirs.radii[kept], theirs.lower_bounds[kept]
        self._enter(np.flatnonzero(same), *balls)
        self._is_solved |= same


def watching(cloud: Cloud, group: ChosenGroup | None) -> Edit:
    """Give the run to this group alone or, with None, to all the points."""
    return Describe(cloud.details, replace(cloud.question, group=group))
