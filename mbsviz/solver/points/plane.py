"""f and g_s over a grid on a plane, from only the points that matter in each part of it."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.pieces import maxima_of
from mbsviz.solver.minimax.problem import Slice
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.points.pieces import PointPieces
from mbsviz.solver.points.prepared import PreparedPoints
from mbsviz.solver.points.screening import INVISIBLE

TILE_WORK = 60_000  # nodes times points that are evaluated in one piece


class PointSampler:
    is_quick = True

    def __init__(self, problem: PreparedPoints) -> None:
        self._problem = problem

    def maxima(self, at: Slice, s: float, checkpoint: Callable[[], None]) -> Array:
        return _maxima(self._problem, at, s, checkpoint)

    def pieces(self, at: Slice, index: Indices) -> Array:
        problem, offsets = self._problem, self._problem.points[index] - at.through
        along = offsets @ at.directions.T
        heights = np.square(offsets - along @ at.directions).sum(axis=1)
        squares = (
            np.square(at.u[:, None] - along[:, 0])
            + (np.square(at.v[:, None] - along[:, 1]) + heights)[:, None]
        )
        columns = {name: column[index] for name, column in problem.columns.items()}
        return np.moveaxis(problem.reach(np.sqrt(squares), columns) ** 2, -1, 0)


def _maxima(problem: PreparedPoints, at: Slice, s: float, checkpoint: Callable[[], None]) -> Array:
    through, directions, u, v = at
    # Seen from the plane, a point is two coordinates and a height, whatever d is.
    table = np.empty((4, problem.n))
    for part in chunks(problem.n, problem.d):
        offsets = problem.points[part] - through
        table[:2, part] = along = directions @ offsets.T
        offsets -= along.T @ directions
        table[2, part] = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        checkpoint()
    sharp = problem.units.s_to_unit(s)
    visible = (INVISIBLE + math.log(problem.n)) / sharp
    nodes = np.stack(np.meshgrid(u / problem.units.scale, v / problem.units.scale), axis=-1)
    fields = np.empty((3, len(v), len(u)))
    tiles = [(nodes, fields, problem.pieces_from(table, problem.columns, None))]
    while tiles:
        checkpoint()
        tile, out, pieces = tiles.pop()
        rows, columns = tile.shape[:2]
        if rows * columns == 1 or rows * columns * pieces.n <= TILE_WORK:
            out[:] = _evaluate(tile.reshape(-1, 2), pieces, sharp).reshape(out.shape)
            continue
        pieces = _contenders(pieces, tile[0, 0], tile[-1, -1], visible)
        axis = int(columns > rows)
        halves = np.array_split(tile, 2, axis), np.array_split(out, 2, axis + 1)
        tiles += [(half, its_out, pieces) for half, its_out in zip(*halves, strict=True)]
    fields[:2] *= problem.units.area
    return fields


def _contenders(pieces: PointPieces, low: Array, high: Array, visible: float) -> PointPieces:
    """The pieces that can carry weight in a box.

    The top piece lies above its tangent, and f_i less a tangent is convex, so the corners decide.
    """
    middle = np.append(low + high, 0.0) / 2
    values = pieces.values(middle)
    top = pieces.kept(np.arange(pieces.n) == values.argmax()).near(middle, math.inf)
    keep = np.zeros(pieces.n, dtype=bool)
    for place in itertools.product(*zip(low, high, strict=True), [0.0]):
        corner = np.array(place)
        tangent = top.values[0] + 2 * top.slopes[:, 0] @ (corner - middle)
        keep |= pieces.values(corner) >= tangent - visible - 1e-12 * abs(tangent)
    return pieces if keep.all() else pieces.kept(keep)


def _evaluate(nodes: Array, pieces: PointPieces, s: float) -> Array:
    squares = pieces.table[3] - 2 * nodes @ pieces.table[:2]
    squares += (nodes * nodes).sum(axis=1)[:, None]
    values = pieces.of_squares(np.maximum(squares, 0.0, out=squares))
    rounding = None if s == math.inf else pieces.shape.bend(squares, pieces.columns, s).rounding
    fields = maxima_of(values.T, s, None if rounding is None else rounding.T)
    if pieces.index is not None:
        fields[2] = pieces.index[fields[2].astype(np.intp)]
    return fields
