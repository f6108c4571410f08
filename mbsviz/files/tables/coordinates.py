"""From a table's chosen columns to coordinates. They may hold angles, or whole positions."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mbsviz.files import systems
from mbsviz.files.columns import Columns, as_column, as_text
from mbsviz.files.details import TEXT
from mbsviz.files.found import Found
from mbsviz.files.maps.geometry import Geometries, repeated
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import angles, cells, positions
from mbsviz.files.tables.choosing import Choice, choose
from mbsviz.files.tables.families import is_on_earth
from mbsviz.files.tables.heads import Head, describe, keys
from mbsviz.files.tables.names import ANGLE_PARTS, axis, names_west_or_south, role, unit, words
from mbsviz.solver.checks import InputError

_NO_POINT = re.compile("(?i)STRING|POLYGON|CURVE|SURFACE")


def cell_name(place: str, heads: Sequence[Head], i: int) -> str:
    """Such as "Line 3, column 2 (y)", where the place is "line 3"."""
    name = f" ({quoted(heads[i].name)[1:-1]})" if heads[i].name else ""
    return f"{place.capitalize()}, column {i + 1}{name}"


def _refusal(found: Found, heads: Sequence[Head], i: int, row: int, cause: str) -> InputError:
    place = f"{found.counted_in} {row + 1 if found.lines is None else found.lines[row]}"
    cell = quoted(as_text(found.columns[keys(heads)[i]][row]))
    return InputError(f"{cell_name(place, heads, i)}: {cell} is not {cause}.")


def _numbers(found: Found, heads: Sequence[Head], i: int, east: str = "") -> np.ndarray:
    """A column of numbers, or of angles with their marks. `east` is "O" if that means east."""
    if (column := found.columns[keys(heads)[i]]).dtype != TEXT:
        return column
    texts = column.tolist()
    values = cells.numbers_of(texts, cells.decimal_mark(texts[:1000]) or ".")
    for row, text in enumerate(texts):
        if values[row] is None and heads[i].kind == "angle":
            values[row] = angles.degrees(text, east)
        if values[row] is None:
            raise _refusal(found, heads, i, row, "a number")
    return np.array(values)


def _counts_backwards(heads: Sequence[Head], name: str, values: np.ndarray) -> bool:
    """Under "Longitude (°W)", 3.7 is west; but many write -3.7 there, and mean the same."""
    # If both names end alike, as lat_s and lon_s do, s is not the south.
    twins = [h for h in heads if role(h.name) in ("lon", "lat") and h.name[-2:] == name[-2:]]
    if not names_west_or_south(name) or (len(twins) > 1 and name[-1].isalpha()):
        return False
    return bool((values > 0).sum() > (values < 0).sum())


def _coordinate(source: Input, found: Found, heads: Sequence[Head], at: int) -> np.ndarray:
    """One coordinate. An angle may run on in the next columns: minutes, seconds, W."""
    head, named = heads[at], axis(heads[at].name)
    which = head.hemisphere or (named.role if named else "")
    if which not in ("lon", "lat") and head.kind != "angle":
        return _numbers(found, heads, at)
    end = at + 1  # of the columns of degrees, minutes and seconds
    if all(cells.is_integer(cell) or cells.is_missing(cell) for cell in head.cells):
        for form in ANGLE_PARTS:
            if end == len(heads) or not re.fullmatch(form, words(heads[end].name)):
                break
            end += 1
    sides = heads[end].cells if end < len(heads) else ()
    has_sides = bool(which) and angles.hemisphere(sides) == which
    letters = {*map(angles.letter, head.cells), *(sides if has_sides else ())}
    east = angles.east_letter(list(letters), [other.name for other in heads])
    if "O" in letters and not east and not letters & {"E", "L"}:
        source.warn("The letter O was read as west.")
    values = _numbers(found, heads, at, east)
    for i in range(at + 1, end):
        part = np.nan_to_num(_numbers(found, heads, i)) / 60 ** (i - at)
        values = values + np.copysign(part, values)
    if has_sides:
        sides = found.columns[keys(heads)[end]].tolist()
        return np.where([angles.is_negative(side, east) for side in sides], -abs(values), values)
    if not any(letters) and _counts_backwards(heads, head.name, values):
        source.warn(f"{quoted(head.name)} counts west or south, so its signs were changed.")
        return -values
    return values


def _spread(source: Input, found: Found, heads: Sequence[Head], at: int) -> None:
    """Give each position in a column's cells a row of its own."""
    place, key = heads[at].place, keys(heads)[at]
    assert place is not None
    geometries, ends = Geometries(source), [0]
    east = angles.east_letter([], [head.name for head in heads])
    for row, cell in enumerate(found.columns[key].tolist()):
        try:
            if not cells.is_missing(cell):
                positions.add_cell(geometries, cell, east)
        except InputError:
            geometries.check_size()
            raise _refusal(found, heads, at, row, "a position") from None
        if len(geometries) == ends[-1]:  # an empty cell is a gap, which is told of later
            geometries.add(np.nan, np.nan)
        ends.append(len(geometries))
    own, counts = geometries.positions(), np.diff(ends)
    if (place.assumed or not place.geographic) and np.isfinite(own[:, len(place.order) :]).any():
        source.warn("Some positions have a z, which was left out.")
    parts = ("longitude", "latitude") if place.geographic else "xyz"
    axes = {f"{key} {part}": own[:, i] for part, i in zip(parts, place.order, strict=False)}
    del found.columns[key]
    found.columns = repeated(source, found.columns, counts) | axes
    lines = np.arange(1, len(ends)) if found.lines is None else found.lines
    found.lines = np.repeat(lines, counts)
    found.axes, found.geographic, found.labels = list(axes), place.geographic, None
    found.system = systems.the_one(geometries.systems, systems.System())


def of_table(
    source: Input,
    heads: Sequence[Head],
    columns: Sequence[np.ndarray],
    choice: Choice,
    **facts: Any,
) -> Found:
    """What a table holds, once its columns are read and chosen. `facts` are fields of Found."""
    names = keys(heads)
    picks, wanted, by = choice
    found = Found(dict(zip(names, columns, strict=True)), [names[i] for i in picks], **facts)
    found.wanted, found.by = [names[i] for i in wanted], None if by is None else names[by]
    found.picks = picks
    found.has_names = all(heads[i].name and not heads[i].place for i in picks)
    if heads[picks[0]].place:
        _spread(source, found, heads, picks[0])
    else:
        found.columns |= {names[i]: _coordinate(source, found, heads, i) for i in picks}
        found.geographic = is_on_earth(heads, picks)
        found.units[: len(picks)] = [unit(heads[i].name, heads[i].other) for i in picks[:3]]
    for i, head in enumerate(heads):
        if i not in (*picks, *wanted, by) and head.kind == "empty" and not head.name:
            del found.columns[names[i]]
        is_passed_over = head.place and i not in picks and source.columns is None
        if is_passed_over and any(_NO_POINT.search(cell[:40]) for cell in head.cells):
            source.warn(f"{quoted(names[i])} holds lines or areas. Choose it to enclose them.")
    return found


def of_columns(
    source: Input,
    columns: Columns,
    default: Sequence[int] = (),
    beside: Columns | None = None,
    judge: bool = False,
) -> Found:
    """For a table that is stored by columns. Keys that are numbers are no names.

    The columns `beside` it count only when they are asked for.
    """
    own = columns | (beside or {})
    arrays = [c if c.dtype.kind in "iuf" else as_column(c) for c in own.values()]
    names = ["" if key.isdigit() and int(key) <= len(own) else key for key in own]
    count = 20 + 1000 // len(arrays)
    sample = [[as_text(cell) for cell in column[:count].tolist()] for column in arrays]
    heads = describe(names, [""] * len(names), sample, False)
    for i, head in enumerate(heads):
        if not head.name and arrays[i].dtype != TEXT:
            head.kind = "number"
        if i >= len(columns) and not isinstance(source.columns, tuple):
            head.kind = "text"
    return of_table(source, heads, arrays, choose(source, heads, default, judge))
