"""Runs a lesson. The user's own document, with its undo history, waits until the lesson ends."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMainWindow, QWidget

from mbsviz.app.controls.widgets import highlight
from mbsviz.app.file_watch import FileWatch
from mbsviz.app.panels.docks import Docks
from mbsviz.app.session import Session
from mbsviz.model.data.document import Document
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.lessons.reading import CONTROLS, MAX_PAGES, built_in
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.camera import Camera
from mbsviz.model.view.fitting import holding_last
from mbsviz.model.view.layouts import DockTabs, Layout
from mbsviz.model.view.page_options import NO_PAGE
from mbsviz.render.pens.theme import HIGHLIGHT
from mbsviz.solver.checks import InputError

if TYPE_CHECKING:
    from mbsviz.app.panels.lesson import LessonPanel

WIDTH, PRESENTING_WIDTH, WITH_PLOT = 0.29, 0.36, 0.42  # of the text, as shares of the window
LEAST_PICTURE = 0.465  # of a projector's screen


@dataclass(frozen=True)
class Before:
    scene: Scene
    layout: Layout


class Teaching(QObject):
    changed = Signal()
    starting = Signal()
    leaving = Signal()
    page_ending = Signal()  # the user is about to go elsewhere, or to present

    def __init__(self, window: QMainWindow, session: Session, docks: Docks) -> None:
        super().__init__(window)
        self._window, self._session, self._docks = window, session, docks
        self.lesson: Lesson | None = None
        self.index = 0
        self.is_draft = False  # it is the one in the editor, which then stands in for its text
        self.step: LessonStep | None = None  # the page, as it asks or as it tells
        self._number: int | None = None  # of a built-in lesson
        self._before: Before | None = None
        self._seeks_certificate = False
        self._opened_with: Camera | None = None  # until the page's run has ended
        self.under_canvas: Callable[[], int] = lambda: 0  # pixels, while presenting
        self._watch = FileWatch(self)
        self._watch.saved.connect(self._reload)
        docks.built.connect(self._connect_panel)
        session.theme_changed.connect(self._point)
        session.player.run_changed.connect(self._follow_run)

    @property
    def layout_before(self) -> Layout | None:
        return None if self._before is None else self._before.layout

    @property
    def is_built_in(self) -> bool:
        return self._number is not None

    def choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, "Open a lesson", "", "Lessons (*.toml)")
        if name:
            self.start(str(Path(name).resolve()))

    def start(self, name: str, index: int = 0, tells: bool = False) -> None:
        """By its number, or by the path of its file. An index past its end is its last page."""
        from mbsviz.render.prose.formulas import open_lesson

        lesson = open_lesson(name)
        self.page_ending.emit()
        self._begin(lesson)
        self.is_draft, self._number = False, int(name) if name.isdecimal() else None
        self._watch.follow(None if self._number else lesson.path)
        self._go(min(index, len(lesson.steps) - 1), tells)
        self._session.complained.emit("reading", " ".join(lesson.warnings))

    def show_draft(self, lesson: Lesson, index: int) -> None:
        self._begin(lesson)
        self.is_draft, self._number = True, None
        self._watch.follow(None)
        self._go(index, tells=True)

    def revise(self, lesson: Lesson, index: int) -> None:
        """The draft has changed. The picture stays as it is, with whatever the user has moved."""
        before, self.lesson, self.index = self.step, lesson, index
        self.step = lesson.steps[index]
        if before is None or before.page_options != self.step.page_options:
            self._point()
            self.arrange()
        self._show_text()

    def turn(self, pages: int) -> None:
        """Forwards, a question is answered first. Backwards, it is asked again."""
        self.page_ending.emit()
        if self.lesson is None:
            return
        states = self.lesson.steps[self.index].states
        if self.step is not (states[-1] if pages > 0 else states[0]) and not self._is_in_editor():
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
        self.page_ending.emit()
        self.leaving.emit()
        self.lesson = self.step = self._before = None
        self._seeks_certificate = self.is_draft = False
        self._watch.follow(None)
        self._point()
        self._docks.lend(None)
        self._docks.arrange(before.layout)
        self._session.take_back(before.scene)
        self.changed.emit()

    def arrange(self) -> None:
        """Show the lesson's text on the right, over the panel that its page talks about."""
        if self.lesson is None or self.step is None:
            return
        key = (
            self.step.page_options.panel
            if self.step.page_options.panel in self._docks.docks
            else None
        )
        if self._is_in_editor():
            self._docks.lend(None)
            self._docks.arrange((DockTabs("bottom", (key,), height=0.4),) if key else ())
            return
        self._docks.lend(key)
        self._panel().follow_presenting()
        self._docks.arrange((DockTabs("right", ("lesson",), self._text_width()),))

    def follow_presenting(self) -> None:
        """After a rehearsal the editor has the page as it was written."""
        session = self._session
        if self._is_in_editor() and (session.page_options.is_asking or session.document.modified):
            self._go(self.index, tells=True)
        self.arrange()

    def beside_lesson(self, layout: Layout) -> Layout:
        """The layout with the lesson's text as the first tab on the right, if a lesson is on."""
        if self.lesson is None or self._is_in_editor():
            return layout
        right = next(
            (group for group in layout if group.area == "right"), DockTabs("right", (), WIDTH)
        )
        others = (group for group in layout if group is not right)
        return right._replace(panels=("lesson", *right.panels)), *others

    def _is_in_editor(self) -> bool:
        return self.is_draft and not self._session.presenting

    def _text_width(self) -> float:
        """A page that asks leaves room for the panel of its answer, so that nothing moves."""
        assert self.lesson is not None
        has_panel = self.lesson.steps[self.index].page_options.panel is not None
        if not self._session.presenting:
            return WITH_PLOT if has_panel else WIDTH
        height = self._window.height()
        picture_share = LEAST_PICTURE * height / max(1, height - self.under_canvas())
        return max(0.25, min(0.46 if has_panel else PRESENTING_WIDTH, 1 - picture_share))

    def _begin(self, lesson: Lesson) -> None:
        session = self._session
        session.interrupting.emit()
        if self._before is None:
            self.starting.emit()
            self._before = Before(session.scene(), self._docks.layout())
            session.put_aside()
        self.lesson = lesson

    def _panel(self) -> "LessonPanel":
        return cast("LessonPanel", self._docks.panel("lesson"))

    def _connect_panel(self, key: str) -> None:
        if key == "lesson":
            self._panel().turned.connect(self.turn)
            self._panel().left.connect(self.leave)

    def _reload(self) -> None:
        """With a mistake in the file, the page stays as it was."""
        try:
            self.start(str(self._watch.path), self.index, not self._session.page_options.is_asking)
        except InputError as error:
            self._session.complain(error)

    def _has_sequel(self) -> bool:
        return self._number is not None and self._number < len(built_in())

    def _go(self, index: int, tells: bool) -> None:
        assert self.lesson is not None
        session, states = self._session, self.lesson.steps[index].states
        guess = session.guess if self.step in states else None
        step = states[-1] if tells or self._is_in_editor() else states[0]
        scene = step.scene()
        self.index, self.step = index, step
        self._point()
        self._seeks_certificate = step.page_options.at == "certified"
        self._opened_with = None if step.page_options.is_framed else scene.view.camera
        session.open(
            Document(scene.subject, self.lesson.title), scene, step.page_options.at == "play"
        )
        if guess is not None:
            session.place_guess(guess.center)
        self._show_text()
        self.arrange()
        self._point()
        self._follow_run()
        self.changed.emit()

    def _show_text(self) -> None:
        lesson, index, step = self.lesson, self.index, self.step
        assert lesson is not None and step is not None
        is_first = index == 0 and (self._number or 0) <= 1 and step is lesson.steps[0].states[0]
        has_more = index + 1 < len(lesson.steps) or self._has_sequel()
        self._panel().show_page(lesson, index, step, not is_first, has_more)

    def _follow_run(self) -> None:
        session, trace = self._session, self._session.player.trace
        if self.lesson is None or trace is None:
            return
        if self._seeks_certificate and trace.certified_at:
            self._seeks_certificate = False
            session.player.seek(trace.certified_at)
        if trace.ended and session.view.camera is self._opened_with and not session.document.undos:
            self._opened_with = holding_last(session.view.camera, trace)
            session.look(camera=self._opened_with)

    def _point(self) -> None:
        page_options = self.step.page_options if self.step else NO_PAGE
        self._session.set_page_options(page_options)
        target = page_options.point_at
        for name in CONTROLS:
            if (widget := self._window.findChild(QWidget, name)) is not None:
                highlight(
                    widget, self._session.theme.colour(HIGHLIGHT, 0.6) if name == target else None
                )
