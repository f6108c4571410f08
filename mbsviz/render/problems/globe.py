"""Places on the globe, and the caps around them."""

from typing import ClassVar

from mbsviz.model.run.frame import Frame
from mbsviz.model.view.camera import Projection
from mbsviz.render.layers.discs import draw_disc
from mbsviz.render.pens.pen import Pen
from mbsviz.render.picture import Picture
from mbsviz.render.problems.balls import BallsDrawing
from mbsviz.render.problems.sphere import LINES, SphereDrawing


class GlobeDrawing(SphereDrawing):
    legend: ClassVar[dict[str, str]] = SphereDrawing.legend | {
        "points": "Places",
        "sphere": "Cap now",
        "trail": "Earlier caps",
    }
    hint = "Click adds a place, drag moves one, right-click removes one. Drag the globe to turn it."

    def draw_step(self, pen: Pen, picture: Picture, projection: Projection, frame: Frame) -> None:
        if picture.shows("trail"):
            self.draw_trail(pen, picture, projection, frame)
        if picture.shows("sphere") and frame.radius > 0:
            draw_disc(pen.fill("sphere", 0.07), projection, frame.center, frame.radius)
        caps = (
            ("lower", frame.best_center, frame.lower),
            ("sphere", frame.center, frame.radius),
            ("best", frame.best_center, frame.best_score),
        )
        for layer, center, radius in caps:
            if picture.shows(layer) and radius > 0:
                self.outline(pen.stroke(*LINES[layer]), picture, projection, center, radius)


class GlobeBallsDrawing(BallsDrawing, GlobeDrawing):
    legend: ClassVar[dict[str, str]] = GlobeDrawing.legend
    hint = "Click adds a place, drag moves one, and its rim resizes it. Drag the globe to turn it."
