"""A source as lines of text, in any encoding and with any line end, a block at a time."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.solver.checks import InputError

MAX_LINE = 2**22

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What spreadsheets write in place of a number.
# A spreadsheet's errors, in any language.
ERROR_VALUE = re.compile(r"#(?:N/[ABD]|NV|[¡¿]?[A-ZÀ-Ý]{3,}(?:/0)?[!?])")
_REMARK = re.compile(rf"(?!{ERROR_VALUE.pattern}|(?i:#n/a|#INF|#IND|#QNAN))#|(?<!:)//")
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, known by the mark or by the zero bytes that pad plain characters."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if 0 in head[:32] and max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_encoding(block: bytes) -> str:
    """A code page for text that is not UTF-8. Digits read alike in all; only names can differ."""
    # Detectors guess badly from the odd accent or degree sign, which marks Western text.
    if b"\0" in block or not re.search(rb"[\x80-\xff]{3}", block):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in block.splitlines() if not line.isascii())
    pages = ["cp1252", "cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "big5"]
    best = from_bytes(sample[:4096], cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def decoded(source: Input, advance: bool = True) -> Iterator[str]:
    """The text in pieces. Each reader keeps its own position, so several can share a source."""
    wide = _wide_encoding(source.head)
    decoder = codecs.getincrementaldecoder(wide or "utf-8")()
    position = 0
    while True:
        source.file.seek(position)
        block = source.file.read(BLOCK_BYTES)
        position += len(block)
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeDecodeError:
            if wide:
                raise InputError(f"The {wide[:6].upper()} text is damaged or cut short.") from None
            rest = (decoder.getstate()[0] + block).removeprefix(codecs.BOM_UTF8)
            decoder = codecs.getincrementaldecoder(_legacy_encoding(rest))("replace")
            text = decoder.decode(rest)
        # Files that were joined together have marks in the middle too.
        yield text.replace("\ufeff", "")
        if not block:
            return
        source.report(position / source.size if advance else 0.0)


def is_text(source: Input) -> bool:
    """Whether the file starts as text, in which a stray control character may still occur."""
    head = source.head.decode(_wide_encoding(source.head) or "latin-1", "replace").rstrip("\0")
    return len(_CONTROL.findall(head)) <= 1 + len(head) // 100


def _line_blocks(pieces: Iterator[str]) -> Iterator[list[str]]:
    rest = ""
    for piece in pieces:
        text = rest + piece
        held = "\r" if text.endswith("\r") else ""  # its "\n" may start the next piece
        if "\r" in text:
            text = text.removesuffix("\r").replace("\r\n", "\n").replace("\r", "\n")
        lines = text.split("\n")
        rest = lines.pop() + held
        if len(rest) > MAX_LINE:
            raise InputError(f"The file has a line of more than {MAX_LINE:,} characters.")
        if lines:
            yield lines
    if rest := rest.rstrip("\r\0\x1a"):  # DOS programs end a file with Ctrl-Z
        yield [rest]


class TextLines:
    """Lines without their ends, singly or in blocks. `number` is that of the last one given."""

    def __init__(self, source: Input, advance: bool = True) -> None:
        self.number = 0
        self._blocks = _line_blocks(decoded(source, advance))
        self._block: list[str] = []
        self._at = 0

    def peek(self, most: int | None = None) -> list[str]:
        """Some of the coming lines, which stay to be read; none only at the end."""
        if self._at == len(self._block):
            self._block, self._at = next(self._blocks, []), 0
        return self._block[self._at : None if most is None else self._at + most]

    def skip(self, count: int) -> None:
        while count > 0 and self.peek(1):
            step = min(count, len(self._block) - self._at)
            self._at += step
            self.number += step
            count -= step

    def __iter__(self) -> "TextLines":
        return self

    def __next__(self) -> str:
        if self._at == len(self._block) and not self.peek(1):
            raise StopIteration
        self._at += 1
        self.number += 1
        return self._block[self._at - 1]


def is_comment(line: str) -> bool:
    text = line.lstrip()
    return text.startswith(("#", "//", "%", "```")) and not ERROR_VALUE.match(text)


def without_remark(line: str) -> str:
    """A line of numbers up to its comment, which needs no space before it."""
    remark = _REMARK.search(line) if "#" in line or "//" in line else None
    return line[: remark.start()] if remark else line


def content(lines: Iterator[str]) -> Iterator[str]:
    """The lines that are neither blank nor comments."""
    return (line for line in lines if line.strip() and not is_comment(line))


def opening(source: Input, count: int) -> list[str]:
    """The first lines with content, for recognising a format; none if the file is not text."""
    if not is_text(source):
        return []
    return list(islice(content(TextLines(source, advance=False)), count))


def first_words(source: Input, count: int) -> list[list[str]]:
    """The words of the first lines with content, looking no further than the file's head."""
    if not is_text(source):
        return []
    return [line.split() for line in islice(content(iter(head_lines(source))), count)]


def head_lines(source: Input) -> list[str]:
    text = source.head.decode(_wide_encoding(source.head) or "utf-8", "replace")
    return re.split(r"\r\n?|\n", text.lstrip("\ufeff"))


def whole_number(word: str) -> int | None:
    """A count as headers write it, or None."""
    word = word.strip()
    return int(word) if word.isascii() and word.isdigit() and len(word) < 30 else None
