"""What a file states of its coordinates: in their headings, in other columns, or as a system."""

import re

import numpy as np

from mbsviz.files import systems
from mbsviz.files.columns import as_text
from mbsviz.files.details import TEXT
from mbsviz.files.found import Found
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.names import (
    is_height,
    is_index_name,
    names_things,
    possible_unit,
    role,
    words,
)
from mbsviz.files.units import METRES, unit_named
from mbsviz.solver.arrays import Array

_SYSTEM = (
    r"(?:.* )?(?:crs|srs|srid|epsg|wkid)(?: code| id)?|projection|spatial reference"
    r"|(?:(?:[ck]oord[a-z]*|bezugs) ?)?(?:reference )?(?:system|stelsel)|coord ?sys"
    r"|s[iy]stem[ae] d[ei] (?:coord|r[ei]fer)[a-z]+"
)
_UNIT = r"(?:(.+) )?(?:units?(?: of measure\w*)?|uom|einheit|unit[ae]|unidade?s?|eenheid)"
_ZONE = r"(?:.* )?(?:utm ?)?(?:zon[ea]|huso|fuso)(?: (?:utm|number|no|num))?"
_UTM = "(?:utm|mga)"  # the Map Grid of Australia has the same zones
_HEMISPHERE = r"(?:.* )?(?:h?emis[fp]\w+|hemi|halbkugel|(?:zone|utm|lat\w*) (?:band|letter))"
_FULL_TURN = {"rad": 2 * np.pi, "gon": 400}


def _other_keys(found: Found) -> list[str]:
    return [key for key in found.columns if key not in (*found.axes, found.by)]


def _values(found: Found, key: str, rows: np.ndarray) -> list[str]:
    """A column's different values."""
    values = dict.fromkeys(found.columns[key][rows].tolist())
    return [text for value in values if (text := as_text(value))]


def _stating(found: Found, form: str, rows: np.ndarray) -> tuple[str, list[str]]:
    """The first other column with such a name, and its different values."""
    keys = [key for key in _other_keys(found) if re.fullmatch(form, words(key))]
    return (keys[0], _values(found, keys[0], rows)) if keys else ("", [])


def _confirm(source: Input, found: Found, cause: str) -> None:
    """The numbers cannot be compared as they are, unless the user chooses these very columns."""
    if source.columns is None:
        chosen = [str(i + 1) for i in found.picks] or found.axes
        source.doubt(cause, [("Take the numbers as they are", {"columns": ",".join(chosen)})])


def _take_system(source: Input, found: Found, are_degrees: bool, rows: np.ndarray) -> None:
    key, values = _stating(found, _SYSTEM, rows)
    codes = [re.sub(r"^(?=10\d{4}$)", "ESRI:", value) for value in values[:20]]
    codes = [f"EPSG:{code}" if code.isdigit() else code for code in codes]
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


def _spans_equator(values: list[str]) -> bool:
    """These are hemispheres, or else bands of latitude: C to M in the south, and N to X."""
    letters = {value[0].upper() for value in values if value[:1].isalpha()}
    return letters == {"N", "S"} or (bool(letters) and min(letters) < "N" <= max(letters))


def _check_zones(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    key, zones = _stating(found, _ZONE, rows)
    # A datum may be named too: "WGS 84 / UTM zone 32N", "32N (WGS84)".
    form = rf"(?i)(?:.*{_UTM} ?)?(?:zone ?)?(\d\d?) ?([C-X]?|north|south)(?: \(.*\))?"
    parts = [part for zone in zones if (part := re.fullmatch(form, zone))]
    # Fares and sales have zones too, which count from 1.
    is_utm = all(part[2] or int(part[1]) >= 10 for part in parts)
    is_utm = is_utm or bool(re.search(_UTM, " ".join([key, *found.axes]), re.IGNORECASE))
    differ = len({int(part[1]) for part in parts}) > 1 or _spans_equator([p[2] for p in parts])
    if not (differ and is_utm and len(parts) == len(zones)):
        key, zones = _stating(found, _HEMISPHERE, rows)
        differ = _spans_equator(zones)
    if differ and 1e5 < np.median(points[:, 0]) * METRES.get(found.units[0] or "", 1) < 9e5:
        cause = f"The column {quoted(key)} has several zones ({listed(zones)}), each with its own"
        _confirm(source, found, f"{cause} grid. Convert the points to one zone, or to degrees.")


def _axes_meant(found: Found, subject: str) -> list[int]:
    """The axes that a column such as "xy unit" or "Elevation Unit" speaks of, by its subject."""
    axes = list(range(len(found.axes)))
    if subject in map(words, _other_keys(found)):
        return []
    if re.fullmatch(r"point|xyz|[ck]oord\w*|pos\w*|length|linear|map", subject):
        return axes
    if re.fullmatch(r"xy|horiz\w*", subject):
        return axes[:2]
    if subject == "vertical" or is_height(subject):
        return [i for i in axes if is_height(found.axes[i])]
    return [i for i in axes if words(found.axes[i]) == subject]


def _convert_rows(
    source: Input, found: Found, points: Array, rows: np.ndarray, key: str, axes: list[int]
) -> None:
    """The column has each row's unit for these axes. That of x, or of the first row, is taken."""
    values, column = _values(found, key, rows), found.columns[key][rows]
    units = [unit for value in values if (unit := unit_named(value))]
    if len(units) < len(values) or (len(set(units)) > 1 and "" in column):
        if len(values) > 1:
            cause = f"The column {quoted(key)} has several units ({listed(values)})."
            _confirm(source, found, cause)
    elif units:
        taken = found.units[0] if found.units[0] in METRES else units[0]
        for i in axes:
            for value, unit in zip(values, units, strict=True):
                points[column == value, i] *= METRES[unit] / METRES[taken]
        found.units = [taken if i in axes else own for i, own in enumerate(found.units)]
        if set(units) != {taken}:
            found.columns[key] = np.full(len(found.columns[key]), taken, TEXT)
            source.note(f"The rows in other units were converted to {taken}.")


def _bare_unit_axes(source: Input, found: Found, key: str, values: list[str]) -> list[int]:
    """The axes that a column called just "Unit" speaks of. It may be another's, or name flats."""
    units = [unit for value in values if (unit := unit_named(value))]
    keys = list(found.columns)
    before = keys[max(keys.index(key) - 1, 0)]
    if 2 * len(units) < len(values):
        return []
    if [before] == found.axes[2:] and (found.units[0] or found.system.unit):
        return [2] if len(units) == len(values) else []
    if any(found.units):
        return []
    labels = [*filter(is_index_name, keys), *filter(names_things, keys[:1])]
    others = [k for k in _other_keys(found) if k not in (key, *labels)]
    is_anothers = before in others or any(found.columns[k].dtype != TEXT for k in others)
    is_taken = not is_anothers and len(units) == len(values)
    is_mixed = len(set(units)) > 1 or (not is_anothers and len(units) < len(values))
    if is_mixed and (others or not is_taken):
        outcome = "were converted by it" if is_taken else "were left as they are"
        cause = f"The column {quoted(key)} has several units ({listed(values)}), which may not be"
        source.warn(f"{cause} those of the coordinates. These {outcome}.")
    return list(range(len(found.axes))) if is_taken else []


def _take_unit_columns(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    headed = [i for i, unit in enumerate(found.units) if unit]  # a heading counts for more
    for key in _other_keys(found):
        if not (name := re.fullmatch(_UNIT, words(key))):
            continue
        if name[1]:
            axes = _axes_meant(found, name[1])
        else:
            axes = _bare_unit_axes(source, found, key, _values(found, key, rows))
        if axes := [i for i in axes if i not in headed]:
            _convert_rows(source, found, points, rows, key, axes)
            headed += axes


def _check_headings(source: Input, found: Found) -> None:
    """Warn of brackets that are not understood, where they seem to hold another unit."""
    if not all(role(key) or is_height(key) for key in found.axes):
        return  # such as "age (years)" and "height (cm)", which no one expects to be alike
    said = [unit or possible_unit(key) for unit, key in zip(found.units, found.axes, strict=False)]
    given = list(dict.fromkeys(filter(None, said)))
    unknown = [quoted(text) for text in given if text not in found.units]
    if unknown and len(given) > 1 and (any(found.units) or said[0] == said[1]):
        source.warn(f"The coordinates may differ in unit: {listed(unknown)} cannot be converted.")


def _convert_axes(source: Input, found: Found, points: Array) -> None:
    """Where the axes have different units, the first one's is taken for all."""
    system, units = found.system, found.units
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


def _convert_angles(source: Input, found: Found, points: Array) -> None:
    for i, (key, unit) in enumerate(zip(found.axes, found.units, strict=False)):
        if unit in _FULL_TURN and (found.geographic or role(key) in ("lon", "lat")):
            points[np.abs(points[:, i]) <= 400, i] *= 360 / _FULL_TURN[unit]  # but not a -9999
            found.units[i], found.has_names = "°", False
            tell = source.warn if re.search(r"\bgrad\b", key) else source.note
            tell(f"{quoted(key)} was converted from {unit} to degrees.")


def locate(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    """Find whether the points are places, and their system. `rows` are theirs in the columns."""
    is_named = found.geographic or [*map(role, found.axes[:2])] == ["lon", "lat"]
    for i, key in enumerate(found.axes[:2]) if is_named else ():
        if (power := re.search(r"[eE]([5-7])$", key)) and np.abs(points[:, i]).max() > 360:
            points[:, i] /= 10 ** int(power[1])  # as in latitudeE7
            found.has_names = False
    _convert_angles(source, found, points)
    sample = np.abs(points[:: 1 + len(points) // 1000, :2])
    are_degrees = len(found.axes) > 1 and bool((sample <= (360, 90)).all(axis=1).mean() >= 0.5)
    found.geographic = is_named and are_degrees
    _take_system(source, found, are_degrees, rows)
    _check_zones(source, found, points, rows)


def convert(source: Input, found: Found, points: Array, rows: np.ndarray) -> None:
    """Put the points in one unit."""
    if not found.geographic:
        _take_unit_columns(source, found, points, rows)
        _check_headings(source, found)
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
    systems.check(source, found.system, systems.in_its_unit(points, found.system.text, found.unit))
