"""NumPy's npy and npz. They are read in blocks, and nothing is ever unpickled."""

import ast
import math
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import chain
from typing import IO

import numpy as np

from mbsviz.files import layers
from mbsviz.files.details import TEXT
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.gathering.keeping import COLOR_NAMES, FACE_NAMES, NOT_POINTS
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import BLOCK_BYTES, Input, library_errors
from mbsviz.files.streams import archive, faces
from mbsviz.files.streams.records import (
    add_columns,
    binary_blocks,
    choose_beside,
    collecting,
    without,
)
from mbsviz.files.tables.columns import Choice, TableColumn, names_coordinates
from mbsviz.files.tables.names import is_index_name
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_POINTS

_MAGIC = b"\x93NUMPY"
_MAX_HEADER = 2**16
_MAX_COLUMNS = 20_000
_MAX_EXTRAS = 50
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

    @property
    def size(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def parts(self) -> Iterator[tuple[str, int, TableColumn]]:
        """For each column: the field that holds it, its place in that field, and what it is."""
        if not self.dtype.names:
            check_size(0, math.prod(self.shape[1:]))
            column = TableColumn(kind="number" if self.dtype.kind in "iuf" else "text")
            yield from (("", i, column) for i in range(math.prod(self.shape[1:])))
        for name in self.dtype.names or ():
            field = self.dtype[name]
            count = math.prod(field.shape)
            check_size(0, count)
            for i in range(count):
                column = TableColumn(f"{name}{i + 1}" if field.shape else name)
                if field.base.kind not in "iuf":
                    column = TableColumn(column.name, "text")
                elif field.base.kind != "f" and is_index_name(name):
                    column = TableColumn(column.name, "index")
                yield name, i, column


def recognise_npy(source: Input) -> bool:
    return source.head.startswith(_MAGIC)


def recognise_npz(source: Input) -> bool:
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
    if not dtype.hasobject and header.size > size - file.tell():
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


@dataclass(frozen=True)
class _Array:
    name: str
    header: _Header
    open: Callable[[], AbstractContextManager[IO[bytes]]]  # at the start of the data

    def blocks(self, source: Input, picks: list[int], step: int) -> Iterator[list[np.ndarray]]:
        """The chosen columns, `step` rows at a time."""
        header, parts = self.header, list(self.header.parts())
        with self.open() as file:
            if header.fortran and not header.dtype.names:
                start, columns = file.tell(), {}
                for i in sorted(picks):
                    file.seek(start + i * header.rows * header.dtype.itemsize)
                    own = binary_blocks(source, header.dtype, header.rows, file)
                    columns[i] = np.concatenate(list(own))
                for at in range(0, header.rows, step):
                    yield [columns[i][at : at + step] for i in picks]
                return
            row = header.dtype if header.dtype.names else np.dtype((header.dtype, (len(parts),)))
            for at in range(0, header.rows, step):
                count = min(step, header.rows - at)
                block = np.frombuffer(file.read(count * row.itemsize), row, count)
                fields = [(block[parts[i][0]] if row.names else block, parts[i][1]) for i in picks]
                yield [field.reshape(count, -1)[:, i] for field, i in fields]

    def columns(self) -> list[TableColumn]:
        """Its columns, under names that tell them from those of other arrays."""
        own = [column for _, _, column in self.header.parts()]
        if self.name.lower() in COLOR_NAMES and self.header.shape[1:] in ((3,), (4,)):
            return [TableColumn(name) for name in ("red", "green", "blue", "alpha")[: len(own)]]
        wide = len(self.header.shape) > 1
        names = (c.name or (str(i) if wide else "") for i, c in enumerate(own, 1))
        return [
            TableColumn(f"{self.name} {n}".strip(), c.kind) for n, c in zip(names, own, strict=True)
        ]


def _collect(source: Input, arrays: list[_Array], choice: Choice) -> Collector:
    """`choice` is among the columns of all the arrays, side by side."""
    owners = [(k, i) for k, a in enumerate(arrays) for i, _ in enumerate(a.header.parts())]
    lengths = {arrays[owners[i][0]].header.rows for i in choice.picks}
    if len(lengths) > 1:
        raise InputError("The chosen arrays differ in length; choose others with --columns.")
    rows = max(lengths)
    odd = [i for i in choice.others.values() if arrays[owners[i][0]].header.rows != rows]
    collector, choice = collecting(source, without(choice, odd), rows)
    used: dict[int, list[int]] = {}
    for i in [*choice.picks, *choice.others.values()]:
        used.setdefault(owners[i][0], []).append(i)
    row_bytes = sum(arrays[k].header.size for k in used) // rows
    step = max(1, 4 * BLOCK_BYTES // max(1, row_bytes))
    streams = [arrays[k].blocks(source, [owners[i][1] for i in used[k]], step) for k in used]
    for blocks in zip(*streams, strict=True):
        own = dict(zip(chain(*used.values()), chain(*blocks), strict=True))
        for i in choice.others.values():
            own[i] = _plain(own[i])
        add_columns(collector, choice, own.__getitem__)
        source.report(collector.rows / rows)
    return collector


def _plain(values: np.ndarray) -> np.ndarray:
    """A column as numbers or text. What cannot be shown as either is left empty."""
    if values.dtype.kind in "iufS":
        return values
    if values.dtype.kind in "bUM":
        with suppress(ValueError, TypeError, OverflowError):
            return values.astype(values.dtype.newbyteorder("=")).astype(TEXT)
    return np.zeros(len(values), TEXT)


def _read_array(source: Input, main: _Array, extras: list[_Array]) -> Collector:
    _check(main.header)
    parts = list(main.header.parts())
    # A field such as "xyz", of three values, is the point.
    named = [i for i, (field, _, _) in enumerate(parts) if field.lower() in _POINT_NAMES]
    more = [column for extra in extras for column in extra.columns()]
    choice = choose_beside(source, [column for _, _, column in parts], more, default=named or None)
    return _collect(source, [main, *extras], choice)


def read_npy(source: Input) -> Collector:
    array = _Array("", _header(source.file, source.size), lambda: nullcontext(source.file))
    if not array.header.dtype.hasobject:  # numpy.save can add one array after another
        source.spare(source.size - source.file.tell() - array.header.size, "array")
    with library_errors("NumPy array"):
        return _read_array(source, array, [])


def _main_array(source: Input, headers: dict[str, _Header]) -> str | None:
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


def _array(zipped: zipfile.ZipFile, member: zipfile.ZipInfo) -> _Array:
    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with zipped.open(member) as file:
            _header(file, member.file_size)
            yield file

    with zipped.open(member) as file:
        return _Array(member.filename[:-4], _header(file, member.file_size), opened)


def _is_faces(array: _Array) -> bool:
    polygons = array.header.shape[1:] in ((3,), (4,)) and array.header.rows <= MAX_POINTS
    return array.name.lower() in FACE_NAMES and array.header.dtype.kind in "iu" and polygons


def _may_be_points(array: _Array) -> bool:
    header = array.header
    wide = len(header.shape) > 1 and header.shape[-1] > 1
    return (wide or bool(header.dtype.names)) and array.name.lower() not in NOT_POINTS


def _extras(arrays: Iterable[_Array], rows: int) -> list[_Array]:
    """The arrays that have a few values for each point."""
    return [
        array
        for array in arrays
        if array.header.dtype.kind in "biufSUM"
        and 0 < array.header.size <= 1000 * rows
        and array.header.shape[:1] == (rows,)
        and math.prod(array.header.shape[1:]) <= 4
        and len(array.header.shape) <= 2
        and not _is_faces(array)
    ][:_MAX_EXTRAS]


def _read_main(
    source: Input, every: dict[str, _Array], name: str, asked: bool = False
) -> Collector:
    main, rest = every[name], [array for own, array in every.items() if own != name]
    _check(main.header)
    if others := [quoted(array.name) for array in rest]:
        unasked = source.sheet is None and not asked
        tell = (
            source.warn if unasked and any(_may_be_points(array) for array in rest) else source.note
        )
        tell(f"Read the array {quoted(name)}, and not {listed(others)}.")
    collector = _read_array(source, main, _extras(rest, main.header.rows))
    for array in [array for array in rest if _is_faces(array)][:1]:
        corners = array.header.shape[1]
        for block in array.blocks(source, list(range(corners)), 2**16):
            lengths = np.full(len(block[0]), corners)
            collector.add_faces(faces.fans(lengths, np.column_stack(block).ravel()))
    return collector


def read_npz(source: Input) -> Collector:
    with library_errors("NumPy archive"), archive.open_zip(source) as zipped:
        every = {}
        for member in zipped.infolist():
            if member.filename.endswith(".npy"):
                every[member.filename[:-4]] = _array(zipped, member)
                source.report()
        headers = {name: array.header for name, array in every.items()}
        headers = {
            n: h for n, h in headers.items() if h.is_table and not h.dtype.hasobject
        } or headers
        if not headers:
            raise InputError("The file holds no points: the archive has no arrays.")
        if (asked := layers.pick(source, list(every), "array")) is not None:
            return _read_main(source, every, list(every)[asked])
        if (main := _main_array(source, headers)) is not None:
            if named := source.columns == (main,):
                source.columns = None
            return _read_main(source, every, main, named)

        # Otherwise the columns of all the arrays stand side by side, to be chosen from.
        arrays, columns = [every[name] for name in headers], []
        for array in arrays:
            _check(array.header)
            columns += array.columns()
            if len(columns) > _MAX_COLUMNS:
                raise InputError(f"The archive has more than {_MAX_COLUMNS:,} columns.")
        rest = (array for name, array in every.items() if name not in headers)
        extras = _extras(rest, max(header.rows for header in headers.values()))
        more = [column for extra in extras for column in extra.columns()]
        return _collect(source, arrays + extras, choose_beside(source, columns, more))
