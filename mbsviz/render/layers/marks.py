"""What a lesson's page asks to have drawn or pointed at, so that its text can speak of it."""

import math
from collections.abc import Iterable

import numpy as np

from mbsviz.files.result import lowered
from mbsviz.model.analysis.answer import Answer
from mbsviz.model.analysis.field import MOST_RULERS, Field
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.view import has_surface
from mbsviz.model.wording import measure
from mbsviz.render.layers.discs import draw_way
from mbsviz.render.layers.labels import Label
from mbsviz.render.layers.paths import draw_centre
from mbsviz.render.layers.step_parts import GRADIENT_INK, PULL_INK, draw_mean
from mbsviz.render.pens.pen import DASHED, DOTTED, SOLID, Pen
from mbsviz.render.pens.theme import HIGHLIGHT, Theme
from mbsviz.render.picture import Picture
from mbsviz.render.problems.functions import draw_creases
from mbsviz.render.problems.sphere import SphereDrawing
from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.problem import Slice

LINES = {
    "farthest": (PULL_INK, 1.8, 1.0, SOLID),
    "answer": ("text", 1.6, 0.9, DOTTED),
    "circumcircle": ("lower", 1.8, 1.0, DASHED),
    "creases": ("text", 1.2, 0.6, DASHED),
}
FEW = 8  # points, which can all be named
MOST_COORDINATES = 50_000  # for what is worked out while drawing


def symbol_inks(theme: Theme) -> dict[str, str]:
    """x, b and μ have these colours in formulas, as on the canvas."""
    return {"x": theme.path, "b": getattr(theme, PULL_INK), "m": getattr(theme, GRADIENT_INK)}


def marks_of(picture: Picture) -> frozenset[str]:
    """Those of the page's marks that can be drawn here."""
    subject, frame, left_out = picture.subject, picture.frame, set()
    if "circumcircle" in picture.page_options.marks and _circumcircle(subject) is None:
        left_out.add("circumcircle")
    if picture.page_options.is_asking and isinstance(subject, Cloud) and subject.n <= FEW:
        return picture.page_options.marks - left_out
    if picture.surface_plot or frame is None or frame.trace.problem.is_trivial:
        return frozenset()
    if subject.size > MOST_COORDINATES:
        left_out |= {"answer", "creases", "farthest", "polygon"}
    if not isinstance(subject, Cloud):
        left_out |= {"creases", "farthest", "polygon"}
    if not has_surface(subject):
        left_out.add("creases")
    if frame.step_parts is None or frame.step_parts.mean is None or picture.is_probe:
        left_out.add("mean")
    return picture.page_options.marks - left_out


def _circumcircle(subject: Subject) -> tuple[Array, float] | None:
    """The centre and the radius of the circle through a triangle's corners, if it is a triangle."""
    if not (isinstance(subject, Cloud) and has_surface(subject) and subject.count == 3):
        return None
    first, *others = subject.active()
    sides = np.array(others) - first
    if abs(np.linalg.det(sides)) <= 1e-9 * (sides**2).sum():
        return None
    offset = np.linalg.solve(2 * sides, (sides**2).sum(axis=1))
    return first + offset, float(np.linalg.norm(offset))


def draw_still_marks(pen: Pen, picture: Picture, projection: Projection) -> None:
    subject, marks = picture.subject, marks_of(picture)
    if "polygon" in marks:
        pen.stroke("muted", 1.4).fill("muted", 0.08, outlined=True)
        pen.polygon(projection.screen(picture.cloud.active()))
    if "circumcircle" in marks and (circle := _circumcircle(subject)):
        center, radius = circle
        pen.stroke(*LINES["circumcircle"]).circle(
            projection.screen(center), radius * projection.scale
        )
    if "creases" in marks:
        sampler, corner = subject.problem().sampler(), projection.space(0, 0)[:2]
        x, y = (np.linspace(0, side, 120) for side in (projection.width, projection.height))
        plane = Slice(corner, np.diag([1.0, -1.0]), x / projection.scale, y / projection.scale)
        rulers = np.unique(sampler.maxima(plane, math.inf, lambda: None)[2]).astype(np.intp)
        draw_creases(pen, Field(x, y, sampler.pieces(plane, rulers[:MOST_RULERS])))


def draw_marks(
    pen: Pen, picture: Picture, projection: Projection, frame: Frame, drawing: SphereDrawing
) -> list[Label]:
    subject, marks, labels = picture.subject, marks_of(picture), []
    at, named = drawing.seen(picture, projection, frame.center), []
    if "answer" in marks:
        exact = subject.exact()
        drawing.outline(
            pen.stroke(*LINES["answer"]), picture, projection, exact.center, exact.radius
        )
        there = drawing.seen(picture, projection, exact.center)
        for arm in 5 * pen.size * np.array([[1, 1, 0], [1, -1, 0]]):
            pen.stroke("text", 1.8).line(np.array([there - arm, there + arm]))
        labels.append(Label(there, "x*"))
    if "farthest" in marks:
        rows = np.setdiff1d(np.flatnonzero(picture.cloud.posed), picture.left_out)
        reaches = frame.reaches_of(rows)
        named = rows[reaches >= reaches.max() * (1 - 1e-7)][:FEW].tolist()
        for end in picture.cloud.points[named]:
            draw_way(pen.stroke(*LINES["farthest"]), projection, frame.center, end)
            pen.dot(projection.screen(end), 9)
    if "mean" in marks and frame.step_parts is not None and frame.step_parts.mean is not None:
        labels.append(draw_mean(pen, drawing.seen(picture, projection, frame.step_parts.mean)))
    if "symbols" in marks:
        if not drawing.has_points:
            named = []
        elif subject.n <= FEW:
            named = list(range(subject.n))
        elif not named:
            heavy = np.argsort(-frame.weights)[:4]
            named = frame.rows[heavy[frame.weights[heavy] > 0.05]].tolist()
        labels[:0] = (
            [Label(at, "x", picture.path_ink, is_symbol=True)] if not picture.is_probe else []
        )
        labels += _symbols(picture, projection, named)
    return labels


def _symbols(picture: Picture, projection: Projection, rows: Iterable[int]) -> list[Label]:
    return [
        Label(projection.screen(picture.cloud.points[k]), f"b{lowered(k + 1)}", PULL_INK, True)
        for k in rows
    ]


def draw_question(
    pen: Pen, picture: Picture, projection: Projection, drawing: SphereDrawing
) -> list[Label]:
    """The student's guess, and the points' symbols while there is no run to give them."""
    is_named = picture.page_options.is_asking and "symbols" in marks_of(picture)
    labels = _symbols(picture, projection, range(picture.subject.n if is_named else 0))
    if (guess := picture.guess) is not None:
        at = projection.screen(guess.center)
        drawing.outline(pen.stroke("momentum", 1.8, style=DASHED), picture, projection, *guess)
        draw_centre(pen, at, "momentum")
        labels.insert(
            0, Label(at, f"yours: {measure(guess.radius, 4, picture.subject)}", "momentum")
        )
    return labels


def draw_highlight(
    pen: Pen, picture: Picture, projection: Projection, frame: Frame, drawing: SphereDrawing
) -> None:
    """A soft highlight on what a lesson is talking about."""
    target, center = picture.page_options.point_at, projection.screen(frame.center)
    pen.stroke(HIGHLIGHT, 7, 0.35)
    if target == "centre":
        pen.dot(center, 17)
    elif target == "sphere":
        drawing.outline(pen, picture, projection, frame.center, frame.radius)
    elif target == "lower":
        drawing.outline(pen, picture, projection, frame.best_center, frame.lower)
    elif target == "support" and drawing.has_points:
        is_small = picture.subject.size <= MOST_COORDINATES
        rows = Answer.of(picture.cloud).rows if is_small else frame.rows[frame.weights > 0.05]
        for at in projection.screen(picture.cloud.points[rows]):
            pen.dot(at, 18)
