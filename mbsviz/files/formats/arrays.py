"""NumPy's npy and npz. They are read in blocks, and nothing is ever unpickled."""

import ast
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from mbsviz.files import archive
from mbsviz.files.collector import Collector
from mbsviz.files.records import binary_blocks, side_by_side
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Source, library_errors
from mbsviz.files.tables.columns import Column, choose, is_index_name, names_coordinates
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_size

_MAGIC = b"\x93NUMPY"
_MAX_HEADER = 2**16
_MAX_COLUMNS = 20_000
_POINT_NAMES = ("points", "xyz", "xy", "vertices", "coords", "coordinates", "positions", "pos")


@dataclass(frozen=True)
class _Header:
    dtype: np.dtype
    shape: tuple[int, ...]
    fortran: bool

    @property
    def is_table(self) -> bool:
        if self.dtype.names:
            return len(self.shape) > 0
        return self.dtype.kind in "iuf" and len(self.shape) in (1, 2)

    @property
    def rows(self) -> int:
        return math.prod(self.shape) if self.dtype.names else self.shape[0]

    def parts(self) -> Iterator[tuple[str, int, Column]]:
        """For each column: the field that holds it, its place in that field, and what it is."""
        if not self.dtype.names:
            check_size(0, math.prod(self.shape[1:]))
            yield from (("", i, Column()) for i in range(math.prod(self.shape[1:])))
        for name in self.dtype.names or ():
            field = self.dtype[name]
            count = math.prod(field.shape)
            check_size(0, count)
            for i in range(count):
                column = Column(f"{name}{i + 1}" if field.shape else name)
                if field.base.kind not in "iuf":
                    column = Column(column.name, "text")
                elif field.base.kind != "f" and is_index_name(name):
                    column = Column(column.name, "index")
                yield name, i, column


def recognise_npy(source: Source) -> bool:
    return source.head.startswith(_MAGIC)


def recognise_npz(source: Source) -> bool:
    return any(name.endswith(".npy") for name in archive.names(source))


def _header(file: IO[bytes], size: int) -> _Header:
    start = file.read(8)
    if len(start) < 8 or not start.startswith(_MAGIC):
        raise InputError("This is not a NumPy array: it does not start as npy files do.")
    length = int.from_bytes(file.read(2 if start[6] == 1 else 4), "little")
    with library_errors("NumPy array"), warnings.catch_warnings(action="ignore"):
        text = file.read(min(length, _MAX_HEADER)).decode("utf-8" if start[6] > 2 else "latin-1")
        fields = ast.literal_eval(text.replace("L,", ",").replace("L)", ")"))  # Python 2's longs
        dtype = np.lib.format.descr_to_dtype(fields["descr"])
        header = _Header(dtype, tuple(fields["shape"]), bool(fields["fortran_order"]))
        if length > _MAX_HEADER or dtype.shape or not all(type(n) is int for n in header.shape):
            raise ValueError("its header is not valid")
        if min(header.shape, default=0) < 0:
            raise ValueError("its shape is negative")
    if not dtype.hasobject and math.prod(header.shape) * dtype.itemsize > size - file.tell():
        raise InputError("The file is cut short: it is too small to hold the array that it states.")
    return header


def _check(header: _Header) -> None:
    if header.dtype.hasobject:
        raise InputError("The array holds Python objects, which are not safe to load.")
    if not header.is_table:
        raise InputError(
            f"Expected real numbers in an array of shape (n, d), but the file holds "
            f"{header.dtype.name} values in the shape {header.shape}."
        )
    if 0 in header.shape or header.dtype.itemsize == 0:
        raise InputError("The file holds no points: the array is empty.")


def _blocks(source: Source, file: IO[bytes], header: _Header, picks: list[int]) -> Iterator[Array]:
    parts = list(header.parts())
    if any(parts[i][2].kind == "text" for i in picks):
        raise InputError("One of the chosen columns does not hold real numbers.")
    if header.dtype.names:
        for block in binary_blocks(source, header.dtype, header.rows, file):
            fields = [(block[parts[i][0]], parts[i][1]) for i in picks]
            yield side_by_side([field.reshape(len(block), -1)[:, i] for field, i in fields])
    elif header.fortran:
        points, start = np.empty((header.rows, len(picks))), file.tell()
        for column in sorted(picks):
            file.seek(start + column * header.rows * header.dtype.itemsize)
            done = 0
            for block in binary_blocks(source, header.dtype, header.rows, file):
                points[done : done + len(block), picks.index(column)] = side_by_side([block])[:, 0]
                done += len(block)
        yield points
    else:
        row = np.dtype((header.dtype, (len(parts),)))
        whole = picks == list(range(len(parts)))
        for block in binary_blocks(source, row, header.rows, file):
            yield block if whole else block[:, picks]


def _read_array(source: Source, file: IO[bytes], header: _Header) -> Collector:
    _check(header)
    columns = [column for _, _, column in header.parts()]
    # A field such as "xyz", of three values, is the point.
    named = [i for i, (field, _, _) in enumerate(header.parts()) if field.lower() in _POINT_NAMES]
    choice = choose(source, columns, default=named or None)
    check_size(header.rows, len(choice.picks))
    collector = Collector(source, choice.names, "point")
    for block in _blocks(source, file, header, choice.picks):
        collector.add(block)
    return collector


def read_npy(source: Source) -> Collector:
    return _read_array(source, source.file, _header(source.file, source.size))


def _main_array(source: Source, headers: dict[str, _Header]) -> str | None:
    """The one array of an archive that plainly is the points."""
    if len(headers) == 1:
        return next(iter(headers))
    tables = [name for name, h in headers.items() if len(h.shape) == 2 or h.dtype.names]
    if isinstance(source.columns, tuple):
        return next((name for name in tables if source.columns == (name,)), None)
    if names_coordinates([name for name in headers if name not in tables]):
        return None
    named = [name for name in tables if name.lower() in _POINT_NAMES] or tables
    return named[0] if len(named) == 1 else None


def read_npz(source: Source) -> Collector:
    with library_errors("NumPy archive"), archive.open_zip(source) as zipped:
        members = {m.filename[:-4]: m for m in zipped.infolist() if m.filename.endswith(".npy")}
        every = {}
        for name, member in members.items():
            with zipped.open(member) as file:
                every[name] = _header(file, member.file_size)
            source.report()
        headers = {n: h for n, h in every.items() if h.is_table and not h.dtype.hasobject} or every
        if not headers:
            raise InputError("The file holds no points: the archive has no arrays.")

        if (main := _main_array(source, headers)) is not None:
            if others := [quoted(name) for name in members if name != main]:
                source.notes.append(f"Read the array {quoted(main)}, and not {listed(others)}.")
            if source.columns == (main,):
                source.columns = None
            with zipped.open(members[main]) as file:
                return _read_array(source, file, _header(file, members[main].file_size))

        # Otherwise the columns of all the arrays stand side by side, to be chosen from.
        owners, columns = [], []
        for name, header in headers.items():
            _check(header)
            for i, (_, _, column) in enumerate(header.parts()):
                own = column.name or (str(i + 1) if len(header.shape) > 1 else "")
                owners.append((name, i))
                columns.append(Column(f"{name} {own}".strip(), column.kind))
            if len(columns) > _MAX_COLUMNS:
                raise InputError(f"The archive has more than {_MAX_COLUMNS:,} columns.")
        choice = choose(source, columns)
        lengths = {headers[owners[i][0]].rows for i in choice.picks}
        if len(lengths) > 1:
            raise InputError("The chosen arrays differ in length; choose others with --columns.")
        check_size(max(lengths), len(choice.picks))
        points = np.empty((max(lengths), len(choice.picks)))
        for name in dict.fromkeys(owners[i][0] for i in choice.picks):
            places = [k for k, i in enumerate(choice.picks) if owners[i][0] == name]
            with zipped.open(members[name]) as file:
                header, done = _header(file, members[name].file_size), 0
                picks = [owners[choice.picks[k]][1] for k in places]
                for block in _blocks(source, file, header, picks):
                    points[done : done + len(block), places] = side_by_side(list(block.T))
                    done += len(block)
        collector = Collector(source, choice.names, "point")
        collector.add(points)
        return collector
