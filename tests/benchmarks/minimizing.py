"""`minimize` beside scipy's SLSQP, in calls of the function. Neither is given gradients."""

import statistics
import warnings

from timing import at_most

import mbsviz
from published import PROBLEMS, by_slsqp, counted


def run():
    warnings.simplefilter("ignore")
    ratios = []
    for problem in PROBLEMS:
        (value, theirs), values = by_slsqp(problem), counted(problem.values)
        best = mbsviz.minimize(values, problem.start)
        ours, its = (
            (f - problem.optimum) / max(1, abs(problem.optimum)) for f in (best.value, value)
        )
        ratios.append(values.calls / theirs)
        missed = f"; SLSQP is off by {its:.1g}" * bool(its > 2e-6)
        measured = f"{ratios[-1]:.2f}× ({values.calls} against {theirs}{missed})"
        yield (
            f"`{problem.name}`",
            measured,
            "within 2e-6",
            ours <= 2e-6 and best.status == "settled",
        )
    yield at_most("the geometric mean", statistics.geometric_mean(ratios), 0.5)
