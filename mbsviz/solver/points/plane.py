"""f and g_s over a grid on a plane, from only the points that matter in each part of it."""

import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.pieces import LEAST_EXPONENT
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.points.pieces import PointPieces
from mbsviz.solver.points.screening import INVISIBLE

if TYPE_CHECKING:
    from mbsviz.solver.points.problem import PointProblem

TILE_WORK = 60_000  # nodes times points that are evaluated in one piece


def on_plane(
    problem: "PointProblem",
    through: Array,
    directions: Array,
    u: Array,
    v: Array,
    s: float,
    breathe: Callable[[], None],
) -> Array:
    # Seen from the plane, a point is two coordinates and a height, whatever d is.
    table = np.empty((4, problem.n))
    for part in chunks(problem.n, problem.d):
        offsets = problem.points[part] - through
        table[:2, part] = along = directions @ offsets.T
        offsets -= along.T @ directions
        table[2, part] = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        breathe()
    sharp = problem.s_to_unit(s)
    visible = (INVISIBLE + math.log(problem.n)) / sharp
    nodes = np.stack(np.meshgrid(u / problem.scale, v / problem.scale), axis=-1)
    fields = np.empty((3, len(v), len(u)))
    tiles = [(nodes, fields, problem.pieces_from(table, problem.columns, None))]
    while tiles:
        breathe()
        tile, out, pieces = tiles.pop()
        rows, columns = tile.shape[:2]
        if rows * columns == 1 or rows * columns * pieces.n <= TILE_WORK:
            out[:] = _evaluate(tile.reshape(-1, 2), pieces, sharp).reshape(out.shape)
            continue
        pieces = _contenders(pieces, tile[0, 0], tile[-1, -1], visible)
        axis = int(columns > rows)
        halves = np.array_split(tile, 2, axis), np.array_split(out, 2, axis + 1)
        tiles += [(half, its_out, pieces) for half, its_out in zip(*halves, strict=True)]
    fields[:2] *= problem.area
    return fields


def _contenders(pieces: PointPieces, low: Array, high: Array, visible: float) -> PointPieces:
    """Those that can carry weight in a box.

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
    value, top = values.max(axis=1), values.argmax(axis=1)
    top = top if pieces.index is None else pieces.index[top]
    if s == math.inf:
        return np.array([value, value, top])
    exponents = s * (values - value[:, None])
    rounding = pieces.shape.bend(squares, pieces.columns, s).rounding
    if rounding is not None:
        exponents -= rounding
    terms = np.exp(np.maximum(exponents, LEAST_EXPONENT))
    return np.array([value, value + np.log(terms.sum(axis=1)) / s, top])
