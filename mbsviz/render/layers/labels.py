"""Names and numbers beside their points, placed so that none covers another."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.render.cards.corners import covered
from mbsviz.render.pens.pen import Ink, Pen
from mbsviz.solver.arrays import Array

DISTANCES = (13, 30, 52, 80)
TURNS = (0, 1, -1, 2, -2, 3, -3, 4)  # eighths of a turn from the way that is preferred
NO_POINTS = np.empty((0, 3))


class Label(NamedTuple):
    at: Array
    text: str  # empty: it only keeps other labels off its place
    ink: Ink = "text"
    is_symbol: bool = False  # from a formula, and so set larger
    has_leader: bool = False  # where another mark may come between it and its own


class _Place(NamedTuple):
    rect: QRectF
    leader: Array | None  # the line to a label that stands off


def draw_labels(
    pen: Pen,
    labels: list[Label],
    away_from: Array,
    taken: Iterable[QRectF] = (),
    points: Array = NO_POINTS,
) -> None:
    """Each takes a near, free place, off the points if it can. One with no place is left out."""
    size, labels = pen.size, [label for label in labels if pen.sees(label.at)]
    marks = [
        QRectF(x - 7 * size, y - 7 * size, 14 * size, 14 * size)
        for x, y, *_ in (label.at for label in labels)
    ]
    taken = [*taken, *marks]
    written: list[QRectF] = []  # the labels and their leaders, which no other leader may cross
    for at, text, ink, is_symbol, has_leader in (label for label in labels if label.text):
        scale = 1.35 if is_symbol else 1.0
        half = np.array([pen.width_of(text, scale, is_symbol) / 2 + 3, 9 * size * scale])
        free = (
            place
            for place in _places(at[:2], half, away_from, size)
            if pen.bounds.contains(place.rect) and not any(map(place.rect.intersects, taken))
            if place.leader is not None or not has_leader
            if not any(speck.intersects(rect) for speck in _specks(place) for rect in written)
        )
        if (first := next(free, None)) is None:
            continue
        near = itertools.chain([first], itertools.islice(free, len(TURNS)))
        best = next((p for p in near if not covered(p.rect, points, 2).any()), first)
        rect, leader = best
        taken += rect, *_specks(best)
        written += rect, *_specks(best)
        if leader is not None:
            pen.stroke(ink, 1, 0.5).line(leader)
        middle = rect.center()
        pen.text(middle.x(), middle.y(), text, ink, 0.5, scale, is_symbol, backed=True)


def _specks(place: _Place) -> list[QRectF]:
    """Along its leader, so close together that another line cannot slip between them."""
    if place.leader is None:
        return []
    start, end = place.leader
    count = 2 + int(math.dist(start, end) / 4)
    return [QRectF(x - 1.5, y - 1.5, 3, 3) for x, y in np.linspace(start, end, count).tolist()]


def _places(at: Array, half: Array, away_from: Array, size: float) -> Iterator[_Place]:
    outwards = round(math.atan2(at[1] - away_from[1], at[0] - away_from[0]) / (math.pi / 4))
    for distance, turn in itertools.product(DISTANCES, TURNS):
        angle = (outwards + turn) * math.pi / 4
        way = np.array([math.cos(angle), math.sin(angle)])
        near = at + distance * size * way
        leader = np.array([at + 8 * size * way, near]) if distance > DISTANCES[0] else None
        yield _Place(QRectF(*(near + half * np.rint(way) - half), *(2 * half)), leader)
