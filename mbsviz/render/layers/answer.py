"""The exact answer: a mark at its centre and, where it is shown alone, its ball and its support."""

import numpy as np

from mbsviz.model.view.camera import Projection
from mbsviz.render.layers.discs import draw_disc, draw_way
from mbsviz.render.layers.labels import Label
from mbsviz.render.pens.pen import DOTTED, HUGE, Pen
from mbsviz.render.picture import Picture
from mbsviz.render.problems.sphere import LINES, SphereDrawing
from mbsviz.solver.arrays import Array

INK = "text"
SPOKE = "sphere", 1.4, 0.9, DOTTED
MOST_SPOKES = 12


def is_marked(picture: Picture) -> bool:
    is_wanted = picture.is_answer_only or picture.shows("exact")
    return is_wanted and picture.answer is not None and picture.dragged_points is None


def centre_title(picture: Picture) -> str:
    return "Exact centre" if picture.answer and picture.answer.is_exact else "Best centre found"


def draw_target(pen: Pen, at: Array) -> None:
    """A ring with four ticks. It is open, so the run's centre shows when it arrives there."""
    ways = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]) * pen.size
    ticks = np.c_[at[:2] + 5 * ways, at[:2] + 9.5 * ways]
    for stroke in ("canvas", 3.4, 0.8), (INK, 1.4, 1.0):
        pen.stroke(*stroke).segments(ticks)
        pen.stroke(*stroke).dot(at, 6.5)


def draw_centre(pen: Pen, picture: Picture, projection: Projection) -> list[Label]:
    if picture.answer is None or not is_marked(picture):
        return []
    at = projection.screen(picture.answer.ball.center)
    if pen.sees(at):
        draw_target(pen, at)
    return [Label(at, centre_title(picture), INK, has_leader=True)]


def draw_ball(pen: Pen, picture: Picture, projection: Projection, drawing: SphereDrawing) -> None:
    if (answer := picture.answer) is None or picture.dragged_points is not None:
        return
    center, radius, cloud = answer.ball.center, answer.ball.radius, picture.cloud
    if "importance" not in cloud.columns and 0 < radius * projection.scale < HUGE:
        draw_disc(pen.fill("sphere", 0.05), projection, center, radius)
    drawing.outline(pen.stroke(*LINES["sphere"]), picture, projection, center, radius)
    for point in cloud.points[answer.rows[:MOST_SPOKES]]:
        draw_way(pen.stroke(*SPOKE), projection, center, point)
        pen.stroke("sphere", 1.8).dot(projection.screen(point), 8)
