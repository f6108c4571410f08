"""The header of a PLY file: its elements, and what its comments say about the points."""

import json
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.streams.runs import RecordField
from mbsviz.files.streams.text import whole_number
from mbsviz.files.units import unit_in_comment
from mbsviz.solver.checks import InputError

_TYPES = {
    **{"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"},
    **{"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"},
    **{"int64": "q", "uint64": "Q", "float": "f", "double": "d", "float32": "f", "float64": "d"},
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_MAX_HEADER = 2**20


@dataclass(frozen=True)
class PlyElement:
    name: str
    count: int
    fields: list[RecordField] = field(default_factory=list)

    @property
    def least_bytes(self) -> int:
        types = "".join(f.length_type or f.type for f in self.fields)
        return self.count * struct.calcsize("<" + types)


@dataclass
class Header:
    order: str = ""  # empty for text
    elements: list[PlyElement] = field(default_factory=list)
    unit: str | None = None
    up: int | None = None
    geographic: bool = False
    system: str | None = None
    name_column: str | None = None
    titles: dict[str, str] = field(default_factory=dict)  # names that a property cannot have


def _text(words: str) -> str:
    """A name as export writes it: a JSON string, so that the header stays ASCII."""
    with suppress(ValueError):
        if words.startswith('"'):
            return str(json.loads(words)).encode(errors="replace").decode()
    return words


def _comment(header: Header, text: str) -> None:
    match text.split(maxsplit=1):
        case ["unit", unit] if unit.startswith('"'):
            header.unit = _text(unit)[:40]
        case ["up", "x" | "y" | "z" as axis]:
            header.up = "xyz".index(axis)
        case ["geographic"]:
            header.geographic = True
        case ["crs", system] if system.startswith('"'):
            header.system = _text(system)
        case ["names", title] if title.startswith('"'):
            header.name_column = _text(title)
        case ["column", rest] if pair := re.fullmatch(r'(\S+) (".*")', rest):
            header.titles[pair[1]] = _text(pair[2])
        case _:
            header.unit = header.unit or unit_in_comment(text)


def parse(lines: Iterator[str]) -> Header:
    if next(lines, "").strip().lower() != "ply":
        raise InputError('This is not a PLY file: it does not start with "ply".')
    header, stated = Header(), False
    elements = header.elements
    for number, line in enumerate(islice(lines, 30_000), 2):
        words = line.split()
        match line.lower().split():
            case ["end_header"] if stated:
                return header
            case ["format", name, *_] if name in _ORDERS:
                header.order, stated = _ORDERS[name], True
            case ["element", name, word] if (count := whole_number(word)) is not None:
                elements.append(PlyElement(name, count))
            case ["property", "list", length, kind, name, *_] if (
                elements and kind in _TYPES and _TYPES.get(length, "f") not in "fd"
            ):
                elements[-1].fields.append(RecordField(name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name, *_] if elements and kind in _TYPES:
                own = name if name in ("x", "y", "z") else words[2]
                elements[-1].fields.append(RecordField(own, _TYPES[kind]))
            case ["comment" | "obj_info", _, *_]:
                _comment(header, line.split(maxsplit=1)[1].strip())
            case ["format" | "element" | "property" | "end_header", *_]:
                raise InputError(f"Line {number} of the PLY header is not valid: {quoted(line)}.")
    raise InputError('The PLY header has no "end_header" line.')


def binary_lines(source: Input) -> list[str] | None:
    """The header's lines if the data are binary; the file is then left at the data."""
    start = source.file.read(_MAX_HEADER)
    end = re.search(rb"[\r\n]end_header[ \t]*(\r\n|\n|\r)", start)
    if end is None or not re.search(rb"[\r\n][ \t]*format\s+binary", start[: end.start()]):
        return None
    # Where lines end in a lone CR, an LF after the last is the first byte of data.
    lone_return = end[1] == b"\r\n" and b"\n" not in start[: end.start() + 1]
    source.file.seek(end.end() - lone_return)
    return [line.decode(errors="replace") for line in start[: end.end()].splitlines()]
