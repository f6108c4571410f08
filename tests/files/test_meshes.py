"""Faces, colours and other columns of meshes, clouds and arrays."""

import json
import struct

import numpy as np
import pytest
import trimesh
from files import examples as ex
from files import makers

from mbsviz.solver.checks import InputError

SQUARE = "0 0 0\n2 0 0\n2 1 0\n0 1 0.5\n"
FANS = [[0, 1, 2], [0, 2, 3], [3, 2, 1]]
COLORS = [[255, 0, 1], [0, 128, 2], [9, 8, 7]]
RGB = "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
TWO_FACES = ex.FACE.replace("face 1", "face 2")


def columns(reading):
    return {key: column.tolist() for key, column in reading.details.columns.items()}


@pytest.mark.parametrize("kind", ["ply", "ply-text", "obj", "off", "stl", "stl_ascii", "glb"])
def test_a_mesh_from_another_writer(opened, kind):
    mesh = trimesh.creation.icosphere(4)
    colors = np.random.default_rng(0).integers(0, 256, (len(mesh.vertices), 3), np.uint8)
    mesh.visual.vertex_colors = colors
    options = {"encoding": "ascii"} if kind == "ply-text" else {}
    content = mesh.export(file_type=kind.removesuffix("-text"), **options)
    reading = opened(f"a.{kind[:3]}", content)
    assert np.allclose(reading.points[reading.details.faces], mesh.triangles, atol=1e-6)
    assert reading.details.up == (1 if kind in ("obj", "glb") else None)
    if kind[:3] not in ("stl", "off"):
        assert np.array_equal(reading.details.colors, colors)
    bare = opened(f"a.{kind[:3]}", content, details=False)
    assert np.array_equal(bare.points, reading.points) and bare.details.faces is None
    assert bare.warnings == reading.warnings == ()


@pytest.mark.parametrize(
    "name, content",
    [
        ("a.off", f"OFF\n4 2 0\n{SQUARE}4 0 1 2 3 255 0 0\n3 3 2 1\n"),
        ("a.off", "OFF\n4 2 0\n0 0 0 2 0 0\n2 1 0 0 1 0.5\n4 0 1 2 3 3 3 2 1\n"),
        ("a.off", "OFF\n4\n2\n0\n" + SQUARE.replace(" ", "\n") + "4\n0 1 2 3 1 0 0\n3 3 2 1 1 0 0"),
        (
            "a.off",
            b"OFF BINARY\n"
            + struct.pack(">3i12f", 4, 2, 0, *np.ravel(makers.SQUARE))
            + struct.pack(">6if5i", 4, 0, 1, 2, 3, 1, 0.5, 3, 3, 2, 1, 0),
        ),
        (
            "a.ply",
            ex.ply("ascii", after=TWO_FACES, count=4) + f"{SQUARE}4 0 1 2 3\n3 3 2 1".encode(),
        ),
        (
            "a.ply",
            ex.ply("ascii", after=TWO_FACES, count=4) + f"{SQUARE}4 0 1 2 3 3 3 2 1".encode(),
        ),
        (
            "a.ply",
            ex.ply("binary_big_endian", after=TWO_FACES + "property short flags\n", count=4)
            + struct.pack(">12f", *np.ravel(makers.SQUARE))
            + struct.pack(">B4ihB3ih", 4, 0, 1, 2, 3, 9, 3, 3, 2, 1, 9),
        ),
        ("a.obj", "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 .5\nf 1/1/1 2//1 \\\n3/2 4 # f\nf -1 -2 -3\n"),
        ("a.obj", "f 1 2 3 4\nv 0,0,0\nv 2 , 0 , 0\nv 2; 1; 0\nv 0,1,0.5#c\nf\t4 3 2\n"),
        ("a.obj", "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0,5\nf 1 2 3 4\nf 4 3 2\n"),
        ("a.npz", ex.saved(np.savez, vertices=makers.SQUARE, faces=FANS)),
        (
            "a.vtk",
            makers.vtk("ASCII", "UNSTRUCTURED_GRID").replace("S 3", "S 4")
            + f"{SQUARE}CELLS 4 11\nOFFSETS vtktypeint64\n0 4 8 11\nCONNECTIVITY vtktypeint64\n"
            + "0 1 2 3 0 1 2 3 3 2 1\nCELL_TYPES 3\n9\n10\n5\n",
        ),
    ],
    ids=lambda value: value if len(value) < 6 else "",
)
def test_polygons_become_fans_whatever_the_line_breaks(opened, name, content):
    reading = opened(name, content)
    assert reading.points.tolist() == makers.SQUARE
    assert reading.details.faces.tolist() == FANS and reading.warnings == ()


def test_triangles_and_quadrilaterals_mixed_over_many_blocks(opened):
    lengths = np.random.default_rng(1).integers(3, 5, 60_000)
    data = b"".join(struct.pack(f"<B{n}i", n, *[2, 1, 0, 1][:n]) for n in lengths)
    header = ex.ply("binary_little_endian", after=ex.FACE.replace("1", str(len(lengths))))
    faces = opened("a.ply", header + ex.packed("<3f") + data).details.faces
    assert faces.tolist() == [face for n in lengths for face in [[2, 1, 0], [2, 0, 1]][: n - 2]]


def test_strips_keep_their_winding(opened):
    strips = "element tristrips 1\nproperty list int int vertex_indices\n"
    content = ex.ply("ascii", after=strips, count=4) + f"{SQUARE}8 0 1 3 2 -1 3 2 1\n".encode()
    assert opened("a.ply", content).details.faces.tolist() == [[0, 1, 3], [1, 2, 3], [3, 2, 1]]


def test_negative_corners_count_back_from_their_own_line(opened):
    text = "o left\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\nv 5 0 0\nv 6 0 0\nv 5 1 0\n"
    reading = opened(
        "a.obj", "# This file uses centimeters as units\n" + text + "o b\nf -1 -2 -3\n"
    )
    assert reading.details.faces.tolist() == [[0, 1, 2], [5, 4, 3]]
    assert columns(reading) == {"object": ["left"] * 3 + ["b"] * 3}
    assert (reading.details.name_column, reading.details.unit) == ("object", "cm")
    assert columns(opened("a.obj", text)) == {}


@pytest.mark.parametrize(
    "name, content",
    [
        ("a.obj", ex.lines("v {} {} {}") + "f 1 2 9\n"),
        ("a.obj", ex.lines("v {} {} {}") + "f 1 2 x\n"),
        ("a.obj", ex.lines("v {} {} {}") + "f 1 2"),
        ("a.off", "OFF\n3 1 0\n" + ex.lines("{} {} {}") + "9 0 1 2\n"),
        ("a.ply", ex.ply("binary_big_endian", after=ex.FACE) + ex.packed(">3f") + b"\3\0"),
    ],
    ids=range(5),
)
def test_damaged_faces_do_not_cost_the_points(opened, name, content):
    reading = opened(name, content)
    assert reading.points.tolist() == ex.POINTS and reading.details.faces is None
    assert "faces are damaged" in reading.warnings[0]


def test_a_short_vertex_is_not_filled_from_the_faces(opened):
    with pytest.raises(InputError, match="Line 5"):
        opened("a.off", "OFF\n3 1 0\n1 2 3\n4 5 6\n7\n3 0 1 2 255 0 0\n")


def test_nested_objects_are_entered_only_for_named_coordinates(opened):
    record = {"a": 1, "b": 2, "geometry": {"location": {"lat": 3, "lng": 4}}}
    assert opened("a.json", json.dumps([record])).points.tolist() == [[4, 3]]
    assert opened("a.json", json.dumps([record]).replace("lng", "e")).points.tolist() == [[1, 2]]


def test_advice_on_commas_works_when_followed(opened):
    with pytest.raises(InputError, match='--decimal ","'):
        opened("a.obj", "v 1,500 2,250 3,125\n")
    assert opened("a.obj", "v 1,500 2,250 3,125\n", decimal=",").points.tolist() == [
        [1.5, 2.25, 3.125]
    ]
    for decimal in (None, ","):
        assert opened("a.obj", "v 1,5, 2, 3,25\n", decimal=decimal).points.tolist() == [
            [1.5, 2, 3.25]
        ]
        with pytest.raises(InputError) as caught:
            opened("a.obj", "v 1 2,x 3\n", decimal=decimal)
        assert "--decimal" not in str(caught.value)


def colored(pattern, scale=1):
    rows = zip(ex.POINTS, np.array(COLORS) * scale, strict=True)
    return "".join(pattern.format(*point, *color) + "\n" for point, color in rows)


def pcd(kind, encoding):
    sizes = f"SIZE 4 4 4 4\nTYPE F F F {kind}\n"
    return f"FIELDS x y z rgb\n{sizes}POINTS 3\nDATA {encoding}\n".encode()


BITS = np.array([0xFF000000 | r << 16 | g << 8 | b for r, g, b in COLORS], "<u4")


def pcd_text(kind, values):
    rows = zip(ex.POINTS, values, strict=True)
    return pcd(kind, "ascii") + "".join(f"{x} {y} {z} {v}\n" for (x, y, z), v in rows).encode()


@pytest.mark.parametrize(
    "name, content",
    [
        ("a.ply", ex.ply("ascii", inside=RGB) + colored("{} {} {}\n{} {} {}").encode()),
        (
            "a.ply",
            ex.ply("ascii", inside=RGB.replace("uchar", "float"))
            + colored("{} {} {} {} {} {}", 1 / 255).encode(),
        ),
        (
            "a.ply",
            ex.ply("ascii", inside=RGB.replace("uchar", "ushort"))
            + colored("{} {} {} {} {} {}", 257).encode(),
        ),
        ("a.obj", colored("v {} {} {} {} {} {}", 1 / 255)),
        ("a.off", "COFF\n3 0 0\n" + colored("{} {} {} {} {} {} 255")),
        ("a.off", "COFF\n3 0 0\n" + colored("{} {} {}\n{} {} {}")),
        ("a.ptx", makers.ptx(colored("{} {} {} 0.5 {} {} {}"))),
        (
            "a.pcd",
            pcd("F", "binary")
            + np.hstack([makers.floats(ex.POINTS).view("<u4"), BITS[:, None]]).tobytes(),
        ),
        ("a.pcd", pcd_text("U", BITS)),
        ("a.pcd", pcd_text("F", (BITS & 0xFFFFFF).view("<f4"))),
        ("a.npz", ex.saved(np.savez, points=ex.POINTS, colors=np.array(COLORS) / 255)),
        (
            "a.splat",
            b"".join(
                struct.pack("<6f8B", *point, 1, 1, 1, *color, 255, 0, 0, 0, 0)
                for point, color in zip(ex.POINTS, COLORS, strict=True)
            ),
        ),
    ],
    ids=lambda value: value if len(value) < 8 else "",
)
def test_colours(opened, name, content):
    reading = opened(name, content)
    assert reading.points.tolist() == ex.POINTS and reading.warnings == ()
    assert reading.details.colors.tolist() == COLORS
    assert set(reading.details.columns) <= {"intensity"}


def test_packed_splats_are_spread_over_their_chunks(opened):
    bounds = "".join(f"property float {end}_{axis}\n" for end in ("min", "max") for axis in "xyz")
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement chunk 2\n{bounds}element vertex 257\n"
        "property uint packed_position\nproperty uint packed_color\nend_header\n"
    )
    chunks = struct.pack("<12f", 0, 0, 0, 2047, 1023, 2047, 10, 20, 30, 11, 21, 31)
    splats = struct.pack("<2I", 5 << 21 | 6 << 11 | 7, 0x010203FF) * 256
    last = struct.pack("<2I", 2047 << 21, 0)
    reading = opened("a.ply", header.encode() + chunks + splats + last)
    assert np.allclose(reading.points, [[5, 6, 7]] * 256 + [[11, 20, 30]])
    assert reading.details.colors[0].tolist() == [1, 2, 3]


def with_mass():
    records = np.array(
        [
            (*point, i, name)
            for i, (point, name) in enumerate(zip(ex.POINTS, "abc", strict=True), 1)
        ],
        [("x", "f4"), ("y", "f4"), ("z", "f4"), ("Mass", ">i2"), ("name", "U3")],
    )
    inside = "property float Mass\n"
    fields = "FIELDS x y z Mass\nPOINTS 3\nDATA "
    binary = np.column_stack([ex.POINTS, [1, 2, 3]]).astype("<f4").tobytes()
    x, y, z = np.transpose(ex.POINTS).tolist()
    data = "POINT_DATA 3\nSCALARS Mass int\nLOOKUP_TABLE default\n1 2 3\n"
    return {
        "text.ply": ex.ply("ascii", inside=inside) + ex.lines("{} {} {} {i}").encode(),
        "binary.ply": ex.ply("binary_little_endian", inside=inside) + binary,
        "text.pcd": f"{fields}ascii\n" + ex.lines("{} {} {} {i}"),
        "binary.pcd": f"{fields}binary\n".encode() + binary,
        "a.vtk": makers.TEXT["text.vtk"] + data,
        "named.npy": ex.saved(np.save, records),
        "named.npz": ex.saved(np.savez, points=ex.POINTS, Mass=[1, 2, 3], name=list("abc")),
        "named-axes.npz": ex.saved(np.savez, x=x, y=y, z=z, Mass=[1, 2, 3], name=list("abc")),
        "named.json": json.dumps(
            [dict(zip(records.dtype.names, r, strict=True)) for r in records.tolist()]
        ),
        "named-member.json": json.dumps(
            {"points": ex.POINTS, "Mass": [1, 2, 3], "name": list("abc")}
        ),
        "named-pandas.json": json.dumps(
            {key: dict(enumerate(records[key].tolist())) for key in records.dtype.names}
        ),
    }


@pytest.mark.parametrize("name, content", with_mass().items(), ids=with_mass())
def test_other_columns_are_kept_and_can_be_wanted(opened, name, content):
    reading = opened(name, content)
    names = {"name": list("abc")} if name.startswith("named") else {}
    assert reading.points.tolist() == ex.POINTS
    assert columns(reading) == {"Mass": [1, 2, 3]} | names
    assert reading.details.name_column == ("name" if names else None)
    bare = opened(name, content, wanted=["mass"], details=False)
    assert bare.points.tolist() == ex.POINTS
    assert (bare.wanted, columns(bare)) == (("Mass",), {"Mass": [1, 2, 3]})
    with pytest.raises(InputError, match="no column called"):
        opened(name, content, wanted=["weight"])


def test_a_matrix_keeps_the_columns_that_are_not_chosen(opened):
    for name in ("plain.npy", "fortran.npy"):
        reading = opened(name, ex.content(name), wanted=[2])
        assert reading.points.tolist() == [[x, z] for x, _, z in ex.POINTS]
        assert columns(reading) == {"column 2": [-2, 5.25, 8]}
        assert columns(opened(name, ex.content(name), [1, 2])) == {"column 3": [3, 6, 0.5]}


def test_members_that_only_late_records_have(opened):
    records = [{"x": i, "y": i % 7} for i in range(300)] + [{"x": 0.5, "y": 1, "note": [1, "a"]}]
    assert columns(opened("a.json", json.dumps(records))) == {"note": [""] * 300 + ['[1, "a"]']}


@pytest.mark.parametrize("compress", [False, True])
def test_a_scan_keeps_the_fields_in_use(opened, compress):
    import laspy

    header = laspy.LasHeader(point_format=7, version="1.4")
    header.add_extra_dim(laspy.ExtraBytesParams("depth", "f4"))
    system = 'LOCAL_CS["a",UNIT["US survey foot",0.304800609601219]]'
    header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(system))
    scan = laspy.LasData(header)
    scan.x, scan.y, scan.z = np.transpose(ex.POINTS)
    scan.intensity, scan.classification, scan.depth = [5, 6, 7], [2, 2, 6], [0, 0, 1.5]
    scan.red, scan.green, scan.blue = np.transpose(COLORS) * 257
    content = ex.saved(scan.write, do_compress=compress)
    reading = opened("a.las", content)
    assert columns(reading) == {
        "intensity": [5, 6, 7],
        "classification": [2, 2, 6],
        "depth": [0, 0, 1.5],
    }
    assert (reading.details.colors.tolist(), reading.details.unit) == (COLORS, "US ft")
    assert opened("a.las", content, "all").points.tolist() == ex.POINTS
    assert columns(opened("a.las", content, wanted=["depth"], details=False))["depth"][2] == 1.5
    assert opened("a.las", ex.las(compress)).details.colors is None
