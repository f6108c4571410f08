"""A lesson's text, with Back and Next."""

from html import escape

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QTextBrowser

from mbsviz.app.controls.widgets import STRETCH, button, column, configured, label, row
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.stored.lessons import Lesson
from mbsviz.render.formulas import Typesetter, rich_document

MARGIN = 14
TYPE_PIXELS = 15
PRESENTING_PIXELS = range(40, 14, -1)  # the largest at which the whole step fits is used


class LessonPanel(Panel):
    turned = Signal(int)
    left = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._page: tuple[Lesson, int] | None = None
        self.text = configured(
            QTextBrowser(), accessibleName="Lesson text", frameShape=QFrame.Shape.NoFrame
        )
        self.text.setObjectName("lesson_text")
        self.text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.text.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.back = button("Back", lambda: self.turned.emit(-1))
        self.next = button("Next", lambda: self.turned.emit(1))
        self.leave = button("Leave", self.left.emit)
        self.leave.setToolTip("End the lesson, and return to your own points")
        self._count = label(muted=True)
        self._controls = self.leave, self._count, self.back, self.next
        self.setLayout(column(self.text, row(self.leave, STRETCH, *self._controls[1:], margin=6)))
        self.watch(self._typeset, session.theme_changed)

    def show_page(self, lesson: Lesson, index: int, has_more: bool) -> None:
        self._page = lesson, index
        self._count.setText(f"{index + 1} of {len(lesson.steps)}")
        self.back.setEnabled(index > 0)
        self.next.setEnabled(has_more)
        self.next.setText("Next lesson" if has_more and index + 1 == len(lesson.steps) else "Next")
        self._typeset()

    def follow_presenting(self) -> None:
        for widget in self._controls:
            widget.setVisible(not self.session.presenting)
        self._typeset()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._typeset()

    def _typeset(self) -> None:
        if self._page is None or not self.active:
            return
        if not self.session.presenting:
            self._set(*self._page, TYPE_PIXELS)
            return
        low, high = PRESENTING_PIXELS[-1], min(PRESENTING_PIXELS[0], self.height() // 30)
        while low < high:
            middle = (low + high + 1) // 2
            self._set(*self._page, middle)
            fits = self.text.document().size().height() <= self.height() - 16
            low, high = (middle, high) if fits else (low, middle - 1)
        self._set(*self._page, low)

    def _set(self, lesson: Lesson, index: int, pixels: int) -> None:
        theme, step, document = self.session.theme, lesson.steps[index], self.text.document()
        setter = Typesetter(
            pixels, theme.text, self.devicePixelRatioF(), self.width() - 2 * MARGIN - 18
        )
        count = f" &nbsp;{index + 1}/{len(lesson.steps)}" * self.session.presenting
        html = (
            f'<div style="color: {theme.muted}; font-size: {round(0.82 * pixels)}px">'
            f"{escape(lesson.title)}{count}</div>"
            f'<p style="font-size: {round(1.25 * pixels)}px; margin-top: 3px">'
            f"<b>{escape(step.title)}</b></p>"
            f"{setter.paragraphs(step.text)}"
        )
        for heading, text, colour in (
            ("Watch", step.watch, theme.sphere),
            ("Try", step.invitation, theme.lower),
        ):
            if text:
                html += f'<p><b style="color: {colour}">{heading}</b> &nbsp;{setter.line(text)}</p>'
        font = self.font()
        font.setPixelSize(pixels)
        document.setDocumentMargin(MARGIN)
        rich_document(html, setter, font, self.text.viewport().width(), into=document)
