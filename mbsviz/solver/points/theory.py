"""The paper's Section IV, for pieces w_i² (|x − b_i| + r_i)². The sphere has w = 1 and r = 0."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from mbsviz.solver.algorithm import count
from mbsviz.solver.minimax.theory import Theory, Working


def relative_gap(eps: float) -> float:
    """A radius within 1 + ε of R is a value of f within (2ε + ε²) R² of R²."""
    return 2 * eps + eps * eps


@dataclass(frozen=True)
class PointTheory(Theory):
    n: int
    alpha: float = 2.0
    heaviest: float = 1.0  # w, the largest w_i
    # x_1 is the mean under w_i², and |x* − b_i| ≤ R / w_i. So |x_1 − x*| ≤ spread · R / w, with
    # spread = w Σ w_i / Σ w_i², and √f(x_1) ≤ (1 + spread) R. For the sphere this is Lemma 6.
    spread: float = 1.0
    unit: float | None = None  # the user's importance of 1, if the pieces have any
    rounded: bool = False  # rounding costs f up to 1/s, which is under δ

    @property
    def _share(self) -> float:
        return (1 + self.spread) ** 2 * (1 + self.rounded)

    def target_gap(self, eps: float, start: float) -> float:
        return relative_gap(eps) * start / self._share

    def first_stage(self, start: float) -> tuple[float, float]:
        return start / 4, math.sqrt(start) * self.spread / self.heaviest

    def gradient_bound(self, start: float, delta: float) -> float:
        return 6 * self.heaviest * math.sqrt(5 * start + delta / 2)  # Lemma 7

    def ceiling(self, start: float, delta: float) -> float:
        return 9 * (5 * start + delta / 2)  # |∇f_i| ≤ 2 w √f

    def smoothness(self, s: float, start: float) -> float:
        # A rounded tip curves by 4 s w_i⁴ r_i², and no (w_i r_i)² exceeds any f.
        return self.heaviest**2 * (2 + (4 * s * start if self.rounded else 0))

    def curvature(self, s: float, value: float) -> float:
        return 4 * s * self.heaviest**2 * value + self.smoothness(s, value)

    def smoothing_cost(self, s: float) -> float:
        return super().smoothing_cost(s) + self.rounded / s

    def budget(self, eps: float) -> int:
        """Theorem 1's count, in which f(x_1) cancels."""
        delta, c = self.target_gap(eps, 1.0), self.constants(self.linked_s(eps, 1.0), 1.0)
        return count(c, delta, self.gradient_bound(1.0, delta), self.first_stage(1.0)[1])

    def workings(
        self, eps: float, s: float, start: float, shown: Callable[[float], str]
    ) -> dict[str, Working]:
        unit, weighted = self.unit or 1.0, self.unit is not None
        own = replace(self, alpha=self.alpha * unit**2, heaviest=self.heaviest * unit)
        delta, figures = self.gap_of(s), {}
        if weighted:
            figures["w"] = Working("w", "max w_i", "", own.heaviest)
            formula = ("2 " if self.rounded else "") + "(1 + w Σ w_i / Σ w_i²)²"
            figures["k"] = Working("k", formula, "", self._share)
        steepest, k = own.gradient_bound(start, delta), shown(self._share)
        symbols = {"ε": "ε", "2ε": "2ε", "f": "f(x₁)", "δ": "δ", "s": "s", "L": "L", "w": "w"}
        symbols["r"] = "r²"
        values = {
            "ε": eps,
            "f": start,
            "r": start,
            "δ": delta,
            "s": s,
            "L": steepest,
            "w": own.heaviest,
        }
        numbers = {name: shown(value) for name, value in values.items()} | {"2ε": f"2·{eps:g}"}

        def working(symbol: str, template: str, value: float) -> Working:
            formula = template.format_map(symbols | {"k": "k" if weighted else k}).replace("·", " ")
            return Working(symbol, formula, template.format_map(numbers | {"k": k}), value)

        w = "{w}²·" if weighted else ""
        bend = (f"4·{{s}}·{w}{{f}} + " if self.rounded else "") + ("2·{w}²" if weighted else "2")
        steep = "6" + ("·{w}·" if weighted else " ") + "√(5·{f} + {δ}/2)"
        curves = f"{8 if self.rounded else 4}·{{s}}·{w}{{r}} + " + ("2·{w}²" if weighted else "2")
        return figures | {
            "δ": working("δ", "({2ε} + {ε}²)·{f} / {k}", self.target_gap(eps, start)),
            "L": working("L", steep, steepest),
            "β": working("β", "{s}·{L}² + " + bend, own.constants(s, start).beta),
            "α": Working("α", "2 min w_i²" if weighted else "", "", own.alpha),
            "curvature": working("curvature", curves, own.curvature(s, start)),
        }
