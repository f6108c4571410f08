"""The inset that follows the centre, zooming in as the path gets small."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection, grid_step
from mbsviz.model.wording import number
from mbsviz.render.layers.labels import draw_labels
from mbsviz.render.layers.own_method import draw_arrows, draw_looks
from mbsviz.render.layers.paths import draw_centre
from mbsviz.render.layers.step_parts import draw_step_parts
from mbsviz.render.pens.pen import DOTTED, Pen, thinned
from mbsviz.render.picture import Picture
from mbsviz.render.problems.sphere import SphereDrawing
from mbsviz.solver.arrays import Array, Indices

LEAST_ZOOM = 2.0
MOST_ZOOM = 1e11
TURNS = 4.5  # of the path that are shown; more would be a tangle


def _recent_path(frame: Frame, main: Projection) -> tuple[Indices, Array, Array]:
    """The last few loops or zigzags, and how much each step counts, so that the zoom glides."""
    steps, centers = frame.path
    x, y = (np.diff(centers, axis=0) @ main.camera.basis.axes[:2].T).T
    turns = np.abs(np.diff(np.unwrap(np.arctan2(y, x)))) / (2 * np.pi)
    since = np.append(np.cumsum(turns[::-1])[::-1], [0, 0])[-len(steps) :]
    recent = np.clip((steps / frame.t - 0.35) / 0.3, 0, 1) * np.clip((TURNS - since) / 2, 0, 1)
    recent[-2:] = 1
    return steps[recent > 0], centers[recent > 0], recent[recent > 0] ** 2


def draw_magnifier(
    pen: Pen,
    picture: Picture,
    main: Projection,
    frame: Frame,
    drawing: SphereDrawing,
    rect: QRectF,
) -> None:
    steps, centers, recent = _recent_path(frame, main)
    apart = picture.shows("step") and frame.step_parts is not None
    focus = frame.center
    if apart and frame.step_parts is not None:
        near = np.array([frame.center, frame.step_parts.lookahead, frame.step_parts.next_center])
        focus = frame.trace.problem.units.to_user((frame.move.x + frame.step_parts.places[2]) / 2)
        reach = 1.9 * main.apart(near, focus).max()
    else:
        distances = main.apart(centers, frame.center)
        reach = 1.35 * (distances * recent).max()
    side = rect.width()
    zoom = float(np.clip(side / 2 / reach, LEAST_ZOOM, MOST_ZOOM)) if reach > 1e-11 else LEAST_ZOOM
    camera = main.camera
    span = side / (main.scale * zoom)
    close = replace(camera, center=camera.basis.to_space(focus), span=span).projection(side, side)
    at, seen_side = main.screen(frame.center), max(side / zoom, 14 * pen.size)
    if pen.sees(at):
        outline = QRectF(at[0] - seen_side / 2, at[1] - seen_side / 2, seen_side, seen_side)
        pen.stroke("muted", 1, 0.7, DOTTED).rect(outline)
    pen.card(rect, 0.96)
    with pen.within(rect) as inset:
        drawing.draw_close_up(inset, picture, close, frame)
        seen = close.screen(centers)
        for alpha, least in (0.3, 0.0), (1.0, 0.5):
            inset.stroke(picture.path_ink, 1.7, alpha).line(thinned(seen[recent >= least]))
        # Where the steps are far enough apart to tell, mark each one.
        single = np.append(np.diff(steps) == 1, False)
        single[:-1] &= np.hypot(*np.diff(seen[:, :2], axis=0).T) > 9 * pen.size
        inset.dots(
            seen[single & (recent >= 0.5) & (np.abs(seen[:, :2]).max(axis=1) < side + 9)],
            picture.path_ink,
            3.6,
        )
        if picture.shows("best"):
            inset.stroke("best", 1.2).dot(close.screen(frame.best_center), 7.5)
        for rival, other in picture.rivals:
            if rival is not picture.twin:
                draw_centre(inset, close.screen(other.center), rival.colour)
        if picture.shows("looks"):
            draw_looks(inset, frame, close.screen)
        arrows = draw_arrows(inset, frame, picture.view, close.screen)
        title_and_scale = [QRectF(0, y, side, 20 * pen.size) for y in (0, side - 20 * pen.size)]
        draw_labels(inset, arrows, seen[-1], title_and_scale)
        draw_centre(inset, seen[-1], picture.path_ink)
        if apart:
            draw_labels(
                inset,
                draw_step_parts(inset, frame, close.screen, close_up=True),
                np.array([side / 2, 2 * side]),
            )
        margin = 8 * pen.size
        title = f"×{zoom:,.0f}" if 10 <= zoom < 1e6 else f"×{zoom:.2g}"
        inset.text(
            margin,
            1.5 * margin,
            f"{picture.subject.terms.place.capitalize()} {title}",
            "muted",
            scale=0.92,
            backed=True,
        )
        length = grid_step(span / 8)
        bar = np.array([[margin, side - margin], [margin + length * close.scale, side - margin]])
        inset.stroke("muted", 2).line(bar)
        inset.text(
            bar[1, 0] + 6,
            side - 1.2 * margin,
            f"{number(length)} {camera.space.unit}".strip(),
            "muted",
            0,
            0.85,
            backed=True,
        )
