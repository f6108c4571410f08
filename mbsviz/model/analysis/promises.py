"""Plots of what the paper promises for each ε, with the present ε marked."""

import numpy as np

from mbsviz.model.analysis.charts import EMPTY, Chart, Curve
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.trace import Trace
from mbsviz.solver.traits import CONSTANTS

THEORY = "allowance", "budget", "rates"


def promise_chart(name: str, trace: Trace) -> Chart:
    """Empty where the paper's constants are not known."""
    problem, eps = trace.problem, trace.settings.eps
    if problem.is_trivial or CONSTANTS not in trace.subject.offers:
        return EMPTY
    if name == "allowance":
        return _allowance(trace)
    x = np.geomspace(1, max(10 / eps, 1e8 if name == "rates" else 1e4), 60)
    budgets = np.array([float(problem.theory.budget(1 / k)) for k in x])
    curves = [Curve("the paper's budget", x, budgets, "sphere")]
    if name == "rates":
        curves += [
            Curve("1/ε", x, x, 1, "dashed"),
            Curve("1/√ε", x, np.sqrt(x), "sphere", "dotted"),
        ]
    mark = 1 / eps, f"{problem.theory.budget(eps):,} steps"
    return Chart("1/ε", "steps", curves, True, True, [mark])


def _allowance(trace: Trace) -> Chart:
    """δ and its half, under the gap that ε would allow if the answer were known."""
    problem, subject, eps = trace.problem, trace.subject, trace.settings.eps
    x = np.linspace(0, min(1.0, 2 * eps), 41)[1:]
    gaps = np.array([problem.theory.target_gap(e, trace.start_value) for e in x])
    delta = gaps * problem.units.area
    curves = [Curve("δ", x, delta, "sphere"), Curve("δ/2", x, delta / 2, 1)]
    if isinstance(subject, Cloud) and subject.size < 100_000:
        allowed = (2 * x + x * x) * subject.exact().radius ** 2
        curves.insert(0, Curve("allowed, (2ε + ε²) R²", x, allowed, "text", "dotted"))
    return Chart("ε", "gap in f", curves, marks=[(eps, f"ε = {eps:g}")])
