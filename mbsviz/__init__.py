"""The smallest sphere around points, and a window that shows how it is found.

The names in `__all__` are the public interface; the modules below are private. Importing this
package imports no Qt.
"""

from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

from numpy.typing import ArrayLike

from mbsviz.solver.algorithm import Step
from mbsviz.solver.api import (
    functions_among,
    iterate,
    minimax,
    minimize,
    solve,
    solve_groups,
    weights,
)
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, checked_eps
from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.overrides import Choice, Overrides, Params
from mbsviz.solver.results import Ball, Groups, Iterate, Minimum, Status
from mbsviz.solver.settings import Settings

if TYPE_CHECKING:
    from mbsviz.app.window import Window
    from mbsviz.drawing import Figure, draw
    from mbsviz.model.analysis.diagnosis import Finding

__version__ = "2.0.0"
__all__ = [
    "Ball",
    "Figure",
    "Finding",
    "Groups",
    "InputError",
    "Iterate",
    "Minimum",
    "Status",
    "Step",
    "Window",
    "diagnose",
    "draw",
    "iterate",
    "load",
    "minimax",
    "minimize",
    "show",
    "solve",
    "solve_groups",
    "weights",
]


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
    """The points in a file, as an (n, d) float64 array. Whatever is in doubt gets a warning.

    `columns` holds names or 1-based numbers, or is "all". `format` and `decimal` settle a file that
    can be read in two ways, and `sheet` is the name or number of a sheet or a layer. `totals` and
    `placeholders` are "keep" or "drop", for rows that look like those. A scene gives its points
    that are switched on.
    """
    import warnings

    from mbsviz.model.stored.opening import open_file

    rules: dict[str, Any] = {
        "decimal": decimal,
        "sheet": sheet,
        "totals": totals,
        "placeholders": placeholders,
    }
    opened = open_file(path, columns, format=format, details=False, **rules)
    for warning in opened.warnings:
        warnings.warn(warning, stacklevel=2)
    return opened.points()


def show(
    points: ArrayLike | None = None,
    *,
    functions: object = None,
    eps: float | None = None,
    method: Choice = None,
    s: float | None = None,
    block: bool = True,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
) -> "Window":
    """Open the window on points, functions or a sample. With `block`, return once it is closed.

    `eps` is 0.1 for points, and 1e-6 for functions.
    """
    from mbsviz.app.launch import show_functions, show_points

    overrides = Overrides(eps, method, s, start, params, step_scale, momentum, outliers=outliers)
    if points is not None or functions is not None:
        functions = functions_among(points, functions, radii, importance, globe or None)
    if functions is not None:
        return show_functions(functions, overrides, block)
    return show_points(points, overrides, block, globe, radii=radii, importance=importance)


def diagnose(
    points: ArrayLike | None = None,
    eps: float | None = None,
    *,
    functions: object = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int = MAX_STEPS,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
) -> list["Finding"]:
    """What is wrong with the run that `solve` would make, the main cause first.

    It runs on past the certificate, and tries each remedy before it offers it. `functions`
    may stand in place of the points. `eps` is 1e-3 for points, and 1e-6 for functions.
    """
    from mbsviz.model.analysis.diagnosis import findings_for
    from mbsviz.model.data.cloud import Cloud
    from mbsviz.model.data.outliers import with_outliers
    from mbsviz.model.run.choice import usual_settings
    from mbsviz.model.stored.opening import open_functions

    given = Overrides(eps, method, s, start, params, step_scale, momentum)
    if (functions := functions_among(points, functions, radii, importance, globe or None)) is None:
        subject: Any = Cloud.of(cast(ArrayLike, points), globe, radii=radii, importance=importance)
    else:
        opened, given = open_functions(functions, given)
        subject = opened.subject
    usual = usual_settings(subject, Settings(max_steps=max_steps))
    settings, subject = given.applied(usual, subject.parameters), with_outliers(subject, outliers)
    if isinstance(subject, Cloud):
        subject.prepare(lambda: None, checked_eps(settings.eps))
    return findings_for(subject, settings)


def __getattr__(name: str) -> Any:
    late = {
        "Window": "app.window",
        "Figure": "drawing",
        "draw": "drawing",
        "Finding": "model.analysis.diagnosis",
    }
    if name in late:
        return getattr(import_module(f"mbsviz.{late[name]}"), name)
    raise AttributeError(f"module 'mbsviz' has no attribute {name!r}")
