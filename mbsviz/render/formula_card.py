"""The functions as they were understood, typeset on a card."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from mbsviz.model.data.functions import FunctionCloud
from mbsviz.model.wording import shortened
from mbsviz.render.corners import Card
from mbsviz.render.pen import Pen, type_pixels
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.functions.latex import latex_of

MOST_LINES = 7
LONGEST = 90  # characters; a longer formula is cut short, and not typeset


@lru_cache(maxsize=64)
def _typeset(latex: str, pixels: int, colour: str, ratio: float) -> QImage | None:
    from mbsviz.render.formulas import formula_image  # slow to import

    with suppress(InputError):
        return formula_image(latex, pixels, colour, ratio, inline=True)
    return None


def formula_card(pen: Pen, cloud: FunctionCloud, room: float) -> Card | None:
    source, size = cloud.source, pen.size
    if not isinstance(source, Formulas):
        return None
    indent, widest = 48 * size, max(room, 230 * size) - 56 * size
    rows: list[tuple[QImage | str, float, float]] = []
    for tree, line in list(zip(source.trees, source.lines, strict=True))[:MOST_LINES]:
        image = (
            _typeset(latex_of(tree), type_pixels(1.1 * size), pen.theme.text, 2 * pen.ratio)
            if len(line) <= LONGEST
            else None
        )
        shrink = 1.0 if image is None else min(1.0, widest / image.deviceIndependentSize().width())
        if image is None or shrink < 0.7:
            text = shortened(line, int(widest / pen.width_of("n")))
            rows.append((text, pen.width_of(text), 18 * size))
        else:
            own = image.deviceIndependentSize() * shrink
            rows.append((image, own.width(), own.height()))
    heights = [max(height, 18 * size) + 3 * size for _, _, height in rows]
    more = source.n - len(rows)

    def draw(rect: QRectF) -> None:
        pen.card(rect, 0.94)
        x, y = rect.left(), rect.top() + 5 * size
        for k, ((content, width, height), step) in enumerate(zip(rows, heights, strict=True)):
            middle = y + step / 2
            pen.fill(pen.theme.facet(k)).dot(np.array([x + 11 * size, middle]), 4)
            pen.text(x + 20 * size, middle, f"{cloud.label(k)} =", "muted")
            if isinstance(content, str):
                pen.text(x + indent, middle, content)
            else:
                pen.image(QRectF(x + indent, middle - height / 2, width, height), content, True)
            y += step
        if more:
            pen.text(x + 20 * size, y + 9 * size, f"and {more:,} more", "muted")

    width = indent + max(width for _, width, _ in rows) + 9 * size
    return Card(width, sum(heights) + (10 + 18 * (more > 0)) * size, draw)
