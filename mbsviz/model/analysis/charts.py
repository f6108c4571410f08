"""What each plot shows, as plain data that the window and the exports draw alike."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from mbsviz.model.analysis.history import Analysis, error_bound
from mbsviz.model.analysis.landscape import Profile
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.race import MEASURES, Look, Result, Rival, fitted_slope, looks_of
from mbsviz.model.run.trace import Trace
from mbsviz.model.wording import number, shortened
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.traits import CONSTANTS

PLOTS = ("convergence", "weights", "profile", "race", "sweep", "map")
BUCKETS = 500
MOST_NOTES = 10  # that get a curve
LEAST_ERROR = 1e-12  # the reference radius is no finer
LARGEST_ERROR = 30.0  # on show: while the lower bound is near zero, the proven error is vast
QUANTITIES = {
    "error": "Errors",
    "gap": "The gap's two parts",
    "gradient": "Gradient norm",
    "s": "s",
    "effective": "Effective number of points",
}


@dataclass(frozen=True, eq=False)
class Curve:
    name: str  # empty: not in the legend
    x: Array | Indices
    y: Array
    colour: int | str  # a place in the theme's palette, or one of its roles
    style: str = "line"  # line, dashed, dotted, crosses, or bars between pairs of points
    row: int | None = None  # the point that it is about
    is_marked: bool = False  # with a dot at each point
    tag: str = ""  # written at its end


@dataclass(frozen=True, eq=False)
class Chart:
    x_label: str
    y_label: str
    curves: list[Curve] = field(default_factory=list)
    log_x: bool = False
    log_y: bool = False
    marks: list[tuple[float, str]] = field(default_factory=list)  # labelled vertical lines
    y_range: tuple[float, float] | None = None


EMPTY = Chart("", "")


def spread(length: int, log: bool) -> Indices:
    """Steps that are evenly spaced on the axis: all of them, if there are few."""
    if length <= 2 * BUCKETS:
        return np.arange(1, length + 1)
    steps = np.geomspace(1, length, BUCKETS) if log else np.linspace(1, length, BUCKETS)
    return np.unique(np.rint(steps).astype(np.intp))


def envelope(values: Array, log: bool) -> tuple[Indices, Array]:
    """Few enough points to draw, that keep every stretch's least and greatest value."""
    steps = spread(len(values), log)
    if len(steps) == len(values):
        return steps, values.copy()
    low, high = np.minimum.reduceat(values, steps - 1), np.maximum.reduceat(values, steps - 1)
    falls = values[steps - 1] >= values[np.append(steps[1:] - 2, -1)]
    pairs = np.where(falls, [high, low], [low, high]).T
    return np.c_[steps, np.append(steps[1:] - 1, steps[-1])].ravel(), pairs.ravel()


def errors(trace: Trace, radii: Array, lower: Array | float) -> Array:
    """NaN while nothing is proven."""
    values = np.vectorize(trace.problem.error, otypes=[float])(radii, lower)
    return np.where(np.isfinite(values), values, np.nan)


def proven_errors(trace: Trace, steps: Indices) -> Array:
    """Or estimates, if the trace proves nothing."""
    values = np.array([trace.error_at(t) for t in steps.tolist()])
    return np.where(np.isfinite(values), np.maximum(values, LEAST_ERROR / 100), np.nan)


def convergence(
    trace: Trace, analysis: Analysis | None, shown: Collection[str], log_x: bool, log_y: bool
) -> Chart:
    curves: list[Curve] = []
    area, steps = trace.problem.units.area, spread(trace.length, log_x)
    ends = np.array([1, max(2, trace.total)])
    if "error" in shown:
        if analysis is not None and not trace.problem.is_trivial:
            at, radii = envelope(trace.column("radius"), log_x)
            true = np.maximum(errors(trace, radii, analysis.radius), LEAST_ERROR)
            curves.append(
                Curve(
                    "true error, this step" if trace.proves else "above newton's value",
                    at,
                    true,
                    "sphere",
                )
            )
        name = "proven error, best so far" if trace.proves else "estimated gap"
        name = "error against newton's bound" if trace.run.referee.has_borrowed else name
        curves.append(Curve(name, steps, proven_errors(trace, steps), "lower"))
        whole = spread(trace.total, log_x)
        bound = None if analysis is None else error_bound(analysis, whole.astype(float))
        if bound is not None:
            curves.append(Curve("Lemma 4's bound", whole, bound, "muted", "dashed"))
        curves.append(Curve("ε", ends, np.full(2, trace.settings.eps), "text", "dotted"))
    if not math.isnan(trace.number("s", 1)):
        if "gap" in shown:
            for part, colour in ("smoothing", 1), ("optimisation", 3):
                at, values = envelope(trace.column(part), log_x)
                curves.append(Curve(f"{part} part", at, values * area, colour))
            if trace.run.budget and trace.settings.s is None:
                half = trace.problem.theory.gap_of(trace.number("s", 1)) * area / 2
                curves.append(Curve("δ/2", ends, np.full(2, half), "text", "dotted"))
        if "gradient" in shown:
            at, values = envelope(trace.column("steepness"), log_x)
            curves.append(
                Curve("|∇g|", at, np.sqrt(values) * (area / trace.problem.units.scale), 6)
            )
        if "s" in shown:
            curves.append(Curve("s", steps, trace.column("s")[steps - 1] / area, 0))
    if "effective" in shown and analysis is not None:
        curves.append(Curve("effective points", analysis.steps, analysis.effective, 4))
    restarts = np.flatnonzero(trace.column("restart")) + 1
    if len(restarts) and "error" in shown:
        restarts = restarts[:: 1 + len(restarts) // BUCKETS]
        curves.append(Curve("restart", restarts, proven_errors(trace, restarts), "path", "crosses"))
    marks = [(trace.certified_at, "certified"), (trace.run.budget, "budget")]
    within = [(float(t), name) for t, name in marks if t and t <= trace.total]
    only_errors = set(shown) == {"error"}
    y_label = "relative error" if only_errors else "value, in its own units"
    y_label = "gap in f" if set(shown) == {"gap"} else y_label
    y_range = _useful(curves)
    if y_range is not None:
        top = min(y_range[1], LARGEST_ERROR if log_y else 1.0) if only_errors else y_range[1]
        y_range = y_range[0] if log_y else 0.0, max(top, 2 * y_range[0])
    return Chart("step", y_label, curves, log_x, log_y, within, y_range)


def _useful(curves: list[Curve]) -> tuple[float, float] | None:
    """A range that a few dips towards zero do not squash."""
    positive = [c.y[c.y > 0] for c in curves if (c.y > 0).any()]
    if not positive:
        return None
    low = min(min(float(np.quantile(y, 0.02)), float(y[-1])) for y in positive)
    return low / 2, 2 * max(float(y.max()) for y in positive)


def notes_chart(trace: Trace, log_x: bool, log_y: bool) -> Chart:
    """The numbers that the user's method has noted. With any below 0 the scale is linear."""
    curves = []
    for name, (place, values) in trace.notes.series(MOST_NOTES).items():
        values[~(np.abs(values) < 1e150)] = np.nan
        known = np.flatnonzero(~np.isnan(values))
        # A note that comes and goes is drawn as crosses, so that no line claims what lies between.
        is_whole = len(known) > 1 and known[-1] - known[0] < len(known)
        if len(known):
            at, y = envelope(values[known], log_x)
            style = "line" if is_whole else "crosses"
            curves.append(Curve(shortened(name, 24), known[at - 1] + 1, y, place, style))
    is_positive = all((c.y >= 0).all() and (c.y > 0).any() for c in curves)
    return Chart("step", "notes", curves, log_x, log_y and is_positive)


def weights_chart(analysis: Analysis, log_x: bool) -> Chart:
    subject = analysis.trace.subject
    curves = [
        Curve(
            subject.label(row),
            analysis.steps,
            weights,
            k if isinstance(subject, Cloud) else f"facet {row}",
            row=row,
        )
        for k, (row, weights) in enumerate(zip(analysis.rows, analysis.weights, strict=True))
    ]
    return Chart("step", "weight", curves, log_x, y_range=(0, float(analysis.weights.max())))


def profile_chart(profile: Profile) -> Chart:
    smooths = profile.subject.problem().theory.smooths
    x, ceiling = profile.offsets, profile.value + math.log(profile.subject.problem().n) / profile.s
    curves = [
        Curve("f", x, profile.value, "text"),
        Curve("g" + f" (s = {number(profile.s, 4)})" * smooths, x, profile.smooth_value, "sphere"),
        Curve("f + log(n)/s", x, ceiling, "muted", "dashed"),
    ]
    return Chart(
        f"distance to the right of the {profile.subject.terms.place}",
        profile.subject.terms.value_unit,
        curves,
    )


def cost(trace: Trace, measure: str, steps: Indices) -> Array:
    return steps.astype(float) if measure == "steps" else trace.column(measure)[steps - 1]


def race_chart(
    rivals: Sequence[Rival], measure: str, eps: float, true: bool = False, start: int = 1
) -> Chart:
    """Of the best step's proven error or, with `true`, of its error against the least radius.

    It begins at the step `start`, if the runs go on for long enough after that.
    """
    curves, start = [], start if all(r.trace.length >= 2 * start for r in rivals) else 1
    for rival in rivals:
        trace, steps = rival.trace, spread(rival.trace.length, log=True)
        steps = steps[steps >= start]
        x, y = cost(trace, measure, steps), proven_errors(trace, steps)
        if true and trace.subject.least is not None:
            best = np.array([trace.radius_of_best(t) for t in steps.tolist()])
            y = np.maximum(errors(trace, best, trace.subject.least), LEAST_ERROR)
        tag = rival.name.split(":")[0]
        if y[-1] < eps / 10:  # it leaves the plot
            tag += f" ↓ {number(y[-1], 2)}" if y[-1] > LEAST_ERROR else " ↓"
        curves.append(Curve(rival.name, x, y, *rival.look, is_marked=len(x) < 40, tag=tag))
    top = max((float(np.nanmax(c.y, initial=eps)) for c in curves), default=1.0)
    if curves:
        ends = np.array([min(c.x[0] for c in curves), max(c.x[-1] for c in curves)])
        curves.append(Curve("ε", ends, np.full(2, eps), "text", "dotted"))
    y_range = eps / 10, min(2 * top, LARGEST_ERROR)
    title = "proven error" if all(rival.trace.proves for rival in rivals) else "estimated gap"
    return Chart(
        MEASURES[measure].lower(),
        "true error" if true else title,
        curves,
        True,
        True,
        y_range=y_range,
    )


def _swept(method: str, look: Look, results: Sequence[Result]) -> Iterator[Curve]:
    """Over several seeds, the line is the median and the bars are the least and the most."""
    slope = fitted_slope(results)
    done = [r for r in results if r.reached]
    if done:
        ladder = sorted({r.eps for r in done}, reverse=True)
        x, groups = 1 / np.array(ladder), [[r.steps for r in done if r.eps == e] for e in ladder]
        name = method if slope is None else f"{method}, slope {slope:.2f}"
        yield Curve(name, x, np.array([np.median(g) for g in groups]), *look, None, True, method)
        if len(done) > len(ladder):
            ends = np.array([(min(g), max(g)) for g in groups], float).ravel()
            aside = 1.035 ** (look.colour - 2) if isinstance(look.colour, int) else 0.9
            yield Curve("", aside * x.repeat(2), ends, look.colour, "bars")
    if failed := [(1 / r.eps, r.steps) for r in results if not r.reached]:
        x, y = np.array(failed).T
        yield Curve("" if done else method, x, y, look.colour, "crosses")


def sweep_chart(results: Sequence[Result], subject: Subject) -> Chart:
    curves: list[Curve] = []
    for method, look in looks_of(list(dict.fromkeys(r.method for r in results))).items():
        curves += _swept(method, look, [result for result in results if result.method == method])
    if results and (results[0].seed is not None or not subject.problem().is_trivial):
        x = np.geomspace(10, max(100, 1 / min(result.eps for result in results)), 20)
        if CONSTANTS in subject.offers and results[0].seed is None:
            budgets = np.array([float(subject.problem().theory.budget(1 / k)) for k in x])
            curves.append(Curve("the paper's budget", x, budgets, "text", "dashed"))
        curves.append(Curve("slope ½", x, 3 * np.sqrt(x / 10), "muted", "dotted"))
        curves.append(Curve("slope 1", x, 3 * x / 10, "muted", "dashed"))
    return Chart("1/ε", "steps", curves, True, True)
