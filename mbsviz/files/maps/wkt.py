"""The positions in well-known text, whether in a file, a cell or JSON. Measures are dropped."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from mbsviz.files.maps.vertices import Vertices
from mbsviz.files.result import quoted
from mbsviz.solver.checks import InputError

_TYPES = (
    "(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOM(?:ETRY)?COLLECTION|LINEARRING|TRIANGLE|TIN"
    "|POLYHEDRALSURFACE|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
)
_HEAD = rf"(?:SRID=(-?\d{{1,9}})\s*;\s*)?({_TYPES})\s*+(ZM|Z|M)?\s*+"
_START = re.compile(rf"\s*\"?{_HEAD}(?:\(\s*[-+.\d(A-Z]|EMPTY)", re.IGNORECASE)
_EMPTIES = re.compile(rf"(?:[\s;\"]|{_HEAD}EMPTY|EMPTY)*+", re.IGNORECASE)
OPENING = re.compile(_HEAD, re.IGNORECASE)
MARKS = re.compile(r"([(),])")
_MAX_DEPTH = 200


def is_geometry(text: str) -> bool:
    return _START.match(text) is not None


def after_empties(text: str) -> int:
    """Where the text goes on after blanks and empty geometries."""
    match = _EMPTIES.match(text)
    return match.end() if match else 0


@dataclass(slots=True)
class _Bracket:
    measured: bool  # whether a third value is a measure, and no z
    curved: bool = False
    width: int = 0  # of its positions
    held: list[list[float]] = field(default_factory=list)  # those of arcs


class WktParser:
    """Takes text that ends at a bracket or a comma, and calls `ended` after each geometry."""

    def __init__(self, vertices: Vertices, ended: Callable[[], None]) -> None:
        self.line = 1
        self._vertices, self._ended = vertices, ended
        self._open: list[_Bracket] = []

    def _position(self, text: str) -> None:
        try:
            values = [float(word) for word in text.replace("_", "!").split()]
        except ValueError:
            raise _invalid(text) from None
        own = self._open[-1] if self._open else None
        if own is None or not 2 <= len(values) <= 4 - own.measured:
            raise _invalid(text)
        if own.width not in (0, len(values)):  # as when a comma is missing
            raise InputError(f"{quoted(text.strip())} differs in length from the position before.")
        own.width, values = len(values), values[: 3 - own.measured]
        if own.curved:
            own.held.append(values)
        else:
            self._vertices.add(*values)

    def _start(self, text: str) -> None:
        opening = OPENING.fullmatch(text)
        if (text and not opening) or len(self._open) > _MAX_DEPTH:
            raise _invalid(text or "(")
        srid, kind, marks = opening.groups("") if opening else ("", "", "")
        above = self._open[-1] if self._open else _Bracket(False)
        if above.curved:
            raise _invalid(text or "(")
        if srid:
            self._vertices.state(f"EPSG:{int(srid)}" if int(srid) > 0 else "")
        measured = marks.upper() == "M" if marks else above.measured
        self._open.append(_Bracket(measured, kind.upper() == "CIRCULARSTRING"))

    def take(self, text: str) -> None:
        parts = MARKS.split(text)
        for before, mark in zip(parts[0::2], [*parts[1::2], ""], strict=True):
            rest = before[after_empties(before) :]
            self.line += before.count("\n")
            for _ in range(0 if self._open else before.upper().count("EMPTY")):
                self._ended()
            if mark == "(":
                self._start(rest)
            elif rest:
                self._position(rest)
            if mark == ")":
                if not self._open:
                    raise _invalid(before + mark)
                if held := self._open.pop().held:
                    self._vertices.add_arcs(held)
                if not self._open:
                    self._ended()

    def finish(self, text: str) -> None:
        if text.count(")") - text.count("(") < len(self._open):
            raise InputError("The WKT is cut short; a bracket is not closed.")
        self.take(text)


def _invalid(text: str) -> InputError:
    return InputError(f"{quoted(text.strip())} is not valid WKT.")


def add_geometry(vertices: Vertices, text: str) -> None:
    """Text that holds one whole geometry."""
    ends: list[None] = []
    WktParser(vertices, lambda: ends.append(None)).finish(text)
    if len(ends) != 1:
        raise _invalid(text)
