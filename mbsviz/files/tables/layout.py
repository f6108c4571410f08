"""From the first rows of a table: where its data start, its header, and what each column holds."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mbsviz.files.result import TwoReadings, quoted
from mbsviz.files.source import Source
from mbsviz.files.tables.cells import (
    Exact,
    is_integer,
    is_missing,
    is_mistyped,
    is_number,
    is_whole,
)
from mbsviz.files.tables.columns import Column, Kind, is_index_name, names_coordinates, role
from mbsviz.files.tables.splitting import Row
from mbsviz.solver.checks import InputError

_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 30_000
_MAX_WIDTH = 20_000
_ROWS_THAT_SETTLE = 10
_PLACEHOLDER = re.compile(r"|tb[acd]|todo|unknown|missing|pending|\?+", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    sample: list[Row]  # the first rows of data
    complete: bool  # whether those are all of them

    @property
    def preview(self) -> list[list[str]]:
        return [row.cells for row in self.sample[:20]]


def ragged(row: Row, width: int, unit: str) -> InputError:
    count = len(row.cells) if len(row.cells) < width else _used(row.cells)
    return InputError(
        f"{unit.capitalize()} {row.line}, column {min(count, width) + 1}: the row has "
        f"{count} {'value' if count == 1 else 'values'} where {width} were expected."
    )


def _used(cells: Sequence[str]) -> int:
    """The number of cells, not counting the empty ones at the end."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _sample(rows: Iterable[Row], unit: str) -> tuple[list[Row], list[Row], bool]:
    """The first rows with content, the comments among them, and whether that is everything."""
    kept: list[Row] = []
    comments: list[Row] = []
    cells = 0
    for row in rows:
        if len(row.cells) > _MAX_WIDTH:
            raise InputError(f"{unit.capitalize()} {row.line} has more than {_MAX_WIDTH:,} values.")
        if row.comment:
            if len(comments) < _SAMPLE_ROWS:
                comments.append(row)
        elif any(row.cells):
            if len(kept) == _SAMPLE_ROWS or (cells > _SAMPLE_CELLS and len(kept) > 5):
                return kept, comments, False
            kept.append(row)
            cells += len(row.cells)
    return kept, comments, True


def _cells(rows: Sequence[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if column < len(row.cells)]


def _kind(cells: Sequence[str]) -> Kind:
    filled = [cell for cell in cells if not is_missing(cell)]
    if not filled:
        return "number" if any(cell.lower() == "nan" for cell in cells) else "empty"
    others = [cell for cell in filled if not is_number(cell)]
    # A column of numbers with slips in it must fail on them, not pass for labels.
    if len(others) < len(filled) or len(filled) == 1:
        others = [cell for cell in others if not is_mistyped(cell)]
    return "number" if 2 * len(others) <= len(filled) else "text"


def _is_clean(row: Row, numeric: Sequence[int]) -> bool:
    cells = [row.cells[i] for i in numeric if i < len(row.cells)]
    numbers = sum(map(is_number, cells))
    return numbers > 0 and numbers + sum(map(is_missing, cells)) == len(numeric)


def _is_faulty_data(row: Row, numeric: Sequence[int], width: int) -> bool:
    """Whether a row just above the data is data too, though ragged, mistyped or missing."""
    cells = row.cells[: _used(row.cells)]
    if names_coordinates(cells):
        return False
    if len(cells) == width or len(row.cells) == width > 1:
        cells = [row.cells[i] for i in numeric if i < len(row.cells)]
        if all(map(is_missing, cells)):
            if any(cells) and set(cells) <= {"", "-", "--"}:
                return False  # dashes in a row of units
            return any(cells) or (width > 1 and _used(row.cells) == width)
    elif not is_number(cells[0]) and not is_mistyped(cells[0]) and 0 in numeric:
        return False  # a title such as "Run 3"
    filled = [cell for cell in cells if cell]
    numbers = sum(is_number(cell) or is_mistyped(cell) for cell in filled)
    return numbers > 0 and 2 * numbers >= len(filled)


def _is_unfilled_data(above: Sequence[Row], numeric: Sequence[int], width: int) -> bool:
    """Whether the last of these rows, under a header, has a label but no coordinates yet."""
    *higher, row = above
    if len(row.cells) < width or not any(names_coordinates(r.cells) for r in higher):
        return False
    return all(_PLACEHOLDER.fullmatch(row.cells[i]) for i in numeric)


def _first_data(sample: Sequence[Row], numeric: Sequence[int], width: int, default: int) -> int:
    top = 0
    for i, row in enumerate(sample[:50]):  # a title may be a number, such as a year
        if sum(map(is_number, row.cells)) >= min(2, width):
            break
        if names_coordinates(row.cells):
            top = i
    start = next((i for i in range(top, len(sample)) if _is_clean(sample[i], numeric)), default)
    while start > 0 and (
        _is_faulty_data(sample[start - 1], numeric, width)
        or _is_unfilled_data(sample[max(0, start - 50) : start], numeric, width)
    ):
        start -= 1
    return start


def is_counting(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    plain = [cell.removesuffix(".0") for cell in cells]
    return any(plain == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _numbers_are_header(source: Source, data: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether a first row of numbers names the columns, as pandas' 0, 1, 2 and years do."""
    first, rest = data[0].cells, data[1:]
    if not rest or source.format == "matrix":
        return False
    if (
        len(first) > 2
        and not first[0]
        and all(map(is_whole, first[1:]))
        and is_counting(first[1:])
        and all(_cells(rest, 0))
    ):
        return True
    names = [first[i] for i in numeric if i < len(first)]
    if len(names) < 2 or not all(map(is_whole, names)):
        return False
    start = int(names[0])
    years = 1800 < start < 2200
    if not (start == 0 or years) or names != [str(start + i) for i in range(len(names))]:
        return False
    values = [cell for i in numeric for cell in _cells(rest, i)]
    if len(rest) < 3 or any(map(is_whole, values)):
        return False
    if len(rest) >= _ROWS_THAT_SETTLE and type(names[0]) is not Exact:
        source.notes.append(
            f"The first row, {quoted(' '.join(first))}, was taken as the header; "
            "--format matrix reads it as a point."
        )
        return True
    if type(names[0]) is Exact:
        source.notes.append(f"The first row, {quoted(' '.join(first))}, was read as a point.")
        return False
    raise TwoReadings(
        f"The first row, {quoted(' '.join(first))}, may be a header or a point: "
        "give --format headed if it is a header, or --format matrix if it is a point.",
        [
            ("The first row names the columns", {"format": "headed"}),
            ("The first row is a point", {"format": "matrix"}),
        ],
    )


def _joined_units(cells: list[str]) -> list[str]:
    """Where spaces separate the cells, "x (m)" arrives as two."""
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(r"[(\[].*[)\]]", cell):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def _as_header(row: Row, data: Sequence[Row], width: int) -> list[str] | None:
    """A name for each column, if the row has the shape of a header."""
    filled = sum(map(bool, row.cells))
    if filled < min(2, width):
        return None
    for cells in (row.cells, _joined_units(row.cells)):
        if _used(cells) <= width <= len(cells):
            return cells[:width]
    if _used(row.cells) == width - 1:  # R gives its row names no heading
        first = _cells(data, 0)
        # A subset of a data frame keeps its row numbers, with gaps, beside columns of fractions.
        distinct = len(set(first)) == len(first) and all(map(is_integer, first))
        counts = len(first) > 1 and (is_counting(first) or (distinct and _has_fractions(data)))
        if counts or _kind(first) == "text" or all(row.quoted for row in data):
            return ["", *row.cells[: width - 1]]
    return None


def _is_units(names: Sequence[str]) -> bool:
    filled = [name for name in names if name]
    return len(set(filled)) < len(filled) or all(name[0] in "([" for name in filled)


def _header(
    above: Sequence[Row], data: Sequence[Row], width: int
) -> tuple[list[str], list[str], set[int]]:
    """The names, those of a second header row, and the lines that they stand on."""
    found = [(row.line, _as_header(row, data, width)) for row in above[-4:]]
    headers = [(line, names) for line, names in found if names is not None]
    if not headers:
        return [], [], set()
    named = [header for header in headers if names_coordinates(header[1])]
    units = len(headers) > 1 and _is_units(headers[-1][1])
    main = named[-1] if named else headers[-2 if units else -1]
    second = next((header for header in reversed(headers) if header is not main), (main[0], []))
    return main[1], second[1], {main[0], second[0]}


def _has_fractions(data: Sequence[Row]) -> bool:
    return any(is_number(c) and not is_integer(c) for row in data for c in row.cells)


def _counts_rows(data: Sequence[Row], kinds: Sequence[Kind], any_start: bool = False) -> bool:
    """Whether the first column is an index, going by its values. A few rows may count by chance."""
    first = _cells(data, 0)
    if any_start and all(cell.isdecimal() and len(cell) < 19 for cell in first):
        first = [str(int(cell) - int(first[0])) for cell in first]
    if kinds[0] != "number" or kinds.count("number") < 3 or not is_counting(first):
        return False
    return len(data) > 4 or (len(data) > 1 and _has_fractions(data))


def _columns(
    names: list[str], other: list[str], data: Sequence[Row], width: int, guess: bool
) -> list[Column]:
    """With `guess`, a first column that counts the rows is an index whatever it is called."""
    kinds = [_kind(_cells(data, i)) for i in range(width)]
    if not names:
        if guess and "text" in kinds and _counts_rows(data, kinds, any_start=True):
            kinds[0] = "index"
        return [Column(kind=kind) for kind in kinds]
    numbered = role(names[0]) or re.fullmatch(r"[a-z]?[ _]?\d+", names[0].lower())
    if guess and not numbered and _counts_rows(data, kinds):
        kinds[0] = "index"
    for i, name in enumerate(names):
        if kinds[i] == "number" and (is_index_name(name) or (i == 0 and not name)):
            whole = all(is_integer(cell) or not is_number(cell) for cell in _cells(data, i))
            kinds[i] = "index" if whole or not name else "number"
    if is_counting([name for name in names if name]):  # as pandas names a bare matrix's columns
        names = [""] * width
    return [Column(*column) for column in zip(names, kinds, other or [""] * width, strict=True)]


def find_layout(
    source: Source, rows: Iterable[Row], unit: str, strict: bool = False
) -> Layout | None:
    """The table's layout, or None if its first rows hold no numbers.

    With `strict`, single words in the cells of the row above the data are taken to be a header.
    """
    sample, comments, complete = _sample(rows, unit)
    body = [row for row in sample if any(map(is_number, row.cells))]
    if not body:
        return None
    length = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    typical = [row for row in body if len(row.cells) == length]
    width = max(_used(row.cells) for row in typical)
    numeric = [i for i in range(width) if _kind(_cells(typical, i)) == "number"]

    start = _first_data(sample, numeric, width, sample.index(typical[0]))
    above, data = sample[:start], sample[start:]
    if source.format == "headed":
        above, data = sample[:1], sample[1:]
    elif not _header(above, data, width)[0] and _numbers_are_header(source, data, numeric):
        above, data = sample[: start + 1], sample[start + 1 :]
    if not data:
        return None

    if above and width < _used(above[-1].cells) <= length:  # its last columns are empty
        width = _used(above[-1].cells)
    names, other, used = _header(above, data, width)
    if above and not names:
        # A header of another length is not a title: its names would be lost, or misplaced.
        cells = above[-1].cells[: _used(above[-1].cells)]
        words = len(cells) > 1 and all(re.fullmatch(r"[^\W\d][\w.]*", cell) for cell in cells)
        words = strict and words and above[-1].line + 1 == data[0].line
        if words or names_coordinates(cells) or source.format == "headed":
            row = next((row for row in data if _used(row.cells) != len(cells)), data[0])
            raise ragged(row, len(cells), unit)
    if not names:  # numpy.savetxt and CloudCompare write the header as a comment
        last = [row for row in comments if row.line < data[0].line][-2:]
        names = _header(last, data, width)[0]
        if source.columns in (None, "all") and not names_coordinates(names):
            names = []
    if len(used) > 1:
        source.notes.append(f"{unit.capitalize()}s {min(used)} and {max(used)} are the header.")
    if titles := [row for row in above if row.line not in used]:
        more = f" and {len(titles) - 1} more" if len(titles) > 1 else ""
        title = quoted(" ".join(titles[0].cells).strip())
        source.notes.append(f"Skipped above the table: {unit} {titles[0].line} ({title}){more}.")
    return Layout(_columns(names, other, data, width, source.columns is None), data, complete)
