"""The canvas tilted into a graph: the bowls f_i, their creased maximum f, and g as a skin over it.

The side that turns its back on the viewer is glass, so that the bottom can always be seen.
"""

import cmath
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import ClassVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from mbsviz.model.analysis.field import level_lines
from mbsviz.model.analysis.relief import BOWLS, HEIGHT, TICKS, Graph, Relief, sampled
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Basis, Camera, Projection, grid_step, snapped
from mbsviz.model.wording import coordinate, number
from mbsviz.render import paths
from mbsviz.render.labels import Label
from mbsviz.render.pen import DOTTED, Ink, Pen, image_from, packed
from mbsviz.render.picture import Picture
from mbsviz.render.points import shading_levels
from mbsviz.render.solid.surface import Surface, of_mesh
from mbsviz.solver.arrays import Array

RINGS = np.linspace(0, HEIGHT, 11)[1:]
HIGHEST = 1.45 * HEIGHT  # the skin is drawn up to here
GLASS = 0.2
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
    return k if relief.cloud.has_points else int(relief.pieces[k])


@lru_cache(maxsize=2)
def _faces(side: int) -> np.ndarray:
    k = np.arange(side * side, dtype=np.int32).reshape(side, side)
    a, b, c, d = (part.ravel() for part in (k[:-1, :-1], k[:-1, 1:], k[1:, 1:], k[1:, :-1]))
    return np.r_[np.c_[a, b, c], np.c_[a, c, d]]


def _sheet(
    heights: Array, top: float, projection: Projection, ratio: float, facing: bool
) -> tuple[Surface, np.ndarray, Array]:
    """The side of a graph that faces the viewer, or the other: its pixels, and their places."""
    ticks = np.linspace(-1, 1, len(heights))
    points, faces = (
        np.stack([*np.meshgrid(ticks, ticks), heights], axis=-1).reshape(-1, 3),
        _faces(len(heights)),
    )
    is_in = (points[:, 2] <= top) & (np.hypot(points[:, 0], points[:, 1]) <= 1)
    faces = faces[is_in[faces].any(axis=1) & np.isfinite(points[faces, 2]).all(axis=1)]
    points = np.nan_to_num(points)
    seen = projection.screen(points)[:, :2]
    u, v = seen[faces[:, 1]] - seen[faces[:, 0]], seen[faces[:, 2]] - seen[faces[:, 0]]
    surface = of_mesh(
        points,
        faces[(u[:, 0] * v[:, 1] < u[:, 1] * v[:, 0]) == facing],
        projection,
        ratio,
        lambda: None,
    )
    pixels = np.flatnonzero(surface.owners >= 0)
    y, x = np.divmod(pixels, surface.owners.shape[1])
    offsets = np.array(
        [x + (surface.left + 0.5), y + (surface.top + 0.5), surface.depths.ravel()[pixels]],
        np.float32,
    )
    offsets -= (ratio * projection.middle[:, None]).astype(np.float32)
    places = (projection.axes.T / (ratio * projection.scale)).astype(
        np.float32
    ) @ offsets + projection.camera.center[:, None].astype(np.float32)
    keep = (places[2] <= top) & (places[0] ** 2 + places[1] ** 2 <= 1)
    return surface, pixels[keep], places[:, keep]


def _nodes(places: Array, side: int) -> np.ndarray:
    x, y = np.clip((places[:2] + 1) * ((side - 1) / 2) + 0.5, 0, side - 1).astype(np.intp)
    return y * side + x


def _lit(slopes: Array, projection: Projection) -> tuple[Array, Array]:
    """The diffuse light and the gleam, from over the viewer's left shoulder."""
    length = np.sqrt(1 + slopes[0] ** 2 + slopes[1] ** 2)

    def facing(direction: list[float]) -> Array:
        x, y, z = (direction @ projection.axes / np.linalg.norm(direction)).tolist()
        return np.abs(z - x * slopes[0] - y * slopes[1]) / length

    return 0.56 + 0.5 * facing([-0.5, -0.62, 0.6]), facing([-0.28, -0.34, 0.9]) ** 40


def _show(pen: Pen, surface: Surface, pixels: np.ndarray, colours: np.ndarray) -> None:
    image = np.zeros(surface.owners.shape, np.uint32)
    image.ravel()[pixels] = colours
    pen.image(surface.rect, image_from(image), smooth=True)


def _rgb(colour: QColor) -> list[int]:
    return [colour.red(), colour.green(), colour.blue()]


def _draw_side(pen: Pen, relief: Relief, projection: Projection, facing: bool) -> None:
    surface, pixels, places = _sheet(
        relief.heights, HEIGHT, projection, min(pen.ratio, 2.5), facing
    )
    nodes = _nodes(places, len(relief.field.x))
    table = np.array(
        [_rgb(pen.theme.facet(_colour_of(relief, k))) for k in range(len(relief.pieces))],
        np.float32,
    )
    light, gleam = _lit(np.nan_to_num(relief.slopes.reshape(2, -1)[:, nodes]), projection)
    colours = table[relief.field.ruler.ravel()[nodes]] * light[:, None] + 60 * gleam[:, None]
    _show(pen, surface, pixels, packed(np.minimum(colours, 255), 1.0 if facing else GLASS))


def _stretches(line: Array, keep: np.ndarray) -> Iterator[Array]:
    cuts = np.flatnonzero(np.diff(keep)) + 1
    for first, last in zip([0, *cuts], [*cuts, len(line)], strict=True):
        if keep[first]:
            yield line[first : last + 1 - (last < len(line) and not np.isfinite(line[last]).all())]


def _draw_on(
    pen: Pen,
    projection: Projection,
    line: Array,
    top: float,
    look: tuple[Ink, float, float],
    slopes: np.ndarray | None = None,
) -> None:
    """A line in space, within the disc and under the top. It is faint where it faces away."""
    inside = (
        (np.hypot(line[:, 0], line[:, 1]) <= 1.001) & (line[:, 2] <= top + 1e-3) & (line[:, 2] >= 0)
    )
    faces = np.ones(len(line), dtype=bool)
    if slopes is not None:
        x, y = slopes.reshape(2, -1)[:, _nodes(np.nan_to_num(line.T), slopes.shape[1])]
        faces = projection.axes[2] @ [-x, -y, np.ones(len(line))] > 0
    ink, width, alpha = look
    for side, strength in (faces, 1.0), (~faces, 0.4):
        for part in _stretches(line, inside & side):
            pen.stroke(ink, width, alpha * strength).line(projection.screen(part))


def _at(line: Array, heights: Array | float) -> Array:
    return np.c_[line, np.broadcast_to(heights, len(line))]


def draw_relief(pen: Pen, picture: Picture, relief: Relief, projection: Projection) -> None:
    """What depends on neither s nor the step."""
    field, cloud = relief.field, relief.cloud
    pen.fill("canvas").rect(pen.bounds)
    pen.stroke("border", 1).fill("muted", 0.06, outlined=True).polygon(
        projection.screen(_at(CIRCLE, 0))
    )
    for crease in relief.creases if picture.shows("points") else ():
        _draw_on(pen, projection, _at(crease, 0), HEIGHT, ("muted", 1, 0.2))
    some = relief.on_disc(cloud.active()[:: 1 + cloud.count // 3000])
    pen.dots(projection.screen(_at(some[np.hypot(*some.T) <= 1], 0)), "quiet", 4.5)
    if picture.shows("grid"):
        _draw_axis(pen, relief, projection)
    for k in range(len(relief.pieces))[:BOWLS] if picture.shows("trail") else ():
        _draw_bowl(pen, relief, projection, k)
    if not picture.shows("points"):
        return
    _draw_side(pen, relief, projection, facing=True)
    _draw_side(pen, relief, projection, facing=False)
    for height in RINGS.tolist():
        for line in field.lines(height):
            look = ("best", 1.4, 0.7) if height == RINGS[-1] else ("best", 0.8, 0.22)
            _draw_on(
                pen,
                projection,
                _at(line, height),
                HEIGHT,
                look,
                None if height == RINGS[-1] else relief.slopes,
            )
    for crease in relief.creases:
        _draw_on(
            pen,
            projection,
            _at(crease, sampled(field.top, crease)),
            HEIGHT,
            ("best", 1.5, 0.55),
            relief.slopes,
        )


def _draw_bowl(pen: Pen, relief: Relief, projection: Projection, k: int) -> None:
    """As glass, up to a little above the lowest place of f. Any more would hide the maximum."""
    field, ink = relief.field, pen.theme.facet(_colour_of(relief, k))
    top = float(relief.height_of(relief.least)) + 0.1 * HEIGHT
    every = np.linspace(0, len(field.x) - 1, 49).round().astype(np.intp)
    grid, ticks = field.values[k][np.ix_(every, every)], field.x[every]
    slopes = np.nan_to_num(np.array(np.gradient(grid, ticks, ticks))[::-1])
    colours = np.minimum(np.array(_rgb(ink)) * _lit(slopes, projection)[0][..., None], 255)
    fading = np.clip((1 - np.hypot(*np.meshgrid(ticks, ticks))) / 0.1, 0, 1) * np.clip(
        np.nan_to_num(grid) * 20 + 1, 0, 1
    )
    for facing, alpha in (True, 0.3), (False, 0.16):
        _show_textured(
            pen, _sheet(grid, top, projection, 1.0, facing), packed(colours, alpha * fading)
        )
    for line in level_lines(field.x[::2], field.y[::2], field.values[k][::2, ::2], [top])[0]:
        _draw_on(pen, projection, _at(line, top), top, (ink, 1.1, 0.7))
    # Ribs, from the bowl's own bottom to under the lowest place of f and to either side of that.
    bottom = relief.lowest(grid)
    way = complex(*(relief.lowest(relief.heights) - bottom))
    for turn in (-0.7, -0.35, 0, 0.35, 0.7) if abs(way) > 0.05 else ():
        along = np.linspace(0, 1.6, 60) * way * cmath.exp(1j * turn)
        rib = bottom + np.c_[along.real, along.imag]
        look = (ink, 1, 0.45) if turn else (ink, 2, 1.0)
        _draw_on(pen, projection, _at(rib, sampled(field.values[k], rib)), top, look)


def _show_textured(pen: Pen, sheet: tuple[Surface, np.ndarray, Array], texture: np.ndarray) -> None:
    """`texture` has a pixel for each node of a grid over the disc."""
    (surface, pixels, places), side = sheet, 400
    smooth = image_from(texture).scaled(side, side, mode=Qt.TransformationMode.SmoothTransformation)
    nodes = _nodes(places * (1 - 1 / len(texture)), side)
    _show(pen, surface, pixels, np.frombuffer(smooth.constBits(), np.uint32)[nodes])


def _draw_axis(pen: Pen, relief: Relief, projection: Projection) -> None:
    side = -1 if relief.cloud.has_points else 1  # functions have their formulas on the left
    edge = 1.04 * side * projection.camera.axes[0, :2]
    foot, head = projection.screen(_at(np.array([edge, edge]), np.array([0, HEIGHT])))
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
            pen.text(
                at[0] + 7 * side * pen.size,
                at[1],
                coordinate(tick, step, 2),
                "muted",
                side < 0,
                0.85,
            )


def draw_skin(pen: Pen, graph: Graph, projection: Projection) -> None:
    """It is clear where it lies on f, and the bluer the farther it stands off."""
    relief, skin = graph.relief, graph.skin
    lowest = float(np.fmin.reduce(skin[relief.inside]))
    if not lowest < HIGHEST:
        return
    top = min(HIGHEST, max(HEIGHT, lowest + 0.3 * HEIGHT))
    slopes = np.nan_to_num(np.array(np.gradient(skin, TICKS, TICKS))[::-1])
    light, gleam = _lit(slopes, projection)
    apart = np.nan_to_num(np.maximum(skin - relief.heights, 0)) * projection.scale
    colours = np.array(_rgb(pen.colour("sphere"))) * (0.25 + 0.85 * light[..., None]) + (
        40 + 110 * gleam[..., None]
    )
    texture = packed(np.minimum(colours, 255), 0.66 * (1 - np.exp(-apart / 3.5)))
    _show_textured(pen, _sheet(skin[::2, ::2], top, projection, min(pen.ratio, 1.5), True), texture)
    rings = lowest + (top - lowest) * np.array([0.04, 0.2, 0.45, 0.72, 1.0])
    for height, lines in zip(rings, level_lines(TICKS, TICKS, skin, rings), strict=True):
        for line in lines:
            _draw_on(
                pen,
                projection,
                _at(line, height),
                top,
                ("sphere", 2.0 if height == rings[-1] else 1.0, 0.9),
                slopes,
            )


def draw_run(
    pen: Pen, picture: Picture, graph: Graph, projection: Projection, frame: Frame
) -> list[Label]:
    relief, trace = graph.relief, frame.trace
    if relief.cloud.has_points and picture.shows("weights"):
        levels = shading_levels(frame.weights, picture.view.linear, frame.decades)
        heavy = np.argsort(levels)[-60:]
        places = _at(relief.on_disc(relief.cloud.points[frame.rows[heavy]]), 0)
        hidden = relief.hides(places, projection.axes[2]) & picture.shows("points")
        for place, level, is_hidden in zip(places, levels[heavy].tolist(), hidden, strict=True):
            if math.hypot(*place) <= 1.02:
                with pen.faded(0.2 if is_hidden else 1.0):
                    pen.stroke("canvas", 1).fill(pen.theme.shade(level), outlined=True)
                    pen.dot(projection.screen(place), 3 + level / 20)
    steps, centers = frame.path
    path = _at(
        relief.on_disc(centers),
        relief.height_of(trace.column("value")[steps - 1] * trace.problem.area),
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
            f"f(x) = {number(trace.number('value', frame.t) * trace.problem.area, 5)}",
            picture.path_ink,
        )
    ]


def notes(picture: Picture, graph: Graph) -> list[str]:
    if not picture.shows("sphere"):
        return []
    is_above = not np.fmin.reduce(graph.skin[graph.relief.inside]) < HIGHEST
    return [f"g with s = {number(graph.s, 4)}" + " lies above the top of this graph" * is_above]
