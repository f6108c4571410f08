"""Points as binary PLY, with their numeric columns, colours and faces."""

import json
import re
from collections.abc import Iterator

import numpy as np

from mbsviz.files.details import Details
from mbsviz.files.gathering import keeping
from mbsviz.files.result import axis_names
from mbsviz.files.tables.names import role
from mbsviz.solver.arrays import Array

_CHANNELS = ("red", "green", "blue")
_TRIANGLE = np.dtype([("length", "u1"), ("corners", "<i4", 3)])
_BATCH = 2**16


def _properties(details: Details) -> dict[str, str]:
    """For each numeric column, a name that a property can have and that means nothing else."""
    keys = [key for key, column in details.columns.items() if column.dtype.kind in "iuf"]
    reserved = {*_CHANNELS, "packed_position", *keeping.color_keys(keys)}
    names: dict[str, str] = {}
    for i, key in enumerate(keys, 1):
        name = (
            key if key.isascii() and key.isidentifier() else "_".join(re.findall(r"(?a)\w+", key))
        )
        if not name or role(name) or not reserved.isdisjoint((name, name.lower())):
            name = f"column_{i}"
        while name != key and (name in keys or name in names.values()):
            name += "_"
        names[key] = name
    return names


def _comments(details: Details, names: dict[str, str]) -> Iterator[str]:
    """What PLY has no words for. The reader takes these comments back."""
    if details.unit:
        plain = details.unit in ("m", "cm", "mm")
        yield f"unit {details.unit if plain else json.dumps(details.unit)}"
    if details.up in (0, 1, 2):
        yield f"up {'xyz'[details.up]}"
    if details.geographic:
        yield "geographic"
    if details.system:
        yield f"crs {json.dumps(details.system)}"
    if details.name_column in names:
        yield f"names {json.dumps(details.name_column)}"
    yield from (f"column {name} {json.dumps(key)}" for key, name in names.items() if name != key)


def pieces(points: Array, details: Details, blocks: list[slice]) -> Iterator[bytes]:
    names = _properties(details)
    columns = dict(zip(axis_names(points.shape[1]), points.T, strict=True))
    columns |= {name: details.columns[key] for key, name in names.items()}
    fields = [(name, "<f8") for name in columns]
    if details.colors is not None:
        columns |= dict(zip(_CHANNELS, details.colors.T, strict=True))
        fields += [(name, "u1") for name in _CHANNELS]
    faces = np.empty((0, 3)) if details.faces is None else details.faces
    lines = ["ply", "format binary_little_endian 1.0"]
    axes = details.axes if len(details.axes) == points.shape[1] else ()
    titled = dict(zip(axes, "xyz", strict=False)) | names
    lines += [f"comment {comment}" for comment in _comments(details, titled)]
    lines.append(f"element vertex {len(points)}")
    lines += [f"property {'uchar' if kind == 'u1' else 'double'} {name}" for name, kind in fields]
    if len(faces):
        lines += [f"element face {len(faces)}", "property list uchar int vertex_indices"]
    yield "\n".join([*lines, "end_header\n"]).encode()
    for rows in blocks:
        vertices = np.empty(len(points[rows]), fields)
        for name, column in columns.items():
            vertices[name] = column[rows]
        yield vertices.tobytes()
    for start in range(0, len(faces), _BATCH):
        triangles = np.empty(len(own := faces[start : start + _BATCH]), _TRIANGLE)
        triangles["length"], triangles["corners"] = 3, own
        yield triangles.tobytes()
