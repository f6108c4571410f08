"""What the paper promises for each ε, with the present ε marked."""

from dataclasses import replace

import numpy as np

from mbsviz.model.chart import Chart, Curve
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.plots.plot import Plot, PlotSource
from mbsviz.solver.minimax.traits import CONSTANTS

NO_PROMISE = "The paper promises nothing here."


def _budget(source: PlotSource, _: None, at_least: float = 1e4) -> Chart | None:
    if CONSTANTS not in source.subject.offers:
        return None
    theory, eps = source.trace.problem.theory, source.trace.settings.eps
    x = np.geomspace(1, max(10 / eps, at_least), 60)
    budgets = np.array([float(theory.budget(1 / k)) for k in x])
    curves = [Curve("the paper's budget", x, budgets, "sphere")]
    marks = [(1 / eps, f"{theory.budget(eps):,} steps")]
    return Chart("1/ε", "steps", curves, True, True, marks, has_equal_decades=True)


def _rates(source: PlotSource, _: None) -> Chart | None:
    if (chart := _budget(source, None, at_least=1e8)) is None:
        return None
    x = chart.curves[0].x
    rates = [
        Curve("1/ε", x, x, 1, "dashed", "slope 1"),
        Curve("1/√ε", x, np.sqrt(x), "sphere", "dotted", "slope ½"),
    ]
    return replace(chart, curves=chart.curves + rates)


def _allowance(source: PlotSource, _: None) -> Chart | None:
    """δ and its half, under the gap that ε would allow if the answer were known."""
    trace, subject, eps = source.trace, source.subject, source.trace.settings.eps
    if CONSTANTS not in subject.offers:
        return None
    x = np.linspace(0, min(1.0, 2 * eps), 41)[1:]
    gaps = np.array([trace.problem.theory.target_gap(e, trace.start_value) for e in x])
    delta = gaps * trace.problem.units.area
    curves = [Curve("δ", x, delta, "sphere"), Curve("δ/2", x, delta / 2, 1)]
    if isinstance(subject, Cloud) and subject.size < 100_000:
        allowed = (2 * x + x * x) * subject.exact().radius ** 2
        curves.insert(0, Curve("allowed, (2ε + ε²) R²", x, allowed, "text", "dotted", "allowed"))
    return Chart("ε", "gap in f", curves, marks=[(eps, f"ε = {eps:g}")])


ALLOWANCE = Plot("Allowance", _allowance, when_empty=NO_PROMISE)
BUDGET = Plot("Budget", _budget, when_empty=NO_PROMISE, shape="tall")
RATES = Plot("Rates", _rates, when_empty=NO_PROMISE, shape="tall")
