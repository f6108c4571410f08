"""A number or a switch that a method or a problem declares, once.

Its checks, its slider, its keys in scenes and lessons, and its words all come from that.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

import numpy as np

from mbsviz.solver.checks import InputError, checked_within
from mbsviz.solver.limits import MAX_MAGNITUDE

Value = float | int | bool
Values = Mapping[str, Value]
# "near_one" slides over log(1 − v), for a momentum, where all that matters happens just under 1.
Scale = Literal["linear", "log", "near_one"]
ANY_SIZE = -MAX_MAGNITUDE, MAX_MAGNITUDE
_SCALES: dict[Scale, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "linear": (float, float),
    "log": (math.log, math.exp),
    "near_one": (lambda v: -math.log1p(-v), lambda u: -math.expm1(-u)),
}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Value | None  # None: the method works it out
    span: tuple[float, float] = (0.0, 1.0)  # of the slider
    scale: Scale = "linear"
    limits: tuple[float, float] = ANY_SIZE  # beyond which a value is refused
    kind: type[Value] = float
    label: str = ""  # on screen, if not the name
    noun: str = ""  # in a sentence, if not the name
    tip: str = ""
    # Setting it voids the paper's guarantee, so it has no slider until someone asks for one.
    is_experiment: bool = False

    def checked(self, value: object) -> Value:
        """The value in this parameter's type. One that does not fit is refused with the range."""
        if self.kind is bool:
            if not (isinstance(value, Real | np.bool_) and value in (0, 1)):
                raise InputError(f"{self.name} must be true or false, not {value!r}.")
            return bool(value)
        if isinstance(value, bool) or (self.limits == ANY_SIZE and not is_finite(value)):
            raise InputError(f"{self.name} must be a finite number, not {value!r}.")
        number = checked_within(value, self.name, *self.limits)
        if self.kind is int and not number.is_integer():
            raise InputError(
                f"{self.name} must be a whole number, as its default of {self.default} is, "
                f"not {value!r}."
            )
        return self.kind(number)

    def value_at(self, share: float) -> Value:
        """The round value that is this far along the slider, from 0 to 1."""
        (low, high), (forth, back) = self.span, _SCALES[self.scale]
        if not 0 < share < 1:
            return self.kind(low if share <= 0 else high)
        value = back(forth(low) + share * (forth(high) - forth(low)))
        size = {"linear": high - low, "log": 3 * value, "near_one": 3 * (1 - value)}[self.scale]
        digits = 0 if self.kind is int else 3 - math.ceil(math.log10(size) - 0.31)
        return self.kind(min(max(round(value, digits) + 0.0, low), high))

    def share_of(self, value: float) -> float:
        """How far along the slider a value is, from 0 to 1."""
        (low, high), forth = self.span, _SCALES[self.scale][0]
        return (forth(min(max(value, low), high)) - forth(low)) / (forth(high) - forth(low))

    def reaching(self, value: float) -> "Parameter":
        """With a slider that is long enough for this value, if its scale has a place for it."""
        if (self.scale == "log" and value <= 0) or (self.scale == "near_one" and value >= 1):
            return self
        value = min(max(value, self.limits[0]), self.limits[1])
        return replace(self, span=(min(self.span[0], value), max(self.span[1], value)))


def is_finite(value: Any) -> bool:
    value = value.item() if isinstance(value, np.generic) else value
    return bool(isinstance(value, Real)) and abs(value) <= MAX_MAGNITUDE


def sliding_range(default: float) -> tuple[tuple[float, float], Scale]:
    """A span and a scale for a number of which only the default is known."""
    if default > 0:
        return (default / 100, default * 100), "log"
    reach = 10.0 ** math.ceil(math.log10(-2 * default)) if default else 1.0
    return (-reach if default else 0.0, reach), "linear"


def checked_values(
    given: Mapping[str, object], parameters: Iterable[Parameter], owner: str
) -> dict[str, Value | None]:
    """The argument `params`, checked. None stands for a parameter's default."""
    known = {parameter.name: parameter for parameter in parameters}
    for name in given:
        if name not in known:
            choice = f"Choose from: {', '.join(known)}" if known else "There are none"
            raise InputError(f"{name!r} is no parameter of {owner}. {choice}.")
    return {
        name: None if value is None else known[name].checked(value) for name, value in given.items()
    }


def value_text(value: Value, digits: int = 10) -> str:
    """As --param and a lesson spell it."""
    return str(value).lower() if isinstance(value, bool) else f"{value:.{digits}g}"


def assignment(text: str) -> tuple[str, Value]:
    """The name and the value in a text such as "rate=0.2" or "restart=true"."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"{text[:40]!r} is not a name and a value, such as rate=0.2.")
    switches = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
        ("false", "no", "off"), False
    )
    if value.lower() in switches:
        return name, switches[value.lower()]
    try:
        return name, float(value.replace("−", "-"))
    except ValueError:
        raise InputError(f"{name} must be a number, true or false, not {value[:40]!r}.") from None
