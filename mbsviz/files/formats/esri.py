"""Esri JSON, as ArcGIS services give it: a feature set, features, or one geometry."""

from collections.abc import Mapping

from mbsviz.files.formats.geojson import add_positions
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.systems import System
from mbsviz.files.source import Input
from mbsviz.files.streams import paging
from mbsviz.files.streams.json_stream import ARRAY, OBJECT, LongArray, documents, flat, whole
from mbsviz.solver.checks import InputError

_SHAPES = ("points", "paths", "rings")
_CURVES = ("curvePaths", "curveRings")
_CODES = ("wkid", "vcsWkid")
_SETTINGS = ("hasZ", "hasM", "spatialReference", "transform")


def marks(key: str, member: object) -> bool:
    """Whether this member shows that its object is Esri's."""
    if key == "geometry" and isinstance(member, dict):
        return any(name in member for name in (*_SHAPES, *_CURVES, "spatialReference"))
    if key == "geometryType":
        return str(member).startswith("esri")
    return key == "spatialReference" and isinstance(member, dict)


def _system(reference: object) -> str:
    own = flat(reference)
    code, height = (own.get(f"latest{k[0].upper()}{k[1:]}") or own.get(k) for k in _CODES)
    if not isinstance(code, float):
        return str(own.get("wkt2") or own.get("wkt") or "")
    # Esri numbers its own systems apart from EPSG's.
    if not code < 33_000:
        return f"ESRI:{code:.0f}" if code != 900913 else "EPSG:3857"
    return f"EPSG:{code:.0f}" + (
        f"+{height:.0f}" if isinstance(height, float) and height < 1e5 else ""
    )


def _add_geometry(features: Features, geometry: object, settings: Mapping[str, object]) -> None:
    if not isinstance(geometry, dict):
        return
    own = {**settings, **geometry}
    features.state(_system(own.get("spatialReference")))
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
    _add_geometry(features, geometry, settings)
    rest = {k: v for k, v in item.items() if k not in ("geometry", *_SETTINGS, *_SHAPES, *"xyz")}
    features.end(flat(item.get("attributes", rest)))


def read(source: Input) -> Collector:
    features = Features(source)
    # A pass of its own runs ahead, since the settings may follow the features.
    for ahead, top in zip(documents(source), documents(source), strict=True):
        members = ahead.items() if isinstance(ahead, OBJECT) else ()
        settings = {key: whole(member) for key, member in members if key in _SETTINGS}
        if settings.get("transform"):
            raise InputError(
                "The Esri JSON is quantized. Ask for it without quantizationParameters."
            )
        rest, before = {}, features.count
        for key, member in top.items() if isinstance(top, OBJECT) else [("features", top)]:
            if key in ("features", "geometries") and isinstance(member, ARRAY):
                for item in member:
                    _add_feature(features, whole(item), settings)
            elif key in _SHAPES or not isinstance(member, LongArray):
                rest[key] = whole(member)
        if any(key in rest for key in ("geometry", "attributes", "x", "xmin", *_SHAPES, *_CURVES)):
            _add_feature(features, rest, settings)
        else:
            paging.check(source, flat(rest), features.count - before)
    return features.finish(System())
