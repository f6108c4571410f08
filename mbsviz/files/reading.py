"""The one way in: from a path or pasted text to a Reading, or else an InputError.

Import it where it is used, so that the window's first frame does not wait for the readers.
"""

import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from mbsviz.files import archive, foreign
from mbsviz.files.finishing import finish
from mbsviz.files.known import FORMATS, ZIPPED, detect
from mbsviz.files.result import Reading
from mbsviz.files.source import (
    Input,
    Progress,
    ProgressRaised,
    Selection,
    check_bytes,
    library_errors,
)
from mbsviz.files.text import whole_number
from mbsviz.solver.checks import InputError, file_error


def read(path: str | os.PathLike[str], columns: Any = None, **options: Any) -> Reading:
    """Read the points of a file; "-" is standard input. `_options` lists the options."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    name, empty = os.fsdecode(path), _options(columns, **options)
    if "\0" in name:
        raise InputError("A file's name cannot hold a null character.")
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder, not a file.")
    if name == "-" and not hasattr(sys.stdin, "buffer"):
        raise InputError("There is no standard input to read.")

    def opened(stack: ExitStack) -> Input:
        file = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))  # noqa: SIM115
        if name == "-" or not stat.S_ISREG((status := os.fstat(file.fileno())).st_mode):
            return archive.stored(empty, file, name, stack)
        extension = os.path.splitext(name)[1].lower()
        return replace(empty, file=file, size=status.st_size, extension=extension, path=name)

    return _read("standard input" if name == "-" else name, opened)


def read_text(text: str, columns: Any = None, **options: Any) -> Reading:
    """Read the points of pasted text, with the options of `read`."""
    empty, data = _options(columns, **options), text.encode(errors="replace")
    if not text or text.isspace():
        raise InputError("The text is empty.")
    source = replace(empty, file=io.BytesIO(data), size=len(data), encoding="utf-8")
    return _read("the text", lambda _: source)


def _read(name: str, opened: Callable[[ExitStack], Input]) -> Reading:
    try:
        with ExitStack() as stack, np.errstate(all="ignore"):  # a signalling NaN is a gap too
            source = opened(stack)
            check_bytes(source.size)
            with library_errors("archive"):
                source = _unpacked(source, stack)
            if not source.size:
                raise InputError("The file is empty.")
            format = source.format or detect(source)
            if source.sheet not in (None, 1, "1") and not FORMATS[format].layers:
                raise InputError("This file has no sheets or layers for --sheet to choose from.")
            with library_errors(FORMATS[format].title):
                return finish(source, FORMATS[format].read(source), format)
    except ProgressRaised as cancelled:
        raise cancelled.args[0] from cancelled.args[0].__cause__
    except OSError as error:
        raise file_error("read", name, error) from error
    except MemoryError:
        raise InputError(f"There is not enough memory to read {name}.") from None


def _unpacked(source: Input, stack: ExitStack) -> Input:
    """The file inside a compressed file or a plain zip archive; or else the source itself."""
    source = archive.decompressed(source, stack)
    if not archive.members(source):
        return source
    known = [ending for format in FORMATS.values() for ending in format.extensions]
    name = next((n for n in ZIPPED if n == source.format or FORMATS[n].recognise(source)), None)
    if name is None:
        foreign.refuse(source)
        return archive.extracted(source, known, stack)
    if name != "spreadsheet":
        others = set(known) - {*FORMATS[name].extensions, ".npy"}
        archive.warn_of_others(source, archive.members(source, *others))
    return source


def _options(
    columns: str | Iterable[str | int] | None,
    format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    totals: str | None = None,
    placeholders: str | None = None,
    wanted: Iterable[str | int] = (),
    by: str | int | None = None,
    details: bool = True,
    progress: Progress | None = None,
) -> Input:
    """A source with these options, checked, and no content yet.

    `columns` holds names or numbers counted from 1, or is "all". `format` is a name in FORMATS
    and `decimal` is "." or ",". `sheet` is a sheet's or layer's name, or its number from 1.
    `totals` and `placeholders` are "keep" or "drop", for rows that look like those.
    `wanted` names columns to be read as numbers beside the points. Without `details`, no others
    are kept. `by` names one that is no coordinate.
    `progress` is given the fraction done, and may raise to cancel.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'--decimal takes "." or ",", not {decimal!r}.')
    for option, rule in ("totals", totals), ("placeholders", placeholders):
        if rule not in (None, "keep", "drop"):
            raise InputError(f'--{option} takes "keep" or "drop", not {rule!r}.')
    if sheet is not None and not _is_name(sheet):
        raise InputError("Give --sheet as a name, or as a number counted from 1.")
    source = Input(io.BytesIO(), format=_format(format), decimal=decimal, sheet=sheet)
    source.columns, source.wanted = _selection(columns), tuple(map(_column, wanted))
    source.by = None if by is None else _column(by)
    return replace(
        source, totals=totals, placeholders=placeholders, details=details, progress=progress
    )


def _is_name(name: object) -> bool:
    return isinstance(name, str | Integral) and not isinstance(name, bool) and name != ""


def _column(name: str | int) -> str | int:
    return str(name) if (number := whole_number(str(name))) is None else number


def _selection(columns: Any) -> Selection:
    if isinstance(columns, str):
        if re.fullmatch(r"(?i)\s*all\s*", columns):
            return "all"
        columns = [_column(word.strip()) for word in columns.split(",")]
    items = list(columns) if isinstance(columns, Iterable) else [columns]
    if columns is not None and not (items and all(map(_is_name, items))):
        raise InputError('Give --columns as names, as numbers counted from 1, or as "all".')
    return None if columns is None else tuple(c if isinstance(c, str) else int(c) for c in items)


def _format(format: str | None) -> str | None:
    """A name in FORMATS, for which one of a format's extensions will do."""
    word = str(format).lower().lstrip(".")
    named = [name for name, known in FORMATS.items() if f".{word}" in known.extensions]
    if format is not None and word not in FORMATS and not named:
        raise InputError(f"There is no format {format!r}; --format takes {', '.join(FORMATS)}.")
    return None if format is None else word if word in FORMATS else named[0]
