"""A painter with the theme and the size of type built in, that takes numpy arrays."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF
from shiboken6 import VoidPtr

from mbsviz.render.theme import Theme
from mbsviz.solver.arrays import Array

Ink = QColor | str | int  # a colour, a role of the theme, or a place in its palette
SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine
TYPE_PIXELS = 12
HUGE = 4_000  # pixels; Qt's curves lose their place on circles much larger than this
PIECE = 12  # Qt strokes many short lines far faster than one long one that crosses itself


def polygon(xy: Array) -> QPolygonF:
    result = QPolygonF()
    result.resize(len(xy))
    if len(xy):
        memory = VoidPtr(result.data(), 16 * len(xy), True)  # type: ignore[call-arg, arg-type]
        np.frombuffer(memory, np.float64).reshape(-1, 2)[:] = xy[:, :2]  # type: ignore[call-overload]
    return result


def sized(font: QFont, scale: float) -> QFont:
    result = QFont(font)
    result.setPixelSize(max(6, round(TYPE_PIXELS * scale)))
    return result


class Pen:
    def __init__(self, painter: QPainter, theme: Theme, size: float, bounds: QRectF) -> None:
        self.painter, self.theme, self.size, self.bounds = painter, theme, size, bounds
        self._family = QFont(painter.font())
        self._fonts: dict[tuple[float, bool], QFont] = {}

    def colour(self, ink: Ink, alpha: float = 1.0) -> QColor:
        return ink if isinstance(ink, QColor) else self.theme.colour(ink, alpha)

    def stroke(
        self, ink: Ink, width: float = 1.0, alpha: float = 1.0, style: Qt.PenStyle = SOLID
    ) -> "Pen":
        pen = QPen(self.colour(ink, alpha), width * self.size, style, Qt.PenCapStyle.FlatCap)
        if style == DASHED:
            pen.setDashPattern([4, 3])
        self.painter.setPen(pen)
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        return self

    def fill(self, ink: Ink | QBrush, alpha: float = 1.0, outlined: bool = False) -> "Pen":
        """With `outlined`, the last stroke stays as the edge."""
        if not outlined:
            self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(ink if isinstance(ink, QBrush) else QBrush(self.colour(ink, alpha)))
        return self

    @contextmanager
    def within(self, rect: QRectF) -> Iterator["Pen"]:
        """A pen whose world is the rectangle, with its corner at the origin."""
        self.painter.save()
        self.painter.setClipRect(rect, Qt.ClipOperation.IntersectClip)
        self.painter.translate(rect.topLeft())
        try:
            yield Pen(
                self.painter, self.theme, self.size, QRectF(0, 0, rect.width(), rect.height())
            )
        finally:
            self.painter.restore()
            if self.painter.hasClipping():  # Qt's SVG writer would keep the inner clip
                self.painter.setClipRect(self.bounds)

    def sees(self, at: Array, margin: float = 0.0) -> bool:
        width, height = self.bounds.width(), self.bounds.height()
        return bool(-margin <= at[0] <= width + margin and -margin <= at[1] <= height + margin)

    def circle(self, at: Array, radius: float) -> None:
        middle, reach = (
            self.bounds.center(),
            math.hypot(self.bounds.width(), self.bounds.height()) / 2,
        )
        dx, dy = middle.x() - at[0], middle.y() - at[1]
        distance = math.hypot(dx, dy)
        if distance - radius > reach + 9:
            return
        if radius < HUGE:
            self.painter.drawEllipse(QPointF(at[0], at[1]), radius, radius)
        elif abs(distance - radius) < reach:  # only the arc that is in view
            half = min(math.pi, 1.5 * reach / radius)
            angles = math.atan2(dy, dx) + np.linspace(-half, half, 48)
            self.line(at[:2] + radius * np.c_[np.cos(angles), np.sin(angles)])

    def dot(self, at: Array, radius: float) -> None:
        if self.sees(at, radius * self.size):
            self.painter.drawEllipse(QPointF(at[0], at[1]), radius * self.size, radius * self.size)

    def dots(self, xy: Array, ink: Ink, diameter: float) -> None:
        pen = QPen(self.colour(ink), diameter * self.size, SOLID, Qt.PenCapStyle.RoundCap)
        self.painter.setPen(pen)
        self.painter.drawPoints(polygon(xy))

    def line(self, xy: Array) -> None:
        """A line through the points, however far outside the view they lie."""
        xy = xy[:, :2]
        if len(xy) < 2:
            return
        if np.abs(xy).max() > 4 * HUGE:
            self.painter.drawLines([QLineF(*ends) for ends in self._clipped(xy).tolist()])
        elif self.painter.pen().style() != SOLID or len(xy) <= PIECE:
            self.painter.drawPolyline(polygon(xy))
        else:
            whole = polygon(xy)
            for start in range(0, len(xy) - 1, PIECE):
                self.painter.drawPolyline(whole.mid(start, PIECE + 1))

    def arrow(self, start: Array, end: Array, ink: Ink, width: float = 2.0) -> None:
        along = (end - start)[:2]
        length = math.hypot(*along)
        if length < 0.5:
            return
        head = along * min(0.7, (4 + 2 * width) * self.size / length)
        side = 0.45 * np.array([-head[1], head[0]])
        tip = end[:2]
        self.stroke(ink, width).line(np.array([start[:2], tip - 0.8 * head]))
        if self.sees(tip, 20):
            self.fill(ink).painter.drawPolygon(
                polygon(tip - np.array([0 * head, head + side, head - side]))
            )

    def card(self, rect: QRectF, alpha: float = 0.88) -> None:
        self.stroke("border", 1 / self.size).fill("canvas", alpha, outlined=True)
        self.painter.drawRoundedRect(rect, 5 * self.size, 5 * self.size)

    def font(self, scale: float = 1.0, bold: bool = False) -> QFont:
        if (scale, bold) not in self._fonts:
            font = self._fonts[scale, bold] = sized(self._family, scale * self.size)
            font.setBold(bold)
        return self._fonts[scale, bold]

    def width_of(self, text: str, scale: float = 1.0, bold: bool = False) -> float:
        return QFontMetricsF(self.font(scale, bold)).horizontalAdvance(text)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        ink: Ink = "text",
        anchor: float = 0.0,
        scale: float = 1.0,
        bold: bool = False,
        backed: bool = False,
    ) -> None:
        """Plain text centred on y. `anchor` is the share of its width that lies left of x."""
        font = self.font(scale, bold)
        width, height = (
            self.width_of(text, scale, bold) if anchor or backed else 0,
            font.pixelSize(),
        )
        x -= anchor * width
        if backed:
            self.fill("canvas", 0.82)
            self.painter.drawRoundedRect(
                QRectF(x - 3, y - 0.7 * height, width + 6, 1.4 * height), 3, 3
            )
        self.painter.setFont(font)
        self.painter.setPen(self.colour(ink))
        self.painter.drawText(QPointF(x, y + 0.36 * height), text)

    def _clipped(self, xy: Array) -> Array:
        """The parts of a line's segments that lie in view, as rows of x0, y0, x1, y1."""
        start, along = xy[:-1], np.diff(xy, axis=0)
        far = np.array([self.bounds.width(), self.bounds.height()]) + 10
        with np.errstate(all="ignore"):
            low, high = (-10 - start) / along, (far - start) / along
            enter = np.maximum(0, np.fmin(low, high).max(axis=1, keepdims=True))
            leave = np.minimum(1, np.fmax(low, high).min(axis=1, keepdims=True))
            return np.hstack([start + enter * along, start + leave * along])[(enter < leave)[:, 0]]


def thinned(xy: Array, pixels: float = 1.5) -> Array:
    """A line without the points that fall in the same small cell as the one before."""
    cells = np.floor(xy[:, :2] / pixels)
    keep = np.ones(len(xy), dtype=bool)
    keep[1:-1] = (cells[1:-1] != cells[:-2]).any(axis=1)
    return xy[keep]
