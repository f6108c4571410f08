"""Yıldırım's method: Frank–Wolfe on the weights, with exact line search and away steps."""

from collections.abc import Iterator

import numpy as np

from mbsviz.solver.methods.core_set import CoreSet
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.traits import PLAIN
from mbsviz.solver.running.task import Method, Move, Task

LEAST_EXCESS = 1e-14  # below this, a step would be made of rounding


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    evaluator = task.evaluator
    if resume is None:  # two points far apart give a start within a constant factor
        first = evaluator.farthest(task.point(0))[0]
        second = evaluator.farthest(task.point(first))[0]
        core = CoreSet(task, Weights(np.array([first, second]), np.full(2, 0.5)))
    else:
        core = CoreSet(task, resume.weights)
    while True:
        x, bound = core.mean_and_bound()
        far, value = evaluator.farthest(x)
        own = np.where(core.p > 0, core.pieces.values(x), np.inf)
        near = int(own.argmin())
        excess, shortfall = value / bound - 1, 1 - float(own[near]) / bound
        move = core.move(x, value, bound)
        move.last = excess < LEAST_EXCESS
        yield move
        if excess >= shortfall:
            core.shift(far, excess / (2 * (1 + excess)))
            continue
        weight = float(core.p[near])
        whole = weight / (1 - weight)  # the away step that leaves the point no weight
        drop = shortfall >= 2 * (1 - shortfall) * whole
        core.shift(int(core.points[near]), -(whole if drop else shortfall / (2 * (1 - shortfall))))
        if drop:
            core.p[near] = 0.0


METHOD = Method(
    "Yıldırım's Frank–Wolfe method with away steps, an O(nd/ε) core-set method.",
    moves,
    family="Unsmoothed",
    needs=(PLAIN,),
)
