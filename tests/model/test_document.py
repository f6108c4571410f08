import tracemalloc

import numpy as np
import pytest

from exact import least_reach, lopsided, smallest_ball
from mbsviz import InputError, solve
from mbsviz.files.details import TEXT, Details
from mbsviz.model.data import document as documents
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.document import Document
from mbsviz.model.data.edits import Enter, Insert, Place, Remove, Replace, Resize, Toggle
from mbsviz.model.data.generators import GENERATORS, generate
from mbsviz.model.data.live_ball import LiveSolver
from mbsviz.model.data.questions import adding, asking, taking


def state(document):
    cloud, details = document.subject, document.subject.details
    arrays = {
        "points": cloud.points,
        "on": cloud.on,
        **details.columns,
        "rgb": details.colors,
        "faces": details.faces,
    }
    return cloud.question, {
        k: repr((a.shape, a.tolist())) for k, a in arrays.items() if a is not None
    }


def rich(seed, n=9):
    """A mesh in which every detail of a point says which point it is."""
    numbers = np.arange(n)
    columns = {"name": numbers.astype(TEXT), "mass": numbers + 0.5}
    faces = np.random.default_rng(seed).integers(n, size=(2 * n, 3), dtype=np.int32)
    details = Details(columns, "name", np.tile(numbers, (3, 1)).T.astype(np.uint8), faces)
    return Cloud(np.c_[numbers, lopsided(seed, n)], None, details)


def random_edit(rng, cloud):
    rows = np.flatnonzero(rng.random(cloud.n) < 0.3)
    return rng.choice(
        [
            Place(rows, rng.normal(size=(len(rows), cloud.d))),
            Insert(rng.normal(size=(3, cloud.d))),
            Remove(rows),
            Toggle(rows),
            asking(cloud, rng.choice(["sphere", "balls", "weighted-balls"])),
            adding(
                cloud,
                Cloud(np.ones((1, cloud.d)), None, Details({"note": np.array(["new"], TEXT)})),
            ),
            Resize(5 - cloud.d),
            Replace(Cloud(-np.zeros((4, 3)))),
        ]
    )


@pytest.mark.parametrize("seed", range(10))
def test_undo_and_redo_restore_every_bit(seed):
    rng, document = np.random.default_rng(seed), Document(rich(seed))
    states = [state(document)]
    for _ in range(25):
        document.begin("gesture")
        for _ in range(rng.integers(1, 4)):
            document.edit("edit", random_edit(rng, document.subject))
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
    assert grown < document.subject.points.nbytes


@pytest.mark.parametrize("point", [[np.nan, 0], [0, 1e141], [1, 2, 3]])
def test_a_refused_edit_changes_nothing(point):
    document = Document(Cloud(lopsided(0)))
    with pytest.raises(InputError):
        document.edit("add", Insert(np.array([point], dtype=float)))
    assert (document.subject.n, document.undos) == (40, [])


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


def test_details_stay_with_their_points_and_faces_go_with_a_corner():
    before = rich(0, 30)
    after = Remove(np.array([3, 4, 20])).apply(before)[0]
    numbers = after.points[:, 0].astype(int)
    assert [after.name_of(row) for row in range(27)] == list(map(str, numbers))
    assert (after.details.columns["mass"] == numbers + 0.5).all()
    assert (after.details.colors[:, 1] == numbers).all()
    whole = [face for face in before.details.faces.tolist() if not {3, 4, 20} & set(face)]
    assert numbers[after.details.faces].tolist() == whole


def test_a_new_ball_is_like_the_others_and_a_bad_radius_is_refused():
    document = Document(rich(0))
    document.edit("take", taking(document.subject, {"radii": "mass"}))
    document.edit("add", Insert(np.zeros((1, 3))))
    assert (document.subject.columns["radii"][-1], document.subject.name_of(9)) == (4.5, "")
    with pytest.raises(InputError, match='radius in row 3 of the column "mass" is negative'):
        document.edit("type", Enter("mass", np.array([2]), np.array([-1.0])))
    assert len(document.undos) == 2


def test_undo_forgets_its_oldest_steps_but_not_that_there_are_changes(monkeypatch):
    monkeypatch.setattr(documents, "UNDO_MEMORY", 100_000)
    document = Document(Cloud(np.zeros((1000, 3))))
    for k in range(1, 21):
        document.edit("nudge", Place(np.arange(1000), np.full((1000, 3), float(k))))
    assert len(document.undos) == 100_000 // (1000 * 8 * 4)
    while document.undos:
        document.undo()
    assert (document.subject.points == 17).all() and document.modified
    document.edit("all", Replace(Cloud(np.zeros((50_000, 3)))))
    document.edit("all", Replace(Cloud.empty(2)))
    document.undo()
    assert document.subject.n == 50_000


def test_a_selection_ends_with_its_points():
    document = Document(Cloud(lopsided(0)))
    document.select(np.array([1, 2]))
    document.edit("move", Place(document.selection, np.zeros((2, 2))))
    assert document.selection.tolist() == [1, 2]
    document.edit("generate", Replace(Cloud(lopsided(1))))
    assert document.selection.tolist() == []


@pytest.mark.parametrize("n", [20, 6000])
def test_the_live_answer_for_weighted_balls(n):
    rng = np.random.default_rng(0)
    points, columns = (
        rng.normal(size=(n, 2)),
        {"radii": rng.random(n), "importance": rng.uniform(1, 2, n)},
    )
    solver = LiveSolver(Cloud.of(points, **columns), np.array([5]))
    points[5] = 9, 2
    live = solver.ball(points[5:6])
    assert live.radius == pytest.approx(least_reach(points, **columns), rel=1e-8)
    assert [9, 2] in live.support.tolist()
