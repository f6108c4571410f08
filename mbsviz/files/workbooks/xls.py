"""Measures the sheets of an Excel 97 workbook, and checks the sizes that calamine would trust."""

import struct
from collections.abc import Iterator
from itertools import pairwise

from mbsviz.files.source import Input
from mbsviz.files.workbooks.extent import Extent
from mbsviz.solver.checks import InputError

MAGIC = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_SECTOR = 64
_SMALL_STREAM = 4096
_START = 0x809
_END = 10
_SHEET = 0x85
_PASSWORD = 0x2F
_STRINGS = 0xFC
_DIMENSIONS = 0x200
_RUN = 0xBD
_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _RUN}
_MOST_SHEETS = 5000


def _refusal() -> InputError:
    return InputError(
        "This Office file is damaged, password-protected or no workbook; "
        "save it as xlsx, ods or CSV."
    )


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(data: bytes, size: int, table: list[int], at: int) -> bytes:
    """The sectors of a stream, each of which names the next."""
    pieces: list[bytes] = []
    while at < _LAST_SECTOR:
        if at >= len(table) or at * size >= len(data) or len(pieces) * size > len(data):
            raise _refusal()
        pieces.append(data[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(pieces)


def _stream(file: bytes) -> bytes:
    """The workbook inside the compound file."""
    (shift,) = struct.unpack_from("<H", file, 30)
    listings, tables, listing, _, _, small, smalls, more, mores = _numbers(file[40:76])
    if shift not in (9, 12) or max(listings, tables, smalls, mores) > len(file) >> shift:
        raise _refusal()
    size = 1 << shift
    data = file[size:]
    sectors = _numbers(file[76:512])
    while more < _LAST_SECTOR and len(sectors) < len(file) // 4:
        *further, more = _numbers(data[more * size : (more + 1) * size])
        sectors += further
    sectors = [at for at in sectors if at < _LAST_SECTOR]
    if more < _LAST_SECTOR or len(sectors) * size > len(data) or max(sectors) * size >= len(data):
        raise _refusal()
    table = _numbers(b"".join(data[at * size : (at + 1) * size] for at in sectors))
    entries = list(struct.iter_unpack("<64s52xIQ", _chain(data, size, table, listing)))
    small_table = _numbers(_chain(data, size, table, small))
    small_data = _chain(data, size, table, entries[0][1]) if smalls else b""
    streams: dict[str, tuple[int, int]] = {}
    for name, start, length in entries:
        length = length if shift == 12 else length & 0xFFFFFFFF
        if length > len(file):
            raise _refusal()
        streams.setdefault(name.decode("utf-16-le", "replace").partition("\0")[0], (start, length))
    start, length = streams.get("Workbook") or streams["Book"]
    if length < _SMALL_STREAM:
        return _chain(small_data, _SMALL_SECTOR, small_table, start)[:length]
    return _chain(data, size, table, start)[:length]


def _records(source: Input, stream: bytes) -> Iterator[tuple[int, bytes]]:
    """Those of the workbook's head, or of one sheet with any charts in it."""
    at = depth = count = 0
    while at < len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        yield kind, stream[at + 4 : at + 4 + size]
        at, count = at + 4 + size, count + 1
        depth += (kind == _START) - (kind == _END)
        if kind == _END and depth <= 0:
            return
        if count % 10_000 == 0:
            source.report()
    raise _refusal()


def _extent(source: Input, stream: bytes) -> Extent:
    extent = Extent()
    for kind, body in _records(source, stream):
        if kind in _CELLS:
            row, column = struct.unpack_from("<HH", body)
            count = (len(body) - 6) // 6 if kind == _RUN else 1
            extent.height = max(extent.height, row + 1)
            extent.width = max(extent.width, column + count)
            extent.written += count
        elif kind == _DIMENSIONS:
            top, bottom, left, right = struct.unpack_from(
                "<IIHH" if len(body) > 10 else "<4H", body
            )
            if (
                bottom > 2**16
                or right > 257
                or (bottom and right and (top >= bottom or left >= right))
            ):
                raise _refusal()
    return extent


def extents(source: Input) -> list[Extent]:
    source.file.seek(0)
    try:
        stream = _stream(source.file.read())
        starts = []
        for kind, body in _records(source, stream):
            if kind == _PASSWORD or (kind == _STRINGS and _numbers(body[:8])[1] > len(stream)):
                raise _refusal()
            if kind == _SHEET:
                starts.append(_numbers(body[:4])[0])
        if len(set(starts)) < len(starts) or len(starts) > _MOST_SHEETS:
            raise _refusal()
        spans = pairwise([*sorted(starts), len(stream)])
        return [_extent(source, stream[start:end]) for start, end in spans]
    except (struct.error, ValueError, LookupError):
        raise _refusal() from None
