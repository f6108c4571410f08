"""Draws a chart with any pen. The window's plots take all but their frame from here."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.chart import Chart, Curve, Span
from mbsviz.model.plots.plot import Plotted
from mbsviz.render.axes import Spans, drawn_points, on_axis, x_ticks, y_ticks
from mbsviz.render.layers.labels import Label, draw_labels
from mbsviz.render.pens.pen import Pen, style_of
from mbsviz.render.step_map import draw_step_map
from mbsviz.solver.arrays import Array

LEGEND_ROW = 17
TYPE = 0.92  # of ticks and legends, against the usual
STRETCH_PIXELS = 2  # of a long curve, that are drawn as their least and greatest value
DOT_PIXELS = 9  # between single steps, from which on a zoomed plot marks them


def _shares(values: Array, span: Span, log: bool) -> Array:
    """How far along the axis they are. What is off it stays near, so that its line is right."""
    with np.errstate(all="ignore"):
        return np.clip((on_axis(values, log) - span[0]) / (span[1] - span[0]), -1e6, 1e6)


def draw_plot(pen: Pen, plot: Plotted) -> QRectF:
    """With its legend and axes. Gives the rectangle that the data are in."""
    return draw_chart(pen, plot) if isinstance(plot, Chart) else draw_step_map(pen, plot)


def draw_chart(pen: Pen, chart: Chart) -> QRectF:
    size, spans, whole = pen.size, Spans.of(chart), pen.bounds

    def width_of(text: str) -> float:
        return pen.width_of(text, TYPE)

    pen.fill("canvas").rect(whole)
    places = legend_places(width_of, size, chart.shown, whole.width())
    draw_plot_legend(pen, places)
    top = (places[-1][1].bottom() if places else 0) + 24 * size
    height = max(20.0, whole.height() - top - 38 * size)
    ups = y_ticks(chart, spans.y, spans.fitted(chart, whole.width() - 70 * size, height)[1], size)
    left = max(map(width_of, ups.values()), default=0) + 16 * size
    room = max(20.0, whole.width() - left - 22 * size)
    width, height = spans.fitted(chart, room, height)
    area = QRectF(left + (room - width) / 2, top, width, height)
    left, bottom = area.left(), area.bottom()
    pen.stroke("quiet").line(np.array([[left, top], [left, bottom], [area.right(), bottom]]))
    for tick, label in ups.items():
        y = bottom - height * (tick - spans.y[0]) / (spans.y[1] - spans.y[0])
        pen.stroke("quiet").line(np.array([[left - 4 * size, y], [left, y]]))
        pen.text(left - 7 * size, y, label, "muted", 1, TYPE)
    for tick, label in x_ticks(chart, spans.x, width, width_of).items():
        x = left + width * (tick - spans.x[0]) / (spans.x[1] - spans.x[0])
        pen.stroke("quiet").line(np.array([[x, bottom], [x, bottom + 4 * size]]))
        x = min(x, whole.width() - width_of(label) / 2)
        pen.text(x, bottom + 13 * size, label, "muted", 0.5, TYPE)
    pen.text(area.center().x(), bottom + 28 * size, chart.x_label, "muted", 0.5, TYPE)
    pen.text(6 * size + (room - width) / 2, top - 13 * size, chart.y_label, "muted", scale=TYPE)
    with pen.within(area) as inner:
        draw_curves(inner, chart, spans)
    return area


def draw_playhead(pen: Pen, chart: Chart, area: QRectF, step: int) -> None:
    if (at := chart.x_of(step)) is not None:
        share = _shares(np.array([at]), Spans.of(chart).x, chart.log_x)[0]
        x = area.left() + min(1, max(0, share)) * area.width()
        pen.stroke("path", 1.5, 0.55).line(np.array([[x, area.top()], [x, area.bottom()]]))


def draw_curves(pen: Pen, chart: Chart, spans: Spans) -> None:
    """The curves and the marks. The spans fill the pen's bounds."""
    width, height = pen.bounds.width(), pen.bounds.height()
    places = width * _shares(np.array([x for x, _ in chart.marks]), spans.x, chart.log_x)
    marks = [(x, name) for x, (_, name) in zip(places.tolist(), chart.marks, strict=True)]
    marks = [(x, name) for x, name in marks if 0 <= x <= width]
    for x, _ in marks:
        pen.stroke("muted", 1, 0.5).line(np.array([[x, 0], [x, height]]))
    tags, taken = [], []
    for curve in chart.shown:
        across, up = drawn_points(curve, spans.x, chart.log_x, int(width / STRETCH_PIXELS) + 1)
        xy = np.c_[
            width * _shares(across, spans.x, chart.log_x),
            height * (1 - _shares(up, spans.y, chart.log_y)),
        ]
        is_close = chart.x_zoom and chart.timeline is not None and DOT_PIXELS * len(xy) < width
        if is_close and not curve.is_guide:
            curve = replace(curve, is_marked=True)
        _draw_curve(pen, curve, xy)
        if curve.tag and len(xy := xy[np.isfinite(xy).all(axis=1)]):
            taken += _along(np.clip(xy, -20, [width + 20, height + 20]))
            # A zoomed curve is named where it is last seen, and else where it leaves the plot.
            seen = xy[((xy >= 0) & (xy <= [width, height])).all(axis=1)]
            if not (chart.x_zoom or chart.y_zoom):
                seen = np.clip(xy, 0, [width, height])
            tags += [Label(at, curve.tag, curve.colour) for at in seen[-1:]]
    for k, (x, name) in enumerate(mark for mark in marks if mark[1]):
        room, y = pen.width_of(name, TYPE), (9 + 17 * k) * pen.size
        left = x - 5 - room if x > room + 8 else x + 5
        pen.text(left, y, name, "muted", scale=TYPE, backed=True)
        taken.append(QRectF(left, y - 8 * pen.size, room, 16 * pen.size))
    draw_labels(pen, tags, np.array([0, 3 * height]), taken)


def _along(xy: Array) -> list[QRectF]:
    """Specks on a curve, for labels to keep off."""
    way = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    at = np.linspace(0, way[-1], min(80, 1 + int(way[-1] / 12)))
    return [QRectF(x, y, 1, 1) for x, y in zip(*(np.interp(at, way, c) for c in xy.T), strict=True)]


def _draw_curve(pen: Pen, curve: Curve, xy: Array) -> None:
    is_known = np.isfinite(xy).all(axis=1)
    pen.stroke(curve.colour, 1.2 if curve.is_guide else 1.8, style=style_of(curve.style))
    if curve.style == "crosses":
        arms = 3.5 * pen.size * np.array([[1, 1], [1, -1]])
        for at, arm in itertools.product(xy[is_known], arms):
            pen.line(np.array([at - arm, at + arm]))
    elif curve.style == "bars":
        pen.stroke(curve.colour, 6, 0.35).segments(xy.reshape(-1, 4))
    elif curve.style == "fit":
        pen.stroke(curve.colour, 8, 0.25).line(xy)
    else:
        for part in np.split(xy, np.flatnonzero(np.diff(is_known)) + 1):
            if np.isfinite(part).all():
                pen.line(part)
        if curve.is_marked or is_known.sum() == 1:
            pen.dots(xy[is_known & (np.abs(xy) < 1e4).all(axis=1)], curve.colour, 5.5)


def legend_places(
    width_of: Callable[[str], float], size: float, curves: list[Curve], width: float
) -> list[tuple[Curve, QRectF]]:
    """The legend's entries, flowing in rows above the plot, where they hide no data."""
    places, x, y = [], 8.0, 2.0
    for curve in (curve for curve in curves if curve.name):
        room = width_of(curve.name) + 33 * size
        if x + room > width and x > 8:
            x, y = 8.0, y + LEGEND_ROW * size
        places.append((curve, QRectF(x, y, room, LEGEND_ROW * size)))
        x += room
    return places


def draw_plot_legend(pen: Pen, places: list[tuple[Curve, QRectF]]) -> None:
    """A hidden curve is struck through."""
    for curve, rect in places:
        x, y = rect.left(), rect.center().y()
        if curve.is_hidden:
            pen.stroke("muted").line(np.array([[x, y], [rect.right() - 10 * pen.size, y]]))
        else:
            along = [9] if curve.style == "crosses" else [0, 18]
            swatch = np.array([[x + pen.size * dx, y] for dx in along])
            _draw_curve(pen, replace(curve, is_marked=False), swatch)
        ink = "muted" if curve.is_hidden else "text"
        pen.text(x + 22 * pen.size, y, curve.name, ink, scale=TYPE)
