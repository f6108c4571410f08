"""The points' own colours, or colours for a column. These are cool, as the weights are warm."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.rows import is_numeric, label_text, shown
from mbsviz.model.wording import coordinate, shortened
from mbsviz.render.cards.corners import Card
from mbsviz.render.pens.pen import Pen
from mbsviz.solver.arrays import Indices
from mbsviz.solver.groups.partition import Partition, is_missing, normal_label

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
_ROUND = np.vstack([KINDS, OTHER])
ROW = 15
SWITCH = 24  # the height of its row


def group_colours(parts: Partition, groups: Indices) -> np.ndarray:
    """Past a few groups the colours come round again. The one with no label is grey."""
    ends = (0, len(parts.labels) - 1) if len(parts.labels) else ()
    gap = next((k for k in ends if is_missing(parts.labels[k])), -1)
    return _ROUND[np.where(groups == gap, -1, (groups - (gap == 0)) % len(KINDS))]


class Colouring:
    """`choice` is as `View.colouring` has it. With `parts`, the colours are the groups'."""

    def __init__(
        self, cloud: Cloud, choice: str | int | None, parts: Partition | None = None
    ) -> None:
        self.parts = parts
        self._own = cloud.details.colors if choice is None else None
        self.title = ""
        self._values = cloud.details.columns.get(choice) if isinstance(choice, str) else None
        if isinstance(choice, int) and 0 <= choice < cloud.d:
            self.title, self._values = cloud.titles[choice], cloud.points[:, choice]
        elif self._values is not None:
            self.title = str(choice)
        self.kinds: list[Any] = []
        self._places: dict[object, int] = {}  # among the kinds, for each way to spell one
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
        if self.parts is not None:
            return group_colours(self.parts, self.parts.codes[rows])
        values = self._values[rows]
        if self.kinds:
            places = np.full(len(values), len(self.kinds))
            for spelling, k in self._places.items():
                places[values == spelling] = k
            return np.vstack([KINDS[: len(self.kinds)], OTHER]).take(places, axis=0)
        if not is_numeric(values):
            return np.tile(OTHER, (len(values), 1))
        low, high = self.range
        along = (values / 2 - low / 2) / ((high / 2 - low / 2) or 1.0)
        places = np.where(np.isfinite(along), along * 255 + 0.5, 256).astype(np.intp)
        return _TABLE.take(places, axis=0, mode="clip")

    def key(self, pen: Pen, width: float, switch: bool | None = None) -> Card:
        """With the switch for the groups' balls in this position, or with None without it."""
        entries = self._entries()
        height = (
            30 + (ROW * len(entries) or 28) + (SWITCH if switch is not None else 0)
        ) * pen.size
        return Card(width, height, partial(self._draw_key, pen, entries, switch))

    def _entries(self) -> list[tuple[str, np.ndarray | None]]:
        if self.parts is None:
            kinds = [(shown(kind), KINDS[k]) for k, kind in enumerate(self.kinds)]
            return [*kinds, *([("others", OTHER)] if self._has_others else [])]
        labels = self.parts.labels
        if len(labels) > len(_ROUND) or sum(not is_missing(v) for v in labels) > len(KINDS):
            return [(f"{len(labels):,} groups", None), ("colours repeat", None)]
        names = (label_text(None if is_missing(label) else label) for label in labels)
        return list(zip(names, group_colours(self.parts, np.arange(len(labels))), strict=True))

    def _draw_key(
        self,
        pen: Pen,
        entries: list[tuple[str, np.ndarray | None]],
        switch: bool | None,
        rect: QRectF,
    ) -> dict[str, QRectF]:
        """Gives the places that can be clicked on."""
        places = {}
        size, top, width = pen.size, rect.top(), rect.width()
        left, length = rect.left() + 11 * size, width - 22 * size
        letters = int(length / pen.width_of("n", 0.9))
        pen.card(rect)
        pen.text(left, top + 14 * size, shortened(self.title, letters - 2), scale=0.95)
        for k, (text, colour) in enumerate(entries):
            y = top + (32 + ROW * k) * size
            if colour is not None:
                pen.fill(QColor(*colour.tolist())).dot(np.array([left + 4 * size, y]), 4.5)
                if self.parts is not None:
                    places[f"group:{k}"] = QRectF(
                        rect.left(), y - ROW * size / 2, width, ROW * size
                    )
                text = shortened(text, letters - 3)
            pen.text(left + (14 * size if colour is not None else 0), y, text, "muted", scale=0.9)
        if switch is not None:
            places["layer:groups"] = rect.adjusted(0, rect.height() - (SWITCH + 3) * size, 0, 0)
            _draw_switch(pen, left, places["layer:groups"].center().y(), switch)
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
        return places

    def _survey(self, values: np.ndarray) -> None:
        sample = values[:: 1 + len(values) // 50_000].tolist()
        counts = Counter(map(normal_label, sample))
        known = [kind for kind, _ in counts.most_common() if shown(kind)]
        if is_numeric(values):
            finite = values[np.isfinite(values)]
            self.range = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
            if len(known) > len(KINDS) or not all(float(kind).is_integer() for kind in known):
                return
        self.kinds = sorted(known[: len(KINDS)])
        spellings = (label for label in set(sample) if normal_label(label) in self.kinds)
        self._places = {label: self.kinds.index(normal_label(label)) for label in spellings}
        self._has_others = len(counts) > len(self.kinds)


def _draw_switch(pen: Pen, x: float, y: float, is_on: bool) -> None:
    size = pen.size
    pen.fill("sphere" if is_on else "muted", 1.0 if is_on else 0.5)
    pen.rect(QRectF(x, y - 6 * size, 21 * size, 12 * size), 6 * size)
    pen.fill("canvas").dot(np.array([x + (6 + (9 if is_on else 0)) * size, y]), 4.2)
    pen.text(x + 27 * size, y, "A ball for each", scale=0.9)


_TABLE = np.vstack(
    [
        np.array(
            [np.interp(np.linspace(0, len(RAMP) - 1, 256), range(len(RAMP)), c) for c in RAMP.T]
        ).T,
        OTHER,
    ]
).astype(np.uint8)
