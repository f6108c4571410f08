"""PLY, in text and in both byte orders: the vertices with their properties, and the faces."""

from collections.abc import Callable, Sequence

import numpy as np

from mbsviz.files.formats import ply_header, splats
from mbsviz.files.formats.ply_header import Header, PlyElement
from mbsviz.files.gathering import keeping
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import systems
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.streams import faces
from mbsviz.files.streams.records import (
    NumberLines,
    add_columns,
    choose_named,
    collecting,
    without,
)
from mbsviz.files.streams.runs import Records, ValueRun, content_blocks, either, numbers
from mbsviz.files.streams.text import TextLines, content, head_lines
from mbsviz.files.tables.columns import names_coordinates
from mbsviz.solver.checks import InputError

_SHAPES = {"face": faces.fans, "tristrips": faces.strips}
_FULL_COLOR = {"B": 255, "H": 65535}


def recognise(source: Input) -> bool:
    return head_lines(source)[0].strip().lower() == "ply"


class _Mesh:
    """Takes the records of each element in turn."""

    def __init__(self, source: Input, header: Header, vertex: PlyElement) -> None:
        self.vertex = vertex
        self._source = source
        self._scalars = [i for i, field in enumerate(vertex.fields) if not field.length_type]
        names = [vertex.fields[i].name for i in self._scalars]
        titles = [header.titles.get(name, name) for name in names]
        if source.columns is None and not names_coordinates(names):
            raise InputError(
                f"The file's {counted(vertex.count, 'vertex record')} have no x and y properties."
            )
        choice = choose_named(source, names, titles)
        self._channels = [names.index(key) for key in keeping.color_keys(names) if source.details]
        types = {vertex.fields[self._scalars[i]].type for i in self._channels}
        self._full = _FULL_COLOR.get("".join(types))
        self._shades = [names.index(n) for n in splats.SHADES if n in names and source.details]
        choice = without(choice, self._channels)
        unit = "point" if header.order else "line"
        self.collector, self._choice = collecting(source, choice, vertex.count, unit)
        self.collector.unit = header.unit or self.collector.unit
        self.collector.name_column = header.name_column
        if source.columns is None:
            self.collector.up = header.up if (header.up or 0) < choice.dimension else None
            self.collector.geographic |= header.geographic
            if header.system:
                self.collector.take_system(systems.described(header.system), choice.picks[:2])

    def _colors(self, column: Callable[[int], np.ndarray]) -> np.ndarray | None:
        own = [column(i) for i in self._channels or self._shades]
        if len(own) != 3 or any(channel.dtype.kind not in "iuf" for channel in own):
            return None
        with np.errstate(all="ignore"):
            colors = np.column_stack(own).astype(np.float32)
            if not self._channels:
                return splats.colors(colors)
            if self._full is None:
                return colors
            return np.rint(np.nan_to_num(colors * (255 / self._full)).clip(0, 255)).astype(np.uint8)

    def take(self, element: PlyElement, block: Records) -> None:
        if element is self.vertex:

            def column(i: int) -> np.ndarray:
                return block.column(self._scalars[i])

            add_columns(self.collector, self._choice, column, self._colors(column))
        elif (at := self.corners(element)) is not None:
            self.collector.add_faces(_SHAPES[element.name](*block.lists(at)))

    def corners(self, element: PlyElement) -> int | None:
        """Which field lists the corners of faces that are to be kept."""
        if element.name not in _SHAPES:
            return None
        lists = (i for i, field in enumerate(element.fields) if field.length_type)
        return next((i for i in lists if element.fields[i].name.startswith("vert")), None)

    def take_vertex_lines(self, lines: TextLines) -> None:
        picks, others = self._choice.picks, self._choice.others
        tints = {f"\n{i}": i for i in self._channels or self._shades}  # no key holds a line end
        width = len(self._scalars)
        out = NumberLines(self.collector, picks, width, self._source.decimal, False, others | tints)
        for rows, places, columns in out.blocks(lines, self.vertex.count):
            if len(rows):
                own = {i: np.asarray(columns.pop(key)) for key, i in tints.items()}
                self.collector.add(
                    rows, places, columns=columns, colors=self._colors(own.__getitem__)
                )

    def take_lines(self, element: PlyElement, block: Sequence[str], last_line: int) -> None:
        run = ValueRun([numbers(block, last_line - len(block) + 1, self._source.decimal)])
        blocks = list(run.records(element.fields, len(block), f"{element.name} record"))
        if run.spare():
            raise InputError(
                f"The lines up to {last_line} do not hold the properties that the header states."
            )
        for records in blocks:
            self.take(element, records)


def _read_run(mesh: _Mesh, elements: Sequence[PlyElement], run: ValueRun) -> None:
    for element in elements:
        for block in run.records(element.fields, element.count, f"{element.name} record"):
            mesh.take(element, block)


def _read_binary(source: Input, header: Header, vertex: PlyElement) -> Collector:
    source.require(sum(e.least_bytes for e in header.elements), "what its header states")
    run = ValueRun.of_bytes(source, header.order)
    if any(field.name == "packed_position" for field in vertex.fields):
        return splats.read_packed(source, header.elements, run)
    mesh = _Mesh(source, header, vertex)
    after = header.elements.index(vertex) + 1
    _read_run(mesh, header.elements[:after], run)
    try:
        _read_run(mesh, header.elements[after:], run)
        source.spare(run.spare(), "vertices and faces")
    except InputError:
        faces.warn_of_damage(source)
    return mesh.collector


def _read_lines(source: Input, header: Header, vertex: PlyElement) -> Collector:
    mesh, lines = _Mesh(source, header, vertex), TextLines(source)
    ply_header.parse(lines)
    for element in header.elements:
        if element is vertex and not any(field.length_type for field in vertex.fields):
            mesh.take_vertex_lines(lines)
            continue
        count = element.count if element.fields else 0
        for block in content_blocks(lines, count, f"{element.name} record"):
            if element is vertex:
                mesh.take_lines(element, block, lines.number)
            elif mesh.corners(element) is not None:
                try:
                    mesh.take_lines(element, block, lines.number)
                except InputError:
                    faces.warn_of_damage(source)
    if next(content(lines), None) is not None:
        raise InputError(f"Line {lines.number}: the file goes on after all that its header states.")
    return mesh.collector


def _read_freely(source: Input, header: Header, vertex: PlyElement) -> Collector:
    mesh, lines = _Mesh(source, header, vertex), TextLines(source)
    ply_header.parse(lines)
    run = ValueRun.of_lines(lines, source.decimal)
    _read_run(mesh, header.elements, run)
    if run.spare():
        raise InputError("The file goes on after all that its header states.")
    return mesh.collector


def read(source: Input) -> Collector:
    binary = ply_header.binary_lines(source)
    header = ply_header.parse(TextLines(source, advance=False) if binary is None else iter(binary))
    if header.order and binary is None:
        raise InputError("The header of this binary PLY file is damaged.")
    vertex = next((element for element in header.elements if element.name == "vertex"), None)
    if vertex is None or vertex.count == 0:
        raise InputError("The file holds no points: its PLY header states no vertices.")
    for other in header.elements:
        if other is not vertex and other.count and {"x", "y"} <= {f.name for f in other.fields}:
            source.warn(f"Left out the element {quoted(other.name)}, which has positions too.")
    if header.order:
        return _read_binary(source, header, vertex)
    return either(
        source,
        lambda: _read_lines(source, header, vertex),
        lambda: _read_freely(source, header, vertex),
    )
