"""Methods run against each other on the same points: at one ε, or swept over many."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mbsviz.files.source import Progress
from mbsviz.model.data.asking import varied
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.generators import SIZES, generate
from mbsviz.model.run.trace import Trace
from mbsviz.solver.methods import METHODS, method_named
from mbsviz.solver.results import REACHED
from mbsviz.solver.settings import Settings

SECONDS = 3.0  # of solver time for each run; a slower one is cut short and marked so
DEFAULT_RACE = ("paper", "adaptive", "subgradient", "badoiu-clarkson", "coreset")
MEASURES = {"steps": "Steps", "evaluations": "Distance evaluations", "seconds": "Seconds"}
THIS_RUN = "this run"
SEEDS = 5
MOST_GENERATED = 1_000_000  # coordinates
# In the order of their looks. Those that race most often come first, and so differ in colour.
LOOKS = (
    "paper",
    "subgradient",
    "adaptive",
    "badoiu-clarkson",
    "coreset",
    "gradient",
    "online",
    "newton",
    "nesterov",
)


class Look(NamedTuple):
    """Six colours that colour-blind eyes tell apart, in three kinds of line."""

    colour: int | str
    style: str = "line"


HUES = 6
PINNED = [Look(k, "dotted") for k in (4, 3, 5)]
OWN, GHOST = Look("path"), Look("path", "dotted")


@dataclass(frozen=True, eq=False)
class Rival:
    name: str
    trace: Trace
    look: Look

    @property
    def colour(self) -> int | str:
        return self.look.colour


@dataclass(frozen=True)
class Result:
    """A row of the race's or the sweep's table. The costs are up to the certificate, or the end."""

    method: str
    eps: float
    steps: int
    evaluations: int
    seconds: float
    radius: float
    lower_bound: float
    proven_error: float
    status: str
    budget: int | None
    within_eps: int | None  # the first step that truly is, whether or not that was known then
    seed: int | None = None

    @property
    def reached(self) -> bool:
        return self.status in REACHED


def look_of(method: str) -> Look:
    if method not in METHODS:
        return OWN
    order = [*LOOKS, *(name for name in METHODS if name not in LOOKS)]
    turn, hue = divmod(order.index(method), HUES)
    return Look(hue, ("line", "dashed", "dotted")[turn % 3])


def described(settings: Settings) -> str:
    """Settings in a few words."""
    own = {"s": settings.s, "step ×": settings.step_scale, "momentum": settings.momentum}
    words = [f"{name} {value:.4g}" for name, value in own.items() if value is not None]
    return ", ".join(
        [settings.method, f"ε {settings.eps:g}", *words, *["own start"] * bool(settings.start)]
    )


def is_twin(a: Trace, b: Trace) -> bool:
    """Whether two runs take the same steps, though one may go on for longer."""
    return a.run.deciding == b.run.deciding


def result_of(name: str, trace: Trace) -> Result:
    t = trace.length if trace.run.method.exact else trace.certified_at or trace.length
    radius, lower = trace.radius_of_best(t), trace.number("lower", t)
    unfinished = "cut_short" if trace.ended else "running"
    status = "certified" if trace.certified_at else str(trace.status or unfinished)
    error = trace.error_at(t)
    rest = radius, lower, error, status, trace.run.budget, first_within(trace)
    return Result(
        name,
        trace.settings.eps,
        t,
        int(trace.number("evaluations", t)),
        trace.number("seconds", t),
        *rest,
    )


def first_within(trace: Trace) -> int | None:
    """None also while the least radius is not known yet."""
    least, problem = trace.cloud.least, trace.problem
    if least is None:
        return None

    def is_within(t: int) -> bool:
        return problem.proves(trace.radius_of_best(t), least, trace.settings.eps)

    t = 1 + bisect_left(range(1, trace.length + 1), True, key=is_within)
    return min(filter(None, (t * (t <= trace.length), trace.certified_at)), default=None)


def eligible(methods: Sequence[str], cloud: Cloud) -> list[str]:
    able = [name for name in methods if not method_named(name).objection(cloud.traits, cloud.d)]
    is_alone = len(able) == 1 and tuple(methods) == DEFAULT_RACE
    return able + ["newton"] * is_alone


def _traces(cloud: Cloud, entries: list[Settings], progress: Progress) -> Iterator[Trace]:
    cloud.exact(partial(progress, 0))
    for k, settings in enumerate(entries):
        yield Trace(cloud, settings).record(partial(progress, k / len(entries)), SECONDS)


def race(cloud: Cloud, eps: float, methods: Sequence[str], progress: Progress) -> Iterator[Rival]:
    """Each method with its own defaults, to its certificate."""
    entries = [Settings(eps, name) for name in eligible(methods, cloud)]
    for trace in _traces(cloud, entries, progress):
        yield Rival(trace.settings.method, trace, look_of(trace.settings.method))


def sweep(
    cloud: Cloud, least: float, methods: Sequence[str], progress: Progress
) -> Iterator[Result]:
    """Each method at ε = 0.1 and every half decade down to `least`, until it fails to get there."""
    count = round(-2 * math.log10(least)) - 1
    ladder = [float(f"{10 ** (-1 - k / 2):.3g}") for k in range(count)]
    running = eligible(methods, cloud)
    for k, eps in enumerate(ladder):

        def report(share: float, k: int = k) -> None:
            progress((k + share) / count)

        for trace in _traces(cloud, [Settings(eps, name) for name in running], report):
            result = result_of(str(trace.settings.method), trace)
            if not result.reached:
                running.remove(trace.settings.method)
            yield result


def seeded_sweep(
    cloud: Cloud, generator: str, least: float, methods: Sequence[str], progress: Progress
) -> Iterator[Result]:
    """On generated clouds of this one's size and problem, or of the generator's own size."""
    d = max(2, cloud.d)
    n, d = SIZES.get(generator, (min(max(cloud.count, 3), MOST_GENERATED // d), d))
    for seed in range(SEEDS):

        def report(share: float, seed: int = seed) -> None:
            progress((seed + share) / SEEDS)

        made = varied(generate(generator, n, d, seed), cloud.question.kind, seed)
        yield from (replace(result, seed=seed) for result in sweep(made, least, methods, report))


def fitted_slope(results: Sequence[Result]) -> float | None:
    """The least-squares slope of log steps against log 1/ε, over the runs that reached ε."""
    done = [(1 / result.eps, result.steps) for result in results if result.reached]
    if len(done) < 2:
        return None
    x, y = np.log(done).T
    return round(float(np.polyfit(x, y, 1)[0]), 9) + 0.0  # so that level is 0, and not −0
