"""A formula, set and fitted to a width, or refused with the cause."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf
from threading import Lock

from PySide6.QtCore import QByteArray, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform
from PySide6.QtSvg import QSvgRenderer

from mbsviz.files.source import pip_install
from mbsviz.model.wording import LOOSE, shortened
from mbsviz.render.typeset import fallback
from mbsviz.render.typeset.boxes import Box
from mbsviz.render.typeset.layout import Atom, Layout, joined
from mbsviz.render.typeset.limits import MAX_HEIGHT, MAX_LENGTH, Mistake, TypesetterError
from mbsviz.render.typeset.lines import broken, piled, wrapped
from mbsviz.render.typeset.parser import parse
from mbsviz.render.typeset.symbols import DISPLAY, TEXT, Kind
from mbsviz.solver.checks import InputError

MATH_SCALE = 1.14  # the maths font is smaller than a screen font of the same size
LEAST_SHRINK = 0.85  # a formula is broken into lines sooner than made smaller than this
MARGIN = 0.05  # of the type size, for ink that leans out of its box
PROBE = r"\left(\sum_i^n \frac{\alpha \mathbb{R}}{\sqrt{\hat x}}\right) \le \underbrace{\log y}"
FONT_LOCK = Lock()  # exports draw in threads, and the font is read through one file position


@dataclass(frozen=True)
class Setting:
    box: Box
    rows: list[tuple[bool, list[Atom]]]  # what is broken into lines, if the box is too wide
    svg: str = ""  # in place of the box's outlines


def _set(latex: str, inline: bool) -> Setting:
    tree, layout = parse(latex), Layout(TEXT if inline else DISPLAY)
    if tree.form == "row":
        atoms = layout.atoms(tree.parts)
        whole = Setting(joined(atoms), [(False, atoms)])
        solid = [part for part in tree.parts if part.kind is not Kind.NONE]
        if len(solid) != 1 or solid[0].form != "table" or solid[0].size != DISPLAY:
            return whole
        box, tree = whole.box, solid[0]
    else:
        box = layout.box(tree)
    rows = []
    for cells in layout.cells(tree):  # equations too wide to align follow one another instead
        atoms = []
        for k, cell in enumerate(cells):
            if k and (k % 2 == 0 or tree.text != "RL"):
                atoms.append(Atom(Box(1.0), Kind.NONE, blank=True))
            atoms += [atom for atom in cell if atom.box.width or atom.box.parts]
        if atoms:
            rows.append((not cells[0], atoms))
    return Setting(box, rows)


@lru_cache(maxsize=1024)
def setting(latex: str, inline: bool) -> Setting:
    is_loose, latex = latex.startswith(LOOSE), latex.removeprefix(LOOSE)
    with FONT_LOCK:
        try:
            return _set(latex, inline)
        except Mistake as mistake:
            cause = str(mistake)
        except Exception as error:
            cause = f"met a fault in the typesetter ({type(error).__name__}: {error})"
        if is_loose and len(latex) <= MAX_LENGTH and (svg := fallback.drawn(latex, inline)):
            whole = QSvgRenderer(QByteArray(svg.encode())).viewBoxF()  # y is 0 on the baseline
            box = Box(
                whole.width() / fallback.SIZE,
                -whole.top() / fallback.SIZE,
                whole.bottom() / fallback.SIZE,
            )
            if box.height + box.depth <= MAX_HEIGHT:
                return Setting(box, [], svg)
        try:  # the formula is blamed only if one that is known to be good can be set
            _set(PROBE, inline=False)
        except Exception as error:
            raise TypesetterError(
                "No formula can be set, because ziamath, ziafont or latex2mathml is missing, "
                f"broken or too old ({type(error).__name__}: {error}). "
                f"Run: {pip_install('--upgrade --force-reinstall ziamath')}"
            ) from error
    raise InputError(f"the formula ${shortened(' '.join(latex.split()), 80)}$ {cause}.")


@dataclass(frozen=True)
class Formula:
    """Ready to paint. Lengths are in pixels."""

    box: Box
    scale: float  # the size of its type
    colours: Mapping[str, str]  # of the text under "", and of the macros
    lines: int = 1
    svg: str = ""

    @property
    def width(self) -> float:
        return (max(0.0, self.box.width) + 2 * MARGIN) * self.scale

    @property
    def ascent(self) -> float:
        return (max(0.0, self.box.height) + MARGIN) * self.scale

    @property
    def descent(self) -> float:
        return (max(0.0, self.box.depth) + MARGIN) * self.scale

    @cached_property
    def outlines(self) -> list[tuple[QPainterPath, QColor]]:
        scaled = QTransform.fromScale(self.scale, self.scale)
        return [
            (scaled.map(path), QColor(ink if ink[:1] == "#" else self._colour(ink)))
            for path, ink in self.box.outlines(MARGIN)
        ]

    def _colour(self, macro: str) -> str:
        return self.colours.get(macro[1:], self.colours[""])

    def coloured_svg(self) -> bytes:
        return self.svg.replace(fallback.INK, self.colours[""]).encode()

    def paint(self, painter: QPainter, baseline: QPointF) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(baseline)
        for path, colour in self.outlines:
            painter.fillPath(path, colour)
        if self.svg:
            QSvgRenderer(QByteArray(self.coloured_svg())).render(
                painter, QRectF(0, -self.ascent, self.width, self.ascent + self.descent)
            )
        painter.restore()


def fitted(
    latex: str,
    inline: bool,
    pixels: float,
    colours: Mapping[str, str],
    width: float = inf,
) -> list[Formula]:
    """One formula; or, of a long inline one, the pieces for the text to wrap."""
    whole, scale = setting(latex, inline), pixels * MATH_SCALE
    width = max(width, 2 * scale)

    def within(box: Box, lines: int = 1) -> Formula:
        # What cannot be broken, such as a matrix, is better small than cut off.
        return Formula(
            box, min(scale, width / (max(0.0, box.width) + 2 * MARGIN)), colours, lines, whole.svg
        )

    room = width / scale - 2 * MARGIN
    if whole.box.width * LEAST_SHRINK <= room - MARGIN or not whole.rows:
        return [within(whole.box)]
    if inline and len(whole.rows) == 1:
        return [within(line) for line in broken(whole.rows[0][1], room, 0)]
    full, small = wrapped(whole.rows, room), wrapped(whole.rows, (room - MARGIN) / LEAST_SHRINK)
    lines = small if len(small) < len(full) else full
    return [within(piled(lines), len(lines))]
