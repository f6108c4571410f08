"""What is kept with the points of a table, and the columns that a caller wants."""

import numpy as np
import pytest
from files.settling import SITES, clean, table

from mbsviz.files.details import TEXT
from mbsviz.files.reading import read_text
from mbsviz.files.result import ColumnChoice
from mbsviz.solver.checks import InputError


def listed(details):
    return {key: [None if v != v else v for v in c.tolist()] for key, c in details.columns.items()}


@pytest.mark.parametrize("repeats", [1, 1000])
@pytest.mark.parametrize("marks", [",.", ";,"])
@pytest.mark.parametrize("odd", ["", "\n", "gone|1|NA|1|9|a\n"])
def test_other_columns_follow_their_rows(repeats, marks, odd):
    rows = "St. Ann |00501|1^5|2|7^25|NA\n" + odd + '"\'=b, c"|10001|3|4||DE\n'
    text = "name|zip|x|y|pop|land\n" + rows * repeats
    details = read_text(text.replace("|", marks[0]).replace("^", marks[1])).details
    assert listed(details) == {
        "name": ["St. Ann", "=b, c"] * repeats,
        "zip": ["00501", "10001"] * repeats,
        "pop": [7.25, None] * repeats,
        "land": ["NA", "DE"] * repeats,
    }
    assert details.name_column == "name" and details.columns["name"].dtype == TEXT


def test_a_column_of_numbers_may_turn_to_text():
    details = read_text("x,y,n\n" + "1,2,7\n" * 50_000 + "3,4,many\n").details
    assert details.columns["n"][[0, -1]].tolist() == ["7", "many"]


def test_quotes_mark_text_where_the_coordinates_have_none():
    assert listed(read_text('x,y,n\n1,2,"7"\n').details) == {"n": ["7"]}
    assert listed(read_text('x,y,n\n"1","2","7"\n').details) == {"n": [7]}


def test_keys_are_unique():
    assert list(read_text("x,y,a,a,\n1,2,3,4,5\n").details.columns) == ["a", "a (4)", "column 5"]


@pytest.mark.parametrize(
    "header, first, second, name",
    [
        ("kind,Nombre", "oak,a", "elm,b", "Nombre"),
        ("id,city", "7,a", "9,b", "city"),
        ("kind,id", "oak,7", "oak,9", "id"),
        ("date,kind", "2020-01-01,oak", "2020-01-02,oak", None),
    ],
)
def test_the_column_of_names(header, first, second, name):
    assert read_text(f"{header},x,y\n{first},1,2\n{second},3,4\n").details.name_column == name


@pytest.mark.parametrize(
    "header, unit",
    [
        ("X (mm),Y (mm)", "mm"),
        ("x_km,y_km", "km"),
        ("x [µm],y [um]", "µm"),
        ("x,y\nft,ft", "ft"),
        ("Rechtswert in m,Hochwert in m", "m"),
        ("x (US ft),y (US ft)", "US ft"),
        ("x (left),y (top)", None),
        ("age (years),height (cm)", None),
        ("lon (deg),lat (deg)", None),
    ],
)
def test_the_unit(header, unit):
    assert clean(header + "\n1,2\n", [[1, 2]]).details.unit == unit


def test_mixed_units_are_converted():
    text = "x (m),y (m),z (ft)\n1,2,10\n"
    assert clean(text, [[1, 2, 3.048]]).details.unit == "m"


@pytest.mark.parametrize("names, values", [("R,G,B", "255,51,0"), ("red,green,blue", "1,0.2,0")])
def test_named_colours(names, values):
    details = read_text(f"x,y,{names}\n1,2,{values}\n").details
    assert (details.colors.tolist(), details.columns) == ([[255, 51, 0]], {})


def test_what_counted_formats_know(opened):
    text = "2\n\nC 1 2 3\nH 4 5 6\n1\n\nO 7 8 9\n"
    reading = opened("a.xyz", text)
    assert (listed(reading.details), reading.details.unit) == ({"element": ["C", "H"]}, "Å")
    assert "--sheet" in reading.warnings[0]
    second = opened("a.xyz", text, sheet=2)
    assert (second.points.tolist(), second.warnings) == ([[7, 8, 9]], ())
    with pytest.raises(InputError, match="no frame"):
        opened("a.xyz", text, sheet=3)
    details = opened("a.pts", "1\n1 2 3 -50 10 20 30\n").details
    assert (listed(details), details.colors.tolist()) == ({"intensity": [-50]}, [[10, 20, 30]])


@pytest.mark.parametrize("details", [False, True])
@pytest.mark.parametrize(
    "text, wanted, columns, points, kept",
    [
        ("1 2 3\n4 5 6\n", [3], None, [[1, 2], [4, 5]], {"column 3": [3, 6]}),
        ("a,b,c\n1,,3\n4,5,6\n", ["2"], "all", [[1, 3], [4, 6]], {"b": [None, 5]}),
        ("x,y,z,w\n1,2,3,4\n", ["W", "z"], None, [[1, 2]], {"w": [4], "z": [3]}),
        ("x,y\n1,2\n", ["y"], "x,y", [[1, 2]], {"y": [2]}),
        ('[{"x": 1, "y": 2, "r": 3}]', ["r"], None, [[1, 2]], {"r": [3]}),
    ],
)
def test_wanted_columns(details, text, wanted, columns, points, kept):
    reading = read_text(text, columns, wanted=wanted, details=details)
    assert (reading.points.tolist(), listed(reading.details)) == (points, kept)
    assert reading.wanted == tuple(kept)


def test_faults_in_wanted_columns():
    with pytest.raises(InputError, match=r"Line 3, column 3 \(r\)"):
        read_text("x,y,r\n1,2,3\n4,5,big\n", wanted=["r"])
    with pytest.raises(InputError, match=r'no column called "q".*3 "r"') as caught:
        read_text("x,y,r\n1,2,3\n", wanted=["q"])
    assert not isinstance(caught.value, ColumnChoice)


def test_a_wanted_column_that_fills_late():
    text = table("a,b,r", *np.tile(SITES[:, :2], (100, 1)).T, [""] * 1199 + [2])
    assert read_text(text, wanted=["r"]).details.columns["r"][-1] == 2


def test_faces_and_colours_follow_the_rows_that_stay():
    rows = ["1 1", "nan 0", "2 1", "-9999 1", "1 2", "2 2"]
    text = "".join(f"v {row} 0 {3 * k} 0 20\n" for k, row in enumerate(rows))
    text += "f 1 2 3\nf 1 3 5\nf 3 4 5\nf 6 5 3\n"
    reading = read_text(text, format="obj", placeholders="drop")
    assert reading.points[:, :2].tolist() == [[1, 1], [2, 1], [1, 2], [2, 2]]
    assert reading.details.faces.tolist() == [[0, 1, 2], [3, 2, 1]]
    assert reading.details.colors[:, 0].tolist() == [0, 6, 12, 15]
