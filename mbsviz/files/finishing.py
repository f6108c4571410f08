"""From what any reader found to a Reading. The rules that hold for every format are here."""

import re

import numpy as np

from mbsviz.files import columns, placeholders, stated
from mbsviz.files.details import TEXT, Details
from mbsviz.files.formats.faces import warn_of_damage
from mbsviz.files.found import Found
from mbsviz.files.result import Reading, axis_names, counted, listed, numbered, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import totals
from mbsviz.files.tables.cells import numbers_of
from mbsviz.solver.arrays import Array, roomy
from mbsviz.solver.checks import InputError, check_size, check_values


class _Points:
    """The points that are still in, and the row that each came from."""

    def __init__(self, found: Found, values: Array) -> None:
        self.values, self.rows, self._found = values, np.arange(len(values)), found

    @property
    def lines(self) -> np.ndarray:
        return self.rows + 1 if self._found.lines is None else self._found.lines[self.rows]

    def where(self, mask: np.ndarray) -> str:
        return numbered(self._found.counted_in, self.lines[mask][:6].tolist())

    def drop(self, mask: np.ndarray) -> None:
        if mask.any():
            self.values, self.rows = self.values[~mask], self.rows[~mask]


def _numbers(found: Found, key: str) -> np.ndarray:
    """A column that has to hold numbers, even if the file has them as text."""
    if (column := found.columns[key]).dtype.kind not in "biuf":
        values = numbers_of(texts := columns.as_column(column).tolist(), ".")
        if None in values:
            row = values.index(None)
            place = f"{found.counted_in} {row + 1 if found.lines is None else found.lines[row]}"
            raise InputError(
                f"{place.capitalize()}, column {quoted(key)}: {quoted(texts[row])} is not a number."
            )
        found.columns[key] = np.array(values)
    return found.columns[key]


def _unused(source: Input, found: Found, n: int) -> np.ndarray:
    """The vertices that no face uses. A viewer does not show them."""
    corners = [*found.used, *([] if found.faces is None else [found.faces])]
    unused = np.full(n, any(own.size for own in corners))
    if any(own.size and not 0 <= own.min() <= own.max() < n for own in corners):
        warn_of_damage(source)
        if found.faces is not None:
            found.faces = found.faces[((found.faces >= 0) & (found.faces < n)).all(axis=1)]
        return np.zeros(n, bool)
    for own in corners:
        unused[own] = False
    return unused


def _gathered(source: Input, found: Found) -> _Points:
    n = len(found.columns[found.axes[0]])
    check_size(n, len(found.axes))
    values, gaps = roomy(n, len(found.axes)), np.zeros(n, bool)
    for i, key in enumerate(found.axes):
        values[:, i] = column = _numbers(found, key)
        gaps |= ~np.isfinite(column)
        source.report()
    points = _Points(found, values)
    missing = "row with a missing or non-finite coordinate"
    reasons = found.left_out | {missing: gaps, "point that no face uses": _unused(source, found, n)}
    for reason, rows in reasons.items():
        if rows.any() and (mask := rows[points.rows]).any():
            noun, rest = reason.split(" ", 1)
            text = f"Left out {counted(int(mask.sum()), noun)} {rest} ({points.where(mask)})."
            source.warn(text, "gap")
            points.drop(mask)
            if not len(points.rows):
                raise InputError(f"No points remain: every row was left out, as a {reason}.")
    check_values(points.values)
    return points


def _details(source: Input, found: Found, rows: np.ndarray, n: int) -> Details:
    kept = slice(None) if len(rows) == n else rows
    others = [key for key in found.columns if key not in found.axes and source.details]
    colors = None
    if channels := columns.color_keys([k for k in others if found.columns[k].dtype != TEXT]):
        colors = columns.as_colors(np.column_stack([found.columns[k][kept] for k in channels]))
        others = others if colors is None else [key for key in others if key not in channels]
    own = {}
    for key in (key for key in found.columns if key in others or key in found.wanted):
        column = _numbers(found, key) if key in found.wanted else found.columns[key]
        own[key] = np.ascontiguousarray(columns.as_column(column[kept]))
        source.report()
    faces = found.faces if source.details else None
    if faces is not None and len(rows) < n:
        places = np.full(n, -1)
        places[rows] = np.arange(len(rows))
        faces = places[faces][(places[faces] >= 0).all(axis=1)]
    has_names = found.has_names and found.axes != axis_names(len(found.axes))
    return Details(
        own,
        found.name_column if found.name_column in own else columns.name_column(own),
        colors,
        faces.astype(np.int32, copy=False) if faces is not None and len(faces) else None,
        found.unit,
        found.up,
        found.geographic,
        tuple(found.axes) if has_names else (),
        found.system.text or None,
    )


def finish(source: Input, found: Found, format: str) -> Reading:
    n = len(found.columns[found.axes[0]])
    if aside := [key for key in found.columns if key not in (*found.axes, *found.wanted, found.by)]:
        source.note(f"Columns set aside: {listed(aside)}.", "aside")
    points = _gathered(source, found)
    if found.labels is not None:
        points.drop(totals.screen(source, points.values, points.lines, found.labels, points.where))
    stated.locate(source, found, points.values, points.rows)
    unknown, are_dropped = placeholders.screen(source, found, points.values, points.where)
    stated.convert(source, found, points.values, points.rows)  # which would disguise a -9999
    stated.check(source, found, points.values[~unknown] if unknown.any() else points.values)
    if are_dropped:
        points.drop(unknown)
    details = _details(source, found, points.rows, n)
    source.report(1.0)
    names = tuple(re.sub(r"^column (?=\d+\b)", "", key) for key in found.axes)
    remarks = tuple(source.remarks)
    return Reading(points.values, names, format, remarks, details, tuple(found.wanted), found.by)
