"""Reads formulas as people write them. Nothing here is ever run as code."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

import numpy as np

from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.latex import latex_of_name
from mbsviz.solver.functions.tree import UNARY, Node, value_of
from mbsviz.solver.limits import MAX_MAGNITUDE

MAX_TEXT, MAX_LINE, MAX_LINES, MAX_DEPTH, MAX_VARIABLES = 50_000, 1_000, 500, 30, 50
ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "√": "sqrt"}
CONSTANTS = {"pi": (math.pi, r"\pi"), "π": (math.pi, r"\pi"), "e": (math.e, "e")}
CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|"}
_NAMES = "|".join(sorted([*UNARY, *ALIASES, "max", "min", "hypot"], key=len, reverse=True))
_SAME = str.maketrans("−–—×·⋅∗÷₀₁₂₃₄₅₆₇₈₉", "---****/0123456789")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    rf"|(?P<function>{_NAMES})|(?P<constant>pi|π|e)|(?P<variable>x_?[0-9]+|[xyz])"
    r"|(?P<sign>\*\*|[-+*/^,|()\[\]{}])|(?P<space>\s+)"
)
_NAME = r"[^\W\d_]+(?:_?[0-9]+|_[^\W\d_]+)?"
_DEFINITION = re.compile(rf"\s*({_NAME})\s*:?=\s*(.*?)\s*$")
_TITLE = re.compile(r"\s*[fgh]_?[0-9]*\s*(?:\([^()]*\))?\s*:?=")


class FormulaError(InputError):
    """`position` counts the characters of the whole text before the mistake.

    `unknown` is the name that has no value, if that is the mistake and a slider could mend it.
    """

    def __init__(self, message: str, position: int, unknown: str = "") -> None:
        super().__init__(message)
        self.position, self.unknown = position, unknown

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.position, self.unknown)


class Token(NamedTuple):
    kind: str
    text: str
    at: int


class Definition(NamedTuple):
    """A line such as `a = 2`, which names a number."""

    value: float
    where: tuple[int, int]  # the number's characters in the whole text
    is_free: bool  # it depends on no other name, and so gets a slider


class ParsedText(NamedTuple):
    trees: list[Node]
    lines: list[str]  # the formulas as they were typed
    names: list[str]  # of the variables
    definitions: dict[str, Definition]


def parse(text: str) -> ParsedText:
    if len(text) > MAX_TEXT:
        raise FormulaError(f"The formulas are longer than {MAX_TEXT:,} characters.", MAX_TEXT)
    bare = re.sub(r"#.*", lambda comment: " " * len(comment[0]), text)
    lines = [line for line in re.finditer(r"[^;\n\r]+", bare) if line[0].strip()]
    if len(lines) > MAX_LINES:
        raise FormulaError(f"There are more than {MAX_LINES} formulas.", lines[MAX_LINES].start())
    definitions, formulas = _definitions(lines)
    if not formulas:
        raise FormulaError("Type a formula, such as x^2 + y^2.", 0)
    used: dict[str, int] = {}
    trees = [_Line(k, line[0], line.start(), used, definitions).whole() for k, line in formulas]
    if not used:
        raise FormulaError(
            "The formulas have no variable. Use x, y and z, or x1, x2, ….", lines[0].start()
        )
    d = max(used.values()) + 1
    names = list("xyz"[:d]) if next(iter(used)) in "xyz" else [f"x{k + 1}" for k in range(d)]
    return ParsedText(trees, [line[0].strip() for _, line in formulas], names, definitions)


def _definitions(
    lines: list[re.Match[str]],
) -> tuple[dict[str, Definition], list[tuple[int, re.Match[str]]]]:
    """The named numbers, each from those above it, and the other lines with their numbers."""
    definitions: dict[str, Definition] = {}
    formulas, texts = [], [line[0].translate(_SAME) for line in lines]
    for k, (line, text) in enumerate(zip(lines, texts, strict=True), start=1):
        found = _DEFINITION.match(text)
        # `g = 9.8` is a constant function, unless another line uses g.
        if found is None or (_TITLE.match(text) and not _is_used(found[1], texts)):
            formulas.append((k, line))
            continue
        name, used = found[1], dict[str, int]()
        right = _Line(k, " " * found.start(2) + found[2], line.start(), used, definitions)
        if _TOKEN.fullmatch(name) or name in definitions:
            right.refuse(f"{name!r} has a meaning already. Choose another name", found.start(1))
        tree = right.whole()
        if used:
            right.refuse(f"{name} can only stand for a number, as in {name} = 2", found.start(2))
        with np.errstate(all="ignore"):
            if not abs(value := float(value_of(tree, ()))) <= MAX_MAGNITUDE:
                right.refuse(f"{name} is not a finite number, or is too large", found.start(2))
        where = line.start() + found.start(2), line.start() + found.end(2)
        definitions[name] = Definition(value, where, not right.uses_names)
    return definitions, formulas


def _is_used(name: str, texts: list[str]) -> bool:
    rights = (re.sub(_NAMES, " ", text.rpartition("=")[2]) for text in texts)
    return any(name in right for right in rights)


def constant(text: str) -> float:
    """The value of a formula without variables."""
    used: dict[str, int] = {}
    line = _Line(1, text, 0, used, {})
    tree = line.whole()
    if used:
        line.refuse("a variable has no value here", text.find(next(iter(used))[0]))
    with np.errstate(all="ignore"):
        return float(value_of(tree, ()))


class _Line:
    def __init__(
        self, number: int, text: str, start: int, used: dict[str, int], named: dict[str, Definition]
    ) -> None:
        self._number, self._start, self._used, self._named = number, start, used, named
        self.uses_names = False
        if len(text) > MAX_LINE:
            self.refuse(f"it is longer than {MAX_LINE:,} characters", MAX_LINE)
        self._tokens = list(self._split(text.translate(_SAME)))[::-1]
        self._depth, self._in_bars = 0, False

    def whole(self) -> Node:
        tree = self._sum()
        if (token := self._next).kind != "end":
            hint = " Write decimals with a point, and one formula to a line" * (token.text == ",")
            self.refuse(f"{token.text!r} is not expected here{'.' * bool(hint)}{hint}", token.at)
        return tree

    def refuse(self, cause: str, at: int, unknown: str = "") -> NoReturn:
        raise FormulaError(
            f"Formula {self._number}, character {at + 1}: {cause}.", self._start + at, unknown
        )

    def _split(self, text: str) -> Iterator[Token]:
        at = title.end() if (title := _TITLE.match(text)) else 0
        while at < len(text):
            found = _TOKEN.match(text, at)
            name = max((n for n in self._named if text.startswith(n, at)), key=len, default="")
            if len(name) > len(found[0] if found else ""):
                yield Token("constant", name, at)
                at += len(name)
                continue
            if found is None or found.lastgroup is None:
                self._refuse_unknown(text, at)
            if found.lastgroup != "space":
                yield Token(found.lastgroup, "^" if found[0] == "**" else found[0], at)
            at = found.end()
        yield Token("end", "", len(text.rstrip()))

    def _refuse_unknown(self, text: str, at: int) -> NoReturn:
        word = next(
            (w for w in re.finditer(rf"{_NAME}|_\w*", text) if w.start() <= at < w.end()), None
        )
        if word is None:
            self.refuse(f"{text[at]!r} has no meaning in a formula", at)
        # In "kx" or "k sin x" the unknown is k, but "rate" is one name, and "sqr(" a function.
        known = "|".join([_NAMES, *map(re.escape, self._named), r"pi|x_?[0-9]+|[xyz]"])
        letter = re.fullmatch(rf"(?:{known})*?([^\W\d_](?:_?[0-9]+)?)(?:{known})*", word[0])
        is_no_name = text[word.end() :].startswith("(") or word[0][0] == "_"
        name = letter[1] if letter else "" if is_no_name else word[0]
        hint = f", or give it a value in a line such as {name[:20]} = 1" * bool(name)
        cause = f"{(name or word[0])[:20]!r} is not known. Use x, y and z, or x1, x2, …{hint}"
        self.refuse(cause, word.start() + (letter.start(1) if letter else 0), name)

    @property
    def _next(self) -> Token:
        return self._tokens[-1]

    def _takes(self, *signs: str) -> str:
        return self._tokens.pop().text if self._next.text in signs else ""

    def _deeper(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self.refuse(f"it is nested more than {MAX_DEPTH} deep", self._next.at)

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self._takes("+", "-"):
            terms.append(self._product() if sign == "+" else Node("-", (self._product(),)))
        return _joined("+", terms)

    def _product(self) -> Node:
        depth, factors = self._depth, [self._signed()]
        while True:
            if sign := self._takes("*", "/"):
                factors.append(self._signed())
            elif self._starts_factor():
                if self._next.kind == "number":
                    self.refuse("an operator is missing before this number", self._next.at)
                factors.append(self._power())
            else:
                self._depth = depth
                return _joined("*", factors)
            if sign == "/":
                self._deeper()
                factors = [Node("/", (_joined("*", factors[:-1]), factors[-1]))]

    def _starts_factor(self) -> bool:
        kind, text, _ = self._next
        opens = text in CLOSERS and not (text == "|" and self._in_bars)
        return opens or kind in ("number", "function", "constant", "variable")

    def _signed(self) -> Node:
        negative = False
        while sign := self._takes("+", "-"):
            negative ^= sign == "-"
        return Node("-", (self._power(),)) if negative else self._power()

    def _power(self) -> Node:
        self._deeper()
        base = self._atom()
        exponent = self._exponent()
        self._depth -= 1
        return base if exponent is None else Node("^", (base, exponent))

    def _exponent(self) -> Node | None:
        if self._next.kind == "raised":
            token = self._tokens.pop()
            return self._numeral(token._replace(text=token.text.translate(_RAISED)))
        return self._signed() if self._takes("^") else None

    def _atom(self) -> Node:
        kind, text, at = token = self._next
        if kind == "end":
            self.refuse("the formula ends too soon", at)
        self._tokens.pop()
        if kind == "number":
            return self._numeral(token)
        if kind == "constant":
            if text not in self._named:
                return Node("number", (), *CONSTANTS[text])
            self.uses_names = True
            return Node("number", (), self._named[text].value, latex_of_name(text))
        if kind == "variable":
            return self._variable(token)
        if kind == "function":
            return self._call(ALIASES.get(text, text), at)
        if text not in CLOSERS:
            self.refuse(f"{text!r} is not expected here", at)
        (inner,) = self._enclosed(token, several=False)
        return Node("abs", (inner,)) if text == "|" else inner

    def _enclosed(self, opener: Token, several: bool) -> list[Node]:
        outer, self._in_bars = self._in_bars, opener.text == "|"
        parts = [self._sum()]
        while several and self._takes(","):
            parts.append(self._sum())
        if not self._takes(CLOSERS[opener.text]):
            if self._next.kind == "end":
                self.refuse(f"this {opener.text!r} is never closed", opener.at)
            self.refuse(
                f"{CLOSERS[opener.text]!r} is expected, not {self._next.text!r}", self._next.at
            )
        self._in_bars = outer
        return parts

    def _call(self, name: str, at: int) -> Node:
        power = self._exponent()  # as in sin²x
        if power is not None and not (power.kind == "number" and power.number > 0):
            self.refuse(f"write a power of {name} after its brackets, or asin for an inverse", at)
        if self._next.text == "(":
            parts = self._enclosed(self._tokens.pop(), several=True)
        else:  # as in sin 2x
            factors = [self._signed()]
            while name != "sqrt" and self._next.kind in ("variable", "constant"):
                factors.append(self._power())
            parts = [_joined("*", factors)]
        if (name in UNARY) != (len(parts) == 1):
            self.refuse(
                f"{name} takes {'one value' if name in UNARY else 'two values or more'}", at
            )
        if name == "hypot":
            squares = [Node("^", (part, Node("number", (), 2.0, "2"))) for part in parts]
            name, parts = "sqrt", [_joined("+", squares)]
        call = Node(name, tuple(parts))
        return call if power is None else Node("^", (call, power))

    def _numeral(self, token: Token) -> Node:
        if not math.isfinite(value := float(token.text)):
            self.refuse("this number is too large", token.at)
        return Node("number", (), value, re.sub(r"[eE]\+?(.+)", r"\\cdot 10^{\1}", token.text))

    def _variable(self, token: Token) -> Node:
        name, digits = token.text, token.text[1:].lstrip("_")
        place = int(digits[:9]) - 1 if digits else "xyz".index(name)
        if not 0 <= place < MAX_VARIABLES:
            self.refuse(f"the variables are numbered from 1 to {MAX_VARIABLES}", token.at)
        if self._used and (next(iter(self._used)) in "xyz") == bool(digits):
            self.refuse("use x, y and z, or x1, x2, …, but not both. A square is x^2", token.at)
        self._used[name] = place
        return Node("variable", (), place, f"x_{{{place + 1}}}" if digits else name)


def _joined(kind: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(kind, tuple(parts))
