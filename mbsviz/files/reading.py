"""The one way in: from a path or pasted text to a Reading, or else an InputError.

Import it where it is used: the readers take a tenth of a second to load, and the window's first
frame does not wait for them.
"""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from numbers import Integral

from mbsviz.files import foreign
from mbsviz.files.formats import (
    arrays,
    chemistry,
    counted,
    e57,
    geopackage,
    gltf,
    gpx,
    json_points,
    kml,
    las,
    molecules,
    obj,
    off,
    pcd,
    ply,
    ptx,
    shapefile,
    splats,
    spreadsheet,
    stl,
    table,
    tsplib,
    vtk,
    vtk_xml,
    wkt,
    xyz,
)
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import Reading
from mbsviz.files.source import Input, Progress, ProgressRaised, Selection, check_bytes, opened
from mbsviz.files.streams import archive
from mbsviz.files.streams.text import is_text, whole_number
from mbsviz.solver.checks import InputError, file_error

Columns = str | Iterable[str | int] | None


@dataclass(frozen=True)
class Format:
    """`recognise` knows the format by a file's content, which counts for more than its name."""

    title: str
    extensions: tuple[str, ...]
    read: Callable[[Input], Collector]
    recognise: Callable[[Input], bool] | None = None
    layers: bool = False  # whether the `sheet` option has something to choose
    loose: bool = False  # whether a file of a format that is not read may pass for it


_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".asc")
_BOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_JSON = (".json", ".geojson", ".topojson", ".jsonl", ".ndjson")
_SEQUENCES = (".geojsonl", ".geojsons", ".geojsonseq")

# The first format to recognise a file reads it; failing that, the first with its extension.
FORMATS = {
    "table": Format("Text table", _TABLES, table.read),
    "headed": Format("Text table whose first row is a header", (), table.read, layers=True),
    "matrix": Format("Text table whose first numbers are a point", (), table.read, layers=True),
    "spreadsheet": Format(
        "Spreadsheet", _BOOKS, spreadsheet.read, spreadsheet.recognise, True, True
    ),
    "npy": Format("NumPy array", (".npy",), arrays.read_npy, arrays.recognise_npy),
    "npz": Format("NumPy archive", (".npz",), arrays.read_npz, arrays.recognise_npz, True),
    "las": Format("LAS or LAZ scan", (".las", ".laz"), las.read, las.recognise),
    "e57": Format("E57 scans", (".e57",), e57.read, e57.recognise, True),
    "ptx": Format("PTX scans", (".ptx",), ptx.read, ptx.recognise, True),
    "ply": Format("PLY cloud or mesh", (".ply",), ply.read, ply.recognise),
    "gltf": Format("glTF scene", (".gltf", ".glb"), gltf.read, gltf.recognise, True),
    "shapefile": Format("Shapefile", (".shp", ".shz"), shapefile.read, shapefile.recognise, True),
    "geopackage": Format("GeoPackage", (".gpkg",), geopackage.read, geopackage.recognise, True),
    "stl": Format("STL mesh", (".stl",), stl.read, stl.recognise),
    "pcd": Format("PCD cloud", (".pcd",), pcd.read, pcd.recognise),
    "splat": Format("Gaussian splats", (".splat",), splats.read_splat),
    "vtk": Format("VTK data", (".vtk",), vtk.read, vtk.recognise),
    "vtkxml": Format("VTK XML data", (".vtp", ".vtu", ".vts"), vtk_xml.read, vtk_xml.recognise),
    "gpx": Format("GPX waypoints and tracks", (".gpx",), gpx.read, gpx.recognise, True),
    "kml": Format("KML placemarks", (".kml", ".kmz"), kml.read, kml.recognise, True),
    "json": Format(
        "JSON, GeoJSON, TopoJSON or Esri JSON",
        _JSON + _SEQUENCES,
        json_points.read,
        json_points.recognise,
        True,
    ),
    "wkt": Format("Well-known text", (".wkt", ".ewkt"), wkt.read, wkt.recognise),
    "off": Format("OFF mesh", (".off",), off.read, off.recognise),
    "obj": Format("OBJ mesh", (".obj",), obj.read, obj.recognise),
    "pdb": Format(
        "PDB structure", (".pdb", ".ent", ".pqr"), molecules.read_pdb, molecules.recognise_pdb, True
    ),
    "mmcif": Format(
        "mmCIF structure", (".cif", ".mmcif"), molecules.read_cif, molecules.recognise_cif, True
    ),
    "mol": Format(
        "MOL or SDF molecule", (".mol", ".sdf"), molecules.read_mol, molecules.recognise_mol, True
    ),
    "tsplib": Format("TSPLIB problem", (".tsp", ".vrp"), tsplib.read, tsplib.recognise, loose=True),
    "chemistry": Format(
        "Chemistry XYZ", (".extxyz",), chemistry.read, chemistry.recognise, True, True
    ),
    "qhull": Format("Qhull points", (), counted.read_qhull, counted.recognise_qhull, loose=True),
    "xyz": Format("XYZ or PTS cloud", (".xyz", ".pts", ".xyzn", ".xyzrgb"), xyz.read),
    "counted": Format(
        'Points under an "n d" or "n" line', (), counted.read, counted.recognise, loose=True
    ),
}
# What a file of any of the formats may be packed in.
PACKED = (*archive.COMPRESSED, ".zip")
_ZIPPED = ("spreadsheet", "npz", "shapefile", "kml")  # these are zip archives themselves


def read(
    path: str | os.PathLike[str],
    columns: Columns = None,
    *,
    format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    totals: str | None = None,
    placeholders: str | None = None,
    wanted: Iterable[str | int] = (),
    by: str | int | None = None,
    details: bool = True,
    progress: Progress | None = None,
) -> Reading:
    """Read the points of a file; "-" is standard input.

    `columns` holds names or numbers counted from 1, or is "all". `format` is a name in FORMATS
    and `decimal` is "." or ",". `sheet` is a sheet's or layer's name, or its number from 1.
    `totals` and `placeholders` are "keep" or "drop", for rows that look like those.
    `wanted` names columns to be read as numbers beside the points. Without `details`, no others
    are kept. `by` names one that is no coordinate.
    `progress` is given the fraction done, and may raise to cancel.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    name = os.fsdecode(path)
    options = _selection(columns), _format_name(format), _decimal_mark(decimal)
    extras = _sheet(sheet), _wanted(wanted), details
    rules = _rule("totals", totals), _rule("placeholders", placeholders)
    with _outcome("standard input" if name == "-" else name), opened(name, progress) as source:
        source.extension = os.path.splitext(name)[1].lower()
        source.columns, source.format, source.decimal = options
        source.sheet, source.wanted, source.details = extras
        source.by = None if by is None else _wanted([by])[0]
        source.totals, source.placeholders = rules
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
    totals: str | None = None,
    placeholders: str | None = None,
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
        source = Input(file, size, "", *options, progress)
        source.sheet, source.wanted, source.details = _sheet(sheet), _wanted(wanted), details
        source.totals = _rule("totals", totals)
        source.placeholders = _rule("placeholders", placeholders)
        return _read(source)


def _read(source: Input) -> Reading:
    source.report()
    with ExitStack() as stack:
        source = _unpacked(source, stack)
        name = source.format or _detect(source)
        if source.sheet not in (None, 1, "1") and not FORMATS[name].layers:
            raise InputError("This file has no sheets or layers for --sheet to choose from.")
        source.file.seek(0)
        collector = FORMATS[name].read(source)
    points = collector.finish()
    details = collector.details()
    source.report(1.0)
    wanted = tuple(key for key, _ in source.wanted_keys)
    remarks = tuple(source.remarks)
    return Reading(points, collector.names, name, remarks, details, wanted, source.by_key)


def _recognised(source: Input, names: Iterable[str]) -> str | None:
    return next((n for n in names if (test := FORMATS[n].recognise) and test(source)), None)


def _unpacked(source: Input, stack: ExitStack) -> Input:
    """The file inside a compressed file or a plain zip archive; or else the source itself."""
    source = archive.decompressed(source, stack)
    if not archive.names(source):
        return source
    known = [ending for format in FORMATS.values() for ending in format.extensions]
    name = source.format if source.format in _ZIPPED else _recognised(source, _ZIPPED)
    if name is None:
        foreign.refuse(source)
        return archive.extracted(source, known, stack)
    if name != "spreadsheet":
        own = (*FORMATS[name].extensions, ".npy")
        found = archive.data_files(source, known)
        archive.left_out(source, [file for file in found if not file.lower().endswith(own)])
    return source


def _detect(source: Input) -> str:
    name = _recognised(source, FORMATS)
    if name is None or FORMATS[name].loose:
        foreign.refuse(source)
    if name is None and source.extension in _BOOKS and is_text(source):
        return "table"  # many programs give their text the name of a workbook
    named = (name for name, format in FORMATS.items() if source.extension in format.extensions)
    return name or next(named, "table")


@contextmanager
def _outcome(name: str) -> Iterator[None]:
    try:
        yield
    except ProgressRaised as cancelled:
        raise cancelled.reason from cancelled.reason.__cause__
    except OSError as error:
        raise file_error("read", name, error) from error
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


def _rule(option: str, rule: str | None) -> str | None:
    if rule not in (None, "keep", "drop"):
        raise InputError(f'--{option} takes "keep" or "drop", not {rule!r}.')
    return rule
