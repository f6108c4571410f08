"""Esri's Shapefile, with the files beside it or together in a zip archive.

GDAL opens whatever a file turns out to be, and follows what that refers to. So it is only ever
given a checked copy, under a fixed name, in a folder that holds nothing else.
"""

import os
import struct
import tempfile
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from mbsviz.files import layers
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import wkb
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.systems import System
from mbsviz.files.result import counted
from mbsviz.files.source import Input, library_errors, missing_package
from mbsviz.files.streams import archive, beside
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_POINTS

_MAGIC = b"\0\0\x27\x0a"
_HEADER = 100
_BATCH = 50_000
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


def _check(source: Input, stem: str) -> int:
    """Gives the number of shapes."""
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
    source.spare(size - int((starts + 8 + lengths).max(initial=_HEADER)), "shapes", 20)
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
            source.note("The .dbf file does not fit the shapes, and was left out.")
    return count


def _take_shapes(source: Input, features: Features, pyogrio: Any, path: str, count: int) -> None:
    options: dict[str, Any] = {"datetime_as_string": True}
    options |= {} if features.keeps else {"columns": []}
    done = 0  # the shapes passed, among which GDAL skips those that the table marks as deleted
    while done < count:
        try:
            meta, numbers, shapes, fields = pyogrio.raw.read(
                path, skip_features=done, max_features=_BATCH, return_fids=True, **options
            )
        except UnicodeDecodeError:  # the file names no code page, or the wrong one
            if "encoding" in options:
                raise
            options["encoding"] = "cp1252"
            continue
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
            raise InputError("This Shapefile is damaged or cut short.") from None
        columns = [column.tolist() for column in fields]
        for number, shape, *values in zip(numbers.tolist(), shapes, *columns, strict=True):
            if shape is not None:
                wkb.add_geometry(features, shape)
            features.end(dict(zip(meta["fields"], values, strict=True)))
            if not number % 2000:
                source.report()
        done = int(numbers[-1]) + 1 if len(numbers) else count
    if deleted := count - features.count:
        source.warn(f"Left out {counted(deleted, 'shape')} that the .dbf file marks as deleted.")


def read(source: Input) -> Collector:
    try:
        import pyogrio
    except ImportError:
        raise missing_package("a Shapefile", "pyogrio", "gis") from None
    features = Features(source)
    with tempfile.TemporaryDirectory() as folder:
        stem = os.path.join(folder, "layer")
        with library_errors("Shapefile"):
            for ending, file in _parts(source):
                beside.copy_to(source, file, stem + ending)
        count = _check(source, stem)
        if os.path.exists(stem + ".prj"):
            with open(stem + ".prj", encoding="latin-1") as text:
                features.state(text.read(2**16).removeprefix("ï»¿").strip())
            os.remove(stem + ".prj")  # it can name other files, so GDAL does not see it
        with library_errors("Shapefile"), warnings.catch_warnings(action="ignore"):
            _take_shapes(source, features, pyogrio, stem + ".shp", count)
    return features.finish(System())
