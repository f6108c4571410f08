"""Balls and weighted sites, against a conic solver's answers and the ellipsoid method."""

import math
from functools import cache

import numpy as np
import pytest

import mbsviz
from exact import least_reach, reaches, rounded_pieces, squares
from mbsviz.solver.problems import pose
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings

KNOWN = [
    ([[0, 0], [10, 0]], [1, 3], None, 7),
    ([[0, 0], [1, 0], [0, 2]], [5, 1, 1], None, 5),
    ([[0, 0], [0, 0], [0, 0]], [1, 2, 3], None, 3),
    ([[0, 0], [3, 0], [0, 4]], [1, 2, 3], None, 5),
    ([[0, 0], [3, 0]], None, [1, 2], 2),
    ([[0, 0], [2, 0], [50, 50]], None, [1, 1, 0], 1),
    ([[0, 0], [4, 0], [1, 3]], [1, 0, 0.5], [1, 3, 2], 5.691168825),
    ([[7, 7]], [2], [3], 6),
]
EPS = {
    "paper": 0.02,
    "online": 0.02,
    "adaptive": 1e-4,
    "newton": 1e-9,
    "gradient": 0.2,
    "subgradient": 0.01,
}
KINDS = (
    "plain",
    "nested",
    "tangent",
    "nearly nested",
    "twins",
    "decades",
    "both",
    "one heavy",
    "far",
)


@cache
def case(kind, seed):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(2, 40), 2 + seed % 2
    points, radii, importance = rng.normal(size=(n, d)), rng.random(n), None
    if kind in ("nested", "tangent", "nearly nested"):
        radii[0] = 0
        radii[0] = reaches(points, points[0], radii).max() * {"nested": 1.3, "tangent": 1}.get(
            kind, 0.99999
        )
    elif kind == "twins":
        points, radii = np.tile(points, (2, 1)), np.tile(radii, 2)
    elif kind in ("decades", "both"):
        radii, importance = radii if kind == "both" else None, 10 ** rng.uniform(-2, 2, n)
    elif kind == "one heavy":
        radii, importance = None, np.append(1e4, np.ones(n - 1))
    elif kind == "far":
        points += 1e5
    return (
        points,
        {"radii": radii, "importance": importance},
        least_reach(points, radii, importance),
    )


def check(ball, points, columns, radius, eps, digits=1e-10):
    assert ball.status == "certified"
    assert ball.radius == pytest.approx(reaches(points, ball.center, **columns).max(), rel=1e-14)
    assert ball.lower_bound <= radius * (1 + digits)
    assert radius * (1 - digits) <= ball.radius <= (1 + eps) * ball.lower_bound
    assert ball.weights.shape == (len(points),) and ball.weights.sum() == pytest.approx(1)
    # The weights prove the bound: their mean of the pieces is nowhere below it.
    mean = ball.weights @ reaches(points, ball.center, **columns) ** 2
    assert mean >= ball.lower_bound**2 * (1 - 1e-12)


@pytest.mark.parametrize("method", EPS)
@pytest.mark.parametrize(("points", "radii", "importance", "radius"), KNOWN)
def test_known_answers(points, radii, importance, radius, method):
    columns = {"radii": radii, "importance": importance}
    ball = mbsviz.solve(points, EPS[method], method=method, **columns)
    check(ball, points, columns, radius, EPS[method], 1e-9)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("method", "most"), [("newton", 84), ("adaptive", 300), ("subgradient", 999)]
)
def test_hard_inputs(kind, seed, method, most):
    points, columns, radius = case(kind, seed)
    ball = mbsviz.solve(points, EPS[method], method=method, **columns)
    check(ball, points, columns, radius, EPS[method])
    assert ball.steps <= most


@pytest.mark.parametrize("kind", ["plain", "tangent", "twins", "both"])
def test_the_paper_keeps_its_budget_and_every_iterate_is_true(kind):
    points, columns, _ = case(kind, 1)
    if kind == "both":
        columns = columns | {"importance": columns["importance"] ** 0.05}
    radius = least_reach(points, **columns)
    steps = list(mbsviz.iterate(points, 0.2, method="paper", stop_early=False, **columns))
    assert len(steps) == mbsviz.solve(points, 0.2, method="paper", **columns).budget
    assert steps[-1].radius <= 1.2 * radius
    for step in steps[::7]:
        assert step.radius == pytest.approx(reaches(points, step.center, **columns).max())
        assert step.lower_bound <= radius * (1 + 1e-11)


@pytest.mark.parametrize("s", [0.02, 1.0])
def test_the_rounded_pieces_and_their_derivatives(s):
    rng = np.random.default_rng(0)
    points, radii, w = 5 * rng.normal(size=(9, 3)), rng.random(9) + 0.1, rng.uniform(1, 3, 9)
    problem, x, p = (
        pose(points, radii=radii, importance=w),
        points[2] + 0.03,
        rng.dirichlet(np.ones(9)),
    )

    def pieces(at):
        return rounded_pieces(points, at, s, radii, w)

    assert (s * (reaches(points, x, radii, w) ** 2 - pieces(x)) >= 0).all()
    assert (s * (reaches(points, x, radii, w) ** 2 - pieces(x)) <= 1).all()
    near = problem.pieces().near(problem.units.to_unit(x), problem.units.s_to_unit(s))
    assert near.mean(p, problem.units.s_to_unit(s)) * problem.units.area == pytest.approx(
        p @ pieces(x)
    )
    h = 1e-4 * np.eye(3)
    slopes = np.array([pieces(x + e) - pieces(x - e) for e in h]) / 2e-4
    assert 2 * near.slopes * problem.units.area / problem.units.scale == pytest.approx(
        slopes, rel=1e-5
    )
    hessian = [
        [
            p @ (pieces(x + a + b) - pieces(x + a - b) - pieces(x - a + b) + pieces(x - a - b))
            for a in h
        ]
        for b in h
    ]
    near.add_curvature(p, half := np.zeros((3, 3)))
    assert problem.units.curvature_to_user(2 * half) == pytest.approx(
        np.array(hessian) / 4e-8, abs=0.01
    )


def test_for_sites_the_bound_is_a_weighted_variance():
    points, columns, _ = case("decades", 0)
    ball = mbsviz.solve(points, 1e-3, **columns)
    q = ball.weights * columns["importance"] ** 2
    assert q @ squares(points, q @ points / q.sum()) == pytest.approx(ball.lower_bound**2)


@pytest.mark.parametrize(("length", "weight"), [(1e-100, 1e-20), (1e100, 1e20), (1e-90, 1e90)])
def test_answers_are_in_the_callers_units(length, weight):
    points, columns, radius = case("both", 2)
    scaled = {"radii": columns["radii"] * length, "importance": columns["importance"] * weight}
    ball = mbsviz.solve(points * length, 1e-9, method="newton", **scaled)
    assert ball.radius == pytest.approx(radius * length * weight, rel=2e-9, abs=0)


@pytest.mark.parametrize("method", ["newton", "adaptive"])
@pytest.mark.parametrize("names", [["radii"], ["importance"], ["radii", "importance"]])
def test_many_of_them_with_a_giant_that_no_sample_holds(names, method):
    rng = np.random.default_rng(0)
    points, columns = rng.normal(size=(30_000, 2)), {name: rng.random(30_000) for name in names}
    for column in columns.values():
        column[12_345] = 4
    ball = mbsviz.solve(points, EPS[method], method=method, **columns)
    outer = np.argsort(reaches(points, ball.center, **columns))[-300:]
    radius = least_reach(points[outer], **{name: column[outer] for name, column in columns.items()})
    check(ball, points, columns, radius, EPS[method])


def test_screening_changes_no_iterate():
    rng = np.random.default_rng(1)
    problem = pose(
        rng.normal(size=(5000, 2)), radii=rng.random(5000), importance=rng.uniform(1, 2, 5000)
    )
    runs = [Run(problem, Settings(0.03, max_steps=300), screened) for screened in (True, False)]
    for fast, plain in zip(*runs, strict=True):
        assert (*fast.x, fast.bound) == pytest.approx((*plain.x, plain.bound), abs=1e-10)
    assert runs[0].task.evaluator.evaluations < runs[1].task.evaluator.evaluations / 5


def test_sixteen_thousand_balls_in_a_hundred_dimensions():
    draws = [7]
    for _ in range(4096):
        draws.append((445 * draws[-1] + 1) % 4096)
    table = np.resize(draws[1:], (16_000, 101)) / 40.96
    ball = mbsviz.solve(table[:, 1:], 1e-9, method="newton", radii=table[:, 0])
    assert ball.radius == pytest.approx(404.0918059, rel=2e-9)


def test_the_usual_method_and_arrays_that_change_later():
    points, radii = np.array([[0.0, 0], [10, 0], [4, 1]]), np.array([1.0, 3, 1])
    steps = mbsviz.iterate(points, radii=radii)
    expected = mbsviz.solve(points, method="adaptive", radii=radii).steps
    radii[:] = 0
    assert len(list(steps)) == expected
    assert mbsviz.solve(points, 1e-9, method="newton", radii=2).radius == pytest.approx(7)


@pytest.mark.parametrize("method", ["badoiu-clarkson", "coreset", "welzl", "fischer", "larsson"])
def test_the_other_methods_say_why_not(method):
    with pytest.raises(mbsviz.InputError, match=f"{method} .*plain points.* weighted sites"):
        mbsviz.solve([[0], [1]], method=method, importance=[1, 2])


@pytest.mark.parametrize("name", ["radii", "importance"])
@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, -2, 1], "row 2 is negative"),
        ([1, 1, math.nan], "row 3 is missing"),
        ([None, 1, 1], "row 1 is missing"),
        (np.ma.masked_equal([1, 2, 3], 2), "row 2 is missing"),
        ([1, math.inf, 1], "row 2 is infinite"),
        ([1, "big", 1], "row 2 is text"),
        ([1, 1, 1e200], "row 3 .* limit"),
        ([1, 1], "each of the 3 points"),
        ("wide", "real numbers"),
    ],
)
def test_a_bad_value_is_refused_by_its_row(name, values, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        mbsviz.solve(np.eye(3), **{name: values})


@pytest.mark.parametrize(
    ("points", "importance", "cause"),
    [
        (np.eye(2), [0, 0], "Every importance is 0"),
        (np.eye(2), [1, 1e-200], "row 2 is 1e-200"),
        (np.eye(2) * 1e100, [1e90, 1e90], "other units"),
        ([[0, 0], [1, 1], [math.nan, 0]], [1, 1, 0], "point 3 is NaN"),
    ],
)
def test_importance_that_leaves_nothing_to_solve(points, importance, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        mbsviz.solve(points, importance=importance)
