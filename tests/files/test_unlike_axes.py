"""Fixtures in which no two axes are alike, so that one cannot pass for another."""

import json

import numpy as np
import pytest
from files import examples as ex
from files.makers import floats, gltf

from mbsviz.files.reading import read_text


def test_a_topology_has_a_scale_and_a_shift_for_each_axis():
    shapes = [{"type": "LineString", "arcs": [0]}, {"type": "Point", "coordinates": [10, 4]}]
    top = {
        "type": "Topology",
        "transform": {"scale": [0.5, 0.25], "translate": [7, -3]},
        "arcs": [[[2, 8], [4, -12]]],
        "objects": {"a": {"type": "GeometryCollection", "geometries": shapes}},
    }
    assert read_text(json.dumps(top)).points.tolist() == [[8, -1], [10, -4], [12, -2]]


def test_a_turn_about_a_skew_axis(opened):
    axis, angle, points = np.array([2, -3, 6]) / 7, 0.9, np.array(ex.POINTS)
    node = {"mesh": 0, "rotation": [*(axis * np.sin(angle / 2)), np.cos(angle / 2)]}
    along = np.outer(points @ axis, axis)
    turned = along + np.cos(angle) * (points - along) + np.sin(angle) * np.cross(axis, points)
    reading = opened("a.gltf", json.dumps(gltf(floats(points), nodes=[node])))
    np.testing.assert_allclose(reading.points, turned, atol=1e-12)


def test_a_structured_grid_of_three_sizes(opened):
    points = np.random.default_rng(6).integers(-50, 50, (2 * 3 * 4, 3))
    text = (
        '<VTKFile type="StructuredGrid"><StructuredGrid><Piece Extent="1 2 4 6 -1 2"><Points>'
        f'<DataArray format="ascii">{" ".join(map(str, points.ravel()))}</DataArray>'
        "</Points></Piece></StructuredGrid></VTKFile>"
    )
    assert opened("a.vts", text).points.tolist() == points.tolist()


def test_an_envelope_has_four_corners():
    box = {"xmin": 1, "ymin": 2, "xmax": 4, "ymax": 8, "spatialReference": {"wkid": 4326}}
    assert read_text(json.dumps(box)).points.tolist() == [[1, 2], [1, 8], [4, 2], [4, 8]]


def test_a_height_rises_evenly_along_each_part_of_an_arc():
    x, y, z = read_text("CIRCULARSTRING Z (500 0 10, 0 500 40, -500 0 20)").points.T
    assert z == pytest.approx(np.interp(np.arctan2(y, x), [0, np.pi / 2, np.pi], [10, 40, 20]))


def test_a_projection_is_warned_of_only_where_it_stretches():
    # At 1,500 km from a UTM zone's middle the scale is 0.9996 (1 + x² / 2R²), about 1.03.
    near, far = (read_text(f"SRID=32633;POINT ({x} 3000000)") for x in (600_000, 2_000_000))
    assert near.warnings == () and "1.03 times" in far.warnings[0]
