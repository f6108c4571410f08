"""A chart's axes: what they span, their ticks, and which of a curve's points are worth drawing.

On a log axis, a span and a tick are exponents of ten.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mbsviz.model.chart import STEP, Chart, Curve, Span
from mbsviz.model.view.camera import grid_step
from mbsviz.model.wording import coordinate
from mbsviz.render.cards.legend import power_of_ten
from mbsviz.solver.arrays import Array

LEAST_LABELS = 3  # on a log axis. With fewer, its scale cannot be read
Ticks = dict[float, str]


def on_axis(values: Sequence[float] | Array, log: bool) -> Array:
    """On a log axis, a value of 0 or less is infinitely far down."""
    with np.errstate(divide="ignore"):
        return np.log10(np.maximum(values, 0.0)) if log else np.asarray(values, float)


def from_axis(span: Span, log: bool) -> Span:
    low, high = (10.0 ** np.clip(span, -300, 300)).tolist() if log else span
    return low, high


class Spans(NamedTuple):
    x: Span
    y: Span

    @classmethod
    def of(cls, chart: Chart) -> "Spans":
        """As it is zoomed. Unless the user has set the heights too, they follow what is in view."""
        x, ys = whole_width(chart), [curve.y for curve in chart.shown]
        if chart.x_zoom is not None:
            x = _exactly(chart.x_zoom, chart.log_x)
            measured = [curve for curve in chart.shown if not curve.is_guide] or chart.shown
            ys = [drawn_points(curve, x, chart.log_x, 200)[1] for curve in measured]
        elif chart.y_range is not None:
            ys = [np.array(chart.y_range)]
        if chart.y_zoom is not None:
            return cls(x, _exactly(chart.y_zoom, chart.log_y))
        return cls(x, _around(ys, chart.log_y))

    def fitted(self, chart: Chart, width: float, height: float) -> tuple[float, float]:
        """The size of the frame in this much room: all of it, unless decades must be equal."""
        if not chart.has_equal_decades:
            return width, height
        across, up = self.x[1] - self.x[0], self.y[1] - self.y[0]
        decade = min(width / across, height / up)
        return decade * across, decade * up


def whole_width(chart: Chart) -> Span:
    ends = [np.append(curve.x[:3], curve.x[-3:]) for curve in chart.shown or chart.curves]
    return _around(ends, chart.log_x)


def _exactly(values: Span, log: bool) -> Span:
    low, high = on_axis(values, log).tolist()
    low = low if math.isfinite(low) else 0.0  # a zoom from a linear axis may reach below step 1
    return low, max(high, low + 1e-12 * abs(low) + 1e-300)


def _around(arrays: Sequence[Array], log: bool) -> Span:
    values = on_axis(np.concatenate([[np.nan], *arrays]), log)
    values = values[np.abs(values) < 1e300]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if high - low <= 1e-13 * abs(high):
        room = 0.5 if log or low == 0 else abs(low) / 2
    else:
        room = 0.02 * (high - low)
    return low - room, high + room


def drawn_points(curve: Curve, span: Span, log: bool, stretches: int) -> tuple[Array, Array]:
    """Those in view and one beyond each end. Of too many, each stretch's least and greatest."""
    if curve.style == "bars":
        return curve.x, curve.y
    first, last = np.searchsorted(curve.x, from_axis(span, log)).tolist()
    if last == 0 or first == len(curve.x):
        return curve.x[:0], curve.y[:0]
    x, y = (values[max(0, first - 1) : last + 1] for values in (curve.x, curve.y))
    if len(x) <= 2 * stretches:
        return x, y
    edges = np.linspace(*span, stretches)
    starts = np.unique(np.append(0, np.searchsorted(x, 10.0**edges if log else edges)))
    starts = starts[starts < len(x)]
    if curve.style == "crosses":
        return x[starts], y[starts]
    ends = np.append(starts[1:], len(x)) - 1
    low, high = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
    pairs = np.where(y[starts] >= y[ends], [high, low], [low, high]).T
    return np.c_[x[starts], x[ends]].ravel(), pairs.ravel()


def _round_values(low: float, high: float, most: int, least_step: float = 0) -> Ticks:
    step = max(least_step, grid_step((high - low) / most))
    ticks = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {tick: f"{tick:,.0f}" if least_step else coordinate(tick, step, 3) for tick in ticks}


def _log_label(multiple: int, power: int) -> str:
    if -2 <= power <= 3:
        return f"{multiple * 10.0**power:g}"
    return power_of_ten(power) if multiple == 1 else f"{multiple}·{power_of_ten(power)}"


def _log_ticks(span: Span, most: int) -> Ticks:
    """Powers of ten where there are enough of those, and else round values between them."""
    (low, high), first, last = span, math.ceil(span[0]), math.floor(span[1])
    for every in range(math.ceil((last - first + 1) / most), 0, -1):
        powers = [power for power in range(first, last + 1) if power % every == 0]
        if len(powers) >= LEAST_LABELS:
            return {power: _log_label(1, power) for power in powers}
    for multiples in (1, 3), (1, 2, 5):
        ticks = {
            tick: _log_label(multiple, power)
            for power, multiple in itertools.product(range(first - 1, last + 1), multiples)
            if low <= (tick := power + math.log10(multiple)) <= high
        }
        if len(ticks) >= LEAST_LABELS:
            return ticks
    for parts in range(LEAST_LABELS, 10):
        if len(ticks := _round_values(*from_axis(span, True), parts)) >= LEAST_LABELS:
            break
    return {math.log10(value): label for value, label in ticks.items()}


def y_ticks(chart: Chart, span: Span, pixels: float, size: float) -> Ticks:
    most = max(LEAST_LABELS, int(pixels / (28 * size)))
    return _log_ticks(span, most) if chart.log_y else _round_values(*span, most)


def x_ticks(chart: Chart, span: Span, pixels: float, width_of: Callable[[str], float]) -> Ticks:
    """As many as stay well apart."""
    ticks: Ticks = {}
    for most in range(max(2, int(pixels / width_of("000000"))), 1, -1):
        if chart.log_x:
            ticks = _log_ticks(span, most)
        else:
            ticks = _round_values(*span, most, 1 if chart.x_label == STEP else 0)
        gap = min(np.diff(list(ticks)), default=math.inf) * pixels / (span[1] - span[0])
        if all(gap > width_of(f"{label}00") for label in ticks.values()):
            break
    return ticks
