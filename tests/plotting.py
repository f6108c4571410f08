"""Makes a plot without a window."""

from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import PlotSource
from mbsviz.model.run.frame import Frames
from mbsviz.model.view.view import View


class Patient:
    """Never pauses the work, and never cancels it."""

    def checkpoint(self):
        pass

    def progress(self, fraction):
        pass


def source_of(trace, step=None, options=None, **more):
    frame = Frames(trace).at(step or trace.length)
    return PlotSource(frame, View.of(trace.subject), options or {}, **more)


def plotted(name, trace, step=None, selection=(), **options):
    return PLOTS[name].compute(source_of(trace, step, options, selection=selection), Patient())


def by_key(chart):
    return {curve.key: curve for curve in chart.curves if curve.name}
