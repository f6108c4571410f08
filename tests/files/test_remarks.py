"""Whatever a reader skips, assumes or does not understand reaches `load` and the window alike."""

import json
import re
import struct

import numpy as np
import pytest
from files import examples as ex
from files import makers
from files.makers import floats, gltf, kml

import mbsviz
from driving import resolved
from mbsviz.files.details import TEXT, Details
from mbsviz.files.exports.writing import write_points
from mbsviz.files.reading import read, read_text
from mbsviz.files.result import ColumnChoice
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.stored.replay import read_replay
from mbsviz.solver.checks import InputError

P, XY = ex.POINTS, ex.PLANE
MORE = [*P, [90.0, 1.0, 2.0]]
CSV = ex.lines("p{i},{},{}")
MARKS = ex.lines("<Placemark><Point><coordinates>{},{}</coordinates></Point></Placemark>")
FAR = "<Point><coordinates>80,70</coordinates></Point>"
FEATURES = [{"type": "Feature", "geometry": {"type": "Point", "coordinates": p}} for p in XY]
VERTICES = ex.lines("{} {} {}")
NPY = ex.saved(np.save, np.array(P))


def collection(*more, **members):
    return json.dumps({"type": "FeatureCollection", "features": [*FEATURES, *more]} | members)


def scene(**top):
    return json.dumps(gltf(floats(P), **top))


def deleted_shape():
    own = makers.layer("a.shp", [P[0], MORE[3], *P[1:]], fields={"n": [1, 2, 3, 4]})
    start, width = struct.unpack_from("<HH", table := bytearray(own["a.dbf"]), 8)
    table[start + width] = ord("*")
    return ex.zipped(own | {"a.dbf": bytes(table)})


def withheld():
    import laspy

    scan = laspy.read(ex.las(False))
    scan.withheld = [0, 1, 0]
    return ex.saved(scan.write)


def hidden_sheet():
    import openpyxl

    book = openpyxl.Workbook()
    for row in P:
        book.active.append(row)
    book.create_sheet("Old").sheet_state = "hidden"
    return ex.saved(book.save)


HIDDEN = {"mesh": 0, "scale": [9, 9, 9], "extensions": {"KHR_node_visibility": {"visible": False}}}
# For each file: its content, its points, and what the one warning says.
SAID = {
    "first.csv": ("n,x,y\n#3 Pit,100,0\n" + CSV, [[100, 0], *XY], "comment.*line 2"),
    "percent.csv": ("n,x,y\n" + CSV + "%Farm,0,90\n// a,7,8\n", XY, "2 rows.*5, 6"),
    "spaced.txt": (CSV.replace(",", " ") + "#3 Pit 100 0\n", XY, "comment.*line 4"),
    "shape.csv": (ex.lines("p,POINT ({} {})") + "%4,POINT (9 8)\n", XY, "comment"),
    "block.csv": ("Base 70 80\n\nn,x,y\n" + CSV, XY, "above the table.*line 1"),
    "words.csv": ("n,x,y\nDepot,one,two\n" + CSV, XY, "Line 2.*as a header"),
    "slip.csv": ("a,POINT (1 2O)\n" + ex.lines("p,POINT ({} {})"), XY, "Line 1.*as a header"),
    "count.csv": ("n,x,y\n" + CSV + "(900 rows)\n", XY, "900 rows"),
    "some-z.csv": ("g\nPOINT (1.5 -2 400)\nPOINT (4 5.25)\nPOINT (-7 8)\n", XY, "have a z"),
    "two.zip": (ex.zipped({"a.csv": VERTICES, "b.dxf": "0", "README": "a"}), P, '"b.dxf".$'),
    "layers.zip": (lambda: ex.zipped(makers.layer("a.shp", P) | {"b.csv": "1"}), P, "b.csv"),
    "deleted.zip": (deleted_shape, P, "1 shape.*deleted"),
    "sheets.xlsx": (lambda: ex.xlsx(A=[[70, 80], [7, 1]], B=[["x", "y"], *XY]), XY, '"A"'),
    "hidden.xlsx": (hidden_sheet, P, 'hidden sheets: "Old"'),
    "twice.npy": (NPY + NPY, P, "200 bytes after"),
    "more.npz": (ex.saved(np.savez, points=P, outliers=MORE), P, '"outliers"'),
    "more.json": (json.dumps({"points": P, "old": {"points": MORE}}), P, '"old"'),
    "page.json": (json.dumps({"data": P, "meta": {"has_more": True}}), P, "incomplete"),
    "limit.geojson": (collection(properties={"exceededTransferLimit": True}), XY, "incomplete"),
    "matched.geojson": (collection(numberMatched=4), XY, "numberMatched"),
    "next.geojson": (collection(links=[{"rel": "next"}]), XY, "more pages"),
    "empty.geojson": (
        collection({"geometry": {"type": "Polygon", "coordinates": []}}, {"type": "Feature"}, None),
        XY,
        "3 features with no position.*number 4",
    ),
    "circle.geojson": (
        collection({"geometry": {"type": "Circle", "coordinates": [1, 2], "radius": 9}}),
        [*XY, [1, 2]],
        '"Circle"',
    ),
    "rings.json": (
        json.dumps({"features": [{"geometry": {"rings": own}} for own in ([XY], [])]}),
        XY,
        "1 feature with no position",
    ),
    "arcs.topojson": (
        json.dumps(makers.TOPOLOGY | {"arcs": [*makers.TOPOLOGY["arcs"], [[9, 9], [1, 1]]]}),
        XY,
        "1 arc that no geometry uses",
    ),
    "empty.wkt": (ex.lines("POINT ({} {})") + "POINT EMPTY", XY, "no position.*number 4"),
    "remark.wkt": (ex.lines("POINT ({} {})") + "# POINT (9 8)\n", XY, "comments"),
    "address.kml": (kml(MARKS + "<Placemark><name>HQ</name></Placemark>"), XY, '1 feature.*"HQ"'),
    "tour.kml": (kml(f"{MARKS}<Update><Placemark>{FAR}</Placemark></Update>"), XY, "tour"),
    "photo.kml": (kml(f"{MARKS}<PhotoOverlay>{FAR}</PhotoOverlay>"), XY, "overlays"),
    "commas.kml": (
        kml(f"<Placemark><coordinates>{','.join(map(str, np.ravel(P)))}</coordinates></Placemark>"),
        XY,
        "three values",
    ),
    "other.kmz": (ex.zipped({"doc.kml": kml(MARKS), "b.kml": kml(MARKS)}), XY, '"b.kml"'),
    "garmin.gpx": (
        makers.GPX.replace("</trk>", '<extensions><x:rpt lat="8" lon="9"/></extensions></trk>'),
        XY,
        '"rpt"',
    ),
    "shifted.gltf": (scene(extensionsUsed=["CESIUM_RTC"]), P, "CESIUM_RTC"),
    "hidden.gltf": (scene(nodes=[{"mesh": 0}, HIDDEN]), P, "KHR_node_visibility"),
    "moving.gltf": (scene(animations=[{}]), P, "animation"),
    "stray.gltf": (scene(nodes=[{"mesh": 0}] * 2, scenes=[{"nodes": [0]}]), P, "in no scene"),
    "unused.gltf": (json.dumps(gltf(floats(MORE))), P, "1 point that no face uses"),
    "unused.obj": (ex.lines("v {} {} {}") + "v 90 1 2\nf 1 2 3\n", P, "no face uses.*line 4"),
    "unused.off": (f"OFF\n4 1 0\n{VERTICES}90 1 2\n3 0 1 2\n", P, "no face uses"),
    "unused.ply": (
        ex.ply("ascii", after=ex.FACE, count=4).decode() + VERTICES + "90 1 2\n3 0 1 2\n",
        P,
        "no face uses",
    ),
    "unused.vtk": (
        makers.vtk("ASCII", "UNSTRUCTURED_GRID") + VERTICES + "CELLS 1 3\n2 0 2\nCELL_TYPES 1\n3\n",
        P[::2],
        "1 point that no face uses .point 2",
    ),
    "height.csv": (
        "g\n" + ex.lines("POINT ({} {}01 {i}000)"),
        [[1.5, -2.001], [4, 5.2501], [-7, 8.001]],
        "a z",
    ),
    "curve.obj": (ex.lines("v {} {} {}") + "curv 0 1 1 2 3\n", P, '"curv"'),
    "second.ply": (
        ex.ply("ascii", after="element b 1\nproperty int x\nproperty int y\n").decode()
        + VERTICES
        + "8 9\n",
        P,
        'element "b"',
    ),
    "long.pcd": (ex.pcd("binary") + ex.packed("<2fd2B", 1, 2) * 2, P, "54 bytes after"),
    "long.las": (lambda: ex.las(False) + bytes(68), P, "68 bytes after"),
    "withheld.las": (withheld, P[::2], "1 point.*withheld"),
    "again.vtk": (makers.vtk("ASCII") + VERTICES + "POINTS 1 float\n9 8 7\n", P, "Not all"),
    "blocks.cif": (makers.TEXT["atoms.cif"] * 2, P, "first of 2 models"),
    "broken.sdf": (makers.MOL + "$$$$\nb\n\n\n  1  0\n9 8 7 C\n", P, "follows molecule 1"),
    "rest.xyz": ("3\n\n" + ex.lines("C {} {} {}") + "3 atoms in frame two\n", P, "line 6 and on"),
}


@pytest.mark.parametrize("name", SAID)
def test_it_is_said(tmp_path, name):
    content, points, cause = SAID[name]
    content = content() if callable(content) else content
    (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.warns() as caught:
        assert mbsviz.load(path).tolist() == points
    (warning,) = resolved(path, globe=False).warnings
    assert [str(own.message) for own in caught] == [warning] and re.search(cause, warning)


@pytest.mark.parametrize(
    "text",
    [
        "# made in 2020\nSurvey of wells\nn,x,y\n" + CSV + "# the end\n(3 rows)\n",
        "n,x,y\n" + CSV.replace("p1", '"#3 Pit"'),
        collection(numberMatched=3, links=[{"rel": "self"}], exceededTransferLimit=False),
        kml("<Placemark><coordinates>1.5,-2, 4,5.25, -7,8</coordinates></Placemark>"),
        '{"a": {"x": 1.5, "y": -2}, "b": {"x": 4, "y": 5.25}, "a": {"x": -7, "y": 8}}',
    ],
    ids=range(5),
)
def test_nothing_is_lost_so_nothing_is_said(text):
    reading = read_text(text)
    assert (reading.points.tolist(), reading.warnings) == (XY, ())


def test_a_deleted_shape_between_batches(opened, monkeypatch):
    monkeypatch.setattr("mbsviz.files.maps.shapefile._BATCH", 2)
    assert opened("a.zip", deleted_shape()).points.tolist() == P


def test_folders_of_one_name_are_not_one_folder(opened):
    inner = f"<Folder><name>in</name><Placemark>{FAR}</Placemark></Folder>"
    text = kml(
        f"<Folder><name>a</name>{MARKS}</Folder><Folder><name>a</name>{MARKS}{inner}</Folder>"
    )
    first, named, second = (opened("a.kml", text, sheet=sheet) for sheet in (1, "a", 2))
    assert first.points.tolist() == named.points.tolist() == second.points.tolist() == XY
    assert first.warnings == () and "are 1, 2" in named.warnings[0]
    assert "folders inside" in second.warnings[0]


def test_primitives_that_share_vertices_have_their_own_morph_targets(opened):
    shifts = floats([[0, 0, 1], [0, 2, 0], [3, 0, 0]])
    own = [{"attributes": {"POSITION": 0}, "targets": [{"POSITION": k}]} for k in (1, 2)]
    top = gltf(floats(P), shifts, -4 * shifts, meshes=[{"weights": [0.5], "primitives": own}])
    expected = [*(P + shifts / 2).tolist(), *(P - 2 * shifts).tolist()]
    assert opened("a.gltf", json.dumps(top)).points.tolist() == expected


@pytest.mark.parametrize(
    "encoding, texts, bits, points",
    [
        ("ASCII", b"POINTS\n\n", b"1 0 1", VERTICES.encode()),
        ("BINARY", b"\xc2a\n\x80\x41" + b"b" * 65, b"\xa0", ex.packed(">3f")),
    ],
)
def test_vtk_titles_and_fields_before_the_points(opened, encoding, texts, bits, points):
    title = "Binary" if encoding == "ASCII" else "ascii"
    start = f"# vtk DataFile Version 5.1\n{title}\n{encoding}\nDATASET POLYDATA\nFIELD a 2\n"
    fields = b"n 1 2 string\n" + texts + b"\nb 1 3 bit\n" + bits
    reading = opened("a.vtk", start.encode() + fields + b"\nPOINTS 3 float\n" + points)
    assert (reading.points.tolist(), reading.warnings) == (P, ())


@pytest.mark.parametrize(
    "text",
    ["step,x,y\n1,2.5,\n2,1,\n", "t,a,b\n1,2.5,\n2,1,\n", "t,x\n1,2.5\n2,1\n", "1,2\n#3,4\n"],
)
def test_a_replay_with_a_gap_is_refused(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match="cannot be replayed"):
        read_replay(path, Cloud(np.array(XY)))


@pytest.mark.parametrize(
    "names, others, header",
    [
        (("sepal length", "sepal_width", "petal (cm)", "w"), ["kind"], None),
        (("Easting", "Northing"), ["kind", "depth"], None),
        (("mass", "age", "höhe"), ["kind"], None),
        (("mass", "age"), ["depth"], "x (mass),y (age),depth"),
        (("y", "x"), [], "x (y),y (x)"),
        (("2019", "2020"), [], "x (2019),y (2020)"),
    ],
)
def test_coordinates_keep_their_names(tmp_path, names, others, header):
    points = np.random.default_rng(2).normal(size=(5, len(names)))
    known = {"kind": np.array(list("abcde"), TEXT), "depth": np.array([2.5, 1, 7, 4, 9])}
    details = Details({key: known[key] for key in others}, axes=names)
    write_points(path := tmp_path / "a.csv", points, details=details)
    assert path.read_text("utf-8-sig").split("\n")[0] == (header or ",".join([*names, *others]))
    if len(names) > 3:
        with pytest.raises(ColumnChoice):
            read(path)
    back = read(path, "all" if len(names) > 3 else None)
    assert back.points.tolist() == points.tolist() and list(back.details.columns) == others
    assert header or back.details.axes == names
    if len(names) <= 3:
        write_points(path := tmp_path / "a.ply", points, details=details)
        assert (read(path).details.axes, read(path).points.tolist()) == (names, points.tolist())


@pytest.mark.parametrize("text", ["1,2\n3,5\n", "x,y\n1,2\n", "g\nPOINT (1 2)\n"])
def test_plain_coordinates_have_no_names_of_their_own(text):
    assert read_text(text).details.axes == ()
