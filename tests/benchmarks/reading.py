"""How fast a clean CSV is read: against numpy.loadtxt, and as the rows grow tenfold."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from mbsviz.files.reading import read
from mbsviz.files.writing import write_points

ROWS = 1_000_000
ROUNDS = 5


def _seconds(*works: Callable[[], object]) -> list[float]:
    """The best time of each. They take turns, so that a busy moment does not favour one."""
    best = [float("inf")] * len(works)
    for _ in range(ROUNDS):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    try:
        read(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _row(work: str, ratio: float, most: float) -> tuple[str, str, str, bool]:
    return work, f"{ratio:.2f}×", f"at most {most:g}×", ratio <= most


def run() -> Iterator[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    points = np.random.default_rng(0).normal(size=(ROWS, 3))
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        write_points(large, points)
        write_points(small, points[: ROWS // 10])
        ours, theirs, tenth = _seconds(
            lambda: read(large),
            lambda: np.loadtxt(large, delimiter=",", skiprows=1),
            lambda: read(small),
        )
        yield _row("Read a million-row CSV, against numpy.loadtxt", ours / theirs, 1.5)
        yield _row("Read ten times the rows: time", ours / tenth, 12)
        yield _row("Read ten times the rows: memory", _peak_bytes(large) / _peak_bytes(small), 12)
