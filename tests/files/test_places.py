"""Positions on the Earth: in one cell, in degrees and minutes, unknown, or across the date line."""

import json
import struct
from functools import partial

import numpy as np
import pytest
from files.settling import IDS, NAMES, PLACES, SITES, clean, doubted, placed, table, warned

from mbsviz.files.reading import read_text
from mbsviz.files.result import ColumnChoice
from mbsviz.solver.checks import InputError

YEARS = [2010, 2011, 2015] * 4
XY = SITES[:, :2]


@pytest.mark.parametrize(
    "name, form",
    [
        ("WKT", "POINT ({lon} {lat})"),
        ("the_geom", "SRID=4326;POINT Z({lon} {lat} 30)"),
        ("shape", "Point({lon} {lat})"),
        ("location", "({lat}, {lon})"),
        ("Location 1", "1 Main St\nOslo\n({lat}, {lon})"),
        ("geo_point_2d", "{lat},{lon}"),
        ("Koordinaten", "{lat} {lon}"),
        ("ubicación", "{lat}; {lon}"),
        ("lon_lat", "({lon}, {lat})"),
        ("coordinates", "[{lon}, {lat}]"),
        ("where", "{lat}°N {lon}°E"),
        ("where", "E {lon}, N {lat}"),
        (".geo", '{{""type"":""Point"",""coordinates"":[{lon},{lat}]}}'),
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_position_in_one_cell(name, form, separator):
    cells = ['"' + form.format(lon=lon, lat=lat) + '"' for lon, lat in PLACES]
    header = separator.join(["year", "racks", name])
    text = table(header, YEARS, SITES[:, 0], cells, separator=separator)
    details = placed(text, PLACES).details
    assert details.geographic and details.columns["year"].tolist() == YEARS
    placed(text, PLACES, columns=[name])
    placed(table(f"name{separator}{name}", NAMES, cells, separator=separator), PLACES)


def test_other_geometries():
    text = 'name,WKT,r\na,"POLYGON ((0 0, 4 0, 4 3))",1\nb,"MULTIPOINT ((1 1), (2 2))",2\n'
    reading = clean(text, [[0, 0], [4, 0], [4, 3], [1, 1], [2, 2]], wanted=["r"])
    assert reading.details.columns["name"].tolist() == list("aaabb")
    assert reading.details.columns["r"].tolist() == [1, 1, 1, 2, 2]
    clean("n,g\na,POINT Z (1 2 3)\nb,POINT ZM (4 5 6 7)\n", [[1, 2, 3], [4, 5, 6]])
    clean("n,g\na,POINT M (1 2 3)\n", [[1, 2]])
    clean('n,position\na,"(1, 2, 3)"\nb,"(4, 5, 6)"\n', [[1, 2, 3], [4, 5, 6]])
    cells = ["0101000020E6100000" + struct.pack("<2d", *place).hex() for place in PLACES]
    assert clean(table("geom,a,b", cells, *XY.T), PLACES).details.geographic


def test_cells_without_a_position():
    start = "g,n\nPOINT (1 2),a\nPOINT (3 4),b\nPOINT (5 6),b\n"
    assert "lines 5, 6" in read_text(start + "POINT EMPTY,c\n,d\n").warnings[0]
    with pytest.raises(InputError, match=r"Line 5, column 1 \(g\)"):
        read_text(start + "POINT (1 2O),c\n")


def test_pairs_that_may_be_no_position():
    pairs = [f'"({a}, {b})"' for a, b in zip(IDS, YEARS, strict=True)]
    doubted(table("a,b,size", *XY.T, pairs), "Column 3", XY, np.c_[IDS, YEARS])
    clean(table("x,y,size", *XY.T, pairs), XY)
    with pytest.raises(ColumnChoice):
        read_text("from,to\nPOINT (1 2),POINT (3 4)\n")


ANGLES = [[-(70 + 30 / 60 + 36 / 3600), -(33 + 27 / 60)], [2 + 21 / 60 + 9 / 3600, 48.85]]


@pytest.mark.parametrize(
    "first, second",
    [
        ("33°27'00\"S,70°30'36\"W", "48°51'00\"N,2°21'09\"E"),
        ("33° 27′ 0″ S,70° 30′ 36″ O", "48° 51′ 0″ N,2° 21′ 9″ E"),
        ("S33º27’,W070º30.6’", "N48º51’,E002º21.15’"),
        ("-33°27',-70°30'36''", "48°51',2°21'9''"),
        ("33 27 00 S,70 30 36 W", "48 51 00 N,2 21 09 E"),
        ("-33 27 00,-70 30 36", "48 51 00,2 21 09"),
        ("-33:27:00,-70:30:36", "48:51:00,2:21:09"),
        ("33-27-00S,070-30-36W", "48-51-00N,002-21-09E"),
        ("33d27m0sS,70d30m36sW", "48d51m0sN,2d21m9sE"),
        ("33.45S,70.51W", "48.85 N,2.3525 E"),
        ("-33.45°,-70.51°", "48.85,2.3525"),
        ("332700S,0703036W", "4851.00N,00221.15E"),
        ("33°27'Z,70°30'36\"W", "48°51'N,2°21'09\"O"),
        ("33 deg 27' 0.00\" S,70 deg 30' 36.00\" W", "48 deg 51' 0.00\" N,2 deg 21' 9.00\" E"),
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_degrees_minutes_and_seconds(first, second, separator):
    for text in (f"lat,lon\n{first}\n{second}\n", f"n,lat,lon,h\na,{first},5\nb,{second},6\n"):
        assert clean(text.replace(",", separator), ANGLES).details.geographic


@pytest.mark.parametrize(
    "text",
    [
        "33°27'S,70°30'36\"W\n48°51'N,2°21'09\"E\n",
        "a 33° 27' S 70° 30' 36\" W\nb 48° 51' N 2° 21' 09\" E\n",
        "a,b,h\n70.51W,33.45S,5\n2.3525E,48.85N,6\n",
        "33.45 S 70.51 W\n48.85 N 2.3525 E\n",
        "lat,ns,lon,ew\n33.45,S,70.51,W\n48.85,N,2.3525,E\n",
        "lat_deg,lat_min,lon_deg,lon_min,lon_sec\n-33,27,-70,30,36\n48,51,2,21,9\n",
        "Ort;Breite;Länge\na;33,45° S;70,51° W\nb;48,85° N;2,3525° O\n",
    ],
)
def test_angles_laid_out_otherwise(text):
    assert clean(text, ANGLES).details.geographic


def test_the_letter_o_goes_by_the_language():
    clean("Breitengrad;Längengrad\n48°30'N;9°15'O\n", [[9.25, 48.5]])
    warned("latitud;longitud\n40°30'N;3°45'O\n", [[-3.75, 40.5]], "O was read as west")
    clean("lat,lon\n-0°30',-0°15'\n", [[-0.25, -0.5]])


def test_faulty_angles_and_their_look_alikes():
    with pytest.raises(InputError, match="Line 3, column 1"):
        read_text("lat,lon\n10°20'N,5°E\n10°75'N,5°E\n11°20'N,5°E\n")
    clean("a,b,zone,temp,time\n1.5,2,33N,25°,10:30\n3,4,34S,26.5°,11:45\n", [[1.5, 2], [3, 4]])


@pytest.mark.parametrize(
    "header, points, odd",
    [
        ("lon,lat", PLACES, [0, 0]),
        ("lon,lat", np.array([[-74.01, 40.71], [2.35, 48.86], [28.05, -26.2]]), [0, 0]),
        ("lon,lat", PLACES, [999, 999]),
        ("lon,lat", PLACES, [10.7, -99]),
        ("easting,northing", XY * 100 + [5e5, 4e6], [0, 0]),
        ("x,y", XY * 100 + [5e5, 4e6], [-9999, -9999]),
        ("x,y,z", SITES, [21, 22, -9999]),
        ("x,y,z", SITES, [21, 22, -999.25]),
        ("x,y,z", SITES, [21, 22, -32768]),
        ("x,y,z", SITES, [21, 22, 99999]),
        ("x,y,z", SITES, [21, 22, -3.4028235e38]),
    ],
)
def test_placeholders(header, points, odd):
    every = np.insert(points, 2, odd, axis=0)
    doubted(table(header, *every.T), r"line 4\).*placeholder", every, points)


def test_placeholders_in_other_formats(opened):
    every = np.r_[SITES, [[-9999] * 3]]
    doubted(json.dumps(every.tolist()), "point 13", every, SITES, partial(opened, "a.json"))


@pytest.mark.parametrize(
    "header, points",
    [
        ("x,y", np.r_[XY, [[0, 0]]]),
        ("x,y", np.r_[(XY - 22.5) * 3900, [[-9999, 999]]]),
        ("lon,lat", np.r_[PLACES - [10.7, 59.9], [[0, 0]]]),
        ("lon,lat", np.array([[x, y] for x in range(-180, 181, 60) for y in (-30, 0, 30)])),
        ("lon,lat", np.array([[-99, 19.4], [-99.1, 19.5], [-98.9, 19.3]])),
        ("lon,lat", np.array([[178.4, -18.1], [179.3, -16.8], [181.2, -18.2]])),
        ("lon,lat", np.array([[-118.2, 34.1], [-0.1, 51.5], [139.7, 35.7]])),
        ("x,y", np.array([[-170.5, 1], [170.5, 2], [171, 3]])),
    ],
)
def test_real_values_that_resemble_them(header, points):
    clean(table(header, *points.T), points)


@pytest.mark.parametrize(
    "header, lon, edge",
    [
        ("lon,lat", [178.4, 179.3, -179.9], "date line"),
        ("longitud,latitud", [139.7, 151.2, -122.4], "date line"),
        ("X,Y", [178.4, 179.3, -179.9], "date line"),
        ("lon,lat", [359.5, 1.5, 358], "360°"),
    ],
)
def test_places_across_the_date_line(header, lon, edge):
    reading = read_text(table(header, lon, [1.5, 2.5, 3.5]))
    (warning,) = reading.warnings
    assert edge in warning and "--globe" in warning and reading.points[:, 0].tolist() == lon


@pytest.mark.parametrize(
    "names",
    [
        "Szerokość geograficzna,Długość geograficzna",
        "zeměpisná šířka,zeměpisná délka",
        "Широта,Долгота",
        "Enlem,Boylam",
        "Breddegrad,Længdegrad",
        "Leveysaste,Pituusaste",
        "纬度,经度",
        "緯度,経度",
        "위도,경도",
    ],
)
def test_latitude_and_longitude_in_more_languages(names):
    reading = clean(table(f"a,b,{names}", NAMES, YEARS, PLACES[:, 1], PLACES[:, 0]), PLACES)
    assert reading.details.geographic


@pytest.mark.parametrize("name", ["Posizione", "latlng"])
def test_spaces_inside_a_position_do_not_outvote_the_header_s_tabs(name):
    rows = (f"Ort {k}\t{lat} {lon}\t{k},5\n" for k, (lon, lat) in enumerate(PLACES))
    placed(f"name\t{name}\tarea\n" + "".join(rows), PLACES)


@pytest.mark.parametrize("form", ["{}-{:02}-{:04.1f}{}", "{}d{}m{}s{}", "{} {} {} {}"])
def test_a_compass_letter_marks_an_angle_under_any_heading(form):
    rows = (f"{form.format(7, k, 36, 'W')}\t{form.format(43, 30, k, 'N')}\n" for k in range(6))
    expected = [[-7.01 - k / 60, 43.5 + k / 3600] for k in range(6)]
    points = read_text("Länge\tBreite\n" + "".join(rows)).points
    assert points == pytest.approx(np.array(expected), abs=1e-12)


@pytest.mark.parametrize("names", ["X_RD,Y_RD", "Abscisse,Ordonnée", "GK_R,GK_H"])
def test_a_row_counter_and_a_data_column_do_not_hide_the_position(names):
    grid, counter, data = XY + 500_000, range(1, 13), SITES[:, 2]
    if "Abscisse" in names:
        clean(table(f"X,{names}", counter, *grid.T), grid)
    else:
        clean(table(f"{names},X,y", *grid.T, counter, data), grid)
    shapes = [f"POINT ({lon} {lat})" for lon, lat in PLACES]
    clean(table("X,y,geometry", counter, data, shapes), PLACES)
