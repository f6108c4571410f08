"""The window: the public face of its parts."""

from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import (
    QAction,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QIcon,
    QKeyEvent,
    QResizeEvent,
    QShowEvent,
    QWindowStateChangeEvent,
)
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QDockWidget,
    QMainWindow,
    QMenuBar,
    QStatusBar,
    QToolBar,
)

from mbsviz.app.controls.widgets import configured
from mbsviz.app.jobs import GATE
from mbsviz.app.menus.bar import build_menus
from mbsviz.app.parts import Parts
from mbsviz.model.stored import resources
from mbsviz.model.stored.scene import Scene, save_scene
from mbsviz.render.guard import guarded
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError

OWN_WIDGETS = QAction | QDialog | QDockWidget | QMenuBar | QStatusBar | QToolBar


@guarded
class Window(QMainWindow):
    """mbsviz's window, which `show` opens. It is a QMainWindow.

    Attributes
    ----------
    points : numpy.ndarray of shape (n, d)
        A copy of the points that are switched on. It can be read after closing.

    Examples
    --------
    >>> import mbsviz
    >>> window = mbsviz.show([[0, 0], [4, 0], [1, 3]], block=False)
    >>> window.save("triangle.mbs")
    >>> window.close()
    True
    >>> window.points.shape
    (3, 2)
    """

    _closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        configured(self, objectName="window", acceptDrops=True)
        self.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icon.svg")))
        self._parts = Parts(self)
        build_menus(self._parts)
        self._parts.start()
        self._left: Scene | None = None  # all that remains once the window is closed

    @property
    def points(self) -> Array:
        """A copy of the points that are switched on. It can still be read after closing."""
        subject = (self._left or self._parts.session).subject
        return np.array(subject.some_points(subject.n + 1, only_on=True))

    def open(self, path: str | PathLike[str]) -> None:
        """Open a file as File ▸ Open does, and return once it is read.

        Parameters
        ----------
        path : str or path
            A file of points, or a scene. The user is asked about anything ambiguous.

        Raises
        ------
        InputError
            If the file is refused.
        """
        if self._left is not None:
            raise InputError("The window is closed. Call mbsviz.show for a new one.")
        self._parts.documents.open(path)

    def save(self, path: str | PathLike[str]) -> None:
        """Save the scene. This works after closing too.

        Parameters
        ----------
        path : str or path
            Ends in .mbs. A file of that name is replaced.
        """
        if self._left is None:
            self._parts.documents.save_to(path)
        else:
            save_scene(path, self._left)

    def event(self, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.UpdateRequest:  # every widget that needs it is painted in here
            with GATE.set(closed=True):
                return super().event(event)
        if kind == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            pressable = isinstance(QApplication.focusWidget(), QAbstractButton | QComboBox)
            if pressable and event.key() == Qt.Key.Key_Space:  # it presses the control in focus
                event.accept()
                return True
        return super().event(event)

    def changeEvent(self, event: QEvent) -> None:
        if isinstance(event, QWindowStateChangeEvent) and hasattr(self, "_parts"):
            self._parts.presenting.follow_window(event.oldState())
        super().changeEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if hasattr(self, "_parts"):
            self._parts.presenting.follow_size()

    def showEvent(self, event: QShowEvent) -> None:
        if self._left is None and not event.spontaneous():
            QTimer.singleShot(0, self._parts.docks, self._parts.docks.settle)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._left is None:
            self._parts.escape()
        super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        data = event.mimeData()
        if any(url.isLocalFile() for url in data.urls()) or (data.hasText() and not data.hasUrls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        parts, data = self._parts, event.mimeData()
        paths = [url.toLocalFile() for url in data.urls() if url.isLocalFile()]
        if not paths:
            act = partial(parts.editor.paste_text, data.text())
        elif Path(paths[0]).suffix.lower() == ".toml":
            act = partial(parts.teaching.start, paths[0])
        else:
            act = partial(parts.documents.open, paths[0])
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        # Later, so that the program that was dragged from is not held up by a question here.
        QTimer.singleShot(0, self, partial(parts.commands.run, act))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._left is not None:
            return
        parts = self._parts
        if not (
            parts.exporting.may_stop()
            and parts.lesson_editor.may_let_go()
            and parts.documents.may_let_go()
        ):
            event.ignore()
            return
        self._left = self._parts.shut_down()
        # Qt's connections keep the parts alive, and so this window too, until they are deleted.
        del self._parts
        for child in self.children():
            is_ours = type(child).__module__.startswith("mbsviz") or child is self.centralWidget()
            if is_ours or isinstance(child, OWN_WIDGETS):  # the rest belong to QMainWindow itself
                child.deleteLater()
        self._closed.emit()
