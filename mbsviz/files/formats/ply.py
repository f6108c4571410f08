"""PLY, in text and in both byte orders: the vertices with their properties, and the faces."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from mbsviz.files import systems, text
from mbsviz.files.columns import RGB, Columns, named, of_shares
from mbsviz.files.formats import faces, numbers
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
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_SHAPES = {"face": faces.fans, "tristrips": faces.strips}
_HARMONIC = 0.5 / np.sqrt(np.pi)  # the spherical harmonic of degree 0, which colours a splat


@dataclass
class _Header:
    order: str = "="
    elements: list[tuple[str, int, list[numbers.Field]]] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)  # names that a property cannot have

    def take_comment(self, comment: str) -> None:
        """Exports say here what PLY has no words for, with names as JSON strings."""
        words, name = re.fullmatch(r'(.*?) ?("(?:[^"\\]|\\["\\/bfnrtu])*")?', comment).groups()  # type: ignore[union-attr]
        name = json.loads(name or '""', strict=False)
        match words.split():
            case ["unit" | "names" as key] if name:
                self.facts["unit" if key == "unit" else "name_column"] = name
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


def _header(lines: Iterable[tuple[int, str]]) -> _Header:
    header = _Header()
    for number, line in islice(lines, 30_000):
        match line.lower().split():
            case ["end_header"]:
                return header
            case ["format", name, *_] if name in _ORDERS:
                header.order = _ORDERS[name]
            case ["element", name, word] if (count := text.whole_number(word)) is not None:
                header.elements.append((name, count, []))
            case ["property", "list", length, kind, name, *_] if {length, kind} <= _TYPES.keys():
                header.elements[-1][2].append((name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name, *_] if kind in _TYPES:
                header.elements[-1][2].append(
                    (name if name in "xyz" else line.split()[2], _TYPES[kind], "")
                )
            case ["comment" | "obj_info", _, *_]:
                header.take_comment(line.split(maxsplit=1)[1].strip())
            case ["format" | "element" | "property", *_]:
                raise InputError(f"Line {number} of the PLY header is not valid: {quoted(line)}.")
    raise InputError('This is not a PLY file: it has no "end_header" line.')


def _in_turn(source: Input, header: _Header, data: bytes | np.ndarray) -> dict[str, Columns]:
    """The elements, from bytes or from values with any line breaks."""
    found, at = {}, 0
    for name, count, fields in header.elements:
        try:
            found[name], at = numbers.records(
                source, data, at, fields, count if fields else 0, header.order
            )
        except InputError:
            if "vertex" not in found or header.order == "=":
                raise
            faces.warn_of_damage(source)
            return {"vertex": found["vertex"]}
    if header.order == "=" and at < 8 * len(data):
        raise InputError("The file goes on after all that its header states.")
    source.spare(len(data) - at, "vertices and faces")
    return found


def _by_lines(source: Input, header: _Header, lines: text.Lines) -> dict[str, Columns]:
    found = {}
    for name, count, fields in (element for element in header.elements if element[2]):
        if not any(counter for _, _, counter in fields):
            found[name] = named(
                [own[0] for own in fields], numbers.counted_rows(source, lines, count, len(fields))
            )
            continue
        values = numbers.values(source, islice(lines, count))
        found[name], end = numbers.records(source, values, 0, fields, count, "=")
        if end < values.nbytes:
            raise InputError(f"The lines of {quoted(name)} hold more than the header states.")
    numbers.expect_end(lines)
    return found


def _elements(source: Input) -> tuple[_Header, dict[str, Columns]]:
    start = source.bytes_at(0, 2**20)
    end = re.search(rb"[\r\n]end_header[ \t]*(\r\n|\n|\r)", start)
    if end and re.search(rb"[\r\n][ \t]*format\s+binary", own := start[: end.end()]):
        header = _header(enumerate(own.decode(errors="replace").splitlines(), 1))
        # Where lines end in a lone CR, an LF after the last is the first byte of data.
        at = end.end() - (end[1] == b"\r\n" and own.count(b"\n") == 1)
        check_size(sum(count for name, count, _ in header.elements if name == "vertex"), 2)
        return header, _in_turn(source, header, source.bytes_at(at))
    header = _header(lines := text.content(source))
    try:
        return header, _by_lines(source, header, lines)
    except InputError as error:
        _header(lines := text.content(source))
        try:
            return header, _in_turn(source, header, numbers.values(source, lines))
        except InputError:
            raise error from None  # which can name the line at fault


def _unpacked(
    chunks: Columns, packed: np.ndarray, axes: str, shifts: list[int], bits: list[int]
) -> np.ndarray:
    """PlayCanvas packs each splat as shares of a box, which 256 of them have in common."""
    full = 2 ** np.array(bits) - 1
    shares = (packed.astype(np.int64)[:, None] >> shifts & full) / full
    if f"min_{axes[0]}" not in chunks and axes == "rgb":
        return shares
    rows = np.arange(len(packed)) // 256
    low, high = (
        np.column_stack([chunks[f"{end}_{a}"][rows] for a in axes]) for end in ("min", "max")
    )
    return low * (1 - shares) + high * shares


def read(source: Input) -> Found:
    header, found = _elements(source)
    own = found.get("vertex", {})
    own = {key: column for key, column in own.items() if key[-1] != "#" and f"{key}#" not in own}
    if "packed_position" in own:
        packed, own = (
            own,
            named(
                "xyz",
                _unpacked(found["chunk"], own["packed_position"], "xyz", [21, 11, 0], [11, 10, 11]),
            ),
        )
        if "packed_color" in packed:
            own |= of_shares(
                _unpacked(found["chunk"], packed["packed_color"], "rgb", [24, 16, 8], [8] * 3)
            )
    elif {"f_dc_0", "f_dc_1", "f_dc_2"} <= own.keys() and "red" not in own:
        own |= of_shares(0.5 + _HARMONIC * np.column_stack([own[f"f_dc_{k}"] for k in range(3)]))
    triangles, used = None, []
    for name, _, fields in header.elements:
        columns = found.get(name, {})
        for key, kind, _ in fields if name == "vertex" else ():
            if key in RGB and kind in "BH":
                own[key] = (own[key] if kind == "B" else own[key] / 257).round().astype(np.uint8)
        if name != "vertex" and {"x", "y"} <= columns.keys() and len(columns["x"]):
            source.warn(f"Left out the element {quoted(name)}, which has positions too.")
        for key in (key for key in columns if key.startswith("vert") and key[-1] != "#"):
            if name in _SHAPES and f"{key}#" in columns:
                triangles = _SHAPES[name](columns[f"{key}#"], columns[key])
            if name in ("face", "edge"):  # a face of two corners has no triangle
                used.append(faces.as_rows(columns[key]))
    used = used if triangles is not None and len(triangles) else []
    return cloud(source, own, header.titles, faces=triangles, used=used, **header.facts)
