"""Parts of the picture that do not change from frame to frame, drawn once and kept."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QRectF

from mbsviz.render.pens.pen import Pen

Key = tuple[object, ...]
T = TypeVar("T")


def same(a: Key, b: Key) -> bool:
    """Numbers and text are compared by value, and anything else by identity."""
    return len(a) == len(b) and all(
        x is y or (isinstance(x, int | float | str) and x == y) for x, y in zip(a, b, strict=True)
    )


class CachedValue(Generic[T]):
    """One result, which is made again only when its key has changed."""

    def __init__(self) -> None:
        self._key: Key | None = None
        self._value: T

    def get(self, key: Key, make: Callable[[], T]) -> T:
        if self._key is None or not same(key, self._key):
            self._value, self._key = make(), key
        return self._value


class CachedDrawing:
    def __init__(self, enabled: bool, opaque: bool = False) -> None:
        self._enabled, self._opaque = enabled, opaque
        self._key: Key = ()
        self._snapshot: Any = None

    def draw(self, pen: Pen, rect: QRectF, key: Key, paint: Callable[[Pen], object]) -> None:
        """`paint` draws inside the rectangle. It is called again only when the key has changed."""
        if not self._enabled:
            paint(pen)
            return
        key = (
            *key,
            pen.theme,
            pen.size,
            pen.ratio,
            rect.x(),
            rect.y(),
            rect.width(),
            rect.height(),
        )
        if not same(key, self._key):
            self._snapshot, self._key = pen.snapshot(rect, paint, self._opaque, self._snapshot), key
        pen.paste(self._snapshot)
