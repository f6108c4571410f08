"""Lesson text: paragraphs and lists with **bold**, *italics* and $LaTeX$, set as rich text."""

import re
from collections.abc import Mapping
from html import escape

from PySide6.QtGui import QFont, QTextDocument

from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.lessons.reading import load_lesson, path_of
from mbsviz.model.wording import FORMULA, LOOSE, NO_MARKUP
from mbsviz.render.typeset import limits
from mbsviz.render.typeset.document import set_html
from mbsviz.render.typeset.formula import Formula, fitted, setting
from mbsviz.solver.checks import InputError

LIST_INDENT = 1.7  # of the type size
# Stand for formulas while the words are marked up. They are not characters, so no text needs them.
INLINE, DISPLAYED = "\ufdd0", "\ufdd1"
BOLD = re.compile(r"(?s)\*\*(.+?)\*\*")
BOTH = re.compile(r"(?<!\*)\*\*\*(?=[^\s*])([^*]+)(?<=\S)\*\*\*(?!\*)")
# Only around whole words, so that 2*3*4, 2 * 3 * 4 and x* stay as they are.
ITALIC = re.compile(
    rf"(?<![\w*\\)\]{INLINE}])\*(?=[^\s*,.;:)])((?:[^*<]|<b>[^*<]*</b>)+)(?<![\s\\(])\*(?![\w*])"
)
ITEM = re.compile(r"[ \t]*(?:-|([0-9]{1,3})\.) +(?=\S)")


def open_lesson(name: str) -> Lesson:
    """A lesson by its number or its path, with all its formulas checked."""
    lesson = load_lesson(path_of(name), can_be_set)
    check_formulas(lesson)
    return lesson


def check_formulas(lesson: Lesson) -> None:
    """Refuse a lesson with a formula that cannot be set, before any of it is shown."""
    everything = [found for step in lesson.steps for found in _formulas_of(step)]
    try:
        where = lesson.title
        _check_amount(everything, "lesson", limits.MAX_LESSON_FORMULAS, limits.MAX_LESSON_LENGTH)
        for k, step in enumerate(lesson.steps, start=1):
            where = f"{lesson.title}, step {k}"
            check_page(step)
    except limits.TypesetterError:
        raise
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def check_page(step: LessonStep) -> None:
    formulas = _formulas_of(step)
    for displayed, inline in formulas:
        setting(displayed or inline, not displayed)
    _check_amount(formulas, "step", limits.MAX_STEP_FORMULAS, limits.MAX_STEP_LENGTH)


def _formulas_of(step: LessonStep) -> list[tuple[str, str]]:
    return [found for text in (*step.texts, step.in_browser) for found in FORMULA.findall(text)]


def can_be_set(latex: str, inline: bool) -> bool:
    try:
        setting(latex, inline)
    except InputError:
        return False
    return True


def _check_amount(formulas: list[tuple[str, str]], part: str, most: int, longest: int) -> None:
    if len(formulas) > most:
        raise InputError(f"there are {len(formulas):,} formulas, and a {part} can have {most:,}.")
    if (length := sum(len(a + b) for a, b in formulas)) > longest:
        raise InputError(
            f"the formulas have {length:,} characters, and those of a {part} can have {longest:,}."
        )
    if len(set("".join(a + b for a, b in formulas))) > limits.MAX_CHARACTERS:
        raise InputError(f"the formulas use over {limits.MAX_CHARACTERS} different characters.")


class Typesetter:
    """Turns text into HTML for `rich_document`, and collects the formulas that the HTML names.

    `inks` colours the macros \\x, \\b and \\m.
    """

    def __init__(
        self,
        pixels: float,
        colour: str,
        width: float,
        *,
        inks: Mapping[str, str] = {},
    ) -> None:
        self.pixels, self._width = pixels, width
        self._colours = {**inks, "": colour}
        self.formulas: dict[str, Formula] = {}
        self.sources: dict[str, str] = {}  # their LaTeX, which the first piece of each has

    def paragraphs(self, text: str) -> str:
        words, latex = _apart(text)
        html = []
        for paragraph in re.split(r"\n\s*\n", words):
            for start, items in self._blocks(paragraph):
                if start is None:
                    pieces = re.split(f"({DISPLAYED})", items[0])
                    for piece in filter(str.strip, pieces):
                        centred = ' align="center"' if piece == DISPLAYED else ""
                        html.append(f"<p{centred}>{self._marked(piece, latex, self._width)}</p>")
                else:
                    tag, first = ("ol", f' start="{int(start)}"') if start else ("ul", "")
                    html.append(
                        f"<{tag}{first}>{''.join(self._item(t, latex) for t in items)}</{tag}>"
                    )
        return "".join(html)

    def line(self, text: str) -> str:
        return self._marked(*_apart(text), self._width)

    def _blocks(self, paragraph: str) -> list[tuple[str | None, list[str]]]:
        """Prose under None, bullets under "", and numbered items under their first number."""
        blocks: list[tuple[str | None, list[list[str]]]] = [(None, [[]])]
        for line in paragraph.split("\n"):
            start, items = blocks[-1]
            found = ITEM.match(line)
            number = (found[1] or "") if found else ""
            # A sentence that happens to wrap before "12. " starts no list.
            if not found or (start is None and number not in ("", "1") and any(items[0])):
                items[-1].append(line)
            elif start is not None and bool(start) == bool(number):
                items.append([line[found.end() :]])
            else:
                blocks.append((number, [[line[found.end() :]]]))
        return [(start, ["\n".join(lines) for lines in items]) for start, items in blocks]

    def _item(self, words: str, latex: list[str]) -> str:
        width = self._width - LIST_INDENT * self.pixels
        pieces = filter(str.strip, re.split(f"({DISPLAYED})", words))
        return f"<li>{'<br>'.join(self._marked(piece, latex, width) for piece in pieces)}</li>"

    def _marked(self, words: str, latex: list[str], width: float) -> str:
        """Uses up the formulas that it sets, from the end of `latex`."""
        # The author's words stay words, whatever tags they look like.
        html = escape(words.strip()).replace("\\$", "$")
        html = BOLD.sub(r"<b>\1</b>", BOTH.sub(r"<b><i>\1</i></b>", html))
        html = ITALIC.sub(r"<i>\1</i>", html).replace("\\*", "*").replace(NO_MARKUP, "")
        return re.sub(
            f"[{INLINE}{DISPLAYED}]",
            lambda mark: self._formula(latex.pop(), mark[0] == INLINE, width),
            html,
        )

    def _formula(self, latex: str, inline: bool, width: float) -> str:
        tags: list[str] = []
        for formula in fitted(latex, inline, self.pixels, self._colours, width):
            name = f"formula{len(self.formulas)}"
            self.formulas[name], self.sources[name] = (
                formula,
                "" if tags else latex.removeprefix(LOOSE),
            )
            tags.append(f'<img src="{name}" style="vertical-align: middle">')
        return " ".join(tags)


def _apart(text: str) -> tuple[str, list[str]]:
    """The words with a mark for each formula, and the formulas, last first."""
    text = re.sub(f"[{INLINE}{DISPLAYED}]", "\ufffd", text)
    latex = [displayed or inline for displayed, inline in FORMULA.findall(text)]
    return FORMULA.sub(lambda found: DISPLAYED if found[1] else INLINE, text), latex[::-1]


def rich_document(
    html: str, setter: Typesetter, font: QFont, width: float, into: QTextDocument | None = None
) -> QTextDocument:
    """The HTML, with the setter's formulas as outlines on the baseline of their text.

    A new document has no margin. Its lengths are pixels: to print it, scale the painter.
    """
    document = QTextDocument() if into is None else into
    if into is None:
        document.setDocumentMargin(0)
    document.setDefaultFont(font)
    document.setIndentWidth(LIST_INDENT * setter.pixels)
    set_html(document, html, setter.formulas)
    document.setTextWidth(width)
    return document
