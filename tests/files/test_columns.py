"""Which columns are taken for the coordinates, and which first rows for a header."""

from functools import partial

import numpy as np
import pytest
from files.settling import IDS, NAMES, PLACES, SITES, clean, doubted, table

from mbsviz.files.reading import read_text
from mbsviz.files.result import ColumnChoice
from mbsviz.solver.checks import InputError

X, Y, Z = SITES.T
XY = SITES[:, :2]
COUNT = range(1, 13)
DATA = [8.5, 9.5, 12.5] * 4
RGB = np.random.default_rng(1).integers(0, 256, (12, 3))
NORMALS = ((SITES - 22) / np.linalg.norm(SITES - 22, axis=1)[:, None]).round(5)


@pytest.mark.parametrize(
    "text",
    [
        table("area,x_coord,y_coord,y,residual", NAMES, X, Y, DATA, Z),
        table("X,y_utm,x_utm,count", COUNT, Y, X, DATA),
        table("X,y,x_utm,y_utm", COUNT, DATA, X, Y),
        table("X,y,x_proj,y_proj", COUNT, DATA, X, Y),
        table("X,x,y,n", COUNT, X, Y, DATA),
        table("x,POINT_X,POINT_Y,z", DATA, X, Y, DATA),
        table("coordx,coordy,y,z", X, Y, DATA, DATA),
        table("nose_x,nose_y,likelihood", X, Y, DATA),
        table("x,y,vel_x,vel_y,z_score", X, Y, Z, Z, DATA),
        table("Coordenada X,Coordenada Y,valor,n", X, Y, Z, DATA),
        table("X-Koordinate;Y-Koordinate;Wert", X, Y, Z, separator=";"),
        table("Ordonnée,Abscisse,poids", Y, X, Z),
        table("Hochwert,Rechtswert,Alter", Y, X, DATA),
        table("Norte,Este,Area", Y, X, DATA),
        table("UTM_N,UTM_E,dbh", Y, X, DATA),
        table("Noord,Oost,diepte", Y, X, DATA),
        table("Coordinata Nord,Coordinata Est,peso", Y, X, DATA),
        table("cx,cy,r", X, Y, Z),
        table("Pt,N,E", IDS, Y, X),
    ],
    ids=lambda text: text.split("\n")[0],
)
def test_a_whole_family_is_chosen(text):
    clean(text, XY)


@pytest.mark.parametrize(
    "names",
    [
        "latitud,longitud",
        "LATITUD,LONGITUD",
        "Latitudine,Longitudine",
        "Breitengrad,Längengrad",
        "Breitengrad,Laengengrad",
        "breitengrad,langengrad",
        "Geographische Breite,Geographische Länge",
        "Breite,Länge",
        "breedtegraad,lengtegraad",
        "Breedte,Lengte",
        "latitude_dec,longitude_dec",
        "Latitude (°N),Longitude (°E)",
        "decimalLatitude,decimalLongitude",
        "Location (lat),Location (lng)",
        "Latitud Norte,Longitud Este",
        "nu_latitude,nu_longitude",
    ],
)
def test_places_are_named_in_many_languages(names):
    reading = clean(table(f"n,h,{names}", NAMES, DATA, *PLACES.T[::-1]), PLACES)
    assert reading.details.geographic


@pytest.mark.parametrize(
    "header",
    ["Länge,Breite,Höhe", "longitud,anchura,altura", "a,x_err,y_err", "E,N,T", "x_a,x_b,y_c"],
)
def test_names_that_only_resemble_coordinates(header):
    assert not clean(table(header, X, Y, Z), SITES).details.geographic


def test_a_width_before_a_length_may_be_a_place():
    doubted(
        table("Breite,Länge,n", *SITES.round(1).T), "latitude", SITES.round(1), XY[:, ::-1].round(1)
    )


def test_a_survey_keeps_its_height():
    clean(table("Punkt;Hochwert;Rechtswert;Höhe", IDS, Y, X, Z, separator=";"), SITES)
    clean(table("Punto,Norte,Este,Cota,Desc", IDS, Y, X, Z, NAMES), SITES)
    clean(table("x_utm,y_utm,z", X, Y, Z), SITES)


def test_sales_by_region_are_no_family():
    with pytest.raises(ColumnChoice):
        read_text(table("North,South,East,West", X, Y, Z, DATA))


def test_rival_families_are_a_doubt_or_a_question():
    doubted(table("x_utm,y_utm,x,y", Z, DATA, X, Y), "More than one", XY, np.c_[Z, DATA])
    doubted(table("x,y,latitud,longitud", X, Y, *PLACES.T[::-1]), "More than one", XY, PLACES)
    doubted(table("x_coord,y,h", X, Y, Z), "not be a pair", XY, np.c_[Z, Y])
    with pytest.raises(ColumnChoice):
        read_text(table("from_lat,from_lon,to_lat,to_lon", X, Y, Z, DATA))


def test_numbered_columns_are_read_in_their_order():
    clean("x4,x3,x2,x1\n4,3,2,1\n", [[1, 2, 3, 4]])
    clean("X_2,w,X_0,X_1,X_3\n2,9,0,1,3\n", [[0, 1, 2, 3]])
    with pytest.raises(ColumnChoice):
        read_text("x1,x2,x3,x5\n1,2,3,4\n")


@pytest.mark.parametrize(
    "name", ["Hole", "Punkt", "Pkt-Nr", "Punto", "N°", "Número", "Ponto", "puntnummer", "BHID"]
)
def test_ids_are_known_by_their_names(name):
    assert clean(table(f"{name},a,b", IDS, X, Y), XY).details.name_column == name


@pytest.mark.parametrize("ids", [IDS, range(1001, 1013), COUNT, IDS[::-1]])
def test_an_unnamed_id_is_a_doubt(opened, ids):
    doubted(table("", ids, X, Y), r"\bid\b", np.c_[ids, XY], XY)
    text = table("", ids, X, Y, Z, separator=" ")
    doubted(text, r"\bid\b", np.c_[ids, SITES], SITES)
    for own in (text, "12\n" + text):
        doubted(own, r"\bid\b", np.c_[ids, XY], SITES, partial(opened, "a.pts"))


def test_more_ids():
    doubted(table("Mast,a,b", IDS, X, Y), r"\bid\b", np.c_[IDS, XY], XY)
    doubted(table("", X, Y, COUNT), "Column 3", np.c_[XY, COUNT], XY)
    whole = (XY * 1000).round().astype(int)
    doubted(table("", range(1001, 1013), *whole.T), r"\bid\b", np.c_[1001:1013, whole], whole)
    clean(table("", IDS, X, Y, Z, NAMES), SITES)


@pytest.mark.parametrize("at, name", [(0, "BM1"), (5, "CP-2"), (11, "101A"), (0, "BASE")])
@pytest.mark.parametrize("separator", ", ")
def test_ids_with_letters(at, name, separator):
    ids = [*IDS[:at], name, *IDS[at + 1 :]]
    details = clean(table("", ids, X, Y, Z, separator=separator), SITES).details
    assert details.columns[details.name_column].tolist() == list(map(str, ids))


def test_a_slip_among_whole_numbers_is_no_id():
    with pytest.raises(InputError, match="Line 3, column 1"):
        read_text(table("", [*IDS[:2], "1O3", *IDS[3:]], X, Y))


def test_whole_coordinates_are_no_ids():
    grid = np.array([[x, y, 0.5 * x + y / 8] for y in (0.5, 1.5, 2.5) for x in (1, 2, 3)])
    clean(table("", grid[:, 0].astype(int), *grid.T[1:]), grid)
    clean(table("x,y,z", COUNT, X, Y), np.c_[COUNT, XY])
    clean(table("station,elevation", IDS, X), np.c_[IDS, X])
    clean(table("pop,a,b", RGB[:, 0], X, Y), np.c_[RGB[:, 0], XY])
    clean(table("t,a,b", range(0, 120, 10), X, Y), np.c_[0:120:10, XY])
    line = np.arange(1, 10)[:, None] * [1, 2, 3]
    clean(table("", *line.T), line)
    clean(table("", *RGB.T), RGB)


@pytest.mark.parametrize(
    "extras",
    [
        [*RGB.T],
        [IDS, *RGB.T],
        [*RGB.T, [255] * 12],
        [*RGB.T, DATA],
        [*RGB.T * 257],
        [*RGB.T, *NORMALS.T],
        [*NORMALS.T, *RGB.T],
        [*RGB.T, DATA, *NORMALS.T],
    ],
)
@pytest.mark.parametrize("name, count", [("a.asc", ""), ("a.xyz", ""), ("a.txt", "12\n")])
def test_a_scan_is_three_coordinates_and_its_colours(opened, extras, name, count):
    text = count + table("", X, Y, Z, *extras, separator=" ")
    assert (clean(text, SITES, partial(opened, name)).details.colors == RGB).all()
    assert opened(name, text, "all").points.shape == (12, 3 + len(extras))


def test_what_only_may_be_a_scan():
    assert list(clean(table("", X, Y, Z, *NORMALS.T), SITES).details.columns) == ["nx", "ny", "nz"]
    shades = (RGB / 255).round(3)
    doubted(table("", X, Y, Z, *shades.T), "colours", np.c_[SITES, shades], SITES)
    doubted(table("", X, Y, Z, RGB[:, 0]), "intensity", np.c_[SITES, RGB[:, 0]], SITES)


@pytest.mark.parametrize("d", [4, 6, 7, 9])
def test_true_matrices_keep_their_dimensions(d):
    random = np.random.default_rng(d)
    shape = (40, d)
    for matrix in (random.normal(size=shape), random.random(shape), random.integers(0, 256, shape)):
        clean(table("", *matrix.T), matrix)


@pytest.mark.parametrize("header", ["Name,1929,1930", "Land,2000,2010", ",1991,1990"])
def test_a_header_of_years(header):
    assert clean(table(header, NAMES, *RGB.T[:2]), RGB[:, :2]).columns == (*header.split(",")[1:],)


def test_years_beside_other_headings():
    assert clean(table("id,2019,2020", IDS, X, Y), XY).columns == ("2019", "2020")


def test_first_rows_that_may_be_a_header():
    pairs = RGB[:, :2]
    doubted(table("2019,2020", *pairs.T), "header", np.r_[[[2019, 2020]], pairs], pairs)
    text = "Yield\n" + table("Crop,1929,1930", NAMES, *pairs.T)
    doubted(text, "header", np.r_[[[1929, 1930]], pairs], pairs)
    doubted(table("0,1", X, Y), "header", XY, np.r_[[[0, 1]], XY])
    doubted(table("30 2", X, Y, separator=" "), "n d", np.r_[[[30, 2]], XY], XY)


def test_a_first_point_among_its_like_is_no_header():
    near = np.r_[[[2000, 2010]], 1900 + RGB[:, :2]]
    clean(table("", *near.T), near)
    clean(table("", ["first", *NAMES], *near.T), near)


@pytest.mark.parametrize("name", ["a.asc", "a.txt", "a.xyz", "a.pts", "a.csv"])
@pytest.mark.parametrize("separator", ", ;")
def test_cloudcompare_has_a_header_and_a_count(opened, name, separator):
    text = table("//X,Y,Z,R,G,B,Scalar\n12", X, Y, Z, *RGB.T, DATA).replace(",", separator)
    details = clean(text, SITES, partial(opened, name)).details
    assert (details.colors == RGB).all() and details.columns["Scalar"].tolist() == DATA
    with pytest.raises(InputError, match=r"Line 2.*12 rows"):
        opened(name, text.replace("\n12\n", "\n13\n"))


@pytest.mark.parametrize(
    "text",
    [
        "version: 1\nn_points:  2\n{\n1.5 2\n3 4\n}\n",
        "version: 1\r\nn_points: 2\r\nimage_size_x: 9\r\n{\r\n1.5\t2 \r\n\r\n3\t4\r\n}",
        "Version 1.0\n2\nS0000 1.5 2\nS0001 3 4\n",
    ],
)
def test_landmarks(opened, text):
    clean(text, [[1.5, 2], [3, 4]], partial(opened, "a.pts"))
    with pytest.raises(InputError, match="Line"):
        opened("a.pts", text.replace("2", "1", 1))


@pytest.mark.parametrize("remark", ["#c", "\t# c, d; e", "//c", " # 7 words", "\t//c"])
@pytest.mark.parametrize("separator", ",; \t")
@pytest.mark.parametrize("head", ["", "x y z\n"])
def test_comments_after_numbers(remark, separator, head):
    rows = [row.replace(" ", separator) for row in (head + "1.5 2 3", "4 5 6", "7 8 9")]
    for marked in ([0], [1], [0, 1, 2]):
        text = "\n".join(row + remark * (i in marked) for i, row in enumerate(rows))
        clean(text, [[1.5, 2, 3], [4, 5, 6], [7, 8, 9]])


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.data", "2 3#n d\n1 2 3\t# a\n4 5 6#b\n"),
        ("a.pts", "2#n\n1 2 3#a\n4 5 6\t# b\n"),
        ("a.xyz", "2\n\nC 1 2 3#a\nH 4 5 6\t# b\n"),
        ("a.tsp", "NAME: a\nDIMENSION: 2\nNODE_COORD_SECTION\n1 1 2 3\t# a\n2 4 5 6#b\nEOF\n"),
    ],
)
def test_comments_in_counted_formats(opened, name, text):
    clean(text, [[1, 2, 3], [4, 5, 6]], partial(opened, name))


def test_a_hash_in_a_label_is_no_comment():
    for text, names in (
        ("name,x,y\n12 #4 Main St,1,2\nLot#3,3,4\n", ["12 #4 Main St", "Lot#3"]),
        ("x\ty\tname\n1\t2\t#ff0000\n3\t4\t# two\n", ["#ff0000", "# two"]),
        ("x,y,name\n1,2,Lot 1 #2\n3,4,http://a/1//b\n", ["Lot 1 #2", "http://a/1//b"]),
    ):
        assert clean(text, [[1, 2], [3, 4]]).details.columns["name"].tolist() == names


@pytest.mark.parametrize("ids", [(6, 11, 15, 22), (1002, 1001, 1004, 1003)])
def test_the_ids_of_four_corners_are_asked_about(ids):
    reading = read_text("".join(f"{k} {x} {y}\n" for k, (x, y, _) in zip(ids, SITES, strict=False)))
    assert "--columns 2,3" in str(reading.doubts[0].refusal())


def test_a_named_coordinate_that_is_text_does_not_give_way_to_other_numbers():
    with pytest.raises(InputError, match=r"column 1 \(Este\)"):
        read_text("Este;Norte;Cota\n" + "".join(f"{x} m;{y};{z}\n" for x, y, z in SITES))
