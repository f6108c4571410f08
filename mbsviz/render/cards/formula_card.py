"""The functions as they were understood, typeset on a card."""

import textwrap
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.wording import number, shortened
from mbsviz.render.cards.corners import Card
from mbsviz.render.pens.pen import Pen, type_pixels
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.functions.latex import latex_of

MOST_LINES = 7
LONGEST = 90  # characters; a longer formula is cut short, and not typeset
FINE = 100  # the size of type at which outlines are made into polygons


class FormulaRow(NamedTuple):
    width: float
    height: float
    glyphs: list[list[Array]]  # the rings of each, from the row's top left
    text: str = ""  # in their place


@lru_cache(maxsize=64)
def _typeset(latex: str, pixels: int, widest: float) -> FormulaRow | None:
    from mbsviz.render.typeset.formula import fitted  # slow to import

    with suppress(InputError):
        (formula,) = fitted(latex, True, FINE, {"": "black"})
        if (scale := min(pixels / FINE, widest / formula.width)) > 0.7 * pixels / FINE:
            glyphs = [
                [
                    scale * np.array([(p.x(), p.y() + formula.ascent) for p in ring.toList()])
                    for ring in path.toSubpathPolygons()
                ]
                for path, _ in formula.outlines
            ]
            return FormulaRow(
                scale * formula.width, scale * (formula.ascent + formula.descent), glyphs
            )
    return None


def formula_card(pen: Pen, subject: FunctionSet, room: float, is_keyed: bool = True) -> Card | None:
    """`is_keyed` gives each a dot of its own colour."""
    source, size, rows = subject.source, pen.size, []
    if not isinstance(source, Formulas):
        return None
    indent, widest = 48 * size, max(room, 230 * size) - 56 * size
    for tree, line in list(zip(source.trees, source.lines, strict=True))[:MOST_LINES]:
        text = shortened(line, int(widest / pen.width_of("n")))
        row = len(line) <= LONGEST and _typeset(latex_of(tree), type_pixels(1.1 * size), widest)
        rows.append(row or FormulaRow(pen.width_of(text), 18 * size, [], text))
    steps, more = [max(row.height, 18 * size) + 3 * size for row in rows], source.n - len(rows)
    named = [f"{shortened(name, 12)} = {number(d.value)}" for name, d in source.definitions.items()]
    notes = [f"and {more:,} more"] if more else []
    notes += textwrap.wrap(",  ".join(n.replace(" ", "\xa0") for n in named), 34, max_lines=3)

    def draw(rect: QRectF) -> None:
        pen.card(rect, 0.94)
        x, y = rect.left(), rect.top() + 5 * size
        for k, (row, step) in enumerate(zip(rows, steps, strict=True)):
            middle = y + step / 2
            if is_keyed:
                pen.fill(pen.theme.facet(k)).dot(np.array([x + 11 * size, middle]), 4)
            pen.text(x + 20 * size, middle, f"{subject.label(k)} =", "muted")
            pen.text(x + indent, middle, row.text)
            corner = np.array([x + indent, middle - row.height / 2])
            pen.fill("text")
            for rings in row.glyphs:
                pen.shape([ring + corner for ring in rings])
            y += step
        for k, note in enumerate(notes):
            pen.text(x + 20 * size, y + (9 + 18 * k) * size, note, "muted")

    widths = [indent + row.width for row in rows] + [20 * size + pen.width_of(n) for n in notes]
    width = max(widths) + 9 * size
    return Card(width, sum(steps) + (10 + 18 * len(notes)) * size, draw)
