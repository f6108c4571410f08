"""One step of Algorithm 1 taken apart: momentum to y, the points' pulls, and the gradient step."""

import numpy as np

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.render.labels import Label
from mbsviz.render.pen import DOTTED, Pen

PULLS = 8
MOMENTUM_INK, GRADIENT_INK, PULL_INK = "sphere", "lower", "warning"


def draw_anatomy(pen: Pen, frame: Frame, projection: Projection, close_up: bool) -> list[Label]:
    """Gives the labels, which are placed together with any others."""
    step, points = frame.anatomy, frame.trace.cloud.points
    labels: list[Label] = []
    if step is None:
        return labels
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
            labels.append(Label(y + 0.7 * (point - y), f"p = {weight:.2f}", PULL_INK))
    pen.stroke(GRADIENT_INK, 1.2, 0.9, DOTTED).line(np.array([y, mean]))
    pen.stroke("canvas", 1.2).fill(GRADIENT_INK, outlined=True).dot(mean, 4.5)
    labels.insert(0, Label(mean, "μ", GRADIENT_INK))
    pen.arrow(x, y, MOMENTUM_INK, 2.2)
    pen.arrow(y, x_next, GRADIENT_INK, 2.2)
    if np.hypot(*(x_next - x)[:2]) > 24 * pen.size:
        labels += (
            Label(x, "x", "path"),
            Label(y, "y", MOMENTUM_INK),
            Label(x_next, "next x", GRADIENT_INK),
        )
    return labels
