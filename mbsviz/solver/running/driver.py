"""The one loop that runs any method on any problem. It owns stopping and the status."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mbsviz.solver.checks import (
    InputError,
    checked_array,
    checked_count,
    checked_eps,
    checked_positive,
)
from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.methods import method_named
from mbsviz.solver.minimax.certificate import Proof, Weights
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.minimax.smoothing import softmax
from mbsviz.solver.minimax.traits import PLAIN
from mbsviz.solver.running.ending import ending_check_of
from mbsviz.solver.running.results import Ball, Iterate, Minimum, Status
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import MethodFailed, Move, Task
from mbsviz.solver.running.verifier import SAFETY, Verifier

SETTLED = 1e-6  # the optimisation part of the gap, against the smoothing part
DIVERGED = 1e4  # the radius, against the first one
S_RANGE = 1e100  # of s in unit coordinates, each way: β must stay finite
SHORT_RUN = 300  # steps, at most, for a method that is certified at once
RUN_ON = 3000  # steps past its certificate that the user's method is watched for
LONG_RUN = 100_000  # a budget from which on the user is told, and `newton` suggested


class Run:
    """One method on one problem. Construction checks the settings; iteration runs it, once."""

    def __init__(self, problem: Problem, settings: Settings, screened: bool = True) -> None:
        self.method = method_named(settings.method)
        if self.method.softmax and settings.s is not None and not problem.theory.smooths:
            checked_positive(settings.s, "s")
            settings = replace(settings, s=None)  # it would change no step, and cost the budget
        self.problem, self.settings = problem, settings
        self.eps = checked_eps(settings.eps)
        # The choice of outliers uses up some of ε. If it leaves none, only the rest can be proven.
        left = problem.outlier_choice.eps_left(self.eps) if problem.outlier_choice else self.eps
        self.aim, self._choice_is_open = left or self.eps, left is None
        self.max_steps = checked_count(settings.max_steps, "max_steps")
        if objection := self.method.objection(problem):
            others = "fischer or newton" if PLAIN in problem.offers else "newton"
            raise InputError(f"{settings.method} {objection}. Use {others}.")
        self.has_own_start = self.method.takes_start and settings.start is not None
        # The names of what the user has set that takes the run outside the paper's theorem.
        self.experiments = (["start"] if self.has_own_start else []) + [
            p.name for p in self.method.parameters if p.is_experiment and p.name in settings.params
        ]
        self._screened = screened
        self.task = self._new_task()
        self.verifier = Verifier(problem, self.task)
        self._ending_check = ending_check_of(self.task, self.method)
        # The theory's count: the budget, or with an experiment on only how far the run goes on.
        follows_eps = self.method.has_budget and settings.s is None and not problem.is_trivial
        self._horizon = problem.theory.budget(self.aim) if follows_eps else None
        self.budget = None if self.experiments else self._horizon
        self.certified_at: int | None = None
        self.failure: MethodFailed | None = None  # which ended the run, after some steps
        self._out_of_precision = False
        self._last_near = 0  # the latest step at which the user's method was within 2ε
        self._remarks: list[str] | None = None
        self._calls = 0  # of the user's functions, by the run's end

    def __iter__(self) -> Iterator[Move]:
        """If the method ends by itself, its last move gets its status after it was yielded."""
        verifier, problem, move = self.verifier, self.problem, None
        needed = self.eps - SAFETY
        for t, move in enumerate(self._until_failure(), start=1):
            move.t = t
            verifier.measure(move)
            if t == 1:
                self._set_limits(move)
            if (
                self.budget
                and move.bound + move.details.smoothing + move.details.optimisation > self._ceiling
            ):
                self.budget = None  # a gradient may have been longer than L
            if not self.certified_at and problem.proves(verifier.best.score, move.lower, needed):
                self._confirm(move)
            if move.evidence and problem.proves(move.score, move.lower, 2 * self.eps):
                self._last_near = t
            self.latest, move.status = move, self._status(move)
            if move.status:
                self._confirm(move)  # which may take a certificate back, or give one
                move.status = self._ending(move) if self.certified_at else self._status(move)
            yield move
            if move.status:
                return
        if move is None:
            raise self.failure or InputError(f"{self.settings.method} ended before its first step.")
        self._confirm(move)
        move.status = self._ending(move) if self.certified_at else Status.STOPPED

    @property
    def has_begun(self) -> bool:
        return hasattr(self, "latest")

    @property
    def departure(self) -> str:
        """A sentence, if the user's method has left the answer again after its certificate."""
        if (
            not (self.certified_at and self.latest.evidence)
            or self.latest.t < 2 * self._last_near + 10
        ):
            return ""
        error = self.problem.error(self.latest.score, self.latest.lower)
        left_at = max(self._last_near, self.verifier.best.t) + 1
        return (
            f"It was certified at step {self.certified_at:,}, but has been off the answer since "
            f"step {left_at:,}. At step {self.latest.t:,} its error is {error:.2g}."
        )

    @property
    def deciding(self) -> Settings:
        """The settings without those that change no step."""
        settings, defaults = self.settings, {p.name: p.default for p in self.method.parameters}
        params = {name: value for name, value in settings.params.items() if value != defaults[name]}
        start = settings.start if self.has_own_start else None
        return Settings(settings.eps, settings.method, settings.s, start=start).changed(
            params=params
        )

    def replay(self, resume_at: Move, count: int) -> Iterator[Move]:
        """The method's moves again, starting from one that it yielded."""
        task = replace(self._new_task(), leads=self.task.leads)
        return itertools.islice(self._moves(task, resume_at), count)

    def finish(self, watch: Callable[[Move], None] = lambda _: None) -> Ball:
        for move in self:
            watch(move)
        if self.failure:
            raise self.failure
        return self.ball()

    def ball(self) -> Ball:
        """The result, once the run has ended."""
        problem, verifier, last = self.problem, self.verifier, self.latest
        assert last.status is not None
        center, score = problem.units.to_user(verifier.best.x), verifier.measured_score()
        weights = verifier.proof.weights.dense(problem.given, problem.rows)
        lower, s = min(last.lower, score), self.user_s(last.details.s)
        ball = Ball(center, score, lower, weights, last.t, self.budget, s, last.status)
        return (
            replace(ball, outliers=problem.outlier_choice.rows.copy())
            if problem.outlier_choice
            else ball
        )

    def remarks(self) -> list[str]:
        """What the run has met, once it has ended. Finding that out takes its last few calls."""
        if self._remarks is None:
            best, ending_check = self.verifier.best, self._ending_check
            self._remarks = self.task.evaluator.remarks(best.x, best.weights)
            if ending_check:
                self._remarks, self._calls = (
                    ending_check.remarks + self._remarks,
                    ending_check.pieces.source.calls,
                )
            if self.departure:
                self._remarks.insert(0, self.departure)
        return self._remarks

    def minimum(self) -> Minimum:
        """The result of a run on functions, once it has ended. All of it belongs to its x."""
        pieces = self.task.evaluator.pieces()
        ball, best = self.ball(), self.verifier.best
        weights = ball.weights if ball.status == Status.CERTIFIED else best.weights.dense(pieces.n)
        if best.y is not None and ball.status not in (Status.CERTIFIED, Status.SETTLED):
            weights = softmax(pieces.values(best.x), best.details.s)  # the step's own are from y
        lower = ball.lower_bound if ball.lower_bound > -math.inf else None
        self.remarks()  # whose calls count too
        rest = ball.steps, ball.s, ball.status, self._calls
        return Minimum(ball.center, ball.radius, lower, weights, *rest)

    def iterates(self) -> Iterator[Iterate]:
        """Each is held back until the next is known, so that the last one has its status."""
        held = None
        for move in self:
            if held is not None:
                yield self.iterate(held)
            held = move
        if held is not None:
            yield self.iterate(held)
        if self.failure:
            raise self.failure

    def iterate(self, move: Move) -> Iterate:
        to_user, s = self.problem.units.to_user, self.user_s(move.details.s)
        lookahead = None if move.y is None else to_user(move.y)
        rest = move.score, move.lower, s, move.status, dict(move.notes or {})
        variables = move.evidence.variables() if move.evidence else {}
        return Iterate(move.t, to_user(move.x), lookahead, *rest, variables)

    def user_s(self, s: float) -> float | None:
        """A step's s in the user's units. The user's own method has the s that it was given."""
        if math.isnan(s):
            return self.task.given_s
        return self.problem.units.s_to_user(s) if self.problem.theory.smooths else None

    def _until_failure(self) -> Iterator[Move]:
        try:
            yield from self._moves(self.task, None)
        except MethodFailed as failure:
            self.failure = failure

    def _moves(self, task: Task, resume: Move | None) -> Iterator[Move]:
        problem = self.problem
        if problem.is_trivial:
            proof = problem.floor or Proof(0.0, Weights(None, np.ones(problem.n)))
            x, heaviest = np.zeros(problem.d), proof.weights.heaviest()
            return iter([Move(x, None, *proof, heaviest, last=True)])
        return self.method.moves(task, resume)

    def _new_task(self) -> Task:
        problem, settings = self.problem, self.settings
        task = Task(problem, problem.evaluator(self._screened), self.aim)
        if settings.s is not None:
            task.own_s = problem.units.s_to_unit(checked_positive(settings.s, "s"))
            if not self.method.has_s:
                raise InputError(f"{settings.method} does not smooth, so it takes no s.")
            if not (problem.is_trivial or 1 / S_RANGE <= task.own_s <= S_RANGE):
                raise InputError(
                    f"s = {settings.s:g} is out of range where f is about "
                    f"{problem.units.area:.1g}: s times that must be from {1 / S_RANGE:g} to "
                    f"{S_RANGE:g}."
                )
        if self.has_own_start:
            shape = (len(problem.space.axes) or problem.d,)
            task.own_start = problem.units.to_unit(
                checked_array(settings.start or (), "the start", shape)
            )
            if not np.abs(task.own_start).max() <= 1e6:
                raise InputError("The start is over a million radii from the points.")
        values = {p: settings.params.get(p.name, p.default) for p in self.method.parameters}
        task.params = {p.name: p.checked(value) for p, value in values.items() if value is not None}
        return task

    def _set_limits(self, first: Move) -> None:
        theory, self._ceiling = self.problem.theory, math.inf
        # A step that suits the lightest piece looks this much longer to the heaviest.
        spread = math.sqrt(theory.smoothness(0, 0) / theory.alpha) if theory.alpha else 1.0
        self._too_far = DIVERGED * self.problem.size(first.score) * spread
        if self.budget:
            self._ceiling = theory.ceiling(first.value or 0.0, theory.gap_of(first.details.s))

    def _confirm(self, move: Move) -> None:
        verifier = self.verifier
        verifier.confirm(move)
        proven = self.problem.proves(verifier.best.score, move.lower, self.eps - SAFETY)
        if self._ending_check and proven and not self.certified_at:
            proven = self._ending_check.proves(verifier.best, move.lower)
        if self._ending_check and proven and not self.certified_at:
            doubt = self._ending_check.doubt(verifier.best, move.lower)
            verifier.drop_void_proof()
            move.lower = min(move.lower, verifier.lower)
            # Noise can lift the bound above f itself, which must not make up for the doubt.
            lower = min(move.lower, verifier.best.score)
            proven = self._ending_check.proves(verifier.best, lower - doubt)
        if self._ending_check and not proven and not self.problem.may_settle:
            self._out_of_precision |= self._ending_check.is_too_noisy(verifier.best)
        self.certified_at = (self.certified_at or move.t) if proven else None

    def _ending(self, last: Move) -> Status:
        """Of a run that has a certificate. Its best step keeps that, even if it then flew off."""
        has_flown_off = last.evidence and not last.score <= self._too_far
        return Status.DIVERGED if has_flown_off else Status.CERTIFIED

    def _status(self, move: Move) -> Status | None:
        if self.certified_at:
            return Status.CERTIFIED if self._seen_enough(move) else None
        if self.problem.is_unbounded(move.x, move.value or 0.0):
            return Status.DIVERGED
        ending_check = self._ending_check if self.problem.may_settle else None
        if ending_check and (ending := ending_check.ending(move, self.verifier.best)):
            return ending
        if self._choice_is_open and self._is_done_with_kept(move):
            return Status.STOPPED
        self._out_of_precision = self._out_of_precision or self._rounding_is_to_blame(move)
        if move.t == self.budget:
            spoiled = self.verifier.best.score > self._unrounded_score(move) * (1 + SAFETY)
            return Status.PRECISION_LIMIT if spoiled else Status.GUARANTEED
        owes_budget = self.budget and not self.settings.stop_early and move.t < self.max_steps
        if move.last or (self._out_of_precision and not owes_budget):
            return Status.PRECISION_LIMIT
        if move.details.s == self.task.own_s and self._s_is_to_blame(move):
            return Status.SMOOTHING_LIMIT
        if not move.score <= self._too_far:
            return Status.DIVERGED
        return Status.STEP_LIMIT if move.t >= self.max_steps else None

    def _is_done_with_kept(self, move: Move) -> bool:
        proven = self.problem.proves(
            self.verifier.best.score, self.verifier.lower_of_kept, self.eps
        )
        return move.t == self.budget or (proven and self._seen_enough(move))

    def _seen_enough(self, move: Move) -> bool:
        if move.last or move.t >= self.max_steps or not move.score <= self._too_far:
            return True
        if self.problem.is_unbounded(move.x, move.value or 0.0):
            return True
        if self.method.exact:
            return False
        if self.settings.stop_early:
            return True
        if move.evidence and not self.method.runs_on:
            # To cross the answer once is not to stay there. A limit of the caller's is run to.
            return self.max_steps == MAX_STEPS and move.t >= (self.certified_at or 0) + RUN_ON
        if not self.method.runs_on:
            # Certified at its start, it would show no motion, and a guess for its answer.
            error = self.problem.error(self.verifier.best.score, move.lower)
            return self.certified_at != 1 or move.t >= SHORT_RUN or error <= self.eps / 1000
        if self._horizon is not None:
            return move.t >= self._horizon
        gap = max(move.details.smoothing, self._allowed_gap(move))
        # A method with stages counts their steps down. The next stage's s would take no step.
        return move.details.count == 1 or move.details.optimisation <= SETTLED * gap

    def _s_is_to_blame(self, move: Move) -> bool:
        too_smooth = move.details.smoothing > self._allowed_gap(move)
        return too_smooth and move.details.optimisation < SETTLED * move.details.smoothing

    def _allowed_gap(self, move: Move) -> float:
        return self.problem.allowed_gap(self.eps, move.bound, move.value or 0.0)

    def _unrounded_score(self, move: Move) -> float:
        return self.problem.score_at(move.x, move.value or 0.0)

    def _rounding_is_to_blame(self, move: Move) -> bool:
        """The method has done far better than was asked, and the rounded centre still fails."""
        grain = self.problem.units.grain / self.problem.extent
        if grain < self.eps / 16 or self.method.exact:
            return False
        # A fast method gets time to hit a centre that float64 happens to hold.
        asked = max(self.eps, grain) if move.t > 200 else self.eps
        return self.problem.error(self._unrounded_score(move), move.lower) <= asked / 8
