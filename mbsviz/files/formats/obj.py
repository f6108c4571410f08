"""Wavefront OBJ. The points are the "v" lines; a weight or a colour may follow x, y and z."""

import re
from collections.abc import Iterator

import numpy as np

from mbsviz.files.details import TEXT
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.streams import census, faces
from mbsviz.files.streams.records import NumberLines, Parsed, gather
from mbsviz.files.streams.text import MAX_LINE, TextLines, first_words, head_lines
from mbsviz.files.units import unit_in_comment
from mbsviz.solver.checks import InputError, check_size

_STATEMENTS = {"v", "vt", "vn", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"}
_HARMLESS = {"mg", "usemap", "maplib", "lod", "bevel", "c_interp", "d_interp"}
_NOT_A_CORNER = re.compile(r"/\S*|#.*")
_COLORS = {"red": 4, "green": 5, "blue": 6}
_MAX_NAME = 80


def recognise(source: Input) -> bool:
    lines = first_words(source, 10)
    return (
        source.extension in ("", ".txt")
        and sum(words[0] in _STATEMENTS for words in lines) > 0.8 * len(lines)
        and any(
            words[0] == "v" and len(words) > 3 and words[1][0] in "+-.0123456789" for words in lines
        )
    )


def _blocks(source: Input) -> Iterator[tuple[int, list[str]]]:
    """Lines with the number of the first. A continued line is joined up, and leaves blanks."""
    lines = TextLines(source)
    while block := [line.strip() for line in lines.peek()]:
        first = lines.number + 1
        lines.skip(len(block))
        for i in [i for i, line in enumerate(block) if line[-1:] == "\\" and line[0] in "vf"]:
            parts, size = [block[i]], 0
            while parts[-1].endswith("\\") and size < MAX_LINE:
                parts[-1], at = parts[-1][:-1], i + len(parts)
                if at == len(block):
                    block.append(next(lines, "").strip())
                parts.append(block[at])
                block[at], size = "", size + len(block[at]) + 1
            block[i] = " ".join(parts)
        yield first, block


def _statements(block: list[str], letter: str) -> list[int]:
    starts = (f"{letter} ", f"{letter}\t", letter)
    return [i for i, line in enumerate(block) if line[:2] in starts]


def _unknown(block: list[str]) -> set[str]:
    """Such as curves and surfaces, which do not go through their control points."""
    odd = (
        line for line in block if line[:2] not in ("v ", "f ", "vn", "vt", "") and line[0] != "#"
    )
    return {line.split()[0] for line in odd} - _STATEMENTS - _HARMLESS


class _Surface:
    """The triangles, and the object that each vertex belongs to."""

    def __init__(self, source: Input) -> None:
        self._source = source
        self.triangles: list[np.ndarray] = []
        self._names = {"": 0}
        # For objects and for groups: the present one, that of each triangle, and of each vertex.
        self._present = {"o": 0, "g": 0}
        self._of_triangles: dict[str, list[np.ndarray]] = {"o": [], "g": []}
        self._of_vertices: list[np.ndarray] = []

    def _polygons(self, lines: list[str], before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lengths and corners; `before` counts the vertices above each line."""
        text = _NOT_A_CORNER.sub("", "\n".join(lines)).replace(",", " ").replace("f", "nan")
        try:
            values = np.array(text.split(), dtype=np.float64)
        except ValueError:
            values = np.empty(0)
        marks = np.isnan(values)
        if marks.sum() != len(lines):
            faces.warn_of_damage(self._source)
            return np.zeros(len(lines), np.int64), np.empty(0)
        lengths = np.diff(np.flatnonzero(marks), append=len(values)) - 1
        corners = values[~marks]
        return lengths, np.where(corners < 0, corners + np.repeat(before, lengths), corners - 1)

    def take(self, block: list[str], vertices: list[int], count: int) -> None:
        own = _statements(block, "f")
        before = count + np.searchsorted(vertices, own)
        lengths, corners = self._polygons([block[i] for i in own], before)
        self.triangles.append(faces.as_rows(faces.fans(lengths, corners)).astype(np.int32))
        for letter, present in self._present.items() if self._source.details else ():
            starts = _statements(block, letter)
            names = (block[i][1:].strip()[:_MAX_NAME] for i in starts)
            ids = [present, *(self._names.setdefault(name, len(self._names)) for name in names)]
            owners = np.array(ids, np.int32)
            counts = np.maximum(lengths - 2, 0)
            self._of_triangles[letter].append(owners[np.searchsorted(starts, own)].repeat(counts))
            if letter == "o":
                self._of_vertices.append(owners[np.searchsorted(starts, vertices)])
            self._present[letter] = ids[-1]

    def objects(self, count: int) -> np.ndarray | None:
        """A name for each vertex, if there are several. Some programs name an object after its
        vertices, so the faces that use a vertex count for more than the line above it."""
        triangles = np.concatenate(self.triangles)
        sound = ((triangles >= 0) & (triangles < count)).all(axis=1)
        if not sound.all():
            faces.warn_of_damage(self._source)
        for letter, blocks in self._of_triangles.items() if self._source.details else ():
            owners = np.concatenate(self._of_vertices) * (letter == "o")
            owners[triangles[sound]] = np.concatenate(blocks)[sound, None]
            if np.count_nonzero(np.bincount(owners)[1:]) > 1:
                return np.array(list(self._names), TEXT)[owners]
        return None


def read(source: Input) -> Collector:
    census.check(source, census.marks(b"\nv "))
    collector, picks = gather(source, ["x", "y", "z"])
    colors = _COLORS if source.details else {}
    out = NumberLines(collector, [i + 1 for i in picks], 4, source.decimal, True, colors)
    surface, count = _Surface(source), 0
    blocks: list[Parsed] = []
    unknown: set[str] = set()
    for first, block in _blocks(source):
        vertices = _statements(block, "v")
        surface.take(block, vertices, count)
        unknown = unknown or _unknown(block)
        places = np.array(vertices, np.int64) + first
        blocks.append(out.parsed([block[i] for i in vertices], places.data))
        count += len(blocks[-1].rows)
        check_size(count, len(collector.names))
    if count == 0:
        raise InputError('The file holds no points: it has no "v" lines, as an OBJ mesh would.')
    if unknown:
        source.warn(f"Left out lines that start with {listed(sorted(map(quoted, unknown)), 4)}.")
    objects = surface.objects(count)
    for rows, lines, columns in blocks:
        columns = columns if len(columns) == len(_COLORS) else {}  # or else it is a weight
        if objects is not None:
            columns["object"] = objects[collector.rows : collector.rows + len(rows)]
        collector.add(rows, lines, columns=columns)
    for triangles in surface.triangles:
        collector.add_faces(triangles)
    comments = (line for line in head_lines(source) if line.startswith("#"))
    collector.unit = next(filter(None, map(unit_in_comment, comments)), None)
    collector.name_column = "object"
    collector.up = 1 if collector.names == ("x", "y", "z") else None
    return collector
