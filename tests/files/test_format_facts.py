"""What a mesh, a scan or a molecule states about its points is honoured."""

import json
import struct

import numpy as np
import pytest
from files import examples as ex
from files import makers
from files.makers import floats, gltf

from mbsviz.files.reading import read_text
from mbsviz.solver.checks import InputError

P = ex.POINTS
STRAY = [[90.0, 1.0, 2.0], *P]  # the first is in no face, so the others' rows change
XYZ = ex.lines("{} {} {}")
ROWS = "90 1 2\n" + XYZ
GRID = makers.vtk("ASCII", "UNSTRUCTURED_GRID").replace("S 3", "S 4") + ROWS
POLYDATA = makers.vtk("ASCII").replace("S 3", "S 4") + ROWS
STRIPS = "element tristrips 1\nproperty list int int vertex_indices\n"
EDGE = "element edge 1\nproperty int vertex1\nproperty int vertex2\n"


def stray(order):
    return np.array(STRAY, f"{order}f4").tobytes()


def indexed(*lists, **primitive):
    """A glTF with a mesh for each list of corners, all in one array of positions."""
    own = [{"attributes": {"POSITION": 0}, "indices": i + 1} for i in range(len(lists))]
    meshes = [{"primitives": [one | primitive]} for one in own]
    nodes = [{"mesh": i} for i in range(len(lists))]
    arrays = (np.array(corners, "<u2") for corners in lists)
    return json.dumps(gltf(floats(STRAY), *arrays, meshes=meshes, nodes=nodes))


UNUSED = {
    "a.obj": "v 90 1 2\n" + ex.lines("v {} {} {}") + "f 2 3 4\n",
    "other-lines.obj": "shadow_obj a\nv 90 1 2\n" + ex.lines("v {} {} {}") + "f -3 -2 -1\n",
    "text.off": f"OFF\n4 1 0\n{ROWS}3 1 2 3\n",
    "binary.off": b"OFF BINARY\n"
    + struct.pack(">3i", 4, 1, 0)
    + stray(">")
    + struct.pack(">5i", 3, 1, 2, 3, 0),
    "text.ply": ex.ply("ascii", after=ex.FACE, count=4).decode() + ROWS + "3 1 2 3\n",
    "strips.ply": ex.ply("ascii", after=STRIPS, count=4).decode() + ROWS + "4 1 2 3 -1\n",
    "binary.ply": ex.ply("binary_little_endian", after=ex.FACE, count=4)
    + stray("<")
    + struct.pack("<B3i", 3, 1, 2, 3),
    "polygons.vtk": POLYDATA + "POLYGONS 1 4\n3 1 2 3\n",
    "cells.vtk": GRID + "CELLS 1 4\n3 1 2 3\nCELL_TYPES 1\n5\n",
    "a.vtp": makers.vtp(f'format="ascii">{ROWS}')
    .replace('Points="3"', 'Points="4"')
    .replace("2 1 0", "1 2 3"),
    "a.gltf": indexed([1, 2, 3]),
    "a.npz": ex.saved(np.savez, vertices=STRAY, faces=[[1, 2, 3]]),
}


@pytest.mark.parametrize("details", [True, False])
@pytest.mark.parametrize("name", UNUSED)
def test_a_vertex_that_no_face_uses_is_left_out(opened, name, details):
    reading = opened(name, UNUSED[name], details=details)
    assert reading.points.tolist() == P
    assert "Left out 1 point that no face uses" in reading.warnings[-1]
    assert not details or reading.details.faces.tolist() == [[0, 1, 2]]


USED = {
    "line.obj": UNUSED["a.obj"] + "l 1 2\n",
    "point.obj": UNUSED["a.obj"] + "p 1\n",
    "cloud.obj": UNUSED["a.obj"].replace("f 2 3 4", "l 2 3"),
    "edge.ply": ex.ply("ascii", after=ex.FACE + EDGE, count=4).decode() + ROWS + "3 1 2 3\n0 1\n",
    "cloud.ply": ex.ply("ascii", after=EDGE, count=4).decode() + ROWS + "1 2\n",
    "solid.vtk": GRID + "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n",
    "cloud.vtk": GRID + "CELLS 1 2\n1 0\nCELL_TYPES 1\n1\n",
    "lines.vtk": UNUSED["polygons.vtk"] + "LINES 1 3\n2 0 1\n",
    "cloud.gltf": indexed([0, 1, 2, 3], mode=0),
}


@pytest.mark.parametrize("name", USED)
def test_lines_solids_and_clouds_keep_their_vertices(opened, name):
    reading = opened(name, USED[name])
    assert (reading.points.tolist(), reading.warnings) == (STRAY, ())


def test_meshes_that_share_an_array_use_it_up_between_them(opened):
    reading = opened("a.gltf", indexed([0, 1, 2], [1, 2, 3]))
    assert (reading.points.tolist(), reading.warnings) == (STRAY[:3] + P, ())


DAMAGED = {
    "word.off": UNUSED["text.off"].replace("3 1 2 3", "3 1 x 3"),
    "word.ply": UNUSED["text.ply"].replace("3 1 2 3", "3 1 x 3"),
    "short.ply": UNUSED["text.ply"].replace("3 1 2 3", "3 1 2"),
    "far.vtk": POLYDATA + "POLYGONS 1 4\n3 1 2 4\n",
    "far.gltf": indexed([1, 2, 4]),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_with_a_damaged_face_every_vertex_counts(opened, name):
    reading = opened(name, DAMAGED[name])
    assert reading.points.tolist() == STRAY and "faces are damaged" in reading.warnings[0]


def scan(points, version="1.4", point_format=6, system=None, keys=(), compress=False, **fields):
    import laspy

    header = laspy.LasHeader(point_format=point_format, version=version)
    header.scales = np.full(3, 0.125)
    if system:
        header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(system))
    if keys:
        entries = [struct.pack("<4H", key, 0, 1, value) for key, value in keys.items()]
        data = struct.pack("<4H", 1, 1, 0, len(keys)) + b"".join(entries)
        header.vlrs.append(laspy.VLR("LASF_Projection", 34735, record_data=data))
    las = laspy.LasData(header)
    las.x, las.y, las.z = np.transpose(points)
    for name, values in fields.items():
        las[name] = values
    return ex.saved(las.write, do_compress=compress)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("version, point_format", [("1.2", 1), ("1.4", 6)])
def test_withheld_points_are_left_out(opened, version, point_format, compress):
    fields = {"withheld": [1, 0, 0, 0], "intensity": [9, 1, 2, 3]}
    reading = opened("a.las", scan(STRAY, version, point_format, compress=compress, **fields))
    assert reading.points.tolist() == P and "1 point marked as withheld" in reading.warnings[0]
    assert reading.details.columns["intensity"].tolist() == [1, 2, 3]


def test_a_scan_that_states_degrees_and_holds_metres_keeps_its_z(opened):
    points = (np.array(P) + np.array([500_000, 4_000_000, 0])).tolist()
    reading = opened("a.las", scan(points, keys={1024: 2, 2048: 4326}))
    assert reading.points.tolist() == points and not reading.details.geographic
    assert "should be longitude and latitude" in reading.warnings[0]


def test_a_scan_with_z_in_feet_is_converted(opened):
    reading = opened("a.las", scan(P, keys={1024: 1, 3076: 9001, 4099: 9002}))
    assert np.allclose(reading.points, np.multiply(P, [1, 1, 0.3048]), rtol=1e-14)
    assert (reading.details.unit, reading.warnings) == ("m", ())


def test_a_unit_of_z_that_only_the_vertical_system_implies_is_warned_of(opened):
    reading = opened("a.las", scan(P, keys={1024: 1, 3072: 2227, 3076: 9003, 4096: 5703}))
    assert np.allclose(reading.points, np.multiply(P, [1, 1, 3937 / 1200]), rtol=1e-14)
    assert "states no unit for z" in reading.warnings[0]


def test_tsplib_geo_is_degrees_and_minutes(opened):
    text = "NAME: a\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n"
    reading = opened("a.tsp", text + " 1 38.30 20.45\n 2 -5.15 -120.06\n EOF\n")
    assert np.allclose(reading.points, [[20.75, 38.5], [-120.1, -5.25]], rtol=1e-14)
    assert reading.details.geographic and reading.warnings == ()


def test_interleaved_models_are_grouped_by_their_numbers(opened):
    text = makers.CIF + ex.lines("ATOM {i} C G {0} {1} {2} 1\nATOM {i} C G {2} {1} {0} 2")
    first = opened("a.cif", text)
    assert first.points.tolist() == P and "first of 2 models" in first.warnings[0]
    assert opened("a.cif", text, sheet=2).points.tolist() == [point[::-1] for point in P]


def test_a_required_extension_is_refused_unless_it_moves_nothing(opened):
    harmless = gltf(floats(P), extensionsRequired=["KHR_texture_basisu"], extensionsUsed=["A_b"])
    assert opened("a.gltf", json.dumps(harmless)).points.tolist() == P
    with pytest.raises(InputError, match='extension "ACME_warp"'):
        opened("a.gltf", json.dumps(gltf(floats(P), extensionsRequired=["ACME_warp"])))


@pytest.mark.parametrize(
    "name, header",
    [
        ("a.ply", ex.ply("ascii", count=30).decode()),
        ("a.pcd", "FIELDS x y z\nPOINTS 30\nDATA ascii\n"),
    ],
    ids=["ply", "pcd"],
)
def test_a_depth_camera_writes_zeros_where_it_saw_nothing(opened, name, header):
    seen = np.random.default_rng(0).uniform([-0.2, -0.2, 1], [0.2, 0.2, 1.2], (20, 3)).tolist()
    text = header + "0 0 0\n" * 10 + "".join(f"{x} {y} {z}\n" for x, y, z in seen)
    assert "10 rows with 0 0 0" in opened(name, text).warnings[0]
    assert opened(name, text, placeholders="drop").points.tolist() == seen


def test_numbers_count_a_cloud_s_fields_in_the_file_s_order(opened):
    text = "FIELDS mass x y z\nPOINTS 3\nDATA ascii\n" + ex.lines("{i} {} {} {}")
    reading = opened("a.pcd", text, wanted=[1])
    assert (reading.points.tolist(), reading.wanted) == (P, ("mass",))
    assert opened("a.pcd", text, [2, 3]).points.tolist() == ex.PLANE


def test_a_vtk_array_may_have_a_name_that_starts_with_a_digit(opened):
    data = "POINT_DATA 3\nFIELD f 2\na 1 3 int\n1 2 3\n2nd 1 3 float\n4 nan 6.5\n"
    reading = opened("a.vtk", makers.vtk("ASCII").replace("float\n", "float ") + XYZ + data)
    assert (reading.points.tolist(), reading.warnings) == (P, ())
    assert list(reading.details.columns) == ["a", "2nd"]


def test_a_trajectory_is_read_only_up_to_its_frame(opened):
    text = "1\n\nH 9 9 9\n3\n# next\n" + ex.lines("C {} {} {}") + "3\nstill being written\nC 1"
    assert opened("a.xyz", text, sheet=2).points.tolist() == P


def test_a_pdb_atom_with_a_damaged_position_does_not_take_other_numbers(opened):
    with pytest.raises(InputError, match="Line 1"):
        opened("a.pdb", makers.ATOMS.replace("-2.000  ", "-2.00-1 "))


def test_two_short_rows_are_points():
    assert read_text("1 2\n3 4").points.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.ply", ex.ply("ascii").replace(b"float x", b"float w") + XYZ.encode(), "no x and y"),
        ("a.pts", "2\n1 2 3-99 1\n4 5 6 -99 1\n", "Line 2, column 3"),
        ("a.pts", "2\n", "cut short"),
        ("a.off", "OFF\n3 0\n1.5 2 3\n4 5x 6\n7 8 9\n", "Line 4, column 2"),
    ],
    ids=range(4),
)
def test_damage_is_not_read_as_fewer_dimensions(opened, name, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(name, content)


@pytest.mark.parametrize("name, header", [("a.off", "OFF\n{} 0 0\n"), ("a.data", "{} 3\n")])
def test_a_count_past_the_limit_is_refused_before_the_points_are_read(opened, name, header):
    with pytest.raises(InputError, match="the limit is"):
        opened(name, header.format(10**12) + XYZ)
