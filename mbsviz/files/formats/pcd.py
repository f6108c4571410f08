"""The Point Cloud Library's PCD, in its ascii, binary and binary_compressed encodings."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice

import numpy as np

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import counted
from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.files.streams.records import (
    NumberLines,
    add_columns,
    binary_blocks,
    choose_named,
    collecting,
    expect_end,
    without,
)
from mbsviz.files.streams.text import TextLines, content, head_lines, whole_number
from mbsviz.files.tables.columns import names_coordinates
from mbsviz.solver.checks import InputError

_TYPES = {f"{kind}{size}" for kind in "iu" for size in (1, 2, 4, 8)} | {"f4", "f8"}
_MAX_VALUES = 20_000  # in one point
_LZF_RATIO = 88  # three bytes of LZF stand for at most 264


@dataclass(frozen=True)
class _Field:
    name: str
    dtype: np.dtype
    count: int

    @property
    def size(self) -> int:
        return self.dtype.itemsize * self.count


def recognise(source: Input) -> bool:
    keys = [line.split()[0] for line in islice(content(iter(head_lines(source))), 12)]
    return "DATA" in keys and ("FIELDS" in keys[:2] or "COLUMNS" in keys[:2])


def _byte_lines(source: Input) -> Iterator[str]:
    source.file.seek(0)
    while line := source.file.readline(BLOCK_BYTES):
        source.report()
        yield line.decode("latin-1")


def _header(lines: Iterator[str]) -> dict[str, list[str]]:
    header = {}
    for line in islice(content(lines), 100):
        key, *values = line.split()
        header[key.upper()] = values
        if key.upper() == "DATA":
            return header
    raise InputError('This is not a PCD file: its header has no "DATA" line.')


def _numbers(header: dict[str, list[str]], key: str, default: list[int]) -> list[int]:
    if key not in header:
        return default
    numbers = [n for word in header[key] if (n := whole_number(word)) is not None]
    if not len(numbers) == len(header[key]) == len(default):
        raise InputError(f"The {key} line of the PCD header is not valid.")
    return numbers


def _fields(header: dict[str, list[str]]) -> list[_Field]:
    names = header.get("FIELDS") or header.get("COLUMNS", [])
    sizes = _numbers(header, "SIZE", [4] * len(names))
    counts = _numbers(header, "COUNT", [1] * len(names))
    kinds = header.get("TYPE", ["F"] * len(names))
    types = [f"{kind.lower()}{size}" for kind, size in zip(kinds, sizes, strict=False)]
    if len(kinds) != len(names) or not _TYPES.issuperset(types) or sum(counts) > _MAX_VALUES:
        raise InputError("The SIZE, TYPE and COUNT lines of the PCD header do not fit its FIELDS.")
    return [_Field(n, np.dtype("<" + t), c) for n, t, c in zip(names, types, counts, strict=True)]


def _count(header: dict[str, list[str]]) -> int:
    (width,), (height,) = _numbers(header, "WIDTH", [0]), _numbers(header, "HEIGHT", [1])
    (count,) = _numbers(header, "POINTS", [width * height])
    if width * height not in (0, count):
        raise InputError("The PCD header is not valid: WIDTH times HEIGHT differs from POINTS.")
    if count == 0:
        raise InputError("The file holds no points: its PCD header states none.")
    return count


def _unpack(source: Input, packed: bytes, size: int) -> bytearray:
    """Undo LZF: each control byte starts a run of literal bytes, or a copy of earlier ones."""
    out = bytearray()
    at = 0
    try:
        while at < len(packed) and len(out) <= size:
            pause = min(len(packed), at + 2**14)
            while at < pause:
                control = packed[at]
                if control < 32:
                    out += packed[at + 1 : at + control + 2]
                    at += control + 2
                    continue
                length = (control >> 5) + 2
                if length == 9:
                    at += 1
                    length += packed[at]
                distance = ((control & 31) << 8) + packed[at + 1] + 1
                at += 2
                if distance > len(out):
                    raise IndexError
                if distance > length:
                    out += out[-distance : length - distance]
                else:  # the copy runs into itself, so its bytes repeat
                    out += (out[-distance:] * (length // distance + 1))[:length]
            source.report(at / len(packed))
    except IndexError:
        out.clear()
    if len(out) != size:
        raise InputError("The compressed data of this PCD file are damaged.")
    return out


def _compressed_columns(source: Input, fields: list[_Field], count: int) -> list[np.ndarray]:
    """Compressed data hold all the values of one field, then all those of the next."""
    source.require(8, "its compressed data")
    packed, size = struct.unpack("<II", source.file.read(8))
    source.require(packed, "its compressed data")
    sizes = [field.size * count for field in fields]
    if size != sum(sizes):  # PCL leaves out padding, which it calls "_"
        sizes = [0 if f.name == "_" else s for f, s in zip(fields, sizes, strict=True)]
    if size != sum(sizes) or size > _LZF_RATIO * packed:
        raise InputError("The compressed data of this PCD file do not fit its header.")
    data = _unpack(source, source.file.read(packed), size)
    columns: list[np.ndarray] = []
    for field, own, offset in zip(fields, sizes, accumulate(sizes, initial=0), strict=False):
        if own:
            values = np.frombuffer(data, field.dtype, count * field.count, offset)
            columns.extend(values.reshape(count, field.count).T)
        else:
            columns += [np.broadcast_to(0.0, count)] * field.count
    return columns


def _colors(packed: np.ndarray) -> np.ndarray | None:
    """The bytes of 0xAARRGGBB, which PCL stores in the bits of a float as often as not."""
    if packed.dtype.kind not in "iuf":
        return None
    with np.errstate(all="ignore"):
        bits = packed.astype(np.float32).view(np.uint32) if packed.dtype.kind == "f" else packed
        if packed.dtype == np.float64:  # text has either the whole number or that float
            whole = (packed >= 1) & (packed < 2**32) & (packed % 1 == 0)
            bits = np.where(whole, packed, bits)
    return (bits.astype(np.int64)[:, None] >> [16, 8, 0] & 255).astype(np.uint8)


def _binary_columns(
    source: Input, encoding: str, fields: list[_Field], count: int
) -> Iterator[list[np.ndarray]]:
    if encoding == "binary":
        types = [field.dtype for field in fields for _ in range(field.count)]
        dtype = np.dtype([(f"v{i}", kind) for i, kind in enumerate(types)])
        source.require(count * dtype.itemsize, f"the {counted(count, 'point')} that it states")
        for block in binary_blocks(source, dtype, count):
            yield [block[f"v{i}"] for i in range(len(types))]
    elif encoding == "binary_compressed":
        columns = _compressed_columns(source, fields, count)
        for start in range(0, count, 2**16):
            yield [column[start : start + 2**16] for column in columns]
    else:
        raise InputError("The DATA line of the PCD header names no known encoding.")


def read(source: Input) -> Collector:
    lines = TextLines(source)
    header = _header(lines)
    encoding = " ".join(header["DATA"]).lower()
    if encoding != "ascii":
        _header(_byte_lines(source))  # to find the very byte at which the data start
    fields, count = _fields(header), _count(header)
    names = [f.name if f.count == 1 else f"{f.name}{i + 1}" for f in fields for i in range(f.count)]
    if not names or (source.columns is None and not names_coordinates(names)):
        raise InputError("The file holds no points: it has no x and y among its FIELDS.")
    tints = [i for i, name in enumerate(names) if name in ("rgb", "rgba") and source.details][:1]
    padding = [i for i, name in enumerate(names) if name.rstrip("0123456789") == "_"]
    choice = without(choose_named(source, names), tints + padding)
    collector, choice = collecting(
        source, choice, count, "line" if encoding == "ascii" else "point"
    )
    if encoding == "ascii":
        others = choice.others | ({"": tints[0]} if tints else {})
        out = NumberLines(collector, choice.picks, len(names), source.decimal, False, others)
        for rows, places, columns in out.blocks(lines, count):
            colors = _colors(np.asarray(columns.pop(""))) if "" in columns else None
            collector.add(rows, places, columns=columns, colors=colors)
        expect_end(lines, count)
    else:
        for block in _binary_columns(source, encoding, fields, count):
            colors = _colors(block[tints[0]]) if tints else None
            add_columns(collector, choice, block.__getitem__, colors)
        spare = source.size - source.file.tell()
        if any(source.file.read(BLOCK_BYTES)):  # PCL fills a page with zeros
            source.spare(spare, "points")
    return collector
