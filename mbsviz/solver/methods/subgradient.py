"""The subgradient method for strongly convex f, with the step 2 / (α (t + 1)): O(1/δ) steps."""

from collections.abc import Iterator

from mbsviz.solver.methods.core_set import CoreSet
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.traits import STRONG
from mbsviz.solver.running.task import Method, Move, Task


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    x, t = (task.start, 1) if resume is None else (resume.x, resume.t)
    far, value = task.evaluator.farthest(x)
    core = CoreSet(task, Weights.on_one(far) if resume is None else resume.weights)
    half_gradient, own = core.pieces.descent(core.position(far), x)
    alpha = own if resume is None else resume.details.alpha
    while True:
        # A piece picked at step t has a weight in proportion to t, and α is the mean under those
        # weights. For plain points x_{t+1} is then the weighted mean of the points picked so far.
        move = core.move(x, value, core.mean_and_bound(x)[1])
        move.details.alpha = alpha
        yield move
        x, t = x - half_gradient * (4 / (alpha * (t + 1))), t + 1
        far, value = task.evaluator.farthest(x)
        core.shift(far, 2 / (t + 1))
        half_gradient, own = core.pieces.descent(core.position(far), x)
        alpha += (own - alpha) * 2 / (t + 1)


METHOD = Method(
    "Steps towards the farthest point, unsmoothed: the O(1/δ) method that the paper improves on.",
    moves,
    family="Unsmoothed",
    needs=(STRONG,),
    takes_start=True,
)
