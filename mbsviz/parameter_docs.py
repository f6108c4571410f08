"""The arguments that several public functions share, described once for all their docstrings."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
ENTRY = re.compile(r"(?m)^\**(\w+)(?: : .*)?\n(?:    .*\n)+")
SECTION = re.compile(r"(?s)Parameters\n-+\n(.*?\n)\n")
SHARED = """
points : array_like of shape (n, d), or str or path, default None
    The points, or the path of a file or a scene. The array is never changed.
functions : str, list of str, callable or path, default None
    In place of the points: formulas, a classic's name, a ``.py`` file, or a
    function from x to the n values f_i(x).
gradients : callable, default None
    From x to the (n, d) gradients of a callable. None takes differences.
alpha : float or array_like of shape (n,), default None
    How strongly convex each function is. A proof of the answer needs it.
eps : float, default None
    The accuracy, from 1e-12 to 1: the radius is at most 1 + eps times the least.
    None is 0.001 for points, and 1e-6 for functions.
method : str, callable or path, default None
    A built-in method's name, your own generator, or its ``.py`` file. None is
    "paper" for plain points, and otherwise "adaptive".
s : float, default None
    The sharpness of the smoothed maximum, in units of 1/f. None follows eps.
max_steps : int, default None
    The most steps to take. None is 2,000,000.
stop_early : bool, default True
    Whether to end once eps is proven. If not, "paper" runs its whole budget.
radii : array_like of shape (n,), or str, default None
    Makes each point a ball. For a file, it names a column, or is "none".
importance : array_like of shape (n,), or str, default None
    What each point's distance is multiplied by. For a file, as for `radii`.
globe : bool, default None
    Whether the points are longitude and latitude, with distances in km. None
    follows what a file states, and takes an array as flat.
start : array_like of shape (d,), default None
    Where the run starts. None is the mean of the points, or the functions' own start.
step_scale : float, default None
    A factor on the paper's step. Setting it voids the paper's guarantee.
momentum : float, default None
    In place of the paper's momentum. Setting it voids the guarantee too.
params : dict, default None
    Values for the parameters of the method or of the formulas, by name.
outliers : int or float, default None
    How many points the ball may leave out or, below 1, their share.
**reading
    How to read a file: `columns`, `format`, `decimal`, `sheet`, `totals` and
    `placeholders`, as in `load`.
"""


def _entries(text: str) -> dict[str, str]:
    return {entry[1]: entry[0] for entry in ENTRY.finditer(text)}


def with_shared_parameters(function: Function) -> Function:
    """Complete a docstring's Parameters with the shared ones, in the order of the signature."""
    docstring = inspect.getdoc(function) or ""
    if section := SECTION.search(docstring):  # python -OO leaves no docstring
        entries = _entries(SHARED) | _entries(section[1])
        complete = "".join(entries[name] for name in inspect.signature(function).parameters)
        function.__doc__ = docstring[: section.start(1)] + complete + docstring[section.end(1) :]
    return function
