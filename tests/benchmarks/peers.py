"""Other programs' times. They run in an environment of their own, as cyminiball needs numpy 1."""

import subprocess
import sys
import time
import venv
from pathlib import Path

HOME = Path(__file__).parent.parent.parent / ".venv-peers"
PYTHON = HOME / ("Scripts" if sys.platform == "win32" else "bin") / "python"


def prepare():
    if not (HOME / "ready").exists():
        print("Building the peers' environment, once.", file=sys.stderr)
        venv.create(HOME, with_pip=True, clear=True)
        pip = [PYTHON, "-m", "pip", "install", "-q", "numpy<2"]
        others = "setuptools", "wheel", "cython", "opencv-python-headless", "trimesh", "scipy"
        subprocess.run([*pip, *others], check=True, stdout=sys.stderr)
        subprocess.run([*pip, "--no-build-isolation", "cyminiball"], check=True, stdout=sys.stderr)
        (HOME / "ready").touch()


def measure(peer, path, rounds):
    """The best seconds and the radius; None if the peer fails or takes over a minute."""
    try:
        command = [PYTHON, __file__, peer, path, str(rounds)]
        out = subprocess.run(command, capture_output=True, check=True, timeout=60).stdout
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        return None
    return tuple(map(float, out.split()))


def _solver(peer):
    if peer == "cyminiball":
        import cyminiball

        return lambda points: cyminiball.compute(points)[1] ** 0.5
    if peer == "OpenCV":
        import cv2

        return lambda points: cv2.minEnclosingCircle(points)[1]
    import trimesh

    return lambda points: trimesh.nsphere.minimum_nsphere(points)[1]


if __name__ == "__main__":
    import numpy as np

    solve, cloud, times = _solver(sys.argv[1]), np.load(sys.argv[2]), []
    if sys.argv[1] == "OpenCV":  # it takes no float64, and converting is not its work
        cloud = cloud.astype("float32")
    for _ in range(int(sys.argv[3])):
        start = time.perf_counter()
        radius = solve(cloud)
        times.append(time.perf_counter() - start)
    print(min(times), radius)
