"""Keeps unsaved edits on disk, and offers back those of a window that did not close.

Each window has a scene file and a lock beside it. A scene whose lock can be taken has no owner.
"""

import os
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from mbsviz.app.canvas.banners import Banners
from mbsviz.app.commands.documents import Documents
from mbsviz.app.jobs import Job, Lane
from mbsviz.app.preferences import home
from mbsviz.app.session import Session
from mbsviz.model.stored.scene import EXTENSION, Scene, load_scene, name_in, save_scene
from mbsviz.model.wording import explain, shortened
from mbsviz.solver.checks import InputError

DELAY_MS = 1500


def _lock_for(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old
    return lock


class Recovery(QObject):
    def __init__(self, session: Session, documents: Documents, banners: Banners) -> None:
        super().__init__(session)
        self._session, self._documents, self._banners = session, documents, banners
        self.path = home() / "recovery" / f"{os.urandom(8).hex()}{EXTENSION}"
        self._lock = _lock_for(self.path)
        self._offered: tuple[Path, QLockFile] | None = None
        self._unsaved: Scene | None = None  # taken at the edit: by then a lesson may be on show
        self._lane = Lane(self)
        self._lane.failed.connect(self._failed)
        self._timer = QTimer(self, interval=DELAY_MS, singleShot=True)
        self._timer.timeout.connect(self._write)
        for signal in session.points_changed, session.settings_changed, documents.saved:
            signal.connect(self._changed)

    def offer(self) -> None:
        """Offer the newest work that no window owns."""
        self._release_offer()
        with suppress(OSError):  # another window may take a file while these are looked at
            scenes = self.path.parent.glob(f"*{EXTENSION}")
            for changed, path in sorted(((p.stat().st_mtime, p) for p in scenes), reverse=True):
                lock = _lock_for(path)
                if path != self.path and lock.tryLock(0):
                    self._offered = path, lock
                    when = time.strftime("%d %B at %H:%M", time.localtime(changed)).lstrip("0")
                    name = shortened(name_in(path)) or "a scene"
                    text = (
                        f"A window did not close properly. The unsaved edits to {name}, of {when}, "
                        "were kept."
                    )
                    self._banners.say(
                        "recovery", text, {"Restore": self.restore, "Discard": self.discard}
                    )
                    return

    def restore(self) -> None:
        if self._offered is None:
            return
        try:
            scene = load_scene(self._offered[0])
        except InputError as error:
            self._session.complain(error)
            return
        if self._documents.may_let_go():
            self._documents.restore(scene)
            # It becomes this window's own copy at once, so a second crash loses nothing either.
            with suppress(OSError):
                self._own()
                os.replace(self._offered[0], self.path)
            self.offer()

    def discard(self) -> None:
        if self._offered is not None:
            with suppress(OSError):
                self._offered[0].unlink()
            self.offer()

    def close(self) -> None:
        """The window closes properly: the user has saved, or chosen not to."""
        self._lane.stop()
        self._remove()
        self._release_offer()
        self._lock.unlock()

    def _changed(self) -> None:
        if self._session.set_aside is not None:
            return
        document = self._session.document
        home, fingerprint = str(document.path or ""), document.fingerprint
        scene = replace(self._session.scene(), home=home, home_fingerprint=fingerprint)
        self._unsaved = scene if document.modified else None
        if self._unsaved is None:
            self._lane.cancel()
            self._remove()
        # The timer is not restarted, so that editing without a pause is kept too.
        if (self._lock.isLocked() or self._unsaved is not None) and not self._timer.isActive():
            self._timer.start()

    def _write(self) -> None:
        scene, path = self._unsaved, self.path
        if self._lane.job is not None:
            self._timer.start()
        elif scene is None:  # a write that was cancelled too late may have left the file
            self._remove()
        else:
            with suppress(OSError):  # the write then fails, and says why
                self._own()

            def work(job: Job) -> None:
                save_scene(path, scene, job.progress)

            self._lane.submit(work)

    def _own(self) -> None:
        if not self._lock.isLocked():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock.tryLock(0)

    def _remove(self) -> None:
        if self._lock.isLocked():
            with suppress(OSError):
                self.path.unlink()

    def _release_offer(self) -> None:
        if self._offered is not None:
            self._offered[1].unlock()
            self._offered = None
            self._banners.say("recovery", "")

    def _failed(self, error: Exception) -> None:
        self._banners.say("backup", f"Unsaved edits cannot be kept for recovery. {explain(error)}")
