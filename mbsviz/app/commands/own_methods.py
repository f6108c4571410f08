"""The user's own method or replay: choosing its file, and running it again when that is saved."""

import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QWidget

from mbsviz.app.commands.documents import Documents
from mbsviz.app.controls.dialogs import ask_save_path
from mbsviz.app.file_watch import FileWatch
from mbsviz.app.jobs import Job, JobRunner
from mbsviz.app.session import Session
from mbsviz.files.exports.atomic import atomic_write
from mbsviz.model.stored.replay import read_replay
from mbsviz.model.wording import shortened
from mbsviz.solver.functions.code import file_name
from mbsviz.solver.own.method import isolated_method_of
from mbsviz.solver.running.task import OwnMethod

QUICK_SECONDS = 0.04  # a file that is read this soon is run in the same frame


class OwnMethods(QObject):
    def __init__(self, window: QWidget, session: Session, documents: Documents) -> None:
        super().__init__(window)
        self._window = window
        self._session = session
        self._documents = documents
        self._method = session.settings.method
        self._runner = JobRunner(self)
        self._runner.failed.connect(session.complain)
        self._watch = FileWatch(self)
        self._watch.saved.connect(self._reload)
        session.settings_changed.connect(self._follow)
        session.opened.connect(self._offer)

    def choose_file(self) -> None:
        self._choose("Open a method", "Python files (*.py)")

    def choose_replay(self) -> None:
        self._choose("Replay a path", "Tables (*.csv *.tsv *.txt *.dat *.npy);;All files (*)")

    def write_template(self, text: str) -> None:
        suggestion = self._documents.folder() / "my_method.py"
        if path := ask_save_path(
            self._window, "Write a template", suggestion, {".py": "Python file"}
        ):
            with atomic_write(path) as file:
                file.write(text.encode())
            self.use(path)
            self._session.complained.emit(
                "method", f"Edit {path}. Each time you save it, it runs again."
            )

    def use(self, path: Path, is_saved_again: bool = False) -> None:
        """Read a method or a replay in the background, and then run it."""
        subject = self._session.subject

        def read(job: Job) -> OwnMethod:
            if path.suffix.lower() == ".py":
                return isolated_method_of(path, job.checkpoint, job.send)
            return read_replay(path, subject)

        stalled = partial(self._session.complained.emit, "solver")
        self._runner.submit(read, partial(self._run, is_saved_again), stalled)
        self._watch.follow(path.resolve())  # a save may mend a file that never ends its imports
        self._runner.wait(QUICK_SECONDS)

    def _run(self, is_saved_again: bool, method: OwnMethod) -> None:
        session = self._session
        for topic in "method", "error":
            session.complained.emit(topic, "")
        session.retune(leaves_ghost=is_saved_again, method=method)
        if not is_saved_again:
            session.player.restart()

    def _choose(self, title: str, kinds: str) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self._window, title, str(self._documents.folder()), kinds
        )
        if name:
            self.use(Path(name))

    def _follow(self) -> None:
        method = self._session.settings.method
        if method != self._method:  # a later choice wins over a file that is still being read
            self._method = method
            self._runner.cancel()
            self._watch.follow(method.path if isinstance(method, OwnMethod) else None)

    def _reload(self) -> None:
        if (path := self._watch.path) is not None:
            self.use(path, is_saved_again=path == getattr(self._method, "path", None))

    def _offer(self) -> None:
        if name := self._session.unrun:
            path, home = Path(name), self._session.document.path
            if home is not None and os.path.isfile(beside := home.parent / file_name(name)):
                path = beside  # they were moved together
            text = f"This scene was made with {shortened(str(path), 200)}, which has not been run."
            self._session.offered.emit("method", text, {"Run it": partial(self.use, path)})
