"""Numbers inside a format that states their layout: on lines of text, or in binary records."""

import re
import struct
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from mbsviz.files.columns import Columns
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.cells import value
from mbsviz.files.tables.layout import ragged
from mbsviz.files.tables.splitting import Row
from mbsviz.files.text import Lines, batches, without_remark
from mbsviz.solver.checks import InputError, check_size

Field = tuple[str, str, str]  # its name, its type and, for a list, the type of its length


def _slowly(
    source: Input, batch: Sequence[tuple[int, str]], most: int | None = None
) -> list[list[float]]:
    """These formats have no thousands separators, so 1,234 must not pass for 1234."""
    found, text = [], " ".join(line for _, line in batch)
    has_commas = "." not in text and re.search(r"\d,(?:\d\d?|\d{4,})(?![\d,])|(?<!\d)0,\d", text)
    decimal = source.decimal or ("," if has_commas else ".")
    for number, line in batch:
        words = re.sub(r",(?=\s|$)|;", " ", without_remark(line)).split()
        if len(words) == 1 and words[0].count(",") > 1:
            words = words[0].split(",")
        own = [value(word.replace(",", "." if decimal == "," else "!")) for word in words[:most]]
        if None in own:
            word = words[column := own.index(None)]
            helps = value(word.replace(",", ".")) is not None
            hint = ' For decimal commas, give --decimal ",".' if helps else ""
            raise InputError(
                f"Line {number}, column {column + 1}: {quoted(word)} is not a number.{hint}"
            )
        found.append(own)
    return found  # type: ignore[return-value]


def _quickly(batch: Sequence[tuple[int, str]]) -> np.ndarray | None:
    with suppress(ValueError):
        if batch[0][1].strip():
            block = np.loadtxt([line for _, line in batch], comments=None, ndmin=2)
            return block if len(block) == len(batch) else None
    return None


def rows(source: Input, lines: Iterable[tuple[int, str]], least: int, most: int = 0) -> np.ndarray:
    """A row for each line. With `most`, lines may be longer than `least`, and so many are kept."""
    blocks, count = [np.empty((0, least))], 0
    for batch in batches(lines):
        block = _quickly(batch)
        if block is None or block.shape[1] < least or (block.shape[1] > least and not most):
            own = _slowly(source, batch, most or None)
            for (number, _), row in zip(batch, own, strict=True):
                if len(row) < least or (len(row) > least and not most):
                    raise ragged(Row(number, ["0"] * len(row)), least, "line")
            width = max(map(len, own))
            block = np.array([row + [np.nan] * (width - len(row)) for row in own])
        blocks.append(block[:, : most or least])
        check_size(count := count + len(block), 1)
    width = max(block.shape[1] for block in blocks)
    return np.concatenate(
        [
            np.pad(b, ((0, 0), (0, width - b.shape[1])), constant_values=np.nan)
            if b.shape[1] < width
            else b
            for b in blocks
        ]
    )


def cut_short(stated: int, found: int, noun: str = "point") -> InputError:
    return InputError(
        f"The file is cut short: its header states {counted(stated, noun)}, but it holds {found:,}."
    )


def counted_rows(source: Input, lines: Lines, count: int, least: int, most: int = 0) -> np.ndarray:
    check_size(count, min(least, 1000))
    if len(found := rows(source, islice(lines, count), least, most)) < count:
        raise cut_short(count, len(found))
    return found


def expect_end(lines: Lines) -> None:
    for number, _ in lines:
        raise InputError(f"Line {number}: the file goes on after all that its header states.")


def values(source: Input, lines: Iterable[tuple[int, str]]) -> np.ndarray:
    """Every value on these lines, wherever they break."""
    blocks = [np.empty(0)]
    for batch in batches(lines):
        block = _quickly([(0, " ".join(line for _, line in batch))])
        blocks.append(
            np.array([v for row in _slowly(source, batch) for v in row])
            if block is None
            else block[0]
        )
    return np.concatenate(blocks)


def _record(
    data: memoryview, at: int, fields: Sequence[Field], order: str
) -> tuple[list[tuple], int]:
    """The values of each field of one record, and where it ends."""
    found = []
    for _, kind, counter in fields:
        length = struct.unpack_from(order + counter, data, at)[0] if counter else 1
        at += struct.calcsize(order + counter)
        if length % 1:
            raise struct.error
        found.append(struct.unpack_from(layout := f"{order}{int(length)}{kind}", data, at))
        at += struct.calcsize(layout)
    return found, at


def records(
    source: Input,
    data: bytes | np.ndarray,
    at: int,
    fields: Sequence[Field],
    count: int,
    order: str,
) -> tuple[Columns, int]:
    """The fields of some records, and where they end. A list's lengths are under its name + "#".

    Values that were read from text are taken as doubles, with "=" for the byte order.
    """
    if order == "=":
        fields = [(name, "d", counter and "d") for name, _, counter in fields]
    view = memoryview(data).cast("B")  # type: ignore[arg-type]
    try:
        first, end = _record(view, at, fields, order) if count else ([()] * len(fields), at)
        # Nearly always, every record is laid out as the first is.
        layout = []
        for i, ((_, kind, counter), own) in enumerate(zip(fields, first, strict=True)):
            layout += (
                [(f"{i}#", order + counter), (f"{i}", order + kind, (len(own),))]
                if counter
                else [(f"{i}", order + kind)]
            )
        if at + count * (end - at) <= len(view):
            block = np.frombuffer(view, np.dtype(layout), count, at)
            own = {
                fields[int(key.rstrip("#"))][0] + "#" * (key[-1] == "#"): block[key].reshape(-1)
                for key, *_ in layout
            }
            if all(
                (lengths == lengths[:1]).all() for key, lengths in own.items() if key[-1] == "#"
            ):
                return own, at + block.nbytes
        if count * struct.calcsize(order + "".join(c or k for _, k, c in fields)) > len(view) - at:
            raise struct.error
        items: list[list] = [[] for _ in fields]
        lengths: list[list[int]] = [[] for _ in fields]
        for i in range(count):
            record, at = _record(view, at, fields, order)
            for k, part in enumerate(record):
                items[k] += part
                lengths[k].append(len(part))
            if not i % 5000:
                source.report()
    except (struct.error, OverflowError):
        raise InputError(
            "The file is cut short, or does not hold what its header states."
        ) from None
    own = {name: np.array(items[k], kind) for k, (name, kind, _) in enumerate(fields)}
    return own | {
        f"{name}#": np.array(lengths[k]) for k, (name, _, counter) in enumerate(fields) if counter
    }, at
