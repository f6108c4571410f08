"""From rows of cells to points. Text tables and spreadsheets both come through here."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from mbsviz.files.collector import Collector
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Source
from mbsviz.files.tables import cells
from mbsviz.files.tables.columns import choose, question, role
from mbsviz.files.tables.layout import Layout, is_counting, ragged
from mbsviz.files.tables.splitting import Row
from mbsviz.solver.checks import InputError

_BATCH = 2000
_FOOTER_ROWS = 30


class Grid:
    """Takes the rows of a table one by one, and stops at the first that is wrong.

    `again` gives the rows once more from the top. It is needed only where the first rows
    leave the decimal mark open.
    """

    def __init__(
        self,
        source: Source,
        layout: Layout,
        again: Callable[[], Iterator[Row]],
        unit: str = "line",
        default: Sequence[int] | None = None,
        semicolons: bool = False,
    ) -> None:
        self._source, self._layout, self._again, self._unit = source, layout, again, unit
        self.start = layout.sample[0].line
        self.width = len(layout.columns)
        columns = layout.columns
        if layout.complete:  # a z that is empty all the way down leaves points in a plane
            columns = [
                replace(c, name=f"{c.name} column")
                if (c.kind, role(c.name)) == ("empty", "z")
                else c
                for c in columns
            ]
        choice = choose(source, columns, layout.preview, default)
        self.picks = choice.picks
        # Columns that were set aside only because their first rows are empty.
        self.watched = [i for i, c in enumerate(columns) if c.kind == "empty" and choice.guessed]
        first = [row.cells[0] for row in layout.sample]
        unnamed = source.columns is None and self.picks[0] == 0 and not columns[0].name
        if unnamed and len(first) > 4 and len(self.picks) > 2 and is_counting(first):
            source.notes.append(
                "Column 1 counts the rows but was read as a coordinate, as there is no "
                "header; --columns can leave it out."
            )
        self.collector = Collector(source, choice.names, unit)
        self.decimal = source.decimal or self._first_decimal(semicolons)
        self.footer: list[Row] = []  # held back, until it shows whether the table goes on
        self._values: list[float] = []
        self._places: list[int] = []
        self._commented: list[int] = []

    def _evidence(self, rows: Iterable[Row], enough: int) -> cells.Evidence:
        """What the coordinates say of the decimal mark or, if nothing, the other numbers."""
        others = [i for i, c in enumerate(self._layout.columns) if c.kind == "number"]
        others = sorted(set(others) - set(self.picks))
        own, other = cells.Evidence(), cells.Evidence()
        for row in rows:
            if row.line >= self.start and not row.comment and len(row.cells) >= self.width:
                own.add(row.line, [row.cells[i] for i in self.picks])
                other.add(row.line, [row.cells[i] for i in others])
                if own.points + own.commas >= enough:
                    break
        if own.decimal is None and own.open_comma:
            own.points, own.commas = other.points, other.commas
        elif own.decimal is None and own.open_point and other.commas > other.points:
            own.commas = other.commas
        return own

    def _first_decimal(self, semicolons: bool) -> str | None:
        evidence = self._evidence(self._layout.sample, enough=200)
        if evidence.decimal is None and semicolons and evidence.open_point and evidence.whole:
            # 1.250 beside 980, from a program that keeps the comma for decimals.
            return self._settled_decimal(evidence.open_point)
        return evidence.decimal

    def _settled_decimal(self, doubt: tuple[int, str]) -> str:
        evidence = self._evidence(self._again(), enough=1)
        if evidence.decimal is None:
            raise cells.two_numbers(f"{self._unit} {doubt[0]}", doubt[1])
        return evidence.decimal

    def _number(self, row: Row, column: int) -> float:
        cell = row.cells[column]
        if self.decimal is None and "," in cell and cells.is_number(cell):
            self.decimal = self._settled_decimal((row.line, cell))
            if self.decimal == ",":
                raise Restart
        number = cells.value(cell, self.decimal or ".")
        if number is not None:
            return number
        place = f"{self._unit.capitalize()} {row.line}, column {column + 1}"
        if name := self._layout.columns[column].name:
            place += f" ({quoted(name)[1:-1]})"
        if cells.is_number(cell):
            mark = "comma" if self.decimal == "," else "point"
            raise InputError(
                f"{place}: {quoted(cell)} is not a number with a decimal {mark}, "
                "as the others are read (--decimal sets the mark)."
            )
        raise InputError(f"{place}: {quoted(cell)} is not a number.")

    def _is_footer(self, row: Row) -> bool:
        """Whether the row is a sentence, such as the source line under a table."""
        filled = [cell for cell in row.cells if cell]
        text = " ".join(filled)
        if len(filled) >= self.width or not text[0].isalpha() or cells.is_missing(filled[0]):
            return len(filled) > self.width and filled[0].endswith(":")
        if self._layout.columns[0].kind == "text":
            return len(filled) == 1 and ":" in text
        return " " in text and not any(map(cells.is_number, filled))

    def add(self, row: Row) -> None:
        if row.line < self.start or not any(row.cells):
            return
        if row.comment:
            if len(row.cells) == self.width and cells.is_number(row.cells[self.picks[-1]]):
                self._commented.append(row.line)
            return
        sentence = not row.cells[0][:1].isdigit() and self._is_footer(row)
        if (sentence or self.is_total(row.cells)) and len(self.footer) < _FOOTER_ROWS:
            self.footer.append(row)
            return
        if self.footer:
            self._take_footer()
        self._convert(row)

    def is_total(self, row: list[str]) -> bool:
        return cells.is_total(row[0]) or cells.is_total(row[-1])

    def _take_footer(self) -> None:
        for row in self.footer:
            self._convert(row)
        self.footer = []

    def _convert(self, row: Row) -> None:
        if len(row.cells) < self.width or any(row.cells[self.width :]):
            raise ragged(row, self.width, self._unit)
        for i in self.watched:
            if cells.is_number(row.cells[i]):
                reason = f"Column {i + 1} is empty until {self._unit} {row.line}."
                raise question(reason, self._layout.columns, self._layout.preview)
        self._values += [self._number(row, i) if row.cells[i] else math.nan for i in self.picks]
        self._places.append(row.line)
        if len(self._places) == _BATCH:
            self.flush()

    def flush(self) -> None:
        self.collector.add(self._values, self._places)
        self._values, self._places = [], []

    def finish(self) -> Collector:
        if self.footer and self.footer[0].line == self.start:  # there is nothing else
            self._take_footer()
        self.flush()
        if self.decimal == ",":
            self._source.notes.append("Numbers were read with a decimal comma.")
        if self._commented:
            self._source.notes.append(
                f"Rows marked as comments were skipped: {len(self._commented):,}, "
                f"the first on {self._unit} {self._commented[0]}."
            )
        if self.footer:
            text = quoted(" ".join(self.footer[0].cells).strip())
            totals = any(self.is_total(row.cells) for row in self.footer)
            (self._source.warnings if totals else self._source.notes).append(
                f"Left out {counted(len(self.footer), 'row')} of {'totals' if totals else 'text'} "
                f"below the table, from {self._unit} {self.footer[0].line}: {text}."
            )
        return self.collector


class Restart(Exception):
    """A late cell showed that the decimal mark is a comma, which may change earlier rows."""


def restarting(source: Source, read: Callable[[], Collector]) -> Collector:
    notes = len(source.notes)
    try:
        return read()
    except Restart:
        del source.notes[notes:]
        source.decimal = ","
        return read()
