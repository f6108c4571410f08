"""PLY, in text and in both byte orders. Only the vertices are kept."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from mbsviz.files.collector import Collector
from mbsviz.files.records import NumberLines, binary_blocks, cut_short, gather, side_by_side
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Source
from mbsviz.files.tables.columns import names_coordinates
from mbsviz.files.text import Lines, content, head_lines, whole_number
from mbsviz.solver.checks import InputError

_TYPES = {
    **{"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"},
    **{"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"},
    **{"int64": "q", "uint64": "Q", "float": "f", "double": "d", "float32": "f", "float64": "d"},
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_MAX_HEADER = 2**20
_BATCH = 2000


@dataclass(frozen=True)
class _Property:
    name: str
    type: str
    length_type: str = ""  # only a list has one


@dataclass(frozen=True)
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)

    @property
    def has_lists(self) -> bool:
        return any(p.length_type for p in self.properties)

    @property
    def least_bytes(self) -> int:
        types = "".join(p.length_type or p.type for p in self.properties)
        return self.count * struct.calcsize("<" + types)


def recognise(source: Source) -> bool:
    return head_lines(source)[0].strip().lower() == "ply"


def _header(lines: Iterator[str]) -> tuple[str, list[_Element]]:
    """The byte order, which is empty for text, and the elements."""
    if next(lines, "").strip().lower() != "ply":
        raise InputError('This is not a PLY file: it does not start with "ply".')
    order = None
    elements: list[_Element] = []
    for number, line in enumerate(islice(lines, 30_000), 2):
        match line.lower().split():
            case ["end_header"] if order is not None:
                return order, elements
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, word] if (count := whole_number(word)) is not None:
                elements.append(_Element(name, count))
            case ["property", "list", length, kind, name] if (
                elements and kind in _TYPES and _TYPES.get(length, "f") not in "fd"
            ):
                elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name, *_] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(name, _TYPES[kind]))
            case ["format" | "element" | "property" | "end_header", *_]:
                raise InputError(f"Line {number} of the PLY header is not valid: {quoted(line)}.")
    raise InputError('The PLY header has no "end_header" line.')


def _binary_header(source: Source) -> list[str] | None:
    """The header's lines if the data are binary; the file is then left at the data."""
    start = source.file.read(_MAX_HEADER)
    end = re.search(rb"[\r\n]end_header[ \t]*(\r\n|\n|\r)", start)
    if end is None or not re.search(rb"[\r\n]\s*format\s+binary", start[: end.start()]):
        return None
    # Where lines end in a lone CR, an LF after the last is the first byte of data.
    lone_return = end[1] == b"\r\n" and b"\n" not in start[: end.start() + 1]
    source.file.seek(end.end() - lone_return)
    return [line.decode("latin-1") for line in start[: end.end()].splitlines()]


def _walk(source: Source, element: _Element, order: str) -> Iterator[list[float]]:
    """The scalars of each record of an element whose records differ in length."""
    parts = [(p, struct.Struct(order + (p.length_type or p.type))) for p in element.properties]
    for i in range(element.count):
        scalars = []
        for part, layout in parts:
            source.require(layout.size, f"its {element.name} data")
            (number,) = layout.unpack(source.file.read(layout.size))
            if part.length_type:
                size = abs(number) * struct.calcsize(order + part.type)
                source.require(size, f"its {element.name} data")
                source.file.seek(size, 1)
            else:
                scalars.append(number)
        if i % _BATCH == 0:
            source.report(source.file.tell() / source.size)
        yield scalars


def _read_binary(
    source: Source, elements: list[_Element], at: int, order: str, out: NumberLines
) -> None:
    vertex = elements[at]
    source.require(sum(e.least_bytes for e in elements), "what its header states")
    for element in elements[:at]:
        if element.has_lists:
            for _ in _walk(source, element, order):
                pass
        else:
            source.file.seek(element.least_bytes, 1)
    if vertex.has_lists:
        records = _walk(source, vertex, order)
        while batch := list(islice(records, _BATCH)):
            out.collector.add([[record[i] for i in out.picks] for record in batch])
    else:
        dtype = np.dtype([(f"p{i}", order + p.type) for i, p in enumerate(vertex.properties)])
        for block in binary_blocks(source, dtype, vertex.count):
            out.collector.add(side_by_side([block[f"p{i}"] for i in out.picks]))
    spare = source.size - source.file.tell()
    if not any(e.count for e in elements[at + 1 :]) and spare > 2:
        source.warnings.append(
            f"Left out {spare:,} bytes after the vertices that the header states."
        )


def _scalars(words: list[str], properties: Sequence[_Property], line: int) -> list[str]:
    scalars, at = [], 0
    for part in properties:
        length = whole_number(words[at]) if part.length_type and at < len(words) else 0
        if at >= len(words) or length is None:
            break
        if not part.length_type:
            scalars.append(words[at])
        at += 1 + length
    else:
        if at == len(words):
            return scalars
    raise InputError(f"Line {line} does not hold the properties that the PLY header states.")


def _read_text(lines: Lines, elements: list[_Element], at: int, out: NumberLines) -> None:
    for index, element in enumerate(elements):
        if index == at and not element.has_lists:
            out.read(lines, element.count)
            continue
        if not element.properties:
            continue
        found = 0
        for line in islice(content(lines), min(element.count, 2**62)):
            found += 1
            if index == at:
                words = _scalars(line.split(), element.properties, lines.number)
                out.collector.add(out.parse(words, lines.number), [lines.number])
        if found < element.count:
            raise cut_short(element.count, found, f"{element.name} record")
    if next(content(lines), None) is not None:
        raise InputError(f"Line {lines.number}: the file goes on after all that its header states.")


def read(source: Source) -> Collector:
    header = _binary_header(source)
    lines = Lines(source)
    order, elements = _header(lines if header is None else iter(header))
    if order and header is None:
        raise InputError("The header of this binary PLY file is damaged.")
    at = next((i for i, element in enumerate(elements) if element.name == "vertex"), None)
    if at is None or elements[at].count == 0:
        raise InputError("The file holds no points: its PLY header states no vertices.")
    vertex = elements[at]
    names = [p.name for p in vertex.properties if not p.length_type]
    if source.columns is None and not names_coordinates(names):
        raise InputError(
            f"The file's {counted(vertex.count, 'vertex record')} have no x and y properties."
        )
    collector, picks = gather(source, names, 3, vertex.count, "point" if order else "line")
    out = NumberLines(collector, picks, len(names), source.decimal)
    if order:
        _read_binary(source, elements, at, order, out)
    else:
        _read_text(lines, elements, at, out)
    return collector
