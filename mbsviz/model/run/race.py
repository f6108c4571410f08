"""Methods run against each other on the same points: at one ε, or swept over many."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mbsviz.files.source import Progress
from mbsviz.model.data.generators import SIZES, generate
from mbsviz.model.data.questions import varied
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.trace import Trace
from mbsviz.solver.arrays import Array
from mbsviz.solver.methods import METHODS, method_named
from mbsviz.solver.running.overrides import Overrides
from mbsviz.solver.running.parameters import assignment, value_text
from mbsviz.solver.running.results import REACHED
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import OwnMethod

SECONDS = 3.0  # of `Effort` for each run; a slower one is cut short and marked so
DEFAULT_RACE = ("paper", "adaptive", "subgradient", "badoiu-clarkson", "coreset")
THIS_RUN = "this run"
Entrant = str | Settings  # in a race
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


class CurveStyle(NamedTuple):
    """Each method has a colour. Past the six that all eyes tell apart, lines differ too."""

    colour: int | str
    style: str = "line"


HUES = 6
PINNED = [CurveStyle(k, "dotted") for k in (13, 14, 15)]
OWN, GHOST = CurveStyle("path"), CurveStyle("path", "dotted")


@dataclass(frozen=True, eq=False)
class Rival:
    name: str
    trace: Trace
    look: CurveStyle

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


def entrant(entry: Entrant) -> Settings:
    """A method with its own defaults, or with parameters as in "paper momentum=0.5"."""
    if isinstance(entry, Settings):
        return entry
    method, *given = [entry] if isinstance(entry, OwnMethod) else entry.split() or [""]
    return Overrides(method=method, params=dict(map(assignment, given))).applied(Settings())


def name_of(settings: Settings) -> str:
    """A method with the parameters that the user has set, spelled as `entrant` reads them."""
    values = settings.params | ({} if settings.s is None else {"s": settings.s})
    return " ".join([settings.method, *(f"{k}={value_text(v)}" for k, v in values.items())])


def styles_of(names: Sequence[str]) -> dict[str, CurveStyle]:
    """A built-in method always has the same. With parameters, it takes one that is left over."""
    order = [*LOOKS, *(name for name in METHODS if name not in LOOKS)]
    styles = "line", "dashed", "dotted"
    every = [CurveStyle(k, styles[k // HUES % len(styles)]) for k in range(len(order))]
    looks = {name: every[order.index(name)] for name in names if name in METHODS}
    spare = itertools.cycle([look for look in every if look not in looks.values()] or every)
    return {
        name: looks.get(name) or (next(spare) if name.split()[0] in METHODS else OWN)
        for name in names
    }


def described(settings: Settings) -> str:
    """Settings in a few words."""
    return f"{name_of(settings)}, ε {settings.eps:g}" + (", own start" if settings.start else "")


def told_from(rival: Rival, present: Trace | None) -> Rival:
    """A pin or a ghost, named only by what sets it apart from the present run."""
    kind, colon, _ = rival.name.partition(": ")
    if not colon or present is None or rival.trace.settings.method != present.settings.method:
        return rival
    its, now = (
        {**run.task.params, "s": run.settings.s, "ε": run.settings.eps}
        for run in (rival.trace.run, present.run)
    )
    words = [
        f"{name}={'linked' if value is None else value_text(value)}"
        for name, value in its.items()
        if value != now.get(name)
    ]
    return replace(rival, name=" ".join([*words, f"({kind})"])) if words else rival


def is_twin(a: Trace, b: Trace) -> bool:
    """Whether two runs take the same steps, though one may go on for longer."""
    return a.run.deciding == b.run.deciding


def result_of(name: str, trace: Trace) -> Result:
    t = trace.length if trace.run.method.exact else trace.certified_at or trace.length
    radius, lower = trace.best_score(t), trace.number("lower", t)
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
    """The first step that truly is within ε. None also while the answer is not known."""
    least, problem = trace.subject.least, trace.problem
    if least is None:
        return None

    def is_within(t: int) -> bool:
        return problem.proves(trace.best_score(t), least, trace.settings.eps)

    t = 1 + bisect_left(range(1, trace.length + 1), True, key=is_within)
    return min(filter(None, ((t if t <= trace.length else 0), trace.certified_at)), default=None)


def eligible(entries: Sequence[Entrant], subject: Subject) -> list[Settings]:
    able = [e for e in map(entrant, entries) if not method_named(e.method).objection(subject)]
    is_alone = len(able) == 1 and tuple(entries) == DEFAULT_RACE
    return able + ([entrant("newton")] if is_alone else [])


def joined_by(settings: Settings, entries: Sequence[Entrant], subject: Subject) -> list[Settings]:
    """The entries, and the user's method too if it is their own or has parameters set."""
    able, own = eligible(entries, subject), Settings(method=settings.method, moved=settings.moved)
    is_new = isinstance(own.method, OwnMethod) or (own.params and name_of(own) not in entries)
    return able + ([replace(own, s=settings.s)] if is_new else [])


def _traces(
    subject: Subject, entries: list[Settings], progress: Progress, seconds: float = math.inf
) -> Iterator[Trace]:
    subject.exact(partial(progress, 0))
    for k, settings in enumerate(entries):
        report = partial(progress, k / len(entries))
        yield Trace(subject, settings).record(report, min(seconds, SECONDS))


def race(
    subject: Subject,
    eps: float,
    methods: Sequence[Entrant],
    progress: Progress,
    seconds: float = math.inf,
) -> Iterator[Rival]:
    """Runs each entry that suits the subject, up to its certificate."""
    entries = [replace(entry, eps=eps) for entry in eligible(methods, subject)]
    looks = styles_of([name_of(entry) for entry in entries])
    for trace in _traces(subject, entries, progress, seconds):
        yield Rival(name := name_of(trace.settings), trace, looks[name])


def sweep(
    subject: Subject, least: float, methods: Sequence[Entrant], progress: Progress
) -> Iterator[Result]:
    """Each method at ε = 0.1, every half decade and lastly `least`, until it fails."""
    halves = range(round(-2 * math.log10(least)) - 2)
    ladder = [*(float(f"{10 ** (-1 - k / 2):.3g}") for k in halves), least]
    count = len(ladder)
    running = eligible(methods, subject)
    for k, eps in enumerate(ladder):

        def report(share: float, k: int = k) -> None:
            progress((k + share) / count)

        for trace in _traces(subject, [replace(entry, eps=eps) for entry in running], report):
            result = result_of(name_of(trace.settings), trace)
            if not result.reached:
                running = [entry for entry in running if name_of(entry) != result.method]
            yield result


def seeded_sweep(
    subject: Subject, generator: str, least: float, methods: Sequence[Entrant], progress: Progress
) -> Iterator[Result]:
    """A sweep on generated clouds of this one's size and problem, or of the generator's size."""
    d = max(2, subject.d)
    n, d = SIZES.get(generator, (min(max(subject.size // subject.d, 3), MOST_GENERATED // d), d))
    for seed in range(SEEDS):

        def report(share: float, seed: int = seed) -> None:
            progress((seed + share) / SEEDS)

        made = varied(generate(generator, n, d, seed), subject.key, seed)
        yield from (replace(result, seed=seed) for result in sweep(made, least, methods, report))


class Fit(NamedTuple):
    """A straight line on log axes, by its slope and its two ends."""

    slope: float
    inverse_eps: Array
    steps: Array


def fitted_tail(results: Sequence[Result]) -> Fit | None:
    """The least-squares line of log steps against log 1/ε, over the last decade that was reached.

    A rate is a claim about small ε. At a large one, a run may be certified at its very start.
    """
    done = [result for result in results if result.reached]
    least = min((result.eps for result in done), default=0.0)
    tail = [(1 / result.eps, result.steps) for result in done if result.eps < 10.1 * least]
    if len({x for x, _ in tail}) < 2:
        return None
    x, y = np.log(tail).T
    line, ends = np.polyfit(x, y, 1), np.array([x.min(), x.max()])
    slope = round(float(line[0]), 9) + 0.0  # so that level is 0, and not −0
    return Fit(slope, np.exp(ends), np.exp(np.polyval(line, ends)))


def fitted_slope(results: Sequence[Result]) -> float | None:
    fit = fitted_tail(results)
    return None if fit is None else fit.slope


def table_of(results: Sequence[Result]) -> tuple[list[str], list[tuple[object, ...]]]:
    """A header, and a row for each result."""
    return [field.name for field in fields(Result)], [astuple(result) for result in results]
