"""Records that hold lists, such as a mesh's faces, from bytes or from text with any line breaks."""

import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.files.streams.faces import spans
from mbsviz.files.streams.records import cut_short, not_a_number, number, words_of
from mbsviz.files.streams.text import TextLines, content, is_comment
from mbsviz.solver.checks import InputError

_MAX_RECORD = 2**27
T = TypeVar("T")


@dataclass(frozen=True)
class RecordField:
    name: str
    type: str  # as in the struct module
    length_type: str = ""  # only a list has one


def numbers(block: Sequence[str], first_line: int, decimal: str | None = None) -> np.ndarray:
    """Every value on these lines."""
    text = " ".join(block)
    try:
        if "_" not in text:
            return np.array(text.split(), dtype=np.float64)
    except ValueError:
        pass
    found = []
    for line, own in enumerate(block, first_line):
        for word in () if is_comment(own) else words_of(own):
            if (value := number(word, decimal)) is None:
                raise not_a_number(word, f"Line {line}", decimal)
            found.append(value)
    return np.array(found, dtype=np.float64)


def content_blocks(lines: TextLines, count: int, noun: str) -> Iterator[list[str]]:
    """The next `count` lines that are neither blank nor comments."""
    missing = count
    while missing:
        if not (block := lines.peek(min(missing, 2**62))):
            raise cut_short(count, count - missing, noun)
        lines.skip(len(block))
        if not all(line[:1].isdigit() for line in block):
            block = list(content(iter(block)))
        missing -= len(block)
        if block:
            yield block


@dataclass(frozen=True)
class Records:
    """Some records, as where each of their fields starts in the data."""

    data: np.ndarray
    order: str
    fields: Sequence[RecordField]
    starts: Sequence[np.ndarray]

    def __len__(self) -> int:
        return len(self.starts[0])

    def _at(self, type: str, places: np.ndarray) -> np.ndarray:
        if not self.order:
            return self.data[places]
        dtype = np.dtype(self.order + type)
        count = max(0, len(self.data) - dtype.itemsize + 1)
        return np.ndarray((count,), dtype, self.data, strides=(1,))[places]  # a value at each byte

    def column(self, i: int) -> np.ndarray:
        """The values of a field or, for a list, its lengths."""
        return self._at(self.fields[i].length_type or self.fields[i].type, self.starts[i])

    def lists(self, i: int) -> tuple[np.ndarray, np.ndarray]:
        """The lengths of a field's lists, and all their items."""
        own, lengths = self.fields[i], self.column(i).astype(np.int64)
        first = self.starts[i] + _size(self.order, own.length_type)
        return lengths, self._at(own.type, spans(first, lengths, _size(self.order, own.type)))


def _size(order: str, type: str) -> int:
    return struct.calcsize(order + type) if order else 1


class ValueRun:
    """Values one after another: bytes in the given byte order or, with none, float64 numbers."""

    def __init__(self, pieces: Iterable[np.ndarray], order: str = "") -> None:
        self._pieces = iter(pieces)
        self._order = order
        self._data = np.empty(0, np.uint8 if order else np.float64)

    @classmethod
    def of_bytes(cls, source: Input, order: str) -> "ValueRun":
        def pieces() -> Iterator[np.ndarray]:
            while block := source.file.read(2 * BLOCK_BYTES):
                source.report(source.file.tell() / source.size)
                yield np.frombuffer(block, np.uint8)

        return cls(pieces(), order)

    @classmethod
    def of_lines(
        cls, lines: TextLines, decimal: str | None, first: Sequence[str] = ()
    ) -> "ValueRun":
        def pieces() -> Iterator[np.ndarray]:
            yield numbers(first, lines.number, decimal)
            while block := lines.peek():
                yield numbers(block, lines.number + 1, decimal)
                lines.skip(len(block))

        return cls(pieces())

    def _grow(self) -> bool:
        """At least double the data in hand, so that a long record is not gone over often."""
        parts, gained = [self._data], 0
        while gained <= len(self._data) and (piece := next(self._pieces, None)) is not None:
            parts.append(piece)
            gained += len(piece)
        self._data = np.concatenate(parts)
        return gained > 0

    def spare(self) -> int:
        """How many values or bytes are left; this uses them up."""
        return len(self._data) + sum(map(len, self._pieces))

    def _length_reader(self, type: str) -> Callable[[int], float]:
        if not self._order:
            return memoryview(self._data).__getitem__  # type: ignore[arg-type]
        unpack, data = struct.Struct(self._order + type).unpack_from, self._data.data
        return lambda at: unpack(data, at)[0]

    def _walk(self, fields: Sequence[RecordField], most: int, noun: str) -> tuple[np.ndarray, int]:
        """The starts of the fields of up to `most` whole records, and where the last ends."""
        steps = [
            (
                _size(self._order, f.length_type or f.type),
                _size(self._order, f.type),
                self._length_reader(f.length_type) if f.length_type else None,
            )
            for f in fields
        ]
        starts: list[int] = []
        size, at, end, done = len(self._data), 0, 0, 0
        while done < most:
            for head, item, length_at in steps:
                starts.append(at)
                if length_at is not None and at + head <= size:
                    length = length_at(at)
                    if not 0 <= length <= _MAX_RECORD or length % 1:
                        raise InputError(f"The file is damaged: a {noun} has a list of {length:g}.")
                    at += int(length) * item
                at += head
            if at > size:
                break
            end, done = at, done + 1
        return np.array(starts[: done * len(fields)], np.int64).reshape(done, len(fields)), end

    def _next(self, fields: Sequence[RecordField], most: int, noun: str) -> tuple[Records, int]:
        first, size = self._walk(fields, 1, noun)
        if size:  # nearly always, every record is laid out as the first is
            count = min(most, len(self._data) // size)
            offsets = np.arange(0, count * size, size)
            block = Records(self._data, self._order, fields, [offsets + at for at in first[0]])
            lengths = (block.column(i) for i, field in enumerate(fields) if field.length_type)
            if all((own == own[0]).all() for own in lengths):
                return block, count * size
        starts, end = self._walk(fields, most, noun)
        return Records(self._data, self._order, fields, list(starts.T)), end

    def records(self, fields: Sequence[RecordField], count: int, noun: str) -> Iterator[Records]:
        missing = count if fields else 0
        while missing:
            block, end = self._next(fields, missing, noun)
            self._data = self._data[end:]
            missing -= len(block)
            if len(block):
                yield block
            elif len(self._data) > _MAX_RECORD or not self._grow():
                raise cut_short(count, count - missing, noun)


def either(source: Input, by_lines: Callable[[], T], freely: Callable[[], T]) -> T:
    """Read a record to a line or, if that leaves faults, with any line breaks.

    `freely` must refuse unless the values are exactly as many as the header states. If it does,
    the first reading stands, since its error can name the line at fault.
    """
    before = source.said()
    outcome: T | InputError
    try:
        outcome = by_lines()
        if not any(remark.warns for remark in source.remarks[before:]):
            return outcome
    except InputError as error:
        outcome = error
    said = source.remarks[:]
    source.take_back(before)
    try:
        return freely()
    except InputError:
        source.remarks[:] = said
    if isinstance(outcome, InputError):
        raise outcome
    return outcome
