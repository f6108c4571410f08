"""STL, binary and text. The points are the corners of the triangles."""

import re

import numpy as np

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.files.streams import census
from mbsviz.files.streams.records import NumberLines, binary_blocks, gather
from mbsviz.files.streams.text import TextLines, head_lines, is_text
from mbsviz.solver.checks import InputError

_HEADER = 84
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def _triangles(source: Input) -> int:
    return int.from_bytes(source.head[80:_HEADER], "little")


def _fits_binary(source: Input) -> bool:
    """Many binary files start with "solid" too, so the size decides."""
    return source.size == _HEADER + _triangles(source) * _TRIANGLE.itemsize


def recognise(source: Input) -> bool:
    if not is_text(source):
        return _fits_binary(source)
    start = "\n".join(head_lines(source)).lower()
    return re.match(r"\s*solid\b.*\s+facet\s+normal", start) is not None


def _read_binary(source: Input) -> Collector:
    count = _triangles(source)
    source.require(_HEADER, "an STL header")
    source.file.seek(_HEADER)
    source.require(count * _TRIANGLE.itemsize, f"the {counted(count, 'triangle')} that it states")
    collector, picks = gather(source, ["x", "y", "z"], count=3 * count, unit="point")
    for block in binary_blocks(source, _TRIANGLE, count):
        collector.add(block["corners"].reshape(-1, 3)[:, picks])
    source.spare(source.size - source.file.tell(), "triangles", _TRIANGLE.itemsize)
    return collector


def _read_text(source: Input) -> Collector:
    census.check(source, census.marks(b"vertex"))
    collector, picks = gather(source, ["x", "y", "z"])
    out = NumberLines(collector, [i + 1 for i in picks], 4, source.decimal)
    lines = TextLines(source)
    closed = False
    while block := lines.peek():
        starts = [line.lstrip()[:9].lower() for line in block]
        corners = [i for i, start in enumerate(starts) if start.startswith("vertex")]
        out.add([block[i] for i in corners], [lines.number + 1 + i for i in corners])
        for start in starts:
            if start.startswith(("vertex", "solid", "endsolid", "end solid")):
                closed = start.startswith("end")
        lines.skip(len(block))
    if collector.rows and not closed:
        raise InputError(
            'The file is cut short: it has no "endsolid" line after its last triangle.'
        )
    if collector.rows % 3:
        raise InputError("The STL file is damaged: one of its triangles lacks a vertex.")
    return collector


def read(source: Input) -> Collector:
    text = is_text(source) and not _fits_binary(source)
    collector = _read_text(source) if text else _read_binary(source)
    if source.details:
        collector.add_faces(np.arange(collector.rows))
    source.note("STL repeats a corner for each triangle that meets there.")
    return collector
