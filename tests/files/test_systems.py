"""Stated coordinate systems, their units, and which coordinate is the latitude."""

import json
import math

import numpy as np
import pytest
from files import examples as ex
from files.makers import kml, write_layer

import mbsviz
from driving import resolved
from mbsviz.files.maps.systems import to_degrees
from mbsviz.files.reading import read_text
from mbsviz.files.result import TwoReadings
from mbsviz.solver.checks import InputError

PLACES = np.array([[10.0, 60.0], [12.5, 59.25], [11.0, 58.5]])
MERCATOR = 6378137 * np.c_[np.radians(PLACES[:, 0]), np.arcsinh(np.tan(np.radians(PLACES[:, 1])))]


def ewkt(code, points):
    return "".join(f"SRID={code};POINT({' '.join(map(str, p))})\n" for p in points)


def geojson(name, points):
    crs = {"type": "name", "properties": {"name": name}}
    return json.dumps({"type": "MultiPoint", "coordinates": points, "crs": crs})


def scan(points, *records, late=()):
    import laspy
    from laspy.vlrs.vlrlist import VLRList

    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = np.array([1e-3, 2e-3, 5e-3]), np.floor(points[0]) - [1, 2, 3]
    header.vlrs.extend(records)
    data = laspy.LasData(header)
    data.x, data.y, data.z = np.transpose(points)
    data.evlrs = VLRList(late)
    return ex.saved(data.write)


def described(code):
    import pyproj
    from laspy.vlrs.known import WktCoordinateSystemVlr

    return WktCoordinateSystemVlr(pyproj.CRS(code).to_wkt("WKT1_GDAL"))


def geo_keys(**keys):
    from laspy.vlrs.known import GeoKeyDirectoryVlr, GeoKeyEntryStruct

    record = GeoKeyDirectoryVlr()
    record.geo_keys = [GeoKeyEntryStruct(int(k[1:]), 0, 1, value) for k, value in keys.items()]
    record.geo_keys_header.number_of_keys = len(keys)
    return record


WEB = MERCATOR.tolist()
HIGH = np.c_[MERCATOR, [5, 70, 20]]
IN_MERCATOR = {
    "a.wkt": lambda: ewkt(3857, WEB),
    "a.csv": lambda: "shape\n" + ewkt(900913, WEB).replace("SRID", '"SRID').replace(")", ')"'),
    "a.geojson": lambda: geojson("urn:ogc:def:crs:EPSG::3857", WEB),
    "b.geojson": lambda: geojson("http://www.opengis.net/def/crs/EPSG/0/3857", HIGH.tolist()),
    "a.json": lambda: json.dumps({"points": WEB, "spatialReference": {"wkid": 102100}}),
    "a.las": lambda: scan(HIGH, described("EPSG:3857")),
    "b.las": lambda: scan(HIGH, late=[described("EPSG:3857")]),
    "c.las": lambda: scan(HIGH, geo_keys(k1024=1, k3072=3857)),
    "a.shp": None,
    "a.gpkg": None,
}


@pytest.mark.parametrize("name, make", IN_MERCATOR.items(), ids=IN_MERCATOR)
def test_web_mercator_goes_on_the_globe_and_gets_a_warning_if_kept_flat(tmp_path, name, make):
    path = tmp_path / name
    if make is None:
        write_layer(path, WEB, "Point", "EPSG:3857")
    else:
        path.write_bytes(own.encode() if isinstance(own := make(), str) else own)
    flat, globe = resolved(path, globe=False), resolved(path)
    (warning,) = flat.warnings
    assert "Web Mercator" in warning and "2 times" in warning and flat.cloud.details.unit == "m"
    np.testing.assert_allclose(globe.cloud.points, PLACES, atol=1e-7)
    assert globe.warnings == () and globe.cloud.details.geographic
    again = to_degrees(flat.cloud.points, flat.cloud.details.system)
    assert again.tolist() == globe.cloud.points.tolist()
    if flat.cloud.d == 3:
        assert globe.cloud.details.columns["z"] == pytest.approx([5, 70, 20])


def test_radii_in_a_maps_unit_become_km(tmp_path):
    write_layer(tmp_path / "a.gpkg", WEB, "Point", "EPSG:3857", {"r": [30.0, 5.0, 12.0]})
    opened = resolved(tmp_path / "a.gpkg", radii="r", globe=True)
    assert opened.cloud.columns["radii"] == pytest.approx([0.03, 0.005, 0.012])


def test_conversions_known_by_hand():
    # A zone's middle on the equator; a point on the Earth's y axis; grads from Paris.
    assert to_degrees(np.array([[5e5, 0]]), "EPSG:32633")[0] == pytest.approx([15, 0])
    assert to_degrees(np.array([[0, 6378137.0, 0]]), "EPSG:4978")[0] == pytest.approx([90, 0])
    paris = to_degrees(np.array([[1.0, 50], [-2, 52]]), "EPSG:4807")
    np.testing.assert_allclose(paris, [[3.2372, 45], [0.5372, 46.8]], atol=2e-3)
    # EPSG lists this system's northing first, but files have the easting first.
    assert to_degrees(np.array([[35e5, 554e4]]), "EPSG:31467")[0] == pytest.approx(
        [9, 50], abs=0.01
    )


@pytest.mark.parametrize(
    "code, unit, geographic",
    [(3906, None, True), (4269, None, True), (7856, "m", False), (6539, "US ft", False)],
)
def test_a_code_is_judged_by_its_definition(code, unit, geographic):
    points = [[20, 44, 100], [20.1, 44.1, 900]]
    for text in (ewkt(code, points), "name\tshape\n" + ewkt(code, points).replace("S", "a\tS")):
        reading = read_text(text)
        assert (reading.details.unit, reading.details.geographic) == (unit, geographic)
        assert reading.points.shape[1] == 3 - geographic


@pytest.mark.parametrize(
    "text, cause, refusal",
    [
        (ewkt(4326, [[10, 50]]) + ewkt(3857, WEB), "mixes coordinate systems", "not degrees"),
        (geojson("IAU_2015:49900", [[1, 2]]), "Mars.* not on the Earth", "not on the Earth"),
        (geojson("EPSG:999999", [[1, 2]]), "not one that mbsviz understands", "understands"),
        (geojson("Amersfoort", [[1, 2]]), "not one that mbsviz understands", "understands"),
        (geojson("+init=a:b", [[1, 2]]), "not one that mbsviz understands", "understands"),
        (geojson("EPSG:32633", [[5e5, 1], [1e9, 2]]), "cannot be placed", "Point 2 lies outside"),
        (
            kml("<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>").replace(
                "<kml", '<kml hint="target=moon"'
            ),
            "Moon.* not on the Earth",
            "not on the Earth",
        ),
    ],
    ids=range(7),
)
def test_what_cannot_go_on_the_globe(tmp_path, text, cause, refusal):
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.warns(match=cause):
        mbsviz.load(path)
    assert not resolved(path, globe=False).on_globe
    with pytest.raises(InputError, match=refusal):
        resolved(path, globe=True)


def test_feet_beside_metres(opened):
    points = np.array([[1e6, 2e5, 10], [1.001e6, 2.02e5, 30]])
    keys = geo_keys(k1024=1, k3072=2263, k4099=9001)
    for content in (scan(points, keys), scan(points, described("EPSG:2263+5703"))):
        reading = opened("a.las", content)
        assert "x and y in US ft and z in m" in reading.warnings[0] and not reading.details.unit
        flat = opened("a.las", content, "x,y")
        assert (flat.warnings, flat.details.unit) == ((), "US ft")


def test_a_scan_has_a_scale_and_an_offset_for_each_axis(opened):
    points = np.array([[100.001, -20.002, 3.005], [107.5, -28.25, 9.75]])
    np.testing.assert_allclose(opened("a.las", scan(points)).points, points, rtol=0, atol=1e-9)
    reading = opened("a.las", scan(points, geo_keys(k1024=2, k2048=4326)))
    assert reading.details.geographic and reading.points.shape == (2, 2)


def test_the_network_is_off_while_converting(monkeypatch):
    import pyproj

    states = []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: True)
    monkeypatch.setattr(pyproj.network, "set_network_enabled", states.append)
    assert math.isclose(to_degrees(MERCATOR, "EPSG:3857")[1, 0], 12.5) and states == [False, True]


@pytest.mark.parametrize("header", ["", "a,b\n"])
def test_bare_pairs_that_fit_either_way_round_are_asked_about(tmp_path, header):
    (path := tmp_path / "a.txt").write_text(header + "\n".join(f"{a},{b}" for a, b in PLACES))
    with pytest.raises(TwoReadings, match="--columns 2,1") as doubt:
        resolved(path, globe=True)
    read_as = [resolved(path, globe=True, **options) for _, options in doubt.value.choices]
    assert [own.cloud.points.tolist() for own in read_as] == [
        PLACES.tolist(),
        PLACES[:, ::-1].tolist(),
    ]
    assert not any(own.warnings for own in [*read_as, resolved(path)])


@pytest.mark.parametrize(
    "header, form, turned",
    [
        ("name,location\n", 'n,"({}, {})"', True),
        ("", "POINT ({} {})", False),
        ("", '{{"gps": "{}, {}"}}', True),
    ],
)
def test_an_order_that_a_convention_decides_is_not_asked_about(tmp_path, header, form, turned):
    (path := tmp_path / "a.txt").write_text(header + "\n".join(form.format(*p) for p in PLACES))
    taken = PLACES[:, ::-1] if turned else PLACES
    assert resolved(path, globe=True).cloud.points.tolist() == taken.tolist()


@pytest.mark.parametrize(
    "text",
    ["lat,lon\n60,10\n59,12\n", "110,60\n112,59\n", ewkt(4326, PLACES), 'n,lat_lon\na,"60.5,10.5"'],
)
def test_an_order_that_is_stated_or_forced_needs_no_word(tmp_path, text):
    (path := tmp_path / "a.txt").write_text(text)
    opened = resolved(path, globe=True)
    assert opened.warnings == () and not any("plane" in note for note in opened.notes)
