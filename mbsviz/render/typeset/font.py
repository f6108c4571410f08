"""STIX Two Math, its measurements and the symbols' names. All use of other packages is here."""

import re
import warnings
from functools import cache, lru_cache
from importlib.resources import files
from math import log
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath, QTransform

from mbsviz.render.typeset.boxes import Glyph
from mbsviz.render.typeset.limits import MAX_STRETCH, Mistake

SEGMENT = re.compile(r"([MLQCZ])([^MLQCZ]*)")
SIZE_STEP = 1.04
OUTLINE_POINTS = 12  # ziafont's outlines are for this size


@cache
def _font() -> Any:
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # its own
        from ziamath.mathfont import MathFont  # slow to import, and only lessons need it

    return MathFont(str(files("ziamath") / "fonts" / "STIXTwoMath-Regular.ttf"))


def _units() -> int:
    return _font().info.layout.unitsperem


@cache
def measure(name: str) -> float:
    """A constant of the OpenType MATH table, in type sizes."""
    return getattr(_font().math.consts, name) / _units()


def named(command: str) -> str | None:
    from latex2mathml.symbols_parser import convert_symbol

    code = convert_symbol(command)
    return chr(int(code, 16)) if code else None


@lru_cache(maxsize=4096)
def styled(char: str, face: str) -> str:
    """The character in one of Unicode's mathematical alphabets."""
    _font()
    from ziamath.styles import MathVariant, styledchr

    leans = (char.isalpha() and not "Α" <= char <= "Ω") or char == "∂"
    italic = leans and face in ("math", "bold-math", "italic")
    family = face if face in ("double", "script", "fraktur", "sans", "mono") else "serif"
    return styledchr(char, MathVariant(style=family, italic=italic, bold="bold" in face))


def _index(char: str) -> int:
    if not (index := _font().glyphindex(char)):
        raise Mistake(f"has a character that the maths font lacks, {char!r}")
    return index


@lru_cache(maxsize=4096)
def glyph(char: str, small: bool = False) -> Glyph:
    font, index = _font(), _index(char)
    if small:  # the font has sturdier shapes for scripts
        index = font.gsub.sub([index], font.features)[0]
    return _outlined(font.glyph_fromid(index))


def stretched(char: str, size: float, vertical: bool = True) -> Glyph:
    """About `size` long, if the font can make it so."""
    if size > MAX_STRETCH:
        raise Mistake(f"has a bracket, brace or arrow more than {MAX_STRETCH} times its type size")
    # Long ones are slow to put together, so they come in few sizes, which are kept.
    return _stretched(char, round(log(max(size, 0.1), SIZE_STEP)), vertical)


@lru_cache(maxsize=4096)
def _stretched(char: str, steps: int, vertical: bool) -> Glyph:
    return _outlined(_font().math.variant(_index(char), SIZE_STEP**steps * _units(), vert=vertical))


def _outlined(shape: Any) -> Glyph:
    math, units, path = _font().math, _units(), QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)  # the pieces of a tall bracket overlap
    draw: dict[str, Any] = {"M": path.moveTo, "L": path.lineTo, "Q": path.quadTo, "C": path.cubicTo}
    svg = shape.svgpath(0, 0, units / OUTLINE_POINTS)
    for element in () if svg is None else svg.iter("path"):
        for letter, numbers in SEGMENT.findall(element.get("d")):
            draw.get(letter, path.closeSubpath)(*map(float, numbers.replace(",", " ").split()))
    path = QTransform.fromScale(1 / units, 1 / units).map(path)
    ink = path.boundingRect()
    whole = shape.index >= 0  # not put together from pieces
    width = shape.advance() / units if whole else ink.right() + max(0.0, ink.left())
    slant = math.italicsCorrection.getvalue(shape.index) if whole else None
    accent = math.topattachment(shape.index) if whole else None
    return Glyph(
        path,
        width,
        ink.top(),
        ink.bottom(),
        ink.left(),
        ink.right(),
        (slant or 0) / units,
        accent / units if accent else ink.center().x(),
    )
