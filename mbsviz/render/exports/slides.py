"""A lesson as a PDF: a page for each step, with its picture, plot and text. A question has two."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF, QSizeF
from PySide6.QtGui import QAbstractTextDocumentLayout, QFont, QPainter, QPalette, QTextDocument

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.source import Progress
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import Plotted
from mbsviz.render.exports.figure import (
    Drawing,
    canvas_drawing,
    chart_drawing,
    pdf_writer,
    with_landscape,
)
from mbsviz.render.exports.solved_scene import SolvedScene, stuck_at
from mbsviz.render.pens.theme import Theme
from mbsviz.render.picture import Picture
from mbsviz.render.prose.lesson_text import LessonText

WIDTH, HEIGHT = 1280, 720
SIZE = 1.45  # of the pictures' type


@dataclass(frozen=True)
class Slide:
    text: LessonText
    picture: Picture
    chart: Plotted | None
    findings: str  # as HTML


def _picture_width(step: LessonStep) -> int:
    """A page that asks leaves room for the plot of its answer, so that nothing moves."""
    return 690 if step.page_options.panel in (*PLOTS, "diagnosis") else 820


def save_slides(path: Path, lesson: Lesson, theme: Theme, progress: Progress) -> None:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf, states = pdf_writer(buffer, (WIDTH, HEIGHT)), lesson.states
    with QPainter(pdf) as painter:
        for k, (index, step) in enumerate(states):
            if k:
                pdf.newPage()
            with lesson.blaming(index):
                solved = SolvedScene(
                    step.scene(), step.page_options, stuck_at(progress, k / len(states))
                )
                width = _picture_width(lesson.steps[index])
                _paint(
                    painter, _slide(solved, LessonText(lesson, index, step), theme, width), width
                )
    with atomic_write(path) as file:
        file.write(buffer.data().data())


def _slide(solved: SolvedScene, text: LessonText, theme: Theme, width: int) -> Slide:
    picture = solved.picture(solved.still_step, theme, SIZE)
    text.fill_in(solved.facts(picture.frame).text_of)
    chart, findings = solved.chart(picture.frame), solved.findings()
    size = width, HEIGHT
    return Slide(text, with_landscape(picture, size, solved.checkpoint, scale=1), chart, findings)


def _paint(painter: QPainter, slide: Slide, left: int) -> None:
    """The picture is on the left, and the text on the right, over any plot."""
    theme, font, page, right = slide.picture.theme, QFont(), QTextDocument(), WIDTH - left
    painter.fillRect(QRectF(0, 0, WIDTH, HEIGHT), theme.colour("canvas"))
    painter.fillRect(QRectF(left, 0, right, HEIGHT), theme.colour("panel"))
    room = QSizeF(right, 0.56 * HEIGHT if slide.chart or slide.findings else HEIGHT - 20)
    pixels = slide.text.largest(page, theme, font, room, HEIGHT)
    slide.text.set(page, theme, font, pixels, right, counts=True)
    parts = [
        (QRectF(0, 0, left, HEIGHT), canvas_drawing(slide.picture)),
        (QRectF(left, 6, right, HEIGHT), _document_drawing(page, theme)),
    ]
    top = min(page.size().height() + 6, 0.65 * HEIGHT)
    below = QRectF(left + 10, top, right - 20, HEIGHT - top - 10)
    if slide.chart is not None:
        parts.append((below, chart_drawing(slide.chart, theme, 1.25)))
    elif slide.findings:
        font.setPixelSize(16)
        card = QTextDocument(defaultFont=font, textWidth=below.width())
        card.setHtml(slide.findings)
        parts.append((below, _document_drawing(card, theme)))
    for rect, drawing in parts:
        painter.save()
        painter.translate(rect.topLeft())
        drawing(painter, rect.width(), rect.height())
        painter.restore()


def _document_drawing(document: QTextDocument, theme: Theme) -> Drawing:
    context, palette = QAbstractTextDocumentLayout.PaintContext(), QPalette()
    palette.setColor(QPalette.ColorRole.Text, theme.colour("text"))
    context.palette = palette
    return lambda painter, width, height: document.documentLayout().draw(painter, context)
