"""What a caller or the command line asks for in place of the usual settings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.checks import InputError, checked_array, real_array
from mbsviz.solver.methods import METHODS, method_named
from mbsviz.solver.own.code import Steps
from mbsviz.solver.own.method import method_of
from mbsviz.solver.running.parameters import Parameter, Value, checked_values
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import OwnMethod

Choice = str | PathLike[str] | Steps | None  # of a method
Params = Mapping[str, Any] | None


@dataclass(frozen=True)
class Overrides:
    """None leaves a setting as it is. `step_scale` and `momentum` are entries of `params`."""

    eps: float | None = None
    method: Choice = None
    s: float | None = None
    start: ArrayLike | None = None
    params: Params = None
    step_scale: float | None = None
    momentum: float | None = None

    def values_for(self, parameters: tuple[Parameter, ...]) -> dict[str, Value]:
        """Those of the `params` that belong to a problem with these parameters."""
        given = self._given()
        return {
            p.name: p.checked(given[p.name]) for p in parameters if given.get(p.name) is not None
        }

    def for_answer(self, others: tuple[Parameter, ...]) -> "Overrides":
        """For functions that nobody watches: with `sqp`, unless a method or an s is asked for."""
        s = self.s if "s" in (p.name for p in others) else self._given().get("s", self.s)
        is_free = self.method is None and s is None
        return replace(self, method="sqp") if is_free else self

    def applied(self, settings: Settings, others: tuple[Parameter, ...] = ()) -> Settings:
        """The settings, overridden. `others` are the problem's parameters, which are left to it."""
        name = settings.method if self.method is None else method_of(self.method)
        method, given = method_named(name), self._given()
        own = {parameter.name for parameter in method.parameters}
        theirs = {parameter.name for parameter in others}
        if shared := own & theirs & given.keys():
            raise InputError(f"{name} and the formulas both have a {shared.pop()}. Rename one.")
        if isinstance(name, OwnMethod) and name.fault and (given.keys() - theirs or self.s):
            raise InputError(name.fault)
        for key in "step_scale", "momentum":
            if getattr(self, key) is not None and key not in own | theirs:
                able = [k for k, m in METHODS.items() if key in (p.name for p in m.parameters)]
                raise InputError(f"{name} takes no {key}. These methods do: {', '.join(able)}.")
        s = given.pop("s", self.s) if method.has_s and "s" not in theirs else self.s
        if self.s is not None and s is not self.s and s not in (None, self.s):
            raise InputError(f"s is given twice, as {self.s!r} and as {s!r}.")
        owner = name + (" or the formulas" if others else "")
        values = checked_values(given, (*method.parameters, *others), owner)
        settings = settings.changed(
            method=name,
            eps=settings.eps if self.eps is None else self.eps,
            s=settings.s if s is None and method.has_s else s,
            params={key: value for key, value in values.items() if key in own},
        )
        if self.start is None:
            return settings
        if not method.takes_start:
            raise InputError(f"{name} takes no start. The methods paper and adaptive do.")
        start = np.atleast_1d(real_array(self.start, "the start"))
        return replace(settings, start=tuple(checked_array(start, "the start", None).tolist()))

    def _given(self) -> dict[str, Any]:
        if not isinstance(self.params, Mapping | None):
            kind = type(self.params).__name__
            raise InputError(f"params must be a dict of names and values, not {kind}.")
        given = dict(self.params or {})
        for key in "step_scale", "momentum":
            value = getattr(self, key)
            if value is not None and given.setdefault(key, value) != value:
                raise InputError(f"{key} is given twice, as {value!r} and as {given[key]!r}.")
        return given
