"""The canvas tilted into a graph: the bowls f_i, their creased maximum f, and g as a skin over it.

The side that turns its back on the viewer is glass, so that the bottom can always be seen.
"""

import cmath
import math
from typing import ClassVar

import numpy as np
from PySide6.QtGui import QColor

from mbsviz.model.analysis.field import level_lines
from mbsviz.model.analysis.relief import BOWLS, HEIGHT, TICKS, Relief, SurfacePlot, sampled
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Basis, Camera, Projection, grid_step, snapped
from mbsviz.model.wording import coordinate, number
from mbsviz.render.layers import paths
from mbsviz.render.layers.labels import Label
from mbsviz.render.layers.points import shading_levels
from mbsviz.render.layers.sheet import Sheet, draw_on, lit, raised
from mbsviz.render.pens.pen import DOTTED, Pen, packed
from mbsviz.render.picture import Picture
from mbsviz.solver.arrays import Array

HIGHEST = 1.45 * HEIGHT  # the skin is drawn up to here
GLASS = 0.2
TURNING = 0.65  # pixels drawn to one on screen, while the view moves
_TURN = np.linspace(0, 2 * math.pi, 121)
CIRCLE = np.c_[np.cos(_TURN), np.sin(_TURN)]


class SurfaceLegend:
    legend: ClassVar[dict[str, str]] = {
        "points": "f, the maximum",
        "trail": "The bowls fᵢ",
        "sphere": "g, the smoothing",
        "centre": "x",
        "path": "Path",
    }

    @staticmethod
    def draw_swatch(pen: Pen, layer: str, ends: Array) -> None:
        if layer in ("points", "trail"):
            for k, third in enumerate(
                np.split(np.repeat(np.linspace(ends[0], ends[1], 4), 2, axis=0)[1:-1], 3)
            ):
                pen.stroke(pen.theme.facet(k), 8 if layer == "points" else 1.3).line(third)
        elif layer == "centre":
            pen.fill("path").dot(ends.mean(axis=0), 4.3)
        else:
            pen.stroke("path" if layer == "path" else "sphere", 2).line(ends)


def tilted(picture: Picture, flat: Projection) -> Projection:
    """`picture.raised` runs from the view from above, as the plane has it, to the full tilt."""
    share, (yaw, pitch) = picture.raised, picture.view.tilt
    center, span = np.array([0, 0, 0.52 * HEIGHT]), 1 / 0.46 + 0.06 * share
    camera = Camera(
        Basis(np.zeros(3), np.eye(3)),
        center,
        span,
        share * math.remainder(yaw, 360),
        90 + share * (pitch - 90),
    )
    return Projection(camera, flat.width, flat.height, flat.reserved)


def _colour_of(relief: Relief, k: int) -> int:
    """Functions keep the colours that they have on the plane."""
    return k if isinstance(relief.subject, Cloud) else int(relief.pieces[k])


def _rgb(colour: QColor) -> list[int]:
    return [colour.red(), colour.green(), colour.blue()]


def _draw_side(
    pen: Pen, relief: Relief, projection: Projection, ratio: float, facing: bool
) -> None:
    sheet = Sheet(relief.heights, HEIGHT, projection, ratio, facing)
    nodes = sheet.nodes(len(relief.field.x))
    table = np.array(
        [_rgb(pen.theme.facet(_colour_of(relief, k))) for k in range(len(relief.pieces))],
        np.float32,
    )
    light, gleam = lit(relief.slopes.reshape(2, -1).take(nodes, axis=1), projection)
    colours = table[relief.field.ruler.ravel()[nodes]] * light[:, None] + 60 * gleam[:, None]
    sheet.show(pen, packed(np.minimum(colours, 255), 1.0 if facing else GLASS))


def draw_relief(pen: Pen, picture: Picture, relief: Relief, projection: Projection) -> None:
    """What depends on neither s nor the step."""
    field, subject = relief.field, relief.subject
    sharp, glass = (TURNING, TURNING / 2) if picture.is_turning else [min(pen.ratio, 2.5)] * 2
    pen.fill("canvas").rect(pen.bounds)
    pen.stroke("border", 1).fill("muted", 0.06, outlined=True).polygon(
        projection.screen(raised(CIRCLE, 0))
    )
    for crease in relief.creases if picture.shows("points") else ():
        draw_on(pen, projection, raised(crease, 0), HEIGHT, ("muted", 1, 0.2))
    some = relief.on_disc(subject.some_points(3000, only_on=True))
    pen.dots(projection.screen(raised(some[np.hypot(*some.T) <= 1], 0)), "quiet", 4.5)
    if picture.shows("grid"):
        _draw_axis(pen, relief, projection)
    for k in range(len(relief.pieces))[:BOWLS] if picture.shows("trail") else ():
        _draw_bowl(pen, relief, projection, glass, k)
    if not picture.shows("points"):
        return
    _draw_side(pen, relief, projection, sharp, facing=True)
    _draw_side(pen, relief, projection, glass, facing=False)
    for ring in relief.rings:
        if ring[0, 2] == HEIGHT:
            draw_on(pen, projection, ring, HEIGHT, ("best", 1.4, 0.7))
        else:
            draw_on(pen, projection, ring, HEIGHT, ("best", 0.8, 0.22), relief.slopes)
    for crease in relief.creases:
        line = raised(crease, sampled(field.top, crease))
        draw_on(pen, projection, line, HEIGHT, ("best", 1.5, 0.55), relief.slopes)


def _draw_bowl(pen: Pen, relief: Relief, projection: Projection, ratio: float, k: int) -> None:
    """As glass, up to a little above the lowest place of f. Any more would hide the maximum."""
    field, ink = relief.field, pen.theme.facet(_colour_of(relief, k))
    top = float(relief.height_of(relief.least)) + 0.1 * HEIGHT
    every = np.linspace(0, len(field.x) - 1, 49).round().astype(np.intp)
    grid, ticks = field.values[k][np.ix_(every, every)], field.x[every]
    slopes = np.nan_to_num(np.array(np.gradient(grid, ticks, ticks))[::-1])
    colours = np.minimum(np.array(_rgb(ink)) * lit(slopes, projection)[0][..., None], 255)
    fading = np.clip((1 - np.hypot(*np.meshgrid(ticks, ticks))) / 0.1, 0, 1) * np.clip(
        np.nan_to_num(grid) * 20 + 1, 0, 1
    )
    for facing, alpha in (True, 0.3), (False, 0.16):
        Sheet(grid, top, projection, ratio, facing).show_textured(
            pen, packed(colours, alpha * fading)
        )
    for line in level_lines(ticks, ticks, grid, [top])[0]:
        draw_on(pen, projection, raised(line, top), top, (ink, 1.1, 0.7))
    # Ribs, from the bowl's own bottom to under the lowest place of f and to either side of that.
    bottom = relief.lowest(grid)
    way = complex(*(relief.lowest(relief.heights) - bottom))
    for turn in (-0.7, -0.35, 0, 0.35, 0.7) if abs(way) > 0.05 else ():
        along = np.linspace(0, 1.6, 60) * way * cmath.exp(1j * turn)
        rib = bottom + np.c_[along.real, along.imag]
        look = (ink, 1, 0.45) if turn else (ink, 2, 1.0)
        draw_on(pen, projection, raised(rib, sampled(field.values[k], rib)), top, look)


def _draw_axis(pen: Pen, relief: Relief, projection: Projection) -> None:
    # Functions have their formulas on the left.
    side = -1 if isinstance(relief.subject, Cloud) else 1
    edge = 1.04 * side * projection.camera.axes[0, :2]
    foot, head = projection.screen(raised(np.array([edge, edge]), np.array([0, HEIGHT])))
    if foot[1] - head[1] < 60 * pen.size:
        return
    pen.stroke("muted", 1, 0.7).line(np.array([foot, head]))
    pen.text(head[0], head[1] - 12 * pen.size, "f", "muted", 0.5)
    step = grid_step((relief.rim - relief.floor) / 5)
    for tick in snapped((math.ceil(relief.floor / step) + np.arange(6.0)) * step, step).tolist():
        if (height := float(relief.height_of(tick))) <= HEIGHT:
            at = foot + (head - foot) * height / HEIGHT
            pen.stroke("muted", 1, 0.7).line(
                np.array([at, at + np.array([4 * side * pen.size, 0, 0])])
            )
            text = coordinate(tick, step, 2)
            reach = side * (7 * pen.size + pen.width_of(text, 0.85))
            way = side if 0 < at[0] + reach < pen.bounds.width() else -side
            pen.text(at[0] + 7 * way * pen.size, at[1], text, "muted", way < 0, 0.85)


def draw_skin(
    pen: Pen, picture: Picture, surface_plot: SurfacePlot, projection: Projection
) -> None:
    """It is clear where it lies on f, and the bluer the farther it stands off."""
    relief, skin = surface_plot.relief, surface_plot.skin
    lowest = float(np.fmin.reduce(skin[relief.inside]))
    if not lowest < HIGHEST:
        return
    top = min(HIGHEST, max(HEIGHT, lowest + 0.3 * HEIGHT))
    slopes = np.nan_to_num(np.array(np.gradient(skin, TICKS, TICKS))[::-1])
    light, gleam = lit(slopes, projection)
    apart = np.nan_to_num(np.maximum(skin - relief.heights, 0)) * projection.scale
    colours = np.array(_rgb(pen.colour("sphere"))) * (0.25 + 0.85 * light[..., None]) + (
        40 + 110 * gleam[..., None]
    )
    texture = packed(np.minimum(colours, 255), 0.66 * (1 - np.exp(-apart / 3.5)))
    ratio = 0.8 * (TURNING if picture.is_turning else min(pen.ratio, 2.5))
    Sheet(skin[::2, ::2], top, projection, ratio, True).show_textured(pen, texture)
    rings = lowest + (top - lowest) * np.array([0.04, 0.2, 0.45, 0.72, 1.0])
    for height, lines in zip(rings, level_lines(TICKS, TICKS, skin, rings), strict=True):
        for line in lines:
            draw_on(
                pen,
                projection,
                raised(line, height),
                top,
                ("sphere", 2.0 if height == rings[-1] else 1.0, 0.9),
                slopes,
            )


def draw_run(
    pen: Pen, picture: Picture, surface_plot: SurfacePlot, projection: Projection, frame: Frame
) -> list[Label]:
    relief, trace = surface_plot.relief, frame.trace
    if isinstance(relief.subject, Cloud) and picture.shows("weights"):
        levels = shading_levels(frame.weights, picture.view.linear, frame.decades)
        heavy = np.argsort(levels)[-60:]
        places = raised(relief.on_disc(relief.subject.points[frame.rows[heavy]]), 0)
        hidden = relief.hides(places, projection.axes[2]) & picture.shows("points")
        for place, level, is_hidden in zip(places, levels[heavy].tolist(), hidden, strict=True):
            if math.hypot(*place) <= 1.02:
                with pen.faded(0.2 if is_hidden else 1.0):
                    pen.stroke("canvas", 1).fill(pen.theme.shade(level), outlined=True)
                    pen.dot(projection.screen(place), 3 + level / 20)
    steps, centers = frame.path
    path = raised(
        relief.on_disc(centers),
        relief.height_of(trace.column("value")[steps - 1] * trace.problem.units.area),
    )
    seen, shadow = projection.screen(path), projection.screen(path * [1, 1, 0])
    if picture.shows("path"):
        pen.stroke(picture.path_ink, 1.2, 0.3).line(shadow)
        # Above the rim there is no surface for it to lie on.
        first = max(0, int(np.argmax(path[:, 2] <= HEIGHT)) - 1) if path[-1, 2] <= HEIGHT else 0
        on = seen[first:].copy()
        if len(on) > 1 and path[first, 2] > HEIGHT >= path[first + 1, 2]:
            on[0] += (
                (on[1] - on[0]) * (path[first, 2] - HEIGHT) / (path[first, 2] - path[first + 1, 2])
            )
        pen.stroke(picture.path_ink, 1.2, 0.5, DOTTED).line(np.vstack([seen[: first + 1], on[0]]))
        pen.stroke("canvas", 3.6, 0.55).line(on)
        pen.stroke(picture.path_ink, 2).line(on)
        pen.fill("canvas", outlined=True).dot(seen[0], 3.4)
    if not picture.shows("centre"):
        return []
    pen.stroke(picture.path_ink, 1, 0.8, DOTTED).line(np.array([seen[-1], shadow[-1]]))
    pen.fill(picture.path_ink, 0.5).dot(shadow[-1], 3)
    paths.draw_centre(pen, seen[-1], picture.path_ink)
    return [
        Label(
            seen[-1],
            f"f(x) = {number(trace.number('value', frame.t) * trace.problem.units.area, 5)}",
            picture.path_ink,
        )
    ]


def notes(picture: Picture, surface_plot: SurfacePlot) -> list[str]:
    trace = picture.frame.trace if picture.frame else None
    if trace is not None and trace.ended:
        end = surface_plot.relief.on_disc(trace.centers(np.array([trace.length]))[0])
        if np.linalg.norm(end) > 1:
            return [
                "The run ends beyond this graph"
                + ("; Fit (F) follows it" if not picture.caption else "")
            ]
    if not picture.shows("sphere") or picture.subject.n == 1:
        return []
    is_above = not np.fmin.reduce(surface_plot.skin[surface_plot.relief.inside]) < HIGHEST
    return [
        f"g with s = {number(surface_plot.s, 4)}"
        + (" lies above the top of this graph" if is_above else "")
    ]
