"""What the paper's method must be told about a problem: α, β, L, and the δ that an ε allows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from mbsviz.solver.algorithm import Constants, constants, smoother


class Working(NamedTuple):
    """`symbol` = `formula` = `numbers` = `value`, to be checked by hand."""

    symbol: str
    formula: str
    numbers: str
    value: float


class Theory(ABC):
    """`start` is always f(x_1)."""

    n: int
    alpha: float  # the least α_i

    @property
    def smooths(self) -> bool:
        """Whether s does anything. One smooth function is its own g_s, and the paper's s is 0."""
        return True

    @abstractmethod
    def target_gap(self, eps: float, start: float) -> float:
        """δ."""

    @abstractmethod
    def first_stage(self, start: float) -> tuple[float, float]:
        """The online version's first δ, and D ≥ |x_1 − x*|."""

    @abstractmethod
    def gradient_bound(self, start: float, delta: float) -> float:
        """L."""

    @abstractmethod
    def ceiling(self, start: float, delta: float) -> float:
        """The f up to which no gradient is longer than L."""

    @abstractmethod
    def smoothness(self, s: float, start: float) -> float:
        """No less than the largest β_i."""

    @abstractmethod
    def curvature(self, s: float, value: float) -> float:
        """The most that g_s can curve where f is at most `value` (Lemma 3)."""

    @abstractmethod
    def budget(self, eps: float) -> int:
        """The step by which ε is guaranteed, if f stays under the ceiling."""

    @abstractmethod
    def workings(
        self, eps: float, s: float, start: float, shown: Callable[[float], str]
    ) -> dict[str, Working]:
        """δ, L, β, α and the `curvature`, after the figures that they use, in the user's units."""

    def smoothing_cost(self, s: float) -> float:
        """The most that minimising g_s in place of f can cost (Lemma 1)."""
        return math.log(self.n) / s * self.smooths

    def linked_s(self, eps: float, start: float) -> float:
        return smoother(self.n, self.target_gap(eps, start))

    def gap_of(self, s: float) -> float:
        """The δ that an s stands for."""
        return 2 * math.log(self.n) / s

    def constants(self, s: float, start: float) -> Constants:
        steepest = self.gradient_bound(start, self.gap_of(s))
        return constants(s, self.alpha, self.smoothness(s, start), steepest * self.smooths)
