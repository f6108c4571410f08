"""Looks round a place for a lower f, in lengths that come from the functions and not their units.

For any weights, f is no less than L = Σ p_i f_i. Under those that balance the gradients, f rises at
once across the creases, and along them it is L. So it is L that is probed, along the creases and
both ways, as far as it takes to change by several gaps. A slope alone would not do: a maximum, a
saddle and x³ have none.
"""

import contextlib
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.certificate import Weights
from mbsviz.solver.functions.differences import slanted
from mbsviz.solver.functions.pieces import FunctionPieces
from mbsviz.solver.methods.active_set import planned
from mbsviz.solver.pieces import VAST

RISE = 30.0  # gaps: the change that a probe aims for. Within a tenfold of it will do
ALL_PAIRS = 5  # up to this many free directions, every pair is probed together
PRODUCTS = 2, 12  # with the Hessian, in place of that: where it is even, and at most
ASTRAY = 100.0  # a method's axis that is off by this factor shows that none can be relied on


class Outlook(NamedTuple):
    lower: Array | None  # a place where f is lower by half the gap or more
    weights: Weights  # that balance the gradients
    is_blocked: bool  # f has no value on some side, and may fall along that edge


class _Probe(NamedTuple):
    step: Array
    share: float  # of the step that was first tried
    ahead: float  # the change in L
    behind: float


class _Found(Exception):
    """Ends the survey from wherever it has got to."""


def survey(
    pieces: FunctionPieces,
    x: Array,
    gap: float,
    axes: Array | None,
    breathe: Callable[[], None] | None,
) -> Outlook:
    """`axes` are directions along which a method takes f to curve by 1, if it has any."""
    land = _Land(pieces, x, gap, breathe)
    with contextlib.suppress(_Found), np.errstate(all="ignore"):
        if axes is None or not land.explore(axes):
            land.explore(land.own_axes())
    return Outlook(land.lower, land.weights, land.is_blocked)


class _Land:
    def __init__(
        self, pieces: FunctionPieces, x: Array, gap: float, breathe: Callable[[], None] | None
    ) -> None:
        self._pieces, self._x, self._gap, self._breathe = pieces, x, gap, breathe
        self._values, self._slopes = pieces.values(x), pieces.gradients(x)
        self._value = float(self._values.max())
        self._reach = math.sqrt(2 * RISE * gap)  # of a probe, where the curvature is 1
        self.weights = Weights.on_one(int(self._values.argmax()))
        self.lower: Array | None = None
        self.is_blocked = False
        self._axes: Array | None = None  # while there are none, it is f that is probed

    def own_axes(self) -> Array:
        """Along the variables, each as long as f itself shows that it should be."""
        self._axes = None
        steep = np.abs(self._slopes[:, self._values >= self._value - self._gap]).max(axis=1)
        steps = np.diag(np.minimum(self._reach, RISE * self._gap / steep))
        return np.array([self._probe(step).step for step in steps]).T / self._reach

    def explore(self, axes: Array) -> bool:
        """Probe along the creases, and say whether these axes were fit for that."""
        self._axes = axes
        probes = [self._probe(step) for step in self._reach * self._free_ways(axes)]
        bowls = [probe for probe in probes if self._gap < probe.ahead + probe.behind < VAST]
        if bowls:
            self._combine(bowls)
        if len(bowls) < len(probes) > 1:
            # xy is level along both axes. Between them, these patterns part the signs of any pair.
            steps = np.array([probe.step * min(1.0, 1e3 / probe.share) for probe in probes])
            for bit in range((len(steps) - 1).bit_length() + 1):
                signs = 1 - 2 * (np.arange(len(steps)) >> bit & 1)
                self._probe(signs * slanted(len(steps)) @ steps)
        return all(1 / ASTRAY < probe.share < ASTRAY for probe in bowls)

    def _free_ways(self, axes: Array) -> Array:
        """Find the weights, and give rows that span the directions along their creases."""
        plan = planned(self._values, self._slopes, axes, self.weights, self._breathe)
        self.weights, (support, p) = plan.weights, plan.weights.sparse()
        if plan.gain > self._gap / 2:
            self._follow(plan.step * min(1.0, RISE * self._gap / plan.gain))
        # Taken as level, pieces that all slope one way cannot pass for a crease.
        close = np.union1d(support, np.flatnonzero(self._values >= self._value - self._gap / 4))
        start, slopes = Weights(np.searchsorted(close, support), p), self._slopes[:, close]
        index, p = planned(np.zeros(len(close)), slopes, axes, start, self._breathe).weights.sparse()
        self.weights, h = Weights(close[index], p), axes.T @ slopes[:, index]
        across = h - h[:, [p.argmax()]]
        across = across[:, p * np.linalg.norm(across, axis=0) > 1e-3 * math.sqrt(self._gap)]
        return (axes @ np.linalg.qr(across, mode="complete")[0][:, across.shape[1] :]).T

    def _combine(self, bowls: list[_Probe]) -> None:
        """L may rise along each of these, and still fall along a valley between them."""
        steps, _, ahead, behind = (np.array(part) for part in zip(*bowls, strict=True))
        units = np.sqrt(ahead + behind)  # in which L curves by 1 along each step
        slope = (ahead - behind) / (2 * units)
        basis, hessian = self._curvature(steps, ahead, units, slope)
        if not np.abs(hessian).max() < 1e50:
            return
        curvatures, ways = np.linalg.eigh(hessian)
        ways, slope = (basis @ ways).T @ (steps / units[:, None]), slope @ basis @ ways
        newton = slope / np.maximum(np.abs(curvatures), 1e-6)
        if slope @ newton > self._gap:
            self._follow(-newton @ ways)
        for way, curvature in zip(ways[:2], curvatures, strict=False):
            if curvature < 0.1:
                self._probe(way * self._reach / math.sqrt(max(abs(curvature), 0.01)))

    def _curvature(
        self, steps: Array, ahead: Array, units: Array, slope: Array
    ) -> tuple[Array, Array]:
        """A basis, and L's Hessian in it: the whole, or else its part in a Krylov space."""
        count = len(steps)
        if count <= ALL_PAIRS:
            hessian = np.eye(count)
            for j, k in itertools.combinations(range(count), 2):
                mixed = self._changes(steps[j] + steps[k])[0] - ahead[j] - ahead[k]
                hessian[j, k] = hessian[k, j] = mixed / (units[j] * units[k])
            return np.eye(count), hessian
        basis, products = np.empty((count, 0)), list[Array]()
        way = slanted(count) / math.sqrt(count) + 3 * slope / (np.linalg.norm(slope) or 1.0)
        while len(products) < min(count, PRODUCTS[1]) and 1e-3 < np.linalg.norm(way) < 1e50:
            basis = np.c_[basis, way / np.linalg.norm(way)]
            aside = self._reach * (basis[:, -1] / units) @ steps
            changes = np.array([self._changes(aside + step)[0] for step in steps])
            products.append((changes - ahead - self._changes(aside)[0]) / (self._reach * units))
            hessian = np.array(products) @ basis
            hessian, way = (hessian + hessian.T) / 2, products[-1] - basis @ (products[-1] @ basis)
            is_even = np.linalg.norm(way) < 0.5 and np.linalg.eigvalsh(hessian)[0] > 0.3
            if is_even and (len(products) >= PRODUCTS[0] or np.linalg.norm(way) < 0.1):
                break
        return basis, hessian

    def _probe(self, first: Array) -> _Probe:
        """Stretch or shrink a step until it changes L by about RISE gaps."""
        aim, share, short, long, edge = RISE * self._gap, 1.0, 0.0, math.inf, False
        for _ in range(20):
            step, used = share * first, share
            (ahead, one), (behind, other) = self._changes(step), self._changes(-step)
            most, risen = max(abs(ahead), abs(behind)), min(one, other)
            down = step if ahead < behind else -step
            if min(ahead, behind) < -self._gap / 2:
                self._follow(down)
            # Where f rises both ways and L stays level, other weights would have held this way too.
            if aim / 10 <= most <= aim * 10 or (self._gap < risen < VAST and most < 1e-7 * risen):
                edge = False
                break
            edge = most >= VAST or (edge and most < aim and risen < self._gap)
            short, long = (share, long) if most < aim else (short, share)
            if long < 3 * short or share > 1e21:
                break
            share *= min(max(math.sqrt(aim / (most or 1e-300)), 1e-3), 1e3)
            share = share if short < share < long else math.sqrt(short * long)
        self.is_blocked |= edge and short < 1e6
        if self._gap < most < VAST and -self._gap / 2 <= min(ahead, behind) < most / 8:
            self._look_beyond(down)
        return _Probe(step, used, ahead, behind)

    def _look_beyond(self, step: Array) -> None:
        """L is level on this side only, which may be a shelf with a drop after it."""
        for factor in 3, 10, 100:
            change = self._changes(factor * step)[0]
            if change < -self._gap:
                self._follow(factor * step)
            if abs(change) > self._gap:
                return

    def _follow(self, step: Array) -> None:
        """Go this way, and from there back to the creases."""
        if self._axes is None:
            return
        index, p = self.weights.sparse()
        balanced = self._slopes - (self._slopes[:, index] @ p)[:, None]
        for share in 1.0, 0.3:
            there, before = share * step, VAST
            for _ in range(5):
                values = self._at(there)
                if not (value := float(values.max())) < before:
                    break
                plan = planned(values, balanced, 1e4 * self._axes, self.weights, self._breathe)
                if not value - plan.gain < self._value - self._gap / 2:
                    break
                there, before = there + plan.step, value

    def _changes(self, step: Array) -> tuple[float, float]:
        """In L and in f."""
        values, (index, p) = self._at(step), self.weights.sparse()
        rise = float(values.max()) - self._value
        if values.max() >= VAST:
            return VAST, VAST
        return rise if self._axes is None else float((values - self._values)[index] @ p), rise

    def _at(self, step: Array) -> Array:
        """The values there. If f is lower, the survey ends, as far on as f keeps falling."""
        if self._breathe:
            self._breathe()
        values = self._pieces.values(self._x + step, is_probe=True)
        rounding = 1e-15 * float(np.abs(step) @ np.abs(self._slopes[:, values.argmax()]))
        if (value := float(values.max())) < self._value - self._gap / 2 - rounding:
            for _ in range(40):
                farther = float(self._pieces.values(self._x + 3 * step, is_probe=True).max())
                if not farther < value:
                    break
                step, value = 3 * step, farther
            self.lower = self._x + step
            raise _Found
        return values
