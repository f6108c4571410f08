"""f and g_s over a plane: contours under the path, and a profile along a line."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.solver.arrays import Array
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.points.problem import Problem
from mbsviz.solver.points.screening import INVISIBLE, LEAST_EXPONENT
from mbsviz.solver.problems.sphere import linked_s

LEVELS = 18
PROFILE_REACH = 0.3  # of the cloud's radius, to each side of the centre
TILE_WORK = 60_000  # nodes times points that are evaluated in one piece


@dataclass(frozen=True, eq=False)
class Landscape:
    cloud: Cloud
    s: float | None  # None: the contours are of f
    levels: Array
    contours: list[list[Array]]  # for each level, lines of points in space


@dataclass(frozen=True, eq=False)
class Profile:
    cloud: Cloud
    s: float
    offsets: Array  # along the line, from the centre
    value: Array  # f
    smooth_value: Array  # g_s


def shown_s(frame: Frame) -> float:
    """The step's s or, for a method that does not smooth, the paper's."""
    trace = frame.trace
    return frame.s or trace.problem.s_to_user(
        linked_s(trace.problem.n, trace.run.eps, trace.start_value)
    )


def on_plane(
    problem: Problem,
    through: Array,
    directions: Array,
    u: Array,
    v: Array,
    s: float | None,
    breathe: Callable[[], None],
) -> tuple[Array, Array]:
    """f and g_s at through + u · directions[0] + v · directions[1], in the user's units."""
    # Seen from the plane, a point is two coordinates and a squared distance, whatever d is.
    table = np.empty((3, problem.n))
    for part in chunks(problem.n, problem.d):
        offsets = (problem.points[part] - through) / problem.scale
        table[:2, part] = directions @ offsets.T
        table[2, part] = np.einsum("ij,ij->i", offsets, offsets)
        breathe()
    sharp = math.inf if s is None else problem.s_to_unit(s)
    visible = (INVISIBLE + math.log(problem.n)) / sharp
    nodes = np.stack(np.meshgrid(u / problem.scale, v / problem.scale), axis=-1)
    fields = np.empty((2, len(v), len(u)))
    tiles = [(nodes, fields, table)]
    while tiles:
        breathe()
        tile, out, table = tiles.pop()
        rows, columns = tile.shape[:2]
        if rows * columns == 1 or rows * columns * table.shape[1] <= TILE_WORK:
            out[:] = _evaluate(tile.reshape(-1, 2), table, sharp).reshape(out.shape)
            continue
        table = _contenders(table, tile[0, 0], tile[-1, -1], visible)
        axis = int(columns > rows)
        halves = np.array_split(tile, 2, axis), np.array_split(out, 2, axis + 1)
        tiles += [(half, its_out, table) for half, its_out in zip(*halves, strict=True)]
    return fields[0] * problem.scale**2, fields[1] * problem.scale**2


def _contenders(table: Array, low: Array, high: Array, visible: float) -> Array:
    """The points that can carry weight in a box. f_i − f_j is linear, so its corners decide."""
    values = np.append(-(low + high), 1.0) @ table
    top = int(values.argmax())
    gain = np.abs(high - low) @ np.abs(table[:2] - table[:2, top, None])
    return table.compress(values + gain >= values[top] - visible, axis=1)


def _evaluate(nodes: Array, table: Array, s: float) -> Array:
    values = table[2] - 2 * nodes @ table[:2]
    top = values.max(axis=1)
    value = top + (nodes * nodes).sum(axis=1)
    if s == math.inf:
        return np.array([value, value])
    terms = np.exp(np.maximum(s * (values - top[:, None]), LEAST_EXPONENT))
    return np.array([value, value + np.log(terms.sum(axis=1)) / s])


def landscape(
    cloud: Cloud,
    projection: Projection,
    center: Array,
    s: float | None,
    breathe: Callable[[], None],
) -> Landscape:
    """Contours over the whole view, on the plane through the centre that faces the viewer."""
    from contourpy import contour_generator  # only this layer needs it

    basis, across = projection.camera.basis, projection.axes[:2]
    x, y, _ = projection.screen(center)
    count = math.sqrt(min(20_000, max(1_500, 3e8 / cloud.count)))
    pitch = math.sqrt(projection.width * projection.height) / count
    u, v = (
        (np.arange(0, size + pitch, pitch) - middle) / projection.scale
        for size, middle in ((projection.width, x), (projection.height, y))
    )
    _, field = on_plane(cloud.problem(), center, across @ basis.axes, u, v, s, breathe)
    low, high = float(field.min()), float(field.max())
    shares = (np.arange(1, LEVELS + 1) / (LEVELS + 1)) ** 2
    tracer = contour_generator(z=(field - low) / (high - low or 1.0), line_type="Separate")
    corner = basis.to_space(center) + u[0] * across[0] + v[0] * across[1]
    cell = across * pitch / projection.scale
    contours = [[corner + np.asarray(line) @ cell for line in tracer.lines(k)] for k in shares]
    return Landscape(cloud, s, low + (high - low) * shares, contours)


def profile(
    cloud: Cloud, center: Array, direction: Array, s: float, breathe: Callable[[], None]
) -> Profile:
    problem = cloud.problem()
    even = np.linspace(-1, 1, 301 if cloud.count < 100_000 else 61)
    offsets = even * np.abs(even) * PROFILE_REACH * problem.extent * problem.scale
    directions = np.array([direction, 0 * direction])
    value, smooth = on_plane(problem, center, directions, offsets, np.zeros(1), s, breathe)
    return Profile(cloud, s, offsets, value[0], smooth[0])
