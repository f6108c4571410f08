"""A formula as a tree, with its value, its exact derivatives and its degree."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array

Rule = Callable[[Any], Any]
HALF_ULP = 2.0**-53
# Each function with its first and second derivatives.
UNARY: dict[str, tuple[Rule, Rule, Rule]] = {
    "exp": (np.exp, np.exp, np.exp),
    "log": (np.log, lambda u: 1 / u, lambda u: -1 / u**2),
    "log2": (np.log2, lambda u: 1 / (u * math.log(2)), lambda u: -1 / (u**2 * math.log(2))),
    "log10": (np.log10, lambda u: 1 / (u * math.log(10)), lambda u: -1 / (u**2 * math.log(10))),
    "sqrt": (np.sqrt, lambda u: 0.5 / np.sqrt(u), lambda u: -0.25 / u**1.5),
    "cbrt": (np.cbrt, lambda u: np.cbrt(u) / (3 * u), lambda u: -2 * np.cbrt(u) / (9 * u**2)),
    "abs": (np.abs, np.sign, lambda u: 0.0),
    "sin": (np.sin, np.cos, lambda u: -np.sin(u)),
    "cos": (np.cos, lambda u: -np.sin(u), lambda u: -np.cos(u)),
    "tan": (np.tan, lambda u: np.cos(u) ** -2, lambda u: 2 * np.tan(u) / np.cos(u) ** 2),
    "asin": (np.arcsin, lambda u: (1 - u * u) ** -0.5, lambda u: u * (1 - u * u) ** -1.5),
    "acos": (np.arccos, lambda u: -((1 - u * u) ** -0.5), lambda u: -u * (1 - u * u) ** -1.5),
    "atan": (np.arctan, lambda u: 1 / (1 + u * u), lambda u: -2 * u / (1 + u * u) ** 2),
    "sinh": (np.sinh, np.cosh, np.sinh),
    "cosh": (np.cosh, np.sinh, np.cosh),
    "tanh": (np.tanh, lambda u: np.cosh(u) ** -2, lambda u: -2 * np.tanh(u) / np.cosh(u) ** 2),
}
RECIPROCAL: tuple[Rule, Rule, Rule] = (lambda u: 1 / u, lambda u: -1 / u**2, lambda u: 2 / u**3)
FOLDS = {
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "max": np.maximum,
    "min": np.minimum,
}


@dataclass(frozen=True, slots=True)
class Node:
    kind: str  # "number", "variable", "-", or a key of FOLDS or of UNARY
    parts: tuple["Node", ...] = ()
    number: float = 0.0  # or the variable's place, from 0
    text: str = ""  # of a number or a variable, as LaTeX


def value_of(node: Node, x: Sequence[Any] | Array) -> Any:
    """Each variable may be an array."""
    if node.kind == "number":
        return np.float64(node.number)
    if node.kind == "variable":
        return x[int(node.number)]
    parts = [value_of(part, x) for part in node.parts]
    if node.kind == "-":
        return -parts[0]
    return reduce(FOLDS[node.kind], parts) if node.kind in FOLDS else UNARY[node.kind][0](parts[0])


def rounded_value(node: Node, x: Array) -> tuple[Any, float]:
    """The value, and to first order the most that rounding on the way can have changed it."""
    if not node.parts:
        return value_of(node, x), 0.0
    (value, error), *others = (rounded_value(part, x) for part in node.parts)
    if node.kind == "-":
        return -value, error
    if node.kind in UNARY:
        rule = UNARY[node.kind][0]
        return rule(value), _moved_by(rule, value, error) + 2 * HALF_ULP * abs(rule(value))
    fold = FOLDS[node.kind]
    for other, its_error in others:
        error = _moved_by(lambda u, v=other: fold(u, v), value, error)  # type: ignore[misc]
        error += _moved_by(partial(fold, value), other, its_error)
        value = fold(value, other)
        error += HALF_ULP * abs(value)
    return value, error


def _moved_by(rule: Rule, at: Any, error: float) -> float:
    """What an error in its argument does to a result. A difference stays finite at a cusp."""
    if not error:
        return 0.0
    step = max(error, 1e-9 * abs(at))
    changes = np.abs(rule(at + np.array([step, -step])) - rule(at))
    return float(np.fmax.reduce(changes, initial=0.0)) * (error / step)


def degree_of(node: Node) -> float:
    """As a polynomial, or infinite."""
    degrees = [degree_of(part) for part in node.parts]
    if not any(degrees):
        return float(node.kind == "variable")
    if node.kind in ("+", "-"):
        return max(degrees)
    if node.kind == "*" or (node.kind == "/" and degrees[1] == 0):
        return sum(degrees)
    if node.kind == "^" and degrees[1] == 0:
        power = float(value_of(node.parts[1], ()))
        if power >= 0 and power.is_integer():
            return degrees[0] * power if power else 0.0
    return math.inf


def size_of(node: Node) -> int:
    return 1 + sum(map(size_of, node.parts))


class Jet(NamedTuple):
    """A value with its gradient and its Hessian. Either is None where it is 0, or not wanted."""

    value: Any
    slope: Array | None = None
    curve: Array | None = None


def jet_of(node: Node, x: Array, second: bool) -> Jet:
    kind = node.kind
    if kind == "number":
        return Jet(np.float64(node.number))
    if kind == "variable":
        slope = np.zeros(len(x))
        slope[int(node.number)] = 1.0
        return Jet(x[int(node.number)], slope)
    parts = [jet_of(part, x, second) for part in node.parts]
    if kind in ("max", "min"):
        values = [part.value for part in parts]
        return parts[int(np.argmax(values) if kind == "max" else np.argmin(values))]
    if kind == "+":
        values, slopes, curves = zip(*parts, strict=True)
        return Jet(sum(values), _sum(*slopes), _sum(*curves))
    if kind == "*":
        return reduce(lambda a, b: _product(a, b, second), parts)
    if kind == "-":
        return _product(Jet(-1.0), parts[0], second)
    if kind == "/":
        quotient = _product(parts[0], _chained(RECIPROCAL, parts[1], second), second)
        return quotient._replace(value=parts[0].value / parts[1].value)
    if kind == "^":
        return _power(parts[0], parts[1], second)
    return _chained(UNARY[kind], parts[0], second)


def _sum(*terms: Array | None) -> Array | None:
    some = [term for term in terms if term is not None]
    return reduce(np.add, some) if some else None


def _times(factor: Any, array: Array | None) -> Array | None:
    """Zero stays zero, so the tip of a cone such as √(x² + y²) has the subgradient 0."""
    if array is None:
        return None
    return factor * array if math.isfinite(factor) else np.where(array == 0, 0.0, factor * array)


def _product(a: Jet, b: Jet, second: bool) -> Jet:
    mixed = None
    if second and a.slope is not None and b.slope is not None:
        mixed = np.outer(a.slope, b.slope) + np.outer(b.slope, a.slope)
    slope = _sum(_times(b.value, a.slope), _times(a.value, b.slope))
    return Jet(
        a.value * b.value, slope, _sum(_times(b.value, a.curve), _times(a.value, b.curve), mixed)
    )


def _chained(rules: tuple[Rule, Rule, Rule], inner: Jet, second: bool) -> Jet:
    u, slope, curve = inner
    if slope is None:
        return Jet(rules[0](u))
    first = rules[1](u)
    if second:
        curve = _sum(_times(first, curve), _times(rules[2](u), np.outer(slope, slope)))
    return Jet(rules[0](u), _times(first, slope), curve)


def _power(base: Jet, exponent: Jet, second: bool) -> Jet:
    if exponent.slope is not None:
        logarithm = _product(exponent, _chained(UNARY["log"], base, second), second)
        return _chained(UNARY["exp"], logarithm, second)._replace(value=base.value**exponent.value)
    k = exponent.value
    rules = (
        lambda u: u**k,
        lambda u: k * u ** (k - 1) if k else 0.0,
        lambda u: k * (k - 1) * u ** (k - 2) if k not in (0, 1) else 0.0,
    )
    return _chained(rules, base, second)
