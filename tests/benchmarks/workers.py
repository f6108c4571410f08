"""The user's method in its process: how soon a run begins, and what a step costs there."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from frames import Waiter
from PySide6.QtWidgets import QApplication
from timing import at_most, best_seconds, ms

from driving import Driver
from mbsviz.app.launch import start_qt
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.resources import FIRST_SAMPLE, sample
from mbsviz.solver.own.method import method_of
from mbsviz.solver.own.processes import POOL
from mbsviz.solver.own.template import HEAVY_BALL
from mbsviz.solver.running.settings import Settings

# The same steps from an iterator that is no generator, and so has no locals to read.
UNWATCHED = """
inner = steps
def steps(problem, s):
    return map(lambda step: step[:2], inner(problem, s))
"""


def first_step(d, change):
    """Seconds from a change until the new run has a step on show."""
    times = []
    for k in range(7):
        before, began = d.player.trace, time.perf_counter()
        change(k)
        while d.player.trace in (None, before):
            QApplication.processEvents()
            time.sleep(0.001)
        times.append(time.perf_counter() - began)
        d.qtbot.wait(400)
    return statistics.median(times)


def run():
    start_qt()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "mine.py")).write_text(HEAVY_BALL)
        comet, settings = sample(FIRST_SAMPLE), Settings(1e-12, method_of(path), max_steps=3000)

        (other := Path(folder, "unwatched.py")).write_text(HEAVY_BALL + UNWATCHED)
        unwatched = settings.changed(method=method_of(other))

        def cold():
            POOL.end_idle()
            Trace(comet, settings.changed(max_steps=1)).record(lambda: None)

        (starting,) = best_seconds(cold)
        there, here = best_seconds(
            lambda: Trace(comet, settings).record(lambda: None),
            lambda: Trace(comet, settings).record(),
        )
        work = "3,000 steps of heavy ball in a worker, against in the same process"
        yield work, f"{there / here:.3g}× ({ms(there, here)})", "none", True
        recording, blind = best_seconds(
            lambda: Trace(comet, settings).record(lambda: None),
            lambda: Trace(comet, unwatched).record(lambda: None),
        )
        work = "The same in a worker, with its variables recorded, against without"
        yield at_most(work, recording / blind, 4 / 3, ms(recording, blind))
        d = Driver(Waiter(), None, method=path, eps=1e-6)
        changes = {
            "A slider": lambda k: d.session.change(rate=0.001 + k / 1e4),
            "A save": lambda k: path.write_text(HEAVY_BALL + "#" * (k + 1)),
        }
        for name, change in changes.items():
            took, work = first_step(d, change), f"{name} to its first step, against a new worker's"
            yield at_most(work, took / starting, 1, ms(took, starting))
        d.session.open_subject(type(comet)(np.random.default_rng(0).normal(size=(10**6, 3))), "")
        took = first_step(d, changes["A slider"])
        yield (
            "The slider, on a million points",
            f"{took / starting:.3g}× ({ms(took)})",
            "none",
            True,
        )
        d.dispose()
