"""What is worked out in the background follows each of its inputs."""

import numpy as np
import pytest

from driving import type_into
from exact import lopsided, smooth_max, squares
from mbsviz.model.analysis.relief import TICKS
from mbsviz.model.data.edits import Remove

POINTS = lopsided(0, 7)


def test_the_surface_follows_the_camera_s_and_the_points(drive):
    d = drive(POINTS, s=0.3)
    d.keys("End", "H")
    d.until(lambda: d.canvas.picture().surface_plot)
    for change in (
        lambda: d.wheel((300, 200), 3),
        lambda: type_into(d.find("s_box"), "0.7"),
        lambda: d.session.edit("Remove point", Remove(np.array([squares(POINTS, 0).argmax()]))),
    ):
        before = d.session.surface_plot
        change()
        d.solved()
        camera, surface_plot = d.session.view.camera, d.session.surface_plot
        x = camera.center[:2] + 0.46 * camera.span * TICKS[[60, 30]]
        g = smooth_max(d.window.points, x, d.session.settings.s)
        assert surface_plot is not before
        assert surface_plot.skin[30, 60] == pytest.approx(surface_plot.relief.height_of(g))


def test_the_contours_follow_the_camera_the_window_and_s(drive):
    d = drive(POINTS, s=0.3)
    d.keys("End", "C")
    d.solved()
    for change in (
        lambda: d.wheel((300, 200), -5),
        lambda: d.window.resize(1700, 720),
        lambda: d.window.resize(1700, 1000),
        lambda: type_into(d.find("s_box"), "0.7"),
    ):
        change()
        d.solved()
        d.solved()
        landscape, (width, height) = d.session.landscape, d.canvas.size().toTuple()
        corners = [d.canvas.projection().space(x, y)[:2] for x in (0, width) for y in (0, height)]
        s = d.session.settings.s
        place = landscape.contours[9][0][0, :2]
        assert smooth_max(POINTS, place, s) == pytest.approx(landscape.levels[9], rel=1e-3)
        # The last level is at 90% of the way up to the highest corner.
        low, top = landscape.levels[[0, -1]]
        highest = max(smooth_max(POINTS, corner, s) for corner in corners)
        assert low + (top - low) * 360 / 323 == pytest.approx(highest, rel=0.03)


def test_the_profile_follows_the_step_the_direction_and_s(drive):
    points = lopsided(1, 9, 3)
    d = drive(points, s=0.3)
    d.player.seek(1)
    view = d.panel("profile").view

    def check():
        f, g = view.chart.curves[0], view.chart.curves[1]
        x = d.frame.center + f.x[-1] * d.session.view.camera.rightwards
        assert f.y[-1] == pytest.approx(squares(points, x).max())
        assert g.y[-1] == pytest.approx(smooth_max(points, x, d.session.settings.s))

    d.until(lambda: view.chart)
    for change in (
        lambda: type_into(d.find("s_box"), "0.7"),
        lambda: d.player.seek(9),
        lambda: d.drag((30, 300), (90, 320), (140, 330)),
    ):
        before = view.chart
        change()
        d.until(lambda before=before: view.chart is not before and view.chart)
        d.qtbot.waitUntil(check, timeout=20_000)
