"""Esri's Shapefile, with the files beside it or together in a zip archive."""

import os
import struct
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from mbsviz.files import layers
from mbsviz.files.formats import gdal
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.source import Input, library_errors
from mbsviz.files.streams import archive, beside
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_POINTS

_MAGIC = b"\0\0\x27\x0a"
_HEADER = 100
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def _members(source: Input) -> list[str]:
    return [name for name in archive.files(source) if name.lower().endswith(".shp")]


def recognise(source: Input) -> bool:
    plain = source.head.startswith(_MAGIC) and source.head[28:32] == b"\xe8\3\0\0"
    return plain or bool(_members(source))


def _parts(source: Input) -> Iterator[tuple[str, IO[bytes]]]:
    if members := _members(source):
        stems = [name[:-4] for name in members]
        titles = [os.path.basename(stem) for stem in stems]
        stem = stems[layers.one_of(source, titles if len(set(titles)) == len(stems) else stems)]
        with archive.open_zip(source) as zipped:
            names = {name.lower(): name for name in zipped.namelist()}
            for ending in _PARTS:
                if name := names.get(stem.lower() + ending):
                    with zipped.open(name) as file:
                        yield ending, file
        return
    layers.pick(source, [os.path.splitext(os.path.basename(source.path or ""))[0]])
    yield ".shp", source.file
    for ending in _PARTS[1:]:
        if name := beside.companion(source, ending):
            with beside.open_beside(source, name) as file:
                yield ending, file


def _write_index(source: Input, stem: str) -> None:
    """The .shx only lists where the shapes start, so one that was not sent along can be made."""
    with open(stem + ".shp", "rb") as shapes, open(stem + ".shx", "wb") as index:
        index.write(shapes.read(_HEADER))
        while len(record := shapes.read(8)) == 8:
            index.write(struct.pack(">I", shapes.tell() // 2 - 4) + record[4:])
            shapes.seek(2 * int.from_bytes(record[4:], "big"), 1)
            if not (count := (index.tell() - _HEADER) // 8) % 10_000:
                check_size(count, 2)
                source.report()
        size = index.tell()
        index.seek(24)
        index.write(struct.pack(">I", size // 2))


def _check(source: Input, stem: str) -> None:
    with open(stem + ".shp", "rb") as file:
        header = file.read(_HEADER)
    if len(header) < _HEADER or not header.startswith(_MAGIC):
        raise InputError("This is not a Shapefile: it does not start as .shp files do.")
    if not os.path.exists(stem + ".shx"):
        _write_index(source, stem)
    size, index_size = os.path.getsize(stem + ".shp"), os.path.getsize(stem + ".shx")
    with open(stem + ".shx", "rb") as file:
        stated = 2 * int.from_bytes(file.read(_HEADER)[24:28], "big")
        count = max(0, index_size - _HEADER) // 8
        check_size(count, 2)
        starts, lengths = 2 * np.fromfile(file, ">u4", 2 * count).astype(np.int64).reshape(-1, 2).T
    # Shapes that overlap could fill the memory from a small file.
    if stated != index_size or lengths.sum() > size or (starts + 8 + lengths > size).any():
        raise InputError("This Shapefile is damaged or cut short: its index does not fit it.")
    # A position takes 16 bytes, or up to twice that with a z and a measure.
    each = 18 if header[32] < 10 else 34
    if np.maximum(1, (lengths - _HEADER) // each).sum() > MAX_POINTS:
        raise InputError(f"The Shapefile has more points than the limit of {MAX_POINTS:,}.")
    if os.path.exists(stem + ".dbf"):
        with open(stem + ".dbf", "rb") as file:
            rows, start, width = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\0"))
        # GDAL would stop, without a word, where the shorter of the two ends.
        if rows != count or start + rows * width > os.path.getsize(stem + ".dbf"):
            os.remove(stem + ".dbf")
            source.notes.append("The .dbf file does not fit the shapes, and was left out.")


def read(source: Input) -> Collector:
    gdal.library("a Shapefile")
    with tempfile.TemporaryDirectory() as folder:
        stem = os.path.join(folder, "layer")
        with library_errors("Shapefile"):
            for ending, file in _parts(source):
                beside.copy_to(source, file, stem + ending)
        _check(source, stem)
        wkt = ""
        if os.path.exists(stem + ".prj"):
            with open(stem + ".prj", encoding="latin-1") as text:
                wkt = text.read(2**16)
            os.remove(stem + ".prj")  # it can name other files, so GDAL does not see it
        return gdal.read_layer(source, stem + ".shp", None, gdal.system_of(wkt), "Shapefile")
