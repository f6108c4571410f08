"""Functions that are Python code. Whatever derivatives it lacks come from differences."""

import runpy
import traceback
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, checked_array, real_array
from mbsviz.solver.functions.differences import Values, central, hessian_of, noise_in, slanted
from mbsviz.solver.functions.sizes import unit_at
from mbsviz.solver.functions.source import Source

Function = Callable[[Array], ArrayLike]
Result = TypeVar("Result")
REMEMBERED = 8  # places whose values are kept; of their gradients, a quarter as many


def gradient_fault(values: Values, gradients: Values, x: Array, unit: float = 1.0) -> str | None:
    """How the gradients disagree with the values: at x, or beside it, as at x they may be 0."""
    for turn in 0, 1:
        way = np.maximum(1, np.abs(x)) * slanted(len(x), turn)
        at = x + 1e-3 * turn * way
        given, step = gradients(at), 1e-6 * way
        # Two calls clear sound gradients, however many variables there are.
        changes = (values(at + step) - values(at - step)) / 2
        if (np.abs(changes - given @ step) <= 1e-5 * np.abs(given * step).max(axis=1)).all():
            continue
        here = values(at)
        fine, lengths = central(values, at, here, unit)
        rough = np.array([values(at + e) - values(at - e) for e in np.diag(5e-5 * lengths)]).T
        noise = 1e-9 * (np.abs(here)[:, None] + unit) + 8 * np.abs(fine * lengths - rough / 1e-4)
        most = 1e-4 * np.abs(fine * lengths).max(axis=1, keepdims=True) + noise
        if (wrong := np.abs(given - fine) * lengths > most).any():
            i, k = np.argwhere(wrong)[0].tolist()
            return (
                f"`gradients` does not match `values`: along coordinate {k + 1} it gives function "
                f"{i + 1} the slope {given[i, k]:.6g}, where differences give {fine[i, k]:.6g}."
            )
    return None


def _remembering(work: Callable[[Array], Result], most: int) -> Callable[[Array], Result]:
    """The same work, done once for each of the latest few places."""
    kept = lru_cache(most)(lambda key: work(np.frombuffer(key)))
    return lambda x: kept(np.asarray(x, np.float64).tobytes())


def failure_in(path: str, error: BaseException) -> InputError:
    """Names the last line of the user's file that was running."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename == path]
    file, line, cause = path or frames[-1].filename, (own or frames)[-1].lineno, str(error)
    if isinstance(error, SyntaxError):
        file, line, cause = error.filename or path, error.lineno, error.msg
    elif path and not own:
        line = None
    kind = f"{type(error).__name__}: " if not isinstance(error, InputError) else ""
    where = f"{Path(file).name}, line {line}" if line else Path(file).name
    return InputError(f"{where}: {kind}{cause}")


def file_name(path: str) -> str:
    """The last part of a path that a scene holds, which any system may have written."""
    return PureWindowsPath(path).name


def run_file(path: str) -> dict[str, Any]:
    """Only ever for a file that the user has named."""
    if not Path(path).is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    try:
        return runpy.run_path(path)
    except (Exception, SystemExit) as error:
        raise failure_in(path, error) from error


class Code(Source):
    nodes = 1500

    def __init__(
        self,
        values: Function,
        start: ArrayLike | None,
        gradients: Function | None = None,
        alpha: ArrayLike | None = None,
        file: str = "",
    ) -> None:
        if start is None:
            raise InputError(
                "Functions that are code need a `start`, which says how many variables there are."
            )
        self.file, self._values, self._gradients = file, values, gradients
        self.start = checked_array(np.atleast_1d(real_array(start, "the start")), "the start", None)
        self.names = (
            list("xyz"[: len(self.start)])
            if len(self.start) <= 3
            else [f"x{k + 1}" for k in range(len(self.start))]
        )
        self.n = 0  # until the first call has told
        self._known_values = _remembering(self.afresh, REMEMBERED)
        self._known_gradients = _remembering(self._given_gradients, REMEMBERED // 4)
        self._central = _remembering(
            lambda x: central(self.afresh, x, self.values(x), self.unit), REMEMBERED // 4
        )
        self._noise = _remembering(
            lambda at: noise_in(self.afresh, at[1:], self.values(at[1:]), at[0]), 1
        )
        with np.errstate(all="ignore"):
            self.n, self.has_gradients = self.values(self.start).size, gradients is not None
            self.unit = unit_at(self, self.start)
            if self.has_gradients and (
                fault := gradient_fault(self.afresh, self.gradients, self.start, self.unit)
            ):
                self.has_gradients, self.remarks = (
                    False,
                    (f"{fault} Differences are used instead.",),
                )
        self.alphas, self.alpha_is_claimed = checked_alphas(alpha, self.n), alpha is not None

    @classmethod
    def from_file(cls, path: str, start: ArrayLike | None = None) -> "Code":
        names = run_file(path)
        if not callable(names.get("values")):
            raise InputError(f"{Path(path).name} must define values(x) and start.")
        start = names.get("start") if start is None else start
        return cls(names["values"], start, names.get("gradients"), names.get("alpha"), path)

    def values(self, x: Array) -> Array:
        return self._known_values(x).copy()

    def afresh(self, x: Array) -> Array:
        self.calls += 1
        return self._called(self._values, x, "values(x)", (self.n,) if self.n else None)

    def gradients(self, x: Array) -> Array:
        return (self._known_gradients(x) if self.has_gradients else self._central(x)[0]).copy()

    def hessian(self, x: Array, p: Array) -> Array:
        heavy = p > 1e-25
        if not self.has_gradients:
            lengths = self._central(x)[1]
            return hessian_of(lambda at: float(p[heavy] @ self.afresh(at)[heavy]), x, lengths)

        def half_gradient(at: Array) -> Array:
            return p[heavy] @ self._given_gradients(at)[heavy]

        result = central(half_gradient, x, p[heavy] @ self.gradients(x)[heavy], self.unit)[0]
        return (result + result.T) / 2

    def noise(self, x: Array, size: float) -> Array:
        return self._noise(np.append(size, x))

    def _given_gradients(self, x: Array) -> Array:
        assert self._gradients is not None
        return self._called(self._gradients, x, "gradients(x)", (self.n, self.d))

    def _called(
        self, function: Function, x: Array, name: str, shape: tuple[int, ...] | None
    ) -> Array:
        try:
            result = function(x.copy())
        except Exception as error:
            # Outside its domain the math module raises, where numpy gives NaN.
            is_outside = isinstance(error, ArithmeticError) or "math domain" in str(error)
            if shape is not None and is_outside:
                return np.full(shape, np.inf if isinstance(error, OverflowError) else np.nan)
            if self.file:
                raise failure_in(self.file, error) from error
            raise
        array = real_array(result, name).astype(np.float64)
        if shape is None:
            shape = (array.size or 1,)
        if array.shape != shape and not (array.size == np.prod(shape) and min(shape) == 1):
            raise InputError(
                f"Expected {name} to be of shape {shape}, but its shape is {array.shape}."
            )
        return array.reshape(shape)


def checked_alphas(alpha: ArrayLike | None, n: int) -> Array | None:
    if alpha is None:
        return None
    alphas = real_array(alpha, "alpha").astype(np.float64)
    if alphas.shape not in ((), (n,)) or not ((alphas >= 0) & np.isfinite(alphas)).all():
        raise InputError(
            "alpha must be a finite number that is not negative, or one for each function."
        )
    return np.broadcast_to(alphas, n).copy()


class Unrun(Source):
    """Code that a scene names. Opening a scene must not run it."""

    n = nodes = 1

    def __init__(self, file: str, d: int) -> None:
        self.file, self.names, self.start = file, [f"x{k + 1}" for k in range(d)], np.zeros(d)

    def values(self, x: Array) -> Array:
        raise InputError(
            f"This scene's functions are the code in {file_name(self.file)}, and a scene "
            "never runs code. If you trust that file, give it to --functions."
        )

    def gradients(self, x: Array) -> Array:
        return self.values(x)

    def hessian(self, x: Array, p: Array) -> Array:
        return self.values(x)

    def noise(self, x: Array, size: float) -> Array:
        return self.values(x)
