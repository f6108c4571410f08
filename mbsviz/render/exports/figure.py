"""The canvas or a chart as a PNG, SVG or PDF file, or as an image in memory."""

import re
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRect, QRectF, QSize, QSizeF
from PySide6.QtGui import QFont, QFontInfo, QImage, QPageSize, QPainter, QPdfWriter

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.model.analysis.landscape import landscape, shown_s, vantage
from mbsviz.model.analysis.relief import surface_plot
from mbsviz.model.plots.plot import Plotted
from mbsviz.render.canvas import CanvasPainter
from mbsviz.render.canvas_layout import projection_for
from mbsviz.render.chart import draw_plot
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.render.pens.theme import Theme
from mbsviz.render.picture import Picture
from mbsviz.solver.checks import InputError

FIGURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}
FIGURE_SIZE = (1920, 1200)  # unless another is asked for
SIDES = (64, 8192)  # pixels
VECTOR_SYMBOLS = 20_000  # larger clouds go into a figure as an image
# A figure is laid out at about this size and then scaled, so a larger one is only sharper.
LAYOUT = (960, 600)
Drawing = Callable[[QPainter, float, float], None]


def check_sides(size: tuple[int, int]) -> None:
    if not all(SIDES[0] <= side <= SIDES[1] for side in size):
        raise InputError(f"Width and height must each be from {SIDES[0]} to {SIDES[1]} pixels.")


def canvas_drawing(picture: Picture, painter: CanvasPainter | None = None) -> Drawing:
    canvas = painter or CanvasPainter(VECTOR_SYMBOLS)
    return lambda target, width, height: canvas.paint(
        QtPen(target, picture.theme, picture.size, QRectF(0, 0, width, height)), picture
    )


def chart_drawing(chart: Plotted, theme: Theme, size: float = 1.45) -> Drawing:
    def draw(painter: QPainter, width: float, height: float) -> None:
        draw_plot(QtPen(painter, theme, size, QRectF(0, 0, width, height)), chart)

    return draw


def with_landscape(
    picture: Picture, size: tuple[int, int], checkpoint: Callable[[], None], scale: float = 0
) -> Picture:
    """The picture with its surface, or with contours that cover a figure of this size."""
    frame, scale = picture.frame, scale or _scale(size)
    if (seen := vantage(picture.subject, frame, picture.view, picture.page_options)) is None:
        return picture
    if frame is not None and picture.view.is_tilted(picture.subject):
        return replace(
            picture,
            surface_plot=surface_plot(
                picture.subject,
                picture.view.camera,
                shown_s(frame),
                picture.surface_plot,
                checkpoint,
            ),
        )
    if not picture.shows("landscape"):
        return picture
    projection = projection_for(picture, size[0] / scale, size[1] / scale)
    return replace(picture, landscape=landscape(picture.subject, projection, *seen, checkpoint))


def _scale(size: tuple[int, int]) -> float:
    scale = min(size[0] / LAYOUT[0], size[1] / LAYOUT[1])
    return max(scale, min(1.0, 1.35 * scale))  # small figures keep readable type


def _paint(painter: QPainter, drawing: Drawing, size: tuple[int, int]) -> None:
    scale = _scale(size)
    try:
        painter.scale(scale, scale)
        drawing(painter, size[0] / scale, size[1] / scale)
    finally:
        painter.end()


def image_of(drawing: Drawing, size: tuple[int, int]) -> QImage:
    check_sides(size)
    image = QImage(*size, QImage.Format.Format_RGB32)
    _paint(QPainter(image), drawing, size)
    return image


def pdf_writer(buffer: QBuffer, size: tuple[int, int]) -> QPdfWriter:
    pdf = QPdfWriter(buffer)
    pdf.setResolution(96)
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    pdf.setPageSize(QPageSize(QSizeF(*size) * 0.75, QPageSize.Unit.Point, "", exact))
    pdf.setPageMargins(QMarginsF())
    pdf.setCreator("mbsviz")
    return pdf


def font_family() -> str:
    """The real name of the font in use, safe to quote in SVG or CSS."""
    return re.sub(r"[^\w -]", "", QFontInfo(QFont()).family())


def _with_known_fonts(svg: bytes) -> bytes:
    """Qt writes its own name for the font, such as "Sans Serif", which no other program knows."""
    names = f"'{font_family()}', 'DejaVu Sans', Verdana, sans-serif"
    return re.sub(rb'(<(?:g|text) [^>]*?font-family=")[^"]*', rb"\1" + names.encode(), svg)


def save_figure(path: str | PathLike[str], drawing: Drawing, size: tuple[int, int]) -> None:
    check_sides(size)
    kind = Path(path).suffix.lower()
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if kind == ".png":
        image_of(drawing, size).save(buffer, "PNG")  # type: ignore[call-overload]
    elif kind == ".svg":
        from PySide6.QtSvg import QSvgGenerator

        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default, Tiny, cannot clip
        svg.setOutputDevice(buffer)
        svg.setSize(QSize(*size))
        svg.setViewBox(QRect(0, 0, *size))
        svg.setResolution(96)
        svg.setTitle("mbsviz")
        svg.setDescription("")
        _paint(QPainter(svg), drawing, size)
    elif kind == ".pdf":
        pdf = pdf_writer(buffer, size)
        _paint(QPainter(pdf), drawing, size)
    else:
        raise InputError(f"Cannot write a figure to {path}: end the name in {', '.join(FIGURES)}.")
    with atomic_write(path) as file:
        data = bytes(buffer.data().data())
        file.write(_with_known_fonts(data) if kind == ".svg" else data)
