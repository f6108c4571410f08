"""E57, through pye57: every scan, moved by its pose."""

import codecs
import os
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from mbsviz.files import layers
from mbsviz.files.details import TEXT
from mbsviz.files.formats.poses import placed, placements
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import systems
from mbsviz.files.result import counted
from mbsviz.files.source import Input, missing_package
from mbsviz.files.streams import beside
from mbsviz.files.streams.records import add_columns, choose_fixed, collecting
from mbsviz.files.streams.xml_stream import elements
from mbsviz.files.tables.columns import TableColumn
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_POINTS

_PAGE = 1024  # the last four bytes of each are a checksum
_CARTESIAN = ("cartesianX", "cartesianY", "cartesianZ")
_SPHERICAL = ("sphericalRange", "sphericalAzimuth", "sphericalElevation")
_CHANNELS = ("colorRed", "colorGreen", "colorBlue")
_OTHERS = ("intensity", "rowIndex", "columnIndex", "returnIndex", "returnCount", "timeStamp")
_BATCH = 2**16
_DAMAGED = "This E57 file is damaged or cut short."


def recognise(source: Input) -> bool:
    return source.head.startswith(b"ASTM-E57")


def _xml(source: Input, start: int, length: int) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    while length:
        source.file.seek(start)
        block = source.file.read(max(0, min(length, _PAGE - 4 - start % _PAGE)))
        if not block or b"\0" in block:
            raise InputError(_DAMAGED)
        yield decoder.decode(block)
        start, length = start - start % _PAGE + _PAGE, length - len(block)
        source.report()


def _check(source: Input) -> None:
    """The library's XML parser would fetch a DTD or a schema that the file names."""
    if not recognise(source):
        raise InputError('This is not an E57 file: it does not start with "ASTM-E57".')
    source.require(_PAGE, "an E57 header")
    size, start, length, page = struct.unpack_from("<4Q", source.head, 16)
    if size != source.size or page != _PAGE or start + length > size:
        raise InputError(_DAMAGED)
    refers = False
    for element in elements(_xml(source, start, length), "E57", doctype=False):
        refers = refers or any(key.lower().endswith("schemalocation") for key in element.attributes)
    if refers:
        raise InputError("This E57 file refers to an XML schema, and nothing is fetched.")


def _value(node: Any, path: str, default: Any) -> Any:
    for step in path.split("/"):
        if not node.isDefined(step):
            return default
        node = node[step]
    return node.scaledValue() if hasattr(node, "scaledValue") else node.value()


class _Scan:
    def __init__(self, libe57: Any, image: Any, node: Any) -> None:
        self._library, self._image, self._node = libe57, image, node
        self.name = str(_value(node, "name", ""))[:80]
        self.count = int(node["points"].childCount())
        self._layout = layout = libe57.StructureNode(node["points"].prototype())
        self.fields = {layout.get(i).elementName() for i in range(layout.childCount())}
        self._axes = _CARTESIAN if self.fields.issuperset(_CARTESIAN) else _SPHERICAL
        self._state = ("cartesian" if self._axes is _CARTESIAN else "spherical") + "InvalidState"
        shift = [_value(node, f"pose/translation/{axis}", 0) for axis in "xyz"]
        turn = [_value(node, f"pose/rotation/{axis}", 0) for axis in "xyzw"]
        self._pose = placements(np.array([shift], float), np.array([turn], float), np.ones((1, 3)))

    def blocks(self, names: list[str]) -> Iterator[dict[str, np.ndarray]]:
        """These fields, and the position, of the rays that hit something."""
        own = [name for name in [*names, self._state] if name in self.fields]
        arrays = {name: np.empty(_BATCH) for name in [*self._axes, *own]}
        buffers = self._library.VectorSourceDestBuffer()
        for name, array in arrays.items():
            buffers.append(
                self._library.SourceDestBuffer(self._image, name, array, _BATCH, True, True)
            )
        done = 0
        with closing(self._node["points"].reader(buffers)) as reader:
            while done < self.count and (count := reader.read()):
                done += count
                hit = arrays[self._state][:count] == 0 if self._state in arrays else slice(None)
                yield {name: array[:count][hit].copy() for name, array in arrays.items()}
        if done < self.count:
            raise InputError(_DAMAGED)

    def points(self, block: dict[str, np.ndarray]) -> np.ndarray:
        a, b, c = (block[axis] for axis in self._axes)
        if self._axes is _SPHERICAL:
            a, b, c = a * np.cos(c) * np.cos(b), a * np.cos(c) * np.sin(b), a * np.sin(c)
        return placed(np.column_stack([a, b, c]), self._pose)

    def colors(self, block: dict[str, np.ndarray]) -> np.ndarray | None:
        if not all(name in block for name in _CHANNELS):
            return None
        shares = []
        for name in _CHANNELS:
            stored = self._layout[name]
            full = stored.maximum() if stored.maximum() <= 65535 else 255
            low = _value(self._node, f"colorLimits/{name}Minimum", 0)
            high = _value(self._node, f"colorLimits/{name}Maximum", full)
            shares.append((block[name] - low) / ((high - low) or 1))
        return np.rint(255 * np.nan_to_num(np.column_stack(shares)).clip(0, 1)).astype(np.uint8)


def _read_scans(source: Input, scans: list[_Scan]) -> Collector:
    titles = [scan.name or f"scan {i}" for i, scan in enumerate(scans, 1)]
    asked = layers.all_or_one(source, titles, "scan")
    chosen = [i for i, scan in enumerate(scans) if asked in (None, i) and scan.count]
    count = sum(scans[i].count for i in chosen)
    if count > MAX_POINTS and len(chosen) > 1:
        raise InputError(
            f"The scans have {count:,} points; the limit is {MAX_POINTS:,}. "
            "Choose one with --sheet."
        )
    check_size(count, 3)
    others = [name for name in _OTHERS if any(name in scans[i].fields for i in chosen)]
    columns = [TableColumn(name) for name in [*"xyz", *others]]
    columns += [TableColumn("scan", "text")] * (len(chosen) > 1)
    choice = choose_fixed(source, columns, range(3), range(3))
    collector, choice = collecting(source, choice, count)
    for i in chosen:
        for block in scans[i].blocks([*others, *_CHANNELS * source.details]):
            points = scans[i].points(block)
            own = [*points.T, *(block.get(name, np.full(len(points), np.nan)) for name in others)]
            own.append(np.broadcast_to(np.array(titles[i], TEXT), len(points)))
            add_columns(collector, choice, own.__getitem__, scans[i].colors(block))
            source.report(collector.rows / count)
    if collector.rows < count:
        source.warn(f"Skipped {counted(count - collector.rows, 'point')} marked invalid.")
    collector.unit = "m"
    collector.take_system(systems.stated(source), choice.picks[: choice.dimension])
    return collector


def read(source: Input) -> Collector:
    _check(source)
    try:
        from pye57 import libe57
    except ImportError:
        raise missing_package("E57", "pye57", "e57") from None
    with ExitStack() as stack, np.errstate(all="ignore"):
        path = source.path
        if path is None or getattr(source.file, "name", None) != path or not path.isascii():
            path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "scans.e57")
            beside.copy_to(source, source.file, path)
        try:
            image = stack.enter_context(closing(libe57.ImageFile(path, "r")))
            if stated := str(_value(image.root(), "coordinateMetadata", "")).strip():
                source.systems[stated] = None
            nodes = image.root()["data3D"]
            return _read_scans(source, [_Scan(libe57, image, nodes[i]) for i in range(len(nodes))])
        except (InputError, MemoryError):
            raise
        except Exception as error:  # its text is a page meant for the library's developers
            raise InputError(_DAMAGED) from error
