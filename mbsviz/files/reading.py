"""The one way in: from a path or pasted text to a Reading, or else an InputError."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral

from mbsviz.files.collector import Collector
from mbsviz.files.formats import (
    arrays,
    chemistry,
    counted,
    json_points,
    las,
    obj,
    off,
    pcd,
    ply,
    spreadsheet,
    stl,
    table,
    tsplib,
    xyz,
)
from mbsviz.files.result import Reading
from mbsviz.files.source import Progress, ProgressRaised, Selection, Source, check_bytes, opened
from mbsviz.files.text import whole_number
from mbsviz.solver.checks import InputError

Columns = str | Iterable[str | int] | None


@dataclass(frozen=True)
class Format:
    """`recognise` knows the format by a file's content, which counts for more than its name."""

    title: str
    extensions: tuple[str, ...]
    read: Callable[[Source], Collector]
    recognise: Callable[[Source], bool] | None = None


# The first format to recognise a file reads it; failing that, the first with its extension.
FORMATS = {
    "table": Format("Text table", (".csv", ".tsv", ".tab", ".txt", ".dat", ".data"), table.read),
    "headed": Format("Text table whose first row is a header", (), table.read),
    "matrix": Format("Text table whose first numbers are a point", (), table.read),
    "spreadsheet": Format(
        "Spreadsheet", (".xlsx", ".xlsm", ".ods"), spreadsheet.read, spreadsheet.recognise
    ),
    "npy": Format("NumPy array", (".npy",), arrays.read_npy, arrays.recognise_npy),
    "npz": Format("NumPy archive", (".npz",), arrays.read_npz, arrays.recognise_npz),
    "las": Format("LAS or LAZ scan", (".las", ".laz"), las.read, las.recognise),
    "ply": Format("PLY cloud or mesh", (".ply",), ply.read, ply.recognise),
    "stl": Format("STL mesh", (".stl",), stl.read, stl.recognise),
    "pcd": Format("PCD cloud", (".pcd",), pcd.read, pcd.recognise),
    "json": Format(
        "JSON or GeoJSON",
        (".json", ".geojson", ".jsonl", ".ndjson"),
        json_points.read,
        json_points.recognise,
    ),
    "off": Format("OFF mesh", (".off",), off.read, off.recognise),
    "obj": Format("OBJ mesh", (".obj",), obj.read, obj.recognise),
    "tsplib": Format("TSPLIB problem", (".tsp", ".vrp"), tsplib.read, tsplib.recognise),
    "chemistry": Format("Chemistry XYZ", (".extxyz",), chemistry.read, chemistry.recognise),
    "qhull": Format("Qhull points", (), counted.read_qhull, counted.recognise_qhull),
    "xyz": Format("XYZ or PTS cloud", (".xyz", ".pts", ".xyzn", ".xyzrgb"), xyz.read),
    "counted": Format('Points under an "n d" or "n" line', (), counted.read, counted.recognise),
}


def read(
    path: str | os.PathLike[str],
    columns: Columns = None,
    *,
    format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    wanted: Iterable[str | int] = (),
    details: bool = True,
    progress: Progress | None = None,
) -> Reading:
    """Read the points of a file; "-" is standard input.

    `columns` holds names or numbers counted from 1, or is "all". `format` is a name in FORMATS
    and `decimal` is "." or ",". `sheet` is a sheet's or layer's name, or its number from 1.
    `wanted` names columns to be read as numbers beside the points. Without `details`, no others
    are kept. `progress` is given the fraction done, and may raise to cancel.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    name = os.fsdecode(path)
    options = _selection(columns), _format_name(format), _decimal_mark(decimal)
    extras = _sheet(sheet), _wanted(wanted), details
    with _outcome("standard input" if name == "-" else name), opened(name, progress) as source:
        source.extension = os.path.splitext(name)[1].lower()
        source.columns, source.format, source.decimal = options
        source.sheet, source.wanted, source.details = extras
        if source.size == 0:
            raise InputError("Standard input is empty." if name == "-" else "The file is empty.")
        return _read(source)


def read_text(
    text: str,
    columns: Columns = None,
    *,
    format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    wanted: Iterable[str | int] = (),
    details: bool = True,
    progress: Progress | None = None,
) -> Reading:
    """Read the points of pasted text, with the options of `read`."""
    options = _selection(columns), _format_name(format), _decimal_mark(decimal)
    if not text or text.isspace():
        raise InputError("The text is empty.")
    check_bytes(len(text), "The text is")
    with _outcome("the text"):
        file = io.BytesIO()
        for i in range(0, len(text), 2**20):
            file.write(text[i : i + 2**20].encode(errors="replace"))
        size = file.tell()
        file.seek(0)
        source = Source(file, size, "", *options, progress)
        source.sheet, source.wanted, source.details = _sheet(sheet), _wanted(wanted), details
        return _read(source)


def _read(source: Source) -> Reading:
    source.report()
    name = source.format or _detect(source)
    source.file.seek(0)
    collector = FORMATS[name].read(source)
    points = collector.finish()
    details = collector.details()
    source.report(1.0)
    return Reading(
        points,
        collector.names,
        name,
        tuple(source.notes),
        tuple(source.warnings),
        details,
        tuple(source.doubts),
        tuple(key for key, _ in source.wanted_keys),
    )


def _detect(source: Source) -> str:
    for name, format in FORMATS.items():
        if format.recognise is not None and format.recognise(source):
            return name
    return next((name for name, f in FORMATS.items() if source.extension in f.extensions), "table")


@contextmanager
def _outcome(name: str) -> Iterator[None]:
    try:
        yield
    except ProgressRaised as cancelled:
        raise cancelled.reason from cancelled.reason.__cause__
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from error
    except MemoryError:
        raise InputError(f"There is not enough memory to read {name}.") from None


def _selection(columns: Columns) -> Selection:
    if columns is None:
        return None
    if isinstance(columns, str):
        if columns.strip().lower() == "all":
            return "all"
        words = [word.strip() for word in columns.split(",")]
        columns = [word if (n := whole_number(word)) is None else n for word in words]
    items = list(columns) if isinstance(columns, Iterable) else [columns]
    valid = (isinstance(c, str | Integral) and not isinstance(c, bool) and c != "" for c in items)
    if not items or not all(valid):
        raise InputError('Give --columns as names, as numbers counted from 1, or as "all".')
    return tuple(c if isinstance(c, str) else int(c) for c in items)


def _wanted(wanted: Iterable[str | int]) -> tuple[str | int, ...]:
    items = [wanted] if isinstance(wanted, str | Integral) else list(wanted)
    if not all(isinstance(c, str | Integral) and not isinstance(c, bool) for c in items):
        raise InputError("Give a column as its name, or as its number counted from 1.")
    return tuple(str(c) if (n := whole_number(str(c))) is None else n for c in items)


def _sheet(sheet: str | int | None) -> str | int | None:
    """Text stays text, since a sheet may be called "2024"; a reader tries it as a number next."""
    if isinstance(sheet, Integral) and not isinstance(sheet, bool):
        return int(sheet)
    if sheet is None or (isinstance(sheet, str) and sheet):
        return sheet
    raise InputError("Give --sheet as a name, or as a number counted from 1.")


def _format_name(format: str | None) -> str | None:
    """A name in FORMATS, for which one of a format's extensions will do."""
    if format is None:
        return None
    word = str(format).lower().lstrip(".")
    if word in FORMATS:
        return word
    for name, known in FORMATS.items():
        if f".{word}" in known.extensions:
            return name
    raise InputError(f"There is no format {format!r}; --format takes {', '.join(FORMATS)}.")


def _decimal_mark(decimal: str | None) -> str | None:
    if decimal not in (None, ".", ","):
        raise InputError(f'--decimal takes "." or ",", not {decimal!r}.')
    return decimal
