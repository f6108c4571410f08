"""XYZ and PTS clouds: x, y and z come first, and further columns are colours or normals."""

import re
from itertools import islice

from mbsviz.files.formats import table
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import axis_names, counted
from mbsviz.files.source import Input
from mbsviz.files.streams.records import NumberLines, collecting, gather
from mbsviz.files.streams.text import TextLines, content, opening, whole_number, without_remark
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.column import TableColumn
from mbsviz.files.tables.columns import choose
from mbsviz.files.tables.hints import looks_like_ids
from mbsviz.solver.checks import InputError, check_size

_LANDMARKS = re.compile(r"n_points\s*:\s*(\d{1,18})", re.IGNORECASE)
# What follows x, y and z in a PTS file, by the length of its rows.
_PTS = {4: ["intensity"], 7: ["intensity", "red", "green", "blue"]}


def _words(line: str) -> list[str]:
    return without_remark(line).split()


def _read_scans(source: Input, sample: list[list[str]]) -> Collector:
    """A PTS file is one scan after another, each under a line with its number of points."""
    width = len(sample[0]) if sample else 3
    sample = [row for row in sample if len(row) == width]
    names = [*"xyz", *_PTS.get(width, [""] * width)][:width]
    if width == 6 or (width > 3 and looks_like_ids(sample, 0, range(1, width))):
        names = [""] * width  # to be judged by their values
    columns = [TableColumn(name) for name in names]
    choice = choose(source, columns, sample, range(min(3, width)), judge=True)
    collector, choice = collecting(source, choice, unit="line")
    least = min(width, max(3, max(choice.picks) + 1))
    out = NumberLines(collector, choice.picks, least, source.decimal, True, choice.others)
    lines = TextLines(source)
    count = 0
    for line in content(lines):
        stated = whole_number(without_remark(line))
        if stated is None:
            raise InputError(
                f"Line {lines.number}: the file goes on after the {counted(count, 'point')} "
                "that its header states."
            )
        count = stated
        check_size(collector.rows + count, choice.dimension)
        out.read(lines, count)
    return collector


def _read_landmarks(source: Input, count: int) -> Collector:
    """Landmarks on a face or a shape: "n_points: 68", and then the points between braces."""
    lines = TextLines(source)
    if not any(line.rstrip().endswith("{") for line in islice(content(lines), 10)):
        raise InputError('These landmarks have no "{" below their header.')
    d = len(_words(next(content(iter(lines.peek())), "")))
    collector, picks = gather(source, axis_names(max(2, d)), count=count)
    NumberLines(collector, picks, max(2, d), source.decimal).read(lines, count)
    if next(content(lines), "}").strip() != "}":
        raise InputError(f"Line {lines.number}: there are more landmarks than the {count} stated.")
    if next(content(lines), None) is not None:
        source.warn(f"Left out line {lines.number} and on, after the landmarks.")
    return collector


def _landmarks(lines: list[str]) -> int | None:
    """The number of landmarks, if these first lines are the header of such a file."""
    braced = any(line.rstrip().endswith("{") for line in lines[:10])
    stated = _LANDMARKS.search("\n".join(lines[:10])) if braced else None
    return int(stated[1]) if stated else None


def read(source: Input) -> Collector:
    lines = opening(source, 300)
    if (count := _landmarks(lines)) is not None:
        return _read_landmarks(source, count)
    if lines and whole_number(without_remark(lines[0])) is not None:
        sample = [_words(line) for line in lines[1:]]
        spaced = sample and len(sample[0]) > 1 and all(map(is_number, sample[0][:2]))
        if not sample or (spaced and not table.has_commented_header(source)):
            return _read_scans(source, sample)
    return table.read(source, leading=3)
