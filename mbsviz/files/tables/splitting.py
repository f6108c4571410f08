"""Finding the separator of a text table, and cutting its lines into cells."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from mbsviz.files.tables.cells import is_number
from mbsviz.files.text import Lines, is_comment
from mbsviz.solver.checks import InputError

SPACES = " "  # as a separator: any run of spaces and tabs
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_LINES_IN_A_CELL = 200
_BRACKETED = re.compile(r"\s*[\[({]+([-+\d.][^\[\](){}]*)[\])}]+[,;]?\s*")
_REMARK = re.compile(r"(?<=[\d.]) +(?:#(?!N/A)|//).*")
_HASH_LABEL = re.compile(r"#(?:\d+|(?:[0-9a-fA-F]{3}){1,2}|[0-9a-fA-F]{8})[\t;|,]")


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False
    quoted: bool = False  # whether the first cell was in quotes


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Matches a cell in quotes, one whose quote is still open, or a plain one; then its end."""
    inside = r'(?:[^"]++|"")*+'
    if separator == SPACES:
        return re.compile(rf'[ \t]*+(?:"({inside})"|("{inside}\Z)|([^ \t]*+))([ \t]++|\Z)')
    mark = re.escape(separator)
    return re.compile(rf' *+(?:"({inside})" *+|("{inside}\Z)|([^{mark}]*+))({mark}|\Z)')


def split(line: str, separator: str) -> list[str] | None:
    """The line's cells, or None if it ends inside quotes."""
    if line.endswith((")", "]", "}", ",", ";")) and (inside := _BRACKETED.fullmatch(line)):
        line = inside[1]
    elif separator != ";" and line.endswith(";"):  # as a MATLAB matrix ends its rows
        line = line[:-1]
    if '"' not in line:
        remark = _REMARK.search(line) if "#" in line or "//" in line else None
        if remark and (separator == SPACES or separator not in remark[0]):
            line = line[: remark.start()]
        if separator != SPACES:
            return [cell.strip() for cell in line.split(separator)]
        return line.split() if line.isascii() else re.findall(r"[^ \t\u3000]+", line.strip())
    cells = []
    for match in _cell_pattern(separator).finditer(line.strip() if separator == SPACES else line):
        enclosed, unclosed, plain, end = match.groups()
        if unclosed:
            return None
        cells.append((plain if enclosed is None else enclosed.replace('""', '"')).strip())
        if not end:
            break
    return cells


def next_row(lines: Lines, separator: str, hash_labels: bool = False) -> Row | None:
    """The next row, which may take several lines. With `hash_labels`, "#12" starts no comment."""
    line = next(lines, None)
    if line is None:
        return None
    number = lines.number
    if is_comment(line) and not (hash_labels and _HASH_LABEL.match(line)):
        return Row(number, split(line.lstrip("#/% \t"), separator) or [], comment=True)
    while (cells := split(line, separator)) is None:
        more = next(lines, None)
        if more is None or lines.number - number > _LINES_IN_A_CELL:
            raise InputError(f"Line {number} opens a quotation mark that is never closed.")
        line += "\n" + more
    # A stray mark must not swallow the rows down to the next one.
    if lines.number > number and not any("\n" in cell and cell[0] != '"' for cell in cells):
        kept = sum(cell.count("\n") for cell in cells)
        if kept or line.count('"') % 2:
            raise InputError(f"Line {number} opens a quotation mark that is never closed.")
    return Row(number, cells, quoted=line.startswith('"'))


def rows(lines: Lines, separator: str, hash_labels: bool = False) -> Iterator[Row]:
    while (row := next_row(lines, separator, hash_labels)) is not None:
        yield row


def _score(lines: Sequence[str], separator: str) -> int:
    """How many digits fall into numbers, over the rows that agree on their length."""
    digits: Counter[int] = Counter()
    for line in lines:
        cells = split(line, separator) or []
        # Between commas, "5 234" is the end of one decimal and the start of the next.
        numbers = [c for c in cells if is_number(c) and not (separator == "," and " " in c)]
        if len(cells) > 1:
            while not cells[-1] and len(cells) > 2 and separator != "\t":
                cells.pop()
            digits[len(cells)] += sum(map(str.isdigit, "".join(numbers)))
    # Only tabs are mistaken for spaces; elsewhere a ragged row is no reason to look further.
    return max(digits.values(), default=0) if separator in "\t " else digits.total()


def _spaces_are_in_labels(lines: Sequence[str], separator: str) -> bool:
    """Whether the lines are like "Room 101,1,2", and not like "1,5 2,5" or aligned with tabs."""
    table = [split(line, separator) or [] for line in lines if separator in line]
    if separator == "\t" and len(set(map(len, table))) > 1:
        return False
    runs = sum(
        any(is_number(a) and is_number(b) for cell in cells for a, b in pairwise(cell.split()))
        for cells in table
    )
    return 2 * (len(table) - runs) > len(lines)


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator under which the lines make most sense as numbers."""
    candidates = [mark for mark in _SEPARATORS if mark == SPACES or any(mark in s for s in lines)]
    if not any(";" in line.rstrip().removesuffix(";") for line in lines):
        candidates = [mark for mark in candidates if mark != ";"]
    if decimal == "," and not any('"' in line for line in lines):
        candidates = [mark for mark in candidates if mark != ","]
    scores = {mark: _score(lines, mark) for mark in candidates}
    best = max(scores, key=scores.__getitem__)
    if best == SPACES and len(scores) > 1:
        rival = max(candidates[:-1], key=scores.__getitem__)
        if scores[rival] and _spaces_are_in_labels(lines, rival):
            return rival
    lone = sum(sum(map(str.isdigit, line)) for line in lines if is_number(line))
    return best if scores[best] and scores[best] * 2 >= lone else "\t"
