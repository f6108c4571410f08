"""Leica's PTX: scans on a grid, each under a header with its pose."""

import numpy as np

from mbsviz.files import layers
from mbsviz.files.formats.poses import placed
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.files.streams.records import NumberLines, add_columns, choose_fixed, collecting
from mbsviz.files.streams.runs import numbers
from mbsviz.files.streams.text import TextLines, content, first_words, whole_number
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.columns import TableColumn
from mbsviz.solver.checks import InputError

# The grid's columns and rows; the scanner's position and axes; and the matrix that places the scan.
_HEADER = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]
_COLORS = {"red": 4, "green": 5, "blue": 6}


def recognise(source: Input) -> bool:
    lines = first_words(source, len(_HEADER))
    fits = [len(words) for words in lines] == _HEADER
    return fits and all(is_number(word) for words in lines for word in words)


def _header(source: Input, lines: TextLines, first: str) -> tuple[int, np.ndarray]:
    start = lines.number
    own = [first, *(next(content(lines), "") for _ in _HEADER[1:])]
    columns, rows = (whole_number(line) for line in own[:2])
    if [len(line.split()) for line in own] != _HEADER or columns is None or rows is None:
        raise InputError(f"Line {start}: expected the ten lines of a PTX scan's header.")
    matrix = numbers(own[6:], lines.number - 3, source.decimal)
    if len(matrix) != 16:
        raise InputError(f"Line {lines.number}: the matrix of a PTX scan needs 16 numbers.")
    return columns * rows, matrix.reshape(4, 4).T  # it is written for points as rows


def read(source: Input) -> Collector:
    columns = [TableColumn(name) for name in ("x", "y", "z", "intensity")]
    collector, choice = collecting(
        source, choose_fixed(source, columns, range(3), range(3)), 0, "line"
    )
    others = {"intensity": 3} | (_COLORS if source.details else {})
    out = NumberLines(collector, [0, 1, 2], 3, source.decimal, True, others)
    lines, scans, missed = TextLines(source), 0, 0
    for line in content(lines):
        count, matrix = _header(source, lines, line)
        scans += 1
        for rows, places, own in out.blocks(lines, count):
            if source.sheet is not None and whole_number(str(source.sheet)) != scans:
                continue
            hit = rows.any(axis=1)  # a ray that hit nothing is written as 0 0 0
            missed += len(rows) - int(hit.sum())
            kept = {key: np.asarray(values)[hit] for key, values in own.items()}
            with np.errstate(all="ignore"):
                points = placed(rows[hit], matrix)
            values = [*points.T, kept.get("intensity", np.full(len(points), np.nan))]
            tints = [kept[key] for key in _COLORS if key in kept and kept[key].dtype.kind == "f"]
            colors = np.column_stack(tints) if len(tints) == 3 else None
            add_columns(collector, choice, values.__getitem__, colors, np.array(places)[hit].data)
    layers.all_or_one(source, [str(i + 1) for i in range(scans)], "scan")
    if missed:
        source.warn(f"Skipped {counted(missed, 'ray')} with no return, written as 0 0 0.")
    return collector
