"""Runs a lesson. The user's own document, with its undo history, waits until the lesson ends."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMainWindow, QWidget

from mbsviz.app.controls.widgets import highlight
from mbsviz.app.panels.docks import Docks
from mbsviz.app.panels.racing import Racing
from mbsviz.app.session import Session
from mbsviz.model.data.document import Document
from mbsviz.model.stored.lessons import CONTROLS, Lesson, built_in, find_lesson
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.layouts import Group, Layout
from mbsviz.model.view.view import View
from mbsviz.render.formulas import check_formulas
from mbsviz.render.theme import HIGHLIGHT

if TYPE_CHECKING:
    from mbsviz.app.panels.compare import SweepPanel
    from mbsviz.app.panels.lesson import LessonPanel

WIDTH, PRESENTING_WIDTH = 0.29, 0.36  # of the text, as a share of the window


@dataclass(frozen=True)
class Before:
    scene: Scene
    layout: Layout
    race: tuple[str, ...]


class Teaching(QObject):
    changed = Signal()
    starting = Signal()
    leaving = Signal()

    def __init__(self, window: QMainWindow, session: Session, docks: Docks, racing: Racing) -> None:
        super().__init__(window)
        self._window, self._session, self._docks, self._racing = window, session, docks, racing
        self.lesson: Lesson | None = None
        self.index = 0
        self._number: int | None = None  # of a built-in lesson
        self._before: Before | None = None
        self._seeks_certificate = False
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

    def start(self, name: str) -> None:
        """By its number, or by the path of its file."""
        lesson, session = find_lesson(name), self._session
        check_formulas(lesson)
        session.interrupting.emit()
        if self._before is None:
            self.starting.emit()
            self._before = Before(session.scene(), self._docks.layout(), self._racing.methods)
            session.put_aside()
        self.lesson, self._number = lesson, int(name) if name.isdecimal() else None
        self._go(0)

    def turn(self, pages: int) -> None:
        if self.lesson is None:
            return
        if 0 <= self.index + pages < len(self.lesson.steps):
            self._go(self.index + pages)
        elif pages > 0 and self._has_sequel():
            self.start(str((self._number or 0) + 1))

    def leave(self) -> None:
        before = self._before
        if before is None:
            return
        self.leaving.emit()
        self.lesson = self._before = None
        self._seeks_certificate = False
        self._racing.watch("lesson", False)
        self._racing.choose(before.race)
        self._point()
        self._docks.arrange(before.layout)
        self._session.take_back(before.scene)
        self.changed.emit()

    def arrange(self) -> None:
        """Show the lesson's text and, in the window, the panel that its step talks about."""
        presenting = self._session.presenting
        if self.lesson is None:
            return
        key = None if presenting else self.lesson.steps[self.index].panel
        self._panel().follow_presenting()
        width = PRESENTING_WIDTH if presenting else WIDTH
        below = [Group("bottom", (key,), height=0.38)] if key else []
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

    def _has_sequel(self) -> bool:
        return self._number is not None and self._number < len(built_in())

    def _go(self, index: int) -> None:
        assert self.lesson is not None
        self.index, step, session = index, self.lesson.steps[index], self._session
        cloud = step.cloud
        view = replace(
            View.of(cloud), layers=step.layers, smoothed=step.smoothed, linear=step.linear
        )
        if step.zoom != 1:
            center = view.camera.basis.to_space(cloud.exact().center)
            view = replace(view, camera=view.camera.framing(center, view.camera.span / step.zoom))
        self._racing.choose(step.race or self._racing.methods)
        self._racing.watch("lesson", bool(step.race))
        at = step.at if isinstance(step.at, int) else None
        self._seeks_certificate = step.at == "certified"
        session.open(
            Document(cloud, self.lesson.title), step.settings, view, at, play=step.at == "play"
        )
        self.arrange()
        self._panel().show_page(
            self.lesson, index, index + 1 < len(self.lesson.steps) or self._has_sequel()
        )
        if step.panel == "sweep" and not session.presenting:
            cast("SweepPanel", self._docks.panel("sweep")).run()
        self._point()
        self._seek_certificate()
        self.changed.emit()

    def _seek_certificate(self) -> None:
        player = self._session.player
        if self._seeks_certificate and player.trace and player.trace.certified_at:
            self._seeks_certificate = False
            player.seek(player.trace.certified_at)

    def _point(self) -> None:
        target = self.lesson.steps[self.index].point_at if self.lesson else None
        self._session.point_out(target)
        for name in CONTROLS:
            if (widget := self._window.findChild(QWidget, name)) is not None:
                highlight(
                    widget, self._session.theme.colour(HIGHLIGHT, 0.6) if name == target else None
                )
