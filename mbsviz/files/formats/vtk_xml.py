"""VTK's XML files that list their points, with arrays in text, in base64 or appended."""

import base64
import math
import re
import zlib
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import named
from mbsviz.files.formats import faces
from mbsviz.files.formats.vtk import GRID, Piece, VtkStream, collect
from mbsviz.files.found import Found
from mbsviz.files.result import quoted
from mbsviz.files.source import Input, library_errors
from mbsviz.files.xml import elements
from mbsviz.solver.checks import InputError, check_size


def _from_base64(data: bytes) -> bytes:
    """The sizes and the data may each be padded on their own."""
    parts = re.findall(rb"[^=]+=*", data.partition(b"<")[0].translate(None, b" \t\r\n"))
    return b"".join(base64.b64decode(part[: len(part) // 4 * 4]) for part in parts)


def _inflated(data: bytes, word: np.dtype, size: int) -> bytearray:
    """Up to `size` bytes, from blocks under their count, two other words, and their lengths."""
    count = int(np.frombuffer(data, word, 1)[0])
    found, at = bytearray(), word.itemsize * (3 + count)
    for length in np.frombuffer(data, word, 3 + count)[3:].tolist():
        found += zlib.decompressobj().decompress(data[at : at + length], max(1, size - len(found)))
        at += length
    return found


@dataclass
class _VtkArrays:
    """What it takes to decode any of a file's arrays."""

    source: Input
    top: Element
    appended: bytes
    is_appended_raw: bool

    def values(self, array: Element, count: int) -> np.ndarray:
        check_size(count // 10, 1)  # a point has a few values in an array
        data, place = (array.text or "").encode(), array.get("format", "ascii")
        if place == "ascii":
            stream = VtkStream(self.source, data)
            values = stream.values(count)
            if stream.words():
                raise InputError("An array of the VTK file is longer than the file states.")
            return values
        order = ">" if self.top.get("byte_order") == "BigEndian" else "<"
        word = np.dtype(order + ("u8" if self.top.get("header_type") == "UInt64" else "u4"))
        dtype = np.dtype(order + np.dtype(array.attrib["type"].lower()).char)
        size = count * dtype.itemsize
        if place == "appended":
            start = int(array.get("offset", 0))
            data = self.appended[start : start + 2 * size + 2**12]  # room for any coding
        if place != "appended" or not self.is_appended_raw:
            data = _from_base64(data)
        self.source.report()
        if not (compressor := self.top.get("compressor")):
            return np.frombuffer(data, dtype, count, word.itemsize)
        if compressor != "vtkZLibDataCompressor":
            raise InputError(f"This VTK file is packed by {quoted(compressor)}. Save it with ZLib.")
        return np.frombuffer(_inflated(data, word, size), dtype, count)


def _read_rest(arrays: _VtkArrays, element: Element, piece: Piece) -> None:
    """The cells and the data of a piece."""
    for kind in ("Verts", "Lines", "Polys", "Strips", "Cells"):
        if count := int(element.get(f"NumberOf{kind}", 0)):
            own = {array.get("Name"): array for array in element.iterfind(f"{kind}/DataArray")}
            ends = arrays.values(own["offsets"], count).astype(np.int64)
            corners = arrays.values(own["connectivity"], int(ends[-1]))
            types = arrays.values(own["types"], count) if kind == "Cells" else None
            piece.take_cells(kind.lower(), np.diff(ends, prepend=0), corners, types)
    for array in element.iterfind("PointData/DataArray"):
        width = int(array.get("NumberOfComponents") or 1)
        if arrays.source.keeps_columns and array.get("type") not in ("String", "Bit"):
            values = arrays.values(array, len(piece) * width)
            piece.take_data(array.get("Name", ""), values.reshape(-1, width))


def _piece(arrays: _VtkArrays, element: Element, count: int) -> Piece:
    first, *later = element.findall("Points/DataArray")
    if later:
        arrays.source.warn("The file has its points at several times, and the first were read.")
    piece = Piece(named("xyz", arrays.values(first, 3 * count).reshape(-1, 3)))
    try:
        with library_errors("VTK file"):
            _read_rest(arrays, element, piece)
    except InputError:
        piece.corners.append(faces.DAMAGED)
    return piece


def read(source: Input) -> Found:
    data = source.bytes_at(0)
    xml, appended, is_raw = text.pieces(source), b"", False
    if start := re.search(rb"<AppendedData([^>]*)>\s*_", data):  # what follows need not be XML
        before = data[: start.start()].decode("utf-8-sig", "replace")
        xml = iter([before, "</VTKFile>"])
        appended, is_raw = data[start.end() :], b"base64" not in start[1]
    pieces: list[Piece] = []
    for top, *_, element in elements(xml, {"Piece"}):
        extent = np.array(element.get("Extent", "0 0").split(), int)
        count = int(element.get("NumberOfPoints", math.prod(extent[1::2] - extent[::2] + 1)))
        check_size(count + sum(map(len, pieces)), 3)
        if count and element.find("Points") is not None:
            pieces.append(_piece(_VtkArrays(source, top, appended, is_raw), element, count))
    if not pieces and re.search(r'type="P?(?:ImageData|RectilinearGrid)', source.start):
        raise InputError(GRID)
    return collect(source, pieces)
