"""The positions of geometries, with arcs followed by as many points as they need."""

import cmath
import math
from array import array
from collections.abc import Sequence

import numpy as np

from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError, check_size

# A chord over this angle strays from its arc by 1e-5 of the radius.
_STEP = 2 * math.acos(1 - 1e-5)
_CHECKED_EVERY = 3 * 2**14


class Vertices:
    """Without a source, the geometries are only looked at: an arc is just its three points."""

    def __init__(self, source: Input | None) -> None:
        self.system = ""  # the one last stated
        self._told = source
        self._values = array("d")  # three for each position, with NaN for no z

    def __len__(self) -> int:
        return len(self._values) // 3

    def rows(self) -> list[list[float]]:
        own = self._values.tolist()
        return [own[i : i + 3 - math.isnan(own[i + 2])] for i in range(0, len(own), 3)]

    def state(self, system: str) -> None:
        self.system = system
        if self._told is not None and system:
            self._told.systems[system] = None

    def add(self, x: float, y: float, z: float = math.nan) -> None:
        self._values.extend((x, y, z))
        if not len(self._values) % _CHECKED_EVERY:
            check_size(len(self), 2)

    def add_block(self, positions: np.ndarray) -> None:
        """Positions of two or three values."""
        check_size(len(self) + len(positions), 2)
        block = np.full((len(positions), 3), np.nan)
        block[:, : positions.shape[1]] = positions
        self._values.frombytes(block.tobytes())

    def add_arcs(self, positions: Sequence[Sequence[float]]) -> None:
        """A circular string: each arc starts where the last ended, and goes through one point."""
        if len(positions) < 3 or not len(positions) % 2:
            raise InputError("A circular string needs an odd number of points, at least three.")
        self.add(*positions[0])
        for i in range(0, len(positions) - 2, 2):
            three = positions[i : i + 3]
            turns = _turns(*(complex(p[0], p[1]) for p in three)) if self._told else ()
            for k, end in enumerate(three[1:]):
                if turns:
                    self.add_block(_between(three[k], end, *turns[k]))
                self.add(*end)
        if self._told:
            self._told.warn("Arcs were followed by points, to within 1e-5 of their radius.")
            self._told.report()


def _turns(a: complex, b: complex, c: complex) -> tuple[tuple[complex, float], ...]:
    """From a to b and from b to c: the way to the centre, and the angle. None on a line."""
    u, v = b - a, c - a
    if not v:  # a whole circle, across from a to b
        return ((u / 2, math.pi), (-u / 2, math.pi)) if cmath.isfinite(u) else ()
    shape = u / v
    if not cmath.isfinite(shape) or abs(shape.imag) <= 1e-12 * abs(shape.real):
        return ()
    centre = v * complex(0.5, shape.imag / 2 + shape.real * (shape.real - 1) / (2 * shape.imag))
    if not cmath.isfinite(centre):
        return ()
    # An arc turns by twice the angle under which the third point sees it.
    return (centre, 2 * cmath.phase(1 - shape)), (centre - u, -2 * cmath.phase(shape))


def _between(
    start: Sequence[float], end: Sequence[float], centre: complex, angle: float
) -> np.ndarray:
    """The points of an arc without its ends. A z changes evenly along it."""
    count = math.ceil(abs(angle) / _STEP)
    shares = np.arange(1, count) / count
    with np.errstate(all="ignore"):
        own = complex(start[0], start[1]) - centre * np.expm1(1j * angle * shares)
        heights = [start[2] + (end[2] - start[2]) * shares] if len(start) > 2 else []
    return np.column_stack([own.real, own.imag, *heights])
