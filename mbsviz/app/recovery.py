"""Keeps unsaved work on disk, and offers back that of a window that did not close.

Each window has a copy, which is a file or a folder, and a lock beside it. A copy whose lock can
be taken has no owner.
"""

import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from mbsviz.app.jobs import Job, JobRunner
from mbsviz.app.preferences import home
from mbsviz.app.session import Session
from mbsviz.model.wording import explain, shortened
from mbsviz.solver.checks import InputError

DELAY_MS = 1500
Writer = Callable[[Path, Job], None]


def _lock_for(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old
    return lock


def _delete(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


class Recovery(QObject):
    def __init__(
        self,
        session: Session,
        topic: str,
        extension: str,
        name_in: Callable[[Path], str],
        reopen: Callable[[Path], bool],
    ) -> None:
        """`name_in` says whose edits a copy holds. `reopen` opens one, unless the user declines."""
        super().__init__(session)
        self._session, self._topic, self._name_in, self._reopen = session, topic, name_in, reopen
        self.path = home() / "recovery" / f"{os.urandom(8).hex()}{extension}"
        self._lock = _lock_for(self.path)
        self._offered: tuple[Path, QLockFile] | None = None
        self._writer: Writer | None = None
        self._runner = JobRunner(self)
        self._runner.failed.connect(self._failed)
        self._timer = QTimer(self, interval=DELAY_MS, singleShot=True)
        self._timer.timeout.connect(self._write)

    def keep(self, writer: Writer | None) -> None:
        """Have the unsaved work written soon, in the background. None: all is saved."""
        self._writer = writer
        if writer is None:
            self._runner.cancel()
            self._remove()
        # The timer is not restarted, so that editing without a pause is kept too.
        if (self._lock.isLocked() or writer is not None) and not self._timer.isActive():
            self._timer.start()

    def offer(self) -> None:
        """Offer the newest work that no window owns."""
        self._release_offer()
        with suppress(OSError):  # another window may take a copy while these are looked at
            copies = self.path.parent.glob(f"*{self.path.suffix}")
            for changed, path in sorted(((p.stat().st_mtime, p) for p in copies), reverse=True):
                lock = _lock_for(path)
                if path != self.path and lock.tryLock(0):
                    self._offered = path, lock
                    when = time.strftime("%d %B at %H:%M", time.localtime(changed)).lstrip("0")
                    text = (
                        "A window did not close properly. The unsaved edits to "
                        f"{shortened(self._name_in(path), 60)}, of {when}, were kept."
                    )
                    buttons = {"Restore": self.restore, "Discard": self.discard}
                    self._session.offered.emit(self._topic, text, buttons)
                    return

    def restore(self) -> None:
        if self._offered is None:
            return
        try:
            is_restored = self._reopen(self._offered[0])
        except InputError as error:
            self._session.complain(error)
            return
        if is_restored:
            # It becomes this window's own copy at once, so a second crash loses nothing either.
            with suppress(OSError):
                self._own()
                self._remove()
                os.replace(self._offered[0], self.path)
            self.offer()

    def discard(self) -> None:
        if self._offered is not None:
            _delete(self._offered[0])
            self.offer()

    def close(self) -> None:
        """The window closes properly: the user has saved, or chosen not to."""
        self._runner.stop()
        self._remove()
        self._release_offer()
        self._lock.unlock()

    def _write(self) -> None:
        if self._runner.job is not None:
            self._timer.start()
        elif self._writer is None:  # a write that was cancelled too late may have left the copy
            self._remove()
        else:
            with suppress(OSError):  # the write then fails, and says why
                self._own()
            self._runner.submit(partial(self._writer, self.path))

    def _own(self) -> None:
        if not self._lock.isLocked():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock.tryLock(0)

    def _remove(self) -> None:
        if self._lock.isLocked():
            _delete(self.path)

    def _release_offer(self) -> None:
        if self._offered is not None:
            self._offered[1].unlock()
            self._offered = None
            self._session.complained.emit(self._topic, "")

    def _failed(self, error: Exception) -> None:
        text = f"Unsaved edits cannot be kept for recovery. {explain(error)}"
        self._session.complained.emit("backup", text)
