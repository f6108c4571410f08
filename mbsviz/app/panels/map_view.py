"""The map of steps to ε over two parameters. A click or a drag on it goes there."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from mbsviz.app.controls.widgets import choice, column, configured, label, row
from mbsviz.app.session import Session
from mbsviz.model.analysis import step_map as maps
from mbsviz.model.analysis.step_map import ENDINGS, Axes, StepMap, cell_value
from mbsviz.model.data.edits import Replace
from mbsviz.model.plots.step_map import AXES
from mbsviz.model.wording import shortened
from mbsviz.render.guard import guarded
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.render.step_map import cell_at, draw_step_map, map_area
from mbsviz.solver.checks import InputError
from mbsviz.solver.running.parameters import Value, value_text

HINT = "Click or drag to try those values."


class MapView(QWidget):
    """The choice of axes, the cells, and a line about the one under the cursor."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.cells = MapCells(session)
        self.choices = choice("Across", {}), choice("Up", {})
        for box in self.choices:
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.activated.connect(self._choose)
        self.setLayout(column(row(*self.choices), self.cells, self.cells.reading))

    @property
    def chart(self) -> StepMap | None:
        return self.cells.chart

    def show_chart(self, chart: StepMap | None) -> None:
        if chart is not None and (self.chart is None or chart.axes != self.chart.axes):
            self._list_axes(chart.axes)
        self.cells.chart = chart
        self.cells.update()

    def enlarge(self, size: float) -> None:
        self.cells.scale = size
        for widget in *self.choices, self.cells.reading:
            widget.setVisible(size == 1)

    def _choose(self) -> None:
        self._session.set_plot_option(AXES, tuple(box.currentData() for box in self.choices))
        if self.chart is not None:  # both boxes may have been set to one parameter
            self._list_axes(self.chart.axes)

    def _list_axes(self, chosen: Axes) -> None:
        possible = maps.possible_axes(self._session.subject, self._session.settings)
        for box, arrow, shown in zip(self.choices, "→↑", chosen, strict=True):
            with QSignalBlocker(box):
                box.clear()
                for axis in possible:
                    box.addItem(f"{arrow} {shortened(axis.title, 20)}", axis.parameter.name)
                box.setCurrentIndex(box.findData(shown.parameter.name))


@guarded
class MapCells(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(accessibleName="Map", mouseTracking=True)
        configured(self, objectName="map")
        self.setMinimumSize(220, 140)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._session, self._has_moved = session, False
        self.reading = label(HINT, muted=True, is_users=True)
        self.chart: StepMap | None = None
        self.scale = 1.0  # of its type
        session.theme_changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.chart is not None:
            with QPainter(self) as painter:
                pen = QtPen(painter, self._session.theme, self.scale, QRectF(self.rect()))
                draw_step_map(pen, self.chart)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._has_moved = False
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        area, at, step_map = map_area(QRectF(self.rect()), self.scale), event.position(), self.chart
        is_held = bool(event.buttons() & Qt.MouseButton.LeftButton)
        if step_map is None or not (area.contains(at) or (is_held and self._has_moved)):
            self.reading.setText(HINT)
            return
        cell = cell_at(area, at.x(), at.y())
        values = [cell_value(axis, k) for axis, k in zip(step_map.axes, cell, strict=True)]
        steps = float(step_map.steps[cell])
        ending = (
            "not run yet, and coloured like a neighbour"
            if math.isnan(steps)
            else ENDINGS.get(steps, f"{steps:,.0f} steps")
        )
        self.reading.setText(f"{' and '.join(map(value_text, values))}: {ending}")
        if is_held:
            self._go(step_map.axes, values)

    def _go(self, axes: Axes, values: Sequence[Value]) -> None:
        session, goes_on = self._session, self._has_moved
        try:
            subject, settings = maps.moved_to(session.subject, session.settings, axes, values)
        except InputError as error:
            session.complain(error)
            return
        self._has_moved = True
        # Else the two that are about to be set might become the axes, in another order.
        session.set_plot_option(AXES, tuple(axis.parameter.name for axis in axes))
        if subject is not session.subject:
            session.edit("Move on the map", Replace(subject), joins=goes_on)
        session.retune(not goes_on, s=settings.s, moved=settings.moved)
