"""The variables and notes of the user's own method, and its measured momentum."""

import numpy as np

from mbsviz.model.analysis.observations import Observed, observe
from mbsviz.model.chart import STEP, Chart, Curve
from mbsviz.model.plots import sampling
from mbsviz.model.plots.plot import LOG_STEPS, LOG_VALUES, Option, Plot, PlotSource
from mbsviz.model.wording import shortened
from mbsviz.model.work import Work

MOMENTUM = "measured momentum"  # with a space, so that no local has this name
MOST_CURVES = 10
CHOSEN = Option("variables", "", (), f'the names to plot; "{MOMENTUM}" is one too', read_name=str)


def curves_of(observed: Observed, places: dict[str, int]) -> dict[str, Curve]:
    """By name. A vector gives its length. `places` are the names' colours."""
    curves = {}
    if (momentum := observed.momentum) is not None:
        curves[MOMENTUM] = Curve(MOMENTUM, momentum.steps, momentum.values, "momentum")
    for name, own in observed.series.items():
        sizes = own.sizes()
        values = np.where(np.abs(sizes) < 1e150, sizes, np.nan)
        # One that comes and goes is drawn as crosses, so that no line claims what lies between.
        is_whole = len(own.steps) > 1 and own.steps[-1] - own.steps[0] < len(own.steps)
        style, title = "line" if is_whole else "crosses", shortened(own.title, 24)
        curves[name] = Curve(title, own.steps.astype(float), values, places[name], style, own.title)
    return curves


def _work(source: PlotSource) -> Work | None:
    trace = source.trace.snapshot()
    if not len(trace.variables):
        return None
    return Work(source.trace, lambda _: observe(trace), trace.growth)


def _chart(source: PlotSource, observed: Observed | None) -> Chart | None:
    """With none chosen, the numbers that change. With any value below 0 the scale is linear."""
    if observed is None:
        return None
    known = curves_of(observed, source.trace.variables.names)
    changing = [name for name, own in observed.series.items() if not own.is_constant]
    curves = [known[name] for name in source.option(CHOSEN) or changing if name in known]
    is_positive = all((c.y > 0).any() and not (c.y < 0).any() for c in curves)
    log_y = source.option(LOG_VALUES) and is_positive and MOMENTUM not in source.option(CHOSEN)
    steps = sampling.steps_of(source.trace)
    return Chart(
        STEP, "value", curves[:MOST_CURVES], source.option(LOG_STEPS), log_y, timeline=steps
    )


PLOT = Plot(
    "Variables",
    _chart,
    _work,
    (CHOSEN, LOG_VALUES, LOG_STEPS),
    when_empty="Only a method of your own has variables to plot, and it has none of these.",
)
