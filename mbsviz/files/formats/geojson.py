"""GeoJSON, and sequences of it: every position of every geometry, with its feature's properties."""

import math
import re
from collections.abc import Container, Iterable, Iterator
from itertools import chain, islice

from mbsviz.files.formats import wkt
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features, System
from mbsviz.files.source import Input
from mbsviz.files.streams.json_stream import ARRAY, OBJECT, coordinate, documents, flat, whole
from mbsviz.solver.checks import InputError

_GEO_MEMBERS = ("features", "geometry", "geometries")
_GEO_TYPE = re.compile(r"(Multi)?(Point|LineString|Polygon)")
_NOT_PROPERTIES = ("type", "bbox", "geometry_name")


def _positions(item: object, depth: int = 0) -> Iterator[list[object]]:
    """The positions in nested arrays."""
    if not isinstance(item, ARRAY) or depth > 4:
        raise InputError("The JSON is not a valid geometry: it must hold arrays of numbers.")
    parts = iter(item)
    start = list(islice(parts, 1))
    if start and not isinstance(start[0], ARRAY):
        yield [*start, *islice(parts, 3)]
        return
    for part in chain(start, parts):
        if type(part) is list and part and type(part[0]) is float:
            yield part
        else:
            yield from _positions(part, depth + 1)


def add_positions(features: Features, nested: object, most: int = 3) -> None:
    """Take up to `most` values of each position in nested arrays."""
    for position in _positions(nested):
        match position[:most]:
            case [float(x), float(y)]:
                features.add(x, y)
            case [float(x), float(y), float(z)]:
                features.add(x, y, z)
            case [_]:
                raise InputError(f"Point {len(features) + 1:,} has one coordinate; it needs two.")
            case values:
                own = zip(values, "xyz", strict=False)
                features.add(*(coordinate(v, len(features) + 1, axis) for v, axis in own))


class _Walk:
    def __init__(self, source: Input) -> None:
        self.features = Features(source)
        self.system = System()

    def _take_system(self, crs: object) -> None:
        """Files from before RFC 7946 may name a projected system."""
        own = flat(crs)
        name = str(own.get("properties.name") or f":{own.get('properties.code')}")
        if code := re.search(r"[:/](\d{4,6})(?:\.0)?$", name):
            self.system = System.of_code(int(code[1]))

    def take(self, item: object, depth: int = 0, owned: bool = False) -> None:
        """Any GeoJSON object. It is `owned` if it is the geometry of a feature."""
        if depth > 20:
            raise InputError("The GeoJSON is nested too deeply.")
        if isinstance(item, ARRAY):
            for part in item:
                self.take(part, depth + 1, owned)
        if not isinstance(item, OBJECT):
            return
        properties: dict[str, object] = {}
        for key, member in item.items():
            if key == "geometry" and member is None:
                self.features.add(math.nan, math.nan)  # a feature with no place is a row left out
            elif key == "coordinates":
                add_positions(self.features, member)
            elif key in _GEO_MEMBERS:
                self.take(member, depth + 1, owned or key == "geometry")
            elif key == "crs":
                self._take_system(member)
            elif self.features.keeps and not owned and key not in _NOT_PROPERTIES:
                own = flat(member) if key == "properties" else flat({key: member})
                properties = properties | own if key == "properties" else own | properties
        if not owned:
            self.features.end(properties)


def read(source: Input) -> Collector:
    walk = _Walk(source)
    for document in documents(source):
        walk.take(document)
    return walk.features.finish(walk.system)


def is_geometry(item: object) -> bool:
    return (
        isinstance(item, dict)
        and isinstance(item.get("coordinates"), list)
        and _GEO_TYPE.fullmatch(str(item.get("type"))) is not None
    )


def place_key(records: list[dict[str, object]]) -> str | None:
    """The one member in which plain records hold their geometry, as GeoJSON or as WKT."""
    keys = {
        key
        for record in records
        for key, member in record.items()
        if is_geometry(member) or (isinstance(member, str) and wkt.is_geometry(member))
    }
    return keys.pop() if len(keys) == 1 else None


def read_records(source: Input, records: Iterable[object], key: str) -> Collector:
    walk = _Walk(source)
    texts = wkt.WktParser(walk.features)
    for record in map(whole, records):
        place = record.pop(key, None) if isinstance(record, dict) else None
        if isinstance(place, str) and place:
            texts.take_whole(place)
            walk.system = texts.system
        else:
            walk.take({"geometry": place or None}, owned=True)
        walk.features.end(flat(record))
    return walk.features.finish(walk.system)


def marks(key: str, member: object, kind: object, keys: Container[str]) -> bool:
    """Whether an object with these keys so far, and this "type", is seen to be GeoJSON.

    The type alone is not enough: a plain record may say "type": "Point" beside its x and y.
    """
    if key == "geometry" and isinstance(member, dict):
        return "coordinates" in member or "geometries" in member
    if key == "geometries" or (key == "geometry" and kind == "Feature"):
        return member is None or isinstance(member, ARRAY + OBJECT)
    if kind == "FeatureCollection":
        return "features" in keys
    if kind == "Feature":
        return key == "type" and "geometry" in keys
    return "coordinates" in keys and isinstance(kind, str) and bool(_GEO_TYPE.fullmatch(kind))
