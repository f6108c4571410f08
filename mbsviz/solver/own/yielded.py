"""Checks what the user's method gives for a step: x, and perhaps weights and notes."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, checked_array, real_array
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.own.problem import Outline
from mbsviz.solver.running.task import Notes

FARTHEST = 1e30  # times the problem's own size; past this, values overflow
MOST_NOTES = 200  # different names in one run


class FlownOff(InputError):
    """x is too far away to be measured, or no longer a number."""


class Yielded(NamedTuple):
    x: Array  # in unit coordinates
    weights: Weights | None
    notes: Notes | None


def checked_step(item: Any, problem: Outline, names: set[str]) -> Yielded:
    """`names` gathers those of the run's notes so far."""
    notes = None
    if isinstance(item, tuple) and len(item) in (2, 3) and isinstance(item[-1], Mapping):
        notes = {str(name): _note(value) for name, value in item[-1].items()}
        names.update(notes)
        if len(names) > MOST_NOTES:
            raise InputError(f"The notes have more than {MOST_NOTES} different names.")
        x, weights = (*item[:-1], None)[:2]
    elif isinstance(item, tuple) and len(item) == 2 and not all(map(np.isscalar, item)):
        x, weights = item
    else:
        x, weights = item, None
    return Yielded(
        _place(x, problem), None if weights is None else _weights(weights, problem.n), notes
    )


def reported(x: Any, /, *more: Any, **notes: Any) -> tuple[Any, Any, dict[Any, Any]]:
    """The arguments of `report` as a step. A bare number, as some callbacks add, is a note."""
    weights = None
    if isinstance(x, Mapping) and "x" in x:  # scipy's OptimizeResult
        x, more = x["x"], ({name: value for name, value in x.items() if name != "x"}, *more)
    for place, extra in enumerate(more, start=2):
        if isinstance(extra, Mapping):
            notes |= extra
        elif np.isscalar(extra):
            notes[f"argument {place}"] = extra
        elif extra is not None:
            weights = extra
    return x, weights, notes


def _plain(value: Any) -> Any:
    """A tensor that records its gradient does not let numpy see it."""
    return value.detach().cpu() if hasattr(value, "detach") else value


def _note(value: Any) -> float | Array | str:
    """A copy, since the method may go on to change its own."""
    if isinstance(value, str):
        return value
    try:
        array = np.array(value if isinstance(value, Real) else real_array(_plain(value), ""), float)
    except (TypeError, ValueError, OverflowError):
        return "" if value is None else f"<{type(value).__name__}>"
    return array if array.ndim else float(array)


def _place(given: Any, problem: Outline) -> Array:
    array = np.atleast_1d(real_array(_plain(given), "x"))
    if not np.isfinite(array).all():
        raise FlownOff("There is a NaN or an infinite number in x.")
    if array.shape == (problem.place_size,) != (problem.d,):  # a longitude and a latitude
        return problem.units.to_unit(checked_array(array, "x", None))
    with np.errstate(over="ignore"):
        x = problem.units.lowered(checked_array(array, "x", (problem.d,)))
    if np.abs(x).max() > FARTHEST * problem.extent:
        raise FlownOff(f"x has flown off to {np.abs(array).max():.3g}, too far to be measured.")
    return x


def _weights(given: Any, n: int) -> Weights:
    p = checked_array(_plain(given), "the weights", (n,))
    if p.min() < -1e-12 * p.max() or p.max() <= 0:
        raise InputError(
            f"Weight {p.argmin() + 1:,} is {p.min():.3g}. None may be negative, nor all of them 0."
        )
    some = np.flatnonzero(p > 0)
    return Weights(some, p[some] / p.max())
