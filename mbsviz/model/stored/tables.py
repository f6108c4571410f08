"""Points, runs, races and sweeps written as tables."""

import csv
import io
from mbsviz.model.data.cloud import Cloud
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, fields
from os import PathLike

from mbsviz.files.records import axis_names
from mbsviz.files.writing import points_as_text, write_table
from mbsviz.model.run.race import Result
from mbsviz.solver.driver import Run
from mbsviz.solver.task import Move


def write_trace(path: str | PathLike[str], run: Run, watch: Callable[[Move], None]) -> None:
    """Run, and write every step as it comes."""

    def rows() -> Iterator[list[object]]:
        for move in run:
            watch(move)
            step = run.iterate(move)
            yield [step.t, step.radius, step.lower_bound, step.s, *step.center.tolist()]

    write_table(path, ["t", "radius", "lower_bound", "s", *axis_names(run.problem.d)], rows())


def write_results(path: str | PathLike[str], results: Sequence[Result]) -> None:
    write_table(path, [field.name for field in fields(Result)], map(astuple, results))


def as_text(cloud: Cloud) -> str:
    """For the clipboard. With other columns it has a heading, by which they are pasted back."""
    return points_as_text(cloud.points, cloud.details)
