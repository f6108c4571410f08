"""Keeping a file's details in step with the points as rows come and go."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mbsviz.files.details import Details
from mbsviz.solver.arrays import Indices

GREY = 160  # the colour of a point that is added to coloured ones


def is_numeric(column: np.ndarray) -> bool:
    return column.dtype.kind == "f"


def shown(value: object) -> str:
    """A cell of any column, on one line and with all its digits."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return " ".join(str(value).split())


def brief(value: object) -> str:
    """The same with seven digits of a fraction."""
    is_fraction = isinstance(value, float) and math.isfinite(value) and not value.is_integer()
    return f"{value:.7g}" if is_fraction else shown(value)


def label_text(label: float | str | None) -> str:
    """A group's label on one line."""
    return "(no value)" if label is None else shown(label)


def gaps(like: np.ndarray, count: int) -> np.ndarray:
    return np.full(count, math.nan if is_numeric(like) else "", dtype=like.dtype)


def inserted_rows(array: np.ndarray, before: Indices, new: np.ndarray) -> np.ndarray:
    if len(before) and before[0] == len(array):  # at the end, as most are
        return np.concatenate([array, new])
    is_new = np.zeros(len(array) + len(new), dtype=bool)
    is_new[before + np.arange(len(new))] = True
    result = np.empty((len(is_new), *array.shape[1:]), array.dtype)
    result[is_new], result[~is_new] = new, array
    return result


def taken(details: Details, rows: Indices, n: int) -> Details:
    """Those of these ascending rows out of n, with the faces that have all their corners there."""
    faces, colors = details.faces, details.colors
    if faces is not None:
        numbers = np.full(n, -1, dtype=np.int32)
        numbers[rows] = np.arange(len(rows))
        faces = numbers[faces]
        faces = faces[(faces >= 0).all(axis=1)]
    columns = {name: column[rows] for name, column in details.columns.items()}
    return replace(
        details, columns=columns, colors=None if colors is None else colors[rows], faces=faces
    )


def inserted(
    details: Details, n: int, rows: Indices, new: Details, usual: Mapping[str, float | str]
) -> Details:
    """With `new` ones becoming these rows. What they lack is a gap, or the `usual` value."""
    count, columns = len(rows), {}
    before = rows - np.arange(count)
    for name, column in details.columns.items():
        values = new.columns.get(name)
        if values is None:
            values = gaps(column, count)
            values[:] = usual.get(name, values)
        columns[name] = inserted_rows(column, before, values)
    faces, colors = details.faces, details.colors
    if colors is not None:
        own = np.full((count, 3), GREY, np.uint8) if new.colors is None else new.colors
        colors = inserted_rows(colors, before, own)
    if faces is not None and count and before[0] < n:
        faces = np.delete(np.arange(n + count, dtype=np.int32), rows)[faces]
    return replace(details, columns=columns, colors=colors, faces=faces)
