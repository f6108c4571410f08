"""From rows of cells to columns. Text tables and workbooks both come through here."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from mbsviz.files.columns import as_text, joined
from mbsviz.files.details import TEXT
from mbsviz.files.found import Found
from mbsviz.files.result import TwoReadings, counted, numbered, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import cells, totals
from mbsviz.files.tables.choosing import choose, question
from mbsviz.files.tables.coordinates import cell_name, of_table
from mbsviz.files.tables.heads import Head, is_value
from mbsviz.files.tables.layout import SAMPLE_ROWS, TableLayout, ragged, shown, tidied
from mbsviz.files.tables.names import role
from mbsviz.files.tables.splitting import Row
from mbsviz.solver.checks import InputError, check_size

Column = np.ndarray | list[str]  # of numbers, or of cells as they are written

# What a database or pandas prints under a table: "(6 rows)".
_ROW_COUNT = re.compile(r"(?i)\(?(\d+) (?:rows|records|filas|lignes|zeilen|linhas|righe|rijen)\b.*")
# What is said of odd rows, once they have been counted.
_TOTALS = "Left out {} of totals or other statistics"
_COMMENTS = "Left out {} marked as a comment, but shaped like a point"
_NOT_COMMENTS = "Kept {} that may be meant as a comment"


def _as_texts(column: Sequence[str]) -> np.ndarray:
    # One search of them all saves a look at each.
    together = "\0".join(["", *column, ""])
    if "'" in together or "\0 " in together or " \0" in together:
        column = [cells.unguarded(cell.strip()) for cell in column]
    return np.array(column, TEXT)


def _form(name: str) -> str:
    """What numbered names have in common."""
    return re.sub(r"\d+", "0", name)


def _may_be_labels(head: Head) -> bool:
    """Whether numerals may turn out to be names, as 1.1 does when 1.10 comes."""
    distinct = set(head.cells)
    repeats = 2 * len(distinct) <= len(head.cells) and re.search(r"[.,]\d", " ".join(distinct))
    is_quantity = re.match(r"(?i)(?:r|radius|importance)\b", head.name)
    return not is_quantity and bool(repeats or cells.are_labels(head.cells))


class Grid:
    """Takes a table's rows, and stops at the first that is wrong.

    `noun` is "line" or "row". With `leading`, that many numeric columns are the points unless
    names say otherwise.
    """

    def __init__(
        self, source: Input, layout: TableLayout, noun: str, leading: int = 0, separator: str = ""
    ) -> None:
        self._source, self._noun, self._separator = source, noun, separator
        self.layout, self.heads = layout, layout.heads
        for head in self.heads:
            if head.kind == "empty" and role(head.name) == "z" and len(layout.sample) < SAMPLE_ROWS:
                head.name += " column"  # no coordinate then, since the points lie in a plane
        numbers = [i for i, head in enumerate(self.heads) if head.kind == "number"]
        self._choice = picks, wanted, by = choose(source, self.heads, numbers[:leading], judge=True)
        # The columns that must be numbers. Angles and whole positions stay text until the end.
        self.strict = {i for i in (*picks, *wanted) if self.heads[i].kind not in ("angle", "place")}
        # The others that are numbers so far, and those of them that stay text until all is seen.
        self.numeric = {
            i
            for i, head in enumerate(self.heads)
            if i not in self.strict
            and all(cells.is_number(cell) or cells.is_missing(cell) for cell in set(head.cells))
        }
        self.undecided = {i for i in self.numeric if i == by or _may_be_labels(self.heads[i])}
        self._forms = set(map(_form, self.heads[0].cells))
        self.decimal = source.decimal  # None until a cell shows it
        self._decimal_doubt: TwoReadings | None = None
        self._look_for_decimal(layout.sample, numbers)
        self._clear()

    def _clear(self) -> None:
        self._lines: list[np.ndarray] = []
        self._parts: list[list[np.ndarray]] = [[] for _ in self.heads]
        self._count = 0
        self._footer: list[Row] = []
        self._odd_lines: dict[str, list[int]] = defaultdict(list)

    def _look_for_decimal(self, rows: Sequence[Row], others: Sequence[int] = ()) -> None:
        """Take the mark that the coordinates show or, if they leave it open, the other columns."""
        if self.decimal:
            return
        texts = [(row.line, row.cells[i]) for row in rows for i in self.strict if row.cells[i:]]
        texts = [(line, cell) for line, cell in texts if type(cell) is not cells.Exact]
        marked = [
            (n, cell) for n, cell in texts if re.search("[.,]", cell) and cells.is_number(cell)
        ]
        if not marked:
            return
        self.decimal = cells.decimal_mark(cell for _, cell in marked) or cells.decimal_mark(
            cell for i in others for cell in self.heads[i].cells
        )
        # 1.250 beside 980 may come from a program that keeps the comma for decimals.
        is_mixed = self._separator == ";" and any(cells.is_whole(cell) for _, cell in texts)
        for line, cell in marked:
            if not self.decimal and not self._decimal_doubt and ("," in cell or is_mixed):
                self._decimal_doubt = cells.two_numbers(f"{self._noun} {line}", cell)

    def _fault(self, row: Row) -> InputError | None:
        """What keeps a row from being one of the table's, if anything."""
        width = len(self.heads)
        extra = "".join(row.cells[width:])
        if len(row.cells) < width or (extra and not extra.startswith(("#", "//"))):
            return ragged(row, width, self._noun)
        wrong = [i for i in self.strict if cells.value(row.cells[i], self.decimal or ".") is None]
        if not wrong:
            return None
        cell = row.cells[min(wrong)]
        cause = f"{quoted(cell)} is not a number"
        if cell == cells.UNSTORED:
            cause = f"this is {cell}. Open and save the workbook in a spreadsheet program"
        elif cells.is_number(cell):
            mark = "comma" if self.decimal == "," else "point"
            cause += f" with a decimal {mark}, as the others are read (--decimal sets the mark)"
        place = cell_name(f"{self._noun} {row.line}", self.heads, min(wrong))
        return InputError(f"{place}: {cause}.")

    def _is_footer(self, row: Row) -> bool:
        """Whether a row is like the count of rows, or the line on its source, under a table."""
        filled = [cell for cell in row.cells if cell]
        text = " ".join(filled)
        if _ROW_COUNT.fullmatch(text):
            return True
        if len(filled) >= len(self.heads):
            return len(filled) > len(self.heads) and filled[0].endswith(":")
        if not text[0].isalpha() or cells.is_missing(filled[0]) or cells.UNSTORED in filled:
            return False
        if self.heads[0].kind == "text":
            return len(filled) == 1 and ":" in text
        return " " in text and not any(map(cells.is_number, filled))

    def _footer_fault(self) -> InputError:
        """For what looked like a footer, and was not the end."""
        row = self._footer[0]
        return self._fault(row) or ragged(Row(row.line, row.cells[:1]), len(self.heads), self._noun)

    def _uncommented(self, row: Row) -> Row | None:
        """What starts like a comment is a row if it fits the table, as "#3 Pit,100,0" does."""
        first, picks, width = self.heads[0], self._choice.picks, len(self.heads)
        has_names = first.kind != "number" and 0 not in picks

        def has_point(shift: int) -> bool:
            places = [i + shift for i in picks]
            return all(0 <= i < len(row.cells) and is_value(row.cells[i]) for i in places)

        if has_names and row.mark == "#" and len(row.cells) == width and has_point(0):
            name = row.mark + row.cells[0]
            # Among "P1" and "P3", "#P2" is a row that someone has switched off.
            if _form(row.cells[0]) not in self._forms:
                if not first.cells[0].startswith(row.mark):  # unless all the names do
                    self._odd_lines[_NOT_COMMENTS].append(row.line)
                return Row(row.line, [name, *row.cells[1:]])
        # The name may have been cut into several cells, or be the mark alone.
        if has_point(0) or (has_names and (has_point(len(row.cells) - width) or has_point(-1))):
            self._odd_lines[_COMMENTS].append(row.line)
        return None

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Take any of the file's rows, in order: comments, titles and totals too."""
        kept, good = [], []
        for given in rows:
            row = self._uncommented(given) if given.mark else given
            if row and any(row.cells) and (given.mark or row.line >= self.layout.sample[0].line):
                kept.append(tidied(row, self.layout.description))
        self._look_for_decimal(kept)
        for row in kept:
            fault = self._fault(row)
            if not fault and any(row.cells[1:]):
                good.append(row)
                continue
            label = " ".join(c for c in row.cells if not cells.is_number(c) and c != cells.UNSTORED)
            if fault and (totals.may_be_plain(label) or totals.is_sum(label)):
                self._odd_lines[_TOTALS].append(row.line)
            elif len(self._footer) < 30 and self._is_footer(row):
                self._footer.append(row)
            elif fault:
                raise self._footer_fault() if self._footer else fault
            else:
                good.append(row)
        if good:
            columns = [[row.cells[i] for row in good] for i in range(len(self.heads))]
            self.add_columns(columns, np.array([row.line for row in good]))

    def add_columns(self, columns: Sequence[Column], lines: np.ndarray) -> bool:
        """Take some rows, as columns of numbers or of cells.

        If a coordinate is no number, take none and say False: `add_rows` can tell why.
        """
        if self._footer and lines[-1] > self._footer[0].line:
            raise self._footer_fault()
        arrays = []
        for i, column in enumerate(columns):
            if isinstance(column, np.ndarray):
                arrays.append(column)
            elif i in self.strict:
                arrays.append(self._numbers(column, self.decimal or "."))
            elif i in self.numeric and i not in self.undecided:
                arrays.append(self._numbers(column, self.decimal or ".,"))
            else:
                arrays.append(_as_texts(column))
        if any(arrays[i].dtype == TEXT for i in self.strict):
            return False
        for parts, array in zip([self._lines, *self._parts], [lines, *arrays], strict=True):
            parts.append(array)
        self._count += len(lines)
        check_size(self._count, len(self._choice.picks))
        return True

    @staticmethod
    def _numbers(column: Sequence[str], marks: str) -> np.ndarray:
        """The cells as numbers, with the first of the decimal marks that fits; or else as text."""
        for mark in marks:
            if None not in (values := cells.numbers_of(column, mark)):
                return np.array(values)
        return _as_texts(column)

    def _column(self, i: int) -> np.ndarray:
        """A whole column. One that was undecided is numbers, unless those would lose a label."""
        column = joined([{"": part} for part in self._parts[i]])[""]
        self._parts[i].clear()
        self._source.report()
        if i not in self.undecided:
            return column
        texts = [cell for part in np.array_split(column, 20) for cell in part.tolist()]
        distinct = list(set(texts))
        values = self._numbers(distinct, self.decimal or ".,")
        joins_groups = i == self._choice.by and len(np.unique(values)) < len(distinct)
        if values.dtype == TEXT or joins_groups or cells.are_labels(texts):
            return column
        value_of = dict(zip(distinct, values.tolist(), strict=True))
        return np.array([value_of[text] for text in texts])

    def _labels(self, columns: Sequence[np.ndarray], lines: np.ndarray) -> dict[int, str]:
        """By line, the labels that may mark a total: a statistic's name, or none among names."""
        kinds = [head.kind for head in self.heads]
        texts = [i for i, kind in enumerate(kinds) if kind in ("text", "index", "empty")]
        names = [i for i in texts if self.heads[i].cells.count("") < 0.4 * len(self.heads[i].cells)]
        texts = [i for i in {*texts[:3], *texts[-1:]} if columns[i].dtype == TEXT]
        labels: dict[int, str] = {}
        start = 0
        while start < len(lines):
            # A long table with no such label so far can only have them at its end.
            if start >= 20_000 and not any(labels.values()):
                start = max(start, len(lines) - 30)
            part = slice(start, start + 5000)
            for i in names[:1]:
                is_blank = [not as_text(cell) for cell in columns[i][part].tolist()]
                labels |= dict.fromkeys(lines[part][is_blank].tolist(), "")
            for i in texts:
                column = columns[i][part].tolist()
                found = set(filter(totals.mentions_statistic, set(column)))
                for line, cell in zip(lines[part].tolist(), column, strict=True):
                    if cell in found and not totals.is_plain(labels.get(line, "")):
                        labels[line] = cell
            start += 5000
            self._source.report()
        return labels

    def _tell(self) -> None:
        """Say how numbers were read, and which rows were odd."""
        source = self._source
        if self.decimal == ",":
            source.note("Numbers were read with a decimal comma.")
        for text, lines in self._odd_lines.items():
            tell = source.note if text == _TOTALS and source.totals else source.warn
            rows = counted(len(lines), "row")
            tell(f"{text.format(rows)} ({numbered(self._noun, lines)}).", "gap")
        for row in self._footer[:1]:
            stated = _ROW_COUNT.fullmatch(" ".join(row.cells).strip())
            tell = source.note if stated and int(stated[1]) == self._count else source.warn
            tell(f"Left out the text below the table, from {self._noun} {row.line}: {shown(row)}.")

    def read(self, add_all: Callable[[], None]) -> Found:
        """The table, whose rows `add_all` gives to this grid each time that it is called."""
        source, count, was_open = self._source, self.layout.count_row, self.decimal is None
        add_all()
        if was_open and self.decimal == ",":  # so the 1.250 that came before was a thousand
            self._clear()
            add_all()
        if self._decimal_doubt and not self.decimal:
            raise self._decimal_doubt
        if not self._count:
            raise self._footer_fault() if self._footer else InputError("The file holds no points.")
        if count and int(count.cells[0]) != self._count:
            raise InputError(
                f"{self._noun.capitalize()} {count.line} has one value, and as a count it does not "
                f"fit the {counted(self._count, 'row')} below it."
            )
        lines = np.concatenate(self._lines, dtype=np.uint32, casting="unsafe")
        self._lines.clear()
        columns = [self._column(i) for i in range(len(self.heads))]
        # Columns that were chosen by their count would be others, had this one been seen to fill.
        if not source.columns and not any(role(self.heads[i].name) for i in self._choice.picks):
            for i in sorted(self.numeric):
                is_late = self.heads[i].kind == "empty" and columns[i].dtype != TEXT
                if is_late and len(filled := lines[np.isfinite(columns[i])]):
                    reason = f"Column {i + 1} is empty until {self._noun} {filled[0]}."
                    raise question(reason, self.heads)
        self._tell()
        facts = {"lines": lines, "counted_in": self._noun, "labels": self._labels(columns, lines)}
        return of_table(source, self.heads, columns, self._choice, **facts)
