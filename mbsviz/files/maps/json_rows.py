"""The items of a JSON array as points: arrays of one length, records, or features."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

import numpy as np

from mbsviz.files.columns import Columns, Records, as_column, joined
from mbsviz.files.details import TEXT
from mbsviz.files.found import Found
from mbsviz.files.maps import json_maps
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.json_values import flat
from mbsviz.files.source import Input
from mbsviz.files.systems import DEGREES, System
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.coordinates import of_columns
from mbsviz.files.tables.names import names_coordinates, names_position
from mbsviz.files.text import batches
from mbsviz.solver.checks import InputError, check_size

NO_POINTS = "The JSON holds no points: expected an array such as [[1, 2], [3, 4]]."
_LAT_LON = re.compile(r"(?i).{0,40}?(lat|lon|lng)[a-z]*?_?(?!\1)(lat|lon|lng)(?:g?itude|g)?")


def _is_numeric(part: object) -> bool:
    return type(part) in (float, int) or (type(part) is str and is_number(part))


def _record(item: Any, depth: int) -> dict[str, Any]:
    """With what is nested in it, such as "position": [1, 2], as members of its own."""
    own: dict[str, Any] = {}
    for key, member in flat(item, depth=depth).items():
        if type(member) is list and 0 < len(member) <= 1000 and all(map(_is_numeric, member)):
            angled = _LAT_LON.fullmatch(key) if len(member) == 2 else None
            ends = [f".{end}" for end in angled.groups()] if angled else range(1, len(member) + 1)
            own |= {f"{key}{end}": part for end, part in zip(ends, member, strict=True)}
        else:
            own[key] = member
    return own


def _names_coordinates(sample: list[dict], depth: int) -> bool:
    return names_coordinates(list({key for item in sample for key in _record(item, depth)})[:1000])


def _of_arrays(items: Iterable[Any], names: list[str]) -> Columns:
    parts, count, width = [], 0, len(names)
    for batch in batches(items):
        rows = [[None] * width if item is None else item for item in batch]
        for i, row in enumerate(rows, count + 1):
            if type(row) is not list or len(row) != width:
                raise InputError(f"Point {i:,} is not an array of {width} values, as the first is.")
        columns = (as_column(list(own)) for own in zip(*rows, strict=True))
        parts.append(dict(zip(names, columns, strict=True)))
        check_size(count := count + len(rows), width)
    return joined(parts)


def _of_records(source: Input, items: Iterable[Any], sample: list[dict], beside: Columns) -> Found:
    is_named = _names_coordinates(sample, 1)
    places = {k: own for item in sample for k, own in item.items() if json_maps.is_geometry(own)}
    if len(places) == 1 and not is_named:
        features, (key, shape) = Features(source), places.popitem()
        for item in items:
            json_maps.add_geometry(source, features, item.pop(key, None))
            features.end(flat(item))
        return features.finish(System() if isinstance(shape, str) else DEGREES)
    # Objects inside objects are entered only if the coordinates are named there and not above.
    depth, records = 9 if not is_named and _names_coordinates(sample, 9) else 1, Records()
    is_flat = all(_record(item, depth) == item for item in sample)
    for item in items:
        records.add(item if is_flat and item else _record(item, depth))
    found = of_table(source, records.columns(), beside)
    x, z = found.columns[found.axes[0]], found.columns[found.axes[-1]]
    may_lack = len(found.axes) == 3 and source.columns is None and TEXT not in (x.dtype, z.dtype)
    if may_lack and (np.isnan(z) & ~np.isnan(x)).any():
        ways = [",".join(found.axes[:d]) for d in (3, 2)]
        choices = [(f"Read {way}", {"columns": way}) for way in ways]
        source.doubt("Only some of the records have a z. Is z a coordinate?", choices)
    return found


def of_table(source: Input, table: Columns, beside: Columns) -> Found:
    """Those of the columns `beside` it are kept that have a value for each point."""
    if not table:
        raise InputError(NO_POINTS)
    length = len(next(iter(table.values())))
    beside = {key: own for key, own in beside.items() if len(own) == length and key not in table}
    # The parts of the one array that is named as a position, such as "pos": [1, 2].
    parts = {i: k[:-1] for i, k in enumerate(table) if k[-1:].isdigit() and names_position(k[:-1])}
    default = list(parts) if len(set(parts.values())) == 1 < len(parts) else []
    return of_columns(source, table, default, beside, judge=not default)


def read(source: Input, items: Iterable[Any], beside: Columns, header: Iterable = ()) -> Found:
    sample = list(islice(rest := iter(items), 200))
    every, first = chain(sample, rest), next(filter(None, sample), None)
    if any(map(json_maps.is_feature, sample)):
        return json_maps.finish(source, json_maps.gathered(source, every), {})
    if isinstance(first, dict):
        return _of_records(source, every, [own for own in sample if type(own) is dict], beside)
    if not isinstance(first, list):
        raise InputError(NO_POINTS)
    if len(sample) > 1 and all(type(name) is str and not is_number(name) for name in first):
        header, beside = next(every), {}
    names = [name for name in header if type(name) is str]
    if len(set(names)) != len(first):
        names = [str(i + 1) for i in range(len(first))]
    return of_table(source, _of_arrays(every, names), beside)
