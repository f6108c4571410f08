"""Zooming into the convergence plot of a run of a million steps, in the real window."""

import numpy as np
from frames import Waiter
from PySide6.QtWidgets import QApplication
from timing import at_most, ms, seconds

from driving import Driver
from mbsviz.app.launch import start_qt


def run():
    start_qt(windows=True)
    d = Driver(Waiter(), np.random.default_rng(0).normal(size=(20, 2)), eps=1e-7)
    d.keys("End")
    d.chart("convergence")
    view, length = d.panel("convergence").view, d.player.trace.length

    def zoom(width):
        d.parts.plots.zoom_steps((length / 2 - width, length / 2 + width))
        view.frame.viewport().repaint()
        QApplication.processEvents()

    times = [seconds(lambda w=w: zoom(w)) for w in np.geomspace(length / 2, 10, 60)]
    slow = np.quantile(times, 0.9)
    work = f"Zoom from {length:,} steps to 20: the ninth decile of the frames, against 1/30 s"
    yield at_most(work, 30 * slow, 1, ms(slow))
    d.dispose()
