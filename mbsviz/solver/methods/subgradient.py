"""The subgradient method for strongly convex f, with the step 2 / (α (t + 1)): O(1/δ) steps."""

from collections.abc import Iterator

from mbsviz.solver.certificate import Weights
from mbsviz.solver.core_set import CoreSet
from mbsviz.solver.task import Method, Move, Task


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    x, t = (task.start, 1) if resume is None else (resume.x, resume.t)
    far, value = task.screen.farthest(x)
    core = CoreSet(task, Weights.on_one(far) if resume is None else resume.weights)
    while True:
        # The subgradient is 2 (x − b_far) and α = 2, so x_{t+1} is a weighted mean of the points
        # picked so far. Those are the weights, and their variance is the lower bound.
        x_next, bound = core.mean_and_bound()
        yield core.move(x, value, bound)
        x, t = x_next, t + 1
        far, value = task.screen.farthest(x)
        core.shift(far, 2 / (t + 1))


METHOD = Method(
    "Steps towards the farthest point, unsmoothed: the O(1/δ) method that the paper improves on.",
    moves,
    experiments=("start",),
)
