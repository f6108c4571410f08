"""Clouds in the Point Cloud Library's PCD, in Leica's PTX, and in .splat files."""

import re
import struct

import numpy as np

from mbsviz.files import layers, text
from mbsviz.files.columns import RGB, Columns, joined, named
from mbsviz.files.formats import numbers, records
from mbsviz.files.formats.poses import placed
from mbsviz.files.found import Found, cloud, fixed
from mbsviz.files.source import Input, pip_install
from mbsviz.files.tables.cells import is_number
from mbsviz.solver.checks import InputError, check_size

# How many values each line has: the grid's columns and rows; the scanner's position and axes;
# and the matrix that places the scan.
_PTX_HEADER = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]
_SPLAT = np.dtype([("centre", "<f4", 3), ("scale", "<f4", 3), ("color", "u1", 4), ("turn", "u4")])
_PADDING = "_"  # the name of a PCD field that holds nothing

_PcdFields = list[tuple[str, np.dtype]]  # each type has the shape of the field's values


def _pcd_header(source: Input) -> tuple[_PcdFields, int, str, int]:
    """The fields, the number of points, their encoding, and the byte at which they start."""
    start = source.bytes_at(0, 2**16)
    lines = re.split(r"[\r\n]+", start.replace(b"\0", b"").decode("ascii", "ignore"))
    header = {words[0].upper(): words[1:] for line in lines[99::-1] if (words := line.split())}
    if not (names := header.get("FIELDS") or header.get("COLUMNS")) or not header.get("DATA"):
        raise InputError('This is not a PCD file: its header has no "FIELDS" or no "DATA" line.')
    usual = {"TYPE": "F", "SIZE": "4", "COUNT": "1"}
    layout = zip(*(header.get(key, [usual[key]] * len(names)) for key in usual), strict=True)
    types = [np.dtype((f"<{kind.lower()}{size}", (int(width),))) for kind, size, width in layout]
    if any(own.base.kind not in "iuf" or own.shape[0] > 20_000 for own in types):
        raise InputError("The SIZE, TYPE and COUNT lines of the PCD header are not valid.")
    area = int(header.get("WIDTH", [0])[0]) * int(header.get("HEIGHT", [1])[0])
    count = int(header.get("POINTS", [area])[0])
    if area not in (0, count):
        raise InputError("The PCD header is not valid: WIDTH times HEIGHT differs from POINTS.")
    check_size(count, 3)
    data = re.split(rb"(?im)^[ \t]*DATA\s.*\n", start, maxsplit=1)[-1]
    fields = list(zip(names, types, strict=True))
    return fields, count, header["DATA"][0].lower(), len(start) - len(data)


def _check_end(source: Input, end: int) -> None:
    if any(source.bytes_at(end, 2**16)):  # PCL fills the last page with zeros
        source.spare(source.size - end, "points")


def _decompressed(source: Input, at: int, fields: _PcdFields, count: int) -> list[np.ndarray]:
    """Compressed data hold all the values of one field, then all those of the next."""
    try:
        import lzf
    except ImportError:
        command = pip_install("python-neo-lzf")
        raise InputError(f"A compressed PCD needs a package. Run: {command}") from None
    packed, size = struct.unpack("<II", source.bytes_at(at, 8))
    source.require(at + 8 + packed, "its compressed data")
    counts = [count] * len(fields)
    if size != count * sum(dtype.itemsize for _, dtype in fields):  # PCL leaves out padding
        counts = [0 if name == _PADDING else count for name, _ in fields]
    starts = np.cumsum([0, *(n * own.itemsize for n, (_, own) in zip(counts, fields, strict=True))])
    fits = size == starts[-1] and size <= 88 * packed  # three bytes of LZF stand for at most 264
    data = lzf.decompress(source.bytes_at(at + 8, packed), size) if fits else None
    if data is None or len(data) < size:
        raise InputError("The compressed data of this PCD file do not fit its header.")
    _check_end(source, at + 8 + packed)
    return [np.frombuffer(data, own, counts[i], starts[i]) for i, (_, own) in enumerate(fields)]


def _pcd_values(source: Input) -> tuple[_PcdFields, list[np.ndarray]]:
    """The fields, and a table for each."""
    fields, count, encoding, at = _pcd_header(source)
    if encoding == "binary_compressed":
        return fields, _decompressed(source, at, fields, count)
    if encoding == "binary":
        record = np.dtype([(str(i), dtype) for i, (_, dtype) in enumerate(fields)])
        table = records.read_array(source, at, record, count, "point")
        _check_end(source, at + table.nbytes)
        return fields, [table[str(i)] for i in range(len(fields))]
    if encoding != "ascii":
        raise InputError("The DATA line of the PCD header names no known encoding.")
    lines = numbers.LineReader(source)
    next(line for _, line in lines if line.lstrip().upper().startswith("DATA"))
    ends = np.cumsum([dtype.shape[0] for _, dtype in fields])
    table = lines.rows(count, int(ends[-1]))
    lines.expect_end()
    return fields, np.hsplit(table, ends[:-1])


def _colors(packed: np.ndarray) -> Columns:
    """The bytes of 0xAARRGGBB, which PCL stores in the bits of a float as often as not."""
    bits = packed.astype(np.float32).view(np.uint32) if packed.dtype.kind == "f" else packed
    if packed.dtype == np.float64:  # text has either the whole number or that float
        bits = np.where((packed >= 1) & (packed < 2**32) & (packed % 1 == 0), packed, bits)
    return named(RGB, (bits.astype(np.int64)[:, None] >> [16, 8, 0]).astype(np.uint8))


def read_pcd(source: Input) -> Found:
    columns: Columns = {}
    for (name, _), table in zip(*_pcd_values(source), strict=True):
        width = table.shape[1]
        if name in ("rgb", "rgba") and width == 1:
            columns |= _colors(table[:, 0])
        elif name != _PADDING:
            keys = [name] if width == 1 else [f"{name}{i + 1}" for i in range(width)]
            columns |= named(keys, table)
    return cloud(source, columns)


def recognise_ptx(source: Input) -> bool:
    lines = text.opening(source, len(_PTX_HEADER))
    are_numbers = (is_number(word) for words in lines for word in words)
    return list(map(len, lines)) == _PTX_HEADER and all(are_numbers)


def read_ptx(source: Input) -> Found:
    lines = numbers.LineReader(source)
    scans: list[Columns] = []
    while lines.peek()[0]:
        header = [lines.rows(1, width)[0] for width in _PTX_HEADER]
        table = lines.rows(int(header[0][0]) * int(header[1][0]), 3, 7)
        is_missed = (table[:, 0] == 0) & (table[:, 1] == 0) & (table[:, 2] == 0)
        table[:, :3] = placed(table[:, :3], np.transpose(header[6:]))  # it is for points as rows
        scans.append(named([*"xyz", "intensity", *RGB], table) | {"missed": is_missed})
    chosen = layers.all_or_one(source, [str(i + 1) for i in range(len(scans))], "scan")
    columns = joined([scans[i] for i in chosen])
    return fixed(source, columns, left_out={"ray that hit nothing": columns.pop("missed")})


def read_splats(source: Input) -> Found:
    count, spare = divmod(source.size, _SPLAT.itemsize)
    if spare or (source.head.isascii() and text.encoding(source)):
        raise InputError("This is not a file of splats, which has 32 bytes for each.")
    check_size(count, 3)
    splats = records.read_array(source, 0, _SPLAT, count, "splat")
    return fixed(source, named("xyz", splats["centre"]) | named(RGB, splats["color"]))
