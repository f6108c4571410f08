"""From rows of cells to points. Text tables and spreadsheets both come through here."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import systems
from mbsviz.files.result import TwoReadings, counted, listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import angles, cells, descriptions, extras, totals
from mbsviz.files.tables.captions import Grade, caption
from mbsviz.files.tables.column import cells_of
from mbsviz.files.tables.columns import choose, question
from mbsviz.files.tables.coordinates import Angle, in_cell
from mbsviz.files.tables.kinds import is_value
from mbsviz.files.tables.labels import Labels
from mbsviz.files.tables.layout import TableLayout, ragged
from mbsviz.files.tables.names import role
from mbsviz.files.tables.splitting import TextRow, is_remark
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError

_BATCH = 2000
_FOOTER_ROWS = 30
_MOST_REPEATED = 2**29  # bytes
# What a database or pandas prints under a table: "(6 rows)".
_ROW_COUNT = re.compile(r"(?i)\d+ (?:rows|records|filas|lignes|zeilen|linhas|righe|rijen)\b.*")


class Grid:
    """Takes the rows of a table one by one, and stops at the first that is wrong.

    `again` gives the rows once more from the top. It is needed only where the first rows
    leave the decimal mark open. With `leading`, that many numeric columns are the points
    unless names say otherwise.
    """

    def __init__(
        self,
        source: Input,
        layout: TableLayout,
        again: Callable[[], Iterator[TextRow]],
        unit: str = "line",
        leading: int | None = None,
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
        table = layout.table
        numbers = [i for i, column in enumerate(columns) if column.kind == "number"]
        default = None if leading is None else numbers[:leading] or None
        choice = choose(source, columns, table, default, judge=True)
        self.picks, self.others = choice.picks, choice.others
        self.numeric = {
            i for i in self.others.values() if extras.holds_numbers(columns[i], cells_of(table, i))
        }
        # What may be labels stays text until all of it has been seen.
        self.by = self.others.get(source.by_key or "")
        self.labelled = {
            i: key
            for key, i in self.others.items()
            if i in self.numeric
            and key.casefold() not in ("r", "radius", "importance")
            and (i == self.by or extras.may_be_labels(cells_of(table, i)))
        }
        # Columns that were set aside only because their first rows are empty.
        empty = [i for i, c in enumerate(columns) if c.kind == "empty" and choice.guessed]
        self.watched = [i for i in empty if i not in self.picks]
        self._dimension = choice.dimension
        self._place = choice.place
        self._east = angles.east_letter([], [column.name for column in columns])
        found = (Angle(columns, table, i) for i in self.picks[:3] if not self._place)
        self._angles = {angle.at: angle for angle in found if not angle.is_plain}
        if any(angle.unclear for angle in self._angles.values()):
            source.warn("The letter O was read as west.")
        for name in (columns[i].name for i, angle in self._angles.items() if angle.reversed):
            source.warn(f"{quoted(name)} counts west or south, so its signs were changed.")
        self.is_plain = not self._angles and not self._place
        self.collector = Collector(source, choice.names, unit)
        self.labels = Labels(columns, table, self.picks)
        self.decimal = source.decimal or self._first_decimal(semicolons)
        self.footer: list[TextRow] = []  # held back, until it shows whether the table goes on
        self._values: list[float] = []
        self._rows: list[TextRow] = []
        self._repeated = 0
        self._commented: list[int] = []
        self._summaries: list[TextRow] = []  # labelled as such, and not shaped like points

    def _evidence(self, rows: Iterable[TextRow], enough: int) -> cells.Evidence:
        """What the coordinates say of the decimal mark or, if nothing, the other numbers."""
        others = [i for i, c in enumerate(self._layout.columns) if c.kind == "number"]
        others = sorted(set(others) - set(self.picks))
        own, other = cells.Evidence(), cells.Evidence()
        for row in (descriptions.joined(row, self._layout.description) for row in rows):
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

    def _number(self, row: TextRow, column: int) -> float:
        cell = row.cells[column]
        if not cell:
            return math.nan
        if self.decimal is None and "," in cell and cells.is_number(cell):
            self.decimal = self._settled_decimal((row.line, cell))
            if self.decimal == ",":
                raise Restart
        number = cells.value(cell, self.decimal or ".")
        if number is not None:
            return number
        place = self._cell_name(row, column)
        if cells.is_number(cell):
            mark = "comma" if self.decimal == "," else "point"
            raise InputError(
                f"{place}: {quoted(cell)} is not a number with a decimal {mark}, "
                "as the others are read (--decimal sets the mark)."
            )
        raise InputError(f"{place}: {quoted(cell)} is not a number.")

    def _cell_name(self, row: TextRow, column: int) -> str:
        name = self._layout.columns[column].name
        place = f"{self._unit.capitalize()} {row.line}, column {column + 1}"
        return f"{place} ({quoted(name)[1:-1]})" if name else place

    def _is_footer(self, row: TextRow) -> bool:
        """Whether the row is a sentence, such as the source line under a table."""
        filled = [cell for cell in row.cells if cell]
        text = " ".join(filled)
        if len(filled) >= self.width or not text[0].isalpha() or cells.is_missing(filled[0]):
            return len(filled) > self.width and filled[0].endswith(":")
        if self._layout.columns[0].kind == "text":
            return len(filled) == 1 and ":" in text
        return " " in text and not any(map(cells.is_number, filled))

    def _may_be_point(self, comment: TextRow) -> bool:
        """Whether a comment has values where the coordinates are, as "#3 Pit,100,0" has."""
        own = comment.cells
        shifts = {0}
        if self._layout.columns[0].kind != "number":  # the name may be many words, or just the mark
            shifts |= {len(own) - self.width, -1}
        picks = self.picks[: self._dimension]
        return any(
            all(0 <= i + shift < len(own) and is_value(own[i + shift]) for i in picks)
            for shift in shifts
        )

    def add(self, row: TextRow) -> None:
        if row.comment and self._may_be_point(row):
            self._commented.append(row.line)
        if row.comment or row.line < self.start or not any(row.cells):
            return
        row = descriptions.joined(row, self._layout.description)
        sentence = not row.cells[0][:1].isdigit() and self._is_footer(row)
        if len(row.cells) < self.width and _ROW_COUNT.fullmatch(" ".join(row.cells)):
            sentence = True
        if sentence and len(self.footer) < _FOOTER_ROWS and not _is_summary(row):
            self.footer.append(row)
            return
        if self.footer:
            self._take_footer()
        self._convert(row)

    def _take_footer(self) -> None:
        for row in self.footer:
            self._convert(row)
        self.footer = []

    def _points(self, row: TextRow) -> list[list[float]]:
        if len(row.cells) != self.width:
            beyond = next((cell for cell in row.cells[self.width :] if cell), "")
            if len(row.cells) < self.width or (beyond and not is_remark(beyond)):
                raise ragged(row, self.width, self._unit)
        if self.is_plain:
            return [[self._number(row, i) for i in self.picks]]
        number = partial(self._number, row)
        if self._place is None:
            read = self._angles
            return [
                [read[i].read(row.cells, number) if i in read else number(i) for i in self.picks]
            ]
        cell = row.cells[self.picks[0]]
        if (points := in_cell(self._source, cell, self._place, self._east)) is None:
            place = self._cell_name(row, self.picks[0])
            raise InputError(f"{place}: {quoted(cell)} is not a position.")
        wanted = [number(i) for i in self.picks[self._dimension :]]
        return [point + wanted for point in points]

    def _convert(self, row: TextRow) -> None:
        try:
            points = self._points(row)
        except InputError as error:
            if isinstance(error, TwoReadings) or not _is_summary(row):
                raise
            self._summaries.append(row._replace(cells=[] if self._summaries else row.cells))
            return
        for i in self.watched:
            if cells.is_number(row.cells[i]):
                reason = f"Column {i + 1} is empty until {self._unit} {row.line}."
                raise question(reason, self._layout.columns, self._layout.table)
        if len(points) > 1 and self.others:  # a row's cells are repeated for each of its corners
            size = sum(16 + len(row.cells[i]) for i in self.others.values())
            self._repeated += size * len(points)
            if self._repeated > _MOST_REPEATED:
                self._source.note(f"From {self._unit} {row.line} on, only points were kept.")
                self.flush()
                self.others = {}
        for point in points:
            self._values += point
            self._rows.append(row)
        if len(self._rows) >= _BATCH:
            self.flush()

    def other(self, column: int, own: Sequence[str]) -> np.ndarray:
        """Some cells of a column that is kept beside the points."""
        if column in self.numeric and column not in self.labelled:
            return extras.numbers(own, self.decimal)
        if column in self.labelled and self.decimal == ",":
            own = [cell.replace(".", ",") if type(cell) is cells.Exact else cell for cell in own]
        return extras.texts(own)

    def flush(self) -> None:
        if not self._rows:
            return
        rows, places = self._rows, [row.line for row in self._rows]

        def cut(columns: Iterable[int]) -> dict[int, list[str]]:
            return {i: [row.cells[i] for row in rows] for i in columns}

        own = cut(self.others.values())
        others = {key: self.other(i, own[i]) for key, i in self.others.items()}
        self.collector.add(self._values, places, columns=others)
        self.labels.add(places, cut)
        self._values, self._rows = [], []

    def _screen(self, points: Array) -> list[int]:
        marks = self.labels.finish()
        if marks:
            lines = self.collector.places()
            rows = np.flatnonzero(np.isin(lines, list(marks)))
            marks = {
                i: marks[line] for i, line in zip(rows.tolist(), lines[rows].tolist(), strict=True)
            }
        labels_first = self.labels.columns[:1] == [0]
        return totals.screen(self._source, points, marks, self.collector.where, labels_first)

    def _check_count(self, count: TextRow) -> None:
        stated, found = int(count.cells[0]), self.collector.rows
        if stated != found:
            raise InputError(
                f"{self._unit.capitalize()} {count.line}, column 2: the row has 1 value where "
                f"{self.width} were expected, and as a count it does not fit the "
                f"{counted(found, 'row')} below it."
            )

    def finish(self) -> Collector:
        if self.footer and self.footer[0].line == self.start:  # there is nothing else
            self._take_footer()
        self.flush()
        if self._layout.count:
            self._check_count(self._layout.count)
        if self.decimal == ",":
            self._source.note("Numbers were read with a decimal comma.")
        if self._commented:
            self._source.warn(
                f"Left out {counted(len(self._commented), 'row')} marked as a comment, but shaped "
                f"like a point ({self._unit} {listed(self._commented, 5)}). A name that starts "
                "with #, % or // needs quotes around it.",
                "gap",
            )
        if self.footer:
            stated = _ROW_COUNT.fullmatch(" ".join(self.footer[0].cells)) and self.footer[0].cells
            fits = stated and stated[0].split()[0] == str(self.collector.rows)
            (self._source.note if fits and len(self.footer) == 1 else self._source.warn)(
                f"Left out {counted(len(self.footer), 'row')} of text below the table, from "
                f"{self._unit} {self.footer[0].line}: {_shown(self.footer[0])}."
            )
        if rows := self._summaries:
            (self._source.note if self._source.totals else self._source.warn)(
                f"Left out {counted(len(rows), 'row')} of totals or other statistics "
                f"({self._unit} {listed([row.line for row in rows], 5)}: {_shown(rows[0])})."
            )
        self.collector.as_labels = {
            key: partial(extras.group_labels, decimal=self.decimal, strict=i == self.by)
            for i, key in self.labelled.items()
            if i in self.numeric
        }
        if (i := self.others.get("crs")) is not None:  # as exports state their system
            self._source.systems |= dict.fromkeys(filter(None, cells_of(self._layout.table, i)))
        if not self._place:
            self.collector.screen = self._screen
        self.collector.take_system(systems.stated(self._source), range(self._dimension))
        return self.collector


def _shown(row: TextRow) -> str:
    return quoted(" ".join(row.cells).strip())


def _is_summary(row: TextRow) -> bool:
    """Whether the words of a row are those of a total, wherever in the row they stand."""
    mark = caption(" ".join(cell for cell in row.cells[:50] if not cells.is_number(cell)).strip())
    return mark is not None and (mark.grade >= Grade.SHARED or mark.sums) and len(mark.text) > 1


class Restart(Exception):
    """A late cell showed that the decimal mark is a comma, which may change earlier rows."""


def restarting(source: Input, read: Callable[[], Collector]) -> Collector:
    said = source.said()
    try:
        return read()
    except Restart:
        source.take_back(said)
        source.decimal = ","
        return read()
