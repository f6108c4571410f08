"""What each column of a table holds, going by its name and its first cells."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mbsviz.files.tables import angles, hints, positions
from mbsviz.files.tables.captions import caption
from mbsviz.files.tables.cells import (
    is_counting,
    is_integer,
    is_missing,
    is_mistyped,
    is_number,
    is_whole,
    unguarded,
)
from mbsviz.files.tables.column import Kind, Table, TableColumn, cells_of
from mbsviz.files.tables.names import axis, is_index_name, names_things, role

_SAMPLE = 50


def is_value(cell: str) -> bool:
    """Whether a cell holds a coordinate or a position, in any form."""
    return is_number(cell) or angles.is_angle(cell) or positions.is_position(cell)


def kind(cells: Sequence[str]) -> Kind:
    filled = [cell for cell in cells if not is_missing(cell)]
    if not filled:
        return "number" if any(cell.lower() == "nan" for cell in cells) else "empty"
    others = [cell for cell in filled if not is_number(cell)]
    first = others[:_SAMPLE]
    if 2 * sum(map(angles.is_angle, first)) > len(first):
        return "angle"
    if 2 * len(others) > len(filled) and 2 * sum(map(positions.is_position, first)) > len(first):
        return "place"
    # A column of numbers with slips in it must fail on them, not pass for labels.
    if len(others) < len(filled) or len(filled) == 1:
        others = [cell for cell in others if not is_mistyped(cell)]
    return "number" if 2 * len(others) <= len(filled) else "text"


def has_fractions(table: Table) -> bool:
    return any(is_number(cell) and not is_integer(cell) for row in table for cell in row)


def _counts_rows(table: Table, kinds: Sequence[Kind], any_start: bool = False) -> bool:
    """Whether the first column is an index, going by its values. A few rows may count by chance."""
    first = cells_of(table, 0)
    if len(first) > 4 and not first[-1]:  # a total has no number
        first.pop()
    if any_start and all(cell.isdecimal() and len(cell) < 19 for cell in first):
        first = [str(int(cell) - int(first[0])) for cell in first]
    if kinds[0] != "number" or kinds.count("number") < 3 or not is_counting(first):
        return False
    return len(table) > 4 or (len(table) > 1 and has_fractions(table))


def _has_named_ids(table: Table, kinds: Sequence[Kind]) -> bool:
    """Whether the first column is of point numbers with the odd BM1 or 101A among them."""
    first = [cell for cell in cells_of(table, 0) if not is_missing(cell)]
    numbers = [cell for cell in first if is_number(cell)]
    named = [cell for cell in first if not is_number(cell)]
    others = [i for i, own in enumerate(kinds) if own == "number" and i]
    if kinds[0] != "number" or not named or len(others) < 2 or not all(map(is_whole, numbers)):
        return False
    # An O, an l or an I among digits is a slip of the hand.
    if any(re.fullmatch(r"[-+.,\dOoIl]+", cell) for cell in named):
        return False
    if not all(map(caption, named)) and len(set(numbers)) >= 0.9 * len(numbers):
        if all(re.fullmatch(r"[^\W\d]+[-_. ]?\d+\w?", cell) for cell in named):
            return True
    elif not is_counting(numbers):
        return False
    return hints.looks_like_ids(table, 0, others)


def _with_angles(columns: list[TableColumn], table: Table) -> list[TableColumn]:
    """Find angles that only a name marks as such, and the side of the Earth that each is on."""
    for i, column in enumerate(columns):
        own = [cell for cell in cells_of(table, i)[: 4 * _SAMPLE] if not is_missing(cell)]
        named = (found := axis(column.name)) is not None and found.role in ("lon", "lat")
        if named and column.kind in ("number", "text"):
            odd = [cell for cell in own if not is_number(cell)]
            if 2 * sum(angles.degrees(cell) is not None for cell in odd) > len(odd):
                column = replace(column, kind="angle")
        if column.kind == "angle":
            column = replace(column, hemisphere=angles.hemisphere(list(map(angles.letter, own))))
        elif column.kind == "place":
            column = replace(column, place=positions.place(column.name, own or cells_of(table, i)))
        columns[i] = column
    # Two columns of numbers, each followed by its letter: 59.98 N 10.72 E.
    sides = {}
    for i in range(len(columns) - 1):
        if columns[i].kind in ("number", "angle") and columns[i + 1].kind == "text":
            side = angles.hemisphere(cells_of(table, i + 1))
            if side and not columns[i].name:
                sides[i] = side
    if sorted(sides.values()) == ["lat", "lon"] and len(columns) < 8 and min(sides) + 2 in sides:
        for i, side in sides.items():
            columns[i] = replace(columns[i], hemisphere=side)
    return columns


def describe(
    names: list[str], other: list[str], table: Table, width: int, guess: bool
) -> list[TableColumn]:
    """With `guess`, a first column that counts the rows is an index whatever it is called."""
    kinds = [kind(cells_of(table, i)) for i in range(width)]
    numbered = names and (role(names[0]) or re.fullmatch(r"[a-z]?[ _]?\d+", names[0].lower()))
    if not numbered and _has_named_ids(table, kinds):
        kinds[0] = "index"
    elif guess and not numbered and (names or "text" in kinds):
        kinds[0] = "index" if _counts_rows(table, kinds, any_start=not names) else kinds[0]
    for i, name in enumerate(names):
        things = kinds.count("number") > 2 and names_things(name)
        if kinds[i] == "number" and (is_index_name(name) or things or (i == 0 and not name)):
            whole = all(is_integer(cell) or not is_number(cell) for cell in cells_of(table, i))
            kinds[i] = "index" if whole or not name else "number"
    if is_counting([name for name in names if name]):  # as pandas names a bare matrix's columns
        names = []
    blank = [""] * width
    parts = zip(map(unguarded, names or blank), kinds, other or blank, strict=True)
    return _with_angles([TableColumn(*part) for part in parts], table)
