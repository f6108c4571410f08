"""The same random points as a large file of each format."""

import json
import struct

import numpy as np
from files import examples, makers


def _rows(pattern, table):
    return "".join(pattern.format(*row, i=i) for i, row in enumerate(table.tolist())).encode()


def _faces(points):
    return np.arange(len(points) // 3 * 3).reshape(-1, 3)


def _places(points):
    return points / 10 + [10, 50, 100]


def _obj(points):
    return _rows("v {} {} {}\n", points) + _rows("f {} {} {}\n", _faces(points) + 1)


def _off(points):
    head = f"OFF\n{len(points)} {len(points) // 3} 0\n".encode()
    return head + _rows("{} {} {}\n", points) + _rows("3 {} {} {}\n", _faces(points))


def _stl(points):
    triangles = np.zeros(len(points) // 3, [("normal", "3f4"), ("corners", "9f4"), ("tag", "u2")])
    triangles["corners"] = points[_faces(points)].reshape(-1, 9)
    return bytes(80) + struct.pack("<I", len(triangles)) + triangles.tobytes()


def _pcd(points):
    n = len(points)
    head = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {n}\nHEIGHT 1\nPOINTS {n}\nDATA ascii\n"
    return head.encode() + _rows("{} {} {}\n", points)


def _vtk(points):
    head = f"# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS {len(points)} double\n"
    return head.encode() + _rows("{} {} {}\n", points)


def _geojson(points):
    feature = (
        '{{"type": "Feature", "properties": {{"n": {i}}}, '
        '"geometry": {{"type": "Point", "coordinates": [{}, {}]}}}},\n'
    )
    features = _rows(feature, _places(points)).removesuffix(b",\n")
    return b'{"type": "FeatureCollection", "features": [' + features + b"]}"


def _gpx(points):
    track = _rows('<trkpt lon="{}" lat="{}"><ele>{}</ele></trkpt>\n', _places(points))
    return b"<gpx><trk><trkseg>\n" + track + b"</trkseg></trk></gpx>"


def _kml(points):
    mark = "<Placemark><Point><coordinates>{},{},{}</coordinates></Point></Placemark>\n"
    return b"<kml><Document>\n" + _rows(mark, _places(points)) + b"</Document></kml>"


def _cif(points):
    names = [
        "group_PDB",
        "id",
        "type_symbol",
        "Cartn_x",
        "Cartn_y",
        "Cartn_z",
        "pdbx_PDB_model_num",
    ]
    head = "data_a\nloop_\n" + "".join(f"_atom_site.{name}\n" for name in names)
    return head.encode() + _rows("ATOM {i} C {:.3f} {:.3f} {:.3f} 1\n", points)


ATOM = "ATOM      1  CA  GLY A   1    {:8.3f}{:8.3f}{:8.3f}  1.00  0.00           C\n"
FILES = {
    "clean.csv": lambda p: b"x,y,z\n" + _rows("{},{},{}\n", p),
    "named.csv": lambda p: b"name,x,y,z\n" + _rows("site {i},{},{},{}\n", p),
    "commas.csv": lambda p: b"x;y;z\n" + _rows("{};{};{}\n", p).replace(b".", b","),
    "a.xlsx": lambda p: examples.xlsx(points=[["x", "y", "z"], *p[: len(p) // 5].tolist()]),
    "a.xyz": lambda p: _rows("{} {} {}\n", p),
    "a.npy": lambda p: examples.saved(np.save, p),
    "text.ply": lambda p: examples.ply("ascii", count=len(p)) + _rows("{} {} {}\n", p),
    "binary.ply": lambda p: (
        examples.ply("binary_little_endian", count=len(p)) + p.astype("<f4").tobytes()
    ),
    "a.obj": _obj,
    "a.off": _off,
    "a.stl": _stl,
    "a.pcd": _pcd,
    "a.vtk": _vtk,
    "a.gltf": lambda p: json.dumps(makers.gltf(p.astype("f4"))).encode(),
    "a.las": lambda p: examples.las(False, points=100 * p),
    "a.pdb": lambda p: _rows(ATOM, p),
    "a.cif": _cif,
    "a.json": lambda p: json.dumps(
        [dict(zip("xyz", row, strict=True)) for row in p.tolist()]
    ).encode(),
    "a.geojson": _geojson,
    "a.gpx": _gpx,
    "a.kml": _kml,
    "a.wkt": lambda p: _rows("POINT ({} {} {})\n", p),
}
