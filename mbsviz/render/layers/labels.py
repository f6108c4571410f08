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

DISTANCES = (13, 30, 52, 80, 112, 150)
TURNS = (0, 1, -1, 2, -2, 3, -3, 4)  # eighths of a turn from the way that is preferred
NO_POINTS = np.empty((0, 3))


class Label(NamedTuple):
    at: Array
    text: str  # empty: it only keeps other labels off its place
    ink: Ink = "text"
    is_symbol: bool = False  # from a formula, and so set larger
    has_leader: bool = False  # where another mark may come between it and its own

    @property
    def scale(self) -> float:
        return 1.35 if self.is_symbol else 1.0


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
    taken, labels = [*taken, *marks], [label for label in labels if label.text]
    placed = _arranged(pen, labels, away_from, taken, points, DISTANCES)
    for nearest in 2, 3:
        if len(placed) < len(labels):  # the near ones may have walled in the others
            spread = _arranged(pen, labels, away_from, taken, points, DISTANCES[nearest:])
            placed = max(placed, spread, key=len)
    for label, (rect, leader) in placed:
        if leader is not None:
            pen.stroke(label.ink, 1, 0.5).line(leader)
        x, y = rect.center().toTuple()
        pen.text(x, y, label.text, label.ink, 0.5, label.scale, label.is_symbol, backed=True)


def _arranged(
    pen: Pen,
    labels: list[Label],
    away_from: Array,
    taken: list[QRectF],
    points: Array,
    distances: tuple[int, ...],
) -> list[tuple[Label, _Place]]:
    placed: list[tuple[Label, _Place]] = []
    texts: list[QRectF] = []
    leaders: list[QRectF] = []
    for label in labels:
        width = pen.width_of(label.text, label.scale, label.is_symbol)
        half = np.array([width / 2 + 3, 9 * pen.size * label.scale])
        blocked = taken + texts + leaders
        free = (
            place
            for place in _places(label.at[:2], half, away_from, pen.size, distances)
            if pen.bounds.contains(place.rect) and not any(map(place.rect.intersects, blocked))
            if (place.leader is not None or not label.has_leader) and not _crosses(place, texts)
        )
        if (first := next(free, None)) is not None:
            near = itertools.chain([first], itertools.islice(free, len(TURNS)))
            # In a crowd, two leaders that cross are better than a name that is left out.
            clear = (p for p in near if not _crosses(p, leaders))
            best = next((p for p in clear if not covered(p.rect, points, 2).any()), first)
            texts.append(best.rect)
            leaders += _specks(best)
            placed.append((label, best))
    return placed


def _crosses(place: _Place, rects: list[QRectF]) -> bool:
    return any(any(map(speck.intersects, rects)) for speck in _specks(place))


def _specks(place: _Place) -> list[QRectF]:
    """Along its leader, so close together that another line cannot slip between them."""
    if place.leader is None:
        return []
    start, end = place.leader
    count = 2 + int(math.dist(start, end) / 4)
    return [QRectF(x - 1.5, y - 1.5, 3, 3) for x, y in np.linspace(start, end, count).tolist()]


def _places(
    at: Array, half: Array, away_from: Array, size: float, distances: tuple[int, ...]
) -> Iterator[_Place]:
    outwards = round(math.atan2(at[1] - away_from[1], at[0] - away_from[0]) / (math.pi / 4))
    for distance, between, turn in itertools.product(distances, (0, 0.5), TURNS):
        if between and distance == DISTANCES[0]:
            continue  # only at the end of a leader may a label stand in those directions
        angle = (outwards + turn + between) * math.pi / 4
        way = np.array([math.cos(angle), math.sin(angle)])
        near = at + distance * size * way
        leader = np.array([at + 8 * size * way, near]) if distance > DISTANCES[0] else None
        yield _Place(QRectF(*(near + half * np.rint(way) - half), *(2 * half)), leader)
