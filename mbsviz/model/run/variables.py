"""What was seen inside the user's method over a whole run, by step and by name."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.running.evidence import SUMMARY, Evidence, Value, Variable, columns_of

OVERHEAD = 200  # bytes that Python needs to hold one step's evidence


def size_of(evidence: Evidence) -> int:
    """About how many bytes it takes."""
    texts = [evidence.printed, *(evidence.texts or {}).values()]
    return OVERHEAD + len(evidence.numbers) + len(evidence.looks) + sum(map(len, texts))


class Series(NamedTuple):
    """One variable over a run."""

    variable: Variable
    steps: Indices  # at which it had a value
    numbers: Array  # a row for each of them

    @property
    def is_constant(self) -> bool:
        first = self.numbers[0]
        return bool(((self.numbers == first) | (np.isnan(self.numbers) & np.isnan(first))).all())

    @property
    def title(self) -> str:
        """Of what `sizes` gives."""
        return f"|{self.variable.name}|" if self.variable.size else self.variable.name

    def sizes(self) -> Array:
        """A number itself, or an array's norm."""
        if self.variable.size in (0, SUMMARY):
            return self.numbers[:, 0]
        with np.errstate(all="ignore"):
            return np.hypot.reduce(self.numbers, axis=1, initial=0)


class Variables:
    """It only grows, so another thread may read the steps that it had when that began."""

    def __init__(self) -> None:
        self._steps: list[Evidence] = []
        self._layouts: dict[str, str] = {}  # so that the steps share one copy of each
        self._printing: list[int] = []  # the steps that printed something
        self.names: dict[str, int] = {}  # each one's place in the order of their coming

    def __len__(self) -> int:
        return len(self._steps)

    def extend(self, steps: Sequence[Evidence]) -> None:
        for evidence in steps:
            if evidence.layout not in self._layouts:
                self._layouts[evidence.layout] = evidence.layout
                for variable in columns_of(evidence.layout):
                    self.names.setdefault(variable.name, len(self.names))
            for name in evidence.texts or ():
                self.names.setdefault(name, len(self.names))
            if evidence.layout is not (shared := self._layouts[evidence.layout]):
                evidence = Evidence(shared, *evidence[1:])
            self._steps.append(evidence)
            if evidence.printed:
                self._printing.append(len(self._steps))

    def evidence(self, t: int) -> Evidence | None:
        """None for a built-in method."""
        return self._steps[t - 1] if t <= len(self._steps) else None

    def up_to(self, t: int) -> list[Evidence]:
        return self._steps[:t]

    def at(self, t: int) -> Iterator[tuple[Variable, Value]]:
        evidence = self.evidence(t) or Evidence()
        numbers = np.frombuffer(evidence.numbers)
        for variable, columns in columns_of(evidence.layout).items():
            yield variable, variable.value_of(numbers[columns])

    def looks(self, t: int, d: int) -> Array:
        """The calls that led to this step: a row for each, of its kind and then its place."""
        return np.frombuffer((self.evidence(t) or Evidence()).looks).reshape(-1, 1 + d)

    def last_printed(self, t: int) -> tuple[int, str] | None:
        """The latest step up to this one that printed something, and that text."""
        if not (count := bisect_right(self._printing, t)):
            return None
        step = self._printing[count - 1]
        return step, self._steps[step - 1].printed

    def series(self, length: int) -> dict[str, Series]:
        """By name, over so many steps. One that changes its shape has its most usual one."""
        by_layout: dict[str, list[int]] = {}
        for k, evidence in enumerate(self._steps[:length]):
            by_layout.setdefault(evidence.layout, []).append(k)
        parts: dict[tuple[str, int], list[Series]] = {}
        for layout, rows in by_layout.items():
            packed = b"".join(self._steps[k].numbers for k in rows)
            table, steps = np.frombuffer(packed).reshape(len(rows), -1), np.array(rows) + 1
            for variable, columns in columns_of(layout).items():
                part = Series(variable, steps, table[:, columns])
                parts.setdefault((variable.name, variable.size), []).append(part)
        found: dict[str, Series] = {}
        for (name, _), own in parts.items():
            steps = np.concatenate([part.steps for part in own])
            if name not in found or len(steps) > len(found[name].steps):
                order = np.argsort(steps, kind="stable")
                numbers = np.concatenate([part.numbers for part in own])[order]
                found[name] = Series(own[-1].variable, steps[order], numbers)
        return found
