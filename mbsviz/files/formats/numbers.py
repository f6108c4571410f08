"""Numbers on the lines of a text format that states their layout."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, takewhile
from typing import Any

import numpy as np

from mbsviz.files import text
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.cells import value
from mbsviz.solver.checks import InputError, check_size

# Some lines, after their numbers in the file. numpy parses a batch in one short call.
Batch = tuple[Sequence[int], Sequence[str]]

_DECIMAL_COMMA = re.compile(r"\d,(?:\d\d?|\d{4,})(?![\d,])|(?<!\d)0,\d")
_LINE_END = -(2**31) - 7  # stands between lines that are parsed as one


class LineReader:
    """The lines of a text that are neither blank nor comments, one by one or in batches."""

    def __init__(self, source: Input) -> None:
        self.source, self._blocks = source, text.line_blocks(source)
        self._numbers: Sequence[int] = ()
        self._lines: list[str] = []
        self._at = 0

    def peek(self) -> tuple[int, str]:
        """The next line after its number, without taking it. At the end, 0 and no text."""
        while self._at == len(self._lines):
            first, block = next(self._blocks, (0, []))
            if not block:
                return 0, ""
            self._numbers, self._lines, self._at = range(first, first + len(block)), block, 0
            if text.has_comments(block) or not all(map(str.strip, block)):
                kept = [i for i, s in enumerate(block) if s.strip() and not text.is_comment(s)]
                self._numbers, self._lines = [first + i for i in kept], [block[i] for i in kept]
        return self._numbers[self._at], self._lines[self._at]

    def __iter__(self) -> Iterator[tuple[int, str]]:
        while (line := self.peek())[0]:
            self._at += 1
            yield line

    def words(self) -> list[str]:
        """Take the next line, and give its words up to any remark."""
        _, line = next(iter(self), (0, ""))
        return text.without_remark(line).split()

    def next_width(self) -> int:
        """How many words the next line has, without taking it."""
        return len(_words(self.peek()[1]))

    def take(self, count: int, noun: str = "point") -> Iterator[Batch]:
        """As many lines as a header has stated."""
        done = 0
        while done < count:
            if not self.peek()[0]:
                stated = f"its header states {counted(count, noun)}"
                raise InputError(f"The file is cut short: {stated}, but it holds {done:,}.")
            start, self._at = self._at, min(self._at + count - done, len(self._lines))
            done += self._at - start
            yield self._numbers[start : self._at], self._lines[start : self._at]

    def take_while(self, fits: Callable[[str], object]) -> Iterator[Batch]:
        """The lines up to the first that does not fit."""
        while (line := self.peek()[1]) and fits(line):
            yield from self.take(len(list(takewhile(fits, self._lines[self._at :]))))

    def rows(self, count: int, least: int, most: int = 0) -> np.ndarray:
        """The next `count` lines as a table. The function `rows` explains its width."""
        check_size(count, 1)
        return rows(self.source, self.take(count), least, most)

    def remaining_values(self, before: str = "") -> np.ndarray:
        """The values in a text and on all the lines that remain; none if one is no number."""
        try:
            batches = chain([([0], [before])], self.take_while(bool))
            return np.concatenate([ragged_rows(self.source, batch)[1] for batch in batches])
        except InputError:
            return np.empty(0)

    def expect_end(self) -> None:
        if number := self.peek()[0]:
            raise InputError(f"Line {number}: the file goes on after all that its header states.")


def _words(line: str, skip: int = 0) -> list[str]:
    """Those after the first `skip`, without a remark or the commas that stand between them."""
    words = re.sub(r",(?=\s|$)|;", " ", text.without_remark(line)).split()[skip:]
    return words[0].split(",") if len(words) == 1 and words[0].count(",") > 1 else words


def _quickly(lines: Sequence[str], **options: Any) -> np.ndarray | None:
    """A row for each line, if all are plain numbers and equally many."""
    try:
        table = np.loadtxt(lines, comments=None, ndmin=2, **options)
    except ValueError:
        return None
    return table if len(table) == len(lines) else None


def _slowly(source: Input, batch: Batch, skip: int = 0, needed: int = 0) -> list[list[float]]:
    """The values of each line, with remarks, separators and decimal commas allowed.

    The first `skip` words are no values. Past the `needed` values, what is no number is NaN.
    """
    found, whole = [], " ".join(batch[1])
    has_commas = "." not in whole and _DECIMAL_COMMA.search(whole)
    # These formats have no thousands separators, so 1,234 must not pass for 1234.
    comma = "." if source.decimal == "," or (has_commas and not source.decimal) else "!"
    for number, line in zip(*batch, strict=True):
        words = _words(line, skip)
        values = [value(word.replace(",", comma)) for word in words]
        if None in values[: needed or None]:
            column = values.index(None)
            word = words[column]
            fault = f"Line {number}, column {skip + column + 1}: {quoted(word)} is not a number."
            if value(word.replace(",", ".")) is not None:
                fault += ' For decimal commas, give --decimal ",".'
            raise InputError(fault)
        found.append([np.nan if own is None else own for own in values])
    return found


def _table(source: Input, batch: Batch, least: int, most: int, skip: int) -> np.ndarray:
    numbers, lines = batch
    table = _quickly(lines, usecols=range(skip, skip + most)) if most else None
    if table is not None:
        return table
    table = _quickly(lines, converters=dict.fromkeys(range(skip), len))  # any number will do
    if table is not None and least <= table.shape[1] - skip <= (most or least):
        return table[:, skip:]
    found = _slowly(source, batch, skip, least)
    for number, row in zip(numbers, found, strict=True):
        if len(row) < least or (len(row) > least and not most):
            place = f"Line {number}, column {skip + min(len(row), least) + 1}"
            has = counted(len(row), "value")
            raise InputError(f"{place}: the row has {has} where {least} were expected.")
    width = min(max(map(len, found)), most or least)
    return np.array([(row + [np.nan] * width)[:width] for row in found])


def rows(
    source: Input, batches: Iterable[Batch], least: int, most: int = 0, skip: int = 0
) -> np.ndarray:
    """A row of `least` values for each line, after its first `skip` words.

    With `most`, a line may be longer, and up to so many values are kept.
    """
    tables, count = [np.empty((0, least))], 0
    for batch in batches:
        tables.append(_table(source, batch, least, most, skip))
        count += len(tables[-1])
        check_size(count, 1)
    width = max(table.shape[1] for table in tables)
    for i, table in enumerate(tables):
        if missing := width - table.shape[1]:
            tables[i] = np.pad(table, ((0, 0), (0, missing)), constant_values=np.nan)
    return np.concatenate(tables)


def ragged_rows(source: Input, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """How many values each line has, and all of them in one array."""
    whole = f" {_LINE_END} ".join([*batch[1], ""])
    # Faces are whole numbers, which numpy parses much faster.
    are_whole = not any(letter in whole for letter in ".eEnN")
    table = _quickly([whole], dtype=np.int64 if are_whole else np.float64)
    if table is not None and len(ends := np.flatnonzero(table == _LINE_END)) == len(batch[1]):
        return np.diff(ends, prepend=-1) - 1, table[table != _LINE_END].astype(np.float64)
    found = _slowly(source, batch)
    return np.array([len(row) for row in found]), np.array([v for row in found for v in row])
