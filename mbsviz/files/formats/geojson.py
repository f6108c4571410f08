"""GeoJSON: every position of every geometry."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from mbsviz.files.collector import Collector
from mbsviz.files.json_stream import ARRAY, OBJECT, coordinate, documents
from mbsviz.files.records import gather
from mbsviz.files.source import Source
from mbsviz.solver.checks import InputError

_GEO_MEMBERS = ("features", "geometry", "geometries")
_GEO_TYPE = re.compile(r"(Multi)?(Point|LineString|Polygon)|Feature|(Feature|Geometry)Collection")


def _positions(item: object, depth: int = 0) -> Iterator[list[object]]:
    """The positions in nested "coordinates" arrays."""
    if not isinstance(item, ARRAY) or depth > 4:
        raise InputError('The GeoJSON is not valid: "coordinates" must hold arrays of numbers.')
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


def _geometry(item: object, depth: int = 0) -> Iterator[list[object]]:
    """The positions of any GeoJSON object. Properties and bounding boxes are not entered."""
    if depth > 20:
        raise InputError("The GeoJSON is nested too deeply.")
    if isinstance(item, OBJECT):
        for key, member in item.items():
            if key == "geometry" and member is None:
                yield [None, None]  # a feature with no place is a row left out
            elif key == "coordinates":
                yield from _positions(member)
            elif key in _GEO_MEMBERS:
                yield from _geometry(member, depth + 1)
    elif isinstance(item, ARRAY):
        for member in item:
            yield from _geometry(member, depth + 1)


def read(source: Source) -> Collector:
    positions = chain.from_iterable(map(_geometry, documents(source)))
    sample = list(islice(positions, 200))
    # Older files may be in a projected system, in metres.
    projected = any(type(v) is float and abs(v) > 720 for p in sample for v in p[:2])
    names = ["x", "y", "height"] if projected else ["longitude", "latitude", "altitude"]
    collector, picks = gather(source, names[: max([2, *map(len, sample)])], unit="point")
    values: list[float] = []
    for index, position in enumerate(chain(sample, positions), 1):
        if len(position) < 2:
            raise InputError(f"Point {index:,} has one coordinate; GeoJSON needs two.")
        values += [
            coordinate(position[i] if i < len(position) else None, index, names[i]) for i in picks
        ]
        if len(values) > 2**13:
            collector.add(values)
            values = []
    collector.add(values)
    return collector


def marks(key: str, member: object) -> bool:
    """Whether this member shows that its object is GeoJSON."""
    if key == "type":
        return isinstance(member, str) and _GEO_TYPE.fullmatch(member) is not None
    return key in ("geometry", "geometries") and isinstance(member, ARRAY + OBJECT)


def is_feature(item: object) -> bool:
    return isinstance(item, OBJECT) and any(marks(key, member) for key, member in item.items())
