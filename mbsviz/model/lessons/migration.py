"""Rewrites the tables of an older lesson, so that nothing else needs to know of versions."""

import re
from collections.abc import Callable
from typing import Any

from mbsviz.model.analysis.live_numbers import LIVE_NUMBER
from mbsviz.model.wording import FORMULA, LOOSE, NO_MARKUP, with_dollars

VERSION = 4
FormulaTest = Callable[[str, bool], bool]  # is given LaTeX, and whether it is inline
LONGEST_TESTED = 6_000  # characters on a page; past this, pasted LaTeX has always stayed text
OLDER_PROSE = ("text", "ask", "answer", "watch", "try")
# What later versions made into markup, and how it is kept as the text that it was.
SINCE_VERSION_2 = {
    r"(?<!\*)\*(?!\*)": r"\\*",
    r"\*\*(?=\*)": rf"\g<0>{NO_MARKUP}",
    r"(?m)^(?=[ \t]*(?:-|\d{1,3}\.) )": NO_MARKUP,
    r"\{(?=\{)": rf"\g<0>{NO_MARKUP}",
}
SINCE_VERSION_3 = {r"\\(?=[(\[]|(?:begin|emph|textit|textbf)\{)": rf"\g<0>{NO_MARKUP}"}


def upgrade_of(table: dict[str, Any], version: int, can_be_set: FormulaTest) -> dict[str, Any]:
    """The keys to change in a [[step]] or in [scene], for it to mean now what it meant then."""
    if version >= 3:  # version 4 only adds keys
        return {}
    texts = {key: table[key] for key in OLDER_PROSE if isinstance(table.get(key), str)}
    is_short = sum(map(len, texts.values())) <= LONGEST_TESTED

    def is_formula(latex: str, inline: bool) -> bool:
        has_number = any(len(found[1]) > 1 for found in LIVE_NUMBER.finditer(latex))
        return is_short and not (version == 2 and has_number) and can_be_set(latex, inline)

    changes: dict[str, Any] = {}
    for key, text in texts.items():
        changes[key] = _escaped(with_dollars(text, is_formula), SINCE_VERSION_3)
        if version == 1:
            changes[key] = _loosened(_escaped(changes[key], SINCE_VERSION_2), can_be_set)
    if version == 1:
        hidden = table.get("hide")
        if isinstance(hidden, list) and "legend" in hidden:  # the colour bar was a part of it
            changes["hide"] = [*hidden, "colour_bar"]
        if "title" in table:
            changes["fit"] = "last"
    return {key: value for key, value in changes.items() if value != table.get(key)}


def _escaped(text: str, replacements: dict[str, str]) -> str:
    """With these replacements made outside its formulas."""
    for pattern, replacement in replacements.items():
        formulas = [found.span() for found in FORMULA.finditer(text)]
        inside = {at for start, end in formulas for at in range(start + 1, end)}

        def replaced(found: re.Match[str], new: str = replacement, kept: set[int] = inside) -> str:
            return found[0] if found.start() in kept else found.expand(new)

        text = re.sub(pattern, replaced, text)
    return text


def _loosened(text: str, can_be_set: FormulaTest) -> str:
    """Version 1 took whatever ziamath could set. A formula that needs it now says so."""

    def marked(found: re.Match[str]) -> str:
        latex, mark = found[1] or found[2], "$$" if found[1] else "$"
        return found[0] if can_be_set(latex, mark == "$") else f"{mark}{LOOSE}{latex}{mark}"

    return FORMULA.sub(marked, text)
