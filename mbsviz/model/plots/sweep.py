"""The sweep: the steps that each method takes against 1/ε, whose slope is its rate."""

from collections.abc import Iterator, Sequence

import numpy as np

from mbsviz.model.chart import Chart, Curve, Numbers
from mbsviz.model.data.generators import GENERATORS
from mbsviz.model.plots.plot import Option, Plot, PlotSource
from mbsviz.model.plots.race import RIVALS
from mbsviz.model.run import race
from mbsviz.model.run.race import CurveStyle, Result
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.minimax.traits import CONSTANTS

REST_MS = 400
LEAST = Option(
    "sweep_to",
    "Smallest ε",
    1e-4,
    "the smallest ε to sweep, unless the run's own is smaller",
    {float(f"1e-{k}"): f"ε to 1e-{k}" for k in (3, 4, 5, 6)},
)
POINTS = Option(
    "sweep_points",
    "Points to sweep",
    "these",
    f"sweep {race.SEEDS} clouds from this generator, in place of these points",
    {"these": "These points"} | {name: f"{name}, {race.SEEDS} seeds" for name in GENERATORS},
)


def _work(source: PlotSource) -> Work:
    subject, settings, points = source.subject, source.trace.settings, source.option(POINTS)
    least = min(source.option(LEAST), settings.eps)
    methods = race.joined_by(settings, source.option(RIVALS), subject)

    def run(monitor: Monitor) -> Iterator[list[Result]]:
        if points == "these":
            runs = race.sweep(subject, least, methods, monitor.progress)
        else:
            runs = race.seeded_sweep(subject, points, least, methods, monitor.progress)
        results: list[Result] = []
        for result in runs:
            results = [*results, result]
            yield results

    return Work((subject, least, methods, points), run, rest_ms=REST_MS)


def _of_method(method: str, look: CurveStyle, results: Sequence[Result]) -> Iterator[Curve]:
    """Over several seeds, the line is the median and the bars are the least and the most."""
    done, fit = [result for result in results if result.reached], race.fitted_tail(results)
    if fit is not None:
        yield Curve("", fit.inverse_eps, fit.steps, look.colour, "fit", method)
    if done:
        ladder = sorted({result.eps for result in done}, reverse=True)
        x, groups = 1 / np.array(ladder), [[r.steps for r in done if r.eps == e] for e in ladder]
        name = method if fit is None else f"{method}, slope {fit.slope:.2f}"
        medians = np.array([np.median(steps) for steps in groups])
        yield Curve(name, x, medians, *look, method, is_marked=True, tag=method)
        if len(done) > len(ladder):
            ends = np.array([(min(steps), max(steps)) for steps in groups], float).ravel()
            aside = 1.035 ** (look.colour - 2) if isinstance(look.colour, int) else 0.9
            yield Curve("", aside * x.repeat(2), ends, look.colour, "bars", method)
    if failed := sorted((1 / r.eps, r.steps) for r in results if not r.reached):
        x, y = np.array(failed).T
        yield Curve(f"{method}, not certified", x, y, look.colour, "crosses", method)


def _chart(source: PlotSource, results: list[Result] | None) -> Chart | None:
    if not results:
        return None
    curves: list[Curve] = []
    for method, look in race.styles_of(list(dict.fromkeys(r.method for r in results))).items():
        curves += _of_method(method, look, [r for r in results if r.method == method])
    x = np.geomspace(10, max(100, 1 / min(result.eps for result in results)), 20)
    if CONSTANTS in source.subject.offers and results[0].seed is None:
        budgets = np.array([float(source.trace.problem.theory.budget(1 / k)) for k in x])
        curves.append(Curve("the paper's budget", x, budgets, "text", "dashed"))
    curves.append(Curve("slope ½", x, 3 * np.sqrt(x / 10), "muted", "dotted"))
    curves.append(Curve("slope 1", x, 3 * x / 10, "muted", "dashed"))
    table = Numbers(*race.table_of(results))
    return Chart("1/ε", "steps", curves, True, True, has_equal_decades=True, table=table)


PLOT = Plot("Sweep", _chart, _work, (RIVALS, LEAST, POINTS), shape="tall")
