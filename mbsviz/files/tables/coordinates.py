"""From a table's chosen columns to coordinates, which may be angles or whole positions in a cell."""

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
from mbsviz.files.tables.names import ANGLE_PARTS, axis, counts_backwards, role, unit, words
from mbsviz.solver.checks import InputError


def cell_name(place: str, heads: Sequence[Head], i: int) -> str:
    name = f" ({quoted(heads[i].name)[1:-1]})" if heads[i].name else ""
    return f"{place.capitalize()}, column {i + 1}{name}"


def _refusal(found: Found, heads: Sequence[Head], i: int, row: int, cause: str) -> InputError:
    place = f"{found.counted_in} {row + 1 if found.lines is None else found.lines[row]}"
    cell = quoted(as_text(found.columns[keys(heads)[i]][row]))
    return InputError(f"{cell_name(place, heads, i)}: {cell} is not {cause}.")


def _numbers(found: Found, heads: Sequence[Head], i: int, east: str) -> np.ndarray:
    """A column of numbers, or of angles with their marks."""
    if (column := found.columns[keys(heads)[i]]).dtype != TEXT:
        return column
    texts = column.tolist()
    values = cells.numbers_of(texts, cells.decimal_mark(texts[:1000]) or ".")
    if heads[i].kind == "angle":
        values = [
            angles.degrees(t, east) if v is None else v for v, t in zip(values, texts, strict=True)
        ]
    if None in values:
        raise _refusal(found, heads, i, values.index(None), "a number")
    return np.array(values)


def _angle(source: Input, found: Found, heads: Sequence[Head], at: int) -> np.ndarray:
    """A coordinate. A longitude or latitude may go on in the next columns: minutes, seconds, W."""
    head, named = heads[at], axis(heads[at].name)
    which = head.hemisphere or (named.role if named else "")
    if which not in ("lon", "lat") and head.kind != "angle":
        return _numbers(found, heads, at, "")
    following = [*heads[at + 1 : at + 4], Head(), Head(), Head()]
    parts = 0
    while parts < 2 and re.fullmatch(ANGLE_PARTS[parts], words(following[parts].name)):
        parts += 1
    parts *= all(cells.is_integer(cell) or cells.is_missing(cell) for cell in head.cells)
    has_side = bool(which) and angles.hemisphere(following[parts].cells) == which
    letters = {*map(angles.letter, head.cells), *(following[parts].cells if has_side else ())}
    east = angles.east_letter(list(letters), [own.name for own in heads])
    if "O" in letters and not east and not letters & {"E", "L"}:
        source.warn("The letter O was read as west.")
    values = _numbers(found, heads, at, east)
    for k in range(1, parts + 1):
        values = (
            values + np.copysign(np.nan_to_num(_numbers(found, heads, at + k, "")), values) / 60**k
        )
    if has_side:
        sides = found.columns[keys(heads)[at + parts + 1]].tolist()
        return np.where([angles.is_negative(side, east) for side in sides], -abs(values), values)
    # Under "Longitude (°W)", 3.7 is west; but many write -3.7 there, and mean the same. If both
    # names end alike, as lat_s and lon_s do, s is not the south.
    twins = [h for h in heads if role(h.name) in ("lon", "lat") and h.name[-2:] == head.name[-2:]]
    is_suffix = len(twins) > 1 and head.name[-1].isalpha()
    is_positive = (values > 0).sum() > (values < 0).sum() and not any(letters)
    if counts_backwards(head.name) and not is_suffix and is_positive:
        source.warn(f"{quoted(head.name)} counts west or south, so its signs were changed.")
        return -values
    return values


def _spread(source: Input, found: Found, heads: Sequence[Head], at: int) -> None:
    """Give each position in a column's cells a row of its own."""
    place, key = heads[at].place, keys(heads)[at]
    assert place is not None
    geometries, ends = Geometries(source), []
    east = angles.east_letter([], [head.name for head in heads])
    for row, cell in enumerate(found.columns[key].tolist()):
        try:
            if not cells.is_missing(cell):
                positions.add_cell(geometries, cell, east)
        except InputError:
            geometries.check_size()
            raise _refusal(found, heads, at, row, "a position") from None
        if len(geometries) == (ends[-1] if ends else 0):
            geometries.add(np.nan, np.nan)
        ends.append(len(geometries))
    own, counts = geometries.positions(), np.diff(ends, prepend=0)
    if (place.assumed or not place.geographic) and np.isfinite(own[:, len(place.order) :]).any():
        source.warn("Some positions have a z, which was left out.")
    parts = ("longitude", "latitude") if place.geographic else "xyz"
    axes = {f"{key} {part}": own[:, i] for part, i in zip(parts, place.order, strict=False)}
    del found.columns[key]
    found.columns = repeated(source, found.columns, counts) | axes
    found.lines = np.repeat(
        np.arange(1, len(ends) + 1) if found.lines is None else found.lines, counts
    )
    found.axes, found.geographic, found.labels = list(axes), place.geographic, None
    found.system = systems.the_one(geometries.systems, systems.System())


def of_table(
    source: Input,
    heads: Sequence[Head],
    columns: Sequence[np.ndarray],
    choice: Choice,
    **facts: Any,
) -> Found:
    names, (picks, wanted, by) = keys(heads), choice
    found = Found(dict(zip(names, columns, strict=True)), [names[i] for i in picks], **facts)
    found.wanted, found.by = [names[i] for i in wanted], None if by is None else names[by]
    found.has_names = all(heads[i].name and not heads[i].place for i in picks)
    if heads[picks[0]].place:
        _spread(source, found, heads, picks[0])
    else:
        found.columns |= {names[i]: _angle(source, found, heads, i) for i in picks}
        found.geographic = is_on_earth(heads, picks)
        found.units = [unit(heads[i].name, heads[i].other) for i in picks[:3]]
    for i, head in enumerate(heads):
        if i not in (*picks, *wanted, by) and head.kind == "empty" and not head.name:
            del found.columns[names[i]]
        elif i not in picks and head.place and source.columns is None:
            if re.search("(?i)STRING|POLYGON|CURVE|SURFACE", " ".join(c[:40] for c in head.cells)):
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
    count = 20 + 10_000 // len(arrays)
    sample = [[as_text(cell) for cell in column[:count].tolist()] for column in arrays]
    heads = describe(names, [""] * len(names), sample, False)
    for i, head in enumerate(heads):
        if not head.name and arrays[i].dtype != TEXT:
            head.kind = "number"
        if i >= len(columns) and not isinstance(source.columns, tuple):
            head.kind = "text"
    return of_table(source, heads, arrays, choose(source, heads, default, judge))
