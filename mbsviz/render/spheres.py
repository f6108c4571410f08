"""The spheres, the centre and its path. Seen orthographically, a sphere's outline is a circle."""

import numpy as np

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.render.pen import DASHED, HUGE, Ink, Pen, thinned
from mbsviz.render.picture import Picture
from mbsviz.solver.arrays import Array

SHADING = {"light": (0.0, 0.05, 0.12, 0.23), "dark": (0.26, 0.11, 0.05, 0.1)}
_HALF_TURN = np.linspace(-np.pi / 2, np.pi / 2, 49)


def draw_body(pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
    """The faint parts: the trail, the sphere's shading and its far side."""
    at, radius = projection.screen(frame.center), frame.radius * projection.scale
    if picture.shows("trail"):
        steps, centers, radii = frame.trail()
        circles = np.c_[projection.screen(centers)[:, :2], radii * projection.scale]
        last = np.array([at[0], at[1], radius])
        for step, circle in zip(steps[::-1].tolist(), circles[::-1], strict=True):
            if np.abs(circle - last).max() > 4:  # near twins would only blur each other
                pen.stroke("sphere", 1, 0.07 + 0.36 * (step / frame.t) ** 0.8).circle(
                    circle, circle[2]
                )
                last = circle
    if not picture.shows("sphere") or not 0 < radius < HUGE:
        return
    if picture.cloud.d <= 2:
        pen.fill("sphere", 0.045).circle(at, radius)
        return
    shades = zip((0, 0.55, 0.85, 1), SHADING[pen.theme.name], strict=True)
    pen.ball(at, radius, [(stop, pen.colour("sphere", alpha)) for stop, alpha in shades])
    _great_circles(pen.stroke("sphere", 1, 0.17), projection, at, radius, side=-1)


def draw_outlines(pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
    at, best = projection.screen(np.array([frame.center, frame.best_center]))
    scale = projection.scale
    if picture.shows("lower") and frame.lower > 0:
        pen.stroke("lower", 1.7, style=DASHED).circle(best, frame.lower * scale)
    if picture.shows("sphere"):
        if picture.cloud.d > 2 and frame.radius * scale < HUGE:
            _great_circles(pen.stroke("sphere", 1.2, 0.55), projection, at, frame.radius * scale, 1)
        pen.stroke("sphere", 2.6).circle(at, frame.radius * scale)
    if picture.shows("best"):
        pen.stroke("best", 1, 0.85).circle(best, frame.best_radius * scale)


def _great_circles(pen: Pen, projection: Projection, at: Array, radius: float, side: int) -> None:
    """The near (1) or far (−1) halves of the circles in the three coordinate planes."""
    for normal in range(3):
        u, v = projection.axes[:, normal - 1], projection.axes[:, normal - 2]
        if abs(projection.axes[2, normal]) < 0.999:  # else it is the outline
            angles = np.arctan2(side * v[2], side * u[2]) + _HALF_TURN
            pen.line(at + radius * (np.outer(np.cos(angles), u) + np.outer(np.sin(angles), v)))


def draw_path(pen: Pen, seen: Array, ink: Ink) -> None:
    pen.stroke(ink, 1.7).line(thinned(seen))
    pen.stroke(ink, 1.5).fill("canvas", outlined=True).dot(seen[0], 3.4)


def draw_centre(pen: Pen, at: Array, ink: Ink) -> None:
    pen.stroke("canvas", 1.5).fill(ink, outlined=True).dot(at, 5)


def draw_rivals(pen: Pen, picture: Picture, projection: Projection) -> None:
    for rival, frame in picture.rivals:
        if rival is picture.twin:
            continue
        seen = projection.screen(frame.path[1])
        pen.stroke(rival.colour, 1.4, 0.9).circle(seen[-1], frame.radius * projection.scale)
        # Early jumps across the whole cloud would hide everything else.
        pen.stroke(rival.colour, 1, 0.3).line(thinned(seen[:-11]))
        pen.stroke(rival.colour, 1.7).line(thinned(seen[-12:]))
        draw_centre(pen, seen[-1], rival.colour)


def draw_live_ball(pen: Pen, picture: Picture, projection: Projection) -> None:
    """While points are dragged: the final sphere and the points that hold it."""
    if picture.live is None:
        return
    at = projection.screen(picture.live.center)
    pen.stroke("warning", 1.8).circle(at, picture.live.radius * projection.scale)
    pen.dot(at, 2)
    for point in projection.screen(picture.live.support[:200]):
        pen.stroke("warning", 1.8).dot(point, 10)
        pen.stroke("warning", 1, 0.4).line(np.array([at, point]))
