"""Formats that are known but not read. Their numbers would pass for a table, and mislead."""

import re
from typing import NamedTuple

from mbsviz.files import archive
from mbsviz.files.source import Input
from mbsviz.files.text import encoding
from mbsviz.files.xml import root_name
from mbsviz.solver.checks import InputError

_MESH = "Export it as PLY, OBJ or glTF, with Blender or MeshLab for example."
_CAD = "Export it as STL or OBJ, with FreeCAD for example."
_MESHIO = "Convert it with: meshio convert FILE points.vtk."
_OGR = "Convert it with: ogr2ogr points.geojson FILE."
_RASTER = "Convert it with: gdal_translate -of XYZ FILE points.xyz."
_BABEL = "Convert it with: obabel FILE -O points.xyz."
_ASE = "Convert it with: ase convert FILE points.xyz."
_GPS = "Convert it to GPX, with GPSBabel for example."
_CLOUD = "Export it as PLY, LAS or E57 from the program that made it."
_SPLAT = "Export it as PLY, with SuperSplat for example."
_COPY = "Copy the table of points from it and paste that, or save the table as CSV."
_UNPACK = "Unpack it, and open the file inside."
_MATLAB = 'Save the array in MATLAB with writematrix(P, "points.csv"), or in Octave with csvwrite.'


def _python(reader: str) -> str:
    return f"Load the points in Python with {reader}, and save them as CSV or npy."


class _Kind(NamedTuple):
    """`start` matches the first bytes. An extension counts where the content is not plain rows."""

    title: str
    advice: str
    extensions: str = ""
    start: bytes = b"(?!)"


_LINE = rb"(?:.*\n)?[ \t]*"  # on any line
# A zone of plain points is a table; these have cells, or one variable after another.
_TECPLOT = rb"(?i:ZONE\b[^=]{0,200}=.{0,400}\b(?:F|ZONETYPE|DATAPACKING) *= *(?:FE|BLOCK))"
_KINDS = (
    _Kind("a MATLAB MAT file", _MATLAB, "mat", rb"MATLAB \d\.\d MAT-file|Octave-1-[LB]"),
    _Kind("an HDF5 file", _python("h5py"), "h5 hdf5 hdf he5 h5ad vtkhdf", rb"\x89HDF\r\n"),
    _Kind("a NetCDF file", _python("xarray"), "nc cdf", rb"CDF[\1\2\5]"),
    _Kind("a Parquet table", _python("pandas.read_parquet"), "parquet", rb"PAR1[\0-\x1f]"),
    _Kind("an Arrow or Feather table", _python("pyarrow"), "arrow feather", rb"ARROW1\0"),
    _Kind("a Python pickle", _python("pickle, if you trust it"), "pkl pickle pt pth joblib"),
    _Kind("an R data file", "Save the table in R with write.csv.", "rds rda rdata", rb"RD[XA]\d\n"),
    _Kind("an SPSS, Stata or SAS table", _python("pandas"), "sav dta sas7bdat", rb"<stata_dta>"),
    _Kind("a FITS file", _python("astropy"), "fits", rb"SIMPLE  = +T"),
    _Kind("a Matrix Market file", _python("scipy.io.mmread"), "", rb"%%MatrixMarket"),
    _Kind("an SQLite database", "Export the table as CSV.", "", rb"SQLite format 3\0"),
    _Kind("a DXF drawing", _OGR, "dxf", rb"(?:\s*999\n[^\n]*\n)*\s*0 *\n\s*SECTION|AutoCAD Binary"),
    _Kind("a DWG drawing", "Export it as STL or OBJ from a CAD program.", "dwg", rb"AC10\d\d\0"),
    _Kind("a STEP or IFC model", _CAD, "step stp ifc", rb"\s*ISO-10303-21"),
    _Kind("an IGES model", _CAD, "iges igs", rb"[^\n]{72}S[ 0]{6}1\n"),
    _Kind("a CAD model", _CAD, "3dm brep sldprt skp f3d fcstd", rb"3D Geometry File|DBRep_Draw"),
    _Kind("an FBX model", _MESH, "fbx", rb"Kaydara FBX|; FBX \d"),
    _Kind("a VRML, X3D or Inventor model", _MESH, "wrl vrml x3d iv", rb"#(?:VRML|X3D|Inventor) V"),
    _Kind("a USD scene", _MESH, "usd usda usdc usdz", rb"#usda \d|PXR-USDC"),
    _Kind("a Blender, 3DS or Alembic model", _MESH, "blend 3ds abc", rb"BLENDER[-_]"),
    _Kind("a COLLADA model", _MESH, "dae"),
    _Kind("a 3MF or AMF model", "Export it as STL, with a slicer for example.", "3mf amf"),
    _Kind("a Draco mesh", "Convert it with: draco_decoder -i FILE -o points.ply.", "drc"),
    _Kind("a file of packed splats", _SPLAT, "spz ksplat sog", rb"NGSP[\1-\7]\0"),
    _Kind("a scanner's own file", _CLOUD, "rcp rcs fls zfs ptg rxp pod"),
    _Kind("a Gmsh mesh", _MESHIO, "msh", rb"\s*\$(?:MeshFormat|NOD|Nodes|Comments)\s"),
    _Kind("a Medit mesh", _MESHIO, "mesh meshb", _LINE + rb"MeshVersionFormatted"),
    _Kind("an Abaqus or LS-DYNA deck", _MESHIO, "inp", _LINE + rb"\*(?i:heading|node)\s*[,\n]"),
    _Kind("a Nastran deck", _MESHIO, "bdf nas", _LINE + rb"BEGIN BULK"),
    _Kind("a solver's mesh", _MESHIO, "ugrid mdpa avs vol f3grid exo med cgns"),
    _Kind("an SU2 mesh", _MESHIO, "su2", _LINE + rb"NDIME= *\d"),
    _Kind("a Tecplot mesh", _MESHIO, "tec", _LINE + _TECPLOT),
    _Kind("an OpenFOAM file", "Convert the case with foamToVTK.", "", _LINE + rb"FoamFile\s*\{"),
    _Kind("a VTK image or collection", "Save it as VTU or CSV in ParaView.", "vti vtr vtm pvd"),
    _Kind("a COLMAP or Bundler model", _CLOUD, "nvm", rb"# 3D point list with|# Bundle file"),
    _Kind("a BVH motion capture", _MESH, "bvh", rb"HIERARCHY\s+ROOT"),
    _Kind("G-code", "Open the model that it was made from.", "gcode ngc"),
    _Kind("a Tripos MOL2 file", _BABEL, "mol2", _LINE + rb"@<TRIPOS>"),
    _Kind("a GROMACS or Gaussian file", _BABEL, "gro cube cub gjf fchk"),
    _Kind("a LAMMPS dump", _ASE, "lammpstrj", rb"ITEM: (?:TIME|UNITS)"),
    _Kind("a VASP structure", _ASE, "vasp", rb"(?:[^\n]*\n){6,8} *(?i:direct|cartesian) *\n"),
    _Kind("an Esri ASCII grid", _RASTER, "", rb"\s*(?i:ncols\s+\d+\s+nrows)\s"),
    _Kind("a Surfer grid", _RASTER, "grd", rb"DSAA\s"),
    _Kind("a TIFF image", "If it is a terrain model: " + _RASTER, "tif tiff"),
    _Kind("a GIS layer", _OGR, "gml fgb mif osm pbf gdbtable dgn e00", rb"fgb\x03fgb|!table\s"),
    _Kind(
        "a part of a Shapefile",
        "Open the .shp file beside it.",
        "dbf shx prj",
        rb"(?:GEOG|PROJ)CS\[",
    ),
    _Kind("an NMEA log", _GPS, "nmea", _LINE + rb"\$G[PNL](?:GGA|RMC|GLL|GSV|GSA),"),
    _Kind("a GPS recording", _GPS, "fit tcx igc"),
    _Kind("a LAS well log", _python("lasio"), "", rb"(?:#[^\n]*\n|\s)*~V(?i:ersion)?\b"),
    _Kind("a Triangle or TetGen node list", "Delete its line of counts.", "node"),
    _Kind(
        "an Octave MAT file of several variables",
        _MATLAB,
        "",
        rb"(?:.*?# name: [^\n]*\n# type: ){2}",
    ),
    _Kind("a PDF document", _COPY, "pdf", rb"%PDF-"),
    _Kind("a PostScript or RTF document", _COPY, "ps eps rtf", rb"%!PS|\{\\rtf"),
    _Kind("a document or presentation", _COPY, "doc docx pptx numbers"),
    _Kind("an archive", _UNPACK, "7z rar zst tar lz4", rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]"),
)
_XML = {
    "html": ("an HTML page", _COPY),
    "table": ("an HTML table", _COPY),
    "svg": ("an SVG drawing", "Export it as OBJ, with Blender for example."),
    "collada": ("a COLLADA model", _MESH),
    "x3d": ("an X3D model", _MESH),
    "xdmf": ("an XDMF mesh", _MESHIO),
    "osm": ("an OpenStreetMap extract", _OGR),
    "featurecollection": ("a GML layer", _OGR),
    "ogrvrtdatasource": ("a GDAL virtual layer (VRT)", "Open the file that it refers to."),
    "trainingcenterdatabase": ("a TCX recording", _GPS),
    "workbook": ("an XML workbook", "Save it as xlsx or CSV."),
}


def _refusal(title: str, advice: str) -> InputError:
    return InputError(f"This is {title}, a format that mbsviz does not read. {advice}")


def _is_plain_table(source: Input) -> bool:
    """Whether the file is rows of one length, as MATLAB's "save -ascii" writes them."""
    rows = [line for line in source.start.split("\n") if line.strip() and line[0] not in "#%"]
    widths = {len(re.split(r"[\s,;|]+", re.sub('".*?"', "_", row).strip())) for row in rows[:-1]}
    has_counts = source.extension == ".node" and re.match(
        r"\d+\s+[23]\s+\d+\s+[01]\s", source.start
    )
    return bool(encoding(source)) and len(widths) <= 1 and widths != {1} and not has_counts


def refuse(source: Input) -> None:
    """Name the format and a way to convert it, if it is one of these."""
    for kind in _KINDS:
        if any(re.match(kind.start, head, re.S) for head in (source.head, source.start.encode())):
            raise _refusal(kind.title, kind.advice)
    if archive.members(source, ".model"):
        raise _refusal("a 3MF model", "Export it as STL, with a slicer for example.")
    if (root := root_name(source)) in _XML:
        raise _refusal(*_XML[root])
    if root and re.search(r"</|/>|<\?xml", source.start):  # a header such as "<x> <y>" is not XML
        raise _refusal("an XML document", _python("pandas.read_xml"))
    for kind in _KINDS:
        if source.extension[1:] in kind.extensions.split() and not _is_plain_table(source):
            raise _refusal(kind.title, kind.advice)
