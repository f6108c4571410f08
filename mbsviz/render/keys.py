"""The legend and the colour bar."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QBrush, QLinearGradient

from mbsviz.model.frame import DECADES, Frame
from mbsviz.model.race import Rival
from mbsviz.model.view import LAYERS
from mbsviz.model.wording import number
from mbsviz.render.anatomy import GRADIENT_INK, MOMENTUM_INK, PULL_INK
from mbsviz.render.pen import DASHED, SOLID, Pen
from mbsviz.render.picture import Picture
from mbsviz.render.theme import SHADES

ROW = 19
LINES = {
    "sphere": ("sphere", 2.6, 1.0, SOLID),
    "trail": ("sphere", 1.0, 0.4, SOLID),
    "best": ("best", 1.0, 0.85, SOLID),
    "lower": ("lower", 1.7, 1.0, DASHED),
    "path": ("path", 1.7, 1.0, SOLID),
}
LISTED = ("points", "sphere", "trail", "best", "lower", "centre", "path")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def _standing(rival: Rival, frame: Frame) -> str:
    return f"{rival.name}  ✓ {rival.trace.certified_at:,}" if frame.certified else rival.name


class Legend:
    """A row for each layer, and then for whatever else is on show."""

    def __init__(self, picture: Picture) -> None:
        frame = picture.frame
        self._shown = picture.view.layers
        self._layers = [k for k in LISTED if picture.shows(k) or not picture.caption]
        self._extras: list[tuple[str, str | int]] = []
        if picture.shows("step") and frame is not None and frame.anatomy is not None:
            inks = MOMENTUM_INK, GRADIENT_INK, PULL_INK
            self._extras += zip(("Momentum", "Gradient step", "Pulls"), inks, strict=True)
        self._extras += [(_standing(rival, other), rival.colour) for rival, other in picture.rivals]
        if picture.live is not None:
            self._extras.append((f"Final radius {number(picture.live.radius, 7)}", "warning"))
        self.height = ROW * (len(self._layers) + len(self._extras)) + 10
        self.key = self._shown, repr((self._layers, self._extras))

    def draw(self, pen: Pen, x: float, y: float, room: float) -> dict[str, QRectF]:
        """Gives where each layer's row is, and the whole. Short of room, it lists no layers."""
        size, layers = pen.size, self._layers

        def width_with(layers: list[str]) -> float:
            labels = ["", *(LAYERS[layer] for layer in layers), *(text for text, _ in self._extras)]
            return max(map(pen.width_of, labels)) + 46 * size

        if width_with(layers) > room or (self.height + 80) * size > pen.bounds.height():
            layers = []
        rows = [(LAYERS[layer], layer) for layer in layers] + self._extras
        if not rows:
            return {}
        places = {"legend": QRectF(x, y, width_with(layers), (ROW * len(rows) + 10) * size)}
        pen.card(places["legend"])
        for k, (label, what) in enumerate(rows):
            rect = QRectF(x, y + (5 + ROW * k) * size, places["legend"].width(), ROW * size)
            middle = rect.center().y()
            swatch = np.array([[x + 9 * size, middle], [x + 30 * size, middle]])
            pen.painter.setOpacity(1.0 if k >= len(layers) or what in self._shown else 0.3)
            if k < len(layers):
                places[f"layer:{what}"] = rect
                _draw_swatch(pen, layers[k], swatch)
            else:
                pen.stroke(what, 2.2).line(swatch)
            pen.text(x + 37 * size, middle, label)
        pen.painter.setOpacity(1.0)
        return places


def _draw_swatch(pen: Pen, layer: str, ends: np.ndarray) -> None:
    if layer in LINES:
        pen.stroke(*LINES[layer]).line(ends)
    elif layer == "centre":
        pen.fill("path").dot(ends.mean(axis=0), 4.3)
    else:
        pen.fill("quiet").dot(ends[0] + [3 * pen.size, 0], 3)
        pen.fill(pen.theme.shade(SHADES - 8)).dot(ends[1] - [5 * pen.size, 0], 4.8)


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
    pen.text(left, top + 14 * size, title, scale=0.95)
    ramp = QLinearGradient(left, 0, left + length, 0)
    for level in range(0, SHADES, 4):
        ramp.setColorAt(level / (SHADES - 1), pen.theme.shade(level))
    pen.fill(QBrush(ramp)).painter.drawRect(QRectF(left, top + 25 * size, length, 10 * size))
    logs = power_of_ten(-DECADES), power_of_ten(-DECADES // 2), "1"
    for along, label in zip(
        (0, 0.5, 1), ("0", "0.5", "1") if picture.view.linear else logs, strict=True
    ):
        pen.text(left + along * length, top + 46 * size, label, "muted", along, 0.9)
    largest = number(float(frame.weights.max()), 3)
    pen.text(left, top + 63 * size, f"× the largest, {largest}", "muted", scale=0.9)
    return rect
