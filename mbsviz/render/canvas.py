"""Draws a picture on any painter: the window's, an image's, an SVG's or a PDF's."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from mbsviz.model.camera import Projection
from mbsviz.model.frame import Frame
from mbsviz.model.wording import caption
from mbsviz.render import ground, spheres
from mbsviz.render.anatomy import draw_anatomy
from mbsviz.render.keys import Legend, draw_colour_bar
from mbsviz.render.magnifier import draw_magnifier
from mbsviz.render.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.points import SYMBOLS, PointLayer
from mbsviz.render.still import Still

CAPTION_HEIGHT = 28


def projection_for(picture: Picture, width: float, height: float) -> Projection:
    return Projection(
        picture.view.camera, width, height - picture.caption * CAPTION_HEIGHT * picture.size
    )


class CanvasPainter:
    def __init__(self, symbols: int = SYMBOLS, on_screen: bool = False) -> None:
        self._points = PointLayer(symbols)
        self._backdrop, self._legend = Still(on_screen, opaque=True), Still(on_screen)
        self._legend_places: dict[str, QRectF] = {}
        self.places: dict[str, QRectF] = {}  # where the last picture's cards and legend rows are

    def paint(self, painter: QPainter, picture: Picture, width: float, height: float) -> None:
        whole = QRectF(0, 0, width, height)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        outer, projection = (
            Pen(painter, picture.theme, picture.size, whole),
            projection_for(picture, width, height),
        )
        self.places = {}
        painter.fillRect(whole.adjusted(0, projection.height - 1, 0, 0), outer.colour("canvas"))
        with outer.within(QRectF(0, 0, width, projection.height)) as pen:
            self._paint_scene(pen, picture, projection)
        if picture.caption and picture.frame is not None:
            text = caption(picture.frame)
            scale = min(1.1, (width - 16) / outer.width_of(text) * 0.93)
            outer.text(width / 2, (projection.height + height) / 2, text, anchor=0.5, scale=scale)

    def _paint_scene(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        frame, d = picture.frame, picture.cloud.d
        lifted = picture.carry and picture.carry.rows
        key = picture.cloud, picture.view, picture.landscape, picture.selection, lifted
        self._backdrop.draw(
            pen, pen.bounds, key, lambda on: self._paint_backdrop(on, picture, projection)
        )
        if frame is not None:
            spheres.draw_body(pen, picture, projection, frame)
            spheres.draw_outlines(pen, picture, projection, frame)
        self._points.draw_marked(pen, picture, projection)
        spheres.draw_rivals(pen, picture, projection)
        if frame is not None:
            self._paint_run(pen, picture, projection, frame)
        spheres.draw_live_ball(pen, picture, projection)
        if picture.cloud.n == 0:
            _draw_invitation(pen, d)
        elif picture.shows("legend"):
            self._paint_keys(pen, picture)
        for k, note in enumerate(ground.notes(picture)[::-1]):
            scale = min(0.95, 0.92 * projection.width / pen.width_of(note))
            y = projection.height - (28 + 19 * k) * pen.size
            pen.text(projection.width / 2, y, note, "text", 0.5, scale, backed=True)
        if picture.point_at and frame is not None:
            self._point_at(pen, picture, projection, frame)

    def _paint_backdrop(self, pen: Pen, picture: Picture, projection: Projection) -> None:
        d = picture.cloud.d
        pen.painter.fillRect(pen.bounds, pen.colour("canvas"))
        if picture.shows("grid") and d <= 3:
            (ground.draw_work_plane if d == 3 else ground.draw_grid)(pen, picture, projection)
        ground.draw_landscape(pen, picture, projection)
        self._points.draw_quiet(pen, picture, projection)
        if d > 2:
            ground.draw_triad(pen, picture, projection)

    def _paint_run(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        path = frame.path()
        if picture.shows("path"):
            spheres.draw_path(pen, projection.screen(path[1]))
        if picture.shows("step"):
            draw_anatomy(pen, frame, projection, close_up=False)
        if picture.shows("centre"):
            spheres.draw_centre(pen, projection.screen(frame.center))
        for k, row in enumerate(picture.tagged):
            at = projection.screen(picture.cloud.points[row])
            if pen.sees(at):
                pen.stroke(k, 2).dot(at, 10)
                # On the side of the centre, where no card hides it.
                inwards = 1 if at[0] < projection.screen(frame.center)[0] else -1
                x = at[0] + 15 * pen.size * inwards
                pen.text(x, at[1], f"#{row + 1}", k, anchor=inwards < 0, backed=True)
        side, margin = _card_width(pen), 10 * pen.size
        if picture.shows("magnifier") and frame.radius > 0 and projection.height > 1.9 * side:
            bottom = projection.height - margin - 12 * pen.size * (picture.cloud.d < 3)
            rect = self.places["magnifier"] = QRectF(
                projection.width - margin - side, bottom - side, side, side
            )
            draw_magnifier(pen, picture, projection, frame, path, rect)

    def _paint_keys(self, pen: Pen, picture: Picture) -> None:
        width, height, margin = pen.bounds.width(), pen.bounds.height(), 10 * pen.size
        left = 3.4 * margin if picture.cloud.d < 3 and picture.shows("grid") else margin
        room = width / 2 - 0.36 * height - left  # beside a sphere that is fitted to the view
        legend = Legend(picture)

        def paint(on: Pen) -> None:
            self._legend_places = legend.draw(on, left, margin, room)

        corner = QRectF(
            0, 0, min(width, 400 * pen.size), min(height, legend.height * pen.size + 2 * margin)
        )
        self._legend.draw(pen, corner, (*legend.key, left, room, height), paint)
        self.places |= self._legend_places
        if picture.frame is not None and picture.shows("weights") and width > 380 * pen.size:
            card = max(_card_width(pen), 150 * pen.size)
            self.places["colour_bar"] = draw_colour_bar(
                pen, picture, picture.frame, width - margin, margin, card
            )

    def _point_at(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        """A soft highlight on what a lesson is talking about."""
        target, best = picture.point_at, projection.screen(frame.best_center)
        pen.stroke(1, 7, 0.4)
        if target in self.places:
            pen.painter.drawRoundedRect(self.places[target], 6, 6)
        elif target == "centre":
            pen.dot(projection.screen(frame.center), 17)
        elif target == "sphere":
            pen.circle(projection.screen(frame.center), frame.radius * projection.scale)
        elif target == "lower":
            pen.circle(best, frame.lower * projection.scale)
        elif target == "support":
            heavy = frame.rows[frame.weights > 0.05]
            for at in projection.screen(picture.cloud.points[heavy]):
                pen.dot(at, 16)


def _card_width(pen: Pen) -> float:
    """As wide as the room beside the sphere allows."""
    spare = (pen.bounds.width() - 0.88 * pen.bounds.height()) / 2 - 20 * pen.size
    return float(np.clip(min(spare, 0.45 * pen.bounds.height()), 125 * pen.size, 210 * pen.size))


def _draw_invitation(pen: Pen, d: int) -> None:
    middle = pen.bounds.center()
    first = {2: "Click to add a point", 3: "Click on the work plane to add a point"}
    pen.text(
        middle.x(),
        middle.y() - 46 * pen.size,
        first.get(d, "No points"),
        "text",
        0.5,
        1.7,
        backed=True,
    )
    hints = (
        "Drag a point to move it. Right-click removes it.\nOr drop a file here, or paste a table."
    )
    box = QRectF(0, middle.y() - 22 * pen.size, pen.bounds.width(), 60 * pen.size)
    pen.painter.setFont(pen.font(1.1))
    pen.painter.setPen(pen.colour("muted"))
    pen.painter.drawText(box, Qt.AlignmentFlag.AlignHCenter, hints)
