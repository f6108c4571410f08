import tracemalloc

import numpy as np
import pytest

from exact import lopsided, smallest_ball
from mbsviz import InputError, solve
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.document import Document
from mbsviz.model.data.edits import Insert, Place, Remove, Replace, Resize, Toggle
from mbsviz.model.data.generators import GENERATORS, generate
from mbsviz.model.data.live_ball import LiveSolver


def state(document):
    cloud = document.cloud
    return cloud.points.shape, cloud.points.tobytes(), cloud.on.tobytes()


def random_edit(rng, cloud):
    rows = np.flatnonzero(rng.random(cloud.n) < 0.3)
    return rng.choice(
        [
            Place(rows, rng.normal(size=(len(rows), cloud.d))),
            Insert(rng.normal(size=(3, cloud.d))),
            Remove(rows),
            Toggle(rows),
            Resize(5 - cloud.d),
            Replace(-np.zeros((4, 3))),
        ]
    )


@pytest.mark.parametrize("seed", range(10))
def test_undo_and_redo_restore_every_bit(seed):
    rng, document = np.random.default_rng(seed), Document(Cloud(lopsided(seed, 9, 3)))
    states = [state(document)]
    for _ in range(25):
        document.begin("gesture")
        for _ in range(rng.integers(1, 4)):
            document.edit("edit", random_edit(rng, document.cloud))
        document.end()
        states.append(state(document))
    for expected in states[-2::-1]:
        assert document.modified
        document.undo()
        assert state(document) == expected
    assert not document.modified
    for expected in states[1:]:
        document.redo()
        assert state(document) == expected


def test_a_thousand_small_edits_cost_less_than_one_copy():
    document = Document(Cloud(np.zeros((100_000, 3))))
    tracemalloc.start()
    document.edit("first", Remove(np.array([0])))
    before = tracemalloc.get_traced_memory()[0]
    for k in range(1000):
        rows, point = np.array([k]), np.ones((1, 3))
        document.edit(
            "edit", [Place(rows, point), Remove(rows), Insert(point), Toggle(rows)][k % 4]
        )
    grown = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    assert grown < document.cloud.points.nbytes


@pytest.mark.parametrize("point", [[np.nan, 0], [0, 1e141], [1, 2, 3]])
def test_a_refused_edit_changes_nothing(point):
    document = Document(Cloud(lopsided(0)))
    with pytest.raises(InputError):
        document.edit("add", Insert(np.array([point], dtype=float)))
    assert (document.cloud.n, document.undos) == (40, [])


@pytest.mark.parametrize("n", [12, 20_000])
def test_the_follower_gives_the_smallest_ball_wherever_the_point_goes(n):
    points, on = lopsided(1, n, 3), np.arange(n) != 5
    follower = LiveSolver(Cloud(points.copy(), on), np.array([3, 5]))
    for place in (
        np.random.default_rng(0).normal(size=(8, 2, 3)) * np.geomspace(0.1, 1e6, 8)[:, None, None]
    ):
        points[[3, 5]] = place
        ball = follower.ball(place)
        exact = smallest_ball(points[on])[1] if n < 99 else solve(points[on], method="welzl").radius
        assert ball.radius == pytest.approx(exact, rel=1.1e-9)
        assert np.linalg.norm(ball.support - ball.center, axis=1) == pytest.approx(exact, rel=1e-6)
        assert solve(ball.support, method="welzl").radius == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.parametrize(("n", "d"), [(1, 2), (2, 3), (50, 2), (50, 6)])
def test_generators_follow_n_dimension_and_seed(name, n, d):
    points = generate(name, n, d, 1)
    assert points.shape == (n, d)
    assert np.array_equal(points, generate(name, n, d, 1))
    assert n < 50 or not np.array_equal(points, generate(name, n, d, 2))


def test_generators_have_their_shapes():
    assert np.linalg.matrix_rank(generate("Collinear", 30, 4, 0)) == 1
    assert np.linalg.norm(generate("Cospherical", 30, 4, 0), axis=1) == pytest.approx(1)
    corners = generate("Simplex", 5, 4, 0)
    assert corners @ corners.T == pytest.approx(1.25 * np.eye(5) - 0.25)
    assert Cloud(generate("Obtuse triangle", 30, 3, 0)).support().tolist() == [0, 1]
    assert 29 in Cloud(generate("One outlier", 30, 3, 0)).support()
