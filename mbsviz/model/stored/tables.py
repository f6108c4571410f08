"""Points, results, runs, races and sweeps written out for other programs."""

import itertools
import json
import math
import tempfile
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from mbsviz.files.exports.csv_export import cell
from mbsviz.files.exports.writing import points_as_text, write_points, write_table
from mbsviz.files.source import Progress
from mbsviz.model.chart import Numbers
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.data.rows import is_numeric, shown
from mbsviz.model.data.subject import Subject
from mbsviz.solver.checks import NoAnswer
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.evidence import Summary
from mbsviz.solver.running.task import Move

FULL_TRACE = "beta", "momentum", "smoothing", "optimisation", "restart", "evaluations", "error"
COUNTS = "t", "restart", "evaluations"


def write_trace(
    path: str | PathLike[str],
    subject: Subject,
    run: Run,
    watch: Callable[[Move], None],
    full: bool = False,
) -> None:
    """Run, and write every step."""
    if not full:
        write_table(path, _header(subject), (_row(run, move) for move in _watched(run, watch)))
        return
    with full_trace(subject, run, watch) as (header, rows):
        write_table(path, header, rows)


def _watched(run: Run, watch: Callable[[Move], None]) -> Iterator[Move]:
    for move in run:
        watch(move)
        yield move


def _header(subject: Subject) -> list[str]:
    first = "radius" if isinstance(subject, Cloud) else "value"
    return ["t", first, "lower_bound", "s", *subject.axes]


def _row(run: Run, move: Move) -> list[Any]:
    step = run.iterate(move)
    lower = step.lower_bound if math.isfinite(step.lower_bound) else None
    return [step.t, step.radius, lower, step.s, *step.center.tolist()]


def _details(run: Run, move: Move) -> list[Any]:
    units = run.problem.units
    parts = (
        units.curvature_to_user(move.details.beta),
        move.details.momentum,
        move.details.smoothing * units.area,
        move.details.optimisation * units.area,
    )
    known = (None if math.isnan(part) else part for part in parts)
    return [*known, int(move.details.restart), run.task.evaluator.evaluations]


@contextmanager
def full_trace(subject: Subject, run: Run, watch: Callable[[Move], None]) -> Iterator[Numbers]:
    """Run, and give every step in detail. The rows wait in a file, as they may not fit in memory.

    A variable may first come at any step, so the header is known only after the last.
    """
    header, names = [*_header(subject), *FULL_TRACE], dict[str, None]()
    noted: set[str] = set()
    with tempfile.TemporaryFile() as spool:
        for move in _watched(run, watch):
            cells = dict(_cells(move.notes or {}, subject.axes, header, "note"))
            noted |= cells.keys()
            if move.evidence is not None:
                cells |= _cells(move.evidence.variables(), subject.axes, {*header, *noted}, "local")
            names |= dict.fromkeys(cells)
            spool.write(json.dumps([_row(run, move) + _details(run, move), cells]).encode() + b"\n")
        run.remarks()  # so that the run's count of calls leaves out those for the exact answer
        with suppress(NoAnswer):
            subject.exact(run.task.checkpoint or (lambda: None))
        least = subject.least

        def rows() -> Iterator[list[Any]]:
            spool.seek(0)
            for row, cells in map(json.loads, spool):
                error = None if least is None else run.problem.error(row[1], least)
                yield [*row, error, *map(cells.get, names)]

        yield Numbers([*header, *names], rows())


def as_columns(table: Numbers) -> dict[str, np.ndarray]:
    """An array for each column. A gap is NaN, or an empty text among text."""
    from mbsviz.files.columns import as_column  # which the window's first frame does not need

    blocks, rows = [], iter(table.rows)
    while block := list(itertools.islice(rows, 10_000)):
        blocks.append([as_column(list(cells)) for cells in zip(*block, strict=True)])
    columns = {}
    for name, parts in zip(table.header, zip(*blocks, strict=True), strict=True):
        if not all(map(is_numeric, parts)):  # a note that is text at some steps
            parts = tuple(p if not is_numeric(p) else as_column([*map(shown, p)]) for p in parts)
        values = np.concatenate(parts)
        columns[name] = values.astype(np.int64) if name in COUNTS else values
    return columns


def _cells(
    values: Mapping[str, Any], axes: list[str], taken: Container[str], prefix: str
) -> Iterator[tuple[str, object]]:
    """An array has a column for each of its numbers. A name that is taken gets the prefix."""
    for name, value in values.items():
        parts = {name: value}
        if isinstance(value, Summary):
            parts = {f"{name}_{end}": v for end, v in value._asdict().items()}
        elif isinstance(value, np.ndarray):
            ends = axes if value.shape == (len(axes),) else range(1, value.size + 1)
            parts = {
                f"{name}_{end}": v for end, v in zip(ends, value.ravel().tolist(), strict=True)
            }
        for title, part in parts.items():
            yield f"{prefix}_{title}" if title in taken else title, part


def write_cloud(
    path: str | PathLike[str], cloud: Cloud, progress: Progress, by: str | None = None
) -> None:
    """The points that are switched on, with their distances from the exact centre.

    With the column of some groups, or a watched group, each is measured from its own group's.
    """
    added, columns, checkpoint = {}, cloud.details.columns, partial(progress, 0)
    by = by or (cloud.group.column if cloud.group else None)
    with suppress(NoAnswer):
        if by is None:
            name, center = "distance", cloud.exact(checkpoint).center
        else:
            balls = GroupedCloud(cloud, by, checkpoint=checkpoint).solved(checkpoint)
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
