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


def place(name: str, cells: Sequence[str]) -> CellPosition:
    """How to read a column of positions, judged from its name and its first cells."""
    given = [cell for cell in cells if is_position(cell)]
    sample = _sample(given) or Geometries()
    found = [own for own in sample.positions().tolist() if math.isfinite(own[0] + own[1])]
    axes = [own for own in zip(*found or [[0, 0]], strict=True) if all(map(math.isfinite, own))]
    # The largest sizes, but for the odd placeholder.
    first, second = (sorted(map(abs, own))[math.ceil(0.9 * len(own)) - 1] for own in axes[:2])
    fine = any(round(value, 2) != value for values in axes[:2] for value in values)
    if _pair(given[0], "") is None:  # a geometry, which has the longitude first
        across = min(map(abs, axes[0])) > 150 and any(value % 1 for value in axes[0])
        fits = first <= 180 and second <= 90 and (fine or across)  # as at the date line
        if len(axes) == 3:  # heights in metres dwarf degrees
            spans = [max(values) - min(values) for values in axes]
            fits = fits and max(spans[:2]) * 20 < max(spans[2], min(map(abs, axes[2])))
        system = systems.the_one(sample.systems, systems.DEGREES if fits else systems.System())
        order = (0, 1) if system.angular else tuple(range(len(axes)))
        return CellPosition(order, system.degrees, True, not system.text and given[0][0] != "{")
    plain = folded(name)
    lat, lon = (re.search(word, plain) for word in ("lat", "lon|lng"))
    is_keyed = _stated(given[0]) is not None
    lettered = is_keyed or bool(re.search("[NS°]", given[0]) and not _ADDRESSED.fullmatch(given[0]))
    flat = re.search(r"x\W*y|pixel|\bpos(?:ition)?\b|cent", plain) and not re.search("g[ep]", plain)
    named = _POSITION.search(plain) is not None
    fits = min(first, second) <= 90 and max(first, second) <= 180 and len(axes) == 2 and not flat
    if not (lettered or (lat and lon) or (fits and (fine or named))):
        return CellPosition(tuple(range(len(axes))), False, named, True)
    if lat and lon and not lettered:
        lon_first = lon.start() < lat.start()
    else:  # GeoJSON's square brackets and R's c() have the longitude first
        listed = given[0].startswith(("[", "c("))
        lon_first = not lettered and (first > 90 or (listed and second <= 90))
    stated = (lat and lon) or is_keyed or (lettered and re.search("[NS]", given[0]))
    return CellPosition((0, 1) if lon_first else (1, 0), True, named or lettered, not stated)
