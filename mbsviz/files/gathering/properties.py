"""The named values of features, records or atoms, gathered into columns."""

import json
import re
from collections.abc import Mapping

import numpy as np

from mbsviz.files.details import TEXT
from mbsviz.files.gathering import keeping
from mbsviz.files.result import quoted
from mbsviz.files.streams.records import number
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_COORDINATES

MAX_KEYS = 500
_BATCH = 1000
# Not "007", and not an id with more digits than a float holds.
_PLAIN_NUMBER = re.compile(r"|[-+]?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")


def cell(value: object) -> object:
    """A value as a number, text or None."""
    if value is None or type(value) in (float, str):
        return value
    if isinstance(value, bool | list | dict):
        text = json.dumps(value, ensure_ascii=False, default=lambda _: None)
        return re.sub(r"(?<=\d)\.0(?=[,\]}])", "", text)  # every number was read as a float
    return value if isinstance(value, int) else None


def as_numbers(column: np.ndarray, name: str) -> np.ndarray:
    """A column that has to hold numbers, even if the file has them as text."""
    if column.dtype != TEXT:
        return column
    numbers = [number(text) for text in column.tolist()]
    if None in numbers:
        text = quoted(column[numbers.index(None)])
        raise InputError(f"Column {quoted(name)}: {text} is not a number.")
    return np.array(numbers)


def numbers_if_plain(column: np.ndarray) -> np.ndarray:
    """For formats in which every value is text."""
    if column.dtype != TEXT or not all(map(_PLAIN_NUMBER.fullmatch, column)):
        return column
    distinct = set(column.tolist())
    if keeping.are_labels(distinct, len(distinct) <= len(column) / 2):
        return column
    return np.array([float(text or "nan") for text in column.tolist()])


class Properties:
    """Takes a row at a time, or whole columns. Keys may come and go."""

    def __init__(self) -> None:
        self.rows = 0
        self.dropped: dict[str, None] = {}  # keys that did not fit
        self._batch: list[Mapping[str, object]] = []
        self._blocks: dict[str, list[tuple[int, np.ndarray]]] = {}
        self._cells = 0

    def add(self, row: Mapping[str, object]) -> None:
        self._batch.append(row)
        if len(self._batch) == _BATCH:
            self._flush()

    def _has_room(self, key: str, count: int) -> bool:
        crowded = key not in self._blocks and len(self._blocks) >= MAX_KEYS
        if crowded or key in self.dropped or self._cells + count > MAX_COORDINATES:
            self._cells -= sum(len(block) for _, block in self._blocks.pop(key, ()))
            self.dropped[key] = None
            return False
        self._blocks.setdefault(key, [])
        self._cells += count
        return True

    def _flush(self) -> None:
        batch, self._batch = self._batch, []
        for key in dict.fromkeys(key for row in batch for key in row):
            if self._has_room(key, len(batch)):
                column = keeping.as_column([cell(row.get(key)) for row in batch])
                self._blocks[key].append((self.rows, column))
        self.rows += len(batch)

    def keys(self) -> list[str]:
        self._flush()
        return list(self._blocks)

    def is_text(self, key: str) -> bool:
        return any(block.dtype == TEXT for _, block in self._blocks[key])

    def column(self, key: str) -> np.ndarray:
        return keeping.joined(list(self._blocks[key]), self.rows)
