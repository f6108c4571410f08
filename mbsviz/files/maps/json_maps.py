"""GeoJSON, Esri JSON and TopoJSON: every position, with its feature's properties."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mbsviz.files.maps.features import Features
from mbsviz.files.maps.geometry import GEOMETRY
from mbsviz.files.maps.json_values import flat
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError

_GEO_TYPE = re.compile(r"(?i)(Multi)?(Point|LineString|Polygon)|GeometryCollection")
ESRI_SHAPES = ("points", "paths", "rings", "curvePaths", "curveRings")
_NOT_PROPERTIES = {"type", "geometry", "properties", "attributes", "bbox", "geometry_name", "crs"}
_NOT_PROPERTIES |= {"coordinates", "geometries", "spatialReference", "hasZ", "hasM"}


def is_geometry(item: Any) -> bool:
    """The type alone is not enough: a plain record may say "type": "Point" beside its x and y."""
    if isinstance(item, dict):
        is_typed = _GEO_TYPE.fullmatch(str(item.get("type")))
        return "geometries" in item or bool(is_typed and isinstance(item.get("coordinates"), list))
    return isinstance(item, str) and bool(GEOMETRY.match(item))


def is_esri(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    own = item.get("geometry")
    has_shape = isinstance(own, dict) and not own.keys().isdisjoint(
        (*ESRI_SHAPES, "spatialReference")
    )
    return has_shape or "spatialReference" in item or {"attributes", "geometry"} <= item.keys()


def is_feature(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    own = item.get("geometry")
    has_shape = isinstance(own, dict) and ("coordinates" in own or "geometries" in own)
    is_typed = item.get("type") == "Feature" and "geometry" in item
    return has_shape or is_typed or is_geometry(item) or is_esri(item) or "features" in item


def take_system(features: Features, item: Mapping[str, Any]) -> None:
    """As Esri states it, or GeoJSON did before RFC 7946."""
    if crs := item.get("crs") or item.get("coordRefSys"):
        own = flat(crs) or {"type": crs}
        names = (own.get(f"properties.{key}") for key in ("name", "href", "urn"))
        code = f":{own['properties.code']}" if "properties.code" in own else ""
        features.systems[str(next(filter(None, names), f"{own.get('type')}{code}"))] = None
    if own := item.get("spatialReference"):
        code, height = (
            own.get("latestWkid") or own.get("wkid"),
            own.get("latestVcsWkid") or own.get("vcsWkid"),
        )
        # Esri numbers its own systems apart from EPSG's.
        name = f"ESRI:{code}" if code and 33_000 < int(code) != 900913 else f"EPSG:{code}"
        name += f"+{height}" if height and int(height) < 1e5 and name[1] == "P" else ""
        features.systems[name if code else str(own.get("wkt2") or own.get("wkt") or "")] = None


def add_geometry(source: Input, features: Features, shape: Any, has_z: bool = True) -> None:
    if isinstance(shape, str) and GEOMETRY.match(shape):
        features.add_wkt(shape)
    if not isinstance(shape, dict):
        return
    if len(shape) > 2:
        take_system(features, shape)
    if "coordinates" in shape:
        features.add_lists(shape["coordinates"])
        if "type" in shape and not _GEO_TYPE.fullmatch(kind := str(shape["type"])):
            source.warn(
                f"GeoJSON has no geometry {quoted(kind)}. Only its listed positions were read."
            )
        return
    for part in shape.get("geometries") or ():
        add_geometry(source, features, part, has_z)
    if "curvePaths" in shape or "curveRings" in shape:
        raise InputError("The Esri JSON has curves. Ask for it with returnTrueCurves=false.")
    if "x" in shape:
        features.add_lists([shape.get(axis) for axis in "xyz"])
    elif "xmin" in shape:
        features.add_lists(
            [[shape[x], shape[y]] for x in ("xmin", "xmax") for y in ("ymin", "ymax")]
        )
    for key in ESRI_SHAPES:
        features.add_lists(shape.get(key), 3 if has_z and has_heights(shape) else 2)


def has_heights(item: Mapping[str, Any]) -> bool:
    """In Esri's JSON, a third value may be a measure along the line."""
    return bool(item.get("hasZ") or not item.get("hasM"))


def add_feature(source: Input, features: Features, item: Any, has_z: bool = True) -> None:
    item = item if isinstance(item, dict) else {}
    if "crs" in item or "spatialReference" in item:
        take_system(features, item)
    if isinstance(item.get("features"), list):
        for part in item["features"]:
            add_feature(source, features, part, has_z and has_heights(item))
        return
    is_bare = item.keys().isdisjoint(("geometry", "attributes", "properties"))
    add_geometry(source, features, item if is_bare else item.get("geometry"), has_z)
    rest = {k: v for k, v in item.items() if k not in _NOT_PROPERTIES and not is_bare}
    features.end(flat(rest) | flat(item.get("properties") or item.get("attributes")))


class Topology:
    """Its shapes share their arcs, so a position on them is taken only once."""

    def __init__(self, features: Features, top: Mapping[str, Any]) -> None:
        self._features, self._arcs = features, dict(enumerate(top.get("arcs", ())))
        self._transform = top.get("transform")
        self._ends: set[bytes] = set()

    def _positions(self, nested: list, are_steps: bool = False) -> np.ndarray:
        own = np.array([[*position, np.nan][:3] for position in nested], np.float64).reshape(-1, 3)
        if self._transform:
            plane = own[:, :2].cumsum(axis=0) if are_steps else own[:, :2]
            own[:, :2] = plane * self._transform["scale"][:2] + self._transform["translate"][:2]
        return own

    def _add_arcs(self, nested: Any) -> None:
        for part in nested if isinstance(nested, list) else ():
            self._add_arcs(part)
        # A negative number is an arc gone through backwards.
        if isinstance(nested, int) and (steps := self._arcs.pop(max(nested, ~nested), None)):
            arc, new = self._positions(steps, True), np.ones(len(steps), bool)
            for end in sorted({0, len(arc) - 1}):
                new[end] = (key := (arc[end] + 0.0).tobytes()) not in self._ends
                self._ends.add(key)
            self._features.add_block(arc[new])

    def take(self, shape: Mapping[str, Any], layer: str, inherited: dict[str, object]) -> None:
        own = (
            inherited
            | ({"id": shape["id"]} if "id" in shape else {})
            | flat(shape.get("properties"))
        )
        for part in shape.get("geometries") or ():
            self.take(part, layer, own)
        before = len(self._features)
        if places := shape.get("coordinates"):
            self._features.add_block(
                self._positions(places if isinstance(places[0], list) else [places])
            )
        self._add_arcs(shape.get("arcs"))
        # One whose arcs were all taken for its neighbours does not lack a position.
        if len(self._features) > before or not (shape.get("arcs") or shape.get("geometries")):
            self._features.end(own, layer)

    def warn_of_unused(self, source: Input) -> None:
        if self._arcs and source.sheet is None:
            source.warn(f"Left out {counted(len(self._arcs), 'arc')} that no geometry uses.")
