"""The positions in well-known binary, which is how GDAL hands over a geometry."""

import struct

import numpy as np

from mbsviz.files.maps.features import Features

_POINT, _LINES, _POLYGONS = 1, (2, 8), (3, 17)


def add_geometry(features: Features, data: bytes) -> None:
    """The parts of a collection simply follow its header, so no recursion is needed."""
    at = 0
    while at < len(data):
        order = "<" if data[at] else ">"
        (code,) = struct.unpack_from(order + "I", data, at + 1)
        at += 5
        extra, kind = divmod(code & 0xFFFF, 1000)
        has_z, has_m = bool(code >> 31 or extra & 1), bool(code >> 30 & 1 or extra & 2)
        width = 2 + has_z + has_m
        if kind == _POINT:
            features.add(*struct.unpack_from(f"{order}{2 + has_z}d", data, at))
            at += 8 * width
            continue
        runs = 1
        if kind not in _LINES:
            runs = struct.unpack_from(order + "I", data, at)[0] if kind in _POLYGONS else 0
            at += 4
        for _ in range(runs):
            (count,) = struct.unpack_from(order + "I", data, at)
            values = np.frombuffer(data, order + "f8", count * width, at + 4)
            features.add_block(values.reshape(count, width)[:, : 2 + has_z])
            at += 4 + values.nbytes
