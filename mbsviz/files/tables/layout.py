"""From the first rows of a table: where its data start, its header, and what each column holds."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import angles, descriptions
from mbsviz.files.tables.cells import is_missing, is_mistyped, is_number, is_whole
from mbsviz.files.tables.column import TableColumn, cells_of
from mbsviz.files.tables.header import header, numbers_are_header
from mbsviz.files.tables.kinds import describe, is_value, kind
from mbsviz.files.tables.names import names_coordinates, role
from mbsviz.files.tables.names import unit as unit_in
from mbsviz.files.tables.splitting import TextRow, is_remark, used
from mbsviz.solver.checks import InputError

_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 30_000
_MAX_WIDTH = 20_000
_PLACEHOLDER = re.compile(r"|tb[acd]|todo|unknown|missing|pending|\?+", re.IGNORECASE)


@dataclass(frozen=True)
class TableLayout:
    columns: list[TableColumn]
    sample: list[TextRow]  # the first rows of data
    complete: bool  # whether those are all of them
    count: TextRow | None = None  # a line above them that states how many there are
    commented: bool = False  # whether there are comments among the first rows
    description: int = 0  # the column from which the rest of a row is one text, if any

    @property
    def table(self) -> list[list[str]]:
        return [row.cells for row in self.sample]


def ragged(row: TextRow, width: int, unit: str) -> InputError:
    count = len(row.cells) if len(row.cells) < width else used(row.cells)
    return InputError(
        f"{unit.capitalize()} {row.line}, column {min(count, width) + 1}: the row has "
        f"{count} {'value' if count == 1 else 'values'} where {width} were expected."
    )


def _sample(rows: Iterable[TextRow], unit: str) -> tuple[list[TextRow], list[TextRow], bool]:
    """The first rows with content, the comments among them, and whether that is everything."""
    kept: list[TextRow] = []
    comments: list[TextRow] = []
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


def _without_remark(row: TextRow) -> TextRow:
    at = next((i for i, cell in enumerate(row.cells) if i and is_remark(cell)), None)
    if at is None or any(map(is_number, row.cells[at:])):
        return row
    return row._replace(cells=row.cells[: used(row.cells[:at])])


def _is_clean(row: TextRow, numeric: Sequence[int]) -> bool:
    cells = [row.cells[i] for i in numeric if i < len(row.cells)]
    numbers = sum(map(is_value, cells))
    return numbers > 0 and numbers + sum(map(is_missing, cells)) == len(numeric)


def _is_faulty_data(row: TextRow, numeric: Sequence[int], width: int) -> bool:
    """Whether a row just above the data is data too, though ragged, mistyped or missing."""
    cells = row.cells[: used(row.cells)]
    if names_coordinates(cells):
        return False
    if len(cells) == width or len(row.cells) == width > 1:
        cells = [row.cells[i] for i in numeric if i < len(row.cells)]
        if all(map(is_missing, cells)):
            if any(cells) and set(cells) <= {"", "-", "--"}:
                return False  # dashes in a row of units
            return any(cells) or (width > 1 and used(row.cells) == width)
    elif not is_number(cells[0]) and not is_mistyped(cells[0]) and 0 in numeric:
        return False  # a title such as "Run 3"
    filled = [cell for cell in cells if cell]
    numbers = sum(is_value(cell) or is_mistyped(cell) for cell in filled)
    return numbers > 0 and 2 * numbers >= len(filled)


def _is_unfilled_data(above: Sequence[TextRow], numeric: Sequence[int], width: int) -> bool:
    """Whether the last of these rows, under a header, has a label but no coordinates yet."""
    *higher, row = above
    if len(row.cells) < width or not any(names_coordinates(r.cells) for r in higher):
        return False
    return all(_PLACEHOLDER.fullmatch(row.cells[i]) for i in numeric)


def _first_data(sample: Sequence[TextRow], numeric: Sequence[int], width: int, default: int) -> int:
    top = 0
    for i, row in enumerate(sample[:50]):  # a title may be a number, such as a year
        if sum(map(is_value, row.cells)) >= min(2, width):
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


def _body(sample: Sequence[TextRow]) -> tuple[list[TextRow], int, list[int]]:
    """The rows of the usual length that hold values, their width, and the columns of values."""
    # Under a latitude's heading, "59:58:48" is an angle.
    headed = (row.line for row in sample[:20] if "lat" in map(role, row.cells[:100]))
    top = next(headed, sample[-1].line if sample else 0)
    body = [
        row
        for row in sample
        if any(map(is_value, row.cells)) or (row.line > top and any(map(angles.degrees, row.cells)))
    ]
    if not body:
        return [], 0, []
    body = list(map(_without_remark, body))
    # A count above a single point is no row of the table.
    length = Counter(len(row.cells) for row in body[_is_count(body[0]) :] or body).most_common(1)[
        0
    ][0]
    typical = [row for row in body if len(row.cells) == length]
    width = max(used(row.cells) for row in typical)
    table = [row.cells for row in typical]
    kinds = [kind(cells_of(table, i)) for i in range(width)]
    return typical, width, [i for i in range(width) if kinds[i] not in ("text", "empty")]


def _is_count(row: TextRow) -> bool:
    return len(row.cells) == 1 and is_whole(row.cells[0])


def _may_be_point(row: TextRow) -> bool:
    words = re.split(r"[\s,;|=:()]+", " ".join(row.cells)[:1000])
    return sum(map(is_value, words)) > 1 or any(is_value(c) and not is_number(c) for c in row.cells)


def _tell_of_header(
    source: Input, rows: list[TextRow], columns: list[TableColumn], unit: str
) -> None:
    """A first row of data whose coordinates cannot be read looks like a header, or like units."""
    if not rows:
        return
    last = list(zip(rows[-1].cells, columns, strict=False))
    spoilt = any(column.place and re.search(r"\d\W+\d", cell) for cell, column in last)
    below = [cell for cell, c in last if role(c.name) and cell.strip("-:= ") and cell == c.other]
    if spoilt or (
        len(rows) > 1 and any(not unit_in("", cell) and not role(cell) for cell in below)
    ):
        shown = quoted(" ".join(rows[-1].cells).strip())
        source.warn(
            f"{unit.capitalize()} {rows[-1].line} ({shown}) was read as a header, not as a point."
        )
    elif len(rows) > 1:
        source.note(f"{unit.capitalize()}s {rows[0].line} and {rows[1].line} are the header.")


def find_layout(
    source: Input, rows: Iterable[TextRow], unit: str, strict: bool = False
) -> TableLayout | None:
    """The table's layout, or None if its first rows hold no numbers.

    With `strict`, single words in the cells of the row above the data are taken to be a header.
    """
    sample, comments, complete = _sample(rows, unit)
    description = descriptions.find(sample, spaced=not strict)
    sample = [descriptions.joined(row, description) for row in sample]
    typical, width, numeric = _body(sample)
    if not typical:
        return None
    first = next(i for i, row in enumerate(sample) if row.line == typical[0].line)
    length = max(len(typical[0].cells), len(sample[first].cells))
    start = _first_data(sample, numeric, width, first)
    count = None
    if width > 1 and start < first and _is_count(sample[first - 1]):  # as CloudCompare writes
        start = first - 1
        count = sample.pop(start)
    above, data = sample[:start], sample[start:]
    if source.format == "headed":
        cut = start if header(above, data, width)[0] else start + 1
        above, data = sample[:cut], sample[cut:]
    elif not header(above, data, width)[0] and numbers_are_header(source, data, numeric):
        above, data = sample[: start + 1], sample[start + 1 :]
    if not data:
        return None

    if above and width < used(above[-1].cells) <= length:  # its last columns are empty
        width = used(above[-1].cells)
    names, other, lines = header(above, data, width)
    if above and not names:
        # A header of another length is not a title: its names would be lost, or misplaced.
        cells = above[-1].cells[: used(above[-1].cells)]
        words = len(cells) > 1 and all(re.fullmatch(r"[^\W\d][\w.]*", cell) for cell in cells)
        words = strict and words and above[-1].line + 1 == data[0].line
        if words or names_coordinates(cells) or source.format == "headed":
            row = next((row for row in data if used(row.cells) != len(cells)), data[0])
            raise ragged(row, len(cells), unit)
    if not names:  # numpy.savetxt and CloudCompare write the header as a comment
        last = [row for row in comments if row.line < data[0].line][-2:]
        names = header(last, data, width)[0]
        if source.columns in (None, "all") and not names_coordinates(names):
            names = []
    if titles := [row for row in above if row.line not in lines]:
        more = f" and {len(titles) - 1} more" if len(titles) > 1 else ""
        title = quoted(" ".join(titles[0].cells).strip())
        tell = source.warn if any(map(_may_be_point, titles)) else source.note
        tell(f"Skipped above the table: {unit} {titles[0].line} ({title}){more}.")
    columns = describe(names, other, [row.cells for row in data], width, source.columns is None)
    _tell_of_header(source, [row for row in above if row.line in lines], columns, unit)
    return TableLayout(columns, data, complete, count, bool(comments), description)
