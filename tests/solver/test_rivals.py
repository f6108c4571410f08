"""The rivals that the paper cites, against answers that owe nothing to them."""

import itertools
import math
import re

import numpy as np
import pytest

import mbsviz
from exact import encloses, least_reach, lopsided, smallest_ball, smooth_max, softmax, squares
from mbsviz.model.analysis.inspector import constant_lines, step_lines
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.trace import Trace
from mbsviz.solver.methods import METHODS, fischer, larsson
from mbsviz.solver.problems import pose
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings


def on_sphere(seed, n, d, noise=0.0):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(n, d))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points * (1 + noise * rng.normal(size=(n, 1)))


def grid(side, d):
    return np.array(list(itertools.product(range(side), repeat=d)), dtype=float)


def ran(points, method, eps=1e-12, **options):
    run = Run(pose(points), Settings(eps, method, **options))
    return run, list(run)


def check_proof(ball, points):
    """Any weights' variance is at most R², so one that meets the radius proves it."""
    assert ball.status == "certified"
    assert ball.weights.min() >= 0
    variance = ball.weights @ squares(points, ball.weights @ points)
    assert squares(points, ball.center).max() == pytest.approx(variance, rel=2e-12)


RNG = np.random.default_rng(0)
DEGENERATE = {  # with the radius
    "simplex": (np.eye(150), math.sqrt(1 - 1 / 150)),
    "cross": (np.r_[np.eye(30), -np.eye(30)], 1),
    "cube's corners": (grid(2, 9)[1:], 1.5),
    "half the corners": (grid(2, 9)[grid(2, 9).sum(axis=1) % 2 == 0], 1.5),
    "lattice": (RNG.permutation(grid(4, 4)), 3),
    "cospherical": (on_sphere(0, 130, 50), 1),
    "nearly cospherical": (on_sphere(1, 300, 20, 1e-13), 1),
    "duplicates": (np.repeat(on_sphere(2, 40, 10), 3, axis=0), 1),
    "flat": (on_sphere(3, 60, 5) @ np.linalg.qr(RNG.normal(size=(40, 5)))[0].T, 1),
    "collinear": (np.outer(RNG.permutation(11), np.ones(1000)), 5 * math.sqrt(1000)),
}


def test_every_method_has_its_family():
    families = {}
    for name, method in METHODS.items():
        families.setdefault(method.family, []).append(name)
    assert families == {
        "Smoothing": ["paper", "online", "adaptive", "newton", "gradient", "nesterov"],
        "Unsmoothed": ["subgradient", "badoiu-clarkson", "coreset", "sqp"],
        "Exact": ["welzl", "fischer"],
        "Heuristic": ["larsson"],
    }


@pytest.mark.parametrize("seed", range(18))
def test_fischer_agrees_with_exact_arithmetic(seed):
    n, d = 5 + seed, 1 + seed % 4
    clouds = lopsided(seed, n, d), np.rint(lopsided(seed, n, d)), on_sphere(seed, n, d, 1e-10)
    points = clouds[seed % 3]
    center, radius = smallest_ball(points)
    *_, step = mbsviz.iterate(points, 1, method="fischer")
    assert (step.radius, step.lower_bound) == pytest.approx((radius, radius), rel=1e-13)
    assert step.center == pytest.approx(center, abs=1e-5 if seed % 3 == 2 else 1e-12)


@pytest.mark.parametrize("careful", [False, True])
@pytest.mark.parametrize("case", DEGENERATE)
def test_fischer_ends_on_degenerate_input_by_either_rule(case, careful, monkeypatch):
    if careful:
        monkeypatch.setattr(fischer, "CAREFUL", -1)
    points, radius = DEGENERATE[case]
    ball = mbsviz.solve(points, 1e-12, method="fischer", max_steps=5000)
    check_proof(ball, points)
    assert ball.radius == pytest.approx(radius, rel=1e-12)


@pytest.mark.parametrize("case", DEGENERATE)
def test_fischer_ends_far_from_the_origin(case):
    points, radius = DEGENERATE[case]
    ball = mbsviz.solve(points + 1e9, 1e-5, method="fischer", max_steps=2000)
    assert (ball.status, ball.radius) == ("certified", pytest.approx(radius, rel=1e-5))


def test_fischer_in_a_thousand_dimensions():
    points = np.random.default_rng(0).normal(size=(200, 1000))
    check_proof(mbsviz.solve(points, 1, method="fischer"), points)


def test_a_step_of_fischer_is_one_pivot_of_a_shrinking_ball():
    points = on_sphere(0, 200, 12, 0.01)
    run, moves = ran(points, "fischer")
    drops = 0
    for a, b in itertools.pairwise(moves):
        before, after = set(a.weights.points), set(b.weights.points)
        assert len(before - after) <= 1 >= len(after - before)
        assert b.score <= a.score * (1 + 1e-14)
        own = squares(points[b.weights.points], run.problem.units.to_user(b.x))
        assert own == pytest.approx(b.score**2, rel=1e-13)
        drops += len(before - after)
    assert drops > 3
    # A pass for the start, and for each step one for the distances and one for the walk.
    assert run.task.evaluator.evaluations == 2 * len(moves) * len(points)


def test_the_updated_factorisation_projects_as_least_squares_does():
    rng = np.random.default_rng(0)
    points, x = rng.normal(size=(90, 100)), rng.normal(size=90)
    hull = fischer.Hull(points, 0)
    for point in range(1, 100):
        hull.add(point)
        if point % 5 == 0:
            hull.drop((0, len(hull.members) - 1, 2)[point % 3])
        own = points[:, hull.members]
        shares = np.linalg.lstsq(own[:, 1:] - own[:, :1], x - own[:, 0])[0]
        shares = np.append(1 - shares.sum(), shares)
        assert hull.coefficients(x) == pytest.approx(shares, abs=1e-11)
        assert x + hull.way_from(x) == pytest.approx(own @ shares, abs=1e-11)


@pytest.mark.parametrize("case", DEGENERATE)
def test_fischer_resumes_with_the_same_pivots_through_ties(case):
    run, moves = ran(DEGENERATE[case][0], "fischer")
    for first in range(0, len(moves), 1 + len(moves) // 4):
        for a, b in zip(moves[first:], run.replay(moves[first], len(moves) - first), strict=True):
            assert (a.weights.points.tolist(), a.last) == (b.weights.points.tolist(), b.last)
            assert np.abs(a.x - b.x).max() < 1e-13


@pytest.mark.parametrize("method", ["larsson", "nesterov"])
def test_the_others_resume_to_the_bit(method):
    run, moves = ran(on_sphere(0, 300, 20, 0.01), method, 1e-6, max_steps=40)
    assert len(moves) > 2
    for first, move in enumerate(moves):
        for a, b in zip(moves[first:], run.replay(move, len(moves) - first), strict=True):
            assert (a.x.tolist(), a.bound) == (b.x.tolist(), b.bound)


@pytest.mark.parametrize("method", ["fischer", "larsson", "welzl"])
def test_a_long_step_can_be_cancelled(method):
    def cancel():
        raise InterruptedError

    run = Run(pose(np.eye(12)), Settings(1e-9, method))
    run.task.checkpoint = cancel
    with pytest.raises(InterruptedError):
        run.finish()


@pytest.mark.parametrize(
    "points", [np.eye(20), np.eye(20) + lopsided(0, 20, 20) / 30, on_sphere(0, 100, 20, 1e-9)]
)
def test_welzl_does_not_take_exponential_time_on_a_large_support(points):
    run, calls = Run(pose(points), Settings(1e-12, "welzl")), itertools.count()

    def count():
        assert next(calls) < 5000

    run.task.checkpoint = count
    check_proof(run.finish(), points)


def test_welzl_points_to_fischer():
    with pytest.raises(mbsviz.InputError, match=r"at most 20 dimensions.*fischer"):
        mbsviz.solve(np.eye(21), method="welzl")


@pytest.mark.parametrize("seed", range(6))
def test_larsson_is_the_extreme_points_ball_grown_by_ritters_rule(seed):
    points = on_sphere(seed, 40_000 if seed == 0 else 300, 3, 0.01) + 7
    along = points @ (grid(3, 3)[14:] - 1).T  # EPOS-26
    extremes = np.union1d(along.argmin(axis=0), along.argmax(axis=0))
    center, first = smallest_ball(points[extremes])
    radius = first
    for step in mbsviz.iterate(points, 1e-9, method="larsson"):
        assert step.center == pytest.approx(center, abs=1e-11)
        assert step.lower_bound == pytest.approx(first, rel=1e-12)
        far = points[squares(points, center).argmax()]
        distance = math.dist(far, center)
        assert (step.status is None) == (distance > radius * (1 + 1e-9))
        radius = (radius + distance) / 2
        center = far + (center - far) * radius / distance
    assert step.status == ("stopped" if step.t > 1 else "certified")


@pytest.mark.parametrize("d", [2, 4, 9, 70])
def test_larsson_encloses_the_points_and_its_bound_is_true(d):
    points = on_sphere(d, 200, d, 0.02)
    ball, radius = (
        mbsviz.solve(points, 1e-9, method="larsson"),
        mbsviz.solve(points, 1e-12, method="newton").radius,
    )
    assert encloses(ball.center, ball.radius, points)
    assert ball.lower_bound <= radius <= ball.radius * (1 + 1e-12) < 1.1 * radius
    variance = ball.weights @ squares(points, ball.weights @ points)
    assert ball.lower_bound**2 == pytest.approx(variance)


@pytest.mark.parametrize(("d", "count"), [(1, 0), (2, 2), (3, 10), (4, 4), (5, 8), (1000, 16)])
def test_larssons_diagonals_are_few_and_no_two_are_parallel(d, count):
    rows = larsson.diagonals(d)
    units = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    assert rows.shape == (count, d)
    assert np.abs(units @ units.T - np.eye(count)).max(initial=0) < 0.9


def test_larsson_takes_few_passes_over_a_million_points_in_order():
    turn = np.linspace(0, 6.28, 10**6)
    points = np.c_[np.cos(turn + 0.3), np.sin(turn + 0.3)] * (1 + turn[:, None] / 100)
    run, moves = ran(points, "larsson")
    assert len(moves) < 10
    assert 3e6 <= run.task.evaluator.evaluations < 2e7


def published_scheme(points, start, s, beta):
    """His (x_k, y_k, z_k), as section 3 of "Smooth minimization of non-smooth functions" has it."""
    x, total = start, 0.0
    for k in itertools.count():
        gradient = 2 * (x - softmax(points, x, s) @ points)
        total = total + (k + 1) / 2 * gradient
        y, z = x - gradient / beta, start - total / beta
        yield x, y, z
        x = 2 / (k + 3) * z + (k + 1) / (k + 3) * y


def papers_constants(points, start, eps, s=None):
    value, log = squares(points, start).max(), math.log(len(points))
    s = s or 8 * log / ((2 * eps + eps**2) * value)
    return s, s * 36 * (5 * value + log / s) + 2


@pytest.mark.parametrize("own", [{}, {"s": 0.07}, {"start": (30.0, -4.0)}])
def test_nesterov_takes_the_published_steps(own):
    points = 10 * lopsided(1)
    start = np.array(own.get("start", points.mean(axis=0)))
    s, beta = papers_constants(points, start, 1e-3, own.get("s"))
    run, moves = ran(points, "nesterov", 1e-3, max_steps=300, **own)
    assert len(moves) > 200
    scheme = published_scheme(points, start, s, beta)
    for (a, b), (x, y, _) in zip(itertools.pairwise(map(run.iterate, moves)), scheme, strict=False):
        assert (a.s, *a.lookahead, *b.center) == pytest.approx((s, *x, *y), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_nesterov_keeps_to_his_rate(seed):
    """His Theorem 2 at u = x*: g(y_k) ≤ g(u) + 2 β |u − x_0|² / ((k + 1) (k + 2))."""
    points = lopsided(seed)
    start, center = points.mean(axis=0), smallest_ball(points)[0]
    s, beta = papers_constants(points, start, 1e-3)
    reach, least = 2 * beta * math.dist(start, center) ** 2, smooth_max(points, center, s)
    steps = list(mbsviz.iterate(points, 1e-3, method="nesterov"))
    assert steps[-1].status == "certified"
    for k, step in list(enumerate(steps[1:]))[::20]:
        assert smooth_max(points, step.center, s) <= least + reach / ((k + 1) * (k + 2))


@pytest.mark.parametrize(
    "columns", [{"radii": np.linspace(0, 1, 40)}, {"importance": np.linspace(1, 2, 40)}]
)
def test_nesterov_solves_the_other_problems(columns):
    ball = mbsviz.solve(lopsided(0), 0.03, method="nesterov", **columns)
    assert ball.status == "certified"
    assert ball.lower_bound <= least_reach(lopsided(0), **columns) <= ball.radius


def test_the_inspector_shows_nesterovs_own_scheme():
    points = 10 * lopsided(1)
    start = points.mean(axis=0)
    s, beta = papers_constants(points, start, 1e-3)
    scheme = list(itertools.islice(published_scheme(points, start, s, beta), 200))
    frames = Frames(Trace(Cloud(points), Settings(1e-3, "nesterov", max_steps=200)).record())
    for t in 1, 2, 3, 199:
        frame = frames.at(t)
        lines = {line.symbol: line for line in constant_lines(frame) + step_lines(frame)}
        assert not {"m", "κ"} & set(lines)
        assert float(lines["β"].value) == pytest.approx(beta, rel=1e-4)
        z = np.array(re.findall(r"[\d.]+", lines["z<sub>t</sub>"].value), dtype=float)
        assert z == pytest.approx(scheme[t - 2][2] if t > 1 else start, rel=1e-3)
        tau = float(lines["τ"].value)
        assert t == 1 or lines["y<sub>t</sub>"].formula.startswith("τ z")
        assert frame.step_parts.lookahead == pytest.approx(
            tau * z + (1 - tau) * frame.center, rel=1e-3
        )
        assert frame.step_parts.next_center == pytest.approx(frames.at(t + 1).center, rel=1e-12)
