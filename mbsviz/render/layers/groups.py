"""Every group's sphere, in its colour."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.rows import label_text
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.globe import GlobeProjection
from mbsviz.model.wording import shortened
from mbsviz.render.layers.colouring import group_colours
from mbsviz.render.layers.discs import draw_disc, draw_rims
from mbsviz.render.layers.labels import Label
from mbsviz.render.pens.pen import HUGE, Pen
from mbsviz.render.picture import Picture
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.points.earth import unit_vectors

MOST_DRAWN = 4000  # past that, the largest in view
FEW = 40  # in view, which are shaded and named
SHADING = (0, 0.02), (0.6, 0.08), (1, 0.22)  # the opacity from the light to the rim
RIM_REACH = 4  # pixels


def _in_view(picture: Picture, projection: Projection) -> tuple[Indices, Array, Array]:
    """The groups that may be seen, largest first, with their centres and radii in pixels."""
    grouping = picture.groups
    if grouping is None or picture.surface_plot or "importance" in grouping.columns:
        return np.empty(0, np.intp), np.empty((0, 3)), np.empty(0)
    centers, radii = grouping.groups.centers, grouping.groups.radii * projection.scale
    if isinstance(projection, GlobeProjection):
        at = projection.of_vectors(unit_vectors(centers))
        radii = np.where(at[:, 2] + radii > 0, radii, np.nan)
    else:
        at = projection.screen(centers)
    half = np.array([projection.width, projection.height]) / 2
    is_seen = (np.abs(at[:, :2] - half) < half + radii[:, None]).all(axis=1) & (radii > 1)
    if picture.dragged_points is not None and grouping.cloud is picture.subject:
        is_seen[grouping.parts.codes[picture.dragged_points.rows]] = False
    seen = np.flatnonzero(is_seen)
    seen = seen[np.argsort(-radii[seen], kind="stable")[:MOST_DRAWN]]
    return seen, at[seen], radii[seen]


def group_at(picture: Picture, projection: Projection, pixel: Array) -> int | None:
    """The group whose rim is under a pixel."""
    seen, _, radii = _in_view(picture, projection)
    if not len(seen) or picture.groups is None or picture.groups.cloud is not picture.subject:
        return None
    gaps = np.abs(projection.lengths_to(picture.groups.groups.centers[seen], pixel) - radii)
    return int(seen[gaps.argmin()]) if gaps.min() <= RIM_REACH else None


def draw_groups(pen: Pen, picture: Picture, projection: Projection) -> None:
    """Faintly while they are those of the points before an edit."""
    if (grouping := picture.groups) is None:
        return
    seen, at, radii = _in_view(picture, projection)
    centers, lengths = grouping.groups.centers[seen], grouping.groups.radii[seen]
    colours, is_few = group_colours(grouping.parts, seen), len(seen) <= FEW
    inks = [QColor(*colour) for colour in colours[: (FEW if is_few else 0)].tolist()]
    is_current = grouping.cloud is picture.subject
    with pen.faded(1.0 if is_current else 0.35):
        for k in np.flatnonzero(radii[: len(inks)] < HUGE).tolist():
            if picture.subject.d > 2:
                pen.ball(at[k], radii[k], [(s, pen.colour(inks[k], a)) for s, a in SHADING])
            else:
                draw_disc(pen.fill(inks[k], 0.08), projection, centers[k], lengths[k])
        for colour in np.unique(colours, axis=0):
            own = (colours == colour).all(axis=1)
            pen.stroke(QColor(*colour.tolist()), 1.6 if is_few else 1.0)
            draw_rims(pen, projection, centers[own], lengths[own])
    if is_current and is_few:
        _draw_names(pen, [shortened(grouping.name(k), 24) for k in seen], at, radii, inks)


def draw_centres(pen: Pen, picture: Picture, projection: Projection) -> list[Label]:
    """On top of all else, if they are few. Where a group has no sphere, they carry its name."""
    grouping = picture.groups
    if grouping is None or grouping.cloud is not picture.subject:
        return []
    has_spheres, labels = "importance" not in grouping.columns, []
    if has_spheres and len(grouping.present) > FEW:
        return []
    some = grouping.present[:MOST_DRAWN]
    some = some[grouping.groups.radii[some] >= 0]
    arms = (6 if has_spheres else 8) * pen.size * np.array([[-1, 0, 1, 0], [0, -1, 0, 1]])
    seen = projection.screen(grouping.groups.centers[some])
    for group, at, colour in zip(some, seen, group_colours(grouping.parts, some), strict=True):
        if pen.sees(at):
            ink, cross = _legible(pen, QColor(*colour.tolist())), np.tile(at[:2], 2) + arms
            pen.stroke("canvas", 5.2).segments(cross)
            pen.stroke("text", 1.8 if has_spheres else 2.4).segments(cross)
            if not has_spheres and len(some) <= FEW:
                labels.append(Label(at, shortened(grouping.name(group), 24), ink))
    return labels


def _legible(pen: Pen, ink: QColor) -> QColor:
    return ink.darker(135) if pen.theme.name == "light" else ink.lighter(135)


def _draw_names(pen: Pen, names: list[str], at: Array, radii: Array, inks: list[QColor]) -> None:
    """Above the rim or else below it, where there is room."""
    taken: list[QRectF] = []
    for name, (x, y, _), radius, ink in zip(names, at, radii, inks, strict=True):
        width, height = pen.width_of(name, bold=True), 15 * pen.size
        for middle in y - radius - 0.6 * height, y + radius + 0.6 * height:
            rect = QRectF(x - width / 2, middle - height / 2, width, height)
            if pen.bounds.contains(rect) and not any(map(rect.intersects, taken)):
                taken.append(rect)
                pen.text(x, middle, name, _legible(pen, ink), 0.5, bold=True, backed=True)
                break


def notes(picture: Picture) -> list[str]:
    """Which points the run and its numbers are about, and which groups show no ball."""
    subject, grouping, said = picture.subject, picture.groups, []
    if grouping is None and picture.view.grouped_by(subject):
        said.append("Solving the groups…")
    if grouping and grouping.faults:
        said.append(f"No ball for {len(grouping.faults):,} of the {len(grouping.present):,} groups")
    if grouping and "importance" in grouping.columns and not picture.surface_plot:
        said.append("A reach is no length, so + marks each group's centre")
    if isinstance(subject, Cloud) and (group := subject.group):
        name = f"{shortened(group.column, 24)} {shortened(label_text(group.label), 24)}"
        said.append(f"The run is of {name} alone: {subject.posed_count:,} of {subject.count:,}")
    elif grouping and picture.frame and picture.caption:  # in the window, the readout says so
        said.append("The run is of all groups as one")
    return said
