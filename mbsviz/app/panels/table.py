"""The table of points. It asks only for the rows in view, so any number of them is smooth."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QHeaderView, QTableView, QWidget

from mbsviz.app.controls.widgets import column, configured
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.files.records import axis_names
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.edits import Place, Toggle
from mbsviz.model.wording import coordinate, number, parse_number
from mbsviz.solver.arrays import Indices
from mbsviz.solver.checks import InputError

Index = QModelIndex | QPersistentModelIndex
Role, Flag, Modifier = Qt.ItemDataRole, Qt.ItemFlag, Qt.KeyboardModifier
ROOT = QModelIndex()
SHOWN_ROLES = frozenset(
    role.value
    for role in (Role.DisplayRole, Role.EditRole, Role.CheckStateRole, Role.BackgroundRole)
)
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Points(QAbstractTableModel):
    """Columns: the number with its switch, the coordinates, the distance and the weight."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._cloud: Cloud = session.cloud
        self._order: Indices | None = None
        self._sorting = 0, Qt.SortOrder.AscendingOrder
        self._measured: dict[int, tuple[str, str]] = {}

    def rows(self, first: int, last: int) -> Indices:
        """The cloud's rows on these lines of the table."""
        return np.arange(first, last + 1) if self._order is None else self._order[first : last + 1]

    def line_of(self, row: int) -> int:
        return row if self._order is None else int(np.argmax(self._order == row))

    def follow_cloud(self) -> None:
        cloud = self._session.cloud
        if cloud.points.shape == self._cloud.points.shape:
            self._cloud = cloud  # an edited row stays on its line until the next sort
        else:
            self.beginResetModel()
            self._cloud, self._order = cloud, self._sorted(cloud)
            self.endResetModel()
        self.forget_measures()

    def forget_measures(self) -> None:
        self._measured.clear()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self._cloud.n

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self._cloud.d + 3

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return ["Point", *axis_names(self._cloud.d), "Distance", "Weight"][section]
        if role == Role.InitialSortOrderRole and section > self._cloud.d:
            return Qt.SortOrder.DescendingOrder.value  # outliers first
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        if index.column() == 0:
            return Flag.ItemIsEnabled | Flag.ItemIsUserCheckable
        return Flag.ItemIsEnabled | (
            Flag.ItemIsEditable if index.column() <= self._cloud.d else Flag.NoItemFlags
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in SHOWN_ROLES:
            return RIGHT if role == Role.TextAlignmentRole else None
        session, cloud, axis = self._session, self._cloud, index.column() - 1
        row = index.row() if self._order is None else int(self._order[index.row()])
        if role == Role.BackgroundRole:
            return (
                session.theme.colour("sphere", 0.28) if session.document.is_selected(row) else None
            )
        if role == Role.CheckStateRole:
            state = Qt.CheckState.Checked if cloud.on[row] else Qt.CheckState.Unchecked
            return state if axis < 0 else None
        if axis < 0:
            return str(row + 1)
        if axis >= cloud.d:
            return self._measures(row)[axis - cloud.d]
        value = float(cloud.points[row, axis])
        return (
            repr(value) if role == Role.EditRole else coordinate(value, session.view.camera.span, 7)
        )

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        session, axis, rows = self._session, index.column() - 1, self.rows(index.row(), index.row())
        if self._cloud is not session.cloud:
            return False
        if axis < 0:
            return session.edit(
                f"Switch {'off' if self._cloud.on[rows[0]] else 'on'} 1 point", Toggle(rows)
            )
        point = self._cloud.points[rows]
        try:
            typed = parse_number(str(value), "A coordinate")
        except InputError as error:
            session.complained.emit("edit", str(error))
            return False
        if typed == point[0, axis]:
            return True
        point[0, axis] = typed
        return session.edit("Edit coordinate", Place(rows.copy(), point))

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self._sorting = column, order
        self._order = self._sorted(self._cloud)
        self.endResetModel()

    def _sorted(self, cloud: Cloud) -> Indices | None:
        axis, frame, rows = self._sorting[0] - 1, self._session.player.frame, np.arange(cloud.n)
        if 0 <= axis < cloud.d:
            rows = np.argsort(cloud.points[:, axis])
        elif axis >= cloud.d and frame is not None and frame.trace.cloud is cloud:
            rows = np.argsort(
                frame.distances_of(rows) if axis == cloud.d else frame.weights_of(rows)
            )
        elif self._sorting[1] == Qt.SortOrder.AscendingOrder:
            return None
        return rows if self._sorting[1] == Qt.SortOrder.AscendingOrder else rows[::-1]

    def _measures(self, row: int) -> tuple[str, str]:
        frame = self._session.player.frame
        if frame is None or frame.trace.cloud is not self._cloud:
            return "", ""
        if row not in self._measured:
            rows = np.array([row])
            self._measured[row] = (
                number(frame.distances_of(rows)[0]),
                number(frame.weights_of(rows)[0], 4),
            )
        return self._measured[row]


class Table(QTableView):
    """Shows and changes the session's selection. Qt's own would call Python for every row."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        configured(self, objectName="table", accessibleName="Table of points")
        self._session, self.points = session, Points(session)
        self._anchor = 0
        self.selecting = self._committing = False
        self.setModel(self.points)
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setDefaultSectionSize(
            self.fontMetrics().horizontalAdvance("8.888e-888") + 14
        )
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.points.modelReset.connect(self._fit_columns)
        self._fit_columns()
        session.interrupting.connect(self._finish_typing)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._choose(self.indexAt(event.position().toPoint()).row(), event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton and not event.modifiers():
            self._choose(self.indexAt(event.position().toPoint()).row(), Modifier.ShiftModifier)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            # These keys edit, switch and move here; elsewhere they are the window's shortcuts.
            own = event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End, Qt.Key.Key_Space)
            if own or (
                event.text() in tuple("0123456789.,-+")
                and not event.modifiers() & Modifier.ControlModifier
            ):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before, header = self.currentIndex(), self.horizontalHeader()
        if event.key() == Qt.Key.Key_F4 and before.isValid():
            again = header.sortIndicatorSection() == before.column()
            falls = again and header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder
            self.sortByColumn(before.column(), Qt.SortOrder(int(falls)))
            self.setCurrentIndex(self.points.index(0, before.column()))
            return
        super().keyPressEvent(event)
        if self.currentIndex().row() != before.row():
            self._choose(self.currentIndex().row(), event.modifiers() & Modifier.ShiftModifier)

    def commitData(self, editor: QWidget) -> None:
        if not self._committing:  # the edit that this makes interrupts too
            self._committing = True
            try:
                super().commitData(editor)
            finally:
                self._committing = False

    def _finish_typing(self) -> None:
        """What is typed into a cell counts before the points are saved, undone or replaced."""
        editor = self.indexWidget(self.currentIndex())
        if editor is not None and not self._committing:
            self.commitData(editor)
            self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def _fit_columns(self) -> None:
        modes, few = QHeaderView.ResizeMode, self.points.columnCount() <= 6
        self.horizontalHeader().setSectionResizeMode(modes.Stretch if few else modes.Interactive)
        policies = Qt.ScrollBarPolicy
        self.setHorizontalScrollBarPolicy(
            policies.ScrollBarAlwaysOff if few else policies.ScrollBarAsNeeded
        )

    def _choose(self, line: int, modifiers: Qt.KeyboardModifier) -> None:
        if line >= 0:
            if not modifiers & Modifier.ShiftModifier:
                self._anchor = line
            lines = sorted((min(self._anchor, self.points.rowCount() - 1), line))
            self.selecting = True
            self._session.select(
                self.points.rows(*lines),
                "toggle" if modifiers & Modifier.ControlModifier else "replace",
            )
            self.selecting = False


class TablePanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = Table(session)
        self._revealed = session.document.selection
        self.setLayout(column(self.table))
        self.watch(self.table.points.follow_cloud, session.points_changed)
        self.watch(self._repaint, self.player.moved, session.theme_changed, every_ms=120)
        self.watch(self._reveal, session.selection_changed)

    def _repaint(self) -> None:
        self.table.points.forget_measures()
        self.table.viewport().update()

    def _reveal(self) -> None:
        table, selection = self.table, self.session.document.selection
        if len(selection) and selection is not self._revealed and not table.selecting:
            table.scrollTo(table.points.index(table.points.line_of(int(selection[0])), 0))
        self._revealed = selection
        table.viewport().update()
