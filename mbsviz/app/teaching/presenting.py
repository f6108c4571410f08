"""Presentation mode: full screen, large type, and only the canvas, the sliders and the lesson."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QWidget

from mbsviz.app.controls.widgets import row
from mbsviz.model.view.layouts import Layout

if TYPE_CHECKING:
    from mbsviz.app.window import Parts


class Presenting(QObject):
    changed = Signal()

    def __init__(self, parts: "Parts") -> None:
        super().__init__(parts.window)
        self._parts = parts
        self.on = False
        self.strip = QWidget(visible=False)  # under the canvas; it borrows the sliders
        self._slot = row(margin=12)
        self.strip.setLayout(self._slot)
        self.layout_before: Layout = ()
        self._state = Qt.WindowState.WindowNoState

    def interrupt(self) -> None:
        self.set(False)

    def toggle(self) -> None:
        self.set(not self.on)

    def set(self, on: bool) -> None:
        if on == self.on:
            return
        parts, window, sliders = self._parts, self._parts.window, self._parts.side.sliders
        self.on = parts.canvas.presenting = on
        if on:
            self.layout_before, self._state = parts.docks.layout(), window.windowState()
            parts.docks.arrange(())
        for widget in (
            window.menuBar(),
            window.statusBar(),
            parts.toolbar,
            parts.transport,
            parts.docks.side,
        ):
            widget.setVisible(not on)
        font = QFont()
        if on:
            font.setPixelSize(max(20, window.screen().size().height() // 40))
        (self._slot if on else parts.side.slider_slot).addWidget(sliders)
        sliders.setFont(font)
        sliders.lay_out(side_by_side=on)
        self.strip.setVisible(on)
        window.setWindowState(Qt.WindowState.WindowFullScreen if on else self._state)
        if not on and parts.teaching.lesson is None:
            parts.docks.arrange(self.layout_before)
        parts.teaching.arrange(on)
        parts.canvas.setFocus()
        parts.session.look_changed.emit()
        self.changed.emit()

    def page(self, pages: int) -> None:
        """A clicker's two buttons: they turn a lesson's pages, or else play and restart."""
        parts = self._parts
        if parts.teaching.lesson is not None:
            parts.canvas.setFocus()
            parts.teaching.turn(pages)
        elif pages > 0:
            parts.session.player.toggle()
        else:
            parts.session.player.restart()
