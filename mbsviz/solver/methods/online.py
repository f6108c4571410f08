"""Corollary 3: run to Theorem 1's count, halve δ, and start again from the last x."""

import math
from collections.abc import Iterator

from mbsviz.solver.algorithm import count, smoother
from mbsviz.solver.arrays import Array
from mbsviz.solver.methods.paper import descend, tuned
from mbsviz.solver.problems import sphere
from mbsviz.solver.settings import EXPERIMENTS
from mbsviz.solver.task import Method, Move, Task


def _stage(task: Task, x: Array, s: float, distance: float) -> tuple[Iterator[Move], float]:
    """A stage's moves and how many of them it takes. At the user's s the stage has no end."""
    n, value = task.problem.n, task.screen.farthest(x)[1]
    s = min(s, task.own_s or math.inf)
    c, delta = sphere.sphere_constants(n, s, value), sphere.gap_of(n, s)
    steps = count(c, delta, sphere.gradient_bound(value, delta), distance) - 1
    return descend(task, x, x, s, *tuned(task, c)), math.inf if s == task.own_s else steps


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    n = task.problem.n
    if resume is not None and resume.y is not None:
        stage = descend(task, resume.x, resume.y, resume.s, resume.beta, resume.momentum)
        left = resume.memo
    else:
        value = task.start_value
        stage, left = _stage(task, task.start, smoother(n, value / 4), math.sqrt(value))
    while True:
        move = next(stage)
        if left <= 0:  # this x has met the stage's δ, and is the start of the next stage
            distance = math.sqrt(2 * sphere.gap_of(n, move.s) / sphere.CURVATURE)
            stage, left = _stage(task, move.x, 2 * move.s, distance)
            move = next(stage)
            move.restart = True
        move.memo = left
        yield move
        left -= 1


METHOD = Method(
    "The paper's method in stages, halving δ each time, so it needs no ε in advance.",
    moves,
    has_s=True,
    softmax=True,
    experiments=EXPERIMENTS,
    runs_on=True,
)
