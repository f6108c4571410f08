"""Keeps exceptions from leaving the methods that Qt calls.

PySide cannot pass one back through C++. One from a nested override can crash the process, and an
override that is first looked up while an error is pending is never called again. So each override
reports its exception, and returns a value that does no harm.
"""

import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QPainterPath

T = TypeVar("T", bound=type)


def _nothing(*_: Any) -> None:
    return None


# What an override returns after an exception, from its arguments. Handlers of events, whose names
# end in "Event", return nothing and need no entry.
HARMLESS: dict[str, Callable[..., Any]] = {
    "boundingRect": lambda *_: QRectF(),
    "closeEditor": _nothing,
    "closeEvent": lambda *args: args[0].ignore(),  # or the window would go, with its edits
    "columnCount": lambda *_: 0,
    "commitData": _nothing,
    "data": _nothing,
    "drawObject": _nothing,
    "event": lambda *_: False,
    "eventFilter": lambda *_: False,
    "flags": lambda *_: Qt.ItemFlag.NoItemFlags,
    "headerData": _nothing,
    "initStyleOption": _nothing,
    "intrinsicSize": lambda *_: QSizeF(),
    "itemChange": lambda *args: args[1],  # the value that was proposed
    "paint": _nothing,
    "rowCount": lambda *_: 0,
    "run": _nothing,
    "setData": lambda *_: False,
    "shape": lambda *_: QPainterPath(),
    "sizeHint": lambda *_: QSize(),
    "sort": _nothing,
}
LISTENERS: list[Callable[[BaseException], None]] = []  # each is told of every such exception


def guarded(cls: T) -> T:
    """A decorator for every class that overrides a method of Qt's."""
    qt_bases = [base for base in cls.__mro__ if base.__module__.startswith("PySide6")]
    for name, method in list(vars(cls).items()):
        is_override = name in HARMLESS or name.endswith("Event")
        if is_override and inspect.isfunction(method) and any(hasattr(b, name) for b in qt_bases):
            setattr(cls, name, _guard(method, HARMLESS.get(name, _nothing)))
    return cls


def guard_package(package: str, base: type) -> None:
    """Guard those classes of an imported package that derive from this one of Qt's."""
    waiting, seen = [base], set()
    while waiting:
        if (cls := waiting.pop()) not in seen:
            seen.add(cls)
            waiting += cls.__subclasses__()
            if cls.__module__.partition(".")[0] == package:
                guarded(cls)


def _guard(method: Callable[..., Any], harmless: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def override(self: Any, *args: Any, **keywords: Any) -> Any:
        try:
            return method(self, *args, **keywords)
        except BaseException as error:
            with suppress(BaseException):  # the stack may be full, or the hook may raise
                for listener in LISTENERS:
                    listener(error)
                sys.excepthook(type(error), error, error.__traceback__)
            return harmless(*args)

    return override
