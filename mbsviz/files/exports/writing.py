"""Points and tables out. Points read back bit for bit, with the details that a format holds."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.details import Details
from mbsviz.files.exports import csv_export, ply_export
from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.exports.csv_export import cell, plain_rows
from mbsviz.files.source import Progress
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, checked_points

_BLOCK_VALUES = 2**13


@dataclass(frozen=True)
class Writer:
    """`pieces` gives the header, then the bytes of each block of rows, then anything else."""

    title: str
    pieces: Callable[[Array, Details, list[slice]], Iterator[bytes]]
    dimensions: tuple[int, ...] | None = None


def _blocks(n: int, width: int) -> list[slice]:
    step = max(1, _BLOCK_VALUES // width)
    return [slice(i, i + step) for i in range(0, n, step)]


def _npy(points: Array, details: Details, blocks: list[slice]) -> Iterator[bytes]:
    header = BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": points.shape}
    np.lib.format.write_array_header_1_0(header, fields)
    yield header.getvalue()
    yield from (points[rows].astype("<f8", copy=False).tobytes() for rows in blocks)


def _xyz(points: Array, details: Details, blocks: list[slice]) -> Iterator[bytes]:
    yield b""
    yield from (plain_rows(points[rows], " ").encode() for rows in blocks)


WRITERS = {
    ".csv": Writer("CSV table", csv_export.pieces),
    ".npy": Writer("NumPy array", _npy),
    ".ply": Writer("PLY cloud", ply_export.pieces, (2, 3)),
    ".xyz": Writer("XYZ cloud", _xyz, (2, 3)),
}


def _check_details(details: Details, n: int) -> None:
    fit = all(column.shape == (n,) for column in details.columns.values())
    fit = fit and (details.colors is None or details.colors.shape == (n, 3))
    if (faces := details.faces) is not None and faces.size:
        fit = fit and faces.shape[1:] == (3,) and 0 <= faces.min() <= faces.max() < n
    if not fit:
        raise InputError("The columns, colours or faces do not fit the points.")


def write_points(
    path: str | os.PathLike[str],
    points: ArrayLike,
    progress: Progress | None = None,
    details: Details | None = None,
) -> None:
    """Write the points in the format that the extension names. `progress` may raise to cancel."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in WRITERS:
        raise InputError(
            f"Cannot write points to {os.fspath(path)}: "
            f"the name must end in one of {', '.join(WRITERS)}."
        )
    writer = WRITERS[extension]
    array = checked_points(points)
    n, d = array.shape
    if writer.dimensions and d not in writer.dimensions:
        allowed = " or ".join(map(str, writer.dimensions))
        raise InputError(
            f"A {extension} file holds points in {allowed} dimensions, not {d}; use .csv or .npy."
        )
    details = details or Details()
    _check_details(details, n)
    blocks = _blocks(n, d + len(details.columns))
    with atomic_write(path) as file:
        for done, piece in enumerate(writer.pieces(array, details, blocks)):
            file.write(piece)
            if progress is not None and done:
                progress(min(1.0, done / len(blocks)))


def points_as_text(points: ArrayLike) -> str:
    """A line for each point, with tabs between its coordinates, as spreadsheets paste it."""
    array = np.atleast_2d(np.asarray(points, dtype=np.float64))
    blocks = _blocks(*array.shape) if array.size else []
    return "".join(plain_rows(array[rows], "\t") for rows in blocks)


def write_table(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write a CSV table row by row. None is an empty cell."""
    with atomic_write(path) as file:
        file.write((",".join(map(cell, header)) + "\n").encode())
        for row in rows:
            file.write((",".join(map(cell, row)) + "\n").encode())
