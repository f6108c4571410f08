"""CSV, TSV and other tables in text."""

from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from mbsviz.files import text
from mbsviz.files.found import Found
from mbsviz.files.source import Input
from mbsviz.files.tables.grid import Grid
from mbsviz.files.tables.layout import find_layout
from mbsviz.files.tables.splitting import SPACES, cell_pattern, find_separator, rows
from mbsviz.solver.checks import InputError

_OTHER_MARK = str.maketrans(",.", ".,")


def _quickly(
    grid: Grid, block: list[str], separator: str, width: int
) -> Sequence[np.ndarray | list[str]] | None:
    """The columns of a block of clean lines, or None if there is any doubt about them."""
    has_commas = grid.decimal == ","
    if not block[0].strip() or (has_commas and separator == ",") or text.has_comments(block):
        return None
    if has_commas:
        block = "\n".join(block).translate(_OTHER_MARK).split("\n")
    # The other columns of numbers may have gaps.
    for numbers in ({*grid.strict, *grid.numeric} - grid.labelled, grid.strict):
        fields = np.dtype([(str(i), "f8" if i in numbers else "O") for i in range(width)])
        mark = None if separator == SPACES else separator
        try:
            table = np.loadtxt(block, fields, comments=None, delimiter=mark, quotechar='"', ndmin=1)
        except ValueError:
            continue
        columns = [
            table[str(i)].copy() if i in numbers else table[str(i)].tolist() for i in range(width)
        ]
        for i in (i for i in range(width) if has_commas and i not in numbers):
            columns[i] = "\n".join(columns[i]).translate(_OTHER_MARK).split("\n")
        is_whole = len(table) == len(block) and not any(map(any, columns[len(grid.heads) :]))
        return columns[: len(grid.heads)] if is_whole else None
    return None


def read(source: Input, leading: int = 0) -> Found:
    """With `leading`, that many numeric columns are the points unless names say otherwise."""
    source.check_count(b"0\n", b")\n", b'"\n')
    first = [line[:20_000] for _, line in islice(text.content(source, False), 100)]
    first = (
        first
        if len(first) > 1
        else [line.lstrip("#") for _, line in islice(text.lines(source, False), 100)]
    )
    separator = find_separator(first[: 3 + 100_000 // max(map(len, [" ", *first]))], source.decimal)
    layout = find_layout(
        source, rows(text.lines(source, False), separator), "line", separator == SPACES
    )
    if layout is None:
        raise InputError("No points were found: there are no rows of numbers.")
    grid = Grid(source, layout, "line", leading, separator)
    start, width = layout.sample[0].line, max(len(layout.heads), len(layout.sample[-1].cells))
    _, line = next(islice(text.lines(source, False), start - 1, None))
    in_quotes = {
        i for i, m in enumerate(cell_pattern(separator).finditer(line)) if m[1] is not None
    }
    if in_quotes.isdisjoint(grid.strict):  # then quotes mark text, even if it reads as a number
        marked = {i for i in in_quotes & grid.numeric if layout.heads[i].name}
        grid.numeric, grid.labelled = grid.numeric - marked, grid.labelled - marked
    lines = text.lines(source)
    grid.add_rows(rows(islice(lines, layout.sample[-1].line), separator, lines))
    block: Sequence[str] = ()
    for batch in text.batches(lines, 20 + 8000 // width):
        numbers, block = zip(*batch, strict=True)
        # In a table that has labelled totals, every label is looked at.
        is_plain = grid.strict and not layout.description and not any(grid.labels.values())
        if is_plain and (columns := _quickly(grid, list(block), separator, width)):
            grid.add(columns, np.arange(numbers[0], numbers[-1] + 1))
            last = batch[-30:]
        else:
            grid.add_rows(rows(iter(batch), separator, lines))
            last = []
    if block:
        grid.look_at(rows(chain(last), separator))
    return grid.finish()
