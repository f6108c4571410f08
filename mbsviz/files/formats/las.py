"""LAS and LAZ scans, through laspy."""

import importlib.util
import struct
from collections import deque
from dataclasses import replace
from itertools import zip_longest
from typing import Any, BinaryIO, cast

import numpy as np

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import systems
from mbsviz.files.result import counted
from mbsviz.files.source import Input, library_errors, missing_package, pip_install
from mbsviz.files.streams.records import add_columns, choose_fixed, collecting, without
from mbsviz.files.tables.columns import TableColumn
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_COORDINATES

_LEAST_HEADER = 227
_RECORD_HEADER = 54
_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}  # by item: point, colour, colour with infrared, waveform
_EXTRA_BYTES = 14  # this item has a layer for each byte
_BATCH = 20_000
_ITEM_BYTES = {6: 20, 7: 8, 8: 6, 9: 29, 10: 30, 11: 6, 12: 8, 13: 29}
_FIRST = ("intensity", "classification", "return_number", "number_of_returns", "gps_time")
_CHANNELS = ("red", "green", "blue")
_LATE_RECORD = struct.Struct("<2x16sHQ32x")
_OWN_CODE = 32767  # for a system that the file spells out
_GEOKEY_UNITS = {9001: "m", 9002: "ft", 9003: "US ft"}


def recognise(source: Input) -> bool:
    return source.head.startswith(b"LASF")


def _integer(source: Input, position: int, layout: str) -> int:
    size = struct.calcsize(layout)
    if not 0 <= position <= source.size - size:
        raise InputError("This LAZ file is damaged or cut short: its chunk table is missing.")
    source.file.seek(position)
    return int(struct.unpack(layout, source.file.read(size))[0])


def _check_header(source: Input) -> bool:
    """Refuse sizes that the libraries would allocate on trust. Says if the data are compressed."""
    if not recognise(source):
        raise InputError('This is not a LAS file: it does not start with "LASF".')
    source.require(_LEAST_HEADER, "a LAS header")
    start, records, point_format = struct.unpack_from("<IIB", source.head, 96)
    if start > source.size or records * _RECORD_HEADER > start:
        raise InputError("The file is cut short: it is too small to hold what its header states.")
    compressed = bool(point_format & 0x80)
    if compressed and start < source.size:
        table = _integer(source, start, "<q")
        if table == -1:  # written to a stream, so the offset is at the end
            table = _integer(source, source.size - 8, "<q")
        if _integer(source, table + 4, "<I") > source.size:
            raise InputError("This LAZ file is damaged: its chunk table is too large.")
    source.file.seek(0)
    return compressed


def _check_items(settings: bytes, point_bytes: int) -> None:
    """lazrs panics, and prints that it did, if the parts of a point are not as it expects."""
    count = int.from_bytes(settings[32:34], "little")
    whole = count > 0 and len(settings) >= 34 + 6 * count
    items = list(struct.iter_unpack("<3H", settings[34 : 34 + 6 * count])) if whole else []
    sized = all(size == _ITEM_BYTES.get(kind, size) > 0 for kind, size, _ in items)
    if not sized or sum(size for _, size, _ in items) != point_bytes or not any(settings[12:16]):
        raise InputError(
            "This LAZ file is damaged: its compression settings do not fit its points."
        )


def _check_layers(source: Input, settings: bytes, start: int, count: int) -> None:
    """lazrs allocates what a LAS 1.4 chunk states for its layers, and aborts if it cannot."""
    items = list(struct.iter_unpack("<3H", settings[34:]))
    layers = sum(size if kind == _EXTRA_BYTES else _LAYERS.get(kind, 0) for kind, size, _ in items)
    if not layers:
        return
    first_point = sum(size for _, size, _ in items)
    sizes = struct.Struct(f"<{1 + layers}I")
    resume = source.file.tell()
    source.file.seek(start + 8)
    while count > 0:
        source.require(first_point + sizes.size, "the points that its header states")
        points, *lengths = sizes.unpack(source.file.read(first_point + sizes.size)[first_point:])
        source.require(sum(lengths), "the points that its header states")
        source.file.seek(sum(lengths), 1)
        source.report()
        count -= max(1, points)
    source.file.seek(resume)


def _late_system(source: Input, header: Any) -> str:
    """The WKT in one of the records that follow the points."""
    resume, at, found = source.file.tell(), header.start_of_first_evlr, ""
    for _ in range(min(header.number_of_evlrs, 1000)):
        if at + _LATE_RECORD.size > source.size:
            break
        source.file.seek(at)
        owner, kind, size = _LATE_RECORD.unpack(source.file.read(_LATE_RECORD.size))
        if owner.startswith(b"LASF_Projection") and kind == 2112:
            found = source.file.read(min(size, 2**16)).decode(errors="replace")
        at += _LATE_RECORD.size + size
    source.file.seek(resume)
    return found


def _system(source: Input, header: Any) -> systems.System:
    """From WKT, or else from GeoTIFF's keys, whose units count for more than their codes'."""
    texts = [getattr(record, "string", "") for record in header.vlrs.get("WktCoordinateSystemVlr")]
    if text := ("".join(texts[:1]) or _late_system(source, header)).strip("\0 '\""):
        source.systems[text] = None
        return systems.stated(source) or systems.System()
    records = header.vlrs.get("GeoKeyDirectoryVlr")
    keys = {key.id: key.value_offset for record in records for key in record.geo_keys}
    code = keys.get(3072) or (keys.get(2048, 0) if keys.get(1024) != 1 else 0)
    if 0 < code < _OWN_CODE:
        height = f"+{keys[4096]}" if 5600 < keys.get(4096, 0) < _OWN_CODE else ""
        source.systems[f"EPSG:{code}{height}"] = None
    system = systems.stated(source) or systems.System()
    unit, z_unit = (_GEOKEY_UNITS.get(keys.get(key, 0)) for key in (3076, 4099))
    if unit and unit != system.unit and not system.angular:
        system = systems.System(unit=unit)  # the code does not describe these numbers
    return replace(system, z_unit=z_unit or system.z_unit)


def _fields(header: Any) -> list[tuple[str, int | None]]:
    """Each column as a dimension and, where that has several values, one of them."""
    own = [d for d in header.point_format.dimensions if d.name not in ("X", "Y", "Z")]
    own.sort(key=lambda d: _FIRST.index(d.name) if d.name in _FIRST else 8 + d.is_standard)
    fields: list[tuple[str, int | None]] = [(axis, None) for axis in "xyz"]
    for d in own:
        if d.num_elements <= 3:  # more are bytes that the file does not explain
            fields += [(d.name, i if d.num_elements > 1 else None) for i in range(d.num_elements)]
    return fields


def _column(header: Any, batch: Any, fields: list[tuple[str, int | None]], i: int) -> np.ndarray:
    with np.errstate(all="ignore"):
        if i < 3:
            return np.asarray(batch.array["XYZ"[i]] * header.scales[i] + header.offsets[i])
        name, part = fields[i]
        values = np.asarray(batch[name])
    return values if part is None else values[:, part]


def _read_points(source: Input, scan: Any) -> Collector:
    header = scan.header
    fields = _fields(header)
    names = [name if part is None else f"{name}{part + 1}" for name, part in fields]
    channels = [names.index(name) for name in _CHANNELS if name in names and source.details]
    system = _system(source, header)
    names[:3] = ("longitude", "latitude", "altitude") if system.degrees else names[:3]
    columns = [
        TableColumn(name, other=axis) for name, axis in zip_longest(names, "xyz", fillvalue="")
    ]
    choice = choose_fixed(source, columns, range(3 - system.angular), range(3))
    others = without(choice, channels).others
    # Every point has room for every field, and a scanner leaves most of them 0 throughout.
    used = {i for i in others.values() if names[i] in _FIRST[:2]}
    most = MAX_COORDINATES // max(1, header.point_count)
    batches: deque[dict[int, np.ndarray]] = deque()
    done = withheld = 0
    for batch in scan.chunk_iterator(max(1, _BATCH * 40 // header.point_format.size)):
        own = {i: _column(header, batch, fields, i) for i in [*others.values(), *channels]}
        own = {i: values for i, values in own.items() if values.any()}
        used |= {i for i in own if i in channels}
        used |= set([i for i in own if i not in used][: max(0, most + 4 - len(used))])
        own |= {i: _column(header, batch, fields, i) for i in choice.picks}
        batches.append({i: own[i].copy() for i in own if i in used or i in choice.picks})
        withheld += int(np.count_nonzero(batch.withheld))
        source.report((done := done + len(batch)) / header.point_count)
    unused = [i for i in others.values() if i not in used]
    collector, choice = collecting(source, without(choice, channels + unused), header.point_count)
    while batches:
        own = batches.popleft()
        zeros = np.zeros(len(own[choice.picks[0]]), np.uint16)
        own = dict.fromkeys([*used, *channels], zeros) | own
        colored = len(channels) == 3 and not used.isdisjoint(channels)
        colors = np.column_stack([own[i] for i in channels]) if colored else None
        add_columns(collector, choice, own.__getitem__, colors)
    collector.take_system(system, choice.picks[: choice.dimension])
    if withheld:
        source.warn(f"Kept {counted(withheld, 'point')} that the file marks as withheld.")
    return collector


def read(source: Input) -> Collector:
    compressed = _check_header(source)
    try:
        import laspy
    except ImportError:
        raise missing_package("LAS and LAZ", "laspy") from None
    if compressed and importlib.util.find_spec("lazrs") is None:
        raise InputError(f"Reading LAZ needs the package lazrs. Run: {pip_install('lazrs')}")
    # The parallel decoder takes memory by the sizes in the chunk table.
    options = {"closefd": False, "read_evlrs": False, "laz_backend": laspy.LazBackend.Lazrs}
    with library_errors("LAS file"), laspy.open(cast(BinaryIO, source.file), **options) as scan:
        header = scan.header
        count = header.point_count
        room = source.size - header.offset_to_point_data
        if not compressed and count * header.point_format.size > room:
            raise InputError(
                f"The file is cut short: it is too small to hold {counted(count, 'point')}."
            )
        if not compressed and not header.number_of_evlrs and not header.global_encoding.value & 2:
            size = header.point_format.size  # else records or waveforms follow the points
            source.spare(room - count * size, "points", size)
        check_size(count, 3)
        for settings in header.vlrs.get("LasZipVlr") if compressed else ():
            _check_items(settings.record_data, header.point_format.size)
            _check_layers(source, settings.record_data, header.offset_to_point_data, count)
        try:
            return _read_points(source, scan)
        except BaseException as error:
            if type(error).__name__ != "PanicException":
                raise
            raise InputError("This LAZ file is damaged: its points cannot be decoded.") from None
