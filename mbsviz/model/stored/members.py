"""A cloud as members of a scene's archive. See docs/scene-format.md."""

import json
import math
import zipfile
from contextlib import suppress
from typing import Any

import numpy as np

from mbsviz.files.details import TEXT, Details
from mbsviz.files.source import Progress, check_bytes
from mbsviz.model.data import rows as by_rows
from mbsviz.model.data.cloud import ChosenGroup, Cloud, Question
from mbsviz.model.data.edits import check_coordinates, checked
from mbsviz.model.stored.fields import Fields
from mbsviz.solver.checks import check_size
from mbsviz.solver.groups.partition import normal_label
from mbsviz.solver.limits import MAX_POINTS
from mbsviz.solver.problems import COLUMNS, PROBLEMS

CHUNK_BYTES = 2**22
TEXTS_A_LINE = 20_000  # few enough that decoding a line does not hold up the window


def described(cloud: Cloud) -> dict[str, Any]:
    details = cloud.details
    group = cloud.group and {"column": cloud.group.column, "label": label_of(cloud.group)}
    return {
        "problem": cloud.key,
        "roles": dict(cloud.question.roles),
        "outliers": cloud.question.outliers,
        "group": group,
        "columns": [
            {"name": name, "text": not by_rows.is_numeric(column)}
            for name, column in details.columns.items()
        ],
        "name_column": details.name_column,
        "colors": details.colors is not None,
        "faces": details.faces is not None,
        "unit": details.unit,
        "up": details.up,
        "geographic": details.geographic,
        "axes": details.axes,
        "system": details.system,
    }


def write_cloud(archive: zipfile.ZipFile, cloud: Cloud, progress: Progress) -> None:
    details = cloud.details
    arrays = {
        "points": cloud.points,
        "on": cloud.on,
        "colors": details.colors,
        "faces": details.faces,
    }
    arrays |= {f"column-{k}": column for k, column in enumerate(details.columns.values(), start=1)}
    for name, array in arrays.items():
        if array is not None:
            (_write_texts if array.dtype == TEXT else _write_array)(archive, name, array, progress)


def read_cloud(archive: zipfile.ZipFile, scene: Fields, progress: Progress) -> Cloud:
    check_bytes(sum(member.file_size for member in archive.infolist()), "Unpacked, the scene is")
    points = _read_array(archive, "points", "<f8", (None, None), progress)
    n, d = points.shape
    if d == 0:
        raise ValueError("its points have no coordinates")
    check_coordinates(points)
    on = _read_array(archive, "on", "|b1", (n,), progress).view(np.uint8) != 0
    fields = Fields(scene.get("data", dict, "a table", {}), scene.where)  # version 1 has none
    details = _details(archive, fields, n, progress)
    numeric = [name for name, column in details.columns.items() if by_rows.is_numeric(column)]
    kind = fields.text("problem", "sphere", PROBLEMS)
    roles = fields.get("roles", dict, "a table", {})
    known = all(role in COLUMNS and name in numeric for role, name in roles.items())
    if not (known and all(column.name in roles for column in PROBLEMS[kind].takes)):
        fields.refuse("'roles' does not match the problem and the columns")
    outliers = fields.whole("outliers", 0, MAX_POINTS, None)
    watched = None
    if fields.table.get("group") is not None:
        group = fields.part("group")
        watched = read_group(group, "label", group.text("column"), details)
        outliers = group.whole("outliers_of_all", 0, MAX_POINTS, outliers)  # as version 3 has it
    return checked(
        Cloud(points, on, details, Question(kind, roles, frozenset(), outliers, watched))
    )


def label_of(group: ChosenGroup) -> str:
    """As it is stored: always text, which is empty for the rows that have none."""
    label = group.label
    return label if isinstance(label, str) else "" if label is None else by_rows.shown(label)


def read_group(fields: Fields, key: str, column: str, details: Details) -> ChosenGroup:
    label = fields.get(key, (str, int, float), "a group's label", "")
    if column in details.columns:
        with suppress(ValueError, OverflowError):
            kind = float if by_rows.is_numeric(details.columns[column]) else str
            group = ChosenGroup(column, None if label == "" else normal_label(kind(label)))
            if np.any(group.among(details)):
                return group
    fields.refuse(f"no point has {str(label)[:40]!r} in the column {column[:40]!r}")


def _details(archive: zipfile.ZipFile, fields: Fields, n: int, progress: Progress) -> Details:
    columns = {}
    for k, table in enumerate(fields.get("columns", list, "a list", []), start=1):
        column, member = Fields(table, fields.where), f"column-{k}"
        columns[column.text("name")] = (
            _read_texts(archive, member, n, progress)
            if column.flag("text")
            else _read_array(archive, member, "<f8", (n,), progress)
        )
    colors = faces = None
    if fields.flag("colors", False):
        colors = _read_array(archive, "colors", "|u1", (n, 3), progress)
    if fields.flag("faces", False):
        faces = _read_array(archive, "faces", "<i4", (None, 3), progress)
        if faces.size and not 0 <= faces.min() <= faces.max() < n:
            raise ValueError("a face has a corner that is no point")
    names = fields.text("name_column", None)
    if names is not None and names not in columns:
        fields.refuse("'name_column' is not one of the columns")
    return Details(
        columns,
        names,
        colors,
        faces,
        fields.text("unit", None),
        fields.whole("up", 0, 2, None),
        fields.flag("geographic", False),
        tuple(map(str, fields.get("axes", list, "a list", []))),
        fields.text("system", None),
    )


def _write_array(
    archive: zipfile.ZipFile, name: str, array: np.ndarray, progress: Progress
) -> None:
    stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    data = stored.reshape(-1).view(np.uint8)
    with archive.open(f"{name}.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, np.lib.format.header_data_from_array_1_0(stored)
        )
        for start in range(0, len(data), CHUNK_BYTES):
            member.write(data[start : start + CHUNK_BYTES].data)
            progress(start / len(data))


def _write_texts(
    archive: zipfile.ZipFile, name: str, texts: np.ndarray, progress: Progress
) -> None:
    with archive.open(f"{name}.jsonl", "w", force_zip64=True) as member:
        for start in range(0, len(texts), TEXTS_A_LINE):
            member.write(json.dumps(texts[start : start + TEXTS_A_LINE].tolist()).encode() + b"\n")
            progress(start / len(texts))


def _read_array(
    archive: zipfile.ZipFile,
    stem: str,
    kind: str,
    wanted: tuple[int | None, ...],
    progress: Progress,
) -> np.ndarray:
    name = f"{stem}.npy"
    with archive.open(name) as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{name} is not an npy 1.0 array")
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(member)
        if dtype.str != kind or len(shape) != len(wanted) or by_columns:
            raise ValueError(f"{name} holds the wrong kind of array")
        if any(want not in (None, size) for want, size in zip(wanted, shape, strict=True)):
            raise ValueError(f"{name} does not match points.npy")
        if stem == "points":
            check_size(*shape)
        if math.prod(shape) * dtype.itemsize != archive.getinfo(name).file_size - member.tell():
            raise ValueError(f"{name} is not as long as its header says")
        array = np.empty(shape, dtype)
        data = array.reshape(-1).view(np.uint8)
        for start in range(0, len(data), CHUNK_BYTES):
            data[start : start + CHUNK_BYTES] = np.frombuffer(member.read(CHUNK_BYTES), np.uint8)
            progress(start / len(data))
    return array.astype(dtype.newbyteorder("="), copy=False)


def _read_texts(archive: zipfile.ZipFile, stem: str, n: int, progress: Progress) -> np.ndarray:
    texts, done = np.empty(n, TEXT), 0
    with archive.open(f"{stem}.jsonl") as member:
        for line in member:
            some = json.loads(line)
            if not (isinstance(some, list) and all(isinstance(text, str) for text in some)):
                raise ValueError(f"{stem}.jsonl does not hold text")
            done += len(some)
            if done > n:
                break
            texts[done - len(some) : done] = some
            progress(done / max(n, 1))
    if done != n:
        raise ValueError(f"{stem}.jsonl does not match points.npy")
    return texts
