"""What passes between the driver and a method, in unit coordinates."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.minimax.certificate import Proof, Weights
from mbsviz.solver.minimax.objective import Evaluator, Objective
from mbsviz.solver.minimax.pieces import Smooth
from mbsviz.solver.minimax.traits import CONSTANTS, PLAIN, STRONG, Traits
from mbsviz.solver.running.evidence import Evidence
from mbsviz.solver.running.parameters import Parameter, Values
from mbsviz.solver.running.results import Status

# A thread's own time leaves out its waits for the GIL. On Windows it ticks only every 15 ms.
work_clock = time.perf_counter if sys.platform == "win32" else time.thread_time
NONE = float("nan")  # a number that the method does not have
Notes = dict[str, float | Array | str]  # what the user's method says of its own state
LACKING = {
    PLAIN: "works from the geometry of plain points, so it cannot solve {problem}",
    STRONG: "takes its step from α, and these {problem} are not known to be strongly convex",
    CONSTANTS: "needs α, β and L, which are known only for strongly convex quadratics",
}


@dataclass(slots=True)
class Details:
    """What a method may tell of a step, for the plots and the inspector. Any of it may be NaN."""

    s: float = NONE
    smoothing: float = NONE  # the two parts of the gap, where the weights are taken
    optimisation: float = NONE
    steepness: float = NONE  # |∇g_s|² there
    alpha: float = NONE  # Σ p_i α_i
    beta: float = NONE
    momentum: float = NONE
    restart: bool = False
    # What some methods need, besides x and the weights, to resume from this step.
    count: float = NONE  # of steps: since a restart, left in a stage, or without progress
    own_radius: float = NONE  # of the ball that the method itself maintains


@dataclass(slots=True)
class Move:
    """One iterate as a method yields it. Given back as `resume`, it is yielded again first.

    `value` and `bound` are claims. The driver checks them before it rests anything on them.
    """

    x: Array
    value: float | None  # f(x), if the method has it anyway
    bound: float  # the lower bound V that `weights` prove, from y or else from x
    weights: Weights
    heaviest: int  # the piece with the largest weight
    y: Array | None = None  # the lookahead, where the weights were taken
    details: Details = field(default_factory=Details)
    last: bool = False  # rounding lets the method go no further
    axes: Array | None = None  # directions along which the method takes f to curve by 1
    notes: Notes | None = None  # of the user's method, or of a replay
    evidence: Evidence | None = None
    # The driver fills in the rest, in the user's units.
    t: int = 0
    score: float = NONE  # f(x) as the user reads it: a radius for points, or else f itself
    lower: float = NONE  # the best lower bound on the score so far
    status: Status | None = None


def smoothed_move(x: Array, y: Array, seen: Smooth, s: float, beta: float, momentum: float) -> Move:
    value = seen.value if x is y else None
    parts = seen.smoothing, seen.optimisation, seen.steepness, seen.alpha
    details = Details(s, *parts, beta, momentum)
    return Move(x, value, seen.bound, seen.weights, seen.heaviest, y, details)


@dataclass
class Task:
    problem: Objective
    evaluator: Evaluator
    eps: float
    own_s: float | None = None
    own_start: Array | None = None
    params: Values = field(default_factory=dict)  # of the method; one that it works out is missing
    checkpoint: Callable[[], None] | None = None  # for a long step to call; it may raise to cancel
    borrowed: Proof | None = None  # from `newton`, for a method that proves nothing itself
    # By step: a lower place, found where the method had come to rest, to take the next step to.
    leads: dict[int, Array] = field(default_factory=dict)
    seconds_elsewhere: float = 0.0  # that the method has worked in another thread or process
    patience: float = math.inf  # seconds to wait there for one step
    given_s: float | None = None  # to the user's own method, in the user's units
    stall: str = ""  # what it is doing, once a step there has taken long

    @property
    def start(self) -> Array:
        return self.problem.start if self.own_start is None else self.own_start

    @cached_property
    def start_value(self) -> float:
        """f(x_1)."""
        return self.evaluator.farthest(self.start)[1]

    @property
    def s(self) -> float:
        """The user's s, or else the paper's."""
        return self.own_s or self.problem.theory.linked_s(self.eps, self.start_value)

    def point(self, index: int) -> Array:
        """b_i, for plain points: half the gradient of their pieces is x − b_i."""
        return -self.problem.pieces(np.array([index])).descent(0, np.zeros(self.problem.d))[0]


@dataclass(frozen=True)
class Method:
    summary: str
    moves: Callable[[Task, Move | None], Iterator[Move]]
    family: str  # "Smoothing", "Unsmoothed", "Exact" or "Heuristic"
    has_s: bool = False
    softmax: bool = False  # its weights are the softmax at y, so they need not be stored
    parameters: tuple[Parameter, ...] = ()
    takes_start: bool = False
    has_papers_step: bool = False  # 1/β from the paper's constants, times `step_scale`
    has_budget: bool = False
    runs_on: bool = False  # there is more to see after the certificate
    exact: bool = False  # runs to its own end, whatever ε
    resumes: bool = True
    follows_leads: bool = False
    needs: tuple[str, ...] = ()  # of what a problem offers
    max_dimension: int | None = None

    def objection(self, problem: Traits) -> str | None:
        """Why the method cannot solve a problem, as a sentence that lacks the method's name."""
        for need in self.needs:
            if need not in problem.offers:
                return LACKING[need].format(problem=problem.terms.title.lower())
        if self.max_dimension is not None and problem.d > self.max_dimension:
            return (
                f"takes at most {self.max_dimension} dimensions, and these points have {problem.d}"
            )
        return None


class OwnMethod(str):
    """A name that carries its method. Two versions of one file differ, though named alike."""

    method: Method
    path: Path | None
    fault = ""  # that kept its file's parameters from being read

    def __new__(cls, name: str, method: Method, path: Path | None = None) -> "OwnMethod":
        self = super().__new__(cls, name)
        self.method, self.path = method, path
        return self

    def __deepcopy__(self, memo: object) -> "OwnMethod":
        return self

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    __hash__ = object.__hash__


class MethodFailed(InputError):
    """The user's method has raised, or has yielded something that is no step."""

    names_its_step = False
    has_flown_off = False  # its x is too large to measure, or no number
    not_finite = ""  # a sentence on the overflow or the NaN that caused it, if one did
