"""Geomview's OFF, with its variants for colours, normals, other dimensions and binary data."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import axis_names
from mbsviz.files.source import Input
from mbsviz.files.streams import faces
from mbsviz.files.streams.records import NumberLines, gather, side_by_side, words_of
from mbsviz.files.streams.runs import RecordField, ValueRun, content_blocks, either, numbers
from mbsviz.files.streams.text import TextLines, content, first_words, whole_number
from mbsviz.solver.checks import InputError, check_size

# Some programs run the counts on from the keyword, as in "OFF490 518 0".
_KEYWORD = re.compile(r"(ST)?(C)?(N)?(4)?(n)?OFF(?![^\d\s#])")
_BINARY = re.compile(rb"(?:#.*\n|\s)*(\w*OFF)[ \t]+BINARY.*\n")
_CORNERS = RecordField("corners", "i", "i")


@dataclass(frozen=True)
class _Variant:
    textures: bool = False
    colors: bool = False
    normals: bool = False
    homogeneous: bool = False
    stated: bool = False  # whether the dimension comes before the counts

    def others(self, d: int) -> dict[str, int]:
        """Where the normal and the colour stand among a vertex's values."""
        names = [f"n{axis}" for axis in axis_names(d)] * self.normals
        names += ["red", "green", "blue"] * self.colors
        return {name: i for i, name in enumerate(names, d + self.homogeneous)}

    def width(self, d: int, channels: int = 4) -> int:
        return (
            d * (1 + self.normals) + self.homogeneous + channels * self.colors + 2 * self.textures
        )


def _kind(keyword: re.Match[str] | None) -> _Variant:
    return _Variant(*map(bool, keyword.groups())) if keyword else _Variant()


def recognise(source: Input) -> bool:
    if _BINARY.match(source.head):
        return True
    lines = first_words(source, 1)
    if not lines or not (keyword := _KEYWORD.match(line := " ".join(lines[0]))):
        return False
    rest = line[keyword.end() :]
    return re.fullmatch(r"[\d ]*(#.*)?|( ?\d+){3} [-+.\deE ]+", rest[:400]) is not None


def _gather(source: Input, kind: _Variant, d: int, count: int, unit: str) -> NumberLines:
    collector, picks = gather(source, axis_names(d), count=count, unit=unit)
    collector.homogeneous = kind.homogeneous
    others = kind.others(d) if source.details else {}
    picks = picks + [d] * kind.homogeneous
    return NumberLines(collector, picks, d + kind.homogeneous, source.decimal, False, others)


def _take_vertices(out: NumberLines, run: ValueRun, width: int, count: int) -> None:
    for block in run.records([RecordField("", "f")] * width, count, "point"):
        columns = {key: block.column(i) for key, i in out.others.items()}
        out.collector.add(side_by_side([block.column(i) for i in out.picks]), columns=columns)


def _read_binary(source: Input, kind: _Variant, start: int) -> Collector:
    source.file.seek(start)
    source.require(4 * (3 + kind.stated), "an OFF header")
    counts = np.frombuffer(source.file.read(4 * (3 + kind.stated)), ">u4").tolist()
    d, count, polygons = counts[:3] if kind.stated else (3, *counts[:2])
    out = _gather(source, kind, d, count, "point")
    source.require(4 * kind.width(d) * count, "the vertices that its header states")
    run = ValueRun.of_bytes(source, ">")
    _take_vertices(out, run, kind.width(d), count)
    try:
        for block in run.records([_CORNERS, RecordField("color", "f", "i")], polygons, "face"):
            out.collector.add_faces(faces.fans(*block.lists(0)))
        source.spare(run.spare(), "vertices and faces")
    except InputError:
        faces.warn_of_damage(source)
    return out.collector


def _header(lines: TextLines, least: int) -> tuple[_Variant, list[int], list[str]]:
    """The kind; the dimension, the vertices and the faces; and the words after those."""
    first = next(content(lines), "").strip()
    keyword = _KEYWORD.match(first)  # it is optional
    kind = _kind(keyword)
    words = words_of(first[keyword.end() if keyword else 0 :])
    while len(words) < least + kind.stated and (line := next(content(lines), None)):
        words += words_of(line)
    own = words[: 3 + kind.stated]
    counts = [n for word in own if (n := whole_number(word)) is not None]
    if len(counts) < max(len(own), least + kind.stated) or (least == 2 and words != own):
        raise InputError("This is not an OFF file: it does not state its vertices and faces.")
    return kind, counts[:3] if kind.stated else [3, *counts[:2]], words[len(own) :]


def _take_face_lines(source: Input, collector: Collector, block: list[str]) -> None:
    """A face may end in a colour, so each line is one."""
    with suppress(InputError):
        values = numbers([f"nan {line}" for line in block], 1, source.decimal)
        marks = np.flatnonzero(np.isnan(values))
        room = np.diff(marks, append=len(values)) - 2
        lengths = values[np.minimum(marks + 1, len(values) - 1)]
        if ((lengths >= 0) & (lengths <= room)).all():
            lengths = lengths.astype(np.int64)
            collector.add_faces(faces.fans(lengths, values[faces.spans(marks + 2, lengths)]))
            return
    faces.warn_of_damage(source)


def _read_lines(source: Input) -> Collector:
    lines = TextLines(source)
    kind, (d, count, polygons), _ = _header(lines, 2)
    out = _gather(source, kind, d, count, "line")
    # A plain vertex has exactly d values, which tells it from a face when the count is too high.
    out.open_ended = kind.textures or kind.colors or kind.normals
    if not out.open_ended and (coming := next(content(iter(lines.peek())), None)):
        out.width = max(out.width, len(words_of(coming)))
    out.read(lines, count)
    for block in content_blocks(lines, polygons, "face"):
        _take_face_lines(source, out.collector, block)
    if next(content(lines), None) is not None:
        source.warn(
            f"Left out line {lines.number} and on: the header states no more vertices or faces."
        )
    return out.collector


def _read_freely(source: Input) -> Collector:
    """Colours may lack their alpha, and faces may have one; only the right guess comes out even."""
    said = source.said()
    for channels, tints in ((4, 0), (3, 0), (4, 3), (4, 4), (3, 3)):
        source.take_back(said)
        lines = TextLines(source)
        kind, (d, count, polygons), rest = _header(lines, 3)
        check_size(count, d)
        if (channels == 3 and not kind.colors) or (tints and not polygons):
            continue
        out = _gather(source, kind, d, count, "point")
        run = ValueRun.of_lines(lines, source.decimal, rest)
        with suppress(InputError):
            _take_vertices(out, run, kind.width(d, channels), count)
            sound = True
            for block in run.records([_CORNERS, *[RecordField("", "f")] * tints], polygons, "face"):
                lengths, corners = block.lists(0)
                known = (corners >= 0) & (corners < count) & (corners == np.floor(corners))
                sound = sound and bool(known.all() and (lengths >= 3).all())
                out.collector.add_faces(faces.fans(lengths, corners))
            if sound and not run.spare():
                return out.collector
    raise InputError("The file does not hold the values that its header states.")


def read(source: Input) -> Collector:
    binary = _BINARY.match(source.head)
    if binary and (keyword := _KEYWORD.fullmatch(binary[1].decode())):
        return _read_binary(source, _kind(keyword), binary.end())
    return either(source, lambda: _read_lines(source), lambda: _read_freely(source))
