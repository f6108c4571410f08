"""Reads the centres that another program wrote, a row for each step."""

from contextlib import suppress
from os import PathLike
from pathlib import Path

import numpy as np

from mbsviz.files.result import Reading, listed
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.own.method import replaying
from mbsviz.solver.task import OwnMethod


def read_replay(path: str | PathLike[str], subject: Subject) -> OwnMethod:
    return replaying(Path(path).resolve(), _centers(path, subject))


def _centers(path: str | PathLike[str], subject: Subject) -> Array:
    from mbsviz.files.reading import read

    def taken(columns: list[str] | str) -> Reading:
        # A row of zeros is a likely start, and no placeholder.
        return read(path, columns, totals="keep", placeholders="keep", details=False)

    reading = None
    with suppress(InputError):
        reading = taken(subject.axes)
    reading = reading or taken("all")
    for gap in (warning for warning in reading.warnings if "left out" in warning.lower()):
        raise InputError(
            f"{Path(path).name} cannot be replayed, as a step is missing or NaN. {gap}"
        )
    table = reading.points
    if table.shape[1] == subject.d:
        return table
    counts = table[:, 0]
    if table.shape[1] == subject.d + 1 and (counts % 1 == 0).all() and (np.diff(counts) > 0).all():
        return table[:, 1:]
    raise InputError(
        f"{Path(path).name} has {table.shape[1]} columns of numbers, and a step needs {subject.d}. "
        f"Leave the others out, or head the right ones {listed(subject.axes)}."
    )
