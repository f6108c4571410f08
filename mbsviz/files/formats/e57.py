"""E57, through pye57: every scan, moved by its pose."""

import os
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from mbsviz.files import archive, layers, systems
from mbsviz.files.columns import Columns, joined, named, of_shares
from mbsviz.files.details import TEXT
from mbsviz.files.formats.poses import placed, placements
from mbsviz.files.found import Found, fixed
from mbsviz.files.source import Input, needs
from mbsviz.solver.checks import InputError, check_size

_PAGE = 1024  # the last four bytes of each are a checksum
_CARTESIAN = ("cartesianX", "cartesianY", "cartesianZ", "cartesianInvalidState")
_SPHERICAL = ("sphericalRange", "sphericalAzimuth", "sphericalElevation", "sphericalInvalidState")
_CHANNELS = ("colorRed", "colorGreen", "colorBlue")
_OTHERS = ("intensity", "rowIndex", "columnIndex", "returnIndex", "returnCount", "timeStamp")
_BATCH = 2**16


def _check(source: Input) -> None:
    """The library's XML parser would fetch a DTD or a schema that the file names."""
    size, start, length, page = struct.unpack_from("<4Q", source.head, 16)
    if size != source.size or page != _PAGE or start + length > size:
        raise InputError("This E57 file is damaged or cut short.")
    pages = source.bytes_at(start - start % _PAGE, 2 * (length + _PAGE))
    whole = b"".join(pages[i : i + _PAGE - 4] for i in range(0, len(pages), _PAGE))
    xml = whole[start % _PAGE :][:length]
    is_utf8 = re.match(rb"""(?i)\s*<(?!\?xml[^>]*encoding\s*=\s*["'](?!utf-8))[?e]""", xml)
    if not is_utf8 or re.search(rb"(?i)\0|<!DOCTYPE|schemaLocation", xml):
        raise InputError("This E57 file refers to a DTD or a schema, or is not in UTF-8.")


def _value(node: Any, path: str, default: Any) -> Any:
    """The value at a path such as "pose/rotation/x" under a node, or else the default."""
    for step in path.split("/"):
        if not node.isDefined(step):
            return default
        node = node[step]
    return node.scaledValue() if hasattr(node, "scaledValue") else node.value()


def _shares(scan: Any, layout: Any, name: str, values: np.ndarray) -> np.ndarray:
    """A colour's channel, brought between 0 and 1."""
    full = layout[name].maximum() if layout[name].maximum() <= 65535 else 255
    low = _value(scan, f"colorLimits/{name}Minimum", 0)
    high = _value(scan, f"colorLimits/{name}Maximum", full)
    return (values - low) / ((high - low) or 1)


def _blocks(source: Input, libe57: Any, image: Any, scan: Any) -> Iterator[Columns]:
    """A scan's columns in batches. The last of them, "invalid", marks the points to leave out."""
    layout, left = libe57.StructureNode(scan["points"].prototype()), scan["points"].childCount()
    axes = _CARTESIAN if layout.isDefined(_CARTESIAN[0]) else _SPHERICAL
    wanted = (*axes, *_OTHERS, *_CHANNELS) if source.keeps_columns else axes
    arrays = {name: np.empty(_BATCH) for name in wanted if layout.isDefined(name)}
    buffers = libe57.VectorSourceDestBuffer()
    for name, array in arrays.items():
        buffers.append(libe57.SourceDestBuffer(image, name, array, _BATCH, True, True))
    shift = [_value(scan, f"pose/translation/{axis}", 0) for axis in "xyz"]
    turn = [_value(scan, f"pose/rotation/{axis}", 0) for axis in "xyzw"]
    pose = placements(np.array([shift], float), np.array([turn], float), np.ones((1, 3)))
    with closing(scan["points"].reader(buffers)) as reader:
        while left > 0:
            if not (count := reader.read()):
                raise InputError("This E57 file is cut short.")
            own, left = {name: array[:count].copy() for name, array in arrays.items()}, left - count
            a, b, c = (own[axis] for axis in axes[:3])
            if axes is _SPHERICAL:
                a, b, c = a * np.cos(c) * np.cos(b), a * np.cos(c) * np.sin(b), a * np.sin(c)
            block = named("xyz", placed(np.column_stack([a, b, c]), pose))
            block |= {name: own[name] for name in _OTHERS if name in own}
            if own.keys() >= set(_CHANNELS):
                shares = [_shares(scan, layout, name, own[name]) for name in _CHANNELS]
                block |= of_shares(np.column_stack(shares))
            yield block | {"invalid": own.get(axes[3], np.zeros(count)) != 0}


def _read_scans(source: Input, libe57: Any, image: Any) -> Columns:
    scans = [image.root()["data3D"][i] for i in range(len(image.root()["data3D"]))]
    titles = [str(_value(own, "name", ""))[:80] or f"scan {i}" for i, own in enumerate(scans, 1)]
    chosen = layers.all_or_one(source, titles, "scan")
    chosen = [i for i in chosen if scans[i]["points"].childCount()]
    check_size(count := sum(scans[i]["points"].childCount() for i in chosen), 3)
    parts = []
    for i in chosen:
        for block in _blocks(source, libe57, image, scans[i]):
            if len(chosen) > 1:
                block["scan"] = np.full(len(block["x"]), titles[i], TEXT)
            parts.append(block)
            source.report(len(parts) * _BATCH / count)
    return joined(parts)


def read(source: Input) -> Found:
    _check(source)
    try:
        from pye57 import libe57
    except ImportError:
        raise InputError(f"Reading E57 {needs('pye57', 'e57')}") from None
    with ExitStack() as stack:
        path = source.path
        # The library takes only a path, and only one in ASCII.
        if path is None or getattr(source.file, "name", None) != path or not path.isascii():
            path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "scans.e57")
            archive.copy_to(source, source.file, path)
        image = stack.enter_context(closing(libe57.ImageFile(path, "r")))
        columns = _read_scans(source, libe57, image)
        stated = str(_value(image.root(), "coordinateMetadata", "")).strip()
    system = systems.the_one([stated], systems.System(unit="m"))
    if not system.unit:
        system = systems.System(unit="m", fault=system.fault)
    invalid = {"point marked as invalid": columns.pop("invalid", np.empty(0))}
    return fixed(source, columns, left_out=invalid, system=system)
