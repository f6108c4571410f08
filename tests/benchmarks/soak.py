"""30,000 random actions on the real window, watching memory. Linux only; it takes minutes."""

import ctypes
import faulthandler
import gc
import os
import sys
import tempfile
import threading
import warnings
from pathlib import Path

from frames import Waiter
from PySide6.QtCore import qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QMessageBox

from driving import Answer, Driver
from mbsviz.app.jobs import RUNNING
from mbsviz.app.launch import start_qt
from mbsviz.render.exports import recorder
from random_use import RandomUser

ACTIONS = int(os.environ.get("ACTIONS", 30_000))


class Heap(ctypes.Structure):
    """glibc's mallinfo2."""

    _fields_ = [(f"field{k}", ctypes.c_size_t) for k in range(10)]


def resident_megabytes():
    return (
        int(Path("/proc/self/statm").read_text("utf-8").split()[1])
        * os.sysconf("SC_PAGESIZE")
        / 2**20
    )


def measures():
    """Resident memory also counts what malloc holds for reuse, so what is in use is given too."""
    gc.collect()
    libc = ctypes.CDLL(None)
    libc.mallinfo2.restype = Heap
    heap, before = libc.mallinfo2(), resident_megabytes()
    libc.malloc_trim(0)
    return {
        "resident MB": before,
        "the same once malloc has given back what is free": resident_megabytes(),
        "MB in use from malloc": (heap.field4 + heap.field7) / 2**20,
        "thousands of Python objects": len(gc.get_objects()) / 1000,
        "widgets": len(QApplication.allWidgets()),
        "threads": threading.active_count(),
    }


def run():
    faulthandler.enable()  # so that a crash says where each thread was
    warnings.simplefilter("error", RuntimeWarning)  # such as numpy's of a NaN
    faults = []
    sys.excepthook = lambda *error: (faults.append(None), sys.__excepthook__(*error))
    qInstallMessageHandler(lambda _, __, text: "This plugin" in text or faults.append(print(text)))
    QMessageBox.exec = lambda _: Answer.Discard
    start_qt()
    recorder.MOST_SECONDS, recorder.STOP_SECONDS = 1.0, 0.05  # so that some web pages are finished
    with tempfile.TemporaryDirectory() as folder:
        user = RandomUser(
            lambda points: Driver(Waiter(), points), int(os.environ.get("SEED", 7)), Path(folder)
        )
        memory = []
        for k in range(1, ACTIONS + 1):
            try:
                user.act()
            except Exception:  # it is counted, and the rest of a long run is not lost
                sys.excepthook(*sys.exc_info())
                user.reopen()  # or its message would fail every later check
            if k % (ACTIONS // 10) == 0:
                user.reopen()  # so that each measure is of a like window
                memory.append(measures())
                print(k, memory[-1], file=sys.stderr, flush=True)
        user.d.dispose()
    yield "actions, and frames checked", f"{ACTIONS:,} and {user.frames_checked:,}", "none", True
    yield "exceptions, wrong pictures and Qt warnings", str(len(faults)), "0", not faults
    yield "threads left", str(len(RUNNING.jobs)), "0", not RUNNING.jobs
    for name in memory[0]:
        yield f"{name}, after each tenth", ", ".join(f"{m[name]:.0f}" for m in memory), "none", True
