"""The legend and the colour bar."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.race import Rival
from mbsviz.model.view.page_options import MARKS
from mbsviz.model.wording import number
from mbsviz.render.cards.corners import Card
from mbsviz.render.layers import answer, outliers, own_method
from mbsviz.render.layers.marks import LINES, marks_of
from mbsviz.render.layers.step_parts import GRADIENT_INK, MOMENTUM_INK, PULL_INK
from mbsviz.render.layers.surface import SurfaceLegend
from mbsviz.render.pens.pen import SOLID, Ink, Pen, style_of
from mbsviz.render.pens.theme import SHADES
from mbsviz.render.picture import Picture
from mbsviz.render.problems import drawing_of
from mbsviz.solver.running.evidence import GRADIENTS, VALUES

ROW = 19
BRIEF = ("sphere", "best", "lower")
LETTER = 6.9  # about how wide one is, for making room before there is a pen
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def _standing(rival: Rival, frame: Frame) -> str:
    trace = frame.trace
    if frame.certified:
        return f"{rival.name}  ✓ {trace.certified_at:,}"
    if trace.ended and frame.t == trace.length:
        return f"{rival.name}: {(trace.status or 'cut short').replace('_', ' ')} at {frame.t:,}"
    return rival.name


class Entry(NamedTuple):
    text: str
    layer: str | None = None  # whose swatch the drawing has
    stroke: tuple[Ink, float, float, str] | None = None  # or else a line, with "dot" as a style


class Legend:
    """In the window it has a row for each layer, to click on. Elsewhere, for just what is drawn."""

    def __init__(self, picture: Picture) -> None:
        self._shown, self._is_complete = picture.view.layers, picture.caption
        self._drawing = SurfaceLegend if picture.surface_plot else drawing_of(picture.subject)
        layers = [Entry(text, layer) for layer, text in self._drawing.legend.items()]
        if picture.caption:
            layers = [entry for entry in layers if entry.layer in self._shown]
        if picture.is_answer_only:
            layers = [entry for entry in layers if entry.layer == "points"]
        if picture.is_answer_only or not (picture.surface_plot or picture.shows("weights")):
            layers = _unshaded(layers, picture)
        if picture.twin is not None:  # its own entry gives the colour of the centre and the path
            layers = [entry for entry in layers if entry.layer not in ("centre", "path")]
        named = [entry.text for entry in layers if entry.layer in self._shown]
        self.entries = [*layers, *(e for e in _extras(picture) if e.text not in named)]
        self._rivals = len(picture.rivals) if not picture.surface_plot else 0
        self.key = self._shown, self._drawing, self._is_complete, repr(self.entries)
        # A standing grows as a race goes on, and the room for it must not.
        self._letters = [
            len(entry.text) for entry in self.entries[: len(self.entries) - self._rivals]
        ]
        self._letters += [
            len(rival.name) + (10 if rival.trace.certified_at else 21)
            for rival, _ in picture.rivals[: self._rivals]
        ]

    def rows_needed(self, room: float, width: float, height: float) -> int:
        """As a strip of this width, or 0 if a column has the room. Lengths are without the size."""
        widths = [LETTER * letters + 42 for letters in self._letters]
        if max(widths, default=0) <= room and ROW * len(widths) + 90 <= height:
            return 0
        rows, x = 0, width
        for own in widths:
            rows, x = (rows + 1, own) if x + own > width else (rows, x + own)
        return rows

    def column_size(self, pen: Pen) -> tuple[float, float]:
        width = max((pen.width_of(entry.text) for entry in self.entries), default=0)
        return width + 46 * pen.size, (ROW * len(self.entries) + 10) * pen.size

    def draw_column(self, pen: Pen, rect: QRectF) -> dict[str, QRectF]:
        """Gives where each layer's entry is."""
        pen.card(rect)
        places = {}
        for k, entry in enumerate(self.entries):
            row = QRectF(
                rect.left(), rect.top() + (5 + ROW * k) * pen.size, rect.width(), ROW * pen.size
            )
            self._draw_entry(pen, entry, row)
            if entry.layer is not None:
                places[f"layer:{entry.layer}"] = row
        return places

    def strip_rows(self, pen: Pen, room: QRectF) -> list[tuple[Entry, QRectF]]:
        """Each entry's place, from the room's top left."""
        rows, at, height = [], room.topLeft(), ROW * pen.size
        # A whole field of rivals would cover the scene, and the race's own legend names them.
        for entry in self.entries[
            : None if self._is_complete or self._rivals <= 6 else -self._rivals
        ]:
            if self._is_complete or entry.layer in (None, *self._shown.intersection(BRIEF)):
                width = pen.width_of(entry.text) + 42 * pen.size
                if at.x() > room.left() and at.x() + width > room.right():
                    at = QPointF(room.left(), at.y() + height)
                rows.append((entry, QRectF(at.x(), at.y(), width, height)))
                at = at + QPointF(width, 0)
        return rows

    def draw_rows(self, pen: Pen, rows: list[tuple[Entry, QRectF]]) -> None:
        for entry, row in rows:
            pen.fill("canvas", 0.8).rect(row)
            self._draw_entry(pen, entry, row)

    def _draw_entry(self, pen: Pen, entry: Entry, row: QRectF) -> None:
        left, middle = row.left(), row.center().y()
        swatch = np.array([[left + 9 * pen.size, middle], [left + 30 * pen.size, middle]])
        with pen.faded(1.0 if entry.layer is None or entry.layer in self._shown else 0.3):
            if entry.stroke is None:
                self._drawing.draw_swatch(pen, entry.layer or "", swatch)
            elif entry.stroke[3] == "cross":
                outliers.draw_crosses(pen, swatch.mean(axis=0)[None], 4, entry.stroke[0])
            elif entry.stroke[3] == "target":
                answer.draw_target(pen, swatch.mean(axis=0))
            elif entry.stroke[3] in ("values", "gradients"):
                kind = VALUES if entry.stroke[3] == "values" else GRADIENTS
                own_method.draw_look(pen, swatch.mean(axis=0), kind)
            elif entry.stroke[3] == "dot":
                pen.fill(entry.stroke[0]).dot(swatch.mean(axis=0), 4.5)
            else:
                pen.stroke(*entry.stroke).line(swatch)
            pen.text(left + 36 * pen.size, middle, entry.text)


def _unshaded(entries: list[Entry], picture: Picture) -> list[Entry]:
    """Without the weights, what they would shade is grey. Curves have their colours on the card."""
    if drawing_of(picture.subject).has_points:
        layer, stroke = "points", ("quiet", 0.0, 1.0, "dot")
    elif picture.subject.d > 1:
        layer, stroke = "sphere", ("quiet", 1.2, 1.0, SOLID)
    else:
        return [entry for entry in entries if entry.layer != "sphere"]
    return [e._replace(stroke=stroke) if e.layer == layer else e for e in entries]


def _extras(picture: Picture) -> Iterator[Entry]:
    frame, marks = picture.frame, marks_of(picture)
    if picture.surface_plot:
        return
    if picture.is_answer_only:
        if "importance" not in picture.cloud.columns:
            yield Entry("Smallest ball", stroke=("sphere", 2.6, 1, SOLID))
        yield Entry("To its support", stroke=answer.SPOKE)
    if answer.is_marked(picture):
        yield Entry(answer.centre_title(picture), stroke=(answer.INK, 0, 1, "target"))
    if picture.landscape is not None:
        name = "f" if picture.landscape.s is None else "g"
        yield Entry(f"Contours of {name}", stroke=("muted", 1, 0.8, SOLID))
    for mark, text in MARKS.items():
        if text and mark in marks:
            yield Entry(text, stroke=LINES.get(mark, (GRADIENT_INK, 0, 1, "dot")))
    if picture.shows("step") and frame is not None and frame.step_parts is not None:
        inks = {"Momentum": MOMENTUM_INK, "Gradient step": GRADIENT_INK, "Pulls": PULL_INK}
        for text, ink in list(inks.items())[: 2 + drawing_of(picture.subject).has_points]:
            yield Entry(text, stroke=(ink, 2.2, 1, SOLID))
    if picture.shows("looks") and frame is not None and frame.trace.variables.names:
        for call in "values", "gradients":
            yield Entry(f"{call}(·)", stroke=(own_method.LOOK_INK, 0, 1, call))
    if (k := len(picture.left_out)) and picture.shows("points"):
        style = "cross" if k <= outliers.CROSSES else "dot"
        yield Entry(f"{k:,} left out", stroke=(outliers.INK, 0, 1, style))
    if picture.live is not None:
        title = f"Final {picture.subject.terms.score}" if picture.live.is_final else "Best found"
        final = f"{title} {number(picture.live.radius, 7)}"
        yield Entry(final, stroke=("warning", 2.2, 1, SOLID))
    for rival, other in picture.rivals:
        if frame and rival is picture.twin and frame.t > other.t and not other.certified:
            other = frame  # the race has cut it short, but the run on show went on
        yield Entry(
            _standing(rival, other), stroke=(rival.colour, 2.2, 1, style_of(rival.look.style))
        )


def _farthest_key(pen: Pen, picture: Picture, width: float) -> Card:
    """For a method that yields no weights, whose only shaded point is the farthest."""
    text = "Farthest point" if isinstance(picture.subject, Cloud) else "Largest function"

    def draw(rect: QRectF) -> None:
        pen.card(rect)
        at = np.array([rect.left() + 16 * pen.size, rect.center().y()])
        pen.fill(pen.theme.shade(SHADES - 1)).dot(at, 6)
        pen.text(at[0] + 13 * pen.size, at[1], text, scale=0.95)

    return Card(width, 28 * pen.size, draw)


def colour_bar(pen: Pen, picture: Picture, frame: Frame, width: float) -> Card:
    if not frame.has_weights:
        return _farthest_key(pen, picture, width)
    # A lesson does not speak of the lookahead until it draws it.
    is_said = not picture.page_options.is_lesson or picture.shows("step")
    where = f" at {'y' if frame.step_parts and not picture.is_probe else 'x'}" if is_said else ""
    size, largest = pen.size, float(frame.weights.max())
    title = (
        "Weight p"
        if math.isnan(frame.move.details.s) or not is_said
        else "Softmax weight p" + where
    )
    least = 0.0 if picture.view.linear else largest * 10**-frame.decades
    middle = largest / 2 if picture.view.linear else math.sqrt(least * largest)

    def draw(rect: QRectF) -> None:
        pen.card(rect)
        left, top, length = rect.left() + 11 * size, rect.top(), width - 22 * size
        pen.text(left, top + 14 * size, title, scale=min(0.95, length / pen.width_of(title)))
        stops = [(level / (SHADES - 1), pen.theme.shade(level)) for level in range(0, SHADES, 4)]
        pen.ramp(QRectF(left, top + 25 * size, length, 10 * size), stops)
        labels = {0.0: number(least, 2), 0.5: number(middle, 2), 1.0: number(largest, 3)}
        if 3.2 * max(pen.width_of(label, 0.9) for label in labels.values()) > length:
            del labels[0.5]
        for along, label in labels.items():
            pen.text(left + along * length, top + 46 * size, label, "muted", along, 0.9)

    return Card(width, 58 * size, draw)
