"""PLY, in text and in both byte orders: the vertices with their properties, and the faces."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from mbsviz.files import systems, text
from mbsviz.files.columns import Columns, color_keys, named, of_shares
from mbsviz.files.formats import numbers, records
from mbsviz.files.formats.records import MeshSection, RecordField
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
_HARMONIC = 0.5 / np.sqrt(np.pi)  # the spherical harmonic of degree 0, which colours a splat
_JSON_STRING = r'"(?:[^"\\]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"'


@dataclass
class _Ply:
    order: str = ""  # empty for text
    elements: list[MeshSection] = field(default_factory=list)
    # The stated type of each of a vertex's single values, though text is read as doubles.
    types: dict[str, str] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)  # for `Found`
    titles: dict[str, str] = field(default_factory=dict)  # names that a property cannot have

    def element(self, name: str) -> MeshSection:
        return next((own for own in self.elements if own.name == name), MeshSection(name, 0))

    def take_property(self, name: str, kind: str, length: str = "") -> None:
        fields = self.elements[-1].fields
        name = name.lower() if name.lower() in ("x", "y", "z") else name
        if any(own.name == name for own in fields):
            name = f"{name} ({len(fields) + 1})"
        codes = [self.order + _TYPES[own] if self.order else "d" for own in (kind, length) if own]
        fields.append(RecordField(name, *codes))
        if self.elements[-1] is self.element("vertex") and not length:
            self.types[name] = _TYPES[kind]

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
                ply.elements.append(MeshSection(name, count))
            case ["property", "list", length, kind, name, *_] if {length, kind} <= _TYPES.keys():
                ply.take_property(name, kind, length)
            case ["property", kind, _, *_] if kind in _TYPES:
                ply.take_property(line.split()[2], kind)
            case ["comment" | "obj_info", _, *_]:
                ply.take_comment(line.split(maxsplit=1)[1].strip())
            case ["format" | "element" | "property", *_]:
                raise InputError(f"Line {number} of the PLY header is not valid: {quoted(line)}.")
    raise InputError('This is not a PLY file: it has no "end_header" line.')


def _read_text(source: Input) -> _Ply:
    ply = _header(lines := numbers.LineReader(source))
    if ply.order:
        raise InputError("The header of this binary PLY file is damaged.")
    try:
        for element in (own for own in ply.elements if own.fields):
            if element is ply.element("vertex") and len(element.fields) == len(ply.types):
                element.parts = [named(list(ply.types), lines.rows(element.count, len(ply.types)))]
            else:
                records.read_lines(lines, element)
        lines.expect_end()
    except InputError:
        ply = _header(lines := numbers.LineReader(source))
        if not records.read_values(source, lines.remaining_values(), ply.elements):
            raise  # the first error, which can name the line at fault
    return ply


def _read_elements(source: Input) -> _Ply:
    start = source.bytes_at(0, 2**20)
    end = re.search(rb"[\r\n]end_header[ \t]*(\r\n|\n|\r)", start)
    if not end or not re.search(rb"[\r\n][ \t]*format\s+binary", header := start[: end.end()]):
        return _read_text(source)
    if end[1] == b"\r\n" and header.count(b"\n") == 1:
        header = header[:-1]  # where lines end in a lone CR, this LF is the first byte of data
    ply = _header(enumerate(header.decode(errors="replace").splitlines(), 1))
    records.read_binary(source, len(header), ply.elements)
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
    own = ply.element("vertex").columns()
    own = {key: column for key, column in own.items() if key in ply.types}
    if "packed_position" in own:
        chunks = ply.element("chunk").columns()
        splats = named("xyz", _unpacked(chunks, own["packed_position"], "xyz", [11, 10, 11]))
        if "packed_color" in own:
            splats |= of_shares(_unpacked(chunks, own["packed_color"], "rgb", [8, 8, 8]))
        return splats
    channels, shades = color_keys(list(own)), ["f_dc_0", "f_dc_1", "f_dc_2"]
    if not channels and own.keys() >= set(shades):
        own |= of_shares(0.5 + _HARMONIC * np.column_stack([own[key] for key in shades]))
    for key in channels:  # the type says what a full channel is, however dark the colours are
        if step := {"B": 1, "H": 257}.get(ply.types[key]):
            own[key] = (own[key] / step).round().clip(0, 255).astype(np.uint8)
    return own


def read(source: Input) -> Found:
    ply = _read_elements(source)
    for element in ply.elements:
        if element is not ply.element("vertex") and any({"x", "y"} <= {*p} for p in element.parts):
            source.warn(f"Left out the element {quoted(element.name)}, which has positions too.")
    return records.with_faces(cloud(source, _vertices(ply), ply.titles, **ply.facts), ply.elements)
