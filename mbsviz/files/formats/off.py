"""Geomview's OFF, with its variants for colours, normals, other dimensions and binary data."""

import re
from dataclasses import dataclass

import numpy as np

from mbsviz.files.columns import RGB, named
from mbsviz.files.formats import numbers, records
from mbsviz.files.formats.records import TEXT_CORNERS, MeshSection, RecordField
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import axis_names
from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError, check_size

# The keyword is optional. Some programs run the counts on from it, as in "OFF490 518 0".
_KEYWORD = re.compile(r"(?:((?:ST)?C?N?4?n?)OFF)?")
_BINARY = re.compile(rb"(?:#.*\n|\s)*(\w*)OFF[ \t]+BINARY.*\n")
_NOT_KEPT = ("divisor", "alpha", "texture s", "texture t")


@dataclass
class _OffHeader:
    letters: str  # those before "OFF". An "n" says that the dimension is stated.
    d: int
    vertices: int
    faces: int

    def __post_init__(self) -> None:
        check_size(self.vertices, self.d)

    def sections(self, code: str = "d", has_alpha: bool = True) -> list[MeshSection]:
        """The vertices, whose values are of this type, and the faces as text has them."""
        names = axis_names(self.d)
        colors = [*RGB, "alpha"] if has_alpha else RGB
        more = {"4": ["divisor"], "N": [f"n{a}" for a in names], "C": colors, "ST": _NOT_KEPT[2:]}
        names += [name for letter in more if letter in self.letters for name in more[letter]]
        vertex = MeshSection("vertex", self.vertices, [RecordField(name, code) for name in names])
        return [vertex, MeshSection("face", self.faces, [TEXT_CORNERS])]


def _text_header(lines: numbers.LineReader, least: int) -> tuple[_OffHeader, list[str]]:
    """A header with at least so many counts, and the words that follow on its last line.

    The counts are of vertices, faces and edges. Some programs leave out the last.
    """
    _, letters, rest = _KEYWORD.split(" ".join(lines.words()), maxsplit=1)
    words = rest.split() if "n" in (letters or "") else ["3", *rest.split()]
    while len(words) <= least and lines.peek()[0]:
        words += lines.words()
    counts = [word.rstrip(",;") for word in words[:4]]
    if len(counts) <= least or not all(map(str.isdigit, counts)):
        raise InputError("This is not an OFF file: it does not state its vertices and faces.")
    return _OffHeader(letters or "", *map(int, counts[:3])), words[4:]


def _by_lines(header: _OffHeader, lines: numbers.LineReader) -> list[MeshSection]:
    vertex, face = header.sections()
    names, least = [own.name for own in vertex.fields], header.d + header.letters.count("4")
    if len(names) > least:
        table = lines.rows(vertex.count, least, len(names))
    else:  # a plain vertex is as long as the first, which tells it from a face
        table = lines.rows(vertex.count, max(least, lines.next_width()))
    vertex.parts = [named(names, table)]
    records.read_lines(lines, face, is_exact=False)  # a face may end in a colour
    return [vertex, face]


def _with_any_breaks(source: Input) -> list[MeshSection] | None:
    """Colours may lack their alpha, and faces may have one. Only the right guess comes out even."""
    try:
        header, words = _text_header(lines := numbers.LineReader(source), 3)
    except InputError:
        return None
    values = lines.remaining_values(" ".join(words))
    rows = np.arange(header.vertices)
    for has_alpha, channels in ((True, 0), (False, 0), (True, 3), (True, 4), (False, 3)):
        vertex, face = header.sections("d", has_alpha)
        face.fields += [RecordField(f"channel {i}") for i in range(channels)]
        fits = records.read_values(source, values, [vertex, face])
        own = face.columns()
        are_polygons = np.min(own.get(TEXT_CORNERS.lengths, 3)) >= 3
        if fits and are_polygons and np.isin(own.get(TEXT_CORNERS.name, []), rows).all():
            return [vertex, face]
    return None


def _read_text(source: Input) -> tuple[_OffHeader, list[MeshSection]]:
    header, words = _text_header(lines := numbers.LineReader(source), 2)
    try:
        if words:
            raise InputError("The file does not hold the values that its header states.")
        sections = _by_lines(header, lines)
    except InputError:
        if other := _with_any_breaks(source):
            return header, other
        raise  # this error can name the line at fault
    if number := lines.peek()[0]:
        if other := _with_any_breaks(source):
            return header, other
        source.warn(f"Left out line {number} and on: the header states no more vertices or faces.")
    return header, sections


def read(source: Input) -> Found:
    if binary := _BINARY.match(source.head):
        counts = np.frombuffer(source.head, ">u4", 4 if b"n" in binary[1] else 3, binary.end())
        d, vertices, faces, _edges = [3, *counts.tolist()][-4:]
        header = _OffHeader(binary[1].decode(), d, vertices, faces)
        sections = header.sections(">f")
        sections[1].fields = [RecordField("vertices", ">i", ">i"), RecordField("color", ">f", ">i")]
        records.read_binary(source, binary.end() + counts.nbytes, sections)
    else:
        header, sections = _read_text(source)
    own = sections[0].columns()
    if "divisor" in own:
        own |= {key: own[key] / own["divisor"].astype(float) for key in axis_names(header.d)}
    columns = {key: column for key, column in own.items() if key not in _NOT_KEPT}
    return records.with_faces(fixed(source, columns, header.d), sections)
