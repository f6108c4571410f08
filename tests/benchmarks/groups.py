"""A ball for each group: against shapely, and how time and memory grow."""

import tracemalloc
from functools import partial

import numpy as np
import shapely
from timing import at_most, best_seconds, ms

from mbsviz import solve_groups


def _cloud(counts, d=2):
    rng = np.random.default_rng(0)
    labels = np.arange(len(counts)).repeat(counts)
    middles = 100 * rng.random((len(counts), d))
    return middles[labels] + rng.normal(size=(len(labels), d)), labels


def _peak(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run():
    counts = np.random.default_rng(1).integers(1, 21, 100_000)
    points, labels = _cloud(counts)
    even = partial(solve_groups, points, labels)
    theirs = partial(shapely.minimum_bounding_radius, shapely.multipoints(points, indices=labels))
    assert np.allclose(even().radii, theirs(), rtol=1e-6)
    times = best_seconds(even, theirs, rounds=3)
    work = "100,000 groups of 1 to 20 points in 2D, against shapely"
    yield at_most(work, times[0] / times[1], 1, ms(*times))

    mixed = np.random.default_rng(2).permutation(len(labels))
    uneven = 1 + 85_000 // np.arange(1, 100_001)
    others = {
        "The same rows shuffled, against sorted": ((points[mixed], labels[mixed]), 2.5),
        "Four times as many groups": (_cloud(np.tile(counts, 4)), 5),
        "As many points in groups of 1 to 85,000": (_cloud(uneven), 2),
    }
    for work, (cloud, most) in others.items():
        times = best_seconds(partial(solve_groups, *cloud), even, rounds=3)
        yield at_most(work, times[0] / times[1], most, ms(*times))
    cloud = _cloud(uneven)
    ratio = _peak(partial(solve_groups, *cloud)) / cloud[0].nbytes
    yield at_most("Peak memory for those, against the points' own", ratio, 3)
