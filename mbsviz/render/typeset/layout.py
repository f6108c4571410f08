"""Sets a tree as boxes, by TeX's rules and with the font's own measurements."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from mbsviz.render.typeset import font
from mbsviz.render.typeset.boxes import Box, beside, centred, glyph_box, placed, rule
from mbsviz.render.typeset.parser import MathNode
from mbsviz.render.typeset.symbols import DISPLAY, INTEGRALS, SCRIPT, SMALLEST, TEXT, Kind

SCALES = (1.0, 1.0, 0.72, 0.58)
# Eighteenths of the type size between two atoms, in the order of Kind: TeX's table.
GAPS = (
    "03450003",
    "33050003",
    "44004004",
    "55005005",
    "00000000",
    "03450003",
    "33033333",
    "33453033",
)
BEFORE_A_SIGN = (Kind.BIN, Kind.OP, Kind.REL, Kind.OPEN, Kind.PUNCT, Kind.NONE)


@dataclass(slots=True)
class Atom:
    box: Box
    kind: Kind
    gap: float = 0.0  # before it
    blank: bool = False
    bar: bool = False


def joined(atoms: list[Atom]) -> Box:
    if len(atoms) == 1:
        return atoms[0].box
    x = 0.0
    parts: list[tuple[float, float, Box]] = []
    for atom in atoms:
        x += atom.gap if parts else 0.0
        parts.append((x, 0.0, atom.box))
        x += atom.box.width
    return placed(*parts, width=x)


def _space_out(atoms: list[Atom], style: int) -> None:
    solid = [atom for atom in atoms if atom.kind is not Kind.NONE]
    before = Kind.NONE
    for k, atom in enumerate(solid):
        after = solid[k + 1].kind if k + 1 < len(solid) else Kind.CLOSE
        if atom.kind is Kind.BIN and (
            before in BEFORE_A_SIGN or after in (Kind.REL, Kind.CLOSE, Kind.PUNCT)
        ):
            atom.kind = Kind.ORD
        if k:
            gap = int(GAPS[before.value - 1][atom.kind.value - 1])
            if style < SCRIPT or (gap == 3 and Kind.OP in (before, atom.kind)):
                atom.gap += gap / 18 * SCALES[style]
        before = atom.kind


class Layout:
    """One of TeX's four styles. Each form of MathNode has a method."""

    def __init__(self, style: int, cramped: bool = False) -> None:
        self._style, self._scale, self._cramped = style, SCALES[style], cramped

    def _measure(self, name: str, in_display: str = "") -> float:
        return (
            font.measure(in_display if in_display and self._style == DISPLAY else name)
            * self._scale
        )

    def _lower(self) -> "Layout":
        """Superscripts sit lower under a bar."""
        return Layout(self._style, cramped=True)

    def _label(self, node: MathNode | None, cramped: bool = False) -> Box | None:
        style = SCRIPT if self._style < SCRIPT else SMALLEST
        return None if node is None else Layout(style, cramped or self._cramped).box(node)

    def _on_axis(self, box: Box) -> Box:
        return placed((0, (box.height - box.depth) / 2 - self._measure("axisHeight"), box))

    def box(self, node: MathNode) -> Box:
        return getattr(self, node.form)(node)

    def atoms(self, nodes: list[MathNode]) -> list[Atom]:
        atoms = self._unspaced(nodes)
        _space_out(atoms, self._style)
        return atoms

    def _unspaced(self, nodes: list[MathNode]) -> list[Atom]:
        """Fences and runs are opened up, so that a line can end inside them."""
        layout, atoms = self, []
        for node in nodes:
            if node.form == "style":
                layout = Layout(int(node.size), self._cramped)
            elif node.form == "run":
                atoms += layout._unspaced(node.parts)
            elif node.form == "fence":
                atoms += layout._fenced(node, atoms[-1].kind if atoms else Kind.NONE)
            elif node.form == "scripts" and node.parts[0].form == "fence":
                *first, last = layout._fenced(node.parts[0], atoms[-1].kind if atoms else Kind.NONE)
                atoms += [*first, replace(last, box=layout._scripted(last.box, node))]
            else:
                blank = node.form == "space" or node.text == " "
                base = node.parts[0] if node.form == "scripts" else node
                bar = base.kind is Kind.ORD and base.text in ("|", "‖")
                atoms.append(Atom(layout.box(node), node.kind, blank=blank, bar=bar))
        return atoms

    def _fenced(self, node: MathNode, before: Kind) -> list[Atom]:
        marks = [
            k for k, part in enumerate(node.parts) if part.form == "delimiter" and not part.size
        ]
        runs = [self._unspaced(node.parts[a + 1 : b]) for a, b in pairwise(marks)]
        axis = self._measure("axisHeight")
        boxes = [atom.box for run in runs for atom in run]
        reach = max((max(box.height - axis, box.depth + axis) for box in boxes), default=0)
        size = max(1.8 * reach, 2 * reach - 0.5 * self._scale)
        atoms = []
        for k, run in zip(marks, [*runs, []], strict=True):
            atoms += [Atom(self._bracket(node.parts[k], size), node.parts[k].kind), *run]
        if before in (Kind.ORD, Kind.OP, Kind.CLOSE) and self._style < SCRIPT:
            atoms[0].gap = 3 / 18
        return atoms

    def _bracket(self, node: MathNode, size: float) -> Box:
        if node.text == ".":
            return Box(0.1 * self._scale)
        glyph = font.glyph(node.text)
        if size > (glyph.bottom - glyph.top) * self._scale:
            glyph = font.stretched(node.text, size / self._scale)
        box = self._on_axis(glyph_box(glyph, self._scale, node.colour))
        margin = Box(0.05 * self._scale)  # the font's tall bars have almost none
        return beside(margin, box, margin) if node.text in "|‖" else box

    def row(self, node: MathNode) -> Box:
        return joined(self.atoms(node.parts))

    run = row

    def fence(self, node: MathNode) -> Box:
        return joined(self.atoms([node]))

    def delimiter(self, node: MathNode) -> Box:
        return self._bracket(node, node.size * self._scale - 0.05)

    def space(self, node: MathNode) -> Box:
        return Box(node.size * self._scale)

    def letters(self, node: MathNode) -> Box:
        small, boxes = self._style >= SCRIPT, []
        for char in node.text:
            glyph = font.glyph(char, small)
            if not char.isalpha() or char.isascii():  # upright letters are spaced as in a word
                glyph = replace(glyph, slant=0.0) if glyph.slant else glyph
            boxes.append(glyph_box(glyph, self._scale, node.colour))
        return beside(*boxes)

    def word(self, node: MathNode) -> Box:
        glyphs = [font.glyph(char, self._style >= SCRIPT) for char in node.text]
        boxes = [glyph_box(glyph, self._scale, node.colour) for glyph in glyphs]
        for box in boxes:
            box.width, box.slant = box.width - box.slant, 0.0
        return replace(beside(*boxes), accent=0.0 if node.kind is Kind.OP else None)

    def large(self, node: MathNode) -> Box:
        glyph = font.glyph(node.text)
        if self._style == DISPLAY:
            glyph = font.stretched(node.text, 2.0 if node.text in INTEGRALS else 1.3)
        box = self._on_axis(glyph_box(glyph, self._scale, node.colour))
        box.width = glyph.width * self._scale
        box.slant = glyph.slant * self._scale if node.text in INTEGRALS else 0
        return box

    def scripts(self, node: MathNode) -> Box:
        if self._style <= node.limits:
            return self.stack(node)
        return self._scripted(self.box(node.parts[0]), node)

    def _scripted(self, base: Box, node: MathNode) -> Box:
        below = self._label(node.below, True)
        above = self._label(node.above)
        measure = self._measure
        up = measure("superscriptShiftUpCramped" if self._cramped else "superscriptShiftUp")
        down = measure("subscriptShiftDown")
        if base.accent is None:  # the scripts of all letters line up; others follow their base
            up = max(up, base.height - 1.6 * measure("superscriptBaselineDropMax"))
            down = max(down, base.depth + 0.3 * measure("subscriptBaselineDropMin"))
        parts = [(0.0, 0.0, base)]
        if above:
            up = max(up, above.depth + measure("superscriptBottomMin"))
            parts.append((base.width, -up, above))
        if below:
            down = max(down, below.height - measure("subscriptTopMax"))
            if above:
                down = max(down, below.height + above.depth - up + measure("subSuperscriptGapMin"))
            parts.append((base.width - base.slant, down, below))
        box = placed(*parts)
        box.width += measure("spaceAfterScript")
        return box

    def stack(self, node: MathNode) -> Box:
        below, above = self._label(node.below, True), self._label(node.above)
        return self._stacked(self.box(node.parts[0]), below, above)

    def _stacked(self, base: Box, below: Box | None, above: Box | None) -> Box:
        levels, gap = [(0.0, base)], self._measure("lowerLimitGapMin")
        if below:
            levels.append((base.depth + gap + max(below.height, 0.45 * self._scale), below))
        if above:
            levels.append((-base.height - gap - above.depth, above))
        return centred(*levels)

    def _across(self, node: MathNode, width: float) -> Box:
        """A horizontal mark, cut to its ink."""
        glyph = font.stretched(node.text, width / self._scale, vertical=False)
        box = glyph_box(glyph, self._scale, node.colour)
        part = -glyph.left * self._scale, 0.0, box
        return Box((glyph.right - glyph.left) * self._scale, box.height, box.depth, (part,))

    def arrow(self, node: MathNode) -> Box:
        below, above = self._label(node.below, True), self._label(node.above)
        width = max(box.width for box in (below, above) if box) + 0.7 * self._scale
        return self._stacked(self._across(node, width), below, above)

    def brace(self, node: MathNode) -> Box:
        base, gap = self.box(node.parts[0]), 0.12 * self._scale
        mark = self._across(node, base.width)
        y = base.depth + gap + mark.height if node.text in "⏟⎵" else -base.height - gap - mark.depth
        return centred((0, base), (y, mark))

    def accent(self, node: MathNode) -> Box:
        base = self._lower().box(node.parts[0])
        if node.size and base.accent is None:
            mark = self._across(node, 0.9 * base.width)
            middle = mark.width / 2
        else:
            mark = glyph_box(font.glyph(node.text), self._scale, node.colour or _colour(base))
            middle = mark.accent or 0.0
        lift = max(0.0, base.height - self._measure("accentBaseHeight"))
        x = (base.accent or base.width / 2) - middle
        box = placed((0, 0, base), (x, -lift, mark), width=base.width)
        box.slant, box.accent = base.slant, base.accent
        return box

    def struck(self, node: MathNode) -> Box:
        slash = glyph_box(font.glyph("/"), self._scale, node.colour)
        return centred((0, self.box(node.parts[0])), (0, slash))

    def ruled(self, node: MathNode) -> Box:
        base = (self._lower() if node.text == r"\overline" else self).box(node.parts[0])
        thick, gap = self._measure("overbarRuleThickness"), 0.14 * self._scale
        if node.text != r"\boxed":
            y = -base.height - gap if node.text == r"\overline" else base.depth + gap + thick
            return placed((0, 0, base), (0, y, rule(base.width, thick, node.colour)))
        pad = 2 * gap + thick
        width, bottom = base.width + 2 * pad, base.depth + pad
        flat = rule(width, thick, node.colour)
        upright = rule(thick, base.height + pad + bottom, node.colour)
        sides = (0, bottom, upright), (width - thick, bottom, upright)
        return placed((pad, 0, base), (0, bottom, flat), (0, -base.height - 2 * gap, flat), *sides)

    def resized(self, node: MathNode) -> Box:
        box = self.box(node.parts[0])
        if node.text == r"\mathclap":
            return placed((-box.width / 2, 0, box), width=0)
        if node.text == r"\smash":
            return Box(box.width, parts=((0, 0, box),))
        if node.text == r"\hphantom":
            return Box(box.width)
        return Box(box.width if node.text == r"\phantom" else 0, box.height, box.depth)

    def fraction(self, node: MathNode) -> Box:
        style, measure = min(self._style + 1, SMALLEST), self._measure
        above = Layout(style, self._cramped).box(node.parts[0])
        below = Layout(style, cramped=True).box(node.parts[1])
        axis, thick = measure("axisHeight"), measure("fractionRuleThickness")
        gap = measure("fractionNumeratorGapMin", "fractionNumDisplayStyleGapMin") + thick / 2
        # The font's own shifts for text would push lines of prose apart; these are TeX's.
        up, down = (0.68, 0.69) if self._style == DISPLAY else (0.42, 0.36)
        up = max(up * self._scale, axis + gap + above.depth)
        down = max(down * self._scale, below.height + gap - axis)
        bar = rule(max(above.width, below.width) + 0.1 * self._scale, thick, node.colour)
        levels = [(-up, above), (down, below)] + ([(thick / 2 - axis, bar)] if node.size else [])
        margin = Box(0.1 * self._scale)
        return beside(margin, centred(*levels), margin)

    def root(self, node: MathNode) -> Box:
        base, thick = self._lower().box(node.parts[0]), self._measure("radicalRuleThickness")
        gap = self._measure("radicalVerticalGap", "radicalDisplayStyleVerticalGap")
        needed = base.height + base.depth + gap + thick
        glyph = font.stretched("√", needed / self._scale - 0.05)
        sign = glyph_box(glyph, self._scale, node.colour)
        tall, x, parts = sign.height + sign.depth, 0.0, []
        top = base.height + gap + thick + max(0.0, tall - needed) / 2
        if node.above:
            degree = Layout(SMALLEST).box(node.above)
            x = max(0.0, degree.width - 0.4 * self._scale)
            parts.append((0.05, 0.42 * tall - top - degree.depth, degree))
        start = x + glyph.width * self._scale
        bar = rule(base.width + 0.08 * self._scale, thick, node.colour)
        parts += [(x, sign.height - top, sign), (start - 0.02, thick - top, bar), (start, 0, base)]
        return placed(*parts)

    def cells(self, table: MathNode) -> list[list[list[Atom]]]:
        layout = Layout(int(table.size)) if table.size >= 0 else self
        # The empty atom gives the = of `&=` its space.
        lead = [[], ([MathNode("row")] if table.text == "RL" else [])]
        return [
            [layout.atoms(lead[k % 2] + cell.parts) for k, cell in enumerate(row.parts)]
            for row in table.parts
        ]

    def table(self, node: MathNode) -> Box:
        rows = [[joined(cell) for cell in row] for row in self.cells(node)]
        style = int(node.size) if node.size >= 0 else self._style
        scale, aligns, thick = SCALES[style], node.text.replace("|", ""), 0.05
        widths = [0.0] * max(map(len, rows), default=0)
        for row in rows:
            for k, cell in enumerate(row):
                widths[k] = max(widths[k], cell.width)
        gaps = (0.0, 1.5) if aligns == "RL" else (0.9 if style <= TEXT else 0.4,) * 2
        edge = 0.4 if "|" in node.text else (0.12 if style == TEXT else 0)
        lefts = list(accumulate((w + gaps[k % 2] for k, w in enumerate(widths)), initial=edge))
        width = lefts[-1] - gaps[(len(widths) - 1) % 2] + edge if widths else 0.0
        leading = {DISPLAY: 0.35, TEXT: 0.2}.get(style, 0.08)
        y, parts = 0.0, []
        for k, (row, source) in enumerate(zip(rows, node.parts, strict=True)):
            y += leading if k > 0 else 0
            if source.text:
                parts.append((0.0, y, rule(width, thick, node.colour)))
                y += leading if row else 0
            if row:
                y += max(0.72 * scale, *(cell.height for cell in row))
                for j, cell in enumerate(row):
                    share = "lcr".index(aligns[j % len(aligns)].lower()) / 2
                    parts.append((lefts[j] + share * (widths[j] - cell.width), y, cell))
                y += max(0.24 * scale, *(cell.depth for cell in row)) + source.size
        column = 0
        for char in node.text:
            if char == "|" and column <= len(widths):
                x = min(max(lefts[column] - gaps[0] / 2, 0.0), width - thick)
                parts.append((x, y, rule(thick, y, node.colour)))
            column += char != "|"
        return self._on_axis(placed((0, y, Box(0, y)), *parts, width=width))


def _colour(box: Box) -> str:
    """An accent takes the colour of its letter."""
    return box.ink[2] if box.ink else ""
