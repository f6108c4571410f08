"""The points that hold the answer, and their names."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, TypeGuard

import numpy as np

from mbsviz.files.result import counted
from mbsviz.model.data.cloud import NO_ROWS, Cloud, points_of, support_of
from mbsviz.model.data.subject import Subject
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


def is_quick_to_answer(subject: Subject) -> TypeGuard[Cloud]:
    """Whether these are points whose exact answer can be found as a side line."""
    is_small = subject.d <= EXACT_DIMENSIONS or subject.size < 50_000
    return isinstance(subject, Cloud) and subject.is_posed and is_small


def named_support(subject: Subject) -> Indices:
    """The rows of the support, if the points have names to show."""
    has_names = is_quick_to_answer(subject) and subject.details.name_column is not None
    return exact_support(points_of(subject)).rows if has_names else NO_ROWS


def support_for(cloud: Cloud, run: Run, ball: Ball) -> Support:
    """The support of a run's problem. A rough run's own weights spill over, so it solves again."""
    is_fine = run.problem.error(ball.radius, ball.lower_bound) < 1e-10
    return _of(cloud, ball) if is_fine or cloud.d > EXACT_DIMENSIONS else exact_support(cloud)


def held_by(cloud: Cloud, support: Support) -> str:
    """The support in words, such as "Seattle, Miami and Eastport"."""
    return named_rows(cloud, support.rows)


def named_rows(cloud: Cloud, rows: Indices) -> str:
    """The first few by name or number, and how many more there are."""
    counts = Counter(shortened(cloud.name_of(row)) or f"#{row + 1}" for row in rows[:1000].tolist())
    named = list(counts.items())[:MOST_NAMED]
    item = cloud.terms.item
    names = [name if count == 1 else f"{name} ({counted(count, item)})" for name, count in named]
    if more := len(rows) - sum(count for _, count in named):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
