"""Says whether a run on functions may end, where values may be noisy and nothing may be proven."""

import math

from mbsviz.solver.arrays import Array
from mbsviz.solver.functions.pieces import FunctionPieces, where
from mbsviz.solver.objective import WholeEvaluator
from mbsviz.solver.results import Status
from mbsviz.solver.survey import survey
from mbsviz.solver.task import Method, Move, Task

MAX_LEADS = 100  # a method that needs showing the way more often is not getting anywhere


class Judge:
    """A method only says when to look. What is judged is the best step, which the caller gets."""

    def __init__(self, task: Task, pieces: FunctionPieces, can_lead: bool) -> None:
        self._task, self._pieces, self._can_lead = task, pieces, can_lead
        self._known = math.inf  # the lowest f that a survey has found
        self._due = 0  # the step from which on a survey that told nothing is tried again
        self.remark = ""  # on rounding, if that is what ended the run

    def ending(self, move: Move, best: Move) -> Status | None:
        """For a run with no proof in sight. If f can still fall, the method is told where."""
        task, value = self._task, best.value or 0.0
        gap = self._gap(best)
        claims = move.smoothing + move.optimisation <= self._gap(move)
        if not (move.last or (claims and move.t >= self._due)):
            return None
        if move.radius > value + gap:  # it has come to rest, but above where it once was
            return self._lead(move, best.x)
        if value > self._known + gap / 4:
            return Status.STOPPED if move.last else None
        noise = self._pieces.noise(best.x, gap / 8)
        outlook = survey(self._pieces, best.x, max(gap, 8 * noise), best.axes, task.breathe)
        if outlook.lower is not None:
            self._known = self._pieces.farthest(outlook.lower)[1]
            return self._lead(move, outlook.lower)
        best.weights, self._due = outlook.weights, 2 * move.t
        if self.is_too_noisy(best, noise):
            return Status.PRECISION_LIMIT
        if outlook.is_blocked:
            self._pieces.note_edge(best.x)
            return Status.STOPPED
        if not claims:
            index, p = outlook.weights.sparse()
            mean = float(self._pieces.values(best.x)[index] @ p)
            move.smoothing, move.optimisation = max(0.0, move.radius - mean), 0.0
        return Status.SETTLED

    def is_too_noisy(self, best: Move, noise: float | None = None) -> bool:
        noise = self._pieces.noise(best.x) if noise is None else noise
        if noise > self._gap(best) / 2:
            self.remark = (
                f"Rounding or noise puts f in doubt by about {noise:.1g} near {where(best.x)}, "
                "which is too much for ε. Where large terms cancel, write them so that they do not."
            )
        return bool(self.remark)

    def doubt(self, best: Move, lower: float) -> float:
        """How much higher f may truly be at a best step that seems proven. A false α is withdrawn."""
        if self._pieces.source.alpha_is_claimed:
            gap = 2 * (best.radius - lower) + self._gap(best) / 100
            outlook = survey(self._pieces, best.x, gap + 8 * self._pieces.noise(best.x, gap / 8), best.axes, self._task.breathe)
            self._pieces.check_alpha(best.x, outlook.lower)
        return self._pieces.noise(best.x)

    def _gap(self, move: Move) -> float:
        return self._task.problem.allowed_gap(self._task.eps, move.bound, move.value or 0.0)

    def _lead(self, move: Move, lower: Array) -> Status | None:
        if not self._can_lead:
            return None
        if len(self._task.leads) == MAX_LEADS:
            return Status.STOPPED
        self._task.leads[move.t], move.last = lower, False
        return None


def judge_of(task: Task, method: Method) -> Judge | None:
    """Points need none: their proofs are exact, and their rounding is known."""
    pieces = task.evaluator.pieces() if isinstance(task.evaluator, WholeEvaluator) else None
    return Judge(task, pieces, method.follows_leads) if isinstance(pieces, FunctionPieces) else None
