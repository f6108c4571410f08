"""How fast a clean CSV is read: against numpy.loadtxt, and as the rows grow tenfold."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timing import at_most, best_seconds

from mbsviz.files.exports.writing import write_points
from mbsviz.files.reading import read

ROWS = 1_000_000


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    try:
        read(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run() -> Iterator[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    points = np.random.default_rng(0).normal(size=(ROWS, 3))
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        write_points(large, points)
        write_points(small, points[: ROWS // 10])
        ours, theirs, tenth = best_seconds(
            lambda: read(large),
            lambda: np.loadtxt(large, delimiter=",", skiprows=1),
            lambda: read(small),
        )
        yield at_most("Read a million-row CSV, against numpy.loadtxt", ours / theirs, 1.5)
        yield at_most("Read ten times the rows: time", ours / tenth, 12)
        yield at_most(
            "Read ten times the rows: memory", _peak_bytes(large) / _peak_bytes(small), 12
        )
