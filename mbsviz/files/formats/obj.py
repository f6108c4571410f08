"""Wavefront OBJ. The points are the "v" lines; a weight or a colour may follow x, y and z."""

from mbsviz.files.collector import Collector
from mbsviz.files.records import NumberLines, gather
from mbsviz.files.source import Source
from mbsviz.files.text import Lines, first_words
from mbsviz.solver.checks import InputError

_STATEMENTS = {"v", "vt", "vn", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"}


def recognise(source: Source) -> bool:
    lines = first_words(source, 10)
    return (
        source.extension == ""
        and sum(words[0] in _STATEMENTS for words in lines) > 0.8 * len(lines)
        and any(words[0] == "v" and len(words) > 3 for words in lines)
    )


def read(source: Source) -> Collector:
    collector, picks = gather(source, ["x", "y", "z"])
    out = NumberLines(collector, [i + 1 for i in picks], 4, source.decimal, open_ended=True)
    lines = Lines(source)
    while block := lines.peek():
        end = lines.number + len(block)
        vertices, places = [], []
        while lines.number < end:
            line, number = next(lines).strip(), lines.number
            if line.startswith(("v ", "v\t")) or line == "v":
                parts = [line]
                while parts[-1].endswith("\\"):
                    parts[-1] = parts[-1][:-1]
                    parts.append(next(lines, "").strip())
                vertices.append(" ".join(parts))
                places.append(number)
        out.add(vertices, places)
    if collector.rows == 0:
        raise InputError('The file holds no points: it has no "v" lines, as an OBJ mesh would.')
    return collector
