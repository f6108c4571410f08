"""LAS and LAZ scans, through laspy."""

import importlib.util
import struct
from dataclasses import replace
from typing import Any, BinaryIO, cast

import numpy as np

from mbsviz.files import systems
from mbsviz.files.columns import RGB, Columns, named
from mbsviz.files.found import Found
from mbsviz.files.maps.features import on_map
from mbsviz.files.result import counted
from mbsviz.files.source import Input, pip_install
from mbsviz.solver.checks import InputError, check_size

_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}  # by item: point, colour, colour with infrared, waveform
_EXTRA_BYTES = 14  # this item has a layer for each byte
_ITEM_BYTES = {6: 20, 7: 8, 8: 6, 9: 29, 10: 30, 11: 6, 12: 8, 13: 29}
_FIRST = ("intensity", "classification", "return_number", "number_of_returns", "gps_time")
_OWN_CODE = 32767  # for a system that the file spells out
# GeoTIFF's keys.
_MODEL, _GEOGRAPHIC, _PROJECTED, _UNIT, _VERTICAL, _Z_UNIT = 1024, 2048, 3072, 3076, 4096, 4099
_GEOKEY_UNITS = {9001: "m", 9002: "ft", 9003: "US ft"}


def _check_compression(source: Input, header: Any) -> None:
    """lazrs takes memory by the sizes that a file states, and ends the program if there is none."""
    if importlib.util.find_spec("lazrs") is None:
        raise InputError(f"Reading LAZ needs the package lazrs. Run: {pip_install('lazrs')}")
    settings, at = header.vlrs.get("LasZipVlr")[0].record_data, header.offset_to_point_data + 8
    items = list(struct.iter_unpack("<3H", settings[34:]))[: settings[32]]
    size = sum(own for kind, own, _ in items if own == _ITEM_BYTES.get(kind, own))
    if size != header.point_format.size or len(items) != settings[32] or not any(settings[12:16]):
        raise InputError("This LAZ file is damaged: its compression settings do not fit.")
    (table,) = struct.unpack("<q", source.bytes_at(at - 8, 8))
    if table == -1:  # written to a stream, so the offset is at the end
        (table,) = struct.unpack("<q", source.bytes_at(source.size - 8))
    source.require(struct.unpack("<4xI", source.bytes_at(table, 8))[0], "its table of chunks")
    layers = sum(own if kind == _EXTRA_BYTES else _LAYERS.get(kind, 0) for kind, own, _ in items)
    left = header.point_count if layers else 0
    while left > 0:
        # A chunk has its first point, its number of points, and the length of each layer.
        counts = source.bytes_at(at + size, 4 + 4 * layers)
        points, *lengths = struct.unpack(f"<{1 + layers}I", counts)
        at, left = at + size + len(counts) + sum(lengths), left - max(1, points)
        source.require(at, "the points that its header states")


def _system(source: Input, header: Any) -> systems.System:
    """From WKT, or else from GeoTIFF's keys, whose units count for more than their codes'."""
    texts = [getattr(record, "string", "") for record in header.vlrs.get("WktCoordinateSystemVlr")]
    at = header.start_of_first_evlr
    for _ in range(min(header.number_of_evlrs, 1000)):  # laspy would read waveforms here too
        if at + 60 <= source.size:
            owner, kind, size = struct.unpack("<2x16sHQ32x", source.bytes_at(at, 60))
            if owner.startswith(b"LASF_Projection") and kind == 2112:
                texts.append(source.bytes_at(at + 60, size).decode(errors="replace"))
            at += 60 + size
    if text := next(filter(None, (own.strip("\0 '\"") for own in texts)), None):
        return systems.described(text)
    directories = header.vlrs.get("GeoKeyDirectoryVlr")
    keys = {key.id: key.value_offset for own in directories for key in own.geo_keys}
    # A file that says it is projected may still name the geographic system under that.
    code = keys.get(_PROJECTED) or (keys.get(_GEOGRAPHIC, 0) if keys.get(_MODEL) != 1 else 0)
    height = f"+{keys[_VERTICAL]}" if 5600 < keys.get(_VERTICAL, 0) < _OWN_CODE else ""
    system = systems.described(f"EPSG:{code}{height}") if 0 < code < _OWN_CODE else systems.System()
    unit, z_unit = (_GEOKEY_UNITS.get(keys.get(key, 0)) for key in (_UNIT, _Z_UNIT))
    if unit and unit != system.unit and not system.angular:
        system = systems.System(unit=unit)  # the code does not describe these numbers
    if not z_unit and system.z_unit not in (None, system.unit):
        source.warn(
            f"The file states no unit for z. It is taken to be in {system.z_unit}, as its vertical "
            f"system has it, though x and y are in {system.unit}."
        )
    return replace(system, z_unit=z_unit or system.z_unit)


def _fields(source: Input, points: Any) -> Columns:
    """Every point has room for every field, and a scanner leaves most of them 0 throughout."""
    found: Columns = {}
    layout = points.point_format
    has_colors = "red" in layout.dimension_names and any(points[name].any() for name in RGB)
    names = [*_FIRST, *layout.extra_dimension_names, *layout.standard_dimension_names]
    for name in dict.fromkeys(names):
        if name in ("X", "Y", "Z", "withheld") or name not in layout.dimension_names:
            continue
        values = np.asarray(points[name])
        is_used = has_colors if name in RGB else values.any()
        if values.ndim == 1 and (is_used or name in ("intensity", "classification")):
            found[name] = values
        elif is_used and values.shape[1] <= 3:  # more are bytes that the file does not explain
            found |= named([f"{name}{k}" for k in "123"], values)
        source.report()
    return found


def read(source: Input) -> Found:
    import laspy

    start, records = struct.unpack_from("<II", source.head, 96)
    source.require(max(start, 54 * records), "what its header states")
    source.file.seek(0)
    # The parallel decoder takes memory by the sizes in the chunk table.
    options = {"closefd": False, "read_evlrs": False, "laz_backend": laspy.LazBackend.Lazrs}
    with laspy.open(cast(BinaryIO, source.file), **options) as scan:
        header, count = scan.header, scan.header.point_count
        size, system = header.point_format.size, _system(source, header)
        if not header.are_points_compressed:
            source.require(start + count * size, counted(count, "point"))
            has_waveforms = header.global_encoding.value & 2
            if not header.number_of_evlrs and not has_waveforms:
                source.spare(source.size - start - count * size, "points", size)
        elif count:
            _check_compression(source, header)
        check_size(count, 3)
        points, done = laspy.ScaleAwarePointRecord.zeros(count, header=header), 0
        positions = np.empty((count, 3), order="F")
        source.file.seek(start)
        for batch in scan.chunk_iterator(1 + 800_000 // size):
            rows = slice(done, done + len(batch))
            # As plain bytes, records are copied much faster than field by field.
            points.array[rows].view(np.uint8)[:] = batch.array.view(np.uint8)
            for i, axis in enumerate("xyz"):
                positions[rows, i] = batch[axis]
            done += len(batch)
            source.report(done / count)
        if done < count:
            raise InputError("The file is cut short: it lacks points that its header states.")
    others = _fields(source, points) if source.keeps_columns else {}
    withheld = {"point marked as withheld": np.asarray(points.withheld, bool)}
    return on_map(source, positions, others, system, left_out=withheld, is_scan=True)
