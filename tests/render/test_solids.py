"""Meshes and scans: what is in front, against rays; and their light, colours and glow."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QRectF

from driving import pixels_of
from mbsviz.files.details import TEXT, Details
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.view.camera import Basis, Camera
from mbsviz.model.view.view import View
from mbsviz.render.exports.figure import canvas_drawing, image_of
from mbsviz.render.layers.colouring import KINDS, RAMP, Colouring
from mbsviz.render.layers.labels import Label, draw_labels
from mbsviz.render.pens.theme import LIGHT
from mbsviz.render.picture import Picture
from mbsviz.render.solid.surface import of_mesh, of_scan
from mbsviz.solver.running.settings import Settings
from recording import Recorder, recorded

RNG = np.random.default_rng(0)


def from_above(span=20.0, d=3):
    return Camera(Basis(np.zeros(d), np.eye(3, d)), np.zeros(3), span, 0, 90)


def image(cloud, layers=("points",), frame=None, **view):
    """(x, y, z) is at pixel (500 + 30 x, 300 − 30 y)."""
    picture = Picture(cloud, View(from_above(d=cloud.d), frozenset(layers), **view), LIGHT, frame)
    pixels = pixels_of(image_of(canvas_drawing(picture), (1000, 600)))
    return lambda x, y: pixels[int(300 - 30 * y), int(500 + 30 * x)]


def sheet(n, z, half=5.0):
    return np.c_[RNG.uniform(-half, half, (n, 2)), np.full(n, z)]


@pytest.mark.parametrize("span", [20, 3, 0.01])
@pytest.mark.parametrize("seed", range(3))
def test_each_pixel_holds_the_face_that_a_ray_meets_first(seed, span):
    rng = np.random.default_rng(seed)
    points, faces = rng.uniform(-9, 9, (30, 3)), rng.integers(30, size=(40, 3), dtype=np.int32)
    surface = of_mesh(points, faces, from_above(span).projection(80, 60), 1.0, lambda: None)
    height, width = surface.owners.shape
    for row, column in zip(
        rng.integers(height, size=150), rng.integers(width, size=150), strict=True
    ):
        ray = np.array([surface.left + column + 0.5 - 40, 30 - surface.top - row - 0.5, 1]) * [
            span / 60,
            span / 60,
            1,
        ]
        heights = np.full(len(faces), -np.inf)
        for k, face in enumerate(faces):
            if len(set(face)) == 3:
                shares = np.linalg.solve(np.vstack([points[face, :2].T, np.ones(3)]), ray)
                heights[k] = shares @ points[face, 2] if shares.min() >= 0 else -np.inf
        owner = surface.owners[row, column]
        assert (owner < 0) == np.isinf(heights.max())
        if owner >= 0:
            assert heights[owner] == pytest.approx(heights.max(), abs=0.01)
            assert surface.depths[row, column] * span / 60 == pytest.approx(heights.max(), abs=0.01)


def test_a_mesh_has_no_cracks():
    k = np.arange(400).reshape(20, 20)
    points = np.c_[np.indices((20, 20)).reshape(2, -1).T - 9.5, RNG.random(400)]
    a, b, c, d = (part.ravel() for part in (k[:-1, :-1], k[1:, :-1], k[1:, 1:], k[:-1, 1:]))
    faces = np.r_[np.c_[a, b, c], np.c_[a, c, d]]
    assert (
        of_mesh(points, faces, from_above(10).projection(200, 200), 1.0, lambda: None).owners >= 0
    ).all()


def test_a_scans_front_hides_its_back_and_shadows_it():
    points = np.vstack([sheet(20_000, 0), sheet(6000, 3, half=2)])
    surface = of_scan(points, None, from_above().projection(400, 400), 1.0, lambda: None)
    inner, beside, far = (
        surface.window(np.array(at), reach)
        for at, reach in (([200, 200], 35), ([243, 200], 3), ([275, 200], 5))
    )
    assert (surface.owners[inner] >= 20_000).mean() > 0.995
    assert surface.light[beside].min() < 0.8 < np.median(surface.light[far])


def test_faces_are_lit_from_the_upper_left_in_their_own_colours(qapp):
    points = np.array([[0, 0, 3], [-4, -4, 0], [4, -4, 0], [4, 4, 0], [-4, 4, 0.0]])
    faces = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1]], np.int32)
    at = image(Cloud(points, None, Details(faces=faces)))
    assert at(0, 2)[0] > at(-2, 0)[0] > at(2, 0)[0] > at(0, -2)[0] and at(5, 0).min() == 255
    colours = np.array([[0, 0, 255], *[[255, 0, 0]] * 4], np.uint8)
    at = image(Cloud(points, None, Details(faces=faces, colors=colours)))
    assert at(0, 0.3)[2] > 3 * at(0, 0.3)[0] and at(0, 3.8)[0] > 3 * at(0, 3.8)[2]
    assert at(0, 2)[0] == pytest.approx(at(0, 2)[2], abs=8)


@pytest.mark.parametrize("is_mesh", [True, False])
def test_the_surface_glows_in_the_shade_of_the_weight_there(qapp, is_mesh):
    points = np.c_[np.indices((161, 41)).reshape(2, -1).T / 10 - [8, 2], np.zeros(6601)]
    k = np.arange(6601).reshape(161, 41)
    a, b, c, d = (part.ravel() for part in (k[:-1, :-1], k[1:, :-1], k[1:, 1:], k[:-1, 1:]))
    cloud = Cloud(
        points, None, Details(faces=np.r_[np.c_[a, b, c], np.c_[a, c, d]] if is_mesh else None)
    )
    frame = Frames(Trace(cloud, Settings(0.1, s=0.5)).record()).at(1)
    at = image(cloud, ("points", "weights"), frame)
    for x in 5.5, 6.5, -7.3:
        level = 48 + 4 * 0.5 * (x**2 - 68) / np.log(10)
        seen = at(x, 0) / at(x, 0).sum()
        nearest = (
            np.abs(LIGHT.shades / LIGHT.shades.sum(axis=1, keepdims=True) - seen)
            .sum(axis=1)
            .argmin()
        )
        assert nearest == pytest.approx(level, abs=2)
    assert np.ptp(at(0, 0)) < 12  # grey


def test_what_is_behind_shows_through_dimmed():
    points = np.vstack([sheet(9000, 0, 3), [[1, 1, -9], [-1, -1, 9]]])
    cloud = Cloud(points)
    frame = Frames(Trace(cloud, Settings(0.01)).record()).at(10**6)
    pen = recorded(
        Picture(cloud, View(from_above(), frozenset({"points", "weights"})), LIGHT, frame)
    )
    marks = {tuple(mark.xy[0].round()): mark.opacity for mark in pen.find("circle")}
    assert marks[470, 330] == 1 > marks[530, 270] > 0.2


@pytest.mark.parametrize(
    ("up", "front"),
    [(2, [[1, 0, 0], [0, 0, 1]]), (1, [[1, 0, 0], [0, 1, 0]]), (0, [[0, 1, 0], [1, 0, 0]])],
)
def test_the_up_axis_points_up(up, front):
    camera = View.of(Cloud(np.eye(3), None, Details(up=up))).camera
    assert replace(camera, yaw=0, pitch=0).axes[:2].tolist() == front
    assert np.linalg.det(camera.axes) == pytest.approx(1) and camera.axes[0, up] == 0


@pytest.mark.parametrize(("n", "d"), [(200, 2), (20_000, 3), (30_000, 2)])
def test_colouring_by_a_column(qapp, n, d):
    points = np.r_[sheet(n, 0) * [0.3, 1, 1] + [5, 0, 0], sheet(n, 0) * [0.3, 1, 1] - [5, 0, 0]][
        :, :d
    ]
    points[n - 1, :2], points[-1, :2] = (5, 0), (-5, 0)
    columns = {"kind": np.repeat(np.array(["oak", "ash"], TEXT), n), "age": np.repeat([1.5, 80], n)}
    cloud = Cloud(points, None, Details(columns))
    for choice, right, left in ("kind", KINDS[1], KINDS[0]), ("age", RAMP[0], RAMP[-1]):
        at = image(cloud, colouring=choice)
        assert np.array([at(5, 0), at(-5, 0)]) == pytest.approx(np.array([right, left]), abs=6)
    pen = Recorder(LIGHT, 1, QRectF(0, 0, 500, 500))
    for choice in "kind", "age":
        Colouring(cloud, choice).key(pen, 200).draw(QRectF(200, 0, 200, 80))
    assert pen.texts() == ["kind", "ash", "oak", "age", "1.5", "80"]


@pytest.mark.parametrize("seed", range(5))
def test_labels_never_overlap(seed):
    places = np.random.default_rng(seed).normal(size=(10, 2)) * 12 + [40, 200]
    pen, card = Recorder(LIGHT, 1, QRectF(0, 0, 500, 400)), QRectF(0, 0, 150, 150)
    draw_labels(
        pen, [Label(at, f"Place {k}") for k, at in enumerate(places)], np.array([250, 200]), [card]
    )
    boxes = [QRectF(*mark.xy[0], *(mark.xy[1] - mark.xy[0])) for mark in pen.find("text")]
    assert len(boxes) >= 7 and all(map(pen.bounds.contains, boxes))
    assert not any(a.intersects(b) for a, b in itertools.combinations([card, *boxes], 2))
    along = [np.linspace(*leader.xy, 50) for leader in pen.find("line")]
    assert not any(box.contains(*at) for box in boxes for line in along for at in line.tolist())
