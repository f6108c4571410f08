"""Names the place where a run has come to rest, by finding a problem that it is the answer to."""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.wording import number, shortened
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.methods.continuation import newton_path, solved
from mbsviz.solver.running.task import Task

MOST_IGNORED = 6  # pieces that are left out one by one; more are found by a tie among the rest
MOST_COORDINATES = 2_000_000  # past this, solving again several times takes too long


class RestingPlace:
    """Each test gives the rest of a sentence about x, or None. `near` is how close counts as at."""

    def __init__(
        self, subject: Subject, x: Array, near: float, checkpoint: Callable[[], None]
    ) -> None:
        self._subject, self._problem, self._x = subject, subject.problem(), x
        self._near, self._checkpoint = near, checkpoint
        self._pieces = self._problem.pieces()

    def name(self, still: Indices) -> str | None:
        """`still` are the coordinates that have never changed."""
        if self._subject.size > MOST_COORDINATES:
            return None
        return self._held(still) or self._alone() or self._without() or self._smoothed()

    def first_choice(self, start: Array) -> str | None:
        """Whether x is the answer for the piece that was the largest, or the smallest, at first."""
        values = self._pieces.values(start)
        for piece, rank in (np.argmax(values), "largest"), (np.argmin(values), "smallest"):
            if len(values) > 1 and self._is_answer_for(alone := np.array([piece])):
                return f"the answer for {self._names(alone)} alone, whose fᵢ began as the {rank}"
        return None

    def _is_answer_for(self, pieces: Indices) -> bool:
        self._checkpoint()
        best = solved(self._task(), self._problem.pieces(pieces), self._x, 1e-9, None).x
        return math.dist(best, self._x) <= self._near

    def _held(self, still: Indices) -> str | None:
        off = [k for k in still.tolist() if abs(self._x[k] - self._subject.exact_x[k]) > self._near]
        if not off:
            return None
        free = np.setdiff1d(np.arange(len(self._x)), still)
        axes = self._subject.titles if self._subject.space.is_flat else ["x", "y", "z"]
        lifted = self._problem.units.lifted(self._x)
        held = " and ".join(
            f"{shortened(axes[k], 20)} held at {number(lifted[k], 4)}" for k in off[:3]
        )
        if self._balance(free)[0] < 0.1:
            return f"the best place with {held}. The method never changes that coordinate"
        return f"not the answer: it has {held}, which the method never changes"

    def _alone(self) -> str | None:
        lengths = np.linalg.norm(self._pieces.near(self._x, math.inf).slopes, axis=0)
        if len(lengths) < 2 or not lengths.min() < 1e-5 * lengths.max():
            return None
        name = self._names(lengths.argmin()[None])
        return f"the answer for {name} alone"

    def _without(self) -> str | None:
        values = self._pieces.values(self._x)
        order = np.argsort(-values, kind="stable")
        ranked = values[order[: max(2, len(order) // 2 + 2)]]
        # Pieces that hold an answer are tied, and those above the first ties were passed over.
        ties = np.flatnonzero(-np.diff(ranked) < 4 * self._near * np.sqrt(np.abs(ranked[1:])))
        counts = dict.fromkeys([*range(1, MOST_IGNORED + 1), *ties[:MOST_IGNORED].tolist()])
        for count in (count for count in counts if 0 < count < len(order)):
            if self._is_answer_for(np.sort(order[count:])):
                return f"the answer without {self._names(order[:count])}"
        return None

    def _smoothed(self) -> str | None:
        _, s = self._balance(np.arange(len(self._x)))
        for move in newton_path(self._task(s), self._pieces, self._x, 1e-12):
            if move.details.s == s and move.details.optimisation < 1e-9 * self._near**2:
                break
        if not math.dist(move.x, self._x) <= self._near:
            return None
        if s * np.ptp(self._pieces.values(self._x)) < 0.05:
            return "the minimum of the sum of all the fᵢ, and not of their maximum"
        shown = number(self._problem.units.s_to_user(s), 2)
        return f"the minimum of the smoothed maximum, with softmax weights exp(s fᵢ) at s ≈ {shown}"

    def _balance(self, free: Indices) -> tuple[float, float]:
        """How nearly the softmax's slopes cancel along these coordinates, and at which s."""
        near = self._pieces.near(self._x, math.inf)
        below, slopes = near.values - near.values.max(), near.slopes[free]
        lengths = np.linalg.norm(near.slopes, axis=0)

        def imbalance(s: float) -> float:
            p = np.exp(np.maximum(s * below, -200))
            return float(np.linalg.norm(slopes @ p) / (lengths @ p + 1e-300))

        def refined(s: float) -> float:
            for reach in 0.1, 0.02, 0.004, 0.0008:  # decades
                self._checkpoint()
                s = min((s * 10.0 ** np.linspace(-reach, reach, 11)).tolist(), key=imbalance)
            return s

        ladder = 10.0 ** np.linspace(-3, 9, 121) / self._problem.size(float(near.values.max()))
        sizes = np.array([np.inf, *map(imbalance, ladder), np.inf])
        dips = np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
        best = min(map(refined, ladder[dips[np.argsort(sizes[dips + 1])[:4]]]), key=imbalance)
        return imbalance(best), best

    def _task(self, s: float | None = None) -> Task:
        return Task(self._problem, self._problem.evaluator(), 1e-12, s)

    def _names(self, pieces: Indices) -> str:
        subject, rows = self._subject, np.sort(self._problem.rows_of(pieces)).tolist()
        names = [subject.label(row) for row in rows[:4]]
        if isinstance(subject, Cloud):
            own = [shortened(subject.name_of(row)) for row in rows[:4]]
            names = [
                f"{subject.terms.item} {row + 1:,}" + (f" ({name})" if name else "")
                for row, name in zip(rows, own, strict=False)
            ]
        names += [f"{len(rows) - 4:,} more"] if len(rows) > 4 else []
        return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
