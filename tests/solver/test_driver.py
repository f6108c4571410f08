"""Statuses, refusals and screening."""

import itertools
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import mbsviz
from exact import encloses, lopsided, smallest_ball, softmax
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.trace import Trace
from mbsviz.solver.methods import METHODS
from mbsviz.solver.problems import pose
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings

POINTS = lopsided(0)
SMOOTHED = [name for name, method in METHODS.items() if method.has_s]


def test_one_place_gives_one_iterate_with_no_s():
    (step,) = mbsviz.iterate([[1e9, 0.1]] * 3, stop_early=False)
    assert (step.center.tolist(), step.radius, step.s, step.lookahead) == (
        [1e9, 0.1],
        0,
        None,
        None,
    )
    assert mbsviz.solve([[1, 2]]).budget is None


def test_step_limit_still_gives_an_enclosing_ball():
    ball = mbsviz.solve(POINTS, max_steps=5)
    assert (ball.status, ball.steps) == ("step_limit", 5)
    assert encloses(ball.center, ball.radius, POINTS)
    assert len(list(mbsviz.iterate(POINTS, 0.1, max_steps=400, stop_early=False))) == 400


@pytest.mark.parametrize("method", SMOOTHED)
def test_an_s_that_is_too_small_is_blamed(method):
    ball = mbsviz.solve(POINTS, 1e-3, method=method, s=0.2)
    assert (ball.status, ball.s, ball.budget) == ("smoothing_limit", 0.2, None)
    assert mbsviz.solve(POINTS, 0.1, method=method, s=3).status == "certified"


def test_with_own_s_running_on_ends_once_the_centre_has_settled():
    *_, step = mbsviz.iterate(POINTS, 0.1, s=3, stop_early=False)
    assert step.status == "certified"
    assert step.t > mbsviz.solve(POINTS, 0.1, s=3).steps
    assert softmax(POINTS, step.lookahead, 3) @ POINTS == pytest.approx(step.lookahead, abs=2e-3)


@pytest.mark.parametrize("method", ["paper", "adaptive", "newton", "coreset", "welzl"])
def test_a_centre_that_float64_cannot_hold_is_a_precision_limit(method):
    points = 2.0**53 + np.array([[0.0], [2], [2]])  # the centre would be 2⁵³ + 1
    ball = mbsviz.solve(points, 1e-3, method=method)
    assert (ball.status, ball.radius) == ("precision_limit", 2)


def test_the_budget_guarantees_eps_without_any_certificate(monkeypatch):
    paper = METHODS["paper"]

    def unproven(task, resume):
        return (replace(move, bound=0.0) for move in paper.moves(task, resume))

    monkeypatch.setitem(METHODS, "paper", replace(paper, moves=unproven))
    ball = mbsviz.solve(POINTS, 0.1)
    assert (ball.status, ball.steps) == ("guaranteed", ball.budget)
    assert ball.radius <= 1.1 * smallest_ball(POINTS)[1]


def tampered(monkeypatch, change, count=None):
    """Puts a faulty `adaptive` in the table."""
    own = METHODS["adaptive"]

    def moves(task, resume):
        return map(change, itertools.islice(own.moves(task, resume), count))

    monkeypatch.setitem(METHODS, "adaptive", replace(own, moves=moves))


@pytest.mark.parametrize(
    "fault",
    [
        lambda move: replace(move, bound=4 * move.bound + 0.5),
        lambda move: replace(move, value=move.bound),
        lambda move: replace(move, value=0.0, bound=0.0),
        lambda move: replace(
            move, bound=9.0, weights=move.weights._replace(values=-move.weights.values)
        ),
    ],
)
@pytest.mark.parametrize("columns", [{}, {"radii": 0.3}])
def test_a_false_claim_is_never_certified(monkeypatch, fault, columns):
    tampered(monkeypatch, fault)
    ball = mbsviz.solve(POINTS, 1e-3, method="adaptive", max_steps=300, **columns)
    radius = smallest_ball(POINTS)[1] + columns.get("radii", 0)
    assert ball.lower_bound <= radius <= ball.radius
    assert ball.status != "certified" or ball.radius <= 1.001 * ball.lower_bound


def test_a_method_that_just_ends_has_stopped(monkeypatch):
    tampered(monkeypatch, lambda move: move, count=3)
    ball = mbsviz.solve(POINTS, 1e-6, method="adaptive")
    assert (ball.status, ball.steps) == ("stopped", 3)
    assert encloses(ball.center, ball.radius, POINTS)
    statuses = [step.status for step in mbsviz.iterate(POINTS, 1e-6, method="adaptive")]
    assert statuses == [None, None, "stopped"]
    trace = Trace(Cloud(POINTS.copy()), Settings(1e-6, "adaptive")).record()
    assert (trace.status, trace.length) == ("stopped", 3)


def test_a_budget_is_not_claimed_if_a_gradient_was_too_long(monkeypatch):
    paper = METHODS["paper"]

    def strays(task, resume):
        for t, move in enumerate(paper.moves(task, resume)):
            yield replace(
                move, bound=0.0, details=replace(move.details, optimisation=1e3 * (t == 5))
            )

    monkeypatch.setitem(METHODS, "paper", replace(paper, moves=strays))
    ball = mbsviz.solve(POINTS, 0.1, max_steps=1000)
    assert (ball.status, ball.budget) == ("step_limit", None)


@pytest.mark.parametrize("experiment", [{"step_scale": 1e9}, {"momentum": 2.0}])
def test_a_diverging_run_ends_with_finite_numbers(experiment):
    run = Run(pose(POINTS), Settings(1e-3).changed(**experiment))
    steps = [run.iterate(move) for move in run]
    assert steps[-1].status == "diverged"
    assert all(np.isfinite([*step.center, step.radius, step.lower_bound]).all() for step in steps)
    assert run.ball().lower_bound <= smallest_ball(POINTS)[1] <= run.ball().radius
    assert run.budget is None


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([], "no points"),
        (np.empty((0, 3)), "no points"),
        ([[1, 2], [3]], "ragged"),
        ([1, 2, 3], "shape"),
        ([[1, 2], [3, math.nan]], "Coordinate 2 of point 2 is NaN"),
        (np.r_[np.ones((70_000, 2)), [[-math.inf, 0]]], "point 70,001 is infinite"),
        (np.r_[np.ones((70_001, 2)), [[0, math.nan]], np.zeros((5, 2))], "point 70,002 is NaN"),
        ([[0, 0], [1e141, 0]], "limit"),
        ([[0, 0], [10**400, 0]], "larger"),
        ([[0, 0], [1e-200, 0]], "wide"),
        (np.array([[2**60, 0], [2**60 + 100, 0]]), "more digits"),
        ([["1", "2"]], "real numbers"),
        ([[1j, 2]], "real numbers"),
        (None, "real numbers|either points or functions"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 4), "masked"),
        (np.zeros((2, 1001)), "dimensions"),
        (np.broadcast_to(0, (20_000_001, 2)), "points"),
        (np.broadcast_to(0, (1_000_000, 101)), "coordinates"),
    ],
)
@pytest.mark.parametrize("function", [mbsviz.solve, mbsviz.iterate])
def test_bad_points_are_refused_at_once(function, points, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        function(points)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"eps": eps}, "eps") for eps in (0, -1, 1.5, 1e-13, math.nan, "0.1", 10**400)),
        *(({"s": s}, "s must") for s in (0, -1, math.inf, math.nan, 10**400)),
        ({"s": 1e300}, "out of range"),
        ({"s": 1, "method": "coreset"}, "takes no s"),
        ({"method": "simplex"}, "paper, online"),
        *(({"max_steps": steps}, "max_steps") for steps in (0, 2.5, math.inf)),
    ],
)
def test_bad_settings_are_refused_at_once(options, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        mbsviz.iterate(POINTS, **options)


def test_welzl_states_its_limit():
    with pytest.raises(mbsviz.InputError, match="at most 20 dimensions"):
        mbsviz.solve(np.eye(21), method="welzl")


def test_weights_are_definition_1_and_never_overflow():
    assert mbsviz.weights([[0, 0], [1, 0]], [0, 0], math.log(3)) == pytest.approx([0.25, 0.75])
    assert mbsviz.weights([[0, 0], [1e100, 0]], [0, 0], 1e300).tolist() == [0, 1]
    with pytest.raises(mbsviz.InputError, match="shape"):
        mbsviz.weights(POINTS, [0, 0, 0], 1)


def test_iterating_is_not_disturbed_by_changing_the_array():
    points = POINTS.copy()
    steps = mbsviz.iterate(points, 0.1)
    points[:] = 0
    assert list(steps)[-1].t == mbsviz.solve(POINTS, 0.1).steps


@pytest.mark.parametrize("method", ["paper", "online", "gradient", "adaptive", "subgradient"])
@pytest.mark.parametrize("seed", range(6))
def test_screening_changes_no_iterate(method, seed):
    rng = np.random.default_rng(seed)
    points = lopsided(seed, 6000, 2 + seed % 3)
    if seed == 4:
        points = rng.normal(size=points.shape)
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    s = 0.01 if seed == 5 and method != "subgradient" else None
    steps = 25 if method == "adaptive" else 500  # backtracking amplifies rounding
    settings = Settings(0.03, method, s, steps, stop_early=False)
    runs = [Run(pose(points), settings, screened) for screened in (True, False)]
    for fast, plain in itertools.zip_longest(*runs):
        assert fast.x == pytest.approx(plain.x, abs=1e-10)
        assert (fast.score, fast.bound) == pytest.approx((plain.score, plain.bound), abs=1e-10)
    if method == "paper" and seed < 4:
        assert runs[0].task.evaluator.evaluations < runs[1].task.evaluator.evaluations / 5


def test_importing_and_solving_load_no_qt():
    code = "import sys, mbsviz.cli; mbsviz.solve([[0], [1]]); sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_screening_keeps_a_point_that_becomes_the_farthest_within_its_margin():
    """The farthest point comes nearer by as much as the other moves off, so both shifts count."""
    inner = np.random.default_rng(0).uniform(-0.3, 0.3, (3000, 2))
    problem = Cloud(np.vstack([[[1.0, 0], [-0.97, 0]], inner])).problem()
    screened, whole = problem.evaluator(), problem.evaluator(screened=False)
    for shift in np.linspace(0, 0.06, 25):
        x = problem.units.to_unit([shift, 0])
        assert screened.smooth(x, 1e6).heaviest == whole.smooth(x, 1e6).heaviest
    assert screened.evaluations < whole.evaluations / 2
