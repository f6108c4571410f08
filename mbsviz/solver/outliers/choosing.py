"""Which points to leave out, and the problem on the rest."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError, check_values
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.minimax.problem import OutlierChoice, Problem
from mbsviz.solver.outliers.best import Best
from mbsviz.solver.outliers.bounds import by_supports, by_teams
from mbsviz.solver.outliers.boxes import FINEST_SOLVE, BoxSearch
from mbsviz.solver.outliers.search_space import FlatSearchSpace, GlobeSearchSpace
from mbsviz.solver.points.pieces import Columns
from mbsviz.solver.problems import Kind
from mbsviz.solver.problems.sites import important_rows

FULL = 400_000_000  # work that takes about ten seconds
QUICK = 1_500_000  # and work that nobody waits for
MOST_BOXED = 6  # dimensions
MOST_POLISHED = 30  # dimensions, past which a solve takes too long for a quick choice


def checked_outliers(outliers: object) -> float:
    """A whole count, or a share below 1."""
    if isinstance(outliers, Real) and not isinstance(outliers, bool):
        # A float32 is taken as it is written, so that its 0.29 is not 0.28999999.
        value: Any = float(str(outliers)) if isinstance(outliers, np.floating) else outliers
        if 0 <= value < 2**53 and (value < 1 or value % 1 == 0):
            return float(value)
    raise InputError(
        f"outliers must be a whole number of points, or a share below 1, not {outliers!r}."
    )


def checked_count_among(outliers: object, n: int, counting: int) -> int:
    """How many of n points to leave out. Of those `counting`, with an importance, one must stay."""
    value = checked_outliers(outliers)
    k = int(value if value >= 1 else value * n * (1 + 1e-14))  # 0.29 × 100 falls just short of 29
    if k >= counting > 0:
        which = " that have an importance" if counting < n else ""
        raise InputError(f"Leaving out {k:,} of the {counting:,} points{which} would leave none.")
    return k


def outlier_choice(
    kind: Kind,
    points: Array,
    columns: Columns,
    rows: Indices | None,
    k: int,
    eps: float = MIN_EPS,
    *,
    work: float = FULL,
    near: Array | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> OutlierChoice:
    """The k of these rows to leave out, for a ball within ε/2 of the best if the work allows.

    `near` is a centre to try first, such as the last one of a drag.
    """
    kind.space.check(points)
    if "importance" in columns:
        rows = important_rows(points, columns, rows)
    if rows is not None:
        points, columns = points[rows], {name: column[rows] for name, column in columns.items()}
    check_values(points)
    search_space = (FlatSearchSpace if kind.space.is_flat else GlobeSearchSpace)(points, columns)
    best = Best(kind, search_space, k, checkpoint)
    with np.errstate(over="ignore", under="ignore"):
        best.start(near)
        best.descend()
        if work or search_space.d <= MOST_POLISHED:
            best.polish()
        bound = _bound(best, eps / 2, best.work + work) if work else 0.0
    out = best.left_out()
    held = np.setdiff1d(
        np.flatnonzero(np.abs(best.reaches - best.radius) <= 1e-7 * best.radius), out
    )
    if rows is not None:
        out, held = rows[out], rows[held]
    return OutlierChoice(
        out, search_space.place(best.vector), best.radius, min(bound, best.radius), held
    )


def posed_without(
    kind: Kind, points: Array, columns: Columns, rows: Indices | None, chosen: OutlierChoice
) -> Problem:
    """The problem on these rows but for those left out."""
    kept = np.full(len(points), rows is None)
    if rows is not None:
        kept[rows] = True
    kept[chosen.rows] = False
    problem = kind.pose(points, columns, np.flatnonzero(kept))
    problem.outlier_choice = chosen
    return problem


def _bound(best: Best, eps: float, work: float) -> float:
    """What can be proven of every choice before the work reaches this much."""
    search_space, bound = best.search_space, 0.0
    if search_space.d <= MOST_BOXED and eps > MIN_EPS and search_space.n < QUICK / 500:
        # Whatever ε, a small cloud gets its very best choice if that comes cheaply.
        bound = BoxSearch(best, MIN_EPS / 2).bound(min(work, best.work + QUICK))
    if search_space.d > 3 and bound * (1 + eps) < best.radius:
        share = 3 if search_space.d > MOST_BOXED else 30  # the boxes need most of the work
        best.exchange(best.work + (work - best.work) / share)
        bound = max(bound, by_teams(best, best.work + (work - best.work) / share))
        solves = int((work - best.work) / best.cost(search_space.n) / share * 1.5)
        is_hopeful = best.k < 20 and math.comb(best.k + min(search_space.d, 12), best.k) < solves
        if is_hopeful and bound * (1 + eps) < best.radius:
            found = by_supports(best, np.arange(search_space.n), best.k, FINEST_SOLVE, solves)
            if found is not None:
                return found
    if search_space.d <= MOST_BOXED and bound * (1 + eps) < best.radius:
        bound = max(bound, BoxSearch(best, eps).bound(work))
    return bound
