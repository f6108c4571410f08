"""Sheets, old workbooks, and those that are odd or reach too far."""

import datetime
import io
import random
import re
import struct
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from files import examples as ex
from files.settling import SITES, clean, doubted

from mbsviz.solver.checks import InputError

XLS = Path(__file__).with_name("sites.xls").read_bytes()  # written by xlwt
POINTS = [[1.5, 2], [3, 4.125]]
ROWS = [["site", "x", "y"], ["Åby", 1.5, 2], ["b", 3, 4.125]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(opened):
    return partial(opened, "a.xlsx")


def changed(content, change, part=SHEET):
    with zipfile.ZipFile(io.BytesIO(content)) as zipped:
        members = {name: zipped.read(name) for name in zipped.namelist()}
    return ex.zipped(members | {part: change(members[part])})


def with_two_times(content):
    """Each member's own header then differs from its entry in the archive's list."""
    with zipfile.ZipFile(io.BytesIO(content)) as zipped:
        starts = [member.header_offset for member in zipped.infolist()]
    data = bytearray(content)
    for start in starts:
        data[start + 10] ^= 1
    return bytes(data)


def test_sheets_are_chosen_by_name_or_number(book):
    content = ex.xlsx(**{"Notes": [["Version", 2]], "1": ROWS, "Old": [["x", "y"], [7, 8]]})
    doubted(content, "--sheet 1.*--sheet Old", POINTS, [[7, 8]], book)
    for sheet, points in (("old", [[7, 8]]), (3, [[7, 8]]), ("3", [[7, 8]]), ("1", POINTS)):
        clean(content, points, book, sheet=sheet)
    with pytest.raises(InputError, match=r'no sheet "4".*3 "Old"'):
        book(content, sheet=4)
    clean(ex.xlsx(Notes=[["Version", 2]], Data=ROWS, Empty=[]), POINTS, book)


def test_a_first_row_of_years_in_a_workbook(book):
    xy = SITES[:, :2]
    content = ex.xlsx(One=[[2019, 2020], *xy.tolist()])
    doubted(content, "header", np.r_[[[2019, 2020]], xy], xy, book)


def test_totals_in_a_workbook(book):
    reading = book(ex.xlsx(One=[*ROWS, ["Summe", 4.5, 6.125]]))
    assert reading.points.tolist() == POINTS and "row 4" in reading.warnings[0]


def test_an_archive_that_calamine_turns_down(book):
    dated = [
        [*row, day]
        for row, day in zip(ROWS, ["when", *[datetime.date(2020, 2, 3)] * 2], strict=True)
    ]
    content = ex.xlsx(One=[[], *([None, *row] for row in dated)])
    for own in (content, with_two_times(content)):
        columns = clean(own, POINTS, book).details.columns
        assert {key: column.tolist() for key, column in columns.items()} == {
            "site": ["Åby", "b"],
            "when": ["2020-02-03"] * 2,
        }
    clean(with_two_times(ex.ods(ROWS)), POINTS, book)


def test_a_stray_space_far_from_the_table(book):
    def with_space(place):
        cell = f'<c r="{place}1048576" t="inlineStr"><is><t> </t></is></c>'
        row = f'<row r="1048576">{cell}</row></sheetData>'.encode()
        return changed(ex.xlsx(One=ROWS), lambda sheet: sheet.replace(b"</sheetData>", row))

    clean(with_space("Z"), POINTS, book)
    with pytest.raises(InputError, match=r"spans 17,179,869,184 cells.*stray"):
        book(with_space("XFD"))
    with pytest.raises(InputError, match="spans 99,614,720 cells"):  # within calamine's own limit
        book(with_space("CQ"))


@pytest.mark.parametrize("rows", [[*ROWS, ["c", "=1+8", 2]], [*ROWS, [None, "=1+8", "=2+5"]]])
def test_a_formula_with_no_stored_result_is_refused(book, rows):
    with pytest.raises(InputError, match=r"Row 4, column 2 \(x\).*no stored result"):
        book(ex.xlsx(One=rows))


def test_such_a_formula_in_a_row_of_statistics_is_left_out(book):
    reading = book(ex.xlsx(One=[*ROWS, ["Mean", "=AVERAGE(B2:B3)", "=AVERAGE(C2:C3)"]]))
    assert reading.points.tolist() == POINTS and "1 row of totals" in reading.warnings[0]


def test_such_a_formula_beside_the_coordinates_does_no_harm(book):
    clean(ex.xlsx(One=[[*ROWS[0], "t"], *([*row, "=1+8"] for row in ROWS[1:])]), POINTS, book)


def test_cells_that_do_not_say_where_they_are(book):
    content = changed(ex.xlsx(One=ROWS), partial(re.sub, rb' r="\w+"', b""))
    clean(content, POINTS, book)
    clean(with_two_times(content), POINTS, book)
    far = b"<row/>" * 100_000 + b"<row>" + b"<c/>" * 16_000 + b"<c><v>1</v></c></row></sheetData>"
    with pytest.raises(InputError, match="spans 1,600"):
        book(changed(content, lambda sheet: sheet.replace(b"</sheetData>", far)))


def test_a_stray_cell_in_an_open_document(book):
    stray = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/>'
        '</table:table-row><table:table-row><table:table-cell table:number-columns-repeated="25"/>'
        '<table:table-cell office:value-type="string"/></table:table-row>'
    )
    assert book(ex.ods(ROWS, stray)).points.tolist() == POINTS


def test_an_old_workbook(opened):
    read = partial(opened, "a.xls")
    assert clean(XLS, POINTS, read).details.columns["site"].tolist() == ["Åby", "b"]
    with pytest.raises(InputError, match='"About" has no rows of numbers'):
        read(XLS, sheet=1)
    cell = b"\xfd\x00\x0a\x00" + struct.pack("<HH", 2, 0)
    with pytest.raises(InputError, match="spans"):
        read(XLS.replace(cell, cell[:4] + b"\xff" * 4))


def test_damaged_old_workbooks_give_points_or_a_refusal(opened):
    rng = random.Random(0)
    for _ in range(200):
        data = bytearray(XLS)
        at = rng.randrange(len(data) - 4)
        data[at : at + 4] = rng.choice([b"\xff\xff\xff\x7f", rng.randbytes(4), bytes(4)])
        try:
            assert opened("a.xls", bytes(data)).points.size
        except InputError as error:
            assert str(error).endswith(".")


def test_shared_strings_and_formulas(book):
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    items = "<t>x</t>", "<r><t>y</t></r><r><t>(mm)</t></r><rPh><t>no</t></rPh>", "<t> </t>"
    strings = "".join(f"<si>{item}</si>" for item in items)
    rows = (
        '<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>'
        '<row r="2"><c r="A2"><v>1.5</v></c><c r="B2"><f>1+1</f><v>2</v></c></row>'
        '<row r="3"><c r="A3"><v>3</v></c><c r="B3"><v>4.125</v></c></row>'
    )
    for stray in ("", '<row r="900000"><c r="Z900000" t="s"><v>2</v></c></row>'):
        with zipfile.ZipFile(io.BytesIO(ex.xlsx(One=ROWS))) as zipped:
            members = {name: zipped.read(name) for name in zipped.namelist()}
        members[SHEET] = f"<worksheet {space}><sheetData>{rows}{stray}</sheetData></worksheet>"
        members["xl/sharedStrings.xml"] = f'<sst {space} uniqueCount="4000000000">{strings}</sst>'
        assert clean(ex.zipped(members), POINTS, book).columns == ("x", "y(mm)")
