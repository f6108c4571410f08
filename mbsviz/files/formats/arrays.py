"""NumPy's npy and npz. Nothing is ever unpickled."""

import math
import warnings
from typing import IO

import numpy as np

from mbsviz.files import archive, layers
from mbsviz.files.columns import COLOR_NAMES, FACE_NAMES, NOT_POINTS, RGB, Columns, named
from mbsviz.files.formats import faces
from mbsviz.files.found import Found
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.coordinates import of_columns
from mbsviz.files.tables.names import names_coordinates
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_COORDINATES

_POINT_NAMES = ("points", "xyz", "xy", "vertices", "coords", "coordinates", "positions", "pos")


def _load(source: Input, file: IO[bytes], size: int) -> np.ndarray | None:
    """None if it holds Python objects. numpy would take what the header states on trust."""
    npy = np.lib.format
    with warnings.catch_warnings(action="ignore"):  # of a file from Python 2
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            file
        )
        if dtype.hasobject:
            return None
        if (spare := size - file.tell() - math.prod(shape) * dtype.itemsize) < 0:
            raise InputError(
                "The file is cut short: it is too small to hold the array that it states."
            )
        if math.prod(shape) > MAX_COORDINATES:
            check_size(shape[0], math.prod(shape[1:]))
        source.spare(spare, "array")
        source.report()
        file.seek(0)
        return npy.read_array(file)


def _is_table(array: np.ndarray) -> bool:
    return (
        bool(array.ndim)
        if array.dtype.names
        else array.dtype.kind in "iuf" and array.ndim in (1, 2)
    )


def _columns(array: np.ndarray, name: str = "") -> Columns:
    """Under names that tell them from the columns of other arrays."""
    if array.dtype.names:
        own = {
            field: array[field].reshape(array.size, *array.dtype[field].shape)
            for field in array.dtype.names
        }
        return {
            f"{name} {key}".strip(): c
            for field, a in own.items()
            for key, c in _columns(a, field).items()
        }
    table = array.reshape(len(array), -1)
    check_size(len(table), table.shape[1])
    if name.lower() in COLOR_NAMES and table.shape[1] in (3, 4):
        return named(RGB, table)
    return named(
        [name or "1"]
        if array.ndim == 1
        else [f"{name} {i + 1}".strip() for i in range(table.shape[1])],
        table,
    )


def _of_array(source: Input, array: np.ndarray | None, beside: Columns) -> Found:
    if array is None:
        raise InputError("The array holds Python objects, which are not safe to load.")
    if not _is_table(array):
        raise InputError(
            "Expected real numbers in an array of shape (n, d), but the file holds "
            f"{array.dtype.name} values in the shape {array.shape}."
        )
    if not array.size:
        raise InputError("The file holds no points: the array is empty.")
    columns = _columns(array)
    # A field such as "xyz", of three values, is the point.
    default = [i for i, key in enumerate(columns) if key.rpartition(" ")[0].lower() in _POINT_NAMES]
    return of_columns(source, columns, default, beside)


def read_npy(source: Input) -> Found:
    source.file.seek(0)
    return _of_array(source, _load(source, source.file, source.size), {})


def _main_array(source: Input, arrays: dict[str, np.ndarray]) -> str | None:
    """The one array of an archive that plainly is the points."""
    tables = [name for name, own in arrays.items() if own.ndim == 2 or own.dtype.names]
    if (
        isinstance(source.columns, tuple)
        and len(source.columns) == 1
        and source.columns[0] in tables
    ):
        source.sheet, source.columns = source.columns[0], None
        return str(source.sheet)
    if len(arrays) > 1 and (
        isinstance(source.columns, tuple) or names_coordinates(list(arrays.keys() - tables))
    ):
        return None
    likely = [name for name in tables if name.lower() in _POINT_NAMES] or tables or list(arrays)
    return likely[0] if len(likely) == 1 else None


def read_npz(source: Input) -> Found:
    zipped = archive.open_zip(source)
    loaded = {
        name[:-4]: _load(source, zipped.open(name), zipped.getinfo(name).file_size)
        for name in archive.members(source, ".npy")
    }
    every = {name: own for name, own in loaded.items() if own is not None and own.ndim and own.size}
    tables = {name: own for name, own in every.items() if _is_table(own)}
    asked = layers.pick(source, list(loaded), "array")
    main = (
        list(loaded)[asked or 0] if asked is not None or not tables else _main_array(source, tables)
    )
    rows = len(every.get(main, ())) if main else max(map(len, tables.values()))
    polygons = [
        k
        for k, own in tables.items()
        if k.lower() in FACE_NAMES and own.dtype.kind != "f" and own.ndim == 2 and k != main
    ]
    # The columns of the arrays with as many rows stand side by side, to be chosen from.
    fitting = {
        k: own
        for k, own in every.items()
        if len(own) == rows and own.ndim < 3 and k not in (main, *polygons)
    }
    columns = {
        key: c
        for k, own in fitting.items()
        if main is None or own.size <= 4 * rows
        for key, c in _columns(own, k).items()
    }
    if main is None:
        return of_columns(source, columns)
    if others := [
        quoted(k)
        for k, own in every.items()
        if own.size > len(own) and k != main and k.lower() not in NOT_POINTS
    ]:
        (source.note if source.sheet else source.warn)(
            f"Read the array {quoted(main)}, and not {listed(others)}."
        )
    found = _of_array(source, loaded[main], columns)
    for own in (tables[name] for name in polygons[:1]):
        found.faces = faces.fans(np.full(len(own), own.shape[1]), own.ravel())
    return found
