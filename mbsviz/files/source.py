"""An open input with the user's options, as every reader receives it."""

import os
import shlex
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Literal

from mbsviz.files.result import Doubt, Remark, Topic
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_FILE_BYTES

Progress = Callable[[float], None]
Selection = Literal["all"] | tuple[str | int, ...] | None

# Little enough that no single call on it keeps the window's thread waiting for the GIL.
BLOCK_BYTES = 2**18


class ProgressRaised(BaseException):
    """Carries what a progress callback raised past every handler on the way out."""

    def __init__(self, reason: BaseException) -> None:
        self.reason = reason


@dataclass
class Input:
    file: IO[bytes]
    size: int = 0
    extension: str = ""
    columns: Selection = None
    format: str | None = None
    decimal: str | None = None
    progress: Progress | None = None
    path: str | None = None  # None for pasted text and standard input
    sheet: str | int | None = None  # a sheet's or layer's name, or its number counted from 1
    wanted: tuple[str | int, ...] = ()  # columns that the caller wants as numbers
    by: str | int | None = None  # a column of labels, which is kept and is never a coordinate
    details: bool = True  # whether to keep the other columns, the colours and the faces
    # "keep" or "drop" settles what becomes of rows that look like totals, or like placeholders.
    totals: str | None = None
    placeholders: str | None = None
    remarks: list[Remark] = field(default_factory=list)
    systems: dict[str, None] = field(default_factory=dict)  # the coordinate systems that it states
    fraction: float = 0.0
    # What `choose` found, for the Collector: the key of each of the file's columns; that of each
    # wanted one, with its place among the picks; and how many picks follow the coordinates.
    keys: list[str] = field(default_factory=list)
    wanted_keys: list[tuple[str, int]] = field(default_factory=list)
    carried: int = 0
    by_key: str | None = None
    geographic: bool = False
    unit: str | None = None
    axes: tuple[str, ...] = ()
    # If nothing says which of two coordinates is a latitude: the remark for where that matters.
    order: Remark | None = None

    @cached_property
    def head(self) -> bytes:
        """The first bytes, by which a format is recognised."""
        position = self.file.tell()
        self.file.seek(0)
        head = self.file.read(4096)
        self.file.seek(position)
        return head

    def report(self, fraction: float = 0.0) -> None:
        """Tell how far reading has come, which never goes back, and give a chance to cancel."""
        self.fraction = min(1.0, max(self.fraction, fraction))
        if self.progress is not None:
            try:
                self.progress(self.fraction)
            except BaseException as reason:
                raise ProgressRaised(reason) from None

    def say(self, remark: Remark) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def note(self, text: str, topic: Topic = "") -> None:
        """Tell of what cannot change the answer. `load` keeps quiet about it."""
        self.say(Remark(text, False, topic))

    def warn(self, text: str, topic: Topic = "") -> None:
        """Tell of what was skipped, assumed or not understood, and may change the answer."""
        self.say(Remark(text, True, topic))

    def doubt(self, warning: str, question: str, choices: list[tuple[str, dict[str, str]]]) -> None:
        """Warn of a guess that an option settles. The first choice is the reading taken."""
        self.say(Remark(warning, True, doubt=Doubt(question, choices, warning)))

    def said(self) -> int:
        return len(self.remarks)

    def take_back(self, said: int) -> None:
        """Forget the remarks since then, as of a reading that is given up."""
        del self.remarks[said:]

    def spare(self, size: int, what: str, least: int = 3) -> None:
        """Warn of so many bytes after the stated end, unless they are as few as a line end."""
        if size >= least:
            self.warn(f"Left out {size:,} bytes after the {what} that the file states.")

    def require(self, size: int, what: str) -> None:
        """Refuse a header that claims more bytes than follow the present position."""
        if size > self.size - self.file.tell():
            raise InputError(f"The file is cut short: it is too small to hold {what}.")


def check_bytes(size: int, subject: str = "The file is") -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{subject} larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB.")


@contextmanager
def opened(path: str, progress: Progress | None) -> Iterator[Input]:
    """The file as a source that can be read more than once; "-" is standard input."""
    if path == "-":
        if not hasattr(sys.stdin, "buffer"):
            raise InputError("There is no standard input to read.")
        with _spooled(sys.stdin.buffer, progress) as source:
            yield source
        return
    if "\0" in path:
        raise InputError("A file's name cannot hold a null character.")
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder, not a file.")
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode):
            check_bytes(status.st_size)
            yield Input(file, status.st_size, progress=progress, path=path)
        else:
            with _spooled(file, progress) as source:
                yield source


@contextmanager
def _spooled(stream: IO[bytes], progress: Progress | None) -> Iterator[Input]:
    with tempfile.SpooledTemporaryFile(max_size=2**24) as copy:
        source = Input(copy, progress=progress)
        while block := stream.read(BLOCK_BYTES):
            source.size += len(block)
            check_bytes(source.size, "The input is")
            copy.write(block)
            source.report()
        copy.seek(0)
        yield source


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Turn whatever another package raises on a damaged file into a refusal."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # A panic in a package written in Rust is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"This {kind} is damaged or cut short ({cause}).") from error


def pip_install(what: str) -> str:
    """The command for this very Python, whose environment may never have been activated."""
    python = shlex.quote(sys.executable)
    if sys.platform == "win32":  # as PowerShell takes it
        python = f'& "{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {what}"


def needs(package: str, extra: str) -> str:
    command = pip_install(f'".[{extra}]"')
    return f"needs the package {package}. In the project's folder, run: {command}"


def missing_package(kind: str, package: str, extra: str = "formats") -> InputError:
    return InputError(f"Reading {kind} {needs(package, extra)}")
