"""JSON values through the json module, with the items of long arrays handed over in batches.

One call for a whole file would take ten times its size in memory, and hold up the window.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from mbsviz.files.source import Input
from mbsviz.files.text import pieces
from mbsviz.solver.checks import InputError

_BLANK = re.compile(r"[\s\x1e]*")  # sequences of GeoJSON have a record separator


def _number(text: str) -> float:
    """A call into Python gives the window's thread its turn."""
    return float(text)


class Text:
    def __init__(self, source: Input) -> None:
        self._source, self._text, self.at = source, "", 0
        for piece in pieces(source, False):
            self._text += piece
        self._decode = json.JSONDecoder(parse_float=_number, strict=False).raw_decode

    def peek(self) -> str:
        """The next character that is not blank; none at the end."""
        self.at = _BLANK.match(self._text, self.at).end()  # type: ignore[union-attr]
        return self._text[self.at : self.at + 1]

    def _fault(self, error: json.JSONDecodeError) -> InputError:
        place = f"Line {error.lineno}, column {error.colno}"
        return InputError(f"{place}: the JSON is damaged or cut short ({error.msg.lower()}).")

    def value(self) -> Any:
        self.peek()
        try:
            value, self.at = self._decode(self._text, self.at)
        except json.JSONDecodeError as error:
            raise self._fault(error) from None
        except RecursionError:
            raise InputError("The JSON is nested too deeply.") from None
        return value

    def _expect(self, marks: str) -> str:
        if not (mark := self.peek()) or mark not in marks:
            raise self._fault(json.JSONDecodeError(f"expecting {marks[0]}", self._text, self.at))
        self.at += 1
        return mark

    def parts(self, take: Callable[[], Any]) -> Iterator[Any]:
        """What `take` makes of each part of the array or object that starts here."""
        end, count = "]" if self._expect("[{") == "[" else "}", 0
        while self.peek() != end:
            yield take()
            if self._expect("," + end) == end:
                return
            if not (count := count + 1) % 1000:
                self._source.report(self.at / len(self._text))
        self.at += 1

    def key(self) -> str:
        key = self.value()
        self._expect(":")
        return str(key)

    def documents(self) -> Iterator[Any]:
        while self.peek():
            yield self.value()
            self._source.report(self.at / len(self._text))


def flat(item: object, prefix: str = "", depth: int = 9) -> dict[str, Any]:
    """An object's members, with those of objects inside it under names such as "a.b"."""
    found: dict[str, Any] = {}
    for key, member in item.items() if isinstance(item, dict) else ():
        if isinstance(member, dict) and depth:
            found |= flat(member, f"{prefix}{key}.", depth - 1)
        else:
            found[prefix + key] = member
    return found
