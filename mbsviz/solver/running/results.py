"""What a run gives its caller, in the caller's units."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from mbsviz.solver.arrays import Array, Indices


class Status(StrEnum):
    """Why a run ended. The first that applies wins."""

    CERTIFIED = "certified"
    GUARANTEED = "guaranteed"
    PRECISION_LIMIT = "precision_limit"
    SMOOTHING_LIMIT = "smoothing_limit"
    DIVERGED = "diverged"
    STEP_LIMIT = "step_limit"
    STOPPED = "stopped"
    SETTLED = "settled"


REACHED = (Status.CERTIFIED, Status.GUARANTEED, Status.SETTLED)

MEANINGS = {
    Status.CERTIFIED: "The lower bound proves the best radius within ε of the smallest.",
    Status.GUARANTEED: "The whole budget was run, so the paper's theorem puts the radius within ε.",
    Status.PRECISION_LIMIT: "ε was not reached: this method cannot get closer in float64.",
    Status.SMOOTHING_LIMIT: "ε was not reached: s is too small to prove it.",
    Status.DIVERGED: "The run diverged: its steps led ever farther away.",
    Status.STEP_LIMIT: "ε was not reached within the step limit.",
    Status.STOPPED: "ε was not proven: the method ended by itself.",
    Status.SETTLED: "Nothing nearby is lower by ε. That does not rule out a lower f elsewhere.",
}


class _Outcome:
    """The two attributes that scipy's results have, from the status."""

    __slots__ = ()
    status: Status

    @property
    def success(self) -> bool:
        """Whether ε was reached."""
        return self.status in REACHED

    @property
    def message(self) -> str:
        """The status, as a sentence."""
        return MEANINGS[self.status]


@dataclass(frozen=True, slots=True, eq=False)
class Ball(_Outcome):
    """The best ball of a run, with the weights that prove its lower bound.

    `outliers` are the rows left out, ascending. The weights then speak of the rest, and the lower
    bound holds for every choice of as many rows.
    """

    center: Array
    radius: float
    lower_bound: float
    weights: Array
    steps: int
    budget: int | None
    s: float | None
    status: Status
    outliers: Indices = field(default_factory=lambda: np.empty(0, dtype=np.intp))


@dataclass(frozen=True, slots=True, eq=False)
class Groups:
    """A ball for each group, in the order of the sorted labels. One that has none holds NaN."""

    labels: np.ndarray
    counts: Indices
    centers: Array
    radii: Array
    lower_bounds: Array


@dataclass(frozen=True, slots=True, eq=False)
class Minimum(_Outcome):
    """The best x of a run on functions. `lower_bound` is None where no α is known."""

    x: Array
    value: float
    lower_bound: float | None
    weights: Array
    steps: int
    s: float | None
    status: Status
    evaluations: int = 0  # calls of the functions, with those for differences and for checks


@dataclass(frozen=True, slots=True, eq=False)
class Iterate:
    """Step t of a run: x_t, y_t, √f(x_t), and the best lower bound so far."""

    t: int
    center: Array
    lookahead: Array | None
    radius: float
    lower_bound: float
    s: float | None
    status: Status | None
    notes: dict[str, Any] = field(default_factory=dict)  # from the user's own method
    variables: dict[str, Any] = field(default_factory=dict)  # its numeric locals
