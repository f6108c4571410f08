"""The weights of the points that carry most over the run, and of any that are selected."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from mbsviz.model.chart import STEP, Chart, Curve
from mbsviz.model.data.cloud import Cloud, positions
from mbsviz.model.plots import sampling
from mbsviz.model.plots.plot import LOG_STEPS, Plot, PlotSource
from mbsviz.model.run.trace import Trace
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.running.task import Move

HEAVIEST = 6  # points that get a curve
MOST_SELECTED = 3  # that get one too


def _curves(
    trace: Trace, moves: list[Move], selected: tuple[int, ...], monitor: Monitor
) -> list[Curve]:
    # Two passes, as the weights of all the steps together may not fit in memory.
    subject, evaluator = trace.subject, trace.problem.evaluator()
    load: Counter[int] = Counter()
    for move in moves:
        monitor.checkpoint()
        rows, p = sampling.weights_at(trace, evaluator, move)
        top = np.argpartition(p, -HEAVIEST)[-HEAVIEST:] if len(p) > HEAVIEST else slice(None)
        load.update(dict(zip(rows[top].tolist(), p[top].tolist(), strict=True)))
    followed = list(dict.fromkeys([*selected, *(row for row, _ in load.most_common(HEAVIEST))]))
    weights = np.zeros((len(followed), len(moves)))
    for k, move in enumerate(moves):
        monitor.checkpoint()
        rows, p = sampling.weights_at(trace, evaluator, move)
        weights[:, k] = np.append(p, 0.0)[positions(rows, np.array(followed))]
    steps, curves = np.array([move.t for move in moves], float), []
    for k, row in enumerate(followed):
        colour = k if isinstance(subject, Cloud) else f"facet {row}"
        curves.append(Curve(subject.label(row), steps, weights[k], colour, row=row))
    return curves


def _work(source: PlotSource) -> Work | None:
    if not source.trace.has_weights:
        return None
    selected = source.selection if len(source.selection) <= MOST_SELECTED else ()

    def measure(trace: Trace, moves: Callable[[], list[Move]], monitor: Monitor) -> list[Curve]:
        return _curves(trace, moves(), selected, monitor)

    return sampling.work_on_steps(source, measure, selected)


def _chart(source: PlotSource, curves: list[Curve] | None) -> Chart | None:
    if not curves:
        return None
    y_range, steps = (0, max(float(c.y.max()) for c in curves)), sampling.steps_of(source.trace)
    return Chart(STEP, "weight", curves, source.option(LOG_STEPS), y_range=y_range, timeline=steps)


PLOT = Plot("Weights", _chart, _work, (LOG_STEPS,), when_empty="This method yields no weights.")
