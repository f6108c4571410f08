"""Edits a lesson in the window. Its pages are shown by `Teaching`, as any lesson's are."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from mbsviz.app.controls import dialogs
from mbsviz.app.controls.widgets import configured
from mbsviz.app.file_watch import FileWatch
from mbsviz.app.panels.docks import Docks
from mbsviz.app.panels.panel import Panel
from mbsviz.app.recovery import Recovery
from mbsviz.app.session import Session
from mbsviz.app.teaching.lesson import Teaching
from mbsviz.model.data.edits import Replace
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.lessons import backup
from mbsviz.model.lessons.document import LessonDocument, text_at
from mbsviz.model.lessons.draft import Draft, Keys, new_page
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.lessons.page_keys import carried_on, source_keys, uncluttered, view_keys
from mbsviz.model.lessons.reading import MAX_PAGES, PANELS, SCENE_KEYS
from mbsviz.model.wording import file_stem, shortened
from mbsviz.solver.checks import InputError

TYPING_PAUSE = 2.0  # seconds, after which typing starts another undo step
WIDTH = 0.3  # as a share of the window


class LessonEditor(QObject):
    changed = Signal()
    page_added = Signal()

    def __init__(
        self,
        window: QMainWindow,
        session: Session,
        docks: Docks,
        teaching: Teaching,
        new_panel: Callable[[], Panel],
    ) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._docks, self._teaching = docks, teaching
        self.document: LessonDocument | None = None
        self._new_panel = new_panel
        self.panel: Panel | None = None  # built when it is first needed
        self._dock: QDockWidget | None = None
        self._typed_at = 0.0
        self.recovery = Recovery(
            session, "lesson recovery", backup.EXTENSION, backup.name_in, self._restore
        )
        self._watch = FileWatch(self)
        self._watch.saved.connect(self._reload)
        teaching.changed.connect(self.changed)
        teaching.page_ending.connect(self.keep_edits)
        session.page_options_changed.connect(self._show_dock)
        session.points_changed.connect(self._keep_for_recovery)

    @property
    def page(self) -> int | None:
        """The page that is on show, if one of this lesson's is."""
        return self._teaching.index if self._teaching.is_draft else None

    @property
    def has_focus(self) -> bool:
        focus = self._window.focusWidget()
        return bool(self.document and self.panel and focus and self.panel.isAncestorOf(focus))

    @property
    def is_in_use(self) -> bool:
        """Whether Save means the lesson, and not the user's own points."""
        return self.document is not None and (self.page is not None or self.has_focus)

    @property
    def _edited_page(self) -> int | None:
        """The page on show, if its points or formulas were edited, other than in a rehearsal."""
        session = self._session
        return self.page if session.document.modified and not session.presenting else None

    def new(self) -> None:
        if self.may_let_go():
            self._teaching.leave()
            self._open(LessonDocument(Draft(), None, _check_page))

    def edit_shown(self) -> None:
        """Edit the lesson that is on show. A built-in one is saved under another name."""
        lesson, index = self._teaching.lesson, self._teaching.index
        assert lesson is not None and lesson.path is not None
        is_open = self.document is not None and self.document.path == lesson.path
        if not is_open:
            home = None if self._teaching.is_built_in else lesson.path
            document = LessonDocument(_draft_in(lesson.path), home, _check_page)
            if not self.may_let_go():
                return
            self._open(document)
        self.show_page(index)

    def close(self) -> None:
        if self.may_let_go():
            if self._teaching.is_draft:
                self._teaching.leave()
            self._open(None)
            self._teaching.arrange()  # another lesson may be on show, and now has more room

    def may_let_go(self) -> bool:
        """Ask about unsaved pages, if there are any. False: the user wants to stay."""
        self.keep_edits()
        document = self.document
        if document is None or not document.modified or not document.draft.pages:
            return True
        name = f"the lesson “{shortened(document.title)}”"
        answer = dialogs.ask_to_save(self._window, name, is_lesson=True)
        return self.save() if answer == dialogs.Answer.Save else answer == dialogs.Answer.Discard

    def save(self) -> bool:
        assert self.document is not None
        if (path := self.document.path) is None:
            return self.save_as()
        if path.exists() and text_at(path) != self.document.on_disk:
            answer = dialogs.ask_to_replace(self._window, path.name)
            if answer != dialogs.Answer.Yes:
                return answer == dialogs.Answer.Save and self.save_as()
        return self.sound_lesson() is not None and self._save_to(path)

    def save_as(self) -> bool:
        assert self.document is not None
        if self.sound_lesson() is None:
            return False
        suggestion = self.document.path or Path(f"{file_stem(self.document.title)}.toml")
        path = dialogs.ask_save_path(
            self._window, "Save the lesson", suggestion, {".toml": "Lesson"}
        )
        return path is not None and self._save_to(path.resolve())

    def sound_lesson(self) -> Lesson | None:
        """The lesson, if it would open. If not, the user is shown its first mistake."""
        from mbsviz.render.prose.formulas import check_formulas

        assert self.document is not None
        self.keep_edits()
        try:
            if not self.document.draft.pages:
                raise InputError("The lesson has no page yet. Add this view as one.")
            for index, page in enumerate(self.document.pages()):
                if page.mistake:
                    if index != self.page:
                        self.show_page(index)
                    raise InputError(f"Mend page {index + 1} first. {page.mistake}")
            check_formulas(lesson := self.document.lesson())
        except InputError as error:
            self._session.complain(error)
            return None
        return lesson

    def choose_page(self, index: int) -> None:
        self.keep_edits()
        self.show_page(index)

    def keep_edits(self) -> None:
        """Edits to a page's points or formulas are work, so they go into it unasked."""
        if self._edited_page is None:
            return
        session, subject = self._session, self._session.subject
        if isinstance(subject, FunctionSet) and subject.draft is not None:
            session.edit("Keep the Formulas", Replace(subject.with_draft_as_comments()))
            session.player.remarked.emit("The formulas with a mistake were kept as comments.")
        with suppress(InputError):  # such as a page whose last point was removed
            self.keep_view()

    def show_page(self, index: int | None) -> None:
        """None, or a lesson with no pages, gives the user's own points back."""
        assert self.document is not None
        lesson = self.document.lesson()
        if index is not None and lesson.steps:
            self._teaching.show_draft(lesson, min(index, len(lesson.steps) - 1))
        else:
            self._teaching.leave()

    def add_view(self) -> None:
        keys = {"title": "", "text": "", **self._view_keys()}
        self._insert("Add a Page", [new_page(keys)])
        self.page_added.emit()

    def keep_view(self) -> None:
        """Give the page that is on show the view as it is now."""
        assert self.document is not None and self.page is not None
        keys = dict.fromkeys(SCENE_KEYS) | self._view_keys()
        self._change("Keep This View", self.document.draft.with_keys(self.page, keys), self.page)
        self.show_page(self.page)

    def take_pages(self, steps: list[LessonStep]) -> None:
        """Copy pages of a built-in lesson, with all that they inherit there."""
        self.keep_edits()
        self._insert("Take Pages", [new_page(self._standing_alone(step)) for step in steps])

    def copy_page(self) -> None:
        assert self.document is not None and self.page is not None
        self.keep_edits()
        self._insert("Copy the Page", [self.document.draft.pages[self.page]])

    def delete_page(self) -> None:
        assert self.document is not None and self.page is not None
        self.keep_edits()  # for Undo to bring back
        index = self.page
        self._change("Delete the Page", self.document.draft.spliced(index, 1), index)
        self.show_page(index)

    def move_page(self, index: int, to: int) -> None:
        assert self.document is not None
        self.keep_edits()
        draft = self.document.draft
        self._change(
            "Move the Page", draft.spliced(index, 1).spliced(to, 0, draft.pages[index]), index
        )
        self.show_page(to)

    def set_keys(self, name: str, keys: Keys, is_typed: bool = False) -> None:
        """Change the words or the settings of the page on show. Its picture stays as it is."""
        assert self.document is not None and self.page is not None
        draft = self.document.draft.with_keys(self.page, keys)
        self._change(name, draft, self.page, is_typed)
        self._session.complained.emit("error", "")  # it may have named a mistake that is now mended
        self._teaching.revise(self.document.lesson(), self.page)
        self.changed.emit()

    def set_title(self, title: str) -> None:
        assert self.document is not None
        self._change(
            "Typing the Lesson's Title", self.document.draft.with_top({"title": title}), None, True
        )
        if self.page is not None:
            self._session.rename(title)
            self._teaching.revise(self.document.lesson(), self.page)
        self.changed.emit()

    def undo(self) -> None:
        assert self.document is not None
        self.keep_edits()
        self._after_going_back(self.document.go_back(self.document.undos, self.document.redos))

    def redo(self) -> None:
        assert self.document is not None
        self._after_going_back(self.document.go_back(self.document.redos, self.document.undos))

    def _after_going_back(self, page: int | None) -> None:
        self._keep_for_recovery()
        self.show_page(self.page if page is None else page)
        self.changed.emit()

    def _view_keys(self) -> dict[str, Any]:
        """The picture as it is now. A page keeps its look, and the user's view is uncluttered."""
        assert self.document is not None
        session, teaching, panels = self._session, self._teaching, self._docks.panels
        session.interrupting.emit()
        scene, is_playing = session.scene(), session.player.head.playing
        panel = next((key for key in PANELS if key in panels and panels[key].active), None)
        origin: LessonStep | str | None
        if teaching.lesson is None:
            origin = None if session.document.path else session.document.name
            scene, page_options = uncluttered(scene, panel)
        else:
            if session.page_options.is_asking:
                raise InputError("Reveal the answer first, so that the page has a run.")
            origin = teaching.lesson.steps[teaching.index]
            scene, page_options = carried_on(origin, scene, panel)
            if "file" in origin.keys and not teaching.is_draft:  # it lies beside another lesson
                origin = None
        is_at_certificate = session.player.trace and session.player.trace.certified_at == scene.step
        if (
            scene.step
            and not is_playing
            and not (page_options.at == "certified" and is_at_certificate)
        ):
            page_options = replace(page_options, at=scene.step)
        keys = view_keys(scene, page_options)
        source = source_keys(scene.subject, None if session.document.undos else origin)
        source = source or {"file": self.document.attach(scene)}
        return self._own_keys() | source | keys

    def _standing_alone(self, step: LessonStep) -> dict[str, Any]:
        return {"title": step.title, "text": "", **step.keys, **self._own_keys()}

    def _own_keys(self) -> dict[str, Any]:
        """What keeps a page that states all its keys from getting others from [scene]."""
        assert self.document is not None
        return {"inherit": False} if self.document.draft.shared() else {}

    def _insert(self, name: str, pages: list[str]) -> None:
        """After the page on show, or else at the end."""
        assert self.document is not None
        draft = self.document.draft
        if len(draft.pages) + len(pages) > MAX_PAGES:
            raise InputError(f"A lesson can have at most {MAX_PAGES:,} pages.")
        index = len(draft.pages) if self.page is None else self.page + 1
        self._change(name, draft.spliced(index, 0, *pages), index)
        self.show_page(index + len(pages) - 1)

    def _change(self, name: str, draft: Draft, page: int | None, is_typed: bool = False) -> None:
        assert self.document is not None
        joins = is_typed and time.monotonic() - self._typed_at < TYPING_PAUSE
        self._typed_at = time.monotonic()
        self.document.change(name, draft, page, joins)
        self._keep_for_recovery()

    def _keep_for_recovery(self) -> None:
        document, page = self.document, self._edited_page
        edits = None if page is None else backup.PageEdits(page, self._session.scene())
        if document is not None and (document.modified or edits):
            self.recovery.keep(backup.writer_of(document, edits))
        else:
            self.recovery.keep(None)

    def _restore(self, copy: Path) -> bool:
        document, edits = backup.restored(copy, _check_page)
        if not self.may_let_go():
            return False
        self._open(document)
        self.show_page(edits.page if edits else 0)
        if edits:
            self._session.edit("Recover the Edits", Replace(edits.scene.subject))
        return True

    def _save_to(self, path: Path) -> bool:
        assert self.document is not None
        try:
            self.document.save(path)
        except InputError as error:
            self._session.complain(error)
            return False
        self._session.complained.emit("error", "")
        self._session.player.remarked.emit(f"Saved {path.name}.")
        self._open(self.document)
        return True

    def _reload(self) -> None:
        """Follow another editor's changes. With unsaved ones here, Save asks in its place."""
        document = self.document
        if document and document.path and not document.modified:
            if text_at(document.path) == document.on_disk:
                return
            try:
                document.change("Reload", _draft_in(document.path), self.page)
            except InputError as error:
                self._session.complain(error)
                return
            document.settle_at(document.path)
            if self.page is not None:
                self.show_page(self.page)
            self.changed.emit()

    def _open(self, document: LessonDocument | None) -> None:
        self.document = document
        self._watch.follow(document.path if document else None)
        self._keep_for_recovery()
        if self._dock is None:
            self.panel = self._new_panel()
            self._dock = dock = QDockWidget("Lesson editor", self._window)
            configured(dock, objectName="lesson_editor_dock")
            dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
            dock.setTitleBarWidget(QWidget())
            dock.setWidget(self.panel)
            # Beside the settings, where no layout of the plots moves it.
            self._window.splitDockWidget(self._docks.side, dock, Qt.Orientation.Horizontal)
            self._window.resizeDocks(
                [dock], [round(WIDTH * self._window.width())], Qt.Orientation.Horizontal
            )
        self._show_dock()
        self.changed.emit()

    def _show_dock(self) -> None:
        if self._dock is not None and self.panel is not None:
            is_shown = self.document is not None and not self._session.presenting
            self._dock.setVisible(is_shown)
            self.panel.set_active(is_shown)


def _check_page(step: LessonStep) -> None:
    from mbsviz.render.prose.formulas import check_page  # slow to import

    check_page(step)


def _draft_in(path: Path) -> Draft:
    from mbsviz.render.prose.formulas import can_be_set, open_lesson

    open_lesson(str(path))  # which names any mistake in it
    return Draft.of(text_at(path) or "", can_be_set)
