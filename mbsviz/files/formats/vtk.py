"""VTK's legacy files, in text or binary: the points, their data, and the faces."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import COLOR_NAMES, RGB, Columns, joined, named
from mbsviz.files.formats import faces, numbers
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import quoted
from mbsviz.files.source import Input, library_errors
from mbsviz.solver.checks import InputError, check_size

GRID = (
    "This VTK file has no list of points. Save it as CSV, or as an unstructured grid, in ParaView."
)
_TYPES = {
    **{"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "unsigned_char": "u1"},
    **{"short": "i2", "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8"},
    **{"unsigned_long": "u8", "vtkidtype": "i4"},
}
_WIDTHS = {"vectors": 3, "normals": 3, "tensors": 9, "global_ids": 1, "pedigree_ids": 1}
_FLAT_CELLS = (5, 7, 9)  # triangles, polygons and quadrilaterals


@dataclass
class Piece:
    columns: Columns
    triangles: list[np.ndarray] = field(default_factory=list)
    corners: list[np.ndarray] = field(default_factory=list)  # of every kind of cell

    def take(self, name: str, values: np.ndarray) -> None:
        """An array of data, if it has a few values for each point."""
        if len(values) == len(self.columns["x"]) and (width := values.shape[1]) <= 9:
            keys = [f"{name}{i + 1}" for i in range(width)] if width > 1 else [name]
            own = named(RGB if name.lower() in COLOR_NAMES and width in (3, 4) else keys, values)
            self.columns |= {f"{k} (data)" if k in self.columns else k: c for k, c in own.items()}

    def take_cells(
        self, kind: str, lengths: np.ndarray, corners: np.ndarray, types: np.ndarray | None = None
    ) -> None:
        lengths = lengths.astype(np.int64)
        if types is not None:
            lengths, corners = (
                lengths[flat := np.isin(types, _FLAT_CELLS)],
                corners[flat.repeat(lengths)],
            )
        if kind.startswith("poly") or types is not None or "strips" in kind:
            self.triangles.append(
                (faces.strips if "strips" in kind else faces.fans)(lengths, corners)
            )


def collect(source: Input, pieces: list[Piece]) -> Found:
    starts = np.cumsum([0, *(len(piece.columns["x"]) for piece in pieces)])
    triangles = [
        own + start for p, start in zip(pieces, starts, strict=False) for own in p.triangles
    ]
    used = [
        faces.as_rows(own) + start
        for p, start in zip(pieces, starts, strict=False)
        for own in p.corners
    ]
    shapes = np.concatenate(triangles) if triangles else None
    return fixed(
        source, joined([p.columns for p in pieces]), faces=shapes, used=used if triangles else []
    )


def recognise(source: Input) -> bool:
    return re.match(r"(?i)\s*#\s*vtk\s*data\s*file", source.start) is not None


class _File:
    """Lines of words, with values between them as text or as bytes."""

    def __init__(self, source: Input) -> None:
        # The title may say anything, or be missing.
        head = r"(?i)\s*#.*\n(?:(?:.*\n)+?)??\s*?(ascii|binary)\s*\n(?=\s*(?:dataset|field))"
        if not (stated := re.match(head, source.start)):
            raise InputError('The header of this VTK file says neither "ASCII" nor "BINARY".')
        self._source, self._is_binary = source, stated[1].lower() == "binary"
        self._data = (
            source.bytes_at(0) if self._is_binary else "".join(text.pieces(source, False)).encode()
        )
        self.at = 0
        for _ in range(stated[0].count("\n")):
            self.line()

    def line(self) -> list[str]:
        end = self._data.find(b"\n", self.at) % (len(self._data) + 1)
        line, self.at = self._data[self.at : end], end + 1
        self._source.report(self.at / len(self._data))
        return line[:1000].decode(errors="replace").split()

    def words(self) -> list[str]:
        """The next line that says something; none at the end."""
        while self.at < len(self._data):
            if (words := self.line()) == ["METADATA"]:
                while self.line():  # it ends at a blank line
                    pass
            elif words and words[0][0] != "#":
                return words
        return []

    def follows(self, keyword: str) -> list[str]:
        start, words = self.at, self.line()
        if "".join(words[:1]).lower() != keyword:
            self.at, words = start, []
        return words

    def back_to(self, words: list[str]) -> None:
        """Values may start on the line that announces them."""
        if words:
            self.at = self._data.rindex(b" ".join(map(str.encode, words)), 0, self.at)

    def values(self, count: int, kind: str) -> np.ndarray:
        if "string" in (kind := kind.lower()):
            for _ in range(count):
                if self._is_binary:  # the first two bits of a text's length give its size
                    size = 8 >> (self._data[self.at] >> 6)
                    self.at += size + int.from_bytes(
                        self._data[self.at : self.at + size], "big"
                    ) % 2 ** (8 * size - 2)
                else:
                    self.line()
            return np.empty(0)
        if self._is_binary:
            dtype = np.dtype(
                _TYPES.get(kind) or kind.removeprefix("vtktype").replace("bit", "u1")
            ).newbyteorder(">")
            found = np.frombuffer(
                self._data, dtype, (count + 7) // 8 if kind == "bit" else count, self.at
            )
            self.at += found.nbytes
            return found[:0] if kind == "bit" else found
        # They run up to the next word.
        end = (
            re.compile(rb"\n[ \t]*(?!nan\b|inf\b)[A-Za-z_]|\Z")
            .search(self._data, self.at - 1)
            .start()
        )  # type: ignore[union-attr]
        lines = enumerate(
            self._data[self.at : end].decode().split("\n"), 1 + self._data.count(b"\n", 0, self.at)
        )
        found, self.at = numbers.values(self._source, lines), end + 1
        if len(found) != count:
            raise InputError(
                f"The file is cut short or damaged: it has {len(found):,} values where it states {count:,}."
            )
        return found

    def cells(self, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        if offsets := self.follows("offsets"):  # since version 5
            return np.diff(self.values(count, offsets[-1])), self.values(size, self.words()[-1])
        values = self.values(size, "int").astype(np.float64)
        own, _ = numbers.records(self._source, values, 0, [("corners", "i", "i")], count, "=")
        return own["corners#"], own["corners"]


def _read_sections(file: _File, pieces: list[Piece]) -> None:
    rows, data = 0, []  # the pieces to which the arrays that follow belong
    while words := file.words():
        arrays = []
        match [words[0].lower(), *words[1:]]:
            case ["dataset", kind, *_] if kind.lower() in ("structured_points", "rectilinear_grid"):
                raise InputError(GRID)
            case ["points", count, kind, *rest] if not pieces:
                check_size(int(count), 3)
                file.back_to(rest)
                pieces.append(Piece(named("xyz", file.values(3 * int(count), kind).reshape(-1, 3))))
            case [
                "vertices" | "lines" | "polygons" | "triangle_strips" | "cells" as kind,
                count,
                size,
            ]:
                pieces[0].take_cells(kind, *(cells := file.cells(int(count), int(size))))
                pieces[0].corners.append(cells[1])
            case ["cell_types", count]:
                pieces[0].take_cells("", *cells, file.values(int(count), "int"))
            case ["point_data" | "cell_data" as kind, count]:
                rows, data = int(count), pieces if kind == "point_data" else []
            case ["scalars", name, kind, *width]:
                file.follows("lookup_table")
                arrays = [(name, int(width[0]) if width else 1, rows, kind)]
            case ["color_scalars", _, width]:
                arrays = [("colors", int(width), rows, "unsigned_char")]
            case ["lookup_table", _, count]:
                file.values(4 * int(count), "unsigned_char")
            case ["texture_coordinates", name, width, kind]:
                arrays = [(name, int(width), rows, kind)]
            case [section, name, kind] if section in _WIDTHS:
                arrays = [(name, _WIDTHS[section], rows, kind)]
            case ["field", _, count]:
                arrays = (own for _ in range(int(count)) if len(own := file.words()) == 4)
            case [section, *_] if section not in ("dataset", "dimensions"):
                raise InputError(f"The VTK file has an unknown line: {quoted(' '.join(words))}.")
        for name, width, count, kind in arrays:
            values = file.values(int(width) * int(count), kind)
            for piece in data:
                piece.take(unquote(name), values.reshape(-1, int(width)))


def read(source: Input) -> Found:
    pieces: list[Piece] = []
    try:
        with library_errors("VTK file"):
            _read_sections(_File(source), pieces)
    except InputError as error:
        if not pieces:
            raise
        source.warn(f"Not all that follows the points was read. {error}")
        pieces[0].corners.append(np.arange(len(pieces[0].columns["x"])))
    return collect(source, pieces)
