"""LAS and LAZ scans, through laspy."""

import importlib.util
import struct
from typing import BinaryIO, cast

import numpy as np

from mbsviz.files.collector import Collector
from mbsviz.files.records import gather, side_by_side
from mbsviz.files.result import counted
from mbsviz.files.source import Source, library_errors, missing_package
from mbsviz.solver.checks import InputError

_LEAST_HEADER = 227
_RECORD_HEADER = 54
_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}  # by item: point, colour, colour with infrared, waveform
_EXTRA_BYTES = 14  # this item has a layer for each byte
_BATCH = 20_000


def recognise(source: Source) -> bool:
    return source.head.startswith(b"LASF")


def _integer(source: Source, position: int, layout: str) -> int:
    size = struct.calcsize(layout)
    if not 0 <= position <= source.size - size:
        raise InputError("This LAZ file is damaged or cut short: its chunk table is missing.")
    source.file.seek(position)
    return int(struct.unpack(layout, source.file.read(size))[0])


def _check_header(source: Source) -> bool:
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


def _check_layers(source: Source, settings: bytes, start: int, count: int) -> None:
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


def read(source: Source) -> Collector:
    compressed = _check_header(source)
    try:
        import laspy
    except ImportError:
        raise missing_package("LAS and LAZ", "laspy") from None
    if compressed and importlib.util.find_spec("lazrs") is None:
        raise missing_package("LAZ", "lazrs")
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
        collector, picks = gather(source, ["x", "y", "z"], count=count, unit="point")
        for settings in header.vlrs.get("LasZipVlr") if compressed else ():
            _check_layers(source, settings.record_data, header.offset_to_point_data, count)
        for batch in scan.chunk_iterator(max(1, _BATCH * 40 // header.point_format.size)):
            stored = side_by_side([batch.array[axis] for axis in "XYZ"])
            with np.errstate(all="ignore"):
                collector.add((stored * header.scales + header.offsets)[:, picks])
            source.report(collector.rows / count)
    return collector
