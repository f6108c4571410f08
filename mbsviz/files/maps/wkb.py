"""The positions in well-known binary, as ISO and PostGIS write it. Measures are dropped."""

import struct

import numpy as np

from mbsviz.files.maps.vertices import Vertices
from mbsviz.solver.checks import InputError

_POINT, _LINE, _ARCS = 1, 2, 8
_POLYGONS = (3, 17)
_COLLECTIONS = (4, 5, 6, 7, 9, 10, 11, 12, 15, 16)


def add_geometry(vertices: Vertices, data: bytes) -> None:
    at, left = 0, 1
    try:
        # The parts of a collection simply follow its header, so no recursion is needed.
        while left:
            at, parts = _add_part(vertices, data, at)
            left += parts - 1
    except InputError:
        raise
    except (struct.error, ValueError, IndexError):
        at = -1
    if at != len(data):
        raise InputError("A geometry is damaged, or of a kind that mbsviz does not read.")


def _add_part(vertices: Vertices, data: bytes, at: int) -> tuple[int, int]:
    """Gives where the next part starts, and how many parts belong to this one."""
    order = "><"[data[at]]
    (code,) = struct.unpack_from(order + "I", data, at + 1)
    at += 5
    if code >> 29 & 1:
        (srid,) = struct.unpack_from(order + "i", data, at)
        vertices.state(f"EPSG:{srid}" if srid > 0 else "")
        at += 4
    extra, kind = divmod(code & 0x1FFFFFFF, 1000)
    has_z, has_m = bool(code >> 31 or extra & 1), bool(code >> 30 & 1 or extra & 2)
    width = 2 + has_z + has_m
    if extra > 3 or kind not in (_POINT, _LINE, _ARCS, *_POLYGONS, *_COLLECTIONS):
        raise ValueError(code)
    if kind == _POINT:
        vertices.add(*struct.unpack_from(f"{order}{2 + has_z}d", data, at))
        return at + 8 * width, 0
    runs = 1
    if kind not in (_LINE, _ARCS):
        (runs,) = struct.unpack_from(order + "I", data, at)
        at += 4
    if kind in _COLLECTIONS:
        return at, runs
    for _ in range(runs):
        (count,) = struct.unpack_from(order + "I", data, at)
        values = np.frombuffer(data, order + "f8", count * width, at + 4)
        positions = values.reshape(count, width)[:, : 2 + has_z]
        if kind == _ARCS and count:
            vertices.add_arcs(positions.tolist())
        else:
            vertices.add_block(positions)
        at += 4 + values.nbytes
    return at, 0
