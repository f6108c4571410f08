"""Files of the formats for scenes, scans, maps and molecules, made by other writers if possible."""

import base64
import gzip
import json
import struct
import tempfile
import warnings
import zlib
from pathlib import Path

import numpy as np
from files import examples as ex

NAMES = ["Åre", "=1+1", "007"]
SQUARE = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 1.0, 0.0], [0.0, 1.0, 0.5]]
QUARTER = [0, 0, 0.5**0.5, 0.5**0.5]  # a quarter turn about z, as x, y, z, w
_COMPONENTS = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}
_SHAPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def floats(rows):
    return np.array(rows, "<f4")


def gltf(*arrays, **top):
    """A glTF with an accessor for each array; by default, one node that shows the first."""
    data, views, accessors = b"", [], []
    for array in arrays:
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": array.nbytes})
        kind = {"componentType": _COMPONENTS[array.dtype.str[1:]], "type": _SHAPES[array[0].size]}
        accessors.append({"bufferView": len(accessors), "count": len(array), **kind})
        data += array.tobytes() + bytes(-array.nbytes % 4)
    uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    return {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(data), "uri": uri}],
    } | top


def glb():
    import trimesh

    return trimesh.Trimesh(ex.POINTS, [[0, 1, 2]], process=False).export(file_type="glb")


def e57(*scans):
    """Each scan is its points, its other fields, and the options of its header."""
    import pye57

    with tempfile.TemporaryDirectory() as folder:
        with pye57.E57(f"{folder}/a.e57", mode="w") as file:
            for points, fields, options in scans:
                axes = zip("XYZ", np.transpose(points), strict=True)
                own = {f"cartesian{axis}": values for axis, values in axes}
                file.write_scan_raw(own | {k: np.array(v) for k, v in fields.items()}, **options)
        return Path(folder, "a.e57").read_bytes()


def wkb_point(point):
    return struct.pack(f"<BI{len(point)}d", 1, 1001 if len(point) > 2 else 1, *point)


def write_layer(path, shapes, kind="Point Z", crs="EPSG:32633", fields=None, **options):
    from pyogrio.raw import write

    shapes = [wkb_point(s) if isinstance(s, list) else s for s in shapes]
    fields = fields or {}
    columns = [np.array(v, object if isinstance(v[0], str) else None) for v in fields.values()]
    with warnings.catch_warnings(action="ignore"):
        shapes = np.array(shapes, object)
        write(str(path), shapes, columns, list(fields), geometry_type=kind, crs=crs, **options)


def layer(name, *args, **options):
    """The files that GDAL writes for a layer, by their names."""
    with tempfile.TemporaryDirectory() as folder:
        write_layer(Path(folder, name), *args, **options)
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def kml(body):
    space = 'xmlns="http://www.opengis.net/kml/2.2"'
    start = '<?xml version="1.0" encoding="UTF-8"?>'
    return f"{start}\n<kml {space}><Document>\n{body}</Document></kml>\n"


def ptx(points, matrix="1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"):
    return f"{len(points.splitlines())}\n1\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n{matrix}{points}"


def vtk(encoding, kind="POLYDATA"):
    return f"# vtk DataFile Version 3.0\n1 2 3\n{encoding}\nDATASET {kind}\nPOINTS 3 float\n"


def vtp(array, top="", after=""):
    return (
        f'<?xml version="1.0"?>\n<VTKFile type="PolyData" byte_order="LittleEndian" {top}>\n'
        '<PolyData><Piece NumberOfPoints="3" NumberOfPolys="1">\n'
        f'<Points><DataArray type="Float32" NumberOfComponents="3" {array}</DataArray></Points>\n'
        '<Polys><DataArray type="Int32" Name="connectivity" format="ascii">2 1 0</DataArray>\n'
        '<DataArray type="Int32" Name="offsets" format="ascii">3</DataArray></Polys>\n'
        f"</Piece></PolyData>{after}</VTKFile>\n"
    )


def packed_vtp():
    data = zlib.compress(ex.packed("<3f"))
    text = base64.b64encode(struct.pack("<4Q", 1, 36, 36, len(data))) + base64.b64encode(data)
    top = 'header_type="UInt64" compressor="vtkZLibDataCompressor"'
    return vtp(f'format="binary">{text.decode()}', top)


def appended_vtp():
    data = (struct.pack("<I", 36) + ex.packed("<3f")).decode("latin-1")
    after = f'<AppendedData encoding="raw">\n _{data}\n</AppendedData>'
    return vtp('format="appended" offset="0">', after=after).encode("latin-1")


ATOMS = ex.lines("ATOM  {i:5}  CA  ALA A{i:4}    {:8.3f}{:8.3f}{:8.3f}  1.00 2{i}.00           C")
MOL = (
    "water\n\n\n  3  0  0  0  0  0  0  0  0  0999 V2000\n"
    + ex.lines("{:10.4f}{:10.4f}{:10.4f} O   0  0  0")
    + "M  END\n"
)
CIF_TAGS = "group_PDB id label_atom_id label_comp_id Cartn_x Cartn_y Cartn_z pdbx_PDB_model_num"
CIF = "data_A\n#\nloop_\n" + "".join(f"_atom_site.{tag}\n" for tag in CIF_TAGS.split())
ESRI = {
    "geometryType": "esriGeometryPoint",
    "features": [
        {"attributes": {"NAME": name}, "geometry": dict(zip("xyz", point, strict=True))}
        for name, point in zip(NAMES, ex.POINTS, strict=True)
    ],
    "spatialReference": {"wkid": 102300, "latestWkid": 32633},
}
TOPOLOGY = {
    "arcs": [[[2, -12], [10, 29]], [[-32, 28], [44, -11]]],
    "objects": {"a": {"type": "LineString", "arcs": [0, -2], "properties": {"name": "road"}}},
    "transform": {"scale": [0.25, 0.25], "translate": [1, 1]},
    "type": "Topology",
}
GPX = (
    '<?xml version="1.0"?>\n<gpx version="1.1">\n'
    + '<metadata><bounds minlat="0" minlon="0"/></metadata>'
    + "<trk><name>walk</name><trkseg>\n"
    + ex.lines('<trkpt lat="{1}" lon="{0}"><ele>{2}</ele><name>p{i}</name></trkpt>')
    + "</trkseg></trk></gpx>\n"
)
KML = kml(
    ex.lines(
        "<Placemark><name>p{i}</name><Point><coordinates>{},{},{}</coordinates></Point></Placemark>"
    )
)

# As in examples.py, those named "plane" give the first two coordinates.
TEXT = {
    "scene.gltf": json.dumps(gltf(floats(ex.POINTS)), indent=1),
    "scan.ptx": ptx(ex.lines("{} {} {} 0.5 1 2 {i}")),
    "text.vtk": vtk("ASCII") + "1.5 -2 3 4\n5.25 6 -7 8 0.5\nPOLYGONS 1 4\n3 2 1 0\n",
    "text.vtp": vtp('format="ascii">\n' + ex.lines("{} {} {}") + "<InformationKey/>"),
    "packed.vtp": packed_vtp(),
    "atoms.pdb": "CRYST1   10.000   10.000   10.000  90.00  90.00  90.00 P 1\n" + ATOMS + "END\n",
    "atoms.cif": CIF + ex.lines('ATOM {i} "O5\'" G {} {}\n{} 1') + "#\n",
    "atoms.mol": MOL,
    "long.sdf": "\n\n\n  0  0  0     0  0            999 V3000\n"
    + "M  V30 BEGIN CTAB\nM  V30 BEGIN ATOM\n"
    + ex.lines("M  V30 {i} C {} {} -\nM  V30 {} 0")
    + "M  V30 END ATOM\nM  END\n$$$$\n",
    "shapes.wkt": "POINT Z (1.5 -2 3)\n\nlinestring(4 5.25 6,\n  -7 8 0.5)\n",
    "esri.json": json.dumps(ESRI),
    "plane.topojson": json.dumps(TOPOLOGY),
    "plane.geojsons": ex.lines('\x1e{{"type": "Point", "coordinates": [{}, {}]}}'),
    "plane.gpx": GPX,
    "plane.kml": KML,
    "typed.json": ex.lines('{{"type": "Point", "x": {}, "y": {}, "z": {}}}'),
    "wrapped.ply": ex.ply("ascii", after=ex.FACE).decode() + ex.lines("{}\n{} {}") + "3 0\n1 2\n",
    "one-line.off": "OFF 3 1 0 " + ex.lines("{} {} {}").replace("\n", " ") + "3 0 1 2\n",
    "remarks.off": "OFF#a\n3 1 0#b\n" + ex.lines("{} {} {}\t# c") + "3 0 1 2#d\n",
    "commas.obj": ex.lines("v {}, {}, {}") + "f 1, 2, 3\n",
}
BINARY = {
    "binary.vtk": vtk("BINARY").encode()
    + ex.packed(">3f")
    + b"\nPOLYGONS 1 4\n"
    + struct.pack(">4i", 3, 2, 1, 0),
    "appended.vtp": appended_vtp(),
    "plane.kmz": ex.zipped({"files/icon.png": b"\x89PNG", "doc.kml": KML}),
    "table.csv.gz": gzip.compress(ex.TEXT["table.csv"].encode(), mtime=0),
}
PACKAGED = {
    "mesh.glb": glb,
    "scan.e57": lambda: e57((ex.POINTS, {}, {})),
    "layer.zip": lambda: ex.zipped(layer("a.shp", ex.POINTS, fields={"name": NAMES})),
    "layer.gpkg": lambda: layer("a.gpkg", ex.POINTS, fields={"name": NAMES})["a.gpkg"],
}


def content(name):
    if name in TEXT:
        return TEXT[name].encode()
    return BINARY[name] if name in BINARY else PACKAGED[name]()
