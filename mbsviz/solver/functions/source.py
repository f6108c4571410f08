"""Where a problem's functions come from."""

from abc import ABC, abstractmethod
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.running.parameters import Parameter, Values


class Quadratics(NamedTuple):
    """f_i(x) = at_zero_i + slopes_i · x + x · curves_i · x / 2."""

    at_zero: Array
    slopes: Array
    curves: Array

    def gradients(self, x: Array) -> Array:
        return self.slopes + self.curves @ x


class Source(ABC):
    """Values may be NaN or infinite. Call it with numpy's warnings off."""

    n: int
    names: list[str]  # of the variables
    start: Array  # unless another is given
    text: str = ""  # the formulas, or empty for code
    file: str = ""  # of the code
    alphas: Array | None = None  # if every f_i is known to be convex
    alpha_is_claimed = False  # by the user, so that it must be checked
    quadratics: Quadratics | None = None
    nodes: int  # how many places can be worked out for one picture
    has_gradients = True  # else they come from differences
    unit = 0.0  # of f at `start`, if that has been measured
    calls = 0  # of the functions, so far
    remarks: tuple[str, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    params: Values = MappingProxyType({})  # their values

    @property
    def d(self) -> int:
        return len(self.names)

    @abstractmethod
    def values(self, x: Array) -> Array: ...

    @abstractmethod
    def gradients(self, x: Array) -> Array:
        """The gradients at x, of shape (n, d)."""

    @abstractmethod
    def hessian(self, x: Array, p: Array) -> Array:
        """Σ p_i ∇²f_i."""

    @abstractmethod
    def noise(self, x: Array, size: float) -> Array:
        """How far each value may be off. What is only rounding in this size may be overlooked."""

    def afresh(self, x: Array) -> Array:
        """The values at a place that will not be asked for again."""
        return self.values(x)

    def with_params(self, params: Values) -> "Source":
        """The same functions, with other values for some of their `parameters`."""
        return self

    def at_places(self, places: Array) -> Array:
        """The values at m places, of shape (n, m)."""
        return np.array([self.afresh(place) for place in places]).T
