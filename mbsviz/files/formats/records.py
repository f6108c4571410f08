"""Records of fields, some of which may be lists: in bytes, or in values that were read as text.

PLY and OFF are both sections of such records, first of vertices and then of faces.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mbsviz.files.columns import Columns
from mbsviz.files.formats import faces, numbers
from mbsviz.files.found import Found
from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError

_BATCH = 20_000
_SHAPES = {"face": faces.fans, "tristrips": faces.strips}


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


TEXT_CORNERS = RecordField("vertex_indices", "d", "d")


@dataclass
class MeshSection:
    """So many records of one kind. PLY calls it an element."""

    name: str
    count: int
    fields: list[RecordField] = field(default_factory=list)
    parts: list[Columns] = field(default_factory=list)  # the records that were read, in batches
    is_damaged: bool = False

    def columns(self) -> Columns:
        if len(self.parts) <= 1:
            return self.parts[0] if self.parts else {}
        return {key: np.concatenate([own[key] for own in self.parts]) for key in self.parts[0]}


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
    for own in fields:
        size, first = struct.calcsize(own.type), own.length_type or own.type
        if ends[-1] > len(data) or (at + struct.calcsize(first) > ends).any():
            return None
        columns[own.name] = lengths = _items(data, first, at)
        at = at + struct.calcsize(first)
        if own.length_type:
            is_sound = (lengths >= 0) & (lengths <= (ends - at) // size)
            if not is_sound.all() or (lengths != lengths.astype(np.int64)).any():
                return None
            columns[own.lengths] = lengths = lengths.astype(np.int64)
            columns[own.name] = _items(data, own.type, faces.spans(at, lengths, size))
            at = at + lengths * size
    return None if is_exact and (at != ends).any() else columns


def _bounds(data: np.ndarray, at: int, fields: Sequence[RecordField], count: int) -> np.ndarray:
    """Where each record starts and the last ends, found by walking through them."""
    steps = [(struct.Struct(own.length_type), struct.calcsize(own.type)) for own in fields]
    bounds, view = [at], data.data
    try:
        for _ in range(count):
            for length, size in steps:
                items = int(length.unpack_from(view, at)[0]) if length.size else 1
                at += length.size + items * size
            bounds.append(at)
        return np.array(bounds, np.int64)
    except (struct.error, OverflowError, ValueError):
        return np.array([0, len(data) + 1])  # in which nothing fits


def read_section(source: Input, data: np.ndarray, section: MeshSection) -> np.ndarray | None:
    """Read a section from the start of the data. Gives the bytes after it, or None if damaged."""
    data, at, fields, count = data.view(np.uint8), 0, section.fields, section.count
    if not count or not fields:
        return data
    if not any(own.length_type for own in fields):
        dtype = np.dtype([(own.name, own.type) for own in fields])
        if count * dtype.itemsize > len(data):
            return None
        table = np.frombuffer(data, dtype, count)
        section.parts = [{own.name: table[own.name] for own in fields}]
        return data[table.nbytes :]
    for done in range(0, count, _BATCH):
        batch = min(_BATCH, count - done)
        # Nearly always, every record is as long as the first.
        bounds = at + np.diff(_bounds(data, at, fields, 1)) * np.arange(batch + 1)
        if (part := _split(data, bounds, fields)) is None:
            bounds = _bounds(data, at, fields, batch)
        if (part := part or _split(data, bounds, fields)) is None:
            return None
        section.parts.append(part)
        at = int(bounds[-1])
        source.report()
    return data[at:]


def read_binary(source: Input, at: int, sections: Sequence[MeshSection]) -> None:
    """Read the sections from this byte on. Damage after the vertices costs only the faces."""
    firsts = [(own.count, f.length_type or f.type) for own in sections for f in own.fields]
    least = sum(count * struct.calcsize(code) for count, code in firsts)
    source.require(at + least, "what its header states")
    data, has_vertices = read_array(source, at, np.dtype("u1"), source.size - at, "byte"), False
    for section in sections:
        if (rest := read_section(source, data, section)) is None:
            if not has_vertices:
                raise InputError("The file is cut short, or does not hold what its header states.")
            section.is_damaged = True
            return
        data, has_vertices = rest, has_vertices or section.name == "vertex"
    source.spare(len(data), "vertices and faces")


def read_values(source: Input, values: np.ndarray, sections: Sequence[MeshSection]) -> bool:
    """Read the sections from a text's values, wherever its lines break. Tells if they just fit."""
    for section in sections:
        if (rest := read_section(source, values, section)) is None:
            return False
        values = rest
    return not len(values)


def read_lines(lines: numbers.LineReader, section: MeshSection, is_exact: bool = True) -> None:
    """Read a section that has a line for each record. Unless `is_exact`, a line may hold more."""
    for batch in lines.take(section.count, f"{section.name} record"):
        try:
            widths, values = numbers.ragged_rows(lines.source, batch)
            bounds = values.itemsize * np.append(0, widths.cumsum())
            part = _split(values.view(np.uint8), bounds, section.fields, is_exact)
        except InputError:
            part = None
        if part is not None:
            section.parts.append(part)
        elif section.name == "vertex":
            raise InputError(f"The lines up to {batch[0][-1]} do not hold what the header states.")
        elif section.name in _SHAPES:
            section.is_damaged = True


def with_faces(found: Found, sections: Sequence[MeshSection]) -> Found:
    """Give the points their triangles, and tell which of them are in use."""
    triangles = []
    for section in sections:
        for own in (own for own in section.fields if own.name.startswith("vert")):
            for part in section.parts:
                if section.name in _SHAPES and own.length_type:
                    triangles.append(_SHAPES[section.name](part[own.lengths], part[own.name]))
                if section.name in ("face", "edge"):  # a face of two corners has no triangle
                    found.used.append(faces.as_rows(part[own.name]))
    found.faces = faces.joined(triangles)
    if found.faces is None:  # this is a cloud, though edges may join a few of its points
        found.used.clear()
    if any(section.is_damaged for section in sections):
        found.used.append(faces.DAMAGED)
    return found
