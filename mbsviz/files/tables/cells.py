"""What one cell holds: a number in either decimal style, a missing value, or text."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mbsviz.files.result import TwoReadings, quoted
from mbsviz.files.streams.text import ERROR_VALUE


class Exact(str):
    """A number that the file stores as a number, so that no decimal style applies to it."""


_MISSING = frozenset({"", "na", "n/a", "n.a.", "<na>", "null", "none", "nil", "missing", r"\n"})
_NOT_A_NUMBER = re.compile(
    r"[-–—?.]|--|[+-]?(nan(\(\w*\))?|∞|1\.#(inf|ind|qnan)\d*)"
    rf"|(?i:{ERROR_VALUE.pattern})"
    r"|k\. ?a\.?|n\. ?[abcdv]\.?|n\.v\.t\.?|s\.d\.|[ns]/d|n/c|sin datos?|sem dados?"
)
_SPACES = "\u00a0\u202f\u2009"


def _numeral(point: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<mark>[{group} {_SPACES}'’])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    bare_point = r"\." if point == "." else ""  # "1." is a number, but "1," is an item in a list
    body = rf"(?:\d++|{thousands}|{lakhs})(?:[{point}]\d++|{bare_point})?|[{point}]\d++"
    # Fortran writes D for the exponent, with a sign; without one, "1d2" is more likely a typo.
    return re.compile(rf"[+-]?(?:{body})(?:[eE][+-]?\d+|[dD][+-]\d+)?")


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_PLAIN = {
    ".": str.maketrans("dD", "ee", f", '’{_SPACES}"),
    ",": str.maketrans("dD,", "ee.", f". '’{_SPACES}"),
}
_TYPOGRAPHY = str.maketrans("−–－．", "---.")
_DATE_OR_TIME = re.compile(r"\d+([-/])\d+\1\d+|\d+\.\d+\.\d{4}|\d+:\d\d")


def _bare(cell: str) -> str:
    """The cell without what spreadsheets and word processors put around a number."""
    text = cell.strip().translate(_TYPOGRAPHY)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.strip("'\u200b\u200e\u200f")


def is_missing(cell: str) -> bool:
    text = cell.strip().lower()
    return text in _MISSING or _NOT_A_NUMBER.fullmatch(text) is not None


def value(cell: str, decimal: str = ".") -> float | None:
    """The cell's number, NaN if it is marked as missing, or None if it is anything else."""
    if decimal == "." or type(cell) is Exact:
        plain = cell
    else:
        whole, comma, rest = cell.partition(",")
        plain = f"{whole}.{rest}" if comma and rest[:1].isdigit() and "." not in cell else ""
    if plain and "_" not in plain:
        try:
            return float(plain)
        except ValueError:
            pass
    text = _bare(cell)
    if _NUMERALS[decimal].fullmatch(text):
        return float(text.translate(_PLAIN[decimal]))
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return math.inf
    return math.nan if is_missing(cell) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number in one decimal style or the other."""
    if cell[:1].isalpha() and cell[0] not in "iI":
        return False
    number = value(cell)
    if number is None:
        number = value(cell, ",")
    return number is not None and not math.isnan(number)


def is_whole(cell: str) -> bool:
    return re.fullmatch(r"[+-]?\d{1,18}", cell.strip()) is not None


def is_integer(cell: str) -> bool:
    """Whether the cell is a whole number, perhaps written as 7.0."""
    return re.fullmatch(r"[+-]?\d{1,18}([.,]0{1,2})?", cell.strip()) is not None


def is_counting(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    plain = [cell.removesuffix(".0") for cell in cells]
    return any(plain == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def numbers(cells: Iterable[str]) -> list[float]:
    """The numbers among the cells, each in whichever decimal style fits it."""
    found = (value(cell, "," if "," in cell and "." not in cell else ".") for cell in cells)
    return [number for number in found if number is not None and math.isfinite(number)]


def unguarded(cell: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return cell[1:] if cell[:1] == "'" and re.match(r"'(?:[\t\r']|\s*[-=+@])", cell) else cell


def is_mistyped(cell: str) -> bool:
    """Whether text that is no number looks more like one than like a name."""
    text = _bare(cell)
    if not re.match(r"[-+.,]*\d|[lIO][.,]\d", text) or _DATE_OR_TIME.match(text):
        return False
    return sum(c.isdigit() for c in text) >= sum(c.isalpha() for c in text)


@dataclass
class Evidence:
    """What cells say about the decimal mark. Some, such as 1,234, fit both."""

    points: int = 0
    commas: int = 0
    whole: int = 0
    open_point: tuple[int, str] | None = None
    open_comma: tuple[int, str] | None = None

    def add(self, line: int, cells: Iterable[str]) -> None:
        for cell in cells:
            if type(cell) is Exact:
                continue
            if "," not in cell and "." not in cell:
                self.whole += bool(cell)
                continue
            text = _bare(cell)
            point, comma = (_NUMERALS[mark].fullmatch(text) is not None for mark in ".,")
            if point != comma:
                self.points += point
                self.commas += comma
            elif point and "," in cell:
                self.open_comma = self.open_comma or (line, cell)
            elif point:
                self.open_point = self.open_point or (line, cell)

    @property
    def decimal(self) -> str | None:
        if self.points == self.commas == 0:
            return None
        return "." if self.points >= self.commas else ","


def two_numbers(place: str, cell: str) -> TwoReadings:
    point, comma = (f"{value(cell, mark):g}" for mark in ".,")
    return TwoReadings(
        f"{quoted(cell)} on {place} may be {point} or {comma}, and nothing else in the file "
        f'says which: give --decimal "." for {point} or --decimal "," for {comma}.',
        [
            (f"Decimal point: {cell.strip()} is {point}", {"decimal": "."}),
            (f"Decimal comma: {cell.strip()} is {comma}", {"decimal": ","}),
        ],
    )
