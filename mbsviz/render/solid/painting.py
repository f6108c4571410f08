"""A surface's colours, and the weights that glow on it."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.render.layers.colouring import Colouring
from mbsviz.render.pens.pen import Pen, image_from, packed
from mbsviz.render.pens.theme import SHADES, Theme
from mbsviz.render.solid.surface import Surface
from mbsviz.solver.arrays import Array

LIGHTS = 32  # steps of it under the glow
MUTED = 0.22  # the share of grey in the points' own colours, which must not outshine the weights


def painted(
    surface: Surface, colouring: Colouring, theme: Theme, points: Array, projection: Projection
) -> QImage:
    grey, covered = np.array(theme.colour("solid").getRgb()[:3]), surface.owners >= 0  # type: ignore[index]
    if not colouring:
        table = np.append(np.uint32(0), packed(np.linspace(0, 1, 255)[:, None] * grey))
        image = table.take((np.minimum(surface.light, 1) * 254 + 1).astype(np.uint8) * covered)
        return _with_strays(image, surface, theme)
    pixels = np.flatnonzero(covered)
    owners = surface.owners.ravel()[pixels]
    if surface.faces is None:
        colours = colouring.of(owners).astype(np.float32)
    else:
        colours = _blended(surface, pixels, surface.faces[owners].T, colouring, points, projection)
    muted = 0.0 if colouring.title else MUTED  # a column's colours must match their key
    colours *= np.float32(1 - muted)
    colours += (muted * grey).astype(np.float32)
    colours *= np.minimum(1.08 * surface.light.ravel()[pixels], 1)[:, None]
    image = np.zeros(covered.shape, np.uint32)
    image.ravel()[pixels] = packed(colours)
    return image_from(image) if colouring.title else _with_strays(image, surface, theme)


def _with_strays(image: np.ndarray, surface: Surface, theme: Theme) -> QImage:
    if surface.strays is not None:
        image[surface.strays] = theme.colour("best").rgba()
    return image_from(image)


def _blended(
    surface: Surface,
    pixels: np.ndarray,
    corners: np.ndarray,
    colouring: Colouring,
    points: Array,
    projection: Projection,
) -> np.ndarray:
    """Each pixel's colour, from its face's corners."""
    assert surface.faces is not None
    if 8 * len(surface.faces) > len(pixels):  # faces of a few pixels need no blending
        return colouring.of(corners[0]).astype(np.float32)
    seen = (
        projection.screen(points)[:, :2] * surface.ratio - [surface.left + 0.5, surface.top + 0.5]
    ).T
    y, x = np.divmod(pixels, surface.owners.shape[1])
    dx, dy = seen[0][corners] - x, seen[1][corners] - y
    areas = (
        np.abs(np.roll(dx, 1, 0) * np.roll(dy, 2, 0) - np.roll(dx, 2, 0) * np.roll(dy, 1, 0))
        + 1e-30
    )
    shares = (areas / areas.sum(axis=0)).astype(np.float32)
    own = colouring.of(np.arange(len(points))).astype(np.float32)
    return np.einsum("kp,kpc->pc", shares, own.take(corners, axis=0))


@lru_cache(maxsize=2)
def _glow_table(theme: Theme) -> np.ndarray:
    """For each level, and in it each light. The lightest weights fade out."""
    light = 0.45 + 0.55 * np.minimum(1, np.linspace(0, 1.15, LIGHTS))
    opacity = np.minimum(1, np.arange(SHADES) / 12)[:, None] * np.ones(LIGHTS)
    return packed(theme.shades[:, None, :] * light[:, None], opacity).ravel()


class Glow:
    """At the view's own resolution, however fine the surface is."""

    def __init__(self, surface: Surface) -> None:
        self._surface, self._every = surface, max(1, int(surface.ratio))
        thinned = (slice(self._every // 2, None, self._every),) * 2
        self._owners = surface.owners[thinned].copy()
        self._depths = surface.depths[thinned] / np.float32(surface.ratio)
        self._lights = (np.minimum(surface.light[thinned], 1) * (LIGHTS - 1)).astype(np.int16)
        self._depths[self._owners < 0] = np.nan
        self._levels = np.zeros(0, np.int8)

    def draw_on_scan(self, pen: Pen, n: int, rows: np.ndarray, levels: np.ndarray) -> None:
        """Each pixel has the weight of the point in it."""
        if len(self._levels) != n + 1:
            self._levels = np.zeros(n + 1, np.int8)  # the last is for no owner
        every = len(rows) == n
        self._levels[slice(n) if every else rows] = levels
        self._draw(pen, self._levels.take(self._owners))
        self._levels[slice(n) if every else rows] = 0

    def draw_on_mesh(self, pen: Pen, frame: Frame, projection: Projection, linear: bool) -> None:
        """Each pixel has the weight that a corner in its place would have."""
        if frame.s is None or np.isnan(frame.move.details.s) or self._depths.size == 0:
            return
        step, surface = frame.step_parts, self._surface
        at = projection.screen(frame.center if step is None else step.lookahead)
        most = (frame.radius**2 if step is None else step.value) * projection.scale**2
        if not most < 1e12:  # float32 could no longer tell the pixels apart
            return
        height, width = self._depths.shape
        x = (surface.left + (np.arange(width) + 0.5) * self._every) / surface.ratio - at[0]
        y = (surface.top + (np.arange(height) + 0.5) * self._every) / surface.ratio - at[1]
        exponents = np.square(self._depths - np.float32(at[2]))
        exponents += (x * x).astype(np.float32)
        exponents += (y * y - most).astype(np.float32)[:, None]
        exponents *= np.float32(min(frame.s / projection.scale**2, 1e12))
        np.minimum(exponents, 0, out=exponents)
        along = (
            np.exp(exponents)
            if linear
            else exponents * np.float32(1 / (frame.decades * math.log(10))) + 1
        )
        self._draw(pen, np.fmax(along * (SHADES - 1) + 0.5, 0).astype(np.int8))

    def _draw(self, pen: Pen, levels: np.ndarray) -> None:
        rows, columns = (np.flatnonzero(levels.any(axis=axis)) for axis in (1, 0))
        if len(rows):
            box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            image = _glow_table(pen.theme).take(
                levels[box].astype(np.int16) * LIGHTS + self._lights[box]
            )
            corner, size = self._surface.rect.topLeft(), self._every / self._surface.ratio
            sides = columns[0], rows[0], image.shape[1], image.shape[0]
            pen.image(
                QRectF(*(size * side for side in sides)).translated(corner), image_from(image), True
            )
