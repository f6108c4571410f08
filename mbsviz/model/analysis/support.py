"""The points that hold the answer, and their names."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbsviz.model.data.cloud import NO_ROWS, Cloud, support_of
from mbsviz.model.wording import shortened
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.driver import Run
from mbsviz.solver.results import Ball

MOST_NAMED = 6
EXACT_DIMENSIONS = 100  # past this, solving again to twelve digits takes too long to be a side line


class Support(NamedTuple):
    rows: Indices  # the heaviest first
    weights: Array


def _of(cloud: Cloud, ball: Ball) -> Support:
    rows = support_of(ball.weights, cloud.columns)
    rows = rows[np.argsort(-ball.weights[rows].round(9), kind="stable")]
    return Support(rows, ball.weights[rows] / ball.weights[rows].sum())


def exact_support(cloud: Cloud, breathe: Callable[[], None] = lambda: None) -> Support:
    return _of(cloud, cloud.exact(breathe))


def has_names(cloud: Cloud) -> bool:
    """And a support that is quick to find."""
    return cloud.details.name_column is not None and cloud.count > 0 and cloud.d <= EXACT_DIMENSIONS


def named_support(cloud: Cloud) -> Indices:
    return exact_support(cloud).rows if has_names(cloud) else NO_ROWS


def support_for(cloud: Cloud, run: Run, ball: Ball) -> Support:
    """A rough run's own weights also fall on points that are only near the support."""
    is_fine = run.problem.error(ball.radius, ball.lower_bound) < 1e-10
    return _of(cloud, ball) if is_fine or cloud.d > EXACT_DIMENSIONS else exact_support(cloud)


def held_by(cloud: Cloud, support: Support) -> str:
    """Such as "Seattle, Miami and Eastport"."""
    rows = support.rows[:MOST_NAMED].tolist()
    names = [shortened(cloud.name_of(row)) or f"#{row + 1}" for row in rows]
    if more := len(support.rows) - len(rows):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
