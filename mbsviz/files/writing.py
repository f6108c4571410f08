"""Points and tables out. Points read back bit for bit."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.atomic import atomic_write
from mbsviz.files.records import axis_names
from mbsviz.files.source import Progress
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, checked_points

_BLOCK_VALUES = 2**13


@dataclass(frozen=True)
class Writer:
    title: str
    header: Callable[[int, int], bytes]
    body: Callable[[Array], bytes]
    dimensions: tuple[int, ...] | None = None


def _blocks(points: Array) -> Iterator[Array]:
    step = max(1, _BLOCK_VALUES // points.shape[1])
    return (points[i : i + step] for i in range(0, len(points), step))


def _text(block: Array, separator: str) -> str:
    row = separator.join(["%r"] * block.shape[1]) + "\n"
    return row * len(block) % tuple(block.ravel().tolist())


def _doubles(block: Array) -> bytes:
    return block.astype("<f8", copy=False).tobytes()


def _csv_header(n: int, d: int) -> bytes:
    return (",".join(axis_names(d)) + "\n").encode()


def _npy_header(n: int, d: int) -> bytes:
    header = BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (n, d)}
    np.lib.format.write_array_header_1_0(header, fields)
    return header.getvalue()


def _ply_header(n: int, d: int) -> bytes:
    properties = "".join(f"property double {name}\n" for name in axis_names(d))
    start = "ply\nformat binary_little_endian 1.0\n"
    return f"{start}element vertex {n}\n{properties}end_header\n".encode()


WRITERS = {
    ".csv": Writer("CSV table", _csv_header, lambda block: _text(block, ",").encode()),
    ".npy": Writer("NumPy array", _npy_header, _doubles),
    ".ply": Writer("PLY cloud", _ply_header, _doubles, (2, 3)),
    ".xyz": Writer("XYZ cloud", lambda n, d: b"", lambda block: _text(block, " ").encode(), (2, 3)),
}


def write_points(
    path: str | os.PathLike[str], points: ArrayLike, progress: Progress | None = None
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
    with atomic_write(path) as file:
        file.write(writer.header(n, d))
        done = 0
        for block in _blocks(array):
            file.write(writer.body(block))
            done += len(block)
            if progress is not None:
                progress(done / n)


def points_as_text(points: ArrayLike) -> str:
    """A line for each point, with tabs between its coordinates, as spreadsheets paste it."""
    array = np.atleast_2d(np.asarray(points, dtype=np.float64))
    return "".join(_text(block, "\t") for block in _blocks(array)) if array.size else ""


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return repr(float(value))
    text = str(value)
    if isinstance(value, Real):
        return text
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = "'" + text  # or a spreadsheet would run it as a formula
    if any(mark in text for mark in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


def write_table(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write a CSV table row by row. None is an empty cell."""
    with atomic_write(path) as file:
        file.write((",".join(map(_cell, header)) + "\n").encode())
        for row in rows:
            file.write((",".join(map(_cell, row)) + "\n").encode())
