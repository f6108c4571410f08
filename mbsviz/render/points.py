"""The points: as symbols where few are in view, else as an image under the heaviest ones."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from mbsviz.model.camera import Projection
from mbsviz.model.cloud import NO_ROWS, positions
from mbsviz.model.frame import DECADES, Frame
from mbsviz.render.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.raster import CELL, FIRST_SHADE, SELECTED, Raster
from mbsviz.render.theme import SHADES
from mbsviz.solver.inputs import Array, Indices

SYMBOLS = 2_500  # the most that are drawn one by one in the window
HEAVY_SYMBOLS = 400  # over an image; further weighted points colour their cells
RINGS = 300  # past this many, selected points are tinted and not ringed
DEPTHS = 5


def shade_levels(frame: Frame, linear: bool) -> Indices:
    """Each weighted point's place on the colour bar."""
    ratios = frame.weights / frame.weights.max()
    along = ratios if linear else 1 + np.log10(ratios) / DECADES
    return np.clip(along * (SHADES - 1) + 0.5, 0, SHADES - 1).astype(np.intp)


class PointLayer:
    """Keeps a large cloud's raster and image for as long as they stay true."""

    def __init__(self, symbols: int = SYMBOLS) -> None:
        self._symbols = symbols
        self._raster: Raster | None = None
        self._raster_of: tuple[object, ...] = ()
        self._image = QImage()
        self._image_of: tuple[object, ...] = ()

    def draw(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        cloud, frame, carry = picture.cloud, picture.frame, picture.carry
        weighted, levels = NO_ROWS, NO_ROWS
        if frame is not None and picture.shows("weights"):
            weighted, levels = frame.rows, shade_levels(frame, picture.view.linear)
            if picture.view.linear:
                weighted, levels = weighted[levels > 0], levels[levels > 0]
        if not picture.shows("points"):
            rows = weighted[np.argsort(levels)[-self._symbols :]]
            rows.sort()
        elif cloud.n <= self._symbols:
            rows, self._raster, self._raster_of, self._image_of = np.arange(cloud.n), None, (), ()
        else:
            rows = self._draw_large(pen, picture, projection, weighted, levels)
        places = cloud.points[rows]
        if carry is not None:
            carried = slice(None, None, 1 + len(carry.rows) // self._symbols)
            stay = ~np.isin(rows, carry.rows)
            rows = np.append(rows[stay], carry.rows[carried])
            places = np.vstack([places[stay], carry.places[carried]])
        own = np.append(levels, -1)[positions(weighted, rows)]
        seen = projection.screen(places)
        chosen = positions(picture.selection, rows) >= 0
        crowd = len(rows) if self._raster is None else self._raster.in_view
        _draw_symbols(pen, picture, projection, seen, own, cloud.on[rows], chosen, crowd)

    def _draw_large(
        self, pen: Pen, picture: Picture, projection: Projection, weighted: Indices, levels: Indices
    ) -> Indices:
        """Draw the image if one is needed, and give the rows that are left for symbols."""
        cloud, selection = picture.cloud, picture.selection
        key = cloud.points, projection.camera, projection.width, projection.height
        if self._raster is None or not _same(key, self._raster_of):
            self._raster, self._raster_of = Raster(cloud.points, projection), key
        raster = self._raster
        if raster.in_view <= self._symbols:
            return np.flatnonzero(raster.is_in_view(slice(None)))
        on_top = weighted
        if len(weighted) > HEAVY_SYMBOLS:
            # The heaviest whole shades that fit, so that equal weights look equal.
            above = np.cumsum(np.bincount(levels, minlength=SHADES)[::-1])
            on_top = weighted[levels >= SHADES - np.searchsorted(above, HEAVY_SYMBOLS, "right")]
        tints = len(on_top) < len(weighted)
        lifted = NO_ROWS if picture.carry is None else picture.carry.rows
        look = raster, cloud.on, selection, lifted, picture.theme, levels if tints else None
        if not _same(look, self._image_of):
            codes = raster.codes(
                np.flatnonzero(~cloud.on) if cloud.count < cloud.n else NO_ROWS, lifted
            )
            if tints:
                cells = raster.cells if len(weighted) == cloud.n else raster.cells[weighted]
                np.maximum.at(codes, cells, (FIRST_SHADE + levels).astype(np.uint8))
            if len(selection) > RINGS and picture.carry is None:
                codes[raster.cells[selection]] = SELECTED
            self._image, self._image_of = raster.image(codes, picture.theme), look
        image = self._image
        pen.painter.drawImage(QRectF(0, 0, CELL * image.width(), CELL * image.height()), image)
        return np.union1d(on_top, selection if len(selection) <= RINGS else NO_ROWS)


def _same(a: tuple[object, ...], b: tuple[object, ...]) -> bool:
    pairs = zip(a, b, strict=False)
    return len(a) == len(b) and all(
        x is y or (isinstance(x, int | float) and x == y) for x, y in pairs
    )


def _draw_symbols(
    pen: Pen,
    picture: Picture,
    projection: Projection,
    seen: Array,
    levels: Indices,
    on: np.ndarray,
    chosen: np.ndarray,
    crowd: int,
) -> None:
    x, y, depth = seen.T
    visible = (x > -20) & (x < projection.width + 20) & (y > -20) & (y < projection.height + 20)
    base = float(np.interp(np.log10(max(crowd, 1)), [1, 2.3, 3.4], [8.5, 6.2, 3.6]))
    depths = np.full(len(x), DEPTHS // 2)
    solid = picture.cloud.d > 2
    if solid:  # nearer points are larger and stronger
        span = 0.8 * min(projection.width, projection.height) + 1
        if picture.frame is not None and picture.frame.best_radius > 0:
            depth = depth - projection.screen(picture.frame.best_center)[2]
            span = 2 * picture.frame.best_radius * projection.scale
        depths = np.clip((depth / span + 0.5) * DEPTHS, 0, DEPTHS - 1).astype(np.intp)
    pen.stroke("muted", 1, 0.8)
    for at in seen[visible & ~on]:
        pen.dot(at, base / 2)
    # A few heavy points are enlarged to stand out; a crowd of them would only hide each other.
    swell = float(np.interp(np.count_nonzero(levels > 0.75 * SHADES), [10, 80], [1.1, 0.15]))
    # Heavy points come last, so that nothing hides them.
    groups = np.where(visible & on, (levels + 1) * DEPTHS + depths, -1)
    order = np.argsort(groups, kind="stable")
    keys, starts = np.unique(groups[order], return_index=True)
    for key, members in zip(keys.tolist(), np.split(seen[order], starts[1:]), strict=False):
        if key < 0:
            continue
        level, nearness = key // DEPTHS - 1, key % DEPTHS / (DEPTHS - 1)
        share = max(level, 0) / (SHADES - 1)
        diameter = base * (1 + 0.25 * (level >= 0) + swell * share**3) * (0.72 + 0.56 * nearness)
        alpha = min(1.0, 0.6 + 0.55 * nearness + 0.5 * share) if solid else 1.0
        if share > 0.6 and len(members) < 30:
            pen.dots(members, "canvas", diameter + 2.4)
        pen.dots(members, pen.theme.shade(level, alpha), diameter)
    selected = seen[visible & chosen]
    if len(selected) > RINGS:
        pen.dots(selected, "sphere", base)
    else:
        pen.stroke("sphere", 1.6)
        for at, level in zip(selected, levels[visible & chosen].tolist(), strict=True):
            pen.dot(at, base * (0.62 + 0.6 * (max(level, 0) / SHADES) ** 3) + 3)
