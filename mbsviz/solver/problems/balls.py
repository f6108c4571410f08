"""The smallest ball around balls: f_i(x) = (|x − b_i| + r_i)², times w_i² if they are weighted.

Each piece has a cone's tip at b_i. The smoothing rounds it: with ρ = √(|x − b_i|² + η²),

    h_i = w_i² (ρ² − η² + 2 r_i (ρ − η) + r_i²),  where η = 1 / (2 s w_i² r_i)
        = f_i − (1 + z − √(1 + z²)) / s,          where z = |x − b_i| / η

Then f_i − 1/s ≤ h_i ≤ f_i for every ball, so the bound stays true.
"""

import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.limits import MAX_MAGNITUDE
from mbsviz.solver.minimax.certificate import Proof, Weights
from mbsviz.solver.minimax.traits import Terms
from mbsviz.solver.points.columns import Column
from mbsviz.solver.points.pieces import Bend, Columns
from mbsviz.solver.points.problem import PointProblem
from mbsviz.solver.problems.sites import IMPORTANCE, Sites

RADII = Column(
    "radii",
    "radius",
    ("radius", "radii", "r", "rad", "rayon", "raio", "raggio", "straal"),
    is_length=True,
    most=MAX_MAGNITUDE,
)
TINY = 1e-200  # keeps 0/0 out of a tip, where any subgradient will do


class BallShape:
    """The piece of a ball, with or without an importance, as a function of the distance."""

    @staticmethod
    def reach(distances: Any, columns: Columns) -> Any:
        distances += columns["radii"]
        if "importance" in columns:
            distances *= columns["importance"]
        return distances

    def bend(self, squares: Array, columns: Columns, s: float) -> Bend:
        r, w2, distances = columns["radii"], columns.get("importance", 1.0) ** 2, np.sqrt(squares)
        if s == math.inf:
            return Bend(w2 * (1 + r / np.maximum(distances, TINY)))
        sharp = (2 * s * w2) * r  # 1/η, which is 0 for a point
        z = sharp * distances
        root = np.hypot(1.0, z)  # ρ/η
        inverse = sharp / root  # 1/ρ
        extra = w2 * r * inverse
        rounding = 2 * z / (1 + z + root)
        return Bend(w2 + extra, -0.5 * extra * inverse * inverse, rounding, extra / (root * root))

    def secant(self, before: Array, after: Array, columns: Columns) -> Array | float:
        both = np.maximum(np.sqrt(before) + np.sqrt(after), TINY)
        return columns.get("importance", 1.0) ** 2 * (1 + 2 * columns["radii"] / both)

    def alphas(self, columns: Columns) -> Array | None:
        return 2 * columns["importance"] ** 2 if "importance" in columns else None


class Balls(BallShape, PointProblem):
    terms = Terms(
        title="Balls",
        item="ball",
        score="radius",
        reach="Far side",
        score_means="the distance from this step's centre x to the far side of the farthest ball",
        lower_means="Σ pᵢ fᵢ is nowhere below V.\nNo sphere around the balls can be smaller",
        piece="(|{x} − b_i| + r_i)²",
        mean="{x} − ∇g / 2",
        bound="Σ p_i h_i − |∇g|² / 4",
        rounded="f_i − (1 + z − √(1 + z²)) / s, with z = 2 s r_i |{x} − b_i|",
    )
    takes: ClassVar[tuple[Column, ...]] = (RADII,)

    def __init__(self, points: Array, columns: Columns, rows: Indices | None = None) -> None:
        super().__init__(points, columns, rows)
        self.theory = replace(self.theory, rounded=True)
        # No centre does better for a ball than its own. That settles one that holds the rest.
        own = self.columns["radii"]
        own = own * self.columns["importance"] if "importance" in self.columns else own
        largest = int(own.argmax())
        least = float(own[largest]) / self.score_of(1.0)
        self.floor = Proof(least**2, Weights.on_one(largest))
        self.is_trivial = least >= self.extent * (1 - 4e-16)


class WeightedBalls(Balls, Sites):
    terms = replace(
        Sites.terms,
        title="Weighted balls",
        item="ball",
        score_means="the largest importance × distance to a ball's far side, from the centre x",
        lower_means="Σ pᵢ fᵢ is nowhere below V.\nNo centre can do better",
        piece="w_i² (|{x} − b_i| + r_i)²",
        mean="{x} − ∇g / Σ 2 p_i w_i²",
        bound="Σ p_i h_i − |∇g|² / Σ 4 p_i w_i²",
        rounded="f_i − (1 + z − √(1 + z²)) / s, with z = 2 s w_i² r_i |{x} − b_i|",
    )
    takes = RADII, IMPORTANCE
