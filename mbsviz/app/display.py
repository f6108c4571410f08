"""Finds out whether Qt can start, before it is tried: where it cannot, Qt aborts the process."""

import ctypes
import importlib.util
import os
import re
import sys
from pathlib import Path

from mbsviz.solver.checks import InputError

WITHOUT_WINDOW = "`mbsviz solve FILE` and `mbsviz render FILE -o OUT` need no display."
DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)


def missing_library(error: Exception) -> InputError:
    found = re.search(r"(lib[\w.+-]+\.so[\d.]*): cannot open", str(error))
    if found is None:
        return InputError(f"Qt cannot be loaded ({error}). Reinstall PySide6-Essentials.")
    return InputError(
        f"Qt needs the system library {found[1]}, which is missing. On Debian or Ubuntu, run: "
        f"sudo apt install {DEBIAN_PACKAGES}"
    )


def check_qt() -> None:
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise missing_library(error) from None


def check_display() -> None:
    """Raise InputError, saying what to do, unless a window can be opened."""
    check_qt()
    if not sys.platform.startswith("linux"):
        return
    asked = os.environ.get("QT_QPA_PLATFORM")
    problems = []
    for platform in asked.split(";") if asked else ["wayland", "xcb"]:
        try:
            return _check_platform(platform.split(":")[0])
        except InputError as problem:
            problems.append(problem)
    raise problems[-1]


def _check_platform(name: str) -> None:
    if name.startswith("wayland"):
        socket = Path(
            os.environ.get("XDG_RUNTIME_DIR", ""), os.environ.get("WAYLAND_DISPLAY", "wayland-0")
        )
        if not socket.is_socket():
            raise InputError(f"There is no Wayland display to open a window on. {WITHOUT_WINDOW}")
    elif name == "xcb" and not os.environ.get("DISPLAY"):
        raise InputError(
            "There is no display to open a window on. Run this on a desktop, or over `ssh -X`. "
            + WITHOUT_WINDOW
        )
    _load_plugin(name)
    if name == "xcb" and not _x_server_answers():
        raise InputError(
            f"The display {os.environ['DISPLAY']} does not answer. Check DISPLAY, or run this on "
            f"a desktop. {WITHOUT_WINDOW}"
        )


def _load_plugin(name: str) -> None:
    spec = importlib.util.find_spec("PySide6")
    folder = (
        Path(spec.origin if spec and spec.origin else "").parent / "Qt" / "plugins" / "platforms"
    )
    if not folder.is_dir() or "QT_PLUGIN_PATH" in os.environ:
        return  # a system's own Qt, whose packages bring what it needs
    plugins = sorted(folder.glob(f"libq{name.split('-')[0]}*.so"), key=lambda path: len(path.name))
    if not plugins:
        raise InputError(f"Qt has no platform {name!r}. Unset QT_QPA_PLATFORM.")
    try:
        ctypes.CDLL(str(plugins[0]), os.RTLD_LAZY)
    except OSError as error:
        raise missing_library(error) from None


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # It stays open: an X server resets when its last client leaves, and Qt would then be refused.
    return not xcb.xcb_connection_has_error(connection)
