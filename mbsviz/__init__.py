"""The smallest sphere around points, and a window that shows how it is found.

The names in `__all__` are the public interface; the modules below are private. Importing this
package imports no Qt.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mbsviz.api import diagnose, iterate, load, minimize, record, show, solve, solve_groups
from mbsviz.solver.algorithm import Step
from mbsviz.solver.api import minimax, weights
from mbsviz.solver.checks import InputError
from mbsviz.solver.running.results import Ball, Groups, Iterate, Minimum, Status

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
    "record",
    "show",
    "solve",
    "solve_groups",
    "weights",
]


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
