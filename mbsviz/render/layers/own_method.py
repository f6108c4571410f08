"""What is drawn of the user's own method: its vectors, where it looks, and where it rests."""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.view import View
from mbsviz.model.wording import number, shortened
from mbsviz.render.layers.labels import Label
from mbsviz.render.pens.pen import DOTTED, Pen
from mbsviz.solver.arrays import Array
from mbsviz.solver.running.evidence import VALUES

LOOK_INK = "momentum"
MOST_ARROWS = 6
SHORTEST, LONGEST = 0.045, 0.45  # of an arrow, as shares of the view's shorter side


def draw_arrows(pen: Pen, frame: Frame, view: View, seen: Callable[[Array], Array]) -> list[Label]:
    """Each vector as an arrow at x. One that does not fit is scaled, and its label says so."""
    if frame.evidence is None:
        return []
    problem, labels, at = frame.trace.problem, list[Label](), seen(frame.center)
    noise = 1e-13 * problem.extent * problem.units.scale  # what rounding leaves of a vector of 0
    side = min(pen.bounds.width(), pen.bounds.height())

    def tip(vector: Array) -> Array:
        return seen(problem.units.to_user(frame.move.x + vector / problem.units.scale))

    for variable, vector in frame.trace.variables.at(frame.t):
        name, is_wanted = variable.name, variable.size == problem.d and view.has_arrow(variable)
        if not (is_wanted and isinstance(vector, np.ndarray)):
            continue
        if (
            not noise < (length := float(np.abs(vector).max())) < 1e140
            or len(labels) == MOST_ARROWS
        ):
            continue
        probe = 1e-4 * problem.extent * problem.units.scale / length  # short, as the globe curves
        share = math.dist(tip(probe * vector)[:2], at[:2]) / probe / side
        if not 0 < share < math.inf:
            continue
        factor = (
            1.0 if SHORTEST <= share <= LONGEST else 10.0 ** math.floor(math.log10(LONGEST / share))
        )
        end, ink = tip(factor * vector), frame.trace.variables.names[name]
        pen.arrow(at, end, ink, 2)
        labels.append(
            Label(end, shortened(name, 18) + (f" ×{number(factor)}" if factor != 1 else ""), ink)
        )
    return labels


def draw_looks(pen: Pen, frame: Frame, seen: Callable[[Array], Array]) -> None:
    """The places of the calls that led to this step, joined in their order."""
    units, looks = (
        frame.trace.problem.units,
        frame.trace.variables.looks(frame.t, len(frame.move.x)),
    )
    looks = looks[np.abs(looks).max(axis=1, initial=0) < 1e140]
    if not len(looks):
        return
    places = np.array([seen(units.to_user(units.lowered(place))) for place in looks[:, 1:]])
    pen.stroke(LOOK_INK, 1, 0.6, DOTTED).line(places)
    for kind, at in zip(looks[:, 0].tolist(), places, strict=True):
        draw_look(pen, at, kind)


def draw_look(pen: Pen, at: Array, kind: float) -> None:
    """A small square for `values`, which fits inside the diamond for `gradients`."""
    corners = (
        [[1, 1], [1, -1], [-1, -1], [-1, 1]]
        if kind == VALUES
        else [[2.4, 0], [0, 2.4], [-2.4, 0], [0, -2.4]]
    )
    if pen.sees(at):
        pen.stroke(LOOK_INK, 1.4).polygon(at[:2] + 3.2 * pen.size * np.array(corners))


def draw_limit(pen: Pen, limit: Array, answer: Array) -> list[Label]:
    """The place where the run comes to rest, and the answer. Both are on the screen."""
    pen.stroke("warning", 1.4, style=DOTTED).line(np.array([limit, answer]))
    pen.stroke("warning", 2.2).dot(limit, 10)
    for arm in 5 * pen.size * np.array([[1, 1, 0], [1, -1, 0]]):
        pen.stroke("text", 1.8).line(np.array([answer - arm, answer + arm]))
    return [Label(limit, "comes to rest here", "warning"), Label(answer, "the answer")]
