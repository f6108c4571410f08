"""f, g and f + log(n)/s along the line through the centre that runs across the view."""

import math
from typing import NamedTuple

import numpy as np

from mbsviz.model.analysis.landscape import shown_s
from mbsviz.model.chart import Chart, Curve
from mbsviz.model.plots.plot import Option, Plot, PlotSource
from mbsviz.model.wording import number
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.problem import Slice

MINUS_F = Option("minus_f", "Subtract f", False, "plot each curve's height above f")
WIDEST = 0.3  # of the cloud's radius, to each side of the centre
RISE = 1.5  # how far f may change on show, in units of log(n)/s


class Profile(NamedTuple):
    s: float
    offsets: Array  # along the line, from the centre
    value: Array  # f
    smooth_value: Array  # g


def _work(source: PlotSource) -> Work:
    problem, center, s = source.trace.problem, source.frame.center, shown_s(source.frame)
    direction = source.view.camera.rightwards

    def along(reach: float, monitor: Monitor) -> Profile:
        even = np.linspace(-1, 1, 301 if problem.n < 100_000 else 61)
        offsets = even * np.abs(even) * reach
        line = Slice(center, np.array([direction, 0 * direction]), offsets, np.zeros(1))
        value, smooth, _ = problem.sampler().maxima(line, s, monitor.checkpoint)
        return Profile(s, offsets, value[0], smooth[0])

    def measure(monitor: Monitor) -> Profile:
        """Over so short a stretch that the gaps between the curves can be seen."""
        wide = along(WIDEST * problem.extent * problem.units.scale, monitor)
        change = np.abs(wide.value - wide.value[len(wide.value) // 2])
        too_far = change > RISE * math.log(problem.n) / s
        if problem.n == 1 or not too_far.any():
            return wide
        k = np.abs(np.where(too_far, wide.offsets, np.inf)).argmin()
        reach = abs(wide.offsets[k]) * RISE * math.log(problem.n) / s / change[k]
        return along(max(reach, 1e-9 * wide.offsets[-1]), monitor)

    return Work(source.subject, measure, (s, tuple(center), tuple(direction)))


def _chart(source: PlotSource, profile: Profile | None) -> Chart | None:
    if profile is None:
        return None
    problem, terms, x = source.trace.problem, source.subject.terms, profile.offsets
    base = profile.value if source.option(MINUS_F) else 0.0
    name = f"g (s = {number(profile.s, 4)})" if problem.theory.smooths else "g"
    ceiling = profile.value + math.log(problem.n) / profile.s
    curves = [
        Curve("f", x, profile.value - base, "text"),
        Curve(name, x, profile.smooth_value - base, "sphere", column="g"),
        Curve("f + log(n)/s", x, ceiling - base, "muted", "dashed"),
    ]
    y_label = "height above f" if source.option(MINUS_F) else terms.value_unit
    return Chart(f"distance to the right of the {terms.place}", y_label, curves, marks=[(0, "")])


PLOT = Plot("Profile", _chart, _work, (MINUS_F,), follows_step=True)
