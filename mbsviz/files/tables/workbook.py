"""Excel and OpenDocument workbooks, through python-calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import fromstring

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from mbsviz.files import archive, layers
from mbsviz.files.found import Found
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.files.tables.cells import UNSTORED, Exact
from mbsviz.files.tables.grid import Grid
from mbsviz.files.tables.layout import find_layout
from mbsviz.files.tables.names import names_coordinates
from mbsviz.files.tables.splitting import FENCE, Row
from mbsviz.files.text import batches, is_comment
from mbsviz.solver.checks import InputError

# A cell of an xlsx sheet with a formula and no value. One of the type "str" has worked out to "".
_NO_RESULT = re.compile(
    rb'<(?:\w+:)?c (?![^>]*t="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>\s*'
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*(?:<[\w:]*v ?/>|<[\w:]*v></[\w:]*v>)?\s*</"
)
_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
_STRAY = "Delete any stray cells far from the table"


class _LoadedSheet(NamedTuple):
    values: CalamineSheet
    # By row, the columns whose formulas were never worked out. To calamine they are empty.
    unstored: dict[int, list[int]]


def recognise(source: Input) -> bool:
    is_old = source.head.startswith(b"\xd0\xcf\x11\xe0")
    return is_old or bool(archive.members(source, "workbook.xml", "workbook.bin", "content.xml"))


def _opened(source: Input) -> CalamineWorkbook:
    source.file.seek(0)
    with suppress(CalamineError):
        return CalamineWorkbook.from_filelike(source.file)
    if names := archive.members(source):
        # It turns down an archive with oddities, such as two times for one member.
        zipped, file = archive.open_zip(source), io.BytesIO()
        with zipfile.ZipFile(file, "w") as copy:
            for name in set(names):
                copy.writestr(name, zipped.read(name))
        file.seek(0)
        with suppress(CalamineError):
            return CalamineWorkbook.from_filelike(file)
    raise InputError(
        "This Office file is damaged, password-protected or no workbook, or a sheet spans too many "
        f"cells. {_STRAY}, and save it as xlsx, ods or CSV."
    )


def _too_wide(name: str, cells: int) -> InputError:
    return InputError(
        f"The sheet {quoted(name)} spans {cells:,} cells, too many to read. {_STRAY}."
    )


def _sheet_xml(source: Input, name: str) -> Iterator[bytes]:
    """The XML of an xlsx sheet, some whole rows at a time. Other workbooks give none."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.members(source)):
        return
    zipped = archive.open_zip(source)
    sheets = fromstring(zipped.read("xl/workbook.xml")).findall(".//{*}sheet")
    ids = [value for s in sheets if s.get("name") == name for value in s.attrib.values()]
    links = fromstring(zipped.read("xl/_rels/workbook.xml.rels"))
    target = next(link.get("Target", "") for link in links if link.get("Id") in ids)
    with zipped.open(archive.members(source, target.lower().lstrip("/"))[0]) as file:
        rest = b""
        while block := file.read(BLOCK_BYTES):
            rows, _, rest = (rest + block).rpartition(b"row>")
            source.report()
            yield rows


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((letter - ord("@")) * 26**k for k, letter in enumerate(letters[::-1]))


def _load(source: Input, book: CalamineWorkbook, name: str) -> _LoadedSheet:
    unstored: dict[int, list[int]] = {}
    width = height = written = 0
    for xml in _sheet_xml(source, name):
        for letters, row in _NO_RESULT.findall(xml) if b"f>" in xml else ():
            unstored.setdefault(int(row), []).append(_column_number(letters) - 1)
        if places := _FILLED.findall(xml):
            width = max(width, *map(_column_number, {letters for letters, _ in places}))
            height, written = int(places[-1][1]), written + len(places)
    # calamine takes 32 bytes for each cell as far as the last, and ends the process if it cannot.
    if width * height > max(30_000_000, 10 * written):
        raise _too_wide(name, width * height)
    try:
        return _LoadedSheet(book.get_sheet_by_name(name, load_merged_cells=False), unstored)
    except CalamineError as error:
        if size := re.search(r"(\d+) cells requested", str(error)):
            raise _too_wide(name, int(size[1])) from None
        raise


def _cell(value: object) -> str:
    is_number = type(value) in (float, int)
    return Exact(repr(value).removesuffix(".0")) if is_number else str(value).strip()


def _rows(loaded: _LoadedSheet) -> Iterator[Row]:
    sheet, unstored = loaded
    # The library gives empty rows above the first cell, but not empty columns to its left.
    margin = [""] * sheet.start[1] if sheet.start else []
    rows = iter(sheet.iter_rows() if sheet.start else ())
    last = max([sheet.end[0] + 1 if sheet.end else 0, *unstored])
    for number in range(1, last + 1):
        values = next(rows, [])
        if values.count("") < len(values) or number in unstored:
            cells = [*margin, *map(_cell, values)]
            for column in unstored.get(number, ()):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = UNSTORED
            yield Row(number, cells, FENCE if is_comment(cells[0]) and not any(cells[1:]) else "")


def _claim(source: Input, sheet: _LoadedSheet) -> int:
    """3 if a sheet names coordinates or the chosen columns, 2 or 1 if it has numbers, or else 0."""
    try:
        layout = find_layout(replace(source, remarks=[]), _rows(sheet), "row")
    except InputError:
        return 2
    if layout is None:
        return 0
    chosen = source.columns if isinstance(source.columns, tuple) else ()
    asked = {name.casefold() for name in chosen if isinstance(name, str)}
    names = [head.name.casefold() for head in layout.heads]
    is_placed = any(head.place and head.place.sure for head in layout.heads)
    if asked.issubset(names) if asked else is_placed or names_coordinates(names):
        return 3
    return 1 + (sum(head.kind not in ("text", "empty") for head in layout.heads) > 1)


def _best_sheet(source: Input, book: CalamineWorkbook) -> _LoadedSheet:
    """The first visible one with the best claim, and a doubt if another has as good a one."""
    claims: dict[str, int] = {}
    best, hidden = None, []
    for entry in book.sheets_metadata:
        if entry.visible != SheetVisibleEnum.Visible:
            hidden.append(quoted(entry.name))
        elif entry.typ == SheetTypeEnum.WorkSheet:
            sheet = _load(source, book, entry.name)
            claims[entry.name] = _claim(source, sheet) if len(book.sheet_names) > 1 else 1
            if best is None or claims[entry.name] > claims[best.values.name]:
                best = sheet
            source.report()
    if best is None or not (most := claims[best.values.name]):
        raise InputError("No points were found: no visible sheet has rows of numbers.")
    layers.one_of(source, [name for name, claim in claims.items() if claim == most], "sheet")
    if lesser := [quoted(name) for name, claim in claims.items() if 1 < claim < most]:
        source.warn(f"Left out other sheets with numbers: {listed(lesser)}. --sheet chooses one.")
    if hidden:
        source.warn(f"Left out hidden sheets: {listed(hidden)}. --sheet chooses one.")
    return best


def read(source: Input) -> Found:
    book = _opened(source)
    asked = layers.pick(source, book.sheet_names, "sheet")
    sheet = (
        _best_sheet(source, book) if asked is None else _load(source, book, book.sheet_names[asked])
    )
    if len(book.sheet_names) > 1:
        source.note(f"Read the sheet {quoted(sheet.values.name)}.")
    if (layout := find_layout(source, _rows(sheet), "row")) is None:
        cause = UNSTORED if sheet.unstored else "no rows of numbers"
        raise InputError(f"No points were found: {quoted(sheet.values.name)} has {cause}.")
    grid = Grid(source, layout, "row")

    def add_all() -> None:
        for batch in batches(_rows(sheet), 2000):
            grid.add_rows(batch)
            source.report(batch[-1].line / (sheet.values.height + 1))

    return grid.read(add_all)
