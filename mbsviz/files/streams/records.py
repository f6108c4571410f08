"""Runs of points inside a format that states their layout: lines of numbers, or binary records."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import counted, listed, quoted
from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.files.streams.text import TextLines, content, is_comment, without_remark
from mbsviz.files.tables.cells import value
from mbsviz.files.tables.columns import Choice, TableColumn, choose, choose_among, role
from mbsviz.files.tables.fast import parse_block
from mbsviz.files.tables.layout import ragged
from mbsviz.files.tables.splitting import TextRow
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_COORDINATES

_DECIMAL_COMMA = re.compile(r"\d,(?:\d\d?|\d{4,})(?![\d,])|(?<!\d)0,\d")


def gather_choice(
    source: Input,
    names: Sequence[str],
    leading: int | None = None,
    count: int = 0,
    unit: str = "line",
) -> tuple[Collector, Choice]:
    """A collector for `count` points, and what becomes of each of the named columns."""
    return collecting(source, choose_among(source, names, leading), count, unit)


def gather(
    source: Input,
    names: Sequence[str],
    leading: int | None = None,
    count: int = 0,
    unit: str = "line",
) -> tuple[Collector, list[int]]:
    """The same where no other columns are kept."""
    collector, choice = gather_choice(source, names, leading, count, unit)
    return collector, choice.picks


def choose_fixed(
    source: Input, columns: Sequence[TableColumn], axes: Sequence[int], every: Sequence[int] = ()
) -> Choice:
    """For a format that says which columns are the `axes`, whatever the others are called.

    `every` is what "all" stands for, if not for every numeric column.
    """
    asked = source.columns
    if own := axes if asked is None else every if asked == "all" else ():
        source.columns = tuple(i + 1 for i in own)
    try:
        return choose(source, columns, confirmed=isinstance(asked, tuple))
    finally:
        source.columns = asked


def choose_named(source: Input, names: list[str], titles: Sequence[str] = ()) -> Choice:
    """For a cloud's fields, where plain x and y are the position whatever else there is."""
    if "x" not in names or "y" not in names:
        return choose_among(source, titles or names, 3)
    z = [names.index("z")] if "z" in names else [i for i, n in enumerate(names) if role(n) == "z"]
    axes = [names.index("x"), names.index("y"), *z[:1]]
    return choose_fixed(source, [TableColumn(title) for title in titles or names], axes)


def choose_beside(
    source: Input,
    columns: Sequence[TableColumn],
    extras: Sequence[TableColumn],
    preview: list[list[str]] | None = None,
    default: Sequence[int] | None = None,
    judge: bool = False,
) -> Choice:
    """Choose among `columns`, with `extras` after them that count only when asked for."""
    if not extras or isinstance(source.columns, tuple):
        return choose(source, [*columns, *extras], preview, default, judge)
    own = {column.name.casefold() for column in columns} | set(range(1, len(columns) + 1))
    wanted = [w for w in source.wanted if (w.casefold() if isinstance(w, str) else w) in own]
    trial = replace(source, wanted=tuple(wanted), remarks=[])
    first = choose(trial, columns, preview, default, judge)
    source.remarks += [remark for remark in trial.remarks if remark.warns]
    axes = list(dict.fromkeys(first.picks[: first.dimension]))
    return choose_fixed(source, [*columns, *extras], axes, axes)


def collecting(
    source: Input, choice: Choice, count: int = 0, unit: str = "point"
) -> tuple[Collector, Choice]:
    """A collector for `count` points, and the choice with no more other columns than fit."""
    check_size(count, choice.dimension)
    others, most = list(choice.others.items()), MAX_COORDINATES // max(1, count)
    if len(others) > most:
        source.note(f"Too large to keep: {listed([key for key, _ in others[most:]])}.")
    return Collector(source, choice.names, unit), replace(choice, others=dict(others[:most]))


def add_columns(
    collector: Collector,
    choice: Choice,
    column: Callable[[int], np.ndarray],
    colors: ArrayLike | None = None,
    places: Sequence[int] | None = None,
) -> None:
    """Take a block of points, given a way to get each of its columns."""
    picked = [column(i) for i in choice.picks]
    for name, own in zip(choice.names, picked, strict=True):
        if own.dtype.kind not in "biuf":
            raise InputError(f"The column {quoted(name)} does not hold real numbers.")
    others = {key: column(i) for key, i in choice.others.items()}
    collector.add(side_by_side(picked), places, columns=others, colors=colors)


def without(choice: Choice, columns: Sequence[int]) -> Choice:
    """The choice, with these columns no longer among the others."""
    return replace(choice, others={k: i for k, i in choice.others.items() if i not in columns})


def cut_short(claimed: int, found: int, noun: str = "point") -> InputError:
    return InputError(
        f"The file is cut short: its header states {counted(claimed, noun)}, "
        f"but it holds {found:,}."
    )


def expect_end(lines: TextLines, count: int) -> None:
    if next(content(lines), None) is not None:
        raise InputError(
            f"Line {lines.number}: the file goes on after the {counted(count, 'point')} "
            "that its header states."
        )


def number(word: str, decimal: str | None = None) -> float | None:
    """These formats have no thousands separators, so 1,234 must not pass for 1234."""
    return value(word.replace(",", "." if decimal == "," else "!"))


def not_a_number(word: str, place: str, decimal: str | None) -> InputError:
    helps = decimal != "," and number(word, ",") is not None
    hint = ' For decimal commas, give --decimal ",".' if helps else ""
    return InputError(f"{place}: {quoted(word)} is not a number.{hint}")


def words_of(line: str) -> list[str]:
    """The values on a line, without a remark, or commas that stand between them."""
    line = without_remark(line)
    if "," not in line and ";" not in line:
        return line.split()
    words = []
    for word in re.sub(r",(?=\s|$)|;", " ", line).split():
        joined = word.count(",") == 2 or (word.count(",") > 2 and "." in word)
        words += word.split(",") if joined and not line.strip().count(" ") > 2 else [word]
    return words


class Parsed(NamedTuple):
    rows: np.ndarray
    places: Sequence[int]
    columns: dict[str, ArrayLike]


@dataclass
class NumberLines:
    """Lines of `width` values with spaces between them; of at least as many, if `open_ended`."""

    collector: Collector
    picks: Sequence[int]
    width: int
    decimal: str | None = None
    open_ended: bool = False
    others: Mapping[str, int] = field(default_factory=dict)

    def parse(self, words: Sequence[str], line: int) -> list[float]:
        if len(words) < self.width or (len(words) > self.width and not self.open_ended):
            raise ragged(TextRow(line, list(words)), self.width, "line")
        numbers = []
        for i in self.picks:
            if (own := number(words[i], self.decimal)) is None:
                raise not_a_number(words[i], f"Line {line}, column {i + 1}", self.decimal)
            numbers.append(own)
        return numbers

    def _other(self, rows: list[list[str]], i: int) -> ArrayLike:
        words = [row[i] if i < len(row) else "" for row in rows]
        numbers = {word: number(word, self.decimal) for word in set(words)}
        return words if None in numbers.values() else np.array([numbers[word] for word in words])

    def _quickly(self, block: list[str], places: Sequence[int]) -> Parsed | None:
        width = max(self.width, len(block[0].split())) if self.open_ended else self.width
        # Where the first value is not read as a number, a comment could pass for a point.
        if "#" in "".join(block) or (0 not in self.picks and any(map(is_comment, block))):
            return None
        others = {key: i for key, i in self.others.items() if i < width}
        taken = list(dict.fromkeys([*self.picks, *others.values()]))
        columns: dict[str, ArrayLike]
        if (table := parse_block(block, None, width, taken)) is None:
            table = parse_block(block, None, width, self.picks) if others else None
            if table is None:
                return None
            rows = [line.split() for line in block]  # one of the others is text
            return Parsed(table, places, {key: self._other(rows, i) for key, i in others.items()})
        columns = {key: table[:, taken.index(i)] for key, i in others.items()}
        if taken != list(self.picks):
            table = table[:, [taken.index(i) for i in self.picks]]
        return Parsed(table, places, columns)

    def parsed(self, block: list[str], places: Sequence[int]) -> Parsed:
        """The points among these lines, which may include blank lines and comments."""
        if block and (quick := self._quickly(block, places)) is not None:
            return quick
        kept = [(n, s) for n, s in zip(places, block, strict=True) if s.strip()]
        kept = [(n, s) for n, s in kept if not is_comment(s)]
        rows = [words_of(line) for _, line in kept]
        if self.decimal is None:
            text = " ".join(row[i] for row in rows for i in self.picks if i < len(row))
            if "." not in text and _DECIMAL_COMMA.search(text):
                self.decimal = ","
        numbers = [self.parse(row, n) for row, (n, _) in zip(rows, kept, strict=True)]
        widest = max(map(len, rows), default=0)
        columns = {key: self._other(rows, i) for key, i in self.others.items() if i < widest}
        table = np.array(numbers).reshape(-1, len(self.picks))
        return Parsed(table, [n for n, _ in kept], columns)

    def add(self, block: list[str], places: Sequence[int]) -> None:
        rows, places, columns = self.parsed(block, places)
        self.collector.add(rows, places, columns=columns)

    def blocks(self, lines: TextLines, count: int) -> Iterator[Parsed]:
        missing = count
        while missing:
            block = lines.peek(min(missing, 2**62))
            if not block:
                raise cut_short(count, count - missing)
            parsed = self.parsed(block, range(lines.number + 1, lines.number + 1 + len(block)))
            lines.skip(len(block))
            missing -= len(parsed.rows)
            yield parsed

    def read(self, lines: TextLines, count: int) -> None:
        for rows, places, columns in self.blocks(lines, count):
            self.collector.add(rows, places, columns=columns)


def binary_blocks(
    source: Input, dtype: np.dtype, count: int, file: IO[bytes] | None = None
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
