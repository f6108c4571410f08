"""The notes of a run of the user's own method, by step and by name."""

import math
from array import array
from collections.abc import Sequence

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.task import Notes

OVERHEAD = 130  # bytes that Python needs to hold one note


def size_of_notes(notes: Notes | None) -> int:
    """About how many bytes a step's notes take."""
    values = (notes or {}).values()
    sizes = (
        v.nbytes + 100 if isinstance(v, np.ndarray) else len(v) if isinstance(v, str) else 0
        for v in values
    )
    return sum(sizes) + OVERHEAD * (len(values) + bool(values))


class Notebook:
    def __init__(self) -> None:
        self._steps: list[Notes | None] = []
        self.names: dict[str, int] = {}  # each one's place in the order of their coming
        self._numbers: dict[str, tuple[array[int], array[float]]] = {}
        self._vectors: set[str] = set()

    def extend(self, steps: Sequence[Notes | None]) -> None:
        for t, notes in enumerate(steps, start=len(self._steps) + 1):
            for name, value in (notes or {}).items():
                self.names.setdefault(name, len(self.names))
                if isinstance(value, np.ndarray):
                    self._vectors.add(name)
                    value = math.hypot(*value.ravel()) if value.size < 50 else _length(value)
                if not isinstance(value, str):
                    at, numbers = self._numbers.setdefault(name, (array("q"), array("d")))
                    at.append(t)
                    numbers.append(value)
        self._steps += steps

    def at(self, t: int) -> Notes:
        return (self._steps[t - 1] if t <= len(self._steps) else None) or {}

    def series(self, most: int) -> dict[str, tuple[int, Array]]:
        """For the first few, a title, a place and the value at each step, NaN where there is none.

        A vector gives its length.
        """
        result = {}
        for name, (at, numbers) in list(self._numbers.items())[:most]:
            values = np.full(len(self._steps), np.nan)
            values[np.array(at) - 1] = numbers
            result[f"|{name}|" if name in self._vectors else name] = self.names[name], values
        return result


def _length(vector: Array) -> float:
    with np.errstate(over="ignore"):
        return float(np.linalg.norm(vector))
