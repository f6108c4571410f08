"""From the first rows of a table: where its data start, its header, and what each column holds."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import angles, cells, hints, names
from mbsviz.files.tables.cells import is_missing, is_mistyped, is_number, is_whole
from mbsviz.files.tables.heads import Head, describe, is_value, kind
from mbsviz.files.tables.names import names_coordinates, role
from mbsviz.files.tables.splitting import Row, used
from mbsviz.files.units import unit_named
from mbsviz.solver.checks import InputError

SAMPLE_ROWS = 1000
_MOST_CELLS = 20_000  # in one row
_REMARK = re.compile(r"#[ a-z](?![\da-f]{2})|//")  # but not the colour #ff8800, or the label #3
_TO_COME = re.compile(r"(?i)|tb[acd]|todo|unknown|pending|\?+")


class TableLayout(NamedTuple):
    heads: list[Head]
    sample: list[Row]  # the first rows of data
    count_row: Row | None  # a line above them that states how many there are
    description: int  # the column from which the rest of a row is one text, or 0


def ragged(row: Row, width: int, noun: str) -> InputError:
    """The refusal of a row that does not have `width` cells. `noun` is "line" or "row"."""
    count = len(row.cells) if len(row.cells) < width else used(row.cells)
    return InputError(
        f"{noun.capitalize()} {row.line}, column {min(count, width) + 1}: the row has "
        f"{count} {'value' if count == 1 else 'values'} where {width} were expected."
    )


def shown(row: Row) -> str:
    return quoted(" ".join(row.cells).strip())


def _column(rows: Sequence[Row], i: int) -> list[str]:
    return [row.cells[i] if i < len(row.cells) else "" for row in rows]


def tidied(row: Row, description: int) -> Row:
    """The row with its cells from `description` on as one, if that is where its numbers end."""
    if not 0 < description <= len(row.cells):
        return row
    values, text = row.cells[:description], row.cells[description:]
    if (text and is_number(text[0])) or not (is_number(values[-1]) or is_missing(values[-1])):
        return row
    return row._replace(cells=[*values, " ".join(text).strip()])


def _without_remarks(sample: list[Row]) -> list[Row]:
    """The rows without comments in cells of their own, unless those are a column of notes."""
    for row in sample:
        for at, (before, cell) in enumerate(pairwise(row.cells), 1):
            if _REMARK.match(cell) and is_number(before):
                notes = filter(None, _column(sample, at))
                if all(note.startswith(("#", "//")) for note in notes):
                    return [Row(row.line, row.cells[:at]) for row in sample]
                return sample
    return sample


def _description(sample: Sequence[Row], spaced: bool) -> int:
    """Where a survey's free text starts, of no word or of many, if that makes the rows ragged."""
    if len({len(row.cells) for row in sample}) < 2:
        return 0
    ends = {}  # for each row of data, where its run of numbers ends
    for i, row in enumerate(sample):
        form = ("n" if is_number(c) else "-" if is_missing(c) else "t" for c in row.cells)
        if run := re.match("[t-]*n[n-]+", "".join(form)[: used(row.cells)]):
            ends[i] = run.end()
    lengths = [len(sample[i].cells) for i in ends]
    if len(set(ends.values())) != 1 or len(set(lengths)) < 2:
        return 0
    first, at = min(ends.items())
    texts = [sample[i].cells[at:] for i in ends if used(sample[i].cells) > at]
    numeric = sum(any(map(is_number, text)) or is_mistyped(text[0]) for text in texts)
    # A single short row at the end is a file that was cut off.
    is_cut = len(set(lengths[:-1])) == 1 and lengths[-1] < lengths[0]
    has_other_header = first > 0 and used(sample[first - 1].cells) not in (1, at + 1)
    is_split = not spaced and any(used(text) > 1 for text in texts)
    return 0 if is_cut or has_other_header or is_split or 3 * numeric >= len(texts) else at


def _is_data(above: Sequence[Row], numeric: Sequence[int], width: int) -> bool:
    """Whether the last of these rows is data too, though ragged, mistyped or missing."""
    row = above[-1].cells
    values = row[: used(row)]
    if names_coordinates(values):
        return False
    if len(values) == width or len(row) == width > 1:
        values = [row[i] for i in numeric]
        if all(map(_TO_COME.fullmatch, values)):
            return used(row) == width > 1 or any(names_coordinates(r.cells) for r in above[-50:])
        if all(map(is_missing, values)):
            return not set(values) <= {"", "-", "--"}  # dashes in a row of units
    elif 0 in numeric and not is_number(values[0]) and not is_mistyped(values[0]):
        return False  # a title such as "Run 3"
    numbers = sum(is_value(cell) or is_mistyped(cell) for cell in values)
    return numbers > 0 and 2 * numbers >= sum(map(bool, values))


def _first_data(sample: Sequence[Row], numeric: Sequence[int], width: int, typical: int) -> int:
    """Where the data start: at the first clean row, or at spoilt ones just above it.

    `typical` is the first row with numbers that has the usual length.
    """

    def is_clean(row: Row) -> bool:
        values = [row.cells[i] for i in numeric if i < len(row.cells)]
        are_readable = all(is_value(cell) or is_missing(cell) for cell in values)
        return are_readable and len(values) == len(numeric) and any(map(is_value, values))

    # A title may be a number, such as a year, so the search starts at a header if there is one.
    titles = sample[: min(max(typical, 2), 50)]
    top = next((i for i, row in enumerate(titles) if names_coordinates(row.cells)), 0)
    start = next((i for i in range(top, len(sample)) if is_clean(sample[i])), typical)
    while start > 0 and _is_data(sample[:start], numeric, width):
        start -= 1
    return start


def _as_names(row: Row, data: Sequence[Row], width: int) -> list[str]:
    """A name for each column, if the row has the shape of a header."""
    if sum(map(bool, row.cells)) < min(2, width):
        return []
    # Where spaces separate the cells, "x (m)" arrives as two.
    with_units = re.sub(r"\0(?=[(\[])", " ", "\0".join(row.cells)).split("\0")
    for found in (row.cells, with_units):
        if used(found) <= width <= len(found):
            return found[:width]
    if used(row.cells) == width - 1:  # R gives its row names no heading
        first = _column(data, 0)
        are_ids = len(set(first)) == len(first) > 1 and all(map(cells.is_integer, first))
        is_measured = any(hints.has_fractions(below.cells) for below in data)
        if kind(first) == "text" or (are_ids and (is_measured or cells.is_counting(first))):
            return ["", *row.cells[: width - 1]]
    return []


def _header(above: Sequence[Row], data: Sequence[Row], width: int) -> list[Row]:
    """The row of names, and then any second one, such as a row of units."""
    shaped = [Row(row.line, _as_names(row, data, width)) for row in above[-4:]]
    found = [row for row in shaped if row.cells]
    if len(found) < 2:
        return found
    last = [name for name in found[-1].cells if name]
    are_units = len(set(last)) < len(last) or all(name[0] in "([" for name in last)
    named = [row for row in found if names_coordinates(row.cells)]
    main = named[-1] if named else found[-2 if are_units else -1]
    return [main, next(row for row in reversed(found) if row is not main)]


def _numbers_are_header(source: Input, data: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether a first row of numbers names the columns, as pandas' 0, 1, 2 and years do."""
    first, rest = data[0].cells, data[1:]
    columns = [i for i in numeric if i < len(first) and is_number(first[i])]
    if not rest or len(columns) < 2 or not all(is_whole(first[i]) for i in columns):
        return False
    if len(first) > 2 and not first[0] and all(_column(rest, 0)) and cells.is_counting(first[1:]):
        return True
    values, below = [int(first[i]) for i in columns], [_column(rest, i) for i in columns]
    steps = [b - a for a, b in pairwise(values)]
    is_orderly = all(0 < step <= 50 for step in steps) or all(-50 <= step < 0 for step in steps)
    choices = [
        ("It is a point", {"format": "matrix"}),
        ("It names the columns", {"format": "headed"}),
    ]
    question = f"The first row, {shown(data[0])}, may be a header or a point. Which is it?"
    if is_orderly and min(values) >= 1700 and max(values) <= 2200:
        labels = [c for i, c in enumerate(first) if i not in columns and any(_column(rest, i))]
        if any(map(names.is_heading, labels)):
            return True
        pairs = zip(values, map(cells.numbers, below), strict=True)
        if all(min((abs(v - year) for v in column), default=0) < 150 for year, column in pairs):
            return False  # it is a point among its like
        if len(rest) > 2 and (len(columns) > 3 or "" in labels):
            return True
        source.doubt(question, choices)
    has_whole = any(is_whole(cell) for column in below for cell in column)
    is_likely = values == list(range(len(values))) and len(rest) > 2 and not has_whole
    if is_likely:
        source.doubt(question, choices[::-1])
    return is_likely


def _check_title(source: Input, title: Row, data: Sequence[Row], noun: str, spaced: bool) -> None:
    """Refuse a header of the wrong length. As a title, its names would be lost or misplaced."""
    found = title.cells[: used(title.cells)]
    are_words = len(found) > 1 and all(re.fullmatch(r"[^\W\d][\w.]*", cell) for cell in found)
    is_header = are_words and not spaced and title.line + 1 == data[0].line
    if is_header or names_coordinates(found) or source.format == "headed":
        misfit = next((row for row in data if used(row.cells) != len(found)), data[0])
        raise ragged(misfit, len(found), noun)


def _tell(
    source: Input, above: Sequence[Row], header: Sequence[Row], heads: Sequence[Head], noun: str
) -> None:
    """Tell of the rows above the data, with a warning if one may be a point."""
    header_lines = [row.line for row in header]
    if titles := [row for row in above if row.line not in header_lines]:
        parts = [re.split(r"[\s,;|=:()]+", " ".join(row.cells)[:1000]) for row in titles]
        more = f" and {len(titles) - 1} more" if len(titles) > 1 else ""
        tell = source.warn if any(sum(map(is_value, part)) > 1 for part in parts) else source.note
        tell(f"Skipped above the table: {noun} {titles[0].line} ({shown(titles[0])}){more}.")
    # A first row of data whose coordinates cannot be read looks like a header, or like units.
    is_spoilt = any(head.place and re.search(r"\d\W+\d", head.name) for head in heads)
    if len(header) > 1 and header[1].line > header[0].line:
        below = [head.other for head in heads if role(head.name) and head.other.strip("-:= ")]
        is_spoilt |= any(not names.unit("", cell) and not role(cell) for cell in below)
    if is_spoilt:
        place = f"{noun.capitalize()} {header[-1].line} ({shown(header[-1])})"
        source.warn(f"{place} was read as a header, not as a point.")


def _check_units_in_cells(sample: Sequence[Row], noun: str) -> None:
    for row in sample[:20]:
        parts = (re.fullmatch(r"[-+]?[\d.,]+ ?(\D+)", cell) for cell in row.cells)
        lengths = [part[0] for part in parts if part and unit_named(part[1])]
        if len(lengths) > 1:
            raise InputError(
                f"{noun.capitalize()} {row.line}: {quoted(lengths[0])} is not a number. Move the "
                'units from the cells to the headings, as in "x (m)".'
            )


def _sample(rows: Iterable[Row], noun: str) -> tuple[list[Row], list[Row]]:
    """The first rows that are not empty, and apart from them the comments."""
    sample: list[Row] = []
    comments: list[Row] = []
    size = 0
    for row in rows:
        if len(row.cells) > _MOST_CELLS:
            place = f"{noun.capitalize()} {row.line}"
            raise InputError(f"{place} has more than {_MOST_CELLS:,} values.")
        if any(row.cells):
            (comments if row.mark else sample).append(row)
            size += 0 if row.mark else len(row.cells)
        if len(sample) > SAMPLE_ROWS or (size > 30_000 and len(sample) > 5):
            break
    if not any(is_value(cell) for row in sample for cell in row.cells):
        # Every row may start with a colour, such as #ff8800, or with a number such as #3.
        sample += [Row(n, [mark + row[0], *row[1:]]) for n, row, mark in comments if mark == "#"]
    return _without_remarks(sorted(sample)), comments


def find_layout(
    source: Input, rows: Iterable[Row], noun: str, spaced: bool = True
) -> TableLayout | None:
    """The table's layout, or None if its first rows hold no numbers.

    `noun` is "line" or "row". `spaced` says that a title of several words has several cells.
    """
    sample, comments = _sample(rows, noun)
    description = _description(sample, spaced)
    sample = [tidied(row, description) for row in sample]
    is_placed = any("lat" in map(role, row.cells[:100]) for row in sample[:20])
    body = [
        row
        for row in sample
        if any(map(is_value, row.cells)) or (is_placed and any(map(angles.degrees, row.cells)))
    ]
    if not body:
        _check_units_in_cells(sample, noun)
        return None

    # The shape of the table is that of most rows with numbers.
    lengths = [len(row.cells) for row in body]
    if lengths[0] == 1 and len(lengths) > 1:
        del lengths[0]  # a count above a single point is no row of the table
    length = Counter(lengths).most_common(1)[0][0]
    typical = [row for row in body if len(row.cells) == length]
    width, first = max(used(row.cells) for row in typical), sample.index(typical[0])
    numeric = [i for i in range(width) if kind(_column(typical[:200], i)) not in ("text", "empty")]

    start, count = _first_data(sample, numeric, width, first), None
    if width > 1 and start < first and is_whole(" ".join(sample[first - 1].cells)):
        start, count = first - 1, sample.pop(first - 1)  # as CloudCompare writes
    is_open = source.format != "matrix" and not _header(sample[:start], sample[start:], width)
    if is_open and (
        source.format == "headed" or _numbers_are_header(source, sample[start:], numeric)
    ):
        start += 1
    above, data = sample[:start], sample[start:]
    if not data:
        return None

    if above and width < used(above[-1].cells) <= length:  # its last columns are empty
        width = used(above[-1].cells)
    header = _header(above, data, width)
    if above and not header:
        _check_title(source, above[-1], data, noun, spaced)
    if not header:  # numpy.savetxt and CloudCompare write it as a comment
        header = _header([row for row in comments if row.line < data[0].line][-2:], data, width)
        if header[1:] and not any(names.unit("", cell) for cell in header[1].cells):
            del header[1]
        if header and not (isinstance(source.columns, tuple) or names_coordinates(header[0].cells)):
            header = []
    first_names = header[0].cells if header else [""] * width
    second_names = header[1].cells if len(header) > 1 else [""] * width
    columns = [_column(data, i) for i in range(width)]
    heads = describe(first_names, second_names, columns, source.columns is None)
    _tell(source, above, header, heads, noun)
    return TableLayout(heads, data, count, description)
