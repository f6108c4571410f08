"""The public functions that take a question. Each spells its arguments as one `Request`."""

import json
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.result import TwoReadings
from mbsviz.model.request import READING, Purpose, Request, Resolved, read_points, resolve
from mbsviz.model.stored.scene import is_scene
from mbsviz.model.stored.tables import as_columns, full_trace
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_values, checked_eps
from mbsviz.solver.functions.code import Function
from mbsviz.solver.groups.partition import partition
from mbsviz.solver.groups.solving import GroupBalls
from mbsviz.solver.outliers.choosing import checked_outliers
from mbsviz.solver.running.overrides import Choice, Params
from mbsviz.solver.running.results import Ball, Groups, Iterate, Minimum

if TYPE_CHECKING:
    from mbsviz.app.window import Window
    from mbsviz.model.analysis.diagnosis import Finding

Points = ArrayLike | str | PathLike[str]
Values = ArrayLike | str | None  # a number for each point, or the name of a file's column


class ReadingOptions(TypedDict, total=False):
    """The keywords of `load`, which go wherever a file may."""

    columns: Sequence[str | int] | str | None
    format: str | None
    decimal: str | None
    sheet: str | int | None
    totals: str | None
    placeholders: str | None


def request_of(arguments: dict[str, Any]) -> Request:
    """A request from `locals()`, as they are on entering one of the public functions."""
    reading = arguments.get("reading", {})
    if unknown := reading.keys() - set(READING):
        raise TypeError(f"got an unexpected keyword argument {unknown.pop()!r}")
    return Request.among({"source": arguments.get("points"), **arguments, **reading})


@contextmanager
def _naming_keywords() -> Iterator[None]:
    """A refusal names flags. This adds the keywords that stand for them."""
    try:
        yield
    except InputError as error:
        flags = re.findall(rf"--({'|'.join(READING)}|globe)\b", str(error))
        ways = [f"{flag}={'True' if flag == 'globe' else '…'}" for flag in dict.fromkeys(flags)]
        if isinstance(error, TwoReadings):
            ways = [
                ", ".join(
                    f"{k}={json.dumps(v, ensure_ascii=False) if isinstance(v, str) else v}"
                    for k, v in options.items()
                )
                for _, options in error.choices[:8]
            ]
        if ways:
            error.args = (f"{error} In Python: {' or '.join(ways)}.",)
        raise


def resolve_and_warn(request: Request, purpose: Purpose) -> Resolved:
    with _naming_keywords():
        found = resolve(request, purpose)
    found.check_is_posed()
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=3)
    return found


def solve(
    points: Points,
    eps: float | None = None,
    *,
    method: Choice = None,
    s: float | None = None,
    max_steps: int | None = None,
    radii: Values = None,
    importance: Values = None,
    globe: bool | None = None,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> Ball:
    """The smallest ball around some points: exact, unless an argument asks for a run."""
    request = request_of(locals())
    found = resolve_and_warn(request, Purpose.RESULT)
    cloud = found.cloud
    found.prepare()
    ball = found.run().finish() if request.is_about_a_run else cloud.exact()
    return replace(ball, outliers=cloud.left_out().copy())  # which a group's run does not know


def solve_groups(
    points: Points,
    groups: ArrayLike | str,
    eps: float = 1e-6,
    *,
    radii: Values = None,
    importance: Values = None,
    globe: bool | None = None,
    outliers: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> Groups:
    """A ball around each group of points, within 1 + eps of its smallest.

    `groups` is a label for each point, or the name of a file's column. Points with NaN, None or ""
    are a group of their own. `outliers` counts within each group. A warning names any group that
    cannot be solved, whose ball is NaN, and any for which eps was not proven.
    """
    request = request_of(locals())
    asked = checked_eps(eps), checked_outliers(0 if outliers is None else outliers)
    balls: GroupBalls
    if isinstance(groups, str):
        balls = resolve_and_warn(replace(request, by=groups), Purpose.RESULT).grouping(request)
    else:
        cloud = resolve_and_warn(replace(request, outliers=None), Purpose.RESULT).cloud
        check_values(cloud.points)
        on = None if cloud.count == cloud.n else cloud.on
        parts = partition(groups, cloud.n)
        balls = GroupBalls(cloud.kind, cloud.points, cloud.columns, parts, on, *asked)
    balls.solve()
    for complaint in balls.complaints():
        warnings.warn(complaint, stacklevel=2)
    return balls.groups


def minimize(
    functions: Function | str | Sequence[str] | PathLike[str],
    start: ArrayLike | None = None,
    eps: float = 1e-6,
    *,
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int | None = None,
    params: Params = None,
) -> Minimum:
    """The least of max_i f_i(x). Whatever puts it in doubt is a warning."""
    run = resolve_and_warn(request_of(locals()), Purpose.RESULT).run()
    run.finish()
    for remark in run.remarks():
        warnings.warn(remark, stacklevel=2)
    return run.minimum()


def iterate(
    points: Points | None = None,
    eps: float | None = None,
    *,
    functions: object = None,
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int | None = None,
    stop_early: bool = True,
    radii: Values = None,
    importance: Values = None,
    globe: bool | None = None,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> Iterator[Iterate]:
    """Every step of a run. With `stop_early=False`, `paper` runs its whole budget."""
    return resolve_and_warn(request_of(locals()), Purpose.STEPS).run().iterates()


def record(
    points: Points | None = None,
    eps: float | None = None,
    *,
    functions: object = None,
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int | None = None,
    stop_early: bool = True,
    radii: Values = None,
    importance: Values = None,
    globe: bool | None = None,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> dict[str, np.ndarray]:
    """The run that `iterate` would make, as an array for each column of `--full-trace`."""
    found = resolve_and_warn(request_of(locals()), Purpose.STEPS)
    run = found.run()
    with full_trace(found.subject, run, lambda _: None) as table:
        if run.failure:
            warnings.warn(str(run.failure), stacklevel=2)
        return as_columns(table)


def diagnose(
    points: Points | None = None,
    eps: float | None = None,
    *,
    functions: object = None,
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int | None = None,
    radii: Values = None,
    importance: Values = None,
    globe: bool | None = None,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> list["Finding"]:
    """What is wrong with the run that `iterate` would make, the main cause first."""
    found = resolve_and_warn(request_of(locals()), Purpose.STEPS)
    from mbsviz.model.analysis.diagnosis import diagnosis_of

    found.prepare()
    return diagnosis_of(found.subject, found.settings).findings


def show(
    points: Points | None = None,
    *,
    functions: object = None,
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    eps: float | None = None,
    method: Choice = None,
    s: float | None = None,
    block: bool = True,
    radii: Values = None,
    importance: Values = None,
    globe: bool | None = None,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> "Window":
    """Open the window on points, a file, functions or a sample."""
    request = request_of(locals())
    from mbsviz.app.launch import open_window

    return open_window(request, block)


def load(
    path: str | PathLike[str],
    columns: Sequence[str | int] | str | None = None,
    *,
    format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    totals: str | None = None,
    placeholders: str | None = None,
) -> Array:
    """The file's own numbers, as an (n, d) float64 array."""
    request = replace(request_of(locals()), source=path)
    if not isinstance(path, str | PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    if format is None and is_scene(path):
        return resolve_and_warn(request, Purpose.STEPS).cloud.active().copy()
    with _naming_keywords():
        reading = read_points(request, details=False)
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return reading.points
