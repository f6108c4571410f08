"""WKT and WKB read alike in a file, a cell, JSON and a GeoPackage, arcs and measures included."""

import json
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from files.makers import write_layer

from mbsviz.files.reading import read, read_text
from mbsviz.solver.checks import InputError

HOLDERS = {
    "file": lambda text: text + "\n",
    "cell": lambda text: f'name,shape\na,"{text}"\n',
    "json": lambda text: json.dumps([{"name": "a", "shape": text}]),
}


def arc(centre, radius, angles):
    return np.array(centre) + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def listing(points):
    return ", ".join(" ".join(map(repr, point)) for point in np.asarray(points).tolist())


def run(code, points, order="<"):
    values = np.ravel(points)
    return struct.pack(f"{order}BII{len(values)}d", order == "<", code, len(points), *values)


def parts(code, *own):
    return struct.pack("<BII", 1, code, len(own)) + b"".join(own)


@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
def test_random_arcs_are_followed_to_their_tolerance(holder):
    random = np.random.default_rng(1)
    for _ in range(20):
        centre, radius = random.normal(size=2) * 1e4, 10 ** random.uniform(0, 4)
        sweep = random.uniform(0.01, 6.2) * random.choice([-1, 1])
        angles = random.uniform(0, 7) + sweep * np.array([0, random.uniform(0.1, 0.9), 1])
        given = arc(centre, radius, angles)
        reading = read_text(holder(f"CIRCULARSTRING ({listing(given)})"))
        around = (reading.points - centre) @ [1, 1j]
        steps = np.angle(around[1:] / around[:-1])
        assert abs(around) == pytest.approx(radius, rel=1e-7)
        assert steps.sum() == pytest.approx(sweep, rel=1e-6) and (steps * sweep > 0).all()
        assert 1 - np.cos(steps / 2).min() <= 1.001e-5 and len(steps) < abs(sweep) / 0.0089 + 3
        assert all(point in reading.points.tolist() for point in given.tolist())
        assert "1e-5 of their radius" in reading.warnings[0]


@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
@pytest.mark.parametrize(
    "text, low, high",
    [
        ("CIRCULARSTRING (1 2, 7 10, 1 2)", [-1, 1], [9, 11]),
        ("CIRCULARSTRING (0 0, 1 2, 3 6)", [0, 0], [3, 6]),
        ("COMPOUNDCURVE ((0 -9, 1 0, 4 3), CIRCULARSTRING (4 3, 3 4, -4 3))", [-4, -9], [4, 5]),
        ("CURVEPOLYGON (CIRCULARSTRING (3 4, -4 3, -3 -4, 4 -3, 3 4))", [-5, -5], [5, 5]),
        ("MULTICURVE M ((9 0 70, 8 1 80), CIRCULARSTRING (4 3 1, 3 4 2, -4 3 3))", [-4, 0], [9, 5]),
        (
            "CIRCULARSTRING ZM (400 300 1 7, 300 400 2 8, -400 300 6 9)",
            [-400, 300, 1],
            [400, 500, 6],
        ),
        ("GEOMETRYCOLLECTION (POINT M (1 2 9), POINT M (3 4 500))", [1, 2], [3, 4]),
        (
            "GEOMETRYCOLLECTION (POINT Z (1 2 3), POINTZM(4 6 5 90), POINT EMPTY)",
            [1, 2, 3],
            [4, 6, 5],
        ),
        ("TIN (((0 0 1, 4 0 2, 0 3 5, 0 0 1)))", [0, 0, 1], [4, 3, 5]),
    ],
)
def test_the_box_around_a_geometry(holder, text, low, high):
    points = read_text(holder(text)).points
    box = np.array([points.min(axis=0), points.max(axis=0)])
    np.testing.assert_allclose(box, [low, high], rtol=2e-5, atol=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "CIRCULARSTRING (0 0, 1 1)",
        "LINESTRING (0 0, 1 1 2 2)",
        "POINT M (1 2 3 4)",
        "POINT (1 2_0)",
    ],
)
@pytest.mark.parametrize("start", ["", "shape\n"])
def test_a_faulty_geometry_is_refused_with_its_line(start, text):
    lines = [f'"{own}"' for own in ("POINT (1 2)", "POINT (3 5)", "POINT (4 9)", text)]
    with pytest.raises(InputError, match=f"Line {4 + bool(start)}"):
        read_text(start + "\n".join(lines))


@pytest.mark.parametrize("shape", ["CIRCLE (0 0,1 1,2 0)", "ENVELOPE(1,2,3,4)", "*POINT (1 2 3 4)"])
@pytest.mark.parametrize("row", ['a,"{}"', "a;{}", "a\t{}", "{}"])
def test_an_unknown_geometry_is_not_cut_into_numbers(shape, row):
    with pytest.raises(InputError):
        read_text("\n".join(map(row.format, ["shape", shape, shape.replace("1", "7")])))


def test_curves_in_a_geopackage_and_in_hexadecimal(tmp_path):
    bend, line = [[4, 3, 9], [3, 4, 8], [-4, 3, 7]], [[-4, 3, 1], [1, -7, 2], [4, 3, 3]]
    shape = parts(2010, parts(2009, run(2008, bend, ">"), run(2002, line)))
    text = f"CURVEPOLYGON M (COMPOUNDCURVE (CIRCULARSTRING ({listing(bend)}), ({listing(line)})))"
    expected = read_text(text).points
    assert expected[:, 1].max() == pytest.approx(5, rel=1e-5) and expected.shape[1] == 2
    write_layer(tmp_path / "a.gpkg", [[1, 2]], "Unknown", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as base, base:
        header = b"GP\0\3" + struct.pack("<i4d", 32633, -4, 4, -7, 5)
        base.execute("UPDATE a SET geom = ?", (header + shape,))
    for reading in (read(tmp_path / "a.gpkg"), read_text(f"n,geom\na,{shape.hex()}\n")):
        assert reading.points.tolist() == expected.tolist() and "Arcs" in reading.warnings[0]


def test_every_part_of_a_collection_in_a_cell():
    own = [{"type": "Point", "coordinates": p} for p in ([1, 2], [300, 7])]
    cell = json.dumps({"type": "GeometryCollection", "geometries": own}).replace('"', '""')
    assert read_text(f'n,g\na,"{cell}"\n').points.tolist() == [[1, 2], [300, 7]]
