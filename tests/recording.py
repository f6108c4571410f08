"""A pen that writes down what it is asked to draw, so that tests can measure it."""

import copy
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.render.canvas import CanvasPainter
from mbsviz.render.pens.pen import SOLID, Pen, type_pixels


@dataclass(frozen=True, eq=False)
class Mark:
    kind: str
    xy: np.ndarray  # in the pixels of the whole page
    ink: object = None  # of the outline, the dots or the text
    fill: object = None
    width: float = 0.0
    style: str = SOLID
    radius: float = 0.0
    text: str = ""
    opacity: float = 1.0
    data: object = None
    inset: bool = False  # inside a card, such as the magnifier

    @property
    def circle(self):
        return np.append(self.xy[0], self.radius)


class Recorder(Pen):
    def __init__(self, theme, size, bounds):
        super().__init__(theme, size, bounds)
        self.marks, self._corner = [], np.zeros(2)
        self._look = Mark("", np.empty((0, 2)))

    def find(self, kind, inset=False, **wanted):
        def fits(mark):
            return all(getattr(mark, name) == value for name, value in wanted.items())

        return [m for m in self.marks if (m.kind, m.inset) == (kind, inset) and fits(m)]

    def one(self, kind, **wanted):
        (mark,) = self.find(kind, **wanted)
        return mark

    def texts(self):
        return [mark.text for mark in self.marks if mark.kind == "text"]

    def all_dots(self):
        return np.vstack([np.empty((0, 2)), *(mark.xy for mark in self.find("dots"))])

    def stroke(self, ink, width=1.0, alpha=1.0, style=SOLID):
        self._look = replace(self._look, ink=ink, width=width, style=style, fill=None)
        return self

    def fill(self, ink, alpha=1.0, outlined=False):
        self._look = replace(self._look, fill=ink, ink=self._look.ink if outlined else None)
        return self

    @contextmanager
    def within(self, rect):
        inner = copy.copy(self)
        inner._corner = self._corner + rect.topLeft().toTuple()
        inner.bounds = QRectF(0, 0, rect.width(), rect.height())
        yield inner

    @contextmanager
    def faded(self, opacity):
        first = len(self.marks)
        yield
        self.marks[first:] = [replace(mark, opacity=opacity) for mark in self.marks[first:]]

    def dots(self, xy, ink, diameter):
        self._mark("dots", xy, ink=ink, fill=None, radius=diameter * self.size / 2)

    def segments(self, ends):
        self._mark("segments", ends.reshape(-1, 2))

    def polygon(self, xy):
        self._mark("polygon", xy)

    def shape(self, rings):
        self._mark(
            "shape", np.vstack([np.empty((0, 2)), *(ring[:, :2] for ring in rings)]), data=rings
        )

    def rect(self, rect, rounding=0.0):
        self._mark("rect", _corners(rect))

    def ramp(self, rect, stops):
        self._mark("ramp", _corners(rect), data=stops)

    def ball(self, at, radius, stops):
        self._mark("ball", [at], radius=radius, data=stops)

    def image(self, rect, image, smooth=False):
        self._mark("image", _corners(rect), data=image)

    def width_of(self, text, scale=1.0, bold=False):
        return 0.56 * len(text) * type_pixels(scale * self.size)

    def snapshot(self, rect, paint, opaque, old):
        inner = copy.copy(self)
        inner.marks = []
        paint(inner)
        return inner.marks

    def paste(self, snapshot):
        self.marks += snapshot

    def _circle(self, x, y, radius):
        self._mark("circle", [[x, y]], radius=radius)

    def _line(self, xy):
        self._mark("line", xy)

    def _text(self, x, y, text, ink, scale, bold):
        half, width = type_pixels(scale * self.size) / 2, self.width_of(text, scale)
        self._mark("text", [[x, y - half], [x + width, y + half]], ink=ink, text=text)

    def _mark(self, kind, xy, **facts):
        xy = np.array(xy, dtype=float)[:, :2] + self._corner
        self.marks.append(
            replace(self._look, kind=kind, xy=xy, inset=bool(self._corner.any()), **facts)
        )


def _corners(rect):
    return [rect.topLeft().toTuple(), rect.bottomRight().toTuple()]


def recorded(picture, width=1000, height=600, painter=None):
    pen = Recorder(picture.theme, picture.size, QRectF(0, 0, width, height))
    (painter or CanvasPainter()).paint(pen, picture)
    return pen
