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
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            return None
        if (spare := size - file.tell() - math.prod(shape) * dtype.itemsize) < 0:
            raise InputError("The file is cut short: it is too small for the array that it states.")
        if math.prod(shape) > MAX_COORDINATES:
            check_size(shape[0], math.prod(shape[1:]))
        source.spare(spare, "array")
        source.report()
        file.seek(0)
        return npy.read_array(file)


def _is_table(array: np.ndarray) -> bool:
    if array.dtype.names:
        return array.ndim > 0
    return array.dtype.kind in "iuf" and array.ndim in (1, 2)


def _columns(array: np.ndarray, name: str = "") -> Columns:
    """An array's columns, under keys that its name tells from those of other arrays."""
    if array.dtype.names:
        columns: Columns = {}
        for field in array.dtype.names:
            columns |= _columns(array.reshape(-1)[field], field)
        return {f"{name} {key}".strip(): column for key, column in columns.items()}
    if array.ndim == 1:
        return {name or "1": array}
    table = array.reshape(len(array), -1)
    check_size(len(table), table.shape[1])
    if name.lower() in COLOR_NAMES and table.shape[1] in (3, 4):
        return named(RGB, table)
    return named([f"{name} {i + 1}".strip() for i in range(table.shape[1])], table)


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


def _main_array(source: Input, names: list[str], tables: Columns) -> str | None:
    """The array that is asked for or plainly is the points; None if their columns are apart."""
    if (asked := layers.pick(source, names, "array")) is not None or not tables:
        return names[asked or 0]
    wide = [name for name, own in tables.items() if own.ndim == 2 or own.dtype.names]
    columns = source.columns if isinstance(source.columns, tuple) else ()
    if len(columns) == 1 and columns[0] in wide:
        source.sheet, source.columns = columns[0], None
        return str(source.sheet)
    if len(tables) > 1 and (columns or names_coordinates(list(tables.keys() - wide))):
        return None
    likely = [name for name in wide if name.lower() in _POINT_NAMES] or wide or list(tables)
    return likely[0] if len(likely) == 1 else None


def read_npz(source: Input) -> Found:
    zipped, loaded = archive.open_zip(source), {}
    for name in archive.members(source, ".npy"):
        loaded[name[:-4]] = _load(source, zipped.open(name), zipped.getinfo(name).file_size)
    every = {name: own for name, own in loaded.items() if own is not None and own.ndim and own.size}
    tables = {name: own for name, own in every.items() if _is_table(own)}
    main = _main_array(source, list(loaded), tables)
    rows = len(every.pop(main, ())) if main else max(map(len, tables.values()))
    # The columns of the other arrays with as many rows stand beside it, to be chosen from.
    beside: Columns = {}
    triangles, others = None, []
    for name, own in every.items():
        are_corners = own.dtype.kind in "iu" and own.shape[1:] in ((3,), (4,))
        if are_corners and name.lower() in FACE_NAMES:
            triangles = faces.fans(np.full(len(own), own.shape[1]), own.ravel())
        elif len(own) == rows and own.ndim < 3 and (main is None or own.size <= 4 * rows):
            beside |= _columns(own, name)
        if (own.size > len(own) or own.dtype.names) and name.lower() not in NOT_POINTS:
            others.append(quoted(name))
    if main is None:
        return of_columns(source, beside)
    if others:
        tell = source.note if source.sheet else source.warn
        tell(f"Read the array {quoted(main)}, and not {listed(others)}.")
    found = _of_array(source, loaded[main], beside)
    found.faces = triangles
    return found
