"""Less regular ways to name and write a position, which other numbers must not win against."""

import json
from functools import partial

import numpy as np
import pytest
from files.settling import IDS, NAMES, PLACES, SITES, clean, doubted, placed, table

from mbsviz.files.reading import read_text
from mbsviz.solver.checks import InputError

X, Y, Z = SITES.T
XY = SITES[:, :2]
LON, LAT = PLACES.T
DATA = [8.5, 9.5, 12.5] * 4


@pytest.mark.parametrize("names", ["RDX,RDY", "Xlambert93,Ylambert93", "GKODE,GKODN"])
def test_an_axis_inside_a_word(names):
    clean(table(f"age,{names}", DATA, X + 1000, Y + 1000), XY + 1000)


@pytest.mark.parametrize("names", ["INTPTLAT,INTPTLONG", "latd,longd", "Ylat,Xlong", "lat_s,lon_s"])
def test_a_latitude_inside_a_word(names):
    assert clean(table(f"population,{names}", DATA, LAT, LON), PLACES).details.geographic


@pytest.mark.parametrize("header", ["w,velx,vely", "w,max,may", "w,dlat,dlon", "w,dx,dy"])
def test_words_that_hold_no_position(header):
    clean(table(header, X, Y, Z), SITES)


@pytest.mark.parametrize("names", ["lat,lon", "latitud,longitud", "intptlat,intptlong"])
@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_a_longitude_that_cannot_be_read_is_an_error(names, form):
    with pytest.raises(InputError, match="Line 2, column 3"):
        read_text(table(f"age,{names}", DATA, LAT, map(form.format, LON)))


def test_degrees_minutes_and_seconds_by_their_initials():
    text = "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n41,30,36,N,80,15,0,W\n42,0,0,S,97,6,0,E\n"
    clean(text, [[-80.25, 41.51], [97.1, -42]])


@pytest.mark.parametrize(
    "names", ["Latitude (°S),Longitude (°W)", "Lat Sur,Lon Oeste", "Lat (¡ãS),Lon (¡ãW)"]
)
def test_a_side_in_the_heading(names):
    reading = read_text(table(names, LAT, LON))
    assert reading.points.tolist() == (-PLACES).tolist()
    assert ["signs" in warning for warning in reading.warnings] == [True, True]
    clean(table(names, -LAT, -LON), -PLACES)
    clean(table("Latitude (N/S),Longitude (W negative)", LAT, LON), PLACES)


@pytest.mark.parametrize("south, west", [("Sur", "Oeste"), ("s. Br.", "w. L."), ("ZB", "WL")])
def test_a_side_in_words(south, west):
    cells = [f"{v}° {south}" for v in LAT], [f"{v}° {west}" for v in LON]
    clean(table("n;a;b", DATA, *cells, separator=";"), -PLACES)


@pytest.mark.parametrize(
    "form",
    [
        "{lat}°N {lon}°E\ufeff / \ufeff{lat}; {lon}",
        "{{'longitude': '{lon}', 'latitude': '{lat}'}}",
        "Lat: {lat}, Lng: {lon}",
        "geo:{lat},{lon}",
        "https://example.org/maps/@{lat},{lon},15z",
        "https://example.org/?mlat={lat}&mlon={lon}",
        "1 Main St., Oslo ({lat:.5f}, {lon:.5f})",
        "c({lon}, {lat})",
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_position_among_other_text(form, separator):
    cells = ['"' + form.format(lon=lon, lat=lat) + '"' for lon, lat in PLACES]
    header = separator.join(["a", "b", "location"])
    placed(table(header, X, Y, cells, separator=separator), PLACES)


@pytest.mark.parametrize(
    "members",
    [
        lambda lon, lat: {"latLng": [lat, lon]},
        lambda lon, lat: {"lon_lat": [str(lon), str(lat)]},
        lambda lon, lat: {"position": [lon, lat]},
        lambda lon, lat: {"location": f"{lat},{lon}"},
        lambda lon, lat: {"lat": f"{lat}° N", "lon": f"{lon}° E"},
    ],
)
def test_positions_in_json_records(members):
    records = [{"mass": m} | members(*p) for m, p in zip(DATA, PLACES.tolist(), strict=True)]
    assert placed(json.dumps(records), PLACES).details.columns["mass"].tolist() == DATA
    placed(json.dumps({"points": records, "age": DATA}), PLACES, wanted=["age"])


def test_a_json_position_that_is_none():
    with pytest.raises(InputError, match="Point 3"):
        read_text('[{"gps": "59.1,10.2"}, {"gps": "59.3,10.4"}, {"gps": 5}]')


def test_json_records_under_their_names():
    records = [{"lat": lat, "lon": lon} for lon, lat in PLACES.tolist()]
    details = clean(json.dumps(dict(zip(NAMES, records, strict=True))), PLACES).details
    assert details.columns[details.name_column].tolist() == NAMES


def test_ids_in_json_and_in_the_last_column():
    doubted(json.dumps(np.c_[IDS, XY].tolist()), r"\bid\b", np.c_[IDS, XY], XY)
    doubted(table("", X, Y, IDS), r"\bid\b", np.c_[XY, IDS], XY)


@pytest.mark.parametrize("separator", ", ")
@pytest.mark.parametrize("header", ["", "Point x y z Description"])
def test_descriptions_of_any_length(separator, header):
    texts = ["", "edge of road", "tree", "", "oak 12", "gate"] * 2
    text = table(header.replace(" ", separator), IDS, X, Y, Z, texts, separator=separator)
    text = text.replace(separator + "\n", "\n")
    assert list(clean(text, SITES).details.columns.values())[-1].tolist() == texts
    with pytest.raises(InputError, match="Line"):
        read_text(text + separator.join(["902", "1.5", "2.5", "tree"]))


@pytest.mark.parametrize("mark", ["k.A.", "s/d", "n.d.", "n.v.t.", "#N/D", "#¡VALOR!"])
def test_missing_values_in_other_languages(mark):
    reading = read_text(table("x;y", [*X, mark], [*Y, mark], separator=";"))
    assert (reading.points == XY).all() and "line 14" in reading.warnings[0]


def test_a_count_of_rows_below_the_table():
    clean(table("name|x|y", NAMES, X, Y, separator="|") + "(12 rows)\n", XY)


@pytest.mark.parametrize(
    "label, row",
    [
        ("Standard Error", XY.std(axis=0, ddof=1) / 12**0.5),
        ("Erro padrão", XY.std(axis=0, ddof=1) / 12**0.5),
        ("Q3", np.percentile(XY, 75, axis=0)),
        ("Schwerpunkt", XY.mean(axis=0)),
    ],
)
def test_more_statistics(label, row):
    text = table("name,a,b", NAMES, X, Y)
    assert (read_text(f"{text}{label},{row[0]:.3f},{row[1]:.3f}\n").points == XY).all()
    clean(f"{text}{label},21.5,22.5\n", [*XY, [21.5, 22.5]])


@pytest.mark.parametrize("lon, lat", [(-1, -1), (181, 91)])
def test_more_placeholders(lon, lat):
    text = table("lon,lat", [*LON, lon], [*LAT, lat])
    doubted(text, "placeholder", [*PLACES, [lon, lat]], PLACES)


def test_coarse_geometries_across_the_date_line():
    assert "date line" in read_text("g,n\nPOINT (178.4 -18),a\nPOINT (-171.8 -14),b\n").warnings[0]


def test_meshes_that_would_pass_for_tables(opened):
    text = "v 0 0 0\nv 1 0 0\nv 0 2 0\nvn 0 0 1\nf 1 2 3\n"
    clean(text, [[0, 0, 0], [1, 0, 0], [0, 2, 0]], partial(opened, "a.txt"))
    with pytest.raises(InputError, match="TetGen"):
        opened("a.node", "2 3 0 0\n1 0 0 0\n2 1.5 0 0\n")
