"""An open input with the user's options, as every reader receives it."""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any, Literal

from mbsviz.files.result import Doubt, Remark, Topic
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_FILE_BYTES, MAX_POINTS

Progress = Callable[[float], None]
Selection = Literal["all"] | tuple[str | int, ...] | None

# Little enough that no single call on it keeps the window's thread waiting for the GIL.
BLOCK_BYTES = 2**18
_DIGITS_AS_0 = bytes.maketrans(b"123456789\t\r", b"000000000 \n")


class ProgressRaised(BaseException):
    """Carries what a progress callback raised past every handler on the way out."""


@dataclass
class Input:
    """The options are those of `reading.read`."""

    file: IO[bytes]
    size: int = 0
    extension: str = ""
    path: str | None = None  # None for pasted text, standard input and the inside of an archive
    columns: Selection = None
    format: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    totals: str | None = None
    placeholders: str | None = None
    wanted: tuple[str | int, ...] = ()
    by: str | int | None = None
    details: bool = True
    progress: Progress | None = None
    fraction: float = 0.0
    encoding: str | None = None  # once it is known; empty if the file is not text
    remarks: list[Remark] = field(default_factory=list)

    def bytes_at(self, position: int, size: int = -1) -> bytes:
        self.file.seek(position)
        return self.file.read(min(size, self.size))

    def blocks(self) -> Iterator[bytes]:
        for position in range(0, self.size, BLOCK_BYTES):
            self.report()
            yield self.bytes_at(position, BLOCK_BYTES)

    @cached_property
    def head(self) -> bytes:
        return self.bytes_at(0, 4096)

    @cached_property
    def start(self) -> str:
        """The ASCII characters of the head, whatever their encoding. Formats are known by it."""
        text = self.head.replace(b"\0", b"").decode("ascii", "ignore")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @property
    def keeps_columns(self) -> bool:
        return self.details or bool(self.wanted) or isinstance(self.columns, tuple)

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

    def doubt(self, question: str, choices: list[tuple[str, dict[str, Any]]]) -> None:
        """Tell of a guess that an option settles. The first choice is the reading taken."""
        doubt = Doubt(question, choices)
        self.say(Remark(str(doubt.refusal()), True, doubt=doubt))

    def spare(self, size: int, what: str, least: int = 3) -> None:
        """Warn of so many bytes after the stated end, unless they are as few as a line end."""
        if size >= least:
            self.warn(f"Left out {size:,} bytes after the {what} that the file states.")

    def require(self, size: int, what: str) -> None:
        if size > self.size:
            raise InputError(f"The file is cut short: it is too small to hold {what}.")

    def check_count(self, *marks: bytes, ignored: bytes = b"") -> None:
        """Refuse at once a large text that has one of these marks more often than points may be.

        In a mark, 0 stands for any digit.
        """
        counts = dict.fromkeys(marks, 0)
        for i, block in enumerate(self.blocks() if self.size > 2 * MAX_POINTS else (), 1):
            plain = block.translate(_DIGITS_AS_0, ignored)
            counts = {mark: count + plain.count(mark) for mark, count in counts.items()}
            if (most := max(counts.values())) > MAX_POINTS:
                raise InputError(f"The file has more points than the limit of {MAX_POINTS:,}.")
            if i > 32 and most * self.size < MAX_POINTS * i * BLOCK_BYTES / 2:
                return  # it is far from the limit, so the count is not worth its time


def check_bytes(size: int, subject: str = "The file is") -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{subject} larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB.")


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Turn whatever a damaged file makes a library, or an index into it, raise into a refusal."""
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
