"""Corollary 3: run to Theorem 1's count, halve δ, and start again from the last x."""

import math
from collections.abc import Iterator

from mbsviz.solver.algorithm import count, smoother
from mbsviz.solver.arrays import Array
from mbsviz.solver.methods.paper import MOMENTUM, STEP_SCALE, descend, tuned
from mbsviz.solver.minimax.traits import CONSTANTS
from mbsviz.solver.running.task import Method, Move, Task


def _stage(task: Task, x: Array, s: float, distance: float) -> tuple[Iterator[Move], float]:
    """A stage's moves and how many of them it takes. At the user's s the stage has no end."""
    theory, value = task.problem.theory, task.evaluator.farthest(x)[1]
    s = min(s, task.own_s or math.inf)
    c, delta = theory.constants(s, value), theory.gap_of(s)
    steps = count(c, delta, theory.gradient_bound(value, delta), distance) - 1
    return descend(task, x, x, s, *tuned(task, c)), math.inf if s == task.own_s else steps


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    theory = task.problem.theory
    if resume is not None and resume.y is not None:
        stage = descend(
            task, resume.x, resume.y, resume.details.s, resume.details.beta, resume.details.momentum
        )
        left = resume.details.count
    else:
        delta, distance = theory.first_stage(task.start_value)
        stage, left = _stage(task, task.start, smoother(theory.n, delta), distance)
    while True:
        move = next(stage)
        if left <= 0:  # this x has met the stage's δ, and is the start of the next stage
            distance = math.sqrt(2 * theory.gap_of(move.details.s) / theory.alpha)
            stage, left = _stage(task, move.x, 2 * move.details.s, distance)
            move = next(stage)
            move.details.restart = True
        move.details.count = left
        yield move
        left -= 1


METHOD = Method(
    "The paper's method in stages, halving δ each time, so it needs no ε in advance.",
    moves,
    family="Smoothing",
    has_s=True,
    softmax=True,
    needs=(CONSTANTS,),
    parameters=(STEP_SCALE, MOMENTUM),
    takes_start=True,
    has_papers_step=True,
    runs_on=True,
)
