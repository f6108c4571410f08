"""One orthographic camera for every dimension. 2D is the top view of the plane z = 0.

*Space* is the three dimensions on show: x, y and z or, past three, the principal axes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Array
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.points.spaces import PLANE, Space

VIEWS = {"front": (0.0, 0.0), "side": (90.0, 0.0), "top": (0.0, 90.0), "oblique": (32.0, 24.0)}

# The turns that bring x, y or z to where z is. With y up, the front view looks along −z.
UPRIGHT = np.array([np.eye(3)[[1, 2, 0]], [[1, 0, 0], [0, 0, -1], [0, 1, 0]], np.eye(3)])


@dataclass(frozen=True, eq=False)
class Basis:
    """Where space lies among the user's d dimensions."""

    origin: Array  # (d,)
    axes: Array  # (3, d), orthonormal rows, or zero rows where d < 3

    @classmethod
    def of(cls, points: Array) -> "Basis":
        n, d = points.shape
        if d <= 3 or n < 2:
            return cls(np.zeros(d), np.eye(3, d))
        sample = points[:: max(1, n * d // 2_000_000)]
        origin = sample.mean(axis=0)
        offsets = sample - origin
        offsets /= np.abs(offsets).max() or 1.0
        axes = np.linalg.eigh(offsets.T @ offsets)[1][:, :-4:-1].T
        signs = np.sign(axes[np.arange(3), np.abs(axes).argmax(axis=1)])
        return cls(origin, axes * signs[:, None])

    def to_space(self, points: Array) -> Array:
        return (points - self.origin) @ self.axes.T

    def from_space(self, places: Array) -> Array:
        return self.origin + places @ self.axes


@dataclass(frozen=True, eq=False)
class Camera:
    basis: Basis
    center: Array  # (3,), in space
    span: float  # the length that fills the shorter side of the view
    yaw: float = 0.0
    pitch: float = 90.0
    up: int = 2  # the axis that points up
    space: ClassVar[Space] = PLANE

    @classmethod
    def default(cls, basis: Basis, up: int | None = None) -> "Camera":
        d = len(basis.origin)
        view = VIEWS["oblique" if d > 2 else "top"]
        return cls(basis, np.zeros(3), 10.0, *view, up if d == 3 and up is not None else 2)

    @property
    def grid(self) -> float:
        """The spacing of the grid, for drawing and for snapping."""
        return grid_step(self.span / 16)

    @property
    def width(self) -> float:
        """The span in the user's coordinates."""
        return self.span

    def suits(self, subject: Subject) -> bool:
        return (self.d, self.space) == (subject.d, subject.space)

    def projection(self, width: float, height: float, reserved: float = 0) -> "Projection":
        return Projection(self, width, height, reserved)

    @property
    def d(self) -> int:
        return len(self.basis.origin)

    @property
    def axes(self) -> Array:
        """Rows: right, up, and towards the viewer."""
        yaw, pitch = math.radians(self.yaw), math.radians(self.pitch)
        a, b, c, e = math.cos(yaw), math.sin(yaw), math.cos(pitch), math.sin(pitch)
        axes = np.array([[a, b, 0], [-b * e, a * e, c], [b * c, -a * c, e]]) @ UPRIGHT[self.up]
        # Exact zeros keep a drag in a front, side or top view from touching the third coordinate.
        return np.where(np.abs(axes) < 1e-15, 0.0, axes)

    @property
    def rightwards(self) -> Array:
        """The unit direction, in the user's dimensions, that points to the right of the view."""
        return self.axes[0] @ self.basis.axes

    def orbited(self, yaw: float, pitch: float) -> "Camera":
        return replace(
            self, yaw=(self.yaw + yaw) % 360, pitch=min(90, max(-90, self.pitch + pitch))
        )

    def along(self, axis: int) -> "Camera":
        """Looking straight down this axis or, if it does so already, straight up it."""
        x, y, z = UPRIGHT[self.up, :, axis] * (-1 if self.axes[2, axis] == 1 else 1)
        yaw = math.degrees(math.atan2(x, -y)) % 360 if z == 0 else 0.0
        return replace(self, yaw=yaw, pitch=90.0 * z)

    def framing(self, center: Array, span: float) -> "Camera":
        """Looking at this place in space, no closer than float64 can tell places apart."""
        least = max(1e-145, 1e-14 * float(np.abs(center).max()))
        return replace(self, center=center, span=min(max(span, least), 1e143))


class Projection:
    """A camera on a view of some size. Screen y points down, and depth is in pixels too."""

    def __init__(self, camera: Camera, width: float, height: float, reserved: float = 0) -> None:
        """The camera's span is fitted clear of `reserved` pixels on the right."""
        self.camera, self.width, self.height, self.reserved = camera, width, height, reserved
        self.side = max(1.0, min(width - reserved, height))
        self.scale = self.side / camera.span  # pixels per unit
        self.axes = camera.axes * np.array([[1.0], [-1.0], [1.0]])
        self.middle = np.array([min(width / 2, width - reserved - self.side / 2), height / 2, 0.0])
        self.anchor = camera.basis.from_space(camera.center)
        self.matrix = self.scale * self.axes @ camera.basis.axes  # (3, d)
        # The depth of a flat cloud is not the anchor's; the rest of the centre makes up for it.
        self._rest = self.axes @ (camera.basis.to_space(self.anchor) - camera.center) * self.scale
        self.shift = self.middle + (self._rest if camera.d < 3 else 0.0)

    @property
    def key(self) -> tuple[Camera, float, float, float]:
        """All that the pixels depend on, for whatever keeps a result made from them."""
        return self.camera, self.width, self.height, self.reserved

    def screen(self, points: Array) -> Array:
        """x, y and depth of points in the user's dimensions."""
        return (points - self.anchor) @ self.matrix.T + self.shift

    def pixels(
        self, points: Array, unit: float = 1, rows: int = 2
    ) -> Iterator[tuple[slice, Array]]:
        """x, y and perhaps depth as rows, in units of so many pixels, a chunk at a time."""
        matrix = self.matrix[:rows] / unit
        shift = (self.shift[:rows] / unit - matrix @ self.anchor)[:, None]
        # Folding the anchor into the shift saves a pass, where it costs under 0.01 pixels.
        folds = np.abs(self.anchor).max() * self.scale < 1e12
        for part in chunks(*points.shape):
            if folds:
                xy = matrix @ points[part].T
                xy += shift
            else:
                xy = self.screen(points[part]).T[:rows] / unit
            yield part, xy

    def apart(self, points: Array, origin: Array) -> Array:
        """How many pixels from the origin each point is seen, however few."""
        return np.hypot(*((points - origin) @ self.matrix[:2].T).T)

    def lengths_to(self, points: Array, pixel: Array) -> Array:
        """How far each point is from what is under a pixel, in pixels at the view's scale."""
        return np.hypot(*(self.screen(points)[:, :2] - pixel).T)

    def screen_of_space(self, places: Array) -> Array:
        return (places - self.camera.center) @ self.axes.T * self.scale + self.middle

    def space(self, x: float, y: float) -> Array:
        """The place under a pixel, at the depth of the camera's centre."""
        return self.camera.center + self.motion(x - self.middle[0], y - self.middle[1])

    def motion(self, dx: float, dy: float, normal: int | None = None) -> Array:
        """The move in space that looks like this one; with `normal`, it keeps that coordinate."""
        move = (dx * self.axes[0] + dy * self.axes[1]) / self.scale
        if normal is not None:
            move = move - self.axes[2] * (move[normal] / self.axes[2, normal])
            move[normal] = 0.0
        return move

    def motion_along(self, dx: float, dy: float, axis: int) -> Array:
        """The move along one axis that looks most like this one."""
        seen = self.axes[:2, axis]
        move = np.zeros(3)
        if seen @ seen > 1e-3:
            move[axis] = (dx * seen[0] + dy * seen[1]) / (seen @ seen) / self.scale
        return move

    def on_plane(self, x: float, y: float, normal: int, level: float) -> Array:
        """The place under a pixel whose coordinate `normal` is `level`. NaN if there is none."""
        place = self.space(x, y)
        place = place + self.axes[2] * ((level - place[normal]) / self.axes[2, normal])
        place[normal] = level
        return place

    def dragged(self, point: Array, dx: float, dy: float, normal: int) -> Array:
        return point + self.motion(dx, dy, normal)[: len(point)]

    def carried(self, points: Array, start: Array, end: Array) -> Array:
        """Moved as one body, so that `start` comes to `end`."""
        return points + (end - start)

    def slice_through(self, center: Array) -> tuple[Array, Array]:
        """The least and greatest distances, right and down from here, that are in view."""
        at = self.screen(center)[:2]
        return -at / self.scale, (np.array([self.width, self.height]) - at) / self.scale

    def space_on_slice(self, center: Array, offsets: Array) -> Array:
        return self.camera.basis.to_space(center) + offsets @ self.axes[:2]

    def panned(self, dx: float, dy: float) -> Camera:
        return self.camera.framing(self.camera.center - self.motion(dx, dy), self.camera.span)

    def zoomed(self, x: float, y: float, factor: float) -> Camera:
        """Closer by the factor, with the place under the pixel staying there."""
        camera, fixed = self.camera, self.space(x, y)
        span = camera.framing(camera.center, camera.span / factor).span
        return replace(
            camera, center=fixed + (camera.center - fixed) * (span / camera.span), span=span
        )


def grid_step(length: float) -> float:
    """The least of 1, 2 or 5 times a power of ten that is at least this long."""
    power = math.floor(math.log10(length))
    return next(step for m in (1, 2, 5, 10, 20) if (step := float(f"{m}e{power}")) >= length)


def snapped(values: Array, step: float) -> Array:
    """The nearest multiples of a grid step, as the decimals that a person would type."""
    counts = np.rint(values / step)
    return (counts * step if step >= 1 else counts / round(1 / step)) + 0.0
