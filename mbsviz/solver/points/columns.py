"""A number that each point has besides its place, such as a radius."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, real_array


@dataclass(frozen=True)
class Column:
    name: str  # of the argument and the flag
    noun: str
    headings: tuple[str, ...]  # that a file's column has if it surely holds this
    is_length: bool
    most: float

    def checked(self, values: ArrayLike, n: int, where: str = "") -> Array:
        """n valid numbers, perhaps in the caller's own array. One number serves for all."""
        array: Any = values
        if np.ma.isMA(array):
            array = np.ma.filled(array.astype(float), math.nan)
        elif isinstance(array, list | tuple) or getattr(array, "dtype", None) == np.dtype(object):
            array = [self._number(value, k, where) for k, value in enumerate(array)]
        with np.errstate(over="ignore"):
            array = np.asarray(real_array(array, f"the {self.name}"), dtype=np.float64)
        if array.shape not in ((), (n,), (n, 1)):
            raise InputError(
                f"There must be one {self.noun} for each of the {n:,} points, but `{self.name}` "
                f"has the shape {array.shape}."
            )
        array = np.full(n, array) if array.ndim == 0 else array.reshape(n)
        if n and not (array.min() >= 0 and array.max() <= self.most):  # NaN fails too
            row = int(np.argmin((array >= 0) & (array <= self.most)))
            raise self.refusal(row, self.fault(float(array[row])), where)
        return array

    def fault(self, value: float) -> str:
        """What is wrong with a value, if anything."""
        if math.isnan(value):
            return "missing, or NaN"
        if math.isinf(value):
            return "infinite"
        if value < 0:
            return f"negative ({value:g})"
        return f"{value:g}, past the limit of {self.most:g}" if value > self.most else ""

    def refusal(self, row: int, fault: str, where: str = "") -> InputError:
        return InputError(f"The {self.noun} in row {row + 1:,}{where} is {fault}.")

    def _number(self, value: object, row: int, where: str) -> object:
        if isinstance(value, str):
            raise self.refusal(row, f"text ({value[:20]!r}), not a number", where)
        return value if isinstance(value, Real | list | tuple | np.ndarray | np.bool_) else math.nan
