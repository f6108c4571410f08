"""Formats that place their parts: glTF, E57 and PTX; and molecules, which come in models."""

import json
import os
import struct
import sys
import zlib

import numpy as np
import pytest
import trimesh
from files import examples as ex
from files import makers
from files.makers import QUARTER, floats, gltf

from mbsviz.files.reading import read
from mbsviz.solver.checks import InputError

POINTS = floats(ex.POINTS)
TURNED = np.array([[-y, x, z] for x, y, z in ex.POINTS])


def mesh(**primitive):
    return {"primitives": [{"attributes": {"POSITION": 0}} | primitive]}


def instanced(**attributes):
    return {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}}


def test_a_scene_from_another_writer(tmp_path):
    rng = np.random.default_rng(3)
    scene, box = trimesh.Scene(), trimesh.creation.box((1, 2, 3))
    above, *own = (trimesh.transformations.random_rotation_matrix(rng.random(3)) for _ in range(3))
    above[:3, 3], own[1][:3, 3] = (5, 6, 7), (1, 0, -2)
    scene.graph.update("arm", matrix=above @ np.diag([2, 1, 3, 1]))
    scene.add_geometry(box, "one", "box", "arm", own[0])
    scene.graph.update("two", "arm", matrix=own[1], geometry="box")
    for name, content in scene.export(file_type="gltf").items():
        (tmp_path / name).write_bytes(content)
    reading = read(tmp_path / "model.gltf")
    for name in ("one", "two"):
        expected = trimesh.transform_points(box.vertices, scene.graph[name][0])
        assert np.allclose(reading.points[reading.details.columns["node"] == name], expected)
    assert reading.details.faces.tolist() == [*box.faces.tolist(), *(box.faces + 8).tolist()]
    assert (reading.details.unit, reading.details.name_column) == ("m", "node")


def test_a_node_scales_then_turns_then_shifts(opened):
    node = {"mesh": 0, "scale": [2, 1, 1], "rotation": QUARTER, "translation": [0, 0, 9]}
    top = {"nodes": [{"mesh": 0}, node], "scenes": [{"nodes": [1]}]}
    points = opened("a.gltf", json.dumps(gltf(POINTS, **top))).points
    assert np.allclose(points, TURNED * [1, 2, 1] + [0, 0, 9])


def test_instances_are_placed_inside_their_node(opened):
    node = instanced(TRANSLATION=1, ROTATION=2) | {"scale": [10, 10, 10]}
    turns = np.array([[0, 0, 0, 127], [0, 0, 90, 90]], "i1")
    top = gltf(POINTS, floats([[1, 0, 0], [0, 0, 1]]), turns, nodes=[node])
    top["accessors"][2]["normalized"] = True
    reading = opened("a.gltf", json.dumps(top))
    shifts = np.repeat([[1, 0, 0], [0, 0, 1]], 3, axis=0)
    assert np.allclose(reading.points, 10 * (np.vstack([POINTS, TURNED]) + shifts))
    assert reading.details.faces.tolist() == [[0, 1, 2], [3, 4, 5]]


def test_sparse_strided_and_quantized_arrays(opened):
    stored = np.array([[32767, 0, 0, 9], [0, -32768, 0, 9], [1, 1, 1, 9]], "<i2")
    top = gltf(stored, np.array([2], "u1"), np.array([[0, 0, 32767]], "<i2"))
    top["bufferViews"][0]["byteStride"] = 8
    indices = {"bufferView": 1, "componentType": 5121}
    sparse = {"count": 1, "indices": indices, "values": {"bufferView": 2}}
    top["accessors"][0] |= {"type": "VEC3", "normalized": True, "sparse": sparse}
    assert opened("a.gltf", json.dumps(top)).points.tolist() == np.diag([1, -1, 1]).tolist()


def test_a_skin_and_a_morph_move_the_vertices(opened):
    attributes = {"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2}
    bind = np.eye(4)
    bind[0, 3] = -1
    top = gltf(
        POINTS,
        np.array([[0, 1, 0, 0]] * 3, "u1"),
        floats([[0.75, 0.25, 0, 0]] * 3),
        floats([bind.T.ravel()] * 2),
        floats([[0, 2, 0]] * 3),
        nodes=[{"mesh": 0, "skin": 0, "scale": [9, 9, 9]}, {}, {"translation": [0, 0, 8]}],
        skins=[{"joints": [1, 2], "inverseBindMatrices": 3}],
        meshes=[mesh(attributes=attributes, targets=[{"POSITION": 4}]) | {"weights": [0.5]}],
    )
    assert np.allclose(opened("a.gltf", json.dumps(top)).points - POINTS, [-1, 1, 2])


def test_meshes_that_share_one_array_take_only_their_own_vertices(opened):
    both = np.vstack([POINTS, POINTS + 100])
    top = gltf(
        both,
        np.array([0, 1, 2], "u1"),
        np.array([5, 4, 3], "u1"),
        nodes=[{"mesh": 0}, {"mesh": 1, "translation": [-100] * 3}],
        meshes=[mesh(indices=1), mesh(indices=2)],
    )
    reading = opened("a.gltf", json.dumps(top))
    assert reading.points.tolist() == ex.POINTS * 2
    assert reading.details.faces.tolist() == [[0, 1, 2], [5, 4, 3]]


def test_scenes_are_asked_about_unless_one_is_the_default(opened):
    top = gltf(POINTS, nodes=[{"mesh": 0}, {"mesh": 0, "scale": [2] * 3}])
    top["scenes"] = [{"nodes": [0]}, {"nodes": [1]}]
    (doubt,) = opened("a.gltf", json.dumps(top)).doubts
    firsts = [opened("a.gltf", json.dumps(top), **o).points[0, 0] for _, o in doubt.choices]
    assert firsts == [1.5, 3]
    reading = opened("a.gltf", json.dumps(top | {"scene": 1}))
    assert reading.points[0, 0] == 3 and "default one of 2 scenes" in reading.warnings[0]


def many_instances():
    top = gltf(POINTS, nodes=[instanced(SCALE=1)])
    top["accessors"].append({"count": 10**7, "type": "VEC3", "componentType": 5126})
    return top


@pytest.mark.parametrize(
    "top, message",
    [
        (many_instances(), "30,000,000 points; the limit"),
        (gltf(POINTS, nodes=[{"mesh": 0, "children": [0]}], scenes=[{"nodes": [0]}]), "tree"),
        (gltf(POINTS, nodes=[{"mesh": -1}]), "not there"),
        (gltf(POINTS, extensionsRequired=["KHR_draco_mesh_compression"]), "Draco.*without"),
        (gltf(POINTS, asset={"version": "1.0"}), "glTF 1"),
        (gltf(POINTS, bufferViews=[{"buffer": 0, "byteLength": 35}]), "does not fit"),
    ],
    ids=range(6),
)
def test_gltf_refusals(opened, top, message):
    with pytest.raises(InputError, match=message):
        opened("a.gltf", json.dumps(top))


def test_buffers_are_read_only_from_the_files_own_folder(tmp_path):
    inner = tmp_path / "in"
    (inner / "below").mkdir(parents=True)
    (tmp_path / "inner").mkdir()
    for path in (tmp_path / "a.bin", tmp_path / "inner/a.bin", inner / "below/a b.bin"):
        path.write_bytes(POINTS.tobytes())

    def with_uri(uri):
        top = gltf(POINTS, buffers=[{"byteLength": 36, "uri": uri}])
        (inner / "a.gltf").write_text(json.dumps(top))
        return read(inner / "a.gltf")

    assert with_uri("below/a%20b.bin").points.tolist() == ex.POINTS
    outside = ["../a.bin", "%2e%2e/a.bin", "..\\a.bin", "../inner/a.bin", str(tmp_path / "a.bin")]
    if os.name == "posix":
        (inner / "link.bin").symlink_to(tmp_path / "a.bin")
        outside.append("link.bin")
    for uri in [*outside, (tmp_path / "a.bin").as_uri()]:
        with pytest.raises(InputError, match="outside its folder"):
            with_uri(uri)
    with pytest.raises(InputError, match="not in its folder"):
        with_uri("none.bin")


def test_e57_scans_are_moved_by_their_poses(opened):
    colors = {"colorRed": [1, 2, 3], "colorGreen": [4, 5, 6], "colorBlue": [7, 8, 255]}
    pose = {"rotation": np.roll(QUARTER, 1), "translation": np.array([5e5, 4e6, 1.0])}
    content = makers.e57(
        (ex.POINTS, {"intensity": [0.5, 0.25, 1]} | colors, {"name": "hall"}),
        (ex.POINTS, {"cartesianInvalidState": [0, 2, 0]}, {"name": "yard"} | pose),
    )
    reading = opened("a.e57", content)
    moved = TURNED[::2] + pose["translation"]
    assert np.allclose(reading.points, [*ex.POINTS, *moved], rtol=0, atol=1e-6)
    details = reading.details
    assert details.columns["scan"].tolist() == ["hall"] * 3 + ["yard"] * 2
    assert details.columns["intensity"][:3].tolist() == [0.5, 0.25, 1]
    assert details.colors[:3].T.tolist() == list(colors.values())
    assert details.unit == "m"
    assert reading.warnings == ("Left out 1 point marked as invalid (point 5).",)
    assert np.allclose(opened("a.e57", content, sheet="Yard").points, moved, rtol=0, atol=1e-6)


def test_e57_in_spherical_coordinates(tmp_path):
    import pye57
    from pye57 import libe57

    rays = {"Range": [2, 3], "Azimuth": [np.pi / 2, 0], "Elevation": [0, np.pi / 6]}
    with pye57.E57(str(tmp_path / "a.e57"), mode="w") as file:
        image = file.image_file
        scan, layout = libe57.StructureNode(image), libe57.StructureNode(image)
        for name in rays:
            layout.set(f"spherical{name}", libe57.FloatNode(image, 0.0))
        points = libe57.CompressedVectorNode(image, layout, libe57.VectorNode(image, True))
        scan.set("points", points)
        file.data3d.append(scan)
        arrays, buffers = file.make_buffers([f"spherical{name}" for name in rays], 2)
        for name, values in rays.items():
            arrays[f"spherical{name}"][:] = values
        writer = points.writer(buffers)
        writer.write(2)
        writer.close()
    assert np.allclose(read(tmp_path / "a.e57").points, [[0, 2, 0], [1.5 * 3**0.5, 0, 1.5]])


@pytest.mark.parametrize(
    "xml, message",
    [
        (b'<!DOCTYPE e57Root SYSTEM "a.dtd"><e57Root/>', "DTD"),
        (b'<e57Root xsi:noNamespaceSchemaLocation="a.xsd"/>', "schema"),
        (b'<?xml version="1.0" encoding="UTF-7"?><e57Root/>', "UTF-8"),
    ],
)
def test_e57_that_refers_to_other_files_never_reaches_the_library(
    opened, monkeypatch, xml, message
):
    monkeypatch.setitem(sys.modules, "pye57", None)
    header = b"ASTM-E57" + struct.pack("<2I4Q", 1, 0, 1024, 48, len(xml), 1024)
    with pytest.raises(InputError, match=message):
        opened("a.e57", (header + xml).ljust(1024, b"\0"))


def test_ptx_scans_are_placed_and_lose_their_empty_rays(opened):
    rows = ex.lines("{} {} {} 0.{i}") + "0 0 0 0.5\n"
    text = makers.ptx(rows) + makers.ptx(rows, "0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 30 1\n")
    reading, moved = opened("a.txt", text), np.add(TURNED, [10, 20, 30]).tolist()
    assert reading.points.tolist() == ex.POINTS + moved and "2 rays" in reading.warnings[0]
    assert reading.details.columns["intensity"].tolist() == [0.1, 0.2, 0.3] * 2
    assert opened("a.ptx", text, sheet=2).points.tolist() == moved


@pytest.mark.parametrize(
    "name, text, first",
    [
        ("a.pdb", f"MODEL        1\n{makers.ATOMS}ENDMDL\n{makers.ATOMS[:79]}", "A ALA 1 CA"),
        (
            "a.pqr",
            ex.lines("ATOM {i} N MET 1 {} {} {} 0.1 1.8")
            + "END\nATOM 1 N MET 1 1.5-2.0 3.0 0.1 1.8",
            "N MET 1",
        ),
        ("a.cif", makers.TEXT["atoms.cif"][:-2] + "ATOM 4 C G 1.5 -2 3 2\n", "G O5'"),
        ("a.sdf", f"{makers.MOL}> <a>\n1\n\n$$$$\n" + makers.MOL.replace("\n  3", "\n  1"), "O1"),
    ],
    ids=lambda value: value if len(value) < 6 else "",
)
def test_of_several_molecules_one_is_read(opened, name, text, first):
    reading = opened(name, text)
    assert reading.points.tolist() == ex.POINTS and "--sheet" in reading.warnings[0]
    assert (reading.details.columns["name"][0], reading.details.unit) == (first, "Å")
    assert opened(name, text, sheet=2).points.tolist() == ex.POINTS[:1]
    with pytest.raises(InputError, match="There is no mo"):
        opened(name, text, sheet=3)


def test_a_vtk_array_unpacks_no_further_than_its_stated_length(opened):
    data = zlib.compress(ex.packed("<3f") + bytes(10**7))
    sizes = struct.pack("<4I", 1, 2**31, 2**31, len(data))
    after = f'<AppendedData encoding="raw">_{(sizes + data).decode("latin-1")}</AppendedData>'
    text = makers.vtp('format="appended" offset="0">', 'compressor="vtkZLibDataCompressor"', after)
    assert opened("a.vtp", text.encode("latin-1")).points.tolist() == ex.POINTS
