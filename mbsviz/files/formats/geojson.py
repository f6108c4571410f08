"""GeoJSON, and sequences of it: every position of every geometry, with its feature's properties."""

import re
from collections.abc import Container, Iterable, Iterator
from itertools import chain, islice

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import wkt
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.systems import DEGREES, System
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.streams import paging
from mbsviz.files.streams.json_stream import ARRAY, OBJECT, coordinate, documents, flat, whole
from mbsviz.solver.checks import InputError

_GEO_MEMBERS = ("features", "geometry", "geometries")
_GEO_TYPE = re.compile(r"(Multi)?(Point|LineString|Polygon)", re.IGNORECASE)
_NOT_PROPERTIES = ("bbox", "geometry_name")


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


def take_system(features: Features, crs: object) -> None:
    """Files from before RFC 7946 may name a system, or link to one."""
    own = flat(crs)
    name = crs if isinstance(crs, str) else own.get("properties.name") or own.get("properties.href")
    if code := own.get("properties.code"):
        name = f"{own.get('type')}:{code}".removesuffix(".0")
    features.state(str(name or own.get("properties.urn") or own.get("type") or ""))


class _Walk:
    def __init__(self, source: Input) -> None:
        self.features = Features(source)
        self._source = source

    def take(self, item: object, depth: int = 0, owned: bool = False) -> None:
        """Any GeoJSON object. It is `owned` if it is the geometry of a feature."""
        if depth > 20:
            raise InputError("The GeoJSON is nested too deeply.")
        if isinstance(item, ARRAY):
            for part in item:
                self.take(part, depth + 1, owned)
        elif isinstance(item, OBJECT):
            self._take_members(item.items(), depth, owned)
        elif owned and isinstance(item, str) and wkt.is_geometry(item):
            wkt.add_geometry(self.features, item)
        elif not owned:
            self.features.end({})

    def _take_members(self, members: Iterable[tuple[str, object]], depth: int, owned: bool) -> None:
        features, before = self.features, self.features.count
        rest: dict[str, object] = {}
        kind, placed = None, False
        for key, member in members:
            if key == "coordinates":
                placed = True
                add_positions(features, [] if member is None else member)
            elif key in _GEO_MEMBERS:
                self.take(member, depth + 1, owned or key == "geometry")
            elif key == "crs" or (key == "coordRefSys" and owned):
                take_system(features, member)
            elif key == "type":
                kind = member
            elif key not in _NOT_PROPERTIES and not owned:
                if isinstance(member, OBJECT) and key != "properties":
                    member = whole(member)
                    if _holds_features(member):
                        self._source.warn(f"Left out the features under {quoted(key)}.")
                if features.keeps or not depth:
                    own = flat(member) if key == "properties" else flat({key: member})
                    rest = rest | own if key == "properties" else own | rest
        if (
            (placed or (owned and kind != "GeometryCollection"))
            and kind
            and not _GEO_TYPE.fullmatch(str(kind))
        ):
            self._source.warn(
                f"GeoJSON has no geometry {quoted(str(kind))}. Only its listed positions were read."
            )
        if kind == "FeatureCollection" or features.count > before:
            paging.check(self._source, rest, features.count - before)
        elif not owned:
            features.end(rest)


def _holds_features(member: object) -> bool:
    return isinstance(member, dict) and bool(member.get("features") or is_geometry(member))


def read(source: Input) -> Collector:
    walk = _Walk(source)
    for document in documents(source):
        walk.take(document)
    return walk.features.finish()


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
    usual = DEGREES
    for record in map(whole, records):
        place = record.pop(key, None) if isinstance(record, dict) else None
        usual = System() if isinstance(place, str) and place else usual
        walk.take(place, owned=True)
        walk.features.end(flat(record))
    return walk.features.finish(usual)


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
