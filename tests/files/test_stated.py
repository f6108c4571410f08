"""What a file states about its coordinates is honoured, or else the file is refused."""

import json

import numpy as np
import pytest
from files.settling import IDS, NAMES, PLACES, SITES, clean, doubted, table, warned

import mbsviz
from driving import resolved
from mbsviz.files.exports.writing import write_points
from mbsviz.files.reading import read, read_text
from mbsviz.solver.checks import InputError

X, Y, Z = SITES.T
FOOT = 0.3048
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


@pytest.mark.parametrize("values", [Z, ["3/4", "DN50"] * 6, ["<0.5", "1.2"] * 6])
def test_the_units_of_another_column_leave_the_coordinates_alone(values):
    text = table("x,y,size,unit", X, Y, values, ["m", "ft"] * 6)
    assert not warned(text, XY, "several units.*left as they are").doubts
    assert clean(table("x,y,size,unit", X, Y, values, ["mm"] * 12), XY).details.unit is None
    clean(table("x,y,size,unit", X, Y, values, ["mg/L", "m"] * 6), XY)
    warned(table("x,y,item,unit", X, Y, values, ["m", "ft"] * 6), XY, "left as they are")
    clean(table("x,y,size,size unit", X, Y, values, ["m", "ft"] * 6), XY)


@pytest.mark.parametrize("values", [["Qal", "Km", "Kd", "Tm"] * 3, list("ABCDMF") * 2])
def test_rocks_and_flats_are_no_lengths(values):
    assert clean(table("x,y,Unit", X, Y, values), XY).details.unit is None


def test_units_that_are_not_all_known_are_told_of():
    warned(table("x,y,Unit", X, Y, ["m", "links"] * 6), XY, "several units")
    assert read_text(table("x,y,xy_unit", X, Y, ["m", "links"] * 6)).doubts
    assert read_text(table("x,y,Unit", X, Y, ["m", "", "ft"] * 4)).doubts
    warned(table("x (m),y (m),z (fathoms)", X, Y, Z), SITES, '"fathoms" cannot be converted')
    warned(table("x (links),y (links),z (rods)", X, Y, Z), SITES, "cannot be converted")
    clean(table("Easting (UTM),Northing (Y),Elevation (m)", X, Y, Z), SITES)


@pytest.mark.parametrize(
    "header, scale",
    [
        ("x,y,z,UOM", [FOOT, FOOT, FOOT]),
        ("x,y,z,LinearUnit", [FOOT, FOOT, FOOT]),
        ("x,y,z (m),xy_unit", [FOOT, FOOT, 1]),
        ("x,y,z,z_unit", [1, 1, FOOT]),
        ("Easting (m),Northing (m),Elevation,Elevation Unit", [1, 1, FOOT]),
        ("Easting (m),Northing (m),Elevation,Unit", [1, 1, FOOT]),
    ],
)
def test_a_column_of_units_converts_the_axes_that_it_names(header, scale):
    clean(table(header, X, Y, Z, ["Meter", "FT"] * 6), SITES * ([[1, 1, 1], scale] * 6))


@pytest.mark.parametrize(
    "spellings, metres",
    [
        (["(ft AMSL)", "(ft NAVD88)", "(NAVD88, ft)", "(NAVD88) (ft)", "ft MSL"], FOOT),
        (["(Int. ft)", "(ft.)", "(pies)", "(pieds)"], FOOT),
        (["(usft)", "(sft)", "(Foot_US)", "[ftUS]", "(US survey feet)"], 1200 / 3937),
        (["(m a.s.l.)", "(m ü. NN)", "(msnm)", "(mAOD)", "(mètres)"], 1),
        (["(Zoll)", "(in.)"], 0.0254),
        (["(мм)"], 0.001),
        (["(MSL)", "(in NAVD88)"], 1000),
    ],
)
def test_units_with_a_datum_or_another_spelling(spellings, metres):
    for spelling in spellings:
        header = f'Easting (km),Northing (km),"Elevation {spelling}"'
        clean(table(header, X, Y, Z), SITES * [1, 1, metres / 1000])


@pytest.mark.parametrize("header", ["# x,y,z\n# m,m,ft", "Plan (m),,Height (ft)\nX,Y,Z"])
def test_units_in_a_comment_or_above_the_names(header):
    clean(table(header, X, Y, Z), SITES * [1, 1, FOOT])


def test_a_unit_in_each_cell_is_named_as_the_cause():
    with pytest.raises(InputError, match=r'Line 2: "1.5 m" is not a number. Move the units'):
        read_text("Point,X,Y\nA,1.5 m,2.5 m\nB,3.5 m,4 m\n")


@pytest.mark.parametrize(
    "header, turn",
    [
        ("lon (rad),lat (rad)", 2 * np.pi),
        ("lon_rad,lat_rad", 2 * np.pi),
        ("lon,lat\nradians,radians", 2 * np.pi),
        ("lon [gon],lat [gon]", 400),
        ("Longitude (Grad),Latitude (Grad)", 360),
        ("länge (grad),breite (grad)", 360),
    ],
)
def test_other_angles_become_degrees(header, turn):
    assert clean(table(header, *(PLACES * turn / 360).T), PLACES).details.geographic


def test_an_english_grad_is_a_gon_with_a_warning():
    reading = read_text(table("lon (grad),lat (grad)", *(PLACES / 0.9).T))
    assert np.allclose(reading.points, PLACES) and "from gon" in reading.warnings[0]


def test_kilometres_in_a_system_of_metres_are_placed_rightly(tmp_path):
    (path := tmp_path / "a.csv").write_text("x (km),y (km),EPSG\n500,0,32632\n500,1,32632\n")
    assert clean(path, [[500, 0], [500, 1]], read).details.unit == "km"
    places = resolved(path, globe=True).cloud.points
    np.testing.assert_allclose(places, [[9, 0], [9, 1 / 110.574 / 0.9996]], atol=1e-6)


def test_a_compound_system_as_gdal_writes_it():
    crs = {"properties": {"name": "urn:ogc:def:crs,crs:EPSG::26910,crs:EPSG::6360"}}
    text = json.dumps({"type": "Point", "crs": crs, "coordinates": [5e5, 5e6, 3937]})
    clean(text, [[5e5, 5e6, 1200]])


@pytest.mark.parametrize("name", ["Ortho Height", "Level", "Ground Level (m)"])
def test_other_names_of_a_surveys_height(name):
    clean(table(f"Easting,Northing,{name}", X, Y, Z), SITES)
    clean(table(f"Easting,Northing,{name},Elevation", X, Y, Z + 1, Z), SITES)


def test_a_level_in_whole_numbers_is_a_storey():
    clean(table("Easting,Northing,Level", X, Y, [1, 2] * 6), XY)


def test_the_advice_on_mixed_systems_names_the_column_of_geometries():
    text = table("id,wkt,srid", IDS, [f"POINT({x} {y})" for x, y in GRID], [25832, 25833] * 6)
    (doubt,) = read_text(text).doubts
    clean(text, GRID, **doubt.choices[0][1])


@pytest.mark.parametrize(
    "heading, values",
    [
        ("utm_zone", [4, 5]),
        ("Zone", ["17N", "18N"]),
        ("zone", [32, 33]),
        ("zone", ["UTM zone 32N (WGS84)", "UTM zone 33N (WGS84)"]),
        ("zone", ["WGS 84 / UTM zone 32N", "WGS 84 / UTM zone 33N"]),
        ("zone", ["MGA55", "MGA56"]),
        ("Zone", ["36N", "36S"]),
        ("Zone", ["36N", "36M"]),
        ("Hemisphere", ["North", "South"]),
        ("Koordinatensystem", ["EPSG:25832", "EPSG:31467"]),
        ("WKID", [102718, 32618]),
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
    "heading, values",
    [("Zone", [1, 2]), ("zone", ["17S", "17T"]), ("zone", ["36L", "36M"]), ("crs", ["KGX", "EUS"])],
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
    doubted(table("x,y,z", *seen.T), "0 0 0", SITES / 20, seen)
    path = np.r_[np.zeros((5, 3)), np.linspace(0.01, 1, 50)[:, None] * [1, 0.7, 0.3]].round(4)
    clean(table("x,y,z", *path.T), path)
