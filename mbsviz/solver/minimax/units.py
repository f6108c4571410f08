"""Between the user's coordinates and the *unit* coordinates that methods work in.

In those, (place − origin) / scale, x and f are about 1, so that neither a large offset nor an
extreme size costs precision. On the plane the scale is a power of two, so scaling is exact.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array


@dataclass(frozen=True, eq=False)
class Units:
    origin: Array
    scale: float  # the user's length of 1
    area: float  # the user's f of 1
    grain: float  # how far rounding x to the user's float64 can move it
    width: float  # the problem's extent, in the user's coordinates

    def to_unit(self, place: ArrayLike) -> Array:
        return self.lowered(np.asarray(place, dtype=np.float64))

    def to_user(self, x: Array) -> Array:
        return self.lifted(x)

    def lifted(self, x: Array) -> Array:
        """x as the formulas have it, in the user's units. Only on the globe is that not a place."""
        return self.origin + x * self.scale

    def lowered(self, lifted: Array) -> Array:
        """Unit coordinates, from x as the formulas have it."""
        return (lifted - self.origin) / self.scale

    def as_returned(self, x: Array) -> Array:
        """x after the rounding that it meets on its way to the user."""
        return self.to_unit(self.to_user(x))

    def s_to_unit(self, s: float) -> float:
        return s * self.area

    def s_to_user(self, s: float) -> float:
        return s / self.area

    def curvature_to_user(self, curvature: float) -> float:
        """An α or a β, in the user's units."""
        return curvature * (self.area / self.scale**2)
