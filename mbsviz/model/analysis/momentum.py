"""Measures the momentum of the user's method, from where it asks for gradients."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mbsviz.model.run.trace import Trace
from mbsviz.model.run.variables import Series
from mbsviz.model.wording import number
from mbsviz.solver.arrays import Array
from mbsviz.solver.running.evidence import GRADIENTS, NUMBER

MOST_STEPS = 20_000  # that are looked at
FITTED_STEPS = 80  # for heavy ball
OFF_LINE = 0.02  # how far y may lie from the line of the last move, as a share of that move
CLOSE_FIT = 1e-4
UNSMOOTHED = 1e30  # as a sharpness
PARALLEL = 1e-5  # the sine of an angle


class Momentum(NamedTuple):
    steps: Array
    values: Array
    is_lookahead: bool  # else it was fitted to the moves, as heavy ball's is
    s: float | None = None  # of a smoothing whose gradient the steps were found to follow
    steps_from_x: bool = False  # each move is that gradient's step alone

    @property
    def usual(self) -> float:
        """Over the second half of the steps, by when a schedule has got going."""
        return float(np.median(self.values[len(self.values) // 2 :]))


def momentum_of(trace: Trace, series: Mapping[str, Series]) -> Momentum | None:
    """None where nothing can be said: it asks for no gradients, or its moves fit no rule."""
    x = trace.places()[: min(trace.length, MOST_STEPS)]
    if len(x) < 5 or not len(trace.variables):
        return None
    y = _gradient_places(trace, len(x))
    lookahead = _lookahead(trace, x, y)
    if lookahead is None:
        return _heavy_ball(trace, x, series)
    is_ahead = lookahead.values.any()
    # Moves from all over the run: its first stretch is often straight, and then fits any rule.
    ends = np.unique(np.geomspace(1, len(x) - 1, FITTED_STEPS).round().astype(int))
    # The gradient of a move was asked for after the yield before it, or else before that yield.
    for s, asked in itertools.product(_sharpnesses(trace, series), (y[ends], y[ends - 1])):
        gradients = _gradients(trace, asked, s)
        if is_ahead and _are_parallel(x[ends] - asked, gradients):
            return lookahead._replace(s=s)
        if _are_parallel(x[ends] - x[ends - 1], gradients):
            return lookahead._replace(s=s, steps_from_x=True)
    return lookahead if is_ahead else _heavy_ball(trace, x, series) or lookahead


def _gradient_places(trace: Trace, count: int) -> Array:
    """For each step and one more, the last place where it asked for gradients, or NaN."""
    units, d = trace.problem.units, trace.problem.d
    y = np.full((count + 1, d), np.nan)
    for k in range(count):
        looks = trace.variables.looks(k + 1, d)
        if len(places := looks[looks[:, 0] == GRADIENTS, 1:]):
            y[k] = units.lowered(places[-1])
    return y


def _sharpnesses(trace: Trace, series: Mapping[str, Series]) -> list[float]:
    """The s that the method may smooth with: a constant, its inverse, or none at all."""
    if trace.problem.n * trace.problem.d >= 100_000:
        return []
    numbers = [own for own in series.values() if own.variable.size == NUMBER and own.is_constant]
    positive = [c for own in numbers if 1e-12 < (c := float(own.numbers[0, 0])) < 1e12][:8]
    return [UNSMOOTHED, *positive, *(1 / c for c in positive)]


def _gradients(trace: Trace, places: Array, s: float) -> Array:
    """Of the smoothed maximum, up to a factor. NaN where the place is not known."""
    pieces, sharpness = trace.problem.pieces(), trace.problem.units.s_to_unit(s)
    return np.array(
        [
            pieces.smooth(at, sharpness).half_gradient if np.isfinite(at).all() else at
            for at in places
        ]
    )


def _are_parallel(moves: Array, gradients: Array) -> bool:
    """Whether all the moves that are long enough to tell go along their gradients."""
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(moves, axis=1)
        ways = gradients / np.linalg.norm(gradients, axis=1, keepdims=True)
        across = moves - (moves * ways).sum(axis=1, keepdims=True) * ways
        sines = (np.linalg.norm(across, axis=1) / lengths)[lengths > 1e-9]
    known = sines[np.isfinite(sines)]
    return moves.shape[1] > 1 and len(known) > 3 and bool(known.max() < PARALLEL)


def _lookahead(trace: Trace, x: Array, y: Array) -> Momentum | None:
    """The m in y = xₜ + m (xₜ − xₜ₋₁), where y is the last place of a step's gradients."""
    units = trace.problem.units
    moves = np.diff(x, axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    has_moved = lengths > 1e-7 * max(trace.problem.extent, 1e9 * units.grain)
    found = []
    # A loop may look ahead of xₜ after it yields xₜ, or before. The right reading is the steadier.
    for ahead, is_after in (y[2:] - x[1:], True), (y[1:-1] - x[1:], False):
        with np.errstate(all="ignore"):
            shares = (ahead * moves).sum(axis=1) / lengths**2
            off_line = np.linalg.norm(ahead - shares[:, None] * moves, axis=1) / lengths
        fits = np.flatnonzero(has_moved & (off_line < OFF_LINE))
        if len(fits) >= max(3, 0.8 * (has_moved & ~np.isnan(off_line)).sum()):
            doubt = float(off_line[fits].mean() + np.abs(np.diff(shares[fits])).mean())
            values = shares[fits].round(6) + 0.0
            # Read the second way, a gradient at the step before would be a momentum of −1.
            if is_after or np.abs(values + 1).max() > 1e-6:
                found.append(
                    ((doubt if values.any() else 0), Momentum(fits.astype(float) + 2, values, True))
                )
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _gradient_guesses(trace: Trace, x: Array, series: Mapping[str, Series]) -> Iterator[Array]:
    """What the method may be stepping against at each of these x: a variable, or a softmax's."""
    problem, count = trace.problem, len(x)
    for own in series.values():
        if own.variable.size == problem.d:
            table = np.full((count + 1, problem.d), np.nan)
            known = own.steps <= count + 1
            table[own.steps[known] - 1] = own.numbers[known]
            yield from (table[:-1], table[1:])
    for s in _sharpnesses(trace, series):
        yield _gradients(trace, x, s)


def _heavy_ball(trace: Trace, x: Array, series: Mapping[str, Series]) -> Momentum | None:
    """The one m for which each move is m times the last, and some step against the gradient."""
    x = x[:FITTED_STEPS]
    moves = np.diff(x, axis=0)
    widths = np.linalg.svd(moves, compute_uv=False)
    # Rounding alone shapes moves that are tiny, and a straight path fits any rule.
    if len(widths) < 2 or widths[0] < 1e-9 or widths[1] < 1e-5 * widths[0]:
        return None
    for gradients in _gradient_guesses(trace, x, series):
        with np.errstate(all="ignore"):
            ways = gradients[1:-1] / np.linalg.norm(gradients[1:-1], axis=1, keepdims=True)
        known = np.isfinite(ways).all(axis=1)
        # Across the gradient only the momentum acts, so the step's size may vary as it likes.
        last, new = (
            (m - (m * ways).sum(axis=1, keepdims=True) * ways)[known].ravel()
            for m in (moves[:-1], moves[1:])
        )
        least = 1e-6 * float(np.square(moves).sum())
        if known.sum() > 8 and last @ last > least and new @ new > least:
            share = float(new @ last / (last @ last))
            # On a creeping path each move is nearly the last, whatever the method.
            missed, change = (np.linalg.norm(new - m * last) for m in (share, 1))
            if missed < max(CLOSE_FIT * change, 1e-9 * np.linalg.norm(new)):
                return Momentum(np.array([2.0, len(x)]), np.full(2, round(share, 9)), False)
    return None


def _text(value: float) -> str:
    """With enough digits that a momentum near 1 does not read as 1."""
    nines = -math.floor(math.log10(abs(1 - value))) if value != 1 else 0
    return number(value, max(3, nines + 1) + (value > 1)).replace("-", "−")


def _wanted(trace: Trace, measured_s: float | None) -> str:
    """Nesterov's momentum for the smoothed maximum's own curvature."""
    problem, s = trace.problem, trace.run.task.given_s
    if not problem.theory.alpha > 0:
        return "A momentum that helps lies between 0 and 1."
    if s is None and measured_s != UNSMOOTHED:
        s = measured_s
    start_value = problem.evaluator().farthest(trace.run.task.start)[1]  # it may not yield that
    whose = "your s" if s else "the paper's s"
    s = s or problem.units.s_to_user(problem.theory.linked_s(trace.run.aim, start_value))
    kappa = problem.theory.curvature(problem.units.s_to_unit(s), start_value)
    root = math.sqrt(kappa / problem.theory.alpha)
    where = f"At {whose}, {number(s, 3)}, this" if problem.theory.smooths else "This"
    return f"{where} problem's curvature calls for about {_text((root - 1) / (root + 1))}."


def momentum_sentence(momentum: Momentum, trace: Trace) -> str:
    low, high = float(momentum.values.min()), float(momentum.values.max())
    if not momentum.is_lookahead:
        said = f"Your momentum is {_text(low)}: each move repeats that share of the last."
    elif low == high == 0 and momentum.steps_from_x:
        return "Your momentum is 0: every move goes straight along the gradient at x."
    elif low == high == 0:
        return "There is no lookahead: every gradient is taken at x itself."
    elif momentum.steps_from_x:
        return (
            f"The gradient is taken ahead of x, by {_text(momentum.usual)} of the last move. But "
            "each step starts from x and not from there, so the moves have no momentum."
        )
    elif high - low < 1e-3:
        said = f"Your momentum is {_text(momentum.usual)}."
    else:
        said = f"Your momentum is {_text(momentum.usual)} in the later steps"
        said += f", and ranges from {_text(low)} to {_text(high)}."
    return f"{said} {_wanted(trace, momentum.s)}"
