"""A ball for each group, against exact arithmetic."""

import itertools
import math
import tracemalloc
import warnings
from fractions import Fraction

import numpy as np
import pytest

import exact
from mbsviz import InputError, solve_groups
from mbsviz.solver.groups import pivoting


def shapes(rng, d):
    turns = np.arange(12) * math.pi / 6
    ring = np.c_[np.cos(turns), np.sin(turns), np.zeros((12, d))][:, :d]
    yield from (rng.normal(size=(n, d)) for n in (1, 2, 3, 4, 7, 15))
    yield rng.normal(size=(1, d)).repeat(4, axis=0)
    yield rng.normal(size=(3, d)).repeat(3, axis=0)
    yield np.outer(rng.normal(size=6), rng.normal(size=d))
    yield rng.integers(0, 3, (9, d)).astype(float)
    yield ring
    yield ring[:7] * (1 + 1e-9 * rng.normal(size=(7, 1)))


def shuffled(parts, rng):
    labels = np.arange(len(parts)).repeat([len(part) for part in parts])
    order = rng.permutation(len(labels))
    return np.vstack(parts)[order], labels[order]


def least_square(points):
    """The smallest ball's squared radius, as a fraction."""
    points, support = exact.fractions(points), [0]
    while True:
        center, square, kept = exact._brute_force(points[support])
        squares = [offset @ offset for offset in points - center]
        if max(squares) <= square:
            return square
        support = [support[k] for k in kept] + [squares.index(max(squares))]


@pytest.mark.parametrize("d", [1, 2, 3, 5, 7])
def test_every_ball_encloses_and_every_bound_is_true(d):
    rng = np.random.default_rng(d)
    parts = [part[:8] if d > 3 else part for part in shapes(rng, d)]
    found = solve_groups(*shuffled(parts, rng), 1e-11)
    assert found.counts.tolist() == [len(part) for part in parts]
    for part, center, radius, lower in zip(
        parts, found.centers, found.radii, found.lower_bounds, strict=True
    ):
        assert exact.encloses(center, radius, part)
        assert Fraction(lower) ** 2 <= least_square(part)
        assert radius <= (1 + 1e-11) * lower


@pytest.mark.filterwarnings("ignore:ε was not proven")
def test_at_any_offset_and_scale_in_one_call():
    rng = np.random.default_rng(0)
    placings = (1, 1e9), (1, 1e15), (1e130, 0), (1e-200, 0), (1e-320, 0), (1e-9, 1)
    parts = [part * scale + offset for scale, offset in placings for part in shapes(rng, 2)]
    found = solve_groups(*shuffled(parts, rng))
    for k, part in enumerate(parts):
        assert exact.encloses(found.centers[k], found.radii[k], part)
        assert Fraction(found.lower_bounds[k]) ** 2 <= least_square(part)
        grain = 2 * np.spacing(np.abs(part).max())
        assert found.radii[k] <= (1 + 1e-6) * found.lower_bounds[k] + 3 * grain


@pytest.mark.parametrize("d", [2, 3, 4])
def test_pivoting_needs_no_help_on_ordinary_groups(d):
    found = pivoting.flat_balls(np.random.default_rng(d).normal(size=(d, 2000, 14)))
    assert (found.radii <= (1 + 1e-11) * found.lower_bounds).all()


def test_a_group_that_pivoting_leaves_unfinished_is_solved_alone(monkeypatch):
    monkeypatch.setattr(pivoting, "MOST_ROUNDS", 0)
    parts = [exact.lopsided(seed, 12) for seed in range(8)]
    found = solve_groups(*shuffled(parts, np.random.default_rng(0)))
    assert found.radii == pytest.approx([exact.smallest_ball(part)[1] for part in parts], rel=1e-6)


def test_round_answers_stay_round():
    found = solve_groups([[0, 0], [6, 8], [2, 3], [5, 5], [1, 0], [2, 0]], list("aaabcc"))
    assert found.radii.tolist() == [5, 0, 0.5]
    assert found.centers.tolist() == [[3, 4], [5, 5], [1.5, 0]]


@pytest.mark.parametrize(
    "groups, labels, counts",
    [
        (["b", "a", "", "b", "b"], ["", "a", "b"], [1, 1, 3]),
        (np.array(["b", "a", "c", "b", "b"]), ["a", "b", "c"], [1, 3, 1]),
        (["b", None, math.nan, "", "nan"], ["b", "nan", None], [1, 1, 3]),
        ([10, "9", 9.0, 9, "a"], [9, 10, "9", "a"], [2, 1, 1, 1]),
        ([2.5, math.nan, -1.0, math.nan, 2.5], [-1, 2.5, math.nan], [1, 2, 2]),
        ([2**63 + 1, 2**63, -1, -1, -1], [-1, 2**63, 2**63 + 1], [3, 1, 1]),
        (np.ma.array([3, 1, 3, 7, 8], mask=[0, 0, 0, 1, 1]), [1, 3, None], [1, 2, 2]),
    ],
)
def test_labels(groups, labels, counts):
    found = solve_groups(exact.lopsided(0, 5), groups)
    np.testing.assert_equal(found.labels.tolist(), labels)
    assert found.counts.tolist() == counts


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"groups": [1, 2]}, "one label for each of the 3"),
        ({"groups": "abc"}, 'no column called "abc"'),
        ({"groups": [{}, {}, {}]}, "number or text"),
        ({"points": [[0, 0], [1, math.nan], [2, 2]]}, "point 2 is NaN"),
        ({"points": [[0, 0], [1, 1], [2, 95]], "globe": True}, "latitude in row 3"),
        ({"radii": [1, 1, -1]}, "row 3 is negative"),
        ({"eps": 0}, "eps"),
        ({"outliers": 1.5}, "outliers"),
    ],
)
def test_bad_input_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        solve_groups(**{"points": exact.lopsided(0, 3), "groups": [1, 2, 2]} | changes)


def test_radii_and_importance_follow_their_rows():
    rng = np.random.default_rng(1)
    points, labels = exact.lopsided(1, 24), rng.integers(0, 3, 24)
    radii, importance = rng.random(24), 0.5 + rng.random(24)
    found = solve_groups(points, labels, radii=radii, importance=importance)
    for k in range(3):
        own = points[labels == k], radii[labels == k], importance[labels == k]
        least = exact.least_reach(*own)
        assert found.lower_bounds[k] <= least * (1 + 1e-11) <= found.radii[k] * (1 + 1e-10)
        assert found.radii[k] == pytest.approx(least, rel=1e-6)


def test_caps_and_a_group_that_has_none():
    rng = np.random.default_rng(2)
    spots = ([180, 10], 3), ([20, 86], 1), ([-70, -30], 1e-4), ([0, 0], 20)
    parts = [at + size * rng.normal(size=(9, 2)) for at, size in spots]
    parts += [np.array([[-85.0, 0], [85, 0], [0, 30]]), np.array([[12.3, 45.6]] * 2)]
    everywhere = np.array([[0, -20], [120, -20], [-120, -20], [0, 90]])
    with pytest.warns(UserWarning, match="group 6 has no ball.*hemisphere"):
        found = solve_groups(*shuffled([*parts, everywhere], rng), globe=True)
    assert np.isnan([found.radii[6], found.lower_bounds[6], *found.centers[6]]).all()
    assert (found.centers[5].tolist(), found.radii[5]) == ([12.3, 45.6], 0)
    for k, part in enumerate(parts):
        least = 6371.0088 * math.asin(exact.smallest_ball(exact.vectors_of(part))[1])
        assert found.lower_bounds[k] <= least <= found.radii[k] <= (1 + 1e-6) * least
        assert exact.haversine(part, found.centers[k]).max() <= found.radii[k]


@pytest.mark.parametrize("outliers, left_out", [(1, [1, 1, 1]), (0.25, [2, 1, 0])])
def test_outliers_count_within_each_group(outliers, left_out):
    parts = [exact.lopsided(n, n) for n in (8, 6, 3)]
    found = solve_groups(*shuffled(parts, np.random.default_rng(0)), outliers=outliers)
    for k, part in enumerate(parts):
        choices = itertools.combinations(part, len(part) - left_out[k])
        least = min(exact.smallest_ball(np.array(kept))[1] for kept in choices)
        assert found.lower_bounds[k] <= least * (1 + 1e-15)
        assert found.radii[k] == pytest.approx(least, rel=1e-6)


def test_what_is_not_proven_is_named():
    points = [[1e15, 0], [1e15 + 0.125, 0], [0, 0], [1, 1], [3, 3]]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        solve_groups(points, ["far", "far", "near", "near", "one"])
        solve_groups(points[2:], ["near", "near", None], outliers=1)
    assert [str(warning.message)[:39] for warning in said] == [
        "ε was not proven for the group 'far'.",
        "The group with no label has no ball. Le",
    ]


def test_memory_follows_the_points_however_uneven_the_groups():
    labels = np.arange(20_002).repeat([60_000, 15_000] + [1] * 20_000)
    points = np.random.default_rng(0).normal(size=(len(labels), 2))
    tracemalloc.start()
    found = solve_groups(points, labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * points.nbytes
    assert (np.linalg.norm(points - found.centers[labels], axis=1) <= found.radii[labels]).all()
