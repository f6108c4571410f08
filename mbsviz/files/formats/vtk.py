"""VTK's legacy files, in text or binary: the points, their data, and the faces."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote

import numpy as np

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.gathering.keeping import COLOR_NAMES
from mbsviz.files.result import quoted
from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.files.streams import faces
from mbsviz.files.streams.records import add_columns, choose_fixed, collecting, cut_short, words_of
from mbsviz.files.streams.runs import RecordField, ValueRun, numbers
from mbsviz.files.streams.text import TextLines, content, head_lines, whole_number
from mbsviz.files.tables.columns import TableColumn
from mbsviz.solver.checks import InputError, check_size

GRID = (
    "This VTK file is a grid with no list of points, which mbsviz does not read. "
    "Save it as CSV, or as an unstructured grid, in ParaView."
)
_TYPES = {
    **{"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "unsigned_char": "u1"},
    **{"short": "i2", "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8"},
    **{"unsigned_long": "u8", "vtkidtype": "i4", "vtktypeint64": "i8", "vtktypeuint64": "u8"},
    **{"vtktypeint32": "i4", "vtktypeuint32": "u4", "vtktypeuint8": "u1"},
}
_CELLS = ("vertices", "lines", "polygons", "triangle_strips", "cells")
_WIDTHS = {"vectors": 3, "normals": 3, "tensors": 9, "global_ids": 1, "pedigree_ids": 1}
_FLAT_CELLS = (5, 7, 9)  # triangles, polygons and quadrilaterals
_MAX_WIDTH = 9


@dataclass
class Piece:
    points: np.ndarray
    data: dict[str, np.ndarray] = field(default_factory=dict)  # with a row for each point
    colors: np.ndarray | None = None
    triangles: list[np.ndarray] = field(default_factory=list)
    corners: list[np.ndarray] = field(default_factory=list)  # of every kind of cell

    def take(self, name: str, values: np.ndarray) -> None:
        if len(values) != len(self.points) or values.shape[1] > _MAX_WIDTH:
            return
        if name.lower() in COLOR_NAMES and values.shape[1] in (3, 4):
            self.colors = values[:, :3]
        elif values.shape[1] == 1:
            self.data[name] = values[:, 0]
        else:
            self.data |= {f"{name}{i}": column for i, column in enumerate(values.T, 1)}


def flat_cells(types: np.ndarray, lengths: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The triangles of those cells of a grid that are not solid."""
    if len(types) != len(lengths):
        raise InputError("The VTK file is damaged: its cells and their types differ in number.")
    flat = np.isin(types, _FLAT_CELLS)
    return faces.fans(lengths[flat], corners[np.repeat(flat, lengths)])


def lengths_of(ends: np.ndarray, corners: np.ndarray) -> np.ndarray:
    lengths = np.diff(faces.as_rows(ends), prepend=0)
    if (lengths < 0).any() or lengths.sum() != len(corners):
        raise InputError("The VTK file is damaged: its cells do not fit their offsets.")
    return lengths


def collect(source: Input, pieces: list[Piece]) -> Collector:
    names = list(dict.fromkeys(name for piece in pieces for name in piece.data))
    choice = choose_fixed(source, [TableColumn(n) for n in [*"xyz", *names]], range(3), range(3))
    collector, choice = collecting(source, choice, sum(len(piece.points) for piece in pieces))
    for piece in pieces:
        for triangles in piece.triangles:
            inside = ((triangles >= 0) & (triangles < len(piece.points))).all(axis=1)
            collector.add_faces(triangles[inside] + collector.rows)
        collector.cells += [faces.as_rows(own[own >= 0]) + collector.rows for own in piece.corners]
        gaps = np.broadcast_to(np.nan, len(piece.points))
        own = [*piece.points.T, *(piece.data.get(name, gaps) for name in names)]
        add_columns(collector, choice, own.__getitem__, piece.colors)
    return collector


def recognise(source: Input) -> bool:
    return "".join("".join(head_lines(source)[:3]).lower().split()).startswith("#vtkdatafile")


class _Text:
    def __init__(self, source: Input) -> None:
        self._source, self._lines = source, TextLines(source)
        self._held: list[str] = []  # what is left of the last line

    def words(self) -> list[str] | None:
        """The next line, which may be blank."""
        held, self._held = self._held, []
        line = " ".join(held) or next(self._lines, None)
        return None if line is None else line.split()

    def put_back(self, words: list[str]) -> None:
        self._held = words

    def _blocks(self, count: int) -> Iterator[np.ndarray]:
        missing, first = count, self._lines.number + 1
        block: list[str] = []
        while missing:
            if not self._held:
                if (line := next(content(self._lines), None)) is None:
                    raise cut_short(count, count - missing, "value")
                self._held = words_of(line)
            block += [""] * (self._lines.number - first - len(block))
            own, self._held = self._held[:missing], self._held[missing:]
            block.append(" ".join(own))
            missing -= len(own)
            if len(block) > 5000 or not missing:
                yield numbers(block, first, self._source.decimal)
                first, block = self._lines.number + 1, []

    def values(self, count: int, kind: str) -> np.ndarray:
        return np.concatenate([np.empty(0), *self._blocks(count)])

    def skip(self, count: int, kind: str) -> None:
        """Pass over bits, or over texts, which have a line each."""
        if kind == "bit":
            self.values(count, kind)
        else:
            self._lines.skip(count)


class _Binary:
    def __init__(self, source: Input) -> None:
        self._source, self._start = source, 0
        source.file.seek(0)

    def words(self) -> list[str] | None:
        self._source.report((start := self._source.file.tell()) / self._source.size)
        self._start, line = start, self._source.file.readline(BLOCK_BYTES)
        return line.decode(errors="replace").split() if line else None

    def put_back(self, words: list[str]) -> None:
        self._source.file.seek(self._start)

    def values(self, count: int, kind: str) -> np.ndarray:
        if kind.lower() not in _TYPES:
            raise InputError(f"The VTK file has values of the type {quoted(kind)}.")
        dtype = np.dtype(">" + _TYPES[kind.lower()])
        self._source.require(count * dtype.itemsize, "the values that it states")
        return np.frombuffer(self._source.file.read(count * dtype.itemsize), dtype)

    def skip(self, count: int, kind: str) -> None:
        """Pass over bits, or over texts. The first two bits of a text's length give its size."""
        file = self._source.file
        if kind == "bit":
            self.values((count + 7) // 8, "char")
        for _ in range(0 if kind == "bit" else count):
            first = int(self.values(1, "unsigned_char")[0])
            length = bytes([first & 63]) + file.read((8 >> (first >> 6)) - 1)
            self._source.require(size := int.from_bytes(length, "big"), "the text that it states")
            file.seek(size, 1)


def _count(word: str) -> int:
    if (count := whole_number(word)) is None:
        raise InputError(f"The VTK file is damaged: {quoted(word)} is not a count.")
    return count


class _Sections:
    def __init__(self, file: _Text | _Binary) -> None:
        self.piece: Piece | None = None
        self._file = file
        self._rows = 0  # of the arrays that follow
        self._of_points = False
        self._cells: tuple[np.ndarray, np.ndarray] | None = None

    def next(self) -> list[str] | None:
        while (words := self._file.words()) is not None:
            if words == ["METADATA"]:  # it ends at a blank line
                while self._file.words():
                    pass
            elif words and not words[0].startswith("#"):
                return words
        return None

    def _follows(self, keyword: str) -> list[str] | None:
        """The very next line, if it has this keyword."""
        words = self._file.words() or []
        if words and words[0].lower() == keyword:
            return words
        self._file.put_back(words)
        return None

    def _array(self, name: str, rows: int, width: int, kind: str) -> None:
        if kind.lower() in ("string", "utf8_string", "bit"):
            self._file.skip(rows * width, kind.lower())
            return
        values = self._file.values(rows * width, kind)
        if self.piece is not None and self._of_points and len(values):
            self.piece.take(unquote(name), values.reshape(rows, width))

    def _read_cells(self, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        if offsets := self._follows("offsets"):  # since version 5
            ends = self._file.values(count, offsets[-1])[1:]
            corners = self._file.values(size, (self.next() or [""])[-1])
            return lengths_of(ends, corners), corners
        run = ValueRun([self._file.values(size, "int").astype(np.float64)])
        lists = [
            block.lists(0) for block in run.records([RecordField("", "i", "i")], count, "cell")
        ]
        lists.append((np.empty(0, np.int64), np.empty(0)))
        return np.concatenate([n for n, _ in lists]), np.concatenate([c for _, c in lists])

    def take(self, words: list[str]) -> None:
        match [words[0].lower(), *words[1:]]:
            case ["dataset", kind, *_] if kind.lower() in ("structured_points", "rectilinear_grid"):
                raise InputError(GRID)
            case ["dataset" | "dimensions", *_]:
                pass
            case ["points", count, kind, *rest] if self.piece is None:
                check_size(_count(count), 3)
                if rest and isinstance(self._file, _Text):
                    self._file.put_back(rest)
                self.piece = Piece(self._file.values(3 * _count(count), kind).reshape(-1, 3))
            case [kind, count, size] if kind in _CELLS and self.piece is not None:
                self._cells = self._read_cells(_count(count), _count(size))
                self.piece.corners.append(self._cells[1])
                if kind in ("polygons", "triangle_strips"):
                    cut = faces.fans if kind == "polygons" else faces.strips
                    self.piece.triangles.append(cut(*self._cells))
            case ["cell_types", count] if self.piece is not None and self._cells is not None:
                types = self._file.values(_count(count), "int")
                self.piece.triangles.append(flat_cells(types, *self._cells))
            case ["point_data" | "cell_data" as kind, count]:
                self._rows, self._of_points = _count(count), kind == "point_data"
            case ["scalars", name, kind, *width]:
                self._follows("lookup_table")
                self._array(name, self._rows, _count(width[0]) if width else 1, kind)
            case ["color_scalars", _, width]:
                self._array("colors", self._rows, _count(width), "unsigned_char")
            case ["lookup_table", _, count]:
                self._file.values(4 * _count(count), "unsigned_char")
            case ["texture_coordinates", name, width, kind]:
                self._array(name, self._rows, _count(width), kind)
            case [section, name, kind] if section in _WIDTHS:
                self._array(name, self._rows, _WIDTHS[section], kind)
            case ["field", _, count]:
                for _ in range(_count(count)):
                    name, width, rows, kind = [*(self.next() or ()), "", "", "", ""][:4]
                    if name != "NULL_ARRAY":
                        self._array(name, _count(rows), _count(width), kind)
            case _:
                raise InputError(f"The VTK file has an unknown line: {quoted(' '.join(words))}.")


def read(source: Input) -> Collector:
    if not recognise(source):
        raise InputError('This is not a VTK file: it does not start with "# vtk DataFile".')
    marks = [line.strip().upper() for line in head_lines(source)[:8]]
    title = 1 + next(
        i for i, mark in enumerate(marks) if mark
    )  # it may say anything, or be missing
    stating = [i for i, mark in enumerate(marks) if mark in ("ASCII", "BINARY")]
    if not stating:
        raise InputError('The header of this VTK file says neither "ASCII" nor "BINARY".')
    at = next((i for i in stating if i > title), title)
    file = _Binary(source) if marks[at] == "BINARY" else _Text(source)
    for _ in range(at + 1):
        file.words()
    sections, past = _Sections(file), False  # whether the points lie behind
    while (words := sections.next()) is not None:
        if sections.piece is not None and words[0][0] in "+-.0123456789" and not past:
            raise InputError("The VTK file goes on after the points that its header states.")
        past = sections.piece is not None
        try:
            sections.take(words)
        except InputError as error:
            if not past:
                raise
            source.warn(f"Not all that follows the points was read. {error}")
            break
    if sections.piece is None:
        raise InputError('The file holds no points: it has no "POINTS" line.')
    return collect(source, [sections.piece])
