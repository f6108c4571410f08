"""The step z that minimises max(f_i + h_i · z) + |z|²/2, by an active set on its dual.

The dual asks for the weights with the largest Σ p_i f_i − |Σ p_i h_i|²/2, and then z = −Σ p_i h_i.
That is the smallest sphere around the h_i, with additive weights.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.certificate import Weights

FLAT = 1e-12  # an h_i that is this near to the others' plane counts as in it
BATCH = 200  # on more pieces, pivots choose among this many, and one pass finds the next lot


class Plan(NamedTuple):
    step: Array  # axes · z
    weights: Weights
    gain: float  # how far the largest of the tangents falls
    z: Array


def planned(
    values: Array,
    slopes: Array,
    axes: Array,
    start: Weights,
    checkpoint: Callable[[], None] | None = None,
) -> Plan:
    """For gradients that are the columns of `slopes`, with h_i = axesᵀ ∇f_i.

    Any weights will do as a start, and those of a similar problem save most of the work.
    """
    below, (support, p) = values - values.max(), start.sparse()
    heights, pool = below, support[:0]
    for _ in range(100):
        some = np.argpartition(heights, -BATCH)[-BATCH:] if len(below) > BATCH else slice(None)
        grown = np.union1d(np.union1d(pool, support), np.arange(len(below))[some])
        if len(grown) == len(pool):
            break
        pool = grown
        chosen, p, z = _pivoted(
            below[pool], axes.T @ slopes[:, pool], np.searchsorted(pool, support), p, checkpoint
        )
        support, step = pool[chosen], axes @ z
        heights = below + step @ slopes
        if heights.max() <= heights[pool].max():
            break
    return Plan(step, Weights(support, p), -float(heights.max()), z)


def _pivoted(
    f: Array, h: Array, support: Indices, p: Array, checkpoint: Callable[[], None] | None
) -> tuple[Indices, Array, Array]:
    sizes, seen = np.abs(h), set[bytes]()
    while True:
        support, p, z = _levelled(f, h, support, p)
        heights = f + z @ h
        rounding = 1e-15 * (np.abs(f) + np.abs(z) @ sizes)
        excess = heights - rounding - (heights + rounding)[support].max()
        worst, key = int(excess.argmax()), np.sort(support).tobytes()
        if not excess[worst] > 0 or key in seen:  # only rounding leads back to a support
            return support, p, z
        seen.add(key)
        support, p = np.append(support, worst), np.append(p, 0.0)
        if checkpoint:
            checkpoint()


def _levelled(f: Array, h: Array, support: Indices, p: Array) -> tuple[Indices, Array, Array]:
    """The best weights on some of this support, and their z, at which its tangents are level."""
    while len(support) > 1:
        # Differences from the shortest h lose the fewest digits.
        norms = np.linalg.norm(h[:, support], axis=0)
        order = np.argsort(np.arange(len(p)) != norms.argmin(), kind="stable")
        support, p, norms = support[order], p[order], norms[order]
        base, drops = h[:, support[0]], f[support[0]] - f[support[1:]]
        q, r = np.linalg.qr(h[:, support[1:]] - base[:, None])
        is_flat = np.abs(r.diagonal()) <= FLAT * norms[1 : len(r) + 1]
        rank = int(is_flat.argmax()) if is_flat.any() else len(r)
        if rank < len(drops):  # weight can shift without moving z, and the dual is linear that way
            others = np.zeros(len(drops))
            others[: rank + 1] = np.append(-np.linalg.solve(r[:rank, :rank], r[:rank, rank]), 1.0)
            change = np.append(-others.sum(), others) * (1 if others @ drops <= 0 else -1)
        else:
            across, inside = np.linalg.solve(r.T, drops), base @ q
            others = -np.linalg.solve(r, inside + across)
            best = np.append(1 - others.sum(), others)
            if best.min() >= 0:
                along = (base - q @ inside) * (rank < len(base))
                z = q @ (across + along @ q) - along  # projected twice, against cancellation
                return support[best > 0], best[best > 0], z
            change = best - p
        falling = np.flatnonzero(change < 0)
        shares = p[falling] / -change[falling]
        keep = np.arange(len(p)) != falling[shares.argmin()]
        support, p = support[keep], np.maximum(p + shares.min() * change, 0.0)[keep]
    return support, np.ones(1), -h[:, support[0]]
