"""Reads coordinates that are more than a plain number: angles, and whole positions in a cell."""

import math
import re
from collections.abc import Callable, Sequence

from mbsviz.files.source import Input
from mbsviz.files.tables import angles, cells, positions
from mbsviz.files.tables.column import CellPosition, Table, TableColumn, cells_of
from mbsviz.files.tables.names import ANGLE_PARTS, axis, counts_backwards, role, words

Number = Callable[[int], float]  # the plain number in a column of the row at hand


class Angle:
    """A longitude or latitude, with any minutes, seconds and letter in the columns after it."""

    def __init__(self, columns: Sequence[TableColumn], table: Table, at: int) -> None:
        self.at = at
        self.parts: list[int] = []
        self.side: int | None = None
        self.marked = columns[at].kind == "angle"
        named = axis(columns[at].name)
        which = columns[at].hemisphere or (named.role if named else "")
        own = cells_of(table, at)
        following = at + 1
        if which in ("lon", "lat"):
            whole = all(cells.is_integer(cell) for cell in own if cells.is_number(cell))
            for form in ANGLE_PARTS if whole and not self.marked else ():
                if following < len(columns) and re.fullmatch(form, words(columns[following].name)):
                    self.parts.append(following)
                    following += 1
            if angles.hemisphere(cells_of(table, following)) == which:
                self.side = following
        letters = {c if len(c) == 1 else angles.letter(c) for c in own + cells_of(table, following)}
        self.east = angles.east_letter(list(letters), [column.name for column in columns])
        self.unclear = "O" in letters and not self.east and not letters & {"E", "L"}
        # Under "Longitude (°W)", 3.7 is west; but many write -3.7 there, and mean the same.
        self.reversed = False
        if counts_backwards(columns[at].name) and not _is_suffix(columns, at):
            signs = [value > 0 for value in map(angles.degrees, own) if value]
            lettered = self.side is not None or any(map(angles.letter, own))
            self.reversed = not lettered and 2 * sum(signs) > len(signs)

    @property
    def is_plain(self) -> bool:
        return not (self.reversed or self.marked or self.parts or self.side is not None)

    def read(self, row: Sequence[str], number: Number) -> float:
        cell = row[self.at]
        marked = (
            angles.degrees(cell, self.east) if self.marked and not cells.is_number(cell) else None
        )
        value = number(self.at) if marked is None else marked
        extra = sum(number(i) / 60**k for k, i in enumerate(self.parts, 1) if row[i])
        value = math.copysign(abs(value) + extra, value)
        if self.side is not None and angles.is_negative(row[self.side], self.east):
            return -abs(value)
        return -value if self.reversed else value


def _is_suffix(columns: Sequence[TableColumn], at: int) -> bool:
    """Whether both angles end alike, as lat_s and lon_s do: then s is not the south."""
    name = columns[at].name
    others = (c.name for c in columns if role(c.name) in {"lon", "lat"} - {role(name)})
    return any(other.endswith(name[-2:]) and name[-1].isalpha() for other in others)


def in_cell(source: Input, cell: str, place: CellPosition, east: str) -> list[list[float]] | None:
    """The points in a cell, or one of NaN if it has none; None if it holds something else."""
    found = [] if cells.is_missing(cell) else positions.positions(cell, east, source)
    if found is None:
        return None
    if (place.assumed or not place.geographic) and any(
        len(own) > len(place.order) for own in found
    ):
        source.warn("Some positions have a z, which was left out.")
    points = [[own[i] if i < len(own) else math.nan for i in place.order] for own in found]
    return points or [[math.nan] * len(place.order)]
