"""What takes a pass over the points to say about a run, and so is worked out in the background."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbsviz.model.data.cloud import positions
from mbsviz.model.run.frame import visible
from mbsviz.model.run.trace import Trace
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.task import Move

FOLLOWED = 6  # how many of the heaviest points get a curve
SAMPLES = 400


@dataclass(frozen=True, eq=False)
class Analysis:
    trace: Trace
    radius: float  # the least there is or, where that cannot be known, that `newton` finds
    least: float  # min f, in unit coordinates
    head_start: float | None  # Lemma 4's α/2 |x_1 − x*|² + g_s(x_1) − g_s(x*), where it applies
    steps: Indices
    effective: Array  # exp of the weights' entropy
    rows: list[int]  # the points that are followed
    weights: Array  # a row for each of them


def sampled_moves(trace: Trace) -> list[Move]:
    """Steps spread evenly on both a linear and a log axis. Call it where the trace is written.

    Each is a little off its place, and comes with the step before it, or a cycle would show as
    slow waves.
    """
    count = SAMPLES // 3
    shares = (np.arange(count) + np.random.default_rng(0).uniform(-0.5, 0.5, count)) / (count - 1)
    shares[[0, -1]] = 0, 1
    spread = 1 + shares * (trace.length - 1), trace.length**shares
    steps = np.rint(np.concatenate(spread)).astype(np.intp)
    steps = np.append(steps, np.maximum(steps - 1, 1))
    if trace.length <= 2 * SAMPLES:
        steps = np.arange(1, trace.length + 1)
    return [trace.move(int(t)) for t in np.unique(trace.kept_steps(steps))]


def analyse(
    trace: Trace, moves: list[Move], chosen: Indices, breathe: Callable[[], None]
) -> Analysis:
    """`chosen` rows are followed whatever they weigh."""
    subject, problem = trace.subject, trace.problem
    evaluator = problem.evaluator()
    subject.exact(breathe)

    def weighted(move: Move) -> tuple[Indices, Array]:
        breathe()
        points, p = visible(
            move.weights if move.y is None else evaluator.smooth(move.y, move.s).weights
        )
        return problem.rows_of(points), p

    # Two passes, as the weights of all the steps together may not fit in memory.
    load: Counter[int] = Counter()
    effective = []
    for rows, p in map(weighted, moves):
        effective.append(math.exp(-float(p @ np.log(p))))
        top = np.argpartition(p, -FOLLOWED)[-FOLLOWED:] if len(p) > FOLLOWED else slice(None)
        load.update(dict(zip(rows[top].tolist(), p[top].tolist(), strict=True)))
    followed = list(dict.fromkeys([*chosen.tolist(), *(r for r, _ in load.most_common(FOLLOWED))]))
    weights = np.zeros((len(followed), len(moves)))
    for k, (rows, p) in enumerate(map(weighted, moves)):
        weights[:, k] = np.append(p, 0.0)[positions(rows, np.array(followed))]
    head_start, best = None, subject.exact_x
    if trace.run.method.has_budget and not trace.run.experiments and not problem.is_trivial:
        x, s = moves[0].x, moves[0].s
        drop = evaluator.smooth(x, s).smooth_value - evaluator.smooth(best, s).smooth_value
        head_start = max(0.0, problem.theory.alpha / 2 * math.dist(x, best) ** 2 + drop)
    steps, least = np.array([move.t for move in moves]), evaluator.farthest(best)[1]
    return Analysis(
        trace,
        subject.least or 0.0,
        least,
        head_start,
        steps,
        np.array(effective),
        followed,
        weights,
    )


def error_bound(analysis: Analysis, steps: Array) -> Array | None:
    """The most that radius / R − 1 can be at these steps, by Lemma 4 and Corollary 1."""
    if analysis.head_start is None:
        return None
    trace, problem = analysis.trace, analysis.trace.problem
    s, kappa = trace.number("s", 1), trace.number("beta", 1) / problem.theory.alpha
    gaps = problem.theory.smoothing_cost(s) + analysis.head_start * np.exp((1 - steps) / kappa**0.5)
    radii = [problem.radius_of(analysis.least + gap) for gap in gaps.tolist()]
    return np.array([problem.error(radius, analysis.radius) for radius in radii])
