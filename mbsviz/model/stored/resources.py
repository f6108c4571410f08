"""The files that ship with the program: inside the package when installed, beside it in a clone."""

from pathlib import Path

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.model.request import Purpose, Request, resolve
from mbsviz.solver.functions.formulas import CLASSICS, Formulas

_PACKAGE = Path(__file__).resolve().parents[2]
_HOME = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent
FOLDER, MANUAL = _HOME / "resources", _HOME / "docs"

SAMPLES = {
    "comet": "Comet (2D)",
    "villages": "Three villages (2D)",
    "ring": "Uneven ring (2D)",
    "triangle": "Triangle (2D)",
    "horn": "Horn (3D)",
    "spiral": "Spiral (3D)",
    "bubbles": "Bubbles (2D balls)",
    "molecule": "Made-up molecule (3D balls)",
    "clinic": "Where to put the clinic (weighted sites)",
    "strays": "Position fixes with strays (outliers)",
    "finches": "Made-up finches (groups)",
    "shell": "Sea shell (mesh)",
    "island": "Island (scan)",
    "pacific": "Pacific capitals (globe)",
    "eight-dimensions": "Skewed cloud (8D)",
} | {name: f"{classic.title} (functions)" for name, classic in CLASSICS.items()}
FIRST_SAMPLE, FIRST_PLACES = "comet", "pacific"
GROUPED = {"finches": "species"}  # the column whose groups a sample opens with
OUTLIERS = {"strays": 7}


def sample(name: str) -> Subject:
    if name in CLASSICS:
        return FunctionSet(Formulas(name))
    path = next((FOLDER / "samples").glob(f"{name}.*"))
    if name == FIRST_SAMPLE:  # plain numbers, so that the window opens without the readers
        return Cloud(np.loadtxt(path, delimiter=",", skiprows=1))
    return resolve(Request(path, outliers=OUTLIERS.get(name)), Purpose.PICTURE).subject
