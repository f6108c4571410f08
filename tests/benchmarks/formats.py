"""A million points in each format, against the readers of an earlier release in git's history."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from large_files import FILES

RELEASE = "3ee8c91"
PROJECT = Path(__file__).parents[2]
ROWS = 999_990
# Each reading has a process of its own, so that its peak of memory, as Linux gives it, is its own.
MEASURE = """
import json, sys, threading, time
from mbsviz.files.reading import read

reader = threading.Thread(target=lambda: found.append(read(sys.argv[1])))
found, stall, start = [], 0, time.perf_counter()
reader.start()
while reader.is_alive():  # as the window would, waiting to draw its next frame
    before = time.perf_counter()
    reader.join(0.01)
    stall = max(stall, time.perf_counter() - before)
seconds = time.perf_counter() - start
status = open("/proc/self/status").read()
print(json.dumps([seconds, int(status.split("VmHWM:")[1].split()[0]), stall, len(found[0].points)]))
"""


def _measured(tree, path):
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, path], cwd=tree, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def run():
    points = np.random.default_rng(0).normal(size=(ROWS, 3)).round(6)
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "mbsviz"], cwd=PROJECT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        for name, make in FILES.items():
            large, small = Path(folder, name), Path(folder, f"small.{name}")
            large.write_bytes(make(points))
            small.write_bytes(make(points[: ROWS // 10]))
            turns = [(PROJECT, large), (folder, large), (PROJECT, small)]
            rounds = [[_measured(*turn) for turn in turns]]
            is_quick = rounds[0][0][0] < 2  # a short time varies more, and is cheap to repeat
            for _ in range(6 if is_quick else 1):
                rounds.append([_measured(*turn) for turn in turns])
            new, old, tenth = np.min(rounds, 0)
            assert new[3] == old[3], f"{name}: the two read different numbers of points"
            time, memory, growth = new[0] / old[0], new[1] / old[1], new[0] / tenth[0]
            yield (
                name.removeprefix("a"),
                f"{time:.2f}× ({new[0]:.2f} s); {memory:.1f}×; {growth:.1f}×; {new[2]:.2f} s",
                "1.3×; 3×; 12×; 0.25 s",
                time <= 1.3 and memory <= 3 and growth <= 12 and new[2] <= 0.25,
            )
            large.unlink()
