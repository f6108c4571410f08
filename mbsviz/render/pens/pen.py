"""What all drawing goes through. It has the theme and the size of type built in.

`QtPen` puts the marks on a painter, and the tests' pen records them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, Self

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage

from mbsviz.render.pens.theme import Theme
from mbsviz.solver.arrays import Array

Ink = QColor | str | int  # a colour, a role of the theme, or a place in its palette
Stops = Sequence[tuple[float, QColor]]  # a gradient's colours, from 0 to 1
SOLID, DASHED, DOTTED = "solid", "dashed", "dotted"
TYPE_PIXELS = 12
HUGE = 4_000  # pixels; Qt's curves lose their place on circles much larger than this


def type_pixels(scale: float) -> int:
    return max(6, round(TYPE_PIXELS * scale))


def style_of(name: str) -> str:
    """Of a curve or a rival. Whatever is not dashed or dotted is solid."""
    return name if name in (DASHED, DOTTED) else SOLID


class Pen(ABC):
    """Places are in pixels. Widths, dots and type grow with `size`."""

    ratio = 1.0  # the device's pixels to one of ours

    def __init__(self, theme: Theme, size: float, bounds: QRectF) -> None:
        self.theme, self.size, self.bounds = theme, size, bounds

    @abstractmethod
    def stroke(self, ink: Ink, width: float = 1.0, alpha: float = 1.0, style: str = SOLID) -> Self:
        """The shapes that follow are outlines."""

    @abstractmethod
    def fill(self, ink: Ink, alpha: float = 1.0, outlined: bool = False) -> Self:
        """The shapes that follow are filled. With `outlined`, the last stroke is their edge."""

    @abstractmethod
    def within(self, rect: QRectF) -> AbstractContextManager["Pen"]:
        """A pen whose world is the rectangle, with its corner at the origin."""

    @abstractmethod
    def faded(self, opacity: float) -> AbstractContextManager[None]: ...

    @abstractmethod
    def dots(self, xy: Array, ink: Ink, diameter: float) -> None: ...

    @abstractmethod
    def segments(self, ends: Array) -> None:
        """Separate lines, as rows of x0, y0, x1, y1."""

    @abstractmethod
    def polygon(self, xy: Array) -> None: ...

    @abstractmethod
    def shape(self, rings: Sequence[Array]) -> None:
        """What lies inside an odd number of the rings."""

    @abstractmethod
    def rect(self, rect: QRectF, rounding: float = 0.0) -> None: ...

    @abstractmethod
    def ramp(self, rect: QRectF, stops: Stops) -> None:
        """A rectangle shaded from left to right."""

    @abstractmethod
    def ball(self, at: Array, radius: float, stops: Stops) -> None:
        """A disc shaded from its upper left, where the light falls, to its rim."""

    @abstractmethod
    def image(self, rect: QRectF, image: QImage, smooth: bool = False) -> None: ...

    @abstractmethod
    def width_of(self, text: str, scale: float = 1.0, bold: bool = False) -> float: ...

    @abstractmethod
    def snapshot(
        self, rect: QRectF, paint: Callable[["Pen"], object], opaque: bool, old: Any
    ) -> Any:
        """What `paint` draws in the rectangle, for `paste`. It may overwrite an `old` snapshot."""

    @abstractmethod
    def paste(self, snapshot: Any) -> None: ...

    @abstractmethod
    def _circle(self, x: float, y: float, radius: float) -> None: ...

    @abstractmethod
    def _line(self, xy: Array) -> None: ...

    @abstractmethod
    def _text(self, x: float, y: float, text: str, ink: Ink, scale: float, bold: bool) -> None:
        """From x to the right, centred on y."""

    def colour(self, ink: Ink, alpha: float = 1.0) -> QColor:
        if not isinstance(ink, QColor):
            return self.theme.colour(ink, alpha)
        if alpha < 1:
            ink = QColor(ink)
            ink.setAlphaF(alpha * ink.alphaF())
        return ink

    def sees(self, at: Array, margin: float = 0.0) -> bool:
        width, height = self.bounds.width(), self.bounds.height()
        return bool(-margin <= at[0] <= width + margin and -margin <= at[1] <= height + margin)

    def circle(self, at: Array, radius: float) -> None:
        middle = self.bounds.center()
        reach = math.hypot(self.bounds.width(), self.bounds.height()) / 2
        dx, dy = middle.x() - at[0], middle.y() - at[1]
        distance = math.hypot(dx, dy)
        if distance - radius > reach + 9:
            return
        if radius < HUGE:
            self._circle(at[0], at[1], radius)
        elif abs(distance - radius) < reach:  # only the arc that is in view
            half = min(math.pi, 1.5 * reach / radius)
            angles = math.atan2(dy, dx) + np.linspace(-half, half, 48)
            self.line(at[:2] + radius * np.c_[np.cos(angles), np.sin(angles)])

    def dot(self, at: Array, radius: float) -> None:
        if self.sees(at, radius * self.size):
            self._circle(at[0], at[1], radius * self.size)

    def line(self, xy: Array) -> None:
        """A line through the points, however far outside the view they lie."""
        xy = xy[:, :2]
        if len(xy) < 2:
            return
        if np.abs(xy).max() > 4 * HUGE:
            self.segments(self._clipped(xy))
        else:
            self._line(xy)

    def arrow(self, start: Array, end: Array, ink: Ink, width: float = 2.0) -> None:
        along = (end - start)[:2]
        length = math.hypot(*along)
        if length < 0.5:
            return
        head = along * min(0.7, (4 + 2 * width) * self.size / length)
        side = 0.45 * np.array([-head[1], head[0]])
        tip = end[:2]
        self.stroke(ink, width).line(np.array([start[:2], tip - 0.8 * head]))
        if self.sees(tip, 20):
            self.fill(ink).polygon(tip - np.array([0 * head, head + side, head - side]))

    def card(self, rect: QRectF, alpha: float = 0.88) -> None:
        self.stroke("border", 1 / self.size).fill("canvas", alpha, outlined=True)
        self.rect(rect, 5 * self.size)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        ink: Ink = "text",
        anchor: float = 0.0,
        scale: float = 1.0,
        bold: bool = False,
        backed: bool = False,
    ) -> None:
        """Plain text centred on y. `anchor` is the share of its width that lies left of x."""
        width = self.width_of(text, scale, bold) if anchor or backed else 0
        x -= anchor * width
        if backed:
            height = type_pixels(scale * self.size)
            self.fill("canvas", 0.82).rect(
                QRectF(x - 3, y - 0.7 * height, width + 6, 1.4 * height), 3
            )
        self._text(x, y, text, ink, scale, bold)

    def _clipped(self, xy: Array) -> Array:
        """The parts of a line's segments that lie in view, as rows of x0, y0, x1, y1."""
        start, along = xy[:-1], np.diff(xy, axis=0)
        far = np.array([self.bounds.width(), self.bounds.height()]) + 10
        with np.errstate(all="ignore"):
            low, high = (-10 - start) / along, (far - start) / along
            enter = np.maximum(0, np.fmin(low, high).max(axis=1, keepdims=True))
            leave = np.minimum(1, np.fmax(low, high).min(axis=1, keepdims=True))
            return np.hstack([start + enter * along, start + leave * along])[(enter < leave)[:, 0]]


def thinned(xy: Array, pixels: float = 1.5) -> Array:
    """A line without the points that fall in the same small cell as the one before."""
    cells = np.floor(xy[:, :2] / pixels)
    keep = np.ones(len(xy), dtype=bool)
    keep[1:-1] = (cells[1:-1] != cells[:-2]).any(axis=1)
    return xy[keep]


def image_from(pixels: np.ndarray) -> QImage:
    """From rows of uint32, each a premultiplied ARGB colour."""
    height, width = pixels.shape
    data = np.ascontiguousarray(pixels)
    return QImage(data.data, width, height, QImage.Format.Format_ARGB32_Premultiplied).copy()


def packed(rgb: np.ndarray, alpha: np.ndarray | float = 1.0) -> np.ndarray:
    """Red, green and blue from 0 to 255 along the last axis, as those pixels."""
    opacity = np.asarray(alpha, np.float32)
    channels = np.empty((*rgb.shape[:-1], 4), np.uint8)
    channels[..., 2::-1], channels[..., 3] = rgb * opacity[..., None], 255 * opacity
    return channels.view("<u4")[..., 0]
