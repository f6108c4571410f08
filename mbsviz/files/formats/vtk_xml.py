"""VTK's XML files that list their points, with arrays in text, in base64 or appended."""

import base64
import re
import zlib
from collections.abc import Callable, Iterator

import numpy as np

from mbsviz.files.formats.vtk import GRID, Piece, collect, flat_cells, lengths_of
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import quoted
from mbsviz.files.source import BLOCK_BYTES, Input, library_errors
from mbsviz.files.streams import faces
from mbsviz.files.streams.runs import numbers
from mbsviz.files.streams.text import decoded, head_lines
from mbsviz.files.streams.xml_stream import Element, elements
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_COORDINATES

_APPENDED = re.compile(rb"<AppendedData([^>]*)>\s*_")
_LISTED = ("PolyData", "UnstructuredGrid", "StructuredGrid")
_CELLS = ("Verts", "Lines", "Polys", "Strips", "Cells")


def recognise(source: Input) -> bool:
    return re.match(r"\s*(?:<[?!][^>]*>\s*)*<VTKFile\b", " ".join(head_lines(source))) is not None


def _appended(source: Input) -> tuple[int, int, bool] | None:
    """Where the XML stops and the appended data start, and whether those are in base64."""
    for start in range(0, source.size, BLOCK_BYTES):
        source.file.seek(start)
        if match := _APPENDED.search(source.file.read(BLOCK_BYTES + 1000)):
            return start + match.start(), start + match.end(), b"base64" in match[1]
        source.report()
    return None


def _from_base64(text: bytes) -> bytes:
    """The sizes and the data may each be padded on their own."""
    parts = re.findall(rb"[^=]+=*", text.translate(None, b" \t\r\n"))
    return b"".join(base64.b64decode(part[: len(part) // 4 * 4]) for part in parts)


class _Arrays:
    def __init__(self, source: Input) -> None:
        self._source = source
        self._appended = _appended(source)
        self._room = 3 * MAX_COORDINATES  # values, in all the arrays together

    def xml(self) -> Iterator[str]:
        if self._appended is None:
            yield from decoded(self._source)
        else:
            self._source.file.seek(0)
            yield self._source.file.read(self._appended[0]).decode("utf-8-sig", "replace")
            yield "</VTKFile>"

    def _reader(self, array: Element) -> Callable[[int], bytes]:
        """What gives the first so many bytes of an array."""
        if array.attributes["format"] != "appended" or self._appended is None:
            data = _from_base64(array.text.encode())
            return lambda size: data[:size]
        _, start, coded = self._appended

        def first(size: int) -> bytes:
            self._source.file.seek(start + int(array.attributes["offset"]))
            data = self._source.file.read(
                min(self._source.size, size * 4 // 3 + 8 if coded else size)
            )
            return (_from_base64(data.partition(b"<")[0]) if coded else data)[:size]

        return first

    def _bytes(self, array: Element, top: dict[str, str], order: str, size: int) -> bytes:
        word = np.dtype(order + ("u8" if top.get("header_type") == "UInt64" else "u4"))
        first = self._reader(array)
        if not top.get("compressor"):
            return first(word.itemsize + size)[word.itemsize :]
        if top["compressor"] != "vtkZLibDataCompressor":
            raise InputError(
                f"This VTK file is packed by {quoted(top['compressor'])}, which mbsviz does not "
                "read. Save it in ParaView with the compressor ZLib, or none."
            )
        at = word.itemsize * (3 + int(np.frombuffer(first(word.itemsize), word)[0]))
        lengths = np.frombuffer(first(at), word)[3:].tolist()
        packed, data = first(at + sum(lengths)), bytearray()
        for length in lengths:
            if len(data) < size:
                data += zlib.decompressobj().decompress(packed[at : at + length], size - len(data))
            at += length
            self._source.report()
        return bytes(data)

    def values(self, array: Element, count: int) -> np.ndarray:
        self._room -= count
        if count < 0 or self._room < 0:
            raise InputError("The VTK file states more values than can be read.")
        if array.attributes.get("format", "ascii") == "ascii":
            values = numbers(array.text.split("\n"), array.line, self._source.decimal)
        else:
            top = [*array.ancestors()][-1].attributes
            order = ">" if top.get("byte_order") == "BigEndian" else "<"
            dtype = np.dtype(order + np.dtype(array.attributes["type"].lower()).str[1:])
            if dtype.kind not in "iuf":
                raise InputError("An array of the VTK file does not hold numbers.")
            data = self._bytes(array, top, order, count * dtype.itemsize) if count else b""
            values = np.frombuffer(data, dtype)
        if len(values) != count:
            raise InputError(f"Line {array.line}: the VTK array is not as long as the file states.")
        return values


def _take_cells(piece: Piece, arrays: _Arrays, kind: str, count: int, own: dict) -> None:
    ends = arrays.values(own["offsets"], count)
    piece.corners.append(corners := arrays.values(own["connectivity"], int(ends[-1])))
    lengths = lengths_of(ends, corners)
    if kind == "Cells":
        piece.triangles.append(flat_cells(arrays.values(own["types"], count), lengths, corners))
    elif kind in ("Polys", "Strips"):
        piece.triangles.append((faces.fans if kind == "Polys" else faces.strips)(lengths, corners))


def _point_count(piece: Element) -> int:
    if "NumberOfPoints" in piece.attributes:
        return int(piece.attributes["NumberOfPoints"])
    x0, x1, y0, y1, z0, z1 = map(int, piece.attributes["Extent"].split())
    return (x1 - x0 + 1) * (y1 - y0 + 1) * (z1 - z0 + 1)


def _piece(source: Input, arrays: _Arrays, element: Element, own: dict[str, dict]) -> Piece:
    count = _point_count(element)
    piece = Piece(arrays.values(next(iter(own["Points"].values())), 3 * count).reshape(-1, 3))
    # The rest does not change the answer, so a fault in it does not stop the reading.
    for name, array in own.get("PointData", {}).items():
        try:
            with library_errors("VTK file"):
                width = int(array.attributes.get("NumberOfComponents") or 1)
                piece.take(name, arrays.values(array, count * width).reshape(count, width))
        except InputError:
            source.note(f"The array {quoted(name)} could not be read.")
    for kind in _CELLS:
        try:
            with library_errors("VTK file"):
                if cells := int(element.attributes.get(f"NumberOf{kind}", 0)):
                    _take_cells(piece, arrays, kind, cells, own[kind])
        except InputError:
            faces.warn_of_damage(source)
    return piece


def read(source: Input) -> Collector:
    arrays = _Arrays(source)
    found: list[tuple[Element, dict[str, dict]]] = []
    own: dict[str, dict] = {}
    kind = ""
    for element in elements(arrays.xml(), "VTK"):
        if element.name == "DataArray" and element.parent and element.inside("Piece"):
            if element.parent.name == "Points" and "Points" in own:
                source.warn("The file has its points at several times, and the first were read.")
                continue
            own.setdefault(element.parent.name, {})[element.attributes.get("Name", "")] = element
        elif element.name == "Piece":
            found.append((element, own))
            own = {}
        elif element.parent is None:
            kind = element.attributes.get("type", "")
    if kind in ("ImageData", "RectilinearGrid"):
        raise InputError(GRID)
    if kind not in _LISTED:
        raise InputError(
            f"This VTK file is of the type {quoted(kind)}, which mbsviz does not read. "
            "Save it as one VTU or VTP file in ParaView."
        )
    with library_errors("VTK file"):
        check_size(sum(abs(_point_count(element)) for element, _ in found), 3)
        pieces = [_piece(source, arrays, e, own) for e, own in found if _point_count(e)]
    return collect(source, pieces)
