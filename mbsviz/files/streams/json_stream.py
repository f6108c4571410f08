"""JSON a piece at a time. `json.load` would hold the GIL, and all the objects, for a whole file."""

import json
import math
import re
from collections.abc import Iterator

from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.streams.text import decoded
from mbsviz.files.tables import cells
from mbsviz.solver.checks import InputError

_WINDOW = 2**16
_MAX_DEPTH = 50
_BLANK = re.compile(r"[ \t\r\n\x1e]*")  # the last separates the records of a JSON text sequence
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_DECODER = json.JSONDecoder(parse_int=float)


class LongArray:
    """An array too long to decode at once. It can be gone through once, and only now."""

    def __init__(self, parts: Iterator[object]) -> None:
        self.parts = parts

    def __iter__(self) -> Iterator[object]:
        return self.parts


class LongObject:
    """The same for an object."""

    def __init__(self, parts: Iterator[tuple[str, object]]) -> None:
        self.parts = parts

    def items(self) -> Iterator[tuple[str, object]]:
        return self.parts


ARRAY = (list, LongArray)
OBJECT = (dict, LongObject)


def _finish(value: object) -> None:
    if isinstance(value, LongArray | LongObject):
        for _ in value.parts:
            pass


class _Parser:
    def __init__(self, source: Input) -> None:
        self._pieces = decoded(source)
        self._text = ""
        self._at = 0
        self._lines = 0
        self._ended = False

    def _fill(self, size: int) -> None:
        if self._ended:
            return
        self._lines += self._text.count("\n", 0, self._at)
        parts = [self._text[self._at :]]
        length = len(parts[0])
        while not self._ended and length < size:
            piece = next(self._pieces, None)
            self._ended = piece is None
            parts.append(piece or "")
            length += len(parts[-1])
        self._text, self._at = "".join(parts), 0

    def peek(self) -> str:
        """The next character that is not blank; empty at the end."""
        while True:
            if len(self._text) - self._at < _WINDOW:
                self._fill(_WINDOW)
            if (mark := self._text[self._at : self._at + 1]) > " " or not mark:
                return mark
            blank = _BLANK.match(self._text, self._at)
            if blank is None or blank.end() == self._at:
                return mark
            self._at = blank.end()

    def _error(self, cause: str, position: int) -> InputError:
        line = self._lines + self._text.count("\n", 0, position) + 1
        if self._ended and not self._text[position:].strip():
            return InputError(f"The JSON is cut short at line {line}.")
        column = position - self._text.rfind("\n", 0, position)
        known = self._text.rfind("\n", 0, position) >= 0 or len(self._text) < _WINDOW
        place = f"Line {line}, column {column}" if known else f"Line {line}"
        return InputError(f"{place}: the JSON is not valid ({cause}).")

    def _expect(self, marks: str) -> str:
        mark = self.peek()
        if not mark or mark not in marks:
            raise self._error(f"expecting {' or '.join(marks)}", self._at)
        self._at += 1
        return mark

    def value(self, depth: int = 0) -> object:
        mark = self.peek()
        while mark == '"' and not self._ended and not _STRING.match(self._text, self._at):
            self._fill(2 * (len(self._text) - self._at))
        try:
            if depth > _MAX_DEPTH:
                raise RecursionError
            value, self._at = _DECODER.raw_decode(self._text, self._at)
        except RecursionError:
            raise InputError("The JSON is nested too deeply.") from None
        except json.JSONDecodeError as error:
            if self._ended or mark not in ("[", "{"):
                raise self._error(error.msg.lower().removesuffix(" at"), error.pos) from None
            self._at += 1
            return LongArray(self._array(depth)) if mark == "[" else LongObject(self._object(depth))
        return value

    def members(self) -> LongObject:
        self._expect("{")
        return LongObject(self._object(0))

    def _array(self, depth: int) -> Iterator[object]:
        more = self.peek() != "]" or not self._expect("]")
        while more:
            yield (value := self.value(depth + 1))
            _finish(value)
            more = self._expect(",]") == ","

    def _object(self, depth: int) -> Iterator[tuple[str, object]]:
        more = self.peek() != "}" or not self._expect("}")
        while more:
            if self.peek() != '"':
                raise self._error("expecting a name in double quotes", self._at)
            key = str(self.value())
            self._expect(":")
            yield key, (value := self.value(depth + 1))
            _finish(value)
            more = self._expect(",}") == ","


def documents(source: Input, whole_objects: bool = True) -> Iterator[object]:
    """The values at the top of the file: one, or one to a line. Every number is a float.

    Without `whole_objects` an object comes a member at a time, so that none hides one of its name.
    """
    parser = _Parser(source)
    while parser.peek():
        yield (value := parser.value() if whole_objects else parser.members())
        _finish(value)


def whole(item: object) -> object:
    """The item as plain lists and dicts, however long it is."""
    if isinstance(item, LongArray):
        return [whole(part) for part in item]
    if isinstance(item, LongObject):
        return {key: whole(member) for key, member in item.items()}
    return item


def flat(item: object, prefix: str = "") -> dict[str, object]:
    """An object's members, with those of the objects in it under names such as "address.city"."""
    found: dict[str, object] = {}
    for key, member in item.items() if isinstance(item, OBJECT) else ():
        if isinstance(member, OBJECT) and prefix.count(".") < 4:
            found |= flat(member, f"{prefix}{key}.")
        else:
            found[prefix + key] = member
    return found


def coordinate(item: object, index: int, name: str) -> float:
    if type(item) is float:
        return item
    if item is None:
        return math.nan
    if isinstance(item, str) and "," not in item and (number := cells.value(item)) is not None:
        return number
    shown = quoted(item) if isinstance(item, str) else "the value"
    raise InputError(f"Point {index:,}, column {name}: {shown} is not a number.")
