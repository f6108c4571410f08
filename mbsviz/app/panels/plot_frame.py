"""A chart in pyqtgraph's frame, which zooms and pans. That is slow to load: import this late."""

from html import escape
from typing import Any

import PySide6.QtWidgets  # noqa: F401 (pyqtgraph uses whichever Qt binding is imported already)

# isort: split
import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QFontMetricsF, QPainter
from PySide6.QtWidgets import QGraphicsItem

from mbsviz.model.chart import STEP, Chart
from mbsviz.render.axes import Spans, from_axis, on_axis, whole_width, x_ticks, y_ticks
from mbsviz.render.chart import TYPE, draw_curves
from mbsviz.render.guard import guard_package, guarded
from mbsviz.render.pens.qt_pen import QtPen, sized
from mbsviz.render.pens.theme import LIGHT, Theme

guard_package("pyqtgraph", QObject)
MARGINS = 2, 6, 16, 2  # left, top, right and bottom
ACROSS, UP = 0, 1  # pyqtgraph's numbers for the axes


class Axis(pg.AxisItem):
    def updateAutoSIPrefix(self) -> None:
        """Never. pyqtgraph would scale the axis by a thousand even with prefixes switched off."""


@guarded
class ZoomBox(pg.ViewBox):
    """On a run's plot the wheel and a drag move the steps alone, and the heights follow."""

    clicked = Signal(float)  # the x under the cursor
    zoomed = Signal(object, object)  # each axis's new values, or None where they follow the data

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.chart = Chart("", "")

    def x_at(self, place_in_scene: QPointF) -> float:
        x = self.mapSceneToView(place_in_scene).x()
        return 10.0 ** min(x, 300) if self.chart.log_x else x

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        if self.chart.has_equal_decades:
            axis = None
        elif axis is None and self.chart.timeline is not None:
            axis = UP if event.modifiers() & Qt.KeyboardModifier.ControlModifier else ACROSS
        super().wheelEvent(event, axis)
        self._report(axis)

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        if event.double():
            self.zoomed.emit(None, None)
        elif event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(self.x_at(event.scenePos()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        """With all of a run in view there is nowhere to pan to, so the playhead is dragged."""
        chart = self.chart
        follows_data = axis is None and chart.timeline is not None and chart.y_zoom is None
        if follows_data and chart.x_zoom is None:
            event.accept()
            self.clicked.emit(self.x_at(event.scenePos()))
        else:
            axis = ACROSS if follows_data else axis
            super().mouseDragEvent(event, axis)
            self._report(axis)

    def _report(self, axis: int | None) -> None:
        """After this axis has moved or, with None, both."""
        chart, (across, up), (first, last) = self.chart, self.viewRange(), whole_width(self.chart)
        x, y = chart.x_zoom, chart.y_zoom
        if axis != ACROSS:
            y = from_axis(tuple(up), chart.log_y)
        if axis != UP:
            x = from_axis(tuple(across), chart.log_x)
        if axis != UP and across[1] - across[0] > 0.9999 * (last - first):
            x = y = None
        self.zoomed.emit(x, y)


@guarded
class Curves(QGraphicsItem):
    """A chart's curves and marks in the pixels of the plot's frame, as the exports draw them."""

    def __init__(self, frame: ZoomBox) -> None:
        super().__init__(frame)
        self.theme, self.size, self.font = LIGHT, 1.0, QFont()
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
        draw_curves(pen, self._frame.chart, Spans(*map(tuple, self._frame.viewRange())))


class PlotFrame(pg.PlotWidget):
    def __init__(self) -> None:
        box, axes = ZoomBox(), {"left": Axis("left"), "bottom": Axis("bottom")}
        super().__init__(viewBox=box, axisItems=axes, enableMenu=False)
        self.box = box
        self.hideButtons()
        self.plotItem.setContentsMargins(*MARGINS)
        self._look: tuple[object, ...] = ()
        self._curves = Curves(box)
        self._curves.setZValue(-1)
        # The playhead moves every frame, and the curves under it need not be drawn again.
        self._curves.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.playhead, self.hover_line = pg.InfiniteLine(), pg.InfiniteLine()
        for line in self.playhead, self.hover_line:
            self.addItem(line, ignoreBounds=True)
            line.setZValue(-2)  # a curve's last drop may lie on it
            line.hide()

    def draw(self, chart: Chart, theme: Theme, size: float, room: QRectF) -> None:
        """Show the chart in this part of the parent widget."""
        font = sized(self.font(), TYPE * size)
        if (look := (theme, size, chart.x_label, chart.y_label)) != self._look:
            self._look = look  # restyling an axis is slow
            self._style(chart, theme, size, font)
        curves, spans, width_of = (
            self._curves,
            Spans.of(chart),
            QFontMetricsF(font).horizontalAdvance,
        )
        self.box.chart, curves.theme, curves.size, curves.font = chart, theme, size, self.font()
        below, title = round(34 * size), round(25 * size)
        height = max(10, room.height() - below - MARGINS[1] - MARGINS[3])
        ups = y_ticks(chart, spans.y, spans.fitted(chart, room.width() - 80, height)[1], size)
        # A width that seldom changes keeps the plot still under a slider.
        left = title + max(33 * size, *map(width_of, ups.values()), 0)
        width = max(10, room.width() - left - MARGINS[0] - MARGINS[2])
        used_width, used_height = spans.fitted(chart, width, height)
        spare = (width - used_width) / 2
        self.setGeometry(room.adjusted(spare, 0, -spare, used_height - height).toRect())
        self.getAxis("left").setWidth(left)
        self.getAxis("left").setTicks([list(ups.items())])
        self.getAxis("bottom").setHeight(below)
        self.getAxis("bottom").setTicks(
            [list(x_ticks(chart, spans.x, used_width, width_of).items())]
        )
        first, last = whole_width(chart)
        is_of_steps = chart.x_label == STEP and not chart.log_x
        narrowest = min(4, last - first) if is_of_steps else 1e-7 * (last - first)
        # Another plot of the run may be zoomed to steps that this one lacks.
        first, last = min(first, spans.x[0]), max(last, spans.x[1])
        self.box.setLimits(xMin=first, xMax=last, minXRange=narrowest)
        self.setRange(xRange=spans.x, yRange=spans.y, padding=0)
        curves.follow_frame()

    def put(self, line: pg.InfiniteLine, x: float | None) -> None:
        line.setVisible(x is not None)
        if x is not None:
            line.setPos(max(-300.0, on_axis([x], True)[0]) if self.box.chart.log_x else x)

    def _style(self, chart: Chart, theme: Theme, size: float, font: QFont) -> None:
        self.setBackground(theme.colour("canvas"))
        for side, text in ("bottom", chart.x_label), ("left", chart.y_label):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme.colour("quiet"))
            axis.setTextPen(theme.colour("muted"))
            axis.setStyle(tickFont=font, hideOverlappingLabels=False)
            axis.setLabel(escape(text), color=theme.muted, **{"font-size": f"{font.pixelSize()}px"})
        self.playhead.setPen(pg.mkPen(theme.colour("path", 0.55), width=1.5 * size))
        self.hover_line.setPen(pg.mkPen(theme.colour("muted", 0.5), width=size))
