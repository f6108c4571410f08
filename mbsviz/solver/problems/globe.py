"""The smallest cap around places on the Earth, taken as a sphere. Places are (longitude, latitude).

If the places lie in an open hemisphere, the cap's centre is the direction of the centre of the
smallest ball around their unit vectors. So this is the sphere's problem, reported in another way:
f is the squared chord in km, and the radius is the distance along the surface.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import NoAnswer
from mbsviz.solver.minimax.objective import Evaluator
from mbsviz.solver.minimax.pieces import Pieces, maxima_of
from mbsviz.solver.minimax.problem import Problem, Sampler, Slice
from mbsviz.solver.minimax.theory import Working
from mbsviz.solver.minimax.units import Units
from mbsviz.solver.points.earth import EARTH, GRAIN, places_of, travelled, unit_vectors
from mbsviz.solver.points.pieces import Columns
from mbsviz.solver.points.screening import Screen
from mbsviz.solver.points.spaces import GLOBE
from mbsviz.solver.problems.sphere import Sphere, SphereTheory
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings

NO_HEMISPHERE = (
    "These places do not lie in any one hemisphere. A cap around them would cover half the Earth "
    "or more, and finding the smallest is then not a convex problem. Leave out, or switch off, the "
    "places on the far side."
)


def _arc(chord: float) -> float:
    """Chords keep their digits for a city block, where a cosine would not."""
    return 2 * math.asin(min(1.0, chord / 2))


def _inner_eps(eps: float, angle: float) -> float:
    """The ε for the ball's radius, sin θ, that gives this one for θ."""
    if angle == 0:
        return eps
    more = min(eps * angle, max(math.pi / 2 - angle, 1e-9))
    return max(2 * math.cos(angle + more / 2) * math.sin(more / 2) / math.sin(angle), 1e-18)


@dataclass(frozen=True)
class GlobeTheory(SphereTheory):
    angle: float = 0.0  # the smallest cap's, or more

    def target_gap(self, eps: float, start: float) -> float:
        return super().target_gap(_inner_eps(eps, self.angle), start)

    def budget(self, eps: float) -> int:
        return super().budget(_inner_eps(eps, self.angle))

    def workings(
        self, eps: float, s: float, start: float, shown: Callable[[float], str]
    ) -> dict[str, Working]:
        inner, rule = _inner_eps(eps, self.angle), "sin(min((1 + ε) θ, 90°)) / sin θ − 1"
        own = SphereTheory(self.n).workings(inner, s, start, shown)
        own["δ"] = own["δ"]._replace(formula=own["δ"].formula.replace("ε", "ε′"))
        cap = Working(
            "θ", "at least the smallest cap's angle, in degrees", "", math.degrees(self.angle)
        )
        return {"θ": cap, "ε′": Working("ε′", rule, "", inner)} | own


@dataclass(frozen=True, eq=False)
class _GlobeUnits(Units):
    """x is a point inside the Earth, in km from its middle, and stands for the place above it."""

    ball: Units  # in which the Earth's radius is 1
    only_place: Array | None  # if all the places are one

    def to_unit(self, place: ArrayLike) -> Array:
        return self.ball.to_unit(unit_vectors(place))

    def to_user(self, x: Array) -> Array:
        if self.only_place is not None:
            return np.broadcast_to(self.only_place, (*x.shape[:-1], 2)).copy()
        return places_of(self.ball.to_user(x))

    def as_returned(self, x: Array) -> Array:
        return x  # `score_at` allows for the rounding


class _GlobeScreen(Screen):
    def __init__(self, globe: "Globe", enabled: bool) -> None:
        super().__init__(globe.ball, enabled)
        self._units = globe.units

    def measure(self, x: Array, about: float) -> float:
        ball, center = self.problem, unit_vectors(self._units.to_user(x))
        least = 2 * math.sin(about / EARTH / 2) - 8 * GRAIN
        chord = super().measure(ball.units.to_unit(center), least)
        return 0.0 if ball.is_trivial else EARTH * (_arc(chord) + GRAIN)


class _ChordSampler:
    """Samples on the surface, with u and v in km."""

    is_quick = True

    def __init__(self, globe: "Globe") -> None:
        self._ball, self._units = globe.ball, globe.units

    def maxima(self, at: Slice, s: float, checkpoint: Callable[[], None]) -> Array:
        nodes = self._ball.units.to_unit(travelled(at.through, at.offsets())).reshape(-1, 3)
        table = self._ball.pieces().table
        sharp = self._units.s_to_unit(s)
        fields = np.empty((3, len(nodes)))
        size = 1 + 200_000 // self._ball.n
        for first in range(0, len(nodes), size):
            checkpoint()
            some = nodes[first : first + size]
            values = table[3] - 2 * some @ table[:3] + (some * some).sum(axis=1)[:, None]
            fields[:, first : first + size] = maxima_of(values.T, sharp)
        fields[:2] *= self._units.area
        return fields.reshape(3, len(at.v), len(at.u))

    def pieces(self, at: Slice, index: Indices) -> Array:
        nodes = travelled(at.through, at.offsets())
        return np.square(EARTH * (nodes - self._ball.points[index, None, None])).sum(axis=-1)


class Globe(Problem):
    terms = replace(
        Sphere.terms,
        title="Globe",
        item="place",
        reach="Distance (km)",
        score_means="the distance along the surface from this step's centre to the farthest place",
        lower_means="As an angle it is arcsin √V.\nNo cap around the places can be smaller",
        centre="the point under the centre, in km from the Earth's middle",
        value_unit="squared chord (km²)",
    )
    offers = Sphere.offers
    space = GLOBE

    def __init__(self, points: Array, columns: Columns, rows: Indices | None = None) -> None:
        GLOBE.check(points)
        self.given, self.rows = len(points), rows
        places = points if rows is None else points[rows]
        self.ball = ball = Sphere(unit_vectors(places), {})
        self.n, self.d, self.extent, self.is_trivial = ball.n, 3, ball.extent, ball.is_trivial
        scale, sine = ball.units.scale * EARTH, ball.units.width
        self.units = _GlobeUnits(
            origin=ball.units.origin * EARTH,
            scale=scale,
            area=scale**2,
            grain=0.0 if self.is_trivial else 8 * GRAIN / ball.units.scale,
            width=math.degrees(sine),
            ball=ball.units,
            only_place=places[0] if self.is_trivial else None,
        )
        if sine > 0.7:  # only a close solution can tell how near to a hemisphere they are
            least = Run(ball, Settings(1e-12, "newton")).finish()
            if least.radius > 1 - 1e-11:
                raise NoAnswer(NO_HEMISPHERE)
            sine = least.radius
        self.theory = GlobeTheory(self.n, angle=math.asin(sine))

    @property
    def start(self) -> Array:
        return self.ball.start

    def pieces(self, index: Indices | None = None) -> Pieces:
        return self.ball.pieces(index)

    def evaluator(self, screened: bool = True) -> Evaluator:
        return _GlobeScreen(self, screened)

    def sampler(self) -> Sampler:
        return _ChordSampler(self)

    def lifted_points(self) -> Array:
        return self.ball.points * EARTH

    def free_bound(self) -> float:
        return self.ball.free_bound()

    def is_unbounded(self, x: Array, value: float) -> bool:
        """No cap can grow without end, but x can: here it is a hundred Earths away."""
        return value * self.ball.units.area > 1e4

    def score_at(self, x: Array, value: float) -> float:
        if self.is_trivial:
            return 0.0
        units = self.ball.units
        length = max(math.hypot(*units.to_user(x).tolist()), GRAIN)
        square = (value * units.area - (1 - length) ** 2) / length  # of the surface's chord
        return EARTH * (_arc(math.sqrt(max(square, 0.0))) + 3 * GRAIN / length)

    def score_of(self, value: float) -> float:
        return EARTH * math.asin(min(1.0, max(0.0, self.ball.score_of(value) - GRAIN)))

    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        return self.ball.allowed_gap(_inner_eps(eps, self.score_of(bound) / EARTH), bound, value)
