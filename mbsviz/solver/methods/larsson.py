"""Larsson's EPOS: the exact ball of the extreme points along fixed directions, grown to hold all.

A step is one growth by Ritter's rule. The farthest point goes first, where Ritter takes the points
in their order: along a finely sampled curve that would make a growth of nearly every point.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.methods.fischer import coordinates, from_first_point
from mbsviz.solver.minimax.traits import PLAIN
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.running.task import Details, Method, Move, Task

DIAGONALS = 16  # at most
INSIDE = 1e-9  # a point this share of the radius outside is not worth a growth


def diagonals(d: int) -> Array:
    """As rows. With the axes, they are EPOS-26's directions in three dimensions."""
    if d <= 3:
        signs = itertools.product((1, 0, -1), repeat=d)
        rows = [row for row in signs if row > (0,) * d and np.count_nonzero(row) > 1]
        return np.array(rows, dtype=np.float64).reshape(-1, d)
    # Rows of a Hadamard matrix, which are far from parallel.
    count = min(DIAGONALS, 1 << (d - 1).bit_length())
    return (-1.0) ** np.bitwise_count(np.arange(count)[:, None] & np.arange(d))


def extreme_points(task: Task) -> Indices:
    problem, slanted = task.problem, diagonals(task.problem.d)
    rows = np.arange(problem.d + len(slanted))
    reached, found = np.full((2, len(rows)), -np.inf), np.zeros((2, len(rows)), np.intp)
    for part in chunks(problem.n, problem.d):
        if task.checkpoint is not None:
            task.checkpoint()
        points = coordinates(problem.pieces(np.arange(part.start, part.stop)))
        along = np.vstack([points, slanted @ points])
        ends = np.array([along.argmax(axis=1), along.argmin(axis=1)])
        reach = along[rows, ends] * [[1], [-1]]
        further = reach > reached
        reached[further], found[further] = reach[further], ends[further] + part.start
    # A projection costs what a distance does, and so do all the axes together.
    task.evaluator.charge(problem.n * (1 + len(slanted)))
    return np.unique(found)


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    if resume is None:
        pivots = from_first_point(task, task.problem.pieces(extreme_points(task)))
        ball = next(move for move in pivots if move.last)
        radius = math.sqrt(ball.value or 0.0)
    else:
        ball, radius = resume, resume.details.own_radius
    x = ball.x
    while True:
        far, value = task.evaluator.farthest(x)
        yield Move(
            x, value, ball.bound, ball.weights, ball.heaviest, details=Details(own_radius=radius)
        )
        distance = math.sqrt(value)
        if distance <= radius * (1 + INSIDE):
            return
        # The smallest ball around the old one and the point.
        growth = (distance - radius) / 2
        x, radius = x + (task.point(far) - x) * (growth / distance), radius + growth


METHOD = Method(
    "Larsson's heuristic: the ball of a few extreme points, grown to hold the rest. Not exact.",
    moves,
    family="Heuristic",
    needs=(PLAIN,),
)
