"""JSON: arrays of points or of records, or an array for each coordinate."""

import re
from collections.abc import Iterable
from itertools import chain, islice

from mbsviz.files.collector import Collector
from mbsviz.files.formats import geojson
from mbsviz.files.json_stream import ARRAY, OBJECT, LongArray, LongObject, coordinate, documents
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Source
from mbsviz.files.tables import cells
from mbsviz.files.tables.columns import (
    Column,
    choose,
    is_index_name,
    names_coordinates,
    question,
    role,
)
from mbsviz.files.text import first_words
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_DIMENSION, MAX_POINTS

_MAX_MEMBERS = 50
_NO_POINTS = "The JSON holds no points: expected an array such as [[1, 2], [3, 4]]."
_POINT_NAMES = ("points", "coordinates", "coords", "vertices", "positions", "data")
_BATCH = 200  # so few objects are alive at once that the garbage collector has little to do


def recognise(source: Source) -> bool:
    start = "".join(chain.from_iterable(first_words(source, 3)))
    return source.extension in ("", ".txt") and re.match(r'\[\[.|\[\{|\{"', start) is not None


def _short(item: object) -> object:
    """An item that is to be one point, and so cannot be long, as a plain list or dict."""
    if isinstance(item, LongArray):
        values = list(islice(item, MAX_DIMENSION + 1))
        check_size(0, len(values))
        return values
    return dict(islice(item.items(), MAX_DIMENSION)) if isinstance(item, LongObject) else item


def _flat(item: object) -> object:
    """A record with what is nested in it, such as "position": [1, 2], as members of its own."""
    if not isinstance(item, dict):
        return item
    flat = {}
    for key, member in item.items():
        if isinstance(member, dict):
            flat.update({f"{key}.{name}": part for name, part in member.items()})
        elif isinstance(member, list) and all(type(part) is float for part in member):
            flat.update({f"{key}{i}": part for i, part in enumerate(member, 1)})
        else:
            flat[key] = member
    return flat


def _column(name: str, values: list[object]) -> Column:
    given = [v for v in values if v is not None]
    numbers = [v for v in given if type(v) is float or (type(v) is str and cells.is_number(v))]
    if not given and name:
        return Column(name, "empty")
    if 2 * len(numbers) < len(given):
        return Column(name, "text")
    whole = all(type(v) is str or (type(v) is float and v.is_integer()) for v in numbers)
    return Column(name, "index" if whole and is_index_name(name) else "number")


def _as_names(item: object) -> list[str] | None:
    """The first row as a header, if it is all text."""
    if isinstance(item, list) and all(type(v) is str and not cells.is_number(v) for v in item):
        return item
    return None


def _read_rows(
    source: Source, items: Iterable[object], names: list[str] | None = None
) -> Collector:
    """Points that are all arrays of one length, or all records."""
    stream = map(_short, items)
    sample = list(islice(stream, _BATCH))
    if any(_flat(item) != item for item in sample):
        sample, stream = list(map(_flat, sample)), map(_flat, stream)
    records = [item for item in sample if isinstance(item, dict)]
    if records:
        names = list(dict.fromkeys(key for record in records for key in record))
    elif not names and len(sample) > 1 and (names := _as_names(sample[0])):
        sample = sample[1:]
    first = next((item for item in sample if item is not None), None)
    if not isinstance(first, list | dict) or not first:
        raise InputError(_NO_POINTS)
    header = names or [""] * len(first)
    check_size(0, len(header))

    def as_row(item: object, index: int) -> list[object]:
        if item is None:
            return [None] * len(header)
        if records and isinstance(item, dict):
            return [item.get(name) for name in header]
        if not records and isinstance(item, list) and len(item) == len(header):
            return item
        expected = "a record" if records else f"an array of {len(header)} values"
        raise InputError(f"Point {index:,} is not {expected}, as the first is.")

    rows = [as_row(item, i) for i, item in enumerate(sample, 1)]
    columns = [_column(name, [row[i] for row in rows]) for i, name in enumerate(header)]
    preview = [["" if v is None else str(v)[:80] for v in row] for row in rows[:20]]
    choice = choose(source, columns, preview)
    collector = Collector(source, choice.names, "point")
    picks = list(zip(choice.picks, choice.names, strict=True))
    values: list[float] = []
    for index, item in enumerate(chain(sample, stream), 1):
        row = as_row(item, index)
        values += [coordinate(row[i], index, name) for i, name in picks]
        if len(values) > 2**13:
            collector.add(values)
            values = []
    collector.add(values)
    return collector


def _member(source: Source, name: str) -> Iterable[object]:
    """A member of the top object, from a fresh pass over the file."""
    top = next(documents(source))
    assert isinstance(top, OBJECT)
    member = next(v for key, v in top.items() if key == name and isinstance(v, ARRAY + OBJECT))
    return (v for _, v in member.items()) if isinstance(member, OBJECT) else member


def _read_members(
    source: Source, tables: list[str], columns: dict[str, int], header: list[str]
) -> Collector:
    """An object that holds the points in one member, or a coordinate in each."""
    if names_coordinates(list(columns)) or (columns and not tables):
        length = max(columns.values())
        if short := [name for name, n in columns.items() if n < length]:
            if any(map(role, short)) or not names_coordinates(list(columns)):
                raise InputError(f"The arrays differ in length: {quoted(short[0])} is shorter.")
            source.notes.append(f"Shorter arrays set aside: {listed([quoted(s) for s in short])}.")
        names = [name for name in columns if name not in short]
        if len(names) > _MAX_MEMBERS:
            raise InputError(f"The JSON object has more than {_MAX_MEMBERS} arrays.")
        if source.columns is None and not names_coordinates(names):
            # {"a": [1, 2], "b": [3, 4]} may as well be two named points.
            reason = "It is not clear whether the JSON's arrays are columns of coordinates."
            raise question(reason, [Column(name) for name in names], [])
        rows = zip(*(_member(source, name) for name in names), strict=False)
        return _read_rows(source, map(list, rows), names)
    wanted = [name for name in tables if source.columns == (name,)]
    if wanted:
        source.columns = None
    named = wanted or [name for name in tables if name.lower() in _POINT_NAMES] or tables
    if not named:
        raise InputError(_NO_POINTS)
    if len(named) > 1:
        raise InputError(
            f"The JSON holds several arrays ({listed([quoted(name) for name in named])}); "
            "name one with --columns."
        )
    source.notes.append(f"Read the array {quoted(named[0])}.")
    return _read_rows(source, _member(source, named[0]), header)


def read(source: Source) -> Collector:
    tops = documents(source)
    top = next(tops, None)
    tables: list[str] = []
    columns: dict[str, int] = {}
    header: list[str] = []
    if isinstance(top, OBJECT):
        keys = []
        for key, member in top.items():
            keys.append(key)
            if geojson.marks(key, member):
                return geojson.read(source)
            if isinstance(member, ARRAY):
                parts = iter(member)
                start = list(islice(parts, 1))
                if start and isinstance(start[0], ARRAY + OBJECT):
                    if key == "features" and geojson.is_feature(start[0]):
                        return geojson.read(source)
                    tables.append(key)
                elif key == "columns" and isinstance(member, list):  # pandas' "split" layout
                    header = [v if isinstance(v, str) else "" for v in member]
                elif start:
                    columns[key] = 1 + sum(1 for _ in islice(parts, MAX_POINTS))
            elif isinstance(member, OBJECT) and role(key):  # pandas' default: {"x": {"0": 1.5}}
                columns[key] = sum(1 for _ in member.items())
        several = any(True for _ in tops)
        if not several and (tables or columns):
            return _read_members(source, tables, columns, header)
        if not several and not names_coordinates(keys):  # settings, say, and not one point
            raise InputError(_NO_POINTS)
        return _read_rows(source, documents(source))
    if not isinstance(top, ARRAY):
        raise InputError(_NO_POINTS)
    first = next(iter(top), None)
    if geojson.is_feature(first):
        return geojson.read(source)
    if first is None or isinstance(first, ARRAY + OBJECT):
        arrays = (d if isinstance(d, ARRAY) else [d] for d in documents(source))
        return _read_rows(source, chain.from_iterable(arrays))
    return _read_rows(source, documents(source))  # one point, or one to a line
