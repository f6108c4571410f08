"""Points, results, runs, races and sweeps written out for other programs."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from os import PathLike

from mbsviz.files.exports.csv_export import cell
from mbsviz.files.exports.writing import points_as_text, write_table
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.rows import is_numeric, shown
from mbsviz.model.run.race import Result
from mbsviz.solver.driver import Run
from mbsviz.solver.task import Move

FULL_TRACE = "beta", "momentum", "smoothing", "optimisation", "restart", "evaluations"


def write_trace(
    path: str | PathLike[str],
    cloud: Cloud,
    run: Run,
    watch: Callable[[Move], None],
    full: bool = False,
) -> None:
    """Run, and write every step as it comes."""
    problem = run.problem

    def more(move: Move) -> list[object]:
        parts = (
            problem.curvature_to_user(move.beta),
            move.momentum,
            move.smoothing * problem.area,
            move.optimisation * problem.area,
        )
        known = (None if math.isnan(part) else part for part in parts)
        return [*known, int(move.restart), run.task.evaluator.evaluations]

    def rows() -> Iterator[list[object]]:
        for move in run:
            watch(move)
            step = run.iterate(move)
            lower = step.lower_bound if math.isfinite(step.lower_bound) else None
            yield [
                step.t,
                step.radius,
                lower,
                step.s,
                *step.center.tolist(),
                *(more(move) if full else ()),
            ]

    first = "radius" if cloud.has_points else "value"
    write_table(path, ["t", first, "lower_bound", "s", *cloud.axes, *FULL_TRACE * full], rows())


def write_results(path: str | PathLike[str], results: Sequence[Result]) -> None:
    write_table(path, [field.name for field in fields(Result)], map(astuple, results))


def as_text(cloud: Cloud) -> str:
    """For the clipboard. With other columns it has a heading, by which they are pasted back."""
    plain, columns = points_as_text(cloud.points), cloud.details.columns
    if not columns:
        return plain
    cells = [
        map(shown if is_numeric(column) else cell, column.tolist()) for column in columns.values()
    ]
    lines: list[Iterable[str]] = [
        map(cell, [*cloud.axes, *columns]),
        *zip(plain.splitlines(), *cells, strict=True),
    ]
    return "".join("\t".join(line) + "\n" for line in lines)
