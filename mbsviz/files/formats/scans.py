"""Clouds in PCD, Leica's PTX, and .splat files."""

import re
import struct
from itertools import islice

import numpy as np

from mbsviz.files import layers, text
from mbsviz.files.columns import RGB, Columns, joined, named
from mbsviz.files.formats import numbers
from mbsviz.files.formats.poses import placed
from mbsviz.files.found import Found, cloud, fixed
from mbsviz.files.result import counted
from mbsviz.files.source import Input, pip_install
from mbsviz.files.tables.cells import is_number
from mbsviz.solver.checks import InputError, check_size

# The grid's columns and rows; the scanner's position and axes; and the matrix that places the scan.
_PTX_HEADER = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]
_SPLAT = np.dtype([("centre", "<f4", 3), ("scale", "<f4", 3), ("color", "u1", 4), ("turn", "u4")])


def _compressed(
    source: Input, at: int, fields: list[tuple[str, np.dtype]], count: int
) -> list[np.ndarray]:
    """They hold all the values of one field, then all those of the next."""
    try:
        import lzf
    except ImportError:
        raise InputError(
            f"A compressed PCD needs a package. Run: {pip_install('python-neo-lzf')}"
        ) from None
    packed, size = struct.unpack("<II", source.bytes_at(at, 8))
    source.require(at + 8 + packed, "its compressed data")
    sizes = [dtype.itemsize * count for _, dtype in fields]
    if size != sum(sizes):  # PCL leaves out padding, which it calls "_"
        sizes = [0 if name == "_" else own for (name, _), own in zip(fields, sizes, strict=True)]
    # Three bytes of LZF stand for at most 264.
    if (
        size != sum(sizes)
        or size > 88 * packed
        or len(data := lzf.decompress(source.bytes_at(at + 8, packed), size)) < size
    ):
        raise InputError("The compressed data of this PCD file do not fit its header.")
    return [
        np.frombuffer(data, dtype, count if sizes[i] else 0, sum(sizes[:i]))
        for i, (_, dtype) in enumerate(fields)
    ]


def _colors(packed: np.ndarray) -> Columns:
    """The bytes of 0xAARRGGBB, which PCL stores in the bits of a float as often as not."""
    bits = packed.astype(np.float32).view(np.uint32) if packed.dtype.kind == "f" else packed
    if packed.dtype == np.float64:  # text has either the whole number or that float
        bits = np.where((packed >= 1) & (packed < 2**32) & (packed % 1 == 0), packed, bits)
    return named(RGB, (bits.astype(np.uint32)[:, None] >> np.uint32([16, 8, 0])).astype(np.uint8))


def read_pcd(source: Input) -> Found:
    header = {words[0].upper(): words[1:] for words in text.opening(source, 12)[::-1]}
    names, encoding = header.get("FIELDS") or header["COLUMNS"], header["DATA"][0].lower()
    kinds, sizes, widths = (
        header.get(key, [usual] * len(names))
        for key, usual in (("TYPE", "F"), ("SIZE", "4"), ("COUNT", "1"))
    )
    fields = [
        (n, np.dtype((f"<{k.lower()}{s}", (int(w),))))
        for n, k, s, w in zip(names, kinds, sizes, widths, strict=True)
    ]
    area = int(header.get("WIDTH", [0])[0]) * int(header.get("HEIGHT", [1])[0])
    check_size(count := int(header.get("POINTS", [area])[0]), 3)
    if area not in (0, count):
        raise InputError("The PCD header is not valid: WIDTH times HEIGHT differs from POINTS.")
    if encoding == "ascii":
        lines = text.content(source)
        next(line for _, line in lines if line.lstrip().upper().startswith("DATA"))
        ends = np.cumsum(list(map(int, widths)))
        blocks = np.hsplit(numbers.counted_rows(source, lines, count, ends[-1]), ends[:-1])
        numbers.expect_end(lines)
    else:
        at = re.search(rb"(?m)^DATA .*\n", source.head).end()  # type: ignore[union-attr]
        record = np.dtype([(str(i), dtype) for i, (_, dtype) in enumerate(fields)])
        if encoding == "binary":
            source.require(end := at + count * record.itemsize, counted(count, "point"))
            table = np.frombuffer(source.bytes_at(at), record, count)
            blocks = [table[str(i)] for i in range(len(fields))]
            if any(source.bytes_at(end, 4096)):  # PCL fills a page with zeros
                source.spare(source.size - end, "points")
        else:
            blocks = _compressed(source, at, fields, count)
    columns: Columns = {}
    for name, block in (
        (name, block) for name, block in zip(names, blocks, strict=True) if name != "_"
    ):
        keys = [name] if block.shape[1] == 1 else [f"{name}{i + 1}" for i in range(block.shape[1])]
        columns |= _colors(block[:, 0]) if name in ("rgb", "rgba") else named(keys, block)
    return cloud(source, columns)


def recognise_ptx(source: Input) -> bool:
    lines = text.opening(source, len(_PTX_HEADER))
    return list(map(len, lines)) == _PTX_HEADER and all(
        is_number(w) for words in lines for w in words
    )


def read_ptx(source: Input) -> Found:
    lines, scans = text.content(source), []
    while header := list(islice(lines, len(_PTX_HEADER))):
        if [len(line.split()) for _, line in header] != _PTX_HEADER:
            raise InputError(f"Line {header[0][0]}: expected the ten lines of a PTX scan's header.")
        matrix = numbers.rows(source, header[6:], 4).T  # it is written for points as rows
        table = numbers.counted_rows(source, lines, int(header[0][1]) * int(header[1][1]), 3, 7)
        scan = named([*"xyz", "intensity", *RGB], table) | named(
            "xyz", placed(table[:, :3], matrix)
        )
        scans.append(scan | {"missed": ~table[:, :3].any(axis=1)})
    chosen = layers.all_or_one(source, [str(i + 1) for i in range(len(scans))], "scan")
    columns = joined([scans[i] for i in chosen])
    return fixed(source, columns, left_out={"ray that hit nothing": columns.pop("missed")})


def read_splats(source: Input) -> Found:
    if source.size % _SPLAT.itemsize or (source.head.isascii() and text.encoding(source)):
        raise InputError("This is not a file of splats, which has 32 bytes for each.")
    check_size(source.size // _SPLAT.itemsize, 3)
    splats = np.frombuffer(source.bytes_at(0), _SPLAT)
    return fixed(source, named("xyz", splats["centre"]) | named(RGB, splats["color"]))
