"""Points in JSON that are all arrays of one length, or all records."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice

import numpy as np

from mbsviz.files.formats import geojson
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.gathering.properties import MAX_KEYS, cell
from mbsviz.files.maps import systems
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.streams.json_stream import LongArray, LongObject, coordinate, flat, whole
from mbsviz.files.streams.records import choose_beside
from mbsviz.files.tables import angles, cells, kinds, positions
from mbsviz.files.tables.columns import Choice, TableColumn, names_coordinates
from mbsviz.files.tables.coordinates import in_cell
from mbsviz.files.tables.names import is_index_name, names_position, role
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_COORDINATES, MAX_DIMENSION

NO_POINTS = "The JSON holds no points: expected an array such as [[1, 2], [3, 4]]."
_LAT_LON = re.compile(r"(?i).{0,40}?(lat|lon|lng)[a-z]*?_?(?!\1)(lat|lon|lng)(?:g?itude|g)?")
_BATCH = 200  # so few objects are alive at once that the garbage collector has little to do


def _short(item: object) -> object:
    """An item that is to be one point, and so cannot be long, as a plain list or dict."""
    if isinstance(item, LongArray):
        values = list(islice(item, MAX_DIMENSION + 1))
        check_size(0, len(values))
        return values
    if isinstance(item, LongObject):
        return {key: whole(member) for key, member in islice(item.items(), MAX_DIMENSION)}
    return item


def _is_quoted(key: str, part: object) -> bool:
    """Whether this is a number of a position, written as text."""
    numeric = type(part) is str and cells.is_number(part)
    return numeric and bool(names_position(key) or _LAT_LON.fullmatch(key))


def _flat(item: object, deep: bool = False) -> object:
    """A record with what is nested in it, such as "position": [1, 2], as members of its own."""
    if not isinstance(item, dict):
        return item
    own: dict[str, object] = {}
    for key, member in item.items():
        if isinstance(member, dict):
            own |= flat(member, f"{key}.") if deep else {f"{key}.{k}": v for k, v in member.items()}
        elif (
            isinstance(member, list)
            and len(member) <= MAX_DIMENSION
            and all(type(part) is float or _is_quoted(key, part) for part in member)
        ):
            angled = _LAT_LON.fullmatch(key) if len(member) == 2 else None
            ends = [f".{end}" for end in angled.groups()] if angled else range(1, len(member) + 1)
            own |= {f"{key}{end}": part for end, part in zip(ends, member, strict=True)}
        else:
            own[key] = member
    return own


def _names_coordinates(sample: list[object], deep: bool) -> bool:
    records = (record for item in sample if isinstance(record := _flat(item, deep), dict))
    return names_coordinates(list(dict.fromkeys(chain(*records)))[:MAX_DIMENSION])


def _text_column(name: str, texts: list[str]) -> TableColumn:
    kind = kinds.kind(texts)
    if kind == "angle":
        return TableColumn(
            name, kind, hemisphere=angles.hemisphere(list(map(angles.letter, texts)))
        )
    if kind == "place" and all(len(positions.positions(text) or []) < 2 for text in texts):
        return TableColumn(name, kind, place=positions.place(name, texts))
    return TableColumn(name, "text")


def _position(sample: list[object], header: list[str]) -> list[int] | None:
    """The parts of the one array that is named as a position, such as "pos": [1, 2]."""
    records = (item for item in sample if isinstance(item, dict))
    keys = {key for item in records for key, member in item.items() if isinstance(member, list)}
    named = [key for key in keys if names_position(key)]
    if len(named) != 1:
        return None
    form = re.escape(named[0]) + r"\d+"
    parts = [i for i, name in enumerate(header) if re.fullmatch(form, name)]
    return parts if len(parts) > 1 else None


def _shown(value: object) -> str:
    return "" if value is None else str(value)[:80].removesuffix(".0" * (type(value) is float))


def _column(name: str, values: list[object]) -> TableColumn:
    given = [v for v in values if v is not None]
    numbers = [v for v in given if type(v) is float or (type(v) is str and cells.is_number(v))]
    if not given and name:
        return TableColumn(name, "empty")
    if 2 * len(numbers) < len(given):
        return _text_column(name, [v for v in given if type(v) is str])
    counts = all(type(v) is str or (type(v) is float and v.is_integer()) for v in numbers)
    return TableColumn(name, "index" if counts and is_index_name(name) else "number")


def _as_names(item: object) -> list[str] | None:
    """The first row as a header, if it is all text."""
    if isinstance(item, list) and all(type(v) is str and not cells.is_number(v) for v in item):
        return item
    return None


def _as_rows(items: Iterable[object], header: list[str], records: bool, start: int) -> list[list]:
    rows = []
    for index, item in enumerate(items, start):
        if item is None:
            rows.append([None] * len(header))
        elif records and isinstance(item, dict):
            rows.append([item.get(name) for name in header])
        elif not records and isinstance(item, list) and len(item) == len(header):
            rows.append(item)
        else:
            expected = "a record" if records else f"an array of {len(header)} values"
            raise InputError(f"Point {index:,} is not {expected}, as the first is.")
    return rows


class _Late:
    """Members that the first records do not have."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = set(known)
        self._keys: set[str] = set()

    def columns(self, batch: list[object], rows: int) -> dict[str, list[object]]:
        records = [item if isinstance(item, dict) else {} for item in batch]
        keys = [key for key in dict.fromkeys(chain(*records)) if key not in self._known]
        room = min(MAX_KEYS, MAX_COORDINATES // rows) - len(self._keys)
        self._keys.update([key for key in keys if key not in self._keys][: max(0, room)])
        kept = {key: key.encode(errors="replace").decode() for key in keys if key in self._keys}
        return {title: [cell(record.get(key)) for record in records] for key, title in kept.items()}


def _parts(
    source: Input, row: list, choice: Choice, columns: list[TableColumn], east: str
) -> list[object]:
    """The picked values of a row, with numbers for the angles and positions among them."""
    values = [row[i] for i in choice.picks]
    if (place := choice.place) and values[0] is not None:
        found = in_cell(source, str(values[0]), place, east) or []
        parts: list = found[0] if len(found) == 1 else [[]] * choice.dimension  # to be refused
        return [*parts, *values[choice.dimension :]]
    for k, i in enumerate(choice.picks):
        if columns[i].kind == "angle" and isinstance(row[i], str):
            angle = angles.degrees(row[i], east)
            values[k] = row[i] if angle is None else angle
    return values


def _add(
    source: Input,
    collector: Collector,
    choice: Choice,
    described: list[TableColumn],
    east: str,
    rows: list[list],
    late: dict[str, list],
) -> None:
    picks, own = list(zip(choice.picks, choice.names, strict=True)), rows
    if any(described[i].kind in ("angle", "place") for i in choice.picks):
        picks = list(enumerate(choice.names))
        own = [_parts(source, row, choice, described, east) for row in rows]
    numbered = enumerate(own, collector.rows + 1)
    values = [coordinate(row[i], index, name) for index, row in numbered for i, name in picks]
    columns = {key: [cell(row[i]) for row in rows] for key, i in choice.others.items()}
    collector.add(np.array(values), columns=columns | late)


def read(
    source: Input,
    items: Iterable[object],
    names: list[str] | None = None,
    extras: Mapping[str, Iterable[object]] | None = None,
) -> Collector:
    """`extras` are further columns, which are no candidates for the coordinates."""
    stream: Iterator[object] = map(_short, items)
    sample = list(islice(stream, _BATCH))
    # Objects inside objects are entered only if the coordinates are named there and not above.
    deep = not _names_coordinates(sample, False) and _names_coordinates(sample, True)
    flats = [_flat(item, deep) for item in sample]
    records = [item for item in flats if isinstance(item, dict)]
    if records:
        names = list(dict.fromkeys(chain(*records)))
        place = geojson.place_key([item for item in sample if isinstance(item, dict)])
        if place is not None and not names_coordinates(names):
            return geojson.read_records(source, chain(sample, stream), place)
    elif not names and len(sample) > 1 and (names := _as_names(sample[0])):
        sample, flats, extras = sample[1:], flats[1:], None
    position = _position(sample, names or [])
    if flats != sample:
        sample, stream = flats, map(partial(_flat, deep=deep), stream)
    first = next((item for item in sample if item is not None), None)
    if not isinstance(first, list | dict) or not first:
        raise InputError(NO_POINTS)
    header = names or [""] * len(first)
    check_size(0, len(header))
    beside = {name: iter(values) for name, values in (extras or {}).items()}

    def rows_of(batch: list[object], start: int) -> list[list]:
        rows = _as_rows(batch, header, bool(records), start)
        more = beside.values()
        return [[*row, *(next(own, None) for own in more)] for row in rows] if beside else rows

    rows = rows_of(sample, 1)
    columns = [_column(name, [row[i] for row in rows]) for i, name in enumerate([*header, *beside])]
    preview = [list(map(_shown, row)) for row in rows[: 20 + 10_000 // len(columns)]]
    own, others = columns[: len(header)], columns[len(header) :]
    choice = choose_beside(source, own, others, preview, position, judge=position is None)
    letters = [angles.letter(row[i]) for row in preview for i in choice.picks[:2]]
    collector = Collector(source, choice.names, "point")
    add = partial(_add, source, collector, choice, columns, angles.east_letter(letters, header))
    add(rows, {})
    late = _Late([*header, *source.keys])
    while batch := list(islice(stream, _BATCH)):
        more = late.columns(batch, collector.rows) if records else {}
        for key in filter(role, more if source.columns is None else ()):
            source.warn(f"Only later records have {quoted(key)}, so it is not a coordinate.")
        add(rows_of(batch, collector.rows + 1), more)
    collector.take_system(systems.stated(source), range(choice.dimension))
    return collector
