"""Reads the centres that another program wrote, a row for each step."""

from os import PathLike
from pathlib import Path

import numpy as np

from mbsviz.files.result import ColumnChoice, Reading, listed, quoted
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.own.method import replaying
from mbsviz.solver.running.task import OwnMethod


def read_replay(path: str | PathLike[str], subject: Subject) -> OwnMethod:
    return replaying(Path(path).resolve(), _centers(path, subject))


def _centers(path: str | PathLike[str], subject: Subject) -> Array:
    from mbsviz.files.reading import read

    def taken(columns: list[str] | str) -> Reading:
        # A row of zeros is a likely start, and no placeholder.
        return read(path, columns, totals="keep", placeholders="keep")

    name = Path(path).name
    try:
        try:
            reading = taken(subject.axes)
        except ColumnChoice as question:
            # Under the heading "step, x", the steps would pass for a coordinate.
            if set(question.names) & set(subject.axes) and len(question.names) <= subject.d:
                raise
            reading = taken("all")
    except InputError as error:
        raise InputError(f"{name} cannot be replayed. {error}") from None
    gaps = [remark.text for remark in reading.remarks if remark.topic == "gap"]
    gaps += [
        f"The column {quoted(key)} is empty."
        for key, column in reading.details.columns.items()
        if reading.points.shape[1] == subject.d
        and list(reading.columns) != subject.axes
        and column.dtype.kind == "f"
        and np.isnan(column).all()
    ]
    if gaps:
        raise InputError(f"{name} cannot be replayed, as a step is missing or NaN. {gaps[0]}")
    table = reading.points
    if table.shape[1] == subject.d:
        return table
    counts = table[:, 0]
    if table.shape[1] == subject.d + 1 and (counts % 1 == 0).all() and (np.diff(counts) > 0).all():
        return table[:, 1:]
    raise InputError(
        f"{name} has {table.shape[1]} columns of numbers, and a step needs {subject.d}. "
        f"Leave the others out, or head the right ones {listed(subject.axes)}."
    )
