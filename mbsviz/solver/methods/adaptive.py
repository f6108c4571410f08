"""The paper's smoothing and momentum, with β, s and restarts chosen from the run itself."""

import math
from collections.abc import Iterator

from mbsviz.solver.algorithm import Constants, smoother
from mbsviz.solver.task import Method, Move, Task, smoothed_move

OPTIMISM = 0.7  # each step first tries a β this much smaller than the last
NOISE = 1e-15  # the rounding in a value of g_s
SHARPEST = 1e13  # past this s, rounding in f_i is all that the weights show
PATIENCE = 50  # steps too short for float64 to take, before giving up


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    evaluator, theory = task.evaluator, task.problem.theory
    if resume is not None and resume.y is not None:
        x, y, s, beta = resume.x, resume.y, resume.s, resume.beta
    else:
        x = y = task.start
        s, beta = task.own_s or smoother(task.problem.n, task.start_value), 0.0
    value, restart, stuck = None, False, 0
    while True:
        here = evaluator.smooth(y, s)
        safe, beta = theory.curvature(s, here.value), max(beta, here.alpha)
        while True:
            x_next = y - here.pull * (2 / beta)
            there = evaluator.smooth(x_next, s)
            promised = here.optimisation * here.alpha / beta  # |∇g|² / 2β
            # Where g_s changes by less than its rounding, the slope at x' shows an overshoot.
            if promised > 10 * NOISE:
                enough = there.smooth_value <= here.smooth_value - promised + NOISE
            else:
                enough = there.pull.dot(here.pull) >= 0
            if enough or beta >= safe:
                break
            beta = min(2 * beta, safe)
        stride = x_next - x
        uphill = bool(here.pull.dot(stride) > 0)
        sharpen = task.own_s is None and 3 * there.optimisation < there.smoothing
        momentum = 0.0 if uphill else Constants(s, here.alpha, beta).momentum
        stuck = stuck + 1 if math.sqrt(stride.dot(stride)) < NOISE and not sharpen else 0
        move = smoothed_move(x, y, here, s, beta, momentum)
        move.value, move.restart = value, restart
        move.last = stuck > PATIENCE or (sharpen and s > SHARPEST)
        yield move
        x, y, value, restart = x_next, x_next + momentum * stride, there.value, uphill
        s, beta = (2 * s, 2 * beta) if sharpen else (s, OPTIMISM * beta)


METHOD = Method(
    "The paper's method with a step found by backtracking, restarts, and s doubled as needed.",
    moves,
    has_s=True,
    softmax=True,
    experiments=("start",),
)
