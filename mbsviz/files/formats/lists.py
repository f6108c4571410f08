"""Lists of points under a header: Miniball's "n d", Qhull's, PTS scans, landmarks and TSPLIB."""

import re
from itertools import chain, islice, takewhile

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import RGB, joined, named
from mbsviz.files.formats import numbers
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import TwoReadings, axis_names, counted
from mbsviz.files.source import Input
from mbsviz.files.tables import delimited, hints
from mbsviz.files.tables.cells import is_missing, is_number, is_whole
from mbsviz.files.tables.coordinates import of_columns
from mbsviz.solver.checks import InputError

# The extensions under which these lists are met. Elsewhere a first line of numbers is a point.
_EXTENSIONS = ("", ".txt", ".dat", ".data", ".in", ".pts", ".xyz")


def _opening(source: Input, count: int) -> list[list[str]]:
    """The words of the first lines, if the file starts with a count."""
    first = "".join(text.opening(source, 1)[0][:1] if text.opening(source, 1) else ())
    if (
        not first.isdigit()
        or not text.encoding(source)
        or re.match(r"\s*(?://|#\W*x\W+y\b)", source.start, re.I)
    ):
        return []
    lines = [
        text.without_remark(line).rstrip() for _, line in islice(text.content(source, False), count)
    ]
    # Tabs come from spreadsheets, where a short first row is a point with an empty cell.
    return (
        [] if "\t" in lines[0] and source.extension != ".data" else [line.split() for line in lines]
    )


def _is_point(words: list[str]) -> bool:
    return bool(words) and all(is_number(word) or is_missing(word) for word in words)


def _is_header(source: Input, n: int) -> bool:
    """Whether a first line "n 2" is a header, though it could be a point."""
    if source.extension == ".data":
        return True
    rest = [line.split() for _, line in islice(text.content(source, False), 1, n + 2)]
    has_fractions = any(map(hints.has_fractions, rest[:100]))
    if source.extension not in _EXTENSIONS or len(rest) != n:
        if (
            source.extension in _EXTENSIONS
            and 10 <= len(rest) < n
            and not any(is_whole(w) for own in rest for w in own)
        ):
            choices = [
                ("It is a point", {"format": "table"}),
                ("It is a header", {"format": "counted"}),
            ]
            source.doubt(
                f'The first line may be a header "n d", of {n:,} points that are not all there.',
                choices,
            )
        return False
    if n >= 10 and has_fractions:
        return True
    raise TwoReadings(
        f'The first line, "{n} 2", may be a point or may state the number of points and their '
        "dimension: give --format table if it is a point, or --format counted if it is a header.",
        [
            (f"The first line is a header: {counted(n, 'point')}", {"format": "counted"}),
            (f"The first line is a point: {counted(n + 1, 'point')}", {"format": "table"}),
        ],
    )


def recognise_counted(source: Input) -> bool:
    lines = _opening(source, 300)
    if len(lines) < 2 or not all(map(str.isdigit, lines[0])) or not _is_point(lines[1]):
        return False
    n, *rest = map(int, lines[0])
    if not rest:  # unless the rows hold more than coordinates, as a scan's or a survey's do
        own = list(zip(*lines[1:], strict=False))
        is_table = len(own) > 2 and (
            hints.scan_names(own)[0] or hints.looks_like_ids(own[0], own[1:])
        )
        return len(lines[1]) > 1 and source.extension in _EXTENSIONS[:-2] and not is_table
    return n > 0 and rest == [len(lines[1])] and (rest != [2] or _is_header(source, n))


def _read_points(source: Input, lines: text.Lines, n: int, d: int) -> Found:
    names, table = axis_names(d), numbers.counted_rows(source, lines, n, d)
    numbers.expect_end(lines)
    return fixed(source, named(names, table), d)


def read_counted(source: Input) -> Found:
    lines = text.content(source)
    (_, first), *second = islice(lines, 2)
    counts = text.without_remark(first).split()
    if not second or len(counts) > 2 or not all(map(str.isdigit, counts)):
        raise InputError("The first line does not state the number of points and their dimension.")
    n, d = [*map(int, counts), len(text.without_remark(second[0][1]).split())][:2]
    return _read_points(source, chain(second, lines), n, d)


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
    d, n, used = _qhull_header(lines) or (0, 0, 3)
    if len(lines) <= used or len(lines[used]) != d or not _is_point(lines[used]):
        return False
    if used == 1:  # in one or two dimensions, or if d = n, "d n" is read by the rules for "n d"
        return d > 2 and n != d
    return "rbox" in lines[0] or (d > 1 and len(lines[1]) == 1)


def read_qhull(source: Input) -> Found:
    if (header := _qhull_header(_opening(source, 2))) is None:
        raise InputError("The file does not start with a dimension and a count, as Qhull's do.")
    return _read_points(source, islice(text.content(source), header[2], None), header[1], header[0])


def read_cloud(source: Input) -> Found:
    """XYZ and PTS: x, y and z come first, and further columns are colours or normals."""
    lines, first = text.content(source), _opening(source, 2)
    if stated := re.search(
        r"(?is)n_points\s*:\s*(\d+)[^{]*\{\s*([^\n]*)", source.start
    ):  # landmarks
        next(line for _, line in lines if line.rstrip().endswith("{"))
        inside = takewhile(lambda own: own[1].strip() != "}", lines)
        return _read_points(source, inside, int(stated[1]), max(2, len(stated[2].split())))
    if len(first) < 2 or len(first[0]) > 1 or len(first[1]) < 2 or not _is_point(first[1][:2]):
        return delimited.read(source, leading=3)
    # One scan follows another, each under a line with its number of points.
    width, scans = len(list(takewhile(is_number, first[1]))), []
    names = [*"xyz", "intensity", *RGB] if width in (4, 7) else [str(i + 1) for i in range(width)]
    for number, line in lines:
        if (count := text.whole_number(text.without_remark(line))) is None:
            numbers.expect_end(iter([(number, line)]))
        scans.append(
            named(names, numbers.counted_rows(source, lines, count or 0, min(3, width), width))
        )
    columns = joined(scans)
    sample = [[f"{value:g}" for value in own[:300]] for own in columns.values()]
    if width > 3 and hints.looks_like_ids(sample[0], sample[1:]):
        columns = {str(i): own for i, own in enumerate(columns.values(), 1)}
    return of_columns(source, columns, range(min(3, width)), judge=True)


def read_tsplib(source: Input) -> Found:
    header: dict[str, str] = {}
    sections: dict[str, list[tuple[int, str]]] = {}
    key = ""
    for number, line in text.content(source):
        if line.lstrip()[0].isalpha():
            key, _, header[key] = (part.strip() for part in line.upper().partition(":"))
        elif key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
            sections.setdefault(key, []).append((number, line))
    if not (own := sections.get("NODE_COORD_SECTION")):
        source.warn("The nodes have no coordinates; those given for display were read.")
    if not (own := own or sections.get("DISPLAY_DATA_SECTION")):
        raise InputError("The file holds no points: this TSPLIB problem has no node coordinates.")
    kind, stated = header.get("EDGE_WEIGHT_TYPE", ""), header.get("DIMENSION", "nothing")
    d = (
        3
        if kind.endswith("3D")
        or (not kind.endswith("2D") and len(text.without_remark(own[0][1]).split()) == 4)
        else 2
    )
    table = numbers.rows(source, own, d + 1)
    if text.whole_number(stated) != len(table):
        raise InputError(f"The file holds {len(table):,} nodes, but its DIMENSION states {stated}.")
    columns = named("xyz", table[:, 1:])
    if kind == "GEO" and "NODE_COORD_SECTION" in sections:  # 38.55 is 38°55′, latitude first
        minutes, degrees = np.modf(table[:, 2:0:-1])
        columns = named(("longitude", "latitude"), degrees + minutes * 100 / 60)
    return fixed(source, columns | {"node": table[:, 0]}, len(columns))
