"""Geometry on the Earth, taken as a sphere. A place is (longitude, latitude), in degrees."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array

EARTH = 6371.0088  # km, the mean radius
GRAIN = 1e-15  # radians: the rounding in a unit vector, and in degrees


def unit_vectors(places: ArrayLike) -> Array:
    degrees = np.asarray(places, dtype=np.float64)
    # One place must give one vector, however it is written: at 180° or −180°, or at a pole.
    east = degrees[..., 0] - 360 * np.ceil(degrees[..., 0] / 360 - 0.5)
    lon, lat = np.radians(east), np.radians(degrees[..., 1])
    across = np.cos(lat) * (np.abs(degrees[..., 1]) != 90)
    return np.stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)], axis=-1) + 0.0


def places_of(vectors: Array) -> Array:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


def east_and_north(place: ArrayLike) -> Array:
    """The unit vectors that point east and north at a place."""
    lon, lat = np.radians(np.asarray(place, dtype=np.float64)[:2])
    sin, cos = math.sin(lon), math.cos(lon)
    return np.array([[-sin, cos, 0], [-math.sin(lat) * cos, -math.sin(lat) * sin, math.cos(lat)]])


def frame_at(place: ArrayLike) -> Array:
    """The unit vectors that point east, north and up at a place."""
    return np.vstack([east_and_north(place), unit_vectors(np.asarray(place)[:2])])


def travelled(place: ArrayLike, offsets: Array) -> Array:
    """The unit vectors that are reached by going straight, so many km east and north."""
    angles = np.linalg.norm(offsets, axis=-1, keepdims=True) / EARTH
    along = (offsets / EARTH) @ east_and_north(place)
    return np.cos(angles) * unit_vectors(place) + np.sinc(angles / math.pi) * along


def angles_between(vectors: Array, other: Array) -> Array:
    """Between unit vectors, with all their digits however small or large the angle."""
    apart, along = (np.linalg.norm(v, axis=-1) for v in (vectors - other, vectors + other))
    return 2 * np.arctan2(apart, along)
