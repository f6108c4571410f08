"""The points: all of them in a quiet grey, and over those the weighted and the selected ones.

Where few are in view they are symbols. A crowd is an image, made from every point.
"""

from functools import cached_property

import numpy as np

from mbsviz.model.data.cloud import NO_ROWS, positions
from mbsviz.model.run.frame import DECADES, Frame
from mbsviz.model.view.camera import Projection
from mbsviz.render.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.raster import FIRST_SHADE, SELECTED, Raster
from mbsviz.render.still import Key, same
from mbsviz.render.theme import SHADES
from mbsviz.solver.arrays import Array, Indices

SYMBOLS = 4_000  # the most that are drawn one by one in the window
HEAVY_SYMBOLS = 400  # over an image; further weighted points colour their cells
RINGS = 300  # past this many, selected points are tinted and not ringed
DEPTHS = 5
NO_LEVELS = np.empty(0, dtype=np.int8)


def shading_levels(weights: Array, linear: bool) -> np.ndarray:
    """Each weight's place on the colour bar."""
    along = weights.astype(np.float32)  # ample for a colour, and twice as quick
    along /= along.max()
    if not linear:
        np.log(along, out=along)
        along *= 1 / (DECADES * float(np.log(10)))
        along += 1
    along *= SHADES - 1
    along += 0.5
    return along.astype(np.int8)


class Shading:
    """The weighted points of a frame, and their levels."""

    def __init__(self, frame: Frame, linear: bool) -> None:
        self.rows, self.levels = frame.rows, shading_levels(frame.weights, linear)
        if linear:
            self.rows, self.levels = self.rows[self.levels > 0], self.levels[self.levels > 0]

    @cached_property
    def heaviest(self) -> Indices:
        """Those in the heaviest whole shades that fit, so that equal weights look equal."""
        least = SHADES
        while least > 0 and np.count_nonzero(self.levels >= least - 1) <= HEAVY_SYMBOLS:
            least -= 1
        return np.flatnonzero(self.levels >= least)


class PointLayer:
    def __init__(self, symbols: int) -> None:
        self._symbols = symbols
        self._raster: Raster | None = None
        self._raster_of: Key = ()
        self._shading: Shading
        self._shading_of: Key = ()

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        """What does not depend on the step."""
        if not picture.shows("points"):
            return
        cloud, raster = picture.cloud, self._rastered(picture, projection)
        lifted = NO_ROWS if picture.carry is None else picture.carry.rows
        if raster is not None and raster.in_view > self._symbols:
            codes = raster.codes(np.flatnonzero(~cloud.on), lifted)
            if len(picture.selection) > RINGS and picture.carry is None:
                codes[raster.cells[picture.selection]] = SELECTED
            raster.draw(pen, codes)
            return
        rows = np.arange(cloud.n) if raster is None else np.flatnonzero(raster.is_in_view())
        rows = rows[positions(lifted, rows) < 0]
        seen, size = projection.screen(cloud.points[rows]), self._size(picture, projection)
        pen.stroke("muted", 1, 0.8)
        for at in seen[~cloud.on[rows]]:
            pen.dot(at, size / 2)
        seen = seen[cloud.on[rows]]
        _draw_symbols(pen, picture, projection, seen, np.full(len(seen), -1), size)
        if len(picture.selection) > RINGS:
            chosen = rows[positions(picture.selection, rows) >= 0]
            pen.dots(_in_view(pen, projection.screen(cloud.points[chosen])), "sphere", size)

    def heaviest(
        self, pen: Pen, picture: Picture, projection: Projection
    ) -> tuple[Indices, np.ndarray]:
        """The rows and levels of the points to draw by weight. In a crowd, the rest are tinted."""
        frame = picture.frame
        if frame is None or not picture.shows("weights"):
            return NO_ROWS, NO_LEVELS
        if not same(key := (frame, picture.view.linear), self._shading_of):
            self._shading, self._shading_of = Shading(frame, picture.view.linear), key
        return self._tint_the_lighter(pen, picture, projection, self._shading)

    def draw_carried(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        if (carry := picture.carry) is not None:
            places = carry.places[:: 1 + len(carry.rows) // self._symbols]
            pen.dots(
                _in_view(pen, projection.screen(places)),
                "sphere",
                1.5 * self._size(picture, projection),
            )

    def draw_marked(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        cloud, size = picture.cloud, self._size(picture, projection)
        rows, levels = self.heaviest(pen, picture, projection)
        _draw_symbols(pen, picture, projection, projection.screen(cloud.points[rows]), levels, size)
        if picture.carry is not None:
            self.draw_carried(pen, picture, projection)
        elif len(picture.selection) <= RINGS:
            shares = np.append(levels, 0)[positions(rows, picture.selection)] / SHADES
            pen.stroke("sphere", 1.6)
            for at, share in zip(
                projection.screen(cloud.points[picture.selection]), shares, strict=True
            ):
                pen.dot(at, size * (0.62 + 0.6 * share**3) + 3)

    def _tint_the_lighter(
        self, pen: Pen, picture: Picture, projection: Projection, shading: Shading
    ) -> tuple[Indices, np.ndarray]:
        """If too many points carry weight, colour their cells. Gives those left for symbols."""
        raster = self._rastered(picture, projection)
        rows, levels = shading.rows, shading.levels
        if raster is None or len(rows) <= HEAVY_SYMBOLS:
            return rows, levels
        if raster.in_view <= self._symbols:
            seen = raster.is_in_view()[rows]
            return rows[seen], levels[seen]
        heaviest = np.full(len(raster.counts), -FIRST_SHADE, dtype=np.int8)
        np.maximum.at(
            heaviest, raster.cells if len(rows) == len(raster.cells) else raster.cells[rows], levels
        )
        raster.draw(pen, (heaviest + FIRST_SHADE).view(np.uint8))
        return rows[shading.heaviest], levels[shading.heaviest]

    def _rastered(self, picture: Picture, projection: Projection) -> Raster | None:
        points = picture.cloud.points
        key = points, projection.camera, projection.width, projection.height
        if not same(key, self._raster_of):
            self._raster = Raster(points, projection) if len(points) > self._symbols else None
            self._raster_of = key
        return self._raster

    def _size(self, picture: Picture, projection: Projection) -> float:
        """A quiet point's diameter: the more of them are in view, the smaller."""
        raster = self._rastered(picture, projection)
        crowd = picture.cloud.n if raster is None else raster.in_view
        return float(np.interp(np.log10(max(crowd, 1)), [0.5, 1.2, 2.3, 3.5], [11, 8, 6.2, 3.6]))


def _is_in_view(pen: Pen, seen: Array) -> np.ndarray:
    half = np.array([pen.bounds.width(), pen.bounds.height()]) / 2
    return (np.abs(seen[:, :2] - half) < half + 20).all(axis=1)


def _in_view(pen: Pen, seen: Array) -> Array:
    return seen[_is_in_view(pen, seen)]


def _draw_symbols(
    pen: Pen, picture: Picture, projection: Projection, seen: Array, levels: np.ndarray, size: float
) -> None:
    """A level of −1 is no weight."""
    inside = _is_in_view(pen, seen)
    seen, levels = seen[inside], levels[inside].astype(np.intp)
    solid, depths = picture.cloud.d > 2, np.full(len(seen), DEPTHS // 2)
    if solid:  # nearer points are larger and stronger
        span = 0.75 * projection.side
        depths = np.clip((seen[:, 2] / span + 0.5) * DEPTHS, 0, DEPTHS - 1).astype(np.intp)
    # A few heavy points are enlarged to stand out; a crowd of them would only hide each other.
    heavy = np.count_nonzero(levels > 0.75 * SHADES)
    swell = float(np.interp(heavy, [10, 80], [max(1.1, 11.5 / size - 1.25), 0.15]))
    # Heavy points come last, so that nothing hides them.
    groups = (levels + 1) * DEPTHS + depths
    order = np.argsort(groups, kind="stable")
    keys, starts = np.unique(groups[order], return_index=True)
    for key, members in zip(keys.tolist(), np.split(seen[order], starts[1:]), strict=False):
        level, nearness = key // DEPTHS - 1, key % DEPTHS / (DEPTHS - 1)
        share = max(level, 0) / (SHADES - 1)
        diameter = size * (1 + 0.25 * (level >= 0) + swell * share**3) * (0.72 + 0.56 * nearness)
        if share > 0.6 and heavy < 40:
            pen.dots(members, "canvas", diameter + 2.4)
        alpha = min(1.0, 0.55 + 0.6 * nearness) if solid and level < 0 else 1.0
        pen.dots(members, pen.theme.shade(level, alpha), diameter)
