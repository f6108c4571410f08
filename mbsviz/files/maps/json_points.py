"""JSON: arrays of points or of records, an array for each coordinate, or a map."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Any

from mbsviz.files import layers
from mbsviz.files.columns import NOT_POINTS, Columns, Records, as_column, joined
from mbsviz.files.formats import gltf
from mbsviz.files.found import Found
from mbsviz.files.maps import json_maps
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.json_values import Text, flat
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.systems import DEGREES, System
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.choosing import question
from mbsviz.files.tables.coordinates import of_columns
from mbsviz.files.tables.heads import Head
from mbsviz.files.tables.names import names_coordinates, names_position, role
from mbsviz.files.text import batches
from mbsviz.solver.checks import InputError, check_size

_NO_POINTS = "The JSON holds no points: expected an array such as [[1, 2], [3, 4]]."
_POINT_NAMES = ("points", "coordinates", "coords", "vertices", "positions", "data")
_LAT_LON = re.compile(r"(?i).{0,40}?(lat|lon|lng)[a-z]*?_?(?!\1)(lat|lon|lng)(?:g?itude|g)?")
_MORE = re.compile(
    r"exceededtransferlimit|(?:is)?truncated|incomplete(?:results)?|has(?:more|next(?:page)?)"
    r"|next(?:link|url|page|(?:page)?token|cursor)?"
)
_TOTAL = re.compile(r"numbermatched|matched|nhits|count|total(?:features|count|results|records)?")


def recognise(source: Input) -> bool:
    start = (
        r'\[\s*\[\s*\S|\[\s*\{|\{\s*"'
        if source.extension in ("", ".txt")
        else r'\[?\s*\{\s*"[^"]*"\s*:'
    )
    return re.match(rf"[\s\x1e]*(?:{start})", source.start) is not None


def _check_paging(source: Input, top: Mapping[str, Any], found: int) -> None:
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


def _record(item: Any, depth: int) -> dict[str, Any]:
    """With what is nested in it, such as "position": [1, 2], as members of its own."""
    own: dict[str, Any] = {}
    for key, member in flat(item, depth=depth).items():
        if (
            type(member) is list
            and 0 < len(member) <= 1000
            and all(is_number(str(v)) for v in member)
        ):
            angled = _LAT_LON.fullmatch(key) if len(member) == 2 else None
            ends = [f".{end}" for end in angled.groups()] if angled else range(1, len(member) + 1)
            own |= {f"{key}{end}": part for end, part in zip(ends, member, strict=True)}
        else:
            own[key] = member
    return own


def _of_arrays(items: Iterable[Any], names: list[str]) -> Columns:
    parts, count = [], 0
    for batch in batches(items):
        batch = [[None] * len(names) if item is None else item for item in batch]
        for i, item in enumerate(batch, count + 1):
            if type(item) is not list or len(item) != len(names):
                raise InputError(
                    f"Point {i:,} is not an array of {len(names)} values, as the first is."
                )
        parts.append(
            {
                n: as_column(list(own))
                for n, own in zip(names, zip(*batch, strict=True), strict=True)
            }
        )
        check_size(count := count + len(batch), len(names))
    return joined(parts)


def _of_records(source: Input, sample: list[dict], items: Iterable[Any]) -> Columns | Features:
    def names(depth: int) -> list[str]:
        return list(dict.fromkeys(key for item in sample for key in _record(item, depth)))[:1000]

    places = {
        key for item in sample for key, member in item.items() if json_maps.is_geometry(member)
    }
    if len(places) == 1 and not names_coordinates(names(1)):
        features, key = Features(source), places.pop()
        for item in items:
            json_maps.add_geometry(source, features, item.pop(key, None))
            features.end(flat(item))
        features.is_degrees = not any(isinstance(item.get(key), str) for item in sample)
        return features
    # Objects inside objects are entered only if the coordinates are named there and not above.
    depth = 9 if not names_coordinates(names(1)) and names_coordinates(names(9)) else 1
    records = Records()
    for item in items:
        is_flat = type(item) is dict and {dict, list}.isdisjoint(map(type, item.values()))
        records.add(item if is_flat else _record(item, depth))
    return records.columns()


def _gathered(source: Input, items: Iterable[Any], has_z: bool = True) -> Columns | Features | list:
    """The items of an array, in the form that suits the first of them."""
    sample = list(islice(rest := iter(items), 200))
    every, first = chain(sample, rest), next((item for item in sample if item is not None), None)
    if any(map(json_maps.is_feature, sample[:20])):
        features = Features(source)
        features.is_degrees = not any(map(json_maps.is_esri, sample))
        for item in every:
            json_maps.add_feature(source, features, item, has_z)
        return features
    if isinstance(first, dict):
        return _of_records(source, [dict(item) for item in sample if isinstance(item, dict)], every)
    if not isinstance(first, list) or not first:
        return list(every)
    if len(sample) > 1 and all(type(name) is str and not is_number(name) for name in first):
        return _of_arrays(islice(every, 1, None), first)
    return _of_arrays(every, [str(i + 1) for i in range(len(first))])


def _finished(
    source: Input, table: Columns | Features | list, beside: Columns | None = None
) -> Found:
    if isinstance(table, Features):
        return table.finish(DEGREES if table.is_degrees else System())
    if isinstance(table, list) or not table:
        raise InputError(_NO_POINTS)
    # The parts of the one array that is named as a position, such as "pos": [1, 2].
    parts = [i for i, key in enumerate(table) if key[-1:].isdigit() and names_position(key[:-1])]
    is_one = len({list(table)[i][:-1] for i in parts}) == 1 < len(parts)
    return of_columns(source, table, parts if is_one else (), beside, judge=not is_one)


def _of_members(source: Input, top: dict[str, Any], tables: dict[str, Any]) -> Found:
    """An object that holds the points in one member, or a coordinate in each."""
    # pandas writes a column as {"0": 1.5, "1": 2}.
    own = {
        k: list(v.values()) if isinstance(v, dict) else v
        for k, v in top.items()
        if isinstance(v, list | dict)
    }
    arrays = {key: as_column(values) for key, values in own.items() if values and key != "columns"}
    nested = [
        k
        for k, v in top.items()
        if isinstance(v, dict)
        and any(type(p) is list and p and type(p[0]) in (list, dict) for p in v.values())
    ]
    asked, names = layers.pick(source, list(tables), "array"), list(tables)
    if asked is None and (names_coordinates(list(arrays)) or not tables):
        if not names_coordinates(list(arrays)) and source.columns is None:
            # {"a": [1, 2], "b": [3, 4]} may as well be two named points.
            reason = "It is not clear whether the JSON's arrays are columns of coordinates."
            raise question(reason, [Head(name) for name in arrays])
        length = max(len(own) for key, own in arrays.items() if role(key) or source.columns)
        if short := [key for key, own in arrays.items() if len(own) != length and role(key)]:
            raise InputError(f"The arrays differ in length: {quoted(short[0])} is shorter.")
        name, table, arrays = "", {k: own for k, own in arrays.items() if len(own) == length}, {}
    else:
        if (
            asked is None
            and isinstance(source.columns, tuple)
            and len(source.columns) == 1
            and source.columns[0] in names
        ):
            asked, source.columns = names.index(str(source.columns[0])), None
        named = [n for n in names if n.lower() in _POINT_NAMES] or names
        if asked is None and len(named) > 1:
            raise InputError(
                f"The JSON holds several arrays ({listed(list(map(quoted, named)))}); name one with --columns."
            )
        table = tables[name := named[0] if asked is None else names[asked]]
    if others := [
        quoted(n) for n in (*names, *nested) if n != name and n.lower() not in NOT_POINTS
    ]:
        (source.warn if asked is None else source.note)(f"Left out other arrays: {listed(others)}.")
    if isinstance(table, Features):
        return _finished(source, table)
    if len(header := top.get("columns") or ()) == len(table) and name:  # pandas' "split" layout
        table = {
            n if isinstance(n, str) else k: own
            for n, (k, own) in zip(header, table.items(), strict=True)
        }
    _check_paging(source, top, length := len(next(iter(table.values()))))
    return _finished(
        source,
        table,
        {k: own for k, own in arrays.items() if len(own) == length and k not in table},
    )


def _of_object(source: Input, text: Text) -> Found | None:
    """None if the object is one of a sequence, or is one point."""
    top: dict[str, Any] = {}
    tables: dict[str, Any] = {}
    starts: dict[str, int] = {}
    for key in text.parts(text.key):
        is_long = text.peek() == "[" and key not in (
            "arcs",
            "links",
            "accessors",
            "coordinates",
            *json_maps.ESRI_SHAPES[1:],
        )
        starts[key] = text.at
        try:
            top[key] = (
                _gathered(source, text.parts(text.value), json_maps.has_heights(top))
                if is_long
                else text.value()
            )
        except InputError:
            if key == "features" or key.lower() in _POINT_NAMES:
                raise
            text.at = starts[key]
            top[key] = text.value()  # it is no table, as a mesh's ragged faces are not
        if is_long and not isinstance(top[key], list):
            tables[key] = top.pop(key)
    if text.peek():
        return None
    if {"accessors", "asset"} <= top.keys():
        return gltf.read(source)
    if top.get("type") == "Topology":
        topology = json_maps.Topology(features := Features(source), top)
        json_maps.take_system(features, top)
        for i in layers.all_or_one(source, names := list(top["objects"])):
            topology.take(top["objects"][names[i]], names[i], {})
        topology.warn_of_unused(source)
        return features.finish()
    if (
        isinstance(features := tables.get("features") or tables.get("geometries"), Features)
        or "features" in top
    ):
        if top.get("transform"):
            raise InputError(
                "The Esri JSON is quantized. Ask for it without quantizationParameters."
            )
        if not json_maps.has_heights(top):  # which may be said after the features
            text.at = starts["features"]
            features = _gathered(source, text.parts(text.value), False)
        if not isinstance(features, Features):
            raise InputError("The file holds no points.")
        layers.pick(source, [])
        json_maps.take_system(features, top)
        _check_paging(source, top, features.count)
        return _finished(source, features)
    if json_maps.is_feature(top) or (
        names_coordinates(list(top))
        and not any(isinstance(top[k], list | dict) for k in top if role(k))
    ):
        return None
    if type(own := top.get("coordinates")) is list and own and type(own[0]) is list:
        tables["coordinates"] = _gathered(source, top.pop("coordinates"))
    if tables or any(role(key) or isinstance(own, list) for key, own in top.items()):
        return _of_members(source, top, tables)
    if not all(isinstance(own, dict) for own in top.values()) or not names_coordinates(
        list(flat(next(iter(top.values()), {})))
    ):
        raise InputError(_NO_POINTS)
    # Records under their names, such as {"Oslo": {"lat": 59.9, "lon": 10.7}}. Two may share one.
    text.at = 0
    pairs = text.parts(lambda: (text.key(), text.value()))
    return _finished(
        source,
        _gathered(source, ({"key" if "name" in own else "name": key} | own for key, own in pairs)),
    )


def read(source: Input) -> Found:
    source.check_count(b"0]", b"},{", b"}{", ignored=b" \n")
    text = Text(source)
    if text.peek() == "{" and (found := _of_object(source, text)):
        return found
    layers.pick(source, [])
    text.at = 0
    is_nested = re.match(r"\s*\[\s*(?:[\[{\]]|null)", source.start)
    arrays = (text.parts(text.value) for _ in iter(text.peek, ""))
    return _finished(
        source, _gathered(source, chain.from_iterable(arrays) if is_nested else text.documents())
    )
