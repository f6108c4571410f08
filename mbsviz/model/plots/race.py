"""The race: each method's error against what it has cost so far."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mbsviz.model.chart import Chart, Curve, level
from mbsviz.model.data.subject import Subject
from mbsviz.model.plots import sampling
from mbsviz.model.plots.plot import Option, Plot, PlotOptions, PlotSource
from mbsviz.model.run import race
from mbsviz.model.run.race import Rival
from mbsviz.model.run.trace import Trace
from mbsviz.model.wording import number
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import METHODS
from mbsviz.solver.running.task import OwnMethod

REST_MS = 200  # a race is dear, so it waits for a drag or a slider to come to rest


def _entry(text: str) -> str:
    """A method with any parameters, as in "paper momentum=0.5", spelled in one way."""
    if text.partition(" ")[0] not in METHODS:
        raise InputError(f"'race' cannot be {text[:40]!r}; choose from {', '.join(METHODS)}.")
    try:
        return race.name_of(race.entrant(text))
    except InputError as error:
        raise InputError(f"in 'race', {error}") from None


RIVALS = Option(
    "race",
    "Methods",
    race.DEFAULT_RACE,
    'the methods to race or to sweep, each with any parameters, as in "paper momentum=0.5"',
    {name: name for name in METHODS},
    _entry,
    lambda name, subject: METHODS[name].objection(subject),
)
COSTS = {"steps": "Steps", "evaluations": "Distance evaluations", "seconds": "Seconds"}
COST = Option("cost", "Cost", "steps", "what the errors are plotted against", COSTS)
TRUE_ERROR = Option(
    "true_error", "True error", False, "the error against the exact answer, and not the proven one"
)
FROM_STEP = Option("from_step", "", 1, "the step at which the race's plot begins")


def racing(subject: Subject, eps: float, options: PlotOptions, seconds: float = math.inf) -> Work:
    """The race's work, which gives a growing list of rivals. The canvas needs it too."""
    methods = RIVALS.of(options)

    def run(monitor: Monitor) -> Iterator[list[Rival]]:
        rivals: list[Rival] = []
        for rival in race.race(subject, eps, methods, monitor.progress, seconds):
            rivals = [*rivals, rival]
            yield rivals

    return Work((subject, eps, methods), run, rest_ms=REST_MS)


def with_own(rivals: Sequence[Rival], trace: Trace) -> list[Rival]:
    """The rivals, and the run on show too unless one of them takes the same steps."""
    settings = trace.settings
    if any(race.is_twin(rival.trace, trace) for rival in rivals):
        return list(rivals)
    is_named = isinstance(settings.method, OwnMethod) or settings.params
    has_namesake = any(rival.name == settings.method for rival in rivals)
    name = race.THIS_RUN if has_namesake and not is_named else race.name_of(settings)
    return [*rivals, Rival(name, trace, race.OWN)]


def _costs(trace: Trace, cost: str) -> Array:
    return sampling.steps_of(trace) if cost == "steps" else trace.column(cost)


def _curve(source: PlotSource, rival: Rival, start: int) -> Curve:
    trace, errors = rival.trace, None
    if source.option(TRUE_ERROR):
        errors = sampling.true_errors(trace, trace.best_scores())
    if errors is None:
        errors = sampling.proven_errors(trace)
    x, y = _costs(trace, source.option(COST))[start - 1 :], errors[start - 1 :]
    tag = rival.name.split(":")[0]
    if y[-1] < source.trace.settings.eps / 10:  # it leaves the plot
        tag += f" ↓ {number(y[-1], 2)}" if y[-1] > sampling.LEAST_ERROR else " ↓"
    return Curve(rival.name, x, y, *rival.look, is_marked=len(x) < 40, tag=tag)


def _chart(source: PlotSource, raced: list[Rival] | None) -> Chart:
    trace, eps, start = source.trace, source.trace.settings.eps, source.option(FROM_STEP)
    entries = with_own(source.earlier.beside(raced or []), trace)
    rivals = [race.told_from(rival, trace) for rival in entries]
    if any(rival.trace.length < 2 * start for rival in rivals[: len(raced or rivals)]):
        start = 1
    rivals = [rival for rival in rivals if rival.trace.length >= start]
    curves = [_curve(source, rival, start) for rival in rivals]
    top = max(float(np.nanmax(curve.y, initial=eps)) for curve in curves)
    ends = min(curve.x[0] for curve in curves), max(curve.x[-1] for curve in curves)
    y_label = "proven error" if all(rival.trace.proves for rival in rivals) else "estimated gap"
    longest = max((rival.trace for rival in rivals), key=lambda run: run.length)
    return Chart(
        COSTS[source.option(COST)].lower(),
        "true error" if source.option(TRUE_ERROR) else y_label,
        [*curves, level("ε", eps, *ends)],
        log_x=True,
        log_y=True,
        y_range=(eps / 10, min(2 * top, sampling.LARGEST_ERROR)),
        timeline=_costs(longest, source.option(COST)),
    )


PLOT = Plot(
    "Race",
    _chart,
    lambda source: racing(source.subject, source.trace.settings.eps, source.options),
    (RIVALS, COST, TRUE_ERROR, FROM_STEP),
    shape="square",
)
