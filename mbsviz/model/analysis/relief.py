"""A problem in two variables as a graph over a disc: the pieces, their maximum, and g_s over that.

Here the disc has radius 1, the floor is at height 0 and the rim at `HEIGHT`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbsviz.model.analysis.field import MOST_RULERS, Field
from mbsviz.model.data.subject import Subject
from mbsviz.model.view.camera import Camera
from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.problem import Slice

HEIGHT = 1.15
TICKS = np.linspace(-1, 1, 97)
FINE = 448  # nodes a side of the grid from which the pixels are coloured
FILLED = 0.5  # the share of the disc that lies under the rim
BOWLS, RINGS = 4, 10


def sampled(grid: Array, places: Array) -> Array:
    """Between the nodes of a square grid over the disc."""
    at = np.clip((places[..., :2] + 1) / 2 * (len(grid) - 1), 0, len(grid) - 1.001)
    (x, y), (a, b) = np.moveaxis(at.astype(np.intp), -1, 0), np.moveaxis(at % 1, -1, 0)
    return (1 - b) * ((1 - a) * grid[y, x] + a * grid[y, x + 1]) + b * (
        (1 - a) * grid[y + 1, x] + a * grid[y + 1, x + 1]
    )


class Relief:
    def __init__(self, subject: Subject, camera: Camera, checkpoint: Callable[[], None]) -> None:
        self.subject, self.camera, sampler = subject, camera, subject.problem(checkpoint).sampler()
        self.middle, self.reach = camera.center[:2], 0.46 * camera.span
        f, _, top = sampler.maxima(self.slice(TICKS), math.inf, checkpoint)
        self.inside = np.hypot(*np.meshgrid(TICKS, TICKS)) <= 1
        known = np.where(self.inside & np.isfinite(f), f, np.nan)
        if np.isnan(known).all():
            known = np.zeros_like(f)
        self.least, self.rim = float(np.nanmin(known)), float(np.nanquantile(known, FILLED))
        depth = max(self.rim - self.least, 1e-9 * abs(self.least)) or 1.0
        self.rim = self.least + depth
        # The floor is at f = 0 where that leaves the graph enough of the height.
        self.floor = 0.0 if 0.25 * depth < self.least < 1.2 * depth else self.least - 0.45 * depth
        pieces, counts = np.unique(top[known <= self.rim].astype(np.intp), return_counts=True)
        self.pieces = pieces[np.argsort(-counts, kind="stable")][:MOST_RULERS]
        self.heights = self.height_of(f)
        checkpoint()
        side = (
            FINE
            if sampler.is_quick and len(self.pieces) <= 12
            else 2 * len(TICKS)
            if sampler.is_quick
            else len(TICKS)
        )
        fine = np.linspace(-1, 1, side)
        own = sampler.pieces(self.slice(fine), self.pieces)
        self.field = Field(fine, fine, self.height_of(own))
        checkpoint()
        # Each node has the slope of its own piece, so that the creases stay sharp.
        self.slopes = np.zeros((2, side, side), np.float32)
        for k, grid in enumerate(self.field.values):
            self.slopes[::-1, self.field.ruler == k] = np.array(np.gradient(grid, fine, fine))[
                :, self.field.ruler == k
            ]
        np.nan_to_num(self.slopes, copy=False)
        levels = np.linspace(0, HEIGHT, RINGS + 1)[1:].tolist()
        self.rings = [
            np.c_[line, np.full(len(line), level)]
            for level in levels
            for line in self.field.lines(level)
        ]
        self.creases = [line for k in self.field.rulers for line in self.field.realm(k)[1]]

    def slice(self, ticks: Array) -> Slice:
        """The places under a square grid over the disc."""
        return Slice(self.middle, np.eye(2), self.reach * ticks, self.reach * ticks)

    def height_of(self, values: Array | float) -> Array:
        return np.clip((values - self.floor) * (HEIGHT / (self.rim - self.floor)), -1e3, 1e3)

    def on_disc(self, places: Array) -> Array:
        return (places - self.middle) / self.reach

    def hides(self, places: Array, towards: Array) -> np.ndarray:
        """Whether the line of sight from each place on the floor passes through the cup."""
        rays = places[:, None] + np.linspace(0, 2.5, 40)[:, None] * towards
        is_within = (np.hypot(rays[..., 0], rays[..., 1]) <= 1) & (rays[..., 2] <= HEIGHT)
        return np.any(is_within & (rays[..., 2] >= sampled(self.heights, rays)), axis=1)

    @staticmethod
    def lowest(grid: Array) -> Array:
        """The place on the disc where a grid over it is least."""
        x, y = np.meshgrid(*[np.linspace(-1, 1, len(grid))] * 2)
        node = np.where((np.hypot(x, y) <= 1) & np.isfinite(grid), grid, np.inf).argmin()
        return np.array([x.flat[node], y.flat[node]])


@dataclass(frozen=True, eq=False)
class SurfacePlot:
    relief: Relief
    s: float
    skin: Array  # the heights of g_s

    @property
    def subject(self) -> Subject:
        return self.relief.subject


def surface_plot(
    subject: Subject,
    camera: Camera,
    s: float,
    before: SurfacePlot | None,
    checkpoint: Callable[[], None],
) -> SurfacePlot:
    """What does not depend on s is kept from the graph before, if it still holds."""
    holds = before is not None and before.subject is subject and before.relief.camera is camera
    relief = before.relief if before is not None and holds else Relief(subject, camera, checkpoint)
    skin = subject.problem().sampler().maxima(relief.slice(TICKS), s, checkpoint)[1]
    return SurfacePlot(relief, s, relief.height_of(skin))
