"""VTK's legacy files, in text or binary: the points, their data, and the faces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import COLOR_NAMES, RGB, Columns, joined, named
from mbsviz.files.formats import faces, numbers, records
from mbsviz.files.formats.records import TEXT_CORNERS
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import quoted
from mbsviz.files.source import BLOCK_BYTES, Input, library_errors
from mbsviz.solver.checks import InputError, check_size

GRID = (
    "This VTK file is a grid with no list of points, which mbsviz does not read. "
    "Save it as CSV, or as an unstructured grid, in ParaView."
)
_TYPES = {
    **{"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "unsigned_char": "u1"},
    **{"short": "i2", "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8"},
    **{"unsigned_long": "u8", "vtkidtype": "i4", "bit": "u1"},
}
_CELLS = ("vertices", "lines", "polygons", "triangle_strips", "cells")
_WIDTHS = {"vectors": 3, "normals": 3, "tensors": 9, "global_ids": 1, "pedigree_ids": 1}
_FLAT_CELLS = (5, 7, 9)  # triangles, polygons and quadrilaterals
_REST_OF_LINE = re.compile(rb".{0,1000}\S*")  # or, in a very long line, of a word


@dataclass
class Piece:
    """Points, and the cells whose corners count among them."""

    columns: Columns
    triangles: list[np.ndarray] = field(default_factory=list)
    corners: list[np.ndarray] = field(default_factory=list)  # of every kind of cell
    is_mesh: bool = False  # or else it is a cloud, in which every point counts

    def __len__(self) -> int:
        return len(self.columns["x"])

    def take_data(self, name: str, values: np.ndarray) -> None:
        """Keep an array, if it has a few values for each point."""
        count, width = values.shape
        keys = [f"{name}{i + 1}" for i in range(width)] if width > 1 else [name]
        if name.lower() in COLOR_NAMES and width in (3, 4):
            keys = list(RGB)
        if count == len(self) and width <= 9:
            for key, column in named(keys, values).items():
                self.columns[f"{key} (data)" if key in self.columns else key] = column

    def take_cells(
        self, kind: str, lengths: np.ndarray, corners: np.ndarray, types: np.ndarray | None = None
    ) -> None:
        """Only a grid's cells have `types`. The others are all of their section's `kind`."""
        lengths, corners = lengths.astype(np.int64), faces.as_rows(corners)
        if (lengths < 0).any() or lengths.sum() != len(corners):
            raise InputError("The cells of the VTK file do not fit their offsets.")
        corners[corners >= len(self)] = -1  # lest they pass for points of the next piece
        self.corners.append(corners)
        if types is not None:
            is_flat = np.isin(types, _FLAT_CELLS)
            self.triangles.append(faces.fans(lengths[is_flat], corners[is_flat.repeat(lengths)]))
        elif kind.startswith("poly"):
            self.triangles.append(faces.fans(lengths, corners))
        elif kind.endswith("strips"):
            self.triangles.append(faces.strips(lengths, corners))
        if not kind.startswith(("vert", "lines")) and (lengths > 1).any():
            self.is_mesh = True

    def keep_all(self) -> None:
        """For when it is not known which points the cells use."""
        self.corners.append(np.arange(len(self)))


def collect(source: Input, pieces: list[Piece]) -> Found:
    found = fixed(source, joined([piece.columns for piece in pieces]))
    triangles, start = [], 0
    for piece in pieces:
        if not piece.is_mesh:
            piece.keep_all()
        triangles += [np.where(own < 0, own, own + start) for own in piece.triangles]
        found.used += [np.where(own < 0, own, own + start) for own in piece.corners]
        start += len(piece)
    found.faces = faces.joined(triangles)
    return found


class VtkStream:
    """Lines of words, with values between them as text or as bytes."""

    def __init__(self, source: Input, data: bytes, is_binary: bool = False) -> None:
        self._source, self._data, self._is_binary = source, data, is_binary
        self._at, self._number = 0, 1  # how far reading has come, in bytes and in lines

    def _advance(self, to: int) -> bytes:
        passed, self._at = self._data[self._at : to], to
        self._number += passed.count(b"\n")
        self._source.report(to / self._source.size)
        return passed

    def line(self) -> list[str]:
        line = self._advance(self._data.find(b"\n", self._at) + 1 or len(self._data))
        return line[:1000].decode(errors="replace").split()

    def words(self) -> list[str]:
        """The next line that says something; none at the end."""
        while self._at < len(self._data):
            # A text's points may start on the line that announces them.
            if points := re.match(rb"(?i)\s*points +\d+ +\w+ +(?=[-+.\d])", self._ahead()):
                return self._advance(self._at + points.end()).decode().split()
            if (words := self.line()) == ["METADATA"]:
                while self.line():  # it ends at a blank line
                    pass
            elif words and words[0][0] != "#":
                return words
        return []

    def _ahead(self) -> bytes:
        return self._data[self._at : self._at + 100]

    def follows(self, keyword: bytes) -> list[str]:
        """The next line, if it starts with this keyword."""
        return self.words() if self._ahead().lstrip().lower().startswith(keyword) else []

    def _text_values(self, count: int) -> Iterator[np.ndarray]:
        """A block at a time, up to the very word after the last value."""
        while count > 0 and self._at < len(self._data):
            end = min(self._at + min(BLOCK_BYTES, 30 * count), len(self._data))
            end += len(_REST_OF_LINE.findall(self._data[end : end + 2000])[0])
            # Spaces take the place of remarks, so that every byte stays where it is.
            block = re.sub(rb"#.*", lambda own: b" " * len(own[0]), self._data[self._at : end])
            beyond = b"".join(block.split(None, count)[count:])
            lines = block[: len(block) - len(beyond)].decode(errors="replace").split("\n")
            batch = range(self._number, self._number + len(lines)), lines
            _, values = numbers.ragged_rows(self._source, batch)
            yield values
            self._advance(end - len(beyond))
            count -= len(values)

    def _skip_string(self) -> None:
        if self._is_binary:
            size = 8 >> (self._data[self._at] >> 6)  # the first two bits of a length give its size
            length = int.from_bytes(self._advance(self._at + size), "big") % 2 ** (8 * size - 2)
            self._advance(self._at + length)
        else:
            self.line()

    def values(self, count: int, kind: str = "float") -> np.ndarray:
        """So many values of a type. Strings and packed bits are passed over."""
        kind = kind.lower()
        if "string" in kind:
            for _ in range(min(count, len(self._data) - self._at)):
                self._skip_string()
            return np.empty(0)
        if self._is_binary:
            dtype = np.dtype(_TYPES.get(kind) or kind.removeprefix("vtktype")).newbyteorder(">")
            size = (count + 7) // 8 if kind == "bit" else count
            found = np.frombuffer(self._data, dtype, size, self._at)
            self._at += found.nbytes
            return np.empty(0) if kind == "bit" else found
        found = np.concatenate([np.empty(0), *self._text_values(count)])
        if len(found) != count:
            raise InputError(f"The file is cut short: it has {len(found):,} of {count:,} values.")
        return found

    def cells(self, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        """How many corners each cell has, and all the corners."""
        if offsets := self.follows(b"offsets"):  # since version 5
            return np.diff(self.values(count, offsets[-1])), self.values(size, self.words()[-1])
        values = self.values(size, "int").astype(np.float64, copy=False)
        section = records.MeshSection("cell", count, [TEXT_CORNERS])
        if records.read_section(self._source, values, section) is None:
            raise InputError("The cells of the VTK file do not fit their counts.")
        own = section.columns()
        return own.get(TEXT_CORNERS.lengths, values[:0]), own.get(TEXT_CORNERS.name, values[:0])


def recognise(source: Input) -> bool:
    return re.match(r"(?i)\s*#\s*vtk\s*data\s*file", source.start) is not None


def _opened(source: Input) -> VtkStream:
    """The file, from the line after its header. The title may say anything, or be missing."""
    header = re.match(r"(?i)\s*#.*\n(?:(?:.*\n){1,6}?)?[ \t]*(ascii|binary)[ \t]*\n", source.start)
    if not header or not recognise(source):
        raise InputError('This is not a VTK file: its header lacks "# vtk" or "ASCII" or "BINARY".')
    if header[1].lower() == "binary":
        stream = VtkStream(source, source.bytes_at(0), True)
    else:
        stream = VtkStream(source, b"".join(map(str.encode, text.pieces(source, False))))
    for _ in range(header[0].count("\n")):
        stream.line()
    return stream


def _arrays(stream: VtkStream, words: list[str], rows: int) -> Iterator[tuple[str, np.ndarray]]:
    """The named arrays of the section that starts with these words, if it has so many rows."""

    def array(name: str, width: str | int, count: str | int, kind: str) -> tuple[str, np.ndarray]:
        return unquote(name), stream.values(int(width) * int(count), kind).reshape(-1, int(width))

    match [words[0].lower(), *words[1:]]:
        case ["scalars", name, kind, *width]:
            stream.follows(b"lookup_table")
            yield array(name, width[0] if width else 1, rows, kind)
        case ["color_scalars", _, channels]:
            yield array("colors", channels, rows, "unsigned_char")
        case ["lookup_table", _, count]:
            stream.values(4 * int(count), "unsigned_char")
        case ["texture_coordinates", name, dimension, kind]:
            yield array(name, dimension, rows, kind)
        case [section, name, kind] if section in _WIDTHS:
            yield array(name, _WIDTHS[section], rows, kind)
        case ["field", _, count]:
            for _ in range(int(count)):
                if (heading := stream.words()) != ["NULL_ARRAY"]:
                    name, components, tuples, kind = heading
                    yield array(name, components, tuples, kind)
        case _:
            raise InputError(f"The VTK file has an unknown line: {quoted(' '.join(words))}.")


def _read_points(stream: VtkStream) -> Piece:
    while words := stream.words():
        match [word.lower() for word in words]:
            case ["dataset", "structured_points" | "rectilinear_grid", *_]:
                raise InputError(GRID)
            case ["points", count, kind]:
                check_size(int(count), 3)
                return Piece(named("xyz", stream.values(3 * int(count), kind).reshape(-1, 3)))
            case [section, *_] if section not in ("dataset", "dimensions"):
                list(_arrays(stream, words, 0))  # such as the time, which belongs to no point
    raise InputError('The file holds no points: it has no "POINTS" line.')


def _read_rest(stream: VtkStream, words: list[str], piece: Piece) -> None:
    """The cells and the data, from the line with these words on."""
    rows, is_of_points = 0, False  # about the arrays that follow
    while words:
        match [word.lower() for word in words]:
            case ["cells", count, size]:
                cells = stream.cells(int(count), int(size))
            case ["cell_types", count]:
                piece.take_cells("cells", *cells, stream.values(int(count), "int"))
            case [kind, count, size] if kind in _CELLS:
                piece.take_cells(kind, *stream.cells(int(count), int(size)))
            case ["point_data" | "cell_data" as kind, count]:
                rows, is_of_points = int(count), kind == "point_data"
            case [section, *_] if section != "dimensions":
                for name, values in _arrays(stream, words, rows):
                    if is_of_points:
                        piece.take_data(name, values)
        words = stream.words()


def read(source: Input) -> Found:
    stream = _opened(source)
    piece = _read_points(stream)
    words = stream.words()
    if words and words[0][0] in "+-.0123456789":
        raise InputError("The VTK file goes on after the points that its header states.")
    try:
        with library_errors("VTK file"):
            _read_rest(stream, words, piece)
    except InputError as error:
        source.warn(f"Not all that follows the points was read. {error}")
        piece.keep_all()
    return collect(source, [piece])
