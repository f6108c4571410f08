"""The points: all of them in a quiet grey, and over those the weighted and the selected ones.

Where few are in view they are symbols. A crowd is an image, made from every point, and in 3D a
mesh or a crowd is a lit surface.
"""

import itertools
from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtGui import QColor

from mbsviz.model.data.cloud import NO_ROWS, positions
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.view import SYMBOLS, is_solid
from mbsviz.render.layers.colouring import Colouring
from mbsviz.render.layers.raster import FIRST_SHADE, SELECTED, Raster
from mbsviz.render.pens.cache import CachedValue
from mbsviz.render.pens.pen import Pen
from mbsviz.render.pens.theme import SHADES
from mbsviz.render.picture import Picture
from mbsviz.render.solid.layer import Solid, SolidLayer
from mbsviz.solver.arrays import Array, Indices

HEAVY_SYMBOLS = 400  # over an image; further weighted points colour their cells
RINGS = 300  # past this many, selected points are tinted and not ringed
DEPTHS = 5
OUTSTANDING = 24  # the most that are symbols on a surface
HIDDEN = 0.42  # the opacity of what shows through one
SWITCHED_OFF = "quiet", 1, 0.7  # the stroke of a hollow point, fainter than any that counts
NO_LEVELS = np.empty(0, dtype=np.int8)


def shading_levels(weights: Array, linear: bool, decades: float) -> np.ndarray:
    """Each weight's place on the colour bar."""
    along = weights.astype(np.float32)  # ample for a colour, and twice as quick
    along /= along.max()
    if not linear:
        np.log(along, out=along)
        along *= 1 / (decades * float(np.log(10)))
        along += 1
    along *= SHADES - 1
    along += 0.5
    return along.astype(np.int8)


class Shading:
    """The weighted points of a frame, and their levels."""

    def __init__(self, frame: Frame, linear: bool, only_heavy: bool) -> None:
        self.rows, self.levels = frame.rows, shading_levels(frame.weights, linear, frame.decades)
        if linear or only_heavy:
            kept = self.levels > 0.9 * SHADES * only_heavy
            self.rows, self.levels = self.rows[kept], self.levels[kept]

    @cached_property
    def heaviest(self) -> Indices:
        """Those in the heaviest whole shades that fit, so that equal weights look equal."""
        least = SHADES
        while least > 0 and np.count_nonzero(self.levels >= least - 1) <= HEAVY_SYMBOLS:
            least -= 1
        return np.flatnonzero(self.levels >= least)


class PointLayer:
    def __init__(self, symbols: int, drafts: bool) -> None:
        self._symbols, self._ratio = symbols, 1.0
        self.solids = SolidLayer(drafts)
        self.field: CachedValue[Any] = CachedValue()  # for a drawing that has no points
        self._raster: CachedValue[Raster] = CachedValue()
        self._shading: CachedValue[Shading] = CachedValue()
        self._colouring: CachedValue[Colouring] = CachedValue()

    def prepare(self, pen: Pen, picture: Picture, projection: Projection) -> Solid | None:
        """Before anything is drawn. Gives the surface, if there is one."""
        self._ratio = pen.ratio
        return self._solid(picture, projection)

    def colouring(self, picture: Picture) -> Colouring:
        cloud, choice = picture.cloud, picture.view.colouring
        parts = picture.groups.parts if picture.groups else None
        if picture.groups and picture.groups.cloud.details is not cloud.details:
            parts = None
        key = cloud.details, cloud.points if isinstance(choice, int) else None, choice, parts
        return self._colouring.get(key, lambda: Colouring(cloud, choice, parts))

    def colours(self, picture: Picture, rows: Indices, levels: np.ndarray) -> list[QColor]:
        """By weight, or where the level is −1 by the colouring."""
        colouring, shade = self.colouring(picture), picture.theme.shade
        if not colouring:
            return [shade(level) for level in levels.tolist()]
        own = colouring.of(rows).tolist()
        return [
            QColor(*own[k]) if level < 0 else shade(level)
            for k, level in enumerate(levels.tolist())
        ]

    def levels_of(self, picture: Picture, rows: Indices) -> np.ndarray:
        """The shades of these rows, or −1 for those with no weight."""
        if (shading := self._shaded(picture)) is None:
            return np.full(len(rows), -1)
        levels = np.concatenate([shading.levels.astype(np.intp), [-1]])
        return levels[positions(shading.rows, rows)]

    def on_top(self, picture: Picture, projection: Projection, pixel: Array) -> int | None:
        """The weighted point whose symbol is uppermost at a pixel. They lie over all the others."""
        shading = self._shaded(picture)
        if shading is None or len(shading.rows) > self._symbols:
            return None
        seen, levels = projection.screen(picture.cloud.points[shading.rows]), shading.levels
        size, shares = self._size(picture, projection), levels / (SHADES - 1)
        swell = _swell(size, int(np.count_nonzero(levels > 0.75 * SHADES)))
        under = np.flatnonzero(
            np.hypot(*(seen[:, :2] - pixel).T) <= size * (1.25 + swell * shares**3) / 2
        )
        order = np.lexsort((under, seen[under, 2], levels[under]))
        return int(shading.rows[under[order[-1]]]) if len(under) else None

    def split_by_sight(self, seen: Array) -> tuple[list[Array], list[Array]]:
        """The stretches of a line that are in front of the surface, and those behind it."""
        if self.solids.solid is None:
            return [seen], []
        hidden = self.solids.solid.surface.hides(seen)
        cuts = [0, *(np.flatnonzero(np.diff(hidden)) + 1).tolist(), len(seen)]
        parts: tuple[list[Array], list[Array]] = [], []
        for first, last in itertools.pairwise(cuts):
            parts[int(hidden[first])].append(seen[first : last + 1])
        return parts

    def outstanding(self, picture: Picture, projection: Projection) -> Indices:
        """The rows that are symbols on a surface: the heaviest, and those that it leaves out."""
        return np.append(
            self._heavy_on_solid(picture, projection)[0], self.solids.loose(picture.cloud)
        )

    def in_front(
        self, picture: Picture, projection: Projection, pixel: Array, reach: float
    ) -> int | None:
        """The row of a surface's point under the cursor. A hidden one is found only if it shows."""
        solid, cloud = self._solid(picture, projection), picture.cloud
        if solid is None:
            return None
        surface = solid.surface
        owners = np.unique(surface.owners[surface.window(pixel, reach)])
        owners = owners[owners >= 0]
        off = NO_ROWS if cloud.count == cloud.n else np.flatnonzero(~cloud.on)
        symbols = np.append(self.outstanding(picture, projection), off)
        rows = np.append(symbols, owners if surface.faces is None else surface.faces[owners])
        seen, is_symbol = projection.screen(cloud.points[rows]), np.arange(len(rows)) < len(symbols)
        distances, hidden = np.hypot(*(seen[:, :2] - pixel).T), surface.hides(seen)
        near = np.flatnonzero((distances <= reach) & (is_symbol | ~hidden))
        if len(near) == 0:
            return None
        return int(
            rows[
                near[
                    np.lexsort((-seen[near, 2], distances[near], ~is_symbol[near], hidden[near]))[0]
                ]
            ]
        )

    def draw_quiet(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        """What does not depend on the step."""
        if not picture.shows("points"):
            return
        if (solid := self.solids.solid) is not None:
            self._draw_solid(pen, picture, projection, solid)
            return
        cloud, raster = picture.cloud, self._rastered(picture, projection)
        lifted = NO_ROWS if picture.dragged_points is None else picture.dragged_points.rows
        if raster is not None and raster.in_view > self._symbols:
            codes = raster.codes(np.flatnonzero(~cloud.on), lifted)
            if len(picture.selection) > RINGS and picture.dragged_points is None:
                codes[raster.cells[picture.selection]] = SELECTED
            raster.draw(pen, codes)
            if (colouring := self.colouring(picture)) and len(picture.selection) <= RINGS:
                raster.draw_coloured(pen, np.flatnonzero(cloud.on), colouring.of)
            return
        rows = np.arange(cloud.n) if raster is None else np.flatnonzero(raster.is_in_view())
        rows = rows[positions(lifted, rows) < 0]
        seen, size = projection.screen(cloud.points[rows]), self._size(picture, projection)
        pen.stroke(*SWITCHED_OFF)
        for at in seen[~cloud.on[rows]]:
            pen.dot(at, size / 2)
        seen = seen[cloud.on[rows]]
        if colouring := self.colouring(picture):
            _draw_coloured(pen, seen, colouring.of(rows[cloud.on[rows]]), size)
        else:
            _draw_symbols(pen, picture, projection, seen, np.full(len(seen), -1), size)
        if len(picture.selection) > RINGS:
            chosen = rows[positions(picture.selection, rows) >= 0]
            pen.dots(_in_view(pen, projection.screen(cloud.points[chosen])), "sphere", size)

    def heaviest(
        self, pen: Pen, picture: Picture, projection: Projection
    ) -> tuple[Indices, np.ndarray]:
        """The rows and levels of the points to draw by weight. In a crowd, the rest are tinted."""
        shading = self._shaded(picture)
        if shading is None:
            return NO_ROWS, NO_LEVELS
        return self._tint_the_lighter(pen, picture, projection, shading)

    def draw_carried(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        if (dragged_points := picture.dragged_points) is not None:
            places = dragged_points.places[:: 1 + len(dragged_points.rows) // self._symbols]
            pen.dots(
                _in_view(pen, projection.screen(places)),
                "sphere",
                1.5 * self._size(picture, projection),
            )

    def draw_marked(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        cloud, size = picture.cloud, self._size(picture, projection)
        if (solid := self.solids.solid) is not None:
            rows, levels = self._draw_weights_on(pen, picture, projection, solid)
        else:
            rows, levels = self.heaviest(pen, picture, projection)
            _draw_symbols(
                pen, picture, projection, projection.screen(cloud.points[rows]), levels, size
            )
        if picture.dragged_points is not None:
            self.draw_carried(pen, picture, projection)
        elif len(picture.selection) <= RINGS:
            shares = np.pad(levels, (0, 1))[positions(rows, picture.selection)] / SHADES
            pen.stroke("sphere", 1.6)
            for at, share in zip(
                projection.screen(cloud.points[picture.selection]), shares, strict=True
            ):
                pen.dot(at, _widest(picture, size, share) / 2 + 3)

    def _solid(self, picture: Picture, projection: Projection) -> Solid | None:
        if not (is_solid(picture.subject) and picture.shows("points")):
            self.solids.forget()
            return None
        return self.solids.current(picture, projection, self._ratio, self.colouring(picture))

    def _shaded(self, picture: Picture) -> Shading | None:
        frame, linear = picture.frame, picture.view.linear
        if frame is None or not picture.shows("weights"):
            return None
        # A soft run weighs every point, and would hide all the colours that a column's key gives.
        key = frame, linear, bool(self.colouring(picture).title)
        return self._shading.get(key, lambda: Shading(*key))

    def _draw_solid(self, pen: Pen, picture: Picture, projection: Projection, solid: Solid) -> None:
        cloud = picture.cloud
        pen.image(solid.surface.rect, solid.image, smooth=True)

        def some(rows: Indices) -> Array:
            return _in_view(pen, projection.screen(cloud.points[rows[:: 1 + len(rows) // SYMBOLS]]))

        pen.dots(some(self.solids.loose(cloud)), "muted", 6)
        if cloud.count < cloud.n:
            pen.stroke(*SWITCHED_OFF)
            for at in some(np.flatnonzero(~cloud.on)):
                pen.dot(at, 2.5)
        if len(picture.selection) > RINGS and picture.dragged_points is None:
            pen.dots(some(picture.selection), "sphere", 3.5)

    def _heavy_on_solid(
        self, picture: Picture, projection: Projection
    ) -> tuple[Indices, np.ndarray]:
        """The heaviest rows, ascending, without those that a heavier one nearby stands for."""
        frame = picture.frame
        if frame is None or not picture.shows("weights"):
            return NO_ROWS, NO_LEVELS
        weights = frame.weights
        top = np.flatnonzero(weights >= 0.02 * weights.max())
        if len(top) > 50 * HEAVY_SYMBOLS:  # the weight is everywhere, and the glow says so
            return NO_ROWS, NO_LEVELS
        top = top[np.argsort(-weights[top], kind="stable")]
        seen = projection.screen(picture.cloud.points[frame.rows[top]])
        chosen: list[int] = []
        free = np.ones(len(top), dtype=bool)
        while free.any() and len(chosen) < OUTSTANDING:
            chosen.append(k := int(free.argmax()))
            free &= np.square(seen - seen[k]).sum(axis=1) > 30**2
        top = np.sort(top[chosen])
        return frame.rows[top], shading_levels(weights[top], picture.view.linear, frame.decades)

    def _draw_weights_on(
        self, pen: Pen, picture: Picture, projection: Projection, solid: Solid
    ) -> tuple[Indices, np.ndarray]:
        if picture.frame is None or not picture.shows("weights"):
            return NO_ROWS, NO_LEVELS
        if solid.surface.faces is not None:
            solid.glow.draw_on_mesh(pen, picture.frame, projection, picture.view.linear)
        elif (shading := self._shaded(picture)) is not None:
            solid.glow.draw_on_scan(pen, picture.cloud.n, shading.rows, shading.levels)
        rows, levels = self._heavy_on_solid(picture, projection)
        seen = projection.screen(picture.cloud.points[rows])
        for at, level, hidden in zip(seen, levels.tolist(), solid.surface.hides(seen), strict=True):
            with pen.faded(HIDDEN if hidden else 1.0):
                pen.stroke("canvas", 1.4).fill(pen.theme.shade(level), outlined=True).dot(at, 5.8)
        return rows, levels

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
        if len(points) <= self._symbols:
            self._raster = CachedValue()
            return None
        key = points, *projection.key
        return self._raster.get(key, lambda: Raster(points, projection))

    def _size(self, picture: Picture, projection: Projection) -> float:
        """A quiet point's diameter: the more of them are in view, the smaller."""
        raster = None if self.solids.solid else self._rastered(picture, projection)
        crowd = picture.cloud.n if raster is None else raster.in_view
        return float(np.interp(np.log10(max(crowd, 1)), [0.5, 1.2, 2.3, 3.5], [11, 8, 6.2, 3.6]))


def _is_in_view(pen: Pen, seen: Array) -> np.ndarray:
    half = np.array([pen.bounds.width(), pen.bounds.height()]) / 2
    return (np.abs(seen[:, :2] - half) < half + 20).all(axis=1)


def _in_view(pen: Pen, seen: Array) -> Array:
    return seen[_is_in_view(pen, seen)]


def _draw_coloured(pen: Pen, seen: Array, colours: np.ndarray, size: float) -> None:
    for k in np.flatnonzero(_is_in_view(pen, seen))[
        np.argsort(_in_view(pen, seen)[:, 2], kind="stable")
    ]:
        pen.stroke("muted", 0.6, 0.5).fill(QColor(*colours[k].tolist()), outlined=True).dot(
            seen[k], 0.55 * size
        )


def _swell(size: float, heavy: int) -> float:
    """A few heavy points are enlarged to stand out; a crowd of them would only hide each other."""
    return float(np.interp(heavy, [10, 80], [max(1.1, 11.5 / size - 1.25), 0.15]))


def _widest(picture: Picture, size: float, share: float) -> float:
    """The diameter that a symbol with this share of the shades can have."""
    return size * (1.25 + _swell(size, 0) * share**3) * (1.28 if picture.subject.d > 2 else 1)


def _draw_symbols(
    pen: Pen, picture: Picture, projection: Projection, seen: Array, levels: np.ndarray, size: float
) -> None:
    """A level of −1 is no weight."""
    inside = _is_in_view(pen, seen)
    seen, levels = seen[inside], levels[inside].astype(np.intp)
    solid, depths = picture.subject.d > 2, np.full(len(seen), DEPTHS // 2)
    if solid:  # nearer points are larger and stronger
        span = 0.75 * projection.side
        depths = np.clip((seen[:, 2] / span + 0.5) * DEPTHS, 0, DEPTHS - 1).astype(np.intp)
    heavy = np.count_nonzero(levels > 0.75 * SHADES)
    swell = _swell(size, int(heavy))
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
