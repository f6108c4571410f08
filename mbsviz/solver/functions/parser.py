"""Reads formulas as people write them. Nothing here is ever run as code."""

import re
from typing import NamedTuple

import numpy as np

from mbsviz.solver.functions.grammar import Grammar
from mbsviz.solver.functions.lines import TITLE, FormulaError, FormulaLine, lines_of
from mbsviz.solver.functions.spelling import FUNCTIONS, PYTHON, Spelled, plain, without_comments
from mbsviz.solver.functions.tokens import Token, is_reserved, tokens_of, with_indices
from mbsviz.solver.functions.tree import Node, value_of
from mbsviz.solver.limits import MAX_MAGNITUDE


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
    remarks: tuple[str, ...]  # on readings that may surprise


def parse(text: str) -> ParsedText:
    remarks: dict[str, str] = {}
    numbers, formulas = _sorted(lines_of(text, remarks))
    titles = {line.name for line in formulas if line.name}
    definitions = _definitions(numbers, titles)
    if not formulas:
        raise FormulaError("Type a formula, such as x^2 + y^2.", 0)
    named = {name: own.value for name, own in definitions.items()}
    bare = without_comments(Spelled.typed(text)).text
    is_python = bool(PYTHON.search(bare))
    is_latex = bool(re.search(r"[\\$]|[_^]\{", bare))
    tokens = [tokens_of(line, named, titles) for line in formulas]
    used: dict[str, int] = {}
    trees = []
    for line, own in zip(formulas, with_indices(formulas, tokens, is_python), strict=True):
        trees.append(Grammar(line, own, used, named).whole())
        _doubt_the_language(line, own, text, is_latex)
    if not used:
        raise FormulaError(
            "The formulas have no variable. Use x, y and z, or x1, x2, ….", formulas[0].span[0]
        )
    d = max(used.values()) + 1
    names = list("xyz"[:d]) if next(iter(used)) in "xyz" else [f"x{k + 1}" for k in range(d)]
    if skipped := [name for k, name in enumerate(names) if k not in used.values()]:
        some = ", ".join(skipped[:3]) + (", …" if skipped[3:] else "")
        remarks["skipped"] = (
            f"The formulas are read as functions of {d} variables, but none uses {some}."
        )
    typed = [" ".join(text[slice(*line.span)].split()) for line in formulas]
    return ParsedText(trees, typed, names, definitions, tuple(remarks.values()))


def constant(text: str) -> float:
    """The value of a formula without variables."""
    line = FormulaLine(1, 0, (0, len(text)), plain(Spelled.typed(text)), {})
    return _number(line, tokens_of(line, (), ()), {}, "a variable has no value here")


def _sorted(lines: list[FormulaLine]) -> tuple[list[FormulaLine], list[FormulaLine]]:
    """The lines that name numbers, and the formulas.

    `g = 9.8` is a constant function, unless another line uses g. So is `y = 2` beside `y = x`.
    """
    names = {line.name for line in lines if line.name}
    longest_first = sorted([*names, *FUNCTIONS.split("|")], key=len, reverse=True)
    word = re.compile("|".join([r"\\[a-z]+", *longest_first, "[xyzXYZ]"]))
    words = [set(word.findall(line.body.text)) for line in lines]
    used = set().union(*words)
    stems = set("fgh") | {
        line.name[:1] for line, own in zip(lines, words, strict=True) if own & set("xyzXYZ")
    }

    def is_formula(line: FormulaLine) -> bool:
        is_title = TITLE.fullmatch(line.name) and line.name[0] in stems and line.name not in used
        return bool(is_title or line.is_function or not line.name)

    return [line for line in lines if not is_formula(line)], list(filter(is_formula, lines))


def _definitions(lines: list[FormulaLine], titles: set[str]) -> dict[str, Definition]:
    """The named numbers, each from those above it."""
    definitions: dict[str, Definition] = {}
    for line in lines:
        name, named = line.name, {name: own.value for name, own in definitions.items()}
        if is_reserved(name) or name in definitions:
            line.refuse(f"{name!r} has a meaning already. Choose another name", None)
        tokens = tokens_of(line, named, titles)
        value = _number(
            line, tokens, named, f"{name} can only stand for a number, as in {name} = 2"
        )
        if not abs(value) <= MAX_MAGNITUDE:
            line.refuse(f"{name} is not a finite number, or is too large", 0)
        where = line.body.spans[0][0], line.body.spans[-1][1]
        definitions[name] = Definition(value, where, all(t.kind != "name" for t in tokens))
    return definitions


def _number(line: FormulaLine, tokens: list[Token], named: dict[str, float], cause: str) -> float:
    tree = Grammar(line, tokens, {}, named).whole()
    for token in tokens:
        if token.kind == "variable":
            line.refuse(cause, token.at)
    with np.errstate(all="ignore"):
        return float(value_of(tree, ()))


def _doubt_the_language(line: FormulaLine, tokens: list[Token], text: str, is_latex: bool) -> None:
    """Says what the program that the text may come from reads otherwise."""
    typed = text[slice(*line.span)]
    is_desmos = re.search(r"\\log(?![_\d])", typed) and r"\left(" in text
    if is_desmos or any(token.text == "LOG" for token in tokens):
        line.say("log", "log is read as the natural logarithm. For base 10, write log10")
    if is_latex and (found := re.search(r"\^(\d\d+)", typed)):
        line.say("digits", f"^{found[1]} is read as ^{{{found[1]}}}, though LaTeX raises one digit")
    if typed.startswith("=") and re.search(r"[=(] ?-(?:\w+|\([^()]*\))\^", typed):
        line.say("minus", "-x^2 is read as -(x^2), unlike in a spreadsheet")
