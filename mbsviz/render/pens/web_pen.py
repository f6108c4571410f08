"""The pen that writes its marks down, for resources/player/ to show in a browser.

A mark is a list: the name of one of the player's `MARKS`, and then its arguments. The places of
a line are whole tenths of a pixel, each less the one before, which compresses well.
"""

import base64
import gzip
import hashlib
import io
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Self

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage

from mbsviz.render.pens.pen import DASHED, DOTTED, SOLID, Ink, Pen, Stops, type_pixels
from mbsviz.render.pens.theme import Theme
from mbsviz.solver.arrays import Array

Mark = list[Any]
DASHES = {SOLID: [], DASHED: [4, 3], DOTTED: [1, 2]}  # in widths of the line, as Qt has them


def as_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def compressed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(errors="replace"), 6, mtime=0)).decode()


class Store:
    """Images and lists of marks that frames share. Each is kept once, and known by its place."""

    def __init__(self) -> None:
        self.items: list[str] = []
        self.size = 0
        self._places: dict[bytes, int] = {}

    def marks(self, marks: list[Mark]) -> int:
        text = as_json(marks)
        return self._place(text.encode(errors="replace"), lambda: compressed(text))

    def image(self, image: QImage) -> int:
        image = image.convertToFormat(QImage.Format.Format_RGBA8888)
        size, pixels = (image.width(), image.height()), bytes(image.constBits())
        return self._place(repr(size).encode() + pixels, lambda: _webp(size, pixels))

    def _place(self, content: bytes, encoded: Callable[[], str]) -> int:
        key = hashlib.blake2b(content).digest()
        if key not in self._places:
            self._places[key] = len(self.items)
            self.items.append(encoded())
            self.size += len(self.items[-1])
        return self._places[key]


def _webp(size: tuple[int, int], pixels: bytes) -> str:
    from PIL import Image

    file = io.BytesIO()
    Image.frombytes("RGBA", size, pixels).save(file, "WEBP", quality=85, method=1)
    return "data:image/webp;base64," + base64.b64encode(file.getvalue()).decode()


def _css(colour: QColor) -> str:
    argb = colour.rgba()
    return f"#{argb & 0xFFFFFF:06x}{argb >> 24:02x}"


def _steps(xy: Array) -> list[int]:
    tenths = np.rint(10 * xy[np.isfinite(xy[:, :2]).all(axis=1), :2].clip(-1e6, 1e6)).astype(int)
    tenths[1:] -= tenths[:-1].copy()
    return tenths.ravel().tolist()


def _rounded(*values: float) -> list[float]:
    return [round(float(value), 1) if abs(value) < 1e9 else 1e9 for value in values]


def _sides(rect: QRectF) -> list[float]:
    return _rounded(rect.x(), rect.y(), rect.width(), rect.height())


@lru_cache(maxsize=4096)
def _width(text: str, pixels: int, bold: bool) -> float:
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    return QFontMetricsF(font).horizontalAdvance(text)


class WebPen(Pen):
    ratio = 2.0  # of its images, which stay sharp on HiDPI

    def __init__(self, store: Store, theme: Theme, size: float, bounds: QRectF) -> None:
        super().__init__(theme, size, bounds)
        self.marks: list[Mark] = []
        self._store = store

    def stroke(self, ink: Ink, width: float = 1.0, alpha: float = 1.0, style: str = SOLID) -> Self:
        colour = _css(self.colour(ink, alpha))
        self.marks.append(["stroke", colour, round(width * self.size, 2), DASHES[style]])
        return self

    def fill(self, ink: Ink, alpha: float = 1.0, outlined: bool = False) -> Self:
        self.marks.append(["fill", _css(self.colour(ink, alpha)), outlined])
        return self

    @contextmanager
    def within(self, rect: QRectF) -> Iterator[Pen]:
        inner = WebPen(self._store, self.theme, self.size, QRectF(0, 0, *rect.size().toTuple()))
        yield inner
        self.marks.append(["within", _sides(rect), inner.marks])

    @contextmanager
    def faded(self, opacity: float) -> Iterator[None]:
        self.marks.append(["opacity", round(opacity, 2)])
        yield
        self.marks.append(["opacity", 1])

    def dots(self, xy: Array, ink: Ink, diameter: float) -> None:
        radius = round(diameter * self.size / 2, 2)
        self.marks.append(["dots", _css(self.colour(ink)), radius, _steps(xy)])

    def segments(self, ends: Array) -> None:
        self.marks.append(["segments", _steps(ends[np.isfinite(ends).all(axis=1)].reshape(-1, 2))])

    def polygon(self, xy: Array) -> None:
        self.marks.append(["shape", [_steps(xy)]])

    def shape(self, rings: Sequence[Array]) -> None:
        self.marks.append(["shape", [_steps(ring) for ring in rings if len(ring) > 2]])

    def rect(self, rect: QRectF, rounding: float = 0.0) -> None:
        self.marks.append(["rect", _sides(rect), *_rounded(rounding)])

    def ramp(self, rect: QRectF, stops: Stops) -> None:
        self.marks.append(["ramp", _sides(rect), [(round(k, 3), _css(c)) for k, c in stops]])

    def ball(self, at: Array, radius: float, stops: Stops) -> None:
        shades = [(round(k, 3), _css(c)) for k, c in stops]
        self.marks.append(["ball", *_rounded(at[0], at[1], radius), shades])

    def image(self, rect: QRectF, image: QImage, smooth: bool = False) -> None:
        if not image.isNull():
            self.marks.append(["image", self._store.image(image), _sides(rect), smooth])

    def width_of(self, text: str, scale: float = 1.0, bold: bool = False) -> float:
        return _width(text, type_pixels(scale * self.size), bold)

    def snapshot(
        self, rect: QRectF, paint: Callable[[Pen], object], opaque: bool, old: object
    ) -> int:
        inner = WebPen(self._store, self.theme, self.size, self.bounds)
        paint(inner)
        return self._store.marks(inner.marks)

    def paste(self, snapshot: int) -> None:
        self.marks.append(["kept", snapshot])

    def _circle(self, x: float, y: float, radius: float) -> None:
        self.marks.append(["circle", *_rounded(x, y, abs(radius))])

    def _line(self, xy: Array) -> None:
        self.marks.append(["line", _steps(xy)])

    def _text(self, x: float, y: float, text: str, ink: Ink, scale: float, bold: bool) -> None:
        # With its width, so that a browser's wider font is squeezed into the room that was made.
        pixels = type_pixels(scale * self.size)
        place = _rounded(x, y + 0.36 * pixels, self.width_of(text, scale, bold) + 1)
        self.marks.append(["text", text, *place, _css(self.colour(ink)), pixels, bold])
