"""Places on the globe, against brute force with the haversine formula."""

import itertools
import json
import math

import numpy as np
import pytest

import mbsviz
from exact import haversine, is_inside, rational_vectors, vectors_of
from mbsviz.model.analysis.answer import Answer
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.stored.cap import write_cap
from mbsviz.solver.methods import METHODS

PACIFIC = [[178.44, -18.14], [-171.77, -13.83], [-175.2, -21.14], [168.32, -17.73]]
POLAR = [[0, 80], [120, 80], [240, 80]]


def smallest_cap(places):
    """Its centre is halfway between two places, or as far from each of three."""
    v = rational_vectors(places)
    centers = [a + b for a, b in itertools.combinations(v, 2)]
    centers += [
        sign * np.cross(b - a, c - a)
        for a, b, c in itertools.combinations(v, 3)
        for sign in (1, -1)
    ]
    centers = np.array(centers, dtype=float)
    lonlat = [np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]) for x, y, z in centers]
    return min(float(haversine(places, center).max()) for center in lonlat)


def scattered(seed, degrees, n=9):
    """Within so many degrees of some place."""
    rng = np.random.default_rng(seed)
    turn, bearing = np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.uniform(0, 2 * np.pi, n)
    bearing[:3] = 0, 2, 4
    angle = np.radians(degrees) * np.append([1, 1, 1], rng.random(n - 3))
    x, y, z = turn @ [
        np.sin(angle) * np.cos(bearing),
        np.sin(angle) * np.sin(bearing),
        np.cos(angle),
    ]
    return np.degrees(np.c_[np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def check(ball, places, radius, eps, digits=1e-9):
    assert ball.status == "certified"
    assert ball.radius == pytest.approx(haversine(places, ball.center).max(), rel=digits)
    assert ball.lower_bound <= radius * (1 + digits)
    assert radius * (1 - digits) <= ball.radius <= (1 + eps) * ball.lower_bound


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("places", "radius"), [(PACIFIC, 1086.430402), (POLAR, 1111.950802)])
def test_known_answers(places, radius, method):
    eps = {"gradient": 0.1, "newton": 1e-9}.get(method, 0.01)
    check(mbsviz.solve(places, eps, method=method, globe=True), places, radius, eps)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("degrees", [0.0005, 0.3, 20, 70, 89, 89.99])
@pytest.mark.parametrize(("method", "eps"), [("newton", 1e-7), ("adaptive", 1e-3)])
def test_from_a_city_block_to_nearly_a_hemisphere(seed, degrees, method, eps):
    places = scattered(seed, degrees)
    ball = mbsviz.solve(places, eps, method=method, globe=True)
    check(ball, places, smallest_cap(places), eps)
    v = vectors_of(places)
    variance = ball.weights @ ((v - ball.weights @ v) ** 2).sum(axis=1)
    assert 6371.0088 * math.asin(variance**0.5) == pytest.approx(ball.lower_bound, rel=1e-8)


@pytest.mark.parametrize("degrees", [5, 80])
def test_the_budget_guarantees_the_angle_and_every_iterate_is_true(degrees):
    places = scattered(0, degrees)
    steps, radius = (
        list(mbsviz.iterate(places, 0.05, globe=True, stop_early=False)),
        smallest_cap(places),
    )
    assert steps[-1].radius <= 1.05 * radius
    for step in steps[::20]:
        assert step.radius == pytest.approx(haversine(places, step.center).max(), rel=1e-9)
        assert step.lower_bound <= radius


def test_many_places():
    places = scattered(1, 30, 20_000)
    check(
        mbsviz.solve(places, 1e-8, method="newton", globe=True),
        places,
        smallest_cap(places[:3]),
        1e-8,
    )


@pytest.mark.parametrize("places", [[[10, 20]], [[0, 90], [77, 90]], [[180, 5], [-180, 5]]])
def test_one_place_however_it_is_written(places):
    ball = mbsviz.solve(places, globe=True)
    assert (ball.center.tolist(), ball.radius, ball.status) == (places[0], 0, "certified")


@pytest.mark.parametrize(
    ("places", "options", "cause"),
    [
        ([[0, 90], [0, -30], [120, -30], [-120, -30]], {}, "hemisphere"),
        ([[0, 0], [180, 0]], {}, "hemisphere"),
        ([[0, 0], [120, 0], [240, 0], [5, 40]], {}, "hemisphere"),
        ([[10, 20], [47.6, -122.3]], {}, "row 2 is -122.3.*swapped"),
        ([[5e5, 4e6]], {}, "not degrees"),
        ([[0, 0], [1, math.nan]], {}, "point 2 is NaN"),
        ([[1, 2, 3]], {}, "3 coordinates"),
        (PACIFIC, {"radii": -1}, "radi"),
    ],
)
def test_refusals(places, options, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        mbsviz.solve(places, globe=True, **options)


@pytest.mark.parametrize(
    ("places", "parts"),
    [
        (PACIFIC, 2),
        (POLAR, 1),
        ([[10, -60], [-170, -80]], 1),
        ([[2, 48], [13, 52]], 1),
        ([[170, 89.9], [175, 50]], 2),
    ],
)
def test_the_cap_as_geojson_covers_the_cap_and_no_more(tmp_path, places, parts):
    cloud = Cloud.of(places, globe=True)
    ball = cloud.exact()
    write_cap(tmp_path / "a.geojson", Answer.of(cloud))
    shape = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"][0]["geometry"]
    polygons = shape["coordinates"] if parts == 2 else [shape["coordinates"]]
    rings = [polygon[0] for polygon in polygons]
    assert (shape["type"], len(rings)) == (["Polygon", "MultiPolygon"][parts - 1], parts)
    for ring in map(np.array, rings):
        assert (ring[0] == ring[-1]).all() and (np.abs(ring) <= [180, 90]).all()
        assert ring[:-1, 0] @ ring[1:, 1] > ring[1:, 0] @ ring[:-1, 1]  # anticlockwise
    tried = np.random.default_rng(0).uniform([-180, -90], [180, 90], (1500, 2))
    for (lon, lat), far in zip(tried, haversine(tried, ball.center) / ball.radius, strict=True):
        assert abs(far - 1) < 1e-3 or is_inside(rings, lon, lat) == (far < 1)
    assert all(is_inside(rings, math.remainder(lon, 360), lat) for lon, lat in places)


def test_a_run_that_flies_off_the_globe_has_diverged():
    places = [[10, 40], [30, 50], [20, 10], [12, 38]]
    cap = mbsviz.solve(places, 1e-6, globe=True, momentum=1.05)
    assert cap.status == "diverged" and cap.radius < 3000
