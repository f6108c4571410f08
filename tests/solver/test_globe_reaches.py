"""Importance and radii on the globe, against scipy and the haversine formula."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize

import mbsviz
from exact import haversine
from mbsviz.cli import main
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.points.earth import places_of, travelled
from mbsviz.solver.problems import pose

MIDDLES = [(11, 48), (179.9, -17), (-60, 89.5), (20, -90)]


def case(seed, km=None):
    rng = np.random.default_rng(seed)
    n, km = int(rng.integers(2, 30)), km or 10 ** rng.uniform(-0.7, 3.4)
    places = places_of(travelled(MIDDLES[seed % 4], km * rng.uniform(-1, 1, (n, 2))))
    columns = {"radii": km * rng.random(n) / 2, "importance": rng.lognormal(2, 0.7, n)}
    return places, {k: v for j, (k, v) in enumerate(columns.items()) if seed % 3 != j}


def reaches(places, center, radii=0.0, importance=1.0):
    return importance * (haversine(places, center) + radii)


def by_scipy(places, columns, start):
    """The least t with every reach under it, over steps east and north of a start."""
    size = reaches(places, start, **columns).max()
    km = size / np.max(columns.get("importance", 1))

    def shares(v):
        return reaches(places, places_of(travelled(start, km * v[:2])), **columns) / size

    under = {"type": "ineq", "fun": lambda v: v[2] - shares(v)}
    best = minimize(lambda v: v[2], [0, 0, 1], constraints=under, method="SLSQP", tol=1e-13)
    return shares(best.x).max() * size


@pytest.mark.parametrize("method", ["newton", "adaptive"])
@pytest.mark.parametrize("seed", range(24))
def test_the_answer_and_the_bound_are_scipys(seed, method):
    (places, columns), eps = case(seed), 1e-8 if method == "newton" else 1e-4
    ball = mbsviz.solve(places, eps, globe=True, method=method, **columns)
    least = by_scipy(places, columns, places.mean(axis=0) if seed % 4 == 0 else places[0])
    assert ball.status == "certified"
    assert ball.lower_bound <= least * (1 + 1e-10) and ball.radius <= least * (1 + 1.01 * eps)
    assert ball.radius == pytest.approx(reaches(places, ball.center, **columns).max(), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_any_weights_anywhere_prove_no_more_than_is_true(seed):
    (places, columns), rng = case(seed, 3000), np.random.default_rng(seed)
    problem = pose(places, globe=True, **columns)
    least = mbsviz.solve(places, 1e-9, globe=True, method="newton", **columns).radius
    bounds = [
        problem.bound(Weights(None, rng.random(len(places)) ** 9), rng.normal(size=2), s)
        for s in [np.inf, 3.0] * 30
    ]
    assert 0.3 * least < problem.score_of(max(bounds)) <= least


def test_slopes_are_the_differences_of_the_values():
    places, columns = case(2, 4000)
    pieces, x = pose(places, globe=True, **columns).pieces(), np.array([0.3, -0.5])
    steps = [(pieces.values(x + e) - pieces.values(x - e)) / 4e-6 for e in 1e-6 * np.eye(2)]
    assert pieces.near(x, np.inf).slopes == pytest.approx(np.array(steps), abs=1e-8)


def test_light_places_may_lie_on_the_far_side():
    rng = np.random.default_rng(1)
    places = np.r_[
        [[139.7, 35.7], [77.2, 28.6], [106.8, -6.2]], rng.uniform(-90, 90, (500, 2)) * [2, 1]
    ]
    people = np.r_[37.0, 32, 11, rng.uniform(1, 4, 500)]
    ball = mbsviz.solve(places, 1e-7, globe=True, method="newton", importance=people)
    assert ball.status == "certified"
    assert ball.radius == pytest.approx(by_scipy(places, {"importance": people}, [110, 30]))


def test_places_all_round_the_earth_are_refused_and_not_certified():
    corners = [[0, 90], [0, -20], [120, -20], [-120, -20]]
    with pytest.raises(mbsviz.InputError, match="not convex"):
        mbsviz.solve(corners, globe=True, importance=[1, 1.1, 1, 1.05])


@pytest.mark.parametrize(
    ("places", "columns", "center", "radius"),
    [
        ([[5, 6]], {"importance": [3]}, [5, 6], 0),
        ([[5, 6], [5.1, 6]], {"radii": [1, 50]}, [5.1, 6], 50),
        ([[5, 6], [0, 0]], {"radii": [2, 9], "importance": [4, 0]}, [5, 6], 8),
    ],
)
def test_one_place_that_holds_the_rest_is_the_answer(places, columns, center, radius):
    ball = mbsviz.solve(places, globe=True, **columns)
    assert (ball.center.tolist(), ball.radius, ball.status) == (center, radius, "certified")


def test_reaches_are_exported_as_caps_that_pass_through_the_centre(tmp_path, capsys):
    from shapely.geometry import Point, shape

    rows = "lon,lat,pop\n178.44,-18.14,93\n-171.77,-13.83,36\n168.32,-17.73,51\n"
    (path := tmp_path / "a.csv").write_text(rows)
    flags = ["--globe", "--importance", "pop", "--eps", "1e-8", "--method", "newton"]
    assert main(["solve", str(path), *flags, "--geojson", str(tmp_path / "a.geojson")]) == 0
    features = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    (centre,) = (f["geometry"] for f in features if f["properties"]["role"] == "centre")
    caps = [shape(f["geometry"]) for f in features if f["properties"]["role"] == "reach"]
    assert len(caps) == 2 and all(cap.is_valid for cap in caps)
    at = Point(centre["coordinates"])
    assert all(cap.contains(at) and cap.boundary.distance(at) < 0.01 for cap in caps)
    assert "km × pop" in capsys.readouterr().out
