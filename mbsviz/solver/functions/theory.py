"""The paper's constants for strongly convex quadratics."""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.solver.algorithm import count
from mbsviz.solver.functions.source import Quadratics
from mbsviz.solver.minimax.theory import Theory, Working

RISE = 3  # how far f may rise above f(x_1), in units of its first gap


class FunctionTheory(Theory):
    """Without quadratics the constants are infinite, and the methods that need them are refused."""

    def __init__(
        self,
        n: int,
        start: float,
        unit: float,
        quadratics: Quadratics | None,
        least: np.ndarray | None,
    ) -> None:
        self._unit = unit
        # With one function, s only keeps track of δ, which the count of steps still needs.
        self.n, self._is_one, self._start, self.alpha = max(n, 2), n == 1, start, 0.0
        self._betas, self._least = np.array([math.inf]), np.array([-math.inf])
        if quadratics is not None and least is not None:
            eigenvalues = np.linalg.eigvalsh(quadratics.curves)
            self.alpha = float(eigenvalues.min())
            self._betas = eigenvalues[:, -1]
            self._least = least
        self._floor = float(self._least.max())  # no f is lower

    @property
    def smooths(self) -> bool:
        return not self._is_one

    def target_gap(self, eps: float, start: float) -> float:
        return eps * self._unit

    def first_stage(self, start: float) -> tuple[float, float]:
        gap = max(start - self._floor, 1e-12 * max(self._unit, abs(start)))
        return gap / 4, math.sqrt(2 * gap / self.alpha)

    def gradient_bound(self, start: float, delta: float) -> float:
        # A quadratic has |∇f_i|² ≤ 2 β_i (f_i − min f_i).
        return float(np.sqrt(2 * self._betas * (self.ceiling(start, delta) - self._least)).max())

    def ceiling(self, start: float, delta: float) -> float:
        return start + RISE * max(start - self._floor, 0.0) + delta

    def smoothness(self, s: float, start: float) -> float:
        return float(self._betas.max())

    def curvature(self, s: float, value: float) -> float:
        steepest = float((2 * self._betas * (value - self._least)).max()) if self.smooths else 0.0
        return s * steepest + self.smoothness(s, value)

    def budget(self, eps: float) -> int:
        start = self._start
        delta, c = self.target_gap(eps, start), self.constants(self.linked_s(eps, start), start)
        return count(c, delta, self.gradient_bound(start, delta), self.first_stage(start)[1])

    def workings(
        self, eps: float, s: float, start: float, shown: Callable[[float], str]
    ) -> dict[str, Working]:
        delta, beta = self.gap_of(s), self.smoothness(s, start)
        top = self.ceiling(start, delta)
        steepest = self.gradient_bound(start, delta)
        gap = self.target_gap(eps, start)
        k = int((self._betas * (top - self._least)).argmax())
        rise = f"{shown(start)} + {RISE}·({shown(start)} − {shown(self._floor)}) + {shown(delta)}"
        workings = {
            "f₀": Working("f₀", "max min f_i", "", self._floor),
            "F": Working("F", f"f(x₁) + {RISE} (f(x₁) − f₀) + δ", rise, top),
            "u": Working("u", "the unit of f", "", self._unit),
            "δ": Working("δ", "ε u", f"{eps:g}·{shown(self._unit)}", gap),
            "L": Working(
                "L",
                "max √(2 β_i (F − min f_i))",
                f"√(2·{shown(self._betas[k])}·({shown(top)} − {shown(self._least[k])}))",
                steepest,
            ),
            "β": Working(
                "β",
                "s L² + max β_i",
                f"{shown(s)}·{shown(steepest)}² + {shown(beta)}",
                self.constants(s, start).beta,
            ),
            "α": Working("α", "the least eigenvalue of any Hessian", "", self.alpha),
            "curvature": Working(
                "curvature", "s max |∇f_i|² + max β_i", "", self.curvature(s, start)
            ),
        }
        if not self.smooths:
            workings["β"] = Working("β", "the Hessian's largest eigenvalue", "", beta)
            workings["α"] = Working("α", "the Hessian's least eigenvalue", "", self.alpha)
            workings["curvature"] = workings["β"]._replace(symbol="curvature")
        return workings
