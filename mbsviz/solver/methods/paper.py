"""Algorithm 1, with the paper's constants."""

from collections.abc import Iterator

from mbsviz.solver.algorithm import Constants, advance
from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.traits import CONSTANTS
from mbsviz.solver.running.parameters import Parameter
from mbsviz.solver.running.task import Method, Move, Task, smoothed_move

STEP_SCALE = Parameter(
    "step_scale",
    default=1.0,
    span=(0.01, 1000),
    scale="log",
    limits=(1e-9, 1e9),
    label="Step ×",
    noun="step size",
    tip="β is divided by this. κ and the paper's momentum follow.",
    is_experiment=True,
)
MOMENTUM = Parameter(
    "momentum",
    default=None,
    span=(0, 0.9999),
    scale="near_one",
    limits=(0, 2),
    label="Momentum",
    tip="0 is plain gradient descent; above 1 it diverges.",
    is_experiment=True,
)


def tuned(task: Task, c: Constants) -> tuple[float, float]:
    """β and the momentum, after the user's experiments. κ, and so the momentum, follow β."""
    scaled = Constants(c.s, c.alpha, c.beta / task.params["step_scale"])
    return scaled.beta, task.params.get("momentum", max(0.0, scaled.momentum))


def descend(
    task: Task, x: Array, y: Array, s: float, beta: float, momentum: float
) -> Iterator[Move]:
    while True:
        seen = task.evaluator.smooth(y, s)
        yield smoothed_move(x, y, seen, s, beta, momentum)
        # The pull is half of ∇g_s(y). Halving β in place of doubling it is exact, and saves work.
        x, y = advance(x, y, seen.half_gradient, beta / 2, momentum)


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    if resume is not None and resume.y is not None:
        return descend(
            task, resume.x, resume.y, resume.details.s, resume.details.beta, resume.details.momentum
        )
    c = task.problem.theory.constants(task.s, task.start_value)
    return descend(task, task.start, task.start, c.s, *tuned(task, c))


METHOD = Method(
    "The method of the paper by Gokcesu, Gokcesu and Kozat. It rounds off the corners of the\n"
    "maximum, and goes downhill with momentum, in steps that are proven to be safe.",
    moves,
    family="Smoothing",
    has_s=True,
    softmax=True,
    needs=(CONSTANTS,),
    parameters=(STEP_SCALE, MOMENTUM),
    takes_start=True,
    has_papers_step=True,
    has_budget=True,
    runs_on=True,
)
