"""Gathers blocks of points, keeps to the limits, and accounts for the rows left out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.result import counted
from mbsviz.files.source import Source
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_size, check_values

_PLACES_SHOWN = 5


class Collector:
    """`unit` is what the file is counted in when a row is pointed out: lines, points or rows."""

    def __init__(self, source: Source, names: Sequence[str], unit: str = "line") -> None:
        check_size(0, len(names))
        if not names:
            raise InputError("The file holds no points: they have no coordinates.")
        self.names = tuple(names)
        self.rows = 0
        self.homogeneous = False  # whether rows end in a value by which the rest are divided
        self._source = source
        self._unit = unit
        self._blocks: list[Array] = []
        self._left_out = 0
        self._places: list[int] = []

    def add(self, rows: ArrayLike, places: Sequence[int] | None = None) -> None:
        """Take some rows; `places` numbers them, if they do not simply follow the last ones."""
        with np.errstate(all="ignore"):  # casting a signalling NaN warns
            block = np.asarray(rows, dtype=np.float64)
            block = block.reshape(-1, len(self.names) + self.homogeneous)
            if self.homogeneous:
                block = block[:, :-1] / block[:, -1:]
        if places is None:
            places = range(self.rows + 1, self.rows + 1 + len(block))
        self.rows += len(block)
        finite = np.isfinite(block)
        if not finite.all():
            good = finite.all(axis=1)
            bad = np.flatnonzero(~good)
            self._left_out += len(bad)
            self._places += [places[i] for i in bad[: _PLACES_SHOWN - len(self._places)]]
            block = block[good]
        check_size(self.rows - self._left_out, len(self.names))
        self._blocks.append(block)

    def finish(self) -> Array:
        if self.rows == 0:
            raise InputError("The file holds no points.")
        if self.rows == self._left_out:
            raise InputError("There are no points: every row lacks a finite coordinate.")
        points = np.empty((self.rows - self._left_out, len(self.names)))
        end = len(points)
        while self._blocks:  # each block is let go as it is copied, to keep the peak low
            block = self._blocks.pop()
            points[end - len(block) : end] = block
            end -= len(block)
            self._source.report()
        check_values(points)
        if self._left_out:
            unit = self._unit if self._left_out == 1 else f"{self._unit}s"
            places = ", ".join(map(str, self._places))
            more = ", …" if self._left_out > len(self._places) else ""
            self._source.warnings.append(
                f"Left out {counted(self._left_out, 'row')} with a missing or non-finite "
                f"coordinate ({unit} {places}{more})."
            )
        return points
