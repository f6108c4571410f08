"""A mesh or a scan as it is seen from one place: what is in front, how deep, and how well lit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.view.camera import Projection
from mbsviz.render.solid.depth import EMPTY, DepthBuffer, spread, unpacked
from mbsviz.solver.arrays import Array, Indices

LIGHT = np.array([-0.45, -0.6, 0.66])  # from the upper left; y points down
TRIANGLES_AT_ONCE = 2**15
LARGEST_SPLAT = 5  # pixels in radius


@dataclass(frozen=True, eq=False)
class Surface:
    """Its images have `ratio` pixels to each of the view's, and cover only `rect`."""

    ratio: float
    left: int
    top: int
    depths: np.ndarray  # in its own pixels
    owners: np.ndarray  # a row, or with `faces` a face; −1 for nothing
    light: np.ndarray  # from 0 to 1
    faces: np.ndarray | None = None
    strays: np.ndarray | None = None  # pixels of lone points, which light alone would hide

    @property
    def rect(self) -> QRectF:
        height, width = self.owners.shape
        return QRectF(*(side / self.ratio for side in (self.left, self.top, width, height)))

    def window(self, at: Array, reach: float) -> tuple[slice, slice]:
        x, y = at[0] * self.ratio - self.left, at[1] * self.ratio - self.top
        reach *= self.ratio
        rows, columns = (slice(max(0, int(v - reach)), max(0, int(v + reach) + 1)) for v in (y, x))
        return rows, columns

    def hides(self, seen: Array) -> np.ndarray:
        """Which of these places are behind it. The slack is for those that lie on it."""
        height, width = self.owners.shape
        x, y = (
            np.floor(np.clip(seen[:, :2] * self.ratio - [self.left, self.top], -2, 1e6))
            .astype(np.intp)
            .T
        )
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        around = [
            self.depths[np.clip(y + dy, 0, height - 1), np.clip(x + dx, 0, width - 1)]
            for dx, dy in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))
        ]
        return inside & (
            np.min(around, axis=0)
            > (seen[:, 2] + (3 if self.faces is not None else 12)) * self.ratio
        )


def _buffer(projection: Projection, ratio: float) -> DepthBuffer:
    return DepthBuffer(math.ceil(projection.width * ratio), math.ceil(projection.height * ratio))


def of_mesh(
    points: Array,
    faces: np.ndarray,
    projection: Projection,
    ratio: float,
    checkpoint: Callable[[], None],
    outlined: bool = True,
) -> Surface:
    buffer, seen = _buffer(projection, ratio), np.empty((3, len(points)))
    for part, some in projection.pixels(points, 1 / ratio, 3):
        seen[:, part] = some
    x, y, z = np.clip(seen, -1e15, 1e15, out=seen)
    lights, parts = np.empty(len(faces), np.float32), []
    for first in range(0, len(faces), TRIANGLES_AT_ONCE):
        a, b, c = corners = np.ascontiguousarray(
            faces[first : first + TRIANGLES_AT_ONCE].T, np.intp
        )
        (ux, vx), (uy, vy), (uz, vz) = ((v[b] - v[a], v[c] - v[a]) for v in (x, y, z))
        nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        # Either side of a face may be the one that is seen.
        length = np.copysign(np.sqrt(nx * nx + ny * ny + nz * nz) + 1e-300, nz)
        lit = (LIGHT[0] * nx + LIGHT[1] * ny + LIGHT[2] * nz) / length
        lights[first : first + len(a)] = (
            0.46 + 0.14 * nz / length + 0.46 * np.maximum(lit, 0.25 * lit)
        )
        across = np.where(nz == 0, np.inf, -nz)
        parts.append((corners, first + np.arange(len(a)), np.array([nx / across, ny / across])))
    buffer.add_triangles(seen, parts, checkpoint)
    left, top, keys = buffer.cropped(1)
    depths, owners = unpacked(keys)
    light = np.append(lights, np.float32(0)).take(owners)
    if outlined:  # only at a step in depth, so that two faces that are lit alike do not merge
        light *= _eye_dome(depths, max(1, round(ratio)), 5.0, 0.035)
    return Surface(ratio, left, top, depths, owners, light, faces)


def of_scan(
    points: Array,
    rows: Indices | None,
    projection: Projection,
    ratio: float,
    checkpoint: Callable[[], None],
) -> Surface:
    """`rows` says which of the cloud's these points are."""
    buffer, in_view = _buffer(projection, ratio), 0
    for part, seen in projection.pixels(points, 1 / ratio, 3):
        checkpoint()
        in_view += buffer.add_points(
            seen, np.arange(part.start, part.stop) if rows is None else rows[part]
        )
    left, top, keys = buffer.cropped(round(LARGEST_SPLAT * ratio))
    # The points are made as large as the gaps between them.
    block = round(12 * ratio)
    covered = np.maximum.reduceat(
        np.maximum.reduceat(keys, range(0, len(keys), block)),
        range(0, keys.shape[1], block),
        axis=1,
    )
    spacing = block * math.sqrt(np.count_nonzero(covered > EMPTY) / max(in_view, 1))
    radius = max(1, min(round(1.1 * spacing), round(LARGEST_SPLAT * ratio)))
    depths, owners = unpacked(spread(keys, radius))
    light = _eye_dome(depths, apart := max(radius, round(1.5 * ratio)), 0.0, 0.085)
    return Surface(ratio, left, top, depths, owners, light, strays=_strays(owners >= 0, apart))


def _strays(covered: np.ndarray, apart: int) -> np.ndarray:
    """The covered pixels that have bare ones near on all four sides."""
    bare, far = np.pad(~covered, 2 * apart + 1, constant_values=True), 2 * (2 * apart + 1)
    middle = np.s_[far // 2 : -far // 2]
    across, down = (
        bare[middle, :-far] & bare[middle, far:],
        bare[:-far, middle] & bare[far:, middle],
    )
    return covered & across & down


def _eye_dome(depths: np.ndarray, apart: int, least: float, strength: float) -> np.ndarray:
    """A pixel is darker by as much as its neighbours are nearer. This needs no normals."""
    shadow, cap = np.zeros_like(depths), np.float32(3.2 * apart)
    for ahead, behind in ((np.s_[apart:], np.s_[:-apart]), (np.s_[:, apart:], np.s_[:, :-apart])):
        rise = depths[behind] - depths[ahead]  # towards the light
        shadow[ahead] += 1.5 * np.clip(rise - least * apart, 0, cap)
        shadow[behind] += 0.6 * np.clip(-rise - least * apart, 0, cap)
    shadow *= np.float32(-strength / apart)
    return np.exp(shadow, out=shadow)
