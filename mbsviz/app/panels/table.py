"""The table of points. It asks only for the rows in view, so any number of them is smooth."""

from PySide6.QtCore import (
    QEvent,
    QPoint,
    QSignalBlocker,
    Qt,
)
from PySide6.QtGui import (
    QFocusEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
)
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QHeaderView,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTabBar,
    QTableView,
    QWidget,
)

from mbsviz.app.controls.column_menu import fill_with_roles
from mbsviz.app.controls.widgets import column, configured, label
from mbsviz.app.controls.widgets import row as side_by_side
from mbsviz.app.panels.function_table import FunctionTable
from mbsviz.app.panels.group_table import GroupTable
from mbsviz.app.panels.panel import Panel
from mbsviz.app.panels.table_model import LEFT_OUT, Index, Points
from mbsviz.app.session import Session
from mbsviz.model.data.cells import cells_of
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.wording import number
from mbsviz.render.guard import guarded

Modifier = Qt.KeyboardModifier
Hint = QAbstractItemDelegate.EndEditHint
COMMANDS = Modifier.ControlModifier | Modifier.AltModifier | Modifier.MetaModifier
COPY, PASTE = QKeySequence.StandardKey.Copy, QKeySequence.StandardKey.Paste


@guarded
class Fitting(QStyledItemDelegate):
    """A number that is too wide loses digits, where Qt would cut off its exponent."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        shown = QStyleOptionViewItem(option)
        if isinstance(table := self.parent(), QTableView):  # the table's edge would cut it too
            shown.rect = option.rect.intersected(table.viewport().rect().adjusted(0, -99, 0, 99))
        super().paint(painter, shown, index)

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        room, text = option.rect.width() - 8, option.text
        is_number = index.model().headings[index.column()].kind != "text"  # type: ignore[attr-defined]
        if (
            is_number
            and index.column()
            and room > 0
            and text not in ("", LEFT_OUT)
            and option.fontMetrics.horizontalAdvance(text) > room
        ):
            forms = (number(float(text), digits) for digits in range(15, 0, -1))
            option.text = next(
                (f for f in forms if option.fontMetrics.horizontalAdvance(f) <= room), "###"
            )


@guarded
class Table(QTableView):
    """Shows and changes the session's selection. Qt's own would call Python for every row."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        configured(self, objectName="table", accessibleName="Table of points")
        self._session, self.points = session, Points(session)
        self._anchor = 0
        self._home: int | None = None
        self.selecting = self._committing = False
        self.setModel(self.points)
        self.setItemDelegate(Fitting(self))
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)  # Tab leaves the table, but for the end of a cell's typing
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self._fit_type()
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.horizontalHeader().customContextMenuRequested.connect(self._offer_roles)
        self.setSortingEnabled(True)
        self.points.modelReset.connect(self._fit_columns)
        self._fit_columns()
        session.interrupting.connect(self._finish_typing)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._fit_type()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._home = None
        self._choose(self.indexAt(event.position().toPoint()).row(), event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton and not event.modifiers():
            self._choose(self.indexAt(event.position().toPoint()).row(), Modifier.ShiftModifier)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            # These keys edit, switch and move here; elsewhere they are the window's shortcuts.
            own = event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End, Qt.Key.Key_Space)
            is_typing = (
                event.text().isprintable() and event.text() and not event.modifiers() & COMMANDS
            )
            is_new = event.key() == Qt.Key.Key_N and self._is_plain_n(event)
            if own or is_new or (self._can_type() and (is_typing or self._is_about_cells(event))):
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
        if self._can_type() and self._is_about_cells(event):
            clipboard, chosen = QGuiApplication.clipboard(), self._session.document.selection
            if event.matches(COPY):
                clipboard.setText(before.data(Qt.ItemDataRole.EditRole) or "")
            elif texts := cells_of(clipboard.text()):
                top = min(self._anchor, before.row()) if len(chosen) > 1 else before.row()
                self.points.fill(before.siblingAtRow(top), texts)
            return
        if event.key() == Qt.Key.Key_N and self._is_plain_n(event):
            self.start_new_line()
            return
        super().keyPressEvent(event)
        if self.currentIndex().row() != before.row():
            self._choose(self.currentIndex().row(), event.modifiers() & Modifier.ShiftModifier)

    def commitData(self, editor: QWidget) -> None:
        # The edit that this makes interrupts too. A hidden editor has been closed already.
        if not (self._committing or editor.isHidden()):
            self._committing = True
            try:
                super().commitData(editor)
            finally:
                self._committing = False

    def closeEditor(self, editor: QWidget, hint: Hint) -> None:
        """Tab goes right, and Enter goes down to the column in which the Tabs began."""
        if editor.isHidden():
            return
        at, ways = self.currentIndex(), {Hint.EditNextItem: 1, Hint.EditPreviousItem: -1}
        if self.points.refused and (hint in ways or hint == Hint.SubmitModelCache):
            return  # what was typed stays, to be mended
        super().closeEditor(editor, Hint.NoHint)

        typed = [k for k, h in enumerate(self.points.headings) if h.kind not in ("row", "measure")]
        if hint in ways and at.column() in typed:
            self._home = at.column() if self._home is None else self._home
            lines, place = divmod(typed.index(at.column()) + ways[hint], len(typed))
            self._go(at.row() + lines, typed[place])
        elif hint == Hint.SubmitModelCache:
            self._go(at.row() + 1, at.column() if self._home is None else self._home)
            self._home = None
        if self.currentIndex().row() != at.row():
            self._choose(self.currentIndex().row(), Modifier.NoModifier)

    def go_to_row(self, row: int) -> None:
        self._go(self.points.line_of(row), self._first_axis())

    def start_new_line(self) -> None:
        self._go(self.points.rowCount() - 1, self._first_axis())
        self._choose(self.currentIndex().row(), Modifier.NoModifier)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if not self._can_type() and event.reason() == Qt.FocusReason.OtherFocusReason:
            chosen = self._session.document.selection
            self.go_to_row(int(chosen[0])) if len(chosen) else self._go(0, self._first_axis())

    def _first_axis(self) -> int:
        return next((k for k, h in enumerate(self.points.headings) if h.kind == "axis"), 0)

    def _go(self, line: int, column: int) -> None:
        index = self.points.index(min(max(line, 0), self.points.rowCount() - 1), column)
        self.setCurrentIndex(index)
        self.scrollTo(index)

    def _can_type(self) -> bool:
        index = self.currentIndex()
        return index.isValid() and bool(index.flags() & Qt.ItemFlag.ItemIsEditable)

    def _is_about_cells(self, event: QKeyEvent) -> bool:
        """Several rows are copied as points, and a table with headings is pasted as points."""
        if event.matches(COPY):
            return len(self._session.document.selection) <= 1
        heading = "\t".join(self._session.subject.axes[:2])
        return event.matches(PASTE) and not QGuiApplication.clipboard().text().startswith(heading)

    def _is_plain_n(self, event: QKeyEvent) -> bool:
        """No number or formula starts with it, so outside a column of text it keeps its meaning."""
        is_text = self.points.headings[max(0, self.currentIndex().column())].kind == "text"
        return not (is_text or event.modifiers() & COMMANDS)

    def _finish_typing(self) -> None:
        """What is typed into a cell counts before the points are saved, undone or replaced."""
        editor = self.indexWidget(self.currentIndex())
        if editor is not None and not self._committing:
            self.commitData(editor)
            self.closeEditor(editor, Hint.NoHint)

    def _offer_roles(self, at: QPoint) -> None:
        header = self.horizontalHeader()
        source = self.points.source_of(header.logicalIndexAt(at))
        if source is not None:
            menu = configured(QMenu(self), objectName="column_menu")
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            fill_with_roles(menu, self._session, source)
            menu.popup(header.mapToGlobal(at))

    def _fit_type(self) -> None:
        metrics = self.fontMetrics()
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 6)
        self.horizontalHeader().setDefaultSectionSize(metrics.horizontalAdvance("8.888e-888") + 14)

    def _fit_columns(self) -> None:
        with QSignalBlocker(self.horizontalHeader()):
            self.horizontalHeader().setSortIndicator(*self.points.sorting())
        modes = QHeaderView.ResizeMode
        few = self.points.columnCount() <= 6 and all(
            h.kind not in ("number", "text") for h in self.points.headings
        )
        self.horizontalHeader().setSectionResizeMode(modes.Stretch if few else modes.Interactive)
        for k, heading in enumerate([] if few else self.points.headings[:40]):
            self.resizeColumnToContents(k)
            least = (
                0
                if heading.kind in ("row", "text")
                else self.horizontalHeader().defaultSectionSize()
            )
            self.setColumnWidth(k, min(max(self.columnWidth(k), least), 220))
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
        self.table, self.functions = Table(session), FunctionTable()
        self._revealed = session.document.selection
        self.groups, self._summary = GroupTable(session), label(muted=True, is_users=True)
        self.tabs = configured(QTabBar(expanding=False, drawBase=False), objectName="table_tabs")
        configured(self.tabs, accessibleName="Points or groups")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for title in "Points", "Groups":
            self.tabs.addTab(title)
        self._bar = QWidget(visible=False)
        self._bar.setLayout(bar := side_by_side(self.tabs, self._summary))
        bar.setStretch(1, 1)
        self.setLayout(layout := column(self._bar, self.table, self.groups, self.functions))
        layout.setSpacing(0)
        self.tabs.currentChanged.connect(self._choose_table)
        self.watch(self._follow_groups, session.groups_changed, session.selection_changed)
        self.setFocusProxy(self.table)
        self.watch(self._follow, session.points_changed)
        self.watch(self._repaint, self.player.moved, session.theme_changed, every_ms=120)
        self.watch(self._reveal, session.selection_changed)

    def _follow(self) -> None:
        self.table.points.follow_cloud()
        self._choose_table()

    def _follow_groups(self) -> None:
        """The groups come to the front when they are switched on."""
        grouping = self.session.groups
        self.groups.refresh()
        self._summary.setText(grouping.summary() if grouping else "")
        if self._bar.isHidden() == bool(grouping):
            self._bar.setVisible(bool(grouping))
            self.tabs.setCurrentIndex(int(bool(grouping)))

    def _choose_table(self) -> None:
        has_points, lists_groups = isinstance(self.session.subject, Cloud), self.tabs.currentIndex()
        self.table.setVisible(has_points and not lists_groups)
        self.groups.setVisible(bool(lists_groups))
        self.functions.setVisible(not has_points)
        self.setFocusProxy(self.groups if lists_groups else self.table)

    def _repaint(self) -> None:
        if not self.functions.isHidden():
            self.functions.show_step(self.session.subject, self.player.frame)
        self.table.points.forget_measures()
        self.table.viewport().update()

    def _reveal(self) -> None:
        table, selection = self.table, self.session.document.selection
        if len(selection) and selection is not self._revealed and not table.selecting:
            table.go_to_row(int(selection[0]))
        self._revealed = selection
        table.viewport().update()
