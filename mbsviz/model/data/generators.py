"""Clouds made to order. The same name, n, dimension and seed give the same points."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_size


def _directions(rng: Generator, n: int, d: int) -> Array:
    points = rng.normal(size=(n, d))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _clusters(rng: Generator, n: int, d: int) -> Array:
    centers = 3 * rng.normal(size=(4, d))
    return centers[rng.choice(4, n, p=[0.5, 0.3, 0.15, 0.05])] + 0.4 * rng.normal(size=(n, d))


def _outlier(rng: Generator, n: int, d: int) -> Array:
    points = rng.normal(size=(n, d))
    points[-1] = (10 + 2 * d**0.5) * _directions(rng, 1, d)[0]
    return points


def _filled(rng: Generator, n: int, corners: Array) -> Array:
    """The corners first, then points strictly between them."""
    inner = rng.dirichlet(np.ones(len(corners)), max(0, n - len(corners))) @ corners
    return np.vstack([corners[:n], inner])


def _simplex(rng: Generator, n: int, d: int) -> Array:
    corners = np.vstack([np.eye(d), np.full(d, (1 - (d + 1) ** 0.5) / d)])
    corners -= corners.mean(axis=0)
    return _filled(rng, n, corners / np.linalg.norm(corners[0]))


def _obtuse(rng: Generator, n: int, d: int) -> Array:
    return _filled(rng, n, np.array([[-1, 0], [1, 0], [0.4, 0.35]]) @ np.eye(2, d))


GENERATORS: dict[str, Callable[[Generator, int, int], Array]] = {
    "Gaussian": lambda rng, n, d: rng.normal(size=(n, d)),
    "Uniform ball": lambda rng, n, d: _directions(rng, n, d) * rng.random((n, 1)) ** (1 / d),
    "Uniform cube": lambda rng, n, d: rng.uniform(-1, 1, (n, d)),
    "Ring or shell": lambda rng, n, d: _directions(rng, n, d) * rng.uniform(0.9, 1, (n, 1)),
    "Clusters": _clusters,
    "One outlier": _outlier,
    "Simplex": _simplex,
    "Collinear": lambda rng, n, d: rng.uniform(-1, 1, (n, 1)) * _directions(rng, 1, d),
    "Cospherical": _directions,
    "Obtuse triangle": _obtuse,
    "Unit vectors": _directions,
}
# The n and the dimension to suggest. With so many dimensions nearly every point holds the sphere.
SIZES = {"Unit vectors": (100, 100)}


def generate(name: str, n: int, d: int, seed: int) -> Array:
    if name not in GENERATORS:
        raise InputError(f"There is no generator {name!r}. Choose from: {', '.join(GENERATORS)}.")
    check_size(n, d)
    return GENERATORS[name](np.random.default_rng(seed), n, d)
