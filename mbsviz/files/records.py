"""Runs of points inside a format that states their layout: lines of numbers, or binary records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from mbsviz.files.collector import Collector
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import BLOCK_BYTES, Source
from mbsviz.files.tables.cells import value
from mbsviz.files.tables.columns import choose_among
from mbsviz.files.tables.fast import parse_block
from mbsviz.files.tables.layout import ragged
from mbsviz.files.tables.splitting import Row
from mbsviz.files.text import Lines, content, is_comment
from mbsviz.solver.checks import InputError, check_size


def gather(
    source: Source,
    names: Sequence[str],
    leading: int | None = None,
    count: int = 0,
    unit: str = "line",
) -> tuple[Collector, list[int]]:
    """A collector for `count` points, and which of the named columns go into it."""
    choice = choose_among(source, names, leading)
    check_size(count, len(choice.picks))
    return Collector(source, choice.names, unit), choice.picks


def axis_names(d: int) -> list[str]:
    check_size(0, d)
    return list("xyz"[:d]) if d <= 3 else [f"x{i + 1}" for i in range(d)]


def cut_short(claimed: int, found: int, noun: str = "point") -> InputError:
    return InputError(
        f"The file is cut short: its header states {counted(claimed, noun)}, "
        f"but it holds {found:,}."
    )


def expect_end(lines: Lines, count: int) -> None:
    if next(content(lines), None) is not None:
        raise InputError(
            f"Line {lines.number}: the file goes on after the {counted(count, 'point')} "
            "that its header states."
        )


@dataclass(frozen=True)
class NumberLines:
    """Lines of `width` values with spaces between them; of at least as many, if `open_ended`."""

    collector: Collector
    picks: Sequence[int]
    width: int
    decimal: str | None = None
    open_ended: bool = False

    def parse(self, words: Sequence[str], line: int) -> list[float]:
        if len(words) < self.width or (len(words) > self.width and not self.open_ended):
            raise ragged(Row(line, list(words)), self.width, "line")
        numbers = []
        for i in self.picks:
            word = words[i]
            # These formats have no thousands separators, so 1,234 must not pass for 1234.
            number = value(word.replace(",", "." if self.decimal == "," else "!"))
            if number is None:
                hint = ' For decimal commas, give --decimal ",".' if "," in word else ""
                raise InputError(
                    f"Line {line}, column {i + 1}: {quoted(word)} is not a number.{hint}"
                )
            numbers.append(number)
        return numbers

    def add(self, block: list[str], places: Sequence[int]) -> None:
        """Take the points among these lines, which may include blank lines and comments."""
        if not block:
            return
        width = max(self.width, len(block[0].split())) if self.open_ended else self.width
        # Where the first value is not read as a number, a comment could pass for a point.
        comments = 0 not in self.picks and any(map(is_comment, block))
        points = None if comments else parse_block(block, None, width, self.picks)
        if points is not None:
            self.collector.add(points, places)
            return
        kept = [(n, s) for n, s in zip(places, block, strict=True) if s.strip()]
        kept = [(n, s) for n, s in kept if not is_comment(s)]
        rows = [self.parse(s.partition(" #")[0].split(), n) for n, s in kept]
        self.collector.add(rows, [n for n, _ in kept])

    def read(self, lines: Lines, count: int) -> None:
        start = self.collector.rows
        while missing := count - (self.collector.rows - start):
            block = lines.peek(missing)
            if not block:
                raise cut_short(count, count - missing)
            self.add(block, range(lines.number + 1, lines.number + 1 + len(block)))
            lines.skip(len(block))


def binary_blocks(
    source: Source, dtype: np.dtype, count: int, file: IO[bytes] | None = None
) -> Iterator[np.ndarray]:
    """`count` records from the present position of the source, or of a file packed inside it."""
    step = max(1, 4 * BLOCK_BYTES // dtype.itemsize)
    for done in range(0, count, step):
        size = min(step, count - done) * dtype.itemsize
        data = (file or source.file).read(size)
        if len(data) < size:
            raise InputError("The file is cut short: it holds less than its header states.")
        yield np.frombuffer(data, dtype)
        source.report(source.file.tell() / source.size if file is None else done / count)


def side_by_side(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Columns of any numeric types as one float64 block."""
    block = np.empty((len(columns[0]), len(columns)))
    with np.errstate(all="ignore"):  # casting a signalling NaN warns
        for i, column in enumerate(columns):
            block[:, i] = column
    return block
