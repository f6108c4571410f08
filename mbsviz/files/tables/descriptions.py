"""The free text that ends the rows of a survey: of no word, of one or of many."""

from collections.abc import Sequence

from mbsviz.files.tables.cells import is_missing, is_mistyped, is_number
from mbsviz.files.tables.splitting import TextRow, is_remark, used


def _end_of_numbers(cells: Sequence[str]) -> int:
    """Where the row's first run of numbers ends, or 0 if it is shorter than two."""
    start = next((i for i, cell in enumerate(cells) if is_number(cell)), len(cells))
    rest = range(start, used(cells))
    end = next((i for i in rest if not is_number(cells[i]) and not is_missing(cells[i])), rest.stop)
    return end if end - start > 1 else 0


def find(sample: Sequence[TextRow], spaced: bool) -> int:
    """The column at which descriptions start, if they make the rows differ in length; or 0."""
    if len({len(row.cells) for row in sample}) < 2:
        return 0
    ends = [_end_of_numbers(row.cells) for row in sample]
    data = [row.cells for row, end in zip(sample, ends, strict=True) if end]
    if len(set(ends) - {0}) != 1 or len(set(map(len, data))) < 2:
        return 0
    at = max(ends)
    if not spaced and max(map(used, data)) > at + 1:  # only spaces are expected inside a text
        return 0
    # A header of another length says that there are more columns, or fewer.
    if (first := ends.index(at)) and used(sample[first - 1].cells) not in (1, at + 1):
        return 0
    texts = [cells[at:] for cells in data if used(cells) > at and not is_remark(cells[at])]
    numeric = sum(any(map(is_number, text)) or is_mistyped(text[0]) for text in texts)
    # A single short row at the end is a file that was cut off.
    cut = len(set(map(len, data[:-1]))) == 1 and len(data[-1]) < len(data[0])
    return at if 3 * numeric < len(texts) and not cut else 0


def joined(row: TextRow, at: int) -> TextRow:
    """The row with its description, if any, as one cell."""
    if not at or len(row.cells) < at or any(map(is_number, row.cells[at : at + 1])):
        return row
    if not (is_number(row.cells[at - 1]) or is_missing(row.cells[at - 1])):
        return row
    return row._replace(cells=[*row.cells[:at], " ".join(row.cells[at:]).strip()])
