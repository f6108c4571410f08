"""A chart as plain data, which the window and the exports draw alike."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array

Span = tuple[float, float]
STEP = "step"  # the label of an axis that a run's plots share


class Numbers(NamedTuple):
    """A plot's numbers, for a CSV file. None is an empty cell."""

    header: Sequence[str]
    rows: Iterable[Sequence[object]]


@dataclass(frozen=True, eq=False)
class Curve:
    """It holds every value that is known, with x ascending. It is thinned only as it is drawn."""

    name: str  # empty: not in the legend
    x: Array
    y: Array  # NaN is a gap
    colour: int | str  # a place in the theme's palette, or one of its roles
    style: str = "line"  # line, dashed, dotted, crosses, fit, or bars between pairs of points
    column: str = ""  # its heading in a CSV file, where the name changes with its values
    row: int | None = None  # the point that it is about
    is_marked: bool = False  # with a dot at each point
    tag: str = ""  # written at its end
    is_hidden: bool = False

    @property
    def key(self) -> str:
        """What it is hidden by. Curves that belong together share one."""
        return self.column or self.name

    @property
    def is_level(self) -> bool:
        """Whether it is one value from end to end, as ε is."""
        return len(self.y) == 2 and self.y[0] == self.y[1] and not self.is_marked

    @property
    def is_guide(self) -> bool:
        """Whether it is there to be compared with, and was not measured."""
        return self.style in ("dashed", "dotted") and self.colour in ("muted", "text")


def level(name: str, value: float, first: float, last: float, style: str = "dotted") -> Curve:
    return Curve(name, np.array([first, last], float), np.full(2, value), "text", style)


@dataclass(frozen=True, eq=False)
class Chart:
    x_label: str
    y_label: str
    curves: list[Curve] = field(default_factory=list)
    log_x: bool = False
    log_y: bool = False
    marks: list[tuple[float, str]] = field(default_factory=list)  # labelled vertical lines
    y_range: Span | None = None  # None: all of the curves
    timeline: Array | None = None  # the x of each step, if the playhead has a place
    has_equal_decades: bool = False  # on both axes, so that a slope of 1 is at 45°
    table: Numbers | None = None  # if it is not the curves that a CSV file should hold
    x_zoom: Span | None = None
    y_zoom: Span | None = None

    @cached_property
    def shown(self) -> list[Curve]:
        return [curve for curve in self.curves if not curve.is_hidden]

    def x_of(self, step: int) -> float | None:
        """Where the playhead is."""
        if self.timeline is None:
            return None
        return float(self.timeline[min(step, len(self.timeline)) - 1])

    def step_at(self, x: float) -> int | None:
        return None if self.timeline is None else 1 + _nearest(self.timeline, x)

    def readings(self, x: float) -> Iterator[tuple[Curve, float, float]]:
        """The nearest point of each named curve that reaches x. Nothing is interpolated."""
        x = round(x) if self.x_label == STEP else x
        for curve in self.shown:
            if curve.name and len(curve.x) and curve.x[0] <= x <= curve.x[-1]:
                k = _nearest(curve.x, x)
                if curve.style != "crosses" or curve.x[k] == x:
                    yield curve, x if curve.is_level else float(curve.x[k]), float(curve.y[k])

    def numbers(self) -> Numbers:
        """A row for each x that a curve has, and a column for each curve."""
        if self.table is not None:
            return self.table
        curves = [curve for curve in self.shown if curve.name]
        xs = np.unique(np.concatenate([[], *(c.x for c in curves if not c.is_level)]))
        table = np.full((len(xs), len(curves)), np.nan)
        for k, curve in enumerate(curves):
            if curve.is_level:
                table[:, k] = curve.y[0]
            else:
                table[np.searchsorted(xs, curve.x), k] = curve.y
        rows = (
            [int(x) if x.is_integer() else x, *(v if v == v else None for v in values.tolist())]
            for x, values in zip(xs.tolist(), table, strict=True)
        )
        return Numbers([self.x_label, *(curve.key for curve in curves)], rows)


def _nearest(ascending: Array, x: float) -> int:
    after = min(int(np.searchsorted(ascending, x)), len(ascending) - 1)
    is_before = after > 0 and x - ascending[after - 1] < ascending[after] - x
    return after - 1 if is_before else after
