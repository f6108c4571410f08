"""Finding the separator of a text table, and cutting its lines into cells."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from mbsviz.files.tables import angles
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.heads import is_value
from mbsviz.files.tables.names import names_coordinates
from mbsviz.files.text import Lines, is_comment, without_remark
from mbsviz.solver.checks import InputError

SPACES = " "  # as a separator: any run of spaces and tabs
NONE = "\0"  # as a separator: each line is one cell
FENCE = "`"  # the mark of a comment that can be no row, such as Markdown's ```
_CALL = re.compile(r"\w ?\(-?\d.*\)")  # as in POINT (1 2)
_BRACKETED = re.compile(r"\s*[\[({]+([-+\d.][^\[\](){}]*)[\])}]+[,;]?\s*")


class Row(NamedTuple):
    line: int
    cells: list[str]
    mark: str = ""  # what makes it a comment, with any spaces after that


@cache
def cell_pattern(separator: str) -> re.Pattern[str]:
    """Matches a cell in quotes, one whose quote is still open, or a plain one; then its end.

    The csv module cannot split at runs of blanks, and takes an open quote to the end of the file.
    """
    inside = r'(?:[^"]++|"")*+'
    if separator == SPACES:
        return re.compile(rf'[ \t]*+(?:"({inside})"|("{inside}\Z)|([^ \t]*+))([ \t]++(?!\Z)|\s*\Z)')
    mark = re.escape(separator)
    return re.compile(rf' *+(?:"({inside})" *+|("{inside}\Z)|([^{mark}]*+))({mark}|\Z)')


def used(cells: Sequence[str]) -> int:
    """The number of cells, not counting the empty ones at the end."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _before_remark(line: str, separator: str) -> str:
    """The line up to a comment that follows a number. In a label, # is just a character."""
    start = without_remark(line)
    remark = line[len(start) :]
    if separator == SPACES:
        is_apart = start[-1:].isspace() and remark[1:2] == " "
        return start if is_apart or is_number("".join(start.split()[-1:])) else line
    # In "12 #4 Main St,1,2", the numbers are yet to come.
    more = remark.split(separator)[1:]
    goes_on = more and (separator not in start or all(map(is_number, more[-2:])))
    return start if is_number(start.rpartition(separator)[2]) and not goes_on else line


def split(line: str, separator: str) -> list[str] | None:
    """The line's cells, or None if it ends inside quotes."""
    if line.endswith((")", "]", "}", ",", ";")) and (inside := _BRACKETED.fullmatch(line)):
        line = inside[1]
    elif separator != ";":  # a MATLAB matrix ends its rows with one
        line = line.removesuffix(";")
    if separator == SPACES and ("°" in line or "º" in line):
        line = angles.closed_up(line)
    if '"' not in line:
        if "#" in line or "//" in line:
            line = _before_remark(line, separator)
        if separator == SPACES:
            return re.findall(r"[^ \t\u3000]+", line.strip())
        return [cell.strip() for cell in line.split(separator)]
    cells = []
    for match in cell_pattern(separator).finditer(line):
        enclosed, unclosed, plain, end = match.groups()
        if unclosed:
            return None
        cells.append((plain if enclosed is None else enclosed.replace('""', '"')).strip())
        if not end:
            break
    return cells


def rows(
    lines: Lines, separator: str, blocks: Iterable[tuple[int, list[str]]] = ()
) -> Iterator[Row]:
    """A row may take several lines. If they run out inside one, the next of `blocks` follows."""
    while entry := next(lines, None):
        number, line = entry
        if is_comment(line):
            text = line.lstrip("#/% \t")
            mark = line.removesuffix(text).lstrip() or FENCE
            yield Row(number, split(text, separator) or [], mark)
            continue
        while (cells := split(line, separator)) is None:
            if (entry := next(lines, None)) is None:
                first, block = next(iter(blocks), (0, [""]))
                entry = next(lines := enumerate(block, first))
            last, rest = entry
            # A quote that opens a cell cannot close the one before.
            if not 0 < last <= number + 200 or re.match(rf'[^"]*"[^"{separator}\s]', rest):
                raise InputError(f"Line {number} opens a quotation that is not closed.")
            line += "\n" + rest
        yield Row(number, cells)


def _score(table: Sequence[list[str]], separator: str) -> int:
    """How many digits fall into values, over the rows that agree on their length."""
    digits: Counter[int] = Counter()
    is_placed = any(map(names_coordinates, table[:10]))
    for cells in table:
        text = " ".join(cells)
        if any(cell.count("(") > cell.count(")") for cell in cells) and _CALL.search(text):
            digits[-1] -= 1  # it was cut inside a bracket, which is worse than finding nothing
            continue
        values = [c for c in cells if is_value(c) or (is_placed and angles.degrees(c) is not None)]
        # Without words about, "5 234" or "1.5 2.5" is where two values meet.
        if separator not in (";", SPACES) and not is_placed and not re.search(r"[^\W\deE]|°", text):
            values = [c for c in values if " " not in c or (separator == "\t" and is_number(c))]
        if len(cells) > 1 or separator == NONE:
            # Only tabs are mistaken for spaces; elsewhere a ragged row counts all the same.
            width = {"\t": len(cells), SPACES: used(cells)}.get(separator, 0)
            digits[width] += sum(map(str.isdigit, "".join(values)))
    return max(digits.values(), default=0) or digits[-1]


def _outweighs_spaces(table: Sequence[list[str]], separator: str) -> bool:
    """Whether the rows are like "Room 101,1,2", and not like "1,5 2,5" or aligned with tabs."""
    cut = [cells for cells in table if len(cells) > 1]
    is_steady = len(set(map(len, cut))) == 1
    if is_steady and len(cut) == len(table) and not re.search(r"\d", "".join(table[0])):
        return True  # the header agrees with every row
    runs = sum(
        any(is_number(a) and is_number(b) for cell in cells for a, b in pairwise(cell.split()))
        for cells in cut
    )
    return (is_steady or separator != "\t") and 2 * (len(cut) - runs) > len(table)


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator under which the first lines make most sense as numbers."""
    text = "\n".join(line.removesuffix(";") for line in lines)
    marks = [mark for mark in "\t;|," if mark in text and (mark != decimal or '"' in text)]
    tables: dict[str, list[list[str]]] = {mark: [] for mark in (*marks, SPACES, NONE)}
    for mark, table in tables.items():
        with suppress(InputError):  # the lines may end inside quotes
            table.extend(row.cells for row in rows(enumerate(lines), mark))
    scores = {mark: _score(table, mark) for mark, table in tables.items()}
    best = max(scores, key=scores.__getitem__)
    if best == SPACES and marks:
        rival = max(marks, key=scores.__getitem__)
        if scores[rival] > 0 and _outweighs_spaces(tables[rival], rival):
            return rival
    return best
