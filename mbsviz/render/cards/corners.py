"""Finds each card a corner of the canvas, clear of the others and, if it can, of the points."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QMarginsF, QRectF

from mbsviz.solver.arrays import Array

GAP = 8
# Each is (on the right, at the bottom).
TOP_LEFT, TOP_RIGHT, BOTTOM_LEFT, BOTTOM_RIGHT = CORNERS = (0, 0), (1, 0), (0, 1), (1, 1)
Corner = tuple[int, int]


class Card(NamedTuple):
    width: float
    height: float
    draw: Callable[[QRectF], object]


def covered(rect: QRectF, points: Array, margin: float = 7) -> np.ndarray:
    x, y = points[:, 0], points[:, 1]
    return (
        (x > rect.left() - margin)
        & (x < rect.right() + margin)
        & (y > rect.top() - margin)
        & (y < rect.bottom() + margin)
    )


class Corners:
    def __init__(self, room: QRectF, size: float, points: Array, taken: Iterable[QRectF]) -> None:
        self._room, self._gap, self._points, self.taken = room, GAP * size, points, list(taken)

    def choose(self, card: Card, home: Corner, spared: Array, answer: Array) -> Corner | None:
        """Its home, unless that hides points or `spared` places, and another corner hides none.

        None: it cannot fit, or only over the answer.
        """
        fallback = None
        for corner in sorted(CORNERS, key=lambda c: (c[0] != home[0], c[1] != home[1])):
            rect = self.rect(card, corner)
            if rect is not None and not covered(rect, answer, 3 * self._gap).any():
                if not (covered(rect, self._points).any() or covered(rect, spared).any()):
                    return corner
                fallback = fallback or corner
        return fallback

    def has_room_for(self, card: Card) -> bool:
        rects = (self.rect(card, corner) for corner in CORNERS)
        return any(rect is not None and not covered(rect, self._points).any() for rect in rects)

    def rect(self, card: Card, corner: Corner) -> QRectF | None:
        """In that corner, or stacked past what is there already."""
        room, (right, bottom), gap = self._room, corner, self._gap
        x = room.left() + right * (room.width() - card.width)
        y = room.top() + bottom * (room.height() - card.height)
        rect, apart = QRectF(x, y, card.width, card.height), QMarginsF(*[gap - 1] * 4)
        while blocking := [other for other in self.taken if other.intersects(rect + apart)]:
            if bottom:
                rect.moveBottom(blocking[0].top() - gap)
            else:
                rect.moveTop(blocking[0].bottom() + gap)
        return rect if (room + apart).contains(rect) else None
