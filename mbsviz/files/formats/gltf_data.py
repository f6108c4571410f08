"""The JSON of a glTF or GLB file, and the arrays that its accessors describe."""

import base64
import json
import re
import struct
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from mbsviz.files import archive
from mbsviz.files.result import quoted
from mbsviz.files.source import Input, check_bytes
from mbsviz.files.text import pieces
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
_PACKED = re.compile(r"KHR_draco_mesh_compression|(?:EXT|KHR)_meshopt_compression")


def damaged(cause: str) -> InputError:
    return InputError(f"This glTF file is damaged or cut short: {cause}.")


def _check_extensions(top: dict[str, Any]) -> None:
    required, used = top.get("extensionsRequired", []), top.get("extensionsUsed", [])
    # A file may fail to say that it has its arrays only in packed form.
    is_hollow = any(not own.keys() & {"bufferView", "sparse"} for own in top.get("accessors", ()))
    if any(map(_PACKED.match, required + used if is_hollow else required)):
        raise InputError(
            "This glTF file is packed with Draco or meshopt, which mbsviz does not read. "
            "Export it without compression, with Blender for example."
        )
    for name in required:
        if not _HARMLESS.match(name):
            raise InputError(
                f"This glTF file requires the extension {quoted(name)}, which mbsviz does not "
                "know. Export it without that, with Blender for example."
            )


class GltfDocument:
    """`top` is the JSON. Buffers are read when they are first needed."""

    def __init__(self, source: Input) -> None:
        self._source, self._bytes = source, 0
        self._buffers: dict[int, bytes] = {}
        if source.head.startswith(MAGIC):
            version, length, size = struct.unpack_from("<3I", source.head, 4)
            if version < 2:
                raise InputError(_OLD)
            source.require(length, "what its header states")
            text = source.bytes_at(20, size).decode("utf-8-sig", "replace")
            self._own = source.bytes_at(28 + size)
        else:
            text, self._own = "".join(pieces(source, False)), b""
        self.top: dict[str, Any] = json.loads(text.rstrip("\0"))
        if str(self.top.get("asset", {}).get("version", "2")).startswith("1"):
            raise InputError(_OLD)
        _check_extensions(self.top)
        if "CESIUM_RTC" in self.top.get("extensionsUsed", ()):
            source.warn("The points were read without the shift of the extension CESIUM_RTC.")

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
                with archive.open_beside(self._source, unquote(uri)) as file:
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
        fits = end <= view.get("byteLength", len(data)) and start + end <= len(data)
        if min(start, within, stride - size) < 0 or not fits:
            raise damaged("an array does not fit in its buffer")
        return np.ndarray((count, width), dtype, data, start + within, (stride, dtype.itemsize))

    def count(self, index: object) -> int:
        return max(0, int(self.item("accessors", index)["count"]))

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
