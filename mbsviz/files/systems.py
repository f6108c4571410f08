"""Coordinate systems, as PROJ knows them. Nothing is fetched, and no other file is read."""

import math
import re
import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.units import METRES, unit_named
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError

# "EPSG:3857" or "EPSG:2263+5703", also as a URN or a URL.
_CODE = re.compile(
    r"(?:urn:[\w:-]*?crs:|https?://\S*/def/crs/)?([a-z]\w*)(?:[:/][\d.]*)?[:/](\w[\w.]*(?:\+\d+)?)",
    re.IGNORECASE,
)
_COMPOUND = re.compile(r"(?i)urn:ogc:def:crs,crs:EPSG:[\d.]*:(\d+),crs:EPSG:[\d.]*:(\d+)")
_WGS84 = ("EPSG:4326", "EPSG:4979", "OGC:CRS84", "OGC:CRS84H", "CRS:84")
_GRIDS = re.compile(r',\s*EXTENSION\s*\[\s*"PROJ4_GRIDS"[^\]]*\]', re.IGNORECASE)
_NAMES_FILE = re.compile(r"(?i)(?:init|file|model|grids)\s*=(?!@null\b(?!,))|PARAMETERFILE")
_MOST_STRETCH = 0.01


@dataclass(frozen=True)
class System:
    """What a file says of its coordinates."""

    text: str = ""  # as it was stated, if it was
    name: str = ""
    angular: bool = False  # x and y are angles, so a z is no third coordinate
    degrees: bool = False  # they are the Earth's longitude from Greenwich, and latitude
    unit: str | None = None
    z_unit: str | None = None
    fault: str = ""  # why it is not understood


DEGREES = System(name="WGS 84", angular=True, degrees=True)


def _crs(text: str) -> Any:
    coded = _CODE.fullmatch(text)
    title = re.match(r'\w+\s*[\[(]\s*"([^"]*)"', text)
    subject = f"The coordinate system {quoted(title[1] if title else text)}"
    import pyproj

    # PROJ would also take a name that merely resembles one, or open the files that a text names.
    if coded or (title and not _NAMES_FILE.search(text)):
        with suppress(pyproj.exceptions.CRSError, UnicodeError):
            crs = pyproj.CRS(text) if coded else pyproj.CRS.from_wkt(_GRIDS.sub("", text))
            if len(crs.axis_info) > 1:
                return crs
    raise InputError(f"{subject} is not one that mbsviz understands.")


def _is_earth(crs: Any) -> bool:
    return crs.ellipsoid is None or 6.3e6 < crs.ellipsoid.semi_major_metre < 6.4e6


@lru_cache(maxsize=32)
def described(text: str) -> System:
    """The system of this WKT or code."""
    text = text.strip("\0 \t\r\n")
    if pair := _COMPOUND.fullmatch(text):
        text = f"EPSG:{pair[1]}+{pair[2]}"
    if code := _CODE.fullmatch(text):
        text = f"{code[1]}:{code[2]}".upper()
    if text in _WGS84:
        return replace(DEGREES, text=_WGS84[0])
    try:
        crs = _crs(text)
    except InputError as error:
        return System(text, text, fault=str(error))
    x, _, *z = axes = crs.axis_info
    unit, *_, z_unit = (unit_named(a.unit_name) or a.unit_name[:40] for a in axes)
    if not crs.is_geographic:
        return System(
            text, crs.name, unit=unit.replace("unknown", "") or None, z_unit=z_unit if z else None
        )
    usual = math.isclose(x.unit_conversion_factor, math.radians(1)) and _is_earth(crs)
    usual = usual and not crs.prime_meridian.longitude and not crs.is_derived
    usual = usual and {axis.direction for axis in axes[:2]} == {"east", "north"}
    return System(text, crs.name, True, usual, None if usual else unit)


def the_one(texts: Collection[str], usual: System) -> System:
    """The system of a file that states these, or none."""
    found = {own.name: own for own in map(described, list(filter(None, texts))[:20])}
    if len(found) > 1 and not all(own.degrees for own in found.values()):
        raise InputError(
            f"The file mixes coordinate systems ({listed(list(map(quoted, found)))}), so its "
            "positions cannot be compared. Convert them to one system."
        )
    return DEGREES if len(found) > 1 else next(iter(found.values()), usual)


def in_its_unit(points: Array, system: str, unit: str | None) -> Array:
    """Points in `unit`, converted to the system's. Beside one in US feet, "ft" means those."""
    own = described(system).unit if system else None
    ratio = METRES[unit] / METRES[own] if unit in METRES and own in METRES else 1.0
    return points if math.isclose(ratio, 1, rel_tol=1e-5) else points * ratio


def to_degrees(points: Array, system: str) -> Array:
    """The (n, 2) longitudes and latitudes of (n, d) points in a stated system, easting first."""
    if described(system).degrees:
        return points[:, :2].copy()
    crs = _crs(system)
    name = quoted(crs.name)
    if not _is_earth(crs):
        raise InputError(f"The system {name} is not on the Earth, and the globe is the Earth's.")
    if crs.geodetic_crs is None:
        raise InputError(f"The system {name} is local: it does not say where on the Earth it is.")
    d = 2 + crs.is_geocentric
    if not d <= points.shape[1] <= 3:
        raise InputError(f"The system {name} has {d} coordinates, not {points.shape[1]}.")
    places = _transformed(crs, points[:, :d], name) if len(points) else np.empty((0, 2))
    if not (inside := (np.abs(places) <= (360, 90)).all(axis=1)).all():
        raise InputError(f"Point {inside.argmin() + 1:,} lies outside the system {name}.")
    return places


def _transformed(crs: Any, points: Array, name: str) -> Array:
    from pyproj import Transformer, exceptions, network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        with warnings.catch_warnings(action="ignore"):
            flat = crs.sub_crs_list[0] if crs.is_compound else crs
            way = Transformer.from_crs(flat, "OGC:CRS84", always_xy=True)
            # Left to itself, PROJ shifts the datum by region, which tears neighbours apart.
            way.transform(*points[0].tolist())
            with suppress(exceptions.ProjError):
                way = way.get_last_used_operation()
            return np.column_stack(way.transform(*points.T)[:2])
    except exceptions.ProjError:
        raise InputError(f"PROJ cannot convert the system {name} to degrees.") from None
    finally:
        network.set_network_enabled(was_enabled)


def _is_web(text: str) -> bool:
    return "Pseudo Mercator" in _crs(text).to_wkt()


def _stretch(text: str, points: Array) -> float | None:
    """A projection's ratio of lengths on the map to those on the ground, if that is far from 1."""
    if points.shape[1] < 2 or not (crs := _crs(text)).is_projected:
        return None
    ends = [pick(column) for column in points.T[:2] for pick in (np.argmin, np.argmax)]
    near = (points[ends, None, :2] + np.array([[0, 0], [1, 0], [0, 1]])).reshape(-1, 2)
    lon, lat = to_degrees(near, text).reshape(4, 3, 2).T
    ground = crs.get_geod().inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])[2].ravel()
    ratios = crs.axis_info[0].unit_conversion_factor / np.maximum(ground, 1e-300)
    worst = float(ratios[np.abs(np.log(ratios)).argmax()])
    return worst if _is_web(text) or abs(worst - 1) > _MOST_STRETCH else None


def distorts(text: str, points: Array) -> bool:
    """Whether distances between points in this system are far from those on the ground."""
    system = described(text)
    with suppress(InputError):
        return points.shape[1] > 1 and (system.angular or bool(_stretch(system.text, points)))
    return False


def check(source: Input, system: System, points: Array) -> None:
    """Warn of where a radius in the system's unit would mislead."""
    name = quoted(system.name)
    if system.fault:
        source.warn(f"{system.fault} So it is not known what x and y measure, or in which unit.")
    elif not system.text or system.degrees:
        return
    elif not _is_earth(_crs(system.text)):
        source.warn(f"The system {name} is not on the Earth.")
    elif system.angular:
        source.warn(f"In the system {name}, x and y are angles ({system.unit}).", "plane")
    else:
        try:
            if stretch := _stretch(system.text, points):
                name = "Web Mercator" if _is_web(system.text) else name
                lengths = f"Lengths in {name} are {stretch:.3g} times those on the ground here."
                source.warn(f"{lengths} --globe measures on the Earth.", "plane")
        except InputError:
            source.warn(f"Some points cannot be placed on the Earth by {name}.")
