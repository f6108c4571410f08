"""Reading a table of a scene or a lesson, so that every mistake is named with its place."""

import difflib
import math
from collections.abc import Collection
from typing import Any, NoReturn

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_MAGNITUDE

REQUIRED: Any = object()


class Fields:
    def __init__(self, table: object, where: str) -> None:
        self.where = where
        if not isinstance(table, dict):
            self.refuse("a table of names and values is expected")
        self.table: dict[str, Any] = table

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.where}: {cause}.")

    def only(self, known: Collection[str]) -> None:
        for key in self.table.keys() - set(known):
            close = difflib.get_close_matches(key[:60], known, 1, 0.75)
            close += [name for name in known if len(name) > 2 and key.startswith(name)]
            close += difflib.get_close_matches(key[:60], known, 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"The keys are {', '.join(known)}."
            raise InputError(f"{self.where}: {key[:60]!r} is not a known key. {hint}")

    def get(self, key: str, kinds: type | tuple[type, ...], wanted: str, default: Any) -> Any:
        value = self.table.get(key)
        if value is None:
            if default is REQUIRED:
                self.refuse(f"{key!r} is missing")
            return default
        if not isinstance(value, kinds) or (isinstance(value, bool) and kinds is not bool):
            self.refuse(f"{key!r} must be {wanted}, not {str(value)[:40]!r}")
        return value

    def part(self, key: str) -> "Fields":
        return Fields(self.get(key, dict, "a table", REQUIRED), self.where)

    def flag(self, key: str, default: bool = REQUIRED) -> bool:
        return self.get(key, bool, "true or false", default)

    def text(self, key: str, default: Any = REQUIRED, among: Collection[str] = ()) -> Any:
        value = self.get(key, str, "text", default)
        if among and value is not default:
            self._check_among(key, value, among)
        return value

    def texts(self, key: str, among: Collection[str]) -> tuple[str, ...]:
        values = self.get(key, list, "a list", [])
        for value in values:
            self._check_among(key, value, among)
        return tuple(values)

    def whole(self, key: str, low: int, high: int, default: Any = REQUIRED) -> Any:
        return self._within(key, self.get(key, int, "a whole number", default), low, high)

    def number(self, key: str, low: float, high: float, default: Any = REQUIRED) -> Any:
        value = self._within(key, self.get(key, (int, float), "a number", default), low, high)
        return None if value is None else float(value)

    def array(self, key: str, shape: tuple[int | None, ...]) -> Array:
        """An array of finite numbers. None in the shape stands for any length."""
        values = self.get(key, list, "a list", REQUIRED)
        try:
            array = np.array(values)
        except (ValueError, OverflowError):
            array = np.array([math.nan])
        fits = array.ndim == len(shape) and all(
            size > 0 and want in (None, size)
            for want, size in zip(shape, array.shape, strict=False)
        )
        if not (fits and array.dtype.kind in "if" and np.abs(array).max() <= 1e10 * MAX_MAGNITUDE):
            sizes = " by ".join(str(size or "some") for size in shape)
            self.refuse(f"{key!r} must hold {sizes} finite numbers")
        return array.astype(np.float64)

    def _within(self, key: str, value: Any, low: float, high: float) -> Any:
        if value is not None and not low <= value <= high:
            self.refuse(f"{key!r} must be from {low:g} to {high:g}, not {value}")
        return value

    def _check_among(self, key: str, value: object, among: Collection[str]) -> None:
        if not isinstance(value, str) or value not in among:
            self.refuse(f"{key!r} cannot be {value!r}; choose from {', '.join(among)}")
