"""What a run gives its caller, in the caller's units."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from mbsviz.solver.arrays import Array, Indices


class Status(StrEnum):
    """Why a run ended. It is a string, and the first that applies wins.

    Attributes
    ----------
    CERTIFIED
        A lower bound proves that eps was reached.
    GUARANTEED
        The whole budget was run, so the paper's theorem says that it was.
    PRECISION_LIMIT
        The method cannot get closer in float64.
    SMOOTHING_LIMIT
        Your s is too small to prove eps.
    DIVERGED
        The steps led ever farther away.
    STEP_LIMIT
        The steps ran out.
    STOPPED
        The method ended by itself, with no proof.
    SETTLED
        Nothing nearby is lower by eps, though nothing is proven.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> mbsviz.solve(points, max_steps=3).status == mbsviz.Status.STEP_LIMIT == "step_limit"
    True
    """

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
    """The ball that `solve` found, with the weights that prove its lower bound.

    Attributes
    ----------
    center : numpy.ndarray of shape (d,)
        Its centre.
    radius : float
        Its radius, which is in km on the globe.
    lower_bound : float
        No ball is smaller than this, whichever outliers it leaves out.
    weights : numpy.ndarray of shape (n,)
        The weights that prove the bound. The points that hold the ball have most.
    budget : int or None
        The steps that the paper's theorem allows, where it applies.
    steps : int
        How many steps the run took.
    s : float or None
        The last sharpness, if the method has one.
    status : Status
        Why the run ended.
    success : bool
        Whether eps was reached.
    message : str
        The status, as a sentence.
    outliers : numpy.ndarray of int
        The rows that were left out, ascending.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> ball = mbsviz.solve(points)
    >>> ball.weights.round(4).tolist()
    [0.3125, 0.3125, 0.375, 0.0]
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
    """A ball for each group, from `solve_groups`. A group that has none holds NaN.

    Attributes
    ----------
    labels : numpy.ndarray of shape (k,)
        The groups' labels, sorted. The other arrays are in this order.
    counts : numpy.ndarray of shape (k,)
        How many points each has.
    centers : numpy.ndarray of shape (k, d)
        The balls' centres.
    radii, lower_bounds : numpy.ndarray of shape (k,)
        Their radii, and what each is proven to be at least.

    Examples
    --------
    >>> import mbsviz
    >>> groups = mbsviz.solve_groups([[0, 0], [2, 0], [5, 5]], ["b", "b", "a"])
    >>> groups.labels.tolist(), groups.counts.tolist()
    (['a', 'b'], [1, 2])
    """

    labels: np.ndarray
    counts: Indices
    centers: Array
    radii: Array
    lower_bounds: Array


@dataclass(frozen=True, slots=True, eq=False)
class Minimum(_Outcome):
    """The best x that `minimize` found.

    Attributes
    ----------
    x : numpy.ndarray of shape (d,)
        The place.
    value : float
        The largest of the functions there.
    lower_bound : float or None
        The minimum is proven to be at least this. Without an alpha it is None.
    weights : numpy.ndarray of shape (n,)
        How much each function holds x in place.
    steps : int
        How many steps the run took.
    s : float or None
        The last sharpness, if the method has one.
    status : Status
        Why the run ended.
    success : bool
        Whether eps was reached.
    message : str
        The status, as a sentence.
    evaluations : int
        The calls of the functions, with those for differences and for checks.

    Examples
    --------
    >>> import mbsviz
    >>> mbsviz.minimize("x^2; (x - 2)^2").x.round(4).tolist()
    [1.0]
    """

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
    """One step of a run, from `iterate`.

    Attributes
    ----------
    t : int
        The step's number. The start is 1.
    center : numpy.ndarray of shape (d,)
        The centre x_t.
    lookahead : numpy.ndarray of shape (d,), or None
        The y_t at which a smoothing method takes its gradient.
    radius : float
        The radius that this centre needs. For functions, it is f(x_t).
    lower_bound : float
        The best lower bound so far.
    s : float or None
        The sharpness, if the method has one.
    status : Status or None
        None until the last step.
    notes, variables : dict
        What your own method yielded as notes, and its numeric locals, by name.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> first = next(mbsviz.iterate(points))
    >>> first.t, first.center.round(9).tolist()
    (1, [0.25, 0.0])
    """

    t: int
    center: Array
    lookahead: Array | None
    radius: float
    lower_bound: float
    s: float | None
    status: Status | None
    notes: dict[str, Any] = field(default_factory=dict)  # from the user's own method
    variables: dict[str, Any] = field(default_factory=dict)  # its numeric locals
