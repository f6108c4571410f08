"""Answers that owe nothing to the solver."""

import itertools
import math
from fractions import Fraction

import numpy as np


def _solve(rows):
    """Gauss-Jordan on an augmented matrix of fractions; None if it is singular."""
    for k in range(len(rows)):
        pivot = next((r for r in range(k, len(rows)) if rows[r][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [value / rows[k][k] for value in rows[k]]
        for r in range(len(rows)):
            if r != k:
                rows[r] = [a - rows[r][k] * b for a, b in zip(rows[r], rows[k], strict=True)]
    return [row[-1] for row in rows]


def fractions(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, dtype=float))


def _brute_force(points):
    """A ball through a subset that holds all points, with its centre in the subset's hull."""
    for size in range(min(len(points), points.shape[1] + 1), 0, -1):
        for subset in itertools.combinations(range(len(points)), size):
            first, edges = points[subset[0]], points[list(subset[1:])] - points[subset[0]]
            shares = _solve([[*(2 * (edges @ edge)), edge @ edge] for edge in edges])
            if shares is None or min(shares, default=0) < 0 or sum(shares) > 1:
                continue
            center = first + sum(share * edge for share, edge in zip(shares, edges, strict=True))
            square = (first - center) @ (first - center)
            if all(offset @ offset <= square for offset in points - center):
                return center, square, list(subset)
    raise AssertionError("every set of points has a smallest ball")


def smallest_ball(points):
    """The centre and the radius, in exact arithmetic: brute force on a support that grows."""
    points, support = fractions(points), [0]
    while True:
        center, square, kept = _brute_force(points[support])
        squares = [offset @ offset for offset in points - center]
        if max(squares) <= square:
            return center.astype(float), math.sqrt(square)
        support = [support[k] for k in kept] + [squares.index(max(squares))]


def encloses(center, radius, points):
    offsets = fractions(points) - fractions(center)
    return all(offset @ offset <= Fraction(radius) ** 2 for offset in offsets)


def squares(points, x):
    return ((np.asarray(points) - x) ** 2).sum(axis=1)


def softmax(points, x, s):
    terms = np.exp(s * (squares(points, x) - squares(points, x).max()))
    return terms / terms.sum()


def smooth_max(points, x, s):
    return np.logaddexp.reduce(s * squares(points, x)) / s


def lopsided(seed, n=40, d=2):
    return np.exp(0.7 * np.random.default_rng(seed).normal(size=(n, d)))


def reaches(points, x, radii=None, importance=None):
    distances = np.sqrt(squares(points, x)) + (0 if radii is None else np.asarray(radii))
    return distances * (1 if importance is None else np.asarray(importance))


def least_reach(points, radii=None, importance=None):
    """By the ellipsoid method, in two dimensions or more. It is good to about twelve digits."""
    points = np.asarray(points, dtype=float)
    points, d = points - points[0 if importance is None else np.argmax(importance)], points.shape[1]
    x, axes, best = np.zeros(d), np.eye(d) * 2 * squares(points, 0).max() ** 0.5, math.inf
    for _ in range(80 * d * (d + 1)):
        values = reaches(points, x, radii, importance)
        best, normal = min(best, values.max()), axes.T @ (x - points[values.argmax()])
        if not normal.any():
            break
        normal /= np.linalg.norm(normal)
        x = x - axes @ normal / (d + 1)
        squeeze = 1 - math.sqrt((d - 1) / (d + 1))
        axes = (axes - squeeze * np.outer(axes @ normal, normal)) * d / math.sqrt(d * d - 1)
    return best


def rounded_pieces(points, x, s, radii, importance=1.0):
    """h_i, as the manual first writes it."""
    eta = 1 / (2 * s * importance**2 * radii)
    rho = np.sqrt(squares(points, x) + eta**2)
    return importance**2 * (squares(points, x) + 2 * radii * (rho - eta) + radii**2)


def rational_vectors(places):
    """Fractions whose length is exactly 1, so that a plane through three has no tilt to it."""
    t = fractions(np.tan(np.radians(places) / 2)).T
    (cos_lon, cos_lat), (sin_lon, sin_lat) = (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)
    return np.stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat], axis=-1)


def vectors_of(places):
    lon, lat = np.radians(np.asarray(places, dtype=float)).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def haversine(places, center):
    """Distances in km."""
    (lon, lat), (lon0, lat0) = (np.radians(np.asarray(p, dtype=float)).T for p in (places, center))
    square = (
        np.sin((lat - lat0) / 2) ** 2 + np.cos(lat) * np.cos(lat0) * np.sin((lon - lon0) / 2) ** 2
    )
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(square, 1)))


def is_inside(rings, lon, lat):
    crossings = 0
    for ring in map(np.array, rings):
        a, b = ring[:-1], ring[1:]
        spans = (a[:, 1] > lat) != (b[:, 1] > lat)
        a, b = a[spans], b[spans]
        crossings += np.count_nonzero(
            lon < a[:, 0] + (lat - a[:, 1]) * (b - a)[:, 0] / (b - a)[:, 1]
        )
    return crossings % 2 == 1
