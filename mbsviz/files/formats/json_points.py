"""JSON: arrays of points or of records, or an array for each coordinate."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from mbsviz.files import layers
from mbsviz.files.formats import esri, geojson, gltf, json_rows, topojson
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.gathering.keeping import NOT_POINTS
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.streams import census, paging
from mbsviz.files.streams.json_stream import (
    ARRAY,
    OBJECT,
    LongArray,
    LongObject,
    documents,
    flat,
    whole,
)
from mbsviz.files.streams.text import first_words
from mbsviz.files.tables.columns import TableColumn, names_coordinates, question, role
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_POINTS

_MAX_MEMBERS = 50
_POINT_NAMES = ("points", "coordinates", "coords", "vertices", "positions", "data")
_SAMPLE = 20


def recognise(source: Input) -> bool:
    start = "".join(chain.from_iterable(first_words(source, 3)))
    if source.extension in ("", ".txt"):
        return re.match(r'\[\[.|\[\{|\{"', start) is not None
    return re.match(r'\[?\{"[^"]*":', start) is not None


@dataclass
class _Survey:
    """What an object holds. Each dict gives the length of some of its members."""

    kind: str = ""  # "geojson", "esri", "topojson" or "gltf", if it is one of those
    keys: dict[str, None] = field(default_factory=dict)
    tables: dict[str, int] = field(default_factory=dict)
    columns: dict[str, int] = field(default_factory=dict)
    indexed: dict[str, int] = field(default_factory=dict)  # as pandas has it: {"0": "a"}
    header: list[str] = field(default_factory=list)
    nested: list[str] = field(default_factory=list)  # objects that hold a table of their own
    beside: dict[str, object] = field(default_factory=dict)  # the short members

    def unread(self, taken: str | None = None) -> list[str]:
        """The other members that may hold points."""
        names = (name for name in (*self.tables, *self.nested) if name != taken)
        return [quoted(name) for name in names if name.lower() not in NOT_POINTS]

    def _take_array(self, key: str, member: Iterable[object]) -> None:
        parts = iter(member)
        start = list(islice(parts, 1))
        if start and isinstance(start[0], ARRAY + OBJECT):
            if key == "features":
                self.kind = _kind_of_features(chain(start, parts))
            self.tables[key] = 0 if self.kind else 1 + sum(1 for _ in parts)
        elif key == "columns" and isinstance(member, list):  # pandas' "split" layout
            self.header = [v if isinstance(v, str) else "" for v in member]
        elif start:
            self.columns[key] = 1 + sum(1 for _ in islice(parts, MAX_POINTS))

    def take(self, top: dict[str, object] | LongObject) -> "_Survey":
        stated: object = None
        for key, member in top.items():
            self.keys[key] = None
            stated = member if key == "type" else stated
            member = whole(member) if key == "geometry" and stated != "Feature" else member
            if not isinstance(member, LongArray | LongObject) and len(self.beside) < 1000:
                self.beside |= flat({key: member})
            if stated == "Topology" and key in ("type", "arcs", "objects"):
                self.kind = "topojson"
            elif key in ("accessors", "asset") and {"accessors", "asset"} <= self.keys.keys():
                self.kind = "gltf"
            elif esri.marks(key, member):
                self.kind = "esri"
            elif geojson.marks(key, member, stated, self.keys):
                self.kind = "geojson"
            elif isinstance(member, ARRAY):
                self._take_array(key, member)
            elif isinstance(member, OBJECT):
                own = self.columns if role(key) else self.indexed
                holds = [_is_table(part) for _, part in member.items()]
                own[key] = len(holds)
                self.nested += [key] * any(holds)
            if {"attributes", "geometry"} <= self.indexed.keys():
                self.kind = self.kind or "esri"
            if self.kind:
                break
        return self


def _is_table(item: object) -> bool:
    return isinstance(item, ARRAY) and isinstance(next(iter(item), None), ARRAY + OBJECT)


def _kind_of_features(items: Iterable[object]) -> str:
    """The first features may have no place, and so not show whose they are."""
    for item in islice(items, _SAMPLE):
        if isinstance(item, OBJECT):
            survey = _Survey().take(item)
            if survey.kind in ("geojson", "esri"):
                return survey.kind
    return ""


def _member(source: Input, name: str) -> Iterable[object]:
    """A member of the top object, from a fresh pass over the file."""
    top = next(documents(source))
    assert isinstance(top, OBJECT)
    member = next(v for key, v in top.items() if key == name and isinstance(v, ARRAY + OBJECT))
    return (v for _, v in member.items()) if isinstance(member, OBJECT) else member


def _extras(source: Input, lengths: dict[str, int], length: int) -> dict[str, Iterable[object]]:
    """The members that have a value for each point."""
    names = [name for name, n in lengths.items() if n == length][:_MAX_MEMBERS]
    return {name: _member(source, name) for name in names}


def _read_columns(source: Input, top: _Survey) -> Collector:
    length = max(top.columns.values())
    if short := [name for name, n in top.columns.items() if n < length]:
        if any(map(role, short)) or not names_coordinates(list(top.columns)):
            raise InputError(f"The arrays differ in length: {quoted(short[0])} is shorter.")
        source.warn(f"Shorter arrays set aside: {listed([quoted(s) for s in short])}.")
    names = [name for name in top.columns if name not in short]
    if len(names) > _MAX_MEMBERS:
        raise InputError(f"The JSON object has more than {_MAX_MEMBERS} arrays.")
    if source.columns is None and not names_coordinates(names):
        # {"a": [1, 2], "b": [3, 4]} may as well be two named points.
        reason = "It is not clear whether the JSON's arrays are columns of coordinates."
        raise question(reason, [TableColumn(name) for name in names], [])
    if others := top.unread():
        source.warn(f"Read an array for each coordinate, and not {listed(others)}.")
    paging.check(source, top.beside, length)
    rows = zip(*(_member(source, name) for name in names), strict=False)
    return json_rows.read(source, map(list, rows), names, _extras(source, top.indexed, length))


def _read_members(source: Input, top: _Survey) -> Collector:
    """An object that holds the points in one member, or a coordinate in each."""
    tables = list(top.tables)
    asked = layers.pick(source, tables, "array")
    if asked is None and (names_coordinates(list(top.columns)) or not tables):
        return _read_columns(source, top)
    named = [name for name in tables if source.columns == (name,)]
    if asked is not None:
        named = [tables[asked]]
    elif named:
        source.columns = None
    chosen = bool(named)
    named = named or [name for name in tables if name.lower() in _POINT_NAMES] or tables
    if len(named) > 1:
        raise InputError(
            f"The JSON holds several arrays ({listed([quoted(name) for name in named])}); "
            "name one with --columns."
        )
    others = top.unread(named[0])
    tell = source.warn if others and not chosen else source.note
    tell(f"Read the array {quoted(named[0])}{f', and not {listed(others)}' if others else ''}.")
    paging.check(source, top.beside, top.tables[named[0]])
    extras = _extras(source, top.columns, top.tables[named[0]])
    return json_rows.read(source, _member(source, named[0]), top.header, extras)


def _named_records(source: Input) -> Iterator[object]:
    """The points of an object such as {"Oslo": {"lat": 59.9, "lon": 10.7}}."""
    top = next(documents(source, whole_objects=False))
    assert isinstance(top, OBJECT)
    for i, (key, member) in enumerate(top.items()):
        record = whole(member)
        if not isinstance(record, dict) or not (i or names_coordinates(list(flat(record)))):
            raise InputError(json_rows.NO_POINTS)  # settings, say
        yield {"key" if "name" in record else "name": key} | record


class _JsonCounter:
    """Counts arrays of numbers, or else records, until it meets a mesh's faces or their like."""

    def __init__(self) -> None:
        self._ended = False

    def __call__(self, block: bytes) -> int:
        own = block.translate(None, b" \n")
        self._ended = self._ended or any(f'"{name}":[['.encode() in own for name in NOT_POINTS)
        arrays = own.count(b"0]") - own.count(b'],"') - own.count(b'"bbox"')
        return 0 if self._ended else max(arrays, own.count(b"},{") + own.count(b"}{"))


def read(source: Input) -> Collector:
    census.check(source, _JsonCounter())
    tops = documents(source)
    top = next(tops, None)
    rows: Iterable[object] = documents(source)  # one point, or one to a line
    if isinstance(top, OBJECT):
        survey = _Survey().take(top)
        kind = survey.kind
        if kind in ("topojson", "gltf"):
            return topojson.read(source) if kind == "topojson" else gltf.read(source)
        if not kind and next(tops, None) is None:
            if survey.tables or survey.columns:
                return _read_members(source, survey)
            if not names_coordinates(list(survey.keys)):
                rows = _named_records(source)
    elif isinstance(top, ARRAY):
        parts = iter(top)
        first = next(parts, None)
        kind = _kind_of_features(chain([first], parts))
        if first is None or isinstance(first, ARRAY + OBJECT):
            rows = chain.from_iterable(d if isinstance(d, ARRAY) else [d] for d in rows)
    else:
        raise InputError(json_rows.NO_POINTS)
    layers.pick(source, [])
    if kind:
        return geojson.read(source) if kind == "geojson" else esri.read(source)
    return json_rows.read(source, rows)
