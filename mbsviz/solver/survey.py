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
from mbsviz.solver.methods.active_set import planned
from mbsviz.solver.pieces import VAST, Pieces

RISE = 30.0  # gaps: the change that a probe aims for. Within a tenfold of it will do
ALL_PAIRS = 6  # up to this many free directions, every pair is probed together
PRODUCTS = 3  # with the Hessian, that stand in for that among more


class Outlook(NamedTuple):
    lower: Array | None  # a place where f is lower by half the gap or more
    weights: Weights  # that balance the gradients
    is_blocked: bool  # f has no value on some side, and may fall along that edge


class _Found(Exception):
    """Ends the survey from wherever it has got to."""


def survey(
    pieces: Pieces, x: Array, gap: float, axes: Array | None, breathe: Callable[[], None] | None
) -> Outlook:
    """`axes` are directions along which f is thought to curve by 1, if any are known."""
    land = _Land(pieces, x, gap, breathe)
    with contextlib.suppress(_Found), np.errstate(all="ignore"):
        axes = land.own_axes() if axes is None else axes
        land.along_creases(land.balance(axes))
    return Outlook(land.lower, land.weights, land.is_blocked)


class _Land:
    def __init__(
        self, pieces: Pieces, x: Array, gap: float, breathe: Callable[[], None] | None
    ) -> None:
        self._pieces, self._x, self._gap, self._breathe = pieces, x, gap, breathe
        self._values, self._slopes = pieces.values(x), pieces.gradients(x)
        self._value, self._reach = float(self._values.max()), math.sqrt(2 * RISE * gap)
        self.weights = Weights.on_one(int(self._values.argmax()))
        self.lower: Array | None = None
        self.is_blocked = False
        self._axes: Array | None = None  # until there are any, it is f that is probed

    def own_axes(self) -> Array:
        steep = np.abs(self._slopes[:, self._values >= self._value - self._gap]).max(axis=1)
        lengths = np.minimum(self._reach, RISE * self._gap / steep)
        return np.array([self._probe(step)[0] for step in np.diag(lengths)]).T / self._reach

    def balance(self, axes: Array) -> Array:
        """Find the weights, and give steps that span the directions along their creases."""
        plan = planned(self._values, self._slopes, axes, self.weights, self._breathe)
        self._axes, self.weights = axes, plan.weights
        if plan.gain > self._gap / 2:
            self._follow(plan.step * min(1.0, RISE * self._gap / plan.gain))
        # Taken as level, pieces that all slope one way do not pass for a crease.
        close = np.union1d(plan.weights.sparse()[0], np.flatnonzero(self._values >= self._value - self._gap / 4))
        level = planned(np.zeros(len(close)), self._slopes[:, close], axes, Weights(np.searchsorted(close, plan.weights.sparse()[0]), plan.weights.values), self._breathe)
        index, p = level.weights.sparse()
        self.weights = Weights(close[index], p)
        h = axes.T @ self._slopes[:, close[index]]
        across = h - h[:, [p.argmax()]]
        across = across[:, p * np.linalg.norm(across, axis=0) > 1e-3 * math.sqrt(self._gap)]
        free = np.linalg.qr(across, mode="complete")[0][:, across.shape[1] :]
        return self._reach * axes @ free

    def along_creases(self, steps: Array) -> None:
        if steps.size == 0:
            return
        probes = [self._probe(step) for step in steps.T]
        bowls = [(step, ahead, behind) for step, ahead, behind in probes if self._gap < ahead + behind < VAST]
        if not bowls:
            return
        steps, ahead, behind = (np.array(part) for part in zip(*bowls, strict=True))
        # In these coordinates L curves by 1 along each step.
        units = np.sqrt(ahead + behind)
        slope = (ahead - behind) / (2 * units)
        basis, hessian = self._curvature(steps, ahead, units, slope)
        if not np.isfinite(hessian).all():
            return
        curvatures, ways = np.linalg.eigh(hessian)
        ways, slope = (basis @ ways).T @ (steps / units[:, None]), slope @ basis @ ways
        newton = slope / np.maximum(np.abs(curvatures), 1e-3)
        if slope @ newton > self._gap:
            self._follow(-newton @ ways)
        for way, curvature in zip(ways[:2], curvatures, strict=False):
            if curvature < 0.1:
                self._probe(way * self._reach / math.sqrt(max(abs(curvature), 0.01)))

    def _curvature(self, steps: Array, ahead: Array, units: Array, slope: Array) -> tuple[Array, Array]:
        """A basis, and L's Hessian in it: the whole, or else its part in a Krylov space."""
        count = len(steps)
        if count <= ALL_PAIRS:
            hessian = np.eye(count)
            for j, k in itertools.combinations(range(count), 2):
                mixed = self._change(steps[j] + steps[k]) - ahead[j] - ahead[k]
                hessian[j, k] = hessian[k, j] = mixed / (units[j] * units[k])
            return np.eye(count), hessian
        basis, products = np.empty((count, 0)), list[Array]()
        way = slanted(count) / math.sqrt(count) + 3 * slope / (np.linalg.norm(slope) or 1.0)
        for _ in range(PRODUCTS):
            way = way - basis @ (way @ basis)
            if not np.linalg.norm(way) > 0.1:
                break
            way = way / np.linalg.norm(way)
            aside = self._reach * (way / units) @ steps
            changes = np.array([self._change(aside + step) for step in steps])
            basis, way = np.c_[basis, way], (changes - ahead - self._change(aside)) / (self._reach * units)
            products.append(way)
        hessian = np.array(products) @ basis
        return basis, (hessian + hessian.T) / 2

    def _probe(self, step: Array) -> tuple[Array, float, float]:
        """The step at a length that changes L by about RISE gaps, and the change each way."""
        aim, share, short, long = RISE * self._gap, 1.0, 0.0, math.inf
        for _ in range(20):
            tried = share * step
            ahead, behind = self._change(tried), self._change(-tried)
            most = max(abs(ahead), abs(behind))
            if min(ahead, behind) < -self._gap / 2:
                self._follow(tried if ahead < behind else -tried)
            if aim / 10 <= most <= aim * 10 or long < 3 * short or share > 1e21:
                break
            short, long = (share, long) if most < aim else (short, share)
            share *= min(max(math.sqrt(aim / (most or 1e-300)), 1e-3), 1e3)
            share = share if short < share < long else math.sqrt(short * long)
            if long < math.inf and most < aim and self._is_apart(tried):
                break
        self.is_blocked |= most < aim / 10 and long < math.inf and max(self._change(long * step), self._change(-long * step)) >= VAST or most >= VAST
        if most > self._gap and -self._gap / 2 <= min(ahead, behind) < most / 8:  # a shelf, with a drop beyond it?
            for factor in 3, 10, 100:
                farther = factor * (tried if ahead < behind else -tried)
                if abs(change := self._change(farther)) > self._gap:
                    if change < 0:
                        self._follow(farther)
                    break
        return tried, ahead, behind

    def _is_apart(self, step: Array) -> bool:
        return False

    def _follow(self, step: Array) -> None:
        """Go this way, and back to the creases."""
        assert self._axes is not None or True
        if self._axes is None:
            return
        index, p = self.weights.sparse()
        balanced = self._slopes - (self._slopes[:, index] @ p)[:, None]
        for share in 1.0, 0.3:
            there, before = share * step, math.inf
            for _ in range(5):
                values = self._at(there)
                value = float(values.max())
                if not value < min(before, VAST):
                    break
                plan = planned(values, balanced, 1e4 * self._axes, self.weights, self._breathe)
                if not value - plan.gain < self._value - self._gap / 2:
                    break
                there, before = there + plan.step, value

    def _change(self, step: Array) -> float:
        values = self._at(step)
        if values.max() >= VAST:
            return VAST
        index, p = self.weights.sparse()
        if self._axes is None:
            return float(values.max()) - self._value
        return float((values[index] - self._values[index]) @ p)

    def _at(self, step: Array) -> Array:
        """The values there. If f is lower, the survey ends, as far on as f keeps falling."""
        if self._breathe:
            self._breathe()
        values = self._pieces.values(self._x + step, is_probe=True)
        rounding = 1e-15 * float((np.abs(step) @ np.abs(self._slopes))[values.argmax()])
        if (value := float(values.max())) < self._value - self._gap / 2 - rounding:
            for _ in range(40):
                farther = float(self._pieces.values(self._x + 3 * step, is_probe=True).max())
                if not farther < value:
                    break
                step, value = 3 * step, farther
            self.lower = self._x + step
            raise _Found
        return values
