"""Excel and OpenDocument workbooks, through python-calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import fromstring

from mbsviz.files import archive, layers
from mbsviz.files.found import Found
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.cells import UNSTORED, Exact
from mbsviz.files.tables.grid import Grid
from mbsviz.files.tables.layout import find_layout
from mbsviz.files.tables.names import names_coordinates
from mbsviz.files.tables.splitting import Row
from mbsviz.files.text import batches, is_comment
from mbsviz.solver.checks import InputError

_NO_RESULT = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def recognise(source: Input) -> bool:
    is_old = source.head.startswith(b"\xd0\xcf\x11\xe0")
    return is_old or bool(archive.members(source, "workbook.xml", "workbook.bin", "content.xml"))


def _opened(source: Input) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    source.file.seek(0)
    try:
        return CalamineWorkbook.from_filelike(source.file)
    except CalamineError:
        # It turns down an archive with oddities, such as two times for one member.
        zipped, file = archive.open_zip(source), io.BytesIO()
        with zipfile.ZipFile(file, "w") as copy:
            for name in set(zipped.namelist()):
                copy.writestr(name, zipped.read(name))
        return CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue()))


def _unstored(source: Input, name: str) -> dict[int, list[int]]:
    """By row, the columns whose formulas were never worked out. To calamine they are empty."""
    found: dict[int, list[int]] = {}
    if {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.members(source)):
        zipped = archive.open_zip(source)
        sheets = fromstring(zipped.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        ids = [
            value
            for sheet in sheets
            if sheet.get("name") == name
            for value in sheet.attrib.values()
        ]
        links = fromstring(zipped.read("xl/_rels/workbook.xml.rels"))
        targets = [
            link.get("Target", "").lower().lstrip("/") for link in links if link.get("Id") in ids
        ]
        for part in archive.members(source, *targets) if targets else ():
            for letters, row in (
                _NO_RESULT.findall(xml) if b"<f" in (xml := zipped.read(part)) else ()
            ):
                column = sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1]))
                found.setdefault(int(row), []).append(column - 1)
    return found


def _rows(source: Input, sheet: Any, unstored: dict[int, list[int]]) -> Iterator[Row]:
    # The library gives empty rows above the first cell, but not empty columns to its left.
    margin = [""] * (sheet.start or (0, 0))[1]
    rows = iter(sheet.iter_rows() if sheet.start else ())
    for number in range(1, max([1 + (sheet.end or (0, 0))[0], *unstored]) + 1):
        values = next(rows, [])
        if values.count("") < len(values) or number in unstored:
            cells = margin + [
                Exact(repr(v).removesuffix(".0")) if type(v) in (float, int) else str(v).strip()
                for v in values
            ]
            for column in unstored.get(number, ()):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = UNSTORED
            yield Row(number, cells, "`" if is_comment(cells[0]) and not any(cells[1:]) else "")


def _claim(source: Input, sheet: Any) -> int:
    """3 if a sheet names coordinates or the chosen columns, 2 or 1 if it has numbers, or else 0."""
    try:
        layout = find_layout(replace(source, remarks=[]), _rows(source, sheet, {}), "row")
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


def _best_sheet(source: Input, book: Any) -> Any:
    """The first visible one with the best claim, and a doubt if another has as good a one."""
    claims, best, hidden = {}, None, []
    for own in book.sheets_metadata:
        if not str(own.visible).endswith(".Visible"):
            hidden.append(quoted(own.name))
        elif str(own.typ).endswith("WorkSheet"):
            sheet = book.get_sheet_by_name(own.name, load_merged_cells=False)
            claims[own.name] = _claim(source, sheet) if len(book.sheet_names) > 1 else 1
            best = sheet if best is None or claims[own.name] > claims[best.name] else best
            source.report()
    if best is None or not (most := claims[best.name]):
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
    sheet = _best_sheet(source, book) if asked is None else book.get_sheet_by_index(asked, load_merged_cells=False)
    if len(book.sheet_names) > 1:
        source.note(f"Read the sheet {quoted(sheet.name)}.")
    unstored = _unstored(source, sheet.name)
    if (layout := find_layout(source, _rows(source, sheet, unstored), "row")) is None:
        cause = UNSTORED if unstored else "no rows of numbers"
        raise InputError(f"No points were found: {quoted(sheet.name)} has {cause}.")
    grid = Grid(source, layout, "row")
    for batch in batches(_rows(source, sheet, unstored), 2000):
        grid.add_rows(batch)
        source.report(batch[-1].line / (sheet.height + 1))
    grid.look_at(batch)
    return grid.finish()
