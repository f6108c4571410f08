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
from mbsviz.solver.checks import InputError, NoAnswer, check_values
from mbsviz.solver.driver import Run
from mbsviz.solver.pieces import LEAST_EXPONENT, Pieces
from mbsviz.solver.points.pieces import Columns
from mbsviz.solver.points.screening import Screen
from mbsviz.solver.problem import CloudProblem, Evaluator
from mbsviz.solver.problems.sphere import Sphere, SphereTheory
from mbsviz.solver.settings import Settings
from mbsviz.solver.theory import Working

EARTH = 6371.0088  # km, the mean radius
GRAIN = 1e-15  # radians: the rounding in a unit vector, and in degrees
NO_HEMISPHERE = (
    "These places do not lie in any one hemisphere. A cap around them would cover half the Earth "
    "or more, and finding the smallest is then not a convex problem. Leave out, or switch off, the "
    "places on the far side."
)


def unit_vectors(places: ArrayLike) -> Array:
    degrees = np.asarray(places, dtype=np.float64)
    # One place must give one vector, however it is written: at 180° or −180°, or at a pole.
    east = degrees[..., 0] - 360 * np.ceil(degrees[..., 0] / 360 - 0.5)
    lon, lat = np.radians(east), np.radians(degrees[..., 1])
    across = np.cos(lat) * (np.abs(degrees[..., 1]) != 90)
    return np.stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)], axis=-1) + 0.0


def places_of(vectors: Array) -> Array:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


def east_and_north(place: ArrayLike) -> Array:
    """The two unit vectors along the surface there."""
    lon, lat = np.radians(np.asarray(place, dtype=np.float64)[:2])
    sin, cos = math.sin(lon), math.cos(lon)
    return np.array([[-sin, cos, 0], [-math.sin(lat) * cos, -math.sin(lat) * sin, math.cos(lat)]])


def travelled(place: ArrayLike, offsets: Array) -> Array:
    """The unit vectors that are reached by going straight, so many km east and north."""
    angles = np.linalg.norm(offsets, axis=-1, keepdims=True) / EARTH
    along = (offsets / EARTH) @ east_and_north(place)
    return np.cos(angles) * unit_vectors(place) + np.sinc(angles / math.pi) * along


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


class _Screen(Screen):
    def __init__(self, globe: "Globe", enabled: bool) -> None:
        super().__init__(globe.ball, enabled)
        self._globe = globe

    def measure(self, x: Array, about: float) -> float:
        ball, center = self.problem, unit_vectors(self._globe.to_user(x))
        chord = super().measure(ball.to_unit(center), 2 * math.sin(about / EARTH / 2) - 8 * GRAIN)
        return 0.0 if ball.is_trivial else EARTH * (_arc(chord) + GRAIN)


class Globe(CloudProblem):
    terms = replace(
        Sphere.terms,
        title="Globe",
        item="place",
        reach="Distance (km)",
        radius_means="the distance along the surface from this step's centre to the farthest place",
        lower_means="As an angle it is arcsin √V.\nNo cap around the places can be smaller",
        centre="the point under the centre, in km from the Earth's middle",
        unit="km",
        axes=("longitude", "latitude"),
        value_unit="squared chord (km²)",
    )
    offers = Sphere.offers
    space = "globe"

    def __init__(self, points: Array, columns: Columns, rows: Indices | None = None) -> None:
        self.check(points)
        self.given, self.rows = len(points), rows
        self._places = points if rows is None else points[rows]
        self.ball = ball = Sphere(unit_vectors(self._places), {})
        self.n, self.d, self.extent, self.is_trivial = ball.n, 3, ball.extent, ball.is_trivial
        self.origin, self.scale = ball.origin * EARTH, ball.scale * EARTH
        self.area, self.grain = self.scale**2, 0.0 if self.is_trivial else 8 * GRAIN / ball.scale
        sine = ball.extent * ball.scale
        if sine > 0.7:  # only a close solution can tell how near to a hemisphere they are
            least = Run(ball, Settings(1e-12, "newton")).finish()
            if least.radius > 1 - 1e-11:
                raise NoAnswer(NO_HEMISPHERE)
            sine = least.radius
        self.theory = GlobeTheory(self.n, angle=math.asin(sine))

    @classmethod
    def check(cls, points: Array) -> None:
        if points.shape[1] != 2:
            raise InputError(
                "A place on the globe is a longitude and a latitude, but these points have "
                f"{points.shape[1]} coordinates."
            )
        if len(points) == 0 or (
            np.abs(points[:, 0]).max() <= 360 and np.abs(points[:, 1]).max() <= 90
        ):
            return
        check_values(points)
        row, column = divmod(int((np.abs(points) > [360, 90]).argmax()), 2)
        fits_swapped = (np.abs(points) <= [90, 360]).all()
        advice = (
            "Are the columns swapped? Longitude comes first."
            if fits_swapped
            else "These are not degrees."
        )
        raise InputError(
            f"The {cls.terms.axes[column]} in row {row + 1:,} is {points[row, column]:g}, beyond "
            f"{(360, 90)[column]}°. {advice}"
        )

    @classmethod
    def reaches(cls, points: Array, columns: Columns, center: Array) -> Array:
        vectors, middle = unit_vectors(points), unit_vectors(center)
        apart, along = (np.linalg.norm(v, axis=1) for v in (vectors - middle, vectors + middle))
        return 2 * EARTH * np.arctan2(apart, along)

    @property
    def start(self) -> Array:
        return self.ball.start

    @property
    def width(self) -> float:
        return math.degrees(self.extent * self.ball.scale)

    def pieces(self, index: Indices | None = None) -> Pieces:
        return self.ball.pieces(index)

    def evaluator(self, screened: bool = True) -> Evaluator:
        return _Screen(self, screened)

    def to_unit(self, place: ArrayLike) -> Array:
        return self.ball.to_unit(unit_vectors(place))

    def to_user(self, x: Array) -> Array:
        if self.is_trivial:
            return np.broadcast_to(self._places[0], (*x.shape[:-1], 2)).copy()
        return places_of(self.ball.to_user(x))

    def lifted(self, x: Array) -> Array:
        """In km from the Earth's middle."""
        return self.origin + x * self.scale

    def lifted_points(self) -> Array:
        return self.ball.points * EARTH

    def free_bound(self) -> float:
        return self.ball.free_bound()

    def as_returned(self, x: Array) -> Array:
        return x  # `radius_at` allows for the rounding

    def is_unbounded(self, x: Array, value: float) -> bool:
        """No cap can grow without end, but x can: here it is a hundred Earths away."""
        return value * self.ball.scale**2 > 1e4

    def radius_at(self, x: Array, value: float) -> float:
        if self.is_trivial:
            return 0.0
        length = max(math.hypot(*self.ball.to_user(x).tolist()), GRAIN)
        square = (value * self.ball.scale**2 - (1 - length) ** 2) / length  # of the surface's chord
        return EARTH * (_arc(math.sqrt(max(square, 0.0))) + 3 * GRAIN / length)

    def radius_of(self, value: float) -> float:
        return EARTH * math.asin(min(1.0, max(0.0, self.ball.radius_of(value) - GRAIN)))

    def error(self, radius: float, lower: float) -> float:
        return self.ball.error(radius, lower)

    def proves(self, radius: float, lower: float, eps: float) -> bool:
        return self.ball.proves(radius, lower, eps)

    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        return self.ball.allowed_gap(_inner_eps(eps, self.radius_of(bound) / EARTH), bound, value)

    def on_plane(
        self,
        through: Array,
        directions: Array,
        u: Array,
        v: Array,
        s: float,
        breathe: Callable[[], None],
    ) -> Array:
        """On the surface, with u and v in km."""
        offsets = np.stack(np.meshgrid(u, v), axis=-1) @ directions
        nodes = self.ball.to_unit(travelled(through, offsets)).reshape(-1, 3)
        table = self.ball.pieces().table
        sharp = self.s_to_unit(s)
        fields = np.empty((3, len(nodes)))
        size = 1 + 200_000 // self.n
        for first in range(0, len(nodes), size):
            breathe()
            some = nodes[first : first + size]
            values = table[3] - 2 * some @ table[:3]
            top = values.max(axis=1)
            fields[:2, first : first + size] = top + (some * some).sum(axis=1)
            fields[2, first : first + size] = values.argmax(axis=1)
            if sharp < math.inf:
                terms = np.exp(np.maximum(sharp * (values - top[:, None]), LEAST_EXPONENT))
                fields[1, first : first + size] += np.log(terms.sum(axis=1)) / sharp
        fields[:2] *= self.area
        return fields.reshape(3, len(v), len(u))

    def pieces_on_plane(
        self, through: Array, directions: Array, u: Array, v: Array, index: Indices
    ) -> Array:
        nodes = travelled(through, np.stack(np.meshgrid(u, v), axis=-1) @ directions)
        return np.square(EARTH * (nodes - self.ball.points[index, None, None])).sum(axis=-1)
