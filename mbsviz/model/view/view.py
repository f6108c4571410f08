"""How the points are looked at: the camera, the layers and the work plane."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mbsviz.model.data.cloud import Cloud, Question
from mbsviz.model.view.camera import Basis, Camera, snapped
from mbsviz.model.view.globe import WHOLE, GlobeCamera
from mbsviz.solver.checks import InputError
from mbsviz.solver.driver import Run
from mbsviz.solver.problems import COLUMNS, kind_taking
from mbsviz.solver.problems.globe import EARTH, places_of, unit_vectors
from mbsviz.solver.results import Status
from mbsviz.solver.settings import Settings

LAYERS = {
    "points": "Points",
    "weights": "Weights",
    "sphere": "Sphere now",
    "trail": "Earlier spheres",
    "best": "Best so far",
    "lower": "Lower bound",
    "centre": "Centre",
    "path": "Path",
    "magnifier": "Magnifier",
    "grid": "Grid and work plane",
    "legend": "Legend",
    "colour_bar": "Colour bar",
    "step": "One step taken apart",
    "landscape": "Landscape",
    "surface": "Surface",
}
DEFAULT_LAYERS = frozenset(LAYERS) - {"step", "landscape", "surface"}
SYMBOLS = 4_000  # the most points that the window draws one by one
EDGE_ON = 0.08  # a plane that faces the viewer less than this cannot be clicked on


@dataclass(frozen=True, eq=False)
class View:
    camera: Camera
    layers: frozenset[str] = DEFAULT_LAYERS
    linear: bool = False  # shade by p, not by log p
    smoothed: bool = True  # the landscape is of g_s, not of f
    plane_axis: int = 2
    plane_levels: tuple[float, ...] = (0.0, 0.0, 0.0)  # the work plane's place along each axis
    colouring: str | int | None = None  # a column, an axis, None for the points' own, "" for none
    tilt: tuple[float, float] = (20.0, 27.0)  # the yaw and the pitch from which the surface is seen

    def is_tilted(self, cloud: Cloud) -> bool:
        return "surface" in self.layers and has_surface(cloud)

    def suits(self, cloud: Cloud) -> bool:
        return (self.camera.d, self.camera.space) == (cloud.d, cloud.kind.space)

    @property
    def grid(self) -> float:
        return self.camera.grid

    def plane(self) -> tuple[int, float]:
        """The work plane's axis and level. Seen straight along an axis, it faces the viewer."""
        if self.camera.d < 3:
            return 2, 0.0
        facing = np.abs(self.camera.axes[2])
        axis = int(facing.argmax()) if facing.max() == 1 else self.plane_axis
        return axis, self.plane_levels[axis]

    @property
    def is_edge_on(self) -> bool:
        return bool(self.camera.d > 2 and abs(self.camera.axes[2, self.plane()[0]]) < EDGE_ON)

    def with_plane_moved(self, notches: float) -> "View":
        axis, level = self.plane()
        levels, step = list(self.plane_levels), self.grid / 2
        levels[axis] = float(snapped(np.array(level + notches * step), step))
        return replace(self, plane_levels=tuple(levels))

    def with_layer(self, name: str, shown: bool) -> "View":
        return replace(self, layers=self.layers | {name} if shown else self.layers - {name})

    def turned(self, camera: Camera) -> "View":
        """To one of the set views, which takes the work plane that suits it."""
        facing = np.abs(camera.axes[2])
        return replace(
            self, camera=camera, plane_axis=int(facing.argmax()) if facing.max() == 1 else camera.up
        )

    def can_orbit(self, cloud: Cloud) -> bool:
        return cloud.d > 2 or self.is_tilted(cloud)

    def orbited(self, yaw: float, pitch: float, cloud: Cloud) -> "View":
        if not self.is_tilted(cloud):
            return replace(self, camera=self.camera.orbited(yaw, pitch))
        return replace(
            self, tilt=((self.tilt[0] + yaw) % 360, min(90, max(0, self.tilt[1] + pitch)))
        )

    def fitted(
        self, cloud: Cloud, breathe: Callable[[], None] = lambda: None, whole: bool = False
    ) -> "View":
        """Showing all the points and the last sphere, or with `whole` the first one too."""
        if cloud.kind.space == "globe":
            return replace(self, camera=_over_places(cloud))
        if not cloud.has_points:
            return replace(self, camera=_over_functions(cloud, breathe))
        camera = self.camera
        if not self.suits(cloud) or cloud.d > 3:
            fresh = Camera.default(Basis.of(cloud.points), cloud.details.up)
            camera = replace(camera, basis=fresh.basis) if self.suits(cloud) else fresh
        camera = _framed(camera, cloud, breathe, whole)
        levels = snapped(camera.center, replace(self, camera=camera).grid)
        return replace(self, camera=camera, plane_levels=tuple(levels.tolist()))

    def roughly_fitted(self, cloud: Cloud) -> "View":
        """For points of another dimension or space, until `fitted` has had its time."""
        if cloud.kind.space == "globe":
            return replace(
                self, camera=GlobeCamera.over(np.append(cloud.points[:1], [0, 20]), WHOLE)
            )
        if not cloud.has_points:
            return replace(self, camera=Camera(Basis.of(cloud.points), np.zeros(3), 6.0))
        camera = Camera.default(Basis.of(cloud.points[:1]), cloud.details.up)
        if cloud.n:
            seen = camera.basis.to_space(cloud.points[:: 1 + cloud.n // 100])
            camera = camera.framing(seen.mean(axis=0), 2 * float(np.ptp(seen, axis=0).max()) or 10)
        return replace(self, camera=camera)

    @classmethod
    def of(cls, cloud: Cloud) -> "View":
        camera = Camera.default(Basis.of(cloud.points[:1]), cloud.details.up)
        # A work plane would cut through a solid. Clicks land on it all the same.
        layers = DEFAULT_LAYERS - {"grid"} if is_solid(cloud) else DEFAULT_LAYERS
        return cls(camera, layers, plane_axis=camera.up).fitted(cloud)


def has_surface(cloud: Cloud) -> bool:
    return cloud.d == 2 and cloud.kind.space == "flat" and cloud.is_posed


def is_solid(cloud: Cloud) -> bool:
    """Whether it is shown as a lit surface: a mesh, or a scan."""
    return (
        cloud.d == 3
        and not cloud.columns
        and (cloud.details.faces is not None or cloud.n > SYMBOLS)
    )


def _over_functions(cloud: Cloud, breathe: Callable[[], None]) -> Camera:
    """Looking down on the start and the answer."""
    camera = Camera(Basis.of(cloud.points), np.zeros(3), 6.0)
    try:
        problem = cloud.problem()
        ball = Run(problem, Settings(1e-9, "newton", max_steps=60)).finish(lambda _: breathe())
    except InputError:  # which the solver will say
        return camera
    start, end = (camera.basis.to_space(x) for x in (problem.start, ball.center))
    end = start if ball.status == Status.DIVERGED else end
    return camera.framing(0.7 * end + 0.3 * start, max(3.0, 2.3 * math.dist(start, end)))


def _over_places(cloud: Cloud) -> Camera:
    if cloud.n == 0:
        return GlobeCamera.over(np.array([0.0, 20]), WHOLE)
    for shown in cloud.changed(on=None) if cloud.count < cloud.n else cloud, cloud:
        with suppress(InputError):  # they are in no hemisphere, which the solver will say
            if shown.count:
                ball = Run(shown.problem(), Settings(1e-2, "newton")).finish()
                span = 3 * EARTH * math.sin(ball.radius / EARTH) or 2000.0
                return GlobeCamera.over(ball.center, WHOLE if span > 0.65 * WHOLE else span)
    return GlobeCamera.over(
        places_of(unit_vectors(cloud.points[:: 1 + cloud.n // 2000]).sum(axis=0)), WHOLE
    )


def _framed(camera: Camera, cloud: Cloud, breathe: Callable[[], None], whole: bool) -> Camera:
    if cloud.n == 0:
        return camera.framing(np.zeros(3), 10.0)
    # All that takes up room counts alike, whatever its importance.
    kind = kind_taking([name for name in cloud.columns if COLUMNS[name].is_length])
    if cloud.count < cloud.n or kind != cloud.question.kind:
        cloud = cloud.changed(on=None, question=Question(kind, cloud.question.roles))
    try:
        problem = cloud.problem()
    except InputError:  # too narrow to solve, which the solver will say
        problem = Cloud(cloud.points[:1]).problem()
    ball = Run(problem, Settings(1e-2, "newton")).finish(lambda _: breathe())
    if ball.radius == 0:
        return camera.framing(camera.basis.to_space(ball.center), 10.0)
    # The first sphere is larger and off centre. Lean towards it, but let the last fill the view.
    first = problem.radius_of(problem.evaluator().farthest(problem.start)[1])
    lean = min(0.25, 0.15 * ball.radius / max(first - ball.radius, 1e-9 * first))
    lean = 1.0 if whole else lean
    center = ball.center + lean * (problem.to_user(problem.start) - ball.center)
    span = (2.12 if whole else 2.3) * (ball.radius + lean * (first - ball.radius))
    return camera.framing(camera.basis.to_space(center), span)
