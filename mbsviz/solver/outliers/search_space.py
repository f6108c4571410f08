"""Points as the search for outliers sees them, and the boxes of centres in their space."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.points.distances import squared_distances
from mbsviz.solver.points.earth import EARTH, GRAIN, frame_at, places_of, unit_vectors
from mbsviz.solver.points.pieces import Columns

ROUNDING = 2.0**-52


def kth_largest(values: Array, k: int) -> float:
    """The largest that is left when the k largest are gone."""
    return float(np.partition(values, len(values) - 1 - k)[len(values) - 1 - k])


class SearchSpace(ABC):
    """A *vector* is a place in the form in which distances are measured."""

    def __init__(self, points: Array, columns: Columns, vectors: Array) -> None:
        self.points, self.columns, self.vectors = points, columns, vectors
        self.n, self.d = points.shape

    def weighed(self, distances: Array, rows: Indices | slice) -> Array:
        """The reaches of these rows at these distances, which are overwritten."""
        if "radii" in self.columns:
            distances += self.columns["radii"][rows]
        if "importance" in self.columns:
            distances *= self.columns["importance"][rows]
        return distances

    def reaches(self, vector: Array, rows: Indices | slice = slice(None)) -> Array:
        vectors = self.vectors[rows]
        return self.weighed(self.distances(lambda s: squared_distances(vectors, s * vector)), rows)

    def middle(self) -> Array:
        """The coordinates' medians, which no few points can pull away."""
        return self.settled(np.median(self.vectors[:: 1 + self.n // 4096], axis=0))

    @abstractmethod
    def distances(self, squares: Callable[[int], Array]) -> Array:
        """Given the squared lengths of b − x as `squares(1)`, and of b + x as `squares(−1)`."""

    @abstractmethod
    def vector(self, place: Array) -> Array: ...

    @abstractmethod
    def place(self, vector: Array) -> Array: ...

    @abstractmethod
    def settled(self, vector: Array) -> Array:
        """The nearest vector that is a place."""

    @abstractmethod
    def root(self, near: Array, radius: float, k: int) -> tuple[Array, Array]:
        """The middle and half sides of a box that holds a best centre, if one beats this radius."""

    @abstractmethod
    def boxes(self, near: Array, middles: Array, half: Array) -> tuple[Array, Array]:
        """Each box's middle as a vector, and how far its corners are at most, rounding included."""


class FlatSearchSpace(SearchSpace):
    def __init__(self, points: Array, columns: Columns) -> None:
        # An offset would cost the boxes their last digits.
        self._origin = np.median(points[:: 1 + len(points) // 4096], axis=0)
        super().__init__(points, columns, points - self._origin)

    def distances(self, squares: Callable[[int], Array]) -> Array:
        result = squares(1)
        return np.sqrt(result, out=result)

    def vector(self, place: Array) -> Array:
        return place - self._origin

    def place(self, vector: Array) -> Array:
        return vector + self._origin

    def settled(self, vector: Array) -> Array:
        return vector

    def root(self, near: Array, radius: float, k: int) -> tuple[Array, Array]:
        """The centre is among the points, and within the leeway of all but k of them."""
        leeway = radius * (1 + 8 * ROUNDING) / self.columns.get("importance", 1.0)
        leeway = leeway - self.columns.get("radii", 0.0)
        low = np.array([max(x.min(), kth_largest(x - leeway, k)) for x in self.vectors.T])
        high = np.array([min(x.max(), -kth_largest(-x - leeway, k)) for x in self.vectors.T])
        return (low + high) / 2, np.abs(high - low) / 2

    def boxes(self, near: Array, middles: Array, half: Array) -> tuple[Array, Array]:
        # Each halving rounds a middle again.
        return middles, math.hypot(*half) + 32 * ROUNDING * np.abs(middles).sum(axis=-1)


class GlobeSearchSpace(SearchSpace):
    """Boxes are in longitude and latitude, turned so that the poles are far from `near`."""

    def __init__(self, points: Array, columns: Columns) -> None:
        super().__init__(points, columns, unit_vectors(points))

    def distances(self, squares: Callable[[int], Array]) -> Array:
        return 2 * EARTH * np.arctan2(np.sqrt(squares(1)), np.sqrt(squares(-1)))

    def vector(self, place: Array) -> Array:
        return unit_vectors(place)

    def place(self, vector: Array) -> Array:
        return places_of(vector)

    def settled(self, vector: Array) -> Array:
        return unit_vectors(places_of(vector))

    def root(self, near: Array, radius: float, k: int) -> tuple[Array, Array]:
        """The whole globe."""
        return np.zeros(2), np.array([math.pi, math.pi / 2])

    def boxes(self, near: Array, middles: Array, half: Array) -> tuple[Array, Array]:
        lon, lat = np.moveaxis(middles, -1, 0)
        turned = np.stack([np.cos(lat) * np.sin(lon), np.sin(lat), np.cos(lat) * np.cos(lon)], -1)
        widest = np.cos(np.maximum(np.abs(lat) - half[1], 0.0))
        corners = np.hypot(half[0] * widest, half[1]) + GRAIN * (2 + 8 * np.hypot(lon, lat))
        return turned @ frame_at(places_of(near)), EARTH * corners
