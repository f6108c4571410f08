"""The files that ship with the program: inside the package when installed, beside it in a clone."""

from pathlib import Path

from mbsviz.files.reading import read
from mbsviz.solver.arrays import Array

_PACKAGE = Path(__file__).resolve().parents[2]
FOLDER = next((p for p in [_PACKAGE / "resources"] if p.is_dir()), _PACKAGE.parent / "resources")

SAMPLES = {
    "comet": "Comet (2D)",
    "villages": "Three villages (2D)",
    "ring": "Uneven ring (2D)",
    "triangle": "Triangle (2D)",
    "horn": "Horn (3D)",
    "spiral": "Spiral (3D)",
    "eight-dimensions": "Skewed cloud (8D)",
}
FIRST_SAMPLE = "comet"


def sample(name: str) -> Array:
    return read(FOLDER / "samples" / f"{name}.csv", "all").points
