"""Zip archives and compressed files. None may unpack to more than a plain file may hold."""

import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from typing import IO

from mbsviz.files.result import listed, quoted
from mbsviz.files.source import BLOCK_BYTES, Input, check_bytes, library_errors
from mbsviz.solver.checks import InputError

COMPRESSED = (".gz", ".bz2", ".xz")
_MODULES = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\0"}
_ON_TRUST = 2**28  # so much is stored before the whole size is known
_NOT_DATA = re.compile(r"(?i)(?:^|/)(?:read_?me|licen[sc]e|citation|metadata)[^/]*$")


def open_zip(source: Input) -> zipfile.ZipFile:
    """The archive, if it unpacks within the limit. zipfile reads no more than a member states."""
    with library_errors("zip archive"):
        zipped = zipfile.ZipFile(source.file)
    check_bytes(sum(member.file_size for member in zipped.infolist()), "Unpacked, the file is")
    # zipfile unpacks a whole read of these at once, whatever size the member states.
    if any(m.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA) for m in zipped.infolist()):
        raise InputError("This zip archive is packed with bzip2 or LZMA. Unpack it first.")
    return zipped


def names(source: Input) -> list[str]:
    """The names in the archive; none if the source is not one."""
    if not source.head.startswith(b"PK\3\4"):
        return []
    with open_zip(source) as zipped:
        return zipped.namelist()


def files(source: Input) -> list[str]:
    """The same without folders, and without what macOS adds."""
    return [name for name in names(source) if not re.search(r"/$|(?:^|/)(?:__MACOSX/|\._)", name)]


def _copy(source: Input, stream: IO[bytes], copy: IO[bytes], most: float) -> int:
    """Store the stream up to `most` bytes, and measure all of it."""
    size = 0
    while block := stream.read(4 * BLOCK_BYTES):
        size += len(block)
        check_bytes(size, "Unpacked, the file is")
        if size <= most:
            copy.write(block)
        source.report()
    return size


def _inner(
    source: Input, start: Callable[[], IO[bytes]], name: str, kind: str, stack: ExitStack
) -> Input:
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(max_size=2**24))  # noqa: SIM115
    with library_errors(kind):
        with start() as stream:
            size = _copy(source, stream, copy, _ON_TRUST)
        if size > _ON_TRUST:
            copy.seek(0)
            with start() as stream:
                _copy(source, stream, copy, size)
    if size == 0:
        raise InputError("Unpacked, the file is empty.")
    copy.seek(0)
    return replace(source, file=copy, size=size, extension=os.path.splitext(name)[1].lower())


def decompressed(source: Input, stack: ExitStack) -> Input:
    """What a gzip, bzip2 or xz file holds; any other source as it is."""
    module = next((name for name, magic in _MODULES.items() if re.match(magic, source.head)), None)
    if module is None:
        return source

    def start() -> IO[bytes]:
        source.file.seek(0)
        return import_module(module).open(source.file)

    name = source.path or ""
    name = os.path.splitext(name)[0] if source.extension in COMPRESSED else name
    return _inner(source, start, name, "compressed file", stack)


def member(source: Input, zipped: zipfile.ZipFile, name: str, stack: ExitStack) -> Input:
    inner = _inner(source, lambda: zipped.open(name), name, "zip archive", stack)
    inner.path = None  # the files beside the archive are not beside this one
    return inner


def data_files(source: Input, extensions: Collection[str] | None = None) -> list[str]:
    """The files that may hold points, going by their names."""
    found = [name for name in files(source) if not _NOT_DATA.search(name)]
    return [n for n in found if not extensions or os.path.splitext(n)[1].lower() in extensions]


def left_out(source: Input, unread: list[str]) -> None:
    if unread:
        source.warn(f"Left out other files in the archive: {listed(list(map(quoted, unread)))}.")


def extracted(source: Input, extensions: Collection[str], stack: ExitStack) -> Input:
    """The one file of points in a zip archive."""
    known = data_files(source, extensions) or files(source)
    if len(known) != 1:
        raise InputError(
            f"The zip archive holds {listed([quoted(name) for name in known]) or 'no files'}. "
            "Unpack it, and open the file with the points."
        )
    left_out(source, [name for name in data_files(source) if name not in known])
    with open_zip(source) as zipped:
        return member(source, zipped, known[0], stack)
