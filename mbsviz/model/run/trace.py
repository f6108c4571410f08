"""A run as it is remembered: a few numbers for every step, and the vectors to draw any of them."""

import copy
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Literal

import numpy as np

from mbsviz.model.data.subject import Subject
from mbsviz.model.run.effort import Effort
from mbsviz.model.run.variables import Variables, size_of
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.evidence import Evidence
from mbsviz.solver.running.results import REACHED, Status
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import Details, Move, work_clock

# But for the score and its lower bound, these are in the problem's unit coordinates.
OF_MOVE = ("score", "lower", "value", "bound")
OF_DETAILS = tuple(field.name for field in fields(Details))
COLUMNS = (*OF_MOVE, *OF_DETAILS, "heaviest", "best_t", "evaluations", "seconds")
MEMORY = 256 * 2**20  # past this, only every so many steps keep their vectors
FRAME_SECONDS = 1 / 60
FREE_PASS = 200_000  # points; on more, a method of few passes does not pay for one more


@dataclass(frozen=True, eq=False)
class Batch:
    numbers: Array  # a row for each step
    vectors: Array  # (steps, 2, d): x and y
    weights: list[Weights]  # empty where they can be worked out again
    certified_at: int | None
    status: Status | None
    remarks: list[str]
    evidence: list[Evidence]  # empty for a built-in method

    @property
    def nbytes(self) -> int:
        return (
            self.numbers.nbytes
            + self.vectors.nbytes
            + _size(self.weights)
            + sum(map(size_of, self.evidence))
        )


class _Steps:
    """The steps of a run that have yet to be handed over."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._own = attrgetter(*OF_MOVE, *(f"details.{name}" for name in OF_DETAILS), "heaviest")
        self._stores_weights = not run.method.softmax or run.problem.is_trivial
        self.numbers: list[tuple[float, ...]] = []
        self._vectors: list[Array] = []
        self._weights: list[Weights] = []
        self._evidence: list[Evidence] = []
        self._sent = 0

    def add(self, m: Move, seconds: float) -> None:
        run, task = self._run, self._run.task
        costs = task.evaluator.evaluations, seconds + task.seconds_elsewhere
        self.numbers.append((*self._own(m), run.verifier.best.t, *costs))
        self._vectors += m.x, m.x if m.y is None else m.y
        if self._stores_weights:
            self._weights.append(m.weights)
        if m.evidence is not None:
            self._evidence.append(m.evidence)

    def batch(self) -> Batch:
        run, status = self._run, self._run.latest.status
        stacked = np.concatenate([np.empty(0), *self._vectors]).reshape(-1, 2, run.problem.d)
        table = np.reshape(self.numbers, (-1, len(COLUMNS)))
        remarks = run.remarks() if status else []
        batch = Batch(
            table, stacked, self._weights, run.certified_at, status, remarks, self._evidence
        )
        self.numbers, self._vectors, self._weights, self._evidence = [], [], [], []
        self._sent += batch.nbytes
        if self._sent > MEMORY and not run.method.resumes:  # so no step can be dropped and replayed
            run.max_steps = min(run.max_steps, run.latest.t + 1)
        return batch


def batches(
    run: Run,
    checkpoint: Callable[[], None] | None,
    early: Callable[[Batch], None] | None = None,
    most_effort: float = math.inf,
) -> Iterator[Batch]:
    """Run, and hand over the steps at most once a frame. Time spent in `checkpoint` is not counted.

    Steps that a long step would hold up go to `early`. With no `checkpoint`, nothing can pause the
    run, and the user's method needs no process of its own.
    """
    steps, due = _Steps(run), time.perf_counter() + FRAME_SECONDS / 4

    def within_a_step() -> None:
        if early is not None and steps.numbers and time.perf_counter() > due + 4 * FRAME_SECONDS:
            early(steps.batch())
        between_steps()

    between_steps = checkpoint or (lambda: None)
    run.task.checkpoint = checkpoint and within_a_step
    try:
        seconds, resumed, effort = 0.0, work_clock(), Effort(run)
        for move in run:
            seconds += work_clock() - resumed
            steps.add(move, seconds)
            if most_effort < math.inf and not move.status and effort.seconds > most_effort:
                break
            if (now := time.perf_counter()) >= due and not move.status:
                yield steps.batch()
                due = now + FRAME_SECONDS
            between_steps()
            resumed = work_clock()
        yield steps.batch()
    finally:  # the run outlives the job that `checkpoint` belongs to
        run.task.checkpoint = None


class Trace:
    def __init__(self, subject: Subject, settings: Settings, memory: int = MEMORY) -> None:
        self.subject, self.settings, self.problem = subject, settings, subject.problem()
        self.run = Run(self.problem, settings)
        self.length = 0
        # Lemma 6. It is shown until the run's own bound is better, and decides nothing.
        is_cheap = self.problem.n <= FREE_PASS or self.run.method.softmax
        is_cheap &= self.problem.outlier_choice is None  # it would speak of the kept points alone
        self.floor = self.problem.score_of(self.problem.free_bound() if is_cheap else -math.inf)
        self.certified_at: int | None = None
        self.status: Status | None = None
        self.remarks: list[str] = []
        self.variables = Variables()
        self.ended = False  # with a status, or cut short
        # Invariant: vectors and weights are kept for the steps 1, 1 + stride, 1 + 2 stride, ...
        self.stride = 1
        self._memory = memory
        self._numbers = np.empty((len(COLUMNS), 0))
        self._vectors = np.empty((0, 2, self.problem.d))
        self._weights: list[Weights] = []
        self._weight_bytes = 0
        self._replayed: dict[int, list[Move]] = {}

    def record(
        self, checkpoint: Callable[[], None] | None = None, seconds: float = math.inf
    ) -> "Trace":
        """Take in the whole run, or as much of it as that `Effort` allows."""
        self.run.task.patience = max(seconds, 1.0)
        for batch in batches(self.run, checkpoint, most_effort=seconds):
            self.append(batch)
        self.ended = True
        return self

    @property
    def total(self) -> int:
        """The last step, as far as it is known."""
        budget = self.run.budget
        if self.ended or budget is None or self.settings.stop_early:
            return max(1, self.length)
        return min(budget, self.run.max_steps)

    @property
    def growth(self) -> int:
        """Changes each time that a streaming run has doubled, when it is worth another look."""
        return self.length if self.ended else -self.length.bit_length()

    @property
    def has_weights(self) -> bool:
        """The user's method may yield none, or none with its start."""
        latest = self.variables.evidence(self.length)
        return latest is None or latest.has_weights

    @property
    def start_value(self) -> float:
        """f(x_1), in unit coordinates."""
        return self.number("value", 1)

    def append(self, batch: Batch) -> None:
        old, new = self.length, self.length + len(batch.numbers)
        if new > self._numbers.shape[1]:
            self._numbers = _grown(self._numbers[:, :old].T, new, "F").T
        self._numbers[:, old:new] = batch.numbers.T
        lower = self._numbers[COLUMNS.index("lower"), old:new]
        np.maximum(lower, self.floor, out=lower)
        keep = slice(-old % self.stride, None, self.stride)
        have, need = self._kept(old), self._kept(new)
        if need > len(self._vectors):
            most = self._memory // batch.vectors[0].nbytes
            self._vectors = _grown(self._vectors[:have], need, "C", most)
        self._vectors[have:need] = batch.vectors[keep]
        self._weights += batch.weights[keep]
        self.variables.extend(batch.evidence)
        self._weight_bytes += _size(batch.weights[keep])
        self.length, self.certified_at, self.status = new, batch.certified_at, batch.status
        self.ended, self.remarks = batch.status is not None, batch.remarks
        while self.vector_bytes > self._memory and self._kept(new) > 1 and self.run.method.resumes:
            self._thin_out()

    @property
    def vector_bytes(self) -> int:
        return self._vectors[: self._kept(self.length)].nbytes + self._weight_bytes

    @property
    def proves(self) -> bool:
        """Whether the run's errors are proven. If not, they are estimates."""
        return self.problem.can_prove and self.status != Status.SETTLED

    @property
    def reached_at(self) -> int | None:
        """The step by which ε was proven or guaranteed, or the run had settled."""
        return self.certified_at or (self.length if self.status in REACHED else None)

    def error_at(self, t: int) -> float:
        """The error of the best step up to t or, if it is an estimate, of step t."""
        if self.proves:
            return self.problem.error(self.best_score(t), self.number("lower", t))
        if self.status == Status.DIVERGED and t == self.length:
            return math.nan
        gap = self.number("smoothing", t) + self.number("optimisation", t)
        return gap / self.problem.size(self.number("value", t))

    def errors(self) -> Array:
        """`error_at` for every step."""
        if self.proves:
            return self.problem.errors(self.best_scores(), self.column("lower"))
        gaps = self.column("smoothing") + self.column("optimisation")
        if self.status == Status.DIVERGED:
            gaps[-1] = math.nan
        with np.errstate(all="ignore"):
            return gaps / self.problem.sizes(self.column("value"))

    def best_scores(self) -> Array:
        return self.column("score")[self.column("best_t").astype(np.intp) - 1]

    def snapshot(self) -> "Trace":
        """The steps so far, which another thread may read while this trace grows."""
        frozen = copy.copy(self)
        frozen._replayed = {}
        return frozen

    def best_score(self, t: int) -> float:
        return self.number("score", int(self.number("best_t", t)))

    def column(self, name: str) -> Array:
        return self._numbers[COLUMNS.index(name), : self.length]

    def number(self, name: str, t: int) -> float:
        return float(self.column(name)[t - 1])

    def move(self, t: int) -> Move:
        """Step t. For a softmax method its weights may be empty: work them out from y and s."""
        slot, past = divmod(t - 1, self.stride)
        numbers = dict(zip(COLUMNS, self._numbers[:, t - 1].tolist(), strict=True))
        if past:
            again = self._replay(t - past)[past]
            x, y, weights = again.x, again.y, again.weights
        else:
            x, y = self._vectors[slot].copy()
            weights = self._weights[slot] if self._weights else Weights(None, np.empty(0))
        has_y = self.run.method.softmax and not self.problem.is_trivial
        details = Details(*(numbers[name] for name in OF_DETAILS))
        details.restart = bool(details.restart)
        move = Move(
            x, None, 0.0, weights, int(numbers["heaviest"]), y if has_y else None, details, t=t
        )
        for name in OF_MOVE:
            setattr(move, name, numbers[name])
        move.status = self.status if t == self.length else None
        return move

    def kept_steps(self, steps: Indices) -> Indices:
        """For each step, the latest one up to it whose vectors are at hand."""
        return (steps - 1) // self.stride * self.stride + 1

    def centers(self, kept: Indices) -> Array:
        """x at kept steps, in the user's units."""
        return self.problem.units.to_user(self._vectors[(kept - 1) // self.stride, 0])

    def places(self) -> Array:
        """x at every kept step, in unit coordinates. Later steps leave this array as it is."""
        return self._vectors[: self._kept(self.length), 0]

    def _kept(self, length: int) -> int:
        return -(-length // self.stride)

    def _thin_out(self) -> None:
        # Into a new array, as a snapshot may be reading the old one.
        halved = self._vectors[: self._kept(self.length) : 2]
        self._vectors = _grown(halved, len(self._vectors), "C", len(self._vectors))
        self._weights = self._weights[::2]
        self._weight_bytes = _size(self._weights)
        self.stride *= 2
        self._replayed.clear()

    def _replay(self, resume_at: int) -> list[Move]:
        count = min(self.stride, self.length - resume_at + 1)
        moves = self._replayed.pop(resume_at, [])
        if len(moves) < count:
            moves = []
            for move in self.run.replay(self.move(resume_at), count):
                if self.run.method.softmax:
                    move.weights = Weights(None, np.empty(0))
                moves.append(move)
        self._replayed = {**dict(list(self._replayed.items())[-3:]), resume_at: moves}
        return moves


def _grown(used: Array, need: int, order: Literal["C", "F"], most: float = math.inf) -> Array:
    # Growing eightfold keeps the copies few and small; pages that stay unused cost nothing.
    rows = max(need, int(min(8 * need, most)))
    grown = np.empty((rows, *used.shape[1:]), order=order)
    grown[: len(used)] = used
    return grown


def _size(weights: list[Weights]) -> int:
    return sum(w.values.nbytes + 200 for w in weights)  # 200: the objects around the numbers
