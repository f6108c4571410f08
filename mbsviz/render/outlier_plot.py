"""The small plot of the least radius against the number of points left out."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.analysis.outlier_curve import Level
from mbsviz.model.wording import number
from mbsviz.render.layers.outliers import INK
from mbsviz.render.pens.pen import Pen

MARGIN = 8  # so that a count lies under the slider's handle
STEEP = 4  # from this ratio of the radii on, the scale is logarithmic


def count_at(x: float, width: float, most: int) -> int:
    return min(most, max(0, round(most * (x - MARGIN) / (width - 2 * MARGIN))))


def _brief(radius: float) -> str:
    return f"{radius:,.0f}" if 100 <= radius < 1e6 else number(radius, 3)


def draw_levels(pen: Pen, levels: Sequence[Level], most: int, k: int, title: str) -> None:
    """Counts run from 0 to `most`, and a line marks k. Dots are filled where they are proven."""
    width, height = pen.bounds.width(), pen.bounds.height()
    pen.card(QRectF(0.5, 0.5, width - 1, height - 1), 1.0)
    x = MARGIN + (width - 2 * MARGIN) * np.array([k, *(level.k for level in levels)]) / most
    pen.stroke(INK, 1.4, 0.7).line(np.array([[x[0], 1], [x[0], height - 1]]))
    if not levels:
        return
    radii = np.array([level.radius for level in levels])
    high, low = float(radii.max()), float(radii.min())
    is_log = high > STEEP * low > 0
    heights = np.log(radii / low) / math.log(high / low) if is_log else radii - low
    seen = np.c_[x[1:], height - MARGIN - (height - 2 * MARGIN) * heights / (heights.max() or 1)]
    pen.stroke("sphere", 1.3).line(seen)
    for at, level in zip(seen, levels, strict=True):
        pen.stroke("sphere", 1).fill("sphere" if level.is_proven else "canvas", outlined=True)
        pen.dot(at, 1.6 if level.is_proven else 2.2)
    lines = [f"{title} {_brief(high)} to {_brief(low)}"]
    lines.append("all proven" if all(level.is_proven for level in levels) else "○ not proven")
    lines[1] += ", log scale" if is_log else ""
    for row, line in enumerate(lines):
        pen.text(width - 7, (11 + 13 * row) * pen.size, line, "muted", 1.0, 0.9, backed=True)
