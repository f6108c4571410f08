"""Starts Qt and opens a window, for `show` and for the command line."""

import signal
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mbsviz.app.display import check_display, check_qt
from mbsviz.model.data.cloud import Cloud, points_of
from mbsviz.model.data.subject import Subject
from mbsviz.model.request import Purpose, Request, is_path, resolve
from mbsviz.model.stored import resources
from mbsviz.solver.checks import InputError, NoAnswer
from mbsviz.solver.own.method import isolated_method_of
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings

if TYPE_CHECKING:
    from mbsviz.app.window import Window

# A script need not keep the window that `show` gives it for that to stay open.
_open_windows: list["Window"] = []
QUICK_LOAD_MS = 150  # a file that is read or refused sooner than this never shows an empty window


def start_qt(windows: bool = True, may_show: bool = False) -> None:
    """Make the application, unless the caller has one. With `may_show`, windows may follow."""
    check_qt()
    from PySide6.QtWidgets import QApplication

    if threading.current_thread() is not threading.main_thread():
        # Qt would tie itself to this thread, and crash when the program ends.
        raise InputError(
            "Qt works only in a program's main thread, so call show and draw from there. "
            "To draw several figures at once, use processes."
        )
    application = QApplication.instance()
    if application is not None:
        if windows and application.property("has_no_display"):
            raise InputError("There was no display when Qt started, so no window can be opened.")
        return
    is_headless = not windows and sys.platform == "linux"
    if windows:
        check_display()
    elif may_show:
        with suppress(InputError):
            check_display()
            is_headless = False
    application = QApplication([sys.argv[0], *(["-platform", "offscreen"] if is_headless else [])])
    application.setProperty("has_no_display", is_headless and may_show)
    QApplication.setApplicationName("mbsviz")
    QApplication.setStyle("Fusion")


def open_window(request: Request, block: bool) -> "Window":
    """A window on what the request names or, if it names nothing, on a sample."""
    request = replace(request, method=isolated_method_of(request.method))
    if is_path(request.source):
        return _shown(_window_on_file(request), block)
    name = None
    if request.source is None and request.functions is None:
        if request.roles:
            raise InputError(f"Give the points that the {next(iter(request.roles))} belong to.")
        first = resources.FIRST_PLACES if request.globe else resources.FIRST_SAMPLE
        request, name = replace(request, source=resources.sample(first)), resources.SAMPLES[first]
    found = resolve(request, Purpose.PICTURE)
    settings = _checked(found.subject, found.settings)
    window = _new_window()
    window._parts.session.open_subject(found.subject, name or found.name, settings)
    return _shown(window, block)


def _checked(subject: Subject, settings: Settings) -> Settings:
    """Refuse bad settings before any window opens. Points that have no answer are still shown."""
    if isinstance(subject, Cloud) and subject.k:  # whose search would keep the window waiting
        subject = subject.without(subject.guess().rows)
    try:
        problem = subject.problem()
    except NoAnswer:
        problem = points_of(subject).part(np.arange(1)).problem()
    run = Run(problem, settings)
    return replace(settings, eps=run.eps, s=None if settings.s is None else float(settings.s))


def _window_on_file(request: Request) -> "Window":
    window = _new_window()
    from PySide6.QtCore import QTimer

    QTimer.singleShot(QUICK_LOAD_MS, window, partial(_shown, window, block=False))
    try:
        window._parts.documents.open_request(request)
    except InputError:
        window.close()
        raise
    return window


def run_window(request: Request, lesson: str | None) -> None:
    """The `mbsviz` command."""
    start_qt()
    # Python cannot handle Ctrl+C while Qt waits. Unsaved edits are kept for recovery.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = open_window(request, block=False)
    if lesson is not None and window._left is None:
        try:
            window._parts.teaching.start(lesson)
        except InputError:
            window.close()
            raise
    _shown(window, block=True)


def _new_window() -> "Window":
    start_qt()
    from mbsviz.app.window import Window

    window = Window()
    _open_windows.append(window)
    window._closed.connect(_forget_closed)
    return window


def _forget_closed() -> None:
    from PySide6.QtCore import QTimer

    # Not yet: a window must not be dropped from inside its own close event.
    def forget() -> None:
        _open_windows[:] = [window for window in _open_windows if window._left is None]

    QTimer.singleShot(0, forget)


def _shown(window: "Window", block: bool) -> "Window":
    from PySide6.QtCore import QEventLoop

    if window._left is None and not window.isVisible():
        window.show()
        for recovery in window._parts.recoveries:
            recovery.offer()
    if block and window._left is None:
        loop = QEventLoop()
        window._closed.connect(loop.quit)
        loop.exec()
    return window
