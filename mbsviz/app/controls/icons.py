"""The transport's icons, drawn in the theme's colour."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap

from mbsviz.render.qt_pen import QtPen
from mbsviz.render.theme import Theme


def _bar(left: float, width: float = 2.5) -> list[tuple[float, float]]:
    return [(left, 4), (left + width, 4), (left + width, 16), (left, 16)]


def _triangle(base: float, tip: float, half: float = 6) -> list[tuple[float, float]]:
    return [(base, 10 - half), (tip, 10), (base, 10 + half)]


# Polygons on a square of side 20.
SHAPES = {
    "play": [_triangle(5, 17.5, 7.5)],
    "pause": [_bar(4.5, 4), _bar(11.5, 4)],
    "restart": [_bar(1.5), _triangle(11.5, 4), _triangle(18.5, 11)],
    "step_back": [_triangle(11.5, 3.5), _bar(13.5)],
    "step_forward": [_bar(4), _triangle(8.5, 16.5)],
    "go_to_end": [_triangle(1.5, 9), _triangle(8.5, 16), _bar(16)],
}


def icon(name: str, theme: Theme) -> QIcon:
    pixmap = QPixmap(80, 80)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        pen = QtPen(painter, theme, 1.0, QRectF(pixmap.rect()))
        pen.fill("sphere" if name in ("play", "pause") else "muted")
        for shape in SHAPES[name]:
            pen.polygon(4 * np.array(shape, dtype=float))
    return QIcon(pixmap)
