"""Tells the user of an exception in the window's own code, besides printing it."""

import sys
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal

from mbsviz.app.canvas.banners import Banners
from mbsviz.model.wording import explain
from mbsviz.render.guard import LISTENERS


class Faults(QObject):
    """Overrides report to it through their guard, and slots through `sys.excepthook`."""

    _happened = Signal(str)

    def __init__(self, parent: QObject, banners: Banners) -> None:
        super().__init__(parent)
        self._banners = banners
        # Queued, since no widget may be made while another is being painted.
        self._happened.connect(self._show, Qt.ConnectionType.QueuedConnection)
        self._is_open = True
        self._hook_before, sys.excepthook = sys.excepthook, self._hook
        LISTENERS.append(self._tell)

    def close(self) -> None:
        self._is_open = False
        LISTENERS.remove(self._tell)
        # Hooks form a chain, so one that is not the latest stays in it, and only passes on.
        while isinstance(last := getattr(sys.excepthook, "__self__", None), Faults):
            if last._is_open:
                break
            sys.excepthook = last._hook_before

    def _hook(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        # A slot has no caller in Python. An exception at a prompt has, and is none of ours.
        module = trace.tb_frame.f_globals.get("__name__", "") if trace else ""
        if self._is_open and module.startswith(("mbsviz.", "pyqtgraph.")):
            self._tell(error)
        self._hook_before(kind, error, trace)

    def _tell(self, error: BaseException) -> None:
        if isinstance(error, Exception):
            self._happened.emit(explain(error))

    def _show(self, text: str) -> None:
        # A message repaints the canvas, so a fault in painting must not renew its own.
        shown = self._banners.shown.get("fault")
        if self._is_open and (shown is None or shown.accessibleName() != text):
            self._banners.say("fault", text)
