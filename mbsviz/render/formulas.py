"""Lesson text: paragraphs with **bold** and $LaTeX$, set as rich text and images."""

import re
import warnings
from functools import lru_cache
from html import escape

from PySide6.QtCore import QByteArray, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform
from PySide6.QtSvg import QSvgRenderer

from mbsviz.model.stored.lessons import FORMULA, Lesson
from mbsviz.solver.checks import InputError

DRAWN_PIXELS, INK = 100, "#010203"
MATH_SCALE = 1.14  # the maths font is smaller than a screen font of the same size
MATH_AXIS = 0.24  # of the type size: how far above the baseline Qt centres an inline image


@lru_cache(maxsize=256)
def _drawn(latex: str, inline: bool) -> str:
    """The formula as SVG, at a type size of DRAWN_PIXELS and in INK."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # its own
        import ziamath  # slow to import, and only lessons need it

    try:
        formula = ziamath.Latex(latex, size=DRAWN_PIXELS, color=INK, inline=inline, margin=4)
        ziamath.config.svg2 = False  # Qt reads no <symbol>
        svg = formula.svg()
    except Exception:  # the parser raises whatever a mistake happens to lead to
        raise InputError(f"the formula ${latex}$ is not valid LaTeX.") from None
    unknown = [t for e in formula.element.iter() if (t := e.text or "")[:1] == "\\" and len(t) > 1]
    if unknown:
        raise InputError(f"the formula ${latex}$ has an unknown command, {unknown[0]}.")
    return svg


def formula_image(latex: str, pixels: float, colour: str, ratio: float, inline: bool) -> QImage:
    renderer = QSvgRenderer(QByteArray(_drawn(latex, inline).replace(INK, colour).encode()))
    scale = pixels * MATH_SCALE / DRAWN_PIXELS
    box = QTransform.fromScale(scale, scale).mapRect(renderer.viewBoxF())  # y is 0 on the baseline
    axis = -MATH_AXIS * pixels
    half = max(axis - box.top(), box.bottom() - axis) if inline else box.height() / 2
    top = half - (axis - box.top()) if inline else 0.0
    size = max(1, round(box.width() * ratio)), max(1, round(2 * half * ratio))
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.transparent)
    painter = QPainter(image)
    renderer.render(painter, QRectF(0, top, box.width(), box.height()))
    painter.end()
    return image


def check_formulas(lesson: Lesson) -> None:
    """Refuse a lesson with a formula that cannot be set, before any of it is shown."""
    for k, step in enumerate(lesson.steps, start=1):
        for displayed, inline in FORMULA.findall(f"{step.text} {step.watch} {step.invitation}"):
            try:
                _drawn(displayed or inline, inline=not displayed)
            except InputError as error:
                raise InputError(f"{lesson.title}, step {k}: {error}") from None


class Typesetter:
    """Turns text into HTML, and collects the images that the HTML names."""

    def __init__(self, pixels: float, colour: str, ratio: float, width: float) -> None:
        self._look, self._width = (pixels, colour, ratio), width
        self.images: dict[str, QImage] = {}

    def paragraphs(self, text: str) -> str:
        html = []
        for paragraph in re.split(r"\n\s*\n", re.sub(r"(?s)(\$\$.+?\$\$)", r"\n\n\1\n\n", text)):
            if paragraph.strip():
                centred = ' align="center"' * paragraph.strip().startswith("$$")
                html.append(f"<p{centred}>{self.line(paragraph)}</p>")
        return "".join(html)

    def line(self, text: str) -> str:
        parts = FORMULA.split(text.strip())  # text, displayed, inline, text, ...
        html = []
        for k, part in enumerate(parts):
            if k % 3 == 0:  # the author's words stay words, whatever tags they look like
                html.append(escape(part).replace("\\$", "$"))
            elif part is not None:
                html.append(self._formula(part, inline=k % 3 == 2))
        return re.sub(r"(?s)\*\*(.+?)\*\*", r"<b>\1</b>", "".join(html))

    def _formula(self, latex: str, inline: bool) -> str:
        pixels, colour, ratio = self._look
        image = formula_image(latex, pixels, colour, ratio, inline)
        if (width := image.width() / ratio) > self._width:
            image = formula_image(latex, pixels * self._width / (width + 4), colour, ratio, inline)
        name = f"formula{len(self.images)}"
        self.images[name] = image
        return f'<img src="{name}" style="vertical-align: middle">'
