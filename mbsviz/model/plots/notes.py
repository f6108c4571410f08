"""The numbers that the user's own method has noted."""

import numpy as np

from mbsviz.model.chart import STEP, Chart, Curve
from mbsviz.model.plots import sampling
from mbsviz.model.plots.plot import LOG_STEPS, LOG_VALUES, Plot, PlotSource
from mbsviz.model.wording import shortened

MOST_NOTES = 10  # that get a curve


def _chart(source: PlotSource, _: None) -> Chart:
    """With any value below 0 the scale is linear."""
    curves, steps = [], sampling.steps_of(source.trace)
    for name, (place, values) in source.trace.notes.series(MOST_NOTES).items():
        known = np.flatnonzero(np.abs(values) < 1e150)
        # A note that comes and goes is drawn as crosses, so that no line claims what lies between.
        is_whole = len(known) > 1 and known[-1] - known[0] < len(known)
        if len(known):
            style = "line" if is_whole else "crosses"
            curves.append(Curve(shortened(name, 24), steps[known], values[known], place, style))
    is_positive = all((c.y >= 0).all() and (c.y > 0).any() for c in curves)
    log_y = source.option(LOG_VALUES) and is_positive
    return Chart(STEP, "notes", curves, source.option(LOG_STEPS), log_y, timeline=steps)


PLOT = Plot("Notes", _chart, options=(LOG_VALUES, LOG_STEPS), when_empty="The method has no notes.")
