"""New, Open and Save. Nothing here lets go of unsaved points without asking."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from mbsviz.app.controls import dialogs
from mbsviz.app.controls.problem_choice import swap_offer
from mbsviz.app.controls.widgets import Activity
from mbsviz.app.jobs import Cancelled, Job, JobRunner
from mbsviz.app.preferences import Preferences
from mbsviz.app.recovery import Recovery
from mbsviz.app.session import Session
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.document import Document
from mbsviz.model.data.subject import Subject
from mbsviz.model.request import Purpose, Request, Resolved, resolve
from mbsviz.model.run.choice import carried_over
from mbsviz.model.stored import resources
from mbsviz.model.stored.scene import (
    EXTENSION,
    Scene,
    fingerprint_of,
    is_scene,
    load_scene,
    name_in,
    save_scene,
)
from mbsviz.model.view.view import View
from mbsviz.model.wording import file_stem
from mbsviz.solver.checks import InputError
from mbsviz.solver.running.settings import Settings

SCANS = "las", "e57", "ptx", "ply", "pcd", "splat", "gltf", "obj", "stl", "off"


def _load(
    request: Request, usual: Callable[[Subject], Settings], job: Job
) -> tuple[Resolved, Scene]:
    found = resolve(request, Purpose.PICTURE, job.progress, usual)
    return found, found.scene()


class Documents(QObject):
    replacing = Signal()  # the user's document is about to give way
    saved = Signal()

    def __init__(self, window: QWidget, session: Session, preferences: Preferences) -> None:
        super().__init__(window)
        self._window, self._session, self._preferences = window, session, preferences
        self.runner = JobRunner(self)
        self.activity = Activity(self.runner)
        self.recovery = Recovery(
            session, "recovery", EXTENSION, lambda path: name_in(path) or "a scene", self._restore
        )
        for signal in session.points_changed, session.settings_changed, self.saved:
            signal.connect(self._keep_for_recovery)

    def may_let_go(self) -> bool:
        """Ask about unsaved changes, if there are any. False: the user wants to stay."""
        self._session.interrupting.emit()
        document = self._session.own_document
        if not document.modified:
            return True
        answer = dialogs.ask_to_save(self._window, document.name)
        if answer == dialogs.Answer.Save:
            self.replacing.emit()  # ends a lesson, so that it is the user's points that are saved
            return self.save()
        return answer == dialogs.Answer.Discard

    def new(self, d: int) -> None:
        self._replace(lambda: Cloud.empty(d), "Untitled")

    def open_sample(self, name: str) -> None:
        self._replace(
            lambda: resources.sample(name), resources.SAMPLES[name], resources.GROUPED.get(name)
        )

    def choose_file(self) -> None:
        from mbsviz.files.known import FORMATS, PACKED

        kinds = {"Scene": (EXTENSION,)} | {
            f.title: f.extensions for f in FORMATS.values() if f.extensions
        }
        kinds["Packed file"] = tuple(PACKED)
        kinds = {"Points and scenes": sum(kinds.values(), ()), **kinds}
        filters = [
            f"{title} ({' '.join(f'*{e} *{e.upper()}' for e in ends)})"
            for title, ends in kinds.items()
        ]
        name, _ = QFileDialog.getOpenFileName(
            self._window,
            "Open",
            str(self.folder()),
            ";;".join([*filters, "All files (*)"]),
            options=QFileDialog.Option.HideNameFilterDetails,
        )
        if name:
            self.open(name)

    def open(self, path: str | PathLike[str]) -> None:
        self.open_request(Request(Path(path)))

    def open_request(self, request: Request) -> None:
        """Read a file in the background, and return when that is done, cancelled or refused."""
        path, session = Path(request.source), self._session
        fingerprint = fingerprint_of(path) if is_scene(path) else None  # as it is about to be read
        usual = partial(carried_over, session.settings, session.subject, keeps_method=False)
        self.activity.text.setText(f"Reading {path.name}")
        try:
            loaded = dialogs.settled(
                self._window,
                lambda asked: self.runner.result(partial(_load, asked, usual)),
                request,
            )
        except Cancelled:
            return
        except InputError as error:  # the title still names the file that is open
            named = path.name in str(error)
            raise InputError(str(error) if named else f"{path.name}: {error}") from None
        # Asking last means that no edit made while a large file loads can be lost.
        session.interrupting.emit()
        own = session.own_document
        had_changes = own.modified
        if loaded is None or not self.may_let_go():
            return
        if had_changes and not own.modified and own.path == path.resolve():
            self.open_request(request)  # they were just saved to this very file
            return
        found, scene = loaded
        document = Document(scene.subject, found.name)
        document.origin = " ".join([found.summary, *found.warnings])
        document.is_scan = found.format in SCANS and scene.subject.d == 3
        document.on_globe = [remark for remark in found.remarks if remark.topic == "globe"]
        document.waiting_functions = scene.waiting_functions
        if found.stored:
            document.path, document.fingerprint = path.resolve(), fingerprint
        self.replacing.emit()
        session.open(document, scene, play=found.stored is None)
        self._tell_of(found)
        if str(path) != "-":
            self._remember(path)

    def _tell_of(self, found: Resolved) -> None:
        told = [remark for remark in found.told() if remark.topic != "aside"]  # the table has those
        if told or found.assumed:
            said = found.summary, found.assumed, *(remark.text for remark in told)
            buttons = {"Undo that": partial(self._unassume, found)} if found.unassumed else {}
            offers = swap_offer(self._session, told) | buttons
            self._session.offered.emit("reading", " ".join(filter(None, said)), offers)

    def _keep_for_recovery(self) -> None:
        session, document = self._session, self._session.document
        if session.set_aside is not None:
            return
        if not document.modified:
            self.recovery.keep(None)
            return
        # Taken now: by the time that it is written, a lesson may be on show.
        home, fingerprint = str(document.path or ""), document.fingerprint
        scene = replace(session.scene(), home=home, home_fingerprint=fingerprint)
        self.recovery.keep(lambda path, job: save_scene(path, scene, job.progress))

    def _restore(self, copy: Path) -> bool:
        """Open recovered work, as unsaved."""
        scene = load_scene(copy)
        if not self.may_let_go():
            return False
        self.replacing.emit()
        document = Document(scene.subject, scene.name, Path(scene.home) if scene.home else None)
        document.fingerprint = scene.home_fingerprint
        document.waiting_functions = scene.waiting_functions
        document.mark_unsaved()
        self._session.open(document, scene, play=False)
        return True

    def save(self) -> bool:
        document = self._session.document
        if (path := document.path) is None:
            return self.save_as()
        if os.path.exists(path) and fingerprint_of(path) != document.fingerprint:
            answer = dialogs.ask_to_replace(self._window, path.name)
            if answer != dialogs.Answer.Yes:
                return answer == dialogs.Answer.Save and self.save_as()
        return self._try_saving(path)

    def save_as(self) -> bool:
        path = dialogs.ask_save_path(
            self._window, "Save the scene", self.suggestion(EXTENSION), {EXTENSION: "Scene"}
        )
        return path is not None and self._try_saving(path)

    def save_to(self, path: str | PathLike[str]) -> None:
        self._session.interrupting.emit()
        save_scene(path, self._session.scene())
        self._session.document.mark_saved(Path(path).resolve(), fingerprint_of(path))
        waiting = self._session.set_aside
        if waiting is not None and waiting.path == self._session.document.path:
            waiting.mark_unsaved()  # its file now holds a lesson's points
        self._remember(Path(path))
        self._session.complained.emit("error", "")
        self._session.player.remarked.emit(f"Saved {Path(path).name}.")
        self.saved.emit()

    def folder(self) -> Path:
        folders = [Path(path).parent for path in self._preferences.recent()[:1]]
        return folders[0] if folders and folders[0].is_dir() else Path()

    def suggestion(self, ending: str) -> Path:
        """A path to offer for saving, whose name any system allows."""
        return self.folder() / (file_stem(self._session.document.name) + ending)

    def _unassume(self, found: Resolved) -> None:
        """As if the file had been opened so. The offer goes with the first edit."""
        assert found.unassumed is not None
        session = self._session
        subject = found.unassumed.asked(outliers=session.cloud.question.outliers)
        document = Document(subject, found.name)
        found = replace(found, subject=subject)
        told = [remark.text for remark in found.told() if remark.topic == "plane"]
        document.origin = " ".join([found.summary, *found.warnings])
        document.on_globe = session.document.on_globe
        scene = Scene(subject, session.fresh_settings(subject), View.of(subject))
        session.open(document, scene, play=True)
        session.offered.emit("reading", " ".join(told), {})

    def _try_saving(self, path: Path) -> bool:
        try:
            self.save_to(path)
        except InputError as error:
            self._session.complain(error)
            return False
        return True

    def _replace(self, subject: Callable[[], Subject], name: str, by: str | None = None) -> None:
        if self.may_let_go():
            self.runner.cancel()
            self.replacing.emit()
            session, new = self._session, subject()
            # A sample is there to be watched, so it keeps a method that takes its time.
            session.open_subject(new, name, session.fresh_settings(new, keeps_method=True))
            if by is not None:
                session.look(session.view.with_layer("groups", True), colouring=by)

    def _remember(self, path: Path) -> None:
        self._preferences.set_recent([str(path.resolve()), *self._preferences.recent()])
