"""The globe under the places: sea, land, borders and the graticule, and a scale bar from close by.

The coasts are Natural Earth's, which are in the public domain.
"""

import io
import lzma
import math
from functools import cache

import numpy as np

from mbsviz.model.stored.resources import FOLDER
from mbsviz.model.view.camera import grid_step, snapped
from mbsviz.model.view.globe import GlobeProjection
from mbsviz.model.wording import coordinate, number
from mbsviz.render.pens.pen import DOTTED, Pen, thinned
from mbsviz.solver.arrays import Array
from mbsviz.solver.points.earth import EARTH, unit_vectors

PER_DEGREE = 250
FAR_RINGS = 300  # past this many, places on the far side are faint dots
LANDS = ((7000, "land-110m"), (1200, "land-50m"), (0, "land-10m"))  # from a span in km up
NO_COASTS, NO_BORDERS = 6.0, 150.0  # spans under which the lines are too rough to be true
MAP = 6000.0  # the span under which a scale bar holds across the view


class Lines:
    """Lines on the globe, each with a cap around it."""

    def __init__(self, name: str) -> None:
        with np.load(
            io.BytesIO(lzma.decompress((FOLDER / "earth" / f"{name}.npz.xz").read_bytes()))
        ) as stored:
            lengths, steps = stored["lengths"], stored["steps"]
        zigzag = steps.transpose(1, 2, 0).copy().view("<u4")[..., 0].astype(np.int64)
        self._vectors = unit_vectors(np.cumsum(zigzag >> 1 ^ -(zigzag & 1), axis=1).T / PER_DEGREE)
        self._ends = np.cumsum(lengths)
        self._starts = self._ends - lengths
        self._middles = np.add.reduceat(self._vectors, self._starts)
        self._middles /= np.linalg.norm(self._middles, axis=1, keepdims=True)
        cosines = np.einsum("ij,ij->i", self._vectors, np.repeat(self._middles, lengths, axis=0))
        self._angles = np.arccos(np.minimum(np.minimum.reduceat(cosines, self._starts), 1))

    def in_view(self, projection: GlobeProjection) -> list[tuple[Array, Array]]:
        """Each line that can be seen, with its middle."""
        apart = np.arccos(np.clip(self._middles @ projection.frame[2], -1, 1))
        seen = (apart < self._angles + _view_angle(projection)) & (
            self._angles * projection.radius > 0.7
        )
        return [
            (self._vectors[self._starts[k] : self._ends[k]], self._middles[k])
            for k in np.flatnonzero(seen)
        ]


@cache
def _lines(name: str) -> Lines:
    return Lines(name)


def _view_angle(projection: GlobeProjection) -> float:
    corner = math.hypot(
        max(projection.middle[0], projection.width - projection.middle[0]), projection.middle[1]
    )
    return math.asin(min(1.0, corner / projection.radius))


def rings_on_screen(projection: GlobeProjection, ring: Array, middle: Array) -> list[Array]:
    """What `Pen.shape` needs to fill the side of a ring that its middle is on.

    The far side is pressed onto the globe's edge.
    """
    seen = projection.frame @ ring.T
    xy, behind = seen[:2], seen[2] < 0
    if behind.all():
        return []
    rings = []
    if behind.any():
        xy[:, behind] /= np.maximum(np.hypot(*xy[:, behind]), 1e-12)
        xy = _round_the_edge(xy)
        # A ring around the point opposite the viewer comes out inside out, turning backwards.
        own = np.cross(ring, np.roll(ring, -1, axis=0)).sum(axis=0) @ middle
        area = (xy[0] @ np.roll(xy[1], -1) - xy[1] @ np.roll(xy[0], -1)) / 2
        if math.copysign(1, own) * area > 1:  # it is then at least half the disc; a sliver is not
            turn = np.linspace(0, 2 * math.pi, 360)
            rings.append(np.array([np.cos(turn), np.sin(turn)]))
    reach = 4 * (projection.width + projection.height)
    return [
        thinned(np.clip(r.T * projection.radius, -reach, reach) + projection.middle[:2], 0.8)
        for r in (xy, *rings)
    ]


def _round_the_edge(xy: Array) -> Array:
    """Near the opposite point, neighbours land far apart on the edge. This puts points between."""
    for _ in range(6):
        long = np.flatnonzero(np.hypot(*np.diff(xy)) > 0.06)
        long = long[(np.hypot(*xy[:, long]) > 0.999) & (np.hypot(*xy[:, long + 1]) > 0.999)]
        if len(long) == 0:
            break
        between = xy[:, long] + xy[:, long + 1]
        xy = np.insert(xy, long + 1, between / np.maximum(np.hypot(*between), 1e-12), axis=1)
    return xy


def draw_far_side(pen: Pen, projection: GlobeProjection, places: Array) -> None:
    """Places behind the globe show as rings, so that none is forgotten."""
    if projection.camera.span > EARTH:
        seen = projection.of_vectors(unit_vectors(places))
        if len(behind := seen[seen[:, 2] < 0]) > FAR_RINGS:
            pen.dots(behind, pen.colour("muted", 0.2), 3)
            return
        pen.stroke("muted", 1.2, 0.8, DOTTED)
        for at in behind:
            pen.dot(at, 4)


def draw_line(pen: Pen, projection: GlobeProjection, vectors: Array) -> None:
    """The parts of a line on the globe that are on the near side."""
    seen = projection.of_vectors(vectors)
    changes = np.flatnonzero(np.diff(seen[:, 2] >= 0)) + 1
    for part in np.split(seen, changes):
        if part[0, 2] >= 0:
            pen.line(thinned(part, 0.8))


def draw_earth(pen: Pen, projection: GlobeProjection, graticule: bool) -> None:
    span, middle = projection.camera.span, projection.middle
    if _view_angle(projection) < math.pi / 2:
        pen.fill("sea" if span > NO_COASTS else "canvas").rect(pen.bounds)
    else:
        pen.fill("sea").circle(middle, projection.radius)
    if span > NO_COASTS:
        land = _lines(next(name for least, name in LANDS if span >= least)).in_view(projection)
        pen.fill("land").shape(
            [ring for line in land for ring in rings_on_screen(projection, *line)]
        )
    if NO_BORDERS < span < 1.5 * MAP:
        pen.stroke("quiet", 0.8, 0.7)
        for line, _ in _lines("borders").in_view(projection):
            draw_line(pen, projection, line)
    if graticule:
        _draw_graticule(pen, projection)
    if _view_angle(projection) == math.pi / 2:
        shadow = (0.0, 0.0), (0.6, 0.02), (0.88, 0.07), (1.0, 0.16)
        pen.ball(
            middle,
            projection.radius,
            [(stop, pen.colour("muted", alpha)) for stop, alpha in shadow],
        )
        pen.stroke("quiet", 1).circle(middle, projection.radius)
    if span < MAP:
        _draw_scale_bar(pen, projection)


def _draw_graticule(pen: Pen, projection: GlobeProjection) -> None:
    (lon, lat, _), step = projection.camera.center, projection.camera.grid
    reach = math.degrees(_view_angle(projection))
    across = (
        180.0
        if abs(lat) + reach >= 90
        else math.degrees(
            math.asin(min(1, math.sin(math.radians(reach)) / math.cos(math.radians(lat))))
        )
    )
    # Meridians close in near a pole.
    wide = step if across < 14 * step else min(15.0, grid_step(across / 12))
    lons = np.linspace(lon - across, lon + across, 145)
    lats = np.linspace(max(-90, lat - reach), min(90, lat + reach), 73)
    for axis, along, others, spacing in (0, lons, lats, wide), (1, lats, lons, step):
        ticks = snapped(
            np.arange(math.ceil(along[0] / spacing), along[-1] / spacing) * spacing, spacing
        )
        free = -math.inf
        for tick in ticks[::-1].tolist() if axis else ticks.tolist():
            line = np.c_[others, others]
            line[:, axis] = tick
            draw_line(pen.stroke("muted", 1 / pen.size, 0.16), projection, unit_vectors(line))
            if projection.camera.span < MAP:
                free = _draw_number(
                    pen, projection.screen(line), axis, math.remainder(tick, 360), spacing, free
                )


def _draw_number(
    pen: Pen, seen: Array, axis: int, degrees: float, spacing: float, free: float
) -> float:
    """Where a meridian meets the bottom, or a parallel the left. Gives where the next may be."""
    edge = 0.0 if axis else pen.bounds.height() - 9 * pen.size
    past = seen[:, 1 - axis] - edge
    crossings = np.flatnonzero(
        (past[:-1] * past[1:] < 0) & (seen[:-1, 2] >= 0) & (seen[1:, 2] >= 0)
    )
    if len(crossings) == 0:
        return free
    k = crossings[0]
    at = seen[k, axis] + (seen[k + 1, axis] - seen[k, axis]) * past[k] / (past[k] - past[k + 1])
    text = (
        coordinate(abs(degrees), spacing, 2)
        + "°"
        + (("EW", "NS")[axis][degrees < 0] if 0 < abs(degrees) < 180 else "")
    )
    half = 12 * pen.size if axis else pen.width_of(text, 0.85) / 2 + 14 * pen.size
    room = pen.bounds.height() - 50 * pen.size if axis else pen.bounds.width()
    if at - half < max(free, 0) or at + half > room:
        return free
    pen.text(5 if axis else at, at if axis else edge, text, "muted", 0.5 if not axis else 0, 0.85)
    return at + half


def _draw_scale_bar(pen: Pen, projection: GlobeProjection) -> None:
    length = grid_step(projection.camera.span / 10)
    left, y, tick = 12 * pen.size, projection.height - 30 * pen.size, 5 * pen.size
    right = left + length * projection.scale
    pen.stroke("text", 1.5).line(
        np.array([[left, y - tick], [left, y], [right, y], [right, y - tick]])
    )
    text = f"{length:,.0f} km" if length >= 1 else f"{number(1000 * length)} m"
    pen.text(right + 8, y - tick / 2, text, scale=0.92, backed=True)
