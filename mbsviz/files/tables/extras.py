"""Turns the cells of a table's other columns into numbers or text."""

import math
import re
from collections.abc import Sequence

import numpy as np

from mbsviz.files.details import TEXT
from mbsviz.files.gathering.keeping import are_labels
from mbsviz.files.streams.text import without_remark
from mbsviz.files.tables import cells
from mbsviz.files.tables.column import TableColumn

# A postcode or a long id would lose digits as a number.
_CODE = re.compile(r"0\d+|\d{16,}")


def holds_numbers(column: TableColumn, sample: Sequence[str]) -> bool:
    if column.kind not in ("number", "index", "empty") or any(map(_CODE.fullmatch, sample)):
        return False
    return all(cells.is_number(cell) or cells.is_missing(cell) for cell in sample)


def may_be_labels(sample: Sequence[str]) -> bool:
    """Whether numbers such as 1.1 repeat, or already show a spelling that matters."""
    distinct = set(sample)
    repeats = len(distinct) <= len(sample) / 2
    return are_labels(distinct, repeats) or (repeats and not all(map(cells.is_integer, distinct)))


def texts(own: Sequence[str]) -> np.ndarray:
    whole = "\0" + "\0".join(own) + "\0"
    if "'" in whole or (" " in whole and ("\0 " in whole or " \0" in whole)):
        own = [cells.unguarded(cell.strip()) for cell in own]
    return np.array(own, dtype=TEXT)


def numbers(own: Sequence[str], decimal: str | None) -> np.ndarray:
    """The cells as numbers, or as text if one is no number."""
    if decimal != "," and "_" not in "".join(own):
        try:
            return np.array([float(cell) if cell else math.nan for cell in own])
        except ValueError:
            pass
    # Where the coordinates do not show the decimal mark, a cell that fits only the comma does.
    for mark in (decimal,) if decimal else ".,":
        values = [cells.value(without_remark(cell), mark) for cell in own]
        if None not in values:
            return np.array(values)
    return texts(own)


def group_labels(written: np.ndarray, decimal: str | None, strict: bool) -> np.ndarray:
    """Text as numbers, unless that would lose a code's digits, or change labels like 1.10.

    With `strict`, no two spellings at all may become one number.
    """
    own = written.tolist()
    distinct = list(dict.fromkeys(own))
    values = numbers(distinct, decimal)
    if values.dtype == TEXT or any(map(_CODE.fullmatch, distinct)):
        return written
    if are_labels(set(distinct), len(distinct) <= len(own) / 2):
        return written
    known = values[~np.isnan(values)]
    if strict and len(np.unique(known)) < len(known):
        return written
    value_of = dict(zip(distinct, values.tolist(), strict=True))
    return np.array([value_of[text] for text in own])
