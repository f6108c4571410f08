"""A plain reader of xlsx, for workbooks that calamine turns down or would lay out too large."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from xml.etree.ElementTree import Element, iterparse

from mbsviz.files.source import Input
from mbsviz.files.tables.cells import Exact
from mbsviz.files.workbooks.extent import MAX_CELLS, Extent, column_number
from mbsviz.solver.checks import InputError

_DATE_FORMATS = {*range(14, 23), 45, 46, 47}
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.|General', re.IGNORECASE)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _string(element: Element) -> str:
    """The text of a cell in its runs, without the guide to its pronunciation."""
    runs = (part for own in element if _tag(own) != "rPh" for part in own.iter())
    return "".join(run.text or "" for run in runs if _tag(run) == "t").strip()


class Book:
    """`sheets` has the name of each, whether it is visible, and its part."""

    def __init__(self, source: Input, zipped: zipfile.ZipFile, extents: dict[str, Extent]) -> None:
        self._source, self._zipped, self._extents = source, zipped, extents
        self._parts = {name.replace("\\", "/").lstrip("/").lower(): name for name in extents}
        main = self._links("").get("officeDocument", "xl/workbook.xml")
        self._linked = self._links(main)
        self._epoch = datetime(1899, 12, 30)
        self.sheets = []
        for own in self._elements(main, "sheet", "workbookPr"):
            if own.get("date1904") in ("1", "true"):
                self._epoch = datetime(1904, 1, 1)
            link = next((value for key, value in own.items() if key.endswith("}id")), "")
            if link in self._linked:
                visible = own.get("state", "visible") == "visible"
                self.sheets.append((own.get("name", ""), visible, self._linked[link]))
        if not self.sheets:
            raise InputError("This spreadsheet is damaged: it lists no sheets.")

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        if part.lower() not in self._parts:
            return
        with self._zipped.open(self._parts[part.lower()]) as file:
            for count, (_, element) in enumerate(iterparse(file), 1):
                if _tag(element) in tags:
                    yield element
                    element.clear()
                if count % 5000 == 0:
                    self._source.report()

    def _links(self, part: str) -> dict[str, str]:
        """The parts that a part refers to, by id and by type."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            target = posixpath.join(folder, link.get("Target", "").replace("\\", "/"))
            for key in (link.get("Id", ""), link.get("Type", "").rpartition("/")[2]):
                links[key] = posixpath.normpath(target).lstrip("/")
        return links

    @cached_property
    def _strings(self) -> list[str]:
        part = self._linked.get("sharedStrings", "xl/sharedStrings.xml")
        return [_string(item) for item in self._elements(part, "si")]

    @cached_property
    def _date_styles(self) -> set[str]:
        formats, styles = set(map(str, _DATE_FORMATS)), set()
        for own in self._elements(self._linked.get("styles", ""), "numFmt", "cellXfs"):
            if re.search("[dmyhs]", _LITERAL.sub("", own.get("formatCode", "")).lower()):
                formats.add(own.get("numFmtId", ""))
            styles |= {str(i) for i, style in enumerate(own) if style.get("numFmtId") in formats}
        return styles

    def _value(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(_string(own) for own in cell if _tag(own) == "is")
        text = next((own.text or "" for own in cell if _tag(own) == "v"), "").strip()
        if not text or kind not in ("s", "n", "b"):
            return "" if kind == "e" else text
        if kind != "n":
            return self._strings[int(text)] if kind == "s" else str(text == "1")
        if cell.get("s") in self._date_styles and 0 <= float(text) < 2e6:
            moment = self._epoch + timedelta(seconds=round(float(text) * 86400))
            return str(moment).removesuffix(" 00:00:00")
        return Exact(repr(float(text)).removesuffix(".0"))

    def rows(self, part: str) -> list[tuple[int, dict[int, str]]]:
        """The number of each row that holds something, and its cells by their columns from 0."""
        bound = self._extents.get(self._parts.get(part.lower(), ""), Extent())
        if not bound.placed and bound.is_sparse:
            raise bound.refusal()
        found, extent, number = [], Extent(), 0
        for row in self._elements(part, "row"):
            number = int(float(row.get("r", number + 1)))
            cells, column = {}, 0
            for cell in row:
                place = re.fullmatch(r"\$?([A-Za-z]+)\$?(\d+)", cell.get("r", ""))
                column = column_number(place[1].encode()) if place else column + 1
                if text := self._value(cell):
                    cells[column - 1] = text
                    extent.height = max(extent.height, int(place[2]) if place else 1, number)
                    extent.width = max(extent.width, column)
            if extent.cells > MAX_CELLS:
                raise extent.refusal()
            if cells:
                found.append((number, cells))
        return found
