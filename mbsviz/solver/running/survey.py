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
from mbsviz.solver.functions.differences import ROUNDING, slanted
from mbsviz.solver.functions.pieces import FunctionPieces
from mbsviz.solver.methods.active_set import planned
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.pieces import VAST

RISE = 30.0  # gaps: the change that a probe aims for. Within a tenfold of it will do
PAIRED = 8, 24  # up to so many free directions, in a short run and a long, all pairs are probed
PRODUCTS = 12  # with the Hessian, at most, in place of that
FAINT = 1e-5  # of a weight
ASTRAY = 100.0  # a method's axis that is off by this factor shows that none can be relied on
LADDER = np.r_[np.geomspace(0.3, 100, 60), np.geomspace(150, 1e7, 25)]  # along a level line
SKEW = 1e3  # the condition of the gradients, past which their errors can hide a way down


class Outlook(NamedTuple):
    lower: Array | None  # a place where f is lower by half the gap or more
    weights: Weights  # that balance the gradients
    is_at_edge: bool  # f has no value on some side, and may fall along that edge
    is_on_ridge: bool  # a function has a corner, along which f slopes
    is_on_plateau: bool  # f is level, but perhaps only because float64 cannot show its slope
    is_too_skew: bool  # some change in the values takes a step so long that its rounding spoils f
    soft_ways: list[Array]  # steps along which L rises, but not as a parabola does
    is_doubtful: bool  # L falls, but no way was found to make f fall with it
    walls: list[int]  # the functions that were the largest where L fell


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
    steps: int,
    checkpoint: Callable[[], None] | None,
) -> Outlook:
    """`axes` are directions along which a method takes f to curve by 1, if it has any.

    A run of many `steps` has met a hard problem, and can afford a closer look.
    """
    paired = PAIRED[1] if pieces.source.text else min(max(steps // 3, PAIRED[0]), PAIRED[1])
    land = _Land(pieces, x, gap, paired, checkpoint)
    is_on_ridge = is_on_plateau = is_too_skew = False
    with contextlib.suppress(_Found), np.errstate(all="ignore"):
        if axes is None or not land.explore(axes):
            land.explore(land.own_axes())
        # An error in a gradient can give a piece a trace of weight, and so feign a crease.
        if land.has_faint_crease:
            land.explore(land.own_axes(), FAINT)
        # x may lie a little beside a corner, which only a longer step then crosses.
        shares = (1e-6, 1e-4, 1e-3) if land.is_rough else (1e-6, 1e-4)
        if any(pieces.has_corner(x, land.weights, share) for share in shares):
            is_on_ridge = not land.is_level_at_corner()
        is_too_skew = land.is_too_skew()
        is_on_plateau = land.is_on_plateau()
    rest = (
        land.is_at_edge,
        is_on_ridge,
        is_on_plateau,
        is_too_skew,
        land.soft_ways,
        land.is_doubtful,
        land.walls,
    )
    return Outlook(land.lower, land.weights, *rest)


class _Land:
    def __init__(
        self,
        pieces: FunctionPieces,
        x: Array,
        gap: float,
        paired: int,
        checkpoint: Callable[[], None] | None,
    ) -> None:
        self._pieces, self._x, self._gap, self._checkpoint = pieces, x, gap, checkpoint
        self._values, self._slopes = pieces.values(x), pieces.gradients(x)
        self._value = float(self._values.max())
        self._reach = math.sqrt(2 * RISE * gap)  # of a probe, where the curvature is 1
        self.weights = Weights.on_one(int(self._values.argmax()))
        self.lower: Array | None = None
        self.walls: list[int] = []
        self.soft_ways: list[Array] = []
        self._long_ways: list[Array] = []  # steps too long for their ends to tell of their middle
        self._has_changed: set[bool] = set()  # any value, for each place that was tried
        self._length = max(1.0, math.hypot(*x))
        self.is_at_edge = self.is_doubtful = self.is_rough = self.has_faint_crease = False
        self._paired = paired
        self._axes: Array | None = None  # while there are none, it is f that is probed

    def own_axes(self) -> Array:
        """Along the variables, each as long as f itself shows that it should be."""
        self._axes = None
        steep = np.abs(self._slopes[:, self._values >= self._value - self._gap]).max(axis=1)
        usual = self._reach / math.sqrt(max(self._pieces.bulk(self._value), 1e3 * self._gap))
        longest = np.maximum(usual, 1e-12 * np.abs(self._x))  # less may be lost in rounding
        steps = np.diag(np.minimum(longest, RISE * self._gap / steep))
        return np.array([self._probe(step).step for step in steps]).T / self._reach

    def explore(self, axes: Array, faint: float = 0.0) -> bool:
        """Probe along the creases, and say whether these axes were fit for that."""
        self._axes, self._long_ways, self.soft_ways = axes, [], []
        probes = [self._probe(step) for step in self._reach * self._free_ways(axes, faint)]
        bowls = [probe for probe in probes if self._gap < probe.ahead + probe.behind < VAST]
        half_gradient = self._slopes @ self.weights.dense(len(self._values))
        for step, _, ahead, behind in bowls:  # at a corner, the gradient tells of one side only
            self.is_rough |= (
                abs(ahead - behind - 2 * float(step @ half_gradient)) > (ahead + behind) / 4
            )
        if bowls:
            self._combine(bowls)
        if len(bowls) < len(probes) > 1:
            # xy is level along both axes. Between them, these patterns part the signs of any pair.
            steps = np.array([probe.step * min(1.0, 1e3 / probe.share) for probe in probes])
            for bit in range((len(steps) - 1).bit_length() + 1):
                signs = 1 - 2 * (np.arange(len(steps)) >> bit & 1)
                self._probe(signs * slanted(len(steps)) @ steps)
        return all(1 / ASTRAY < probe.share < ASTRAY for probe in bowls)

    def is_level_at_corner(self) -> bool:
        """A function with a corner hides a crease, which gradients from around x can show."""
        axes, bundle = self.own_axes(), self._slopes[:, self.weights.sparse()[0]]
        for _ in range(4 * len(self._x) + 8):
            level = np.zeros(bundle.shape[1])
            plan = planned(level, bundle, axes, Weights.on_one(0), self._checkpoint)
            if not (length := math.hypot(*plan.z)) > 1e-5 * self._reach:
                if len(level) > len(self.weights.values):
                    return True
                plan, length = plan._replace(step=axes @ slanted(len(axes))), math.sqrt(len(axes))
            self._at(plan.step * (1.2 * self._gap / length**2))
            beside = self._x + plan.step * (self._reach / length)
            top = self._pieces.values(beside, is_probe=True).argmax()
            bundle = np.c_[bundle, self._pieces.gradients(beside)[:, top]]
        return False

    def is_too_skew(self) -> bool:
        """Plan again along whitened axes, and say whether rounding could hide a way down there."""
        telling = max(abs(self._value) / 100, RISE * self._gap)
        change = max(telling, 100 * SKEW * self._rounding(self._x))  # or noise passes for slopes
        if (whitened := self._whitened(change)) is None:
            return False
        axes, slopes = whitened
        for stride in 1e3, 10.0, 0.1:  # if the functions curve, only a short one holds
            soft, values = np.eye(len(slopes)) * math.sqrt(stride / change), self._values
            for _ in range(3):
                plan = planned(values, slopes, soft, self.weights, self._checkpoint)
                if not values.max() - plan.gain < self._value - self._gap / 2:
                    break
                values = self._at(axes @ plan.step) - plan.step @ slopes
        return max(map(self._rounding, axes.T)) * telling / change > self._gap / 100

    def _whitened(self, change: float) -> tuple[Array, Array] | None:
        """A fit's gradients can be so nearly dependent that their errors hide a way down. If so,
        here are axes that each change the values by this much, and the slopes along them."""
        size = abs(self._value) + change
        shares = size / (size + self._value - self._values)
        norms = np.linalg.norm(self._slopes * shares, axis=1)
        if len(shares) <= len(norms) or not norms.any():
            return None
        is_felt = norms > 0
        axes, slopes = np.diag(1 / norms)[is_felt].T, (self._slopes / norms[:, None])[is_felt]
        for turn in range(5):
            ways, strengths, _ = np.linalg.svd(slopes * shares, full_matrices=False)
            if strengths[0] < SKEW * strengths[-1]:
                return (axes, slopes) if turn else None
            axes = axes @ ways * (change / np.maximum(strengths, 1e-6 * strengths[0]))
            slopes = np.array([self._at(axis) - self._at(-axis) for axis in axes.T]) / 2
            is_felt = np.abs(slopes).max(axis=1) > [4 * self._rounding(axis) for axis in axes.T]
            if not (is_felt.any() and np.abs(slopes).max() < 1e9 * change):
                return None
            axes, slopes = axes[:, is_felt], slopes[is_felt]
        return axes, slopes

    def _rounding(self, step: Array) -> float:
        return ROUNDING * float((np.abs(step) @ np.abs(self._slopes)).max())

    def is_on_plateau(self) -> bool:
        """Look along the level lines for a dip that the probes have stepped over."""
        is_hidden = False
        for step in self._long_ways[:4]:
            far = math.hypot(*step) / self._length
            way, rungs = step / far, LADDER[: 1 + np.searchsorted(LADDER, far / 30)]
            ahead, behind = self._is_level_along(way, rungs), self._is_level_along(-way, rungs)
            if ahead and behind:
                is_hidden |= self._pieces.underflows(self._x + way * min(rungs[-1], 100))
        return is_hidden or (self._has_changed == {False} and not self._pieces.source.quadratics)

    def _is_level_along(self, way: Array, rungs: Array, zooms: int = 3) -> bool:
        changes = []
        for rung in rungs:
            change, rise = self._changes(rung * way)
            changes.append(change + self._rounding(10 * rung * way) if change < 0 else change)
            if rise > RISE * self._gap:
                break
        k = int(np.argmin(changes))
        if zooms and 0 < k < len(changes) - 1 and changes[k] < -1e-6 * self._gap:
            self._is_level_along(way, np.linspace(rungs[k - 1], rungs[k + 1], 12), zooms - 1)
        return max(changes) < self._gap

    def _free_ways(self, axes: Array, faint: float) -> Array:
        """Find the weights, and give rows that span the directions along their creases."""
        plan = planned(self._values, self._slopes, axes, self.weights, self._checkpoint)
        self.weights, (support, p) = plan.weights, plan.weights.sparse()
        if plan.gain > self._gap / 2:
            self._follow(plan.step * min(1.0, RISE * self._gap / plan.gain))
        # Taken as level, pieces that all slope one way cannot pass for a crease.
        close = np.union1d(support, np.flatnonzero(self._values >= self._value - self._gap / 4))
        start, slopes = Weights(np.searchsorted(close, support), p), self._slopes[:, close]
        index, p = planned(
            np.zeros(len(close)), slopes, axes, start, self._checkpoint
        ).weights.sparse()
        self.weights, h = Weights(close[index], p), axes.T @ slopes[:, index]
        across = h - h[:, [p.argmax()]]
        forces = p * np.linalg.norm(across, axis=0)
        holds = (p > faint) & (forces > 1e-3 * math.sqrt(self._gap))
        across, self.has_faint_crease = across[:, holds], bool((p[holds] < FAINT).any())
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
        probes = [
            self._probe(way * self._reach / math.sqrt(max(abs(curvature), 0.01)))
            for way, curvature in zip(ways[:2], curvatures, strict=False)
            if curvature < 0.1
        ]
        if len(bowls) > 1:
            # A little aside, so that a search from there has a slope to scale each variable by.
            aside = slanted(len(steps)) @ steps / 30
            probes += bowls if len(bowls) <= self._paired else []
            self.soft_ways = [probe.step + aside for probe in probes if self._is_soft(probe)]

    def _is_soft(self, probe: _Probe) -> bool:
        """At half the step, a parabola has a quarter of its rise."""
        step, _, ahead, behind = probe
        if not self._gap < ahead + behind < VAST:
            return False
        return self._changes(step / 2)[0] - (ahead - behind) / 4 < (ahead + behind) / 12

    def _curvature(
        self, steps: Array, ahead: Array, units: Array, slope: Array
    ) -> tuple[Array, Array]:
        """A basis, and L's Hessian in it: the whole, or else its part in a Krylov space."""
        count = len(steps)
        if count <= self._paired:
            hessian = np.eye(count)
            for j, k in itertools.combinations(range(count), 2):
                mixed = self._changes(steps[j] + steps[k])[0] - ahead[j] - ahead[k]
                hessian[j, k] = hessian[k, j] = mixed / (units[j] * units[k])
            return np.eye(count), hessian
        basis, products = np.empty((count, 0)), list[Array]()
        way = slanted(count)
        while len(products) < min(count, PRODUCTS):
            way = way - basis @ (way @ basis)
            basis = np.c_[basis, way / np.linalg.norm(way)]
            aside = self._reach * (basis[:, -1] / units) @ steps
            products.append(self._mixed(aside, steps, ahead) / (self._reach * units))
            turned = np.array(products).T
            hessian = (basis.T @ turned + turned.T @ basis) / 2
            if not np.abs(turned).max() < 1e50 or (least := np.linalg.eigvalsh(hessian)[0]) <= 0:
                break
            # Go on with the slope that Newton's step would leave, or else with what is uneven.
            left = slope - turned @ np.linalg.solve(hessian, slope @ basis)
            left, uneven = (v - basis @ (v @ basis) for v in (left, products[-1]))
            if left @ left > 1e-3 * self._gap:
                way = left
            elif uneven @ uneven > 1e-4 and len(products) < (3 if least > 0.4 else 6):
                way = uneven
            else:
                break
        return basis, hessian

    def _mixed(self, aside: Array, steps: Array, ahead: Array) -> Array:
        """How much more each step changes L, if it is taken from a place aside."""
        if self._pieces.source.has_gradients:
            turn = self._pieces.source.gradients(self._x + aside).T - self._slopes
            return steps @ (turn @ self.weights.dense(len(self._values)))
        changes = np.array([self._changes(aside + step)[0] for step in steps])
        return changes - ahead - self._changes(aside)[0]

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
                self.is_doubtful |= share < 1e3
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
        self.is_at_edge |= edge and short < 1e6
        if self._gap < most < VAST and -self._gap / 2 <= min(ahead, behind) < most / 8:
            self._look_beyond(down)
        if 10 * max(self._length, self._pieces.reach_from(self._x)) < math.hypot(*step) < VAST:
            self._long_ways.append(step)
        return _Probe(step, used, ahead, behind)

    def _look_beyond(self, step: Array) -> None:
        """L is level on this side only, which may be a shelf with a drop after it."""
        for factor in 3, 10, 100:
            change = self._changes(factor * step)[0]
            if change < -self._gap:
                self._follow(factor * step)
            if abs(change) > self._gap:
                return
        self._long_ways.append(step * (1e9 * self._length / math.hypot(*step)))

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
                plan = planned(values, balanced, 1e4 * self._axes, self.weights, self._checkpoint)
                if not value - plan.gain < self._value - self._gap / 2:
                    break
                there, before = there + plan.step, value

    def _changes(self, step: Array) -> tuple[float, float]:
        """In L and in f."""
        values, (index, p) = self._at(step), self.weights.sparse()
        rise = float(values.max()) - self._value
        if values.max() >= VAST:
            return VAST, VAST
        change = rise if self._axes is None else float((values - self._values)[index] @ p)
        if change < -self._gap / 2:
            self.walls.append(int(values.argmax()))
        return change, rise

    def _at(self, step: Array) -> Array:
        """The values there. If f is lower, the survey ends, as far on as f keeps falling."""
        if self._checkpoint:
            self._checkpoint()
        values = self._pieces.values(self._x + step, is_probe=True)
        self._has_changed.add(not np.array_equal(values, self._values))
        rounding = 1e-15 * float(np.abs(step) @ np.abs(self._slopes[:, values.argmax()]))
        if (value := float(values.max())) < self._value - self._gap / 2 - rounding:
            for _ in range(25):
                farther = float(self._pieces.values(self._x + 3 * step, is_probe=True).max())
                if not farther < value - self._gap / 8:
                    break
                step, value = 3 * step, farther
            self.lower = self._x + step
            raise _Found
        return values
