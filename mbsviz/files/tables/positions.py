"""Cells that hold a whole position: WKT, its hex and GeoJSON kin, or a pair such as (lat, lon)."""

import math
import re
from collections.abc import Sequence

from mbsviz.files.maps import systems, wkb, wkt
from mbsviz.files.maps.vertices import Vertices
from mbsviz.files.source import Input
from mbsviz.files.tables import angles
from mbsviz.files.tables.column import CellPosition
from mbsviz.files.tables.names import folded
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_POINTS

_NUMBER = r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][-+]?\d++)?"
_WORDED = re.compile(r"(?i:srid|geo|lat|lon|lng|http)|.*\n|.*(?i:empty)$")
_HEX = re.compile(r"(?:\\x|0x)?(0[01](?:[0-9a-fA-F]{2}){20,}+)")
_GEOJSON = re.compile(r"[\"']coordinates[\"']\s*:\s*(\[[-+\d.eE,\s\[\]]*\])")
_GAP = r"(?:\s*[,;]\s*|\s+)"
_BRACKETED = re.compile(
    rf"(?:c?\(|[\[{{])\s*({_NUMBER}){_GAP}({_NUMBER})(?:{_GAP}({_NUMBER}))?\s*[)\]}}]"
)
_DECIMAL = r"[-+]?\d++\.\d++"
_BARE = re.compile(rf"(?:geo:)?({_NUMBER})(?:\s*[,;/]\s*|\s+)({_NUMBER})(?:{_GAP}({_NUMBER}))?")
_COMMAS = re.compile(r"\(?([-+]?\d++,\d++)(?:\s*[;/]\s*|,?\s+)([-+]?\d++,\d++)\)?")
# A record or a link that names the parts: {'lat': 59.98, 'lng': 10.72}, or ?lat=59.98&lon=10.72.
_KEYED = [
    re.compile(rf"(?i:\b(?:{key}))[\"']? ?[:=] ?[\"']?({_NUMBER})(?!,\d)")
    for key in ("m?lat|latitud[a-z]*", "m?lon|long|lng|longitud[a-z]*")
]
_FINE = r"[-+]?\d{1,3}\.\d{4,}"
_LINK = re.compile(rf"(?:geo:|https?://\S*?[@=/])({_DECIMAL})(?:,|%2C)({_DECIMAL})\S*")
_ADDRESSED = re.compile(rf"(?:[^\t;|(.]|\.(?!\d))*+(?<= )\(({_FINE}), ?({_FINE})\)")
_POSITION = re.compile(
    r"lat|lon|lng|geo|gps|oord|loca|\bloc\b|posi|\bpos\b|point|punt|pont|punkt|cent|xy|wgs|ubica"
    r"|standort|lage|\bort\b|lieu|luogo|plaats|place|where"
)

Positions = list[list[float]]


def _geojson(cell: str) -> Positions | None:
    try:
        pieces = (p.strip(", \n") for own in _GEOJSON.findall(cell) for p in re.split(r"[][]", own))
        found = [[float(word) for word in piece.split(",")] for piece in pieces if piece]
    except ValueError:
        return None
    return [own[:3] for own in found] if all(2 <= len(own) <= 4 for own in found) else None


def _geometry(cell: str, source: Input | None = None) -> tuple[Positions | None, str] | None:
    """The vertices and their stated system, if the cell is a geometry."""
    if cell.startswith("{") and _GEOJSON.search(cell):
        return _geojson(cell), ""
    if not (binary := _HEX.fullmatch(cell)) and not wkt.is_geometry(cell):
        return None
    vertices = Vertices(source)
    try:
        if binary:
            wkb.add_geometry(vertices, bytes.fromhex(binary[1]))
        else:
            wkt.add_geometry(vertices, cell)
    except InputError:
        if len(vertices) > MAX_POINTS / 2:  # it is no slip, but the limit
            raise
        return None if binary else (None, "")
    return vertices.rows(), vertices.system


def _stated(cell: str) -> list[float] | None:
    """The latitude and longitude, where the form of the cell says which is which."""
    if len(cell) > 500:
        return None
    if cell[:3].lower() in ("lat", "lon", "lng", "htt") or cell.startswith("{"):
        lat, lon = (key.findall(cell) for key in _KEYED)
        if len(lat) == len(lon) == 1:
            return [float(lat[0]), float(lon[0])]
    match = _LINK.fullmatch(cell)
    return [float(match[1]), float(match[2])] if match else None


def _pair(cell: str, east: str = "") -> list[float] | None:
    if stated := _stated(cell):
        return stated
    # Wikipedia gives the same place in several forms.
    first, _, rest = cell.replace("\ufeff", "").partition(" / ")
    if rest and first.count("°") == 2:
        cell = first.strip()
    if len(cell) > 100:
        return None
    if match := _BRACKETED.fullmatch(cell) or _COMMAS.fullmatch(cell) or _ADDRESSED.fullmatch(cell):
        return [float(part.replace(",", ".")) for part in match.groups() if part]
    if match := _BARE.fullmatch(cell):
        return [float(part) for part in match.groups() if part]
    for gap in re.finditer(r"[,;/]? +|[,;/]", inside := cell.strip("()")):
        halves = inside[: gap.start()], inside[gap.end() :]
        sides = [angles.hemisphere([angles.letter(half)]) for half in halves]
        if sides in (["lat", "lon"], ["lon", "lat"], ["", ""]) and all(
            map(angles.is_angle, halves)
        ):
            lat, lon = (angles.degrees(half, east) for half in halves)
            if lat is not None and lon is not None:
                return [lon, lat] if sides[0] == "lon" else [lat, lon]
    return None


def positions(cell: str, east: str = "", source: Input | None = None) -> Positions | None:
    """The positions in a cell, each with its numbers as written; angles come latitude first.

    Arcs are followed only for a `source`, which is told of them and of any stated system.
    """
    if geometry := _geometry(cell, source):
        return geometry[0]
    # Some portals put an address above the pair.
    pair = _pair(cell.rpartition("\n")[2].strip(), east)
    return [pair] if pair else None


def is_position(cell: str) -> bool:
    """Whether a cell is plainly a position, unlike the number 1,234 or the date 3/4."""
    if len(cell) < 5 or (cell[:2].isalpha() and cell[-1] != ")" and not _WORDED.match(cell)):
        return False
    if _BARE.fullmatch(cell):
        return len(re.findall(_DECIMAL, cell)) > 1
    return positions(cell) is not None


def place(name: str, cells: Sequence[str]) -> CellPosition:
    """How to read a column of positions, judged from its name and its first cells."""
    given = [cell for cell in cells if is_position(cell)]
    found = [position for cell in given for position in (positions(cell) or [])[:100]]
    found = [position for position in found if all(map(math.isfinite, position))] or [[0, 0]]
    axes = list(zip(*found, strict=False))[:3]
    first, second = (_reach(values) for values in axes[:2])
    fine = any(round(value, 2) != value for values in axes[:2] for value in values)
    if geometry := _geometry(given[0]):
        across = min(map(abs, axes[0])) > 150 and any(value % 1 for value in axes[0])
        fits = first <= 180 and second <= 90 and (fine or across)  # as at the date line
        if len(axes) == 3:  # heights in metres dwarf degrees
            spans = [max(values) - min(values) for values in axes]
            fits = fits and max(spans[:2]) * 20 < max(spans[2], min(map(abs, axes[2])))
        system = systems.described(geometry[1]) if geometry[1] else None
        on_earth = system.degrees if system else fits
        flat = on_earth or (system and system.angular)
        assumed = not system and not given[0].startswith("{")
        return CellPosition((0, 1) if flat else tuple(range(len(axes))), on_earth, True, assumed)
    plain = folded(name)
    lat, lon = (re.search(word, plain) for word in ("lat", "lon|lng"))
    addressed = _ADDRESSED.fullmatch(given[0])
    lettered = not addressed and any(mark in given[0] for mark in "NS°")
    lettered = lettered or _stated(given[0]) is not None
    flat = re.search(r"x\W*y|pixel|\bpos(?:ition)?\b|cent", plain) and not re.search("g[ep]", plain)
    fits = min(first, second) <= 90 and max(first, second) <= 180
    named = _POSITION.search(plain) is not None
    if not (
        lettered or (lat and lon) or (fits and len(axes) == 2 and not flat and (fine or named))
    ):
        return CellPosition(tuple(range(len(axes))), False, named, True)
    if lat and lon and not lettered:
        lon_first = lon.start() < lat.start()
    else:  # GeoJSON's square brackets and R's c() have the longitude first
        listed = given[0].startswith(("[", "c("))
        lon_first = not lettered and (first > 90 or (listed and second <= 90))
    # Two angles with marks and no letters are in the order of custom too.
    stated = (lat and lon) or _stated(given[0]) or (lettered and re.search("[NS]", given[0]))
    return CellPosition((0, 1) if lon_first else (1, 0), True, named or lettered, not stated)


def _reach(values: Sequence[float]) -> float:
    """The largest size, but for the odd placeholder."""
    return sorted(map(abs, values))[math.ceil(0.9 * len(values)) - 1]
