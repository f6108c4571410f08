"""Four of the paper's inequalities, each as what was measured over what it allows.

Over 1 a claim has failed. Far under 1 it is cautious, and the method pays for that in steps.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from mbsviz.model.chart import STEP, Chart, Curve, level
from mbsviz.model.plots import sampling
from mbsviz.model.plots.plot import LOG_STEPS, Plot, PlotSource
from mbsviz.model.run.trace import Trace
from mbsviz.model.wording import number
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.objective import Evaluator
from mbsviz.solver.minimax.pieces import softmax_terms
from mbsviz.solver.minimax.traits import CONSTANTS
from mbsviz.solver.running.task import Move

# By column: the lemma's number, its ratio in words, and its colour.
CLAIMS = {
    "lemma_1": (1, "g − f over log(n)/s", 2),
    "lemma_4": (4, "gap in g over its bound", 0),
    "lemma_5": (5, "curvature over β", 7),
    "lemma_7": (7, "gradient over L", 1),
}
ROUNDING = 1e-9  # by which a ratio may pass 1 and still hold
ON_SHOW = 1e-4, 1e4  # the ratios that the plot spans at most
WORK = 100_000_000  # coordinates, over all the steps that are measured for a picture


def head_start(trace: Trace, evaluator: Evaluator, first: Move) -> float:
    """Lemma 4's factor, α/2 |x₁ − x*|² + g(x₁) − g(x*). The exact answer must be known."""
    best, s = trace.subject.exact_x, first.details.s
    drop = evaluator.smooth(first.x, s).smooth_value - evaluator.smooth(best, s).smooth_value
    return max(0.0, trace.problem.theory.alpha / 2 * math.dist(first.x, best) ** 2 + drop)


def _curvature_and_gradient(trace: Trace, y: Array, s: float) -> tuple[float, float]:
    """The largest eigenvalue of g's Hessian at y, by Lemma 3, and the longest of the ∇fᵢ."""
    near = trace.problem.pieces().near(y, s)
    terms, _ = softmax_terms(near.values - near.values.max(), near.rounding, s)
    p, gradients = terms / terms.sum(), 2 * near.slopes
    heavy = np.flatnonzero(p > 1e-25)
    centred = gradients[:, heavy] - (gradients @ p)[:, None]
    hessian = s * (centred * p[heavy]) @ centred.T + near.mean_hessian(p)
    longest = math.sqrt(np.einsum("ij,ij->j", gradients, gradients).max())
    return float(np.linalg.eigvalsh(hessian)[-1]), longest


def _ratios(trace: Trace, moves: list[Move], monitor: Monitor) -> Iterator[dict[str, float]]:
    """For each step, by column. A claim that the paper does not make of this run is left out."""
    theory, evaluator = trace.problem.theory, trace.problem.evaluator()
    has_papers_step = trace.run.method.has_papers_step
    # Each stage of `online` is a run of its own to the theory.
    starts = np.append(1, np.flatnonzero(trace.column("restart") * has_papers_step) + 1)
    first = None
    for k, move in enumerate(moves):
        monitor.progress(k / len(moves))
        start = int(starts[starts <= move.t][-1])
        if first is None or first.t != start:
            first = trace.move(start)
            factor = head_start(trace, evaluator, first)
            least = evaluator.smooth(trace.subject.exact_x, first.details.s).smooth_value
        assert move.y is not None
        s, value = move.details.s, trace.number("value", start)
        beta = move.details.beta if has_papers_step else theory.constants(s, value).beta
        at_x = evaluator.smooth(move.x, s)
        curvature, gradient = _curvature_and_gradient(trace, move.y, s)
        ratios = {"lemma_5": curvature / beta}
        if theory.smooths:
            ratios["lemma_1"] = (at_x.smooth_value - at_x.value) / (math.log(theory.n) / s)
            ratios["lemma_7"] = gradient / theory.gradient_bound(value, theory.gap_of(s))
        if has_papers_step:
            bound = factor * math.exp(-(move.t - start) / math.sqrt(max(1, beta / theory.alpha)))
            # Under the rounding in g, a ratio would measure nothing but that.
            if bound > 1e-12 * trace.problem.bulk(least) or at_x.smooth_value - least > 1e-9:
                ratios["lemma_4"] = (at_x.smooth_value - least) / max(bound, 1e-150)
        yield ratios


def _verdict(steps: Array, ratios: Array) -> str:
    if len(broken := np.flatnonzero(ratios > 1 + ROUNDING)):
        return f"broken by step {steps[broken[0]]:,.0f}"
    most = float(np.nanmax(ratios))
    return f"at most 1/{1 / most:,.0f}" if 1e-6 < most < 0.1 else f"at most {number(most, 2)}"


def _curves(trace: Trace, sampled: Callable[[], list[Move]], monitor: Monitor) -> list[Curve]:
    trace.subject.exact(monitor.checkpoint)
    moves, curves = sampled(), []
    steps, measured = np.array([m.t for m in moves], float), list(_ratios(trace, moves, monitor))
    for column, (lemma, words, colour) in CLAIMS.items():
        ratios = np.array([own.get(column, np.nan) for own in measured])
        if not np.isnan(ratios).all():
            name = f"Lemma {lemma}, {words}: {_verdict(steps, ratios)}"
            curves.append(Curve(name, steps, ratios, colour, column=column))
    return curves


def _work(source: PlotSource) -> Work | None:
    subject = source.subject
    if not source.trace.run.method.softmax or CONSTANTS not in subject.offers:
        return None
    most = int(np.clip(WORK / (1 + subject.size + subject.d**3 / 10), 60, sampling.SAMPLES))
    return sampling.work_on_steps(source, _curves, most=most)


def _chart(source: PlotSource, curves: list[Curve] | None) -> Chart | None:
    if not curves:
        return None
    trace, peaks = source.trace, [float(np.nanmax(curve.y)) for curve in curves]
    y_range = np.clip([min(*peaks, 0.1) / 30, 3 * max(*peaks, 1)], *ON_SHOW)
    return Chart(
        STEP,
        "measured / allowed",
        [*curves, level("allowed", 1.0, 1, max(2, trace.total))],
        source.option(LOG_STEPS),
        log_y=True,
        y_range=tuple(y_range),
        timeline=sampling.steps_of(trace),
    )


PLOT = Plot(
    "Claims",
    _chart,
    _work,
    (LOG_STEPS,),
    when_empty="The claims need a method that smooths, such as paper. They also need α, β and L, "
    "which are known for points and for strongly convex quadratics.",
    shape="square",
)
