"""The exact answer for some points, as the panel, Copy and every export give it."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from mbsviz.files.result import counted
from mbsviz.model import wording
from mbsviz.model.data.cloud import Cloud, support_of
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.groups.partition import normal_label
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.running.results import Ball

DIGITS = 8  # at most, on screen
MOST_NAMED = 6
EXACT_DIMENSIONS = 100  # past this, solving again to twelve digits takes too long to be a side line


@dataclass(frozen=True, eq=False)
class Answer:
    cloud: Cloud
    ball: Ball
    rows: Indices  # of the support, the heaviest first
    weights: Array  # theirs

    @classmethod
    def of(cls, cloud: Cloud, checkpoint: Callable[[], None] = lambda: None) -> "Answer":
        return cls.from_ball(cloud, cloud.exact(checkpoint))

    @classmethod
    def from_ball(cls, cloud: Cloud, ball: Ball) -> "Answer":
        rows = support_of(ball.weights, cloud.columns)
        rows = rows[np.argsort(-ball.weights[rows].round(9), kind="stable")]
        return cls(cloud, ball, rows, ball.weights[rows] / ball.weights[rows].sum())

    @property
    def error(self) -> float:
        """How far the radius is proven to be from the least, as a share."""
        return self.cloud.problem().error(self.ball.radius, self.ball.lower_bound)

    @property
    def eps(self) -> float:
        """The least power of ten that is proven."""
        return 10.0 ** math.ceil(math.log10(min(max(self.error, MIN_EPS), 1.0)))

    @property
    def is_exact(self) -> bool:
        """If not, it is exact for the points kept, but other outliers might give a smaller ball."""
        return self.cloud.outlier_choice is None or self.cloud.outlier_choice.proves()

    @property
    def title(self) -> str:
        if self.cloud.group:
            return "Exact, for the group"
        if self.cloud.k:
            return f"{'Exact' if self.is_exact else 'Best found'}, {self.cloud.k:,} left out"
        return "Exact answer"

    @property
    def radius_text(self) -> str:
        return f"{wording.number(self.ball.radius, self._digits)} {self.cloud.whole_unit}".strip()

    @property
    def center_text(self) -> str:
        # A centre can be off by the root of the radius's error.
        width = self.cloud.problem().units.width
        return wording.place(self.ball.center, width, min(self._digits, 6), most=4)

    @property
    def caption(self) -> str:
        radius = f"{self.cloud.terms.score} {self.radius_text}"
        return f"{self.title}: {radius}{wording.SEPARATOR}centre {self.center_text}"

    @property
    def held_by(self) -> str:
        """The support in words, such as "Seattle, Miami and Eastport"."""
        return named_rows(self.cloud, self.rows)

    @property
    def _digits(self) -> int:
        error = self.error if self.is_exact else 10 * MIN_EPS
        return min(DIGITS, max(1, int(-math.log10(min(1.0, error + 1e-16)))))


def is_quick_to_answer(subject: Subject) -> TypeGuard[Cloud]:
    """Whether these are points whose exact answer can be found as a side line."""
    is_small = subject.d <= EXACT_DIMENSIONS or subject.size < 50_000
    return isinstance(subject, Cloud) and subject.is_posed and is_small


def named_rows(cloud: Cloud, rows: Indices) -> str:
    """The first few by name or number, and how many more there are."""
    counts = Counter(
        wording.shortened(normal_label(cloud.name_of(row))) or cloud.label(row)
        for row in rows[:1000].tolist()
    )
    named = list(counts.items())[:MOST_NAMED]
    item = cloud.terms.item
    names = [name if count == 1 else f"{name} ({counted(count, item)})" for name, count in named]
    if more := len(rows) - sum(count for _, count in named):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
