"""Presentation mode: full screen, large type, and only what the audience needs."""

from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QFont, QKeySequence, QShortcut
from PySide6.QtWidgets import QGraphicsOpacityEffect, QMainWindow, QWidget

from mbsviz.app.canvas.widget import Canvas
from mbsviz.app.controls.side_panel import SidePanel
from mbsviz.app.controls.widgets import row
from mbsviz.app.panels.docks import Docks
from mbsviz.app.teaching.lesson import Teaching
from mbsviz.app.teaching.overlays import Blank, Laser
from mbsviz.model.view.layouts import Layout
from mbsviz.solver.checks import InputError

ARROWS = {"Right": 1, "Down": 1, "Left": -1, "Up": -1}  # which some clickers send


class Presenting(QObject):
    def __init__(
        self,
        window: QMainWindow,
        canvas: Canvas,
        side: SidePanel,
        docks: Docks,
        teaching: Teaching,
        toolbar: QWidget,
    ) -> None:
        super().__init__(window)
        self._window, self._canvas, self._session = window, canvas, canvas.session
        self._side, self._docks, self._teaching = side, docks, teaching
        self._hidden = window.menuBar(), window.statusBar(), docks.side, toolbar
        self.strip = QWidget(visible=False)  # under the canvas; it borrows the sliders
        self._slot = row()
        self._slot.setContentsMargins(12, 6, 12, 0)
        self.strip.setLayout(self._slot)
        self.layout_before: Layout = ()
        self._state = Qt.WindowState.WindowNoState
        self._blank, self.laser = Blank(window, canvas), Laser(window)
        self._arrows = [QShortcut(QKeySequence(key), canvas, enabled=False) for key in ARROWS]
        for shortcut, pages in zip(self._arrows, ARROWS.values(), strict=True):
            shortcut.activated.connect(partial(self._turn, pages))
        teaching.changed.connect(self._offer_arrows)
        self._veil = QGraphicsOpacityEffect(self, opacity=0.0)
        self._veil.setEnabled(False)
        side.sliders.setGraphicsEffect(self._veil)
        self._session.page_options_changed.connect(self._hold_sliders)

    def interrupt(self) -> None:
        self.set(False)

    def follow_window(self, state_before: Qt.WindowState) -> None:
        """The system's own button, as on a Mac, can take the window out of full screen."""
        full = Qt.WindowState.WindowFullScreen
        if state_before & full and not self._window.windowState() & full:
            self._state &= ~full
            self.set(False)

    def follow_size(self) -> None:
        """Full screen comes a moment after it is asked for."""
        if self._session.presenting:
            self._teaching.arrange()

    def toggle(self) -> None:
        self.set(not self._session.presenting)

    def set(self, on: bool) -> None:
        if on == self._session.presenting:
            return
        window, docks, sliders = self._window, self._docks, self._side.sliders
        self._teaching.page_ending.emit()
        self._session.present(on)
        if on:
            self.layout_before, self._state = docks.layout(), window.windowState()
            docks.arrange(())
        for widget in self._hidden:
            widget.setVisible(not on)
        font = QFont()
        if on:
            font.setPixelSize(max(18, window.screen().size().height() // 40))
        (self._slot if on else self._side.slider_slot).addWidget(sliders)
        sliders.setFont(font)
        sliders.lay_out(side_by_side=on)
        self.strip.setVisible(on)
        window.setWindowState(Qt.WindowState.WindowFullScreen if on else self._state)
        if not on and self._teaching.lesson is None:
            docks.arrange(self.layout_before)
        self._teaching.follow_presenting()
        self._blank.hide()
        self.laser.set(False)
        self._offer_arrows()
        self._canvas.setFocus()

    def blank(self) -> None:
        if self._session.player.head.playing:
            self._session.player.toggle()
        self._blank.begin()

    def page(self, pages: int) -> None:
        """A clicker's two buttons: they turn a lesson's pages, or else play and restart."""
        if self._teaching.lesson is not None:
            self._canvas.setFocus()
            self._teaching.turn(pages)
        elif pages > 0:
            self._session.player.toggle()
        else:
            self._session.player.restart()

    def _turn(self, pages: int) -> None:
        try:
            self.page(pages)
        except InputError as error:
            self._session.complain(error)

    def _hold_sliders(self) -> None:
        """While a page asks they cannot be seen. They are not hidden, so they keep their room."""
        sliders, is_asking = self._side.sliders, self._session.page_options.is_asking
        sliders.setDisabled(is_asking)
        self._veil.setEnabled(is_asking)

    def _offer_arrows(self) -> None:
        for shortcut in self._arrows:
            shortcut.setEnabled(self._session.presenting and self._teaching.lesson is not None)
