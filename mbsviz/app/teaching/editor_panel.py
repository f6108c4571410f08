"""The lesson editor's panel: the list of pages, and the words of the page that is on show."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QItemSelectionModel, QModelIndex, QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import (
    QFrame,
    QLineEdit,
    QListWidget,
    QMenu,
    QPushButton,
    QScrollArea,
    QWidget,
)

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.widgets import STRETCH, button, column, configured, label, menu_button, row
from mbsviz.app.panels.lesson import live_numbers_of
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.app.teaching import page_menus
from mbsviz.app.teaching.editor import LessonEditor
from mbsviz.app.teaching.page_field import PageField
from mbsviz.model.analysis.live_numbers import with_numbers
from mbsviz.model.lessons.document import CheckedPage
from mbsviz.model.wording import as_plain_text, shortened
from mbsviz.solver.checks import InputError

FIELDS = {
    "title": ("Title", "The page's title"),
    "text": ("Text", "What to say, with $x^2$ for a formula"),
    "ask": ("Question", "Asked before anything is solved"),
    "answer": ("Answer", "Revealed with the run"),
    "watch": ("Watch", "What to look for"),
    "try": ("Try", "What to do"),
    "try_in_browser": ("Try, on a web page", "With the sliders alone"),
}
OWN_VIEW = (
    "Set up a picture: open a sample or a file, move the sliders, open a plot. "
    "Then add it as a page."
)
LIST_ROWS = 5


def _listed(number: int, page: CheckedPage) -> str:
    title = shortened(page.step.title, 80) or "No title yet"
    return f"{number}  {title}  (has a mistake)" if page.mistake else f"{number}  {title}"


class EditorPanel(Panel):
    def __init__(self, session: Session, plots: PlotResults, editor: LessonEditor) -> None:
        super().__init__(session)
        self._editor, self._plots = editor, plots
        self.title = configured(
            QLineEdit(), objectName="lesson_title", accessibleName="The lesson's title"
        )
        self.title.textEdited.connect(editor.set_title)
        self.pages = configured(QListWidget(), objectName="lesson_pages", accessibleName="Pages")
        self.pages.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.pages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.pages.setFixedHeight(LIST_ROWS * (self.fontMetrics().height() + 2) + 6)
        # Not the current row, which Qt sets to the first as soon as the list gets the focus.
        self.pages.itemSelectionChanged.connect(self._choose)
        self.pages.model().rowsMoved.connect(self._dragged)
        self.fields = {key: PageField(key, *words) for key, words in FIELDS.items()}
        self._set_page: int | None = None
        self._open_field = self.fields["text"]  # the one that had the cursor last
        for field in self.fields.values():
            field.typed.connect(partial(self._type, field))
            field.source.focus_moved.connect(partial(self._open, field))
        self.mistake = configured(label(wraps=True, is_users=True), objectName="page_mistake")
        self._own_view = label(OWN_VIEW, wraps=True, muted=True)
        self._lay_out()
        editor.page_added.connect(self.fields["title"].source.setFocus)
        self.watch(self._refresh, editor.changed, session.theme_changed)
        signals = self.player.moved, self.player.run_changed, plots.work["sweep"].changed
        self.watch(self._typeset, *signals, every_ms=150)

    def _lay_out(self) -> None:
        editor, make = self._editor, self._button
        self.lessons_menu, self.numbers_menu, self.settings_menu = (QMenu(self) for _ in range(3))
        page_menus.fill_with_lessons(self.lessons_menu, partial(self._attempt, editor.take_pages))
        self.numbers_menu.aboutToShow.connect(self._list_numbers)
        self.settings_menu.aboutToShow.connect(self._list_settings)
        self.up = make("↑", "Move the page up", partial(self._move, -1))
        self.down = make("↓", "Move the page down", partial(self._move, 1))
        self._of_page = (
            make("Copy", "Copy the page", editor.copy_page),
            make("Delete", "Delete the page", editor.delete_page),
            make("Keep This View", "Give the page the picture as it is now", editor.keep_view),
            menu_button("Shows", self.settings_menu),
            menu_button("Live Number", self.numbers_menu),
        )
        copy, delete, keep, *menus = self._of_page
        words = QWidget()
        words.setLayout(column(*self.fields.values(), STRETCH))
        self._scroll = configured(
            QScrollArea(widgetResizable=True),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName="The page",
        )
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setWidget(words)
        self._own_view.setAlignment(Qt.AlignmentFlag.AlignTop)
        add = make("Add This View as a Page", "Add this view as a page", editor.add_view)
        layout = column(
            row(
                self.title,
                make("Save", "Save the lesson", editor.save),
                make("Close", "Stop editing", editor.close),
            ),
            self.pages,
            row(add, menu_button("Built-in", self.lessons_menu), STRETCH),
            row(self.up, self.down, copy, delete, STRETCH, keep),
            row(*menus, STRETCH),
            self._scroll,
            self._own_view,
            self.mistake,
            margin=8,
        )
        layout.setSpacing(5)
        for filler in self._scroll, self._own_view:
            layout.setStretchFactor(filler, 1)
        self.setLayout(layout)

    def _button(self, text: str, tip: str, act: Callable[[], object]) -> QPushButton:
        result = configured(
            button(text, partial(self._attempt, act)), toolTip=tip, accessibleName=tip
        )
        result.setFixedWidth(self.fontMetrics().horizontalAdvance(text) + 20)
        return result

    def _attempt(self, act: Callable[..., object], *arguments: object) -> None:
        """The list takes the focus, so that Undo then means the lesson."""
        self.pages.setFocus()
        try:
            act(*arguments)
        except InputError as error:
            self.session.complain(error)

    def _page(self) -> CheckedPage | None:
        document, index = self._editor.document, self._editor.page
        return None if document is None or index is None else document.pages()[index]

    def _refresh(self) -> None:
        document, index = self._editor.document, self._editor.page
        if document is None:
            return
        if self.title.text() != document.title:
            self.title.setText(document.title)
        pages = document.pages()
        titles = [_listed(number, page) for number, page in enumerate(pages, start=1)]
        with QSignalBlocker(self.pages):
            if titles != [self.pages.item(k).text() for k in range(self.pages.count())]:
                self.pages.clear()
                self.pages.addItems(titles)
            self.pages.clearSelection()
            if index is not None:
                self.pages.setCurrentRow(index, QItemSelectionModel.SelectionFlag.Select)
        for control in self._of_page:
            control.setEnabled(index is not None)
        self.up.setEnabled(bool(index))
        self.down.setEnabled(index is not None and index + 1 < len(pages))
        self._scroll.setVisible(index is not None)
        self._own_view.setVisible(index is None)
        mistake = "" if index is None else pages[index].mistake
        self.mistake.setText(mistake)
        self.mistake.setVisible(bool(mistake))
        self.mistake.setStyleSheet(f"color: {self.session.theme.warning}")
        if index is not None:
            keys = document.draft.keys(index)
            for key, field in self.fields.items():
                text = keys.get("try" if keys.get(key) is True else key, "")
                field.show_source(str(text), is_open=field is self._open_field or bool(mistake))
            self._typeset()

    def _typeset(self) -> None:
        """While a page has a mistake, what was last set stays, unless it is another page's."""
        if (page := self._page()) is None:
            return
        if page.mistake and self._editor.page == self._set_page:
            return
        step, text_of = page.step, live_numbers_of(self.session, self._plots).text_of
        texts = [as_plain_text(step.title), *step.texts, step.in_browser]
        for field, text in zip(self.fields.values(), texts, strict=True):
            field.show_set("" if page.mistake else with_numbers(text, text_of), self.session.theme)
        self._set_page = self._editor.page

    def _open(self, field: PageField) -> None:
        self._open_field = field
        self._refresh()
        QTimer.singleShot(0, self, partial(self._scroll.ensureWidgetVisible, field, 0, 8))

    def _type(self, field: PageField, text: str) -> None:
        is_required = field.key in ("title", "text")
        keys: dict[str, Any] = {field.key: text if text or is_required else None}
        if field.key == "ask" and not text:
            keys["guess"] = None
        self._editor.set_keys(f"Typing in “{FIELDS[field.key][0]}”", keys, is_typed=True)
        QTimer.singleShot(0, self, partial(self._scroll.ensureWidgetVisible, field, 0, 8))

    def _choose(self) -> None:
        for chosen in self.pages.selectedIndexes():
            if chosen.row() != self._editor.page:
                self._attempt(self._editor.choose_page, chosen.row())
                self.pages.setFocus()

    def _move(self, by: int) -> None:
        if (index := self._editor.page) is not None:
            self._editor.move_page(index, index + by)

    def _dragged(
        self, _from: QModelIndex, index: int, _last: int, _to: QModelIndex, gap: int
    ) -> None:
        # Later, as the list is filled afresh and Qt is still moving its row.
        to = gap - 1 if gap > index else gap
        QTimer.singleShot(0, self, partial(self._attempt, self._editor.move_page, index, to))

    def _list_numbers(self) -> None:
        if (page := self._page()) is None:
            return
        field = self.fields["text"] if self._open_field.key == "title" else self._open_field
        is_before_answer = bool(page.step.question) and field.key in ("text", "ask")

        def insert(spelling: str) -> None:
            field.source.setFocus()
            field.source.insertPlainText(spelling)

        facts = live_numbers_of(self.session, self._plots)
        page_menus.fill_with_numbers(self.numbers_menu, page.step, facts, is_before_answer, insert)

    def _list_settings(self) -> None:
        if (page := self._page()) is not None:
            change = partial(self._attempt, self._editor.set_keys, "Change What the Page Shows")
            page_menus.fill_with_settings(
                self.settings_menu, page.step, self.session.scene(), change
            )
