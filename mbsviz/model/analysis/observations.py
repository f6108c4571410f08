"""What the variables of the user's method show. These are measurements, and none is a verdict."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mbsviz.model.analysis.momentum import Momentum, momentum_of, momentum_sentence
from mbsviz.model.run.trace import Trace
from mbsviz.model.run.variables import Series
from mbsviz.model.wording import number, shortened
from mbsviz.solver.arrays import Array
from mbsviz.solver.running.evidence import GRADIENTS, NUMBER, SUMMARY, VALUES

STARTS = re.compile(r"(?i)[01]$|start|init|first|origin|anchor")  # names that are meant to stay
MOST_SAID = 3  # sentences of one kind
STALLED = 1e-5  # of its size, by which a number that has stalled may still differ
LOOKED_AT = 2000  # steps, whose calls are compared


class Observation(NamedTuple):
    text: str
    step: int | None = None  # where to see it


class Observed(NamedTuple):
    """All that is worked out from one run's variables."""

    series: dict[str, Series]
    rows: list[list[str]]  # names, with those that are always equal together
    momentum: Momentum | None
    observations: list[Observation]


def observe(trace: Trace) -> Observed:
    """`trace` must not grow meanwhile."""
    series = trace.variables.series(trace.length)
    rows, momentum = _equal_names(series), momentum_of(trace, series)
    said = [Observation(momentum_sentence(momentum, trace))] if momentum else []
    for found in (
        _frozen(trace, series),
        _stalls(trace, series),
        _aliases(trace, series, rows),
        _calls(trace),
        _levelling(trace),
    ):
        said += itertools.islice(found, MOST_SAID)
    for t, evidence in enumerate(trace.variables.up_to(trace.length), start=1):
        if text := evidence.not_finite or evidence.harmless:
            said.append(Observation(text, t))
    return Observed(series, rows, momentum, said)


def _are_equal(a: Series, b: Series) -> bool:
    """At every step that both have, which must be most of them."""
    if a.variable.size != b.variable.size or a.variable.size == SUMMARY or a.is_constant:
        return False
    count = min(len(a.steps), len(b.steps))
    return (
        count > 0.9 * max(len(a.steps), len(b.steps)) - 1
        and np.array_equal(a.numbers[-1], b.numbers[-1])
        and np.array_equal(a.steps[-count:], b.steps[-count:])
        and np.array_equal(a.numbers[-count:], b.numbers[-count:])
    )


def _equal_names(series: Mapping[str, Series]) -> list[list[str]]:
    rows: list[list[str]] = []
    for name, own in series.items():
        row = next((row for row in rows if _are_equal(series[row[0]], own)), None)
        if row is None:
            rows.append([name])
        else:
            row.insert(0 if own.variable.is_note else len(row), name)  # the user's title first
    return rows


def _with_lines(own: Series) -> str:
    lines = own.variable.lines
    if not lines:
        return shortened(own.variable.name)
    noun = "line" if len(lines) == 1 else "lines"
    return f"{shortened(own.variable.name)} ({noun} {', '.join(map(str, lines[:4]))})"


def _aliases(
    trace: Trace, series: Mapping[str, Series], rows: list[list[str]]
) -> Iterator[Observation]:
    for row in rows:
        if len(row) > 1 and series[row[0]].variable.size == trace.problem.d:
            names = " and ".join(_with_lines(series[name]) for name in row)
            yield Observation(f"{names} are equal at every yield.")


def _frozen(trace: Trace, series: Mapping[str, Series]) -> Iterator[Observation]:
    """Constants that look meant to change: those of the loop, and copies of the start."""
    start = trace.problem.units.lifted(trace.run.task.start)
    for name, own in series.items():
        variable = own.variable
        if not own.is_constant or len(own.steps) < 4 or name.startswith("_"):
            continue
        if variable.is_in_loop:
            value = number(own.numbers[0, 0], 5) if variable.size == NUMBER else "the same"
            yield Observation(f"{_with_lines(own)} is assigned in the loop, but is always {value}.")
            continue
        may_follow_x = variable.lines and variable.size == len(start) and not STARTS.search(name)
        if may_follow_x and math.dist(own.numbers[0], start) <= 1e-9 * trace.problem.units.width:
            yield Observation(f"{_with_lines(own)} is never updated: it stays at the start.")


def _levelling(trace: Trace) -> Iterator[Observation]:
    """An error that has stopped falling, though it may be within a loose ε."""
    least, t = trace.subject.least, trace.length
    if least is not None and t > 100:
        errors = trace.problem.errors(trace.best_scores(), np.full(t, least))
        since = 1 + int(np.argmax(errors <= 1.02 * errors[-1]))
        if errors[-1] > 1e-3 and since <= t // 4:
            error = f"The true error of the best step has stayed near {number(errors[-1], 2)}"
            yield Observation(f"{error} since step {since:,}.", since)


def _settles_at(values: Array) -> int:
    """The index from which on they stay at their last value."""
    apart = np.flatnonzero(~(np.abs(values - values[-1]) <= STALLED * abs(values[-1])))
    return int(apart[-1]) + 1 if len(apart) else 0


def _stalls(trace: Trace, series: Mapping[str, Series]) -> Iterator[Observation]:
    """Numbers that changed, and then stopped long before the run did."""
    moving_until, found = _settles_at(trace.column("score")), []
    least = trace.subject.least
    if least is not None and trace.problem.error(trace.best_score(trace.length), least) > 1e-3:
        moving_until = trace.length  # it has not arrived, so the stall may be why it rests
    for own in series.values():
        if own.variable.size == NUMBER and own.steps[-1] == trace.length:
            with np.errstate(all="ignore"):
                k = _settles_at(own.numbers[:, 0])
            if 0 < k < len(own.steps) and 3 * (t := int(own.steps[k])) + 10 < moving_until:
                value = number(own.numbers[-1, 0], 5)
                found.append(
                    Observation(f"{_with_lines(own)} has been {value} since step {t:,}.", t)
                )
    yield from sorted(found, key=lambda observation: observation.step or 0)


def _calls(trace: Trace) -> Iterator[Observation]:
    """Where the calls of `values` and `gradients` do not go together, or have stopped."""
    count = min(trace.length, LOOKED_AT)
    looks = [trace.variables.looks(t, trace.problem.d) for t in range(1, count + 1)]
    places = {}
    for kind, name in (VALUES, "values"), (GRADIENTS, "gradients"):
        own = [step[step[:, 0] == kind, 1:] for step in looks]
        steps = [t for t, some in enumerate(own, start=1) if len(some)]
        places[kind] = {place.tobytes() for some in own for place in some}
        if steps and 3 * steps[-1] + 10 < count:
            yield Observation(f"{name} was last called for step {steps[-1]:,}.", steps[-1])
        elif len(steps) > 10 and len(places[kind]) == 1:
            yield Observation(f"{name} is always called at the same place.")
    apart = places[GRADIENTS] - places[VALUES]
    if len(places[VALUES]) > 10 and len(apart) > len(places[GRADIENTS]) / 2:
        yield Observation("gradients is called at places where values is not.")


def first_difference(trace: Trace, other: Trace, name: str) -> Observation:
    """Between two runs on one problem. Neither may grow meanwhile."""
    length = min(trace.length, other.length)
    ours, theirs = trace.variables.series(length), other.variables.series(length)
    firsts: dict[int, list[str]] = {}
    for key in (key for key in ours if key in theirs):
        a, b = ours[key], theirs[key]
        steps, i, j = np.intersect1d(a.steps, b.steps, return_indices=True)
        if a.variable.size == b.variable.size:
            steps = steps[_differ(a.numbers[i], b.numbers[j])]
        if len(steps):
            firsts.setdefault(int(steps[0]), []).append(shortened(key))
    if trace.stride == other.stride == 1:
        apart = _differ(trace.places()[:length], other.places()[:length])
    else:
        apart = _differ(*(run.column("score")[:length, None] for run in (trace, other)))
    parting = int(apart.argmax()) + 1 if apart.any() else None
    first = min([*firsts, parting or length + 1])
    if first > length:
        return Observation(f"This run and {name} agree in all {length:,} steps that both have.")
    text = f"This run first differs from {name} at step {first:,}"
    if first in firsts:
        text += f", in {', '.join(firsts[first][:8])}"
    if parting != first:
        text += f". Their paths part at step {parting:,}" if parting else ". Their paths agree"
    return Observation(f"{text}.", first)


def _differ(a: Array, b: Array) -> np.ndarray:
    """For each row, whether by more than rounding."""
    return np.asarray(~np.isclose(a, b, rtol=1e-12, atol=0, equal_nan=True).all(axis=1))
