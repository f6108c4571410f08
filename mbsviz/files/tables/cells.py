"""What one cell holds: a number in either decimal style, a missing value, or text."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from mbsviz.files.result import TwoReadings, quoted
from mbsviz.files.text import ERROR_VALUE


class Exact(str):
    """A number that the file stores as a number, so that no decimal style applies to it."""


UNSTORED = "a formula with no stored result"  # stands in a workbook's cell for one
_MISSING = re.compile(
    r"|na|n/a|n\.a\.|<na>|null|none|nil|missing|\\n|[-–—?.]|--"
    rf"|[+-]?(nan(\(\w*\))?|∞|1\.#(inf|ind|qnan)\d*)|(?i:{ERROR_VALUE.pattern})"
    r"|k\. ?a\.?|n\. ?[abcdv]\.?|n\.v\.t\.?|s\.d\.|[ns]/d|n/c|sin datos?|sem dados?"
)
_GROUPING = " '’\u00a0\u202f\u2009"


def _numeral(point: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<mark>[{group}{_GROUPING}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    bare_point = r"\." if point == "." else ""  # "1." is a number, but "1," is an item in a list
    body = rf"(?:\d++|{thousands}|{lakhs})(?:[{point}]\d++|{bare_point})?|[{point}]\d++"
    # Fortran writes D for the exponent, with a sign; without one, "1d2" is more likely a typo.
    return re.compile(rf"[+-]?(?:(?:{body})(?:[eE][+-]?\d+|[dD][+-]\d+)?|(?i:inf|infinity))")


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_PLAIN = {
    ".": str.maketrans("dD", "ee", "," + _GROUPING),
    ",": str.maketrans("dD,", "ee.", "." + _GROUPING),
}
_TYPOGRAPHY = str.maketrans("−–－．", "---.")


def _bare(cell: str) -> str:
    """The cell without what spreadsheets and word processors put around a number."""
    text = cell.strip().translate(_TYPOGRAPHY)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.strip("'\u200b\u200e\u200f")


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell.strip().lower()) is not None


def value(cell: str, decimal: str = ".") -> float | None:
    """The cell's number, NaN if it is marked as missing, or None if it is anything else."""
    if (decimal == "." or type(cell) is Exact) and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if _NUMERALS[decimal].fullmatch(text := _bare(cell)):
        return float(text.translate(_PLAIN[decimal]))
    return math.nan if is_missing(cell) else None


def numbers_of(cells: Sequence[str], decimal: str) -> list[float | None]:
    """The `value` of each cell, found quickly if all are plain."""
    if not re.search("_" if decimal == "." else "[_.]", "".join(cells)):
        plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
        with suppress(ValueError):
            return [float(cell) if cell else math.nan for cell in plain]
    return [value(cell, decimal) for cell in cells]


def numbers(cells: Iterable[str]) -> list[float]:
    """The numbers among the cells, each in whichever decimal style fits it."""
    found = (value(cell, "," if "," in cell and "." not in cell else ".") for cell in cells)
    return [number for number in found if number is not None and math.isfinite(number)]


def is_number(cell: str) -> bool:
    """Whether the cell is a number in one decimal style or the other."""
    text = _bare(cell)
    return bool(_NUMERALS["."].fullmatch(text) or _NUMERALS[","].fullmatch(text))


def is_whole(cell: str) -> bool:
    return re.fullmatch(r"[+-]?\d{1,18}", cell.strip()) is not None


def is_integer(cell: str) -> bool:
    """Whether the cell is a whole number, perhaps written as 7.0."""
    return re.fullmatch(r"[+-]?\d{1,18}([.,]0{1,2})?", cell.strip()) is not None


def is_counting(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    plain = [cell.removesuffix(".0") for cell in cells]
    return any(plain == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def is_mistyped(cell: str) -> bool:
    """Whether text that is no number looks more like one than like a name, a date or a time."""
    text = _bare(cell)
    if not re.match(r"(?!\d+([-/])\d+\1\d+|\d+\.\d+\.\d{4}|\d+:\d\d)([-+.,]*\d|[lIO][.,]\d)", text):
        return cell == UNSTORED
    return sum(c.isdigit() for c in text) >= sum(c.isalpha() for c in text)


def unguarded(cell: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return cell[1:] if cell[:1] == "'" and re.match(r"'(?:[\t\r']|\s*[-=+@])", cell) else cell


def are_labels(cells: Sequence[str]) -> bool:
    """Whether numerals are names, since as numbers they would change.

    Such are 00501, very long ids, and 1.10 beside 1.1. No section is numbered 0.10.
    """
    distinct = set(cells)
    if any(re.fullmatch(r"0\d+|-?\d{16,}", cell) for cell in distinct):
        return True
    padded = [cell for cell in distinct if re.fullmatch(r"\d+[.,][1-9]\d*0", cell)]
    if 2 * len(distinct) > len(cells):
        return any(cell[0] != "0" and cell.rstrip("0") in distinct for cell in padded)
    places = {len(re.split("[.,]", cell)[-1]) for cell in distinct if re.search("[.,]", cell)}
    return bool(padded) and len(places) > 1


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells show. Some, such as 1,234, fit both and show none."""
    texts = [_bare(cell) for cell in cells if type(cell) is not Exact]
    fits = [[bool(_NUMERALS[mark].fullmatch(text)) for mark in ".,"] for text in texts]
    points, commas = fits.count([True, False]), fits.count([False, True])
    return "," if commas > points else "." if points else None


def two_numbers(place: str, cell: str) -> TwoReadings:
    """The question about a cell such as 1,234, whose value depends on the decimal mark."""
    point, comma = (f"{value(cell, mark):g}" for mark in ".,")
    return TwoReadings(
        f"{quoted(cell)} on {place} may be {point} or {comma}, and nothing else in the file "
        f'says which: give --decimal "." for {point} or --decimal "," for {comma}.',
        [
            (f"Decimal point: {cell.strip()} is {point}", {"decimal": "."}),
            (f"Decimal comma: {cell.strip()} is {comma}", {"decimal": ","}),
        ],
    )
