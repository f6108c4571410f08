import numpy as np
import pytest

from mbsviz.files.reading import read_text
from mbsviz.files.result import ColumnChoice, TwoReadings
from mbsviz.solver.checks import InputError

POINTS = [[1234.5, -2.0], [3.0, 0.25]]
SAVED = {
    "bare": "1234.5,-2\n3,0.25",
    "aligned": "  1234.5 \t -2\n\n     3     .25 # last\n",
    "aligned with tabs": "1234.5\t-2\n3\t\t0.25\n",
    "decimal commas": "x;y\n1234,5;-2\n3;0,25\n",
    "decimal commas and spaces": "1234,5 -2\n3 0,25\n",
    "decimal commas in quotes": 'x,y\n"1234,5",-2\n3,"0,25"\n',
    "thousands commas": 'x,y\n"1,234.5",-2\n3,0.25\n',
    "thousands points": "x\ty\n1.234,5\t-2\n3\t0,25\n",
    "thousands spaces": "x;y\n1\u202f234,5;−2\n3;0,25\n",
    "thousands apostrophes": "x;y\n1'234.5;-2\n3;0.25\n",
    "fortran": "1.2345D+03 -2\n3 2.5D-01\n",
    "all quoted": '"X","Y"\n"1234.5","-2"\n"3" , "0.25"\n',
    "title": "OuterPoints of 2024, north,\nsep=,\n,\nx,y\n1234.5,-2\n3,0.25\n",
    "title and no header": "Run number 3\n1234.5 -2\n3 0.25\n",
    "metadata": "Samples,2\nRate,50\nx,y\n1234.5,-2\n3,0.25\n",
    "units row": "x,y,t\nm,m,s\n1234.5,-2,0\n3,0.25,1\n",
    "dashes for units": "x,y\n-,-\n1234.5,-2\n3,0.25\n",
    "units with spaces": "t [s] x [m] y [m]\n9 1234.5 -2\n8 3 0.25\n",
    "comments": "# a\n% b\nx,y\n1234.5,-2\n#9,9\n3,0.25\n// c\n",
    "commented header": "# t y x\n7 -2 1234.5\n9 0.25 3\n",
    "commented labelled row": "name,x,y\na,1234.5,-2\n# b,9,9\nc,3,0.25\n",
    "commented numbered row": "id,x,y\n1,1234.5,-2\n#2,9,9\n3,3,0.25\n",
    "commented row like the others": "n,x,y\nP1,1234.5,-2\n#P2,9,9\nP3,3,0.25\n",
    "colours first": "#ff0000,1234.5,-2\n#00ff00,3,0.25\n",
    "source line": "x,y\n1234.5,-2\n3,0.25\n\nSource: a survey\n",
    "empty rows": "x,y,\n,,\n1234.5,-2,\n \n3,0.25\n,,\n",
    "empty z": "x,y,z\n1234.5,-2,\n3,0.25,\n",
    "r csv": '"","a","b"\n"5",1234.5,-2\n"9",3,0.25\n',
    "r table": '"a" "b"\n"5" 1234.5 -2\n"9" 3 0.25\n',
    "pandas index": ",0,1\n0,1234.5,-2\n1,3,0.25\n",
    "pandas index twice": "Unnamed: 0,a,b\n4,1234.5,-2\n7,3,0.25\n",
    "id as floats": "a,b,ID\n1234.5,-2,4.0\n3,0.25,7.0\n",
    "counting column": "k,a,b\n1,1234.5,-2\n2,3,0.25\n",
    "index and label, no header": "1,A,1234.5,-2\n2,B,3,0.25\n",
    "labels with numbers": "Room 1012345 A,1234.5,-2\nRoom 1022345 B,3,0.25\n",
    "numbered labels and tabs": "Point 101\t1234.5\t-2\nPoint 102\t3\t0.25\n",
    "numbered labels and commas": "Point 101, 1234.5, -2\nPoint 102, 3, 0.25\n",
    "a year for a title": "2024,\nx,y\n1234.5,-2\n3,0.25\n",
    "prefixed latitude": "Site Latitude,Site Longitude,n\n-2,1234.5,1\n0.25,3,1\n",
    "dates": "when,a,b\n2024-01-01 10:00,1234.5,-2\n2024-01-02 10:00,3,0.25\n",
    "lines in a label": 'name,x,y\n"a\n9,9 ""b""",1234.5,-2\n5" pipe,3,0.25\n',
    "latitude first": "Lat,pop,LONGITUDE\n-2,7,1234.5\n0.25,8,3\n",
    "eastings": "Northing (m),Easting (m),depth\n-2,1234.5,7\n0.25,3,8\n",
    "affixes": "pos_x,pos_y,x_err,y_err\n1234.5,-2,1,1\n3,0.25,1,1\n",
    "tuples": "[(1234.5, -2),\n (3, 0.25)]\n",
    "markdown": "```\n| x | y |\n|---|---|\n| 1234.5 | -2 |\n| 3 | 0.25 |\n```\n",
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_tables_as_people_save_them(text):
    reading = read_text(text)
    assert reading.points.tolist() == POINTS
    assert len(reading.warnings) == ("9,9\n" in text or "Source:" in text)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(opened, encoding, end):
    text = "Höhe;Größe\n1\u00a0234,5;-2\n3;0,25\n".replace("\n", end)
    reading = opened("a.CSV", text.encode(encoding))
    assert (reading.points.tolist(), reading.columns) == (POINTS, ("Höhe", "Größe"))


@pytest.mark.parametrize("encoding, label", [("cp1251", "Москва"), ("shift_jis", "東京ポイント")])
def test_other_code_pages(opened, encoding, label):
    text = f"name|x|y\n{label}|1234.5|-2\n{label}|3|0.25\n"
    assert opened("a.txt", text.encode(encoding)).points.tolist() == POINTS


@pytest.mark.parametrize(
    "text, points",
    [
        ("1 2", [[1, 2]]),
        ("1,2", [[1, 2]]),
        ("1 2\n3 4", [[1, 2], [3, 4]]),
        ("2\t3\t\n1\t2\t3\n4\t5\t6", [[1, 2, 3], [4, 5, 6]]),
        ("1.5, 2, 3", [[1.5, 2, 3]]),
        ("1,5\t2,5", [[1.5, 2.5]]),
        ("(1, 2)", [[1, 2]]),
        ("1\t2\n3\t4", [[1, 2], [3, 4]]),
        ("1\n2\n3\n4", [[1], [2], [3], [4]]),
        ("1,2,3,4,5\n2,3,4,5,6", [[1, 2, 3, 4, 5], [2, 3, 4, 5, 6]]),
        ("x1,x2,x3,x4\n1,2,3,4", [[1, 2, 3, 4]]),
        ("u,v,w\n0,0,0\n1,0,0\n2,1,0", [[0, 0, 0], [1, 0, 0], [2, 1, 0]]),
        ("1.234;5.678\n2.345;6.789", [[1.234, 5.678], [2.345, 6.789]]),
        ("1,234;0,500", [[1.234, 0.5]]),
        ("1,234\t1,000,000", [[1234, 1e6]]),
    ],
)
def test_short_texts(text, points):
    assert read_text(text).points.tolist() == points


@pytest.mark.parametrize(
    "text, place",
    [
        ("x,y\n1,2\n3,4O\n5,6", r"Line 3, column 2 \(y\)"),
        ("1,2x\n3,4\n5,6", "Line 1, column 2"),
        ("1,abc\n3,4\n5,6", "Line 1, column 2"),
        ("x;y\n1,;2\n3;4", "Line 2, column 1"),
        ("1,2,3x", "Line 1, column 3"),
        ("a,b,c\n1,2,3\n4,5,6..1\n7,8,9.1.", "Line 3, column 3"),
        ("1,2\n3,1_0\n", "Line 2, column 2"),
        ("1,2\n3,4\nfoo,bar\n", "Line 3, column 1"),
        ("1,2\n3,4\nsome words\n5,6\n", "Line 3, column 2"),
        ("1,2\n3,4,5\n6,7,8\n", "Line 1, column 3"),
        ("1,2\n3,4\n5,6,7\n", "Line 3, column 3"),
        ("1 2 3\n4 5 6\n7 8\n", "Line 3, column 3"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "Line 2, column 3"),
        ("a,b\n1,2,3\n4,5,6\n", "Line 2, column 3"),
        ("x,y,name\n1,2,a\n3,4,b,c\n5,6,d", "Line 3, column 4"),
        ("x;y\n1,5;2,5\n3.5;4,5\n", "Line 3, column 1.*--decimal"),
        ('x,y,name\n1,2,"a\n3,4,b\n', "Line 2 opens a quotation"),
        ('x,y,name\n1,2,"a\n3,4,b\n5,6,"c\n', "Line 2 opens a quotation"),
        ("x,y\n", "No points"),
        ("Nothing but words.", "No points"),
        ("x,y\n1,\n,2\n", "every row"),
        ("1,2\n1e200,0\n", "limit"),
        (" \n", "empty"),
    ],
)
def test_faults_are_errors_with_their_place(text, place):
    with pytest.raises(InputError, match=place):
        read_text(text)


def test_rows_without_a_coordinate_are_left_out_and_counted():
    reading = read_text("x,y,t\nNA,1,0\n1,2,\n,3,0\n#N/A,4,0\n5,inf,0\n6,nan,0\n7,8,0\n9,,0\n")
    assert reading.points.tolist() == [[1, 2], [7, 8]]
    assert reading.warnings == (
        "Left out 6 rows with a missing or non-finite coordinate (lines 2, 4, 5, 6, 7, …).",
    )


def test_infinity_is_left_out_beside_decimal_commas_too():
    assert read_text("1,5;2\n-Inf;3\n\n4;5\n").points.tolist() == [[1.5, 2], [4, 5]]


def test_a_point_may_be_called_total():
    reading = read_text("name,x,y\nTotal,1,2\nb,3,4\nTotal,4,6\n")
    assert reading.points.tolist() == [[1, 2], [3, 4]]
    assert "line 4" in reading.warnings[0]


def test_the_user_is_told_what_was_read():
    reading = read_text("name,pop,lat,lon\na,5,1,2\nb,6,3,4\n")
    assert reading.summary() == "Read 2 points in 2 dimensions from columns lon, lat."
    assert reading.notes[0] == "Columns set aside: name, pop."
    assert "plane" in reading.notes[1]


WIDE = "kind,a,b,c,2020\nu,1,2,3,4\nv,2,6,7,8\n"


def test_unclear_columns_are_asked_about():
    with pytest.raises(ColumnChoice, match=r'2 "a".*--columns') as caught:
        read_text(WIDE)
    assert caught.value.names == ["kind", "a", "b", "c", "2020"]
    assert caught.value.numeric == [False, True, True, True, True]
    assert caught.value.preview[0] == ["u", "1", "2", "3", "4"]


@pytest.mark.parametrize(
    "columns, first",
    [
        ("all", [1, 2, 3, 4]),
        (["C", 2], [3, 1]),
        ("4, a", [3, 1]),
        ("2020", [4]),
        (np.array([2]), [1]),
    ],
)
def test_choosing_columns(columns, first):
    assert read_text(WIDE, columns).points[0].tolist() == first


@pytest.mark.parametrize("columns", [[0], [6], ["d"], ["a", 2], [], [1.5], [True], ["kind"], 2.5])
def test_wrong_columns_are_refused(columns):
    with pytest.raises(InputError, match=r"--columns|Line 2, column 1"):
        read_text(WIDE, columns)


def test_two_header_rows_tell_repeated_names_apart():
    text = "a,a,b,b\nx,y,x,y\n1,2,3,4\n"
    with pytest.raises(ColumnChoice):
        read_text(text)
    assert read_text(text, "b x,b y").points.tolist() == [[3, 4]]


@pytest.mark.parametrize(
    "text, readings",
    [
        ("1,234;5\n6;7\n", [1234, 1.234]),
        ('"1,234",5\n6,7\n', [1234, 1.234]),
        ("1.250;980\n6;7\n", [1.25, 1250]),
    ],
)
def test_two_readings_are_offered_and_settled(text, readings):
    with pytest.raises(TwoReadings, match=r"--decimal|--format") as caught:
        read_text(text)
    assert [read_text(text, **o).points[0, 0] for _, o in caught.value.choices] == readings


LONG = 30_000  # rows: more than one block, and far more than are looked at for the layout


def test_the_decimal_mark_may_be_settled_by_the_last_row():
    points = read_text("1.250\t2\n" * 1500 + "1,234\t2\n0,5\t1\n").points
    assert points[[0, -2, -1], 0].tolist() == [1250, 1.234, 0.5]


@pytest.mark.parametrize(
    "row, message",
    [
        ("a,1,2x", "Line 30002, column 3"),
        ("a,1,2,3", "Line 30002, column 4"),
        ("a,1", "Line 30002"),
    ],
)
def test_faults_far_down_a_table(row, message):
    with pytest.raises(InputError, match=message):
        read_text("name,x,y\r\n" + "a,1.5,2.5\r\n" * LONG + row + "\r\na,1,2\r\n")


def test_odd_rows_far_down_a_table():
    odd = '\n# b,9,9\n"c\nd",3,4\ne,nan,0\n'
    reading = read_text("name,x,y\n" + "a,1.5,2.5\n" * LONG + odd + "a,1.5,2.5\n" * LONG)
    assert len(reading.points) == 2 * LONG + 1
    assert reading.points[LONG].tolist() == [3, 4]
    assert "line 30003" in reading.warnings[0] and "line 30006" in reading.warnings[1]


def test_a_comma_that_nothing_settles_is_asked_about_however_late():
    with pytest.raises(TwoReadings, match=f"line {LONG + 1}"):
        read_text("1.250\t2\n" * LONG + "1,234\t2\n")


def test_a_decimal_comma_after_many_blocks():
    points = read_text("1.250\t2\n" * 3 * LONG + "0,5\t1\n").points
    assert points[:, 0].tolist() == [1250] * 3 * LONG + [0.5]


def test_labels_of_several_lines_across_blocks():
    reading = read_text("x,y,note\n" + '1.5,2,"a\n7,8,b\nc"\n' * 2 * LONG)
    assert reading.points.tolist() == [[1.5, 2]] * 2 * LONG


@pytest.mark.parametrize("at", [0, 1, 2])
def test_a_name_that_starts_like_a_comment(at):
    rows = ["a,1,2", "b,1,2"]
    rows.insert(at, "#3 Pit,100,0")
    reading = read_text("\n".join(["name,x,y", *rows]))
    assert reading.points[at].tolist() == [100, 0]
    assert reading.details.columns["name"][at] == "#3 Pit"


def test_a_column_that_fills_late_is_not_dropped():
    with pytest.raises(ColumnChoice, match="empty until line 1502"):
        read_text("a,b,c\n" + "1.5,2,\n" * 1500 + "1,2,3\n")


def test_many_gaps_are_counted_exactly():
    reading = read_text("x,y,z\n" + "1,2,3\n,,3\n1,NA,\n4,5,6\n" * 500 + ",,\n")
    assert reading.points.tolist() == [[1, 2, 3], [4, 5, 6]] * 500
    assert "1,000 rows" in reading.warnings[0] and "lines 3, 4, 7, 8, 11" in reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,7;\n3,8;\n33,12;\n", [[0, 7], [3, 8], [33, 12]]),
        ("0.1, 0.2, 0.3;\n1, 2, 3;\n", [[0.1, 0.2, 0.3], [1, 2, 3]]),
        ("a b\n3 1.5 2.5\n7 3.5 4.5\n9 1.0 2.0\n", [[1.5, 2.5], [3.5, 4.5], [1, 2]]),
        ("x y\n3 1.5 2.5\n7 3.5 4.5\n", [[1.5, 2.5], [3.5, 4.5]]),
        ("CustomerID,Income,Score\n17,1,2\n4,3,5\n", [[1, 2], [3, 5]]),
        ("1001,1.5,2,GND\n1002,3.5,4,GND\n", [[1.5, 2], [3.5, 4]]),
        ("LatitudeDegrees,LongitudeDegrees\n50.5,8\n51,9\n", [[8, 50.5], [9, 51]]),
        ("Lat_WGS,Long_WGS\n50.5,8\n51,9\n", [[8, 50.5], [9, 51]]),
    ],
)
def test_row_ends_row_names_and_identifiers_are_not_coordinates(text, expected):
    assert read_text(text).points.tolist() == expected


def test_a_first_row_without_coordinates_is_data_and_not_a_heading():
    assert "line 2" in read_text("name,x,y\nA,,\nB,1,2\nC,3,4\n").warnings[0]
    with pytest.raises(InputError, match="Line 2, column 2"):
        read_text("name,x,y\nA,tbd,tbd\nB,1,2\nC,3,4\n")
