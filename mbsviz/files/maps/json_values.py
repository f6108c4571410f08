"""JSON through the json module, with the items of the outermost arrays decoded one at a time.

One call for a whole file would take ten times its size in memory, and hold up the window.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from mbsviz.files.source import Input
from mbsviz.files.text import pieces
from mbsviz.solver.checks import InputError

_BLANK = re.compile(r"[\s\x1e]*")  # sequences of GeoJSON have a record separator
_AFTER_PART = re.compile(r"\s*(?:,\s*|(?=[\]}]))")


class Text:
    """`at` is the place from which the next value is read."""

    def __init__(self, source: Input) -> None:
        self._source, self._text, self.at = source, "".join(pieces(source, False)), 0
        # A call into Python for each number gives the window's thread its turn.
        self._decode = json.JSONDecoder(parse_float=lambda n: float(n), strict=False).raw_decode

    def peek(self) -> str:
        """The next character that is not blank; none at the end."""
        self._pass(_BLANK)
        return self._text[self.at : self.at + 1]

    def _pass(self, marks: re.Pattern[str]) -> None:
        if not (found := marks.match(self._text, self.at)):
            raise json.JSONDecodeError("Expecting a delimiter", self._text, self.at)
        self.at = found.end()

    def value(self) -> Any:
        value, self.at = self._decode(self._text, self.at)
        return value

    def _parts(self) -> Iterator[None]:
        """Stops before each part of the array or object that starts here."""
        self.at, count = self.at + 1, 0
        self.peek()
        while not self._text.startswith(("]", "}"), self.at):
            yield
            self._pass(_AFTER_PART)
            if not (count := count + 1) % 1000:
                self._source.report(self.at / len(self._text))
        self.at += 1

    def items(self, start: int) -> Iterator[Any]:
        self.at = start
        return (self.value() for _ in self._parts())

    def members(self) -> Iterator[str]:
        """The keys of the object that starts here. The caller reads the value after each."""
        for _ in self._parts():
            key = self.value()
            self._pass(re.compile(r"\s*:\s*"))
            yield key

    def holds_rows(self) -> bool:
        """Whether an array of arrays or of objects starts here."""
        return re.compile(r"\[(?:\s|null|,)*[\[{]").match(self._text, self.at) is not None

    def rows(self) -> Iterator[Any]:
        """From the start: the values that follow one another, or the items in them."""
        self.at = 0
        while self.peek():
            yield from self.items(self.at) if self.holds_rows() else [self.value()]


def refusal(error: json.JSONDecodeError) -> InputError:
    place = f"Line {error.lineno}, column {error.colno}"
    return InputError(f"{place}: the JSON is damaged or cut short ({error.msg.lower()}).")


def flat(item: object, prefix: str = "", depth: int = 9) -> dict[str, Any]:
    """An object's members, with those of objects inside it under names such as "a.b"."""
    found: dict[str, Any] = {}
    for key, member in item.items() if isinstance(item, dict) else ():
        if isinstance(member, dict) and depth:
            found |= flat(member, f"{prefix}{key}.", depth - 1)
        else:
            found[prefix + key] = member
    return found
