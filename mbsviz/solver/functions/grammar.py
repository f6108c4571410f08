"""One formula's tokens as a tree. Where brackets are missing, it says how it has read them."""

import math
import re
from collections.abc import Mapping

from mbsviz.solver.functions.latex import latex_of_name
from mbsviz.solver.functions.lines import FormulaLine
from mbsviz.solver.functions.spelling import ALIASES
from mbsviz.solver.functions.tokens import Token
from mbsviz.solver.functions.tree import UNARY, Node

MAX_DEPTH, MAX_VARIABLES = 30, 50
CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SYMBOLS = ("variable", "constant", "name")
_ONE, _TWO = Node("number", (), 1.0, "1"), Node("number", (), 2.0, "2")


class Grammar:
    """`used` gathers the variables that are met, with their places."""

    def __init__(
        self,
        line: FormulaLine,
        tokens: list[Token],
        used: dict[str, int],
        named: Mapping[str, float],
    ) -> None:
        self._line, self._used, self._named = line, used, named
        self._tokens, self._count, self._depth, self._in_bars = tokens, 0, 0, False

    def whole(self) -> Node:
        tree = self._sum()
        if (token := self._next).kind != "end":
            hint = (
                " Write decimals with a point, and one formula to a line"
                if token.text == ","
                else ""
            )
            self._line.refuse(
                f"{token.text!r} is not expected here{'.' if hint else ''}{hint}", token.at
            )
        return tree

    @property
    def _next(self) -> Token:
        return self._tokens[self._count]

    @property
    def _last(self) -> Token:
        return self._tokens[self._count - 1]

    def _pop(self) -> Token:
        self._count += 1
        return self._last

    def _takes(self, *signs: str) -> str:
        return self._pop().text if self._next.text in signs else ""

    def _text(self, first: int, last: int | None = None) -> str:
        """From the token `first` up to the token `last`, or up to here."""
        end = self._tokens[(self._count if last is None else last) - 1].end
        return self._line.body.text[self._tokens[first].at : end]

    def _say(self, kind: str, first: int, reading: str) -> None:
        self._line.say(kind, f"{self._text(first)} is read as {reading}")

    def _deeper(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self._line.refuse(f"it is nested more than {MAX_DEPTH} deep", self._next.at)

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self._takes("+", "-"):
            terms.append(self._product() if sign == "+" else Node("-", (self._product(),)))
        return _joined("+", terms)

    def _product(self) -> Node:
        depth, first, sign = self._depth, self._count, ""
        latest, factors = first, [self._signed()]
        while True:
            before, middle, previous = sign, self._count, factors[-1]
            if sign := self._takes("*", "/"):
                factors.append(self._signed())
            elif self._starts_factor():
                if self._next.kind == "number":
                    self._line.refuse("an operator is missing before this number", self._next.at)
                factors.append(self._power())
            else:
                self._depth = depth
                return _joined("*", factors)
            if kind := self._doubt(previous, self._tokens[latest : middle + 1], before):
                start, after = first if before == "/" else latest, middle + bool(sign)
                reading = f"({self._text(start, middle)}){sign or '*'}{self._text(after)}"
                self._say(kind, start, reading)
            elif not sign and re.fullmatch(r"\d+ ?\\frac ?(\{\d+\}){2}", self._text(latest)):
                self._say("mixed", latest, "a product, not as a mixed number")
            latest = middle + bool(sign)
            if sign == "/":
                self._deeper()
                factors = [Node("/", (_joined("*", factors[:-1]), factors[-1]))]

    @staticmethod
    def _doubt(factor: Node, tokens: list[Token], before: str) -> str:
        """Whether the writer may have meant the last of these tokens to belong to the factor."""
        last, following = tokens[-2:]
        is_beside, touches = following.text not in ("*", "/"), last.end == following.at
        if before == "/" and is_beside:  # 1/2x, but not 1/2 x
            is_fraction = factor.parts[0].kind == last.kind == "number" and len(tokens) == 2
            return "" if is_fraction and not touches else "quotient"
        while factor.kind == "-":
            factor = factor.parts[0]
        if factor.kind != "^" or last.kind not in ("number", *_SYMBOLS):
            return ""
        base, exponent = factor.parts
        is_exponential = base.kind == "number" and (base.text == "e" or base.text[0].isdigit())
        if following.text == "/":  # x^1/2 and e^-x^2/2, but not x^2/2
            return "power" if exponent == _ONE or (is_exponential and exponent.kind == "-") else ""
        carries_on = following.kind in _SYMBOLS or last.kind != "variable"
        return "power" if is_exponential and is_beside and touches and carries_on else ""  # e^2x

    def _starts_factor(self) -> bool:
        kind, text, *_ = self._next
        opens = text in CLOSERS and not (text == "|" and self._in_bars)
        return opens or kind in ("number", "function", "layout", *_SYMBOLS)

    def _signed(self) -> Node:
        negative = False
        while sign := self._takes("+", "-"):
            negative ^= sign == "-"
        return Node("-", (self._power(),)) if negative else self._power()

    def _power(self) -> Node:
        self._deeper()
        first, base = self._count, self._atom()
        middle, exponent = self._count, self._exponent()
        self._depth -= 1
        if exponent is None:
            return base
        # MATLAB and Excel take x^2^3 from the left.
        is_tower = exponent.kind == "^" and self._tokens[middle + 1].kind == "number"
        if is_tower and self._text(middle, middle + 1) == "^":
            self._say("tower", first, f"{self._text(first, middle)}^({self._text(middle + 1)})")
        return Node("^", (base, exponent))

    def _exponent(self) -> Node | None:
        if self._next.kind == "raised":
            token = self._pop()
            return self._numeral(token._replace(text=token.text.translate(_RAISED)))
        return self._signed() if self._takes("^") else None

    def _atom(self) -> Node:
        kind, text, at, _ = token = self._next
        if kind == "end":
            self._line.refuse("the formula ends too soon", at)
        self._pop()
        if kind == "number":
            return self._numeral(token)
        if kind == "constant":
            return Node("number", (), *((math.e, "e") if text in "eE" else (math.pi, r"\pi")))
        if kind == "name":
            return Node("number", (), self._named[text], latex_of_name(text))
        if kind == "variable":
            return self._variable(token)
        if kind == "function":
            return self._call(ALIASES.get(text.lower(), text.lower()), at)
        if kind == "layout":
            self._deeper()
            a, b = self._atom(), self._atom()
            self._depth -= 1
            return Node("/", (a, b)) if text == r"\frac" else Node("^", (b, Node("/", (_ONE, a))))
        if text not in CLOSERS:
            self._line.refuse(f"{text!r} is not expected here", at)
        (inner,) = self._enclosed(token, several=False)
        return Node("abs", (inner,)) if text == "|" else inner

    def _enclosed(self, opener: Token, several: bool) -> list[Node]:
        outer, self._in_bars = self._in_bars, opener.text == "|"
        parts = [self._sum()]
        while several and self._takes(","):
            parts.append(self._sum())
        if not self._takes(CLOSERS[opener.text]):
            if self._next.kind == "end":
                self._line.refuse(f"this {opener.text!r} is never closed", opener.at)
            self._line.refuse(
                f"{CLOSERS[opener.text]!r} is expected, not {self._next.text!r}", self._next.at
            )
        self._in_bars = outer
        return parts

    def _call(self, name: str, at: int) -> Node:
        first, power = self._count - 1, self._exponent()  # as in sin²x
        if power is not None and not (power.kind == "number" and power.number > 0):
            self._line.refuse(
                f"write a power of {name} after its brackets, or asin for an inverse", at
            )
        if name in ("max", "min") and self._holds_list():
            self._pop()
            parts = self._enclosed(self._pop(), several=True)
            self._pop()
        elif self._next.text in ("(", "[", "{"):
            parts = self._enclosed(self._pop(), several=True)
            if self._last.text == "}" and self._next.text == "^" and name not in ("sqrt", "cbrt"):
                self._line.say("bare", f"{self._text(first)}^… is read as ({self._text(first)})^…")
        else:
            parts = [self._bare_argument(name, first)]
        wanted = 1 if name in UNARY or name == "square" else 2
        if len(parts) != wanted and (len(parts) == 1 or name not in ("max", "min", "hypot")):
            count = (
                "one value" if wanted == 1 else "two values" + (" or more" if name != "pow" else "")
            )
            self._line.refuse(f"{name} takes {count}", at)
        if name == "hypot":
            name, parts = "sqrt", [_joined("+", [Node("^", (part, _TWO)) for part in parts])]
        elif name in ("pow", "square"):
            name, parts = "^", [*parts, _TWO][:2]
        call = Node(name, tuple(parts))
        return call if power is None else Node("^", (call, power))

    def _holds_list(self) -> bool:
        """As in max([a, b]), and not in max([a + b] c, d)."""
        texts, depth = [token.text for token in self._tokens[self._count :]], 0
        for k, text in enumerate(texts[1:] if texts[:2] == ["(", "["] else [], start=1):
            if not (depth := depth + (text == "[") - (text == "]")):
                return texts[k + 1] == ")"
        return False

    def _bare_argument(self, name: str, first: int) -> Node:
        """As in sin 2x. A root takes one factor only."""
        is_root, middle = self._tokens[first].text in ("sqrt", "√", "∛"), self._count
        factors = [self._signed()]
        while not is_root and self._next.kind in (*_SYMBOLS, "layout"):
            factors.append(self._power())
        is_number = factors[-1].kind == "number"
        may_go_on = self._starts_factor() and (self._next.kind != "function" or is_number)
        if (
            any(factor.kind == "^" for factor in factors)
            or any(factor.kind == "variable" for factor in factors[:-1])
            or (name in ("log2", "log10") and self._tokens[first].end == self._tokens[middle].at)
            or may_go_on
            or (self._next.text == "/" and not (is_root and is_number))
            or (self._next.text == "*" and is_number and not is_root)
        ):
            more = "…" if may_go_on or self._next.text in ("*", "/") else ""
            reading = f"{self._text(first, middle)}({self._text(middle)})"
            self._line.say("bare", f"{self._text(first)}{more} is read as {reading}{more}")
        return _joined("*", factors)

    def _numeral(self, token: Token) -> Node:
        if not math.isfinite(value := float(token.text)):
            self._line.refuse("this number is too large", token.at)
        return Node("number", (), value, re.sub(r"[eE]\+?(.+)", r"\\cdot 10^{\1}", token.text))

    def _variable(self, token: Token) -> Node:
        name, digits = token.text.lower(), token.text[1:].lstrip("_")
        place = int(digits[:9]) - 1 if digits else "xyz".index(name)
        if not 0 <= place < MAX_VARIABLES:
            self._line.refuse(f"the variables are numbered from 1 to {MAX_VARIABLES}", token.at)
        if self._used and (next(iter(self._used)) in "xyz") == bool(digits):
            self._line.refuse(
                "use x, y and z, or x1, x2, …, but not both. A square is x^2", token.at
            )
        self._used[name] = place
        return Node("variable", (), place, f"x_{{{place + 1}}}" if digits else name)


def _joined(kind: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(kind, tuple(parts))
