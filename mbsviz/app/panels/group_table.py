"""The list of groups, which shares the table's panel."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPixmap
from PySide6.QtWidgets import QHeaderView, QTableView

from mbsviz.app.controls.watched_group import watch
from mbsviz.app.controls.widgets import configured
from mbsviz.app.panels.table_model import LEFT, RIGHT, ROOT, Index, Role
from mbsviz.app.session import Session
from mbsviz.model.data.cloud import NO_ROWS, ChosenGroup
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.wording import coordinate, number, shortened
from mbsviz.render.guard import guarded
from mbsviz.render.layers.colouring import group_colours

DIGITS = 6
NAME, COUNT, RADIUS, CENTRE = range(4)  # the first columns; the lower bound is the last


@guarded
class GroupRows(QAbstractTableModel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self.order = session, NO_ROWS
        self.grouping: GroupedCloud | None = None
        self.chosen: int | None = None
        self._titles: list[str] = []
        self.sorting = NAME, Qt.SortOrder.AscendingOrder

    def follow(self) -> None:
        """An edited group stays on its line until the next sort."""
        old, new, titles = self.grouping, self._session.groups, []
        if new is not None:
            radius = new.cloud.terms.score.capitalize()
            unit = f"\n({new.cloud.whole_unit})" if new.cloud.whole_unit else ""
            centre = [f"Centre\n{shortened(title, 16)}" for title in new.cloud.titles]
            count = "Count" + ("\n(left out)" if new.outliers else "")
            titles = [shortened(new.column), count, radius + unit, *centre, "Lower\nbound"]
        is_alike = old and new and old.parts is new.parts and titles == self._titles
        if old and new and is_alike and np.array_equal(old.present, new.present):
            self.grouping = new
            return
        self.beginResetModel()
        self.grouping, self._titles = new, titles
        if self.sorting[0] >= len(titles):
            self.sorting = NAME, Qt.SortOrder.AscendingOrder
        self._sort()
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._titles)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        is_title = orientation == Qt.Orientation.Horizontal and role == Role.DisplayRole
        return self._titles[section] if is_title and section < len(self._titles) else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if (grouping := self.grouping) is None:
            return None
        group, column = int(self.order[index.row()]), index.column()
        if role == Role.DisplayRole:
            return self._text(grouping, group, column)
        if role == Role.TextAlignmentRole:
            return LEFT if column == NAME else RIGHT
        if role == Role.BackgroundRole and group == self.chosen:
            return self._session.theme.colour("sphere", 0.28)
        if role == Role.DecorationRole and column == NAME:
            swatch = QPixmap(9, 9)
            swatch.fill(QColor(*group_colours(grouping.parts, np.array(group)).tolist()))
            return swatch
        return grouping.faults.get(group) if role == Role.ToolTipRole else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self.sorting = max(column, 0), order
        self._sort()
        self.endResetModel()

    def _values(self, grouping: GroupedCloud, column: int) -> np.ndarray:
        groups = grouping.groups
        if column == NAME:
            return np.arange(len(groups.labels))
        return (groups.counts, groups.radii, *groups.centers.T, groups.lower_bounds)[column - 1]

    def _sort(self) -> None:
        self.order, (column, way) = NO_ROWS, self.sorting
        if (grouping := self.grouping) is not None:
            values = self._values(grouping, column)[grouping.present]
            sign = 1 if way == Qt.SortOrder.AscendingOrder else -1  # NaN comes last either way
            self.order = grouping.present[np.argsort(sign * values, kind="stable")]

    def _text(self, grouping: GroupedCloud, group: int, column: int) -> str:
        if column == NAME:
            return shortened(grouping.name(group), 200)
        if column == COUNT:
            return f"{grouping.groups.counts[group]:,}"
        if grouping.cloud is not self._session.subject:
            return "…"
        if group in grouping.faults:
            return "no ball" if column == RADIUS else ""
        value, radius = self._values(grouping, column)[group], grouping.groups.radii[group]
        if CENTRE <= column < CENTRE + grouping.cloud.d:
            return coordinate(value, self._session.view.camera.width, DIGITS)
        is_open = column == RADIUS and not grouping.is_certified(group)
        return ("≤ " if is_open and radius else "") + number(value, DIGITS)


@guarded
class GroupTable(QTableView):
    """A click selects a group's points, and a double click or Enter watches its run."""

    def __init__(self, session: Session) -> None:
        super().__init__(wordWrap=False)
        configured(self, visible=False, tabKeyNavigation=False)
        configured(self, objectName="group_table", accessibleName="Table of groups")
        self._session, self.rows = session, GroupRows(session)
        self.setModel(self.rows)
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.horizontalHeader().setSortIndicator(*self.rows.sorting)
        self.setSortingEnabled(True)
        self.rows.modelReset.connect(self._fit_columns)
        self.pressed.connect(self._select)
        self.doubleClicked.connect(self._watch)

    def refresh(self) -> None:
        self.rows.follow()
        grouping, before = self._session.current_groups, self.rows.chosen
        self.rows.chosen = grouping.group_of(self._session.document.selection) if grouping else None
        if self.rows.chosen not in (None, before):
            line = int(np.argmax(self.rows.order == self.rows.chosen))
            self.setCurrentIndex(self.rows.index(line, max(0, self.currentIndex().column())))
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before, (column, way) = self.currentIndex(), self.rows.sorting
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._watch(before)
        elif event.key() == Qt.Key.Key_F4 and before.isValid():
            falls = column == before.column() and way == Qt.SortOrder.AscendingOrder
            self.sortByColumn(before.column(), Qt.SortOrder(int(falls)))
            self.setCurrentIndex(self.rows.index(0, before.column()))
        else:
            super().keyPressEvent(event)
            if self.currentIndex().row() != before.row():
                self._select(self.currentIndex())

    def _fit_columns(self) -> None:
        with QSignalBlocker(self.horizontalHeader()):
            self.horizontalHeader().setSortIndicator(*self.rows.sorting)
        least = self.fontMetrics().horizontalAdvance("−888.888") + 12
        for k in range(min(40, self.rows.columnCount())):
            self.resizeColumnToContents(k)
            self.setColumnWidth(k, min(max(self.columnWidth(k), least if k >= RADIUS else 0), 200))

    def _select(self, index: Index) -> None:
        if (grouping := self._session.current_groups) is not None and index.isValid():
            self._session.select(grouping.rows_of(self.rows.order[index.row()]))

    def _watch(self, index: Index) -> None:
        if (grouping := self._session.current_groups) is not None and index.isValid():
            label = grouping.label(self.rows.order[index.row()])
            watch(self._session, ChosenGroup(grouping.column, label))
