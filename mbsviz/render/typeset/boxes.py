"""Boxes of outlines. Lengths are in type sizes; y is 0 on the baseline, and grows downwards."""

from collections.abc import Iterator
from dataclasses import dataclass

from PySide6.QtGui import QPainterPath, QTransform

from mbsviz.render.typeset.limits import MAX_HEIGHT, MAX_WIDTH, Mistake


@dataclass(frozen=True, slots=True)
class Glyph:
    path: QPainterPath
    width: float
    top: float
    bottom: float
    left: float
    right: float
    slant: float  # the italic correction
    accent: float  # where an accent goes


@dataclass(slots=True)
class Box:
    width: float = 0.0
    height: float = 0.0
    depth: float = 0.0
    parts: tuple[tuple[float, float, "Box"], ...] = ()
    ink: tuple[Glyph | None, float, str] | None = None  # a glyph or a rule, its scale, its colour
    slant: float = 0.0  # the part of the width that a subscript tucks under
    accent: float | None = None  # set for a single letter

    def outlines(self, x: float = 0.0, y: float = 0.0) -> Iterator[tuple[QPainterPath, str]]:
        waiting = [(x, y, self)]
        while waiting:
            x, y, box = waiting.pop()
            waiting += [(x + dx, y + dy, part) for dx, dy, part in box.parts]
            if box.ink is None:
                continue
            glyph, scale, colour = box.ink
            if glyph is None:
                path = QPainterPath()
                path.addRect(x, y - box.height, box.width, box.height + box.depth)
                yield path, colour
            else:
                yield QTransform(scale, 0, 0, scale, x, y).map(glyph.path), colour


def glyph_box(glyph: Glyph, scale: float, colour: str) -> Box:
    return Box(
        (glyph.width + glyph.slant) * scale,
        -glyph.top * scale,
        glyph.bottom * scale,
        ink=(glyph, scale, colour),
        slant=glyph.slant * scale,
        accent=glyph.accent * scale,
    )


def rule(width: float, height: float, colour: str) -> Box:
    return Box(width, height, ink=(None, 1.0, colour))


def placed(*parts: tuple[float, float, Box], width: float | None = None) -> Box:
    right = height = depth = 0.0
    for x, y, box in parts:
        right = max(right, x + box.width)
        height, depth = max(height, box.height - y), max(depth, box.depth + y)
    if height + depth > MAX_HEIGHT:
        raise Mistake(f"is more than {MAX_HEIGHT} times as tall as its type")
    if right > MAX_WIDTH:
        raise Mistake(f"is more than {MAX_WIDTH:,} times as wide as its type")
    return Box(right if width is None else width, height, depth, parts)


def beside(*boxes: Box) -> Box:
    if len(boxes) == 1:
        return boxes[0]
    x, parts = 0.0, []
    for box in boxes:
        parts.append((x, 0.0, box))
        x += box.width
    return placed(*parts, width=x)


def centred(*levels: tuple[float, Box]) -> Box:
    width = max(box.width for _, box in levels)
    return placed(*(((width - box.width) / 2, y, box) for y, box in levels))
