"""The JSON of a glTF or GLB file, and the arrays that its accessors describe."""

import base64
import json
import re
import struct
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from mbsviz.files.result import quoted
from mbsviz.files.source import Input, check_bytes
from mbsviz.files.streams import beside
from mbsviz.files.streams.text import decoded
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_COORDINATES

MAGIC = b"glTF"
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_OLD = "This is glTF 1, which mbsviz does not read. Convert it to glTF 2 with gltf-pipeline."
# The extensions that are applied, or that move no vertex.
_HARMLESS = re.compile(
    r"[A-Z]+_(?:materials?|textures?|lights|techniques|xmp)_"
    r"|KHR_mesh_quantization$|KHR_node_visibility$|EXT_mesh_gpu_instancing$"
)
_PACKED = {
    "KHR_draco_mesh_compression": "Draco",
    "EXT_meshopt_compression": "meshopt",
    "KHR_meshopt_compression": "meshopt",
}


def damaged(cause: str) -> InputError:
    return InputError(f"This glTF file is damaged or cut short: {cause}.")


def _chunks(source: Input) -> dict[bytes, bytes]:
    source.require(12, "a GLB header")
    _, version, length = struct.unpack("<4sII", source.file.read(12))
    if version == 1:
        raise InputError(_OLD)
    source.require(length - 12, "what its header states")
    chunks: dict[bytes, bytes] = {}
    while source.file.tell() + 8 <= length and len(chunks) < 2:
        size, kind = struct.unpack("<I4s", source.file.read(8))
        source.require(size, "what its header states")
        chunks[kind] = source.file.read(size)
        source.report()
    return chunks


class GltfDocument:
    def __init__(self, source: Input) -> None:
        self._source = source
        self._buffers: dict[int, bytes] = {}
        self._bytes = 0
        source.file.seek(0)
        if source.head.startswith(MAGIC):
            chunks = _chunks(source)
            text = chunks[b"JSON"].decode("utf-8-sig", "replace")
            self._own = chunks.get(b"BIN\0", b"")
        else:
            text, self._own = "".join(decoded(source, advance=False)), b""
        self.top: dict[str, Any] = json.loads(text.rstrip("\0\x1a"))
        if str(self.top.get("asset", {}).get("version", "2")).startswith("1"):
            raise InputError(_OLD)
        required = list(self.top.get("extensionsRequired", ()))
        used = self.top.get("extensionsUsed", ())
        # A file may fail to say that it has its arrays only in packed form.
        if any(not own.keys() & {"bufferView", "sparse"} for own in self._positions()):
            required += [extension for extension in used if extension in _PACKED]
        for extension in required + ["CESIUM_RTC"] * ("CESIUM_RTC" in used):
            if extension in _PACKED:
                raise InputError(
                    f"This glTF file is compressed with {_PACKED[extension]}, which mbsviz does "
                    "not read. Export it without compression, with Blender for example."
                )
            if not _HARMLESS.match(extension):
                source.warn(
                    f"The file requires the extension {quoted(extension)}, which mbsviz does not "
                    "know. It was read without, so its points may be wrong."
                )

    def _positions(self) -> list[dict[str, Any]]:
        primitives = (p for mesh in self.top.get("meshes", ()) for p in mesh.get("primitives", ()))
        own = (primitive["attributes"] for primitive in primitives)
        return [self.item("accessors", a["POSITION"]) for a in own if "POSITION" in a]

    def item(self, kind: str, index: object) -> Any:
        items = self.top.get(kind, ())
        if not isinstance(index, int) or not 0 <= index < len(items):
            raise damaged(f"it refers to one of its {kind} that is not there")
        return items[index]

    def _buffer(self, index: int) -> bytes:
        own = self.item("buffers", index)
        if index not in self._buffers:
            uri = own.get("uri")
            if uri is None:
                data = self._own
            elif uri[:5].lower() == "data:":
                kind, _, text = uri.partition(",")
                data = unquote_to_bytes(text)
                data = base64.b64decode(data + b"==") if kind.endswith("base64") else data
            else:
                with beside.open_beside(self._source, unquote(uri)) as file:
                    self._bytes += file.seek(0, 2)
                    check_bytes(self._bytes, "With its buffers, the file is")
                    file.seek(0)
                    data = file.read()
            self._buffers[index] = data
        return self._buffers[index]

    def _stored(self, place: dict[str, Any], dtype: np.dtype, count: int, width: int) -> np.ndarray:
        view = self.item("bufferViews", place["bufferView"])
        data = self._buffer(view["buffer"])
        size = width * dtype.itemsize
        stride = view.get("byteStride") or size
        start, within = view.get("byteOffset", 0), place.get("byteOffset", 0)
        end = within + (count - 1) * stride + size
        fits = end <= view["byteLength"] and start + end <= len(data)
        if min(start, within, stride - size) < 0 or not fits:
            raise damaged("an array does not fit in its buffer")
        return np.ndarray((count, width), dtype, data, start + within, (stride, dtype.itemsize))

    def count(self, index: object) -> int:
        count = self.item("accessors", index)["count"]
        if not isinstance(count, int) or count < 0:
            raise damaged("an array has no proper length")
        return count

    def array(self, index: object) -> np.ndarray:
        """An accessor's rows in their own type. This may be a view of the buffer."""
        own, count = self.item("accessors", index), self.count(index)
        dtype, width = np.dtype(_TYPES[own["componentType"]]), _WIDTHS[own["type"]]
        if "bufferView" in own and count:
            values = self._stored(own, dtype, count, width)
        elif count * width > MAX_COORDINATES:
            raise damaged("an array is larger than any that is read")
        else:
            values = np.zeros((count, width), dtype)
        if (sparse := own.get("sparse")) and sparse["count"]:
            row_type = np.dtype(_TYPES[sparse["indices"]["componentType"]])
            rows = self._stored(sparse["indices"], row_type, sparse["count"], 1)[:, 0]
            values = values.copy()
            values[rows] = self._stored(sparse["values"], dtype, sparse["count"], width)
        return values

    def floats(self, index: object, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        values = self.array(index)[rows]
        if self.item("accessors", index).get("normalized") and values.dtype.kind in "iu":
            return np.maximum(values / np.iinfo(values.dtype).max, -1.0)
        return values.astype(np.float64)
