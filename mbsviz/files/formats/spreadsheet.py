"""Excel and OpenDocument workbooks, through python-calamine."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import IO, TYPE_CHECKING

from mbsviz.files import layers
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input, library_errors, missing_package
from mbsviz.files.streams import archive
from mbsviz.files.streams.text import is_comment
from mbsviz.files.tables.cells import Exact
from mbsviz.files.tables.grid import Grid, restarting
from mbsviz.files.tables.layout import find_layout
from mbsviz.files.tables.names import names_coordinates
from mbsviz.files.tables.splitting import TextRow
from mbsviz.files.workbooks import extent, xls, xlsx
from mbsviz.solver.checks import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

# The number of a sheet's last row, and a way to go through its rows with their numbers.
Loaded = tuple[int, Callable[[], Iterator[tuple[int, list[str]]]]]


@dataclass
class _Sheet:
    name: str
    visible: bool
    load: Callable[[], Loaded]
    may_hold_points: bool = False  # found out when its claim is looked at

    @cached_property
    def loaded(self) -> Loaded:
        with library_errors("spreadsheet"):
            return self.load()

    def rows(self, source: Input, advance: bool = False) -> Iterator[TextRow]:
        height, numbered = self.loaded
        with library_errors("spreadsheet"):
            for count, (number, cells) in enumerate(numbered(), 1):
                yield TextRow(number, cells, is_comment(cells[0]) and not any(cells[1:]))
                if count % 1000 == 0:
                    source.report(0.4 + 0.6 * number / max(1, height) if advance else 0.0)


def recognise(source: Input) -> bool:
    names = {name.replace("\\", "/").lower() for name in archive.names(source)}
    return source.head.startswith(xls.MAGIC) or "xl/workbook.xml" in names or "content.xml" in names


def _text(cell: object) -> str:
    if type(cell) is float or type(cell) is int:
        return Exact(repr(cell).removesuffix(".0"))
    return str(cell).strip()


def _laid_out(book: "CalamineWorkbook", name: str) -> Loaded:
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    if sheet.start is None or sheet.end is None:
        return 0, lambda: iter(())
    # The library gives empty rows above the first cell, but not empty columns to its left.
    margin = [""] * sheet.start[1]

    def numbered() -> Iterator[tuple[int, list[str]]]:
        for number, values in enumerate(sheet.iter_rows(), 1):
            if values.count("") < len(values):
                yield number, margin + [_text(value) for value in values]

    return sheet.end[0] + 1, numbered


def _sparse(book: xlsx.Book, part: str) -> Loaded:
    rows = book.rows(part)
    width = 1 + max((max(cells) for _, cells in rows if len(cells) > 1), default=0)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        for number, cells in rows:
            row = [""] * max(width, max(cells) + 1)
            for column, text in cells.items():
                row[column] = text
            yield number, row

    return max((number for number, _ in rows), default=0), numbered


def _by_calamine(file: IO[bytes]) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)
    return [
        _Sheet(
            own.name, own.visible == SheetVisibleEnum.Visible, partial(_laid_out, book, own.name)
        )
        for own in book.sheets_metadata
    ]


def _repacked(zipped: zipfile.ZipFile) -> IO[bytes]:
    """The same archive without its oddities, such as two times for one member."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(zipped.namelist()):
            copy.writestr(name, zipped.read(name))
    return file


def _sheets(source: Input) -> list[_Sheet]:
    from python_calamine import CalamineError

    if source.head.startswith(xls.MAGIC):
        extent.check_together(xls.extents(source))
        return _by_calamine(source.file)
    zipped = archive.open_zip(source)  # it holds nothing but the source's file
    if "content.xml" in zipped.namelist():
        extent.check_together(extent.of_ods(source, zipped))
        with suppress(CalamineError):
            return _by_calamine(source.file)
        return _by_calamine(_repacked(zipped))
    if any(name.lower().endswith("workbook.bin") for name in zipped.namelist()):
        raise InputError("This is a binary Excel workbook; save it as xlsx, ods or CSV.")
    extents = extent.of_xlsx(source, zipped)

    def plainly() -> list[_Sheet]:
        book = xlsx.Book(source, zipped, extents)
        return [
            _Sheet(name, shown, partial(_sparse, book, part)) for name, shown, part in book.sheets
        ]

    def either(sheet: _Sheet) -> Loaded:
        with suppress(CalamineError):
            return sheet.load()
        return {own.name: own for own in plainly()}[sheet.name].load()

    if not any(own.is_sparse for own in extents.values()):
        with suppress(CalamineError):
            return [replace(own, load=partial(either, own)) for own in _by_calamine(source.file)]
    return plainly()


def _claim(source: Input, sheet: _Sheet) -> int:
    """2 if a sheet names coordinates or the chosen columns, 1 if it has numbers, or else 0."""
    chosen = source.columns if isinstance(source.columns, tuple) else ()
    asked = {name.casefold() for name in chosen if isinstance(name, str)}
    said = source.said()
    layout = find_layout(source, sheet.rows(source), "row")
    source.take_back(said)
    if layout is None:
        return 0
    sheet.may_hold_points = sum(1 + bool(c.place) for c in layout.columns if c.kind != "text") > 1
    names = [column.name.casefold() for column in layout.columns]
    placed = any(column.place and column.place.sure for column in layout.columns)
    return 1 + (asked.issubset(names) if asked else placed or names_coordinates(names))


def _best_sheet(source: Input, sheets: list[_Sheet]) -> _Sheet:
    """The first with the best claim, and a doubt if another has as good a one."""
    best: list[_Sheet] = []
    most, refusal = 1, None
    for sheet in sheets:
        try:
            claim = _claim(source, sheet)
        except InputError as error:
            if not best and sheet is sheets[0]:
                raise
            claim, refusal = 0, refusal or error
            sheet.may_hold_points = True
        if claim >= most:
            best, most = [*best, sheet] if claim == most else [sheet], claim
        if not best or sheet is not best[0]:
            vars(sheet).pop("loaded", None)  # to hold no more than two sheets at once
    if not best or (refusal and most < 2):
        raise refusal or InputError("No points were found: no visible sheet has rows of numbers.")
    if lesser := [quoted(own.name) for own in sheets if own.may_hold_points and own not in best]:
        source.warn(f"Left out other sheets with numbers: {listed(lesser)}. --sheet chooses one.")
    if len(best) > 1:
        names = [sheet.name for sheet in best]
        source.doubt(
            f"Several sheets may hold the points ({listed(list(map(quoted, names)))}), and "
            f"{quoted(names[0])} was read. Name one with --sheet.",
            "Which sheet holds the points?",
            [(name, {"sheet": name}) for name in names],
        )
    return best[0]


def _read_sheet(source: Input, sheet: _Sheet) -> Collector:
    layout = find_layout(source, sheet.rows(source), "row")
    if layout is None:
        raise InputError(f"No points were found: {quoted(sheet.name)} has no rows of numbers.")
    grid = Grid(source, layout, lambda: sheet.rows(source), "row")
    for row in sheet.rows(source, advance=True):
        grid.add(row)
    return grid.finish()


def read(source: Input) -> Collector:
    try:
        import python_calamine  # noqa: F401
    except ImportError:
        raise missing_package("spreadsheets", "python-calamine") from None
    with library_errors("spreadsheet"):
        sheets = _sheets(source)
    visible = [sheet for sheet in sheets if sheet.visible]
    asked = layers.pick(source, [sheet.name for sheet in sheets], "sheet")
    sheet = _best_sheet(source, visible) if asked is None else sheets[asked]
    if others := [quoted(own.name) for own in visible if own is not sheet]:
        source.note(f"Read the sheet {quoted(sheet.name)}, and not {listed(others)}.")
    if asked is None and (hidden := [quoted(own.name) for own in sheets if not own.visible]):
        source.warn(f"Left out hidden sheets: {listed(hidden)}. --sheet chooses one.")
    return restarting(source, lambda: _read_sheet(source, sheet))
