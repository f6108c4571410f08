"""The formats of maps: features with properties, in degrees or in a projected system."""

import json
import os
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from files import examples as ex
from files import makers
from files.makers import NAMES, kml, write_layer

from mbsviz.files.reading import read
from mbsviz.solver.checks import InputError

FAR = [[500000.0, 4100000.0, 10.0], [500002.0, 4100004.0, 14.0], [500001.0, 4100001.0, 9.0]]
FIELDS = {"name": NAMES, "depth": [1.5, 2.0, -3.0]}
WRITTEN = {
    "a.shp": {},
    "a.gpkg": {},
    "a.geojson": {},
    "a.geojsonl": {"driver": "GeoJSONSeq"},
    "a.kml": {"driver": "KML"},
    "b.kml": {"driver": "LIBKML"},
    "a.kmz": {"driver": "LIBKML"},
    "a.gpx": {"driver": "GPX", "dataset_options": {"GPX_USE_EXTENSIONS": "YES"}},
}


def columns(reading):
    return {key: column.tolist() for key, column in reading.details.columns.items()}


def points_of(*positions, **more):
    return json.dumps({"type": "MultiPoint", "coordinates": positions} | more)


@pytest.mark.parametrize("name, options", WRITTEN.items(), ids=WRITTEN)
def test_places_that_gdal_wrote(tmp_path, name, options):
    fields = FIELDS | ({"ele": [3, 6, 0.5]} if name == "a.gpx" else {})
    write_layer(tmp_path / name, ex.POINTS, crs="EPSG:4326", fields=fields, **options)
    reading = read(tmp_path / name)
    assert reading.points.tolist() == ex.PLANE and reading.warnings == ()
    assert columns(reading) == {"altitude": [3, 6, 0.5]} | FIELDS
    assert reading.details.geographic and reading.details.name_column == "name"
    assert read(tmp_path / name, "all").points.tolist() == ex.POINTS
    bare = read(tmp_path / name, wanted=["depth"], details=False)
    assert columns(bare) == {"depth": FIELDS["depth"]} and bare.points.tolist() == ex.PLANE
    assert read(tmp_path / name, "depth,latitude").points[2].tolist() == [-3, 8]


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
@pytest.mark.parametrize("points", [FAR, ex.POINTS])
def test_a_projected_layer_keeps_its_z_and_unit(tmp_path, name, points):
    write_layer(
        tmp_path / name, points, fields={"x": [7, 8, 9], "lat": [1, 2, 3], "lon": [3, 2, 1]}
    )
    reading = read(tmp_path / name)
    assert reading.points.tolist() == points and reading.warnings == ()
    assert (reading.details.unit, reading.details.geographic) == ("m", False)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.kml"])
def test_every_vertex_has_its_features_name(tmp_path, name):
    rings = [[0, 1], [0, 2], [1, 2], [0, 1]], [[5, 5], [5, 6], [6, 6], [5, 5]]
    shapes = [struct.pack("<BIII8d", 1, 3, 1, 4, *np.ravel(ring)) for ring in rings]
    both = struct.pack("<BII", 1, 6, 2) + b"".join(shapes)
    fields, options = {"name": NAMES}, WRITTEN[name]
    write_layer(tmp_path / name, [both, shapes[1], None], "Unknown", "EPSG:4326", fields, **options)
    reading = read(tmp_path / name)
    assert sorted(reading.points.tolist()) == sorted([*rings[0], *rings[1], *rings[1]])
    assert columns(reading)["name"] == [NAMES[0]] * 8 + [NAMES[1]] * 4


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_lines_in_three_dimensions(tmp_path, name):
    line = struct.pack("<BII9d", 1, 1002, 3, *np.ravel(FAR))
    write_layer(tmp_path / name, [struct.pack("<BII", 1, 1005, 2) + line * 2], "MultiLineString Z")
    assert read(tmp_path / name).points.tolist() == FAR * 2


def test_geojson_that_cannot_be_degrees_keeps_its_z(opened):
    late = [[1, 2, 3]] * 300 + [[100, 200, 4]]
    for positions in (FAR, late):
        reading = opened("a.json", points_of(*positions))
        assert reading.points.tolist() == positions
        assert not reading.details.geographic and "should be longitude" in reading.warnings[0]
    assert opened("a.json", points_of(*FAR), "x,y,height").points.tolist() == FAR


@pytest.mark.parametrize(
    "name, text, dimensions",
    [
        ("a.json", points_of([37.5, -122, 5], [37.6, -122.1, 80]), [3, 2]),
        ("a.json", points_of(*FAR, [500000, 4100002]), [2, 3]),
        ("a.wkt", "LINESTRING (10.7 59.9 5, 10.8 59.8 300)", [3, 2]),
    ],
    ids=range(3),
)
def test_an_unclear_z_is_asked_about(opened, name, text, dimensions):
    reading = opened(name, text)
    (doubt,) = reading.doubts
    assert "--columns" in str(doubt.refusal()) and reading.points.shape[1] == dimensions[0]
    again = [opened(name, text, **options) for _, options in doubt.choices]
    assert [r.points.shape[1] for r in again] == dimensions and not any(r.doubts for r in again)


def test_geojson_properties_wherever_they_stand(opened):
    point = {"type": "Point", "coordinates": [1, 2]}
    features = [
        {"geometry": None, "type": "Feature", "properties": {"name": "nowhere"}},
        {"properties": {"name": "a", "in": {"zip": "007"}}, "geometry": point, "id": 4},
        {"geometry": point | {"coordinates": [3, 5]}, "properties": {"name": 12, "open": True}},
    ]
    reading = opened("a.json", json.dumps({"name": "all", "features": features}))
    own = columns(reading)
    assert own.pop("id")[0] == 4 and "1 feature with no position" in reading.warnings[0]
    assert own == {"name": ["a", "12"], "in.zip": ["007", ""], "open": ["", "true"]}


@pytest.mark.parametrize(
    "place", ['{{"type": "Point", "coordinates": [{}, {}]}}', '"POINT({} {})"']
)
def test_plain_records_that_hold_a_geometry(opened, place):
    reading = opened("a.jsonl", ex.lines(f'{{{{"a": {{i}}, "b": 7, "where": {place}}}}}'))
    assert reading.points.tolist() == ex.PLANE
    assert columns(reading) == {"a": [1, 2, 3], "b": [7, 7, 7]}


def test_a_long_string_is_valid_json(opened):
    text = json.dumps({"picture": 'ab\\"' * 1_500_000, "points": ex.POINTS})
    assert opened("a.json", text).points.tolist() == ex.POINTS


def test_a_property_too_large_to_repeat_is_left_out(opened):
    line = {"type": "LineString", "coordinates": [[1, 2], [3, 4]] * 1000}
    properties = {"name": "a", "picture": "a" * 500_000}
    reading = opened("a.json", json.dumps({"geometry": line, "properties": properties}))
    assert list(columns(reading)) == ["name"] and "Too large to keep: picture." in reading.notes


def test_esri_json(opened):
    reading = opened("a.json", json.dumps(makers.ESRI))
    assert (columns(reading), reading.details.unit) == ({"NAME": NAMES}, "m")
    line = {"features": [{"attributes": {}, "geometry": {"paths": [FAR]}}]}
    assert opened("a.json", json.dumps(line)).points.tolist() == FAR
    measured = opened("a.json", json.dumps(line | {"hasM": True, "exceededTransferLimit": True}))
    assert measured.points.tolist() == [p[:2] for p in FAR] and "limit" in measured.warnings[0]
    ring = {"rings": [ex.POINTS], "spatialReference": {"wkid": 4326}}
    assert opened("a.json", json.dumps(ring)).points.tolist() == ex.PLANE


def test_topojson_points_are_not_steps_and_objects_are_layers(opened):
    towns = {"type": "MultiPoint", "coordinates": [[4, 8], [8, 4]], "id": "towns"}
    text = json.dumps(makers.TOPOLOGY | {"objects": makers.TOPOLOGY["objects"] | {"b": towns}})
    reading = opened("a.json", text)
    assert reading.points.tolist() == [*ex.PLANE, [2, 3], [3, 2]] and not reading.warnings
    assert columns(reading)["layer"] == list("aaabb")
    assert opened("a.json", text, sheet="b").points.tolist() == [[2, 3], [3, 2]]


@pytest.mark.parametrize(
    "text, points, geographic",
    [
        ("POINT M (1 2 9)\nPOINTM(3 4 9);", [[1, 2], [3, 4]], False),
        ("MULTIPOINT ZM ((1 2 3 9), EMPTY, (4 5 6 9))", [[1, 2, 3], [4, 5, 6]], False),
        ("# (a, b)\nSRID=4326;MULTIPOINT(1 2 30, 3 4 50)", [[1, 2], [3, 4]], True),
        ('"GEOMETRYCOLLECTION(POINT(1 2),POLYGON((3 4,5e0 6)))"', [[1, 2], [3, 4], [5, 6]], False),
    ],
)
def test_well_known_text(opened, text, points, geographic):
    reading = opened("a.txt", text)
    assert (reading.points.tolist(), reading.details.geographic) == (points, geographic)
    assert (reading.format, reading.warnings) == ("wkt", ())


def test_well_known_text_longer_than_a_block(opened):
    points = np.random.default_rng(4).normal(size=(15_000, 2)).tolist()
    text = "LINESTRING (" + ", ".join(f"{x} {y}" for x, y in points) + ")"
    assert opened("a.wkt", text).points.tolist() == points


def test_gpx_parts_are_read_together_or_chosen(opened):
    text = makers.GPX.replace("<trk>", '<wpt lat="1" lon="2"><name>Café</name></wpt><trk>')
    content = text.replace('"1.0"', '"1.0" encoding="ISO-8859-1"').encode("latin-1")
    reading = opened("a.gpx", content)
    assert reading.points.tolist() == [[2, 1], *ex.PLANE] and not reading.warnings
    assert columns(reading)["name"] == ["Café", "p1", "p2", "p3"]
    assert columns(reading)["track"] == ["", "walk", "walk", "walk"]
    assert opened("a.gpx", content, sheet="tracks").points.tolist() == ex.PLANE


def test_kml_takes_places_and_not_views(opened):
    view = "<LookAt><longitude>50</longitude><latitude>50</latitude></LookAt>"
    text = kml(
        "<GroundOverlay><gx:LatLonQuad><coordinates>9,9</coordinates></gx:LatLonQuad></GroundOverlay>"
        f"<Folder><name>a</name><Placemark>{view}<LineString><coordinates>\n1, 2, 0\n3,4"
        "</coordinates></LineString><name>12</name></Placemark></Folder><Folder><name>b</name>"
        "<Placemark><gx:Track><gx:coord>5 6 7</gx:coord></gx:Track></Placemark><Placemark><Model>"
        "<Location><latitude>8</latitude><longitude>7</longitude></Location></Model></Placemark></Folder>"
    )
    reading = opened("a.kml", text)
    assert reading.points.tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert "overlays" in reading.warnings[0] and "3D model" in reading.warnings[1]
    assert columns(reading)["name"] == ["12", "12", "", ""]
    assert opened("a.kml", text, sheet="b").points.tolist() == [[5, 6], [7, 8]]


def test_xml_refers_to_nothing(opened, tmp_path):
    (tmp_path / "other.kml").write_text(makers.KML)
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink></Document>"
    reading = opened("a.kml", makers.KML.replace("</Document>", link))
    assert len(reading.points) == 3 and "network link" in reading.warnings[0]
    for entity in ('SYSTEM "other.kml"', '"ha"'):
        with pytest.raises(InputError, match="entities"):
            opened(
                "a.kml", makers.KML.replace("<kml", f"<!DOCTYPE kml [<!ENTITY a {entity}>]><kml")
            )


def test_one_of_several_layers_is_read_with_a_doubt(tmp_path):
    write_layer(tmp_path / "a.gpkg", ex.POINTS, layer="wells")
    write_layer(tmp_path / "a.gpkg", FAR, layer="1")
    members = {f"in/{k}": v for k, v in makers.layer("wells.shp", ex.POINTS).items()}
    members |= {k.upper(): v for k, v in makers.layer("1.shp", FAR).items()}
    (tmp_path / "a.zip").write_bytes(ex.zipped(members | {"__MACOSX/._wells.shp": "a"}))
    for path in (tmp_path / "a.gpkg", tmp_path / "a.zip"):
        reading = read(path)
        assert reading.points.tolist() == ex.POINTS and "--sheet" in reading.warnings[0]
        again = [read(path, **options) for _, options in reading.doubts[0].choices]
        assert [(r.points.tolist(), r.warnings) for r in again] == [(ex.POINTS, ()), (FAR, ())]
        assert read(path, sheet=2).points.tolist() == FAR
        with pytest.raises(InputError, match=r'no layer "roads".*1 "wells"'):
            read(path, sheet="roads")


def test_a_layer_of_several_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("mbsviz.files.maps.shapefile._BATCH", 2)
    for name in ("a.shp", "a.gpkg"):
        write_layer(tmp_path / name, FAR + FAR[:1], fields={"n": [1, 2, 3, 4]})
        reading = read(tmp_path / name)
        assert (reading.points.tolist(), columns(reading)) == (FAR + FAR[:1], {"n": [1, 2, 3, 4]})


def test_a_shapefile_without_its_companions_or_with_a_short_table(opened, tmp_path):
    parts = makers.layer("a.shp", FAR, fields=FIELDS)
    assert opened("a.shp", parts["a.shp"]).points.tolist() == FAR
    (tmp_path / "a.DBF").write_bytes(parts["a.dbf"][:-50])
    assert read(tmp_path / "a.shp").points.tolist() == FAR
    (tmp_path / "a.DBF").write_bytes(parts["a.dbf"])
    assert columns(read(tmp_path / "a.shp"))["depth"] == FIELDS["depth"]
    with pytest.raises(InputError, match="cut short"):
        opened("a.shp", parts["a.shp"][:-8])


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_companion_that_leads_out_of_the_folder_is_refused(tmp_path):
    (tmp_path / "in").mkdir()
    write_layer(tmp_path / "in/a.shp", FAR, fields=FIELDS)
    (tmp_path / "in/a.dbf").rename(tmp_path / "a.dbf")
    (tmp_path / "in/a.dbf").symlink_to(tmp_path / "a.dbf")
    with pytest.raises(InputError, match="outside its folder"):
        read(tmp_path / "in/a.shp")


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.zip"])
@pytest.mark.parametrize("format", [None, "shapefile", "geopackage"])
def test_a_virtual_layer_under_another_name_is_not_followed(opened, tmp_path, name, format):
    write_layer(tmp_path / "real.geojson", FAR)
    source = f"<SrcDataSource>{tmp_path / 'real.geojson'}</SrcDataSource>"
    text = f'<OGRVRTDataSource><OGRVRTLayer name="real">{source}</OGRVRTLayer></OGRVRTDataSource>'
    with pytest.raises(InputError, match=r"VRT|not a Shapefile|not a GeoPackage"):
        opened(name, ex.zipped({"a.shp": text}) if name == "a.zip" else text, format=format)


def test_a_geopackage_runs_none_of_its_own_sql(tmp_path):
    path = tmp_path / "a.gpkg"
    write_layer(path, FAR)
    endless = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT max(n) FROM c"
    with closing(sqlite3.connect(path)) as base:
        base.executescript(
            f"DROP TABLE gpkg_ogr_contents; CREATE VIEW gpkg_ogr_contents AS {endless}"
        )
    before = path.read_bytes()
    assert read(path).points.tolist() == FAR and path.read_bytes() == before
    with closing(sqlite3.connect(path)) as base:
        base.execute("ALTER TABLE a ADD COLUMN big AS (zeroblob(1000))")
    with pytest.raises(InputError, match="computes"):
        read(path)


@pytest.mark.parametrize("module", ["shapefile", "geopackage"])
def test_a_layer_past_the_limit_is_refused_before_it_is_decoded(tmp_path, monkeypatch, module):
    path = tmp_path / ("a.shp" if module == "shapefile" else "a.gpkg")
    write_layer(path, [struct.pack("<BII", 1, 2, 500) + bytes(8000)], "LineString")
    monkeypatch.setattr("mbsviz.solver.checks.MAX_POINTS", 100)
    monkeypatch.delattr("pyogrio.raw.read")
    with pytest.raises(InputError, match="limit"):
        read(path)
