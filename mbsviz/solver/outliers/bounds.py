"""Lower bounds over all choices of k points, that hold wherever the centre is."""

import math

import numpy as np

from mbsviz.solver.arrays import Indices
from mbsviz.solver.outliers.best import OUTER, Best
from mbsviz.solver.outliers.search_space import FlatSearchSpace, kth_largest


def by_teams(best: Best, work: float) -> float:
    """Deal the outer points into k + 1 teams. One is kept whole, so their least ball is a bound.

    Where the work does not allow a solve for each, their weighted variances stand in.
    """
    search_space, teams = best.search_space, best.k + 1
    bound = kth_largest(search_space.weighed(np.zeros(search_space.n), slice(None)), best.k)
    if not isinstance(search_space, FlatSearchSpace):
        return bound
    order = np.argsort(-best.reaches)
    if best.work + teams * best.cost(size := OUTER + 4 * search_space.d) < work:
        solved = [best.solve(np.sort(order[team::teams][:size])) for team in range(teams)]
        return max(bound, min(ball.lower if ball else 0.0 for ball in solved))
    importance = search_space.columns.get("importance", np.ones(search_space.n))
    for size in 2, 4, 8, 16, 32, 64:
        if size * teams > search_space.n:
            break
        best.checkpoint()
        rows = order[: size * teams].reshape(size, teams)
        w, places = importance[rows], search_space.vectors[rows]
        shares = np.square(w / w.max(axis=0))[..., None]
        offsets = places - places[w.argmax(axis=0), np.arange(teams)]
        offsets -= (shares * offsets).sum(axis=0) / shares.sum(axis=0)
        spreads = np.sqrt((shares * offsets**2).sum(axis=(0, 2)) / size) * w.max(axis=0)
        bound = max(bound, float(spreads.min()) * (1 - 1e-12))
    return bound


def by_supports(best: Best, rows: Indices, spare: int, eps: float, solves: int) -> float | None:
    """A bound within ε of the best radius, for these rows without any `spare` of them.

    A smaller ball must leave out a point of the support, so each is tried in turn. It gives up
    where that would take more than about so many solves.
    """
    search_space = best.search_space
    table = np.column_stack(
        [search_space.points[rows], *(c[rows] for c in search_space.columns.values())]
    )
    _, first, counts = np.unique(table, axis=0, return_index=True, return_counts=True)
    copies = dict(zip(rows[first].tolist(), counts.tolist(), strict=True))
    depth = spare // int(counts.min())
    if depth > solves or math.comb(depth + min(search_space.d, 3) + 1, depth) > solves:
        return None
    rows, bound = np.sort(rows[first]), math.inf
    waiting: list[frozenset[int]] = [frozenset()]
    seen = set(waiting)
    while waiting:
        gone = waiting.pop()
        kept, left = np.setdiff1d(rows, list(gone)), spare - sum(copies[row] for row in gone)
        if len(seen) > solves or len(kept) == 0 or (solved := best.solve(kept)) is None:
            return None
        if solved.lower * (1 + eps) < best.radius and best.offer(solved.vector):
            best.polish()
        branches = [row for row in solved.support.tolist() if copies[row] <= left]
        # A choice that no branch covers keeps the support, and perhaps no more.
        held = best.solve(solved.support) if left else solved
        if held is None or held.lower * (1 + eps) < best.radius:
            return None
        bound = min(bound, held.lower)
        fresh = [more for row in branches if (more := gone | {row}) not in seen]
        seen.update(fresh)
        waiting += fresh
    return bound
