"""A formula's numbers, names and signs, and which variable x(1) or x[0] is."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple, NoReturn

from mbsviz.solver.functions.lines import FormulaLine
from mbsviz.solver.functions.spelling import FUNCTIONS

MAX_LINE = 1_000
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    rf"|(?P<function>(?ai:{FUNCTIONS}))|(?P<constant>(?ai:pi)(?:\(\))?|π|e|E(?=\^\D))"
    r"|(?P<variable>[xX]_?[0-9]+|[xyzXYZ])|(?P<layout>\\frac|\\root)"
    r"|(?P<sign>\*\*|[-+*/^,|()\[\]{}])"
    # Within brackets a formula may carry on in the next line, but not as a product.
    r"|(?P<space> |(?<=[-+*/,(\[{])\n|\n(?=[-+*/,)\]}]))"
)
_WORD = re.compile(r"(?:[Α-ω]|[^\W\d_Α-ω]+)(?:_?[0-9]+|_[^\W\d_]+)?|_\w*")
_CAUSES = {
    r"[=<>≤≥≠]|\\[lgn]eq?(?![a-z])": "equations and constraints are not solved. Write a function",
    "%": "there are no remainders or percentages. Start a comment with #",
    r"[;\n]": "a bracket is still open here",
    "&": "write one formula to a line, without conditions",
    r"‖|\\\||\\[lr]?Vert|['′ᵀ⊤@]|\\(?:sum|prod|top)|[∑∏]|(?:linalg\.)?norm\b|(?:sum|dot)\(": (
        "there are no vectors or sums. Write each term, with x1, x2, …"
    ),
    r"(?<=log)_": "for another base than e, 2 or 10, write log(x)/log(3)",
    r"(?<=min|max)_": "write only the functions, one to a line. Their maximum is minimised",
}


class Token(NamedTuple):
    kind: str
    text: str
    at: int
    end: int


def is_reserved(name: str) -> bool:
    """Whether a number cannot have this name. Another language's, such as E, is free."""
    is_foreign = name != name.lower() or name in ("power", "square", "maximum", "minimum")
    return not is_foreign and bool(_TOKEN.fullmatch(name))


def tokens_of(line: FormulaLine, named: Collection[str], titles: Collection[str]) -> list[Token]:
    if len(line.body.text) > MAX_LINE:
        line.refuse(f"it is longer than {MAX_LINE:,} characters", MAX_LINE)
    return list(_split(line, named, titles))


def _split(line: FormulaLine, named: Collection[str], titles: Collection[str]) -> Iterator[Token]:
    text, at, lengths = line.body.text, 0, sorted({len(name) for name in named}, reverse=True)
    while at < len(text):
        found = _TOKEN.match(text, at)
        name = next((text[at : at + n] for n in lengths if text[at : at + n] in named), "")
        if name and len(name) >= len(found[0] if found else ""):
            yield Token("name", name, at, at := at + len(name))
            continue
        if found is None or found.lastgroup is None:
            _refuse_unknown(line, at, named, titles)
        if found.lastgroup == "function" and (more := re.match(r"\d+\(", text[found.end() :])):
            line.refuse(f"{(found[0] + more[0][:-1])[:20]!r} is not known", at)  # atan2, sin2
        if found.lastgroup != "space":
            yield Token(found.lastgroup, "^" if found[0] == "**" else found[0], *found.span())
        at = found.end()
    yield Token("end", "", at, at)


def _refuse_unknown(
    line: FormulaLine, at: int, named: Collection[str], titles: Collection[str]
) -> NoReturn:
    text = line.body.text
    for pattern, cause in _CAUSES.items():
        if re.compile(pattern).match(text, at):
            line.refuse(cause, at)
    if command := re.match(r"\\[a-zA-Z]+", text[at:]):
        line.refuse(f"{command[0][:20]} is not known", at)
    word = next((w for w in _WORD.finditer(text) if w.start() <= at < w.end()), None)
    if word is None:
        line.refuse(f"{text[at]!r} has no meaning in a formula", at)
    # In "kx" or "k sin x" the unknown is k, but "rate" is one name, and "sqr(" a function.
    known = "|".join([FUNCTIONS, *map(re.escape, named), r"pi|x_?[0-9]+|[xyz]"])
    one_letter = rf"(?:{known})*?([^\W\d_](?:_?[0-9]+)?)(?:{known})*"
    letter = re.fullmatch(one_letter, word[0]) if len(word[0]) <= 14 else None  # it backtracks
    is_no_name = text[word.end() :].startswith(("(", "[")) or word[0][0] == "_"
    name = letter[1] if letter else "" if is_no_name else word[0]
    at = word.start() + (letter.start(1) if letter else 0)
    if name in titles:
        line.refuse(f"{name[:20]} is a function, and cannot be used in another. Write it out", at)
    hint = f", or give it a value in a line such as {name[:20]} = 1" if name else ""
    cause = f"{(name or word[0])[:20]!r} is not known. Use x, y and z, or x1, x2, …{hint}"
    line.refuse(cause, at, name)


class _Mention(NamedTuple):
    """A variable in a formula, with the whole number in brackets that may follow it."""

    line: FormulaLine
    token: Token
    letter: str
    number: int | None
    written: str


def with_indices(
    lines: list[FormulaLine], tokens: list[list[Token]], is_python: bool
) -> list[list[Token]]:
    """With x(1) and x[0] as the variable x1, unless the formulas also use x as a plain number."""
    mentions = [m for line, own in zip(lines, tokens, strict=True) for m in _mentions(line, own)]
    cases = {mention.token.text[0] for mention in mentions}
    for m in mentions:
        if m.token.text[0].isupper() and m.letter[0] in cases:
            m.line.say("capital", f"{m.token.text} is read as {m.letter}")
    if not (indexed := [m for m in mentions if m.number is not None]):
        return tokens
    first, others = indexed[0], [m for m in mentions if m.number is None]
    if len({m.letter[0] for m in mentions}) > 1 or any(len(m.letter) == 1 for m in others):
        product = f"{first.letter}*{first.number}"
        cause = "For coordinates, number every variable: x1, x2, …"
        first.line.say("index", f"{first.written} is read as the product {product}. {cause}")
        return tokens
    indices, is_square = {m.number for m in indexed}, first.written.endswith("]")
    shift = int(0 in indices or (is_square and is_python))
    for m in mentions if shift else ():
        if m.written[-1] != first.written[-1]:
            cause = f"{first.written} counts from 0. Write every variable in that way"
            m.line.refuse(cause, m.token.at)
    if 0 not in indices and is_square:
        reading = f"counting from {1 - shift}, as x{(first.number or 0) + shift}"
        first.line.say("index", f"{first.written} is read {reading}")
    elif len(indices) == 1 and not (shift or others) and (first.letter, first.number) != ("x", 1):
        first.line.say("index", f"{first.written} is read as x{first.number}, not as a product")
    numbers = {(m.line.number, m.token.at): (m.number or 0) + shift for m in indexed}
    return [list(_merged(line, own, numbers)) for line, own in zip(lines, tokens, strict=True)]


def _mentions(line: FormulaLine, tokens: list[Token]) -> Iterator[_Mention]:
    text = line.body.text
    for k, token in enumerate(tokens):
        if token.kind != "variable":
            continue
        letter, after = token.text.lower(), tokens[k + 1 : k + 5]
        shape = "".join(t.text if t.kind != "name" else "a" for t in after[:3])
        if len(letter) == 1 and re.fullmatch(r"\(\d{1,9}\)|\[\d{1,9}\]", shape):
            yield _Mention(line, token, letter, int(after[1].text), text[token.at : after[2].end])
            continue
        if len(letter) == 1 and re.fullmatch(r"\[-\d+|\(a\)|\[a\]", shape):
            written = text[token.at : after[3 if "-" in shape else 2].end]
            line.say("product", f"{written} is read as a product, not as a coordinate")
        yield _Mention(line, token, letter, None, token.text)


def _merged(
    line: FormulaLine, tokens: list[Token], numbers: dict[tuple[int, int], int]
) -> Iterator[Token]:
    rest = iter(tokens)
    for token in rest:
        if (number := numbers.get((line.number, token.at))) is not None:
            _, _, closer = next(rest), next(rest), next(rest)
            token = Token("variable", f"x{number}", token.at, closer.end)
        yield token
