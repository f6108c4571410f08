"""Welzl's exact method, with move-to-front and Gärtner's pivoting. A step is one pivot.

Only the support and the pivot, at most d + 2 points, enter the recursion, so its depth does not
grow with n. Its cost can grow exponentially with d, which is why the dimension is limited, and why
a large support's next ball is guessed and checked before the recursion is tried.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.methods.core_set import CoreSet
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.traits import PLAIN
from mbsviz.solver.running.task import Method, Move, Task

MAX_DIMENSION = 20
TOLERANCE = (
    2e-14  # a point is outside if its squared distance is this share past the squared radius
)
FLAT = 1e-26  # squared height over the boundary's affine hull, against the squared radius
MAX_STALLS = 5
FEW = 5  # on a support up to this size, the recursion is quicker than guessing


class Circumsphere(NamedTuple):
    """The smallest sphere through the `boundary` points."""

    boundary: list[int]
    center: Array
    square: float
    axes: Array  # orthonormal rows that span the boundary's affine hull


def _through(sphere: Circumsphere, points: dict[int, Array], new: int) -> Circumsphere | None:
    """The sphere through one more point; None if that lies in the hull of the others."""
    height = points[new] - points[sphere.boundary[0]]
    for _ in range(2):  # the second pass takes out what rounding left of the first
        height = height - sphere.axes.T @ (sphere.axes @ height)
    size = float(height @ height)
    if size <= FLAT * sphere.square or len(sphere.axes) == len(height):
        return None
    offset = points[new] - sphere.center
    shift = (float(offset @ offset) - sphere.square) / (2 * size)
    axes = np.vstack([sphere.axes, height / size**0.5])
    center, square = sphere.center + shift * height, sphere.square + shift * shift * size
    return Circumsphere([*sphere.boundary, new], center, square, axes)


def _enclose(
    task: Task, order: list[int], end: int, fixed: Circumsphere, points: dict[int, Array]
) -> Circumsphere:
    """The smallest ball around order[:end] with `fixed`'s points on its boundary."""
    if task.checkpoint is not None:
        task.checkpoint()
    best = fixed
    for k in range(end):
        offset = points[order[k]] - best.center
        if offset @ offset > best.square * (1 + TOLERANCE):
            wider = _through(fixed, points, order[k])
            if wider is not None:
                best = _enclose(task, order, k, wider, points)
                order.insert(0, order.pop(k))
    return best


def _coefficients(sphere: Circumsphere, points: dict[int, Array]) -> Array:
    """Of the centre, as an affine combination of the boundary."""
    first, *rest = (points[k] for k in sphere.boundary)
    edges = np.reshape(rest, (-1, len(first))) - first
    shares = np.linalg.lstsq(edges.T, sphere.center - first, rcond=None)[0]
    return np.append(1 - shares.sum(), shares)


def _barycentric(sphere: Circumsphere, points: dict[int, Array]) -> Weights:
    """The weights whose mean is the centre. Any weights give a valid bound, so clip them at 0."""
    return Weights(np.array(sphere.boundary), np.maximum(_coefficients(sphere, points), 0.0))


def _guess(
    task: Task, support: list[int], pivot: Circumsphere, points: dict[int, Array]
) -> Circumsphere | None:
    """What `_enclose` would give, if a few guesses find it.

    A pivot keeps most of the support, and the recursion takes up to 2^d calls to learn that. A ball
    is the right one if it holds the support and no point of that has a negative coefficient.
    """
    for left_out in None, *support:
        kept = [k for k in support if k != left_out]
        while True:
            if task.checkpoint is not None:
                task.checkpoint()
            sphere = pivot
            for k in kept:
                sphere = _through(sphere, points, k) or sphere
            shares = _coefficients(sphere, points)[1:]
            if shares.min(initial=0) >= 0:
                break
            kept.remove(sphere.boundary[1 + int(shares.argmin())])
        offsets = np.array([points[k] for k in support]) - sphere.center
        if np.square(offsets).sum(axis=1).max() <= sphere.square * (1 + TOLERANCE):
            return sphere
    return None


def _pivots(task: Task) -> Iterator[Move]:
    no_axes = np.empty((0, task.problem.d))
    points = {0: task.point(0)}
    sphere, largest, stalls = Circumsphere([0], points[0], 0.0, no_axes), -1.0, 0
    while True:
        far, value = task.evaluator.farthest(sphere.center)
        core = CoreSet(task, _barycentric(sphere, points))
        move = core.move(sphere.center, value, core.mean_and_bound()[1])
        # In exact arithmetic every pivot grows the ball. If they stop doing so, rounding cycles.
        stalls = 0 if sphere.square > largest else stalls + 1
        largest = max(largest, sphere.square)
        move.last = value <= sphere.square * (1 + 4 * TOLERANCE) or stalls > MAX_STALLS
        yield move
        points[far] = task.point(far)
        support = [k for k in sphere.boundary if k != far]
        pivot = Circumsphere([far], points[far], 0.0, no_axes)
        guess = _guess(task, support, pivot, points) if len(support) > FEW else None
        sphere = guess or _enclose(task, support, len(support), pivot, points)


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    return itertools.islice(_pivots(task), 0 if resume is None else resume.t - 1, None)


METHOD = Method(
    f"Welzl's exact method with pivoting, in up to {MAX_DIMENSION} dimensions. It ignores ε.",
    moves,
    family="Exact",
    exact=True,
    needs=(PLAIN,),
    max_dimension=MAX_DIMENSION,
)
