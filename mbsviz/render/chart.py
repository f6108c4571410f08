"""Draws a chart with any pen. The window's plots take all but their axes from here."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.analysis.charts import Chart, Curve
from mbsviz.model.view.camera import grid_step
from mbsviz.model.wording import coordinate
from mbsviz.render.cards.legend import power_of_ten
from mbsviz.render.layers.labels import Label, draw_labels
from mbsviz.render.pens.pen import SOLID, Pen, style_of
from mbsviz.solver.arrays import Array

LEGEND_ROW = 17
TYPE = 0.92  # of ticks and legends, against the usual
Span = tuple[float, float]  # on a log axis, of the exponents


class Spans(NamedTuple):
    x: Span
    y: Span

    @classmethod
    def of(cls, chart: Chart) -> "Spans":
        ys = [np.array(chart.y_range)] if chart.y_range else [curve.y for curve in chart.curves]
        return cls(_span([curve.x for curve in chart.curves], chart.log_x), _span(ys, chart.log_y))


def _span(arrays: Sequence[np.ndarray], log: bool) -> Span:
    values = _on_axis(np.concatenate([[np.nan], *arrays]), log)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    room = 0.02 * (high - low) or (0.5 if log or low == 0 else abs(low) / 2)
    return low - room, high + room


def _on_axis(values: np.ndarray, log: bool) -> Array:
    return np.log10(np.where(values > 0, values, np.nan)) if log else values.astype(float)


def _shares(values: np.ndarray, span: Span, log: bool) -> Array:
    return (_on_axis(values, log) - span[0]) / (span[1] - span[0])


def log_ticks(span: Span, most: float) -> list[float]:
    """Their exponents: whole ones alone, where there are enough of those."""
    (low, high), first, last = span, math.ceil(span[0]), math.floor(span[1])
    if last - first < 1:
        ticks = [p + math.log10(m) for p in range(first - 1, last + 1) for m in (1, 2, 5)]
        return [tick for tick in ticks if low <= tick <= high]
    every = max(1, math.ceil((high - low) / max(most, 0.1)))
    return [p for p in range(first, last + 1) if p % every == 0]


def log_label(exponent: float) -> str:
    is_power = exponent == round(exponent) and not -2 <= exponent <= 3
    return power_of_ten(round(exponent)) if is_power else f"{10.0**exponent:.4g}"


def _ticks(span: Span, log: bool, most: float, least_step: float = 0) -> dict[float, str]:
    """Their labels, by how far along the axis they are."""
    low, high = span
    if log:
        labels = {tick: log_label(tick) for tick in log_ticks(span, most)}
    else:
        step = max(least_step, grid_step((high - low) / max(most, 2)))
        ticks = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
        labels = {tick: coordinate(tick, step, 3) for tick in ticks}
    return {(tick - low) / (high - low): label for tick, label in labels.items()}


def draw_chart(pen: Pen, chart: Chart) -> QRectF:
    """With its legend and axes. Gives the rectangle that the curves are in."""
    size, spans, whole = pen.size, Spans.of(chart), pen.bounds
    pen.fill("canvas").rect(whole)
    places = legend_places(lambda text: pen.width_of(text, TYPE), size, chart, whole.width())
    draw_plot_legend(pen, places)
    top = (places[-1][1].bottom() if places else 0) + 24 * size
    ups = _ticks(spans.y, chart.log_y, (whole.height() - top - 38 * size) / (30 * size))
    left = max((pen.width_of(label, TYPE) for label in ups.values()), default=0) + 16 * size
    area = whole.adjusted(left, top, -18 * size, -38 * size)
    acrosses = _ticks(spans.x, chart.log_x, area.width() / (56 * size), chart.x_label == "step")
    corner = area.left(), area.bottom()
    pen.stroke("quiet").line(np.array([[left, top], corner, [area.right(), area.bottom()]]))
    for share, label in ups.items():
        y = area.bottom() - share * area.height()
        pen.stroke("quiet").line(np.array([[left - 4 * size, y], [left, y]]))
        pen.text(left - 7 * size, y, label, "muted", 1, TYPE)
    for share, label in acrosses.items():
        x, y = left + share * area.width(), area.bottom()
        pen.stroke("quiet").line(np.array([[x, y], [x, y + 4 * size]]))
        pen.text(x, y + 12 * size, label, "muted", 0.5, TYPE)
    pen.text(area.center().x(), area.bottom() + 28 * size, chart.x_label, "muted", 0.5, TYPE)
    pen.text(6 * size, top - 11 * size, chart.y_label, "muted", scale=TYPE)
    with pen.within(area) as inner:
        draw_curves(inner, chart, spans)
    return area


def draw_playhead(pen: Pen, chart: Chart, area: QRectF, step: int) -> None:
    share = _shares(np.array([step]), Spans.of(chart).x, chart.log_x)[0]
    x = area.left() + min(1, share) * area.width()
    pen.stroke("path", 1.5, 0.55).line(np.array([[x, area.top()], [x, area.bottom()]]))


def draw_curves(pen: Pen, chart: Chart, spans: Spans) -> None:
    """The curves and the marks. The spans fill the pen's bounds."""
    width, height = pen.bounds.width(), pen.bounds.height()
    marks = width * _shares(np.array([x for x, _ in chart.marks]), spans.x, chart.log_x)
    for x in marks:
        pen.stroke("muted", 1, 0.5).line(np.array([[x, 0], [x, height]]))
    tags, inked = [], []
    for curve in chart.curves:
        up = _shares(curve.y, spans.y, chart.log_y)
        xy = np.c_[width * _shares(curve.x, spans.x, chart.log_x), height * (1 - up)]
        _draw_curve(pen, curve, xy := xy[np.isfinite(xy).all(axis=1)])
        if curve.tag and len(xy):
            inked += _along(xy)
            tags.append(Label(np.clip(xy[-1], 0, [width, height]), curve.tag, curve.colour))
    draw_labels(pen, tags, np.array([0, 3 * height]), inked)
    for k, (x, (_, name)) in enumerate(zip(marks.tolist(), chart.marks, strict=True)):
        flip, y = x < pen.width_of(name) + 8, (9 + 16 * k) * pen.size
        pen.text(x + (5 if flip else -5), y, name, "muted", not flip, TYPE, backed=True)


def _along(xy: Array) -> list[QRectF]:
    """Specks on a curve, for labels to keep off."""
    way = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    at = np.linspace(0, way[-1], min(80, 1 + int(way[-1] / 12)))
    return [QRectF(x, y, 1, 1) for x, y in zip(*(np.interp(at, way, c) for c in xy.T), strict=True)]


def _draw_curve(pen: Pen, curve: Curve, xy: Array) -> None:
    is_guide = style_of(curve.style) != SOLID and curve.colour in ("muted", "text")
    pen.stroke(curve.colour, 1.2 if is_guide else 1.8, style=style_of(curve.style))
    if curve.style == "crosses":
        for at, arm in itertools.product(xy, 3.5 * pen.size * np.array([[1, 1], [1, -1]])):
            pen.line(np.array([at - arm, at + arm]))
    elif curve.style == "bars":
        pen.stroke(curve.colour, 6, 0.35).segments(xy.reshape(-1, 4))
    else:
        pen.line(xy)
        if curve.is_marked or len(xy) == 1:
            pen.dots(xy, curve.colour, 5.5)


def legend_places(
    width_of: Callable[[str], float], size: float, chart: Chart, width: float
) -> list[tuple[Curve, QRectF]]:
    """The legend's entries, flowing in rows above the plot, where they hide no data."""
    places, x, y = [], 8.0, 2.0
    for curve in chart.curves:
        if curve.name:
            room = width_of(curve.name) + 33 * size
            if x + room > width and x > 8:
                x, y = 8.0, y + LEGEND_ROW * size
            places.append((curve, QRectF(x, y, room, LEGEND_ROW * size)))
            x += room
    return places


def draw_plot_legend(pen: Pen, places: list[tuple[Curve, QRectF]]) -> None:
    for curve, rect in places:
        x, y = rect.left(), rect.center().y()
        along = [9] if curve.style == "crosses" else [0, 18]
        swatch = replace(curve, is_marked=False)
        _draw_curve(pen, swatch, np.array([[x + pen.size * dx, y] for dx in along]))
        pen.text(x + 22 * pen.size, y, curve.name, scale=TYPE)
