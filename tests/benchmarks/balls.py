"""`newton` on a million balls, beside CGAL's Min_sphere_of_spheres_d."""

import os
import statistics
import subprocess
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from timing import at_most, best_seconds, ms

import mbsviz

MILLION = 1_000_000


def run():
    """CGAL_BALLS is a program that takes a file of float64 rows (a centre, then a radius) and the
    dimension, and prints its best seconds and the radius."""
    peer, ratios, peaks = os.environ.get("CGAL_BALLS"), [], []
    for d in 2, 3, 10:
        rng = np.random.default_rng(d)
        points, radii = rng.normal(size=(MILLION, d)), rng.random(MILLION)
        solve = partial(mbsviz.solve, points, 1e-6, method="newton", radii=radii)
        tracemalloc.start()
        ball = solve()
        peaks.append(1 + tracemalloc.get_traced_memory()[1] / (points.nbytes + radii.nbytes))
        tracemalloc.stop()
        assert ball.status == "certified"
        if peer is not None:
            ours, theirs = _turns(solve, peer, np.c_[points, radii], ball.radius)
            ratios.append(ours / theirs)
            work = f"`newton` against CGAL, a million Gaussian balls in {d}D"
            yield work, f"{ours / theirs:.3g}× ({ms(ours, theirs)})", "none", True
    if ratios:
        yield at_most("the geometric mean of those three", statistics.geometric_mean(ratios), 1)
    else:
        yield "`newton` against CGAL", "not run: CGAL_BALLS is not set", "at most 1×", False
    yield at_most("the highest peak memory, the arrays included, against the arrays", max(peaks), 3)


def _turns(solve, peer, rows, radius):
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        rows.tofile(path := Path(folder) / "balls")
        for _ in range(3):
            ours += best_seconds(solve)
            answer = subprocess.check_output([peer, path, str(rows.shape[1] - 1)])
            seconds, its_radius = map(float, answer.split())
            assert abs(its_radius / radius - 1) < 2e-6
            theirs.append(seconds)
    return min(ours), min(theirs)
