"""The pen that draws on a QPainter: the window's, an image's, an SVG's or a PDF's."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QGradient,
    QImage,
    QLinearGradient,
    QPaintEngine,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
    QRadialGradient,
)
from shiboken6 import VoidPtr

from mbsviz.render.pens.pen import DASHED, DOTTED, SOLID, Ink, Pen, Stops, type_pixels
from mbsviz.render.pens.theme import Theme
from mbsviz.solver.arrays import Array

STYLES = {SOLID: Qt.PenStyle.SolidLine, DASHED: Qt.PenStyle.DashLine, DOTTED: Qt.PenStyle.DotLine}
PIECE = 12  # Qt strokes many short lines far faster than one long one that crosses itself
PDF_RINGS = 32
Snapshot = tuple[QPointF, QImage]


def _polygon(xy: Array) -> QPolygonF:
    result = QPolygonF()
    result.resize(len(xy))
    if len(xy):
        memory = VoidPtr(result.data(), 16 * len(xy), True)  # type: ignore[call-arg, arg-type]
        np.frombuffer(memory, np.float64).reshape(-1, 2)[:] = xy[:, :2]  # type: ignore[call-overload]
    return result


def sized(font: QFont, scale: float) -> QFont:
    result = QFont(font)
    result.setPixelSize(type_pixels(scale))
    return result


class QtPen(Pen):
    def __init__(self, painter: QPainter, theme: Theme, size: float, bounds: QRectF) -> None:
        super().__init__(theme, size, bounds)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.ratio = painter.device().devicePixelRatioF() * painter.worldTransform().m11()
        self._painter, self._family = painter, QFont(painter.font())
        self._fonts: dict[tuple[float, bool], QFont] = {}

    def stroke(self, ink: Ink, width: float = 1.0, alpha: float = 1.0, style: str = SOLID) -> Self:
        pen = QPen(
            self.colour(ink, alpha), width * self.size, STYLES[style], Qt.PenCapStyle.FlatCap
        )
        if style == DASHED:
            pen.setDashPattern([4, 3])
        self._painter.setPen(pen)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        return self

    def fill(self, ink: Ink, alpha: float = 1.0, outlined: bool = False) -> Self:
        if not outlined:
            self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(QBrush(self.colour(ink, alpha)))
        return self

    @contextmanager
    def within(self, rect: QRectF) -> Iterator[Pen]:
        painter = self._painter
        painter.save()
        painter.setClipRect(rect, Qt.ClipOperation.IntersectClip)
        painter.translate(rect.topLeft())
        try:
            yield QtPen(painter, self.theme, self.size, QRectF(0, 0, rect.width(), rect.height()))
        finally:
            painter.restore()
            if painter.hasClipping():  # Qt's SVG writer would keep the inner clip
                painter.setClipRect(self.bounds)

    @contextmanager
    def faded(self, opacity: float) -> Iterator[None]:
        self._painter.setOpacity(opacity)
        try:
            yield
        finally:
            self._painter.setOpacity(1.0)

    def dots(self, xy: Array, ink: Ink, diameter: float) -> None:
        pen = QPen(self.colour(ink), diameter * self.size, STYLES[SOLID], Qt.PenCapStyle.RoundCap)
        self._painter.setPen(pen)
        self._painter.drawPoints(_polygon(xy))

    def segments(self, ends: Array) -> None:
        self._painter.drawLines([QLineF(*row) for row in ends.tolist()])

    def polygon(self, xy: Array) -> None:
        self._painter.drawPolygon(_polygon(xy))

    def shape(self, rings: Sequence[Array]) -> None:
        path = QPainterPath()
        for ring in (ring for ring in rings if len(ring) > 2):
            path.addPolygon(_polygon(ring))
            path.closeSubpath()
        self._painter.drawPath(path)

    def rect(self, rect: QRectF, rounding: float = 0.0) -> None:
        painter = self._painter
        if rounding:
            painter.drawRoundedRect(rect, rounding, rounding)
        elif painter.pen().style() == Qt.PenStyle.NoPen:
            painter.fillRect(rect, painter.brush())
        else:
            painter.drawRect(rect)

    def ramp(self, rect: QRectF, stops: Stops) -> None:
        self._shade(QLinearGradient(rect.topLeft(), rect.topRight()), stops)
        self._painter.drawRect(rect)

    def ball(self, at: Array, radius: float, stops: Stops) -> None:
        middle = QPointF(at[0], at[1])
        lit = middle - QPointF(0.38 * radius, 0.42 * radius)
        is_pdf = self._painter.paintEngine().type() == QPaintEngine.Type.Pdf
        if not is_pdf or all(colour.alpha() == 255 for _, colour in stops):
            self._shade(QRadialGradient(middle, radius, lit), stops)
            self.circle(at, radius)
            return
        # Qt's PDF writer makes a translucent gradient opaque, so there it is built from rings.
        places = [place for place, _ in stops]
        channels = np.array([c.getRgbF() for _, c in stops]).T
        for inner, outer in itertools.pairwise(np.linspace(0, 1, PDF_RINGS + 1).tolist()):
            ring = QPainterPath()
            for share in inner, outer:
                ring.addEllipse(lit + (middle - lit) * share, share * radius, share * radius)
            self.fill(QColor.fromRgbF(*(float(np.interp(outer, places, c)) for c in channels)))
            self._painter.drawPath(ring)

    def image(self, rect: QRectF, image: QImage, smooth: bool = False) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        self._painter.drawImage(rect, image)

    def width_of(self, text: str, scale: float = 1.0, bold: bool = False) -> float:
        return QFontMetricsF(self._font(scale, bold)).horizontalAdvance(text)

    def snapshot(
        self, rect: QRectF, paint: Callable[[Pen], object], opaque: bool, old: Snapshot | None
    ) -> Snapshot:
        ratio, formats = self.ratio, QImage.Format
        left, top = (math.floor(edge * ratio) / ratio for edge in (rect.left(), rect.top()))
        width, height = (
            math.ceil(side * ratio) for side in (rect.right() - left, rect.bottom() - top)
        )
        if old is not None and (width, height) == (old[1].width(), old[1].height()):
            image = old[1]
        else:
            image = QImage(
                width,
                height,
                formats.Format_RGB32 if opaque else formats.Format_ARGB32_Premultiplied,
            )
        image.setDevicePixelRatio(ratio)
        image.fill(self.colour("canvas", float(opaque)))
        with QPainter(image) as painter:
            painter.setFont(self._family)
            painter.translate(-left, -top)
            paint(QtPen(painter, self.theme, self.size, self.bounds))
        return QPointF(left, top), image

    def paste(self, snapshot: Snapshot) -> None:
        self._painter.drawImage(*snapshot)

    def _circle(self, x: float, y: float, radius: float) -> None:
        self._painter.drawEllipse(QPointF(x, y), radius, radius)

    def _line(self, xy: Array) -> None:
        whole = _polygon(xy)
        if whole.boundingRect().isNull():  # Qt would write an invalid path into a PDF
            return
        if self._painter.pen().style() != STYLES[SOLID] or len(xy) <= PIECE:
            self._painter.drawPolyline(whole)
        else:
            for start in range(0, len(xy) - 1, PIECE):
                self._painter.drawPolyline(whole.mid(start, PIECE + 1))

    def _text(self, x: float, y: float, text: str, ink: Ink, scale: float, bold: bool) -> None:
        font = self._font(scale, bold)
        self._painter.setFont(font)
        self._painter.setPen(self.colour(ink))
        self._painter.drawText(QPointF(x, y + 0.36 * font.pixelSize()), text)

    def _shade(self, gradient: QGradient, stops: Stops) -> None:
        for place, colour in stops:
            gradient.setColorAt(place, colour)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(QBrush(gradient))

    def _font(self, scale: float, bold: bool) -> QFont:
        if (scale, bold) not in self._fonts:
            font = self._fonts[scale, bold] = sized(self._family, scale * self.size)
            font.setBold(bold)
        return self._fonts[scale, bold]
