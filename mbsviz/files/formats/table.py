"""CSV, TSV and other tables in text."""

import re
from collections.abc import Iterator

from mbsviz.files.collector import Collector
from mbsviz.files.source import Source
from mbsviz.files.tables.fast import parse_block, with_gaps_filled
from mbsviz.files.tables.grid import Grid, restarting
from mbsviz.files.tables.layout import Layout, find_layout
from mbsviz.files.tables.splitting import SPACES, Row, find_separator, next_row, rows, split
from mbsviz.files.text import Lines, is_comment, is_text, opening
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError

# After a block fails, smaller ones are tried, so that one odd line slows only its neighbours.
_SMALL_BLOCK = 64
_COMMA_TO_POINT = str.maketrans(",.", ".!")
_MARKED = re.compile(r"\n\s*(?:[#%`]|//|\"?(?i:total|sum|mean|average)\b)")


def _separator(source: Source) -> str:
    lines = opening(source, 300) or Lines(source, advance=False).peek(300)
    lines = [line for line in lines if re.search(r"\d", line)]
    if len(lines) < 2:  # rows that start with a colour, such as #ff8800, look like comments
        marked = Lines(source, advance=False).peek(300)
        lines = lines or [line for line in marked if is_comment(line)]
    count = max(3, 20_000 // max(map(len, lines), default=1))
    return find_separator([line[:20_000] for line in lines[-count:]], source.decimal)


def _quick(grid: Grid, layout: Layout, block: list[str], separator: str) -> Array | None:
    last = split(block[-1], separator)
    if grid.footer or not last or grid.is_total(last):
        return None
    if 0 not in grid.picks and _MARKED.search("\n" + "\n".join(block)):
        return None
    if grid.decimal == ",":
        if separator == ",":
            return None
        block = "\n".join(block).translate(_COMMA_TO_POINT).split("\n")
    width = max(grid.width, len(layout.sample[-1].cells))
    blank = [*grid.watched, *range(grid.width, width)]
    mark = None if separator == SPACES else separator
    points = parse_block(block, mark, width, grid.picks, blank, quote='"')
    if points is None and mark and not blank and (filled := with_gaps_filled(block, mark)):
        return parse_block(filled, mark, width, grid.picks, quote='"')
    return points


def _read(source: Source, leading: int | None) -> Collector:
    separator = _separator(source)
    hash_labels = False

    def again() -> Iterator[Row]:
        return rows(Lines(source, advance=False), separator, hash_labels)

    notes = len(source.notes)
    layout = find_layout(source, again(), "line", strict=separator != SPACES)
    if layout is None or layout.columns[0].kind == "text":
        del source.notes[notes:]
        hash_labels = True
        layout = find_layout(source, again(), "line", strict=separator != SPACES)
    if layout is None:
        raise InputError("No points were found: there are no rows of numbers.")
    default = None
    if leading is not None:
        default = [i for i, c in enumerate(layout.columns) if c.kind == "number"][:leading] or None
    grid = Grid(source, layout, again, default=default, semicolons=separator == ";")

    lines = Lines(source)
    lines.skip(grid.start - 1)
    careful_until = 0
    while block := lines.peek(_SMALL_BLOCK if lines.number < careful_until else None):
        end = lines.number + len(block)
        points = _quick(grid, layout, block, separator)
        if points is not None:
            grid.flush()
            grid.collector.add(points, range(lines.number + 1, end + 1))
            lines.skip(len(block))
        elif len(block) > _SMALL_BLOCK:
            careful_until = end
        else:
            while lines.number < end and (row := next_row(lines, separator, hash_labels)):
                grid.add(row)
    return grid.finish()


def read(source: Source, leading: int | None = None) -> Collector:
    """With `leading`, that many numeric columns are the points unless names say otherwise."""
    if not is_text(source):
        raise InputError("The file is not text, and is in no format that mbsviz knows.")
    return restarting(source, lambda: _read(source, leading))
