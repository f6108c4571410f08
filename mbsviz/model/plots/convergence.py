"""How a run's errors, and other quantities, change from step to step."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.model.chart import STEP, Chart, Curve, Span, level
from mbsviz.model.plots import sampling
from mbsviz.model.plots.claims import head_start
from mbsviz.model.plots.plot import HIDDEN, LOG_STEPS, LOG_VALUES, Option, Plot, PlotSource
from mbsviz.model.run.race import GHOST, Rival, described, is_twin
from mbsviz.model.run.trace import Trace
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.running.task import Move

QUANTITIES = {
    "error": "Errors",
    "gap": "The gap's two parts",
    "gradient": "Gradient norm",
    "s": "s",
    "effective": "Effective number of points",
}
CURVES = Option("curves", "Curves", ("error",), "the quantities to plot", QUANTITIES)
BOUND_STEPS = 5000  # at which Lemma 4's bound is worked out


class SlowCurves(NamedTuple):
    bound: Curve | None
    effective: Curve | None


def _work(source: PlotSource) -> Work:
    wants_effective, previous = (
        "effective" in source.option(CURVES) and source.trace.has_weights,
        source.earlier.previous,
    )

    def measure(trace: Trace, moves: Callable[[], list[Move]], monitor: Monitor) -> SlowCurves:
        for run in filter(None, (trace, previous)):
            run.subject.exact(monitor.checkpoint)
        effective = _effective(trace, moves(), monitor) if wants_effective else None
        return SlowCurves(_bound(trace), effective)

    return sampling.work_on_steps(source, measure, wants_effective)


def _effective(trace: Trace, moves: list[Move], monitor: Monitor) -> Curve:
    """exp of the weights' entropy."""
    evaluator, counts = trace.problem.evaluator(), []
    for move in moves:
        monitor.checkpoint()
        _, p = sampling.weights_at(trace, evaluator, move)
        counts.append(math.exp(-float(p @ np.log(p))))
    steps = np.array([move.t for move in moves], float)
    return Curve("effective points", steps, np.array(counts), 4, column="effective")


def _bound(trace: Trace) -> Curve | None:
    """The most that radius / R − 1 can be at each step, by Lemma 4 and Corollary 1."""
    if not trace.run.method.has_budget or trace.run.experiments:
        return None
    problem, first = trace.problem, trace.move(1)
    evaluator, steps = problem.evaluator(), sampling.spread(1, trace.total, BOUND_STEPS)
    decay = np.exp((1 - steps) / math.sqrt(first.details.beta / problem.theory.alpha))
    gaps = (
        problem.theory.smoothing_cost(first.details.s) + head_start(trace, evaluator, first) * decay
    )
    least = evaluator.farthest(trace.subject.exact_x)[1]
    radii = np.array([problem.score_of(least + gap) for gap in gaps.tolist()])
    errors = problem.errors(radii, trace.subject.least or 0.0)
    return Curve("Lemma 4's bound", steps.astype(float), errors, "muted", "dashed", "bound")


def _earlier(source: PlotSource) -> list[Rival]:
    """The pinned runs, and the run before this one."""
    rivals, before = list(source.earlier.pinned), source.earlier.previous
    if before is not None and before.subject is not source.subject:
        rivals.append(Rival("before the edit", before, GHOST))
    elif before and not (is_twin(before, source.trace) or source.earlier.is_pinned(before)):
        rivals.append(Rival(f"before: {described(before.settings)}", before, GHOST))
    return rivals


def _errors(source: PlotSource, slow: SlowCurves | None) -> Iterator[Curve]:
    trace, steps = source.trace, sampling.steps_of(source.trace)
    if (true := sampling.true_errors(trace, trace.column("score"))) is not None:
        name = "true error, this step" if trace.proves else "above newton's value"
        yield Curve(name, steps, true, "sphere", column="error")
    name = "proven error, best so far" if trace.proves else "estimated gap"
    if trace.run.verifier.has_borrowed:
        name = "error against newton's bound"
    proven = sampling.proven_errors(trace)
    yield Curve(name, steps, proven, "lower", column="proven_error" if trace.proves else "gap")
    if slow is not None and slow.bound is not None:
        yield slow.bound
    yield level("ε", trace.settings.eps, 1, max(2, trace.total))
    if len(restarts := np.flatnonzero(trace.column("restart"))):
        yield Curve("restart", steps[restarts], proven[restarts], "path", "crosses")
    for rival in _earlier(source):
        run, column = rival.trace, "before" if rival.look is GHOST else ""
        if (true := sampling.true_errors(run, run.column("score"))) is not None:
            yield Curve(rival.name, sampling.steps_of(run), true, *rival.look, column)


def _of_smoothing(trace: Trace, shown: tuple[str, ...]) -> Iterator[Curve]:
    steps, units = sampling.steps_of(trace), trace.problem.units
    if "gap" in shown:
        for part, colour in ("smoothing", 1), ("optimisation", 3):
            yield Curve(f"{part} part", steps, trace.column(part) * units.area, colour, column=part)
        if trace.run.budget and trace.settings.s is None:
            delta = trace.problem.theory.gap_of(trace.number("s", 1)) * units.area
            yield level("δ/2", delta / 2, 1, max(2, trace.total), "dashed")
    if "gradient" in shown:
        lengths = np.sqrt(trace.column("steepness")) * (units.area / units.scale)
        yield Curve("|∇g|", steps, lengths, 6, column="gradient")
    if "s" in shown:
        yield Curve("s", steps, trace.column("s") / units.area, 0)


def _useful_range(curves: list[Curve], log: bool, only_errors: bool) -> Span | None:
    """A range of values that neither a few dips towards zero nor an infinite value squash."""
    drawn = [c.y[np.isfinite(c.y) & (c.y > 0)] for c in curves]
    positive = [y for y in drawn if len(y)]
    if not positive:
        return None
    low = min(min(float(np.quantile(y[:: 1 + len(y) // 5000], 0.02)), y[-1]) for y in positive) / 2
    top = 2 * max(float(y.max()) for y in positive)
    if only_errors:
        top = min(top, sampling.LARGEST_ERROR if log else 1.0)
    return low if log else 0.0, max(top, 2 * low)


def _chart(source: PlotSource, slow: SlowCurves | None) -> Chart:
    trace, shown, log_y = source.trace, source.option(CURVES), source.option(LOG_VALUES)
    curves = list(_errors(source, slow)) if "error" in shown else []
    if not math.isnan(trace.number("s", 1)):
        curves += _of_smoothing(trace, shown)
    if "effective" in shown and slow is not None and slow.effective is not None:
        curves.append(slow.effective)
    marks = [(trace.certified_at, "certified"), (trace.run.budget, "budget")]
    labels = {("error",): "relative error", ("gap",): "gap in f"}
    return Chart(
        STEP,
        labels.get(shown, "value, in its own units"),
        curves,
        source.option(LOG_STEPS),
        log_y,
        [(float(t), name) for t, name in marks if t and t <= trace.total],
        _useful_range(
            [c for c in curves if c.key not in source.option(HIDDEN)], log_y, shown == ("error",)
        ),
        sampling.steps_of(trace),
    )


PLOT = Plot(
    "Convergence",
    _chart,
    _work,
    (CURVES, LOG_VALUES, LOG_STEPS),
    when_empty="This method has none of the chosen curves.",
)
