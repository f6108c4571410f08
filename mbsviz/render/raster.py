"""A large cloud as an image made from all of its points."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from mbsviz.model.view.camera import Projection
from mbsviz.model.view.picking import pixels
from mbsviz.render.theme import SHADES, Theme
from mbsviz.solver.arrays import Array, Indices

CELL = 2  # pixels a side: a lone point must still be seen
DENSITIES = 64
# An image's colour table: densities first, then these.
OFF, SELECTED, FIRST_SHADE = DENSITIES, DENSITIES + 1, DENSITIES + 2
_DENSITY = np.minimum(DENSITIES - 1, np.ceil(6.3 * np.log2(np.arange(1024) + 1))).astype(np.uint8)


class Raster:
    """Which cell of the view each point falls in. A border of cells takes those outside."""

    def __init__(self, points: Array, projection: Projection) -> None:
        self.columns = int(projection.width // CELL) + 3
        self.rows = int(projection.height // CELL) + 3
        self.cells = np.empty(len(points), dtype=np.intp)
        for part, xy in pixels(points, projection, CELL):
            xy += 1
            np.clip(xy[0], 0, self.columns - 1, out=xy[0])
            np.clip(xy[1], 0, self.rows - 1, out=xy[1])
            x, y = xy.astype(np.int32)
            y *= self.columns
            np.add(x, y, out=self.cells[part])
        self.counts = np.bincount(self.cells, minlength=self.rows * self.columns)
        self.in_view = int(self.counts.reshape(self.rows, self.columns)[1:-1, 1:-1].sum())

    def is_in_view(self) -> NDArray[np.bool_]:
        inner = np.zeros((self.rows, self.columns), dtype=bool)
        inner[1:-1, 1:-1] = True
        return inner.ravel()[self.cells]

    def codes(self, off: Indices, lifted: Indices) -> NDArray[np.uint8]:
        """Each cell's place in the colour table, by how many points it holds."""
        counts = self.counts
        if len(off) or len(lifted):
            counts = counts.copy()
            np.subtract.at(counts, self.cells[np.union1d(off, lifted)], 1)
        codes = _DENSITY.take(counts, mode="clip")
        faint = self.cells[off]
        codes[faint[codes[faint] == 0]] = OFF
        return codes

    def image(self, codes: NDArray[np.uint8], theme: Theme) -> QImage:
        inner = codes.reshape(self.rows, self.columns)[1:-1, 1:-1]
        data = _colour_table(theme).take(inner)
        height, width = data.shape
        return QImage(data.data, width, height, QImage.Format.Format_ARGB32_Premultiplied).copy()


def _colour_table(theme: Theme) -> NDArray[np.uint32]:
    table = np.zeros((FIRST_SHADE + SHADES, 4))
    quiet, dense, chosen = (
        np.array(theme.colour(r).getRgb()) for r in ("quiet", "muted", "sphere")
    )
    table[:DENSITIES] = np.linspace(0.75 * quiet + 0.25 * dense, dense, DENSITIES)
    table[0], table[SELECTED] = 0, chosen
    table[OFF] = 0.35 * quiet
    table[FIRST_SHADE:] = np.c_[theme.shades, np.full(SHADES, 255)]
    red, green, blue, alpha = table.astype(np.uint32).T
    return (alpha << 24 | red << 16 | green << 8 | blue).astype(np.uint32)
