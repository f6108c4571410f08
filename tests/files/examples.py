"""The same three points as a small file of every format."""

import io
import json
import struct
import zipfile

import numpy as np

POINTS = [[1.5, -2.0, 3.0], [4.0, 5.25, 6.0], [-7.0, 8.0, 0.5]]
PLANE = [point[:2] for point in POINTS]


def lines(pattern):
    return "".join(pattern.format(*point, i=i) + "\n" for i, point in enumerate(POINTS, 1))


def packed(layout, *extra):
    return b"".join(struct.pack(layout, *point, *extra) for point in POINTS)


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return file.getvalue()


def ply(encoding, before="", inside="", after="", count=3):
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    return (
        f"ply\nformat {encoding} 1.0\ncomment a test\n{before}"
        f"element vertex {count}\n{axes}{inside}{after}end_header\n"
    ).encode()


def pcd(encoding, count=3):
    return (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z tag\nSIZE 4 4 8 1\nTYPE F F F U\nCOUNT 1 1 1 2\n"
        f"WIDTH {count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {count}\nDATA {encoding}\n"
    ).encode()


def compressed_pcd():
    x, y, z = zip(*POINTS, strict=True)
    floats, doubles = struct.pack("<6f", *x, *y), struct.pack("<3d", *z)
    # Two literal runs, then the six tag bytes as one literal and a copy that runs into itself.
    data = b"\x17" + floats + b"\x17" + doubles + b"\x00\x07" + b"\x60\x00"
    return pcd("binary_compressed") + struct.pack("<II", len(data), 54) + data


def las(compress, version="1.2", point_format=3, points=POINTS):
    import laspy

    header = laspy.LasHeader(point_format=point_format, version=version)
    header.scales, header.offsets = np.array([0.5, 0.25, 0.125]), np.array([100.0, 200.0, -50.0])
    scan = laspy.LasData(header)
    scan.x, scan.y, scan.z = np.transpose(points)
    return saved(scan.write, do_compress=compress)


def xlsx(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def ods(rows, after=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    body = "".join(
        "<table:table-row>"
        + "".join(cell(value) + "</table:table-cell>" for value in row)
        + "</table:table-row>"
        for row in rows
    )
    space = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="One">{body}{after}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{space}:manifest:1.0"/>',
            "content.xml": content,
        }
    )


FACE = "element face 1\nproperty list uchar int vertex_indices\n"
RECORDS = np.array(
    [(9, *point) for point in POINTS], [("red", "u1"), ("x", ">f4"), ("y", "f8"), ("z", "f4")]
)
FEATURES = [
    {
        "properties": {"coordinates": [99, 99]},
        "geometry": {"coordinates": POINTS[0], "type": "Point"},
        "type": "Feature",
    },
    {
        "type": "Feature",
        "bbox": [-90, -90, 90, 90],
        "geometry": {
            "type": "GeometryCollection",
            "geometries": [{"type": "MultiPolygon", "coordinates": [[POINTS[1:]]]}],
        },
    },
]

TEXT = {
    "table.csv": 'name,x,y,z\n"a, b",1.5,-2,3\n# note\nc,4,5.25,6\nd,-7,8,0.5\n',
    "german.csv": "Titel;;\nx;y;z\n1,5;-2;3\n4;5,25;6\n-7;8;0,5\n",
    "matrix.txt": lines("{} {} {}"),
    "text.ply": ply("ascii", after=FACE).decode() + lines("{} {} {}") + "3 0 1 2\n",
    "lists.ply": ply("ascii", FACE, "property list uchar int n\n").decode()
    + "3 0 1 2\n"
    + lines("{} {} {} 2 7 7"),
    "mesh.obj": "o a\nv 1.5 -2 3 0.5\nvn 9 9 9\nv\t4 5.25 \\\n6\n v -7 8 .5 1 0 0 # red\nf 1 2 3\n",
    "text.stl": "solid a\nfacet normal 0 0 1\nouter loop\n"
    + lines("  vertex {} {} {}")
    + "endloop\nendfacet\nendsolid a\n",
    "plain.off": "OFF\n# a\n3 1 0\n\n" + lines("{} {} {}") + "3 0 1 2 255 0 0\n",
    "joined.off": "OFF3 1 0\n" + lines("{} {} {}") + "3 0 1 2\n",
    "keyless.off": "3 1 0\n" + lines("{} {} {}") + "3 0 1 2\n",
    "colours.off": "COFF\n3 0 0\n" + lines("{} {} {} 1 0 0 1"),
    "stated.off": "nOFF\n3\n3 0 0\n" + lines("{} {} {}"),
    "homogeneous.off": "4OFF\n3 0 0\n3 -4 6 2\n4 5.25 6 1\n-28 32 2 4\n",
    "text.pcd": pcd("ascii").decode() + lines("{} {} {} 0 nan"),
    "colours.xyz": lines("{} {} {} 255 0 0"),
    "count.xyz": "3\n" + lines("{} {} {} 9"),
    "scans.pts": "2\n1.5 -2 3 -99 1 2 3\n4 5.25 6 -99 1 2 3\n1\n-7 8 0.5 -99\n",
    "atoms.xyz": "3\n\n" + lines("C {} {} {}"),
    "numbers.xyz": "3\n# water\n" + lines("8 {} {} {}"),
    "frames.xyz": "3\n1 2 3\n" + lines("He {} {} {}") + "1\nnext\nHe 9 9 9\n",
    "extended.xyz": "3\nProperties=species:S:1:q:R:1:pos:R:3\n" + lines("C 9 {} {} {}"),
    "tinker.xyz": "3 water\n" + lines("{i} O {} {} {} 1 2"),
    "space.tsp": "NAME : a\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_3D\nNODE_COORD_SECTION\n"
    + lines("{i} {} {} {}")
    + "DEMAND_SECTION\n1 0\nEOF\n",
    "miniball.data": "3 3\n" + lines("{} {} {}") + "// three points\n",
    "rbox.txt": "3 rbox 3 D3\n3\n" + lines("{} {} {}"),
    "arrays.json": json.dumps(POINTS),
    "records.json": json.dumps([dict(zip("xyz", p, strict=True), id=7) for p in POINTS]),
    "nested.json": json.dumps([{"name": "a", "position": p} for p in POINTS]),
    "member.json": json.dumps({"name": "a", "faces": [[0, 1, 2]], "points": POINTS}, indent=1),
    "columns.json": json.dumps(dict(zip("xyz", zip(*POINTS, strict=True), strict=True))),
    "lines.jsonl": lines('{{"x": {}, "y": {}, "z": {}}}'),
    "plane.geojson": json.dumps({"features": FEATURES, "type": "FeatureCollection"}),
}

BINARY = {
    "little.ply": ply("binary_little_endian", inside="property uchar red\n") + packed("<3fB", 9),
    "big.ply": ply("binary_big_endian", FACE, "property list uchar short n\n")
    + struct.pack(">B3i", 3, 0, 1, 2)
    + packed(">3fBh", 1, 9),
    "binary.stl": b"solid, but binary".ljust(80)
    + struct.pack("<I3f", 1, 0, 0, 1)
    + packed("<3f")
    + b"\0\0",
    "binary.off": b"OFF BINARY\n" + struct.pack(">3i", 3, 0, 0) + packed(">3f"),
    "binary.pcd": pcd("binary") + packed("<2fd2B", 7, 7),
    "compressed.pcd": compressed_pcd(),
    "plain.npy": saved(np.save, np.array(POINTS)),
    "fortran.npy": saved(np.save, np.asfortranarray(POINTS, ">f4")),
    "records.npy": saved(np.save, RECORDS),
    "named.npz": saved(np.savez_compressed, faces=[[0, 1, 2]], points=POINTS),
    "axes.npz": saved(np.savez, **dict(zip("xyz", np.transpose(POINTS), strict=True))),
}

# The formats that other packages decode.
PACKAGED = {
    "old.las": lambda: las(False),
    "new.las": lambda: las(False, "1.4", 6),
    "old.laz": lambda: las(True),
    "new.laz": lambda: las(True, "1.4", 7),
    "book.xlsx": lambda: xlsx(One=[["x", "y", "z"], *POINTS]),
    "book.ods": lambda: ods([["x", "y", "z"], *POINTS]),
}


def content(name):
    if name in TEXT:
        return TEXT[name].encode()
    return BINARY[name] if name in BINARY else PACKAGED[name]()


def expected(name):
    return PLANE if name.startswith("plane") else POINTS
