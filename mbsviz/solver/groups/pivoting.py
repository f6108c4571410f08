"""The smallest balls of many small groups at once.

Each round takes a group's farthest point, and goes on to the largest ball that passes through it
and some of the support and has its centre in their hull. Whatever rounding does to that, the
weights prove the bound, and the radius is measured afresh from the centre that is returned.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices, Mask
from mbsviz.solver.points.distances import past_rounding
from mbsviz.solver.points.earth import EARTH, GRAIN, places_of, unit_vectors

MOST_ROUNDS = 60
SLACK = 5e-14  # the most that rounding can have added to a bound, as a share of it
TINY = 5e-324  # which makes up for the rounding of a subnormal length, and changes no other


class Pivoted(NamedTuple):
    centers: Array
    radii: Array
    lower_bounds: Array
    errors: Array  # proven, before the centres were rounded to the user's coordinates


def flat_balls(points: Array) -> Pivoted:
    """Of (d, groups, m) points. A group with fewer than m repeats one."""
    offsets = points - points[:, :, :1]
    powers = np.frexp(np.abs(offsets).max(axis=0).max(axis=1))[1]
    shifts, bounds, errors = _pivoted(np.ldexp(offsets, -powers[:, None], out=offsets))
    centers = points[:, :, 0] + np.ldexp(shifts, powers)
    offsets = np.ldexp(points - centers[:, :, None], -powers[:, None], out=offsets)
    radii = np.sqrt(_squares(offsets).max(axis=1))
    # On a coarse grid nothing was rounded, and a radius like 0.5 stays as it is.
    is_exact = _on_grid(radii, 0) & _on_grid(centers, powers).all(axis=0)
    is_exact[is_exact] = _on_grid(points[:, is_exact], powers[is_exact, None]).all(axis=(0, 2))
    radii = np.ldexp(np.where(is_exact, radii, past_rounding(radii, len(points))), powers)
    lower = np.ldexp(np.sqrt(bounds) * (1 - SLACK), powers)
    return Pivoted(centers.T, radii + TINY * (bounds > 0), np.maximum(lower - TINY, 0), errors)


def caps(places: Array) -> Pivoted:
    """The same on the globe. A cap near a hemisphere has an infinite error."""
    vectors = np.moveaxis(unit_vectors(np.moveaxis(places, 0, -1)), -1, 0).copy()
    balls = flat_balls(vectors)
    is_wide = balls.radii > 0
    centers = np.where(is_wide[:, None], places_of(balls.centers), places[:, :, 0].T)
    chords = np.sqrt(_squares(vectors - unit_vectors(centers).T[:, :, None]).max(axis=1))
    radii = EARTH * (2 * np.arcsin(np.minimum(chords / 2, 1)) + 3 * GRAIN) * is_wide
    lower = EARTH * np.arcsin(np.clip(balls.lower_bounds - GRAIN, 0, 1))
    return Pivoted(centers, radii, lower, np.where(balls.radii < 0.95, 4 * balls.errors, np.inf))


def _on_grid(values: Array, powers: np.ndarray | int) -> Mask:
    with np.errstate(over="ignore"):
        steps = np.ldexp(values, 20 - powers)
    return (steps == np.rint(steps)) & ((steps != 0) | (values == 0))


def _squares(vectors: Array) -> Array:
    return np.einsum("i...,i...->...", vectors, vectors)


def _farthest(points: Array, centers: Array) -> tuple[Array, Array]:
    squares = _squares(points - centers[:, :, None])
    far = squares.argmax(axis=1) + np.arange(0, squares.size, squares.shape[1])
    return points.reshape(len(points), -1).take(far, axis=1), squares.take(far)


def _pivoted(points: Array) -> tuple[Array, Array, Array]:
    """The centres, the bounds on the squared radii, and the errors, for points of size 1."""
    count = points.shape[1]
    first = _farthest(points, points[:, :, 0])[0]
    second, squares = _farthest(points, first)
    centers, bounds, errors = (first + second) / 2, squares / 4, np.zeros(count)
    support, busy = np.stack([first, second], axis=1), np.arange(count)
    has_risen = np.ones(count, dtype=bool)
    for rounds in range(MOST_ROUNDS + 1):
        far, squares = _farthest(points, centers[:, busy])
        errors[busy] = (squares - bounds[busy]) / np.maximum(2 * bounds[busy], TINY)
        going = np.flatnonzero((errors[busy] > 1e-14) & has_risen)
        if len(going) == 0 or rounds == MOST_ROUNDS:
            break
        points, busy = points.take(going, axis=1), busy[going]
        support, centers[:, busy], higher = _pivot(support.take(going, axis=2), far[:, going])
        has_risen, bounds[busy] = higher > bounds[busy], higher
    return centers, bounds, errors


def _pivot(support: Array, far: Array) -> tuple[Array, Array, Array]:
    """The next support, centre and bound. A support is (d, slots, groups), perhaps with repeats."""
    d, slots, count = support.shape
    edges, most = support - far[:, None], min(slots, d)
    gram = np.einsum("ijg,ikg->jkg", edges, edges)
    best, shifts = np.zeros(count), np.zeros((d, count))
    kept, each = np.zeros((most, count), np.intp), np.arange(count)
    for size in range(1, most + 1):
        subsets = np.array(list(combinations(range(slots), size))).T
        weights, squares = _weights(gram, subsets), gram[subsets, subsets]
        means = np.einsum("ijsg,jsg->isg", edges[:, subsets], weights)
        variances = np.einsum("jsg,jsg->sg", squares, weights) - _squares(means)
        top = variances.argmax(axis=0)
        wins = np.flatnonzero(variances[top, each] > best)
        top = top[wins]
        best[wins], shifts[:, wins] = variances[top, wins], means[:, top, wins]
        kept[:, wins] = subsets[np.arange(most) % size][:, top]
    return np.concatenate([far[:, None], support[:, kept, each]], axis=1), far + shifts, best


def _weights(gram: Array, subsets: Indices) -> Array:
    """Those of each subset's circumcentre, moved into its hull. The far point has the rest."""
    matrix, size = gram[subsets[:, None], subsets], len(subsets)
    weights = gram[subsets, subsets] / 2
    with np.errstate(all="ignore"):  # repeated and collinear points have no circumcentre
        for k in range(size):
            factors = matrix[k + 1 :, k] / matrix[k, k]
            matrix[k + 1 :, k + 1 :] -= factors[:, None] * matrix[k, k + 1 :]
            weights[k + 1 :] -= factors * weights[k]
        for k in reversed(range(size)):
            weights[k] /= matrix[k, k]
            weights[:k] -= matrix[:k, k] * weights[k]
    weights = np.fmin(np.fmax(weights, 0), 1)
    return weights / np.maximum(weights.sum(axis=0), 1)
