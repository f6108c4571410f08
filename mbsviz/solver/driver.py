"""The one loop that runs any method. It owns stopping, the best ball so far and the status."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mbsviz.solver.certificate import Weights, proven_error
from mbsviz.solver.checks import InputError, checked_count, checked_eps, checked_positive
from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.methods import method_named
from mbsviz.solver.points.distances import enclosing_radius
from mbsviz.solver.points.problem import Problem
from mbsviz.solver.points.screening import Screen
from mbsviz.solver.problems import sphere
from mbsviz.solver.results import Ball, Iterate, Status
from mbsviz.solver.settings import EXPERIMENTS, Settings
from mbsviz.solver.task import Move, Task

SAFETY = 2e-14  # the certificate must hold by more than the rounding in a radius
SETTLED = 1e-6  # the optimisation part of the gap, against the smoothing part
DIVERGED = 1e4  # the radius, against the first one
S_RANGE = 1e100  # of s times the squared size of the cloud, each way: β must stay finite
LONG_RUN = 100_000  # a budget from which on the user is told, and `newton` suggested


class Run:
    """One method on one problem. Construction checks the settings; iteration runs it, once."""

    def __init__(self, problem: Problem, settings: Settings, screened: bool = True) -> None:
        self.problem, self.settings = problem, settings
        self.method = method_named(settings.method)
        self.eps = checked_eps(settings.eps)
        self.max_steps = checked_count(settings.max_steps, "max_steps")
        if not self.method.takes(problem.d):
            limit = self.method.max_dimension
            raise InputError(
                f"{settings.method} takes at most {limit} dimensions, and these points have "
                f"{problem.d}. Use newton."
            )
        self.experiments = [e for e in self.method.experiments if getattr(settings, e) is not None]
        self._screened = screened
        self.task = self._new_task()
        # Theorem 2's count: the budget, or with an experiment on only how far the run goes on.
        follows_eps = self.method.has_budget and settings.s is None and not problem.is_one_point
        self._horizon = sphere.budget(problem.n, self.eps) if follows_eps else None
        self.budget = None if self.experiments else self._horizon
        self.certified_at: int | None = None
        self._out_of_precision = False

    def __iter__(self) -> Iterator[Move]:
        coarse = self.problem.grain > SAFETY / 4 * self.problem.extent
        for t, move in enumerate(self._moves(self.task, None), start=1):
            move.t = t
            if coarse:  # the user gets a rounded centre, so measure from that one
                rounded = self.problem.to_unit(self.problem.to_user(move.x))
                move.radius = math.sqrt(self.task.screen.farthest(rounded)[1])
            else:
                move.radius = self._unrounded_radius(move)
            if t == 1:
                self.best = self.proof = move
                self._too_far = DIVERGED * move.radius
            if move.radius < self.best.radius:
                self.best = move
            if move.bound > self.proof.bound:
                self.proof = move
            move.lower = math.sqrt(self.proof.bound)
            if not self.certified_at and self.best.radius <= (1 + self.eps - SAFETY) * move.lower:
                self.certified_at = t
            move.status = self._status(move)
            self.latest = move
            yield move
            if move.status:
                return

    @property
    def deciding(self) -> Settings:
        """The settings without those that change no step."""
        idle: dict[str, Any] = {name: None for name in EXPERIMENTS if name not in self.experiments}
        return replace(self.settings, stop_early=True, max_steps=MAX_STEPS, **idle)

    def replay(self, checkpoint: Move, count: int) -> Iterator[Move]:
        """The method's moves again, from one that it yielded."""
        return itertools.islice(self._moves(self._new_task(), checkpoint), count)

    def finish(self, watch: Callable[[Move], None] = lambda _: None) -> Ball:
        for move in self:
            watch(move)
        return self.ball()

    def ball(self) -> Ball:
        """The result, once the run has ended."""
        problem, last = self.problem, self.latest
        assert last.status is not None
        center = problem.to_user(self.best.x)
        rim = self.best.radius * (1 - 1e-9)
        outer = self.task.screen.survey.suspects(problem.to_unit(center), rim)
        radius = enclosing_radius(
            problem.points if outer is None else problem.points[outer], center
        )
        lower = min(last.lower * problem.scale, radius)
        weights = self.proof.weights.dense(problem.n)
        s = self.user_s(last.s)
        return Ball(center, radius, lower, weights, last.t, self.budget, s, last.status)

    def iterate(self, move: Move) -> Iterate:
        to_user, scale = self.problem.to_user, self.problem.scale
        lookahead = None if move.y is None else to_user(move.y)
        radius, lower, s = move.radius * scale, move.lower * scale, self.user_s(move.s)
        return Iterate(move.t, to_user(move.x), lookahead, radius, lower, s, move.status)

    def user_s(self, s: float) -> float | None:
        return None if math.isnan(s) else self.problem.s_to_user(s)

    def _moves(self, task: Task, resume: Move | None) -> Iterator[Move]:
        if self.problem.is_one_point:  # s or δ would be zero
            even = Weights(None, np.ones(self.problem.n))
            return iter([Move(np.zeros(self.problem.d), 0.0, 0.0, even, 0, last=True)])
        return self.method.moves(task, resume)

    def _new_task(self) -> Task:
        problem, settings = self.problem, self.settings
        task = Task(problem, Screen(problem, self._screened), self.eps)
        if settings.s is not None:
            task.own_s = problem.s_to_unit(checked_positive(settings.s, "s"))
            if not self.method.has_s:
                raise InputError(f"{settings.method} does not smooth, so it takes no s.")
            if not (problem.is_one_point or 1 / S_RANGE <= task.own_s <= S_RANGE):
                raise InputError(
                    f"s = {settings.s:g} is out of range for points {problem.scale:.1g} across: "
                    f"s times that size squared must be from {1 / S_RANGE:g} to {S_RANGE:g}."
                )
        if "start" in self.experiments:
            task.own_start = problem.to_unit(settings.start or ())
            if not np.abs(task.own_start).max() <= 1e6:
                raise InputError("The start is over a million radii from the points.")
        if "step_scale" in self.experiments:
            task.step_scale = checked_positive(settings.step_scale, "The step's scale")
        if "momentum" in self.experiments:
            task.momentum = settings.momentum
        return task

    def _unrounded_radius(self, move: Move) -> float:
        if move.value is None:
            move.value = self.task.screen.farthest(move.x)[1]
        return math.sqrt(move.value)

    def _status(self, move: Move) -> Status | None:
        if self.certified_at:
            return Status.CERTIFIED if self._seen_enough(move) else None
        self._out_of_precision = self._out_of_precision or self._rounding_is_to_blame(move)
        if move.t == self.budget:
            spoiled = self.best.radius > self._unrounded_radius(move) * (1 + SAFETY)
            return Status.PRECISION_LIMIT if spoiled else Status.GUARANTEED
        owes_budget = self.budget and not self.settings.stop_early and move.t < self.max_steps
        if move.last or (self._out_of_precision and not owes_budget):
            return Status.PRECISION_LIMIT
        if move.s == self.task.own_s and self._s_is_to_blame(move):
            return Status.SMOOTHING_LIMIT
        if not move.radius <= self._too_far:
            return Status.DIVERGED
        return Status.STEP_LIMIT if move.t >= self.max_steps else None

    def _seen_enough(self, move: Move) -> bool:
        if move.last or move.t >= self.max_steps or not move.radius <= self._too_far:
            return True
        if self.method.exact:
            return False
        if self.settings.stop_early or not self.method.runs_on:
            return True
        if self._horizon is not None:
            return move.t >= self._horizon
        gap = max(move.smoothing, sphere.relative_gap(self.eps) * move.bound)
        return move.restart or move.optimisation <= SETTLED * gap

    def _s_is_to_blame(self, move: Move) -> bool:
        too_smooth = move.smoothing > sphere.relative_gap(self.eps) * move.bound
        return too_smooth and move.optimisation < SETTLED * move.smoothing

    def _rounding_is_to_blame(self, move: Move) -> bool:
        """The method has done far better than was asked, and the rounded centre still fails."""
        grain = self.problem.grain / self.problem.extent
        if grain < self.eps / 16 or self.method.exact:
            return False
        # A fast method gets time to hit a centre that float64 happens to hold.
        asked = max(self.eps, grain) if move.t > 200 else self.eps
        return proven_error(self._unrounded_radius(move), move.lower) <= asked / 8
