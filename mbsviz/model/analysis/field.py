"""Pieces sampled on a grid, and the lines and regions that can be traced through them."""

from functools import cached_property
from typing import Any

import numpy as np

from mbsviz.solver.arrays import Array

MOST_RULERS = 40


def _tracer(x: Array, y: Array, z: Array) -> Any:
    from contourpy import contour_generator  # slow to import, and plain points do not need it

    return contour_generator(x, y, z, line_type="Separate", fill_type="OuterOffset")


def level_lines(x: Array, y: Array, z: Array, levels: Array | list[float]) -> list[list[Array]]:
    return list(_tracer(x, y, z).multi_lines(levels))


def _rings(tracer: Any, low: float, high: float) -> list[Array]:
    outlines, offsets = tracer.filled(low, high)
    return [
        ring
        for line, cuts in zip(outlines, offsets, strict=True)
        for ring in np.split(line, cuts[1:-1])
    ]


class Field:
    """`values` has a grid for each piece, with a row for each y. It may have NaN."""

    def __init__(self, x: Array, y: Array, values: Array) -> None:
        self.x, self.y, self.values = x, y, values
        self.top = values.max(axis=0)
        self.ruler = np.where(np.isnan(self.top), -1, values.argmax(axis=0))
        self._tracers: dict[int, Any] = {}
        self._realms: dict[int, tuple[list[Array], list[Array]]] = {}

    @cached_property
    def rulers(self) -> list[int]:
        """The pieces that are the largest somewhere, those with the most room first."""
        counts = np.bincount(self.ruler[self.ruler >= 0], minlength=1)
        return [k for k in np.argsort(-counts, kind="stable")[:MOST_RULERS].tolist() if counts[k]]

    def lines(self, level: float, piece: int = -1) -> list[Array]:
        """Of one piece, or else of f."""
        return list(self._traced(piece).lines(level))

    def below(self, level: float) -> list[Array]:
        """The rings around where f is at most this."""
        return _rings(self._traced(-1), -np.inf, level)

    def realm(self, piece: int) -> tuple[list[Array], list[Array]]:
        """The rings around where a piece is the largest, and the creases along them."""
        if piece not in self._realms:
            self._realms[piece] = self._traced_realm(piece)
        return self._realms[piece]

    def _traced_realm(self, piece: int) -> tuple[list[Array], list[Array]]:
        others = [k for k in self.rulers if k != piece]
        lead = self.values[piece] - (self.values[others].max(axis=0) if others else self.top - 1)
        tracer = _tracer(self.x, self.y, np.where(np.isnan(self.top), np.nan, lead))
        return _rings(tracer, 0, np.inf), list(tracer.lines(0))

    def heart(self, piece: int, free: np.ndarray) -> Array | None:
        """A place deep inside a piece's realm, among the free nodes."""
        inside = np.pad((self.ruler == piece) & free, 1)
        for _ in range(len(self.y) // 10):
            deeper = inside.copy()
            deeper[1:-1, 1:-1] &= (
                inside[:-2, 1:-1] & inside[2:, 1:-1] & inside[1:-1, :-2] & inside[1:-1, 2:]
            )
            if not deeper.any():
                break
            inside = deeper
        nodes = np.argwhere(inside[1:-1, 1:-1])
        if len(nodes) == 0:
            return None
        row, column = nodes[np.abs(nodes - nodes.mean(axis=0)).sum(axis=1).argmin()]
        return np.array([self.x[column], self.y[row]])

    def levels(self, count: int) -> Array:
        """For contours that are about evenly spread, however steeply f rises."""
        known = self.top[np.isfinite(self.top)]
        shares = (np.arange(1, count + 1) / (count + 1)) ** 2
        return np.unique(np.quantile(known, shares)) if len(known) else np.empty(0)

    def _traced(self, piece: int) -> Any:
        if piece not in self._tracers:
            self._tracers[piece] = _tracer(
                self.x, self.y, self.top if piece < 0 else self.values[piece]
            )
        return self._tracers[piece]
