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


def draw_legend(pen: Pen, picture: Picture, x: float, y: float, room: float) -> dict[str, QRectF]:
    """Gives where each layer's row is, and the whole. Short of room, it lists only the extras."""
    size, frame = pen.size, picture.frame
    layers = [k for k in LISTED if picture.shows(k) or not picture.caption]
    extras: list[tuple[str, str | int]] = []
    if picture.shows("step") and frame is not None and frame.anatomy is not None:
        extras += [("Momentum", MOMENTUM_INK), ("Gradient step", GRADIENT_INK), ("Pulls", PULL_INK)]
    extras += [(_standing(rival, other), rival.colour) for rival, other in picture.rivals]
    if picture.live is not None:
        extras.append((f"Final radius {number(picture.live.radius, 7)}", "warning"))
    names = [label for label, _ in extras]
    labels = [LAYERS[layer] for layer in layers] + names
    width = max(map(pen.width_of, ["", *labels])) + 46 * size
    if width > room or (ROW * len(labels) + 90) * size > pen.bounds.height():
        layers, labels = [], names
        width = max(map(pen.width_of, ["", *labels])) + 46 * size
    if not labels:
        return {}
    places = {"legend": QRectF(x, y, width, (ROW * len(labels) + 10) * size)}
    pen.card(places["legend"])
    for k, label in enumerate(labels):
        middle = y + (5 + ROW * (k + 0.5)) * size
        swatch = np.array([[x + 9 * size, middle], [x + 30 * size, middle]])
        shown = k >= len(layers) or picture.shows(layers[k])
        pen.painter.setOpacity(1.0 if shown else 0.3)
        if k >= len(layers):
            pen.stroke(extras[k - len(layers)][1], 2.2).line(swatch)
        else:
            places[f"layer:{layers[k]}"] = QRectF(x, middle - ROW * size / 2, width, ROW * size)
            if layers[k] in LINES:
                pen.stroke(*LINES[layers[k]]).line(swatch)
            elif layers[k] == "centre":
                pen.fill("path").dot(swatch.mean(axis=0), 4.3)
            else:
                pen.fill("quiet").dot(swatch[0] + [3 * size, 0], 3)
                pen.fill(pen.theme.shade(SHADES - 8)).dot(swatch[1] - [5 * size, 0], 4.8)
        pen.text(x + 37 * size, middle, label)
    pen.painter.setOpacity(1.0)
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
