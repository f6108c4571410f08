"""Esri's Shapefile, with the files beside it or together in a zip archive, through pyogrio.

GDAL opens whatever a file turns out to be, and follows what that refers to. So it is only ever
given a checked copy, under a fixed name, in a folder that holds nothing else.
"""

import os
import struct
import tempfile
import warnings
from pathlib import Path
from typing import Any

from mbsviz.files import archive, layers
from mbsviz.files.found import Found
from mbsviz.files.maps.features import Features
from mbsviz.files.result import counted
from mbsviz.files.source import Input, needs
from mbsviz.files.systems import System
from mbsviz.solver.checks import InputError, check_size

_MAGIC = b"\0\0\x27\x0a"
_PARTS = (".shp", ".dbf", ".prj", ".cpg")
_BATCH = 50_000


def recognise(source: Input) -> bool:
    is_plain = source.head.startswith(_MAGIC) and source.head[28:32] == b"\xe8\3\0\0"
    return is_plain or bool(archive.members(source, ".shp"))


def _copy_parts(source: Input, stem: str) -> None:
    if stems := [name[:-4] for name in archive.members(source, ".shp")]:
        own = stems[layers.one_of(source, [os.path.basename(name) for name in stems])].lower()
        for name in archive.members(source, *_PARTS):
            if name[:-4].lower() == own:
                archive.copy_to(
                    source, archive.open_zip(source).open(name), stem + name[-4:].lower()
                )
        return
    layers.pick(source, [Path(source.path or "").stem])
    archive.copy_to(source, source.file, stem + ".shp")
    for ending in _PARTS[1:]:
        archive.copy_companion(source, ending, stem + ending)


def _count(source: Input, stem: str) -> int:
    """Check the shapes, and write their index, which is often not sent along."""
    data, at, index, positions = Path(stem + ".shp").read_bytes(), 100, bytearray(), 0
    if not data.startswith(_MAGIC):
        raise InputError("This is not a Shapefile: it does not start as .shp files do.")
    end = min(len(data), 2 * int.from_bytes(data[24:28], "big"))
    while at + 8 < end:
        index += (at // 2).to_bytes(4, "big") + (length := data[at + 4 : at + 8])
        at += 8 + (size := 2 * int.from_bytes(length, "big"))
        # A position takes 16 bytes, or up to twice that with a z and a measure.
        check_size(
            positions := positions + max(1, (size - 100) // (18 if data[32] < 10 else 34)), 2
        )
    if at > len(data) or end < 2 * int.from_bytes(data[24:28], "big") - 100:
        raise InputError("This Shapefile is cut short.")
    header = data[:24] + (50 + len(index) // 2).to_bytes(4, "big") + data[28:100]
    Path(stem + ".shx").write_bytes(header + index)
    if (table := Path(stem + ".dbf")).exists():
        with table.open("rb") as file:
            rows, start, width = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\0"))
        # GDAL would stop, without a word, where the shorter of the two ends.
        if rows != len(index) // 8 or start + rows * width > table.stat().st_size:
            table.unlink()
            source.note("The .dbf file does not fit the shapes, and was left out.")
    return len(index) // 8


def read(source: Input) -> Found:
    try:
        from pyogrio import raw
    except ImportError:
        raise InputError(f"Reading a Shapefile {needs('pyogrio', 'gis')}") from None
    features, done = Features(source), 0
    options: dict[str, Any] = {
        "datetime_as_string": True,
        "return_fids": True,
        "max_features": _BATCH,
    }
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        _copy_parts(source, stem := os.path.join(folder, "layer"))
        count = _count(source, stem)
        if (system := Path(stem + ".prj")).exists():
            features.systems[system.read_text("utf-8-sig", "replace").strip()] = None
            system.unlink()  # it can name other files, so GDAL does not see it
        while done < count:
            try:
                meta, numbers, shapes, fields = raw.read(
                    stem + ".shp", skip_features=done, **options
                )
            except UnicodeDecodeError:  # the file names no code page, or the wrong one
                meta, numbers, shapes, fields = raw.read(
                    stem + ".shp", skip_features=done, encoding="latin-1", **options
                )
            for shape, *values in zip(shapes, *(column.tolist() for column in fields), strict=True):
                if shape is not None:
                    features.add_wkb(shape)
                features.end(dict(zip(meta["fields"], values, strict=True)))
            done = int(numbers[-1]) + 1 if len(numbers) else count
            source.report(done / count)
    if deleted := count - features.count:
        source.warn(f"Left out {counted(deleted, 'shape')} that the .dbf file marks as deleted.")
    return features.finish(System())
