"""Bădoiu and Clarkson: start at a point, and go 1/(t + 1) of the way to the farthest one."""

import itertools
from collections.abc import Iterator

from mbsviz.solver.methods.core_set import CoreSet
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.traits import PLAIN
from mbsviz.solver.running.task import Method, Move, Task


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    core = CoreSet(task, Weights.on_one(0) if resume is None else resume.weights)
    for t in itertools.count(1 if resume is None else resume.t):
        x, bound = core.mean_and_bound()
        far, value = task.evaluator.farthest(x)
        yield core.move(x, value, bound)
        core.shift(far, 1 / (t + 1))


METHOD = Method(
    "Goes 1/(t + 1) of the way to the farthest point: the simplest core set.",
    moves,
    family="Unsmoothed",
    needs=(PLAIN,),
)
