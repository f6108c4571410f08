"""Runs a lesson. The user's own document, with its undo history, waits until the lesson ends."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QMainWindow, QWidget

from mbsviz.app.controls.widgets import highlight
from mbsviz.app.panels.docks import Docks
from mbsviz.app.session import Session
from mbsviz.app.watching import FileWatch
from mbsviz.model.data.document import Document
from mbsviz.model.plots import PLOTS
from mbsviz.model.stored.lessons import (
    CONTROLS,
    MAX_PAGES,
    PANELS,
    VERSION,
    Lesson,
    LessonStep,
    built_in,
    find_lesson,
)
from mbsviz.model.stored.page_text import page_text, source_keys
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.layouts import Group, Layout
from mbsviz.model.view.stage import BARE
from mbsviz.render.pens.theme import HIGHLIGHT
from mbsviz.solver.checks import InputError

if TYPE_CHECKING:
    from mbsviz.app.panels.lesson import LessonPanel

WIDTH, PRESENTING_WIDTH, BESIDE_PLOT = 0.29, 0.36, 0.31  # of the text, as a share of the window
THREE_COLUMNS = 1200  # pixels of width, from which on a tall plot stands beside the canvas


@dataclass(frozen=True)
class Before:
    scene: Scene
    layout: Layout


class Teaching(QObject):
    changed = Signal()
    starting = Signal()
    leaving = Signal()

    def __init__(self, window: QMainWindow, session: Session, docks: Docks) -> None:
        super().__init__(window)
        self._window, self._session, self._docks = window, session, docks
        self.lesson: Lesson | None = None
        self.index = 0
        self.step: LessonStep | None = None  # the page, as it asks or as it tells
        self._number: int | None = None  # of a built-in lesson
        self._before: Before | None = None
        self._seeks_certificate = False
        self._watch = FileWatch(self)
        self._watch.saved.connect(self._reload)
        docks.built.connect(self._connect_panel)
        session.theme_changed.connect(self._point)
        session.player.run_changed.connect(self._seek_certificate)

    @property
    def layout_before(self) -> Layout | None:
        return None if self._before is None else self._before.layout

    def choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, "Open a lesson", "", "Lessons (*.toml)")
        if name:
            self.start(str(Path(name).resolve()))

    @property
    def panel_key(self) -> str | None:
        """The panel that the page talks about."""
        key = self.step.stage.panel if self.step else None
        return key if key in self._docks.docks else None

    def start(self, name: str, index: int = 0, tells: bool = False) -> None:
        """By its number, or by the path of its file. An index past its end is its last page."""
        from mbsviz.render.prose.formulas import check_formulas

        lesson, session = find_lesson(name), self._session
        check_formulas(lesson)
        session.interrupting.emit()
        if self._before is None:
            self.starting.emit()
            self._before = Before(session.scene(), self._docks.layout())
            session.put_aside()
        self.lesson, self._number = lesson, int(name) if name.isdecimal() else None
        self._watch.follow(None if self._number else lesson.path)
        self._go(min(index, len(lesson.steps) - 1), tells)
        session.complained.emit("reading", " ".join(lesson.warnings))

    def copy_page(self) -> None:
        session, document = self._session, self._session.document
        panel = next(
            (key for key in PANELS if key in self._docks.panels and self._docks.panels[key].active),
            None,
        )
        is_unchanged = not document.undos and not document.path
        source = self.lesson.steps[self.index].file_keys if self.lesson and is_unchanged else {}
        source = source or source_keys(session.subject, document.name * is_unchanged)
        text = page_text(session.scene(), source, session.stage, panel)
        QGuiApplication.clipboard().setText(text)
        session.player.remarked.emit(
            f"Copied a [[step]]. Paste it into a lesson of version {VERSION}."
        )

    def turn(self, pages: int) -> None:
        """Forwards, a question is answered first. Backwards, it is asked again."""
        if self.lesson is None:
            return
        if self.step is not self.lesson.steps[self.index].states[-(pages > 0)]:
            self._go(self.index, tells=pages > 0)
        elif 0 <= self.index + pages < len(self.lesson.steps):
            self._go(self.index + pages, tells=pages < 0)
        elif pages > 0 and self._has_sequel():
            self.start(str((self._number or 0) + 1))
        elif pages < 0 and (self._number or 0) > 1:
            self.start(str((self._number or 0) - 1), MAX_PAGES, tells=True)

    def leave(self) -> None:
        before = self._before
        if before is None:
            return
        self.leaving.emit()
        self.lesson = self.step = self._before = None
        self._seeks_certificate = False
        self._watch.follow(None)
        self._point()
        self._docks.lend(None)
        self._docks.arrange(before.layout)
        self._session.take_back(before.scene)
        self.changed.emit()

    def arrange(self) -> None:
        """Show the lesson's text and, in the window, the panel that its step talks about."""
        presenting = self._session.presenting
        if self.lesson is None:
            return
        key = self.panel_key
        self._panel().follow_presenting()
        width = (BESIDE_PLOT if key else PRESENTING_WIDTH) if presenting else WIDTH
        is_tall = key in PLOTS and PLOTS[key].shape == "tall"
        is_beside = presenting or (is_tall and self._window.width() >= THREE_COLUMNS)
        below = [Group("bottom", (key,), height=0.38)] if key and not is_beside else []
        self._docks.lend(key if is_beside else None)
        self._docks.arrange((Group("right", ("lesson",), width), *below))

    def beside_lesson(self, layout: Layout) -> Layout:
        """The layout with the lesson's text as the first tab on the right, if a lesson is on."""
        if self.lesson is None:
            return layout
        right = next(
            (group for group in layout if group.area == "right"), Group("right", (), WIDTH)
        )
        others = (group for group in layout if group is not right)
        return right._replace(panels=("lesson", *right.panels)), *others

    def _panel(self) -> "LessonPanel":
        return cast("LessonPanel", self._docks.panel("lesson"))

    def _connect_panel(self, key: str) -> None:
        if key == "lesson":
            self._panel().turned.connect(self.turn)
            self._panel().left.connect(self.leave)

    def _reload(self) -> None:
        """With a mistake in the file, the page stays as it was."""
        try:
            self.start(str(self._watch.path), self.index, not self._session.stage.is_asking)
        except InputError as error:
            self._session.complain(error)

    def _has_sequel(self) -> bool:
        return self._number is not None and self._number < len(built_in())

    def _go(self, index: int, tells: bool) -> None:
        assert self.lesson is not None
        session, states = self._session, self.lesson.steps[index].states
        guess = session.guess if self.step in states else None
        scene = (step := states[-tells]).scene()
        self.index, self.step = index, step
        self._point()
        self._seeks_certificate = step.stage.at == "certified"
        session.open(Document(scene.subject, self.lesson.title), scene, step.stage.at == "play")
        if guess is not None:
            session.place_guess(guess.center)
        self.arrange()
        self._panel().show_page(
            self.lesson,
            index,
            step,
            index > 0 or (self._number or 0) > 1 or step is not states[0],
            index + 1 < len(self.lesson.steps) or self._has_sequel(),
        )
        self._point()
        self._seek_certificate()
        self.changed.emit()

    def _seek_certificate(self) -> None:
        player = self._session.player
        if self._seeks_certificate and player.trace and player.trace.certified_at:
            self._seeks_certificate = False
            player.seek(player.trace.certified_at)

    def _point(self) -> None:
        stage = self.step.stage if self.step else BARE
        self._session.set_stage(stage)
        target = stage.point_at
        for name in CONTROLS:
            if (widget := self._window.findChild(QWidget, name)) is not None:
                highlight(
                    widget, self._session.theme.colour(HIGHLIGHT, 0.6) if name == target else None
                )
