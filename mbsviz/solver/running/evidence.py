"""What was seen inside the user's method during one step.

It is packed into bytes, since thousands of steps a second cross from a worker to the window.
"""

import json
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array

NUMBER, SUMMARY = 0, -1  # in place of a vector's length
VALUES, GRADIENTS = 0.0, 1.0  # what the method asked for at a place


class Summary(NamedTuple):
    """What is kept of an array that is too long to keep whole."""

    norm: float
    min: float
    max: float


class Variable(NamedTuple):
    name: str
    size: int  # a vector's length, NUMBER or SUMMARY
    lines: tuple[int, ...]  # of the user's file, that assign to it
    is_note: bool
    is_in_loop: bool = False  # one of those lines is

    @property
    def width(self) -> int:
        """How many numbers it takes up."""
        return {NUMBER: 1, SUMMARY: 3}.get(self.size, self.size)

    def value_of(self, numbers: Array) -> "Value":
        if self.size == SUMMARY:
            return Summary(*numbers.tolist())
        return float(numbers[0]) if self.size == NUMBER else numbers.copy()


Value = float | Array | Summary


@lru_cache(maxsize=256)
def columns_of(layout: str) -> dict[Variable, slice]:
    """Where each variable's numbers lie. A layout is the variables as JSON."""
    columns, first = {}, 0
    for name, size, lines, *flags in json.loads(layout):
        variable = Variable(name, size, tuple(lines), *flags)
        columns[variable] = slice(first, first + variable.width)
        first += variable.width
    return columns


class Evidence(NamedTuple):
    layout: str = "[]"
    numbers: bytes = b""  # float64
    looks: bytes = b""  # for each call: VALUES or GRADIENTS, and its place in the user's units
    texts: dict[str, str] | None = None  # the notes that are no numbers
    not_finite: str = ""  # a sentence, if a variable has just become infinite or NaN
    harmless: str = ""  # a sentence, if an overflow or a NaN has reached no variable
    printed: str = ""
    has_weights: bool = False  # of the method's own

    def variables(self) -> dict[str, Value]:
        """The method's locals, without its notes."""
        numbers = np.frombuffer(self.numbers)
        return {
            variable.name: variable.value_of(numbers[columns])
            for variable, columns in columns_of(self.layout).items()
            if not variable.is_note
        }
