"""Points and tables as CSV that is safe to open in a spreadsheet, and reads back as it was."""

import codecs
import io
import re
from collections.abc import Iterator, Mapping
from numbers import Real

import numpy as np

from mbsviz.files.details import TEXT, Details
from mbsviz.files.gathering import keeping
from mbsviz.files.result import axis_names
from mbsviz.files.source import Input
from mbsviz.files.streams.text import is_comment
from mbsviz.files.tables.columns import TableColumn, choose
from mbsviz.files.tables.kinds import is_value
from mbsviz.files.tables.names import is_index_name, names_coordinates, role, unit
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError

_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_DEFUSED = re.compile(r"'(?:\s*[-+=@]|[\t\r'])")  # reading would take this apostrophe off


def _defused(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return "'" + text if _FORMULA.match(text) or _DEFUSED.match(text) else text


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return repr(float(value))
    if isinstance(value, Real):
        return str(value)
    text = _defused(str(value))
    return _in_quotes(text) if any(mark in text for mark in ',;|"\t\r\n') else text


def plain_rows(block: Array, separator: str) -> str:
    row = separator.join(["%r"] * block.shape[1]) + "\n"
    return row * len(block) % tuple(block.ravel().tolist())


def _cells(column: np.ndarray) -> list[str]:
    if column.dtype.kind in "iuf":
        return [repr(v).removesuffix(".0") if v == v else "" for v in column.tolist()]
    # The quotes tell a name such as 007 from a number.
    return [_in_quotes(_defused(text)) if text else "" for text in map(str, column.tolist())]


def _axes(d: int, details: Details) -> list[str]:
    """The coordinates' own names, or "x (name)" where those would read back as other points."""
    usual = ["longitude", "latitude"] if details.geographic and d == 2 else axis_names(d)
    own = list(details.axes) if len(details.axes) == d else usual
    if details.unit and details.unit.isprintable() and not details.geographic:
        own = [name if unit(name) else f"{name} ({details.unit})" for name in own]
    if len(details.axes) != d:
        return own
    roles = [role(name) for name in own]
    plain = not any(is_value(name) or is_index_name(name) or is_comment(name) for name in own)
    # Beside named coordinates, a column that gets in the way can be renamed.
    others = {} if names_coordinates(own) else details.columns
    if (
        plain
        and (roles[:2] == ["lon", "lat"]) == details.geographic
        and _reads_back(own, others, True)
    ):
        return own
    return [f"{axis} ({name})" for axis, name in zip(usual, own, strict=True)]


def _reads_back(axes: list[str], others: Mapping[str, np.ndarray], may_ask: bool = False) -> bool:
    """Whether the coordinates are found again under a header with these other columns.

    With `may_ask`, it is enough that no others are taken for them.
    """
    columns = [TableColumn(name) for name in axes]
    columns += [
        TableColumn(k, "number" if c.dtype.kind in "iuf" else "text") for k, c in others.items()
    ]
    try:
        picks = choose(Input(io.BytesIO()), columns).picks
    except InputError:
        return may_ask
    return picks == list(range(len(axes))) and others.keys().isdisjoint(axes)


def _others(axes: list[str], details: Details, n: int) -> dict[str, np.ndarray]:
    """The other columns. One that would pass for a coordinate is renamed, or else left out."""
    columns = dict(details.columns)
    if details.colors is not None and not keeping.color_keys(list(columns)):
        # Channels that go no higher than 1 are read as fractions.
        colors = details.colors if details.colors.max() > 1 else details.colors / 255
        columns |= dict(zip(("red", "green", "blue"), colors.T, strict=True))
    if details.system not in (None, "EPSG:4326"):
        columns["crs"] = np.zeros(n, TEXT)
        # A code is on every row, so that any part of the table keeps it. WKT is too long for that.
        columns["crs"][: n if len(str(details.system)) < 40 else 1] = details.system
    if not columns or _reads_back(
        axes, columns, may_ask=axes[0].startswith(details.axes[:1]) and not names_coordinates(axes)
    ):
        return columns
    kept: dict[str, np.ndarray] = {}
    for i, (key, column) in enumerate(columns.items(), len(axes) + 1):
        names = [key, *(n for n in (f"other {key}", f"column {i}") if n not in columns)]
        if name := next((n for n in names if _reads_back(axes, kept | {n: column})), None):
            kept[name] = column
    return kept


def _is_ascii(column: np.ndarray) -> bool:
    blocks = (column[i : i + 2**14].tolist() for i in range(0, len(column), 2**14))
    return column.dtype.kind in "iuf" or all("".join(map(str, b)).isascii() for b in blocks)


def pieces(points: Array, details: Details, blocks: list[slice]) -> Iterator[bytes]:
    axes = _axes(points.shape[1], details)
    others = _others(axes, details, len(points))
    header = ",".join(map(cell, [*axes, *others])) + "\n"
    # Without the mark, Excel takes UTF-8 for the local code page.
    plain = header.isascii() and all(map(_is_ascii, others.values()))
    yield (b"" if plain else codecs.BOM_UTF8) + header.encode(errors="replace")
    for rows in blocks:
        text = plain_rows(points[rows], ",")
        if others:
            cells = zip(text.split(), *(_cells(c[rows]) for c in others.values()), strict=True)
            text = "\n".join(map(",".join, cells)) + "\n"
        yield text.encode(errors="replace")
