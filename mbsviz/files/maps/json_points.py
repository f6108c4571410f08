"""JSON: finds where a file has its points, in an array, in an array for each axis, or as a map."""

import json
import re
from collections import deque
from typing import Any

from mbsviz.files import layers
from mbsviz.files.columns import NOT_POINTS, Columns, as_column
from mbsviz.files.formats import gltf
from mbsviz.files.found import Found
from mbsviz.files.maps import json_maps, json_rows, topojson
from mbsviz.files.maps.json_values import Text, flat, refusal
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.choosing import question
from mbsviz.files.tables.heads import Head
from mbsviz.files.tables.names import names_coordinates, role
from mbsviz.solver.checks import InputError

_POINT_NAMES = ("points", "coordinates", "coords", "vertices", "positions", "data")


def recognise(source: Input) -> bool:
    is_open = source.extension in ("", ".txt")
    start = r'\[\s*[\[{]|\{\s*"' if is_open else r'\[?\s*\{\s*"[^"]*"\s*:'
    return re.match(rf"[\s\x1e]*(?:{start})", source.start) is not None


def _of_arrays(source: Input, arrays: Columns) -> Found:
    """An array for each coordinate."""
    if not names_coordinates(list(arrays)) and source.columns is None:
        # {"a": [1, 2], "b": [3, 4]} may as well be two named points.
        reason = "It is not clear whether the JSON's arrays are columns of coordinates."
        raise question(reason, [Head(name) for name in arrays])
    lengths = {len(own) for key, own in arrays.items() if role(key)}
    if len(lengths) > 1:
        raise InputError("The arrays of the coordinates differ in length.")
    length = max(lengths or map(len, arrays.values()))
    return json_rows.of_table(source, {k: c for k, c in arrays.items() if len(c) == length}, {})


def _chosen_array(source: Input, names: list[str]) -> str:
    if (
        isinstance(source.columns, tuple)
        and len(source.columns) == 1
        and source.columns[0] in names
    ):
        source.sheet, source.columns = source.columns[0], None
    if source.sheet is None:
        names = [name for name in names if name.lower() in _POINT_NAMES] or names
    return names[layers.one_of(source, names, "array")]


def _of_members(source: Input, text: Text, top: dict[str, Any], starts: dict[str, int]) -> Found:
    """An object that holds the points in one member, or a coordinate in each."""
    arrays, nested = {}, []
    for key, own in top.items():
        values = list(own.values()) if isinstance(own, dict) else own  # as pandas writes a column
        if isinstance(values, list) and values and key not in (*starts, "columns"):
            arrays[key] = as_column(values)
            if any(type(part) is list and list in map(type, part[:1]) for part in values):
                nested.append(key)
    if not starts or (source.sheet is None and names_coordinates(list(arrays))):
        name, found = "", _of_arrays(source, arrays)
    else:
        name = _chosen_array(source, list(starts))
        found = json_rows.read(source, text.items(starts[name]), arrays, top.get("columns") or ())
    others = [key for key in (*starts, *nested) if key != name and key.lower() not in NOT_POINTS]
    if others and source.sheet is None:
        source.warn(f"Left out other arrays: {listed([quoted(key) for key in others])}.")
    json_maps.check_paging(source, top, len(found.columns[found.axes[0]]))
    return found


def _named_records(source: Input, text: Text) -> Found:
    """Such as {"Oslo": {"lat": 59.9, "lon": 10.7}}. Two of them may share a name."""
    text.at = 0
    text.peek()
    pairs = ((key, text.value()) for key in text.members())
    records = ({"key" if "name" in own else "name": key} | own for key, own in pairs)
    return json_rows.read(source, records, {})


def _of_object(source: Input, text: Text) -> Found | None:
    """None if the object is one point, or one of a sequence."""
    top: dict[str, Any] = {}
    starts, features = {}, None  # of the arrays that may be long
    for key in text.members():
        if text.holds_rows():
            starts[key] = text.at
        if key not in starts or key in ("arcs", "links", "coordinates"):
            top[key] = text.value()
            continue
        top[key] = [next(items := text.items(text.at))]
        if key == "features" and (json_maps.is_feature(top[key][0]) or "type" in top):
            features = json_maps.gathered(source, text.items(starts[key]))
        else:
            deque(items, 0)  # passes over the rest, until it is known which array is wanted
    is_one_point = names_coordinates([key for key in top if type(top[key]) not in (list, dict)])
    if text.peek() or (json_maps.is_feature(top) and not features) or (is_one_point and not starts):
        return None
    if features:
        return json_maps.finish(source, features, top)
    if {"accessors", "asset"} <= top.keys():
        return gltf.read(source)
    if top.get("type") == "Topology":
        return topojson.read(source, top)
    if any(role(key) or isinstance(own, list) for key, own in top.items()):
        return _of_members(source, text, top, starts)
    if not names_coordinates(list(flat(next(iter(top.values()), None)))):
        raise InputError(json_rows.NO_POINTS)
    return _named_records(source, text)


def read(source: Input) -> Found:
    source.check_count(b"0],[", b"},{", b"}{", ignored=b" \n")
    text = Text(source)
    try:
        if text.peek() == "{" and (found := _of_object(source, text)):
            return found
        layers.pick(source, [])
        return json_rows.read(source, text.rows(), {})
    except json.JSONDecodeError as error:
        raise refusal(error) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply.") from None
