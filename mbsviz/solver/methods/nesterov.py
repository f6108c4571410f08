"""Nesterov's smoothing scheme of 2005: a fixed s, and his optimal method with three sequences.

Its steps do not use strong convexity. With t = k + 1, his x_k is y_t here, his y_k is x_{t+1}, and
his z_k is z_{t+1}. So the gradient is taken at y and the answer is x, as in Algorithm 1.
"""

import itertools
from collections.abc import Iterator

from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.traits import CONSTANTS
from mbsviz.solver.running.task import NONE, Method, Move, Task, smoothed_move


def tau(t: int) -> float:
    """The share of z_t in y_t. It is his τ_k = 2/(k + 3) of the step before."""
    return 2 / (t + 1)


def third_sequence(x: Array, y: Array, t: int) -> Array:
    """z_t = x_1 − Σ (j/2) ∇g_s(y_j) / β over j < t, from y_t = τ z_t + (1 − τ) x_t."""
    return x + (y - x) / tau(t)


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    if resume is not None and resume.y is not None:
        x, y, s, beta = resume.x, resume.y, resume.details.s, resume.details.beta
    else:
        x = y = task.start
        s, beta = task.s, task.problem.theory.constants(task.s, task.start_value).beta
    for t in itertools.count(1 if resume is None else resume.t):
        seen = task.evaluator.smooth(y, s)
        yield smoothed_move(x, y, seen, s, beta, NONE)
        step = seen.half_gradient * (2 / beta)
        # z is not carried along, so that a move holds all that it takes to resume.
        z = third_sequence(x, y, t) - step * (t / 2)
        x = y - step
        y = x + tau(t + 1) * (z - x)


METHOD = Method(
    "Nesterov's smoothing scheme of 2005, whose steps do not use strong convexity.",
    moves,
    family="Smoothing",
    has_s=True,
    softmax=True,
    needs=(CONSTANTS,),
    takes_start=True,
)
