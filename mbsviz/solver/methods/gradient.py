"""Plain gradient descent: the paper's smoothing and step, with no momentum."""

from collections.abc import Iterator
from dataclasses import replace

from mbsviz.solver.methods import paper
from mbsviz.solver.minimax.traits import CONSTANTS
from mbsviz.solver.running.task import Method, Move, Task


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    for move in paper.moves(replace(task, params={**task.params, "momentum": 0.0}), resume):
        # y is x, so this is f(x).
        move.value = move.bound + move.details.smoothing + move.details.optimisation
        yield move


METHOD = Method(
    "The paper's smoothing and step size, without momentum.",
    moves,
    family="Smoothing",
    has_s=True,
    softmax=True,
    needs=(CONSTANTS,),
    parameters=(paper.STEP_SCALE,),
    takes_start=True,
    has_papers_step=True,
)
