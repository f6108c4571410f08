"""What a file states about its coordinates is honoured, or else the file is refused."""

import json

import numpy as np
import pytest
from files.settling import IDS, NAMES, PLACES, SITES, clean, doubted, table

import mbsviz
from mbsviz.files.exports.writing import write_points
from mbsviz.files.reading import read, read_text
from mbsviz.solver.checks import InputError

X, Y, Z = SITES.T
XY = SITES[:, :2]
GRID = XY * 1000 + [5e5, 5e6]


@pytest.mark.parametrize("header", ["x (m),y (cm),z (mm)", "x_m,y_cm,z_mm", "x,y,z\nm,cm,mm"])
def test_axes_in_other_units_are_converted_once(tmp_path, header):
    reading = clean(table(header, X, Y, Z), SITES / [1, 100, 1000])
    assert reading.details.unit == "m"
    write_points(tmp_path / "a.csv", reading.points, details=reading.details)
    assert read(tmp_path / "a.csv").points.tolist() == reading.points.tolist()


def test_a_placeholder_is_found_before_it_is_converted():
    every = np.r_[SITES, [[21, 22, -9999]]]
    doubted(
        table("x (m),y (m),z (ft)", *every.T),
        "-9999",
        every * [1, 1, 0.3048],
        SITES * [1, 1, 0.3048],
    )


def test_rows_in_other_units_are_converted():
    units, scales = ["mm", "Inches"] * 6, np.array([[1], [25.4]] * 6)
    assert clean(table("id,x,y,Unit", IDS, X, Y, units), XY * scales).details.unit == "mm"


def test_a_column_of_units_that_may_be_anothers_is_asked_about():
    text = table("x,y,depth,unit", X, Y, Z, ["m", "ft"] * 6)
    (doubt,) = read_text(text).doubts
    assert "several units" in doubt.question
    clean(text, XY, **doubt.choices[0][1])
    clean(table("x,y,dose,unit", X, Y, Z, ["mg", "g"] * 6), XY)


@pytest.mark.parametrize(
    "heading, values",
    [
        ("utm_zone", [4, 5]),
        ("Zone", ["17N", "18N"]),
        ("zone", [32, 33]),
        ("EPSG", [32632, 32633]),
        ("crs", ["EPSG:25832", "EPSG:25833"]),
        ("Coordinate system", ["UTM 32N", "UTM 33N"]),
    ],
)
def test_several_zones_or_systems_are_refused(tmp_path, heading, values):
    (path := tmp_path / "a.csv").write_text(table(f"x,y,{heading}", *GRID.T, values * 6))
    with pytest.raises(InputError, match=r"several (zones|systems).*--columns 1,2"):
        mbsviz.solve(path)
    assert mbsviz.load(path, columns="1,2").tolist() == GRID.tolist()


@pytest.mark.parametrize(
    "heading, values", [("Zone", [1, 2]), ("zone", ["17S", "17T"]), ("crs", ["KGX", "EUS"])]
)
def test_other_zones_and_codes_are_just_columns(heading, values):
    clean(table(f"Easting,Northing,{heading}", *GRID.T, values * 6), GRID)


def test_one_system_in_a_column_is_the_tables():
    assert clean(table("x,y,srid", *PLACES.T, [4326] * 12), PLACES).details.geographic
    assert clean(table("x,y,epsg", *GRID.T, [32633] * 12), GRID).details.unit == "m"
    assert clean(table("lon,lat,epsg", *PLACES.T, [32633] * 12), PLACES).details.system is None


def test_geometries_in_several_systems_are_refused():
    with pytest.raises(InputError, match="mixes coordinate systems"):
        read_text("SRID=32632;POINT(719620 5331624)\nSRID=32633;POINT(279720 5333876)\n")


def test_a_semicolon_in_a_geometry_is_no_separator():
    cells = [f"SRID=4326;POINT({lon} {lat})" for lon, lat in PLACES]
    details = clean(table("name,geom", NAMES, cells), PLACES).details
    assert details.geographic and details.columns["name"].tolist() == NAMES


def test_scaled_degrees_are_converted_if_named_and_else_refused(tmp_path):
    scaled = (PLACES * 1e7).round()
    records = [{"latitudeE7": lat, "longitudeE7": lon} for lon, lat in scaled.tolist()]
    assert clean(json.dumps({"locations": records}), PLACES).details.geographic
    (path := tmp_path / "a.csv").write_text(table("lon,lat", *scaled.T))
    with pytest.raises(InputError, match="not degrees"):
        mbsviz.solve(path)


@pytest.mark.parametrize("before", [1, 300])
def test_a_z_that_some_records_lack_is_asked_about(before):
    records = [{"x": k, "y": 2} for k in range(before)] + [{"x": 3, "y": 4, "z": 50}]
    flat = [[record["x"], record["y"]] for record in records]
    (doubt,) = read_text(json.dumps(records)).doubts
    clean(json.dumps(records), flat, **doubt.choices[1][1])


def test_a_depth_cameras_zeros_are_a_placeholder_and_a_start_at_rest_is_not():
    seen = np.r_[np.zeros((5, 3)), SITES / 20]
    doubted(table("x,y,z", *seen.T), "0 0 0", seen, SITES / 20)
    path = np.r_[np.zeros((5, 3)), np.linspace(0.01, 1, 50)[:, None] * [1, 0.7, 0.3]].round(4)
    clean(table("x,y,z", *path.T), path)
