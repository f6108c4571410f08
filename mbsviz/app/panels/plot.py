"""A chart on pyqtgraph's axes, for the window. Importing that is slow, so import this late."""

import math
from collections.abc import Sequence
from html import escape

import PySide6.QtWidgets  # noqa: F401 (pyqtgraph uses whichever Qt binding is imported already)

# isort: split
import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, QRectF
from PySide6.QtGui import QFont, QPainter
from PySide6.QtWidgets import QGraphicsItem

from mbsviz.model.analysis.charts import Chart
from mbsviz.render.chart import TYPE, Spans, draw_curves, log_label, log_ticks
from mbsviz.render.guard import guard_package, guarded
from mbsviz.render.pens.qt_pen import QtPen, sized
from mbsviz.render.pens.theme import LIGHT, Theme

guard_package("pyqtgraph", QObject)


class Axis(pg.AxisItem):
    """On a log axis, labels whole powers of ten alone, where there are enough of those."""

    def updateAutoSIPrefix(self) -> None:
        """Never. pyqtgraph would scale the ticks by a thousand even with prefixes switched off."""

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        levels = super().tickSpacing(low, high, size)
        return (
            [(max(step, 1.0), shift) for step, shift in levels]
            if self.labelText == "step"
            else levels
        )

    def logTickValues(self, low: float, high: float, size: float, _: object) -> list[object]:
        room = (5 if self.orientation == "bottom" else 2.2) * self.style["tickFont"].pixelSize()
        return [(1.0, log_ticks((low, high), size / room))]

    def logTickStrings(self, values: Sequence[float], *_: object) -> list[str]:
        return [log_label(value) for value in values]


@guarded
class Curves(QGraphicsItem):
    """A chart's curves and marks in the pixels of the plot's frame, as the exports draw them."""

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
        pen = QtPen(painter, self.theme, self.size, self._rect)
        draw_curves(pen, self.chart, Spans(*map(tuple, self._frame.viewRange())))


class Plot(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(
            axisItems={side: Axis(side) for side in ("left", "bottom")}, enableMenu=False
        )
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.plotItem.setContentsMargins(2, 6, 12, 2)
        self._look: tuple[object, ...] = ()
        self._curves = Curves(self.plotItem.vb)
        self._curves.setZValue(-1)
        # The cursor moves every frame, and the curves under it need not be drawn again.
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
        across, (low, high) = Spans.of(chart)
        is_short = chart.log_y or 0.1 <= max(-low, high) < 1000
        self.getAxis("left").setWidth(round((58 if is_short else 82) * size))
        self.setRange(xRange=across, yRange=(low, high), padding=0)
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
        font = sized(self.font(), TYPE * size)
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
