"""Derivatives of code from its values, in steps that suit each variable's own units.

A variable's *length* is about how far it must move for the values to change by their own size.
It is taken to be max(1, |x|) until the values show that to be far off.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Mask

Values = Callable[[Array], Array]
ROUNDING = 2.2e-16
TOO_LONG, TOO_SHORT = 100.0, 1e-3  # a length is put right once it is off by these factors


def bulk_of(value: float, unit: float, most: float = 1e3) -> float:
    """How large the terms of a value may be. A far start gives a vast unit, hence the cap."""
    return max(abs(value), min(unit, most * abs(value))) or unit


def sizes_of(values: Array, unit: float) -> Array:
    """What a change in each value is compared with. One far below the largest has room to spare."""
    top = float(values.max())
    return max(unit, abs(top)) + (top - values)


def scales_of(steepness: Array, uneven: float) -> Array:
    """How much steeper each variable is than the usual one, beyond a factor of `uneven`."""
    is_felt, logs = steepness > 0, np.zeros(len(steepness))
    if is_felt.any():
        logs[is_felt] = np.log(steepness[is_felt])
        logs[is_felt] -= np.median(logs[is_felt])
    return np.exp(logs - np.clip(logs, -math.log(uneven), math.log(uneven)))


def slanted(d: int, turn: int = 0) -> Array:
    """A direction with no symmetry, whose coordinates are all of about the same size."""
    k = np.arange(1, d + 1)
    return np.sign(np.cos((turn + 1.7) * k**1.5)) * (1 + (turn + k) * 0.618034 % 1) / 2


def _step(at: float, length: float, noise: float, root: int) -> float:
    """The step that balances rounding against truncation, and that float64 can take exactly."""
    share = max(noise, ROUNDING * max(1.0, abs(at) / length)) ** (1 / root)
    return (at + max(share * length, 4 * math.ulp(at))) - at


def _moved(x: Array, k: int, step: float) -> Array:
    there = x.copy()
    there[k] += step
    return there


class _Axis(NamedTuple):
    slopes: Array
    length: float
    steepness: float  # the largest change over the length, against the values' sizes
    second: float  # the largest second difference, against the same


def _central(
    function: Values, x: Array, k: int, here: Array, length: float, noise: float, unit: float
) -> _Axis:
    """Central differences along one axis, tried again while the length is plainly wrong."""
    sizes, tried, way = sizes_of(here, unit), list[_Axis](), 0
    # Against a unit that is far above the values, every length would seem too short.
    spare = max(1.0, unit / bulk_of(float(here.max()), unit))
    for _ in range(7):
        step = _step(float(x[k]), length, noise, 3)
        ahead, behind = function(_moved(x, k, step)) - here, function(_moved(x, k, -step)) - here
        slopes, share = (ahead - behind) / (2 * step), step / length
        steep = float(np.max(np.abs(slopes) * length / sizes))
        second = float(np.max(np.abs(ahead + behind) / sizes))
        bent = math.sqrt(max(second - 4 * ROUNDING, 0.0)) / share
        if not math.isfinite(bent):  # at the edge of the domain one side must do
            slopes = np.where(np.isfinite(ahead), ahead, -behind) / step
            second, bent = math.inf, 1e3
        slopes[np.abs(ahead - behind) < 2 * ROUNDING * np.abs(here)] = 0.0
        tried.append(_Axis(slopes, length, steep, second))
        if bent > TOO_LONG:
            if way > 0:
                return tried[-2]
            way, length = -1, length * max(10 / bent, 1e-4)
        elif (felt := max(steep * spare, bent * math.sqrt(spare))) < TOO_SHORT and way >= 0:
            if len(tried) == 5:
                break
            way, length = 1, length / max(felt, 1e-4)
        elif way < 0 and second > tried[0].second / 30:
            break
        else:
            return tried[-1] if felt > 0 else tried[-2]
    return tried[0]  # noise bends at any length, and an idle variable is felt at none


def central(function: Values, x: Array, here: Array, unit: float) -> tuple[Array, Array]:
    """The gradients, of shape (n, d), and the variables' lengths. `here` is function(x)."""
    if not np.isfinite(here).all():
        return np.full((len(here), len(x)), np.nan), np.maximum(1.0, np.abs(x))
    axes = [_central(function, x, k, here, max(1.0, abs(at)), 0.0, unit) for k, at in enumerate(x)]
    return np.array([a.slopes for a in axes]).T, np.array([a.length for a in axes])


def hessian_of(function: Callable[[Array], float], x: Array, lengths: Array) -> Array:
    """By second differences, in d (d + 1) calls."""
    steps = np.array([_step(at, length, 0.0, 4) for at, length in zip(x, lengths, strict=True)])
    moves, twice = np.diag(steps), 2 * function(x)
    result = np.diag([function(x + move) + function(x - move) - twice for move in moves])
    for j, k in itertools.combinations(range(len(x)), 2):
        both = function(x + moves[j] + moves[k]) + function(x - moves[j] - moves[k]) - twice
        result[j, k] = result[k, j] = (both - result[j, j] - result[k, k]) / 2
    return result / np.outer(steps, steps)


def _left_over(function: Values, x: Array, here: Array, line: Array) -> tuple[Array, Mask]:
    """What a cubic leaves of each value at seven even places, and whether it varies among them."""
    step = np.where(np.abs(line) < 64 * np.abs(np.spacing(x)), 64 * np.spacing(x), (x + line) - x)
    values = np.array([function(x + j * step) if j else here for j in range(-3, 4)])
    # Fourth differences are some eight times the noise in what they come from.
    left = np.abs(np.diff(values, 4, axis=0)).max(axis=0) / 4
    return left, np.count_nonzero(np.diff(values, axis=0), axis=0) > 3


def noise_in(function: Values, x: Array, here: Array, unit: float) -> Array:
    """How far each value may be off, judged on ever shorter lines, where smooth code is a cubic."""
    line, noise = 1e-6 * np.maximum(1.0, np.abs(x)) * slanted(len(x)), np.zeros(len(here))
    confirmed, before, was_smooth = np.zeros(len(here)), np.zeros((2, len(here))), True
    for turn in range(9):
        left, varies = _left_over(function, x, here, line)
        # What a far shorter line shows as well is noise, though by luck a third may show none.
        is_alike = np.isfinite(left) & (left > before / 20)
        confirmed = np.fmax(
            confirmed, np.where(is_alike, np.minimum(left, before), 0.0).max(axis=0)
        )
        before = np.array([before[1], left])
        if turn == 0 and not varies.any():  # values of few digits need a longer line to move
            for longer in 700, 1100, 1900:  # along any one, their steps may happen to be even
                left, varies = _left_over(function, x, here, longer * line)
                noise = np.fmax(noise, np.where(varies & np.isfinite(left), left, 0.0))
            break
        noise = np.where(np.isfinite(left) & (varies | (turn == 0)), left, noise)
        is_smooth = bool((left < 1e-13 * sizes_of(here, unit)).all())
        if is_smooth and was_smooth:  # the longer lines have only crossed many waves
            return noise
        was_smooth = is_smooth
        line /= 97
    return np.fmax(noise, confirmed)


class Differences:
    """Gradients for one run, at one call for each variable until more accuracy is asked for."""

    def __init__(self, function: Values, d: int, unit: float) -> None:
        self._function, self._unit, self._noise, self.is_central = function, unit, 0.0, False
        self._lengths = np.full(d, np.nan)  # where they have been measured
        self._steepest = np.full(d, 1e3)  # past this, a length is in doubt
        self._is_felt = np.zeros(d, bool)

    def refine(self, noise: float) -> None:
        """Go over to central differences, for values with this much relative noise."""
        self.is_central, self._noise = True, noise
        self._lengths[:] = np.nan

    def lengths(self, x: Array) -> Array:
        return np.where(np.isnan(self._lengths), np.maximum(1.0, np.abs(x)), self._lengths)

    def gradients(self, x: Array, here: Array) -> Array:
        sizes, columns = sizes_of(here, self._unit), []
        for k, length in enumerate(self.lengths(x).tolist()):
            if not self.is_central:
                step = _step(float(x[k]), length, 0.0, 2)
                slopes = (self._function(_moved(x, k, step)) - here) / step
                steep = np.max(np.abs(slopes) * length / sizes)
                self._is_felt[k] |= steep > TOO_SHORT
                if steep <= self._steepest[k] and self._is_felt[k]:
                    columns.append(slopes)
                    continue
            axis = _central(self._function, x, k, here, length, self._noise, self._unit)
            if axis.length != length:
                self._lengths[k] = axis.length
            self._steepest[k], self._is_felt[k] = max(1e3, 100 * axis.steepness), True
            columns.append(axis.slopes)
        return np.array(columns).T
