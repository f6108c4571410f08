"""A plot under its legend, which reports clicks."""

from PySide6.QtCore import QEvent, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QFontMetricsF, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from mbsviz.app.panels.plot import Plot
from mbsviz.app.session import Session
from mbsviz.model.analysis.charts import Chart, Curve
from mbsviz.render.chart import TYPE, draw_plot_legend, legend_places
from mbsviz.render.guard import guarded
from mbsviz.render.pens.qt_pen import QtPen, sized


@guarded
class ChartView(QWidget):
    clicked = Signal(float)  # the x under the cursor
    curve_clicked = Signal(object)

    def __init__(self, session: Session, name: str, when_empty: str = "") -> None:
        super().__init__(accessibleName=name)
        self.setMinimumSize(200, 110)
        self._session, self._when_empty = session, when_empty
        self._legend: list[tuple[Curve, QRectF]] = []
        self._size = 1.0
        self.plot = Plot()
        self.plot.setParent(self)
        self.plot.setAccessibleName(name)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.viewport().installEventFilter(self)
        self.show_chart(self.chart)
        session.theme_changed.connect(self._redraw)

    @property
    def chart(self) -> Chart:
        return self.plot.chart

    def show_chart(self, chart: Chart) -> None:
        self.plot.draw(chart, self._session.theme, self._size)
        self.plot.setVisible(bool(chart.curves))
        self._arrange()

    def enlarge(self, size: float) -> None:
        self._size = size
        self._redraw()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent):
            if event.buttons() & Qt.MouseButton.LeftButton and self.chart.curves:
                self.clicked.emit(self.plot.x_at(event.position()))
            return True
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for curve, rect in self._legend:
            if rect.contains(event.position()):
                self.curve_clicked.emit(curve)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        if event.rect().top() < self.plot.y() or not self.chart.curves:
            with QPainter(self) as painter:
                pen = QtPen(painter, self._session.theme, self._size, QRectF(self.rect()))
                pen.fill("canvas").rect(pen.bounds)
                draw_plot_legend(pen, self._legend)
                if not self.chart.curves:
                    pen.text(self.width() / 2, self.height() / 2, self._when_empty, "muted", 0.5)

    def _redraw(self) -> None:
        self.show_chart(self.chart)

    def _arrange(self) -> None:
        width_of = QFontMetricsF(sized(self.font(), TYPE * self._size)).horizontalAdvance
        self._legend = legend_places(width_of, self._size, self.chart, self.width())
        top = round(self._legend[-1][1].bottom()) if self._legend else 0
        self.plot.setGeometry(0, top, self.width(), self.height() - top)
        self.update()
