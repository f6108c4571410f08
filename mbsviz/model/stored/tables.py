"""Points, results, runs, races and sweeps written out for other programs."""

import json
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import astuple, fields, replace
from functools import partial
from os import PathLike

import numpy as np

from mbsviz.files.exports.csv_export import cell
from mbsviz.files.exports.writing import points_as_text, write_points, write_table
from mbsviz.files.source import Progress
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.groups import Grouping
from mbsviz.model.data.rows import is_numeric, shown
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.race import Result
from mbsviz.solver.checks import NoAnswer
from mbsviz.solver.driver import Run
from mbsviz.solver.task import Move, Notes, OwnMethod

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
    header = ["t", first, "lower_bound", "s", *subject.axes, *FULL_TRACE * full]
    if not (full and isinstance(run.settings.method, OwnMethod)):
        write_table(path, header, rows())
        return
    # A note may first come at any step, so the header is known only after the last.
    names: dict[str, None] = {}
    with tempfile.TemporaryFile() as spool:
        for row in rows():
            cells = dict(_note_cells(run.latest.notes or {}, subject.axes))
            names |= dict.fromkeys(cells)
            spool.write(json.dumps([row, cells]).encode() + b"\n")
        spool.seek(0)
        titles = [f"note_{name}" if name in header else name for name in names]
        steps = map(json.loads, spool)
        write_table(path, header + titles, ([*row, *map(own.get, names)] for row, own in steps))


def _note_cells(notes: Notes, axes: list[str]) -> Iterator[tuple[str, object]]:
    """A vector has a column for each of its numbers."""
    for name, value in notes.items():
        if not isinstance(value, np.ndarray):
            yield name, value
            continue
        ends = axes if value.shape == (len(axes),) else range(1, value.size + 1)
        yield from (
            (f"{name}_{end}", v) for end, v in zip(ends, value.ravel().tolist(), strict=True)
        )


def write_cloud(
    path: str | PathLike[str], cloud: Cloud, progress: Progress, by: str | None = None
) -> None:
    """The points that are switched on, with their distances from the exact centre.

    With the column of some groups, or a watched group, each is measured from its own group's.
    """
    added, columns, breathe = {}, cloud.details.columns, partial(progress, 0)
    by = by or (cloud.group.column if cloud.group else None)
    with suppress(NoAnswer):
        if by is None:
            name, center = "distance", cloud.exact(breathe).center
        else:
            balls = Grouping(cloud, by, breathe=breathe).solved(breathe)
            name, center = "distance in group", balls.groups.centers[balls.parts.codes]
        unit = cloud.space.unit or cloud.details.unit
        added[f"{name} ({unit})" if unit else name] = cloud.space.distances(cloud.points, center)
        if cloud.k:
            added["outlier"] = np.isin(np.arange(cloud.n), cloud.left_out()).astype(float)
    for name, values in added.items():
        # A heading cannot tell an earlier export's column from the user's own.
        while name in columns and not np.array_equal(columns[name], values):
            name = f"new {name}"
        cloud = cloud.with_column(name, values)
    on = cloud if cloud.count == cloud.n else cloud.part(np.flatnonzero(cloud.on))
    is_places = on.details.geographic or not on.space.is_flat
    write_points(path, on.points, progress, replace(on.details, geographic=is_places))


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
