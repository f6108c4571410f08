"""The window, and the parts that it is put together from."""

import itertools
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent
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
    QWidget,
)

from mbsviz.app.appearance import Appearance
from mbsviz.app.canvas.banners import Banners
from mbsviz.app.canvas.contours import Contours
from mbsviz.app.canvas.pointer import TOOLS
from mbsviz.app.canvas.widget import Canvas
from mbsviz.app.commands.actions import Commands
from mbsviz.app.commands.documents import Documents
from mbsviz.app.commands.editor import Editor
from mbsviz.app.commands.exporting import Exporting
from mbsviz.app.commands.recovery import Recovery
from mbsviz.app.controls.side_panel import SidePanel
from mbsviz.app.controls.transport import Transport
from mbsviz.app.controls.widgets import column, configured, label
from mbsviz.app.jobs import GATE, Lane
from mbsviz.app.menus.bar import build_menus
from mbsviz.app.panels.docks import PANELS, Docks
from mbsviz.app.panels.racing import Racing
from mbsviz.app.preferences import Preferences
from mbsviz.app.session import Session
from mbsviz.app.teaching.lesson import Teaching
from mbsviz.app.teaching.presenting import Presenting
from mbsviz.files.result import counted
from mbsviz.model.stored import resources
from mbsviz.model.stored.scene import Scene, save_scene
from mbsviz.model.view import layouts
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError

SIZE = QSize(1360, 840)
REMARK_MS = 8000
OWN_WIDGETS = QAction | QDialog | QDockWidget | QMenuBar | QStatusBar | QToolBar


class Parts:
    """Builds a window's parts and connects them. It is private, unlike the window."""

    def __init__(self, window: QMainWindow) -> None:
        self.window = window
        self.preferences = Preferences()
        self.session = session = Session(window)
        self.appearance = Appearance(window, session, self.preferences)
        self.canvas = Canvas(session)
        self.banners = Banners(self.canvas)
        self.contours = Contours(session, self.canvas.projection)
        self.racing = Racing(session)
        self.side = SidePanel(session)
        self.transport = Transport(session)
        self.docks = Docks(window, session, self.racing, self.side)
        self.editor = Editor(window, self.canvas.pointer)
        self.documents = Documents(window, session, self.preferences)
        self.exporting = Exporting(window, session, self.documents, self.docks)
        self.recovery = Recovery(session, self.documents, self.banners)
        self.teaching = Teaching(window, session, self.docks, self.racing)
        self.presenting = Presenting(self)
        self.commands = Commands(window, session)
        self.toolbar = configured(QToolBar("Tools", movable=False), objectName="toolbar")
        self.hint = label(muted=True)
        self._lay_out()
        build_menus(self)
        self.transport.add_buttons(self.commands.actions)
        self._connect()
        self.appearance.apply()
        self.docks.arrange(
            layouts.from_text(self.preferences.text("panels"), PANELS.keys() - {"lesson"})
        )
        session.open_points(session.cloud, session.document.name)  # so that every part shows it

    def choose_layout(self, name: str) -> None:
        self.docks.arrange(self.teaching.beside_lesson(layouts.LAYOUTS[name]))

    def escape(self) -> None:
        if self.banners.clear():
            return
        if self.presenting.on:
            self.presenting.set(False)
        elif len(self.session.document.selection):
            self.editor.select_none()
        else:
            self.canvas.pointer.choose("pointer")

    def shut_down(self) -> Scene:
        """Stop everything, and give the user's scene."""
        layout = self.teaching.layout_before
        if layout is None:
            layout = self.presenting.layout_before if self.presenting.on else self.docks.layout()
        self.presenting.set(False)
        self.teaching.leave()
        self.preferences.keep("geometry", self.window.saveGeometry())
        self.preferences.keep("panels", layouts.to_text(layout))
        for panel in self.docks.panels.values():
            panel.set_active(False)
        for lane in self.window.findChildren(Lane):
            lane.stop()
        self.recovery.close()
        scene = self.session.scene()
        self.session.player.stop()
        for timer in self.window.findChildren(QTimer):
            timer.stop()
        return scene

    def _lay_out(self) -> None:
        window, middle = self.window, QWidget()
        layout = column(self.canvas, self.presenting.strip, self.transport)
        layout.setSpacing(0)
        layout.setStretch(0, 1)
        middle.setLayout(layout)
        window.setCentralWidget(middle)
        window.addToolBar(self.toolbar)
        self.hint.setMinimumWidth(1)
        self.hint.setIndent(8)
        window.statusBar().addWidget(self.hint, 1)
        for activity in self.documents.activity, self.exporting.activity, self.editor.activity:
            window.statusBar().addPermanentWidget(activity)
        if not window.restoreGeometry(self.preferences.blob("geometry")):
            room = window.screen().availableSize()
            window.resize(SIZE.boundedTo(room))
            if room.height() < SIZE.height() + 40 or room.width() < SIZE.width():
                window.setWindowState(Qt.WindowState.WindowMaximized)
        self.canvas.setFocus()

    def _connect(self) -> None:
        session = self.session
        self.canvas.nudged.connect(self.editor.nudge)
        self.canvas.resized.connect(self.contours.refresh)
        self.documents.replacing.connect(self.teaching.leave)
        # A lesson remembers the window's layout, which presenting hides; so that steps aside.
        for signal in self.teaching.starting, self.teaching.leaving:
            signal.connect(self.presenting.interrupt)
        session.opened.connect(self.banners.clear)
        session.points_changed.connect(partial(self.banners.say, "reading", ""))
        sliders = self.side.sliders
        for signal in sliders.eps_box.returnPressed, sliders.s_box.returnPressed:
            signal.connect(self.canvas.setFocus)  # so that the single keys work again
        order = self.canvas, self.side.method, *sliders.controls, self.transport.timeline
        for first, second in itertools.pairwise(order):
            QWidget.setTabOrder(first, second)
        session.player.remarked.connect(
            lambda text: self.window.statusBar().showMessage(text, REMARK_MS)
        )
        for dock in self.docks.docks.values():
            dock.visibilityChanged.connect(self.commands.refresh)
        for signal in (
            session.selection_changed,
            session.settings_changed,
            session.look_changed,
            self.canvas.pointer.changed,
            self.documents.saved,
            self.teaching.changed,
            self.presenting.changed,
        ):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        document, tool, d = self.session.document, self.canvas.pointer.tool, self.session.cloud.d
        # Qt takes [*] for the place of the unsaved mark, and a doubled one for the text itself.
        self.window.setWindowTitle(f"{document.name.replace('[*]', '[*][*]')}[*] – mbsviz")
        self.window.setWindowModified(document.modified and self.session.set_aside is None)
        hint = TOOLS[tool]
        if tool == "pointer" and len(document.selection):
            hint = counted(len(document.selection), "point")
            hint += " selected. Delete removes, O switches off, Esc deselects."
        elif tool == "pointer" and d > 3:
            hint = "Drag orbits, click selects, right-click removes. Edit coordinates in the table."
        elif tool == "pointer" and d == 3:
            hint += " Drag empty space to orbit; Shift+wheel moves the work plane."
        self.hint.setText(hint)
        self.commands.refresh()


class Window(QMainWindow):
    """mbsviz's window. Get one from `mbsviz.show`."""

    _closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        configured(self, objectName="window", acceptDrops=True)
        self.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icon.svg")))
        self._parts = Parts(self)
        self._left: Scene | None = None  # all that remains once the window is closed

    @property
    def points(self) -> Array:
        """A copy of the points that are switched on. It can still be read after closing."""
        return np.array((self._left or self._parts.session).cloud.active())

    def open(self, path: str | PathLike[str]) -> None:
        """Open a file or a scene as File ▸ Open does. One that is refused raises InputError."""
        if self._left is not None:
            raise InputError("The window is closed. Call mbsviz.show for a new one.")
        self._parts.documents.open(path)

    def save(self, path: str | PathLike[str]) -> None:
        """Save the scene, also after closing. The name must end in .mbs."""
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
        if not (self._parts.exporting.may_stop() and self._parts.documents.may_let_go()):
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
