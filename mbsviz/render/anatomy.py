"""One step of Algorithm 1 taken apart: momentum to y, the points' pulls, and the gradient step."""

import numpy as np

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.render.pen import DOTTED, Pen
from mbsviz.solver.arrays import Array

PULLS = 8
MOMENTUM_INK, GRADIENT_INK, PULL_INK = "sphere", "lower", "warning"


def draw_anatomy(pen: Pen, frame: Frame, projection: Projection, close_up: bool) -> None:
    step, points = frame.anatomy, frame.trace.cloud.points
    if step is None:
        return
    x, y, mean, x_next = projection.screen(
        np.array([frame.center, step.lookahead, step.mean, step.next_center])
    )
    heavy = np.flatnonzero(frame.weights >= 0.01)
    heavy = heavy[np.argsort(frame.weights[heavy])[-PULLS:]]
    pulled = projection.screen(frame.pulled_to(heavy))
    for point, tip, weight in zip(
        projection.screen(points[frame.rows[heavy]]),
        pulled,
        frame.weights[heavy].tolist(),
        strict=True,
    ):
        pen.stroke(PULL_INK, 1, 0.5, DOTTED).line(np.array([y, point]))
        if not close_up:
            pen.arrow(y, tip, PULL_INK, 1.6)
            _label(pen, y + 0.78 * (point - y), f"p = {weight:.2f}", PULL_INK)
    pen.stroke(GRADIENT_INK, 1.2, 0.9, DOTTED).line(np.array([y, mean]))
    pen.stroke("canvas", 1.2).fill(GRADIENT_INK, outlined=True).dot(mean, 4.5)
    _label(pen, mean + pen.size * np.array([12, -10, 0]), "μ", GRADIENT_INK)
    pen.arrow(x, y, MOMENTUM_INK, 2.2)
    pen.arrow(y, x_next, GRADIENT_INK, 2.2)
    if np.hypot(*(x_next - x)[:2]) > 24 * pen.size:
        along = (x_next - x) / np.hypot(*(x_next - x)[:2])
        side = 14 * pen.size * np.array([-along[1], along[0], 0])
        _label(pen, x + side, "x", "path")
        _label(pen, y - side, "y", MOMENTUM_INK)
        _label(pen, x_next + side + 12 * pen.size * along, "next x", GRADIENT_INK)


def _label(pen: Pen, at: Array, text: str, ink: str) -> None:
    if pen.sees(at):
        half = pen.width_of(text) / 2 + 4
        pen.text(
            min(max(at[0], half), pen.bounds.width() - half),
            at[1],
            text,
            ink,
            anchor=0.5,
            backed=True,
        )
