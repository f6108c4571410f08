"""What a problem is to everything else: minimise f = max f_i, where the f_i are its *pieces*.

Methods work in *unit* coordinates, (place − origin) / scale, in which x and f are about 1, so that
neither a large offset nor an extreme size costs precision. The units are powers of two, so scaling
itself is exact. A *radius* is f as the problem reports it, in the user's units.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.certificate import Proof, Weights, lower_bound
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.pieces import Pieces, Smooth
from mbsviz.solver.points.columns import Column
from mbsviz.solver.points.pieces import Columns
from mbsviz.solver.theory import Theory

if TYPE_CHECKING:
    from mbsviz.solver.points.outer import OuterPoints

PLAIN = "plain points"  # what a problem offers if every piece is |x − b_i|²
STRONG = "α"  # if every piece is known to be strongly convex
CONSTANTS = "α, β and L"
PIECES_AT_ONCE = 2**20  # times dimensions


@dataclass(frozen=True)
class Terms:
    """A problem's words. In a formula, `_i` is a subscript and {x} is a place."""

    title: str
    item: str  # what a piece is called
    radius: str  # and f as it is reported
    reach: str  # and one piece's share of that, as a column's heading
    radius_means: str
    lower_means: str
    piece: str
    mean: str  # μ
    bound: str  # V
    place: str = "centre"  # what x is called
    centre: str = "the centre"  # and is, in the formulas
    best: str = "Best radius"
    unit: str = ""  # of the radius, if the problem fixes it
    axes: tuple[str, ...] = ()
    mean_alpha: str = "2"  # Σ p_i α_i
    rounded: str = ""  # h_i, if the pieces have corners
    root: str = "√"  # what turns f into the radius
    error: str = "best radius ÷ lower bound − 1"
    value_unit: str = "squared length"


class Traits(Protocol):
    """What is known of a problem before it is prepared."""

    @property
    def terms(self) -> Terms: ...

    @property
    def offers(self) -> frozenset[str]: ...


class Evaluator(Protocol):
    """Works out f and g_s for one thread. It may skip the pieces that cannot matter."""

    outer: "OuterPoints | None"  # on offer for working sets

    @property
    def evaluations(self) -> int:
        """How many values of pieces have been worked out."""

    def pieces(self) -> Pieces:
        """All of them."""

    def remarks(self, x: Array, weights: Weights) -> list[str]:
        """What a run that ends here has met, and its user should know."""

    def charge(self, evaluations: int) -> None:
        """Count those that a method has worked out by itself."""

    def farthest(self, x: Array) -> tuple[int, float]:
        """The largest piece at x, and f(x)."""

    def smooth(self, y: Array, s: float) -> Smooth: ...

    def measure(self, x: Array, about: float) -> float:
        """The radius at x as the user gets it, afresh and rounded up. `about` is only a hint."""


class Problem(ABC):
    terms: ClassVar[Terms]
    offers: frozenset[str] = frozenset({STRONG, CONSTANTS})
    takes: ClassVar[tuple[Column, ...]] = ()  # what each point has besides its place
    space: ClassVar[str] = "flat"  # or "globe", where a place is a longitude and a latitude

    n: int
    d: int
    origin: Array
    scale: float  # the user's length of 1
    area: float  # the user's f of 1
    extent: float  # about how far from the origin the answer can be
    grain: float  # how far rounding x to the user's float64 can move it
    theory: Theory
    floor: Proof | None = None  # a lower bound that needs no steps
    is_quick = True  # pieces can be worked out at many places at once
    can_prove = True
    finest = MIN_EPS  # the ε of a solution that stands in for the exact one
    may_settle = False  # a run can end without a proof
    is_trivial = False  # the origin is the answer, and s or δ would be zero
    # The pieces are these of the `given` rows (None: all).
    rows: Indices | None = None
    given: int

    @property
    @abstractmethod
    def start(self) -> Array:
        """x_1."""

    @abstractmethod
    def pieces(self, index: Indices | None = None) -> Pieces: ...

    @abstractmethod
    def evaluator(self, screened: bool = True) -> Evaluator: ...

    @abstractmethod
    def on_plane(
        self,
        through: Array,
        directions: Array,
        u: Array,
        v: Array,
        s: float,
        breathe: Callable[[], None],
    ) -> Array:
        """f, g_s and the largest piece at through + (u, v) · directions, a row for each v."""

    @abstractmethod
    def pieces_on_plane(
        self, through: Array, directions: Array, u: Array, v: Array, index: Indices
    ) -> Array:
        """The same for each of a few pieces."""

    @abstractmethod
    def radius_of(self, value: float) -> float:
        """How a bound on f is reported."""

    @abstractmethod
    def error(self, radius: float, lower: float) -> float:
        """The ε that this radius is proven to meet."""

    @abstractmethod
    def proves(self, radius: float, lower: float, eps: float) -> bool: ...

    @abstractmethod
    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        """How far f may be above this bound for ε to be proven."""

    def bound(self, weights: Weights, x: Array, s: float) -> float:
        """What the weights prove at x, worked out afresh. Any weights prove something."""
        if not (weights.values.min(initial=0) >= 0 and 0 < weights.values.sum() < np.inf):
            return -np.inf
        index, p = weights.sparse()
        index, p = index[p > 1e-40], p[p > 1e-40]
        size = 1 + PIECES_AT_ONCE // self.d
        parts = [slice(first, first + size) for first in range(0, len(p), size)]
        sums = [self.pieces(index[part]).sums(p[part], x, s) for part in parts]
        mean, pull, alpha = (np.sum(column, axis=0) for column in zip(*sums, strict=True))
        return lower_bound(float(mean), pull, float(alpha), len(p))[0]

    def free_bound(self) -> float:
        """What is known of the least f from f(x_1) alone."""
        return -np.inf

    def size(self, value: float) -> float:
        """What a change of f, or of the radius, is to be compared with."""
        return value

    def is_unbounded(self, x: Array, value: float) -> bool:
        return False

    def radius_at(self, x: Array, value: float) -> float:
        """How f(x) is reported."""
        return self.radius_of(value)

    def lifted(self, x: Array) -> Array:
        """x as the formulas have it, in the user's units. Only on the globe is that not a place."""
        return self.to_user(x)

    def lowered(self, place: Array) -> Array:
        """The reverse of `lifted`."""
        return (place - self.origin) / self.scale

    def lifted_points(self) -> Array | None:
        """A copy of the b_i."""
        return None

    def as_returned(self, x: Array) -> Array:
        """x after the rounding that it meets on its way to the user."""
        return self.to_unit(self.to_user(x))

    @property
    def width(self) -> float:
        """The extent in the user's coordinates."""
        return self.extent * self.scale

    def rows_of(self, index: Indices) -> Indices:
        return index if self.rows is None else self.rows[index]

    def to_unit(self, place: ArrayLike) -> Array:
        return (np.asarray(place, dtype=np.float64) - self.origin) / self.scale

    def to_user(self, x: Array) -> Array:
        return self.origin + x * self.scale

    def s_to_unit(self, s: float) -> float:
        return s * self.area

    def s_to_user(self, s: float) -> float:
        return s / self.area

    def curvature_to_user(self, curvature: float) -> float:
        """Of an α or a β."""
        return curvature * (self.area / self.scale**2)


class CloudProblem(Problem):
    """A problem that is posed by points."""

    @abstractmethod
    def __init__(self, points: Array, columns: Columns, rows: Indices | None = None) -> None:
        """Takes these rows of the points, whose columns have been checked."""

    @classmethod
    def check(cls, points: Array) -> None:
        """Refuse points that this problem cannot even show."""

    @classmethod
    @abstractmethod
    def reaches(cls, points: Array, columns: Columns, center: Array) -> Array:
        """The radius that each of any points would ask for."""
