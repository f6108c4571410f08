"""Records of fields, some of which may be lists: in bytes, or in values that were read as text."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbsviz.files.columns import Columns
from mbsviz.files.formats import numbers
from mbsviz.files.formats.faces import spans
from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError

_BATCH = 20_000


class RecordField(NamedTuple):
    """Types are codes of `struct`, such as "<f". Values that were read as text are all "d".

    A list is read as two columns: all its items under its name, and its `lengths`.
    """

    name: str
    type: str = "d"
    length_type: str = ""  # only a list has one

    @property
    def lengths(self) -> str:
        return f"{self.name} lengths"


TEXT_CORNERS = RecordField("corners", "d", "d")


def read_array(source: Input, at: int, dtype: np.dtype, count: int, noun: str) -> np.ndarray:
    """So many binary records of one size, from this position in the file."""
    source.require(at + count * dtype.itemsize, f"the {counted(count, noun)} that it states")
    data = np.empty(count * dtype.itemsize, np.uint8)
    for start in range(0, len(data), 2**20):
        part = data[start : start + 2**20]
        part[:] = np.frombuffer(source.bytes_at(at + start, len(part)), np.uint8)
        source.report((at + start) / source.size)
    return data.view(dtype)


def _items(data: np.ndarray, code: str, places: np.ndarray) -> np.ndarray:
    """The values of one type that start at these bytes."""
    starts = max(0, len(data) - struct.calcsize(code) + 1)
    return np.ndarray(starts, code, data, strides=(1,))[places]


def _split(
    data: np.ndarray, bounds: np.ndarray, fields: Sequence[RecordField], is_exact: bool = True
) -> Columns | None:
    """The records between these bounds, or None if they do not fit, or leave bytes over."""
    columns, at, ends = {}, bounds[:-1], bounds[1:]
    for field in fields:
        size, first = struct.calcsize(field.type), field.length_type or field.type
        if ends[-1] > len(data) or (at + struct.calcsize(first) > ends).any():
            return None
        columns[field.name] = lengths = _items(data, first, at)
        at = at + struct.calcsize(first)
        if field.length_type:
            is_sound = (lengths >= 0) & (lengths <= (ends - at) // size)
            if not is_sound.all() or (lengths != lengths.astype(np.int64)).any():
                return None
            columns[field.lengths] = lengths = lengths.astype(np.int64)
            columns[field.name] = _items(data, field.type, spans(at, lengths, size))
            at = at + lengths * size
    return None if is_exact and (at != ends).any() else columns


def _bounds(data: np.ndarray, at: int, fields: Sequence[RecordField], count: int) -> np.ndarray:
    """Where each record starts and the last ends, found by walking through them."""
    steps = [(struct.Struct(field.length_type), struct.calcsize(field.type)) for field in fields]
    bounds, view = [at], data.data
    try:
        for _ in range(count):
            for length, size in steps:
                at += (
                    length.size + size * int(length.unpack_from(view, at)[0])
                    if length.size
                    else size
                )
            bounds.append(at)
        return np.array(bounds, np.int64)
    except (struct.error, OverflowError, ValueError):
        return np.array([0, len(data) + 1])  # in which nothing fits


def concatenated(parts: Sequence[Columns]) -> Columns:
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]} if parts else {}


def in_turn(
    source: Input, data: np.ndarray, fields: Sequence[RecordField], count: int
) -> tuple[Columns, np.ndarray]:
    """The columns of the first `count` records in the data, and the bytes after them."""
    data, at, parts = data.view(np.uint8), 0, []
    if count and fields and not any(field.length_type for field in fields):
        dtype = np.dtype([(field.name, field.type) for field in fields])
        if count * dtype.itemsize <= len(data):
            table = np.frombuffer(data, dtype, count)
            return {field.name: table[field.name] for field in fields}, data[table.nbytes :]
    for done in range(0, count if fields else 0, _BATCH):
        batch = min(_BATCH, count - done)
        # Nearly always, every record is as long as the first.
        bounds = at + np.diff(_bounds(data, at, fields, 1)) * np.arange(batch + 1)
        if (part := _split(data, bounds, fields)) is None:
            bounds = _bounds(data, at, fields, batch)
            part = _split(data, bounds, fields)
        if part is None:
            raise InputError("The file is cut short, or does not hold what its header states.")
        parts.append(part)
        at = int(bounds[-1])
        source.report()
    return concatenated(parts), data[at:]


def on_lines(
    source: Input, batch: numbers.Batch, fields: Sequence[RecordField], is_exact: bool = True
) -> Columns | None:
    """A record for each line, or None if one is damaged. Unless `is_exact`, more may follow it."""
    try:
        widths, values = numbers.ragged_rows(source, batch)
    except InputError:
        return None
    bounds = values.itemsize * np.append(0, widths.cumsum())
    return _split(values.view(np.uint8), bounds, fields, is_exact)
