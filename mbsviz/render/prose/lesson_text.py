"""A lesson's page of text, for the window and for slides."""

from collections.abc import Sequence
from html import escape

from PySide6.QtGui import QFont, QTextDocument

from mbsviz.model.analysis.live_numbers import with_numbers
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.race import Result, Rival
from mbsviz.model.stored.lessons import Lesson
from mbsviz.render.layers.marks import symbol_inks
from mbsviz.render.pens.theme import Theme
from mbsviz.render.prose.formulas import Typesetter, rich_document

MARGIN = 14
LEAST_PIXELS = 14


class LessonText:
    def __init__(self, lesson: Lesson, index: int) -> None:
        self._lesson, self._index, self._step = lesson, index, lesson.steps[index]
        self._raw = self.texts = [self._step.text, self._step.watch, self._step.invitation]

    def fill_in(
        self, frame: Frame | None, rivals: Sequence[Rival], swept: Sequence[Result]
    ) -> bool:
        """Put the live numbers in. Says whether that changed anything."""
        before = self.texts
        if self._lesson.version > 1:
            self.texts = [
                with_numbers(text, frame, self._step.race, rivals, swept) for text in self._raw
            ]
        return self.texts != before

    def largest(
        self, document: QTextDocument, theme: Theme, font: QFont, width: float, height: float
    ) -> int:
        """The size of type at which all of it fits, in pixels."""
        low, high = LEAST_PIXELS, min(40, int(height / 27))
        while low < high:
            middle = (low + high + 1) // 2
            self.set(document, theme, font, middle, width, counts=True)
            low, high = (middle, high) if document.size().height() <= height else (low, middle - 1)
        return low

    def set(
        self,
        document: QTextDocument,
        theme: Theme,
        font: QFont,
        pixels: int,
        width: float,
        counts: bool,
    ) -> None:
        lesson, (text, watch, invitation) = self._lesson, self.texts
        room, inks = width - 2 * MARGIN - 4, symbol_inks(theme)
        setter = Typesetter(pixels, theme.text, room, rich=lesson.version > 1, inks=inks)
        count = f" &nbsp;{self._index + 1}/{len(lesson.steps)}" * counts
        html = (
            f'<div style="color: {theme.muted}; font-size: {round(0.82 * pixels)}px">'
            f"{escape(lesson.title)}{count}</div>"
            f'<p style="font-size: {round(1.25 * pixels)}px; margin-top: 3px">'
            f"<b>{escape(self._step.title)}</b></p>{setter.paragraphs(text)}"
        )
        for heading, line, colour in (
            ("Watch", watch, theme.sphere),
            ("Try", invitation, theme.lower),
        ):
            if line:
                html += f'<p><b style="color: {colour}">{heading}</b> &nbsp;{setter.line(line)}</p>'
        font = QFont(font)
        font.setPixelSize(pixels)
        document.setDocumentMargin(MARGIN)
        rich_document(html, setter, font, width, into=document)
