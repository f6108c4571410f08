"""XYZ and PTS clouds: x, y and z come first, and further columns are colours or normals."""

from mbsviz.files.collector import Collector
from mbsviz.files.formats import table
from mbsviz.files.records import NumberLines, gather
from mbsviz.files.result import counted
from mbsviz.files.source import Source
from mbsviz.files.tables.cells import is_number
from mbsviz.files.text import Lines, content, opening, whole_number
from mbsviz.solver.checks import InputError, check_size


def _read_scans(source: Source, width: int) -> Collector:
    """A PTS file is one scan after another, each under a line with its number of points."""
    names = [*"xyz", *map(str, range(4, width + 1))][:width]
    collector, picks = gather(source, names)
    out = NumberLines(collector, picks, min(width, max(3, max(picks) + 1)), source.decimal, True)
    lines = Lines(source)
    count = 0
    for line in content(lines):
        stated = whole_number(line)
        if stated is None:
            raise InputError(
                f"Line {lines.number}: the file goes on after the {counted(count, 'point')} "
                "that its header states."
            )
        count = stated
        check_size(collector.rows + count, len(picks))
        out.read(lines, count)
    return collector


def read(source: Source) -> Collector:
    lines = opening(source, 2)
    if lines and whole_number(lines[0]) is not None:
        if len(lines) == 1:
            return _read_scans(source, 3)
        words = lines[1].split()
        if len(words) > 1 and all(map(is_number, words[:2])):
            return _read_scans(source, len(words))
    return table.read(source, leading=3)
