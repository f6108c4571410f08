"""CSV, TSV and other tables in text."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import takewhile

import numpy as np

from mbsviz.files.formats import spreadsheet
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.source import Input
from mbsviz.files.streams import census
from mbsviz.files.streams.text import TextLines, head_lines, is_comment, is_text, opening
from mbsviz.files.tables.fast import parse_columns, stacked, with_gaps_filled
from mbsviz.files.tables.grid import Grid, restarting
from mbsviz.files.tables.layout import TableLayout, find_layout
from mbsviz.files.tables.names import names_coordinates
from mbsviz.files.tables.splitting import (
    SPACES,
    TextRow,
    find_separator,
    header_separator,
    next_row,
    quoted_cells,
    rows,
    whole_rows,
)
from mbsviz.solver.checks import InputError

# After a block fails, smaller ones are tried, so that one odd line slows only its neighbours.
_SMALL_BLOCK = 64
_OTHER_MARK = str.maketrans(",.", ".,")
_COMMENT = re.compile(r"\n\s*(?:[#%`]|//)")


def has_commented_header(source: Input) -> bool:
    """Whether the file starts as CloudCompare's do, with a line such as "//X Y Z"."""
    first = head_lines(source)[0]
    return is_comment(first) and names_coordinates(re.split(r"[\s,;]+", first.lstrip("#/% "))[:4])


def _separator(source: Input) -> str:
    lines = opening(source, 300) or TextLines(source, advance=False).peek(300)
    lines = whole_rows(lines)
    if mark := header_separator([line[:20_000] for line in lines[:60]]):
        return mark
    lines = [line for line in lines if re.search(r"\d", line)]
    if len(lines) < 2:  # rows that start with a colour, such as #ff8800, look like comments
        marked = TextLines(source, advance=False).peek(300)
        lines = lines or [line for line in marked if is_comment(line)]
    count = max(3, 20_000 // max(map(len, lines), default=1))
    return find_separator([line[:20_000] for line in lines[-count:]], source.decimal)


class _Blocks:
    """Hands a grid whole blocks of lines, where numpy can read them."""

    def __init__(self, grid: Grid, layout: TableLayout, separator: str) -> None:
        self._grid = grid
        self._mark = None if separator == SPACES else separator
        self._width = max(grid.width, len(layout.sample[-1].cells))
        self._blank = [*grid.watched, *range(grid.width, self._width)]
        self._picks: dict[int, type] = dict.fromkeys(grid.picks, float)
        self._others: dict[int, type] = {
            i: float if i in grid.numeric and i not in (*grid.watched, *grid.labelled) else str
            for i in grid.others.values()
        }

    def _parse(self, block: list[str], types: Mapping[int, type]) -> dict[int, np.ndarray] | None:
        return parse_columns(block, self._mark, self._width, types, self._blank, '"')

    def _texts(self, block: list[str], columns: list[int]) -> dict[int, list[str]]:
        found = self._parse(block, dict.fromkeys(columns, str)) if columns else None
        return {i: own.tolist() for i, own in (found or {}).items()}

    def _has_comments(self, block: list[str]) -> bool:
        text = "\n".join(block)
        return any(mark in text for mark in "#%`/") and bool(_COMMENT.search("\n" + text))

    def take(self, block: list[str], places: range) -> bool:
        grid, commas = self._grid, self._grid.decimal == ","
        if grid.footer or not grid.is_plain or (commas and self._mark == ","):
            return False
        if 0 not in grid.picks and self._has_comments(block):
            return False
        pointed = "\n".join(block).translate(_OTHER_MARK).split("\n") if commas else block
        # Text is read from the lines as they were written.
        together = {i: kind for i, kind in self._others.items() if kind is float or not commas}
        found = self._parse(pointed, together | self._picks)
        if found is None and float in together.values():
            together = {} if commas else dict.fromkeys(together, str)
            if (found := self._parse(pointed, together | self._picks)) is not None:
                self._others = dict.fromkeys(self._others, str)  # they have gaps
        if found is None and self._mark and not self._blank:
            filled = with_gaps_filled(pointed, self._mark)
            found = self._parse(filled, self._picks) if filled else None
        if found is None:
            return False
        written = self._texts(block, [i for i in self._others if i not in found])
        others = {}
        for key, i in grid.others.items():
            if i in found and found[i].dtype == np.float64:
                others[key] = found[i]
            else:
                others[key] = grid.other(i, written[i] if i in written else found[i].tolist())
        grid.flush()
        grid.collector.add(stacked(found, grid.picks), places, columns=others)
        grid.labels.add(places, partial(self._texts, block))
        return True


def _read(source: Input, leading: int | None) -> Collector:
    separator = _separator(source)
    hash_labels = False

    def again() -> Iterator[TextRow]:
        return rows(TextLines(source, advance=False), separator, hash_labels)

    said = source.said()
    layout = find_layout(source, again(), "line", strict=separator != SPACES)
    if layout is None or layout.columns[0].kind == "text":
        hash_labels = True
        if layout is None or layout.commented:
            source.take_back(said)
            layout = find_layout(source, again(), "line", strict=separator != SPACES)
    if layout is None:
        raise InputError("No points were found: there are no rows of numbers.")
    grid = Grid(source, layout, again, leading=leading, semicolons=separator == ";")
    for above in takewhile(lambda row: row.line < grid.start, again()):
        grid.add(above)  # for the comments
    lines = TextLines(source)
    lines.skip(grid.start - 1)
    in_quotes = quoted_cells("".join(lines.peek(1)), separator)
    if in_quotes.isdisjoint(grid.picks):  # then quotes mark text, even if it reads as a number
        grid.numeric -= {i for i in in_quotes if i < grid.width and layout.columns[i].name}
    blocks = _Blocks(grid, layout, separator)
    careful_until = 0
    while block := lines.peek(_SMALL_BLOCK if lines.number < careful_until else None):
        end = lines.number + len(block)
        if blocks.take(block, range(lines.number + 1, end + 1)):
            lines.skip(len(block))
        elif len(block) > _SMALL_BLOCK:
            careful_until = end
        else:
            while lines.number < end and (row := next_row(lines, separator, hash_labels)):
                grid.add(row)
    return grid.finish()


def read(source: Input, leading: int | None = None) -> Collector:
    """With `leading`, that many numeric columns are the points unless names say otherwise."""
    if source.format in ("headed", "matrix") and spreadsheet.recognise(source):
        return spreadsheet.read(source)  # these formats settle its first row
    if not is_text(source):
        raise InputError("The file is not text, and is in no format that mbsviz knows.")
    census.check(source, census.marks(b"0\n", b")\n", b'"\n'))
    return restarting(source, lambda: _read(source, leading))
