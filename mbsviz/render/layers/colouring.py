"""The points' own colours, or colours for a column. These are cool, as the weights are warm."""

from collections import Counter
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.rows import is_numeric, shown
from mbsviz.model.wording import coordinate, shortened
from mbsviz.render.cards.corners import Card
from mbsviz.render.pens.pen import Pen
from mbsviz.solver.arrays import Indices

RAMP = np.array([[62, 66, 150], [52, 116, 180], [60, 165, 175], [130, 200, 150], [214, 232, 178]])
KINDS = np.array(
    [
        [78, 131, 199],
        [96, 176, 124],
        [150, 120, 200],
        [86, 190, 204],
        [168, 180, 92],
        [40, 96, 110],
        [196, 168, 220],
    ]
)
OTHER = np.array([150, 154, 162])
ROW = 15


class Colouring:
    """`choice` is as `View.colouring` has it."""

    def __init__(self, cloud: Cloud, choice: str | int | None) -> None:
        self._own = cloud.details.colors if choice is None else None
        self.title = ""
        self._values = cloud.details.columns.get(choice) if isinstance(choice, str) else None
        if isinstance(choice, int) and 0 <= choice < cloud.d:
            self.title, self._values = cloud.titles[choice], cloud.points[:, choice]
        elif self._values is not None:
            self.title = str(choice)
        self.kinds: list[object] = []
        self._has_others, self.range = False, (0.0, 0.0)
        if self._values is not None:
            self._survey(self._values)

    def __bool__(self) -> bool:
        return self._own is not None or self._values is not None

    def of(self, rows: Indices) -> np.ndarray:
        """Red, green and blue, from 0 to 255."""
        if self._values is None:
            assert self._own is not None
            return self._own.take(rows, axis=0)
        values = self._values[rows]
        if self.kinds:
            places = np.full(len(values), len(self.kinds))
            for k, kind in enumerate(self.kinds):
                places[values == kind] = k
            return np.vstack([KINDS[: len(self.kinds)], OTHER]).take(places, axis=0)
        if not is_numeric(values):
            return np.tile(OTHER, (len(values), 1))
        low, high = self.range
        along = (values / 2 - low / 2) / ((high / 2 - low / 2) or 1.0)
        places = np.where(np.isfinite(along), along * 255 + 0.5, 256).astype(np.intp)
        return _TABLE.take(places, axis=0, mode="clip")

    def key(self, pen: Pen, width: float) -> Card:
        entries = [(shown(kind), KINDS[k]) for k, kind in enumerate(self.kinds)]
        entries += [("others", OTHER)] * self._has_others
        height = (30 + (ROW * len(entries) or 28)) * pen.size
        return Card(width, height, partial(self._draw_key, pen, entries))

    def _draw_key(self, pen: Pen, entries: list[tuple[str, np.ndarray]], rect: QRectF) -> None:
        size, top, width = pen.size, rect.top(), rect.width()
        left, length = rect.left() + 11 * size, width - 22 * size
        letters = int(length / pen.width_of("n", 0.9))
        pen.card(rect)
        pen.text(left, top + 14 * size, shortened(self.title, letters - 2), scale=0.95)
        for k, (text, colour) in enumerate(entries):
            y = top + (32 + ROW * k) * size
            pen.fill(QColor(*colour.tolist())).dot(np.array([left + 4 * size, y]), 4.5)
            pen.text(left + 14 * size, y, shortened(text, letters - 3), "muted", scale=0.9)
        if not entries:
            stops = [
                (k / (len(RAMP) - 1), QColor(*colour)) for k, colour in enumerate(RAMP.tolist())
            ]
            pen.ramp(QRectF(left, top + 25 * size, length, 10 * size), stops)
            for along, value in enumerate(self.range):
                pen.text(
                    left + along * length,
                    top + 46 * size,
                    coordinate(value, self.range[1] - self.range[0], 3),
                    "muted",
                    along,
                    0.9,
                )

    def _survey(self, values: np.ndarray) -> None:
        counts = Counter(values[:: 1 + len(values) // 50_000].tolist())
        known = [kind for kind, _ in counts.most_common() if shown(kind)]
        if is_numeric(values):
            finite = values[np.isfinite(values)]
            self.range = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
            if len(known) > len(KINDS) or not all(float(kind).is_integer() for kind in known):
                return
        self.kinds = sorted(known[: len(KINDS)])
        self._has_others = len(counts) > len(self.kinds)


_TABLE = np.vstack(
    [
        np.array(
            [np.interp(np.linspace(0, len(RAMP) - 1, 256), range(len(RAMP)), c) for c in RAMP.T]
        ).T,
        OTHER,
    ]
).astype(np.uint8)
