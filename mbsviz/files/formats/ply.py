"""PLY, in text and in both byte orders: the vertices with their properties, and the faces."""

import json
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from mbsviz.files import systems, text
from mbsviz.files.columns import Columns, color_keys, named, of_shares
from mbsviz.files.formats import faces, numbers, records
from mbsviz.files.formats.records import RecordField
from mbsviz.files.found import Found, cloud
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.units import unit_in_comment
from mbsviz.solver.checks import InputError, check_size

_TYPES = {
    **{"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"},
    **{"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"},
    **{"int64": "q", "uint64": "Q", "float": "f", "double": "d", "float32": "f", "float64": "d"},
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_SHAPES = {"face": faces.fans, "tristrips": faces.strips}
_HARMONIC = 0.5 / np.sqrt(np.pi)  # the spherical harmonic of degree 0, which colours a splat
_JSON_STRING = r'"(?:[^"\\]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"'


@dataclass
class _PlyElement:
    name: str
    count: int
    fields: list[RecordField] = field(default_factory=list)
    types: dict[str, str] = field(default_factory=dict)  # as stated, though text is read as doubles
    parts: list[Columns] = field(default_factory=list)  # the records, in batches
    is_damaged: bool = False

    def add_field(self, order: str, name: str, kind: str, length: str = "") -> None:
        name = name.lower() if name.lower() in ("x", "y", "z") else name
        name = f"{name} ({len(self.fields) + 1})" if name in self.types else name
        self.types[name] = _TYPES[kind]
        codes = [order + _TYPES[own] if order else "d" for own in (kind, length) if own]
        self.fields.append(RecordField(name, *codes))

    def scalars(self) -> Columns:
        """The properties that are not lists."""
        columns = self.parts[0] if len(self.parts) == 1 else records.concatenated(self.parts)
        return {f.name: columns[f.name] for f in self.fields if columns and not f.length_type}


@dataclass
class _Ply:
    order: str = ""  # empty for text
    elements: list[_PlyElement] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # for `Found`
    titles: dict[str, str] = field(default_factory=dict)  # names that a property cannot have

    def element(self, name: str) -> _PlyElement:
        return next((own for own in self.elements if own.name == name), _PlyElement(name, 0))

    def take_comment(self, comment: str) -> None:
        """Our exports say here what PLY has no words for, with names as JSON strings."""
        words, name = comment, ""
        if parts := re.fullmatch(f'([^"]*)({_JSON_STRING})', comment):
            words, name = parts[1], json.loads(parts[2], strict=False)
        match words.split():
            case ["unit"] if name:
                self.facts["unit"] = name[:40]
            case ["names"] if name:
                self.facts["name_column"] = name
            case ["up", "x" | "y" | "z" as axis]:
                self.facts["up"] = "xyz".index(axis)
            case ["geographic"]:
                self.facts["geographic"] = True
            case ["crs"] if name:
                self.facts["system"] = systems.described(name)
            case ["column", key] if name:
                self.titles[key] = name
            case _ if unit := unit_in_comment(comment):
                self.facts.setdefault("unit", unit)


def _header(lines: Iterable[tuple[int, str]]) -> _Ply:
    ply = _Ply()
    for number, line in islice(lines, 30_000):
        match line.lower().split():
            case ["end_header"]:
                check_size(ply.element("vertex").count, 2)
                return ply
            case ["format", name, *_] if name in _ORDERS and not ply.elements:
                ply.order = _ORDERS[name]
            case ["element", name, word] if (count := text.whole_number(word)) is not None:
                ply.elements.append(_PlyElement(name, count))
            case ["property", "list", length, kind, name, *_] if {length, kind} <= _TYPES.keys():
                ply.elements[-1].add_field(ply.order, name, kind, length)
            case ["property", kind, _, *_] if kind in _TYPES:
                ply.elements[-1].add_field(ply.order, line.split()[2], kind)
            case ["comment" | "obj_info", _, *_]:
                ply.take_comment(line.split(maxsplit=1)[1].strip())
            case ["format" | "element" | "property", *_]:
                raise InputError(f"Line {number} of the PLY header is not valid: {quoted(line)}.")
    raise InputError('This is not a PLY file: it has no "end_header" line.')


def _read_binary(source: Input, header: bytes) -> _Ply:
    ply = _header(enumerate(header.decode(errors="replace").splitlines(), 1))
    sizes = (
        e.count * struct.calcsize(f.length_type or f.type) for e in ply.elements for f in e.fields
    )
    source.require(len(header) + sum(sizes), "what its header states")
    data = records.read_array(
        source, len(header), np.dtype("u1"), source.size - len(header), "byte"
    )
    for element in ply.elements:
        try:
            columns, data = records.in_turn(source, data, element.fields, element.count)
        except InputError:
            if not ply.element("vertex").parts:
                raise
            element.is_damaged = True
            return ply
        element.parts = [columns]
    source.spare(len(data), "vertices and faces")
    return ply


def _by_lines(source: Input, ply: _Ply, lines: numbers.LineReader) -> None:
    for element in (own for own in ply.elements if own.fields):
        is_vertex = element is ply.element("vertex")
        if is_vertex and not any(own.length_type for own in element.fields):
            table = lines.rows(element.count, len(element.fields))
            element.parts = [named(list(element.types), table)]
            continue
        for batch in lines.take(element.count, f"{element.name} record"):
            if columns := records.on_lines(source, batch, element.fields):
                element.parts.append(columns)
            elif is_vertex:
                raise InputError(f"The lines up to {batch[0][-1]} do not fit the header.")
            elif element.name in _SHAPES:
                element.is_damaged = True
    lines.expect_end()


def _with_any_breaks(source: Input) -> _Ply | None:
    ply = _header(lines := numbers.LineReader(source))
    try:
        data = numbers.values(source, lines.take_while())
        for element in ply.elements:
            columns, data = records.in_turn(source, data, element.fields, element.count)
            element.parts = [columns]
    except InputError:
        return None
    return None if len(data) else ply


def _read_elements(source: Input) -> _Ply:
    start = source.bytes_at(0, 2**20)
    end = re.search(rb"[\r\n]end_header[ \t]*(\r\n|\n|\r)", start)
    if end and re.search(rb"[\r\n][ \t]*format\s+binary", header := start[: end.end()]):
        # Where lines end in a lone CR, an LF after the last is the first byte of data.
        is_data = end[1] == b"\r\n" and header.count(b"\n") == 1
        return _read_binary(source, header[:-1] if is_data else header)
    ply = _header(lines := numbers.LineReader(source))
    if ply.order:
        raise InputError("The header of this binary PLY file is damaged.")
    try:
        _by_lines(source, ply, lines)
    except InputError:
        if other := _with_any_breaks(source):
            return other
        raise  # this error can name the line at fault
    return ply


def _unpacked(chunks: Columns, packed: np.ndarray, axes: str, bits: list[int]) -> np.ndarray:
    """PlayCanvas packs a splat into 32 bits, as shares of a box that 256 splats have in common."""
    full, shifts = 2 ** np.array(bits) - 1, 32 - np.cumsum(bits)
    shares = (packed.astype(np.int64)[:, None] >> shifts & full) / full
    if axes == "rgb" and "min_r" not in chunks:
        return shares
    rows = np.arange(len(packed)) // 256
    low = np.column_stack([chunks[f"min_{axis}"][rows] for axis in axes])
    high = np.column_stack([chunks[f"max_{axis}"][rows] for axis in axes])
    return low * (1 - shares) + high * shares


def _vertices(ply: _Ply) -> Columns:
    vertex = ply.element("vertex")
    own = vertex.scalars()
    if "packed_position" in own:
        chunks = ply.element("chunk").scalars()
        splats = named("xyz", _unpacked(chunks, own["packed_position"], "xyz", [11, 10, 11]))
        if "packed_color" in own:
            splats |= of_shares(_unpacked(chunks, own["packed_color"], "rgb", [8, 8, 8]))
        return splats
    channels, shades = color_keys(list(own)), ["f_dc_0", "f_dc_1", "f_dc_2"]
    if not channels and own.keys() >= set(shades):
        own |= of_shares(0.5 + _HARMONIC * np.column_stack([own[key] for key in shades]))
    for key in channels:  # the type says what a full channel is, however dark the colours are
        if step := {"B": 1, "H": 257}.get(vertex.types[key]):
            own[key] = (own[key] / step).round().clip(0, 255).astype(np.uint8)
    return own


def read(source: Input) -> Found:
    ply = _read_elements(source)
    found = cloud(source, _vertices(ply), ply.titles, **ply.facts)
    triangles, used = [faces.NO_TRIANGLES], []
    for element in ply.elements:
        if (
            element is not ply.element("vertex")
            and element.count
            and {"x", "y"} <= {*element.types}
        ):
            source.warn(f"Left out the element {quoted(element.name)}, which has positions too.")
        if element.is_damaged:
            found.used.append(faces.DAMAGED)
        for own in (own for own in element.fields if own.name.startswith("vert")):
            for part in filter(None, element.parts):
                if element.name in _SHAPES and own.length_type:
                    triangles.append(_SHAPES[element.name](part[own.lengths], part[own.name]))
                if element.name in ("face", "edge"):  # a face of two corners has no triangle
                    used.append(faces.as_rows(part[own.name]))
    found.faces = np.concatenate(triangles)
    if len(found.faces):  # or else this is a cloud, of which edges may join a few points
        found.used += used
    return found
