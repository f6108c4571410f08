"""One step of Algorithm 1 taken apart: momentum to y, the points' pulls, and the gradient step."""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import grid_step
from mbsviz.model.wording import number
from mbsviz.render.layers.labels import Label
from mbsviz.render.pens.pen import DOTTED, Pen
from mbsviz.solver.arrays import Array

PULLS, NAMED_PULLS = 8, 3
MOMENTUM_INK, GRADIENT_INK, PULL_INK = "momentum", "lower", "warning"
LEAST_ARROW = 14  # pixels


def draw_step_parts(
    pen: Pen, frame: Frame, seen: Callable[[Array], Array], close_up: bool
) -> list[Label]:
    """Gives the labels, which are placed together with any others."""
    step = frame.step_parts
    if step is None:
        return []
    x, y, x_next = seen(np.array([frame.center, step.lookahead, step.next_center]))
    labels = _draw_pulls(pen, frame, seen, y, close_up)
    pen.arrow(x, y, MOMENTUM_INK, 2.2)
    pen.arrow(y, x_next, GRADIENT_INK, 2.2)
    length, stride = math.hypot(*(x_next - y)[:2]), math.hypot(*(y - x)[:2])
    if 0 < length < LEAST_ARROW * pen.size < stride / 2:
        times = grid_step((1.1 if close_up else 2) * LEAST_ARROW * pen.size / length)
        pen.arrow(y, tip := y + times * (x_next - y), pen.colour(GRADIENT_INK, 0.6), 2)
        return [
            Label(x, "x", "path"),
            Label(y, "y", MOMENTUM_INK),
            Label(tip, f"step × {times:g}", GRADIENT_INK),
            *labels,
        ]
    if np.hypot(*(x_next - x)[:2]) > 24 * pen.size:
        labels += (
            Label(x, "x", "path"),
            Label(y, "y", MOMENTUM_INK),
            Label(x_next, "next x", GRADIENT_INK),
        )
    return labels


def draw_probe(pen: Pen, frame: Frame, seen: Callable[[Array], Array]) -> list[Label]:
    """What the smoothing sees from where the centre is held."""
    step, problem = frame.step_parts, frame.trace.problem
    if step is None:
        return []
    x = seen(frame.center)
    g = "g, of rounded fᵢ" if problem.terms.rounded else "g"  # which can be under f
    labels = _draw_pulls(pen, frame, seen, x, close_up=False)
    if (slope := float(np.linalg.norm(step.gradient))) > 0:
        way = (
            seen(
                problem.units.to_user(frame.move.x - 1e-3 * problem.extent * step.gradient / slope)
            )
            - x
        )
        if length := math.hypot(*way[:2]):
            tip = x + way * (64 * pen.size / length)  # the direction alone; the label has the size
            pen.arrow(x, tip, GRADIENT_INK, 2.6)
            labels.append(Label(tip, f"−∇g, of length {number(slope, 4)}", GRADIENT_INK))
    return [
        Label(x, f"f = {number(step.value, 5)}   {g} = {number(step.smooth_value, 5)}"),
        *labels,
    ]


def _draw_pulls(
    pen: Pen, frame: Frame, seen: Callable[[Array], Array], y: Array, close_up: bool
) -> list[Label]:
    subject, labels = frame.trace.subject, []
    if frame.step_parts is None or frame.step_parts.mean is None or not isinstance(subject, Cloud):
        return []
    heavy = np.flatnonzero(frame.weights >= 0.01)
    heavy = heavy[np.argsort(frame.weights[heavy])[-PULLS:]]
    ends = seen(subject.points[frame.rows[heavy]]), seen(frame.pulled_to(heavy))
    for k, (point, tip, weight) in enumerate(
        zip(*ends, frame.weights[heavy].tolist(), strict=True)
    ):
        pen.stroke(PULL_INK, 1, 0.5, DOTTED).line(np.array([y, point]))
        if not close_up:
            pen.arrow(y, tip, PULL_INK, 1.6)
            labels.append(Label(tip, ""))
        if not close_up and k >= len(heavy) - NAMED_PULLS:
            labels.append(Label(y + 0.7 * (point - y), f"p = {weight:.2f}", PULL_INK))
    mean = seen(frame.step_parts.mean)
    pen.stroke(GRADIENT_INK, 1.2, 0.9, DOTTED).line(np.array([y, mean]))
    return [draw_mean(pen, mean), *labels]


def draw_mean(pen: Pen, at: Array) -> Label:
    pen.stroke("canvas", 1.2).fill(GRADIENT_INK, outlined=True).dot(at, 4.5)
    pen.stroke(GRADIENT_INK, 2).dot(at, 9)  # which still shows when x has come to rest on it
    return Label(at, "μ", GRADIENT_INK, is_symbol=True)
