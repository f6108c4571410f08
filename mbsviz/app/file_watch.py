"""Tells when a file has been saved again, however the editor goes about that."""

from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, QTimer, Signal

SETTLE_MS = 120  # for the editor to finish writing


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class FileWatch(QObject):
    saved = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.path: Path | None = None
        self._stamp: tuple[int, int] | None = None
        self._watcher: QFileSystemWatcher | None = None
        self._timer = QTimer(self, interval=SETTLE_MS, singleShot=True)
        self._timer.timeout.connect(self._look)

    def follow(self, path: Path | None) -> None:
        if path == self.path:
            return
        if self._watcher is not None:
            self._watcher.deleteLater()
        self.path, self._watcher = path, None
        if path is not None and (stamp := _stamp(path)):
            # Many editors write another file and rename it, which only the folder shows.
            self._stamp = stamp
            self._watcher = QFileSystemWatcher([str(path), str(path.parent)], self)
            for signal in self._watcher.fileChanged, self._watcher.directoryChanged:
                signal.connect(lambda _: self._timer.start())

    def _look(self) -> None:
        if self._watcher is not None and self.path and (stamp := _stamp(self.path)):
            if str(self.path) not in self._watcher.files():
                self._watcher.addPath(str(self.path))
            if stamp != self._stamp:
                self._stamp = stamp
                self.saved.emit()
