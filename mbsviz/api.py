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
from mbsviz.parameter_docs import with_shared_parameters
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


@with_shared_parameters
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
    """Find the smallest ball around some points.

    The ball is exact, unless `eps`, `method` or another argument asks for a run.
    It is then the best ball of that run.

    Parameters
    ----------
    points : array_like of shape (n, d), or str or path
        The points, or the path of a file or a scene. The array is never changed.

    Returns
    -------
    Ball

    Raises
    ------
    InputError
        If an argument or the file is refused. The message names the cause.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> round(mbsviz.solve(points).radius, 9)
    5.0
    >>> mbsviz.solve(points, eps=0.1).success
    True
    """
    request = request_of(locals())
    found = resolve_and_warn(request, Purpose.RESULT)
    cloud = found.cloud
    found.prepare()
    ball = found.run().finish() if request.is_about_a_run else cloud.exact()
    return replace(ball, outliers=cloud.left_out().copy())  # which a group's run does not know


@with_shared_parameters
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
    """Find the smallest ball around each group of points.

    A warning names any group that cannot be solved, whose ball is then NaN, and
    any for which `eps` was not proven.

    Parameters
    ----------
    points : array_like of shape (n, d), or str or path
        The points, or the path of a file or a scene.
    groups : array_like of shape (n,), or str
        A label for each point, or the name of a file's column. Points whose label
        is NaN, None or "" are a group of their own.
    eps : float, default 1e-6
        Each radius is at most 1 + eps times the least.
    outliers : int or float, default None
        How many points each group's ball may leave out or, below 1, their share.

    Returns
    -------
    Groups

    Examples
    --------
    >>> import mbsviz
    >>> groups = mbsviz.solve_groups([[0, 0], [2, 0], [5, 5], [5, 9]], ["a", "a", "b", "b"])
    >>> groups.radii.round(3).tolist()
    [1.0, 2.0]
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


@with_shared_parameters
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
    """Find the x at which the largest of some functions is least.

    Whatever puts the result in doubt is a warning.

    Parameters
    ----------
    functions : str, list of str, callable or path
        Formulas, a classic's name, a ``.py`` file, or a function from x to the n
        values f_i(x).
    start : array_like of shape (d,), default None
        Where the run starts. A callable needs it.
    eps : float, default 1e-6
        The gap that is allowed, as a share of the size of f.
    method : str, callable or path, default None
        A built-in method's name, or your own. None is "sqp", unless `s` is given.

    Returns
    -------
    Minimum

    Examples
    --------
    >>> import mbsviz
    >>> round(mbsviz.minimize("x^2 + y^2; (x - 2)^2 + y^2").value, 4)
    1.0
    """
    run = resolve_and_warn(request_of(locals()), Purpose.RESULT).run()
    run.finish()
    for remark in run.remarks():
        warnings.warn(remark, stacklevel=2)
    return run.minimum()


@with_shared_parameters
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
    """Run a method, and yield each of its steps.

    Parameters
    ----------
    points : array_like of shape (n, d), or str or path, default None
        The points, or the path of a file or a scene. Give these or `functions`.

    Returns
    -------
    iterator of Iterate

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> *_, last = mbsviz.iterate(points, 0.1)
    >>> str(last.status)
    'certified'
    """
    return resolve_and_warn(request_of(locals()), Purpose.STEPS).run().iterates()


@with_shared_parameters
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
    """Run a method, and return all its steps as arrays.

    Parameters
    ----------
    points : array_like of shape (n, d), or str or path, default None
        The points, or the path of a file or a scene. Give these or `functions`.

    Returns
    -------
    dict of str to numpy.ndarray
        The columns of ``mbsviz solve --full-trace``, which ``pandas.DataFrame``
        takes as they are. A value that a step does not have is NaN.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> run = mbsviz.record(points, 0.1)
    >>> bool(run["error"][-1] < 0.1)
    True
    """
    found = resolve_and_warn(request_of(locals()), Purpose.STEPS)
    run = found.run()
    with full_trace(found.subject, run, lambda _: None) as table:
        if run.failure:
            warnings.warn(str(run.failure), stacklevel=2)
        return as_columns(table)


@with_shared_parameters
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
    """Run a method, and say why it is slow or wrong.

    Parameters
    ----------
    points : array_like of shape (n, d), or str or path, default None
        The points, or the path of a file or a scene. Give these or `functions`.

    Returns
    -------
    list of Finding
        The main cause comes first. The list is empty if nothing is amiss.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> mbsviz.diagnose(points, 0.1, step_scale=0.01)[0].kind
    'steps_too_short'
    """
    found = resolve_and_warn(request_of(locals()), Purpose.STEPS)
    from mbsviz.model.analysis.diagnosis import diagnosis_of

    found.prepare()
    return diagnosis_of(found.subject, found.settings).findings


@with_shared_parameters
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
    """Open the window. Call this from the program's main thread.

    Parameters
    ----------
    points : array_like of shape (n, d), or str or path, default None
        The points, or the path of a file or a scene. With no `functions` either,
        the window opens on a sample.
    eps : float, default None
        The accuracy, from 1e-12 to 1. None is 0.1 for points, and 1e-6 for functions.
    block : bool, default True
        Whether to wait until the window is closed. In IPython, run ``%gui qt6``
        and pass False to keep the prompt.

    Returns
    -------
    Window

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> window = mbsviz.show(points, eps=0.01, block=False)
    >>> window.close()
    True
    """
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
    """Read a file's own coordinates. Nothing is converted to the globe.

    Parameters
    ----------
    path : str or path
        A file of points, or a scene.
    columns : str, or sequence of str or int, default None
        The coordinates' columns, by name or by number from 1. None chooses them
        by their headings.
    format : str, default None
        Such as "csv" or "ply". None goes by the file's name and content.
    decimal : str, default None
        The decimal mark, "." or ",". None works it out.
    sheet : str or int, default None
        The sheet, layer or array, where the file has several.
    totals : str, default None
        "keep" or "drop" rows that look like totals. None refuses a doubtful one.
    placeholders : str, default None
        "keep" or "drop" rows with values such as -9999. None refuses them.

    Returns
    -------
    numpy.ndarray of shape (n, d)

    Raises
    ------
    InputError
        If the file is damaged, or can be read in two ways. The message then names
        the argument that settles it.

    Examples
    --------
    >>> import pathlib
    >>> import mbsviz
    >>> _ = pathlib.Path("towns.csv").write_text("name,x,y\\nA,0,0\\nB,3,4\\n")
    >>> mbsviz.load("towns.csv").tolist()
    [[0.0, 0.0], [3.0, 4.0]]
    """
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
