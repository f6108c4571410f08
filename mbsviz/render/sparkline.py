"""A small curve with no axes, on a scale of its own."""

import numpy as np

from mbsviz.model.chart import Curve
from mbsviz.render.axes import drawn_points
from mbsviz.render.pens.pen import Pen

MARGIN = 2.5
WIDE_RANGE = 1000  # of positive values, from which on the scale is logarithmic


def draw_sparkline(pen: Pen, curve: Curve, length: int, step: int) -> None:
    """The steps from 1 to `length` run along a log axis, since most happens early."""
    width, height = pen.bounds.width() - 2 * MARGIN, pen.bounds.height() - 2 * MARGIN
    decades = np.log10(max(2, length))
    x, y = drawn_points(curve, (0, decades), True, int(width / 2))
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if not len(y):
        return
    if y.min() > 0 and y.max() > WIDE_RANGE * y.min():
        y = np.log(y)
    shares = (y - y.min()) / np.ptp(y) if np.ptp(y) > 1e-6 * np.abs(y).max() else 0.5 + 0 * y
    xy = MARGIN + np.c_[width * np.log10(x) / decades, height * (1 - shares)]
    playhead = MARGIN + width * np.log10(min(step, length)) / decades
    pen.stroke("path", 1, 0.5).line(np.array([[playhead, 0], [playhead, height + 2 * MARGIN]]))
    if curve.style == "crosses":
        pen.dots(xy, curve.colour, 2)
    else:
        pen.stroke(curve.colour, 1.2).line(xy)
