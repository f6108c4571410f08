"""The icons, drawn in the theme's colours."""

from functools import cache

import numpy as np
from PySide6.QtCore import QByteArray, QRectF, Qt
from PySide6.QtGui import QIcon, QImage, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from mbsviz.render.pens.pen import Ink, style_of
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.render.pens.theme import Theme

# SVG paths on a square of side 20: what is outlined, and what is filled.
DRAWINGS = {
    "tool_orbit": (
        "M13.5 13.3c2.7-.6 4.5-1.9 4.5-3.3 0-2-3.6-3.7-8-3.7S2 8 2 10s3.4 3.6 7.5 3.7",
        "M8 11l3.6 2.7L8 16.4z",
    ),
    "tool_pointer": ("M5 2.5v13l3.6-3.2 2.4 5.4 2.2-1-2.4-5.3h4.9z", ""),
    "tool_box": ("M3 7V4h3m2.5 0h3M14 4h3v3m0 2v2m0 2v3h-3m-2.5 0h-3M6 16H3v-3m0-2V9", ""),
    "tool_lasso": (
        "M6 12.5C1 10 2.5 3.5 10 3.5s9.5 7 3 9.3c-3 1-7.5 1-7-.8s4 0 2.5 3.5L6.5 18",
        "",
    ),
    "tool_spray": (
        "M3.5 9.5l2-3h3l2 3v8h-7zM6 6.5v-3h2v3",
        "M11 3.2h1.7v1.7H11zm3-1.8h1.7v1.7H14zm0 3.6h1.7v1.7H14zm3-1.8h1.7v1.7H17zm0 4h1.7v1.7H17z",
    ),
    "tool_eraser": ("M2.5 12.5l9-9 6 6-7 7h-4zM6.5 8.5l6 6M10 16.5h7.5", ""),
    "fit": ("M3 7V3h4m6 0h4v4m0 6v4h-4m-6 0H3v-4M6.5 10a3.5 3.5 0 1 0 7 0 3.5 3.5 0 1 0-7 0", ""),
    "surface": (
        "M2.5 5.5a7.5 2.5 0 1 0 15 0 7.5 2.5 0 1 0-15 0Q5 14 10 17.5q5-3.5 7.5-12M10 8v9",
        "",
    ),
    "panel_table": ("M3 4h14v12H3zm0 4h14M3 12h14M8 4v12", ""),
    "present": ("M2.5 3.5h15v10h-15zM10 13.5V17m-3.5 0h7", "M8.3 6l4.2 2.5L8.3 11z"),
    "close": ("M5 5l10 10m0-10L5 15", ""),
    "float": ("M3.5 7.5h9v9h-9zm4 0v-4h9v9h-4", ""),
    "left": ("M16 10H4m5-5l-5 5 5 5", ""),
    "right": ("M4 10h12m-5-5l5 5-5 5", ""),
    "up": ("M10 16V4M5 9l5-5 5 5", ""),
}
TRANSPORT = {
    "play": "M5 2.5L17.5 10 5 17.5z",
    "pause": "M4.5 4h4v12h-4zm7 0h4v12h-4z",
    "restart": "M1.5 4H4v12H1.5zm10 0v12L4 10zm7 0v12L11 10z",
    "step_back": "M11.5 4v12l-8-6zm2 0H16v12h-2.5z",
    "step_forward": "M4 4h2.5v12H4zm4.5 0l8 6-8 6z",
    "go_to_end": "M1.5 4L9 10l-7.5 6zm7 0L16 10l-7.5 6zM16 4h2.5v12H16z",
}


def icon(name: str, theme: Theme) -> QIcon:
    outline, solid = DRAWINGS.get(name) or ("", TRANSPORT[name])
    ink = (
        theme.sphere
        if name in ("play", "pause")
        else theme.muted
        if name in TRANSPORT
        else theme.text
    )
    look = f'fill="none" stroke="{ink}" stroke-width="1.4" stroke-linejoin="round"'
    paths = (f'<path d="{outline}" {look}/>' if outline else "") + (
        f'<path d="{solid}" fill="{ink}"/>' if solid else ""
    )
    return QIcon(QPixmap.fromImage(_drawn(paths)))


@cache  # every change of focus asks again. Unlike a pixmap, an image may outlive the application
def _drawn(paths: str) -> QImage:
    image = QImage(80, 80, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(QByteArray(f'<svg viewBox="0 0 20 20">{paths}</svg>'.encode())).render(painter)
    return image


def line_icon(theme: Theme, ink: Ink, style: str) -> QIcon:
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        pen = QtPen(painter, theme, 1.0, QRectF(pixmap.rect()))
        pen.stroke(ink, 7, style=style_of(style)).line(np.array([[0, 32], [64, 32]]))
    return QIcon(pixmap)
