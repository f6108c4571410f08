"""Esri JSON, as ArcGIS services give it: a feature set, features, or one geometry."""

import math
from collections.abc import Mapping

from mbsviz.files.formats.geojson import add_positions
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features, System
from mbsviz.files.source import Input
from mbsviz.files.streams.json_stream import ARRAY, OBJECT, LongArray, documents, flat, whole
from mbsviz.files.units import unit_of_system
from mbsviz.solver.checks import InputError

_SHAPES = ("points", "paths", "rings")
_CURVES = ("curvePaths", "curveRings")
_SETTINGS = ("hasZ", "hasM", "spatialReference", "transform", "exceededTransferLimit")


def marks(key: str, member: object) -> bool:
    """Whether this member shows that its object is Esri's."""
    if key == "geometry" and isinstance(member, dict):
        return any(name in member for name in (*_SHAPES, *_CURVES, "spatialReference"))
    if key == "geometryType":
        return str(member).startswith("esri")
    return key == "spatialReference" and isinstance(member, dict)


def _system(reference: object) -> System:
    own = flat(reference)
    if isinstance(text := own.get("wkt"), str):
        return System("PROJC" not in text, unit_of_system(text))
    code = own.get("latestWkid") or own.get("wkid")
    return System.of_code(int(code) if isinstance(code, float) and abs(code) < 1e9 else 0)


def _add_geometry(features: Features, geometry: object, settings: Mapping[str, object]) -> None:
    if not isinstance(geometry, dict):
        features.add(math.nan, math.nan)
        return
    own = {**settings, **geometry}
    if any(key in geometry for key in _CURVES):
        raise InputError("The Esri JSON has curves. Ask for it with returnTrueCurves=false.")
    if "x" in geometry:
        add_positions(features, [geometry.get(axis) for axis in "xyz"])
    elif "xmin" in geometry:
        corners = [(f"x{a}", f"y{b}") for a in ("min", "max") for b in ("min", "max")]
        add_positions(features, [[geometry.get(x), geometry.get(y)] for x, y in corners])
    # Without a z, a third value is a measure along the line.
    most = 2 if own.get("hasM") and not own.get("hasZ") else 3
    for key in _SHAPES:
        add_positions(features, geometry.get(key) or [], most)


def _add_feature(features: Features, item: object, settings: dict[str, object]) -> None:
    if not isinstance(item, dict):
        raise InputError("The Esri JSON is not valid: a feature is not an object.")
    geometry = item.get("geometry", None if "attributes" in item else item)
    if isinstance(geometry, dict) and "spatialReference" in geometry:
        settings.setdefault("spatialReference", geometry["spatialReference"])
    _add_geometry(features, geometry, settings)
    rest = {k: v for k, v in item.items() if k not in ("geometry", *_SETTINGS, *_SHAPES, *"xyz")}
    features.end(flat(item.get("attributes", rest)))


def read(source: Input) -> Collector:
    # A pass of its own, since the settings may follow the features.
    top = next(documents(source))
    members = top.items() if isinstance(top, OBJECT) else ()
    settings = {key: whole(member) for key, member in members if key in _SETTINGS}
    if settings.get("transform"):
        raise InputError("The Esri JSON is quantized. Ask for it without quantizationParameters.")
    if settings.get("exceededTransferLimit"):
        source.warnings.append("The service stopped at its transfer limit; features are missing.")
    features = Features(source)
    for top in documents(source):
        rest = {}
        for key, member in top.items() if isinstance(top, OBJECT) else [("features", top)]:
            if key in ("features", "geometries") and isinstance(member, ARRAY):
                for item in member:
                    _add_feature(features, whole(item), settings)
            elif key in _SHAPES or not isinstance(member, LongArray):
                rest[key] = whole(member)
        if any(key in rest for key in ("geometry", "x", "xmin", *_SHAPES, *_CURVES)):
            _add_feature(features, rest, settings)
    return features.finish(_system(settings.get("spatialReference")))
