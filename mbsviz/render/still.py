"""Parts of the picture that do not change from frame to frame, kept as images."""

import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from mbsviz.render.pen import Pen

Key = tuple[object, ...]


def same(a: Key, b: Key) -> bool:
    """Numbers and text are compared by value, and anything else by identity."""
    return len(a) == len(b) and all(
        x is y or (isinstance(x, int | float | str) and x == y) for x, y in zip(a, b, strict=True)
    )


class Still:
    def __init__(self, enabled: bool, opaque: bool = False) -> None:
        self._enabled = enabled
        formats = QImage.Format
        self._format = formats.Format_RGB32 if opaque else formats.Format_ARGB32_Premultiplied
        self._key: Key = ()
        self._image = QImage()

    def draw(self, pen: Pen, rect: QRectF, key: Key, paint: Callable[[Pen], object]) -> None:
        """`paint` draws inside the rectangle. It is called again only when the key has changed."""
        if not self._enabled:
            paint(pen)
            return
        ratio = pen.painter.device().devicePixelRatioF()
        left, top = (math.floor(edge * ratio) / ratio for edge in (rect.left(), rect.top()))
        key = (*key, pen.theme, pen.size, ratio, left, top, rect.width(), rect.height())
        if not same(key, self._key):
            sides = rect.right() - left, rect.bottom() - top
            width, height = (math.ceil(side * ratio) for side in sides)
            if (width, height) != (self._image.width(), self._image.height()):
                self._image = QImage(width, height, self._format)
            self._image.setDevicePixelRatio(ratio)
            if self._image.hasAlphaChannel():
                self._image.fill(Qt.GlobalColor.transparent)
            else:
                self._image.fill(pen.colour("canvas"))
            with QPainter(self._image) as painter:
                painter.setRenderHints(pen.painter.renderHints())
                painter.setFont(pen.font())
                painter.translate(-left, -top)
                paint(Pen(painter, pen.theme, pen.size, pen.bounds))
            self._key = key
        pen.painter.drawImage(QPointF(left, top), self._image)
