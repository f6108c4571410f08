"""The variables of the user's method: each with its value at the playhead, and a small curve."""

import numpy as np
from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.widgets import column, configured, label
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis.observations import Observed
from mbsviz.model.chart import Curve
from mbsviz.model.plots.variables import CHOSEN, MOMENTUM, curves_of
from mbsviz.model.wording import number, shortened, tip
from mbsviz.render.guard import guarded
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.render.sparkline import draw_sparkline
from mbsviz.solver.running.evidence import Summary, Value

NAME, VALUE, CURVE, ARROW = range(4)
HEADINGS = "Variable", "At this step", "Over the run", "Arrow"
KEY = Qt.ItemDataRole.UserRole  # the first of a row's names
MOST_PRINTED_LINES = 3


def value_text(value: Value | str | None, digits: int = 4) -> str:
    if isinstance(value, Summary):
        norm, low, high = (number(part, digits - 1) for part in value)
        return f"{low} to {high}, norm {norm}"
    if isinstance(value, np.ndarray):
        return f"({', '.join(number(part, digits) for part in value.tolist())})"
    return shortened(value, 200) if isinstance(value, str) else number(value, digits + 2)


@guarded
class Sparklines(QStyledItemDelegate):
    def __init__(self, session: Session, parent: QTreeWidget) -> None:
        super().__init__(parent)
        self._session = session
        self.curves: dict[str, Curve] = {}

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        curve, player = (
            self.curves.get(index.sibling(index.row(), NAME).data(KEY)),
            self._session.player,
        )
        if curve is not None and player.trace is not None:
            rect = QRectF(option.rect)
            with QtPen(painter, self._session.theme, 1.0, rect).within(rect) as pen:
                draw_sparkline(pen, curve, player.trace.length, player.step)


class VariableList(Panel):
    """Choosing rows plots them. Constants are set apart, and equal names share a row."""

    def __init__(self, session: Session, plots: PlotResults) -> None:
        super().__init__(session)
        self._plots = plots
        self._observed: Observed | None = None
        self.rows: dict[str, QTreeWidgetItem] = {}
        self.tree = configured(
            QTreeWidget(), accessibleName="Variables", rootIsDecorated=False, uniformRowHeights=True
        )
        self.tree.setHeaderLabels(HEADINGS)
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.MultiSelection)
        self.tree.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._sparklines = Sparklines(session, self.tree)
        self.tree.setItemDelegateForColumn(CURVE, self._sparklines)
        header = self.tree.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(VALUE, QHeaderView.ResizeMode.Stretch)
        for place, width in (NAME, 146), (CURVE, 88), (ARROW, 44):
            header.resizeSection(place, width)
        self.tree.itemSelectionChanged.connect(self._choose)
        self.tree.itemChanged.connect(self._tick)
        self.printed = label(muted=True, is_users=True)
        self.setLayout(column(self.tree, self.printed))
        self.watch(self._list, plots.work["variables"].changed, session.theme_changed)
        self.watch(self._show_choices, session.plots_changed, session.look_changed)
        self.watch(self._show_values, self.player.moved, every_ms=60)

    def _list(self) -> None:
        source = self._plots.source()
        if source is None or (observed := self._plots.result("variables", source)) is None:
            return
        trace = source.trace
        self._observed, series = observed, observed.series
        changing = [row for row in observed.rows if not series[row[0]].is_constant]
        constant = [row for row in observed.rows if series[row[0]].is_constant]
        changing += [[name] for name in trace.variables.names if name not in series]  # texts
        if observed.momentum is not None:
            changing.insert(0, [MOMENTUM])
        curves = curves_of(observed, trace.variables.names)
        self._sparklines.curves = {row[0]: curves[row[0]] for row in changing if row[0] in curves}
        scrolled, self.rows = self.tree.verticalScrollBar().value(), {}
        with QSignalBlocker(self.tree):
            self.tree.clear()
            for row in changing:
                self._add(row, observed)
            if constant:
                heading = QTreeWidgetItem(self.tree, ["Constants"])
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
            for row in constant:
                self._add(row, observed)
        self.tree.doItemsLayout()
        self.tree.verticalScrollBar().setValue(scrolled)
        self._show_choices()
        self._show_values()

    def _add(self, names: list[str], observed: Observed) -> None:
        item = self.rows[names[0]] = QTreeWidgetItem(self.tree, [" = ".join(names)])
        item.setData(NAME, KEY, names[0])
        variables = [observed.series[name].variable for name in names if name in observed.series]
        places = [f"{v.name}: line {', '.join(map(str, v.lines))}" for v in variables if v.lines]
        item.setToolTip(NAME, tip("; ".join(places) or names[0]))
        trace = self.player.trace
        if variables and trace and variables[0].size == trace.problem.d:
            item.setCheckState(ARROW, Qt.CheckState.Unchecked)

    def _show_choices(self) -> None:
        chosen, observed = CHOSEN.of(self.session.plots), self._observed
        with QSignalBlocker(self.tree):
            for name, item in self.rows.items():
                item.setSelected(name in chosen)
                if observed and item.data(ARROW, Qt.ItemDataRole.CheckStateRole) is not None:
                    is_drawn = self.session.view.has_arrow(observed.series[name].variable)
                    item.setCheckState(ARROW, Qt.CheckState(2 if is_drawn else 0))
        self.tree.viewport().update()

    def _show_values(self) -> None:
        if (frame := self.player.frame) is None:
            return
        variables, evidence = frame.trace.variables, frame.evidence
        values: dict[str, Value | str] = {v.name: value for v, value in variables.at(frame.t)}
        values |= (evidence.texts if evidence else None) or {}
        if self._observed and (momentum := self._observed.momentum):
            measured = momentum.values[(momentum.steps == frame.t) | (not momentum.is_lookahead)]
            values[MOMENTUM] = float(measured[0]) if len(measured) else "–"
        with QSignalBlocker(self.tree):
            for name, item in self.rows.items():
                item.setText(VALUE, value_text(values.get(name)))
                item.setToolTip(VALUE, tip(value_text(values.get(name), 12)))
        self.tree.viewport().update()
        step, text = variables.last_printed(frame.t) or (0, "")
        lines = [shortened(line, 200) for line in text.splitlines()[-MOST_PRINTED_LINES:]]
        self.printed.setText(f"Printed for step {step:,}: " + "\n".join(lines))
        self.printed.setToolTip(tip(text))
        self.printed.setVisible(bool(step))

    def _choose(self) -> None:
        chosen = [name for name, item in self.rows.items() if item.isSelected()]
        self.session.set_plot_option(CHOSEN, tuple(chosen))

    def _tick(self, item: QTreeWidgetItem, place: int) -> None:
        if place == ARROW:
            self.session.look(arrows=self.session.view.arrows ^ {item.data(NAME, KEY)})
