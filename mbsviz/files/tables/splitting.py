"""Finding the separator of a text table, and cutting its lines into cells."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from mbsviz.files.streams.text import TextLines, is_comment, without_remark
from mbsviz.files.tables import angles
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.kinds import is_value
from mbsviz.files.tables.names import axis, names_position, role
from mbsviz.solver.checks import InputError

SPACES = " "  # as a separator: any run of spaces and tabs
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_LINES_IN_A_CELL = 200
_BRACKETED = re.compile(r"\s*[\[({]+([-+\d.][^\[\](){}]*)[\])}]+[,;]?\s*")
_TAG = re.compile(r"#(?:\d+|(?:[0-9a-fA-F]{3}){1,2}|[0-9a-fA-F]{8})")  # a number or a colour
_HASH_LABEL = re.compile(rf"{_TAG.pattern}[\t;|,]")


class TextRow(NamedTuple):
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


def used(cells: Sequence[str]) -> int:
    """The number of cells, not counting the empty ones at the end."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def is_remark(cell: str) -> bool:
    """Whether a cell starts a comment, as one after a tab does."""
    return cell[:1] in ("#", "/") and not without_remark(cell) and not _TAG.fullmatch(cell)


def _before_remark(line: str, separator: str) -> str:
    """The line up to a comment that follows a number. In a label, # is just a character."""
    start = without_remark(line)
    remark = line[len(start) :]
    if separator == SPACES:
        ends = is_number("".join(start.split()[-1:])) or (
            start[-1:].isspace() and remark[1:2] == " "
        )
        return start if ends else line
    if not is_number(start.rpartition(separator)[2]):
        return line
    # In "12 #4 Main St,1,2", the numbers are yet to come.
    more = remark.split(separator)[1:]
    return line if more and (separator not in start or all(map(is_number, more[-2:]))) else start


def split(line: str, separator: str) -> list[str] | None:
    """The line's cells, or None if it ends inside quotes."""
    if line.endswith((")", "]", "}", ",", ";")) and (inside := _BRACKETED.fullmatch(line)):
        line = inside[1]
    elif separator != ";" and line.endswith(";"):  # as a MATLAB matrix ends its rows
        line = line[:-1]
    if separator == SPACES and ("°" in line or "º" in line):
        line = angles.closed_up(line)
    if '"' not in line:
        if "#" in line or "//" in line:
            line = _before_remark(line, separator)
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


def quoted_cells(line: str, separator: str) -> set[int]:
    found = _cell_pattern(separator).finditer(line.strip() if separator == SPACES else line)
    return {i for i, match in enumerate(found) if match[1] is not None}


def next_row(lines: TextLines, separator: str, hash_labels: bool = False) -> TextRow | None:
    """The next row, which may take several lines. With `hash_labels`, "#12" starts no comment."""
    line = next(lines, None)
    if line is None:
        return None
    number = lines.number
    if is_comment(line) and not (hash_labels and _HASH_LABEL.match(line)):
        return TextRow(number, split(line.lstrip("#/% \t"), separator) or [], comment=True)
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
    return TextRow(number, cells, quoted=line.startswith('"'))


def rows(lines: TextLines, separator: str, hash_labels: bool = False) -> Iterator[TextRow]:
    while (row := next_row(lines, separator, hash_labels)) is not None:
        yield row


def _is_other_value(cell: str, separator: str, quoted: bool) -> bool:
    """Whether a cell is an angle or a position, and not just numbers that were left uncut."""
    spaced = separator == SPACES or (separator == "\t" and not re.search("[,;]", cell))
    return not (spaced and not quoted and re.fullmatch(r"[-+\d.,;eE\s]*", cell)) and is_value(cell)


def _unbracketed(cells: Sequence[str]) -> Iterator[str]:
    """The cells but for those cut out of a bracket, as "0,1" is of "ARC (0 0,1 1,2 0)"."""
    last = max((i for i, cell in enumerate(cells) if ")" in cell), default=0)
    depth = 0
    for i, cell in enumerate(cells):
        if depth <= 0 or i > last:
            yield cell
        depth += cell.count("(") - cell.count(")")


def _score(lines: Sequence[str], separator: str) -> int:
    """How many digits fall into numbers, over the rows that agree on their length."""
    digits: Counter[int] = Counter()
    for line in lines:
        cells = split(line, separator) or []
        # Between commas, "5 234" is the end of one decimal and the start of the next.
        numbers = [
            c for c in _unbracketed(cells) if is_number(c) and not (separator == "," and " " in c)
        ]
        numbers += [
            c for c in cells if not is_number(c) and _is_other_value(c, separator, f'"{c}"' in line)
        ]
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


def _is_lone(line: str) -> bool:
    return is_number(line) or (line[:1].isalpha() and line.endswith(")") and is_value(line))


def whole_rows(lines: Sequence[str]) -> list[str]:
    """The lines, with those joined that share a quoted cell."""
    joined, at = [], 0
    while at < len(lines):
        end = at + 1
        if lines[at].count('"') % 2 and re.search(r'(?:^|[,;\t|])"[^"]*$', lines[at]):
            below = enumerate(lines[end : at + 10], end + 1)
            ends = (i for i, line in below if re.match(r'[^"]*"(?:$|[,;\t|])', line))
            end = next(ends, end)
        joined.append("\n".join(lines[at:end]))
        at = end
    return joined


def _heads_places(names: Sequence[str], first: Sequence[str]) -> bool:
    return {"lat", "lon"} <= set(map(role, names)) or any(
        (names_position(name) or axis(name) or "lat" in name.lower())
        and is_value(cell)
        and not is_number(cell)
        for name, cell in zip(names, first, strict=False)
    )


def header_separator(lines: Sequence[str]) -> str | None:
    """The separator of a header that names places, if the rows agree. A place may hold spaces."""
    for at, line in enumerate(lines[:10]):
        for mark in _SEPARATORS[:-1]:
            names = split(line, mark) or []
            first = split("".join(lines[at + 1 : at + 2]), mark) or []
            if 1 < len(names) < 100 and _heads_places(names, first):
                lengths = [len(split(row, mark) or []) for row in lines[at + 1 : at + 50]]
                if lengths.count(len(names)) > 0.9 * len(lengths):
                    return mark
    return None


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
    lone = sum(sum(map(str.isdigit, line)) for line in lines if _is_lone(line))
    return best if scores[best] and scores[best] * 2 >= lone else "\t"
