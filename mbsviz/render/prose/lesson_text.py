"""A lesson's page of text, for the window, for slides and for the browser."""

from collections.abc import Callable
from html import escape

from PySide6.QtCore import QSizeF
from PySide6.QtGui import QFont, QTextDocument

from mbsviz.model.analysis.live_numbers import with_numbers
from mbsviz.model.data.subject import Subject
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.view.page_options import Guess
from mbsviz.model.wording import as_plain_text, measure, number
from mbsviz.render.layers.marks import symbol_inks
from mbsviz.render.pens.theme import Theme
from mbsviz.render.prose.formulas import Typesetter, rich_document

MARGIN = 14
LEAST_PIXELS = 14


def verdict_on(guess: Guess, subject: Subject) -> str:
    least = subject.exact().radius
    needs = f"It needs a {subject.terms.score} of {measure(guess.radius, 4, subject)}"
    if guess.radius <= least * (1 + 1e-5):
        return f"{needs}. That is the least possible."
    share = f"{number(100 * (guess.radius / least - 1), 2)}% " if guess.radius < 2 * least else ""
    return f"{needs}, which is {share}more than the least, {measure(least, 4, subject)}."


class LessonText:
    def __init__(self, lesson: Lesson, index: int, step: LessonStep | None = None) -> None:
        """`step` is one of the page's states, and by default its last."""
        self._lesson, self._index, self._step = lesson, index, step or lesson.steps[index]
        self.texts = [*self._step.texts, ""]

    def fill_in(
        self, text_of: Callable[[str, str | None, str | None], str], verdict: str = ""
    ) -> bool:
        """Put in the live numbers, and the verdict on a guess. Says whether anything changed."""
        before, texts = self.texts, [with_numbers(text, text_of) for text in self._step.texts]
        self.texts = [*texts, as_plain_text(verdict)]
        return self.texts != before

    def largest(
        self, document: QTextDocument, theme: Theme, font: QFont, room: QSizeF, screen_height: int
    ) -> int:
        """The size of type, in pixels, at which all of it fits the room."""
        width, height = room.width(), room.height()
        low, high = LEAST_PIXELS, min(40, screen_height // 28)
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
        lesson, setter = self._lesson, self.setter(theme, pixels, width - 2 * MARGIN - 4)
        count = f" &nbsp;{self._index + 1}/{len(lesson.steps)}" if counts else ""
        html = (
            f'<div style="color: {theme.muted}; font-size: {round(0.82 * pixels)}px">'
            f"{escape(lesson.title)}{count}</div>"
            f'<p style="font-size: {round(1.25 * pixels)}px; margin-top: 3px">'
            f"<b>{escape(self._step.title)}</b></p>{self.body(setter, theme)}"
        )
        font = QFont(font)
        font.setPixelSize(pixels)
        document.setDocumentMargin(MARGIN)
        rich_document(html, setter, font, width, into=document)

    def setter(self, theme: Theme, pixels: int, room: float) -> Typesetter:
        return Typesetter(pixels, theme.text, room, inks=symbol_inks(theme))

    def body(self, setter: Typesetter, theme: Theme, invites: str = "Try") -> str:
        """All under the title, as HTML that names the setter's formulas."""
        text, question, answer, watch, invitation, verdict = self.texts

        def line(heading: str, words: str, colour: str) -> str:
            label = f'<b style="color: {colour}">{heading}</b>'
            return f"<p>{label} &nbsp;{setter.line(words)}</p>" if words else ""

        return (
            setter.paragraphs(text)
            + line("Question", question, theme.path)
            + line("Your centre", verdict, theme.momentum)
            + setter.paragraphs(answer)
            + line("Watch", watch, theme.sphere)
            + line(invites, invitation, theme.lower)
        )
