"""Draws a chart with pyqtgraph. Importing that is slow, so import this module late."""

import math
from collections.abc import Sequence
from html import escape

import numpy as np
import PySide6.QtWidgets  # noqa: F401 (pyqtgraph uses whichever Qt binding is imported already)

# isort: split
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter
from PySide6.QtWidgets import QGraphicsItem

from mbsviz.model.charts import Chart, Curve
from mbsviz.render.keys import power_of_ten
from mbsviz.render.pen import DASHED, DOTTED, SOLID, Pen, sized
from mbsviz.render.theme import Theme

STYLES = {"dashed": DASHED, "dotted": DOTTED}
LEGEND_ROW = 17


class Axis(pg.AxisItem):
    """On a log axis, labels whole powers of ten alone, where there are enough of those."""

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


class Plot(pg.PlotWidget):
    def __init__(self) -> None:
        axes = {side: Axis(side) for side in ("left", "bottom")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.setAntialiasing(True)
        self.plotItem.setContentsMargins(2, 6, 12, 2)
        self.chart = Chart("", "")
        self.cursor_line = pg.InfiniteLine()
        self._curves: list[pg.PlotDataItem] = []  # long-lived: making items is slow
        self._marks: list[pg.InfiniteLine] = []
        self._cached = True
        self._look: tuple[object, ...] = ()
        self.addItem(self.cursor_line, ignoreBounds=True)
        self.set_cursor(None)

    def draw(self, chart: Chart, theme: Theme, size: float = 1.0) -> None:
        self.chart = chart
        font = sized(self.font(), 0.92 * size)
        look = theme, size, chart.x_label, chart.y_label, chart.log_x, chart.log_y
        if look != self._look:  # restyling an axis is slow
            self._look = look
            self._style(chart, theme, font, size)
        while len(self._curves) < len(chart.curves):
            self._curves.append(self.plot(antialias=True, connect="finite"))
        for item in self._curves[len(chart.curves) :]:
            item.setData([], [])
        placed = [self._placed(curve) for curve in chart.curves]
        for item, curve, (x, y) in zip(self._curves, chart.curves, placed, strict=False):
            self._draw_curve(item, curve, x, y, theme, size)
        self._draw_marks(chart, theme, font)
        self._frame(placed)

    def set_cursor(self, x: float | None) -> None:
        self.cursor_line.setVisible(x is not None)
        if x is not None:
            self.cursor_line.setPos(math.log10(max(x, 1e-300)) if self.chart.log_x else x)

    def x_at(self, position: QPointF) -> float:
        """The chart's x under a place in the widget."""
        x = self.plotItem.vb.mapSceneToView(self.mapToScene(position.toPoint())).x()
        return 10.0 ** min(x, 300) if self.chart.log_x else x

    def as_vectors(self) -> None:
        """Stop caching curves as images, for SVG and PDF."""
        self._cached = False

    def _style(self, chart: Chart, theme: Theme, font: QFont, size: float) -> None:
        self.setBackground(theme.colour("canvas"))
        sides = ("bottom", chart.x_label, chart.log_x), ("left", chart.y_label, chart.log_y)
        for side, text, log in sides:
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLogMode(log)
            axis.setPen(theme.colour("border"))
            axis.setTextPen(theme.colour("muted"))
            axis.setStyle(tickFont=font, maxTickLevel=0 if log else 1, maxTextLevel=1)
            axis.setLabel(escape(text), color=theme.muted, **{"font-size": f"{font.pixelSize()}px"})
        self.getAxis("left").setWidth(round(58 * size))
        self.cursor_line.setPen(pg.mkPen(theme.colour("path"), width=1.5 * size))

    def _placed(self, curve: Curve) -> tuple[np.ndarray, np.ndarray]:
        def along(values: np.ndarray, log: bool) -> np.ndarray:
            return np.log10(np.where(values > 0, values, np.nan)) if log else values.astype(float)

        return along(curve.x, self.chart.log_x), along(curve.y, self.chart.log_y)

    def _draw_curve(
        self,
        item: pg.PlotDataItem,
        curve: Curve,
        x: np.ndarray,
        y: np.ndarray,
        theme: Theme,
        size: float,
    ) -> None:
        colour, style = theme.colour(curve.colour), STYLES.get(curve.style, SOLID)
        pen = pg.mkPen(colour, width=(1.7 if style == SOLID else 1.3) * size, style=style)
        symbol = {"marked": "o", "crosses": "x"}.get(curve.style, "o" if len(x) == 1 else None)
        finite = np.isfinite(x) & np.isfinite(y)
        if symbol or not finite.any():
            x, y = x[finite], y[finite]
        item.setData(
            x,
            y,
            pen=None if curve.style == "crosses" else pen,
            symbol=symbol,
            symbolSize=(9 if symbol == "x" else 5.5) * size,
            symbolBrush=colour,
            symbolPen=None,
        )
        item.curve.setSegmentedLineMode("on" if style == SOLID and self._cached else "off")
        # The cursor moves every frame; the curves under it need not be stroked again.
        modes = QGraphicsItem.CacheMode
        item.curve.setCacheMode(modes.DeviceCoordinateCache if self._cached else modes.NoCache)
        for part in item.curve, item.scatter:
            part.setExportMode(not self._cached, {"antialias": True})

    def _draw_marks(self, chart: Chart, theme: Theme, font: QFont) -> None:
        while len(self._marks) < len(chart.marks):
            height = 0.07 if len(self._marks) else 0.94
            options = {"position": height, "anchors": [(1, 0.5), (1, 0.5)]}
            self._marks.append(pg.InfiniteLine(label="", labelOpts=options))
            self.addItem(self._marks[-1], ignoreBounds=True)
        for k, line in enumerate(self._marks):
            line.setVisible(k < len(chart.marks))
        for line, (x, name) in zip(self._marks, chart.marks, strict=False):
            line.setPen(pg.mkPen(theme.colour("muted", 0.55)))
            line.setPos(math.log10(x) if chart.log_x else x)
            line.label.setFont(font)
            line.label.setColor(theme.colour("muted"))
            line.label.setFormat(name)

    def _frame(self, placed: list[tuple[np.ndarray, np.ndarray]]) -> None:
        ranges = []
        for axis in 0, 1:
            values = np.concatenate([[np.nan], *(pair[axis] for pair in placed)])
            values = values[np.isfinite(values)]
            low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
            ranges.append((low, high) if high > low else (low - 0.5, low + 0.5))
        if self.chart.y_range is not None:
            low, high = self.chart.y_range
            ranges[1] = (math.log10(low), math.log10(high)) if self.chart.log_y else (low, high)
        self.setRange(xRange=ranges[0], yRange=ranges[1], padding=0.02)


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
    pen.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for curve, rect in places:
        x, y = rect.left(), rect.center().y()
        if curve.style == "crosses":
            pen.text(x + 9 * pen.size, y, "✕", curve.colour, 0.5, 0.9, bold=True)
        else:
            style = STYLES.get(curve.style, Qt.PenStyle.SolidLine)
            pen.stroke(curve.colour, 2 if style == SOLID else 1.3, style=style)
            pen.line(np.array([[x, y], [x + 18 * pen.size, y]]))
        pen.text(x + 22 * pen.size, y, curve.name, scale=0.92)
