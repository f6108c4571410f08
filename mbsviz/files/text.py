"""A source as text, in any encoding and with any line end, a block at a time."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.solver.checks import InputError

T = TypeVar("T")
Lines = Iterator[tuple[int, str]]  # each with its number

MAX_LINE = 2**22
_UNICODE = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "utf-32-le",
    "utf-32-be",
]
_OTHER_SCRIPTS = ["cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "big5"]
# What spreadsheets write in place of a number, in any language.
ERROR_VALUE = re.compile(r"#(?:N/[ABD]|NV|[¡¿]?[A-ZÀ-Ý]{3,}(?:/0)?[!?])")
_REMARK = re.compile(rf"(?!{ERROR_VALUE.pattern}|(?i:#n/a|#INF|#IND|#QNAN))#|(?<!:)//")


def encoding(source: Input) -> str:
    """Empty if the file is not text."""
    if source.encoding is None:
        source.encoding = "utf-8"
        # All the encodings agree on ASCII, so chardet is shown the first block that is not.
        if telling := next(
            (b for b in source.blocks() if not b.isascii() or b"\0" in b.rstrip(b"\0")), None
        ):
            import chardet

            # A lone accent or degree sign is Western, though chardet may take °N for Chinese.
            has_words = re.search(rb"[\x80-\xff]{3}", telling)
            allowed = [*_UNICODE, "cp1252", *(_OTHER_SCRIPTS if has_words else ())]
            found = chardet.detect(telling, max_bytes=BLOCK_BYTES, include_encodings=allowed)
            source.encoding = found["encoding"] or ""
    return source.encoding


def pieces(source: Input, advance: bool = True) -> Iterator[str]:
    """The text, with line feeds for line ends. Without `advance`, progress stands still."""
    if not encoding(source):
        raise InputError("The file is not text, and is in no format that mbsviz knows.")
    decoder = codecs.getincrementaldecoder(encoding(source))("replace")
    ends = io.IncrementalNewlineDecoder(decoder, translate=True)
    for i, block in enumerate(source.blocks()):
        is_last = (i + 1) * BLOCK_BYTES >= source.size
        # Files that were joined have byte order marks inside, and DOS ends a file with Ctrl-Z.
        text = ends.decode(block, is_last).replace("\ufeff", "")
        source.report(i * BLOCK_BYTES / source.size if advance else 0)
        yield text.rstrip("\0\x1a") if is_last else text


def line_blocks(source: Input, advance: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Lines without their ends, and the number of the first."""
    number, rest = 1, ""
    for piece in pieces(source, advance):
        *block, rest = (rest + piece).split("\n")
        if len(rest) > MAX_LINE:
            raise InputError(f"The file has a line of more than {MAX_LINE:,} characters.")
        if block:
            yield number, block
            number += len(block)
    if rest:
        yield number, [rest]


def lines(source: Input, advance: bool = True) -> Lines:
    return chain.from_iterable(enumerate(block, n) for n, block in line_blocks(source, advance))


def content(source: Input, advance: bool = True) -> Lines:
    """The lines that are neither blank nor comments."""

    def of_block(number: int, block: list[str]) -> Iterable[tuple[int, str]]:
        if all(map(str.strip, block)) and not has_comments(block):
            return enumerate(block, number)
        return [(n, s) for n, s in enumerate(block, number) if s.strip() and not is_comment(s)]

    return chain.from_iterable(of_block(*block) for block in line_blocks(source, advance))


def opening(source: Input, count: int) -> list[list[str]]:
    """The words of the first lines with content, as far as the file's head has them."""
    found = (without_remark(line).split() for line in source.start.split("\n"))
    return list(islice((words for words in found if words and words[0][0] != "%"), count))


def batches(items: Iterable[T], size: int = 5000) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def is_comment(line: str) -> bool:
    text = line.lstrip()
    return text.startswith(("#", "//", "%", "```")) and not ERROR_VALUE.match(text)


def has_comments(block: list[str]) -> bool:
    text = "".join(block)
    has_slashes = "/" in text and "//" in text  # one character is far quicker to look for
    has_marks = has_slashes or any(mark in text for mark in "#%`")
    return has_marks and any(map(is_comment, block))


def without_remark(line: str) -> str:
    """A line of numbers up to its comment, which needs no space before it."""
    remark = _REMARK.search(line) if "#" in line or "//" in line else None
    return line[: remark.start()] if remark else line


def whole_number(word: str) -> int | None:
    """A count as headers write it, or None."""
    word = word.strip()
    return int(word) if word.isascii() and word.isdigit() and len(word) < 30 else None
