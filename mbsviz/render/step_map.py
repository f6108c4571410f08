"""Draws the map of steps to ε with any pen, for the window and for exports."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from mbsviz.model.analysis.step_map import DIVERGED, FAILED, SIDE, UNFINISHED, StepMap
from mbsviz.model.view.camera import grid_step
from mbsviz.model.wording import number, shortened
from mbsviz.render.layers.labels import Label, draw_labels
from mbsviz.render.pens.pen import Pen, packed
from mbsviz.render.pens.theme import Theme
from mbsviz.solver.arrays import Array
from mbsviz.solver.running.parameters import Parameter

# From the fewest steps to the most. Its lightness runs one way, and it is neither grey nor red.
RAMPS = {
    "light": ("#0b2f6b", "#1766c8", "#3fb0c4", "#c6ecc9"),
    "dark": ("#eaffd9", "#4fd0cf", "#3f8ff0", "#2747b8"),
}
FILLS = {DIVERGED: ("warning", 0.5), UNFINISHED: ("quiet", 0.35), FAILED: ("momentum", 0.7)}


def map_area(bounds: QRectF, size: float) -> QRectF:
    """Where the cells are."""
    return bounds.adjusted(56 * size, 62 * size, -14 * size, -38 * size)


def cell_at(area: QRectF, x: float, y: float) -> tuple[int, int]:
    """The cell under a pixel, or the nearest."""
    shares = (x - area.left()) / area.width(), (area.bottom() - y) / area.height()
    across, up = (min(SIDE - 1, max(0, math.floor(share * SIDE))) for share in shares)
    return across, up


def draw_step_map(pen: Pen, step_map: StepMap) -> QRectF:
    """Gives the rectangle that the cells are in."""
    area, steps = map_area(pen.bounds, pen.size), step_map.filled()
    pen.fill("canvas").rect(pen.bounds)
    counts = steps[steps > 0]
    ends = (float(counts.min()), float(counts.max())) if len(counts) else None
    _draw_cells(pen, area, _colours(pen.theme, steps, ends))
    pen.stroke("border").rect(area)
    _draw_axes(pen, area, step_map)
    _draw_key(pen, step_map, ends)
    if (known := float(np.mean(~np.isnan(step_map.steps)))) < 1:
        share = f"{math.floor(100 * known)}%"
        room = area.right() - pen.width_of(shortened(step_map.axes[1].title, 24)) - 16 * pen.size
        wordings = f"coarse: {share} of the cells were run", f"coarse: {share}", share
        text = next((text for text in wordings if pen.width_of(text, 0.92) < room), "")
        pen.text(area.right(), area.top() - 10 * pen.size, text, "muted", 1, 0.92)
    labels = []
    for values, title in (step_map.usual, step_map.usual_title), (step_map.present, "now"):
        if not any(map(math.isnan, values)):
            at = np.array([_pixel(area, k, step_map.axes[k].parameter, values[k]) for k in (0, 1)])
            spans = (axis.parameter.span for axis in step_map.axes)
            if not all(low <= v <= high for v, (low, high) in zip(values, spans, strict=True)):
                title += f": {number(values[0], 3)} and {number(values[1], 3)}, off the map"
            elif title == "now":
                pen.stroke("canvas", 1.6).fill("path", outlined=True).dot(at, 5)
            else:
                pen.stroke("canvas", 4).dot(at, 8.5)
                pen.stroke("text", 1.8).dot(at, 8.5)
            labels.append(Label(at, title))
    middle = np.array(area.center().toTuple())
    outside = [
        QRectF(0, 0, area.left(), 1e4),
        QRectF(0, area.bottom(), 1e4, 1e4),
        QRectF(0, 0, 1e4, area.top()),
    ]
    draw_labels(pen, labels, middle, outside)
    return area


def _rgb(theme: Theme, role: str) -> Array:
    colour = theme.colour(role)
    return np.array([colour.red(), colour.green(), colour.blue()], float)


def _colours(theme: Theme, steps: Array, ends: tuple[float, float] | None) -> np.ndarray:
    stops = np.array([list(bytes.fromhex(name[1:])) for name in RAMPS[theme.name]])
    low, high = ends or (1, 1)
    along = np.log(np.fmax(steps, 1) / low) / (math.log(high / low) or 1)
    rgb = np.stack([np.interp(along, np.linspace(0, 1, len(stops)), c) for c in stops.T], axis=-1)
    rgb[np.isnan(steps)] = canvas = _rgb(theme, "canvas")
    for code, (role, alpha) in FILLS.items():
        rgb[steps == code] = canvas + alpha * (_rgb(theme, role) - canvas)
    return packed(rgb)


def _draw_cells(pen: Pen, area: QRectF, colours: np.ndarray) -> None:
    """Each run of one colour reaches up under the later ones, so no seams show."""
    # Columns meet on whole pixels, for the same reason.
    edges = np.rint(np.linspace(area.left(), area.right(), SIDE + 1)).tolist()
    height = area.height() / SIDE
    for i, column in enumerate(colours):
        for j in np.flatnonzero(np.diff(column, prepend=0)).tolist():
            cell = QRectF(edges[i], area.top(), edges[i + 1] - edges[i], (SIDE - j) * height)
            pen.fill(QColor(int(column[j]))).rect(cell)


def _pixel(area: QRectF, axis: int, parameter: Parameter, value: float) -> float:
    share = (parameter.share_of(value) * (SIDE - 1) + 0.5) / SIDE
    return area.bottom() - share * area.height() if axis else area.left() + share * area.width()


def _ticks(parameter: Parameter) -> list[float]:
    low, high = parameter.span
    if parameter.scale == "near_one":
        ticks = [0.5, *(1 - 10.0**-k for k in range(9))]
    elif parameter.scale == "log" and high >= 30 * low:
        ticks = [
            10.0**k for k in range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ]
    else:
        step = grid_step((high - low) / 5)
        ticks = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return sorted(
        tick for tick in ticks if low - 1e-9 * abs(low) <= tick <= high + 1e-9 * abs(high)
    )


def _draw_axes(pen: Pen, area: QRectF, step_map: StepMap) -> None:
    size = pen.size
    for k, axis in enumerate(step_map.axes):
        last = math.inf
        for tick in _ticks(axis.parameter):
            at, text = _pixel(area, k, axis.parameter, tick), number(tick)
            if abs(at - last) < (15 * size if k else pen.width_of(text, 0.9) + 8 * size):
                continue
            last = at
            x, y = (area.left(), at) if k else (at, area.bottom())
            way = size * np.array([-4, 0] if k else [0, 4])
            pen.stroke("muted").line(np.array([x, y]) + np.array([0 * way, way]))
            pen.text(x + 1.6 * way[0], y + 3 * way[1], text, "muted", 1 if k else 0.5, 0.9)
    across, up = (shortened(axis.title, 24) for axis in step_map.axes)
    pen.text(area.center().x(), area.bottom() + 28 * size, across, anchor=0.5)
    pen.text(6 * size, area.top() - 10 * size, up)


def _draw_key(pen: Pen, step_map: StepMap, ends: tuple[float, float] | None) -> None:
    size, x = pen.size, 6 * pen.size
    if ends is not None:
        first = f"Steps to ε:  {ends[0]:,.0f}"
        pen.text(x, 12 * size, first, scale=0.92)
        bar = QRectF(x + pen.width_of(first, 0.92) + 5 * size, 7 * size, 90 * size, 10 * size)
        ramp = RAMPS[pen.theme.name]
        pen.ramp(bar, [(k / (len(ramp) - 1), QColor(name)) for k, name in enumerate(ramp)])
        pen.text(bar.right() + 5 * size, 12 * size, f"{ends[1]:,.0f}", scale=0.92)
    endings = {DIVERGED: "diverges", UNFINISHED: f"not within {step_map.limit:,} steps"}
    if (step_map.steps == FAILED).any():
        endings[FAILED] = "fails or hangs"
    for code, text in endings.items():
        pen.fill(*FILLS[code]).rect(QRectF(x, 25 * size, 12 * size, 10 * size))
        pen.text(x + 17 * size, 30 * size, text, scale=0.92)
        x += pen.width_of(text, 0.92) + 32 * size
