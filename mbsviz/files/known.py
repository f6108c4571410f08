"""The formats that are read, and how each is recognised."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from mbsviz.files import archive, foreign
from mbsviz.files.formats import (
    arrays,
    e57,
    gltf,
    las,
    lists,
    meshes,
    molecules,
    off,
    ply,
    scans,
    vtk,
    vtk_xml,
)
from mbsviz.files.found import Found
from mbsviz.files.maps import geopackage, json_points, shapefile, tracks, wkt
from mbsviz.files.source import Input
from mbsviz.files.tables import delimited, workbook
from mbsviz.files.text import encoding
from mbsviz.files.xml import root_name

Test = Callable[[Input], object]


@dataclass(frozen=True)
class Format:
    """`recognise` knows the format by a file's content, which counts for more than its name."""

    title: str
    endings: str
    read: Callable[[Input], Found]
    recognise: Test = lambda _: False
    layers: bool = False  # whether the `sheet` option has something to choose

    @property
    def extensions(self) -> tuple[str, ...]:
        return tuple(f".{ending}" for ending in self.endings.split())


def _magic(pattern: bytes) -> Test:
    return lambda source: re.match(pattern, source.head, re.DOTALL)


def _text(pattern: str) -> Test:
    """A pattern for the start of a text, after any blank lines and comments."""
    return lambda source: re.match(rf"(?:\s|#.*\n)*+(?:{pattern})", source.start)


def _root(*names: str) -> Test:
    return lambda source: root_name(source) in names


def _table(source: Input) -> Found:
    """--format headed and matrix settle the first row of a workbook too."""
    return workbook.read(source) if workbook.recognise(source) else delimited.read(source)


_JSON = "json geojson topojson jsonl ndjson geojsonl geojsons geojsonseq"
# How the text formats start.
_PCD = _text(r"(?:.*\n)?(?:\s|#.*\n)*+(?:FIELDS|COLUMNS)\s(?s:.*)\n\s*DATA\s")
_OFF = _text(
    r"(ST)?C?N?4?n?OFF(?:[ \t]+BINARY|[\d \t]*(?:#|\n|$)|(?:\s*\d++){3} [-+.\deE ]+(?:\n|$))"
)
# The remarks of an entry in the archive run far past the head, and so do its first atoms.
_PDB_TITLES = r"(?:(?:HEADER|TITLE |COMPND|CRYST1|REMARK|SOURCE|OBSLTE|CAVEAT) .*\n){3}"
_PDB = _text(rf"{_PDB_TITLES}|(?:.*\n)*{molecules.PDB_ATOM.pattern}")
_CIF = _text(r"data_\S*\s(?:\s|#.*)*+(?:_|loop_)")
_MOL = _text(r"(?:.*\n){0,5}[ \d]+.*V[23]000\s")
_TSP = _text(
    r"(?:NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:(?:.*\n){1,30}\s*[A-Z_]+_SECTION"
)

# The first format to recognise a file reads it; failing that, the first with its extension.
FORMATS = {
    "table": Format("Text table", "csv tsv tab txt dat data asc", delimited.read),
    "headed": Format("Table with a header", "", _table, layers=True),
    "matrix": Format("Table with no header", "", _table, layers=True),
    "spreadsheet": Format(
        "Spreadsheet", "xlsx xlsm xls ods", workbook.read, workbook.recognise, True
    ),
    "npy": Format("NumPy array", "npy", arrays.read_npy, _magic(b"\x93NUMPY")),
    "npz": Format(
        "NumPy archive", "npz", arrays.read_npz, lambda s: archive.members(s, ".npy"), True
    ),
    "las": Format("LAS or LAZ scan", "las laz", las.read, _magic(b"LASF")),
    "e57": Format("E57 file", "e57", e57.read, _magic(b"ASTM-E57"), True),
    "ptx": Format("PTX file", "ptx", scans.read_ptx, scans.recognise_ptx, True),
    "ply": Format("PLY file", "ply", ply.read, _text(r"(?i:ply)\s*\n")),
    "gltf": Format("glTF scene", "gltf glb", gltf.read, gltf.recognise, True),
    "shapefile": Format("Shapefile", "shp shz", shapefile.read, shapefile.recognise, True),
    "geopackage": Format("GeoPackage", "gpkg", geopackage.read, geopackage.recognise, True),
    "stl": Format("STL mesh", "stl", meshes.read_stl, meshes.recognise_stl),
    "pcd": Format("PCD cloud", "pcd", scans.read_pcd, _PCD),
    "splat": Format("File of splats", "splat", scans.read_splats),
    "vtk": Format("VTK file", "vtk", vtk.read, vtk.recognise),
    "vtkxml": Format("VTK XML file", "vtp vtu vts", vtk_xml.read, _root("vtkfile")),
    "gpx": Format("GPX file", "gpx", tracks.read_gpx, _root("gpx"), True),
    "kml": Format("KML file", "kml kmz", tracks.read_kml, tracks.recognise_kml, True),
    "json": Format("JSON or GeoJSON file", _JSON, json_points.read, json_points.recognise, True),
    "wkt": Format("Well-known text", "wkt ewkt", wkt.read, wkt.recognise),
    "off": Format("OFF mesh", "off", off.read, _OFF),
    "obj": Format("OBJ mesh", "obj", meshes.read_obj, meshes.recognise_obj),
    "pdb": Format("PDB structure", "pdb ent pqr", molecules.read_pdb, _PDB, True),
    "mmcif": Format("mmCIF structure", "cif mmcif", molecules.read_cif, _CIF, True),
    "mol": Format("MOL or SDF file", "mol sdf", molecules.read_mol, _MOL, True),
    "tsplib": Format("TSPLIB problem", "tsp vrp", lists.read_tsplib, _TSP),
    "chemistry": Format(
        "Chemistry XYZ file", "extxyz", molecules.read_xyz, molecules.recognise_xyz, True
    ),
    "qhull": Format("List of Qhull points", "", lists.read_qhull, lists.recognise_qhull),
    "xyz": Format("XYZ or PTS cloud", "xyz pts xyzn xyzrgb", lists.read_cloud),
    "counted": Format(
        "List of points under a count", "", lists.read_counted, lists.recognise_counted
    ),
}
PACKED = (*archive.COMPRESSED, ".zip")  # what a file of any format may be packed in
ZIPPED = ("spreadsheet", "npz", "shapefile", "kml")  # these are zip archives themselves
_LOOSE = (None, "spreadsheet", "tsplib", "chemistry", "qhull", "counted")  # others pass for these


def detect(source: Input) -> str:
    """The name of the format to read a source in. One that is known but not read is refused."""
    name = next((name for name, format in FORMATS.items() if format.recognise(source)), None)
    if name in _LOOSE:
        foreign.refuse(source)
    named = next((n for n, f in FORMATS.items() if source.extension in f.extensions), "table")
    # Many programs give their text the name of a workbook.
    return name or ("table" if named == "spreadsheet" and encoding(source) else named)
