"""Lists of points under a header: Miniball's "n d", Qhull's, PTS scans, landmarks and TSPLIB."""

import re
from contextlib import suppress
from itertools import islice, takewhile

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import RGB, joined, named
from mbsviz.files.formats import numbers
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import TwoReadings, axis_names, counted
from mbsviz.files.source import Input
from mbsviz.files.tables import delimited, hints
from mbsviz.files.tables.cells import is_number, is_whole, value
from mbsviz.files.tables.coordinates import of_columns
from mbsviz.solver.checks import InputError, check_size

# The extensions under which these lists are met. Elsewhere a first line of numbers is a point.
_PLAIN_TEXT = ("", ".txt", ".dat", ".data", ".in")
_CLOUDS = (".pts", ".xyz")
_ROWS_THAT_SETTLE = 10  # so many rows fit a count by more than chance


def _opening(source: Input, count: int) -> list[list[str]]:
    """The words of the first lines, if the file starts with a count."""
    first = text.opening(source, 1)
    if not first or not first[0][0].isdigit() or not text.encoding(source):
        return []
    lines = [text.without_remark(line) for _, line in islice(text.content(source, False), count)]
    # Tabs come from spreadsheets, where a short first row is a point with an empty cell.
    if not lines or ("\t" in lines[0].rstrip(" ") and source.extension != ".data"):
        return []
    return [line.split() for line in lines]


def _has_commented_header(source: Input) -> bool:
    """CloudCompare names the columns in a comment, above the count. That makes it a table."""
    return re.match(r"(?i)\s*(?://|#)\W*x\W+y\b", source.start) is not None


def _is_point(words: list[str]) -> bool:
    return bool(words) and all("," not in word and value(word) is not None for word in words)


def _is_header(source: Input, n: int) -> bool:
    """Whether a first line "n 2" is a header, though it could be a point like those below it."""
    is_miniball = source.extension == ".data"
    if source.extension not in _PLAIN_TEXT + _CLOUDS or (n == 1 and not is_miniball):
        return False
    found = sum(1 for _ in islice(text.content(source, False), 1, min(n, source.size) + 2))
    has_whole_rows = any(all(map(is_whole, row)) for row in _opening(source, 101)[1:])
    stands_out = min(n, found) >= _ROWS_THAT_SETTLE and not has_whole_rows
    if found != n:
        if stands_out and not is_miniball:
            question = f'Is the first line, "{n} 2", a point, or a header "n d" with a wrong n?'
            choices = [("A point", {"format": "table"}), ("A header", {"format": "headed"})]
            source.doubt(question, choices)
        return stands_out and is_miniball  # to be refused for its count
    if stands_out or is_miniball:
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
    columns = list(zip(*_opening(source, 300)[1:], strict=False))
    if len(columns) > 2 and hints.scan_names(columns)[0]:
        return True
    has_ids = len(columns) > 2 and hints.looks_like_ids(columns[0], columns[1:])
    return has_ids or _has_commented_header(source)


def recognise_counted(source: Input) -> bool:
    lines = _opening(source, 2)
    if len(lines) < 2 or not all(map(str.isdigit, lines[0])) or not _is_point(lines[1]):
        return False
    (n, *stated), d = map(int, lines[0]), len(lines[1])
    if not stated:
        return d > 1 and source.extension in _PLAIN_TEXT and not _is_table(source)
    return n > 0 and stated == [d] and (d != 2 or _is_header(source, n))


def _read_points(source: Input, lines: numbers.LineReader, n: int, d: int) -> Found:
    check_size(n, d)
    table = lines.rows(n, d)
    if lines.peek()[1].strip() == "}":  # as landmarks end
        lines.words()
        if number := lines.peek()[0]:
            source.warn(f"Left out line {number} and on, after the landmarks.")
    else:
        lines.expect_end()
    source.note(f"The header states {counted(n, 'point')} in {counted(d, 'dimension')}.")
    return fixed(source, named(axis_names(d), table), d)


def read_counted(source: Input) -> Found:
    lines = numbers.LineReader(source)
    counts = lines.words()
    if len(counts) not in (1, 2) or not all(map(str.isdigit, counts)):
        raise InputError("The first line does not state the number of points and their dimension.")
    n, d = [*map(int, counts), lines.next_width()][:2]
    return _read_points(source, lines, n, d)


def _qhull_header(lines: list[list[str]]) -> tuple[int, int, int] | None:
    """The dimension, the count, and the lines that they take. A comment may follow either."""
    counts: list[str] = []
    for used, words in enumerate(lines[:2], 1):
        counts += takewhile(is_number, words)
        if len(counts) == 2 and all(map(str.isdigit, counts)):
            return int(counts[0]), int(counts[1]), used
    return None


def recognise_qhull(source: Input) -> bool:
    lines = _opening(source, 3)
    if (header := _qhull_header(lines)) is None:
        return False
    d, n, used = header
    if len(lines) <= used or len(lines[used]) != d or not _is_point(lines[used]):
        return False
    if used == 1:  # in one or two dimensions, or if d = n, "d n" is read by the rules for "n d"
        return d > 2 and n != d
    return "rbox" in lines[0] or (d > 1 and len(lines[1]) == 1)


def read_qhull(source: Input) -> Found:
    if (header := _qhull_header(_opening(source, 2))) is None:
        raise InputError("The file does not start with a dimension and a count, as Qhull's do.")
    (d, n, used), lines = header, numbers.LineReader(source)
    list(lines.take(used))
    return _read_points(source, lines, n, d)


def _read_scans(source: Input, sample: list[list[str]]) -> Found:
    """In a PTS file one scan follows another, each under a line with its number of points."""
    width = max(len(sample[0][:3]), len(list(takewhile(is_number, sample[0]))))
    columns = list(zip(*(row[:width] for row in sample if len(row) >= width), strict=True))
    has_ids = width > 3 and hints.looks_like_ids(columns[0], columns[1:])
    names = [str(i + 1) for i in range(width)]  # to be judged by their values
    if width != 6 and not has_ids:
        known = [*"xyz", "intensity", *RGB] if width in (4, 7) else [*"xyz", *names[3:]]
        names = known[:width]
    lines, scans = numbers.LineReader(source), []
    while (count := text.whole_number(text.without_remark(lines.peek()[1]))) is not None:
        lines.words()
        scans.append(named(names, lines.rows(count, 4 if has_ids else min(3, width), width)))
    lines.expect_end()
    return of_columns(source, joined(scans), range(min(3, width)), judge=True)


def read_cloud(source: Input) -> Found:
    """XYZ and PTS: x, y and z come first, and further columns are colours or normals."""
    if stated := re.search(r"(?i)n_points\s*:\s*(\d+)[^{]*\{\s*\n", source.start):
        # Landmarks on a face or a shape have their points between braces.
        inside = numbers.LineReader(source)
        next(line for _, line in inside if line.rstrip().endswith("{"))
        return _read_points(source, inside, int(stated[1]), max(2, inside.next_width()))
    lines = _opening(source, 300)
    sample = lines[1:] or [["0", "0", "0"]]  # a count with no points is a scan that was cut short
    has_count = bool(lines) and len(lines[0]) == 1 and not _has_commented_header(source)
    if has_count and len(sample[0]) > 1 and all(map(is_number, sample[0][:2])):
        if not all(map(is_number, sample[0])):
            with suppress(InputError):  # a single scan is a table, which keeps its text too
                return delimited.read(source, leading=3)
        return _read_scans(source, sample)
    return delimited.read(source, leading=3)


def _nodes(source: Input, lines: numbers.LineReader, kind: str) -> np.ndarray:
    """The rows of a TSPLIB section: each node's number, and its coordinates."""
    is_3d = kind.endswith("3D") or (not kind.endswith("2D") and lines.next_width() == 4)
    section = lines.take_while(lambda line: line.lstrip() < "A")  # digits and signs sort first
    return numbers.rows(source, section, 4 if is_3d else 3)


def read_tsplib(source: Input) -> Found:
    header: dict[str, str] = {}
    lines, table = numbers.LineReader(source), None
    for _, line in lines:
        key, _colon, stated = (part.strip() for part in line.upper().partition(":"))
        if key[:1].isalpha():
            header[key] = stated
        if key == "DIMENSION":
            check_size(text.whole_number(stated) or 0, 2)
        if key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
            table = _nodes(source, lines, header.get("EDGE_WEIGHT_TYPE", ""))
        if key == "NODE_COORD_SECTION":
            break
    if table is None:
        raise InputError("The file holds no points: this TSPLIB problem has no node coordinates.")
    stated = header.get("DIMENSION", "nothing")
    if text.whole_number(stated) != len(table):
        raise InputError(f"The file holds {len(table):,} nodes, but its DIMENSION states {stated}.")
    columns = named("xyz", table[:, 1:])
    if "NODE_COORD_SECTION" not in header:
        source.warn("The nodes have no coordinates; those given for display were read.")
    elif header.get("EDGE_WEIGHT_TYPE") == "GEO":  # 38.55 is 38°55′, and the latitude comes first
        fractions, degrees = np.modf(table[:, [2, 1]])
        columns = named(("longitude", "latitude"), degrees + fractions * 100 / 60)
        source.note("The degrees and minutes of GEO were converted to degrees.")
    return fixed(source, columns | {"node": table[:, 0]}, len(columns))
