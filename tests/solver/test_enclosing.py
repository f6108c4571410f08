"""The returned ball holds its points in exact arithmetic, and a round radius stays round."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import mbsviz
from exact import fractions
from mbsviz.solver.problems import pose

KINDS = (), ("radii",), ("importance",), ("radii", "importance")


def holds(center, radius, points, radii=0, importance=1):
    room = Fraction(radius) / fractions(importance) - fractions(radii)
    squares = ((fractions(points) - fractions(center)) ** 2).sum(axis=1)
    return bool(np.all(room >= 0) and np.all(squares <= room**2))


def tied(rng, n, d, kind):
    """Different points, radii and weights, whose reaches from a centre differ only by rounding."""
    columns = {"radii": rng.uniform(0, 0.4, n), "importance": rng.uniform(0.5, 2, n)}
    columns = {name: columns[name] for name in kind}
    lengths = rng.uniform(1, 2) / columns.get("importance", np.ones(n)) - columns.get("radii", 0)
    directions, center = rng.normal(size=(n, d)), rng.normal(size=d) / 9
    directions *= (lengths / np.linalg.norm(directions, axis=1))[:, None]
    return center + directions, center, columns


@pytest.mark.parametrize("kind", KINDS, ids=" and ".join)
@pytest.mark.parametrize(("n", "d"), [(1, 2), (2, 1), (5, 3), (30, 2), (9, 20), (100, 2)])
def test_the_radius_holds_points_that_tie_and_wastes_only_rounding(n, d, kind):
    rng = np.random.default_rng([n, d])
    for _ in range(20 if n < 10 else 4):
        points, center, columns = tied(rng, n, d, kind)
        radius = pose(points, **columns).enclosing(center, None)
        assert holds(center, radius, points, **columns)
        assert not holds(center, radius * (1 - (6e-16 if n < 100 else 2e-15)), points, **columns)


@pytest.mark.parametrize("kind", KINDS, ids=" and ".join)
@pytest.mark.parametrize("n", [8, 300, 5000])
def test_solve_holds_points_that_tie(n, kind):
    points, _, columns = tied(np.random.default_rng(n), n, 2, kind)
    ball = mbsviz.solve(points, 1e-12, method="newton", **columns)
    assert holds(ball.center, ball.radius, points, **columns)


@pytest.mark.parametrize("nudge", [1e-17, 1e-30, 1e-200, 5e-324])
@pytest.mark.parametrize(
    ("columns", "radius"),
    [({}, 5), ({"radii": [2, 1]}, 7), ({"importance": [3, 2]}, 15)],
)
def test_a_point_outside_by_less_than_any_float_can_show(nudge, columns, radius):
    problem = pose([[3, 4], [-1, 2]], **columns)
    assert problem.enclosing(np.zeros(2), None) == radius
    assert problem.enclosing(np.array([nudge, 0]), None) == radius
    assert problem.enclosing(np.array([-nudge, 0]), None) == math.nextafter(radius, math.inf)


def test_a_row_among_thousands_of_duplicates_is_measured_too():
    points = np.tile([[3.0, 4, 0], [0, -5, 0]], (1000, 1))
    assert pose(points).enclosing(np.zeros(3), None) == 5
    points[777, 2] = 1e-200
    assert pose(points).enclosing(np.zeros(3), None) == math.nextafter(5, 6)


@pytest.mark.parametrize(
    ("points", "columns", "radius"),
    [
        ([[0, 0], [1, 0]], {}, 0.5),
        ([[0, 0], [1, 0]] * 1000, {}, 0.5),
        ([[-0.3, 0], [0.3, 0]], {}, 0.3),
        ([p for p in itertools.product(range(-5, 6), repeat=2) if math.hypot(*p) <= 5], {}, 5),
        (np.r_[np.eye(60), -np.eye(60)] * 5, {}, 5),
        ([[-3, -4], [3, 4]], {"radii": [2, 2]}, 7),
        ([[1, 2], [1, 2]], {"radii": [2, 5]}, 5),
        ([[-3, -4], [3, 4]], {"importance": [0.5, 0.5]}, 2.5),
    ],
)
def test_a_round_radius_stays_round(points, columns, radius):
    assert mbsviz.solve(points, 1e-9, method="newton", **columns).radius == radius
