"""Points, results, runs, races and sweeps written out for other programs."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from os import PathLike

from mbsviz.files.csv_export import cell
from mbsviz.files.writing import points_as_text, write_table
from mbsviz.model.analysis.support import support_for
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.rows import is_numeric, shown
from mbsviz.model.run.race import Result
from mbsviz.solver.driver import Run
from mbsviz.solver.results import Ball
from mbsviz.solver.task import Move

MOST_LISTED = 2000  # support points; it is more than any dimension needs


def write_trace(
    path: str | PathLike[str], cloud: Cloud, run: Run, watch: Callable[[Move], None]
) -> None:
    """Run, and write every step as it comes."""

    def rows() -> Iterator[list[object]]:
        for move in run:
            watch(move)
            step = run.iterate(move)
            yield [step.t, step.radius, step.lower_bound, step.s, *step.center.tolist()]

    write_table(path, ["t", "radius", "lower_bound", "s", *cloud.axes], rows())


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


def result_json(cloud: Cloud, run: Run, ball: Ball) -> str:
    support = support_for(cloud, run, ball)
    result: dict[str, object] = {
        "center": ball.center.tolist(),
        "radius": ball.radius,
        "lower_bound": ball.lower_bound,
        "steps": ball.steps,
        "status": ball.status.value,
        "method": run.settings.method,
        "eps": run.eps,
        "s": ball.s,
        "points": cloud.count,
        "dimension": cloud.d,
        "support": [
            {"row": row + 1, "name": cloud.name_of(row) or None, "weight": weight}
            for row, weight in zip(*(part[:MOST_LISTED].tolist() for part in support), strict=True)
        ],
    }
    if cloud.question.kind != "sphere":  # whose radius needs no explaining
        roles = {role: cloud.question.roles[role] for role in cloud.columns}
        result |= {"problem": cloud.question.kind, **roles}
    return json.dumps(result, indent=2, allow_nan=False)
