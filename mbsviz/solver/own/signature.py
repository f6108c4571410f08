"""The parameters that the user's `steps` declares: its keywords with a number or a bool."""

import ast
import inspect
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np

from mbsviz.solver.checks import InputError
from mbsviz.solver.running.parameters import ANY_SIZE, Parameter, is_finite, sliding_range

MOMENTUM_NAME = re.compile(r"beta_?\d?|momentum")
MAYBE_MOMENTUM = ("mu", "gamma", "rho")  # a small one is more often a width or a step


class Signature(NamedTuple):
    parameters: tuple[Parameter, ...] = ()
    has_s: bool = False
    s: float | None = None  # its default, in the user's units
    reports: bool = False  # it takes a function `report`, to call at each step
    fault: str = ""  # that kept a file's parameters from being read


def signature_of(steps: Callable[..., Any]) -> Signature:
    try:
        arguments = list(inspect.signature(steps).parameters.values())[1:]
    except (TypeError, ValueError):
        return Signature()
    keywords = {a.name: a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)}
    s = keywords.pop("s", None)
    has_own_s = s is not None and _kind_of(s.default) in (int, float) and s.default > 0
    names = getattr(inspect.unwrap(getattr(steps, "func", steps)), "__globals__", {})
    return Signature(
        tuple(_parameter(a, names) for a in keywords.values() if _kind_of(a.default)),
        has_own_s or (s is not None and (s.default is None or s.default is s.empty)),
        float(s.default) if s is not None and has_own_s else None,
        "report" in keywords and keywords["report"].default is inspect.Parameter.empty,
    )


def steps_without_body(text: bytes, path: str) -> Any:
    """A file's `steps`, from only those statements that its signature needs.

    So the sliders are known at once, however long the rest of the file takes to run.
    """
    needed, kept = {"steps"}, list[ast.stmt]()
    for statement in reversed(ast.parse(text, path).body):
        if isinstance(statement, ast.FunctionDef):
            statement.body, statement.decorator_list, statement.returns = [ast.Pass()], [], None
            for first in [*statement.args.posonlyargs, *statement.args.args][:1]:
                first.annotation = None
        is_future = isinstance(statement, ast.ImportFrom) and statement.module == "__future__"
        if is_future or _bound_by(statement) & needed:
            kept.insert(0, statement)
            needed |= {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
    names: dict[str, Any] = {"__name__": "own_method", "__file__": path}
    exec(compile(ast.fix_missing_locations(ast.Module(kept, [])), path, "exec"), names)
    return names.get("steps")


def _bound_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {(alias.asname or alias.name).split(".")[0] for alias in statement.names}
    if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return set()
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _kind_of(default: object) -> type[float] | type[int] | type[bool] | None:
    if isinstance(default, bool | np.bool_):
        return bool
    if not is_finite(default):
        return None
    return int if isinstance(default, Integral) else float


def _parameter(argument: inspect.Parameter, names: dict[str, Any]) -> Parameter:
    name, hint, kind = argument.name, argument.annotation, _kind_of(argument.default) or float
    if isinstance(hint, str):
        with suppress(Exception):  # it may name what only a type checker imports
            hint = eval(hint, names)
    hint, *extras = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    kind = float if hint is float and kind is int else kind
    default = kind(argument.default)
    span, scale = sliding_range(default)
    if kind is int and abs(default) <= 20:
        span, scale = (min(1, 4 * default), max(10, 4 * abs(default))), "linear"
    elif kind is int and default > 0:
        span = math.ceil(span[0]), span[1]
    elif _is_like_momentum(name, default):
        span, scale = (0.0, max(0.999, 1 - (1 - default) / 10)), "near_one"
    return _annotated(Parameter(name, default, span, scale, kind=kind), extras)


def _is_like_momentum(name: str, default: float) -> bool:
    if name in MAYBE_MOMENTUM:
        return default == 0 or 0.3 <= default < 1
    return 0.7 <= default < 1 or (0 <= default < 1 and bool(MOMENTUM_NAME.fullmatch(name)))


def _annotated(guess: Parameter, extras: list[Any]) -> Parameter:
    """With what `Annotated` gives: a range (low, high), a scale, or a dict as magicgui's."""
    options: dict[str, Any] = {}
    for extra in extras:
        if isinstance(extra, Mapping):
            options |= extra
        elif isinstance(extra, tuple | list) and len(extra) == 2:
            options |= {"min": extra[0], "max": extra[1]}
        elif isinstance(extra, str):
            options["scale" if extra in ("log", "linear") else "tooltip"] = extra
    for end, no_limit in ("min", -math.inf), ("max", math.inf):
        if options.get(end) in (None, no_limit):
            options.pop(end, None)
    limits = options.get("min", ANY_SIZE[0]), options.get("max", ANY_SIZE[1])
    if not (all(map(_kind_of, limits)) and limits[0] <= guess.default <= limits[1] != limits[0]):
        raise InputError(
            f"The range of {guess.name} must be two numbers, with its default of {guess.default} "
            "between them."
        )
    low, high = float(options.get("min", guess.span[0])), float(options.get("max", guess.span[1]))
    scale = guess.scale
    if "min" in options or "max" in options:
        high = high if high > low else low + 1
        scale = "log" if low > 0 and high >= 100 * low else "linear"
    scale = options.get("scale", scale)
    if scale not in ("log", "linear", guess.scale) or (scale == "log" and low <= 0):
        raise InputError(f'The scale of {guess.name} must be "linear" or, above 0, "log".')
    words = str(options.get("label", "")), str(options.get("tooltip", ""))
    return replace(
        guess, span=(low, high), scale=scale, limits=limits, label=words[0], tip=words[1]
    )
