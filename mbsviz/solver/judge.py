"""Says how a run on functions ends, where values may be noisy and an α is only someone's word."""

import itertools
import math
from dataclasses import replace

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.functions.convexity import where
from mbsviz.solver.functions.pieces import FunctionPieces
from mbsviz.solver.methods import sqp
from mbsviz.solver.objective import WholeEvaluator
from mbsviz.solver.results import Status
from mbsviz.solver.survey import Outlook, survey
from mbsviz.solver.task import Method, Move, Task

MAX_LEADS = 100  # a method that must be shown the way more often is not getting anywhere
STALL = 60  # steps, at least, with no gain worth the name, after which a look is taken anyway
TRIAL = 15  # steps that `sqp` gets, to make something of a doubtful place
FAR_OUT, COARSE = 1e6, 1e3  # of x, and of a function's rounding in gaps: no survey can follow it


class Judge:
    """A method only says when to look. What is judged is the best step, which the caller gets."""

    def __init__(self, task: Task, pieces: FunctionPieces, can_lead: bool) -> None:
        self._task, self.pieces, self._can_lead = task, pieces, can_lead
        self._known = math.inf  # the lowest f that a survey has found
        self._level, self._stalled_at = math.inf, STALL  # the best f when it last fell by a gap
        self._judged: tuple[Move | None, Status | None] = None, None
        self.remarks: list[str] = []  # on what has ended the run

    def ending(self, move: Move, best: Move) -> Status | None:
        """For a run with no proof in sight. If f can still fall, the method is told where."""
        if self._judged[0] is not move:
            self._judged = move, self._ending(move, best)
        return self._judged[1]

    def doubt(self, best: Move, lower: float) -> float:
        """How much higher f may truly be, at a step that seems proven. A false α is withdrawn."""
        if self.pieces.source.alpha_is_claimed:
            gap, p = self._gap(best), best.weights.dense(self.pieces.n)
            under = self._survey(best, 2 * (best.radius - lower) + gap / 100, 1).lower
            self.pieces.curvatures.try_alpha(best.x, self._task.start, p, gap, under)
        return self.pieces.noise(best.x)

    def is_too_noisy(self, best: Move, is_rough: bool = False) -> bool:
        """Whether the rounding in f leaves no room for ε. If so, `remarks` say it."""
        gap = self._gap(best)
        if (noise := self.pieces.noise(best.x, is_rough * gap / 8)) > gap / 2:
            self.remarks = [
                f"Near {where(best.x)}, rounding or noise can change f by about {noise:.1g}, "
                "which is too much for ε. If large terms cancel, write them so that they do not."
            ]
        return bool(self.remarks)

    def _ending(self, move: Move, best: Move) -> Status | None:
        gap = self._gap(best)
        is_at_rest = move.smoothing + move.optimisation <= self._gap(move)
        if best.radius < self._level - gap:
            self._level, self._stalled_at = best.radius, move.t + max(STALL, move.t // 2)
        if move.last or is_at_rest:
            return self._verdict(move, best, may_lead=True)
        if move.t < self._stalled_at:
            return None
        # Its own estimate may never come down. A method that is only slow is left to itself.
        self._stalled_at = 2 * move.t
        if self.is_too_noisy(best, is_rough=True):
            return Status.PRECISION_LIMIT
        return self._verdict(move, best, may_lead=False)

    def _verdict(self, move: Move, best: Move, may_lead: bool) -> Status | None:
        gap = self._gap(best)
        if move.radius > best.radius + gap:  # in another basin than the best step's
            return self._lead(move, best.x) if may_lead else None
        if best.radius > self._known + gap / 4:
            return Status.STOPPED if move.last else None
        self.pieces.verify(best.x)
        outlook = self._survey(best, gap, move.t)
        is_blocked = outlook.is_at_edge or outlook.is_on_ridge
        if not may_lead and (outlook.lower is not None or is_blocked):
            return None
        if outlook.lower is not None:
            self._known = self.pieces.farthest(outlook.lower)[1]
            return self._lead(move, outlook.lower)
        if self.is_too_noisy(best, is_rough=True) or self._is_walled_in(best, outlook.walls):
            return Status.PRECISION_LIMIT
        if outlook.is_at_edge:
            self.remarks = [
                f"f is NaN or infinite right beside {where(best.x)}. The methods cannot follow "
                "such an edge, so f may be lower along it."
            ]
        if is_blocked:
            return Status.STOPPED
        best.weights, (index, p) = outlook.weights, outlook.weights.sparse()
        if move.smoothing + move.optimisation > gap:  # the method's own estimate is rounding by now
            mean = float(self.pieces.values(best.x)[index] @ p)
            move.smoothing, move.optimisation = max(0.0, move.radius - mean), 0.0
        return Status.SETTLED

    def _is_walled_in(self, best: Move, walls: list[int]) -> bool:
        """Whether the gradients do not cancel, and what bars the way is too coarse to follow."""
        if not walls or len(best.x) < 2 or math.hypot(*best.x) < FAR_OUT:
            return False
        # To follow a wall, two variables must move in step. This is the second coarsest's rounding.
        grains = np.spacing(np.abs(best.x))[:, None] * np.abs(self.pieces.gradients(best.x))
        noise = np.sort(grains, axis=0)[-2]
        if noise[wall := max(walls, key=lambda k: noise[k])] > COARSE * self._gap(best):
            self.remarks = [
                f"Near {where(best.x)}, rounding can change function {wall + 1} by about "
                f"{noise[wall]:.1g}, too much to follow it. f may fall further, even without bound."
            ]
        return bool(self.remarks)

    def _survey(self, best: Move, gap: float, steps: int) -> Outlook:
        gap = max(gap, 8 * self.pieces.noise(best.x, gap / 8))
        outlook = survey(self.pieces, best.x, gap, best.axes, steps, self._task.breathe)
        if outlook.lower is None and outlook.is_doubtful:
            trial = sqp.moves(replace(self._task, own_start=best.x, leads={}), None)
            *_, end = itertools.islice(trial, TRIAL)
            if (end.value or 0.0) < best.radius - gap / 2:
                return outlook._replace(lower=end.x)
        return outlook

    def _gap(self, move: Move) -> float:
        return self._task.problem.allowed_gap(self._task.eps, move.bound, move.value or 0.0)

    def _lead(self, move: Move, lower: Array) -> Status | None:
        if len(self._task.leads) == MAX_LEADS:
            self.remarks = [
                f"The method came to rest {MAX_LEADS} times where f could still fall, as it can "
                f"from {where(move.x)}. It may fall much further."
            ]
            return Status.STOPPED
        if self._can_lead:
            self._task.leads[move.t], move.last = lower, False
        return None


def judge_of(task: Task, method: Method) -> Judge | None:
    """Points need none: their proofs are exact, and their rounding is known."""
    pieces = task.evaluator.pieces() if isinstance(task.evaluator, WholeEvaluator) else None
    return Judge(task, pieces, method.follows_leads) if isinstance(pieces, FunctionPieces) else None
