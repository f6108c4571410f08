"""Names and numbers beside their points, placed so that none covers another."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.render.pen import Ink, Pen
from mbsviz.solver.arrays import Array

DISTANCES = (13, 30, 52, 80)
TURNS = (0, 1, -1, 2, -2, 3, -3, 4)  # eighths of a turn from the way that is preferred


class Label(NamedTuple):
    at: Array
    text: str
    ink: Ink = "text"
    is_symbol: bool = False  # from a formula, and so set larger


def draw_labels(
    pen: Pen, labels: list[Label], away_from: Array, taken: Iterable[QRectF] = ()
) -> None:
    """Each takes the nearest free place. One that finds none is left out."""
    size, labels = pen.size, [label for label in labels if pen.sees(label.at)]
    marks = [
        QRectF(x - 7 * size, y - 7 * size, 14 * size, 14 * size)
        for x, y, *_ in (label.at for label in labels)
    ]
    taken = [*taken, *marks]
    for at, text, ink, is_symbol in labels:
        scale = 1.35 if is_symbol else 1.0
        half = np.array([pen.width_of(text, scale, is_symbol) / 2 + 3, 9 * size * scale])
        outwards = round(math.atan2(at[1] - away_from[1], at[0] - away_from[0]) / (math.pi / 4))
        for distance, turn in itertools.product(DISTANCES, TURNS):
            angle = (outwards + turn) * math.pi / 4
            way = np.array([math.cos(angle), math.sin(angle)])
            near = at[:2] + distance * size * way
            middle = near + half * np.rint(way)
            rect = QRectF(*(middle - half), *(2 * half))
            if pen.bounds.contains(rect) and not any(map(rect.intersects, taken)):
                taken.append(rect)
                if distance > DISTANCES[0]:
                    pen.stroke(ink, 1, 0.5).line(np.array([at[:2] + 8 * size * way, near]))
                pen.text(middle[0], middle[1], text, ink, 0.5, scale, is_symbol, backed=True)
                break
