"""Draws a chart with pyqtgraph. Importing that is slow, so import this module late."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from html import escape

import numpy as np
import PySide6.QtWidgets  # noqa: F401 (pyqtgraph uses whichever Qt binding is imported already)

from mbsviz.render.layers.labels import Label, draw_labels
from mbsviz.render.pens.pen import style_of
from mbsviz.render.pens.qt_pen import QtPen, sized

# isort: split
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetricsF, QPainter
from PySide6.QtWidgets import QGraphicsItem

from mbsviz.model.analysis.charts import Chart, Curve
from mbsviz.render.cards.legend import power_of_ten
from mbsviz.render.pens.pen import SOLID, Pen
from mbsviz.render.pens.theme import LIGHT, Theme
from mbsviz.solver.arrays import Array

LEGEND_ROW = 17


class Axis(pg.AxisItem):
    """On a log axis, labels whole powers of ten alone, where there are enough of those."""

    def paint(self, painter: QPainter, *options: object) -> None:
        painter.setClipRect(self.boundingRect())  # Qt's SVG writer would keep the last item's clip
        super().paint(painter, *options)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        levels = super().tickSpacing(low, high, size)
        return (
            [(max(step, 1.0), shift) for step, shift in levels]
            if self.labelText == "step"
            else levels
        )

    def logTickValues(self, low: float, high: float, size: float, _: object) -> list[object]:
        first, last = math.ceil(low), math.floor(high)
        if last - first < 1:
            ticks = [p + math.log10(m) for p in range(first - 1, last + 1) for m in (1, 2, 5)]
            return [(None, [tick for tick in ticks if low <= tick <= high])]
        room = 55 if self.orientation == "bottom" else 24
        every = max(1, math.ceil(room * (high - low) / max(size, 1)))
        return [(1.0, [p for p in range(first, last + 1) if p % every == 0])]

    def logTickStrings(self, values: Sequence[float], *_: object) -> list[str]:
        def label(value: float) -> str:
            whole = value == round(value) and not -2 <= value <= 3
            return power_of_ten(round(value)) if whole else f"{10.0**value:.4g}"

        return [label(value) for value in values]


class Curves(QGraphicsItem):
    """A chart's curves and marks, drawn in the pixels of the plot's frame.

    pyqtgraph's own curves keep their width by a rule that many SVG viewers lack.
    """

    def __init__(self, frame: pg.ViewBox) -> None:
        super().__init__(frame)
        self.chart, self.theme, self.size, self.font = Chart("", ""), LIGHT, 1.0, QFont()
        self._frame, self._rect = frame, QRectF()
        frame.sigResized.connect(self.follow_frame)

    def follow_frame(self) -> None:
        self.prepareGeometryChange()
        self._rect = QRectF(self._frame.rect())
        self.update()

    def boundingRect(self) -> QRectF:
        return self._rect

    def paint(self, painter: QPainter, *options: object) -> None:
        painter.setFont(self.font)
        pen, height = QtPen(painter, self.theme, self.size, self._rect), self._rect.height()
        marks = [self._pixels(np.array([x]), np.ones(1))[0, 0] for x, _ in self.chart.marks]
        for x in marks:
            pen.stroke("muted", 1, 0.5).line(np.array([[x, 0], [x, height]]))
        tags, inked = [], []
        for curve in self.chart.curves:
            xy = self._pixels(curve.x, curve.y)
            draw_curve(pen, curve, xy := xy[np.isfinite(xy).all(axis=1)])
            if curve.tag and len(xy):
                inked += _along(xy)
                end = np.clip(xy[-1], 0, [self._rect.width(), height])
                tags.append(Label(end, curve.tag, curve.colour))
        draw_labels(pen, tags, np.array([0, 3 * height]), inked)
        for k, (x, (_, name)) in enumerate(zip(marks, self.chart.marks, strict=True)):
            flip = x < pen.width_of(name) + 8
            y = (9 + 16 * k) * self.size
            pen.text(x + (5 if flip else -5), y, name, "muted", not flip, 0.92, backed=True)

    def _pixels(self, x: np.ndarray, y: np.ndarray) -> Array:
        (left, right), (bottom, top) = self._frame.viewRange()
        across = (on_axis(x, self.chart.log_x) - left) / (right - left) * self._rect.width()
        return np.c_[
            across, (top - on_axis(y, self.chart.log_y)) / (top - bottom) * self._rect.height()
        ]


def _along(xy: Array) -> list[QRectF]:
    """Specks on a curve, for labels to keep off."""
    way = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    at = np.linspace(0, way[-1], min(80, 1 + int(way[-1] / 12)))
    return [QRectF(x, y, 1, 1) for x, y in zip(*(np.interp(at, way, c) for c in xy.T), strict=True)]


def on_axis(values: np.ndarray, log: bool) -> Array:
    return np.log10(np.where(values > 0, values, np.nan)) if log else values.astype(float)


def draw_curve(pen: Pen, curve: Curve, xy: Array) -> None:
    is_guide = style_of(curve.style) != SOLID and curve.colour in ("muted", "text")
    pen.stroke(curve.colour, 1.2 if is_guide else 1.8, style=style_of(curve.style))
    if curve.style == "crosses":
        for at, arm in itertools.product(xy, 3.5 * pen.size * np.array([[1, 1], [1, -1]])):
            pen.line(np.array([at - arm, at + arm]))
    elif curve.style == "bars":
        pen.stroke(curve.colour, 6, 0.35).segments(xy.reshape(-1, 4))
    else:
        pen.line(xy)
        if curve.is_marked or len(xy) == 1:
            pen.dots(xy, curve.colour, 5.5)


class Plot(pg.PlotWidget):
    def __init__(self, on_screen: bool = True) -> None:
        super().__init__(
            axisItems={side: Axis(side) for side in ("left", "bottom")}, enableMenu=False
        )
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.plotItem.setContentsMargins(2, 6, 12, 2)
        self._look: tuple[object, ...] = ()
        self._curves = Curves(self.plotItem.vb)
        self._curves.setZValue(-1)
        if on_screen:  # the cursor moves every frame; the curves under it need not be drawn again
            self._curves.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.cursor_line = pg.InfiniteLine()
        self.addItem(self.cursor_line, ignoreBounds=True)
        self.cursor_line.setZValue(-2)  # a curve's last drop may lie on it
        self.set_cursor(None)

    @property
    def chart(self) -> Chart:
        return self._curves.chart

    def draw(self, chart: Chart, theme: Theme, size: float = 1.0) -> None:
        look = theme, size, chart.x_label, chart.y_label, chart.log_x, chart.log_y
        if look != self._look:  # restyling an axis is slow
            self._look = look
            self._style(chart, theme, size)
        curves = self._curves
        curves.chart, curves.theme, curves.size, curves.font = chart, theme, size, self.font()
        xs = [curve.x for curve in chart.curves]
        ys = [np.array(chart.y_range)] if chart.y_range else [curve.y for curve in chart.curves]
        low, high = _span(ys, chart.log_y)
        is_short = chart.log_y or 0.1 <= max(-low, high) < 1000
        self.getAxis("left").setWidth(round((58 if is_short else 82) * size))
        self.setRange(xRange=_span(xs, chart.log_x), yRange=(low, high), padding=0.02)
        curves.follow_frame()

    def set_cursor(self, x: float | None) -> None:
        self.cursor_line.setVisible(x is not None)
        if x is not None:
            self.cursor_line.setPos(math.log10(max(x, 1e-300)) if self.chart.log_x else x)

    def x_at(self, position: QPointF) -> float:
        """The chart's x under a place in the widget."""
        x = self.plotItem.vb.mapSceneToView(self.mapToScene(position.toPoint())).x()
        return 10.0 ** min(x, 300) if self.chart.log_x else x

    def _style(self, chart: Chart, theme: Theme, size: float) -> None:
        font = sized(self.font(), 0.92 * size)
        self.setBackground(theme.colour("canvas"))
        sides = ("bottom", chart.x_label, chart.log_x), ("left", chart.y_label, chart.log_y)
        for side, text, log in sides:
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLogMode(log)
            axis.setPen(theme.colour("quiet"))
            axis.setTextPen(theme.colour("muted"))
            axis.setStyle(tickFont=font, maxTickLevel=0 if log else 1, maxTextLevel=1)
            axis.setLabel(escape(text), color=theme.muted, **{"font-size": f"{font.pixelSize()}px"})
        self.cursor_line.setPen(pg.mkPen(theme.colour("path", 0.55), width=1.5 * size))


def _span(arrays: Sequence[np.ndarray], log: bool) -> tuple[float, float]:
    values = on_axis(np.concatenate([[np.nan], *arrays]), log)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    room = 0.5 if log or low == 0 else abs(low) / 2
    return (low, high) if high > low else (low - room, low + room)


def legend_places(
    font: QFont, size: float, chart: Chart, width: float
) -> list[tuple[Curve, QRectF]]:
    """The legend's entries, flowing in rows above the plot, where they hide no data."""
    places, x, y = [], 8.0, 2.0
    metrics = QFontMetricsF(sized(font, 0.92 * size))
    for curve in chart.curves:
        if curve.name:
            room = metrics.horizontalAdvance(curve.name) + 33 * size
            if x + room > width and x > 8:
                x, y = 8.0, y + LEGEND_ROW * size
            places.append((curve, QRectF(x, y, room, LEGEND_ROW * size)))
            x += room
    return places


def draw_plot_legend(pen: Pen, places: list[tuple[Curve, QRectF]]) -> None:
    for curve, rect in places:
        x, y = rect.left(), rect.center().y()
        along = [9] if curve.style == "crosses" else [0, 18]
        swatch = replace(curve, is_marked=False)
        draw_curve(pen, swatch, np.array([[x + pen.size * dx, y] for dx in along]))
        pen.text(x + 22 * pen.size, y, curve.name, scale=0.92)
