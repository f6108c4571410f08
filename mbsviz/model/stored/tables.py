"""Points, results, runs, races and sweeps written out for other programs."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from os import PathLike

from mbsviz.files.exports.csv_export import cell
from mbsviz.files.exports.writing import points_as_text, write_table
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.rows import is_numeric, shown
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.race import Result
from mbsviz.solver.driver import Run
from mbsviz.solver.task import Move

FULL_TRACE = "beta", "momentum", "smoothing", "optimisation", "restart", "evaluations"


def write_trace(
    path: str | PathLike[str],
    subject: Subject,
    run: Run,
    watch: Callable[[Move], None],
    full: bool = False,
) -> None:
    """Run, and write every step as it comes."""
    problem = run.problem

    def more(move: Move) -> list[object]:
        parts = (
            problem.units.curvature_to_user(move.beta),
            move.momentum,
            move.smoothing * problem.units.area,
            move.optimisation * problem.units.area,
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

    first = "radius" if isinstance(subject, Cloud) else "value"
    write_table(path, ["t", first, "lower_bound", "s", *subject.axes, *FULL_TRACE * full], rows())


def write_results(path: str | PathLike[str], results: Sequence[Result]) -> None:
    write_table(path, [field.name for field in fields(Result)], map(astuple, results))


def as_text(cloud: Cloud) -> str:
    """Points as text for the clipboard. With other columns it has a heading to paste by."""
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
