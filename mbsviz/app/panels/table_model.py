"""The points as rows and columns, for Qt's table."""

from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from mbsviz.app.session import Session
from mbsviz.model.data.cells import entering
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.edits import Toggle
from mbsviz.model.data.rows import brief, is_numeric, shown
from mbsviz.model.wording import coordinate, number, shortened
from mbsviz.render.guard import guarded
from mbsviz.solver.arrays import Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.groups.partition import partition

Index = QModelIndex | QPersistentModelIndex
Role, Flag = Qt.ItemDataRole, Qt.ItemFlag
ROOT = QModelIndex()
LEFT_OUT = "left out"  # in place of an outlier's weight
SHOWN_ROLES = frozenset(
    role.value
    for role in (Role.DisplayRole, Role.EditRole, Role.CheckStateRole, Role.BackgroundRole)
)
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Heading(NamedTuple):
    title: str
    kind: str  # row, axis, number, text, or measure: the reach (0) or the weight (1)
    key: Any = None


def headings_of(cloud: Cloud) -> list[Heading]:
    columns, terms = cloud.details.columns, cloud.terms

    def other(name: str) -> Heading:
        return Heading(shortened(name), "number" if is_numeric(columns[name]) else "text", name)

    taken = list(dict.fromkeys(cloud.question.roles[role] for role in cloud.columns))
    named = [name for name in [cloud.details.name_column] if name is not None and name not in taken]
    return [
        Heading(terms.item.capitalize(), "row"),
        *map(other, named),
        *(Heading(shortened(name), "axis", k) for k, name in enumerate(cloud.titles)),
        *map(other, taken),
        Heading(terms.reach, "measure", 0),
        Heading("Weight", "measure", 1),
        *(other(name) for name in columns if name not in named + taken),
    ]


@guarded
class Points(QAbstractTableModel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._cloud = Cloud.empty(2)
        self.headings = headings_of(self._cloud)
        self._order: Indices | None = None
        self._is_appending = False
        self._next_cell: tuple[Cloud, int, int] | None = None
        self.refused = False  # the last text that was typed
        self._sorting = self.headings[0], Qt.SortOrder.AscendingOrder
        self._measured: dict[int, tuple[str, str]] = {}
        self.follow_cloud()

    def rows(self, first: int, last: int) -> Indices:
        """The cloud's rows on these lines of the table."""
        last = min(last, self._cloud.n - 1)
        return np.arange(first, last + 1) if self._order is None else self._order[first : last + 1]

    def line_of(self, row: int) -> int:
        return row if self._order is None else int(np.argmax(self._order == row))

    def source_of(self, column: int) -> str | int | None:
        """A column's name or its axis, if it could serve as radii or importance."""
        _, kind, key = self.headings[max(column, 0)]
        return key if kind == "number" or (kind == "axis" and self._cloud.d > 2) else None

    def follow_cloud(self) -> None:
        subject = self._session.subject
        cloud = subject if isinstance(subject, Cloud) else Cloud.empty(2)
        headings = headings_of(cloud)
        if cloud.lineage is self._cloud.lineage and headings == self.headings:
            self._cloud = cloud  # an edited row stays on its line until the next sort
        elif self._is_appending and headings == self.headings:
            # A reset would take the cursor out of the line that is being typed.
            old = self._cloud.n
            self.beginInsertRows(ROOT, old + 1, cloud.n)
            self._cloud = cloud
            self._order = (
                None if self._order is None else np.append(self._order, np.arange(old, cloud.n))
            )
            self.endInsertRows()
        else:
            self.beginResetModel()
            self._cloud, self.headings = cloud, headings
            if self._sorting[0] not in headings:
                self._sorting = headings[0], Qt.SortOrder.AscendingOrder
            self._order = self._sorted(cloud)
            self.endResetModel()
        self.forget_measures()

    def sorting(self) -> tuple[int, Qt.SortOrder]:
        return self.headings.index(self._sorting[0]), self._sorting[1]

    def forget_measures(self) -> None:
        self._measured.clear()

    def rowCount(self, parent: Index = ROOT) -> int:
        """One line for each point, and a blank one at the end to type a new point into."""
        return 0 if parent.isValid() else self._cloud.n + 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.InitialSortOrderRole and self.headings[section].kind == "measure":
            return Qt.SortOrder.DescendingOrder.value  # outliers first
        return self.headings[section].title if role == Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        own = {
            "row": Flag.ItemIsUserCheckable if index.row() < self._cloud.n else Flag.NoItemFlags,
            "measure": Flag.NoItemFlags,
        }
        return Flag.ItemIsEnabled | own.get(self.headings[index.column()].kind, Flag.ItemIsEditable)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        session, cloud, (_, kind, key) = self._session, self._cloud, self.headings[index.column()]
        if role not in SHOWN_ROLES:
            return (LEFT if kind == "text" else RIGHT) if role == Role.TextAlignmentRole else None
        if index.row() >= cloud.n:
            return "+" if kind == "row" and role == Role.DisplayRole else None
        row = index.row() if self._order is None else int(self._order[index.row()])
        if role == Role.BackgroundRole:
            return (
                session.theme.colour("sphere", 0.28) if session.document.is_selected(row) else None
            )
        if role == Role.CheckStateRole:
            state = Qt.CheckState.Checked if cloud.on[row] else Qt.CheckState.Unchecked
            return state if kind == "row" else None
        if kind == "row":
            return str(row + 1)
        if kind == "measure":
            return self._measures(row)[key]
        if kind == "axis":
            value = float(cloud.points[row, key])
            text = coordinate(value, session.view.camera.width, 7)
            return repr(value) if role == Role.EditRole else number(value) if text == "0" else text
        cell = cloud.details.columns[key][row]
        if kind == "text":
            return cell if role == Role.EditRole else shortened(cell, 200)
        return shown(cell) if role == Role.EditRole else brief(cell)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        cloud, rows = self._cloud, self.rows(index.row(), index.row())
        if self.headings[index.column()].kind == "row":
            name = f"Switch {'off' if cloud.on[rows[0]] else 'on'} 1 point"
            return cloud is self._session.subject and self._session.edit(name, Toggle(rows))
        is_same = str(value) == (self.data(index, Role.EditRole) or "")
        self.refused = not (is_same or self.fill(index, [[str(value)]]))
        return not self.refused

    def fill(self, index: Index, texts: list[list[str]]) -> bool:
        """From this cell on, over the columns that can be edited. Further lines are new points."""
        session, cloud = self._session, self._cloud
        columns = [h for h in self.headings[index.column() :] if h.kind not in ("row", "measure")]
        if cloud is not session.subject:
            return False
        try:
            if (width := max(map(len, texts))) > len(columns):
                raise InputError(
                    f"That is {width} columns, and from here on there is room for {len(columns)}."
                )
            rows = self.rows(index.row(), index.row() + len(texts) - 1)
            edit = entering(cloud, rows, [h.key for h in columns], texts)
        except InputError as error:
            session.complained.emit("edit", str(error))
            return False
        name = (
            "Edit coordinate"
            if columns[0].kind == "axis"
            else f"Edit {columns[0].title}".replace("&", "&&")
        )
        name = "Paste cells" if len(texts) * width > 1 else name if len(rows) else "Add point"
        # The cells of a new line, typed from left to right, are one step to undo.
        joins = name != "Paste cells" and self._next_cell == (cloud, index.row(), index.column())
        name = "Add point" if joins else name
        self._is_appending = True
        try:
            is_made = session.edit(name, edit, joins=joins)
        finally:
            self._is_appending = False
        if is_made:
            goes_on = name == "Add point"
            self._next_cell = (session.cloud, index.row(), index.column() + 1) if goes_on else None
        return is_made

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self._sorting = self.headings[column], order
        self._order = self._sorted(self._cloud)
        self.endResetModel()

    def _sorted(self, cloud: Cloud) -> Indices | None:
        (_, kind, key), order = self._sorting
        frame = self._session.player.frame
        rows = np.arange(cloud.n)
        rises = order == Qt.SortOrder.AscendingOrder
        if kind == "axis":
            rows = np.argsort(cloud.points[:, key])
        elif kind == "number":  # gaps come last either way
            return np.argsort(cloud.details.columns[key] * (1 if rises else -1), kind="stable")
        elif kind == "text":
            codes = partition(np.strings.lower(cloud.details.columns[key]), cloud.n).codes
            rows = np.argsort(codes, kind="stable")
        elif kind == "measure" and frame is not None and frame.trace.subject is cloud:
            rows = np.argsort(frame.weights_of(rows) if key else frame.reaches_of(rows))
        elif rises:
            return None
        return rows if rises else rows[::-1]

    def _measures(self, row: int) -> tuple[str, str]:
        frame = self._session.player.frame
        if frame is None or frame.trace.subject is not self._cloud:
            return "", ""
        if row not in self._measured:
            rows = np.array([row])
            self._measured[row] = (
                number(frame.reaches_of(rows)[0]),
                LEFT_OUT if frame.leaves_out(row) else number(frame.weights_of(rows)[0], 4),
            )
        return self._measured[row]
