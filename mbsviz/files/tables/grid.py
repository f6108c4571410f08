"""From rows of cells to columns. Text tables and workbooks both come through here."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from mbsviz.files.columns import joined
from mbsviz.files.details import TEXT
from mbsviz.files.found import Found
from mbsviz.files.result import counted, numbered, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import cells, totals
from mbsviz.files.tables.choosing import choose, question
from mbsviz.files.tables.coordinates import cell_name, of_table
from mbsviz.files.tables.heads import is_value
from mbsviz.files.tables.layout import SAMPLE_ROWS, Layout, ragged, shown, tidied
from mbsviz.files.tables.names import role
from mbsviz.files.tables.splitting import Row
from mbsviz.solver.checks import InputError, check_size

# What a database or pandas prints under a table: "(6 rows)".
_ROW_COUNT = re.compile(r"(?i)\(?(\d+) (?:rows|records|filas|lignes|zeilen|linhas|righe|rijen)\b.*")


def as_texts(own: Sequence[str]) -> np.ndarray:
    whole = "\0" + "\0".join(own) + "\0"
    if "'" in whole or "\0 " in whole or " \0" in whole:
        own = [cells.unguarded(cell.strip()) for cell in own]
    return np.array(own, TEXT)


class Grid:
    """Takes a table's rows, and stops at the first that is wrong. `noun` is "line" or "row".

    With `leading`, that many numeric columns are the points unless names say otherwise.
    """

    def __init__(
        self, source: Input, layout: Layout, noun: str, leading: int = 0, separator: str = ""
    ) -> None:
        self._source, self._layout, self.noun, self.heads = source, layout, noun, layout.heads
        self._separator = separator
        for head in self.heads if len(layout.sample) < SAMPLE_ROWS else ():
            if (head.kind, role(head.name)) == ("empty", "z"):  # the points lie in a plane
                head.name += " column"
        numbers = [i for i, head in enumerate(self.heads) if head.kind == "number"]
        self._choice = picks, wanted, by = choose(source, self.heads, numbers[:leading], judge=True)
        # These must be numbers. Angles and whole positions stay text until the end.
        self.strict = [i for i in (*picks, *wanted) if self.heads[i].kind not in ("angle", "place")]
        self.numeric = {
            i
            for i, head in enumerate(self.heads)
            if head.kind in ("number", "index", "empty")
            and all(cells.is_number(cell) or cells.is_missing(cell) for cell in set(head.cells))
        } - set(self.strict)
        # What may be labels, such as 1.1 and 1.10, stays text until all of it has been seen.
        self.labelled = {i for i in self.numeric if i == by or self._may_be_labels(i)}
        self.decimal = source.decimal or self._decimal(layout.sample, [*self.strict], numbers)
        self.labels: dict[int, str] = {}
        self._parts: list[dict[str, np.ndarray]] = []
        self._count = 0
        self._footer: list[tuple[Row, InputError]] = []
        self._skipped: dict[str, list[int]] = {}

    def _may_be_labels(self, i: int) -> bool:
        own = self.heads[i].cells
        repeats = len(set(own)) <= len(own) / 2 and any(re.search(r"[.,]\d", c) for c in set(own))
        is_role = re.match(r"(?i)(?:r|radius|importance)\b", self.heads[i].name)
        return (repeats or cells.are_labels(own)) and not is_role

    def _decimal(self, rows: Sequence[Row], *columns: list[int]) -> str | None:
        """What the coordinates show or, if they leave it open, the other numbers."""
        own = [[(r.line, r.cells[i]) for r in rows for i in c if i < len(r.cells)] for c in columns]
        texts = [(line, cell) for line, cell in own[0] if type(cell) is not cells.Exact]
        marked = [(line, c) for line, c in texts if ("," in c or "." in c) and cells.is_number(c)]
        for group in own if marked else ():
            if mark := cells.decimal_mark(cell for _, cell in group):
                return mark
        # 1.250 beside 980 may come from a program that keeps the comma for decimals.
        is_mixed = self._separator == ";" and any(cells.is_whole(cell) for _, cell in texts)
        for line, cell in marked:
            if "," in cell or is_mixed:
                raise cells.two_numbers(f"{self.noun} {line}", cell)
        return "." if marked else None

    def _fault(self, row: Row) -> InputError | None:
        width = len(self.heads)
        if len(row.cells) < width or any(row.cells[width:]):
            return ragged(row, width, self.noun)
        for i in self.strict:
            if cells.value(cell := row.cells[i], self.decimal or ".") is None:
                mark = "comma" if self.decimal == "," else "point"
                style = f" with a decimal {mark}, as the others are read (--decimal sets the mark)"
                place = cell_name(f"{self.noun} {row.line}", self.heads, i)
                cause = f"is not a number{style if cells.is_number(cell) else ''}."
                return InputError(f"{place}: {quoted(cell)} {cause}")
        return None

    def _is_sentence(self, row: Row) -> bool:
        """Whether the row is like the source line under a table."""
        filled = [cell for cell in row.cells if cell]
        text = " ".join(filled)
        if len(filled) >= len(self.heads) or not text[0].isalpha() or cells.is_missing(filled[0]):
            return bool(_ROW_COUNT.fullmatch(text)) or (
                len(filled) > len(self.heads) and filled[0][-1] == ":"
            )
        if self.heads[0].kind == "text":
            return len(filled) == 1 and ":" in text
        return " " in text and not any(map(cells.is_number, filled))

    def _uncommented(self, row: Row) -> Row | None:
        """A comment that fits the table, as "#3 Pit,100,0" does, is a row."""
        own, picks = row.cells, self._choice.picks
        is_named = self.heads[0].kind != "number" and 0 not in picks
        for shift in (0, len(own) - len(self.heads), -1) if is_named else (0,):
            if all(0 <= i + shift < len(own) and is_value(own[i + shift]) for i in picks):
                if is_named and len(own) == len(self.heads) and row.mark in ("#", "%"):
                    if not re.match(r"\d|[\da-fA-F]{6}$", own[0]):
                        self._skipped.setdefault(
                            "Kept {} that may be meant as a comment", []
                        ).append(row.line)
                    return Row(row.line, [row.mark + own[0], *own[1:]])
                self._skipped.setdefault(
                    "Left out {} marked as a comment, but shaped like a point", []
                ).append(row.line)
                break
        return None

    def look_at(self, rows: Iterable[Row]) -> None:
        """Note the labels that may mark a total: a statistic's name, or none among names."""
        texts = [
            i
            for i, h in enumerate(self.heads)
            if h.kind in ("text", "index", "empty") and i not in self.strict
        ]
        named = [
            i for i in texts if sum(map(bool, self.heads[i].cells)) > 0.6 * len(self.heads[i].cells)
        ]
        for row in (row for row in rows if len(row.cells) >= len(self.heads)):
            found = [
                row.cells[i]
                for i in (*texts[:3], *texts[-1:])
                if totals.mentions_statistic(row.cells[i])
            ]
            if found or (named and not row.cells[named[0]]):
                self.labels[row.line] = max(found, key=totals.is_plain, default="")

    def add_rows(self, rows: Iterable[Row]) -> None:
        kept = []
        for row in rows:
            own = self._uncommented(row) if row.mark else row
            if own and any(own.cells) and (row.mark or row.line >= self._layout.sample[0].line):
                kept.append(
                    tidied(own, self._layout.description) if self._layout.description else own
                )
        self.decimal = self.decimal or self._decimal(kept, self.strict)
        good = []
        for row in kept:
            fault = self._fault(row)
            label = (
                " ".join(cell for cell in row.cells if not cells.is_number(cell)) if fault else ""
            )
            if fault and (totals.is_plain(label) or totals.is_sum(label)):
                self._skipped.setdefault("Left out {} of totals or other statistics", []).append(
                    row.line
                )
            elif (
                (fault or not any(row.cells[1:]))
                and len(self._footer) < 30
                and self._is_sentence(row)
            ):
                self._footer.append(
                    (
                        row,
                        fault
                        or ragged(row._replace(cells=row.cells[:1]), len(self.heads), self.noun),
                    )
                )
            elif fault:
                raise self._footer[0][1] if self._footer else fault
            else:
                good.append(row)
        if good:
            if self._count < 20_000:
                self.look_at(good)
            columns = [[row.cells[i] for row in good] for i in range(len(self.heads))]
            self.add(columns, np.array([row.line for row in good]))

    def add(self, columns: Sequence[np.ndarray | list[str]], lines: np.ndarray) -> None:
        """Some rows, as columns that hold numbers already or are still text."""
        if self._footer and lines[-1] > self._footer[0][0].line:  # the table goes on after it
            raise self._footer[0][1]
        part = {"": lines}
        for i, own in enumerate(columns):
            is_numeric = i in self.strict or (i in self.numeric and i not in self.labelled)
            part[str(i)] = (
                own
                if isinstance(own, np.ndarray)
                else self._numbers(own)
                if is_numeric
                else as_texts(own)
            )
        self._parts.append(part)
        self._count += len(lines)
        check_size(self._count, len(self._choice.picks))

    def _numbers(self, own: Sequence[str]) -> np.ndarray:
        """The cells as numbers, or as text if one is no number."""
        # Where the coordinates do not show the decimal mark, a cell that fits only the comma does.
        for mark in self.decimal or ".,":
            if None not in (values := cells.numbers_of(own, mark)):
                return np.array(values)
        return as_texts(own)

    def _as_labels(self, column: np.ndarray, is_by: bool) -> np.ndarray:
        """Numbers, unless those would lose digits or join two labels."""
        own = column.tolist()
        distinct = list(set(own))
        values = self._numbers(distinct)
        joins = (
            is_by
            and values.dtype != TEXT
            and len(np.unique(values)) < len(set(distinct) - {""}) + ("" in own)
        )
        if values.dtype == TEXT or joins or cells.are_labels(own):
            return column
        value_of = dict(zip(distinct, values.tolist(), strict=True))
        return np.array([value_of[text] for text in own])

    def finish(self) -> Found:
        source, count = self._source, self._layout.count
        if not self._parts:
            raise self._footer[0][1] if self._footer else InputError("The file holds no points.")
        if count and int(count.cells[0]) != self._count:
            raise InputError(
                f"{self.noun.capitalize()} {count.line} has one value, and as a count it does not "
                f"fit the {counted(self._count, 'row')} below it."
            )
        lines, *columns = joined(self._parts).values()
        self._parts.clear()
        for i, head in enumerate(self.heads):
            if i in self.labelled:
                columns[i] = self._as_labels(columns[i], i == self._choice.by)
            is_unnamed = not any(role(self.heads[k].name) for k in self._choice.picks)
            if head.kind == "empty" and is_unnamed and not source.columns and i not in self.strict:
                if columns[i].dtype != TEXT and len(late := lines[np.isfinite(columns[i])]):
                    raise question(
                        f"Column {i + 1} is empty until {self.noun} {late[0]}.", self.heads
                    )
        if self.decimal == ",":
            source.note("Numbers were read with a decimal comma.")
        for text, own in self._skipped.items():
            tell = source.note if source.totals and "totals" in text else source.warn
            tell(f"{text.format(counted(len(own), 'row'))} ({numbered(self.noun, own)}).", "gap")
        if self._footer:
            row = self._footer[0][0]
            stated = _ROW_COUNT.fullmatch(" ".join(row.cells).strip())
            tell = source.note if stated and int(stated[1]) == self._count else source.warn
            tell(f"Left out the text below the table, from {self.noun} {row.line}: {shown(row)}.")
        facts = {"lines": lines, "counted_in": self.noun, "labels": self.labels}
        return of_table(source, self.heads, columns, self._choice, **facts)
