"""Meshes in Wavefront's OBJ and in STL."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import RGB, Columns, named
from mbsviz.files.details import TEXT
from mbsviz.files.formats import faces, numbers, records
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.units import unit_in_comment
from mbsviz.solver.checks import InputError, check_size

_STATEMENTS = {"v", "vt", "vn", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"}
_HARMLESS = {"mg", "usemap", "maplib", "lod", "bevel", "c_interp", "d_interp"}
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def recognise_obj(source: Input) -> bool:
    lines = text.opening(source, 10)
    is_mostly = sum(words[0] in _STATEMENTS for words in lines) > 0.8 * len(lines)
    has_vertex = re.search(r"(?m)^\s*v\s+[-+.\d]\S*\s+\S+\s+\S", source.start)
    return source.extension in ("", ".txt") and is_mostly and bool(has_vertex)


def _statements(source: Input) -> Iterator[dict[str, numbers.Batch]]:
    """The lines of an OBJ file a block at a time, sorted by their first word."""
    held = ""  # a line that ends in a backslash goes on in the next
    for first, block in text.line_blocks(source):
        if held or "\\" in "".join(block):
            for i, line in enumerate(block):
                block[i], held = held + line.strip(), ""
                if block[i].endswith("\\") and block[i][0] in "vflp":
                    block[i], held = "", block[i][:-1] + " "
        # numpy sorts out the usual lines by their first two letters, which leaves few for the loop.
        starts = np.array(block, "U2")
        rows = {word: np.flatnonzero(starts == f"{word} ").tolist() for word in "vf"}
        for i in np.flatnonzero(~np.isin(starts, ["v ", "f ", "vn", "vt"])).tolist():
            block[i] = block[i].strip()
            if block[i] and block[i][0] != "#":
                rows.setdefault(block[i].split(None, 1)[0], []).append(i)
        rows = {word: sorted(own) for word, own in rows.items() if own}
        yield {word: (np.add(at, first).data, [block[i] for i in at]) for word, at in rows.items()}
    if held:
        raise InputError("The file is cut short: its last line ends in a backslash.")


@dataclass
class _Obj:
    """What an OBJ file says besides the values of its vertices, gathered as those are read."""

    source: Input
    count: int = 0
    vertex_lines: list[np.ndarray] = field(default_factory=lambda: [np.empty(0, int)])
    triangles: list[np.ndarray] = field(default_factory=list)
    # Of faces, lines and points, a batch at a time: their lines, their lengths, their corners.
    shapes: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=list)
    # The names of objects and of groups, by their lines.
    names: dict[str, dict[int, str]] = field(default_factory=lambda: {"o": {}, "g": {}})
    unknown: set[str] = field(default_factory=set)
    has_short_face: bool = False  # of under three corners, as the last of a cut file may be

    def vertices(self) -> Iterator[numbers.Batch]:
        for block in _statements(self.source):
            vertices = block.get("v", ([], []))
            self.vertex_lines.append(np.array(vertices[0], int))
            for word, batch in block.items():
                if word in ("f", "l", "p"):
                    self._take_shapes(word, batch)
                elif word in self.names:
                    names = (line[1:].strip()[:80] for line in batch[1])
                    self.names[word].update(zip(batch[0], names, strict=True))
                elif word not in _STATEMENTS | _HARMLESS:
                    self.unknown.add(word)
            self.count += len(vertices[1])
            if vertices[1]:
                yield vertices

    def _take_shapes(self, word: str, batch: numbers.Batch) -> None:
        # After a slash come the corner's texture and its normal.
        bare = re.sub(r"/\S*", "", "\n".join(batch[1])).replace(word, " ").replace(",", " ")
        lines = np.asarray(batch[0])
        try:
            lengths, corners = numbers.ragged_rows(self.source, (batch[0], bare.split("\n")))
        except InputError:
            lengths, corners = np.ones(len(lines), int), np.zeros(len(lines))  # 0 is no vertex
        # Corners count from 1, or backwards from their own line.
        above = self.count + np.searchsorted(self.vertex_lines[-1], lines)
        corners = faces.as_rows(np.where(corners < 0, corners + above.repeat(lengths), corners - 1))
        self.shapes.append((lines, lengths, corners))
        if word == "f":
            self.triangles.append(faces.fans(lengths, corners))
            self.has_short_face |= bool((lengths < 3).any())

    def objects(self, vertex_lines: np.ndarray) -> Columns:
        """The object, or else the group, of each vertex, if there are several."""
        for names in (own for own in self.names.values() if len(own) > 1 and self.count):
            starts, titles = np.array(list(names)), np.array(["", *names.values()], TEXT)
            owners = np.searchsorted(starts, vertex_lines)
            # Some programs name an object after its vertices, so its faces count for more.
            for lines, lengths, corners in self.shapes:
                rows = corners.clip(0, self.count - 1)
                owners[rows] = np.searchsorted(starts, lines).repeat(lengths)
            if len(set(titles[np.unique(owners)].tolist()) - {""}) > 1:
                return {"object": titles[owners]}
        return {}


def read_obj(source: Input) -> Found:
    source.check_count(b"\nv ")
    obj = _Obj(source)
    table = numbers.rows(source, obj.vertices(), 3, 6, skip=1)
    lines = np.concatenate(obj.vertex_lines)
    names = [*"xyz", *RGB] if table.shape[1] == 6 else "xyz"  # a fourth value alone is a weight
    comments = re.findall(r"(?m)^#.*", source.start)
    unit = next(filter(None, map(unit_in_comment, comments)), None)
    found = fixed(source, named(names, table) | obj.objects(lines), unit=unit, up=1)
    found.lines, found.counted_in, found.name_column = lines, "line", "object"
    found.faces = faces.joined(obj.triangles)
    found.used = [corners for *_, corners in obj.shapes]
    if obj.has_short_face:
        found.used.append(faces.DAMAGED)
    if obj.unknown:
        words = sorted(map(quoted, obj.unknown))
        source.warn(f"Left out lines that start with {listed(words, 4)}.")
    # Curves use vertices too, but are not read. With no faces at all, this is a cloud.
    if obj.unknown & {"curv", "surf"} or found.faces is None:
        found.used.append(np.arange(len(lines)))
    return found


def _fits_binary(source: Input) -> bool:
    """Many binary STL files start with "solid" too, so the size decides."""
    return source.size == 84 + int.from_bytes(source.head[80:84], "little") * _TRIANGLE.itemsize


def recognise_stl(source: Input) -> bool:
    is_text = re.match(r"(?i)\s*solid\b.*\s+facet\s+normal", source.start)
    return bool(is_text) or (_fits_binary(source) and b"\0" in source.head)


def _stl_vertices(source: Input) -> Iterator[numbers.Batch]:
    for first, block in text.line_blocks(source):
        if rows := [i for i, line in enumerate(block) if line.lstrip()[:6].lower() == "vertex"]:
            yield [first + i for i in rows], [block[i] for i in rows]


def read_stl(source: Input) -> Found:
    if _fits_binary(source) or not text.encoding(source):
        count = int.from_bytes(source.head[80:84], "little")
        check_size(3 * min(count, source.size // _TRIANGLE.itemsize), 3)
        triangles = records.read_array(source, 84, _TRIANGLE, count, "triangle")
        source.spare(source.size - 84 - triangles.nbytes, "triangles", _TRIANGLE.itemsize)
        corners = triangles["corners"].reshape(-1, 3)
    else:
        source.check_count(b"vertex")
        corners = numbers.rows(source, _stl_vertices(source), 3, skip=1)
        ending = source.bytes_at(max(0, source.size - 2**16)).replace(b"\0", b"").lower()
        if len(corners) % 3 or not re.search(rb"end ?solid", ending.rpartition(b"vertex")[2]):
            raise InputError('The file is cut short: a vertex, or the "endsolid" line, is missing.')
    source.note("STL repeats a corner for each triangle that meets there.")
    rows = np.arange(len(corners), dtype=np.int32)
    return fixed(source, named("xyz", corners), faces=rows.reshape(-1, 3))
