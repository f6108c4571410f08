"""The checks that refuse an input with its cause."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array
from mbsviz.solver.limits import (
    MAX_COORDINATES,
    MAX_DIMENSION,
    MAX_EPS,
    MAX_MAGNITUDE,
    MAX_POINTS,
    MIN_EPS,
    MIN_WIDTH,
)


class InputError(ValueError):
    """A refusal of an input. It is a ValueError, and its message names the cause.

    Examples
    --------
    >>> import mbsviz
    >>> try:
    ...     mbsviz.solve([[0, 0], [1, 1]], eps=-1)
    ... except mbsviz.InputError:
    ...     print("refused")
    refused
    """


class NoAnswer(InputError):
    """The input is in order, but as it stands the problem has no answer that we can find."""


def file_error(verb: str, name: object, error: OSError) -> InputError:
    """Why a file cannot be read or written. Windows denies access to one that Excel has open."""
    is_denied = isinstance(error, PermissionError)
    hint = " It may be protected, or open in another program." if is_denied else ""
    return InputError(f"Cannot {verb} {name}: {error.strerror or error}.{hint}")


def check_size(n: int, d: int) -> None:
    """Refuse n points in d dimensions if that is past a limit; needs no data, so call it early."""
    if n > MAX_POINTS:
        raise InputError(f"There are {n:,} points; the limit is {MAX_POINTS:,}.")
    if d > MAX_DIMENSION:
        raise InputError(f"The points have {d:,} dimensions; the limit is {MAX_DIMENSION:,}.")
    if n * d > MAX_COORDINATES:
        raise InputError(f"There are {n * d:,} coordinates; the limit is {MAX_COORDINATES:,}.")


def real_array(values: ArrayLike, name: str) -> np.ndarray:
    """The values as an array of real numbers, in the type they came in where numpy has it."""
    if np.ma.is_masked(values):
        raise InputError(f"Some of {name} are masked; leave those out first.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {name} are ragged: they differ in length.") from None
    if array.dtype.kind == "O" and all(isinstance(v, Real) for v in array.flat):
        try:
            return array.astype(np.float64)
        except OverflowError:
            raise InputError(f"One of {name} is larger than {MAX_MAGNITUDE:g}.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"Expected real numbers for {name}, but got {array.dtype.name} values.")
    return array


def shaped_points(points: ArrayLike) -> Array:
    """The points as an (n, d) float64 array, perhaps the caller's own. Values are not checked."""
    array = real_array(points, "the points")
    if array.size == 0:
        raise InputError("There are no points: the array is empty.")
    if array.ndim != 2:
        raise InputError(f"The points must be an array of shape (n, d), not {array.shape}.")
    check_size(*array.shape)
    with np.errstate(over="ignore"):
        converted = np.asarray(array, dtype=np.float64)
    if array.dtype.kind in "iu" and np.abs(converted).max() >= 2**53:
        # The low 16 bits show what the conversion changed, and cannot overflow.
        changed = (converted % 2**16 != array % 2**16).any()
        if changed and np.ptp(converted, axis=0).max() < 1e-3 * np.abs(converted).max():
            raise InputError("These integers have more digits than float64. Subtract an offset.")
    return converted


def check_values(points: Array) -> None:
    """Refuse NaN, infinity, and clouds too large or too small to square."""
    low, high = float(points.min()), float(points.max())
    if not max(-low, high) <= MAX_MAGNITUDE:  # NaN fails the comparison too
        bad = int(np.argmin(np.abs(points) <= MAX_MAGNITUDE))
        row, column = divmod(bad, points.shape[1])
        value = float(points[row, column])
        if math.isnan(value):
            cause = "NaN"
        elif math.isinf(value):
            cause = "infinite"
        else:
            cause = f"{value:g}, past the limit of {MAX_MAGNITUDE:g}"
        raise InputError(f"Coordinate {column + 1} of point {row + 1:,} is {cause}.")
    # The first few points nearly always show that the cloud is wide enough.
    if np.ptp(points[:64], axis=0).max() < MIN_WIDTH:
        width = float(np.ptp(points, axis=0).max())
        if 0 < width < MIN_WIDTH:
            raise InputError(f"The cloud is {width:g} wide; the least width is {MIN_WIDTH:g}.")


def checked_points(points: ArrayLike) -> Array:
    """The points as a valid (n, d) float64 array, perhaps the caller's own."""
    array = shaped_points(points)
    check_values(array)
    return array


def _real(value: object) -> float:
    """The value as a float, or NaN if it is none, which then fails every comparison."""
    try:
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        return math.nan


def checked_positive(value: object, name: str) -> float:
    if not 0 < _real(value) < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}.")
    return _real(value)


def checked_within(value: object, name: str, low: float, high: float) -> float:
    if not low <= _real(value) <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value!r}.")
    return _real(value)


def checked_eps(eps: object) -> float:
    return checked_within(eps, "eps (ε)", MIN_EPS, MAX_EPS)


def checked_count(value: object, name: str) -> int:
    if not (_real(value) >= 1 and _real(value).is_integer()):
        raise InputError(f"{name} must be a whole number, at least 1, not {value!r}.")
    return int(_real(value))


def checked_array(values: ArrayLike, name: str, shape: tuple[int, ...] | None) -> Array:
    """A finite float64 copy in this shape, or with None any vector that is not empty."""
    array = real_array(values, name).astype(np.float64)
    if array.shape != (shape or (array.size or 1,)):
        wanted = f"of shape {shape}" if shape else "a vector of at least one number"
        raise InputError(f"Expected {name} to be {wanted}, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"There is a NaN or an infinite number in {name}.")
    return array
