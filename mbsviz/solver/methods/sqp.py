"""Han's sequential quadratic programming, for functions that are dear to work out.

Each step minimises max(f_i + ∇f_i · d) + dᵀBd/2, where B stands for Σ p_i ∇²f_i. A value costs one
call and a gradient may cost d, so a step tries a few places before it takes the next gradient.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.functions.differences import scales_of
from mbsviz.solver.methods.active_set import Plan, planned
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.pieces import VAST
from mbsviz.solver.running.task import Method, Move, Task

CAUTION = 5.0  # what is left to gain may be this many times what the model expects
WORTH = 0.2  # another call must promise this share of what the step has gained
UNEVEN = 10.0  # variables whose slopes differ by less are taken to share their units
KEPT = 2**22  # numbers; past this, a step's turn of the gradients is kept for one set of weights
MAX_SQP_STEPS = 5_000


class _Spot(NamedTuple):
    x: Array
    values: Array
    value: float


def _spot(task: Task, x: Array) -> _Spot:
    values = task.evaluator.pieces().values(x)
    task.evaluator.charge(len(values))
    return _Spot(x, values, float(values.max()))


def _slopes(task: Task, x: Array) -> Array:
    task.evaluator.charge(task.problem.n)
    return task.evaluator.pieces().gradients(x)


def _mean(slopes: Array, weights: Weights) -> Array:
    return slopes if slopes.ndim == 1 else slopes[:, weights.points] @ weights.values


class _Memory:
    """The latest steps, and how each turned the gradients.

    B is made from them afresh at every step, so that all of it belongs to the present weights.
    """

    def __init__(self, task: Task, here: _Spot, slopes: Array) -> None:
        self._steps: list[tuple[Array, Array]] = []
        self._most = min(4 * len(slopes) + 4, 200)
        # A known α holds in every direction, so it shows that the variables share their units.
        self._is_even, self._steepest = not task.problem.may_settle, np.zeros(len(slopes))
        self._see(slopes)
        steep = float(np.linalg.norm(slopes[:, here.values.argmax()] / self._scales()))
        size = task.problem.bulk(here.value)
        self._stiffness = steep * max(steep / size, 0.3) or size

    def add(self, step: Array, before: Array, after: Array, weights: Weights) -> None:
        self._see(after)
        if after.size * self._most > KEPT:
            before, after = _mean(before, weights), _mean(after, weights)
        self._steps = [*self._steps[1 - self._most :], (step, after - before)]
        s, y = step * self._scales(), _mean(after - before, weights) / self._scales()
        curvature = float(s @ y / (s @ s) if s @ y > 0 else math.hypot(*y) / math.hypot(*s))
        self._stiffness = min(max(curvature, self._stiffness / 100, 1 / VAST), VAST)

    def axes(self, weights: Weights) -> Array:
        """The columns along which B is the identity, by BFGS updates of that factor."""
        scales, root = self._scales(), math.sqrt(self._stiffness)
        axes, inverse = np.diag(1 / (root * scales)), np.diag(root * scales)
        for step, turn in self._steps:
            u, v = inverse @ step, _mean(turn, weights) @ axes
            uu, uv = float(u @ u), float(u @ v)
            if not 1 / VAST < uu < VAST:
                continue
            # Where the curvature is not positive, B only softens along the step. Powell's damping
            # would stiffen it across the step each time, and stall on a curved crease.
            if uv < 1e-4 * max(math.sqrt(uu) * math.hypot(*v), uu):
                share = min(max(abs(uv) / uu, 1e-4 if uv > 0 else 0.1), 1.0)
                v, uv = share * u, share * uu
            growth = math.sqrt(uv / uu)
            w = v - growth * u
            inverse += np.outer(u / (growth * uu), w @ inverse)
            axes -= np.outer(axes @ u, w / uv)
        return axes

    def _see(self, slopes: Array) -> None:
        if not self._is_even and (steep := np.abs(slopes).max(axis=1)).any():
            self._steepest = np.maximum(self._steepest, steep / steep.max())

    def _scales(self) -> Array:
        return scales_of(self._steepest, UNEVEN)


class _Descent:
    """Looks for a lower place, from one whose gradients are known."""

    def __init__(self, task: Task, here: _Spot, slopes: Array) -> None:
        self._task, self._here, self._slopes = task, here, slopes

    def lower(self, plan: Plan, axes: Array) -> _Spot | None:
        here, rounding = self._here, 1e-15 * self._task.problem.bulk(self._here.value)
        for _ in range(40):
            if (here.x + plan.step == here.x).all():
                break
            first = self._at(plan.step)
            if not plan.gain > rounding:  # f cannot show it, but the bound may
                is_level = first.value <= here.value + rounding
                return first if is_level and not self._task.problem.may_settle else None
            best, share = self._along(first, self._corrected(first, plan, axes), plan)
            if here.value - best.value > 0.01 * plan.gain * min(share, 1.0):
                return best
            plan, axes = self._shortened(plan, axes, min(max(share, 0.02), 0.5))
        return None

    def _corrected(self, best: _Spot, plan: Plan, axes: Array) -> _Spot:
        """Second-order corrections: the same plan, for tangents raised by what they missed."""
        here, last = self._here, plan
        for _ in range(3 if best.value < VAST else 0):
            raised = best.values - last.step @ self._slopes
            again = self._planned(raised, axes, last.weights)
            hoped, gained = float(raised.max()) - again.gain, here.value - best.value
            if hoped > min(here.value, best.value - WORTH * max(gained, plan.gain / 2)):
                break
            if math.dist(again.z, last.z) > math.hypot(*plan.z):
                break
            if (there := self._at(again.step)).value >= best.value:
                break
            best, last = there, again
        return best

    def _along(self, last: _Spot, best: _Spot, plan: Plan) -> tuple[_Spot, float]:
        """Other shares of the step, with each piece taken for a parabola through its last value."""
        here, rates, share = self._here, plan.step @ self._slopes, 1.0
        for _ in range(15):
            if last.value >= VAST:
                return best, 0.0
            bends = (last.values - here.values - share * rates) / share**2
            hoped, wanted = _lowest(here.values, rates, bends, share)
            gained = max(here.value - best.value, 0.0)
            if (
                not gained and wanted < 0.15 * share
            ):  # a parabola is no guide that far from its data
                return best, max(wanted, 0.1)
            if best.value - hoped <= WORTH * gained:
                break
            last, share = self._at(wanted * plan.step), wanted
            if last.value >= best.value:
                break
            best = last
        return best, share

    def _shortened(self, plan: Plan, axes: Array, share: float) -> tuple[Plan, Array]:
        """Planning anew with a stiffer B turns the step as well as shortening it."""
        wanted = share * math.hypot(*plan.z)
        for _ in range(60):
            factor = math.sqrt(min(max(wanted / math.hypot(*plan.z), 0.02), 0.7))
            axes, wanted = axes * factor, wanted / factor
            plan = self._planned(self._here.values, axes, plan.weights)
            if math.hypot(*plan.z) <= 1.3 * wanted:
                break
        return plan, axes

    def _planned(self, values: Array, axes: Array, weights: Weights) -> Plan:
        return planned(values, self._slopes, axes, weights, self._task.checkpoint)

    def _at(self, step: Array) -> _Spot:
        return _spot(self._task, self._here.x + step)


def _lowest(values: Array, rates: Array, bends: Array, about: float) -> tuple[float, float]:
    """The least of the largest parabola, and its place, from 1/100 to 10 times `about`."""
    shares = about * np.geomspace(0.01, 10, 10)
    for _ in range(2):
        tops = [float((values + share * (rates + share * bends)).max()) for share in shares]
        best = float(shares[np.argmin(tops)])
        shares = np.minimum(best * np.geomspace(0.5, 2, 13), 10 * about)
    return min(tops), best


def _is_straight(here: _Spot, there: _Spot, slopes: Array) -> bool:
    """Whether every piece kept to its tangent, so that the old gradients will do again."""
    step = there.x - here.x
    missed = np.abs(there.values - here.values - step @ slopes)
    return bool((missed <= 1e-6 * (np.abs(step) @ np.abs(slopes))).all())


def _move(task: Task, here: _Spot, slopes: Array, plan: Plan, axes: Array) -> Move:
    pieces, weights = task.evaluator.pieces(), plan.weights
    mean, half_gradient = (
        float(here.values[weights.points] @ weights.values),
        _mean(slopes, weights) / 2,
    )
    alpha = pieces.alpha(weights.dense(pieces.n))
    bound, optimisation = pieces.gap(mean, half_gradient, alpha, here.x)
    if task.problem.may_settle:
        optimisation = CAUTION * float(plan.z @ plan.z) / 2
    move = Move(here.x, here.value, bound, weights, weights.heaviest(), axes=axes)
    move.details.smoothing, move.details.optimisation = max(0.0, here.value - mean), optimisation
    move.details.steepness, move.details.alpha = 4 * float(half_gradient @ half_gradient), alpha
    return move


def moves(task: Task, resume: Move | None, across: Array | None = None) -> Iterator[Move]:
    """With `across`, every step is at right angles to that direction."""
    problem, pieces = task.problem, task.evaluator.pieces()
    here = _spot(task, task.start)
    slopes, weights = _slopes(task, here.x), Weights.on_one(int(here.values.argmax()))
    memory, is_fresh = _Memory(task, here, slopes), True
    failures = letdowns = 0  # in a row: steps that gained nothing, and far less than was planned
    for t in itertools.count(1):
        with np.errstate(all="ignore"):
            for _ in range(min(t, 2)):  # B depends on the weights, and they on B
                axes = memory.axes(weights)
                if across is not None:
                    barred = across @ axes
                    axes -= np.outer(axes @ barred, barred / (barred @ barred))
                plan = planned(here.values, slopes, axes, weights, task.checkpoint)
                weights = plan.weights
            move = _move(task, here, slopes, plan, axes)
        move.last = failures > 2 or t >= MAX_SQP_STEPS
        yield move
        with np.errstate(all="ignore"):
            if t in task.leads:
                there: _Spot | None = _spot(task, task.leads[t])
            elif move.last:
                return
            else:
                there = _Descent(task, here, slopes).lower(plan, axes)
            if there is None or (there.x == here.x).all():
                if pieces.refine(here.x) or not is_fresh:
                    slopes, is_fresh = _slopes(task, here.x), True
                else:
                    failures += 2
                memory = _Memory(task, here, slopes)
                continue
            gained = here.value - there.value
            failures = 0 if gained > 0 else failures + 1
            is_poor = gained < min(0.05 * plan.gain, 1e-3 * problem.bulk(here.value))
            if (letdowns := letdowns + 1 if is_poor else 0) == 2:  # the gradients may be to blame
                pieces.refine(here.x)
            is_fresh = not (problem.may_settle and _is_straight(here, there, slopes))
            before, slopes = slopes, _slopes(task, there.x) if is_fresh else slopes
            # Softening a B that held nothing back would only magnify the gradients' errors.
            if is_fresh or plan.z @ plan.z > 0.1 * plan.gain:
                memory.add(there.x - here.x, before, slopes, weights)
            here = there


METHOD = Method(
    "Han's sequential quadratic programming, which calls the functions least.",
    moves,
    family="Unsmoothed",
    takes_start=True,
    resumes=False,
    follows_leads=True,
)
