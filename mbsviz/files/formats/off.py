"""Geomview's OFF, with its variants for colours, normals, other dimensions and binary data."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mbsviz.files.columns import RGB, Columns, named
from mbsviz.files.formats import faces, numbers, records
from mbsviz.files.formats.records import TEXT_CORNERS, RecordField
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import axis_names
from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError, check_size

# The keyword is optional. Some programs run the counts on from it, as in "OFF490 518 0".
_KEYWORD = re.compile(r"(?:((?:ST)?C?N?4?n?)OFF)?")
_BINARY = re.compile(rb"(?:#.*\n|\s)*(\w*)OFF[ \t]+BINARY.*\n")
_DAMAGED = {TEXT_CORNERS.name: faces.DAMAGED, TEXT_CORNERS.lengths: np.array([1])}
_Mesh = tuple[np.ndarray, list[Columns]]  # a row for each vertex, and the faces in batches


@dataclass
class _OffHeader:
    # ST: textures. C: colours. N: normals. 4: a divisor. n: a dimension other than 3.
    letters: str
    d: int
    vertices: int
    faces: int

    def __post_init__(self) -> None:
        check_size(self.vertices, self.d)

    def names(self) -> list[str]:
        """Those of a vertex's values that are kept."""
        axes = axis_names(self.d)
        parts = {"4": ["divisor"], "N": [f"n{axis}" for axis in axes], "C": list(RGB)}
        return [*axes, *(name for key in parts if key in self.letters for name in parts[key])]

    def width(self, alpha: int = 1) -> int:
        """How many values a vertex has, with a colour's alpha and a texture's two."""
        unnamed = {"C": alpha, "ST": 2}
        return len(self.names()) + sum(unnamed[key] for key in unnamed if key in self.letters)


def _text_header(lines: numbers.LineReader, least: int) -> tuple[_OffHeader, list[str]]:
    """A header with at least so many counts, and the words that follow on its last line.

    The counts are of vertices, faces and edges. Some programs leave out the last.
    """
    letters, rest = _KEYWORD.split(" ".join(lines.words()), maxsplit=1)[1:]
    letters = letters or ""
    words = ([] if "n" in letters else ["3"]) + rest.split()
    while len(words) <= least and lines.peek()[0]:
        words += lines.words()
    counts = [word.rstrip(",;") for word in words[:4]]
    if len(counts) <= least or not all(map(str.isdigit, counts)):
        raise InputError("This is not an OFF file: it does not state its vertices and faces.")
    return _OffHeader(letters, *map(int, counts[:3])), words[4:]


def _by_lines(source: Input, header: _OffHeader, lines: numbers.LineReader) -> _Mesh:
    least = header.d + header.letters.count("4")
    if header.width() > least:
        table = lines.rows(header.vertices, least, len(header.names()))
    else:  # a plain vertex is as long as the first, which tells it from a face
        first = numbers.values(source, [([lines.peek()[0]], [lines.peek()[1]])])
        table = lines.rows(header.vertices, max(least, len(first)))
    batches = lines.take(header.faces, "face")
    # A face may end in a colour.
    polygons = [records.on_lines(source, batch, [TEXT_CORNERS], False) for batch in batches]
    return table, [own or _DAMAGED for own in polygons]


def _with_any_breaks(source: Input) -> _Mesh | None:
    """Colours may lack their alpha, and faces may have one. Only the right guess comes out even."""
    lines = numbers.LineReader(source)
    try:
        header, words = _text_header(lines, 3)
        values = numbers.values(source, [([1], [" ".join(words)]), *lines.take_while()])
    except InputError:
        return None
    for alpha, channels in ((1, 0), (0, 0), (1, 3), (1, 4), (0, 3)):
        size = header.vertices * header.width(alpha)
        fields = [TEXT_CORNERS, *[RecordField("color")] * channels]
        with suppress(InputError):
            polygons, rest = records.in_turn(source, values[size:], fields, header.faces)
            are_sound = not polygons or (
                polygons[TEXT_CORNERS.lengths].min() >= 3
                and np.isin(polygons[TEXT_CORNERS.name], np.arange(header.vertices)).all()
            )
            if are_sound and size <= len(values) and not len(rest):
                return values[:size].reshape(-1, header.width(alpha)), [polygons]
    return None


def _read_text(source: Input) -> tuple[_OffHeader, _Mesh]:
    lines = numbers.LineReader(source)
    header, words = _text_header(lines, 2)
    try:
        if words:
            raise InputError("The file does not hold the values that its header states.")
        mesh = _by_lines(source, header, lines)
    except InputError:
        if other := _with_any_breaks(source):
            return header, other
        raise  # this error can name the line at fault
    if number := lines.peek()[0]:
        if other := _with_any_breaks(source):
            return header, other
        source.warn(f"Left out line {number} and on: the header states no more vertices or faces.")
    return header, mesh


def _read_binary(source: Input, letters: str, at: int) -> tuple[_OffHeader, _Mesh]:
    counts = np.frombuffer(source.head, ">u4", 4 if "n" in letters else 3, at)
    d, vertices, count, _ = [3, *counts.tolist()][-4:]
    header, at = _OffHeader(letters, d, vertices, count), at + counts.nbytes
    table = records.read_array(source, at, np.dtype(">f4"), vertices * header.width(), "value")
    rest = np.frombuffer(source.bytes_at(at + table.nbytes), np.uint8)
    fields = [RecordField(TEXT_CORNERS.name, ">i", ">i"), RecordField("color", ">f", ">i")]
    try:
        polygons, rest = records.in_turn(source, rest, fields, count)
        source.spare(len(rest), "vertices and faces")
    except InputError:
        polygons = _DAMAGED
    return header, (table.reshape(-1, header.width()), [polygons])


def read(source: Input) -> Found:
    if binary := _BINARY.match(source.head):
        header, (table, polygons) = _read_binary(source, binary[1].decode(), binary.end())
    else:
        header, (table, polygons) = _read_text(source)
    columns = named(header.names(), table)
    if "divisor" in columns:
        divisor = columns.pop("divisor").astype(np.float64)
        columns |= {axis: columns[axis] / divisor for axis in axis_names(header.d)}
    found = fixed(source, columns, header.d)
    triangles = [faces.NO_TRIANGLES]
    for own in filter(None, polygons):
        found.used.append(faces.as_rows(own[TEXT_CORNERS.name]))
        triangles.append(faces.fans(own[TEXT_CORNERS.lengths], found.used[-1]))
    found.faces = np.concatenate(triangles)
    return found
