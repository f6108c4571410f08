"""Rewrites MATLAB, numpy, LaTeX and Unicode in one plain spelling, keeping each character's place.

What is not recognised is left as it is, so that it is refused where it stands.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from mbsviz.solver.functions.tree import UNARY

ALIASES = {
    **{"ln": "log", "√": "sqrt", "∛": "cbrt", "fabs": "abs", "absolute": "abs", "power": "pow"},
    **{"arcsin": "asin", "arccos": "acos", "arctan": "atan", "maximum": "max", "minimum": "min"},
}
FUNCTIONS = "|".join(
    sorted([*UNARY, *ALIASES, "max", "min", "hypot", "pow", "square"], key=len, reverse=True)
)
NAME = r"[^\W\d_]+(?:_?[0-9]+|_[^\W\d_]+)?"
PYTHON = re.compile(r"\*\*|(?:np|numpy|math)\.|lambda \w+:|return")

_SAME = {
    **dict(zip("−–—‐‑‒×·⋅∗∙÷∕⁄∣ˆ≔µϵϕ", "------*****///|^=μεφ", strict=True)),
    **dict.fromkeys("\u200b\u2060\u2061\ufeff\xad", ""),  # invisible
    "\u2062": " ",  # the invisible sign of a product
}
_STYLED = "[\U0001d400-\U0001d7ff\uff01-\uff5eℎℯⅇ₀-₉ﬀ-ﬄ]"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_COMMANDS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["frac", "dfrac", "tfrac", "cfrac"], r"\frac "),
    **dict.fromkeys(["displaystyle", "textstyle", "nonumber", "notag"], " "),
    **dict.fromkeys(["quad", "qquad"], "&"),
    **dict.fromkeys(["coloneqq", "triangleq"], "="),
    **{"div": "/", "vert": "|", "lbrace": "{", "rbrace": "}", "lbrack": "[", "rbrack": "]"},
    **{"mapsto": "↦", "lambda": "λ", "Lambda": "Λ"},  # Unicode spells it "lamda"
}
_SIZE = r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z]) ?"
_TABLE = r"\{(?:[pbB]?matrix|cases|array)\}"

Change = str | Callable[[re.Match[str]], str]


@dataclass(frozen=True)
class Spelled:
    """A text, and for each of its characters the span of the typed text that it stands for."""

    text: str
    spans: list[tuple[int, int]]

    @classmethod
    def typed(cls, text: str) -> "Spelled":
        return cls(text, [(k, k + 1) for k in range(len(text))])

    def part(self, first: int, last: int | None = None) -> "Spelled":
        return Spelled(self.text[first:last], self.spans[first:last])

    def stripped(self, marks: str = " ") -> "Spelled":
        return self.part(
            len(self.text) - len(self.text.lstrip(marks)), len(self.text.rstrip(marks))
        )

    def changed(self, pattern: str, change: Change) -> "Spelled":
        """As `re.sub`. The new characters all stand for the whole match."""
        texts, spans, done = [], [], 0
        for found in re.finditer(pattern, self.text):
            new = found.expand(change) if isinstance(change, str) else change(found)
            if new != found[0]:
                first, last = found.span()
                texts += [self.text[done:first], new]
                spans += self.spans[done:first]
                spans += [(self.spans[first][0], self.spans[last - 1][1])] * len(new)
                done = last
        return Spelled("".join(texts) + self.text[done:], spans + self.spans[done:])


def without_comments(typed: Spelled) -> Spelled:
    """A % that may be a remainder or a percentage stays."""
    typed = typed.changed("[\r\x85\u2028\u2029]", "\n").changed("#.*", "")
    named = set(re.findall(r"(?<!\w)(\w+) *:?=", typed.text))
    known = re.compile(rf"(?i:{FUNCTIONS}|pi|np|math|[exyz]+)")

    def is_comment(before: str, after: str) -> bool:
        words = re.findall(r"[^\W\d]\w+", after)
        is_prose = any(
            w not in named and not known.fullmatch(w.rstrip("0123456789")) for w in words
        )
        is_between = before.rstrip()[-1:] in ("", ";", ",")
        return is_between or (is_prose and not before[-1].isdigit() and not PYTHON.search(before))

    lines = re.finditer(r"(?m)^([^%\n]*)%(.*)", typed.text)
    comments = {line.end(1) for line in lines if is_comment(line[1], line[2])}
    return typed.changed("%.*", lambda found: "" if found.start() in comments else found[0])


def plain(typed: Spelled) -> Spelled:
    for pattern, change in _CHANGES:
        typed = typed.changed(pattern, change)
    return typed


def _upright(found: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", found[0])


def _raised(found: re.Match[str]) -> str:
    return f"^({_upright(found)})" if re.search(f"[^{_RAISED}]", found[0]) else found[0]


def _word(found: re.Match[str], word: str) -> str:
    """Kept apart from the letters beside it, as in `a\\sin h`."""
    return (" " if found.string[found.start() - 1 : found.start()].isalpha() else "") + word + " "


def _command(found: re.Match[str]) -> str:
    if found[1] in _COMMANDS:
        return _COMMANDS[found[1]]
    if re.fullmatch(FUNCTIONS, found[1]):
        return _word(found, found[1])
    letter = found[1].removeprefix("var")
    try:
        return unicodedata.lookup(
            f"GREEK {'SMALL' if letter.islower() else 'CAPITAL'} LETTER {letter}"
        )
    except KeyError:
        return found[0]


# In this order. Spaces are single after each _SPACES, so no pattern has to search through a run.
_SPACES: list[tuple[str, Change]] = [(r"[^\S\n]+", " "), (r" ?\n[ \n]*", "\n")]
_CHANGES: list[tuple[str, Change]] = [
    # Unicode, as a PDF or an equation editor gives it.
    (r"(?<=\d)[𝑒ℯⅇ]", " e"),  # 2𝑒−1 is not 0.2
    (f"[{_RAISED}⁺⁽⁾ˣʸᶻ]+", _raised),
    (_STYLED, _upright),
    (r"(?<!\d)(?<!\d )[¼-¾⅐-⅞]", lambda found: f"({_upright(found)})"),
    (f"[{''.join(_SAME)}]", lambda found: _SAME[found[0]]),
    *_SPACES,
    # MATLAB, Python and Mathematica.
    (r"(?:\.\.\.|(?<!\\)\\)\n", " "),
    (r"(?m)(?:^|(?<=;)) ?(?:import [\w, ]+|from \w+ import [\w, *]+)", ""),
    (r"(?<![^\W\d])(?:np|numpy|jnp|[mM]ath|sympy|sp|torch)\.([a-zA-Z])", r"\1"),
    (r"\.([*/^])", r"\1"),
    (r"(?<=[xX])\[\[(\d+)\]\]", r"(\1)"),
    (r"(?<=[xX][(\[])(?::|\.\.\.) ?, ?", ""),
    # LaTeX.
    (r"(?<!\\)\\;", " "),
    (r"\\\\(?![a-z]{3}|pi|ln)(?:\[[\d.]+[a-z]{2}\])?|\$|(?<!\\)\\[][()]", ";"),
    (rf"\\begin{_TABLE}(?:\{{[lcr]+\}})?", "["),
    (rf"\\end{_TABLE}", "]"),
    (r"\\(?:begin|end)\{(?:equation|align|aligned|gather|gathered|split|eqnarray)\*?\}", ";"),
    (r"\\(?:label|tag)\{[^{}]*\}|\\[,:! ]|\\(?:left|right)\.", " "),
    (rf"\\left ?(?:\||\\l?vert)|(?:{_SIZE})?\\lvert", lambda found: _word(found, "abs") + "("),
    (rf"\\right ?(?:\||\\r?vert)|(?:{_SIZE})?\\rvert", ")"),
    (rf"{_SIZE}(\\?[^\s\\])", r"\1"),
    (r"\\([{}])", r"\1"),
    (
        r"\\(?:math(?:rm|it|bf)|operatorname|text|boldsymbol|bm)\{ ?(\w+) ?\}",
        lambda f: _word(f, f[1]),
    ),
    (r"\\sqrt ?\[3\]", lambda found: _word(found, "cbrt")),
    (r"\\sqrt ?\[", r"\\root["),
    (r"\\sqrt ?(\w)", r"\\sqrt{\1}"),
    (r"\\([a-zA-Z]+)", _command),
    *_SPACES,
    (r"\\frac (\w) ?(\w)", r"\\frac{\1}{\2}"),
    (r"\{([^\W\d_])\}(?=_)", r"\1"),
    (r"(?<=[^\W\d_])(\^(?:\d|\{[^{}]*\}))(_(?:\d|\{\d+\}))", r"\2\1"),
    (r" (?=_)", ""),
    (r"_\{ ?(\w+) ?\}", r"_\1 "),
    (r"log_(2|10)(?!\d)", r"log\1 "),
    (r"& ?(:?=) ?&?|(:?=) ?&", r"\1\2"),
    *_SPACES,
]
