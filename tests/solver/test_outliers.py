"""The ball that leaves k points out, against every choice of them."""

import itertools
from functools import partial

import numpy as np
import pytest

import mbsviz
from exact import haversine, reaches
from mbsviz.solver.outliers import choosing
from mbsviz.solver.outliers.best import Best
from mbsviz.solver.outliers.bounds import by_supports, by_teams
from mbsviz.solver.outliers.boxes import BoxSearch
from mbsviz.solver.outliers.search_space import FlatSearchSpace, GlobeSearchSpace
from mbsviz.solver.problems import PROBLEMS

newton = partial(mbsviz.solve, method="newton")


def every_choice(points, k, globe=False, **columns):
    """The least radius, by solving for each set that could be kept."""
    radii = []
    for kept in map(list, itertools.combinations(range(len(points)), len(points) - k)):
        own = {name: column[kept] for name, column in columns.items()}
        if not globe or haversine(points[kept], points[kept[0]]).max() < 9000:
            radii.append(newton(points[kept], 1e-10, globe=globe, **own).radius)
    return min(radii)


def every_circle(points, k):
    """The least radius in 2D, over the centres of all pairs and triples."""
    z = points @ [1, 1j]
    a, b, c = z[np.array(list(itertools.combinations(range(len(z)), 3))).T]
    b, c = b - a, c - a
    area = (b.conj() * c).imag
    centers = a + 1j * (abs(c) ** 2 * b - abs(b) ** 2 * c) / (2 * np.where(area == 0, 1, area))
    centers = np.append(centers, (z[:, None] + z) / 2)
    return np.sort(abs(centers[:, None] - z))[:, -1 - k].min()


def check(ball, least, eps, k):
    assert ball.status == "certified"
    assert ball.lower_bound <= least * (1 + 1e-13)
    assert least * (1 - 1e-9) <= ball.radius <= (1 + eps) * ball.lower_bound
    assert len(set(ball.outliers)) == k
    assert (np.diff(ball.outliers) > 0).all()
    assert not ball.weights[ball.outliers].any()


def flat_cloud(seed):
    rng = np.random.default_rng(seed)
    return [
        rng.normal(size=(40, 2)),
        rng.integers(0, 6, size=(40, 2)).astype(float),
        np.repeat(rng.normal(size=(13, 2)) * [30, 1], 3, axis=0),
        np.vstack([rng.normal(size=(22, 2)), rng.normal(size=(18, 2)) / 3 + 9]),
    ][seed % 4], int(rng.integers(1, 30))


@pytest.mark.parametrize("seed", range(24))
def test_it_is_the_least_of_all_circles_also_with_ties(seed):
    points, k = flat_cloud(seed)
    ball = newton(points, 1e-9, outliers=k)
    check(ball, every_circle(points, k), 1e-9, k)
    assert reaches(np.delete(points, ball.outliers, axis=0), ball.center).max() <= ball.radius


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("work", [3e4, 1e5, 3e5, 1e9])
def test_the_boxes_bound_is_true_from_a_poor_start_however_soon_they_stop(seed, work):
    points, k = flat_cloud(seed)
    best, least = (
        Best(PROBLEMS["sphere"], FlatSearchSpace(points, {}), k, lambda: None),
        every_circle(points, k),
    )
    best.offer(np.array([50.0, -20]))
    bound = BoxSearch(best, 1e-6).bound(work)
    assert bound <= least * (1 + 1e-14)
    assert work < 1e9 or best.radius <= (1 + 1.1e-6) * bound


@pytest.mark.parametrize("d", [1, 3, 5, 9])
@pytest.mark.parametrize("takes", [(), ("radii",), ("importance",), ("radii", "importance")])
def test_balls_and_sites_in_any_dimension(d, takes):
    rng = np.random.default_rng([d, len(takes)])
    points, columns = rng.normal(size=(7, d)) + 1e4, {name: rng.lognormal(size=7) for name in takes}
    ball = newton(points, 1e-8, outliers=2, **columns)
    check(ball, every_choice(points, 2, **columns), 1e-8, 2)


@pytest.mark.parametrize("middle", [(179, 0), (20, 84), (-60, -30)])
@pytest.mark.parametrize("takes", [(), ("radii", "importance")])
def test_a_stray_on_the_far_side_is_left_out(middle, takes):
    rng = np.random.default_rng(middle[1] + 90)
    places = middle + rng.uniform(-5, 5, size=(7, 2))
    places[2] = middle[0] - 180, -middle[1]
    columns = {name: rng.uniform(1, 3, 7) * (50 if name == "radii" else 1) for name in takes}
    ball = newton(places, 1e-7, globe=True, outliers=2, **columns)
    check(ball, every_choice(places, 2, True, **columns), 1e-7, 2)
    assert 2 in ball.outliers


@pytest.mark.parametrize("there", [(180, 0), (0, 88), (95, -40)])
def test_the_boxes_find_a_better_centre_anywhere_on_the_globe(there):
    offsets = np.array([[0, 1], [0, -1], [0.1, 0.2]])
    places = np.vstack([5 * offsets, there + offsets])
    best = Best(PROBLEMS["globe"], search_space := GlobeSearchSpace(places, {}), 3, lambda: None)
    best.offer(search_space.vector(np.zeros(2)))
    bound = BoxSearch(best, 1e-6).bound(1e8)
    assert best.left_out().tolist() == [0, 1, 2]
    assert bound == pytest.approx(haversine(places[3:4], np.array(there))[0], rel=2e-6)


def test_a_ball_held_by_two_points_is_proven_with_little_work():
    points = np.repeat(np.random.default_rng(1).normal(size=(100, 3)) * [100, 1, 1], 3, axis=0)
    chosen = choosing.outlier_choice(PROBLEMS["sphere"], points, {}, None, 10, 1e-10, work=2e7)
    assert chosen.proves(1e-10)


@pytest.mark.parametrize("work", [1, 3e6])
@pytest.mark.parametrize("takes", [(), ("importance",)])
def test_the_bound_in_many_dimensions_is_true_and_useful(work, takes):
    rng = np.random.default_rng(4)
    points, columns = rng.normal(size=(8, 30)), {name: rng.uniform(1, 2, 8) for name in takes}
    kind = PROBLEMS["sites" if takes else "sphere"]
    chosen = choosing.outlier_choice(kind, points, columns, None, 1, work=work)
    least = every_choice(points, 1, **columns)
    assert 0.7 * least < chosen.bound < least <= chosen.radius * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_teams_and_supports_give_true_bounds_from_a_poor_start(seed):
    points = np.random.default_rng(seed).normal(size=(9, 2))
    points[:2] *= 20
    least = every_circle(points, 2)
    best = Best(PROBLEMS["sphere"], FlatSearchSpace(points, {}), 2, lambda: None)
    best.offer(np.array([3.0, 3]))
    assert 0 < by_teams(best, 0) <= by_teams(best, 1e9) <= least * (1 + 1e-12)
    assert by_supports(best, np.arange(9), 2, 1e-9, 100) == pytest.approx(least)


def test_the_teams_bound_is_met_where_each_is_a_diameter():
    points = np.array([[5.0, 0], [0, 4], [-3, 0], [0, -2.5]])
    best = Best(PROBLEMS["sphere"], search_space := FlatSearchSpace(points, {}), 1, lambda: None)
    best.offer(search_space.vector(np.zeros(2)))
    assert by_teams(best, 0) == pytest.approx(3.25)


@pytest.mark.parametrize("method", ["paper", "adaptive", "newton", "fischer", "badoiu-clarkson"])
@pytest.mark.parametrize("stop_early", [True, False])
def test_a_proof_for_the_kept_points_alone_ends_as_stopped(method, stop_early, monkeypatch):
    monkeypatch.setitem(choosing.outlier_choice.__kwdefaults__, "work", 1)
    points = np.random.default_rng(2).exponential(size=(60, 12))
    steps = list(mbsviz.iterate(points, 0.05, method=method, outliers=8, stop_early=stop_early))
    ball = mbsviz.solve(points, 0.05, method=method, outliers=8)
    kept = newton(np.delete(points, ball.outliers, axis=0), 1e-9)
    assert steps[-1].status == ball.status == "stopped"
    assert ball.radius <= 1.05 * kept.radius
    assert 0 < max(step.lower_bound for step in steps) == ball.lower_bound < kept.radius / 1.05


@pytest.mark.parametrize("method", ["paper", "adaptive", "newton", "coreset"])
def test_the_method_gets_what_the_search_leaves_of_eps(method):
    points = np.random.default_rng(3).normal(size=(4000, 2))
    ball = mbsviz.solve(points, 0.02, method=method, outliers=0.05)
    check(ball, newton(points, 1e-9, outliers=200).radius, 0.02, 200)
    assert ball.budget is None or ball.budget > mbsviz.solve(points[200:], 0.02).budget


@pytest.mark.parametrize(
    ("outliers", "count"),
    [(None, 0), (0, 0), (0.009, 0), (0.29, 29), (np.float32(0.29), 29), (1, 1), (3.0, 3), (99, 99)],
)
def test_a_count_or_a_share(outliers, count):
    points = np.random.default_rng(0).normal(size=(100, 2))
    assert len(newton(points, outliers=outliers).outliers) == count


def test_a_site_of_no_importance_is_no_outlier():
    ball = newton([[90], [0], [2], [50]], 1e-9, importance=[0, 1, 1, 1], outliers=1)
    assert (ball.outliers.tolist(), ball.radius) == ([3], pytest.approx(1))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"outliers": bad}, "whole number") for bad in (-1, 1.5, np.nan, np.inf, True, "5%")),
        ({"outliers": 3}, "3 of the 3 points would leave none"),
        ({"outliers": 2, "importance": [1, 0, 2]}, "2 points that have an importance"),
        ({"outliers": 1, "eps": 0}, "eps"),
        ({"outliers": 1, "points": [[0], [np.nan], [1]]}, "point 2 is NaN"),
    ],
)
@pytest.mark.parametrize("call", [mbsviz.solve, mbsviz.iterate, mbsviz.diagnose])
def test_refusals(call, options, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        call(**{"points": [[0], [1], [5]], **options})


@pytest.mark.parametrize("call", [mbsviz.iterate, mbsviz.diagnose])
def test_functions_have_no_outliers(call):
    with pytest.raises(mbsviz.InputError, match="not with functions"):
        call(functions="x^2; (x - 1)^2", outliers=1)
