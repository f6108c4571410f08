"""30,000 random actions on the real window, watching memory. Linux only; it takes minutes."""

import gc
import os
import sys
import tempfile
from pathlib import Path

from frames import Waiter
from PySide6.QtCore import qInstallMessageHandler
from PySide6.QtWidgets import QMessageBox

from driving import Answer, Driver
from mbsviz.app.jobs import RUNNING
from mbsviz.app.launch import start_qt
from random_use import RandomUser

ACTIONS = int(os.environ.get("ACTIONS", 30_000))


def resident_megabytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20


def run():
    faults = []
    sys.excepthook = lambda *error: (faults.append(error), sys.__excepthook__(*error))
    qInstallMessageHandler(lambda _, __, text: "This plugin" in text or faults.append(text))
    QMessageBox.exec = lambda _: Answer.Discard
    start_qt()
    with tempfile.TemporaryDirectory() as folder:
        user = RandomUser(
            lambda points: Driver(Waiter(), points), int(os.environ.get("SEED", 7)), Path(folder)
        )
        memory = []
        for k in range(1, ACTIONS + 1):
            user.act()
            assert not faults, (k, faults)
            if k % (ACTIONS // 10) == 0:
                memory.append(resident_megabytes())
        user.d.dispose()
    yield "actions, and frames checked", f"{ACTIONS:,} and {user.frames_checked:,}", "none", True
    yield "threads left", str(len(RUNNING.jobs)), "0", not RUNNING.jobs
    yield "resident MB after each tenth", ", ".join(f"{size:.0f}" for size in memory), "none", True
