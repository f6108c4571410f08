"""Zip archives, compressed files, and the files beside one. Nothing is read from elsewhere."""

import os
import re
import tempfile
import zipfile
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from typing import IO

from mbsviz.files.result import listed, quoted
from mbsviz.files.source import BLOCK_BYTES, Input, check_bytes
from mbsviz.solver.checks import InputError

COMPRESSED = (".gz", ".bz2", ".xz")
_MODULES = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\0"}
_NOT_DATA = re.compile(r"(?i)(?:^|/)(?:read_?me|licen[sc]e|citation|metadata)[^/]*$")


def copy(source: Input, stream: IO[bytes], target: IO[bytes]) -> int:
    """Copy a stream, within the limit and with the chance to cancel. Gives its size."""
    while block := stream.read(4 * BLOCK_BYTES):
        target.write(block)
        check_bytes(target.tell(), "Unpacked, the file is")
        source.report()
    return target.tell()


def copy_to(source: Input, file: IO[bytes], path: str) -> None:
    """For a library that wants a path."""
    file.seek(0)
    with open(path, "wb") as target:
        copy(source, file, target)


def stored(source: Input, stream: IO[bytes], name: str, stack: ExitStack) -> Input:
    """A stream as a source that can be read more than once."""
    file = stack.enter_context(tempfile.SpooledTemporaryFile(max_size=2**24))  # noqa: SIM115
    size, extension = copy(source, stream, file), os.path.splitext(name)[1].lower()
    return replace(source, file=file, size=size, extension=extension, path=None, encoding=None)


def decompressed(source: Input, stack: ExitStack) -> Input:
    """What a gzip, bzip2 or xz file holds; any other source as it is."""
    module = next((name for name, magic in _MODULES.items() if re.match(magic, source.head)), None)
    if module is None:
        return source
    name = source.path or ""
    name = os.path.splitext(name)[0] if source.extension in COMPRESSED else name
    source.file.seek(0)
    with import_module(module).open(source.file) as stream:
        return replace(stored(source, stream, name, stack), path=source.path)


def open_zip(source: Input) -> zipfile.ZipFile:
    """The archive, if it unpacks within the limit. It holds nothing open but the source."""
    zipped = zipfile.ZipFile(source.file)
    check_bytes(sum(member.file_size for member in zipped.infolist()), "Unpacked, the file is")
    # zipfile unpacks a whole read of these at once, whatever size the member states.
    if any(m.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA) for m in zipped.infolist()):
        raise InputError("This zip archive is packed with bzip2 or LZMA. Unpack it first.")
    return zipped


def members(source: Input, *endings: str) -> list[str]:
    """The files in a zip archive, without what macOS adds; none if the source is not one."""
    names = open_zip(source).namelist() if source.head.startswith(b"PK\3\4") else []
    files = [name for name in names if not re.search(r"/$|(?:^|/)(?:__MACOSX/|\._)", name)]
    return [name for name in files if name.lower().endswith(endings or "")]


def warn_of_others(source: Input, names: Collection[str]) -> None:
    if unread := [quoted(name) for name in names if not _NOT_DATA.search(name)]:
        source.warn(f"Left out other files in the archive: {listed(unread)}.")


def extracted(source: Input, extensions: Collection[str], stack: ExitStack) -> Input:
    """The one file of points in a zip archive."""
    known = [name for name in members(source, *extensions) if not _NOT_DATA.search(name)]
    if len(known := known or members(source)) != 1:
        raise InputError(
            f"The zip archive holds {listed([quoted(name) for name in known])}. "
            "Unpack it, and open the file with the points."
        )
    warn_of_others(source, [name for name in members(source) if name not in known])
    return stored(source, open_zip(source).open(known[0]), known[0], stack)


def open_beside(source: Input, name: str) -> IO[bytes]:
    """The file of this relative name, if it is in the source's folder, wherever its links lead."""
    subject = f"The file refers to {quoted(name)}"
    if source.path is None:
        raise InputError(f"{subject}, so it must be opened from its folder, unpacked.")
    folder = os.path.join(os.path.realpath(os.path.dirname(source.path)), "")
    is_absolute = re.match(r"[A-Za-z][\w+.-]*:|[/\\]", name)  # a scheme, a drive or a root
    path = "" if is_absolute else os.path.realpath(folder + name.replace("\\", "/"))
    if not path.startswith(folder):
        raise InputError(f"{subject}, which is outside its folder. Nothing is read from elsewhere.")
    if not os.path.isfile(path):  # opening a pipe would wait for ever
        raise InputError(f"{subject}, which is not in its folder.")
    check_bytes(os.path.getsize(path), f"{quoted(name)} is")
    return open(path, "rb")


def copy_companion(source: Input, ending: str, target: str) -> None:
    """Copy the file with the source's stem and this ending in any letter case, if there is one."""
    folder, name = os.path.split(source.path or "")
    stem = os.path.splitext(name)[0]
    found = [n for n in os.listdir(folder or ".") if name and n.lower() == (stem + ending).lower()]
    if found:
        with open_beside(source, "./" + max(found, key=lambda n: n.startswith(stem))) as file:
            copy_to(source, file, target)
