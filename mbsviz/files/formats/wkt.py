"""Geometries in well-known text, one after another, with any line breaks."""

import re

from mbsviz.files.formats import table
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features, System
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.streams.records import not_a_number, number
from mbsviz.files.streams.text import MAX_LINE, content, decoded, head_lines, is_text
from mbsviz.solver.checks import InputError

_TYPES = (
    "(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION|LINEARRING|TRIANGLE|TIN"
    "|POLYHEDRALSURFACE|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
)
_HEAD = rf"(?:SRID=(\d{{1,9}})\s*;\s*)?(?:{_TYPES})\s*(ZM|Z|M)?\s*"
_START = re.compile(rf"\s*\"?{_HEAD}(?:\(\s*[-+.\d(A-Z]|EMPTY)", re.IGNORECASE)
_EMPTIES = re.compile(rf"(?:[\s;\"]|{_HEAD}EMPTY|EMPTY)*+", re.IGNORECASE)
_OPENING = re.compile(_HEAD, re.IGNORECASE)
_REMARK = re.compile(r"(?:#|//)[^\r\n]*")
_MARKS = re.compile(r"([(),])")


def is_geometry(text: str) -> bool:
    return _START.match(text) is not None


def recognise(source: Input) -> bool:
    """Geometries with other cells beside them are a table."""
    text = "\n".join(content(iter(head_lines(source)))) if is_text(source) else ""
    if not is_geometry(text):
        return False
    depth, parts = 0, _MARKS.split(_REMARK.sub("", text))
    for before, mark in zip(parts[0::2], parts[1::2], strict=False):
        rest = before[_after_empties(before) :]
        if depth == 0 and rest and not _OPENING.fullmatch(rest):
            return False
        depth += (mark == "(") - (mark == ")")
    whole = source.size == len(source.head)
    return bool(depth) or not whole or _after_empties(parts[-1]) == len(parts[-1])


def _after_empties(text: str) -> int:
    match = _EMPTIES.match(text)
    return match.end() if match else 0


class WktParser:
    """Takes text that ends at a bracket or a comma."""

    def __init__(self, features: Features, ends: bool = False) -> None:
        self.system = System(None)
        self._features = features
        self._ends = ends  # whether each geometry is a feature of its own
        self._depth = 0
        self._measured = False  # whether a third value is a measure, and no z
        self._line = 1

    def _place(self) -> str:
        return f"Line {self._line}" if self._ends else f"Point {len(self._features) + 1:,}"

    def _invalid(self, text: str) -> InputError:
        return InputError(f"{self._place()}: {quoted(text.strip())} is not valid WKT.")

    def _position(self, text: str) -> None:
        words = text.split()
        values = [number(word) for word in words]
        if None in values:
            raise not_a_number(words[values.index(None)], self._place(), ",")
        if not self._depth or not 2 <= len(words) <= 4:
            raise self._invalid(text)
        self._features.add(*values[: 2 if self._measured else 3])  # type: ignore[arg-type]

    def take(self, text: str) -> None:
        parts = _MARKS.split(text)
        for before, mark in zip(parts[0::2], [*parts[1::2], ""], strict=True):
            rest = before[_after_empties(before) :]
            self._line += before.count("\n")
            if rest and mark == "(":
                if not (opening := _OPENING.fullmatch(rest)):
                    raise self._invalid(rest)
                if opening[2] or not self._depth:
                    self._measured = (opening[2] or "").upper() == "M"
                if opening[1]:
                    self.system = System.of_code(int(opening[1]))
            elif rest:
                self._position(rest)
            self._depth += (mark == "(") - (mark == ")")
            if self._depth < 0:
                raise self._invalid(before + mark)
            if self._ends and not self._depth:
                self._features.end({})

    def take_whole(self, text: str) -> None:
        self.take(text if not self._depth and text.count("(") == text.count(")") else "(")
        if self._depth:
            raise InputError(f"{self._place()}: the WKT is cut short; a bracket is not closed.")


def read(source: Input) -> Collector:
    if source.format is None and not recognise(source):
        return table.read(source)
    features = Features(source)
    parser, rest = WktParser(features, ends=True), ""
    for piece in decoded(source):
        text = rest + piece
        # A remark may hold brackets, so one that is not finished waits for the next piece.
        start = max(map(text.rfind, "\r\n")) + 1
        remark = _REMARK.search(text, start)
        at = remark.start() if remark else len(text)
        clean = _REMARK.sub("", text[:at])
        end = max(map(clean.rfind, "(),")) + 1
        parser.take(clean[:end])
        if len(rest := clean[end:] + text[at:]) > MAX_LINE:
            raise InputError("The file is not WKT: it goes on without a bracket or a comma.")
    parser.take_whole(_REMARK.sub("", rest).rstrip("\0\x1a"))
    return features.finish(parser.system)
