"""Solves every group: the small and plain ones together, and the others one by one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.checks import InputError
from mbsviz.solver.groups.partition import Partition, is_missing
from mbsviz.solver.groups.pivoting import caps, flat_balls
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.outliers.choosing import (
    FULL,
    checked_count_among,
    outlier_choice,
    posed_without,
)
from mbsviz.solver.points.pieces import Columns
from mbsviz.solver.problems import Kind
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.results import Groups
from mbsviz.solver.running.settings import Settings

EPS = 1e-6
BLOCK = 2**17  # coordinates that are pivoted at once
MOST_PIVOTED = 2**15  # coordinates in a group
MOST_DIMENSIONS = 6  # a pivot tries 2^(d+1) subsets
MOST_NAMED = 10


@dataclass(eq=False)
class GroupBalls:
    """Points in groups, with each group's ball as far as it is known. Until then it is NaN."""

    kind: Kind
    points: Array
    columns: Columns
    parts: Partition
    on: Mask | None = None  # the rows that count
    eps: float = EPS
    outliers: float = 0.0  # for each group: a count, or a share
    faults: dict[int, str] = field(default_factory=dict)  # why these groups have no ball

    def __post_init__(self) -> None:
        labels, codes = self.parts
        on = slice(None) if self.on is None else self.on
        # The rows, group by group. Sorting them as one number is far quicker than `argsort`.
        self.order = (codes.astype(np.int64) << 32 | np.arange(len(codes)))[on]
        self.order.sort()
        self.order &= 2**32 - 1
        counts = np.bincount(codes[on], minlength=len(labels))
        self.starts = counts.cumsum() - counts
        centers = np.full((len(labels), self.points.shape[1]), np.nan)
        self.groups = Groups(labels, counts, centers, *np.full((2, len(labels)), np.nan))
        self.left_out = np.zeros(len(codes), dtype=bool)

    def rows_of(self, group: int) -> Indices:
        return self.order[self.starts[group] :][: self.groups.counts[group]]

    def is_certified(self, which: int | slice = slice(None)) -> Mask:
        return self.groups.radii[which] <= (1 + self.eps) * self.groups.lower_bounds[which]

    def solve(
        self, wanted: Mask | bool = True, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        counts, d = self.groups.counts, self.points.shape[1]
        alone = (counts > 0) & wanted
        if not self.columns and d <= MOST_DIMENSIONS:
            keeps_all = counts * self.outliers < 1 - 1e-9
            small = alone & (counts * d <= MOST_PIVOTED) & keeps_all
            for block in self._blocks(np.flatnonzero(small)):
                checkpoint()
                alone[block] = self._pivot(block) > self.eps / 2
        for group in np.flatnonzero(alone).tolist():
            checkpoint()
            # A quarter of the points may spend all the work on proving their outliers.
            share = min(1.0, max(0.02, 4 * counts[group] / len(self.order)))
            try:
                self._solve_alone(group, checkpoint, share * FULL)
            except InputError as error:
                self.faults[group] = str(error)
                self._enter(group, np.nan, np.nan, np.nan)

    def complaints(self) -> list[str]:
        """Sentences that name the groups with no ball, and those with none proven within ε."""
        lines = [
            f"The group {self._name(group)} has no ball. {fault}"
            for group, fault in sorted(self.faults.items())[:MOST_NAMED]
        ]
        if len(self.faults) > MOST_NAMED:
            lines.append(f"{len(self.faults):,} groups in all have no ball.")
        loose = np.flatnonzero(~self.is_certified() & (self.groups.radii > 0))
        if len(loose):
            names = ", ".join(map(self._name, loose[:MOST_NAMED].tolist()))
            more = f" and {len(loose) - MOST_NAMED:,} more" if len(loose) > MOST_NAMED else ""
            noun = "groups" if len(loose) > 1 else "group"
            lines.append(f"ε was not proven for the {noun} {names}{more}.")
        return lines

    def _name(self, group: int) -> str:
        label = self.parts.labels[group]
        if is_missing(label):
            return "with no label"
        return repr(str(label)[:60]) if isinstance(label, str) else str(label).removesuffix(".0")

    def _blocks(self, groups: Indices) -> Iterator[Indices]:
        """Largest first. A block is at least half full, or else the sizes halve within it."""
        counts = self.groups.counts
        groups = groups[np.argsort(-counts[groups], kind="stable")]
        while len(groups):
            d = self.points.shape[1]
            size = min(BLOCK // (d * counts[groups[0]]), 4 * BLOCK // (d * d << d))
            yield groups[:size]
            groups = groups[size:]

    def _pivot(self, block: Indices) -> Array:
        counts = self.groups.counts[block, None]
        rows = self.order[
            self.starts[block, None] + np.minimum(np.arange(counts[0, 0]), counts - 1)
        ]
        points = np.moveaxis(self.points[rows], -1, 0).copy()
        *balls, errors = (flat_balls if self.kind.space.is_flat else caps)(points)
        self._enter(block, *balls)
        return errors

    def _solve_alone(self, group: int, checkpoint: Callable[[], None], work: float) -> None:
        rows, kind = self.rows_of(group), self.kind
        points, columns = self.points[rows], {k: v[rows] for k, v in self.columns.items()}
        counting = int(np.count_nonzero(columns.get("importance", rows >= 0)))
        if k := checked_count_among(self.outliers, len(rows), counting):
            chosen = outlier_choice(
                kind, points, columns, None, k, self.eps, work=work, checkpoint=checkpoint
            )
            problem = posed_without(kind, points, columns, None, chosen)
        else:
            problem = kind.pose(points, columns, None)
        # Unless less is asked for, the ball is the exact one, as a pivoted group's is.
        aim = Settings(MIN_EPS if self.eps <= EPS else self.eps, "newton")
        ball = Run(problem, aim).finish(lambda _: checkpoint())
        self._enter(group, ball.center, ball.radius, ball.lower_bound)
        self.left_out[rows] = False
        self.left_out[rows[ball.outliers]] = True

    def _enter(self, where: Indices | int, *ball: Array | float) -> None:
        groups = self.groups
        groups.centers[where], groups.radii[where], groups.lower_bounds[where] = ball
