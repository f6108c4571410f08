"""A graph over the unit disc, as pixels that know their places, and lines that lie on it."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from PySide6.QtCore import Qt

from mbsviz.model.view.camera import Projection
from mbsviz.render.pens.pen import Ink, Pen, image_from, thinned
from mbsviz.render.solid.surface import of_mesh
from mbsviz.solver.arrays import Array

TEXTURE = 400  # pixels a side


class Sheet:
    """The side of a graph that faces the viewer, or the other, up to the height `top`."""

    def __init__(
        self, heights: Array, top: float, projection: Projection, ratio: float, facing: bool
    ) -> None:
        ticks, faces = np.linspace(-1, 1, len(heights)), _faces(len(heights))
        points = np.stack([*np.meshgrid(ticks, ticks), heights], axis=-1).reshape(-1, 3)
        is_in = (points[:, 2] <= top) & (np.hypot(points[:, 0], points[:, 1]) <= 1)
        is_known, (a, b, c) = np.isfinite(points[:, 2]), faces.T
        faces = faces[(is_in[a] | is_in[b] | is_in[c]) & is_known[a] & is_known[b] & is_known[c]]
        points, (a, b, c) = np.nan_to_num(points), faces.T
        x, y, _ = projection.screen(points).T
        faces = faces[((x[b] - x[a]) * (y[c] - y[a]) < (y[b] - y[a]) * (x[c] - x[a])) == facing]
        self._surface = surface = of_mesh(points, faces, projection, ratio, lambda: None, False)
        pixels = np.flatnonzero(surface.owners >= 0)
        rows, columns = np.divmod(pixels, surface.owners.shape[1])
        offsets = np.array([columns, rows, surface.depths.ravel()[pixels]], np.float32)
        corner = np.array([surface.left + 0.5, surface.top + 0.5, 0]) - ratio * projection.middle
        back = projection.axes.T / (ratio * projection.scale)
        places = back.astype(np.float32) @ offsets
        places += (back @ corner + projection.camera.center)[:, None].astype(np.float32)
        keep = (places[2] <= top) & (places[0] ** 2 + places[1] ** 2 <= 1)
        self._pixels, self._places = pixels[keep], places[:2].compress(keep, axis=1)

    def nodes(self, side: int) -> np.ndarray:
        """For each pixel, the nearest of a grid over the disc."""
        return _nodes(self._places, side)

    def show(self, pen: Pen, colours: np.ndarray) -> None:
        image = np.zeros(self._surface.owners.shape, np.uint32)
        image.ravel()[self._pixels] = colours
        pen.image(self._surface.rect, image_from(image), smooth=True)

    def show_textured(self, pen: Pen, texture: np.ndarray) -> None:
        """`texture` has a pixel for each node of a coarse grid over the disc."""
        mode = Qt.TransformationMode.SmoothTransformation
        smooth = image_from(texture).scaled(TEXTURE, TEXTURE, mode=mode)
        nodes = _nodes(self._places * (1 - 1 / len(texture)), TEXTURE)
        self.show(pen, np.frombuffer(smooth.constBits(), np.uint32)[nodes])


@lru_cache(maxsize=2)
def _faces(side: int) -> np.ndarray:
    k = np.arange(side * side, dtype=np.int32).reshape(side, side)
    a, b, c, d = (part.ravel() for part in (k[:-1, :-1], k[:-1, 1:], k[1:, 1:], k[1:, :-1]))
    return np.r_[np.c_[a, b, c], np.c_[a, c, d]]


def _nodes(places: Array, side: int) -> np.ndarray:
    x, y = np.clip((places[:2] + 1) * ((side - 1) / 2) + 0.5, 0, side - 1).astype(np.intp)
    return y * side + x


def lit(slopes: np.ndarray, projection: Projection) -> tuple[Array, Array]:
    """The diffuse light and the gleam, from over the viewer's left shoulder."""
    length = np.sqrt(1 + slopes[0] ** 2 + slopes[1] ** 2)

    def facing(direction: list[float]) -> Array:
        x, y, z = (direction @ projection.axes / np.linalg.norm(direction)).tolist()
        return np.abs(z - x * slopes[0] - y * slopes[1]) / length

    return 0.56 + 0.5 * facing([-0.5, -0.62, 0.6]), facing([-0.28, -0.34, 0.9]) ** 40


def _stretches(line: Array, keep: np.ndarray) -> Iterator[Array]:
    cuts = np.flatnonzero(np.diff(keep)) + 1
    for first, last in zip([0, *cuts], [*cuts, len(line)], strict=True):
        if keep[first]:
            yield line[first : last + 1 - (last < len(line) and not np.isfinite(line[last]).all())]


def draw_on(
    pen: Pen,
    projection: Projection,
    line: Array,
    top: float,
    look: tuple[Ink, float, float],
    slopes: np.ndarray | None = None,
) -> None:
    """A line in space, within the disc and under the top. It is faint where it faces away."""
    inside = (
        (np.hypot(line[:, 0], line[:, 1]) <= 1.001) & (line[:, 2] <= top + 1e-3) & (line[:, 2] >= 0)
    )
    faces = np.ones(len(line), dtype=bool)
    if slopes is not None:
        x, y = slopes.reshape(2, -1)[:, _nodes(np.nan_to_num(line.T), slopes.shape[1])]
        faces = projection.axes[2] @ [-x, -y, np.ones(len(line))] > 0
    ink, width, alpha = look
    for side, strength in ((faces, 1.0), (~faces, 0.4))[: 1 + (slopes is not None)]:
        for part in _stretches(line, inside & side):
            pen.stroke(ink, width, alpha * strength).line(thinned(projection.screen(part), 7))


def raised(line: Array, heights: Array | float) -> Array:
    return np.c_[line, np.broadcast_to(heights, len(line))]
