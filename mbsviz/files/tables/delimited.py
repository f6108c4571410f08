"""CSV, TSV and other tables in text."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mbsviz.files import text
from mbsviz.files.found import Found
from mbsviz.files.source import Input
from mbsviz.files.tables.grid import Column, Grid
from mbsviz.files.tables.layout import TableLayout, find_layout
from mbsviz.files.tables.splitting import SPACES, cell_pattern, find_separator, rows
from mbsviz.solver.checks import InputError


def _swap_marks(lines: list[str]) -> list[str]:
    """Points for commas and commas for points, since numpy knows only the decimal point."""
    swapped = "\n".join(lines).encode().translate(bytes.maketrans(b",.", b".,"))
    return swapped.decode().split("\n")


def _parse(grid: Grid, block: list[str], separator: str, numbers: set[int]) -> list[Column] | None:
    """A block's columns, these as numbers and the others as cells; None if a line does not fit."""
    has_commas = grid.decimal == ","
    if has_commas:
        block, separator = _swap_marks(block), separator.replace(",", ".")
    delimiter = None if separator == SPACES else separator
    # Lines may end with separators, and so with cells that are always empty.
    width = max(len(grid.heads), len(grid.layout.sample[-1].cells))
    fields = np.dtype([(str(i), "f8" if i in numbers else "O") for i in range(width)])
    try:
        table = np.loadtxt(block, fields, None, delimiter, quotechar='"', ndmin=1)
    except ValueError:
        return None
    columns: list[Column] = []
    for i in range(width):
        if i in numbers:
            columns.append(table[str(i)].copy())
        else:
            texts = table[str(i)].tolist()
            columns.append(_swap_marks(texts) if has_commas else texts)
    fits = len(table) == len(block) and not any(map(any, columns[len(grid.heads) :]))
    return columns[: len(grid.heads)] if fits else None


def _add_quickly(grid: Grid, first: int, block: list[str], separator: str) -> bool:
    """Add a block of lines through numpy. If any is out of the ordinary, add none and say False."""
    has_open_quote = "".join(block).count('"') % 2
    if not block[0].strip() or has_open_quote or text.has_comments(block):
        return False
    # numpy cannot read a gap as a number, so fewer and fewer columns are asked for as numbers.
    columns = _parse(grid, block, separator, grid.strict | (grid.numeric - grid.undecided))
    columns = columns or _parse(grid, block, separator, grid.strict)
    # An empty row is not a gap, and a cell that may settle the decimal mark needs a closer look.
    if not columns and grid.decimal and all(line.strip(separator + ' "') for line in block):
        columns = _parse(grid, block, separator, set())
    return columns is not None and grid.add_columns(columns, np.arange(first, first + len(block)))


def _blocks(source: Input, last: int) -> Iterator[tuple[int, list[str]]]:
    """The blocks of lines, each with the number of its first. One of them ends at line `last`."""
    for first, block in text.line_blocks(source):
        if 0 < (count := last + 1 - first) < len(block):
            yield first, block[:count]
            yield last + 1, block[count:]
        else:
            yield first, block


def _add_lines(source: Input, grid: Grid, separator: str) -> None:
    # Titles, the header and the rows that were judged are read just as they were then.
    judged = grid.layout.sample[-1].line
    blocks, is_regular = _blocks(source, judged), grid.strict and not grid.layout.description
    for first, block in blocks:
        if not (is_regular and first > judged and _add_quickly(grid, first, block, separator)):
            grid.add_rows(rows(enumerate(block, first), separator, blocks))


def _separator(source: Input) -> str:
    lines = [line for _, line in islice(text.content(source, False), 100)]
    if len(lines) < 2:  # every row may start with a colour, such as #ff8800
        lines = [line.lstrip("#") for _, line in islice(text.lines(source, False), 100)]
    lines = [line[:20_000] for line in lines]
    longest = max(map(len, lines), default=0)
    return find_separator(lines[: 3 + 100_000 // (longest + 1)], source.decimal)


def _quoted_columns(source: Input, layout: TableLayout, separator: str) -> set[int]:
    """The columns whose first cell is in quotes."""
    _, line = next(islice(text.lines(source, False), layout.sample[0].line - 1, None))
    matches = cell_pattern(separator).finditer(line)
    return {i for i, match in enumerate(matches) if match[1] is not None}


def read(source: Input, leading: int = 0) -> Found:
    """With `leading`, that many numeric columns are the points unless names say otherwise."""
    source.check_count(b"0\n", b")\n", b'"\n')
    separator = _separator(source)
    first_rows = rows(text.lines(source, False), separator)
    layout = find_layout(source, first_rows, "line", separator == SPACES)
    if layout is None:
        raise InputError("No points were found: there are no rows of numbers.")
    grid = Grid(source, layout, "line", leading, separator)
    # Unless the coordinates have them too, quotes mark text, even if it reads as a number.
    if (in_quotes := _quoted_columns(source, layout, separator)).isdisjoint(grid.strict):
        grid.numeric -= {i for i in in_quotes & grid.numeric if layout.heads[i].name}
        grid.undecided &= grid.numeric
    return grid.read(lambda: _add_lines(source, grid, separator))
