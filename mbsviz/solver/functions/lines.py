"""Cuts a text into its formulas, and takes off their titles and the brackets of a list."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.spelling import FUNCTIONS, NAME, Spelled, plain, without_comments

MAX_TEXT, MAX_LINES = 50_000, 500
TITLE = re.compile(r"(?i:[fghyz])_?[0-9]*")
_NAMED = re.compile(rf"({NAME}|[fgh]_) ?(\([^()]*\)|\[[^][]*\])? ?:?=(?!=) ?")
_MAPPED = re.compile(
    r"(?:@ ?\([\w, ]*\)|lambda [\w, ]+:|(?:def \w+\([^()]*\): ?)?return\b"
    r"|(?:x|\([\w, ]+\)) ?(?:->|↦)) ?"
)
_AROUND_LIST = re.compile(r"(?:(?i:max) ?)?(?=[\[{])|(?:(?i:max)|array) ?\( ?(?=\[)")
_MATLAB = re.compile(r"@|(?<![a-zA-Z])x\(\d+\)")
_OPENERS = {")": "(", "]": "[", "}": "{"}


class FormulaError(InputError):
    """`position` counts the characters of the whole text before the mistake.

    `unknown` is the name that has no value, if that is the mistake and a slider could mend it.
    """

    def __init__(self, message: str, position: int, unknown: str = "") -> None:
        super().__init__(message)
        self.position, self.unknown = position, unknown

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.position, self.unknown)


@dataclass(frozen=True)
class FormulaLine:
    number: int
    start: int  # in the typed text, from where its characters are counted
    span: tuple[int, int]  # in the typed text, with its title
    body: Spelled  # in the plain spelling, without its title
    remarks: dict[str, str]  # by kind, the first of each; all lines share them
    name: str = ""  # before the =
    is_function: bool = False  # for sure, as after `f(x) =`, and not a named number

    def refuse(self, cause: str, at: int | None, unknown: str = "") -> NoReturn:
        """At this character of the body, or at the title."""
        spans, (first, last) = self.body.spans, self.span
        place = first if at is None else spans[at][0] if at < len(spans) else last
        raise FormulaError(
            f"Formula {self.number}, character {place - self.start + 1}: {cause}.", place, unknown
        )

    def say(self, kind: str, remark: str) -> None:
        self.remarks.setdefault(kind, f"Formula {self.number}: {remark}.")


def lines_of(text: str, remarks: dict[str, str]) -> list[FormulaLine]:
    if len(text) > MAX_TEXT:
        raise FormulaError(f"The formulas are longer than {MAX_TEXT:,} characters.", MAX_TEXT)
    lines: list[FormulaLine] = []
    whole = plain(without_comments(Spelled.typed(text)))
    for statement in _cut(whole, rf"[;\n]|,(?=[ &]*{_NAMED.pattern})"):
        if re.fullmatch(r"def \w+\([^()]*\):", statement.text):
            continue
        name, is_function, body = _titled(statement)
        is_list = is_function or not name or TITLE.fullmatch(name)
        items = _items(body) if is_list else []
        is_row = bool(items) and body.text[-1] != "}"
        is_matlab = _MATLAB.search(text, statement.spans[0][0], statement.spans[-1][1])
        for item in items or [body]:
            typed = item if items[1:] else statement
            if len(lines) == MAX_LINES:
                raise FormulaError(f"There are more than {MAX_LINES} formulas.", typed.spans[0][0])
            span = typed.spans[0][0], typed.spans[-1][1]
            start = len(text[: span[0]].rstrip(" \t"))
            line = FormulaLine(len(lines) + 1, start, span, item, remarks, name, is_function)
            if lines and not name:
                _doubt_the_break(lines[-1], line, is_aligned=text.endswith("&", 0, start))
            if is_row and is_matlab:
                _refuse_a_row(line)
            _doubt_the_spaces(line, is_row)
            lines.append(line)
    return lines


def _titled(statement: Spelled) -> tuple[str, bool, Spelled]:
    """The name before the =, whether it must be a function's, and the rest."""
    name, is_function, text = "", False, statement.text
    at = int(text.startswith("="))  # as in a spreadsheet
    while (found := _NAMED.match(text, at)) and (found[2] or not at):  # z = f(x, y) = …
        if found[2] and not TITLE.fullmatch(found[1]):
            has_variables = re.fullmatch(r".(?:[xyz][\d_, ]*)+.", found[2])
            if not has_variables or re.fullmatch(rf"(?i:{FUNCTIONS}|x[\d_]*)", found[1]):
                break  # an equation
        name, is_function, at = found[1], bool(found[2]), found.end()
    if found := _MAPPED.match(text, at):
        is_function, at = True, found.end()
    return name, is_function, statement.part(at).stripped()


def _items(body: Spelled) -> list[Spelled]:
    """The entries of [a; b], array([a, b]) or max{a, b}, if that is all there is."""
    if not (around := _AROUND_LIST.match(body.text)):
        return []
    last = _pairs(body.text).get(around.end())
    if last is None or body.text[last + 1 :].strip() != (")" if "(" in around[0] else ""):
        return []
    inner = body.part(around.end() + 1, last).stripped(" \n")
    if inner.text[:1] in ("[", "{") and _pairs(inner.text).get(0) == len(inner.text) - 1:
        inner = inner.part(1, -1)  # an array in braces
    # MATLAB ends a row with the line. Python, which has commas, carries on.
    if len(list(_cut(inner, ","))) > 1:
        inner = inner.changed(r"\n(?=[-+*/])|(?<=[-+*/])\n", " ")
    return list(_cut(inner, r"[;\n,]"))


def _pairs(text: str) -> dict[int, int]:
    """Where each bracket is closed, if it is."""
    pairs, opened = {}, []
    for found in re.finditer(r"[][(){}]", text):
        if found[0] not in _OPENERS:
            opened.append(found.start())
        elif opened and text[opened[-1]] == _OPENERS[found[0]]:
            pairs[opened.pop()] = found.start()
    return pairs


def _cut(whole: Spelled, marks: str) -> Iterator[Spelled]:
    """The parts between the marks that are outside brackets, without a sentence's punctuation."""
    text, pairs, mark = whole.text, _pairs(whole.text), re.compile(marks)
    first = at = 0
    while at <= len(text):
        if at == len(text) or mark.match(text, at):
            part = whole.part(first, at).stripped(" &\n")
            if part.text.endswith((",", ".")):
                part = part.part(0, -1).stripped(" &\n")
            if part.text:
                yield part
            first = at + 1
        at = pairs.get(at, at) + 1


def _doubt_the_break(above: FormulaLine, line: FormulaLine, is_aligned: bool) -> None:
    """A long formula is often broken before a sign."""
    follows_title = above.is_function or TITLE.fullmatch(above.name)
    signs = ("+", "-" if is_aligned else "- ") if follows_title else "+ "
    if line.body.text.startswith(signs):
        line.say("rest", "it is read as a function of its own, not as the rest of the one above")


def _refuse_a_row(line: FormulaLine) -> None:
    """In MATLAB's brackets, a space parts two entries unless it is beside a binary operator."""
    text = re.sub(rf"((?:{FUNCTIONS})) ", r"\1_", line.body.text)  # exp (x) can only be a call
    gap, pairs, at = re.compile(r"(?<=[\w)]) [-+]?[\w(.]"), _pairs(text), 0
    while at < len(text):
        if gap.match(text, at):
            line.refuse("put a comma or a semicolon between the entries of a row, not a space", at)
        at = pairs.get(at, at) + 1


def _doubt_the_spaces(line: FormulaLine, is_in_row: bool) -> None:
    text = re.sub(rf"(?:{FUNCTIONS}) ", "(", line.body.text)
    if is_in_row and re.search(r"[\w)] [-+]?[\w(]", text):
        line.say("row", "it is read as one function. In brackets, put ; between two, not a space")
    if tag := re.search(r"[\w)}] (\(\d+(?:\.\d+)?\))$", text):
        line.say("tag", f"{tag[1]} is read as a factor, not as the equation's number")
