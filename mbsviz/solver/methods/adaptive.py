"""The paper's smoothing and momentum, with β, s and restarts chosen from the run itself."""

import itertools
import math
from collections.abc import Iterator

from mbsviz.solver.algorithm import Constants, smoother
from mbsviz.solver.minimax.pieces import VAST
from mbsviz.solver.running.task import Method, Move, Task, smoothed_move

OPTIMISM = 0.7  # each step first tries a β this much smaller than the last
NOISE = 1e-15  # the rounding in a value of g_s
SHARPEST = 1e13  # past this s, rounding in f_i is all that the weights show
LEAST_BETA = 1e-100
PATIENCE = 50  # steps too short for float64 to take, before giving up


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    evaluator, theory = task.evaluator, task.problem.theory
    if resume is not None and resume.y is not None:
        x, y, s, beta = resume.x, resume.y, resume.details.s, resume.details.beta
        since = resume.details.count
    else:
        x = y = task.start
        since = 0.0
        s, beta = task.own_s or smoother(theory.n, task.problem.first_gap(task.start_value)), 0.0
    value, restart, stuck = None, False, 0
    for t in itertools.count(1 if resume is None else resume.t):
        here = evaluator.smooth(y, s)
        if here.value >= VAST and y is not x:  # the momentum has led out of the functions' domain
            y, restart, since = x, True, 0.0
            here = evaluator.smooth(y, s)
        safe = theory.curvature(s, here.value)
        beta = max(beta or here.alpha or here.steepness**0.5, here.alpha, LEAST_BETA)
        noise = NOISE * task.problem.bulk(here.value)
        while True:
            x_next = y - here.half_gradient * (2 / beta)
            there = evaluator.smooth(x_next, s)
            promised = here.steepness / (2 * beta)
            # Where g_s changes by less than its rounding, the slope at x' shows an overshoot.
            if promised > 10 * noise:
                enough = there.smooth_value <= here.smooth_value - promised + noise
            else:
                enough = (
                    there.half_gradient.dot(here.half_gradient) >= 0
                    and there.value < here.value + 1 / s
                )
            if enough or beta >= min(safe, 1 / LEAST_BETA):
                break
            beta = min(2 * beta, safe)
        if there.value >= VAST:  # however short, the step leaves the domain
            x_next, there = y, here
        stride = x_next - x
        uphill = bool(here.half_gradient.dot(stride) > 0)
        sharpen = task.own_s is None and 3 * there.optimisation < there.smoothing
        # With no α to go by, the momentum grows from each restart as in Nesterov's other scheme.
        before, since = since, 0.0 if uphill else since + 1
        kappa = beta / here.alpha if here.alpha > 0 else math.inf
        if not task.problem.may_settle:
            momentum = 0.0 if uphill else Constants(s, here.alpha, beta).momentum
        else:
            momentum = 1 - 2 / (min(math.sqrt(kappa), 1 + 2 * since / 3) + 1)
        stuck = (
            stuck + 1
            if math.sqrt(stride.dot(stride)) < NOISE * max(1.0, math.hypot(*x)) and not sharpen
            else 0
        )
        move = smoothed_move(x, y, here, s, beta, momentum)
        move.value, move.details.restart, move.details.count = value, restart, before
        move.last = stuck > PATIENCE or (sharpen and s * noise > SHARPEST * NOISE)
        yield move
        if t in task.leads:  # s stays sharp enough that g_s is lower there too
            x = y = task.leads[t]
            gain = max(evaluator.farthest(move.x)[1] - evaluator.farthest(x)[1], noise)
            s, beta = task.own_s or smoother(theory.n, gain), 0.0
            value, restart, since, stuck = None, True, 0.0, 0
            continue
        x, y, value, restart = x_next, x_next + momentum * stride, there.value, uphill
        s, beta = (2 * s, 2 * beta) if sharpen else (s, OPTIMISM * beta)


METHOD = Method(
    "The paper's method with a step found by backtracking, restarts, and s doubled as needed.",
    moves,
    family="Smoothing",
    has_s=True,
    softmax=True,
    takes_start=True,
    follows_leads=True,
)
