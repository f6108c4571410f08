"""The smallest sphere around points, and a window that shows how it is found.

The names in `__all__` are the public interface; the modules below are private. Importing this
package imports no Qt.
"""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mbsviz.solver.algorithm import Step
from mbsviz.solver.api import iterate, minimax, minimize, solve, weights
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.results import Ball, Iterate, Minimum, Status

if TYPE_CHECKING:
    from mbsviz.app.window import Window

__version__ = "1.0.0"
__all__ = [
    "Ball",
    "InputError",
    "Iterate",
    "Minimum",
    "Status",
    "Step",
    "Window",
    "iterate",
    "load",
    "minimax",
    "minimize",
    "show",
    "solve",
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
    eps: float = 0.1,
    method: str | None = None,
    s: float | None = None,
    block: bool = True,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
) -> "Window":
    """Open the window on the points, or on a sample. With `block`, return once it is closed."""
    from mbsviz.app.launch import show_points

    return show_points(points, eps, method, s, block, globe, radii=radii, importance=importance)


def __getattr__(name: str) -> Any:
    if name == "Window":
        from mbsviz.app.window import Window

        return Window
    raise AttributeError(f"module 'mbsviz' has no attribute {name!r}")
