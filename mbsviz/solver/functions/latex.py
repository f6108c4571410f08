"""A formula's tree as LaTeX, which shows how it was understood."""

import re

from mbsviz.solver.functions.tree import Node

SUM, SIGNED, PRODUCT, POWER, ATOM = range(5)
NAMES = {
    "log": r"\ln",
    "log2": r"\log_2",
    "log10": r"\log_{10}",
    "asin": r"\arcsin",
    "acos": r"\arccos",
    "atan": r"\arctan",
}


def latex_of_name(name: str) -> str:
    """A named number's name, with its digits, or what follows an underscore, as a subscript."""
    stem, index = re.split(r"_|(?=[0-9])|$", name, maxsplit=1)
    return (stem if len(stem) == 1 else rf"\mathrm{{{stem}}}") + (f"_{{{index}}}" if index else "")


def latex_of(node: Node, least: int = SUM) -> str:
    """The formula as LaTeX, in brackets if it binds less tightly than `least`."""
    text, strength = _set(node)
    return text if strength >= least else f"({text})"


def _set(node: Node) -> tuple[str, int]:
    kind, parts = node.kind, node.parts
    if not parts:
        return node.text, SIGNED if node.text[
            0
        ] == "-" else PRODUCT if r"\cdot" in node.text else ATOM
    if kind == "+":
        rest = [latex_of(part, SIGNED) for part in parts[1:]]
        return " ".join(
            [latex_of(parts[0], SIGNED), *(t if t[0] == "-" else f"+ {t}" for t in rest)]
        ), SUM
    if kind == "-":
        return f"- {latex_of(parts[0], PRODUCT)}", SIGNED
    if kind == "*":
        rest = [latex_of(part, PRODUCT) for part in parts[1:]]
        dotted = (
            rf"\cdot {t}" if t.lstrip("{")[0] in ".0123456789" or t.startswith(r"\frac") else t
            for t in rest
        )
        return " ".join([latex_of(parts[0], SIGNED), *dotted]), SIGNED if parts[
            0
        ].kind == "-" else PRODUCT
    if kind == "/":
        return rf"\frac{{{latex_of(parts[0])}}}{{{latex_of(parts[1])}}}", PRODUCT
    if kind == "^":
        return f"{{{latex_of(parts[0], ATOM)}}}^{{{latex_of(parts[1])}}}", POWER
    inner = ", ".join(map(latex_of, parts))
    if kind in ("sqrt", "cbrt"):
        return rf"\sqrt{'[3]' if kind == 'cbrt' else ''}{{{inner}}}", POWER
    if kind == "abs":
        return f"|{inner}|", ATOM
    return NAMES.get(kind, f"\\{kind}") + f"({inner})", ATOM
