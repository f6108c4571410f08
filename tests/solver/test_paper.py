"""The paper's lemmas and theorems, checked numerically."""

import itertools
import math

import numpy as np
import pytest

import mbsviz
from exact import lopsided, smallest_ball, smooth_max, softmax, squares
from mbsviz.solver.problems import pose
from mbsviz.solver.problems.sphere import SphereTheory

SEEDS = pytest.mark.parametrize("seed", range(4))


def seen(points, x, s):
    """g_s and its gradient, as the solver works them out."""
    problem = pose(points)
    result = problem.evaluator().smooth(problem.units.to_unit(x), problem.units.s_to_unit(s))
    return (
        result.smooth_value * problem.units.scale** 2,
        2 * result.half_gradient * problem.units.scale,
    )


def derivative(function, x, h=1e-5):
    return np.array([(function(x + e) - function(x - e)) / (2 * h) for e in h * np.eye(len(x))])


def constants(points, eps=None, s=None):
    start = squares(points, points.mean(axis=0)).max()
    delta = (2 * eps + eps**2) * start / 4 if s is None else 2 * math.log(len(points)) / s
    s = 2 * math.log(len(points)) / delta
    bound = 6 * math.sqrt(5 * start + delta / 2)
    return s, bound, s * bound**2 + 2


@SEEDS
@pytest.mark.parametrize("s", [0.01, 1, 1e6])
def test_lemma_1_the_smooth_maximum_is_within_log_n_over_s(seed, s):
    points, x = lopsided(seed), np.array([0.3, 1.1])
    f, g = squares(points, x).max(), seen(points, x, s)[0]
    assert f * (1 - 1e-14) <= g <= f + math.log(len(points)) / s
    assert g == pytest.approx(smooth_max(points, x, s), rel=1e-12)


@SEEDS
def test_lemma_2_the_gradient_is_the_weighted_mean_of_gradients(seed):
    points, x, s = lopsided(seed, d=3), np.array([2.0, 1.5, 2.5]), 0.4
    numeric = derivative(lambda at: smooth_max(points, at, s), x)
    assert seen(points, x, s)[1] == pytest.approx(numeric, abs=1e-7)
    assert mbsviz.weights(points, x, s) @ (2 * (x - points)) == pytest.approx(numeric, abs=1e-7)


@SEEDS
def test_lemmas_3_and_5_give_the_hessian_and_bound_it(seed):
    points, x, s = lopsided(seed, d=3), np.array([2.0, 1.5, 2.5]), 0.4
    numeric = derivative(lambda at: seen(points, at, s)[1], x)
    covariance = np.cov(points.T, aweights=mbsviz.weights(points, x, s), bias=True)
    assert numeric == pytest.approx(4 * s * covariance + 2 * np.eye(3), abs=1e-6)
    eigenvalues = np.linalg.eigvalsh(numeric)
    assert eigenvalues[0] >= 2 - 1e-6
    assert eigenvalues[-1] <= s * 4 * squares(points, x).max() + 2


@SEEDS
def test_lemmas_4_6_7_and_theorem_2_hold_along_a_run(seed):
    points, eps = lopsided(seed), 0.05
    best, radius = smallest_ball(points)
    s, bound, beta = constants(points, eps)
    steps = list(mbsviz.iterate(points, eps, stop_early=False))
    assert steps[0].radius / 2 <= radius <= steps[0].radius
    floor, first = smooth_max(points, best, s), steps[0].center
    head_start = math.dist(first, best) ** 2 + smooth_max(points, first, s) - floor
    for step in steps:
        decay = math.exp(-(step.t - 1) / math.sqrt(beta / 2))
        assert smooth_max(points, step.center, s) - floor <= head_start * decay + 1e-12
        assert 2 * math.sqrt(squares(points, step.lookahead).max()) <= bound
        assert step.lower_bound <= radius
    assert len(steps) == SphereTheory(len(points)).budget(eps)
    assert steps[-1].radius <= (1 + eps) * radius


def test_budgets():
    assert SphereTheory(200).budget(0.1) == 516
    assert SphereTheory(1000).budget(0.001) == 13_082


@pytest.mark.parametrize("options", [{"eps": 0.1}, {"s": 3.0}])
@pytest.mark.parametrize("d", [2, 7])
def test_the_iterates_are_the_papers(options, d):
    points = lopsided(1, d=d) + 5
    s, _, beta = constants(points, **options)
    momentum = 1 - 2 / (math.sqrt(beta / 2) + 1)
    x = y = points.mean(axis=0)
    for step in itertools.islice(mbsviz.iterate(points, **options, stop_early=False), 300):
        assert step.s == pytest.approx(s, rel=1e-12)
        assert step.center == pytest.approx(x, rel=1e-10)
        assert step.lookahead == pytest.approx(y, rel=1e-10)
        assert step.radius == pytest.approx(math.sqrt(squares(points, x).max()), rel=1e-10)
        x_next = y - 2 * (y - softmax(points, y, s) @ points) / beta
        x, y = x_next, x_next + momentum * (x_next - x)
    assert step.t == 300


def test_online_stages_run_to_theorem_1s_count_and_halve_delta():
    points = lopsided(2)
    steps = list(mbsviz.iterate(points, 1e-5, method="online"))
    starts = [steps[0], *(b for a, b in itertools.pairwise(steps) if a.s != b.s)]
    assert len(starts) > 3
    distance, delta = steps[0].radius, steps[0].radius ** 2 / 4
    for start, following in itertools.pairwise(starts):
        bound = 6 * math.sqrt(5 * start.radius**2 + delta / 2)
        kappa = (start.s * bound**2 + 2) / 2
        count = 1 + math.sqrt(kappa) * math.log((2 * distance**2 + 2 * bound * distance) / delta)
        assert start.s == pytest.approx(2 * math.log(len(points)) / delta)
        assert np.array_equal(start.center, start.lookahead)
        assert following.t - start.t + 1 == math.ceil(count)
        distance, delta = math.sqrt(delta), delta / 2


# max(x², 4 (x − 3)², ...) in the first coordinate is least at x = 2, where it is 4.
SITES, COSTS = np.array([[0.0, 0], [3, 0], [2, 0.5]]), np.array([1.0, 4, 2])
FACILITY = {
    "values": lambda x: COSTS * squares(SITES, x),
    "gradients": lambda x: 2 * COSTS[:, None] * (x - SITES),
    "start": [1.0, 1.0],
    "alpha": 2,
    "beta": 8,
    "gradient_bound": 20,
}


@pytest.mark.parametrize("delta", [1, 0.05])
def test_theorem_1_on_weighted_facility_location(delta):
    steps = list(mbsviz.minimax(**FACILITY, delta=delta))
    root = math.sqrt(2 / delta * 20**2 * math.log(3) / 2 + 8 / 2)
    assert len(steps) == math.ceil(1 + root * math.log((2 * 10**2 + 2 * 20 * 10) / delta))
    assert [step.t for step in steps] == list(range(1, len(steps) + 1))
    assert 4 <= steps[-1].value <= 4 + delta


def test_the_online_version_goes_on_improving():
    *_, step = itertools.islice(mbsviz.minimax(**FACILITY), 20_000)
    assert step.t == 20_000
    assert step.x == pytest.approx([2, 0], abs=1e-3)


def test_a_huge_delta_needs_only_the_start():
    assert [step.t for step in mbsviz.minimax(**FACILITY, delta=1e9)] == [1]


def test_one_function_is_plain_nesterov():
    curvature = np.array([1.0, 9.0])
    options = {"alpha": 1, "beta": 9, "gradient_bound": 10, "delta": 1e-9}
    steps = list(
        mbsviz.minimax(
            lambda x: [curvature @ x**2 / 2], lambda x: [curvature * x], [1, 1], **options
        )
    )
    assert steps[1].x == pytest.approx([8 / 9, 0])
    assert steps[1].y == pytest.approx([8 / 9 - 1 / 18, -1 / 2])
    assert steps[-1].value <= 1e-9
    assert steps[0].s is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"alpha": 0}, "alpha"),
        ({"beta": 1}, "less than alpha"),
        ({"delta": -1}, "delta"),
        ({"delta": 1e-310}, "too far apart"),
        ({"gradient_bound": 1e200}, "too far apart"),
        ({"gradient_bound": 1e-200}, "too far apart"),
        ({"start": [math.nan, 0]}, "NaN"),
        ({"gradients": lambda x: x}, "shape"),
        ({"values": lambda x: []}, "at least one"),
    ],
)
def test_minimax_refuses_at_once(change, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        mbsviz.minimax(**FACILITY | change)
