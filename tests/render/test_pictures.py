"""Where things are drawn, against places worked out by hand.

The camera looks at (0, 0) with 30 pixels to a unit, so (x, y) is at pixel (500 + 30 x, 300 − 30 y).
"""

from dataclasses import replace

import numpy as np
import pytest

import mbsviz
from driving import pixels_of
from exact import reaches, rounded_pieces, smallest_ball, softmax, squares
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.live_ball import LiveSolver
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.view.camera import Basis, Camera
from mbsviz.model.view.view import DEFAULT_LAYERS, View
from mbsviz.render.canvas import CanvasPainter
from mbsviz.render.exports.figure import canvas_drawing, image_of
from mbsviz.render.pens.theme import LIGHT, SHADES
from mbsviz.render.picture import Picture
from mbsviz.solver.running.settings import Settings
from recording import recorded

POINTS = np.array([[-4, -3], [4, -3], [0, 5], [-3, -2], [-3.5, -1], [-2, -3], [-3, 0], [-4, -2.0]])
STEPS = list(mbsviz.iterate(POINTS, 0.1, stop_early=False))
# A step at which momentum has overshot, so that the best sphere is not the present one.
T = 1 + int(np.argmax([s.radius - min(e.radius for e in STEPS[: s.t]) for s in STEPS]))
NOW, BEST = STEPS[T - 1], min(STEPS[:T], key=lambda step: step.radius)


def pixel(places):
    return np.array([500, 300]) + np.asarray(places)[..., :2] * [30, -30]


def circle(center, radius):
    return pytest.approx([*pixel(center), 30 * radius], abs=1e-6)


def level_of(decades, least):
    return round((SHADES - 1) * (1 - decades / max(least, -12))) if decades > -12 else -1


def picture_of(points=POINTS, t=T, layers=DEFAULT_LAYERS, angles=(0, 90), **columns):
    cloud = Cloud.of(points, **columns)
    frame = Frames(Trace(cloud, Settings(0.1, stop_early=False)).record()).at(t)
    camera = Camera(Basis.of(points), np.zeros(3), 20.0, *angles)
    return Picture(cloud, View(camera, frozenset(layers)), LIGHT, frame)


def test_the_three_circles_and_the_centre():
    assert np.linalg.norm(NOW.center - BEST.center) > 0.05
    pen = recorded(picture_of())
    farthest = squares(POINTS, NOW.center).max() ** 0.5
    assert pen.one("circle", ink="sphere", width=2.6).circle == circle(NOW.center, farthest)
    assert pen.one("circle", fill="sphere").circle == circle(NOW.center, farthest)
    assert pen.one("circle", ink="best").circle == circle(BEST.center, BEST.radius)
    assert pen.one("circle", ink="lower").circle == circle(BEST.center, NOW.lower_bound)
    assert pen.one("circle", fill="path", ink="canvas").xy[0] == pytest.approx(pixel(NOW.center))


def test_earlier_spheres_are_those_of_earlier_steps():
    trail = recorded(picture_of(layers={"trail"})).find("circle", ink="sphere")
    earlier = np.array([[*pixel(step.center), 30 * step.radius] for step in STEPS[: T - 1]])
    assert len(trail) > 3
    for mark in trail:
        assert np.abs(earlier - mark.circle).max(axis=1).min() < 1e-6


def test_the_path_runs_from_the_mean_through_the_centres():
    path = recorded(picture_of(layers={"path"})).one("line", ink="path").xy
    centers = pixel([step.center for step in STEPS[:T]])
    assert path[[0, -1]] == pytest.approx(pixel([POINTS.mean(axis=0), NOW.center]))
    assert all(np.abs(centers - place).max(axis=1).min() < 1e-6 for place in path)


def test_each_point_is_in_its_place_and_has_the_shade_of_its_weight():
    marks = recorded(picture_of(layers={"points", "weights"})).find("dots")
    p = softmax(POINTS, NOW.lookahead, NOW.s)
    least = np.log10(p.min() / p.max())
    for place, decades in zip(pixel(POINTS), np.log10(p / p.max()), strict=True):
        top = [mark for mark in marks if np.isclose(mark.xy, place).all(axis=1).any()][-1]
        assert top.ink == LIGHT.shade(level_of(decades, least))


def test_a_step_taken_apart():
    t = 40
    step, after = STEPS[t - 1], STEPS[t]
    pen = recorded(picture_of(t=t, layers={"step", "magnifier"}))
    p, y = softmax(POINTS, step.lookahead, step.s), step.lookahead
    assert pen.one("circle", fill="lower").xy[0] == pytest.approx(pixel(p @ POINTS))
    tips = [mark.xy[0] for mark in pen.find("polygon", fill="warning")]
    pulls = [y + p[i] * (POINTS[i] - y) for i in np.argsort(p) if p[i] >= 0.01]
    assert np.array(tips) == pytest.approx(pixel(pulls))
    # The arrows are too short to see but in the magnifier, which keeps their proportions.
    ends = {}
    for ink in "momentum", "lower":
        shaft = pen.one("line", ink=ink, width=2.2, inset=True)
        ends[ink] = shaft.xy[0], pen.one("polygon", fill=ink, inset=True).xy[0]
    momentum, descent = (
        ends["momentum"][1] - ends["momentum"][0],
        ends["lower"][1] - ends["lower"][0],
    )
    zoom = np.linalg.norm(momentum) / np.linalg.norm(y - step.center)
    assert ends["momentum"][1] == pytest.approx(ends["lower"][0])
    assert momentum == pytest.approx(zoom * (y - step.center) * [1, -1])
    assert descent == pytest.approx(zoom * (after.center - y) * [1, -1])


def test_the_ball_of_a_drag():
    picture, moved = picture_of(layers=()), POINTS.copy()
    moved[2] = 1, 7
    live = LiveSolver(picture.cloud, np.array([2])).ball(moved[2:3])
    ball, _, *support = recorded(replace(picture, live=live)).find("circle", ink="warning")
    assert ball.circle == circle(*smallest_ball(moved))
    assert np.array([mark.xy[0] for mark in support]) == pytest.approx(pixel(moved[:3]))


def test_a_kept_backdrop_follows_the_cloud_and_the_view():
    painter, picture = CanvasPainter(on_screen=True), replace(picture_of(), frame=None)
    assert recorded(picture, painter=painter).all_dots() == pytest.approx(pixel(POINTS))
    picture = replace(picture, subject=Cloud(POINTS + 1))
    assert recorded(picture, painter=painter).all_dots() == pytest.approx(pixel(POINTS + 1))
    camera = replace(picture.view.camera, center=np.array([1.0, 1, 0]))
    picture = replace(picture, view=replace(picture.view, camera=camera))
    assert recorded(picture, painter=painter).all_dots() == pytest.approx(pixel(POINTS))


def test_from_the_front_z_is_up_and_the_sphere_keeps_its_radius():
    points = np.c_[POINTS[:, 0], np.arange(8) / 3, POINTS[:, 1]]
    step = list(mbsviz.iterate(points, 0.1, stop_early=False))[49]
    pen = recorded(picture_of(points, 50, angles=(0, 0)))
    assert pen.one("circle", ink="sphere", width=2.6).circle == circle(
        step.center[::2], step.radius
    )
    assert pen.one("ball").circle == circle(step.center[::2], step.radius)


def test_the_grids_numbers_stand_at_their_coordinates():
    labels = recorded(picture_of(layers={"grid"})).find("text")
    assert len(labels) > 10
    for mark in labels:
        middle, value = mark.xy.mean(axis=0), float(mark.text)
        axis = int(mark.xy[0, 0] == 5)
        assert middle[axis] == pytest.approx(pixel([value, value])[axis], abs=0.51)


def test_qt_puts_the_marks_where_they_are_recorded(qapp):
    picture = picture_of(layers={"sphere", "centre"})
    image = pixels_of(image_of(canvas_drawing(picture), (1000, 600)))
    for role, radius in ("sphere", 30 * NOW.radius), ("path", 3):
        y, x = np.nonzero((image == LIGHT.colour(role).getRgb()[:3]).all(axis=2))
        offsets = np.c_[x, y] + 0.5 - pixel(NOW.center)
        assert np.hypot(*offsets.T).max() == pytest.approx(radius, abs=1.2)
        assert np.abs(offsets.min(axis=0) + offsets.max(axis=0)).max() < 2


RADII, IMPORTANCE = np.linspace(0.3, 1.7, 8), np.array([1, 2, 1.5, 1, 3, 1, 0.5, 0])


@pytest.mark.parametrize("d", [2, 3])
def test_balls_have_their_true_size_and_the_shade_of_their_weight(d):
    points = np.c_[POINTS, np.arange(8)][:, :d]
    picture = picture_of(points, 300, {"points", "weights"}, radii=RADII)
    marks = recorded(picture).find("circle" if d == 2 else "ball")
    frame = picture.frame
    h = rounded_pieces(points, frame.step_parts.lookahead, frame.s, RADII)
    least = frame.s * (h.min() - h.max()) / np.log(10)
    for point, radius, decades in zip(
        points, RADII, frame.s * (h - h.max()) / np.log(10), strict=True
    ):
        top = [mark for mark in marks if mark.circle == circle(point, radius)][-1]
        shade = LIGHT.shade(level_of(decades, least))
        assert (top.fill if d == 2 else top.data[1][1]).name() == shade.name()
    sphere = recorded(replace(picture, view=picture_of(points).view)).one("circle", width=2.6)
    assert sphere.circle == circle(frame.center, reaches(points, frame.center, RADII).max())


def test_a_crowd_of_balls_covers_what_they_cover(qapp):
    rng = np.random.default_rng(0)
    points = np.r_[rng.normal(size=(5000, 2)) * 0.2 - 5, [[3, 2], [9, -3]]]
    radii = np.r_[np.full(5000, 0.1), 0.6, 3]
    picture = replace(picture_of(points, 1, {"points"}, radii=radii), frame=None)
    image = pixels_of(image_of(canvas_drawing(picture), (1000, 600)))
    for point, radius in zip(points[-2:], radii[-2:], strict=True):
        for angle in range(6):
            way = np.array([np.cos(angle), np.sin(angle)])
            inside, outside = (pixel(point + (radius + e) * way).astype(int) for e in (-0.13, 0.13))
            assert image[inside[1], inside[0]].max() < 245 < image[outside[1], outside[0]].min()


@pytest.mark.parametrize("radii", [None, RADII])
def test_heavy_sites_show_their_reach(radii):
    picture = picture_of(t=10**6, layers={"sphere", "lower"}, importance=IMPORTANCE, radii=radii)
    frame, pen = picture.frame, recorded(picture)
    own = np.zeros(8) if radii is None else radii
    values = reaches(POINTS, frame.center, radii, IMPORTANCE)
    drawn = [mark.circle for mark in pen.find("circle", fill=None)]
    for i in np.flatnonzero(values > 0.99 * values.max()):
        assert circle(POINTS[i], values.max() / IMPORTANCE[i] - own[i]) in drawn
        assert circle(POINTS[i], frame.lower / IMPORTANCE[i] - own[i]) in drawn
    assert not any(np.allclose(mark[:2], pixel(frame.center)) for mark in drawn)


def test_a_sites_area_is_its_importance():
    pen = recorded(picture_of(layers={"points"}, importance=IMPORTANCE))
    marks = [next(m for m in pen.find("circle") if np.allclose(m.xy[0], pixel(p))) for p in POINTS]
    areas = np.array([(mark.radius - 0.5) ** 2 for mark in marks])
    assert areas[:7] / areas[0] == pytest.approx(IMPORTANCE[:7])
    assert [mark.fill is None for mark in marks] == [False] * 7 + [True]


def test_the_colour_bar_runs_from_the_least_weight_to_the_largest():
    picture = picture_of(t=10**6, layers={"weights", "colour_bar"})
    p = softmax(POINTS, picture.frame.step_parts.lookahead, picture.frame.s)
    _, least, *_, most = recorded(picture).texts()
    assert (least, most) == (f"{max(p.min(), 1e-12 * p.max()):.2g}", f"{p.max():.3g}")
