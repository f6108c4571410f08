"""Excel and OpenDocument workbooks, through python-calamine."""

import re
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mbsviz.files import archive
from mbsviz.files.collector import Collector
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import BLOCK_BYTES, Source, library_errors, missing_package
from mbsviz.files.tables.cells import Exact
from mbsviz.files.tables.columns import names_coordinates
from mbsviz.files.tables.grid import Grid, restarting
from mbsviz.files.tables.layout import find_layout
from mbsviz.files.tables.splitting import Row
from mbsviz.files.text import is_comment
from mbsviz.solver.checks import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# calamine lays a sheet out as a full rectangle, and aborts the process if that cannot be had.
MAX_CELLS = 30_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_FILLED = re.compile(rb"<(?:\w+:)?(?:c|row)(\s[^<>]*[^/<>])>")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*|/)?>")
_ODS_REPEAT = re.compile(rb"""-repeated\s*=\s*["']\+?(\d+)""")


def recognise(source: Source) -> bool:
    names = archive.names(source)
    return (
        source.head.startswith(_OLD_EXCEL) or "xl/workbook.xml" in names or "content.xml" in names
    )


def _xml_blocks(source: Source, zipped: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A member in pieces that end between tags."""
    size, rest = zipped.getinfo(name).file_size, b""
    with zipped.open(name) as file:
        while block := file.read(BLOCK_BYTES):
            whole, mark, rest = (rest + block).rpartition(b">")
            if len(rest) > 16 * BLOCK_BYTES:
                raise InputError("This spreadsheet is damaged: a part of it is not XML.")
            yield whole + mark
            source.report(0.3 * file.tell() / size)


def _xlsx_cells(blocks: Iterator[bytes]) -> int:
    """The area of the rectangle that reaches the last row and the last column in use."""
    height = width = 1
    for block in blocks:
        references = _REFERENCE.findall(b"".join(_FILLED.findall(block)))
        for letters in {letters.upper() for letters, _ in references}:
            width = max(width, sum((c - 64) * 26**i for i, c in enumerate(letters[:8][::-1])))
        height = max([height, *(int(row[:12]) for _, row in references)])
    return height * width


def _ods_cells(blocks: Iterator[bytes]) -> int:
    """The same over all sheets, where one tag may stand for many rows or cells."""
    total = height = width = row = column = 0
    for block in blocks:
        for tag, attributes in _ODS_TAG.findall(block):
            repeat = _ODS_REPEAT.search(attributes)
            count = int(repeat[1][:12]) if repeat else 1
            if tag == b"table":
                total, height, width, row = total + height * width, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes or b"formula" in attributes:
                    height, width = row, max(width, column)
    return total + height * width


def _check_extent(source: Source) -> None:
    with library_errors("spreadsheet"), archive.open_zip(source) as zipped:
        for name in zipped.namelist():
            # Every part is unpacked here, where one that understates its size is caught.
            blocks = _xml_blocks(source, zipped, name) if name.endswith(".xml") else iter(())
            cells = _ods_cells(blocks) if name == "content.xml" else _xlsx_cells(blocks)
            if cells > MAX_CELLS:
                raise InputError(f"A sheet spans {cells:,} cells; the limit is {MAX_CELLS:,}.")


def _text(cell: object) -> str:
    if type(cell) is float or type(cell) is int:
        return Exact(repr(cell).removesuffix(".0"))
    return str(cell).strip()


def _rows(source: Source, sheet: "CalamineSheet", advance: bool = False) -> Iterator[Row]:
    if sheet.start is None or sheet.end is None:
        return
    # The library gives empty rows above the first cell, but not empty columns to its left.
    margin = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells = margin + [_text(value) for value in values]
        comment = is_comment(cells[0]) and not any(cells[1:])
        yield Row(number, cells, comment)
        if number % 1000 == 0:
            source.report(0.4 + 0.6 * number / (sheet.end[0] + 1) if advance else 0.0)


def _read_sheet(source: Source, sheet: "CalamineSheet") -> Collector:
    layout = find_layout(source, _rows(source, sheet), "row")
    assert layout is not None
    grid = Grid(source, layout, lambda: _rows(source, sheet), "row")
    for row in _rows(source, sheet, advance=True):
        grid.add(row)
    return grid.finish()


def _best_sheet(source: Source, sheets: Iterator["CalamineSheet"]) -> "CalamineSheet":
    """The first sheet that names coordinates or the wanted columns, else the first with numbers."""
    chosen = source.columns if isinstance(source.columns, tuple) else ()
    wanted = {name.casefold() for name in chosen if isinstance(name, str)}
    first = None
    for sheet in sheets:
        layout = find_layout(source, _rows(source, sheet), "row")
        source.notes.clear()
        if layout is not None:
            names = [column.name.casefold() for column in layout.columns]
            if wanted.issubset(names) if wanted else names_coordinates(names):
                return sheet
            first = first or sheet
    if first is None:
        raise InputError("No points were found: no sheet has rows of numbers.")
    return first


def read(source: Source) -> Collector:
    if source.head.startswith(_OLD_EXCEL):
        raise InputError(
            "This is an old or password-protected Office file; save it as xlsx, ods or CSV."
        )
    try:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum
    except ImportError:
        raise missing_package("spreadsheets", "python-calamine") from None
    _check_extent(source)
    source.file.seek(0)
    with library_errors("spreadsheet"):
        book = CalamineWorkbook.from_filelike(source.file)
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        sheet = _best_sheet(source, map(book.get_sheet_by_name, names))
    if others := [quoted(name) for name in names if name != sheet.name]:
        source.notes.append(f"Read the sheet {quoted(sheet.name)}, and not {listed(others)}.")
    return restarting(source, lambda: _read_sheet(source, sheet))
