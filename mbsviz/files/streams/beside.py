"""The files that a file refers to. Only those in its own folder, or below it, are opened."""

import os
import re
from typing import IO

from mbsviz.files.result import quoted
from mbsviz.files.source import BLOCK_BYTES, Input, check_bytes
from mbsviz.solver.checks import InputError

# A scheme such as "https:", a drive, or a root.
_ABSOLUTE = re.compile(r"[A-Za-z][\w+.-]*:|[/\\]")


def _outside(name: str) -> InputError:
    return InputError(
        f"The file refers to {quoted(name)}, which is outside its folder. "
        "Nothing is fetched, or read from elsewhere."
    )


def open_beside(source: Input, name: str) -> IO[bytes]:
    """The file of this relative name, wherever its links lead, if that is inside the folder."""
    if _ABSOLUTE.match(name) or "\0" in name:
        raise _outside(name)
    if source.path is None:
        raise InputError(
            f"The file refers to {quoted(name)}, so it must be opened from its folder, unpacked."
        )
    folder = os.path.realpath(os.path.dirname(source.path) or ".")
    path = os.path.realpath(os.path.join(folder, name.replace("\\", "/")))
    if not path.startswith(os.path.join(folder, "")):
        raise _outside(name)
    if not os.path.isfile(path):  # opening a pipe would wait for ever
        raise InputError(f"The file refers to {quoted(name)}, which is not in its folder.")
    check_bytes(os.path.getsize(path), f"{quoted(name)} is")
    return open(path, "rb")


def companion(source: Input, ending: str) -> str | None:
    """The name of the file with the source's stem and this ending, in any letter case."""
    if source.path is None:
        return None
    folder, name = os.path.split(source.path)
    stem = os.path.splitext(name)[0]
    found = [n for n in os.listdir(folder or ".") if n.lower() == (stem + ending).lower()]
    return next((f"./{n}" for n in sorted(found, key=lambda n: not n.startswith(stem))), None)


def copy_to(source: Input, file: IO[bytes], path: str) -> None:
    """Copy a file for a library that wants a path, with the chance to cancel."""
    file.seek(0)
    with open(path, "wb") as copy:
        while block := file.read(4 * BLOCK_BYTES):
            copy.write(block)
            source.report()
