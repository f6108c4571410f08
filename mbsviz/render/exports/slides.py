"""A lesson as a PDF: a page for each step, with its picture, its plot and its text."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QAbstractTextDocumentLayout, QFont, QPainter, QPalette, QTextDocument

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.source import Progress
from mbsviz.model.analysis import charts
from mbsviz.model.analysis.diagnosis import TITLES, Case
from mbsviz.model.analysis.step_map import StepMap
from mbsviz.model.analysis.support import named_support
from mbsviz.model.run import race
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.lessons import Lesson
from mbsviz.render.exports.figure import (
    Drawing,
    canvas_drawing,
    chart_drawing,
    pdf_writer,
    with_landscape,
)
from mbsviz.render.exports.offline import SWEEP_LEAST, chart_of
from mbsviz.render.pens.theme import THEMES, Theme
from mbsviz.render.picture import Picture
from mbsviz.render.prose.formulas import check_formulas
from mbsviz.render.prose.lesson_text import LessonText
from mbsviz.solver.checks import InputError

WIDTH, HEIGHT = 1280, 720
SIZE = 1.3  # of the pictures' type
SECONDS = 20.0  # for one page's run


@dataclass(frozen=True)
class Slide:
    text: LessonText
    picture: Picture
    chart: charts.Chart | StepMap | None
    findings: str  # as HTML


def _widths(has_panel: bool) -> tuple[int, int, int]:
    """Of the picture, the panel and the text."""
    return (420, 460, 400) if has_panel else (820, 0, 460)


def prepared(lesson: Lesson, theme: Theme, progress: Progress) -> list[Slide]:
    """The slow half, which any thread may do."""
    slides, count = [], len(lesson.steps)
    for k in range(count):
        try:
            slides.append(_slide(lesson, k, theme, partial(_report, progress, k / count)))
        except InputError as error:
            raise InputError(f"{lesson.title}, step {k + 1}: {error}") from None
    return slides


def _report(progress: Progress, share: float, _: float = 0.0) -> None:
    progress(share)


def _slide(lesson: Lesson, index: int, theme: Theme, breathe: Callable[..., None]) -> Slide:
    step, text = lesson.steps[index], LessonText(lesson, index)
    scene = step.scene()
    subject, eps = scene.subject, scene.settings.eps
    trace = Trace(subject, scene.settings).record(breathe, SECONDS)
    methods = step.race or race.DEFAULT_RACE
    rivals = (
        list(race.race(subject, eps, methods, breathe)) if step.race or step.panel == "race" else []
    )
    swept = (
        list(race.sweep(subject, SWEEP_LEAST, methods, breathe)) if step.panel == "sweep" else []
    )
    last = max(run.length for run in (trace, *(rival.trace for rival in rivals)))
    t = scene.step or (step.at == "certified" and trace.certified_at) or last
    frame, findings = Frames(trace).at(t), ""
    chart: charts.Chart | StepMap | None = None
    text.fill_in(frame, rivals, swept)
    if step.panel == "race":
        chart = charts.race_chart(rivals, "steps", eps)
    elif step.panel == "sweep":
        chart = charts.sweep_chart(swept, subject)
    elif step.panel in charts.PLOTS and not trace.problem.is_trivial:
        chart = chart_of(step.panel, scene, frame, breathe, step.mapped)
    elif step.panel == "diagnosis":
        findings = "".join(
            f"<p><b>{TITLES[f.kind]}</b></p><p>{escape(f.text)}</p>"
            for f in Case(trace).findings(breathe)
        )
    others = [(rival, Frames(rival.trace).at(t)) for rival in rivals]
    picture = Picture(
        subject,
        scene.view,
        theme,
        frame,
        others,
        named=named_support(subject),
        groups=scene.groups(breathe),
        stage=step.stage,
        caption=True,
        size=SIZE,
    )
    width = _widths(bool(chart or findings))[0]
    return Slide(text, with_landscape(picture, (width, HEIGHT), breathe, scale=1), chart, findings)


def write_slides(path: Path, slides: list[Slide]) -> None:
    """Plots use a widget, so this is for the GUI thread."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = pdf_writer(buffer, (WIDTH, HEIGHT))
    with QPainter(pdf) as painter:
        for k, slide in enumerate(slides):
            if k:
                pdf.newPage()
            _paint(painter, slide)
    with atomic_write(path) as file:
        file.write(buffer.data().data())


def _paint(painter: QPainter, slide: Slide) -> None:
    theme, font, page = slide.picture.theme, QFont(), QTextDocument()
    left, middle, right = _widths(bool(slide.chart or slide.findings))
    painter.fillRect(QRectF(0, 0, WIDTH, HEIGHT), theme.colour("canvas"))
    painter.fillRect(QRectF(left + middle, 0, right, HEIGHT), theme.colour("panel"))
    pixels = slide.text.largest(page, theme, font, right, HEIGHT - 20)
    slide.text.set(page, theme, font, pixels, right, counts=True)
    parts = [
        (QRectF(0, 0, left, HEIGHT), canvas_drawing(slide.picture)),
        (QRectF(left + middle, 6, right, HEIGHT), _document_drawing(page, theme)),
    ]
    easel = QRectF(left + 10, 60, middle - 20, HEIGHT - 120)
    if slide.chart is not None:
        parts.append((easel, chart_drawing(slide.chart, theme, SIZE)))
    elif slide.findings:
        font.setPixelSize(18)
        card = QTextDocument(defaultFont=font, textWidth=easel.width())
        card.setHtml(slide.findings)
        parts.append((easel, _document_drawing(card, theme)))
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


def save_slides(path: Path, lesson: Lesson, theme: str, progress: Progress) -> None:
    if path.suffix.lower() != ".pdf":
        raise InputError(f"Cannot write slides to {path}: end the name in .pdf.")
    check_formulas(lesson)
    write_slides(path, prepared(lesson, THEMES[theme], progress))
