import io
import json
import struct
import sys
import zipfile

import numpy as np
import pytest
from files import examples as ex

from mbsviz.files.result import ColumnChoice, TwoReadings
from mbsviz.solver.checks import InputError

EVERY = [*ex.TEXT, *ex.BINARY, *ex.PACKAGED]
XYZ = ex.lines("{} {} {}")


@pytest.mark.parametrize("name", EVERY)
def test_every_format_gives_the_points(opened, name):
    reading = opened(name.upper(), ex.content(name))
    assert reading.points.tolist() == ex.expected(name)
    assert reading.points.dtype == np.float64 and reading.points.flags.c_contiguous
    assert len(reading.warnings) == (name == "frames.xyz")


@pytest.mark.parametrize(
    "name", sorted(set(EVERY) - {"keyless.off", "colours.xyz", "count.xyz", "scans.pts"})
)
def test_content_alone_names_the_format(opened, name):
    assert opened("nameless", ex.content(name)).points.tolist() == ex.expected(name)


@pytest.mark.parametrize("name", ex.TEXT)
@pytest.mark.parametrize("encoding, end", [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_text_formats_in_other_encodings(opened, name, encoding, end):
    content = ex.TEXT[name].replace("\n", end).encode(encoding)
    assert opened(name, content).points.tolist() == ex.expected(name)


@pytest.mark.parametrize(
    "name",
    [*ex.BINARY, *ex.PACKAGED, "text.ply", "text.stl", "plain.off", "text.pcd", "arrays.json"],
)
def test_truncated_files_are_refused(opened, name):
    with pytest.raises(InputError):
        opened(name, ex.content(name)[:-20])


@pytest.mark.parametrize(
    "name",
    ["text.ply", "mesh.obj", "binary.stl", "compressed.pcd", "fortran.npy", "old.laz", "atoms.xyz"],
)
def test_columns_can_be_chosen_in_any_format(opened, name):
    points = opened(name, ex.content(name), [3, 1]).points
    assert points.tolist() == [[z, x] for x, _, z in ex.POINTS]


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("a.ply", ex.ply("ascii", count=0), "no points"),
        ("a.ply", ex.ply("ascii", count=10**9), "limit"),
        ("a.ply", ex.ply("binary_big_endian", count=10**7), "cut short"),
        ("a.ply", ex.ply("ascii", count=2) + XYZ.encode(), "Line 11: the file goes on"),
        ("a.ply", ex.ply("ascii") + b"1 2 3\n4 5O 6\n7 8 9\n", "Line 10, column 2"),
        ("a.ply", ex.ply("ascii") + b"1 2 3\n4 1,500 6\n7 8 9\n", "--decimal"),
        ("a.ply", "x,y\n1,2\n", "not a PLY"),
        ("a.obj", "v 1 2 3\nv 4 5\n", "Line 2, column 4"),
        ("a.obj", "# nothing\n", "no points"),
        ("a.stl", bytes(80) + b"\xff\xff\xff\x0f" + bytes(50), "cut short"),
        ("a.off", "OFF\n4 1 0\n" + XYZ + "3 0 1 2\n", "Line 6"),
        ("a.pcd", ex.pcd("binary", 10**7), "cut short"),
        (
            "a.pcd",
            ex.pcd("binary_compressed", 10**7) + struct.pack("<IIB", 1, 18 * 10**7, 0),
            "do not fit",
        ),
        ("a.pts", "4\n" + XYZ, "states 4 points"),
        ("a.pts", "2\n" + XYZ, "Line 4"),
        ("a.xyz", "2\n\n" + ex.lines("C {} {} {}"), "more atoms"),
        ("a.data", "4 3\n" + XYZ, "states 4 points"),
        ("a.tsp", "NAME: a\nDIMENSION: 2\nEDGE_WEIGHT_SECTION\n0 1 0\nEOF\n", "no points"),
        ("a.tsp", "DIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\nEOF\n", "DIMENSION states 2"),
        ("a.json", "[[1, 2], [3]]", "Point 2"),
        ("a.json", '[[1, 2], [3, "4x"]]', "Point 2, column 2"),
        ("a.json", "[[1, 2], [3, true]]", "Point 2, column 2"),
        ("a.json", "[[1, 2],\n [3 4]]", "Line 2, column 5"),
        ("a.json", '{"name": "a", "width": 3, "height": 2}', "no points"),
        ("a.json", "[" * 200_000, "nested too deeply"),
        ("a.json", '{"a": [1, 2], "b": [3, 4], "c": [5, 6]}', "--columns"),
        ("a.geojson", '{"type": "FeatureCollection", "features": []}', "no points"),
        ("a.npy", ex.saved(np.save, np.array([{}, 1], object)), "not safe"),
        ("a.npy", ex.saved(np.save, np.ones((2, 2), complex)), "complex"),
        ("a.npy", ex.saved(np.save, np.ones((2, 2, 3))), r"\(2, 2, 3\)"),
        ("a.npy", ex.saved(np.save, np.ones((2, 1001))), "limit is 1,000"),
        ("a.npy", ex.saved(np.save, np.ones((0, 3))), "no points"),
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "no format"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "save it as xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals_name_the_cause(opened, name, content, message):
    with pytest.raises(InputError, match=message):
        opened(name, content)


def test_text_keeps_all_its_digits_whatever_the_stated_type(opened):
    reading = opened("a.ply", ex.ply("ascii", count=1) + b"665187.522077 5648349.895035 0\n")
    assert reading.points.tolist() == [[665187.522077, 5648349.895035, 0]]


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_binary_ply_data_may_start_with_a_line_end(opened, end):
    data = b"\n\r\x80\x3f" * 3
    reading = opened("a.ply", ex.ply("binary_little_endian", count=1).replace(b"\n", end) + data)
    assert reading.points.tolist() == [list(struct.unpack("<3f", data))]


def test_invalid_points_of_a_cloud_are_left_out(opened):
    reading = opened("a.pcd", ex.pcd("binary", 4) + b"\xff" * 18 + ex.packed("<2fd2B", 7, 7))
    assert reading.points.tolist() == ex.POINTS
    assert "1 row" in reading.warnings[0] and "point 1" in reading.warnings[0]


def test_a_first_line_that_may_be_a_header_is_asked_about(opened):
    text = "3 2\n0 0\n1 0\n0 1\n"
    with pytest.raises(TwoReadings, match="--format") as caught:
        opened("a.txt", text)
    counts = [len(opened("a.txt", text, **options).points) for _, options in caught.value.choices]
    assert counts == [3, 4]
    assert len(opened("a.data", text).points) == 3
    assert len(opened("a.csv", text).points) == 4
    assert len(opened("a.txt", text + "5 5\n").points) == 5
    assert len(opened("a.txt", "12 2\n" + "0.5 1.5\n" * 12).points) == 12


def test_geojson_is_a_plane_unless_all_columns_are_asked_for(opened):
    text = ex.TEXT["plane.geojson"]
    assert any("plane" in note for note in opened("a.json", text).notes)
    assert opened("a.json", text, "all").points.tolist() == ex.POINTS


@pytest.mark.parametrize(
    "wrap",
    [
        lambda p: p,
        lambda p: {"note": 'a "b" ' * 60_000, "faces": [[0, 1, 2]] * 9000, "points": p},
        lambda p: {"coordinates": [p], "type": "Polygon"},
        lambda p: {"x": [x for x, _ in p], "y": [y for _, y in p]},
    ],
)
def test_json_longer_than_a_block(opened, wrap):
    points = np.random.default_rng(1).normal(size=(12_000, 2)).tolist()
    assert opened("a.json", json.dumps(wrap(points))).points.tolist() == points


def test_an_archive_of_several_arrays_is_asked_about(opened):
    content = ex.saved(np.savez, a=ex.POINTS, b=ex.PLANE)
    with pytest.raises(ColumnChoice) as caught:
        opened("a.npz", content)
    assert caught.value.names == ["a 1", "a 2", "a 3", "b 1", "b 2"]
    assert opened("a.npz", content, [4, 5]).points.tolist() == ex.PLANE
    assert opened("a.npz", content, "a").points.tolist() == ex.POINTS


def test_an_archive_that_unpacks_past_the_limit_is_refused(opened):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.npy", ex.BINARY["plain.npy"])
        archive.infolist()[0].file_size = 2**33
    with pytest.raises(InputError, match=r"Unpacked.*4 GiB"):
        opened("a.npz", file.getvalue())


def test_a_workbook_as_people_lay_it_out(opened):
    rows = [
        [],
        [None, "OuterPoints"],
        [None, "Site", "X (m)", "Y (m)"],
        [None, "a", 1.5, "2,5"],
        [],
        [None, "b", None, 1],
        [None, "c", 3, 4.125],
    ]
    content = ex.xlsx(About=[["Version", 2]], Data=rows)
    reading = opened("a.xlsx", content)
    assert reading.points.tolist() == [[1.5, 2.5], [3, 4.125]]
    assert "row 6" in reading.warnings[0]
    assert any('"Data"' in note for note in reading.notes)
    with pytest.raises(InputError, match="Row 8, column 3"):
        opened("a.xlsx", ex.xlsx(Data=[*rows, [None, "d", "1O", 2]]))


def test_a_sheet_with_a_far_cell_is_refused_before_it_is_laid_out(opened):
    with zipfile.ZipFile(io.BytesIO(ex.xlsx(One=ex.PLANE))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b'r="B3"', b'r="XFD1048576"')
    with pytest.raises(InputError, match="spans"):
        opened("a.xlsx", ex.zipped(members))


def test_repeated_ods_cells_count_only_when_they_hold_something(opened):
    rows = (
        '<table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1000" {}/></table:table-row>'
    )
    assert opened("a.ods", ex.ods(ex.POINTS, rows.format(""))).points.tolist() == ex.POINTS
    with pytest.raises(InputError, match="spans"):
        opened(
            "a.ods", ex.ods(ex.POINTS, rows.format('office:value-type="float" office:value="1"'))
        )


def test_a_scan_that_claims_too_many_points_is_refused(opened):
    content = bytearray(ex.las(False))
    content[107:111] = struct.pack("<I", 10**7)
    with pytest.raises(InputError, match="cut short"):
        opened("a.las", content)


@pytest.mark.parametrize("name, package", [("old.laz", "lazrs"), ("compressed.pcd", "lzf")])
def test_a_missing_package_says_how_to_install_it(opened, monkeypatch, name, package):
    content = ex.content(name)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=f"pip install .*{package}"):
        opened(name, content)


def test_json_may_be_longer_than_a_line_of_a_table(opened, monkeypatch):
    monkeypatch.setattr("mbsviz.files.text.MAX_LINE", 20)
    assert opened("a.json", json.dumps(ex.POINTS)).points.tolist() == ex.POINTS


@pytest.mark.parametrize("point_format", [6, 8, 10])
def test_a_compressed_scan_of_several_chunks(opened, point_format):
    points = np.random.default_rng(2).integers(0, 999, (50_010, 3))
    content = bytearray(ex.las(True, "1.4", point_format, points))
    assert np.array_equal(opened("a.laz", content).points, points)
    start, _, _, length = struct.unpack_from("<IIBH", content, 96)
    struct.pack_into("<I", content, start + 8 + length + 4, 2**32 - 1)  # the first layer's size
    with pytest.raises(InputError, match="too small to hold"):
        opened("a.laz", content)
