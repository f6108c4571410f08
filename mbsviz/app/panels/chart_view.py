"""A chart under its legend, with the values under the cursor."""

from dataclasses import replace
from html import escape

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFontMetricsF, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QLabel, QWidget

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.widgets import button, configured
from mbsviz.app.panels.plot_frame import PlotFrame
from mbsviz.app.session import Session
from mbsviz.model.chart import STEP, Chart, Curve, Span
from mbsviz.model.wording import number, shortened
from mbsviz.render.chart import TYPE, draw_plot_legend, legend_places
from mbsviz.render.guard import guarded
from mbsviz.render.pens.qt_pen import QtPen, sized

HINT = "Click a name to hide its curve. The wheel zooms, a drag pans, and a double click resets."


@guarded
class ChartView(QWidget):
    curve_clicked = Signal(object, bool)  # in the legend, and whether with Shift

    def __init__(self, session: Session, plots: PlotResults) -> None:
        super().__init__(statusTip=HINT)
        self.setMinimumSize(200, 110)
        self._session, self._plots = session, plots
        self.chart: Chart | None = None  # as it is zoomed
        self._zoom: tuple[Span | None, Span | None] = None, None
        self._legend: list[tuple[Curve, QRectF]] = []
        self._size = 1.0
        self.frame = configured(PlotFrame(), accessibleName="Plot")
        self.frame.setParent(self)
        self.frame.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.frame.box.clicked.connect(self._seek)
        self.frame.box.zoomed.connect(self._set_zoom)
        self.frame.scene().sigMouseMoved.connect(self._read)
        self.reset = button("Reset zoom", lambda: self._set_zoom(None, None))
        self.reset.setParent(self)
        self.reading = QLabel(self, textFormat=Qt.TextFormat.RichText, margin=4)
        self.reading.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.reading.hide()
        for signal in session.theme_changed, plots.zoomed:
            signal.connect(self._redraw)
        session.opened.connect(lambda: self._set_zoom(None, None))

    def show_chart(self, chart: Chart | None) -> None:
        old = self.chart
        if old and chart and (old.x_label, old.y_label) != (chart.x_label, chart.y_label):
            self._zoom = None, None  # it was of other quantities
        self.chart = chart
        self._redraw()

    def follow_playhead(self) -> None:
        if self.chart is not None:
            self.frame.put(self.frame.playhead, self.chart.x_of(self._session.player.step))

    def enlarge(self, size: float) -> None:
        self._size = size
        self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        has_shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        for curve, rect in self._legend:
            if rect.contains(event.position()):
                self.curve_clicked.emit(curve, has_shift)
                return

    def leaveEvent(self, event: QEvent) -> None:
        self._read(None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.frame.geometry().contains(event.rect()):
            with QPainter(self) as painter:
                pen = QtPen(painter, self._session.theme, self._size, QRectF(self.rect()))
                pen.fill("canvas").rect(pen.bounds)
                draw_plot_legend(pen, self._legend)

    def _seek(self, x: float) -> None:
        if self.chart and (step := self.chart.step_at(x)):
            self._session.player.seek(step)

    def _set_zoom(self, x: Span | None, y: Span | None) -> None:
        self._zoom = x, y
        if self.chart and self.chart.x_label == STEP:
            self._plots.zoom_steps(x)
        else:
            self._redraw()

    def _redraw(self) -> None:
        if self.chart is None or not self.isVisibleTo(self.window()):
            return
        x, y = self._zoom
        x = self._plots.steps if self.chart.x_label == STEP else x
        if (x, y) != (self.chart.x_zoom, self.chart.y_zoom):
            self.chart = replace(self.chart, x_zoom=x, y_zoom=y)
        width_of = QFontMetricsF(sized(self.font(), TYPE * self._size)).horizontalAdvance
        self._legend = legend_places(width_of, self._size, self.chart.curves, self.width())
        top = round(self._legend[-1][1].bottom()) if self._legend else 0
        room = QRectF(0, top, self.width(), self.height() - top)
        self.frame.draw(self.chart, self._session.theme, self._size, room)
        self.reset.setVisible(bool(x or y))
        self.reset.adjustSize()
        self.reset.move(0, self.height() - self.reset.height())
        self._read(None)  # which was of the picture before
        self.follow_playhead()
        self.update()

    def _read(self, place: QPointF | None) -> None:
        """Show the values at this place in the frame's scene."""
        box, chart, theme = self.frame.box, self.chart, self._session.theme
        is_inside = place is not None and box.sceneBoundingRect().contains(place)
        found = list(chart.readings(box.x_at(place))) if chart and place and is_inside else []
        self.reading.setVisible(bool(found))
        self.frame.put(self.frame.hover_line, found[0][1] if found else None)
        if not (found and chart and place):
            return

        def where(x: float) -> str:
            return f"{chart.x_label} {x:,.0f}" if x.is_integer() else f"{chart.x_label} {x:.4g}"

        rows = [f'<tr><td colspan="2"><b>{escape(where(found[0][1]))}</b></td></tr>']
        for curve, x, y in found:
            name = escape(shortened(curve.name.partition(",")[0], 24))
            value = f"{y:,.0f}" if y.is_integer() and 0 < y < 1e9 else number(y)
            if x != found[0][1] and not curve.is_level:
                value += f" at {escape(where(x))}"
            dot = f'<span style="color: {theme.colour(curve.colour).name()}">●</span>'
            rows.append(f"<tr><td>{dot} {name}&nbsp;&nbsp;</td><td>{value}</td></tr>")
        self.reading.setText(f"<table cellspacing=0>{''.join(rows)}</table>")
        self.reading.setStyleSheet(
            f"background: {theme.panel}; border: 1px solid {theme.border}; "
            f"font-size: {round(11 * self._size)}px"
        )
        self.reading.adjustSize()
        x, width = self.frame.x() + round(place.x()), self.reading.width()
        left = x + 12 if x + 12 + width < self.width() else max(0, x - 12 - width)
        self.reading.move(left, max(0, min(self.frame.y(), self.height() - self.reading.height())))
