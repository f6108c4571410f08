"""VTK's XML files that list their points, with arrays in text, in base64 or appended."""

import base64
import math
import re
import zlib
from xml.etree.ElementTree import Element

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import named
from mbsviz.files.formats import faces, numbers
from mbsviz.files.formats.vtk import GRID, Piece, collect
from mbsviz.files.found import Found
from mbsviz.files.result import quoted
from mbsviz.files.source import Input, library_errors
from mbsviz.files.xml import elements
from mbsviz.solver.checks import InputError, check_size


def _from_base64(data: bytes) -> bytes:
    """The sizes and the data may each be padded on their own."""
    parts = re.findall(rb"[^=]+=*", data.partition(b"<")[0].translate(None, b" \t\r\n"))
    return b"".join(base64.b64decode(part[: len(part) // 4 * 4]) for part in parts)


def _values(
    source: Input, top: Element, appended: tuple[bytes, bool], array: Element, count: int
) -> np.ndarray:
    check_size(count // 10, 1)
    if array.get("format", "ascii") == "ascii":
        values = numbers.values(source, enumerate((array.text or "").split("\n"), 1))
    else:
        order = ">" if top.get("byte_order") == "BigEndian" else "<"
        word = np.dtype(order + ("u8" if top.get("header_type") == "UInt64" else "u4"))
        dtype = np.dtype(array.attrib["type"].lower()).newbyteorder(order)  # type: ignore[arg-type]
        data, is_coded = (
            appended if array.get("format") == "appended" else ((array.text or "").encode(), True)
        )
        data = data[int(array.get("offset", 0)) :][: 2 * count * dtype.itemsize + 2**20]
        data, at = _from_base64(data) if is_coded else data, word.itemsize
        if compressor := top.get("compressor"):
            if compressor != "vtkZLibDataCompressor":
                raise InputError(
                    f"This VTK file is packed by {quoted(compressor)}. Save it with ZLib."
                )
            lengths = np.frombuffer(data, word, 3 + int(np.frombuffer(data, word, 1)[0]))[
                3:
            ].tolist()
            packed, data, start, at = data, bytearray(), word.itemsize * (3 + len(lengths)), 0
            for length in lengths:
                room = max(1, count * dtype.itemsize - len(data))
                data += zlib.decompressobj().decompress(
                    packed[start : (start := start + length)], room
                )
        values = np.frombuffer(data, dtype, count, at)
    if len(values) != count:
        raise InputError("An array of the VTK file is not as long as the file states.")
    return values


def _piece(
    source: Input, top: Element, appended: tuple[bytes, bool], element: Element, count: int
) -> Piece:
    def values(array: Element, size: int) -> np.ndarray:
        return _values(source, top, appended, array, size)

    first, *later = element.findall("Points/DataArray")
    if later:
        source.warn("The file has its points at several times, and the first were read.")
    piece = Piece(named("xyz", values(first, 3 * count).reshape(-1, 3)))
    try:
        with library_errors("VTK file"):
            for kind in ("Verts", "Lines", "Polys", "Strips", "Cells"):
                if cells := int(element.get(f"NumberOf{kind}", 0)):
                    own = {
                        array.get("Name"): array for array in element.iterfind(f"{kind}/DataArray")
                    }
                    ends = values(own["offsets"], cells)
                    piece.corners.append(corners := values(own["connectivity"], int(ends[-1])))
                    types = values(own["types"], cells) if kind == "Cells" else None
                    piece.take_cells(kind.lower(), np.diff(ends, prepend=0), corners, types)
            for array in element.iterfind("PointData/DataArray") if source.keeps_columns else ():
                width = int(array.get("NumberOfComponents") or 1)
                if array.get("type") not in ("String", "Bit"):
                    piece.take(
                        array.get("Name", ""), values(array, count * width).reshape(count, width)
                    )
    except InputError:
        faces.warn_of_damage(source)
        piece.corners.append(np.arange(count))
    return piece


def read(source: Input) -> Found:
    data = source.bytes_at(0)
    xml, appended = text.pieces(source), (b"", False)
    if start := re.search(rb"<AppendedData([^>]*)>\s*_", data):
        xml = iter([data[: start.start()].decode("utf-8-sig", "replace"), "</VTKFile>"])
        appended = data[start.end() :], b"base64" in start[1]
    pieces = []
    for top, *_, element in elements(xml, {"Piece"}):
        sizes = np.reshape(element.get("Extent", "0 0").split(), (-1, 2)).astype(int)
        count = int(element.get("NumberOfPoints", math.prod(sizes[:, 1] - sizes[:, 0] + 1)))
        check_size(count, 3)
        if count and element.find("Points") is not None:
            pieces.append(_piece(source, top, appended, element, count))
    if not pieces:
        raise InputError(GRID)
    return collect(source, pieces)
