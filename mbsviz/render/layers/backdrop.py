"""What the points stand on: the grid, the work plane, the axes and the landscape's contours."""

import math

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.view.camera import Projection, snapped
from mbsviz.model.view.globe import BEHIND
from mbsviz.model.wording import coordinate, number, shortened
from mbsviz.render.pens.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.solver.arrays import Array

AXIS_INKS = (6, 2, 7)
EDGE_SAMPLE, EDGE_CELL = 60_000, 28  # coordinates, and pixels


def space_names(subject: Subject) -> list[str]:
    return (
        ["PC1", "PC2", "PC3"]
        if subject.d > 3 and isinstance(subject, Cloud)
        else [shortened(name, 18) for name in subject.titles[:3]]
    )


def draw_grid(
    pen: Pen,
    picture: Picture,
    projection: Projection,
    axes: tuple[int, ...] = (0, 1),
    lines: bool = True,
) -> None:
    """The plane's grid, numbered along the bottom and the left."""
    step, width, height = picture.view.grid, projection.width, projection.height
    low, high = projection.space(0, height), projection.space(width, 0)
    numbers = []  # written last, as a grid line would rub out a minus sign
    for axis in axes:
        first, count = math.floor(low[axis] / step), int((high[axis] - low[axis]) / step) + 2
        ticks = snapped((float(first) + np.arange(min(count, 400))) * step, step)
        places = np.tile(projection.camera.center, (len(ticks), 1))
        places[:, axis] = ticks
        pixels = (np.floor(projection.screen_of_space(places)[:, axis]) + 0.5).tolist()
        pen.stroke("grid", 1 / pen.size, float(lines)).segments(
            np.array([(0, p, width, p) if axis else (p, 0, p, height) for p in pixels])
        )
        labels = [coordinate(tick, step, 2) for tick in ticks.tolist()]
        room = 40 * pen.size if axis else pen.width_of(max(labels, key=len), 0.85) + 40 * pen.size
        every = math.ceil(room / (step * projection.scale))
        for k, (pixel, label) in enumerate(zip(pixels, labels, strict=True), start=first):
            if k % every:
                continue
            if axis and 12 < pixel < height - 24 * pen.size:
                numbers.append((5.0, pixel, label, 0.0))
            elif not axis and 30 * pen.size < pixel < width - 20:
                numbers.append((pixel, height - 9 * pen.size, label, 0.5))
    for x, y, label, anchor in numbers:
        pen.text(x, y, label, "muted", anchor, 0.85)
    if picture.subject.titles != picture.subject.axes:
        across, *up = space_names(picture.subject)
        pen.text(width / 2, height - 25 * pen.size, f"{across} →", "muted", 0.5, 0.95, backed=True)
        for name in up:
            pen.text(5, height / 2 + 12 * pen.size, f"↑ {name}", "muted", 0, 0.95, backed=True)


def ticks_width(pen: Pen, picture: Picture, projection: Projection) -> float:
    """How far in from the left the numbers of a plane's grid reach."""
    if picture.subject.d != 2 or not picture.subject.space.is_flat:
        return 0.0
    step = picture.view.grid
    ends = snapped(np.array([projection.space(0, y)[1] for y in (0, projection.height)]), step)
    letters = max(len(coordinate(end, step, 2)) for end in ends.tolist())
    return 9 + pen.width_of("0" * letters, 0.85)


def draw_work_plane(pen: Pen, picture: Picture, projection: Projection) -> None:
    """A patch of the plane on which a click lands."""
    (normal, level), step = picture.view.plane(), picture.view.grid
    middle = snapped(projection.camera.center, step)
    middle[normal] = level
    u, v = step * np.delete(np.eye(3), normal, axis=0)
    cells = round(0.36 * projection.camera.span / step)
    corners = projection.screen_of_space(middle + cells * np.array([u + v, u - v, -u - v, v - u]))
    if np.abs(corners).max() > 1e5:
        return
    pen.stroke("muted", 1 / pen.size, 0.35).fill("muted", 0.04, outlined=True)
    pen.polygon(corners)
    shares = np.linspace(0, 1, 2 * cells + 1)[1:-1, None]
    lines = []
    for a, b, c, e in corners[:, :2], corners[[1, 2, 3, 0], :2]:
        lines += np.hstack([a + shares * (b - a), e + shares * (c - e)]).tolist()
    pen.stroke("muted", 1 / pen.size, 0.14).segments(np.array(lines))
    x, y, _ = corners[np.argmax(corners[:, 1] - 0.3 * corners[:, 0])]
    label = f"work plane {space_names(picture.subject)[normal]} = {coordinate(level, step, 3)}"
    half = pen.width_of(label, 0.9) / 2 + 6
    if not (half < x < projection.width - half and 0 < y < projection.height - 20 * pen.size):
        x, y = half, projection.height - 21 * pen.size  # under the triad
    pen.text(x, y + 11 * pen.size, label, "muted", 0.5, 0.9)


def triad_places(projection: Projection, size: float) -> tuple[Array, Array]:
    """Its origin, and where each axis has its name."""
    at = np.array([55 * size, projection.height - 52 * size, 0])
    return at, at + 37 * size * projection.axes.T


def draw_triad(pen: Pen, picture: Picture, projection: Projection) -> None:
    (at, ends), names = triad_places(projection, pen.size), space_names(picture.subject)
    for axis in np.argsort(projection.axes[2]).tolist():
        direction, ink = projection.axes[:, axis], AXIS_INKS[axis]
        pen.arrow(at, at + 26 * pen.size * direction, ink, 1.6)
        if math.hypot(*direction[:2]) > 0.15:
            anchor = min(0.5, (ends[axis, 0] - 3) / pen.width_of(names[axis], 0.95, True))
            if len(names[axis]) >= 4 and direction[0] >= 0.3:  # a long name keeps off its arrow
                anchor = 0
            pen.text(ends[axis, 0], ends[axis, 1], names[axis], ink, anchor, 0.95, bold=True)


def draw_landscape(pen: Pen, picture: Picture, projection: Projection) -> None:
    if picture.landscape is None:
        return
    contours = picture.landscape.contours
    for k, lines in enumerate(contours):
        pen.stroke("muted", 1, 0.9 - (0.35 if picture.caption else 0.6) * k / len(contours))
        for line in lines:
            pen.line(projection.screen_of_space(line))


def landscape_notes(picture: Picture) -> list[str]:
    d, landscape, result = picture.subject.d, picture.landscape, []
    if landscape is not None and landscape.contours and not picture.page_options.is_asking:
        is_f = landscape.s is None or picture.subject.n == 1
        field = "f" if is_f else f"g with s = {number(landscape.s, 4)}"
        low, high = (number(level, 4) for level in landscape.levels[[0, -1]])
        where = ", on a slice through the centre" if d > 2 else ""
        result.append(f"Contours of {field}, from {low} to {high}{where}")
    return result


def draw_edge_marks(pen: Pen, picture: Picture, projection: Projection) -> None:
    """A small arrowhead at the edge, in each direction in which points lie out of view."""
    half = np.array([projection.width, projection.height]) / 2
    seen = projection.screen(picture.subject.some_points(1 + EDGE_SAMPLE // picture.subject.d))[
        :, :2
    ]
    offsets = seen[seen[:, 0] != BEHIND] - half
    beyond = np.maximum(np.abs(offsets[:, 0]) / half[0], np.abs(offsets[:, 1]) / half[1])
    on_edge = offsets[beyond > 1] / beyond[beyond > 1, None]
    _, first = np.unique(np.floor(on_edge / EDGE_CELL) @ [1, 4096], return_index=True)
    pen.fill("muted", 0.75)
    for offset in on_edge[first]:
        way = offset / np.hypot(*offset)
        tip, side = half + offset - 2 * way, np.array([-way[1], way[0]])
        pen.polygon(np.array([tip, tip - 8 * way + 3.5 * side, tip - 8 * way - 3.5 * side]))
