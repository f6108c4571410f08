"""Everything that is shown of one step, in the user's units."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbsviz.model.data.cloud import positions
from mbsviz.model.run.trace import Trace
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.running.evidence import Evidence
from mbsviz.solver.running.task import Move

DECADES = 12  # weights further below the largest than this count as none
PATH_POINTS = 1024
TRAIL_RATIO = 1.4  # between the steps of the earlier spheres


@dataclass(frozen=True, eq=False)
class StepParts:
    """A step of Algorithm 1 taken apart: x_t → y_t → x_{t+1}."""

    lookahead: Array
    mean: Array | None  # μ, which needs an α
    next_center: Array
    value: float  # f(y_t)
    smooth_value: float  # g_s(y_t)
    places: tuple[Array, Array | None, Array]  # the first three in unit coordinates
    gradient: Array  # of g_s at y_t


@dataclass(frozen=True, eq=False)
class Frame:
    trace: Trace
    move: Move  # in unit coordinates
    t: int
    center: Array
    score: float  # f as the user reads it: a radius for points, or else f itself
    best_center: Array
    best_score: float
    lower: float
    s: float | None
    pieces: Indices  # those that carry weight, ascending
    rows: Indices  # the same, as rows of the cloud
    weights: Array
    step_parts: StepParts | None

    @property
    def radius(self) -> float:
        """Of the sphere around this step's centre. Only a run on points has one."""
        return self.score

    @property
    def error(self) -> float:
        return self.trace.error_at(self.t)

    @property
    def evidence(self) -> Evidence | None:
        return self.trace.variables.evidence(self.t)

    @property
    def has_weights(self) -> bool:
        """If the user's method gave none, `rows` holds just the farthest point."""
        return self.evidence is None or self.evidence.has_weights

    @property
    def certified(self) -> bool:
        return self.t >= (self.trace.certified_at or math.inf)

    @cached_property
    def decades(self) -> float:
        """That the colours span: where every weight counts, only down to the least of them."""
        if len(self.weights) < self.trace.problem.n:
            return DECADES
        return max(math.log10(2), math.log10(self.weights.max() / self.weights.min()))

    def leaves_out(self, row: int) -> bool:
        chosen = self.trace.subject.outlier_choice
        return chosen is not None and bool(positions(chosen.rows, np.array([row]))[0] >= 0)

    def weights_of(self, rows: Indices) -> Array:
        """The weights of any rows, also softmax weights that are too small to be shaded."""
        problem, move = self.trace.problem, self.move
        if not self.has_weights:
            return np.full(len(rows), np.nan)
        if move.y is None or self.step_parts is None:
            return np.append(self.weights, 0.0)[positions(self.rows, rows)]
        index = rows if problem.rows is None else positions(problem.rows, rows)
        near = problem.pieces(np.maximum(index, 0)).near(move.y, move.details.s)
        exponents = move.details.s * (
            near.values - self.step_parts.smooth_value / problem.units.area
        )
        exponents -= 0.0 if near.rounding is None else near.rounding
        return np.where(index >= 0, np.exp(np.minimum(exponents, 0.0)), 0.0)

    def pulled_to(self, some: Indices) -> Array:
        """Of these among the weighted points: where −p_i ∇f_i / Σ p α leads from y.

        All the pulls together lead to μ.
        """
        problem, move = self.trace.problem, self.move
        if len(some) == 0:
            return np.empty((0, len(self.center)))
        y = move.x if move.y is None else move.y
        slopes = problem.pieces(self.pieces[some]).near(y, move.details.s).slopes
        return problem.units.to_user(
            y - slopes.T * (self.weights[some, None] * (2 / move.details.alpha))
        )

    def reaches_of(self, rows: Indices) -> Array:
        """From the centre."""
        return self.trace.subject.reaches(rows, self.center)

    @cached_property
    def path(self) -> tuple[Indices, Array]:
        """Steps and centres up to this one: thinned for drawing, but whole at both ends."""
        t, trace = self.t, self.trace
        stride = 2 ** math.ceil(math.log2(max(1, t / PATH_POINTS)))  # powers of 2 do not shimmer
        ends = np.arange(1, min(t, 64)), np.arange(max(1, t - 64), t)
        steps = np.unique(trace.kept_steps(np.concatenate([np.arange(1, t, stride), *ends])))
        return np.append(steps, t), np.vstack([trace.centers(steps), self.center])

    def trail(self) -> tuple[Indices, Array, Array]:
        """Steps, centres and radii of earlier spheres."""
        ladder = TRAIL_RATIO ** np.arange(math.ceil(math.log(self.t, TRAIL_RATIO)))
        steps = np.unique(self.trace.kept_steps(ladder.astype(np.intp)))
        radii = self.trace.column("score")[steps - 1]
        return steps, self.trace.centers(steps), radii


class Frames:
    """Makes a trace's frames. It keeps an evaluator of its own, so it belongs to one thread."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self._evaluator = trace.problem.evaluator()
        self._last: Frame | None = None

    def at(self, t: int) -> Frame:
        """Step t, or the latest that the trace has."""
        t = min(t, self.trace.length)
        status = self.trace.status if t == self.trace.length else None  # which may come late
        if self._last is None or (self._last.t, self._last.move.status) != (t, status):
            self._last = self._made(t)
        return self._last

    def _made(self, t: int) -> Frame:
        trace, problem = self.trace, self.trace.problem
        move, area = trace.move(t), problem.units.area
        best = trace.move(int(trace.number("best_t", t)))
        weights, step_parts = move.weights, None
        if move.y is not None:
            seen = self._evaluator.smooth(move.y, move.details.s)
            places = (
                move.y,
                move.y - seen.half_gradient * (2 / seen.alpha) if seen.alpha > 1e-9 else None,
                move.y - seen.half_gradient * (2 / move.details.beta),
            )
            y, x_next = problem.units.to_user(places[0]), problem.units.to_user(places[2])
            mean = None if places[1] is None else problem.units.to_user(places[1])
            step_parts = StepParts(
                y,
                mean,
                x_next,
                seen.value * area,
                seen.smooth_value * area,
                places,
                seen.half_gradient * (2 * area / problem.units.scale),
            )
            weights = seen.weights
        points, shares = visible(weights)
        return Frame(
            trace=trace,
            move=move,
            t=t,
            center=problem.units.to_user(move.x),
            score=move.score,
            best_center=problem.units.to_user(best.x),
            best_score=best.score,
            lower=move.lower,
            s=trace.run.user_s(move.details.s),
            pieces=points,
            rows=problem.rows_of(points),
            weights=shares,
            step_parts=step_parts,
        )


def visible(weights: Weights) -> tuple[Indices, Array]:
    """The points, ascending, whose weights are within DECADES of the largest, and those weights."""
    values = weights.values
    some = values >= values.max() * 10.0**-DECADES
    if weights.points is None and some.all():
        return np.arange(len(values)), values * (1 / values.sum())
    keep = np.flatnonzero(some)
    points = keep if weights.points is None else weights.points[keep]
    shares = values[keep] / values.sum()
    if weights.points is not None and np.any(points[1:] < points[:-1]):
        order = np.argsort(points)
        return points[order], shares[order]
    return points, shares
