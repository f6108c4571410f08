"""What passes between the driver and a method, in unit coordinates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from mbsviz.solver.arrays import Array
from mbsviz.solver.certificate import Weights
from mbsviz.solver.points.problem import Problem
from mbsviz.solver.points.screening import Screen, Smooth
from mbsviz.solver.problems import sphere
from mbsviz.solver.results import Status

NONE = float("nan")  # a number that the method does not have


@dataclass(slots=True)
class Move:
    """One iterate as a method yields it. Given back as `resume`, it is yielded again first."""

    x: Array
    value: float | None  # f(x), if the method has it anyway
    bound: float  # V for `weights`
    weights: Weights
    heaviest: int
    y: Array | None = None
    s: float = NONE
    smoothing: float = NONE  # the two parts of the gap, where the weights are taken
    optimisation: float = NONE
    beta: float = NONE
    momentum: float = NONE
    restart: bool = False
    memo: float = NONE  # anything else that the method needs to resume
    last: bool = False  # the method can go no further
    # The driver fills in the rest.
    t: int = 0
    radius: float = NONE
    lower: float = NONE
    status: Status | None = None


def smoothed_move(x: Array, y: Array, seen: Smooth, s: float, beta: float, momentum: float) -> Move:
    value = seen.value if x is y else None
    parts = seen.smoothing, seen.optimisation
    return Move(x, value, seen.bound, seen.weights, seen.heaviest, y, s, *parts, beta, momentum)


@dataclass
class Task:
    problem: Problem
    screen: Screen
    eps: float
    own_s: float | None = None
    own_start: Array | None = None
    step_scale: float = 1.0
    momentum: float | None = None
    breathe: Callable[[], None] | None = None  # for a long step to call; it may raise to cancel

    @property
    def start(self) -> Array:
        return self.problem.mean if self.own_start is None else self.own_start

    @cached_property
    def start_value(self) -> float:
        """f(x_1)."""
        return self.screen.farthest(self.start)[1]

    @property
    def s(self) -> float:
        """The user's s, or else the paper's."""
        return self.own_s or sphere.linked_s(self.problem.n, self.eps, self.start_value)

    def point(self, index: int) -> Array:
        return self.problem.to_unit(self.problem.points[index])


@dataclass(frozen=True)
class Method:
    summary: str
    moves: Callable[[Task, Move | None], Iterator[Move]]
    has_s: bool = False
    softmax: bool = False  # its weights are the softmax at y, so they need not be stored
    experiments: tuple[str, ...] = ()
    has_budget: bool = False
    runs_on: bool = False  # there is more to see after the certificate
    exact: bool = False  # runs to its own end, whatever ε
    max_dimension: int | None = None

    def takes(self, d: int) -> bool:
        return self.max_dimension is None or d <= self.max_dimension
