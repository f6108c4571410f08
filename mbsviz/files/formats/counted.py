"""Lists of points under a count: Miniball's "n d", a lone "n", and Qhull's "d" and "n"."""

from itertools import islice

from mbsviz.files.formats import table
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import TwoReadings, axis_names, counted
from mbsviz.files.source import Input
from mbsviz.files.streams.records import NumberLines, expect_end, gather
from mbsviz.files.streams.text import (
    TextLines,
    content,
    first_words,
    opening,
    whole_number,
    without_remark,
)
from mbsviz.files.tables import hints
from mbsviz.files.tables.cells import is_whole, value
from mbsviz.solver.checks import InputError

# The extensions under which these lists are met. Elsewhere a first line of numbers is a point.
_EXTENSIONS = ("", ".txt", ".dat", ".data", ".in", ".pts", ".xyz")
_ROWS_THAT_SETTLE = 10


def _counts(words: list[str]) -> list[int]:
    """The line as whole numbers, or nothing."""
    numbers = [n for word in words if (n := whole_number(word)) is not None]
    return numbers if len(numbers) == len(words) else []


def _bare(lines: list[str]) -> list[str]:
    return [
        without_remark(line).rstrip() if "#" in line or "//" in line else line for line in lines
    ]


def _opening(source: Input, count: int) -> list[str]:
    """The first lines, unless the very first shows that the file does not start with a count."""
    first = first_words(source, 1)
    if first and whole_number(without_remark(first[0][0])) is None:
        return []
    lines = _bare(opening(source, count))
    # Tabs come from spreadsheets, where a short first row is a point with an empty cell.
    return [] if lines and "\t" in lines[0] and source.extension != ".data" else lines


def _is_point(words: list[str]) -> bool:
    return all("," not in word and value(word) is not None for word in words)


def _is_header(source: Input, n: int) -> bool:
    """Whether a first line "n 2" is a header, where it could be a point like those below it."""
    if source.extension not in _EXTENSIONS or (n == 1 and source.extension != ".data"):
        return False
    rows = content(TextLines(source, advance=False))
    next(rows)
    sample = _bare(list(islice(rows, 100)))
    whole = any(all(map(is_whole, row.split())) for row in sample)
    found = len(sample) + sum(1 for _ in islice(rows, min(n, source.size)))
    if found != n:
        if not whole and found >= _ROWS_THAT_SETTLE and n >= _ROWS_THAT_SETTLE:
            if source.extension == ".data":
                return True  # to be refused for its count
            source.doubt(
                f'The first line, "{n} 2", was read as a point, since as an "n d" header it does '
                "not fit the number of rows. Give --format headed to skip it, or --format table "
                "if it is a point.",
                f'Is the first line, "{n} 2", a point or a header with a wrong count?',
                [("A point", {"format": "table"}), ("A header", {"format": "headed"})],
            )
        return False
    if source.extension == ".data" or (n >= _ROWS_THAT_SETTLE and not whole):
        return True
    raise TwoReadings(
        f'The first line, "{n} 2", may be a point or may state the number of points and their '
        "dimension: give --format table if it is a point, or --format counted if it is a header.",
        [
            (f"The first line is a header: {counted(n, 'point')}", {"format": "counted"}),
            (f"The first line is a point: {counted(n + 1, 'point')}", {"format": "table"}),
        ],
    )


def _is_table(source: Input) -> bool:
    """Whether the rows under a lone count hold more than coordinates, as a scan's or a survey's."""
    rows = [line.split() for line in _opening(source, 300)[1:]]
    columns = range(len(rows[0]))
    extras = hints.cloud(rows, columns) or hints.looks_like_ids(rows, 0, columns[1:])
    return bool(extras) or table.has_commented_header(source)


def recognise(source: Input) -> bool:
    lines = _opening(source, 2)
    if len(lines) < 2:
        return False
    counts, point = _counts(lines[0].split()), lines[1].split()
    if not _is_point(point):
        return False
    if len(counts) == 1:
        return len(point) > 1 and source.extension in _EXTENSIONS[:-2] and not _is_table(source)
    if len(counts) != 2 or counts[1] != len(point) or counts[0] == 0:
        return False
    return len(point) != 2 or _is_header(source, counts[0])


def _read_points(source: Input, lines: TextLines, n: int, d: int) -> Collector:
    collector, picks = gather(source, axis_names(d), count=n)
    source.note(f"The header states {counted(n, 'point')} in {counted(d, 'dimension')}.")
    NumberLines(collector, picks, d, source.decimal).read(lines, n)
    expect_end(lines, n)
    return collector


def read(source: Input) -> Collector:
    lines = TextLines(source)
    counts = _counts(without_remark(next(content(lines), "")).split())
    if len(counts) == 1:
        counts.append(len("".join(_bare(opening(source, 2)[1:])).split()))
    if len(counts) != 2:
        raise InputError("The first line does not state the number of points and their dimension.")
    return _read_points(source, lines, *counts)


def _qhull_header(lines: list[str]) -> tuple[int, int, int] | None:
    """The dimension, the count, and the lines that they take. A comment may follow either."""
    numbers: list[int] = []
    for used, line in enumerate(lines[:2], 1):
        for word in line.split():
            if (number := whole_number(word)) is None:
                if not numbers or value(word) is not None:
                    return None
                break
            numbers.append(number)
        if len(numbers) == 2:
            return numbers[0], numbers[1], used
    return None


def recognise_qhull(source: Input) -> bool:
    lines = _opening(source, 3)
    header = _qhull_header(lines)
    if header is None or len(lines) <= header[2]:
        return False
    d, n, used = header
    point = lines[used].split()
    if len(point) != d or not _is_point(point):
        return False
    if used == 1:  # in one or two dimensions, or if d = n, "d n" is read by the rules for "n d"
        return d > 2 and n != d
    return "rbox" in lines[0] or (d > 1 and len(lines[1].split()) == 1)


def read_qhull(source: Input) -> Collector:
    header = _qhull_header(_bare(opening(source, 2)))
    if header is None:
        raise InputError("The file does not start with a dimension and a count, as Qhull's do.")
    d, n, used = header
    lines = TextLines(source)
    for _ in range(used):
        next(content(lines))
    return _read_points(source, lines, n, d)
