"""GeoJSON and Esri JSON: every position, with its feature's properties."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from mbsviz.files.found import Found
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.geometry import GEOMETRY
from mbsviz.files.maps.json_values import flat
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.systems import DEGREES, System
from mbsviz.solver.checks import InputError

_GEO_TYPE = re.compile(r"(?i)(Multi)?(Point|LineString|Polygon)|GeometryCollection")
_HOLDERS = {"geometry", "features"}
_ESRI_MARKS = {"points", "paths", "rings", "curvePaths", "curveRings", "spatialReference"}
_NOT_PROPERTIES = {"type", "geometry", "properties", "attributes", "bbox", "geometry_name", "crs"}
_MORE = re.compile(
    r"exceededtransferlimit|(?:is)?truncated|incomplete(?:results)?|has(?:more|next(?:page)?)"
    r"|next(?:link|url|page|(?:page)?token|cursor)?"
)
_TOTAL = re.compile(r"numbermatched|matched|nhits|count|total(?:features|count|results|records)?")


def is_geometry(item: Any) -> bool:
    """The type alone is not enough: a plain record may say "type": "Point" beside its x and y."""
    if isinstance(item, dict):
        is_typed = _GEO_TYPE.fullmatch(str(item.get("type")))
        return "geometries" in item or bool(is_typed and isinstance(item.get("coordinates"), list))
    return isinstance(item, str) and bool(GEOMETRY.match(item))


def _is_esri(item: dict) -> bool:
    has_shape = isinstance(own := item.get("geometry"), dict) and _ESRI_MARKS & own.keys()
    return bool(has_shape) or "spatialReference" in item or {"attributes", "geometry"} <= {*item}


def is_feature(item: Any) -> bool:
    """Or a bare geometry, or a collection of features."""
    if not isinstance(item, dict):
        return False
    has_shape = isinstance(own := item.get("geometry"), dict) and "coordinates" in own
    is_typed = item.get("type") in ("Feature", "FeatureCollection") and _HOLDERS & item.keys()
    return bool(is_typed) or has_shape or is_geometry(item) or _is_esri(item)


def take_system(features: Features, item: Mapping[str, Any]) -> None:
    """As Esri states it, or GeoJSON did before RFC 7946."""
    if crs := item.get("crs") or item.get("coordRefSys"):
        own = flat(crs) or {"type": crs}
        names = (own.get(f"properties.{key}") for key in ("name", "href", "urn"))
        number = f":{own['properties.code']}" if "properties.code" in own else ""
        features.systems[str(next(filter(None, names), f"{own.get('type')}{number}"))] = None
    if own := item.get("spatialReference", {}):
        code = int(own.get("latestWkid") or own.get("wkid") or 0)
        height = int(own.get("latestVcsWkid") or own.get("vcsWkid") or 0)
        name = f"EPSG:{code}+{height}" if 0 < height < 1e5 else f"EPSG:{code}"
        if code > 33_000 and code != 900913:  # Esri numbers its own systems apart from EPSG's
            name = f"ESRI:{code}"
        features.systems[name if code else str(own.get("wkt2") or own.get("wkt") or "")] = None


def add_geometry(source: Input, features: Features, shape: Any) -> None:
    if isinstance(shape, str) and GEOMETRY.match(shape):
        features.add_wkt(shape)
    if not isinstance(shape, dict):
        return
    if len(shape) > 2:
        take_system(features, shape)
    if "coordinates" in shape:
        features.add_lists(shape["coordinates"])
        if not _GEO_TYPE.fullmatch(kind := str(shape.get("type", "Point"))):
            source.warn(f"GeoJSON has no geometry {quoted(kind)}. Its listed positions were read.")
        return
    for part in shape.get("geometries") or ():
        add_geometry(source, features, part)
    if "curvePaths" in shape or "curveRings" in shape:
        raise InputError("The Esri JSON has curves. Ask for it with returnTrueCurves=false.")
    if "x" in shape:
        features.add_lists([shape.get(axis) for axis in "xyz"])
    elif "xmin" in shape:
        corners = product(("xmin", "xmax"), ("ymin", "ymax"))
        features.add_lists([[shape[x], shape[y]] for x, y in corners])
    for key in ("points", "paths", "rings"):
        features.add_lists(shape.get(key), 2 if _is_measured(shape) else 3)


def _is_measured(item: Mapping[str, Any]) -> bool:
    """In Esri's JSON, a third value may be a measure along the line."""
    return bool(item.get("hasM") and not item.get("hasZ"))


def _add_feature(source: Input, features: Features, item: Any) -> None:
    item = item if isinstance(item, dict) else {}
    if "crs" in item or "spatialReference" in item:
        take_system(features, item)
    if not features.count:
        features.usual = System() if _is_esri(item) else DEGREES
    if isinstance(item.get("features"), list):  # one of several collections
        for part in item["features"]:
            _add_feature(source, features, part)
    elif item.keys().isdisjoint(("geometry", "attributes", "properties")):
        add_geometry(source, features, item)
        features.end({})
    else:
        add_geometry(source, features, item.get("geometry"))
        rest = {key: own for key, own in item.items() if key not in _NOT_PROPERTIES}
        features.end((rest and flat(rest)) | flat(item.get("properties") or item.get("attributes")))


def gathered(source: Input, items: Iterable[Any]) -> Features:
    features = Features(source)
    for item in items:
        _add_feature(source, features, item)
    return features


def finish(source: Input, features: Features, top: Mapping[str, Any]) -> Found:
    """`top` is what the file says beside its features, before them or after."""
    if top.get("transform"):
        raise InputError("The Esri JSON is quantized. Ask for it without quantizationParameters.")
    if _is_measured(top):
        features.positions()[:, 2] = math.nan
    take_system(features, top)
    check_paging(source, top, features.count)
    return features.finish(features.usual)


def check_paging(source: Input, top: Mapping[str, Any], found: int) -> None:
    """Warn if a service says, beside its records, that they are only a part of its answer."""
    for key, value in flat(top).items():
        name = re.sub("[_-]", "", key.rpartition(".")[2].lower())
        links = value if name == "links" and isinstance(value, list) else []
        if (
            (_MORE.fullmatch(name) and value and value != "false")
            or (_TOTAL.fullmatch(name) and isinstance(value, int) and value > found)
            or any(isinstance(link, dict) and link.get("rel") == "next" for link in links)
            or (name == "remark" and str(value).startswith("runtime error"))  # from Overpass
        ):
            cause = "the service stopped at its limit, or has more pages"
            return source.warn(f"The file's {quoted(key)} says that it is incomplete: {cause}.")
