"""The map of steps to ε over two parameters. A click or a drag on it goes there."""

import math
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QRectF, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from mbsviz.app.controls.widgets import choice, column, configured, label, row
from mbsviz.app.jobs import Job, Lane
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis import step_map as maps
from mbsviz.model.analysis.step_map import DIVERGED, FAILED, UNFINISHED, Axes, StepMap, cell_value
from mbsviz.model.data.edits import Replace
from mbsviz.model.wording import explain, shortened
from mbsviz.render.guard import guarded
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.render.step_map import cell_at, draw_step_map, map_area
from mbsviz.solver.checks import InputError
from mbsviz.solver.parameters import Value, value_text

REST_MS = 150  # a map is dear, so it waits for a drag or a slider to come to rest
SECONDS = 120.0
HINT = "Click or drag to try those values."


@guarded
class MapView(QWidget):
    def __init__(self, session: Session, reading: QLabel) -> None:
        """`reading` tells of the cell under the cursor."""
        super().__init__(accessibleName="Map plot", mouseTracking=True)
        configured(self, objectName="map")
        self.setMinimumSize(220, 140)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._session, self._reading = session, reading
        self._size, self._has_moved = 1.0, False
        self.step_map: StepMap | None = None
        self.when_empty = ""

    @property
    def chart(self) -> StepMap | None:
        return self.step_map and self.step_map.marking(self._session.player.frame)

    def enlarge(self, size: float) -> None:
        self._size = size
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            pen = QtPen(painter, self._session.theme, self._size, QRectF(self.rect()))
            if (chart := self.chart) is not None:
                draw_step_map(pen, chart)
                return
            pen.fill("canvas").rect(pen.bounds)
            for k, line in enumerate(textwrap.wrap(self.when_empty, 34)):
                pen.text(
                    self.width() / 2, self.height() / 3 + 18 * k * pen.size, line, "muted", 0.5
                )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._has_moved = False
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        area, at, step_map = (
            map_area(QRectF(self.rect()), self._size),
            event.position(),
            self.step_map,
        )
        is_held = bool(event.buttons() & Qt.MouseButton.LeftButton)
        if step_map is None or not (area.contains(at) or (is_held and self._has_moved)):
            self._reading.setText(HINT)
            return
        cell = cell_at(area, at.x(), at.y())
        values = [cell_value(axis, k) for axis, k in zip(step_map.axes, cell, strict=True)]
        steps = float(step_map.steps[cell])
        endings = {DIVERGED: "diverges", UNFINISHED: "ε is not reached", FAILED: "fails or hangs"}
        ending = "not run yet" if math.isnan(steps) else endings.get(steps, f"{steps:,.0f} steps")
        self._reading.setText(f"{' and '.join(map(value_text, values))}: {ending}")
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
        if subject is not session.subject:
            session.edit("Move on the map", Replace(subject), joins=goes_on)
        session.retune(not goes_on, s=settings.s, moved=settings.moved)


class MapPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._key: object = None
        self._names: Sequence[str] = ()  # of the axes that were last chosen
        self.lane = Lane(self)
        self.lane.failed.connect(lambda error: self._show(None, explain(error)))
        self.reading = label(HINT, muted=True, is_users=True)
        self.view = MapView(session, self.reading)
        self.choices = choice("Across", {}), choice("Up", {})
        for box in self.choices:
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.activated.connect(lambda _: self.choose([b.currentData() for b in self.choices]))
        self._rest = QTimer(self, interval=REST_MS, singleShot=True)
        self._rest.timeout.connect(self._start)
        self.setLayout(column(row(*self.choices), self.view, self.reading))
        self.activity_changed.connect(self._pause)
        self.watch(self._refresh, session.points_changed, session.settings_changed)
        self.watch(self.view.update, self.player.run_changed, session.theme_changed)

    def choose(self, names: Sequence[str]) -> None:
        """The parameters across and up. With none, the first two."""
        self._names = names
        self._refresh()

    def _pause(self, active: bool) -> None:
        if not active and (self.lane.job or self._rest.isActive()):
            self.lane.cancel()
            self._rest.stop()
            self._key = None

    def _axes(self) -> Axes | None:
        session = self.session
        with suppress(InputError):
            if session.may_solve:
                return maps.chosen_axes(session.subject, session.settings, self._names)
        return None

    def _refresh(self) -> None:
        session, axes = self.session, self._axes()
        key = axes and maps.map_key(session.subject, session.settings, axes)
        if key == self._key and key is not None:
            return
        self._key = key
        self.lane.cancel()
        self._show(None, "Mapping…" if axes else maps.TOO_FEW * (not session.stage.is_asking))
        possible = maps.possible_axes(session.subject, session.settings) if axes else []
        for k, box in enumerate(self.choices):
            with QSignalBlocker(box):
                box.clear()
                for axis in possible:
                    box.addItem(f"{'→↑'[k]} {shortened(axis.title, 20)}", axis.parameter.name)
                box.setCurrentIndex(possible.index(axes[k]) if axes else -1)
        if axes and self.active:
            self._rest.start()
        else:
            self._key = None

    def _start(self) -> None:
        subject, settings, axes = self.session.subject, self.session.settings, self._axes()

        def work(chosen: Axes, job: Job) -> None:
            for step_map in maps.step_maps(subject, settings, chosen, job.progress, SECONDS):
                job.send(step_map)

        if axes is not None:
            self.lane.submit(partial(work, axes), item=self._show)

    def _show(self, step_map: StepMap | None, when_empty: str = "") -> None:
        self.view.step_map, self.view.when_empty = step_map, when_empty
        if not (step_map and self.view.underMouse()):
            self.reading.setText(HINT)
        self.view.update()
