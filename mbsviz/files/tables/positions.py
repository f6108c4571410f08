"""Cells that hold a whole position: WKT, its hex and GeoJSON kin, or a pair such as (lat, lon)."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from mbsviz.files import systems
from mbsviz.files.maps.geometry import GEOMETRY, Geometries
from mbsviz.files.tables import angles
from mbsviz.files.tables.names import folded
from mbsviz.solver.checks import InputError

_NUMBER = r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][-+]?\d++)?"
_DECIMAL = r"[-+]?\d++\.\d++"
_GAP = r"(?:\s*[,;]\s*|\s+)"
_HEX = re.compile(r"(?:\\x|0x)?(0[01](?:[0-9a-fA-F]{2}){20,}+)")
_GEOJSON = re.compile(r"[\"']coordinates[\"']\s*:\s*(\[[-+\d.eE,\s\[\]]*\])")
_BARE = re.compile(rf"({_NUMBER})(?:\s*[,;/]\s*|\s+)({_NUMBER})(?:{_GAP}({_NUMBER}))?")
_ADDRESSED = re.compile(r"(?:[^\t;|(.]|\.(?!\d))*+(?<= )\((-?\d+\.\d{4,}), ?(-?\d+\.\d{4,})\)")
_PAIRS = (
    _BARE,
    re.compile(rf"(?:c?\(|[\[{{])\s*({_NUMBER}){_GAP}({_NUMBER})(?:{_GAP}({_NUMBER}))?\s*[)\]}}]"),
    re.compile(r"\(?([-+]?\d++,\d++)(?:\s*[;/]\s*|,?\s+)([-+]?\d++,\d++)\)?"),
    _ADDRESSED,
)
# A record or a link that names the parts: {'lat': 59.98, 'lng': 10.72}, or ?lat=59.98&lon=10.72.
_KEYED = [
    re.compile(rf"(?i:\b(?:{key}))[\"']? ?[:=] ?[\"']?({_NUMBER})(?!,\d)")
    for key in ("m?lat|latitud[a-z]*", "m?lon|long|lng|longitud[a-z]*")
]
_LINK = re.compile(rf"(?:geo:|https?://\S*?[@=/])({_DECIMAL})(?:,|%2C)({_DECIMAL})\S*")
_POSITION = re.compile(
    r"lat|lon|lng|geo|gps|oord|loca|\bloc\b|posi|\bpos\b|point|punt|pont|punkt|cent|xy|wgs|ubica"
    r"|standort|lage|\bort\b|lieu|luogo|plaats|place|where"
)
_FLAT = re.compile(r"x\W*y|pixel|\bpos(?:ition)?\b|cent")
_Axes = Sequence[Sequence[float]]  # the values of each coordinate


class CellPosition(NamedTuple):
    """How a column holds a whole position in each cell."""

    order: tuple[int, ...]  # which of a cell's numbers are x, y and z
    geographic: bool
    sure: bool  # that it is a position, and not a size or an interval
    assumed: bool = False  # that the order is that of custom, and not stated


def _stated(cell: str) -> list[float] | None:
    """The latitude and longitude, where the form of the cell says which is which."""
    if len(cell) < 500 and cell.lower().startswith(("lat", "lon", "lng", "htt", "geo", "{")):
        lat, lon = (key.findall(cell) for key in _KEYED)
        if len(lat) == len(lon) == 1:
            return [float(lat[0]), float(lon[0])]
        if match := _LINK.fullmatch(cell):
            return [float(match[1]), float(match[2])]
    return None


def _pair(cell: str, east: str) -> list[float] | None:
    """Its numbers as written, except that angles come latitude first."""
    # Some portals put an address above the pair, and Wikipedia gives it in several forms.
    cell = cell.rpartition("\n")[2].strip()
    first = cell.partition(" / ")[0]
    cell = first.strip() if first.count("°") == 2 else cell
    if (stated := _stated(cell)) or len(cell) > 100:
        return stated
    if match := next(filter(None, (form.fullmatch(cell) for form in _PAIRS)), None):
        return [float(part.replace(",", ".")) for part in match.groups() if part]
    for gap in re.finditer(r"[,;/]? +|[,;/]", inside := cell.strip("()")):
        halves = inside[: gap.start()], inside[gap.end() :]
        sides = [angles.hemisphere([angles.letter(half)]) for half in halves]
        if sorted(sides) in (["lat", "lon"], ["", ""]) and all(map(angles.is_angle, halves)):
            lat, lon = (angles.degrees(half, east) for half in halves)
            if lat is not None and lon is not None:
                return [lon, lat] if sides[0] == "lon" else [lat, lon]
    return None


def add_cell(geometries: Geometries, cell: str, east: str = "") -> None:
    """Add the positions that a cell holds. `east` is "O" where that letter means east."""
    if binary := _HEX.fullmatch(cell):
        geometries.add_wkb(bytes.fromhex(binary[1]))
    elif GEOMETRY.match(cell):
        geometries.add_wkt(cell)
    elif cell.startswith("{") and (found := _GEOJSON.findall(cell)):
        geometries.add_lists([p.split(",") for p in re.findall(r"\[([^\[\]]+)\]", "".join(found))])
    elif pair := _pair(cell, east):
        geometries.add(*pair)
    else:
        raise InputError("It is not a position.")


def _sample(cells: Sequence[str]) -> Geometries | None:
    geometries = Geometries()
    try:
        for cell in cells:
            add_cell(geometries, cell)
    except InputError:
        return None
    return geometries


def is_position(cell: str) -> bool:
    """Whether a cell is plainly a position, unlike the number 1,234 or the date 3/4."""
    if _BARE.fullmatch(cell):
        return len(re.findall(_DECIMAL, cell)) > 1
    return len(cell) > 4 and bool(re.search(r"\d|EMPTY", cell)) and _sample([cell]) is not None


def _size(values: Sequence[float]) -> float:
    """The largest size, but for the odd placeholder."""
    return sorted(map(abs, values))[math.ceil(0.9 * len(values)) - 1]


def _are_fine(axes: _Axes) -> bool:
    """Whether there are more than two decimals, as degrees need."""
    return any(round(value, 2) != value for values in axes[:2] for value in values)


def _place_of_geometries(axes: _Axes, stated: Geometries, is_json: bool) -> CellPosition:
    """A geometry has the longitude first. Unless it states a system, its values tell of degrees."""
    is_at_date_line = min(map(abs, axes[0])) > 150 and any(value % 1 for value in axes[0])
    fits = _size(axes[0]) <= 180 and _size(axes[1]) <= 90 and (_are_fine(axes) or is_at_date_line)
    if len(axes) == 3:  # heights in metres dwarf degrees
        spans = [max(values) - min(values) for values in axes]
        fits = fits and max(spans[:2]) * 20 < max(spans[2], min(map(abs, axes[2])))
    system = systems.the_one(stated.systems, systems.DEGREES if fits else systems.System())
    order = (0, 1) if system.angular else tuple(range(len(axes)))
    return CellPosition(order, system.degrees, True, assumed=not system.text and not is_json)


def _place_of_pairs(axes: _Axes, name: str, cell: str) -> CellPosition:
    """Pairs are places if their heading, their form or their values say so. `cell` is the first."""
    first, second = _size(axes[0]), _size(axes[1])
    lat, lon = re.search("lat", name), re.search("lon|lng", name)
    is_named = _POSITION.search(name) is not None
    if _stated(cell) or (re.search("[NS°]", cell) and not _ADDRESSED.fullmatch(cell)):
        is_stated = (lat and lon) or _stated(cell) or re.search("[NS]", cell)
        return CellPosition((1, 0), True, True, assumed=not is_stated)
    if lat and lon:
        return CellPosition((0, 1) if lon.start() < lat.start() else (1, 0), True, is_named)
    is_flat = _FLAT.search(name) and not re.search("g[ep]", name)  # but geo or GPS is not
    fits = min(first, second) <= 90 and max(first, second) <= 180 and len(axes) == 2
    if is_flat or not fits or not (is_named or _are_fine(axes)):
        return CellPosition(tuple(range(len(axes))), False, is_named, assumed=True)
    # GeoJSON's square brackets and R's c() have the longitude first.
    lon_first = first > 90 or (cell.startswith(("[", "c(")) and second <= 90)
    return CellPosition((0, 1) if lon_first else (1, 0), True, is_named, assumed=True)


def place(name: str, cells: Sequence[str]) -> CellPosition:
    """How to read a column of positions, judged from its name and its first cells."""
    given = [cell for cell in cells if is_position(cell)]
    sample = _sample(given) or Geometries()
    found = [point for point in sample.positions().tolist() if math.isfinite(point[0] + point[1])]
    axes = [axis for axis in zip(*found or [[0, 0]], strict=True) if all(map(math.isfinite, axis))]
    if _pair(given[0], "") is None:
        return _place_of_geometries(axes, sample, is_json=given[0].startswith("{"))
    return _place_of_pairs(axes, folded(name), given[0])
