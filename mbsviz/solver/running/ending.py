"""Says how a run on functions ends, where values may be noisy and an α is only someone's word."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.functions.convexity import where
from mbsviz.solver.functions.pieces import FunctionPieces
from mbsviz.solver.functions.sizes import FAR, change_near, gap_at
from mbsviz.solver.methods import sqp
from mbsviz.solver.minimax.objective import WholeEvaluator
from mbsviz.solver.minimax.pieces import VAST
from mbsviz.solver.running.results import Status
from mbsviz.solver.running.survey import Outlook, survey
from mbsviz.solver.running.task import Method, Move, Task
from mbsviz.solver.running.verifier import SAFETY

MAX_LEADS = 100  # a method that must be shown the way more often is not getting anywhere
STALL = 60  # steps, at least, with no gain worth the name, after which a look is taken anyway
TRIAL, POLISH = 15, 400  # steps that `sqp` gets: to try a doubtful place, and to reach the bottom
FAR_OUT, COARSE = 1e6, 1e3  # of x, and of a function's rounding in gaps: no survey can follow it


class EndingCheck:
    """A method only says when to look. What is judged is the best step, which the caller gets."""

    def __init__(self, task: Task, pieces: FunctionPieces, can_lead: bool) -> None:
        self._task, self.pieces, self._can_lead = task, pieces, can_lead
        self._known = math.inf  # the lowest f that a survey has found
        self._level, self._stalled_at = math.inf, STALL  # the best f when it last fell by a gap
        self._unit = task.problem.size(0.0)  # u, or less once the least f is known
        self._bottom: Move | None = None  # where `sqp` ended, from an f that was nearly 0
        self._is_endless = False
        self._judged: tuple[Move | None, Status | None] = None, None
        self.remarks: list[str] = []  # on what has ended the run

    def ending(self, move: Move, best: Move) -> Status | None:
        """For a run with no proof in sight. If f can still fall, the method is told where."""
        if self._judged[0] is not move:
            self._judged = move, self._ending(move, best)
        return self._judged[1]

    def proves(self, best: Move, lower: float) -> bool:
        self._polish(best)
        return best.score - lower <= gap_at(best.score, self._task.eps - SAFETY, self._unit)

    def doubt(self, best: Move, lower: float) -> float:
        """How much higher f may truly be, at a step that seems proven. A false α is withdrawn."""
        if self.pieces.source.alpha_is_claimed:
            gap, p = self._gap(best), best.weights.dense(self.pieces.n)
            under = self._survey(best, 2 * max(best.score - lower, 0.0) + gap / 100, 1).lower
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
        is_at_rest = move.details.smoothing + move.details.optimisation <= self._gap(move)
        if move.last or is_at_rest or move.t >= self._stalled_at:
            self._polish(best, is_stuck=move.last)
        gap = self._gap(best)
        if self._bottom is not None:
            room = abs(self._bottom.score) if self._is_endless and self._can_lead else gap
            if best.score > self._bottom.score + room:
                if self._can_lead:
                    return self._lead(move, self._bottom.x)
                return Status.STOPPED if move.last else None
            is_at_rest |= np.array_equal(move.x, self._bottom.x)
        # `sqp` is never only slow. Where it crawls, its gradients or its B have misled it.
        is_sqp = move.axes is not None
        if best.score < self._level - (max(gap, abs(best.score) / 100) if is_sqp else gap):
            self._level, self._stalled_at = best.score, move.t + max(STALL, move.t // 2)
        if move.last or is_at_rest:
            return self._verdict(move, best, may_lead=True)
        if move.t < self._stalled_at:
            return None
        # Its own estimate may never come down. A method that is only slow is left to itself.
        self._stalled_at = 2 * move.t
        if self.is_too_noisy(best, is_rough=True):
            return Status.PRECISION_LIMIT
        return self._verdict(move, best, may_lead=is_sqp)

    def _verdict(self, move: Move, best: Move, may_lead: bool) -> Status | None:
        gap = self._gap(best)
        if move.score >= VAST and move.t - 1 in self._task.leads:  # to where f has no gradient
            return self._at_edge(best)
        if move.score > best.score + gap:  # in another basin than the best step's
            return self._lead(move, best.x) if may_lead else None
        if best.score > self._known + gap / 4:
            return Status.STOPPED if move.last else None
        self.pieces.verify(best.x)
        outlook = self._survey(best, gap, move.t)
        is_unclear = outlook.is_on_plateau or outlook.is_too_skew
        is_blocked = outlook.is_at_edge or outlook.is_on_ridge or is_unclear
        if not may_lead and (outlook.lower is not None or is_blocked):
            return None
        if outlook.lower is not None:
            self._known = self.pieces.farthest(outlook.lower)[1]
            return self._lead(move, outlook.lower)
        if self.is_too_noisy(best, is_rough=True) or self._is_walled_in(best, outlook.walls):
            return Status.PRECISION_LIMIT
        if outlook.is_at_edge:
            return self._at_edge(best)
        if outlook.is_on_plateau:
            self.remarks = [
                f"f is level round {where(best.x)}, as on the far tail of a bell curve, so nothing "
                "shows which way it may fall. Start elsewhere."
            ]
        elif outlook.is_too_skew:
            self.remarks = [
                f"Near {where(best.x)} the gradients are so nearly dependent that rounding hides "
                "how far f can fall. For a fit, try a better basis, such as Chebyshev's."
            ]
        if is_blocked:
            return Status.STOPPED
        best.weights, (index, p) = outlook.weights, outlook.weights.sparse()
        if (
            move.details.smoothing + move.details.optimisation > gap
        ):  # the method's own estimate is rounding by now
            mean = float(self.pieces.values(best.x)[index] @ p)
            move.details.smoothing, move.details.optimisation = max(0.0, move.score - mean), 0.0
        return Status.SETTLED

    def _at_edge(self, best: Move) -> Status:
        self.remarks = [
            f"f is NaN or infinite right beside {where(best.x)}. The methods cannot follow "
            "such an edge, so f may be lower along it."
        ]
        return Status.STOPPED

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
        noise = self.pieces.noise(best.x, gap / 8)
        if is_noisy := 8 * noise > gap:
            gap = 8 * noise
            self.pieces.refine(best.x)
        outlook = survey(self.pieces, best.x, gap, best.axes, steps, self._task.checkpoint)
        if outlook.lower is not None:
            return outlook
        if outlook.is_doubtful or is_noisy:
            *_, end = self._trial(best.x, TRIAL)
            if end.score < best.score - gap / 2:
                return outlook._replace(lower=end.x)
        for step, factor in itertools.product(outlook.soft_ways[:2], (10, -10, 100, -100)):
            if (lower := self._down_valley(best, factor * step, gap)) is not None:
                return outlook._replace(lower=lower)
        return outlook

    def _down_valley(self, best: Move, step: Array, gap: float) -> Array | None:
        """A valley may bend away from a line that has no curvature, as at Peano's saddle."""
        for floor in self._trial(best.x + step, 2 * TRIAL, across=step):
            if floor.details.smoothing + floor.details.optimisation < 1e-3 * gap:
                break
        if floor.score > best.score - gap / 2:
            return None
        # Only well down a narrow valley is its slope plain to see.
        for move in self._trial(floor.x, POLISH):
            if move.score < best.score - 1e5 * gap:
                break
        return move.x

    def _polish(self, best: Move, is_stuck: bool = False) -> None:
        """Where f is small against u, learn whether the least f is 0 or only small."""
        problem, unit = self._task.problem, self._task.problem.size(0.0)
        if self._bottom is not None:
            if best.score >= self._bottom.score - self._gap(best):
                return
            self._bottom, self._unit, self._is_endless = None, unit, False
        if abs(best.score) > (unit if is_stuck else self._task.eps * unit):
            return
        for end in self._trial(best.x, POLISH):
            self._bottom, size = end, abs(end.score)
            if size > 1e-11 * unit:
                continue
            # 1/x and eˣ have no least value, and die away without end.
            self._is_endless = 0 < size < 1e-60 * unit or math.hypot(*end.x) > FAR * problem.extent
            if self._is_endless:
                return
            if size <= 1e-15 * change_near(self.pieces.source, end.x):
                break
        else:
            if size > 4 * self._rounding(end):
                self._unit = size
                return
        # A far start gives a vast u, so the slopes round the answer have a say too.
        self._unit = min(unit, change_near(self.pieces.source, end.x) or unit)

    def _rounding(self, move: Move) -> float:
        """In f, and through that in x."""
        slopes = np.abs(self.pieces.gradients(move.x)[:, move.weights.sparse()[0]])
        return self.pieces.noise(move.x) + float((np.spacing(np.abs(move.x)) @ slopes).max())

    def _trial(self, x: Array, steps: int, across: Array | None = None) -> Iterator[Move]:
        task = replace(self._task, own_start=x, leads={})
        for move in itertools.islice(sqp.moves(task, None, across), steps):
            move.score = move.value or 0.0
            yield move

    def _gap(self, move: Move) -> float:
        return gap_at(move.value or 0.0, self._task.eps, self._unit)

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


def ending_check_of(task: Task, method: Method) -> EndingCheck | None:
    """Points need none: their proofs are exact, and their rounding is known."""
    pieces = task.evaluator.pieces() if isinstance(task.evaluator, WholeEvaluator) else None
    return (
        EndingCheck(task, pieces, method.follows_leads)
        if isinstance(pieces, FunctionPieces)
        else None
    )
