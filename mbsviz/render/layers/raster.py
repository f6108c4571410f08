"""A large cloud as an image made from all of its points."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF

from mbsviz.model.view.camera import Projection
from mbsviz.render.pens.pen import Pen, image_from, packed
from mbsviz.render.pens.theme import SHADES, Theme
from mbsviz.solver.arrays import Array, Indices

CELL = 2  # pixels a side: a lone point must still be seen
DENSITIES = 64
LARGEST_DISC = 12  # cells in radius
# An image's colour table: densities first, then these.
OFF, COVERED, SELECTED, FIRST_SHADE = range(DENSITIES, DENSITIES + 4)
_DENSITY = np.minimum(DENSITIES - 1, np.ceil(6.3 * np.log2(np.arange(1024) + 1))).astype(np.uint8)


class Raster:
    """Which cell of the view each point falls in. A border of cells takes those outside."""

    def __init__(self, points: Array, projection: Projection, border: int = 1) -> None:
        self.columns = int(projection.width // CELL) + 1 + 2 * border
        self.rows = int(projection.height // CELL) + 1 + 2 * border
        self._inner = (slice(border, -border),) * 2
        self.cells = np.empty(len(points), dtype=np.intp)
        for part, xy in projection.pixels(points, CELL):
            xy += border
            np.clip(xy[0], 0, self.columns - 1, out=xy[0])
            np.clip(xy[1], 0, self.rows - 1, out=xy[1])
            x, y = xy.astype(np.int32)
            y *= self.columns
            np.add(x, y, out=self.cells[part])
        self.counts = np.bincount(self.cells, minlength=self.rows * self.columns)
        self.in_view = int(self.counts.reshape(self.rows, self.columns)[self._inner].sum())

    def is_in_view(self) -> NDArray[np.bool_]:
        inner = np.zeros((self.rows, self.columns), dtype=bool)
        inner[self._inner] = True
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

    def disc_codes(self, radii: Array) -> NDArray[np.uint8]:
        """The same with a disc of so many pixels around each point."""
        # A cell is covered where r² − dx² − dy² ≥ 0 for some disc: an axis at a time.
        squares = np.square(np.minimum(radii * (1 / CELL), LARGEST_DISC), dtype=np.float32)
        room = np.full(len(self.counts), -1, np.float32)
        np.maximum.at(room, self.cells, squares)
        for stride in 1, self.columns:
            before = room.copy()
            for step in range(1, int(squares.max(initial=0) ** 0.5) + 1):
                shift, less = step * stride, before - step * step
                np.maximum(room[shift:], less[:-shift], out=room[shift:])
                np.maximum(room[:-shift], less[shift:], out=room[:-shift])
        codes = _DENSITY.take(self.counts, mode="clip")
        codes[(room >= 0) & (codes == 0)] = COVERED
        return codes

    def draw(self, pen: Pen, codes: NDArray[np.uint8]) -> None:
        self._show(pen, _colour_table(pen.theme).take(codes))

    def draw_coloured(
        self, pen: Pen, rows: Indices, colours: Callable[[Indices], np.ndarray]
    ) -> None:
        """Each cell in the colour of the last of these rows in it."""
        owners, data = np.full(len(self.counts), -1), np.zeros(len(self.counts), np.uint32)
        owners[self.cells[rows]] = rows
        data[owners >= 0] = packed(colours(owners[owners >= 0]))
        self._show(pen, data)

    def _show(self, pen: Pen, colours: np.ndarray) -> None:
        inner = colours.reshape(self.rows, self.columns)[self._inner]
        pen.image(QRectF(0, 0, CELL * inner.shape[1], CELL * inner.shape[0]), image_from(inner))


def _colour_table(theme: Theme) -> NDArray[np.uint32]:
    table = np.zeros((FIRST_SHADE + SHADES, 4))
    quiet, dense, chosen = (
        np.array(theme.colour(r).getRgb()) for r in ("quiet", "muted", "sphere")
    )
    table[:DENSITIES] = np.linspace(0.75 * quiet + 0.25 * dense, dense, DENSITIES)
    table[0], table[SELECTED] = 0, chosen
    table[OFF], table[COVERED] = 0.35 * quiet, 0.55 * quiet
    table[FIRST_SHADE:] = np.c_[theme.shades, np.full(SHADES, 255)]
    red, green, blue, alpha = table.astype(np.uint32).T
    return (alpha << 24 | red << 16 | green << 8 | blue).astype(np.uint32)
