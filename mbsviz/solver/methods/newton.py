"""Newton's method on the smoothed maximum. On a large cloud, a step is a round on a working set."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.methods.continuation import newton_path, solved
from mbsviz.solver.minimax.certificate import Weights, lower_bound
from mbsviz.solver.points.outer import OuterPoints
from mbsviz.solver.points.pieces import PointPieces
from mbsviz.solver.points.prepared import PreparedPoints
from mbsviz.solver.points.screening import Screen
from mbsviz.solver.running.task import Method, Move, Task

DIRECT = 5_000  # up to this many points, every Newton step is shown
BATCH = 300  # how many points a round adds, besides four for each dimension
MAX_ROUNDS = 200


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    # A run is short enough to replay from its start.
    skip = 0 if resume is None else resume.t - 1
    outer = task.evaluator.outer if isinstance(task.evaluator, Screen) else None
    if outer is None or task.problem.n <= DIRECT or task.own_s or task.own_start is not None:
        steps = _led(task)
    else:
        steps = _by_rounds(task, outer)
    return (move for t, move in enumerate(steps) if t >= skip)


def _led(task: Task) -> Iterator[Move]:
    """Newton's path, begun again wherever it is shown a lower place."""
    pieces = task.evaluator.pieces()
    path = newton_path(task, pieces, task.start, task.eps)
    for t in itertools.count(1):
        if (move := next(path, None)) is None:
            return
        yield move
        if (x := task.leads.get(t)) is not None:
            path = newton_path(
                task, pieces, x, task.eps, (move.value or 0.0) - pieces.farthest(x)[1]
            )


def _by_rounds(task: Task, outer: OuterPoints) -> Iterator[Move]:
    problem, far = outer.problem, outer.problem.outermost
    yield Move(np.zeros(problem.d), problem.extent**2, 0.0, Weights.on_one(far), far)
    yield from rounds(task, outer, first_working_set(problem))


def first_working_set(problem: PreparedPoints) -> Indices:
    """An even sample, for the cloud's shape, and the points farthest from its middle."""
    wanted = BATCH + 4 * problem.d
    if problem.n <= 2 * wanted:
        return np.arange(problem.n)
    outer = _worst(problem.rim.points, problem.rim.squares, wanted)
    return np.union1d(outer, np.arange(0, problem.n, problem.n // (wanted // 2)))


def rounds(
    task: Task, outer: OuterPoints, working: Indices, extra: PointPieces | None = None
) -> Iterator[Move]:
    """Solve the working set, add the points that its ball misses worst, and repeat.

    `extra` holds further pieces that are always in the set.
    """
    problem, eps = outer.problem, task.eps
    x, gap = np.zeros(problem.d), None
    for turn in range(1, MAX_ROUNDS + 1):
        pieces = problem.pieces(working)
        move = solved(task, pieces if extra is None else pieces.joined(extra), x, eps / 2, gap)
        if extra is None and problem.extent**2 - move.bound <= problem.allowed_gap(
            eps / 2, move.bound, problem.extent**2
        ):
            # The origin is good enough, as on a sphere's own surface, and needs no further pass.
            yield _at_origin(problem, pieces, move)
        inside = move.value or 0.0
        radius, most = inside**0.5, BATCH + 4 * problem.d
        x = move.x
        if turn < MAX_ROUNDS and outer.needs_pass(x, radius):
            # A pass is dear, so the ball must first hold the outer points that are known already.
            missed, squares = outer.beyond(x, radius * (1 + eps), rim_only=True)
            grown = np.union1d(working, _worst(missed, squares, most))
            if len(grown) > len(working):
                gap, working = float(squares.max()) - move.bound, grown
                continue
        missed, squares = outer.beyond(x, radius)
        move.value = float(squares.max(initial=inside))
        grown = np.union1d(working, _worst(missed, squares, most))
        move.last = len(grown) == len(working) or turn == MAX_ROUNDS
        gap, working = move.value - move.bound, grown
        yield move
        if move.last:
            return


def _at_origin(problem: PreparedPoints, pieces: PointPieces, move: Move) -> Move:
    x, value = np.zeros(problem.d), problem.extent**2
    mean, half_gradient, alpha = pieces.sums(move.weights.values, x, move.details.s)
    bound, optimisation = lower_bound(mean, half_gradient, alpha, pieces.n)
    details = replace(move.details, smoothing=value - mean, optimisation=optimisation)
    return replace(move, x=x, value=value, bound=bound, details=details)


def _worst(index: Indices, squares: Array, most: int) -> Indices:
    return index if len(index) <= most else index[np.argpartition(squares, -most)[-most:]]


METHOD = Method(
    "Damped Newton steps on the smoothed maximum while s rises. The fastest, and good to 1e-12.",
    moves,
    family="Smoothing",
    has_s=True,
    takes_start=True,
    follows_leads=True,
)
