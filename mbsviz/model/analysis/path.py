"""What the path of the user's own method shows. Its code is opaque, but the answer is known."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mbsviz.files.result import counted
from mbsviz.model.analysis.possible_fault import PossibleFault, Remedy
from mbsviz.model.analysis.resting_place import RestingPlace
from mbsviz.model.run.trace import Trace
from mbsviz.model.wording import number, place
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.running.driver import RUN_ON, Run
from mbsviz.solver.running.parameters import Parameter, Value
from mbsviz.solver.running.results import Status

ENOUGH = 24  # steps, before which no trend can be told
WINDOW = 400  # the latest steps, which are looked at one by one
LONGEST_PERIOD = 130
SHORT_PERIOD = 8  # a longer cycle looks like chatter, and is called that first
STEADY = 0.9  # late steps against those at half the time, above which they do not shrink


def _size(rows: Array) -> float:
    """The root of the rows' mean squared length."""
    return math.sqrt(float(np.square(rows).sum(axis=1).mean())) if len(rows) else 0.0


class PathSymptoms:
    """Make it where the trace is written. `possible_faults` may then run in any thread."""

    def __init__(self, trace: Trace) -> None:
        self._subject, self._problem, self._run = trace.subject, trace.problem, trace.run
        self._x, self._scores, self._t = trace.places(), trace.column("score"), trace.length
        self._has_stopped, self._is_settled = (
            trace.status == Status.STOPPED,
            trace.status == Status.SETTLED,
        )
        self._has_stopped |= trace.ended and bool(trace.run.departure) and trace.length < RUN_ON
        failure = trace.run.failure if trace.ended else None
        self._has_flown_off = bool(failure and failure.has_flown_off)
        self._has_diverged, self._s = trace.status == Status.DIVERGED, trace.run.task.given_s
        self._late = self._x[max(self._t - WINDOW, 3 * self._t // 4 - 1, 0) :]
        self._strides = np.diff(self._late, axis=0)

    def possible_faults(self, checkpoint: Callable[[], None]) -> list[PossibleFault]:
        """The faults that the path shows, the gravest first, each with parameters to try."""
        if self._is_settled or self._t < 2 or self._problem.is_trivial:
            return []
        self._subject.exact(checkpoint)
        self._checkpoint, self._answer = checkpoint, self._subject.exact_x
        least, best = self._subject.least or 0.0, float(self._scores[self._t // 2 :].min())
        # To have passed through the answer early on is not to have arrived.
        has_left = self._has_diverged or self._run.departure
        if self._problem.proves(best, least, self._run.eps) and not has_left:
            return []
        found = self._climbing() or self._restless() or self._creeping() or self._resting()
        return [replace(s, remedies=list(self.remedies(s.kind))) for s in found]

    def _climbing(self) -> list[PossibleFault]:
        scores, t, name = self._scores, self._t, self._problem.terms.score
        if self._has_diverged and scores[-1] < scores[0]:
            return []  # f falls without bound, which is no fault of the method's
        uphill = float((np.diff(scores[t // 2 :]) > 0).mean()) if t > 5 else 0.0
        away = [self._distance(a, b) for a, b in ((0.25, 0.5), (0.5, 0.75), (0.75, 1))]
        leaves = t >= ENOUGH and away[2] > 1.15 * away[1] > 1.3 * away[0]
        # Else it is noise.
        leaves = leaves and (abs(self._turning()) > 0.5 or self._is_foreseeable())
        is_worse = scores[3 * t // 4 :].max() > scores[0]
        runs_off = t >= ENOUGH and uphill > 0.95 and self._turning() > 0.9999
        runs_off = runs_off and away[2] - away[1] > 0.3 * (away[1] - away[0]) > 0.003 * away[0]
        leaves = leaves or runs_off
        if not (self._has_diverged or self._has_flown_off or (is_worse and leaves)):
            return []
        text = f"The {name} went from {number(scores[0], 4)} to {number(scores[-1], 3)}."
        if self._turning() < -0.5:
            text += " Each step turns back, and overshoots by more than the one before."
        elif uphill > 0.95 and not self._downhill(self._x[:2]) > 0:
            text += " Even the first step leads uphill."
        elif runs_off:
            text += " The path runs straight on, uphill."
        return [PossibleFault("diverging", text)]

    def _restless(self) -> list[PossibleFault]:
        """The path stays in one region, with steps that do not shrink."""
        t, late, stride = self._t, self._late, _size(self._strides)
        earlier = np.diff(self._x[max(0, t // 2 - len(late)) : t // 2], axis=0)
        if t < ENOUGH or stride < 1e-12 or stride < STEADY * _size(earlier):
            return []
        if stride < 1e-4 * self._distance(0.75, 1):
            return []  # it trembles where it rests
        period = self._period()
        is_noise = not period and abs(self._turning()) < 0.7 and not self._is_foreseeable()
        nearer = self._distance(0.75, 1) / self._distance(0.25, 0.5)
        if not period and nearer < (0.4 if is_noise else 0.75):
            return []  # it is still on its way
        if not period and math.dist(late[0], late[-1]) > 0.3 * stride * len(self._strides):
            return []
        low, high = (number(end(self._scores[-len(late) :]), 4) for end in (np.min, np.max))
        stays = f"The {self._problem.terms.score} stays "
        stays += f"at {low}" if low == high else f"between {low} and {high}"
        stays += f", where {number(self._subject.least, 4)} is possible."
        text = f"The path has come to repeat itself with period {period}. {stays}"
        cycles = [PossibleFault("cycling", text)] if period else []
        if is_noise:
            text = (
                f"The steps stay about {self._length(stride)} long, and have no direction: neither "
                f"the slope nor the step before foretells them. {stays}"
            )
            return [PossibleFault("noisy", text)]
        if self._turning() > 0.7:
            text = f"The path swings round the answer, and its swings do not shrink. {stays}"
            return [*cycles, PossibleFault("oscillating", text)]
        text = f"The path doubles back, and its steps do not shrink. {stays}"
        chatters = [PossibleFault("steps_too_long", text)]
        return cycles + chatters if period <= SHORT_PERIOD else chatters + cycles

    def _resting(self) -> list[PossibleFault]:
        """The path has come to rest, or will, short of the answer."""
        limit, doubt = self._limit()
        off = math.dist(limit, self._answer)
        is_at_rest = doubt < 0.2 * off and self._distance(0.75, 1) > 0.9 * self._distance(0.4, 0.5)
        has_converged = self._has_stopped and math.dist(*self._x[-2:]) < 0.01 * off
        if not ((is_at_rest and self._t > SHORT_PERIOD) or has_converged):
            return []
        if np.ptp(self._x, axis=0).max() < 1e-13:
            text = f"x never leaves its start, in {counted(self._t, 'step')}."
            return [PossibleFault("wrong_limit", text, place=limit)]
        if not is_at_rest:  # the method has ended, perhaps because it holds this to be the answer
            limit, doubt, off = self._x[-1], 0.0, math.dist(self._x[-1], self._answer)
        still, way = (
            np.flatnonzero(np.ptp(self._x, axis=0) == 0),
            min(off, math.dist(limit, self._x[0])),
        )
        # In one dimension any place is the minimum of some smoothing, so that would show nothing.
        is_sharp = doubt < 1e-3 * way and (len(limit) > 1 or not is_at_rest)
        near = 2e-3 * way + doubt
        name = (
            RestingPlace(self._subject, limit, near, self._checkpoint).name(still)
            if is_sharp
            else None
        )
        roughly = RestingPlace(self._subject, limit, 0.02 * way + doubt, self._checkpoint)
        name = roughly.first_choice(self._x[0]) or name
        units = self._problem.units
        where = (
            f"{place(units.to_user(limit), units.width, 4)}, {self._length(off)} from the answer"
        )
        has_gained = self._scores[-1] < self._scores[0]
        if (
            is_at_rest
            and has_gained
            and not name
            and self._goes_on_afresh(limit, 0.02 * way + 3 * doubt)
        ):
            text = (
                f"The steps shrink too fast to arrive: all that are left add up to about "
                f"{self._length(doubt)}, and the answer is {self._length(off)} away."
            )
            return [PossibleFault("steps_too_short", text, place=limit)]
        if name is None and not is_at_rest:
            return []
        name = name or roughly.name(still)
        name = name or "not the minimum of f, nor of any smoothing of it"
        return [
            PossibleFault(
                "wrong_limit",
                f"It comes to rest at {where}. That is {name}.",
                place=limit,
            )
        ]

    def _creeping(self) -> list[PossibleFault]:
        """The path runs straight for the answer, but at this pace would take ten times as long."""
        t, off = self._t, math.dist(self._x[-1], self._answer)
        gained = math.dist(self._x[t // 2], self._answer) - off
        before = math.dist(self._x[t // 4], self._x[t // 2])
        is_steady = math.dist(self._x[t // 2], self._x[-1]) > 0.9 * before
        is_steady &= bool(self._scores[-1] < self._scores[t // 2])
        patience = 0.1 if self._has_stopped else 5  # a method that has ended will never arrive
        if t < ENOUGH or not (is_steady and self._turning() > 0.99 and 0 < patience * gained < off):
            return []
        text = (
            "The path still runs straight on and downhill. At this "
            f"pace the answer is {number(off / gained * (t - t // 2), 1)} steps away."
        )
        return [PossibleFault("steps_too_short", text)]

    def _limit(self) -> tuple[Array, float]:
        """Where the path seems to end, and by how much that may be off."""
        t, x = self._t, self._x
        if t < ENOUGH:
            return x[-1], 0.0 if (x[-1] == x[t // 2]).all() else math.inf
        means = [x[7 * end // 8 : end].mean(axis=0) for end in (t // 4, t // 2, t)]
        before, last = (math.dist(a, b) for a, b in itertools.pairwise(means))
        wobble = _size(x[7 * t // 8 :] - means[2])
        # If each doubling of the time takes it a like share of the way, the rest is a series.
        ratio = last / before if last > 1e-13 else 0.0
        if not ratio < 0.9:
            return x[-1], math.inf if last > wobble else wobble + 10 * last
        return x[-1] if wobble < last else means[2], wobble + last * ratio / (1 - ratio)

    def _goes_on_afresh(self, limit: Array, least: float) -> bool:
        """Whether it is the schedule that has run out: started again from there, it moves on."""
        settings, problem = self._run.settings, self._problem
        if not self._run.method.takes_start:
            moving = self._x[: 1 + int(np.count_nonzero(np.diff(self._x, axis=0).any(axis=1)))]
            return self._downhill(moving[-WINDOW:]) > 0.9
        start = tuple(problem.units.to_user(limit).tolist())
        with suppress(InputError):
            run = Run(problem, replace(settings, start=start, max_steps=min(self._t, 2000)))
            run.task.checkpoint, run.task.patience = self._checkpoint, 5.0
            first, *rest = [move.x for move in run]
            if math.dist(first, self._x[0]) < 0.1 * math.dist(limit, self._x[0]):
                return self._downhill(self._x[:WINDOW]) > 0.9  # it has a start of its own
            return bool(rest) and math.dist(rest[-1], limit) > least
        return False

    def _period(self) -> int:
        """0 if the path does not repeat."""
        x = self._x[-3 * LONGEST_PERIOD :]
        periods = range(2, min(LONGEST_PERIOD, self._t // 6) + 1)
        # A long stretch comes first, as a short cycle may be only a part of a long one.
        for stretch, period in itertools.product((self._t // 2, 8), periods):
            recent = x[-max(3 * period, stretch) :]
            if _size(recent[period:] - recent[:-period]) < 1e-4 * _size(np.diff(recent, axis=0)):
                return period
        return 0

    def _is_foreseeable(self) -> bool:
        """Whether the late steps follow from the place, the slopes there and the step before."""
        x, pieces = self._x[max(self._t // 2, self._t - WINDOW) :], self._problem.pieces()
        strides, sharp = np.diff(x, axis=0), 1 / (_size(x - x.mean(axis=0)) + 1e-300)
        clues = [strides[:-1], x[1:-1] - x.mean(axis=0)]
        if self._problem.n * self._problem.d < 200_000:
            ladder = [sharp * 10.0**k for k in (-1, -0.5, 0, 0.5, 1, 4)]
            ladder += [self._problem.units.s_to_unit(self._s)] if self._s else []
            clues += [
                np.array([pieces.smooth(at, s).half_gradient for at in x[1:-1]]) for s in ladder
            ]
        clues += [np.sign(clues[-1])]
        table, steps = np.array([clue.ravel() for clue in clues]).T, strides[1:].ravel()
        missed = steps - table @ np.linalg.lstsq(table, steps)[0]
        return float(missed @ missed) < 0.12 * float(steps @ steps)

    def _distance(self, first: float, last: float) -> float:
        """From the answer, on average over a stretch of the run, given as shares of it."""
        stretch = self._x[int(first * self._t) : max(int(last * self._t), int(first * self._t) + 1)]
        return _size(stretch[:: 1 + len(stretch) // 5001 * 2] - self._answer)

    def _turning(self) -> float:
        """The usual cosine between one late step and the next."""
        strides = self._strides if len(self._strides) > 3 else np.diff(self._x[-4:], axis=0)
        return _usual_cosine(strides[1:], strides[:-1])

    def _downhill(self, path: Array) -> float:
        """The usual cosine between a step and the way down the largest piece."""
        pieces, path = self._problem.pieces(), path[:40]
        ways = [-pieces.smooth(x, 1e12).half_gradient for x in path[:-1]]
        return _usual_cosine(np.diff(path, axis=0), np.reshape(ways, (-1, path.shape[1])))

    def _length(self, length: float) -> str:
        return f"{number(length * self._problem.units.scale, 2)} {self._subject.space.unit}".strip()

    def remedies(self, kind: str) -> Iterator[Remedy]:
        """Each parameter moved each way by itself, and s if the method takes it."""
        settings, values = self._run.settings, self._run.task.params
        if self._s is not None:
            factors = (10, 100) if kind == "wrong_limit" else (0.1,)
            yield from ({"s": float(f"{self._s * k:.2g}")} for k in factors)
        for parameter in self._run.method.parameters:
            for value in _others(parameter, values[parameter.name]):
                yield {"params": settings.params | {parameter.name: value}}


def _usual_cosine(a: Array, b: Array) -> float:
    lengths = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    if not lengths.any():
        return math.nan
    return float(np.median((a * b).sum(axis=1)[lengths > 0] / lengths[lengths > 0]))


def _others(parameter: Parameter, value: Value) -> list[Value]:
    """Values of a parameter that are worth a try in place of this one."""
    if parameter.kind is bool:
        return [not value]
    tries = [parameter.value_at(share) for share in (0, 0.25, 0.5, 0.75)]
    if parameter.scale == "log":
        tries = [float(f"{value * k:.2g}") for k in (0.3, 0.1, 3, 10, 0.01, 100)]
    low, high = parameter.limits
    fitting = (parameter.kind(v) for v in (parameter.default or 0, *tries) if low <= v <= high)
    return [other for other in dict.fromkeys(fitting) if other != value]
