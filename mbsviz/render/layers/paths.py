"""The centre and its path, the rivals' too, and the final answer while points are dragged."""

import numpy as np

from mbsviz.model.view.camera import Projection
from mbsviz.model.view.globe import BEHIND
from mbsviz.render.pens.pen import SOLID, Ink, Pen, style_of, thinned
from mbsviz.render.picture import Picture
from mbsviz.render.problems.sphere import SphereDrawing
from mbsviz.solver.arrays import Array


def _draw_in_view(pen: Pen, seen: Array) -> None:
    """A line, but for the points that are behind the globe."""
    for part in np.split(seen, np.flatnonzero(np.diff(seen[:, 0] == BEHIND)) + 1):
        pen.line(thinned(part))


def draw_path(pen: Pen, seen: Array, ink: Ink) -> None:
    _draw_in_view(pen.stroke(ink, 1.7), seen)
    pen.stroke(ink, 1.5).fill("canvas", outlined=True).dot(seen[0], 3.4)


def draw_centre(pen: Pen, at: Array, ink: Ink) -> None:
    pen.stroke("canvas", 1.5).fill(ink, outlined=True).dot(at, 5)


def draw_rivals(pen: Pen, picture: Picture, projection: Projection, drawing: SphereDrawing) -> None:
    for rival, frame in picture.rivals:
        if rival is picture.twin:
            continue
        seen, style = drawing.seen(picture, projection, frame.path[1]), style_of(rival.look.style)
        drawing.outline(
            pen.stroke(rival.colour, 1.4, 0.9, style),
            picture,
            projection,
            frame.center,
            frame.radius,
        )
        # Early jumps across the whole cloud would hide everything else.
        _draw_in_view(
            pen.stroke(rival.colour, 1, 0.3 if style == SOLID else 0.6, style), seen[:-11]
        )
        _draw_in_view(pen.stroke(rival.colour, 1.7, style=style), seen[-12:])
        draw_centre(pen, seen[-1], rival.colour)


def draw_live_ball(
    pen: Pen, picture: Picture, projection: Projection, drawing: SphereDrawing
) -> None:
    """While points are dragged: the final sphere and the points that hold it."""
    if picture.live is None:
        return
    at = projection.screen(picture.live.center)
    drawing.outline(
        pen.stroke("warning", 1.8), picture, projection, picture.live.center, picture.live.radius
    )
    pen.dot(at, 2)
    for point in projection.screen(picture.live.support[:200]):
        pen.stroke("warning", 1.8).dot(point, 10)
        _draw_in_view(pen.stroke("warning", 1, 0.4), np.array([at, point]))
