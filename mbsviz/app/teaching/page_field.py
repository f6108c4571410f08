"""One part of a page in the editor: set as the class will see it, and typed where it stands."""

import math

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QTextEdit, QWidget

from mbsviz.app.controls.widgets import column, configured, label
from mbsviz.render.guard import guarded
from mbsviz.render.layers.marks import symbol_inks
from mbsviz.render.pens.theme import Theme
from mbsviz.render.prose.formulas import Typesetter, rich_document

TYPE_PIXELS = 14
NO_BAR = Qt.ScrollBarPolicy.ScrollBarAlwaysOff
UNDO_KEYS = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo


@guarded
class SourceBox(QPlainTextEdit):
    """It leaves undo to the window, whose history holds the pages too."""

    focus_moved = Signal()

    def event(self, event: QEvent) -> bool:
        is_override = event.type() == QEvent.Type.ShortcutOverride
        if is_override and isinstance(event, QKeyEvent) and any(map(event.matches, UNDO_KEYS)):
            return False
        return super().event(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.focus_moved.emit()


@guarded
class PageField(QWidget):
    typed = Signal(str)

    def __init__(self, key: str, heading: str, prompt: str) -> None:
        super().__init__()
        self.key, self._is_open = key, False
        self._shown: tuple[str, Theme] | None = None
        self.source = configured(
            SourceBox(placeholderText=prompt, tabChangesFocus=True, undoRedoEnabled=False),
            objectName=f"page_{key}",
            accessibleName=heading,
        )
        self.preview = configured(
            QTextEdit(readOnly=True),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName=f"{heading}, as set",
        )
        self.preview.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.preview.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        for box in self.source, self.preview:
            box.setVerticalScrollBarPolicy(NO_BAR)
            box.setHorizontalScrollBarPolicy(NO_BAR)
        self.setLayout(layout := column(label(heading, muted=True), self.source, self.preview))
        layout.setSpacing(2)
        self.setCursor(Qt.CursorShape.IBeamCursor)
        self.source.textChanged.connect(lambda: self.typed.emit(self.source.toPlainText()))
        self.source.document().documentLayout().documentSizeChanged.connect(self._fit)

    def show_source(self, text: str, is_open: bool) -> None:
        """While it is open, or empty, what is typed shows above what is set."""
        self._is_open = is_open
        if text != self.source.toPlainText():
            with QSignalBlocker(self.source):
                self.source.setPlainText(text)
                self.source.moveCursor(self.source.textCursor().MoveOperation.End)
        self._fit()

    def show_set(self, text: str, theme: Theme) -> None:
        """`text` has its live numbers filled in."""
        if (text, theme) != self._shown:
            self._shown = text, theme
            self._typeset()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.source.setFocus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._typeset()

    def _typeset(self) -> None:
        if self._shown is not None:
            (text, theme), font = self._shown, self.font()
            font.setPixelSize(TYPE_PIXELS)
            setter = Typesetter(TYPE_PIXELS, theme.text, self.width() - 12, inks=symbol_inks(theme))
            rich_document(
                setter.paragraphs(text), setter, font, self.width(), self.preview.document()
            )
        self._fit()

    def _fit(self) -> None:
        """A closed box has no height, but is not hidden, so that Tab still reaches it."""
        typed, set_text = self.source.toPlainText(), self._shown[0] if self._shown else ""
        is_typed_in = self._is_open or not set_text.strip()
        lines = max(1, round(self.source.document().size().height()))
        height = lines * self.source.fontMetrics().lineSpacing() + 14
        self.source.setFixedHeight(height if is_typed_in else 0)
        has_markup = set_text.strip() and any(
            sign in typed for sign in ("$", "*", "{{", "\\", "- ")
        )
        self.preview.setVisible(bool(has_markup) or not is_typed_in)
        self.preview.setFixedHeight(math.ceil(self.preview.document().size().height()) + 2)
