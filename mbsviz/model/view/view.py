"""How the points are looked at: the camera, the layers and the work plane."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.view.camera import Camera, snapped
from mbsviz.model.view.fitting import fitted_camera, rough_camera
from mbsviz.solver.running.evidence import Variable

LAYERS = {
    "points": "Points",
    "weights": "Weights",
    "sphere": "Sphere now",
    "trail": "Earlier spheres",
    "best": "Best so far",
    "lower": "Lower bound",
    "centre": "Centre",
    "path": "Path",
    "looks": "Where your method looks",
    "exact": "Exact centre",
    "magnifier": "Magnifier",
    "grid": "Grid and work plane",
    "legend": "Legend",
    "colour_bar": "Colour bar",
    "step": "One step taken apart",
    "landscape": "Landscape",
    "surface": "Surface",
    "groups": "A ball for each group",
}
DEFAULT_LAYERS = frozenset(LAYERS) - {"step", "landscape", "surface", "groups"}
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
    answer_only: bool = False  # the exact answer is drawn in place of the run
    arrows: frozenset[str] = frozenset()  # variables that are drawn as one, and notes that are not

    def has_arrow(self, variable: Variable) -> bool:
        return variable.is_note != (variable.name in self.arrows)

    def is_tilted(self, subject: Subject) -> bool:
        is_flat = self.answer_only and isinstance(subject, Cloud)
        return "surface" in self.layers and has_surface(subject) and not is_flat

    def can_group(self, subject: Subject) -> bool:
        """Whether the points are coloured by a column, whose values would be the groups."""
        return isinstance(subject, Cloud) and self.colouring in subject.details.columns

    def grouped_by(self, subject: Subject) -> str | None:
        """The column whose groups have their balls on show."""
        return str(self.colouring) if "groups" in self.layers and self.can_group(subject) else None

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
        """With the camera of one of the set views, and the work plane that suits it."""
        facing = np.abs(camera.axes[2])
        return replace(
            self, camera=camera, plane_axis=int(facing.argmax()) if facing.max() == 1 else camera.up
        )

    def can_orbit(self, subject: Subject) -> bool:
        return subject.d > 2 or self.is_tilted(subject)

    def orbited(self, yaw: float, pitch: float, subject: Subject) -> "View":
        if not self.is_tilted(subject):
            return replace(self, camera=self.camera.orbited(yaw, pitch))
        return replace(
            self, tilt=((self.tilt[0] + yaw) % 360, min(90, max(0, self.tilt[1] + pitch)))
        )

    def fitted(
        self, subject: Subject, checkpoint: Callable[[], None] = lambda: None, whole: bool = False
    ) -> "View":
        """Showing all the points and the last sphere, or with `whole` the first one too."""
        camera = fitted_camera(self.camera, subject, checkpoint, whole)
        levels = snapped(camera.center, replace(self, camera=camera).grid)
        return replace(self, camera=camera, plane_levels=tuple(levels.tolist()))

    @classmethod
    def of(cls, subject: Subject) -> "View":
        camera = rough_camera(subject)
        # A work plane would cut through a solid. Clicks land on it all the same.
        layers = DEFAULT_LAYERS - {"grid"} if is_solid(subject) else DEFAULT_LAYERS
        return cls(camera, layers, plane_axis=camera.up).fitted(subject)


def has_surface(subject: Subject) -> bool:
    return subject.d == 2 and subject.space.is_flat and subject.is_posed


def is_solid(subject: Subject) -> bool:
    """Whether a subject is shown as a lit surface: a mesh, or a scan."""
    return (
        isinstance(subject, Cloud)
        and subject.d == 3
        and not subject.columns
        and (subject.details.faces is not None or subject.n > SYMBOLS)
    )
