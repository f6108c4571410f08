"""Fischer, Gärtner and Kutz's exact method: shrink a ball that always holds all the points.

The centre is equally far from the support's points. It walks towards their circumcentre until
another point reaches the sphere and joins them. Once it is there, a point with a negative
coefficient is dropped, and if there is none the ball is the smallest. A step is one such pivot.
"""

import math
from collections.abc import Iterator

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.methods.core_set import CoreSet
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.pieces import Pieces
from mbsviz.solver.minimax.traits import PLAIN
from mbsviz.solver.points.pieces import PointPieces
from mbsviz.solver.running.task import Method, Move, Task

TOLERANCE = 1e-14  # a walk may leave a point outside by this share of the squared radius
ARRIVED = 1e-13  # the way that is left, against the radius
NEGATIVE = -1e-11  # a coefficient above this may be a rounded 0
TIED = 1e-7  # choices this close go by index, so that a resumed run, rounded otherwise, agrees
# Pivots in a row that do not shrink the ball, for each point that the support can hold.
CAREFUL, HOPELESS = 20, 200
BLOCK = 64  # rows of R that are solved at once


class Hull:
    """The support's affine hull, as a QR factorisation of the edges from its first point."""

    def __init__(self, points: Array, first: int) -> None:
        """The points are columns."""
        self._points, self.members = points, [first]
        most = min(len(points), points.shape[1] - 1)
        # R beside Qᵀ, so that one rotation turns both.
        self._rows = np.zeros((most, most + len(points)))
        self._r, self._q = self._rows[:, :most], self._rows[:, most:]

    def add(self, point: int) -> None:
        k = len(self.members) - 1
        self._r[k] = 0.0
        self._r[:k, k], height = self._split(self._points[:, point])
        self._r[k, k] = length = math.sqrt(height.dot(height))
        self._q[k] = height / length
        self.members.append(point)

    def drop(self, position: int) -> None:
        k, r, column = len(self.members) - 1, self._r, max(0, position - 1)
        if position == 0:  # the edges now start from the second point
            r[0, 1:k] -= r[0, 0]
        r[:k, column : k - 1] = r[:k, column + 1 : k]
        for j in range(column, k - 1):  # Givens rotations clear what is now under the diagonal
            a, b = r[j, j], r[j + 1, j]
            pair = self._rows[j : j + 2, j:]
            pair[:] = (np.array([[a, b], [-b, a]]) / math.hypot(a, b)) @ pair
            r[j + 1, j] = 0.0
        del self.members[position]

    def way_from(self, x: Array) -> Array:
        """To the hull's nearest place: the circumcentre, if x is equally far from the members."""
        return -self._split(x)[1]

    def coefficients(self, x: Array) -> Array:
        """Of that place, as an affine combination of the members."""
        k = len(self.members) - 1
        shares = self._q[:k] @ (x - self._points[:, self.members[0]])
        for end in range(k, 0, -BLOCK):  # numpy has no triangular solver
            part = slice(max(0, end - BLOCK), end)
            known = self._r[part, end:k] @ shares[end:]
            shares[part] = np.linalg.solve(self._r[part, part], shares[part] - known)
        return np.append(1 - shares.sum(), shares)

    def _split(self, x: Array) -> tuple[Array, Array]:
        """x's coordinates in the hull, and its height over it."""
        q, height = self._q[: len(self.members) - 1], x - self._points[:, self.members[0]]
        along = np.zeros(len(q))
        for _ in range(2):  # the second pass takes out what rounding left of the first
            part = q @ height
            along, height = along + part, height - part @ q
        return along, height


def coordinates(pieces: Pieces) -> Array:
    """Plain points as columns, in unit coordinates."""
    assert isinstance(pieces, PointPieces)
    return pieces.table[:-1]


def _stopper(room: Array, rates: Array, allowed: float, careful: bool) -> tuple[int | None, float]:
    """The point that stops a walk, and the share of the way that is walked until then.

    Each point is `room` inside the sphere, and the whole way would use up `rates` of that.
    """
    leaving: Indices = np.flatnonzero(rates > np.maximum(room, 0.0) + allowed)
    if len(leaving) == 0:
        return None, 1.0
    room, rates = np.maximum(room[leaving], 0.0), rates[leaving]
    first = room / rates <= ((room + allowed) / rates).min()
    # Of those that arrive together, the fastest is highest over the hull, which keeps R well
    # conditioned and the run short.
    k = int((first & (rates >= rates[first].max() * (1e-3 if careful else 1 - TIED))).argmax())
    return int(leaving[k]), float(room[k] / rates[k])


def _dropped(coefficients: Array, members: list[int], careful: bool) -> int:
    worst = coefficients < (NEGATIVE if careful else coefficients.min() * (1 - TIED))
    return min(np.flatnonzero(worst).tolist(), key=members.__getitem__)


def pivots(
    task: Task, pieces: Pieces, x: Array, support: list[int], stalls: float = 0
) -> Iterator[Move]:
    """The way to these pieces' ball, from an x whose farthest among them are the `support`."""
    points, checkpoint = coordinates(pieces), task.checkpoint or (lambda: None)
    hull, capacity = Hull(points, support[0]), min(len(x) + 1, pieces.n)
    for point in support[1:]:
        checkpoint()
        hull.add(point)
    while True:
        values = pieces.values(x)
        task.evaluator.charge(pieces.n)
        members = np.array(hull.members)
        square, way, coefficients = values[members].max(), hull.way_from(x), hull.coefficients(x)
        arrived = way.dot(way) <= ARRIVED**2 * square
        index = members if pieces.index is None else pieces.index[members]
        # Any weights give a valid bound, so clip them at 0.
        core = CoreSet(task, Weights(index, np.maximum(coefficients, 0.0)))
        move = core.move(x, float(values.max()), core.mean_and_bound()[1])
        move.details.count = stalls
        move.last = bool(arrived and coefficients.min() >= NEGATIVE) or stalls > HOPELESS * capacity
        yield move
        while move.last:  # a replay that rounding ends a pivot early must not run out of moves
            yield move
        # On cospherical points the ball can stay as it is for many pivots, and they could cycle.
        # Bland's rule, to take the lowest index, cannot, but it is slow.
        careful = stalls > CAREFUL * capacity
        if arrived:
            hull.drop(_dropped(coefficients, hull.members, careful))
            way = hull.way_from(x)
        rates = (-2 * way) @ points
        rates -= rates[hull.members[0]]
        rates[hull.members] = 0.0
        task.evaluator.charge(pieces.n)
        checkpoint()
        stopper, share = _stopper(square - values, rates, TOLERANCE * square, careful)
        if stopper is not None and len(hull.members) < capacity:
            hull.add(stopper)
        x = x + share * way
        stalls = 0 if share * way.dot(way) > TOLERANCE * square else stalls + 1


def from_first_point(task: Task, pieces: Pieces) -> Iterator[Move]:
    x = coordinates(pieces)[:, 0].copy()
    task.evaluator.charge(pieces.n)
    return pivots(task, pieces, x, [int(pieces.values(x).argmax())])


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    pieces = task.evaluator.pieces()
    if resume is None:
        return from_first_point(task, pieces)
    return pivots(task, pieces, resume.x, resume.weights.sparse()[0].tolist(), resume.details.count)


METHOD = Method(
    "Fischer, Gärtner and Kutz's exact pivoting, in any dimension. It ignores ε.",
    moves,
    family="Exact",
    exact=True,
    needs=(PLAIN,),
)
