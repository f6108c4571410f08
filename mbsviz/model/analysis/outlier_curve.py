"""The least radius against the number of points left out. It levels off where the outliers end."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.model.data.cloud import Cloud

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


def levels(cloud: Cloud, most: int, breathe: Callable[[], None]) -> Iterator[Level]:
    """Each search starts from the centre before it, so the radius never rises."""
    near = None
    for k in counts_up_to(min(most, cloud.counting - 1)):
        chosen = cloud.asked(outliers=k).search(2 * EPS / 3, WORK, near, breathe)
        near = chosen.center
        yield Level(k, chosen.radius, chosen.proves(EPS))
