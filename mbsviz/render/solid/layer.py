"""Keeps the surface of the cloud on show. In the window that is a quick draft until it rests."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtGui import QImage

from mbsviz.model.data.cloud import NO_ROWS, Cloud
from mbsviz.model.view.camera import Projection
from mbsviz.render.layers.colouring import Colouring
from mbsviz.render.pens.cache import CachedValue, Key, same
from mbsviz.render.picture import Picture
from mbsviz.render.solid.painting import Glow, painted
from mbsviz.render.solid.surface import Surface, of_mesh, of_scan
from mbsviz.solver.arrays import Array, Indices, starts_with

DRAFT_POINTS = 200_000
DRAFT_FACES = 150_000  # past this, a draft is of the corners alone
MOST_ADDED = 200  # points that are drawn by themselves until the surface is made again
MOST_PIXELS = 12e6


@dataclass(frozen=True, eq=False)
class Solid:
    key: Key  # all that it depends on but the cloud
    cloud: Cloud
    surface: Surface
    image: QImage
    is_draft: bool

    @cached_property
    def glow(self) -> Glow:
        return Glow(self.surface)


Refinement = Callable[[Callable[[], None]], Solid]


def _idle() -> None:
    """Nothing waits for the processor."""


class SolidLayer:
    def __init__(self, drafts: bool) -> None:
        self._drafts = drafts
        self.solid: Solid | None = None
        self.refinement: Refinement | None = None  # to be run in the background, for `accept`
        self._sample: CachedValue[tuple[Array, Indices]] = CachedValue()
        self._loose: CachedValue[Indices] = CachedValue()

    def current(
        self, picture: Picture, projection: Projection, ratio: float, colouring: Colouring
    ) -> Solid:
        cloud, view, dragged_points = picture.cloud, picture.view, picture.dragged_points
        follows = (
            dragged_points is not None
            and cloud.details.faces is not None
            and cloud.n <= DRAFT_POINTS
        )
        key = (
            *projection.key,
            ratio,
            picture.theme,
            view.colouring,
            colouring.parts,
            dragged_points if follows else None,
        )
        if (
            self.solid is not None
            and same(key, self.solid.key)
            and self._extends(cloud, self.solid)
        ):
            return self.solid
        points = cloud.points
        if follows and dragged_points is not None:
            points = points.copy()
            points[dragged_points.rows] = dragged_points.places
        fine = max(ratio, 2.0) if cloud.details.faces is not None else ratio  # for smooth edges
        fine = min(fine, (MOST_PIXELS / max(1.0, projection.width * projection.height)) ** 0.5)

        def solid(surface: Surface, is_draft: bool) -> Solid:
            return Solid(
                key,
                cloud,
                surface,
                painted(surface, colouring, picture.theme, points, projection),
                is_draft,
            )

        def refined(checkpoint: Callable[[], None]) -> Solid:
            return solid(_whole(cloud, points, projection, fine, checkpoint), False)

        if self._drafts and (fine > 1 or cloud.n > DRAFT_POINTS):
            self.solid = solid(self._draft(cloud, points, projection), True)
            self.refinement = refined
        else:
            self.solid, self.refinement = refined(_idle), None
        return self.solid

    def accept(self, solid: Solid) -> None:
        if self.solid is not None and solid.key is self.solid.key:
            self.solid, self.refinement = solid, None

    def forget(self) -> None:
        self.solid = self.refinement = None
        self._sample, self._loose = CachedValue(), CachedValue()

    def loose(self, cloud: Cloud) -> Indices:
        """The rows that are switched on and that the surface does not show."""
        assert self.solid is not None
        drawn = self.solid.cloud

        def in_no_face() -> Indices:
            if drawn.details.faces is None:
                return NO_ROWS
            alone = drawn.on.copy()
            alone[_faces_on(drawn)] = False
            return np.flatnonzero(alone)

        return np.append(
            self._loose.get((drawn.details.faces, drawn.on), in_no_face),
            np.arange(drawn.n, cloud.n),
        )

    def _extends(self, cloud: Cloud, solid: Solid) -> bool:
        drawn = solid.cloud
        if cloud is drawn:
            return True
        added = (
            0 < cloud.n - drawn.n <= MOST_ADDED
            and cloud.count == cloud.n
            and drawn.count == drawn.n
        )
        return (
            added
            and cloud.details.faces is drawn.details.faces
            and starts_with(cloud.points, drawn.points)
        )

    def _draft(self, cloud: Cloud, points: Array, projection: Projection) -> Surface:
        faces = cloud.details.faces
        if cloud.n <= DRAFT_POINTS if faces is None else len(faces) <= DRAFT_FACES:
            return _whole(cloud, points, projection, 1.0, _idle)

        def sample() -> tuple[Array, Indices]:
            # Not every so many rows, which would be stripes in a scan that was made line by line.
            every = -(-cloud.n // DRAFT_POINTS)
            rows = np.arange(0, cloud.n - every + 1, every)
            rows += np.random.default_rng(0).integers(every, size=len(rows))
            rows = rows if cloud.count == cloud.n else rows[cloud.on[rows]]
            return points.take(rows, axis=0), rows

        return of_scan(*self._sample.get((points, cloud.on), sample), projection, 1.0, _idle)


def _faces_on(cloud: Cloud) -> np.ndarray:
    faces = cloud.details.faces
    assert faces is not None
    return faces if cloud.count == cloud.n else faces[cloud.on[faces].all(axis=1)]


def _whole(
    cloud: Cloud,
    points: Array,
    projection: Projection,
    ratio: float,
    checkpoint: Callable[[], None],
) -> Surface:
    if cloud.details.faces is not None:
        return of_mesh(points, _faces_on(cloud), projection, ratio, checkpoint)
    rows = None if cloud.count == cloud.n else np.flatnonzero(cloud.on)
    return of_scan(cloud.active(), rows, projection, ratio, checkpoint)
