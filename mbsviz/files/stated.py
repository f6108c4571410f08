"""What a file states of its coordinates: in their headings, in other columns, or as a system."""

import re

import numpy as np

from mbsviz.files import systems
from mbsviz.files.columns import as_text
from mbsviz.files.details import TEXT
from mbsviz.files.found import Found
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.names import is_index_name, role, words
from mbsviz.files.units import METRES, unit_named
from mbsviz.solver.arrays import Array

_SYSTEM = (
    r"(?:.* )?(?:crs|srs|srid|epsg)(?: code| id)?|(?:coordinate (?:reference )?)?system|projection"
)
_UNIT = r"(?:(?:point|xyz?|coord\w*|pos\w*|length) )?(?:units?|einheit|unite|unidade?|eenheid)"
_ZONE = r"(?:.* )?(?:utm ?)?(?:zon[ea]|huso|fuso)(?: (?:utm|number|no|num))?"


def _stating(found: Found, form: str, rows: np.ndarray) -> tuple[str, list[str]]:
    """The first other column with such a name, and its different values."""
    for key, column in found.columns.items():
        if key not in (*found.axes, found.by) and re.fullmatch(form, words(key)):
            values = dict.fromkeys(column[rows].tolist())
            return key, [text for value in values if (text := as_text(value))]
    return "", []


def _confirm(source: Input, found: Found, cause: str) -> None:
    """The numbers cannot be compared as they are, unless the user chooses these very columns."""
    if source.columns is None:
        options = {"columns": ",".join(str(list(found.columns).index(k) + 1) for k in found.axes)}
        source.doubt(cause, [("Take the numbers as they are", options)])


def _take_system(source: Input, found: Found, are_degrees: bool, rows: np.ndarray) -> None:
    key, values = _stating(found, _SYSTEM, rows)
    codes = [f"EPSG:{value}" if value.isdigit() else value for value in values[:20]]
    # A railway station's code is called CRS too.
    stated = (own for own in map(systems.described, codes) if not own.fault or "UTM" in own.name)
    own = list({system.name: system for system in stated}.values())
    if len(own) > 1 and not found.geographic:
        _confirm(source, found, f"The column {quoted(key)} has several systems ({listed(codes)}).")
    elif own and not found.system.text and len(found.axes) in (2, 3):
        # A table may keep the system of its eastings beside its longitudes, or the other way.
        is_of_places = are_degrees and len(found.axes) == 2
        fits = is_of_places if own[0].degrees else not found.geographic
        if fits:
            found.system, found.geographic = own[0], own[0].degrees


def _check_zones(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    key, zones = _stating(found, _ZONE, rows)
    parts = [part for zone in zones if (part := re.fullmatch(r"(\d\d?) ?([A-Za-z]?)", zone))]
    if len({int(part[1]) for part in parts}) < 2 or len(parts) < len(zones):
        return
    # Fares and sales have zones too, which count from 1.
    is_utm = all(part[2] or int(part[1]) >= 10 for part in parts)
    is_utm = is_utm or "utm" in " ".join([key, *found.axes]).lower()
    if is_utm and 1e5 < np.median(points[:, 0]) < 9e5:
        cause = f"The column {quoted(key)} has several zones ({listed(zones)}), each with its own"
        _confirm(source, found, f"{cause} grid. Convert the points to one zone, or to degrees.")


def _convert_rows(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    """Where a column has each row's unit, the first row's is taken for all."""
    key, values = _stating(found, _UNIT, rows)
    units = [unit_named(value) for value in values]
    if any(found.units) or not any(units):
        return
    others = [k for k, c in found.columns.items() if c.dtype != TEXT and k not in found.axes]
    # It may as well be the unit of another column.
    is_clear = " " in words(key) or all(map(is_index_name, others))
    if not is_clear or None in units or "" in found.columns[key][rows]:
        if len(set(units)) > 1:
            cause = f"The column {quoted(key)} has several units ({listed(values)})."
            _confirm(source, found, cause)
        return
    found.unit = first = str(units[0])
    for value, unit in zip(values, units, strict=True):
        points[found.columns[key][rows] == value] *= METRES[str(unit)] / METRES[first]
    if len(set(units)) > 1:
        found.columns[key] = np.full(len(found.columns[key]), first, TEXT)
        source.note(f"The rows in other units were converted to {first}.")


def _convert_axes(source: Input, found: Found, points: Array) -> None:
    """Where the axes have different units, the first one's is taken for all."""
    system, units = found.system, [*found.units, None, None, None]
    usual = system.unit, system.unit, system.z_unit or system.unit
    units = [units[i] or found.unit or usual[i] for i in range(len(found.axes[:3]))]
    given = list(dict.fromkeys(filter(None, units)))
    if len(given) > 1 and not set(given) <= METRES.keys():
        source.warn(f"The coordinates are in different units ({listed(given)}).")
    elif given and all(unit or role(key) for unit, key in zip(units, found.axes, strict=False)):
        found.unit = given[0]
        for i, (unit, key) in enumerate(zip(units, found.axes, strict=False)):
            if unit not in (None, given[0]):
                points[:, i] *= METRES[str(unit)] / METRES[given[0]]
                source.note(f"{quoted(key)} was converted from {unit} to {given[0]}.")
                found.has_names = False  # which would state the old unit


def locate(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    """Find whether the points are places, and their system. `rows` are theirs in the columns."""
    is_named = found.geographic or [*map(role, found.axes[:2])] == ["lon", "lat"]
    for i, key in enumerate(found.axes[:2]) if is_named else ():
        if (power := re.search(r"[eE]([5-7])$", key)) and np.abs(points[:, i]).max() > 360:
            points[:, i] /= 10 ** int(power[1])  # as in latitudeE7
            found.has_names = False
    sample = np.abs(points[:: 1 + len(points) // 1000, :2])
    are_degrees = len(found.axes) > 1 and bool((sample <= (360, 90)).all(axis=1).mean() >= 0.5)
    found.geographic = is_named and are_degrees
    _take_system(source, found, are_degrees, rows)
    _check_zones(source, found, points, rows)


def convert(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    """Put the points in one unit."""
    if not found.geographic:
        _convert_rows(source, found, points, rows)
        _convert_axes(source, found, points)


def _check_date_line(source: Input, points: Array, geographic: bool) -> None:
    lon = points[:, 0]
    low, high = lon.min(), lon.max()
    if not 180 < high - low <= 360 or high > 360 or low < -180 or (low < 0 and high > 180):
        return
    middle = 180 if high > 180 else 0
    gap = lon[lon > middle].min() - lon[lon <= middle].max()
    # Columns called x and y may be degrees too, if they crowd against both ends of the range.
    crowded = gap > 320 and 355 < high - low < 360 and np.abs(points[:, 1]).max() <= 90
    if gap > 180 if geographic else crowded and not middle and len(points) > 2:
        edge = "the meridian where 360° meets 0°" if middle else "the date line (longitude 180°)"
        source.warn(
            f"The places lie on both sides of {edge}, so reading them as a plane is wrong: it puts "
            "neighbours far apart. --globe, or globe=True in Python, measures on the Earth.",
            "plane",
        )


def check(source: Input, found: Found, points: Array) -> None:
    """Tell of where a distance between the points would mislead."""
    if found.geographic:
        source.note("The places are treated as a plane, so lengths are degrees.", "plane")
    if found.geographic or points.shape[1] == 2:
        _check_date_line(source, points, found.geographic)
    # Which of two coordinates is the latitude is open only if the values fit either way.
    if found.system.text or points.shape[1] != 2 or np.abs(points).max() > 90:
        source.remarks[:] = [remark for remark in source.remarks if not remark.swap]
    systems.check(source, found.system, points)
