"""What is drawn of the user's own method: its vectors, and where it comes to rest."""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.model.run.frame import Frame
from mbsviz.model.wording import number, shortened
from mbsviz.render.layers.labels import Label
from mbsviz.render.pens.pen import DOTTED, Pen
from mbsviz.solver.arrays import Array

MOST_ARROWS = 6
SHORTEST, LONGEST = 0.045, 0.45  # of an arrow, as shares of the view's shorter side


def draw_note_arrows(pen: Pen, frame: Frame, seen: Callable[[Array], Array]) -> list[Label]:
    """Each vector as an arrow at x. One that does not fit is scaled, and its label says so."""
    if not frame.notes:
        return []
    problem, labels, at = frame.trace.problem, list[Label](), seen(frame.center)
    noise = 1e-13 * problem.extent * problem.units.scale  # what rounding leaves of a vector of 0
    side = min(pen.bounds.width(), pen.bounds.height())

    def tip(vector: Array) -> Array:
        return seen(problem.units.to_user(frame.move.x + vector / problem.units.scale))

    for name, vector in frame.notes.items():
        if not (isinstance(vector, np.ndarray) and vector.shape == (problem.d,)):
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
        end, ink = tip(factor * vector), frame.trace.notes.names[name]
        pen.arrow(at, end, ink, 2)
        labels.append(Label(end, shortened(name, 18) + f" ×{number(factor)}" * (factor != 1), ink))
    return labels


def draw_limit(pen: Pen, limit: Array, answer: Array) -> list[Label]:
    """The place where the run comes to rest, and the answer. Both are on the screen."""
    pen.stroke("warning", 1.4, style=DOTTED).line(np.array([limit, answer]))
    pen.stroke("warning", 2.2).dot(limit, 10)
    for arm in 5 * pen.size * np.array([[1, 1, 0], [1, -1, 0]]):
        pen.stroke("text", 1.8).line(np.array([answer - arm, answer + arm]))
    return [Label(limit, "comes to rest here", "warning"), Label(answer, "the answer")]
