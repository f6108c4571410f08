"""Whether a row is a statistic of other rows, and how unlikely that is by chance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array

_FAILURES = 20


class Match(NamedTuple):
    statistic: str
    digits: float  # how many digits agree that need not have


def resolutions(rows: Array) -> Array:
    """The last decimal place that each column uses, judged from its first rows."""
    sample, steps = rows[:200], np.full(rows.shape[1], 1e-10)
    for places in range(9, -1, -1):
        scaled = sample * 10.0**places
        fits = (np.abs(scaled - scaled.round()) <= 1e-13 * np.abs(scaled)).all(axis=0)
        steps[fits] = 10.0**-places
    return steps


class RowGroup:
    """Some rows, and what a summary of them could hold."""

    def __init__(self, rows: Array) -> None:
        self.n = n = len(rows)
        columns = np.ascontiguousarray(rows.T)
        self.steps = resolutions(rows)
        self.low, self.high = columns.min(axis=1), columns.max(axis=1)
        self.terms = np.count_nonzero(columns, axis=1)
        self.values = {"sum": columns.sum(axis=1)}
        if n > 1:
            variance = columns.var(axis=1)
            sample = variance * n / (n - 1)
            first, median, third = np.percentile(columns, (25, 50, 75), axis=1)
            self.values |= {
                "mean": self.values["sum"] / n,
                "deviation": np.sqrt(sample),
                "deviation of all": np.sqrt(variance),
                "variance": sample,
                "variance of all": variance,
                "error": np.sqrt(sample / n),
                "median": median,
                "first quartile": first,
                "third quartile": third,
                "minimum": self.low,
                "maximum": self.high,
                "range": self.high - self.low,
                "count": np.full(len(columns), float(n)),
            }

    def beyond(self, row: Array) -> float:
        """How far the row lies outside the group's box, in units of the box's longest side."""
        gap = np.maximum(self.low - row, row - self.high).max()
        return float(gap / max((self.high - self.low).max(), 1e-140))

    def match(self, row: Array, mixed: bool = False) -> Match | None:
        """With `mixed`, each column may hold another statistic."""
        # A statistic is rounded as the rest of its row is, as its column is, or to six digits.
        shown = resolutions(row[None])
        own = np.where(np.abs(row) >= 1e5 * shown, shown, np.minimum(shown, self.steps))
        own = np.maximum(own, shown.min())
        names = list(self.values)
        slack = np.tile(0.51 * own + 1e-9 * np.abs(row), (len(names), 1))
        # A sum is itself cut to six digits.
        slack[0] += 5e-6 * np.abs(row)
        # The rows often show fewer digits than the statistic was worked out from.
        lost = self.steps * ((self.steps < 1) | (shown < self.steps)).any()
        slack[0] += 0.9 * lost * self.n**0.5
        gaps = np.abs(np.array(list(self.values.values())) - row)
        if not (gaps <= slack).all(axis=1).any():
            slack[1:] += 0.55 * lost
        fits = gaps <= slack
        whole = np.flatnonzero(fits.all(axis=1))
        if not len(whole):
            return Match("several", 0) if mixed and fits.any(axis=0).all() else None
        room = np.maximum(self.high - self.low, np.abs(row - self.values["sum"] / self.n))
        digits = np.log10(np.maximum(room / (2 * slack[whole[0]]), 1)).sum()
        return Match(names[whole[0]], float(digits))


def _is_near(sums: Array, values: Array, step: float) -> np.ndarray:
    slack = np.abs(values)
    slack *= 1e-3
    slack += 3 * step
    gaps = np.subtract(sums, values)
    near: np.ndarray = np.abs(gaps, out=gaps) <= slack
    return near


def _as_sum(row: Array, rows: Array, follows: bool) -> tuple[RowGroup, Match] | None:
    """A sum that nothing labels must stand out: the corner of a box is a sum of others too."""
    group = RowGroup(rows)
    match = group.match(row)
    if match is None or match.statistic != "sum":
        return None
    if follows and (group.n == 1 or group.beyond(row) > 0):
        return group, match
    summed = np.count_nonzero(group.terms >= 3) >= min(2, len(row))
    return (group, match) if summed and group.beyond(row) > 0.5 else None


def _running_sums(
    points: Array, step: float, reach: float
) -> Iterator[tuple[int, RowGroup, Match]]:
    """The rows that are the sum of all since the last such row. No x is larger than `reach`."""
    columns = points.T[:2]
    start, at, failures, before = 0, 1, 0, 0.0
    while at < len(points) and failures < _FAILURES:
        end = min(len(points), at + min(2**15, 64 + 4 * (at - start)))
        sums = np.cumsum(columns[0][at - 1 : end - 1]) + before
        near = np.empty(0, int)
        if sums.min() <= reach and sums.max() >= -reach:
            near = at + np.flatnonzero(_is_near(sums, columns[0][at:end], step))
        at, before = end, sums[-1]
        if len(near):
            sums = np.cumsum(columns[-1][start : near[-1]])[near - start - 1]
            near = near[_is_near(sums, columns[-1][near], step)]
        for i in near[:_FAILURES].tolist():
            if found := _as_sum(points[i], points[start:i], start > 0):
                yield i, *found
                start, at, before = i + 1, i + 2, 0.0
                break
            failures += 1 if i - start < 1000 else _FAILURES // 2


def unlabelled_sums(points: Array) -> list[tuple[int, RowGroup, Match]]:
    """The subtotals below or above their groups, or else a total anywhere."""
    n, step = len(points), float(resolutions(points).min())
    reach = 1.01 * max(points[:, 0].max(), -points[:, 0].min()) + 3 * step
    if found := list(_running_sums(points, step, reach)):
        return found
    if found := [(n - 1 - i, g, m) for i, g, m in _running_sums(points[::-1], step, reach)]:
        return found
    if abs(half := points[:, 0].sum() / 2) > reach:
        return []
    near = np.flatnonzero(_is_near(half, points[:, 0], step))
    near = near[
        _is_near(points[:, -1].sum() / 2, points[near, -1], step) & points[near].any(axis=1)
    ]
    tried = ((i, _as_sum(points[i], np.delete(points, i, 0), False)) for i in near[:2].tolist())
    return [(i, *own) for i, own in tried if own]


def _is_irregular(rows: Array, group: RowGroup) -> bool:
    """Whether the rows are unlike a grid or a figure, whose middle and corners are points too."""
    once = ((rows == group.low).sum(axis=0) == 1) & ((rows == group.high).sum(axis=0) == 1)
    mean = group.values["mean"]
    off_centre = np.abs(2 * mean - group.low - group.high) > 4 * group.steps.min()
    return bool(once.all() and off_centre.all() and (2 * mean.round(3) % 1).all())


def closing_statistics(points: Array) -> tuple[int, bool]:
    """How many of the last rows are different statistics of those above, and if that is sure."""
    for count in range(min(9, len(points) - 5), 0, -1):
        rows, last = points[:-count], points[-count:]
        x = rows[:, 0]
        marks = np.array([x.sum(), x.std(), x.std(ddof=1), x.mean(), x.max()])
        if not (np.abs(last[:, :1] - marks) <= 0.001 * np.abs(marks) + 0.01).any():
            continue
        group = RowGroup(rows)
        matches = [match for row in last if (match := group.match(row))]
        names = {match.statistic for match in matches}
        if len(matches) < count or len(names) < count - 1 or names == {"sum"}:
            continue
        digits = sum(match.digits for match in matches)
        if digits >= 6 and any(
            m.statistic[:3] in ("sum", "dev") and m.digits > 1.5 for m in matches
        ):
            return count, True
        # The last point of a sorted table may simply repeat the one before it.
        new = not (rows == last[-1]).all(axis=1).any()
        if digits >= 4 * count and new and _is_irregular(rows, group):
            return count, False
    return 0, False
