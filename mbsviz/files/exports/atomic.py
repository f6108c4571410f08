"""Writing a file so that a failure never leaves half of it."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from mbsviz.solver.checks import InputError, file_error


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once the block has ended without an exception."""
    name = os.fspath(path)
    if "\0" in name:
        raise InputError("A file's name cannot hold a null character.")
    try:
        try:
            mode = os.stat(name).st_mode
        except FileNotFoundError:
            mode = None
        if _is_descriptor(name):
            with open(name, "ab") as file:  # it may be a file that the shell is appending to
                yield file
        elif not os.path.basename(name) or (mode is not None and not stat.S_ISREG(mode)):
            with open(name, "wb") as file:
                yield file
        else:
            with _replacement(os.path.realpath(name), mode) as replacement:
                yield replacement
    except OSError as error:
        raise file_error("write", name, error) from error


def _is_descriptor(name: str) -> bool:
    return name in ("/dev/stdout", "/dev/stderr") or name.startswith("/dev/fd/")


@contextmanager
def _replacement(target: str, mode: int | None) -> Iterator[BinaryIO]:
    # Renaming would get round the protection of a read-only file.
    if mode is not None and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = os.path.join(os.path.dirname(target), f".mbsviz-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    os.chmod(temporary, stat.S_IMODE(mode))
            yield file
            if not file.closed:  # a text wrapper closes the file under it
                file.flush()
        with open(temporary, "ab") as written:
            os.fsync(written.fileno())
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
