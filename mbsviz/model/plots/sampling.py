"""What the plots of one run share: its steps, its errors, and work that visits some steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mbsviz.model.chart import Span
from mbsviz.model.plots.plot import PlotSource
from mbsviz.model.run.frame import visible
from mbsviz.model.run.trace import Trace
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.objective import Evaluator
from mbsviz.solver.running.task import Move

SAMPLES = 800  # steps, for a picture
MOST_EXPORTED = 100_000  # steps, for a CSV file
LEAST_ERROR = 1e-12  # the reference radius is no finer
LARGEST_ERROR = 30.0  # on show: while the lower bound is near zero, the proven error is vast


def steps_of(trace: Trace) -> Array:
    return np.arange(1.0, trace.length + 1)


def true_errors(trace: Trace, radii: Array) -> Array | None:
    """Against the exact answer, once that is known."""
    if (least := trace.subject.least) is None:
        return None
    return np.maximum(trace.problem.errors(radii, least), LEAST_ERROR)


def proven_errors(trace: Trace) -> Array:
    """Or estimates, if the trace proves nothing. NaN while there is neither."""
    errors = trace.errors()
    return np.where(np.isfinite(errors), np.maximum(errors, LEAST_ERROR / 100), np.nan)


def spread(first: int, last: int, most: int) -> Indices:
    """All the steps if they are few, or else some that are even on a linear and on a log axis.

    Each is a little off its place, and comes with the step before it. Otherwise a cycle would show
    as slow waves.
    """
    if last - first < most:
        return np.arange(first, last + 1)
    count = most // 6
    shares = (np.arange(count) + np.random.default_rng(0).uniform(-0.5, 0.5, count)) / (count - 1)
    shares[[0, -1]] = 0, 1
    places = np.concatenate([first + shares * (last - first), first * (last / first) ** shares])
    steps = np.rint(places).astype(np.intp)
    return np.unique(np.append(steps, np.maximum(steps - 1, first)))


def sampled_moves(trace: Trace, most: int = SAMPLES, zoom: Span | None = None) -> list[Move]:
    """Of the whole run, and as many again of the steps that the axis is zoomed to."""
    steps = spread(1, trace.length, most)
    if trace.length > most:  # the others would each have to be replayed
        steps = trace.kept_steps(steps)
    if zoom is not None and zoom[0] < trace.length:
        first, last = max(1, int(zoom[0])), min(trace.length, int(zoom[1]) + 1)
        near = spread(first, last, most)
        steps = np.append(steps, near if last - first < most else trace.kept_steps(near))
    return [trace.move(t) for t in np.unique(steps).tolist()]


def work_on_steps(
    source: PlotSource,
    measure: Callable[[Trace, Callable[[], list[Move]], Monitor], Any],
    detail: object = None,
    most: int = SAMPLES,
) -> Work:
    """Work that makes a pass over the points at some steps. `measure` is handed their maker."""
    trace = source.trace.snapshot()
    most = MOST_EXPORTED if source.every_step else most
    zoom = source.steps if trace.length > most else None
    return Work(
        source.trace,
        lambda monitor: measure(trace, lambda: sampled_moves(trace, most, zoom), monitor),
        (trace.growth, zoom, most, detail),
    )


def weights_at(trace: Trace, evaluator: Evaluator, move: Move) -> tuple[Indices, Array]:
    """The rows that carry weight at a step, and their weights."""
    weights = move.weights if move.y is None else evaluator.smooth(move.y, move.details.s).weights
    points, shares = visible(weights)
    return trace.problem.rows_of(points), shares
