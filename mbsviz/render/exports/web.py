"""A run or a lesson as one HTML file, which plays with no server, network or install."""

import base64
import re
from collections.abc import Callable
from dataclasses import replace
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from PySide6.QtGui import QPainterPath

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.source import Progress
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.run.earlier import EarlierRuns
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored import resources
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.page_options import PageOptions
from mbsviz.model.wording import shortened
from mbsviz.render.exports.figure import font_family
from mbsviz.render.exports.recorder import CANVAS, PLOT, Live, Recorder, weight_of
from mbsviz.render.exports.stops import numbers_in
from mbsviz.render.pens.theme import Theme
from mbsviz.render.pens.web_pen import Store, as_json
from mbsviz.render.prose.lesson_text import LessonText
from mbsviz.render.typeset.formula import Formula

WEB = {".html": "Web page"}
TYPE_PIXELS, TEXT_WIDTH = 17, 360  # for which formulas are broken into lines
NUMBER = "\ufdd2"  # stands for a live number while the text is set; it is no character
COLOURS = "canvas", "panel", "field", "border", "text", "muted", "sphere"


def save_run(
    path: Path,
    scene: Scene,
    page_options: PageOptions,
    theme: Theme,
    progress: Progress,
    trace: Trace | None = None,
    earlier: EarlierRuns | None = None,
) -> None:
    recorder = Recorder(theme, weight_of(scene, page_options), progress)
    subject = scene.subject
    if isinstance(subject, Cloud) and subject.k:  # their slider changes how many are left out
        subject = subject.asked(outliers=None)
    about = f"{subject.summary()}, by the method {scene.settings.method}"
    page = recorder.page(scene, page_options, trace=trace, earlier=earlier)
    page |= {"title": about, "text": "", "count": "", "address": ""}
    _write(path, scene.name or "mbsviz", [page], recorder.store, theme)


def save_web_lesson(path: Path, lesson: Lesson, theme: Theme, progress: Progress) -> list[str]:
    """Gives sentences on what the lesson asks for and a browser cannot do."""
    weight, pages = 0, []
    for index, step in lesson.states:
        with lesson.blaming(index):
            weight += weight_of(step.scene(), step.page_options)
    recorder = Recorder(theme, weight, progress)
    for index, step in lesson.states:
        shown = replace(step, invitation=step.in_browser or step.invitation)
        invites = "Try" if step.in_browser else "In the program"
        text, lives = _prose(LessonText(lesson, index, shown), invites, theme)
        named = numbers_in(" ".join(shown.texts[::-1]))  # what it says to try comes first
        with lesson.blaming(index):
            page = recorder.page(step.scene(), step.page_options, lives, named)
        asks, answers = (
            step.page_options.is_asking,
            bool(step.question) and not step.page_options.is_asking,
        )
        if asks and step.page_options.takes_guess:
            text += '<p class="small">Think of a place. In the program, a click tests it.</p>'
        page |= {"title": step.title, "text": text, "asks": asks, "answers": answers}
        page["count"] = f"{index + 1} of {len(lesson.steps)}"
        page["address"] = f"#{index + 1}-answer" if answers else f"#{index + 1}"
        pages.append(page)
    _write(path, lesson.title, pages, recorder.store, theme)
    return _left_out(lesson)


def _left_out(lesson: Lesson) -> list[str]:
    limits: dict[str, Callable[[LessonStep], object]] = {
        "A browser can only move sliders, so the Try of {} is headed “In the program”. "
        "Give a line for the web page in the editor, or as try_in_browser.": (
            lambda step: step.invitation and not step.in_browser
        ),
        "A guess cannot be placed on {}.": lambda step: step.page_options.takes_guess,
        "The table or the inspector of {} is left out.": (
            lambda step: step.page_options.panel in ("table", "inspector")
        ),
    }
    sentences = []
    for sentence, applies in limits.items():
        if numbers := [str(k) for k, step in enumerate(lesson.steps, start=1) if applies(step)]:
            noun = "page" if len(numbers) == 1 else "pages"
            sentences.append(sentence.format(f"{noun} {shortened(', '.join(numbers), 80)}"))
    return sentences


def _prose(text: LessonText, invites: str, theme: Theme) -> tuple[str, list[Live]]:
    """A page's text as HTML with an empty span for each live number, and those numbers."""
    lives: list[Live] = []

    def mark(name: str, method: str | None, digits: str | None) -> str:
        lives.append((name, method, digits))
        return f"{NUMBER}{len(lives) - 1}{NUMBER}"

    text.fill_in(mark)
    setter = text.setter(theme, TYPE_PIXELS, TEXT_WIDTH)
    html = re.sub(
        f"{NUMBER}(\\d+){NUMBER}",
        r'<span data-number="\1"></span>',
        text.body(setter, theme, invites),
    )
    return re.sub(
        r'<img src="(\w+)"[^>]*>',
        lambda found: _svg(setter.formulas[found[1]], setter.sources[found[1]]),
        html,
    ), lives


def _svg(formula: Formula, latex: str) -> str:
    """The formula's outlines, on the baseline of the text, with its LaTeX for a screen reader."""
    height = formula.ascent + formula.descent
    box = f'x="0" y="{-formula.ascent:.2f}" width="{formula.width:.2f}" height="{height:.2f}"'
    parts = [f'<path fill="{ink.name()}" d="{_outline(path)}"/>' for path, ink in formula.outlines]
    if formula.svg:
        data = base64.b64encode(formula.coloured_svg()).decode()
        parts.append(f'<image {box} href="data:image/svg+xml;base64,{data}"/>')
    return (
        f'<svg role="img" aria-label="{escape(latex)}" '
        f'viewBox="0 {-formula.ascent:.2f} {formula.width:.2f} {height:.2f}" '
        f'style="width: {formula.width / TYPE_PIXELS:.3f}em; '
        f'vertical-align: {-formula.descent / TYPE_PIXELS:.3f}em">{"".join(parts)}</svg>'
    )


def _outline(path: QPainterPath) -> str:
    kinds = QPainterPath.ElementType
    letters = {kinds.MoveToElement: "M", kinds.LineToElement: "L", kinds.CurveToElement: "C"}
    elements: list[Any] = [path.elementAt(k) for k in range(path.elementCount())]
    return "".join(f"{letters.get(e.type, ' ')}{e.x:.2f} {e.y:.2f}" for e in elements)


def _write(path: Path, title: str, pages: list[dict[str, Any]], store: Store, theme: Theme) -> None:
    def source(name: str) -> str:
        return (resources.FOLDER / "player" / name).read_text("utf-8")

    family = font_family()
    data = {"pages": pages, "store": store.items, "canvas": CANVAS, "plot": PLOT, "font": family}
    colours = "".join(f"--{role}: {getattr(theme, role)}; " for role in COLOURS)
    html = Template(source("page.html")).substitute(
        title=escape(title),
        style=f":root {{ {colours}color-scheme: {theme.name} }}\n{source('page.css')}",
        data=as_json(data).replace("<", "\\u003c"),  # so that no text can end the script
        script=source("marks.js") + source("player.js"),
    )
    with atomic_write(path) as file:
        file.write(html.encode(errors="replace"))
