"""How far a workbook's sheets reach, measured before any is laid out.

calamine lays a sheet out as a full rectangle, and aborts the process if that cannot be had.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.solver.checks import InputError

MAX_CELLS = 30_000_000
_FEW_CELLS = 1_000_000  # any rectangle of this size is quick
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]*)\$?(\d+)["']""")
_FILLED = re.compile(rb"<(?:\w+:)?(?:c|row)(\s[^<>]*[^/<>]|\s?)>")
_XML = re.compile(rb"<(\?xml|\w*:?worksheet)")
_ROW = re.compile(rb"<(?:\w+:)?row[\s/>]")
_CELL = re.compile(rb"<(?:\w+:)?c[\s/>]")
_UNCOMPUTED = re.compile(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>|</c)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*|/)?>")
_ODS_REPEAT = re.compile(rb"""-repeated\s*=\s*["']\+?(\d+)""")


@dataclass
class Extent:
    height: int = 0
    width: int = 0
    written: int = 0  # the cells that the file spells out
    placed: bool = True  # whether each says where it is

    @property
    def cells(self) -> int:
        return self.height * self.width

    @property
    def is_sparse(self) -> bool:
        return self.cells > min(MAX_CELLS, max(_FEW_CELLS, 30 * self.written))

    def refusal(self) -> InputError:
        cause = f"the limit is {MAX_CELLS:,}"
        if self.cells <= MAX_CELLS:
            cause = f"only {self.written:,} of them are written out"
        return InputError(
            f"A sheet spans {self.cells:,} cells, as far as row {self.height:,} and column "
            f"{self.width:,}, and {cause}. Delete any stray cells far from the table."
        )


def column_number(letters: bytes) -> int:
    return sum((c - 64) * 26**i for i, c in enumerate(letters.upper()[:8][::-1]))


def _xml_blocks(source: Input, zipped: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A member in pieces that end between tags; nothing of a picture or the like."""
    size, rest = zipped.getinfo(name).file_size, b""
    with zipped.open(name) as file:
        if not name.endswith(".xml") and not _XML.search(file.read(512)):
            return
        file.seek(0)
        while block := file.read(BLOCK_BYTES):
            whole, mark, rest = (rest + block).rpartition(b">")
            if len(rest) > 16 * BLOCK_BYTES:
                raise InputError("This spreadsheet is damaged: a part of it is not XML.")
            if _UNCOMPUTED.search(whole):
                source.warn(
                    "The workbook has formulas with no stored result, which were read as empty. "
                    "Open and save it in a spreadsheet program."
                )
            yield whole + mark
            source.report(0.3 * file.tell() / size)


def _reach(extent: Extent, references: list[tuple[bytes, bytes]]) -> None:
    extent.width = max([extent.width, *map(column_number, {own for own, _ in references})])
    extent.height = max([extent.height, *(int(row[:12]) for _, row in references)])


def _placed(blocks: Iterator[bytes]) -> Extent:
    """The rectangle that reaches the last row and column in use, if every cell says where it is."""
    extent = Extent()
    for block in blocks:
        tags = _FILLED.findall(block)
        references = _REFERENCE.findall(b"".join(tags))
        if len(references) < len(tags):
            return Extent(placed=False)
        extent.written += len(tags)
        _reach(extent, references)
    return extent


def _unplaced(blocks: Iterator[bytes]) -> Extent:
    """A bound on the same, where rows and cells may simply follow one another."""
    extent = Extent(placed=False)
    rows = run = longest = 0
    for block in blocks:
        _reach(extent, _REFERENCE.findall(block))
        first, *others = _ROW.split(block)
        rows += sum(not re.match(rb"[^<>]*\br\s*=", row) for row in others)
        run += len(_CELL.findall(first))
        longest = max([longest, run, *(len(_CELL.findall(row)) for row in set(others))])
        run = len(_CELL.findall(others[-1])) if others else run
        extent.written += len(_CELL.findall(block))
    extent.height += rows
    extent.width += longest
    return extent


def of_xlsx(source: Input, zipped: zipfile.ZipFile) -> dict[str, Extent]:
    """The extent of each part. Unpacking them all catches one that understates its size."""
    extents = {}
    for name in zipped.namelist():
        extent = _placed(_xml_blocks(source, zipped, name))
        extents[name] = extent if extent.placed else _unplaced(_xml_blocks(source, zipped, name))
    return extents


def of_ods(source: Input, zipped: zipfile.ZipFile) -> list[Extent]:
    """The extent of each sheet, where one tag may stand for many rows or cells."""
    extents = [Extent()]
    row = column = 0
    for name in zipped.namelist():
        for block in _xml_blocks(source, zipped, name):
            for tag, attributes in _ODS_TAG.findall(block) if name == "content.xml" else ():
                repeat = _ODS_REPEAT.search(attributes)
                count = int(repeat[1][:12]) if repeat else 1
                if tag == b"table":
                    extents.append(Extent())
                    row = 0
                elif tag == b"table-row":
                    row, column = row + count, 0
                else:
                    column += count
                    if b"value" in attributes or b"formula" in attributes:
                        last = extents[-1]
                        last.height, last.width = row, max(last.width, column)
                        last.written += 1
    return extents


def check_together(extents: list[Extent]) -> None:
    """For the formats whose sheets are all laid out at once."""
    written = sum(extent.written for extent in extents)
    if Extent(sum(extent.cells for extent in extents), 1, written).is_sparse:
        largest = max(extents, key=lambda extent: extent.cells)
        if largest.is_sparse:
            raise largest.refusal()
        raise InputError(
            "Together the sheets span too many cells; save the one you need by itself."
        )
