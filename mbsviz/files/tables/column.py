"""A column, as its heading and its first cells describe it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Kind = Literal["number", "index", "text", "empty", "angle", "place"]
Table = Sequence[Sequence[str]]  # the first rows


@dataclass(frozen=True)
class CellPosition:
    """How a column holds a whole position in each cell."""

    order: tuple[int, ...]  # which of a cell's numbers are x, y and z
    geographic: bool
    sure: bool  # that it is a position, and not a size or an interval
    assumed: bool = False  # that the order is that of custom, and not stated


@dataclass(frozen=True)
class TableColumn:
    """`name` is empty where the file gives none; `other` is the name in a second header row."""

    name: str = ""
    kind: Kind = "number"
    other: str = ""
    hemisphere: str = ""  # "lat" if N or S goes with its values, and "lon" if E or W does
    place: CellPosition | None = None


class Unclear(Exception):
    """Why the user has to choose the columns."""


def cells_of(table: Table, column: int) -> list[str]:
    return [row[column] for row in table if column < len(row)]


def labels(columns: Sequence[TableColumn]) -> list[str]:
    """What to call each column: its name, both names where one is not enough, or its number."""
    repeats = len({column.name for column in columns}) < len(columns)
    names = (f"{c.other} {c.name}" if repeats else c.name for c in columns)
    printable = ("".join(c if c.isprintable() else " " for c in name[:80]) for name in names)
    return [name.strip() or str(i + 1) for i, name in enumerate(printable)]


def keys(columns: Sequence[TableColumn]) -> list[str]:
    """A key for each column, unlike any other."""
    found: dict[str, None] = {}
    for i, (column, label) in enumerate(zip(columns, labels(columns), strict=True), 1):
        key = label if column.name or label != str(i) else f"column {i}"
        while key in found:
            key += f" ({i})"
        found[key] = None
    return list(found)
