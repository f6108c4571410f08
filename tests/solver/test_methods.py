"""Every method against exact answers, on the inputs that break enclosing-ball programs."""

import itertools
import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import mbsviz
from exact import encloses, lopsided, smallest_ball, squares
from mbsviz.solver.methods import METHODS

# Inputs on which other programs failed, with radii from exact arithmetic.
KNOWN = json.loads(Path(__file__).with_name("hard_cases.json").read_text("utf-8"))
CLOUD, TURN = lopsided(0, 25, 3), np.linspace(0, 5, 17)
CASES = {name: np.array(points) for name, (_, points) in KNOWN.items()} | {
    "one point": np.array([[3.0, -4.0]]),
    "equal points": np.full((7, 3), 0.1),
    "duplicates": np.repeat(CLOUD, 3, axis=0),
    "one dimension": CLOUD[:, :1],
    "collinear": CLOUD[:, :1] * [1, 2, -2],
    "coplanar": np.c_[CLOUD[:, :2], CLOUD[:, 0] - CLOUD[:, 1]],
    "cospherical": np.c_[np.cos(TURN), np.sin(TURN)],
    "cube's corners": np.array(list(itertools.product([0, 1], repeat=4)))[1:],
    "offset 1e9": CLOUD + 1e9,
    "scale 1e-100": CLOUD * 1e-100,
    "scale 1e100": CLOUD * 1e100,
    "scale 1e-139": CLOUD * 1e-139,
    "scale 1e139": CLOUD * 1e139,
    "int8": np.array([[-128, 127], [127, -128], [100, 100], [90, 95]], dtype=np.int8),
    "float32": CLOUD.astype(np.float32),
    "by columns": np.asfortranarray(CLOUD),
    "more dimensions than points": lopsided(3, 4, 12),
}
EPS = dict.fromkeys(METHODS, 1e-3) | {"paper": 0.01, "gradient": 0.1, "newton": 1e-7, "sqp": 1e-7}


@cache
def exact_radius(case):
    return smallest_ball(CASES[case])[1]


def check_ball(ball, points, radius, eps):
    assert ball.status == "certified"
    assert ball.lower_bound <= radius * (1 + 1e-15)
    assert radius * (1 - 1e-15) <= ball.radius <= (1 + eps) * ball.lower_bound
    offsets = (points - ball.center) / (radius or 1)
    assert ball.weights.min() >= 0
    assert ball.weights.sum() == pytest.approx(1)
    variance = ball.weights @ squares(offsets, ball.weights @ offsets)
    assert math.sqrt(variance) * radius == pytest.approx(ball.lower_bound, rel=1e-9, abs=0)


@pytest.mark.parametrize("case", KNOWN)
def test_the_exact_answer_agrees_with_the_published_one(case):
    assert exact_radius(case) == pytest.approx(KNOWN[case][0], rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_hard_inputs(case, method):
    points = CASES[case].copy(order="K")
    ball = mbsviz.solve(points, EPS[method], method=method)
    check_ball(ball, points, exact_radius(case), EPS[method])
    assert encloses(ball.center, ball.radius, points)
    assert np.array_equal(points, CASES[case])
    assert points.flags.writeable


@pytest.mark.parametrize("method", METHODS)
def test_every_iterate_is_true_and_the_ball_is_the_best_of_them(method):
    points = CASES["offset 1e9"]
    steps = list(mbsviz.iterate(points, EPS[method], method=method))
    ball = mbsviz.solve(points, EPS[method], method=method)
    for t, step in enumerate(steps, start=1):
        assert step.t == t
        assert step.radius**2 == pytest.approx(squares(points, step.center).max(), rel=1e-12)
        assert step.lower_bound <= exact_radius("offset 1e9")
        assert (step.status is None) == (t < len(steps))
    assert ball.steps == len(steps)
    assert ball.radius == pytest.approx(min(step.radius for step in steps), rel=1e-14)
    assert (ball.s is not None) == METHODS[method].has_s
    assert (ball.budget is not None) == (method == "paper")


@pytest.mark.parametrize("case", CASES)
def test_newton_reaches_1e_minus_12_or_says_why_not(case):
    points = CASES[case]
    ball = mbsviz.solve(points, 1e-12, method="newton")
    assert ball.steps < 100
    assert ball.radius == pytest.approx(exact_radius(case), rel=1e-6)
    if (
        np.abs(points.astype(float)).max() < 1e3 * exact_radius(case)
        or ball.status != "precision_limit"
    ):
        check_ball(ball, points, exact_radius(case), 1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_newton_and_welzl_on_random_degenerate_clouds(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(rng.integers(2, 30), rng.integers(1, 5)))
    if seed % 3 == 1:
        points = np.rint(points)
    elif seed % 3 == 2:
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        points *= 1 + 10.0 ** -rng.integers(6, 16) * rng.normal(size=(len(points), 1))
    radius = smallest_ball(points)[1]
    check_ball(mbsviz.solve(points, 1e-12, method="newton"), points, radius, 1e-12)
    assert mbsviz.solve(points, 1, method="welzl").radius == pytest.approx(radius, rel=1e-12)


@pytest.mark.parametrize(
    "shape", ["gaussian", "shell", "sphere", "sorted", "outlier", "two values"]
)
@pytest.mark.parametrize("d", [2, 3, 12])
def test_newton_by_rounds_on_large_clouds(shape, d):
    rng = np.random.default_rng(d)
    points = rng.normal(size=(60_000, d))
    if shape in ("shell", "sphere"):
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        points *= rng.uniform(0.999 if shape == "shell" else 1, 1, (len(points), 1))
    elif shape == "sorted":
        points = np.sort(np.exp(points), axis=0)
    elif shape == "outlier":
        points *= 1e-90
        points[12_345] = 1e90
    elif shape == "two values":
        points = np.zeros_like(points)
        points[7] = 1
    ball = mbsviz.solve(points, 1e-10, method="newton")
    # The certificate, checked from scratch, is itself the independent answer.
    check_ball(ball, points, math.sqrt(squares(points, ball.center).max()), 1e-10)
    for step in mbsviz.iterate(points, 1e-10, method="newton"):
        assert step.radius**2 == pytest.approx(squares(points, step.center).max(), rel=1e-12)


@pytest.mark.parametrize("method", ["newton", "adaptive", "paper"])
@pytest.mark.parametrize("offset", [1, 1e3, 1e6])
def test_one_stray_among_thousands_of_duplicates(method, offset):
    for stray in range(1030, 1040, 1 if method == "newton" else 10):
        points = np.full((6000, 2), float(offset))
        points[stray] += 1
        check_ball(mbsviz.solve(points, 0.1, method=method), points, math.sqrt(0.5), 0.1)


def test_rounding_in_a_long_sum_does_not_lift_the_lower_bound():
    points = np.repeat([[0.1, 0.7], [0.3, -0.2]], 500_000, axis=0)
    for step in mbsviz.iterate(points, 0.5, max_steps=3, stop_early=False):
        assert step.lower_bound <= smallest_ball(points[[0, -1]])[1]


def test_adaptive_needs_under_a_hundredth_of_the_budget():
    points = np.random.default_rng(0).normal(size=(1000, 3))
    budget = mbsviz.solve(points, 1e-4, max_steps=1).budget
    assert mbsviz.solve(points, 1e-4, method="adaptive").steps <= budget / 100


def test_gradient_is_the_papers_step_without_momentum():
    points = lopsided(4)
    plain = list(mbsviz.iterate(points, 0.1, method="gradient", max_steps=3))
    paper = list(mbsviz.iterate(points, 0.1, max_steps=3))
    assert np.array_equal(plain[1].center, paper[1].center)
    assert all(np.array_equal(step.center, step.lookahead) for step in plain)


@pytest.mark.parametrize(("method", "factor"), [("subgradient", 2), ("badoiu-clarkson", 1)])
def test_farthest_point_methods_take_their_textbook_steps(method, factor):
    points = lopsided(5)
    steps = list(mbsviz.iterate(points, 1e-9, method=method, max_steps=50))
    for a, b in itertools.pairwise(steps):
        far = points[squares(points, a.center).argmax()]
        assert b.center == pytest.approx(a.center + factor / (a.t + 1) * (far - a.center))
