"""Keeps a run's best step and its best proof, and checks what the method claims for them."""

import math

from mbsviz.solver.minimax.certificate import Proof, Weights
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.running.task import Move, Task

SAFETY = 2e-14  # the certificate must hold by more than the rounding in a radius


class Verifier:
    """Checking every step would double the cost of a run. So claims are checked before the
    certificate and before the end, and a method that is caught once is measured from then on.
    """

    def __init__(self, problem: Problem, task: Task) -> None:
        self._task, self._problem, self._evaluator = task, problem, task.evaluator
        self._coarse = self._problem.units.grain > SAFETY / 4 * self._problem.extent
        self.best: Move
        self.proof = self._problem.floor or Proof(-math.inf, Weights.on_one(0))
        self._sure = self.proof
        self._claimant: Move | None = None  # whose bound `proof` is, until that is checked
        self._measured: tuple[Move, float] | None = None
        self._take(self.proof, None)
        self._trusts = True

    def measure(self, move: Move) -> None:
        """Fill in the move's radius and the lower bound so far."""
        problem = self._problem
        self.drop_void_proof()
        if move.value is None or not self._trusts:
            move.value = self._evaluator.farthest(move.x)[1]
        x = problem.units.as_returned(move.x) if self._coarse else move.x
        move.score = problem.score_at(
            x, move.value if x is move.x else self._evaluator.farthest(x)[1]
        )
        if not problem.is_convex:
            estimate, move.bound = move.bound, self._proven(move)
            # So that the parts still add up to the gap.
            move.details.optimisation += estimate - move.bound
        elif not self._trusts:
            move.bound = min(move.bound, self._proven(move))
        if move.t == 1 or move.score < self.best.score:
            self.best = move
        if move.bound > self.proof.bound and problem.can_prove:
            self._take(Proof(move.bound, move.weights), move if self._trusts else None)
        borrowed = self._task.borrowed
        if borrowed is not None and borrowed.bound > self.proof.bound and problem.can_prove:
            self._take(borrowed, None)
        move.lower = self.lower

    @property
    def has_borrowed(self) -> bool:
        """Whether the bound is `newton`'s, and not the method's own."""
        return self.proof is self._task.borrowed

    def drop_void_proof(self) -> None:
        """What rested on an α is worth nothing once that α has been seen to be false."""
        if self.lower > -math.inf and not self._problem.can_prove:
            self._take(Proof(-math.inf, self.proof.weights), None)

    def confirm(self, latest: Move) -> None:
        """Work out the best radius and the bound afresh, and correct them if they were wrong."""
        best, claimant = self.best, self._claimant
        score = self.measured_score()
        honest = score - best.score <= SAFETY * abs(score)
        if not honest:
            best.score = score
        if claimant is not None:
            least = (
                claimant.bound - SAFETY / 2 * abs(best.value or 0.0) - SAFETY * abs(claimant.bound)
            )
            proven = self._proven(claimant, least)
            if proven >= least:
                self._take(self.proof, None)
            else:
                honest, claimant.bound = False, proven
                self._take(
                    max(self._sure, Proof(proven, claimant.weights), key=lambda p: p.bound), None
                )
        if not honest:
            self._trusts = False
            latest.lower = self.lower
            if latest is not best:
                self.measure(latest)

    def measured_score(self) -> float:
        """The radius of the best step, from the centre that the user gets."""
        if self._measured is None or self._measured[0] is not self.best:
            self._measured = self.best, self._evaluator.measure(self.best.x, self.best.score)
        return self._measured[1]

    def _take(self, proof: Proof, claimant: Move | None) -> None:
        self.proof, self._claimant = proof, claimant
        # The weights speak only of the points that are kept, and other outliers may do better.
        self.lower = self.lower_of_kept = self._problem.score_of(proof.bound)
        if self._problem.outlier_choice is not None:
            self.lower = min(self.lower, self._problem.outlier_choice.bound)
        if claimant is None:
            self._sure = proof

    def _proven(self, move: Move, enough: float = -math.inf) -> float:
        s = math.inf if math.isnan(move.details.s) else move.details.s
        bound = self._problem.bound(move.weights, move.x if move.y is None else move.y, s)
        if bound < enough:  # any place will do, and a far one loses digits
            bound = max(bound, self._problem.bound(move.weights, self.best.x, s))
        return bound
