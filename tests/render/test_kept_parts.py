"""Whatever is kept from one picture to the next is made again when anything under it changes.

One input changes at a time, and a painter that has seen all the pictures before must give the very
pixels of a new one.
"""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from driving import pixels_of
from exact import lopsided, smooth_max, squares
from mbsviz.files.details import Details
from mbsviz.model.analysis.landscape import landscape
from mbsviz.model.analysis.relief import TICKS, surface_plot
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.view.camera import Basis, Camera
from mbsviz.model.view.globe import GlobeCamera
from mbsviz.model.view.page_options import PageOptions
from mbsviz.model.view.view import DEFAULT_LAYERS, View
from mbsviz.render.canvas import CanvasPainter
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.render.pens.theme import DARK, LIGHT
from mbsviz.render.picture import DraggedPoints, Picture
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.running.settings import Settings

POINTS = lopsided(0, 7)


def idle():
    pass


def flat(d=2):
    return Camera.default(Basis(np.zeros(d), np.eye(3, d))).framing(np.array([1.0, 1, 0]), 7)


def test_a_graph_keeps_its_relief_only_for_the_same_points_and_camera():
    cloud, camera = Cloud(POINTS), flat()
    first = surface_plot(cloud, camera, 0.3, None, idle)
    assert surface_plot(cloud, camera, 0.7, first, idle).relief is first.relief
    for other, seen, s in [
        (cloud, camera, 0.7),
        (cloud, replace(camera, center=np.array([2.0, 0.5, 0])), 0.3),
        (cloud, replace(camera, span=3), 0.3),
        (Cloud(POINTS * [1, 2]), camera, 0.3),
    ]:
        shown = surface_plot(other, seen, s, first, idle)
        x = seen.center[:2] + 0.46 * seen.span * TICKS[[60, 30]]
        f, g = squares(other.points, x).max(), smooth_max(other.points, x, s)
        assert shown.relief.heights[30, 60] == pytest.approx(shown.relief.height_of(f))
        assert shown.skin[30, 60] == pytest.approx(shown.relief.height_of(g))


class Scene:
    def __init__(self, cloud, camera, **view):
        self.picture, self.shape = Picture(cloud, View(camera, **view), LIGHT), (560, 380, 1)
        self.pose(cloud)

    def set(self, **changes):
        self.picture = replace(self.picture, **changes)
        cloud, view, before = self.picture.subject, self.picture.view, self.picture.surface_plot
        if view.is_tilted(cloud) and not (
            before and before.subject is cloud and before.relief.camera is view.camera
        ):
            self.set(surface_plot=surface_plot(cloud, view.camera, 0.3, None, idle))

    def pose(self, cloud):
        self.frames = Frames(Trace(cloud, Settings(1e-6, "adaptive", max_steps=6)).record())
        self.set(subject=cloud, frame=self.frames.at(1))

    def look(self, **changes):
        self.set(view=replace(self.picture.view, **changes))

    def move(self, **changes):
        self.look(camera=replace(self.picture.view.camera, **changes))

    def edit(self, **changes):
        self.pose(self.picture.subject.changed(**changes))

    def resize(self, *shape):
        self.shape = shape

    def pixels(self, painter):
        width, height, ratio = self.shape
        image = QImage(round(width * ratio), round(height * ratio), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        image.fill(0)
        with QPainter(image) as on:
            pen = QtPen(on, self.picture.theme, self.picture.size, QRectF(0, 0, width, height))
            painter.paint(pen, self.picture)
        return pixels_of(image)


def contours(scene):
    cloud, projection = scene.picture.subject, scene.picture.view.camera.projection(560, 380)
    scene.set(landscape=landscape(cloud, projection, cloud.points[0], None, idle))


ALWAYS = {
    "pan": lambda s: s.move(center=s.picture.view.camera.center + np.array([0.7, -0.4, 0])),
    "zoom": lambda s: s.move(span=0.8 * s.picture.view.camera.span),
    "step": lambda s: s.set(frame=s.frames.at(4)),
    "theme": lambda s: s.set(theme=DARK),
    "width": lambda s: s.resize(640, 380, 1),
    "height": lambda s: s.resize(640, 420, 1),
    "type size": lambda s: s.set(size=1.2),
    "layer": lambda s: s.look(layers=s.picture.view.layers - {"sphere"}),
    "layer again": lambda s: s.look(layers=s.picture.view.layers | {"sphere"}),
}
LAST = {
    "pixel ratio": lambda s: s.resize(640, 420, 1.25),
    "presenting": lambda s: s.set(caption=True),
    "no cards": lambda s: s.look(layers=s.picture.view.layers - {"magnifier", "colour_bar"}),
}
EDITS = {
    "moved": lambda s: s.edit(points=s.picture.subject.points * 0.9 + 0.3),
    "switched off": lambda s: s.edit(on=np.arange(s.picture.subject.n) % 3 > 0),
}
COLOURS = {
    "linear": lambda s: s.look(linear=True),
    "by x": lambda s: s.look(colouring=0),
    "by y": lambda s: s.look(colouring=1),
}
CARRY = {
    "carried": lambda s: s.set(
        dragged_points=DraggedPoints(np.array([1]), s.picture.subject.points[[1]] + 1)
    )
}
FLAT = {
    "contours": contours,
    "marks": lambda s: s.set(page_options=PageOptions(marks=frozenset({"creases"}))),
}
SELECT = {"selection": lambda s: s.set(selection=np.arange(400))}
ORBIT = {"orbit": lambda s: s.move(yaw=70)}
TILTS = {
    "s": lambda s: s.set(
        surface_plot=surface_plot(
            s.picture.subject, s.picture.view.camera, 0.6, s.picture.surface_plot, idle
        )
    ),
    "tilt": lambda s: s.look(tilt=(60, 35)),
    "half raised": lambda s: s.set(raised=0.5),
    "turning": lambda s: s.set(is_turning=True),
}


def typed(text):
    return {"typed": lambda s: s.pose(FunctionSet(Formulas(text)))}


def mesh():
    faces = np.random.default_rng(0).integers(30, size=(40, 3), dtype=np.int32)
    return Scene(Cloud(lopsided(1, 30, 3), details=Details(faces=faces)), flat(3))


def globe():
    places = np.random.default_rng(0).uniform([0, 40], [20, 50], (10_500, 2))
    return Scene(Cloud.of(places, globe=True), GlobeCamera.over(np.array([10.0, 45]), 9000))


SCENES = {
    "points": (lambda: Scene(Cloud(POINTS), flat()), COLOURS | EDITS | FLAT | CARRY),
    "crowd": (lambda: Scene(Cloud(lopsided(2, 5000) / 3), flat()), COLOURS | EDITS | SELECT),
    "mesh": (mesh, ORBIT | COLOURS | EDITS | CARRY),
    "globe": (globe, EDITS),
    "surface": (
        lambda: Scene(Cloud(POINTS), flat(), layers=DEFAULT_LAYERS | {"surface"}),
        EDITS | TILTS,
    ),
    "functions": (lambda: Scene(FunctionSet(Formulas("cb2")), flat()), typed("x² + 3y²; 2 − x")),
    "curves": (lambda: Scene(FunctionSet(Formulas("x²; 2 − x")), flat(1)), typed("x⁴; 3 − x")),
}


@pytest.mark.parametrize("name", SCENES)
def test_a_painter_that_has_seen_other_pictures_draws_as_a_new_one(qapp, name):
    make, own = SCENES[name]
    scene, painter = make(), CanvasPainter(on_screen=True)
    before = scene.pixels(painter)
    for what, change in (ALWAYS | own | LAST).items():
        change(scene)
        new = scene.pixels(CanvasPainter(on_screen=True))
        assert not np.array_equal(new, before), f"{what} shows nothing"
        before = scene.pixels(painter)
        assert np.abs(before - new).max() <= 1, what  # blending may round either way
