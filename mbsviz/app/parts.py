"""Builds a window's parts and connects them. They are private, unlike the window."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import cast

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import (
    QMainWindow,
    QTabBar,
    QToolBar,
    QWidget,
)

from mbsviz.app.appearance import Appearance
from mbsviz.app.background.answer import AnswerFinder
from mbsviz.app.background.contours import Contours
from mbsviz.app.background.groups import GroupSolver
from mbsviz.app.background.plots import PlotResults
from mbsviz.app.background.race import Racing
from mbsviz.app.canvas.banners import Banners
from mbsviz.app.canvas.hints import FocusWatch, hint_for, typing_hint
from mbsviz.app.canvas.widget import Canvas
from mbsviz.app.commands.actions import Commands
from mbsviz.app.commands.documents import Documents
from mbsviz.app.commands.editor import Editor
from mbsviz.app.commands.exporting import Exporting
from mbsviz.app.commands.own_methods import OwnMethods
from mbsviz.app.controls.side_panel import SidePanel
from mbsviz.app.controls.transport import Transport
from mbsviz.app.controls.widgets import column, configured, label
from mbsviz.app.faults import Faults
from mbsviz.app.jobs import JobRunner
from mbsviz.app.panels.docks import OF_LESSONS, PANELS, Docks
from mbsviz.app.panels.panel import Panel
from mbsviz.app.preferences import Preferences
from mbsviz.app.session import Session
from mbsviz.app.teaching.editor import LessonEditor
from mbsviz.app.teaching.lesson import Teaching
from mbsviz.app.teaching.presenting import Presenting
from mbsviz.model.data.document import Change
from mbsviz.model.lessons.document import Version
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view import layouts
from mbsviz.model.wording import native_keys
from mbsviz.solver.running.task import OwnMethod

SIZE = QSize(1360, 840)
REMARK_MS = 8000


class Parts:
    def __init__(self, window: QMainWindow) -> None:
        self.window = window
        self.preferences = Preferences()
        self.session = session = Session(window)
        self.appearance = Appearance(window, session, self.preferences)
        self.canvas = Canvas(session)
        self.banners = Banners(self.canvas)
        self.faults = Faults(window, self.banners)
        session.opened.connect(self.banners.clear)  # before anything that speaks of the new one
        self.contours = Contours(session, self.canvas.projection)
        self.answer = AnswerFinder(session)
        self.groups = GroupSolver(session)
        self.plots = PlotResults(session)
        self.racing = Racing(session, self.plots)
        self.side = SidePanel(session)
        self.transport = Transport(session)
        self.docks = Docks(window, session, self.plots, self.side)
        self.editor = Editor(window, self.canvas.pointer)
        self.documents = Documents(window, session, self.preferences)
        self.exporting = Exporting(window, session, self.documents, self.docks)
        self.own_methods = OwnMethods(window, session, self.documents)
        self.teaching = Teaching(window, session, self.docks)
        self.lesson_editor = LessonEditor(
            window, session, self.docks, self.teaching, self._new_editor_panel
        )
        self.recoveries = self.documents.recovery, self.lesson_editor.recovery
        self.commands = Commands(window, session)
        self.toolbar = configured(QToolBar("Tools", movable=False), objectName="toolbar")
        self.presenting = Presenting(
            window, self.canvas, self.side, self.docks, self.teaching, self.toolbar
        )
        self.hint = label(muted=True)
        self._is_own = False  # whether the method is the user's
        self._lay_out()

    def start(self) -> None:
        """Once the menus have made the commands."""
        session = self.session
        self.transport.add_buttons(self.commands.actions)
        self._connect()
        self.appearance.apply()
        self.docks.arrange(
            layouts.from_text(self.preferences.text("panels"), PANELS.keys() - OF_LESSONS)
        )
        session.open_subject(session.subject, session.document.name)  # so that every part shows it

    def add_point(self) -> None:
        """With the table in sight, its coordinates can be typed at once."""
        self.editor.add_point()
        if (table := self.docks.panels.get("table")) is not None and table.active:
            cast(QTabBar, table.findChild(QTabBar)).setCurrentIndex(0)  # the points, not the groups
            table.setFocus()

    def changes_to(self, verb: str) -> Sequence[Change | Version]:
        """What "undo" or "redo" would take back: edits to the points, or to the lesson."""
        document = self.lesson_editor.document if self._undoes_lesson(verb) else None
        holder = document or self.session.document
        return holder.undos if verb == "undo" else holder.redos

    def go_back(self, verb: str) -> None:
        owner = self.lesson_editor if self._undoes_lesson(verb) else self.session
        (owner.undo if verb == "undo" else owner.redo)()

    def save(self, asks_name: bool) -> None:
        owner = self.lesson_editor if self.lesson_editor.is_in_use else self.documents
        (owner.save_as if asks_name else owner.save)()

    def _new_editor_panel(self) -> Panel:
        from mbsviz.app.teaching.editor_panel import EditorPanel  # the typesetter is slow to load

        return EditorPanel(self.session, self.plots, self.lesson_editor)

    def _undoes_lesson(self, verb: str) -> bool:
        """On a page, edits to its points go first, unless the cursor is in the editor."""
        document = self.session.document
        has_own = document.undos if verb == "undo" else document.redos
        return self.lesson_editor.has_focus or (self.lesson_editor.is_in_use and not has_own)

    def choose_layout(self, name: str) -> None:
        layout = layouts.DEBUG_OWN if name == "debug" and self._is_own else layouts.LAYOUTS[name]
        self.docks.arrange(self.teaching.beside_lesson(layout))

    def escape(self) -> None:
        is_typing = bool(typing_hint(self.window.focusWidget(), 0))
        self.canvas.setFocus()  # so that the single keys work again
        if is_typing:
            return
        if self.banners.clear():
            return
        if self.session.presenting:
            self.presenting.set(False)
        elif len(self.session.document.selection):
            self.editor.select_none()
        else:
            self.canvas.pointer.choose(self.canvas.pointer.usual_tool)

    def shut_down(self) -> Scene:
        """Stop everything, and give the user's scene."""
        from mbsviz.solver.own.processes import POOL  # late, so that the window opens sooner

        layout = self.teaching.layout_before
        if layout is None:
            layout = (
                self.presenting.layout_before if self.session.presenting else self.docks.layout()
            )
        self.presenting.set(False)
        self.teaching.leave()
        self.preferences.keep("geometry", self.window.saveGeometry())
        self.preferences.keep("panels", layouts.to_text(layout))
        for panel in self.docks.panels.values():
            panel.set_active(False)
        for runner in self.window.findChildren(JobRunner):
            runner.stop()
        POOL.end_idle()
        for recovery in self.recoveries:
            recovery.close()
        scene = self.session.scene()
        self.session.player.stop()
        for timer in self.window.findChildren(QTimer):
            timer.stop()
        self.faults.close()
        return scene

    def _lay_out(self) -> None:
        window, middle = self.window, QWidget()
        under_canvas = self.presenting.strip, self.transport
        self.teaching.under_canvas = lambda: sum(w.sizeHint().height() for w in under_canvas)
        layout = column(self.canvas, *under_canvas)
        layout.setSpacing(0)
        layout.setStretch(0, 1)
        middle.setLayout(layout)
        window.setCentralWidget(middle)
        window.addToolBar(self.toolbar)
        self.hint.setMinimumWidth(1)
        self.hint.setIndent(8)
        window.statusBar().addWidget(self.hint, 1)
        # Qt hides it for a message only if the window is already on show.
        window.statusBar().messageChanged.connect(lambda text: self.hint.setHidden(bool(text)))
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
        self.focus = FocusWatch(self.window, self._refresh)
        session.settings_changed.connect(self._follow_method)
        self.canvas.nudged.connect(self.editor.nudge)
        self.canvas.resized.connect(self.contours.refresh)
        self.documents.replacing.connect(self.teaching.leave)
        # A lesson remembers the window's layout, which presenting hides; so that steps aside.
        for signal in self.teaching.starting, self.teaching.leaving:
            signal.connect(self.presenting.interrupt)
        self.teaching.starting.connect(self.canvas.setFocus)  # the box in focus may be hidden
        self.side.answer.copy_wanted.connect(self.editor.copy_answer)
        self.side.method.file_wanted.connect(self.own_methods.choose_file)
        session.points_changed.connect(partial(self.banners.say, "reading", ""))
        sliders = self.side.sliders
        for signal in (
            sliders.eps_box.returnPressed,
            sliders.s_box.returnPressed,
            sliders.params.entered,
            sliders.outliers.box.returnPressed,
            self.docks.focus_freed,
        ):
            signal.connect(self.canvas.setFocus)  # so that the single keys work again
        order = (
            self.canvas,
            self.side.problem,
            self.side.method,
            self.side.formulas.text,
            *sliders.controls,
            sliders.outliers.box,
            sliders.outliers.slider,
            self.transport.timeline,
        )
        for first, second in itertools.pairwise(order):
            QWidget.setTabOrder(first, second)
        session.player.remarked.connect(
            lambda text: self.window.statusBar().showMessage(text, REMARK_MS)
        )
        for dock in self.docks.docks.values():
            dock.visibilityChanged.connect(self.commands.refresh)
            for signal in dock.visibilityChanged, dock.dockLocationChanged, dock.topLevelChanged:
                signal.connect(self.appearance.touch_up, Qt.ConnectionType.QueuedConnection)
        for signal in (
            session.selection_changed,
            session.settings_changed,
            session.look_changed,
            self.canvas.pointer.changed,
            self.documents.saved,
            self.teaching.changed,
            self.lesson_editor.changed,
        ):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        document, lesson = self.session.document, self.lesson_editor.document
        # Qt takes [*] for the place of the unsaved mark, and a doubled one for the text itself.
        self.window.setWindowTitle(f"{document.name.replace('[*]', '[*][*]')}[*] – mbsviz")
        is_modified = document.modified and self.session.set_aside is None
        if lesson is not None and self.teaching.is_draft:
            is_modified = lesson.modified or document.modified
        self.window.setWindowModified(is_modified)
        for name, verb in ("undo", "&Undo"), ("redo", "&Redo"):
            changes = self.changes_to(name)
            self.commands.actions[name].setText(f"{verb} {changes[-1].name}" if changes else verb)
        self._show_hint()
        self.commands.refresh()

    def _follow_method(self) -> None:
        is_own = isinstance(self.session.settings.method, OwnMethod)
        has_become_own, self._is_own = is_own and not self._is_own, is_own
        if has_become_own and self.docks.shows(layouts.DEBUG_OWN):
            self.choose_layout("debug")
        elif has_become_own:
            self.session.player.remarked.emit(native_keys("Debug (Ctrl+2) lists its variables."))

    def _show_hint(self) -> None:
        self.hint.setText(hint_for(self.canvas.pointer, self.window.focusWidget()))
