"""What a reader gives: a file's columns, which of them are coordinates, and what it states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mbsviz.files.columns import Columns
from mbsviz.files.details import TEXT
from mbsviz.files.source import Input
from mbsviz.files.systems import System
from mbsviz.files.tables import choosing
from mbsviz.files.tables.heads import Head, keys
from mbsviz.files.tables.names import role
from mbsviz.solver.checks import InputError


@dataclass
class Found:
    """Every array but `faces` and `used` has a row for each point. `finishing` does the rest."""

    columns: Columns
    axes: list[str]
    wanted: list[str] = field(default_factory=list)  # the columns that the caller asked for
    by: str | None = None
    picks: Sequence[int] = ()  # in a table: the columns that the axes came from
    lines: np.ndarray | None = None  # where each row is, if the file is counted in lines or rows
    counted_in: str = "point"
    has_names: bool = True  # whether the names of the axes are the file's own
    left_out: dict[str, np.ndarray] = field(default_factory=dict)  # rows, by the reason for it
    labels: dict[int, str] | None = None  # in a table: those that may mark a total, by line
    faces: np.ndarray | None = None  # triangles, as three rows each
    used: list[np.ndarray] = field(default_factory=list)  # rows in lines and in solid cells
    name_column: str | None = None
    unit: str | None = None
    units: list[str | None] = field(default_factory=lambda: [None] * 3)  # of x, y and z
    up: int | None = None
    geographic: bool = False
    system: System = field(default_factory=System)


def fixed(
    source: Input,
    columns: Columns,
    d: int = 3,
    every: int = 0,
    titles: Mapping[str, str] = {},
    **facts: Any,
) -> Found:
    """For a format whose first `d` columns are the coordinates, unless others are asked for.

    `every` is how many of the first columns "all" stands for, if not for the coordinates.
    `titles` are names to show in place of the columns' keys. `facts` are fields of `Found`.
    """
    if not columns or not len(next(iter(columns.values()))):
        raise InputError("The file holds no points.")
    other = {"longitude": "x", "latitude": "y", "altitude": "z", "z": "height"}
    # Where two columns have one name, their other names would be shown.
    if set(titles.values()) & set(columns):
        other = {}
    heads = [
        Head(titles.get(key, key), "text" if column.dtype == TEXT else "number", other.get(key, ""))
        for key, column in columns.items()
    ]
    choice = choosing.choose_fixed(source, heads, d, every or d)
    names = keys(heads)
    found = Found(
        dict(zip(names, columns.values(), strict=True)),
        [names[i] for i in choice.picks],
        [names[i] for i in choice.wanted],
        None if choice.by is None else names[choice.by],
        **facts,
    )
    # What the file states of its own axes may not hold for those that were chosen.
    if choice.picks != list(range(d)) or (found.up or 0) >= d:
        found.up = None
    has_others = max(choice.picks) >= max(d, every)
    if has_others:
        found.unit = None
    if has_others or (choice.picks != list(range(d)) and sorted(choice.picks[:2]) != [0, 1]):
        found.system, found.geographic = System(), False
    return found


def cloud(source: Input, fields: Columns, titles: Mapping[str, str] = {}, **facts: Any) -> Found:
    """For named fields, of which x, y and z are the coordinates wherever they stand."""
    roles = {role(key): key for key in reversed(fields)}
    roles |= {key: key for key in "xyz" if key in fields}
    kinds = "xyz", ("lon", "lat"), ("east", "north", "z")
    family = next((own for own in kinds if own[0] in roles and own[1] in roles), ())
    axes = [roles[own] for own in family if own in roles]
    if fields and not axes and source.columns is None:
        raise InputError("The file holds no points: it has no x and y among its fields.")
    order = list(dict.fromkeys([*axes, *fields]))
    # The axes move to the front, but the user counts columns in the file's own order.
    moved: dict[Any, Any] = {i: order.index(key) + 1 for i, key in enumerate(fields, 1)}
    asked = replace(source, by=moved.get(source.by, source.by))
    asked.wanted = tuple(moved.get(key, key) for key in source.wanted)
    if isinstance(source.columns, tuple):
        asked.columns = tuple(moved.get(key, key) for key in source.columns)
    return fixed(asked, {key: fields[key] for key in order}, len(axes), len(order), titles, **facts)
