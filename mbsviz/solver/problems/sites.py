"""Weighted sites: f_i(x) = w_i² |x − b_i|². The radius is the worst weighted distance."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError, check_values
from mbsviz.solver.minimax.traits import Terms
from mbsviz.solver.points.columns import Column
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.points.pieces import Bend, Columns
from mbsviz.solver.points.problem import PointProblem

IMPORTANCE = Column("importance", "importance", ("importance",), is_length=False, most=1e100)
LEAST_SHARE = 1e-60  # of the largest importance: fourth powers must not underflow


def important_rows(points: Array, columns: Columns, rows: Indices | None) -> Indices | None:
    """These rows without those of importance 0, whose α of 0 would spoil the constants."""
    w = columns["importance"] if rows is None else columns["importance"][rows]
    if not w.all():
        if not w.any():
            raise InputError("Every importance is 0, so any centre would do. Make one positive.")
        check_values(points)
        rows, w = np.flatnonzero(w) if rows is None else rows[w > 0], w[w > 0]
    least = max(LEAST_SHARE * float(w.max()), 1 / IMPORTANCE.most)
    if w.min() < least:
        row = int(w.argmin() if rows is None else rows[w.argmin()])
        raise IMPORTANCE.refusal(row, f"{w.min():g}; here it must be 0 or at least {least:g}")
    return rows


class Sites(PointProblem):
    terms = Terms(
        title="Weighted sites",
        item="site",
        score="worst reach",
        reach="Reach",
        score_means="the largest importance × distance, from this step's centre x",
        lower_means="V is the least that Σ pᵢ fᵢ can be.\nNo centre can do better",
        piece="w_i² |{x} − b_i|²",
        mean="Σ p_i w_i² b_i / Σ p_i w_i²",
        bound="Σ p_i w_i² |b_i − μ|²",
        best="Best so far",
        mean_alpha="Σ 2 p_i w_i²",
        value_unit="squared reach",
    )
    takes: ClassVar[tuple[Column, ...]] = (IMPORTANCE,)

    def __init__(self, points: Array, columns: Columns, rows: Indices | None = None) -> None:
        super().__init__(points, columns, important_rows(points, columns, rows))

    @staticmethod
    def reach(distances: Any, columns: Columns) -> Any:
        distances *= columns["importance"]
        return distances

    def bend(self, squares: Array, columns: Columns, s: float) -> Bend:
        return Bend(columns["importance"] ** 2)

    def secant(self, before: Array, after: Array, columns: Columns) -> Array | float:
        return columns["importance"] ** 2

    def alphas(self, columns: Columns) -> Array | None:
        return 2 * columns["importance"] ** 2

    @cached_property
    def start(self) -> Array:
        """The mean under w_i², where the sum of the pieces is least."""
        shares = (self.columns["importance"] / self.weight) ** 2
        parts = chunks(self.n, self.d)
        total = sum(shares[part] @ (self.points[part] - self.units.origin) for part in parts)
        return total / (shares.sum() * self.units.scale)

    def _prepare(self) -> Array:
        top = int(self.columns["importance"].argmax())
        self.weight = 2.0 ** math.ceil(math.log2(self.columns["importance"][top]))
        w = self.columns["importance"] / self.weight
        alpha, heaviest = 2 * float(w.min()) ** 2, float(w[top])
        spread = heaviest * float(w.sum() / w.dot(w))
        self.theory = replace(
            self.theory, alpha=alpha, heaviest=heaviest, spread=spread, unit=self.weight
        )
        # The answer is within R/w of the heaviest site, however far the others are.
        return self.points[top].copy()
