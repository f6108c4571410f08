"""The legend and the colour bar."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from mbsviz.model.run.frame import DECADES, Frame
from mbsviz.model.run.race import Rival
from mbsviz.model.wording import number
from mbsviz.render.anatomy import GRADIENT_INK, MOMENTUM_INK, PULL_INK
from mbsviz.render.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.problems import drawing_of
from mbsviz.render.surface import SurfaceLegend
from mbsviz.render.theme import SHADES

ROW = 19
BRIEF = ("sphere", "best", "lower")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def _standing(rival: Rival, frame: Frame) -> str:
    return f"{rival.name}  ✓ {rival.trace.certified_at:,}" if frame.certified else rival.name


class Legend:
    """A row for each layer, and then for whatever else is on show."""

    def __init__(self, picture: Picture) -> None:
        frame = picture.frame
        self._shown, self._drawing = (
            picture.view.layers,
            SurfaceLegend if picture.graph else drawing_of(picture.cloud),
        )
        self._layers = [k for k in self._drawing.legend if picture.shows(k) or not picture.caption]
        if picture.twin is not None:  # its own entry gives the colour of the centre and the path
            self._layers = [layer for layer in self._layers if layer not in ("centre", "path")]
        self._extras: list[tuple[str, str | int]] = []
        if picture.shows("step") and frame is not None and frame.anatomy is not None:
            inks = MOMENTUM_INK, GRADIENT_INK, PULL_INK
            self._extras += zip(("Momentum", "Gradient step", "Pulls"), inks, strict=True)
        self._extras += [(_standing(rival, other), rival.colour) for rival, other in picture.rivals]
        if picture.live is not None:
            final = f"Final {picture.cloud.kind.terms.radius} {number(picture.live.radius, 7)}"
            self._extras.append((final, "warning"))
        self.height = ROW * (len(self._layers) + len(self._extras)) + 10
        self.key = self._shown, self._drawing, repr((self._layers, self._extras))

    def draw(self, pen: Pen, x: float, y: float, room: float, right: float) -> dict[str, QRectF]:
        """Gives where each layer's entry is. With too little room for a column, it is a strip."""
        size = pen.size
        entries = [(self._drawing.legend[layer], layer, None) for layer in self._layers]
        extras = [(text, None, ink) for text, ink in self._extras]
        texts = [entry[0] for entry in entries] + [text for text, _ in self._extras]
        width = max(map(pen.width_of, texts), default=0) + 46 * size
        is_column = width <= room and (self.height + 80) * size <= pen.bounds.height()
        if not is_column:
            entries = [entry for entry in entries if entry[1] in BRIEF and entry[1] in self._shown]
        rows: list[tuple[str, str | None, str | int | None]] = [*entries, *extras]
        rects: list[QRectF] = []
        at = QPointF(x, y + (5 if is_column else -4) * size)
        for text, _, _ in rows:
            own = width if is_column else pen.width_of(text) + 42 * size
            if rects and (is_column or at.x() + own > right):
                at = QPointF(x, at.y() + ROW * size)
            rects.append(QRectF(at.x(), at.y(), own, ROW * size))
            at += QPointF(own, 0)
        places = {}
        if is_column and rows:
            places["legend"] = QRectF(x, y, width, self.height * size)
            pen.card(places["legend"])
        for (text, layer, ink), rect in zip(rows, rects, strict=True):
            left, middle = rect.left(), rect.center().y()
            swatch = np.array([[left + 9 * size, middle], [left + 30 * size, middle]])
            if not is_column:
                pen.fill("canvas", 0.8).rect(rect)
            elif layer is not None:
                places[f"layer:{layer}"] = rect
            with pen.faded(1.0 if layer is None or layer in self._shown else 0.3):
                if layer is not None:
                    self._drawing.draw_swatch(pen, layer, swatch)
                elif ink is not None:
                    pen.stroke(ink, 2.2).line(swatch)
                pen.text(left + 36 * size, middle, text)
        return places


def draw_colour_bar(
    pen: Pen, picture: Picture, frame: Frame, right: float, top: float, width: float
) -> QRectF:
    size = pen.size
    rect = QRectF(right - width, top, width, 76 * size)
    pen.card(rect)
    left, length = rect.left() + 11 * size, width - 22 * size
    title = (
        "Weight p" if frame.s is None else f"Softmax weight p at {'y' if frame.anatomy else 'x'}"
    )
    pen.text(left, top + 14 * size, title, scale=min(0.95, length / pen.width_of(title)))
    stops = [(level / (SHADES - 1), pen.theme.shade(level)) for level in range(0, SHADES, 4)]
    pen.ramp(QRectF(left, top + 25 * size, length, 10 * size), stops)
    logs = power_of_ten(-DECADES), power_of_ten(-DECADES // 2), "1"
    for along, label in zip(
        (0, 0.5, 1), ("0", "0.5", "1") if picture.view.linear else logs, strict=True
    ):
        pen.text(left + along * length, top + 46 * size, label, "muted", along, 0.9)
    note = f"× the largest, {number(float(frame.weights.max()), 3)}"
    pen.text(left, top + 63 * size, note, "muted", scale=min(0.9, length / pen.width_of(note)))
    return rect
