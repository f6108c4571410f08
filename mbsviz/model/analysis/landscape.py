"""f and g_s over a plane, as contours under the path."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.page_options import PageOptions
from mbsviz.model.view.view import View
from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.problem import Slice

LEVELS = 18


@dataclass(frozen=True, eq=False)
class Landscape:
    subject: Subject
    s: float | None  # None: the contours are of f
    levels: Array
    contours: list[list[Array]]  # for each level, lines of points in space


def shown_s(frame: Frame) -> float:
    """The step's s or, for a method that does not smooth, the paper's."""
    trace, problem = frame.trace, frame.trace.problem
    if problem.is_trivial:  # δ is 0, and any s gives the same answer
        return frame.s or 1.0
    return frame.s or problem.units.s_to_user(
        problem.theory.linked_s(trace.run.aim, trace.start_value)
    )


def landscape(
    subject: Subject,
    projection: Projection,
    center: Array,
    s: float | None,
    checkpoint: Callable[[], None],
) -> Landscape:
    """Contours over the whole view, on the plane through the centre that faces the viewer."""
    from contourpy import contour_generator  # only this layer needs it

    s = s if subject.problem().theory.smooths else None
    first, last = projection.slice_through(center)
    if not (last - first > 1e-12 * np.abs(first)).all():  # from there, the view is a mere speck
        return Landscape(subject, s, np.empty(0), [])
    count = math.sqrt(min(20_000, max(1_500, 3e8 / subject.problem(checkpoint).n)))
    pitch = np.sqrt(last - first).prod() / count
    u, v = (a + pitch * np.arange((b - a) // pitch + 2) for a, b in zip(first, last, strict=True))
    across = projection.axes[:2] @ projection.camera.basis.axes
    _, field, _ = (
        subject.problem().sampler().maxima(Slice(center, across, u, v), s or math.inf, checkpoint)
    )
    low, high = float(np.nanmin(field)), float(np.nanmax(field))
    shares = (np.arange(1, LEVELS + 1) / (LEVELS + 1)) ** 2
    tracer = contour_generator(z=(field - low) / (high - low or 1.0), line_type="Separate")
    contours = [
        [
            projection.space_on_slice(center, first + pitch * np.asarray(line))
            for line in tracer.lines(k)
        ]
        for k in shares
    ]
    return Landscape(subject, s, low + (high - low) * shares, contours)


def vantage(
    subject: Subject, frame: Frame | None, view: View, page_options: PageOptions
) -> tuple[Array, float | None] | None:
    """The place that contours pass through, and their s. None: there are none to draw.

    While a page asks there is no run, but functions have no other picture than their contours.
    """
    if frame is None:
        return (
            (subject.start, None)
            if page_options.is_asking and isinstance(subject, FunctionSet)
            else None
        )
    if frame.trace.problem.is_trivial:
        return None
    return frame.center, shown_s(frame) if view.smoothed else None
