"""The least radius against the number of points left out. It levels off where the outliers end."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.solver.arrays import Array

EPS = 1e-3  # within which a value counts as proven: far less than a pixel
MOST_COUNTS = 41
WORK = 8_000_000  # for each count: about a tenth of a second


class Level(NamedTuple):
    k: int
    radius: float
    is_proven: bool  # else it is only the best found


def counts_up_to(most: int) -> list[int]:
    """All, if they are few. Otherwise they are closer at the start, where the radius falls most."""
    if most < MOST_COUNTS:
        return list(range(most + 1))
    return np.unique(np.round(most * np.linspace(0, 1, MOST_COUNTS) ** 2).astype(int)).tolist()


def levels(cloud: Cloud, most: int, checkpoint: Callable[[], None]) -> Iterator[list[Level]]:
    """The curve as it grows: good values first, and then what can be proven of each."""
    counts = counts_up_to(min(most, cloud.counting - 1))
    centers: dict[int, Array] = {}
    found: dict[int, Level] = {}
    near = None
    for work, k in itertools.product((0, WORK), counts):
        chosen = cloud.asked(outliers=k).search(2 * EPS / 3, work, centers.get(k, near), checkpoint)
        near = centers[k] = chosen.center
        found[k] = Level(k, chosen.radius, chosen.proves(EPS))
        # A ball that leaves out fewer points will do too.
        radii = itertools.accumulate((level.radius for level in found.values()), min)
        yield [v._replace(radius=r) for v, r in zip(found.values(), radii, strict=True)]
