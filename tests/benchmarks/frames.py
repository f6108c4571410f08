"""Frames of the real window at 1280×720, against a stock pyqtgraph scatter plot and the clock."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication
from timing import at_most, best_seconds, ms, seconds

from driving import Driver
from mbsviz.app.launch import start_qt
from mbsviz.files.details import Details
from mbsviz.files.exports.writing import write_points
from mbsviz.model.data.cloud import Cloud

RNG = np.random.default_rng(0)
FIRST_FRAME = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication
class Watch(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False
watch = Watch()
{}
QApplication.exec()
"""
OURS = "import mbsviz; w = mbsviz.show(block=False); w._parts.canvas.installEventFilter(watch)"
EMPTY = (
    "import pyqtgraph as pg; pg.mkQApp(); w = pg.PlotWidget(); w.resize(800, 800); w.show();"
    "w.viewport().installEventFilter(watch)"
)


class Waiter:
    """The part of pytest-qt's qtbot that the driver uses."""

    def wait(self, milliseconds):
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop.quit)
        loop.exec()

    def waitUntil(self, condition, timeout):
        end = time.monotonic() + 3 * timeout / 1000
        while not condition():
            assert time.monotonic() < end, "waited in vain"
            self.wait(10)


class Paints(QObject):
    def __init__(self, widget):
        super().__init__(widget)
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        self.count += event.type() == QEvent.Type.Paint
        return False


def frame_seconds(d, change, frames=40, beside=lambda: None):
    """The median time from a change to its being painted, side panel and timeline included.

    `beside` is timed between the frames, so that both see the machine in the same state.
    """
    paints, times = Paints(d.canvas), []

    def frame(k):
        before = paints.count
        change(k)
        while paints.count == before:
            QApplication.processEvents()

    for k in range(frames):
        times.append((seconds(lambda k=k: frame(k)), seconds(beside)))
        d.qtbot.wait(3)
    d.canvas.removeEventFilter(paints)
    return np.median(times, axis=0)


def playing_rate(d, milliseconds=3000):
    d.player.restart()
    paints, start = Paints(d.canvas), time.perf_counter()
    d.qtbot.wait(milliseconds)
    assert d.player.head.playing
    d.canvas.removeEventFilter(paints)
    return paints.count / (time.perf_counter() - start)


def stock_recolouring(n):
    import pyqtgraph as pg

    plot, item = pg.PlotWidget(), pg.ScatterPlotItem(*RNG.normal(size=(2, n)), pen=None, size=6)
    brushes = np.array([pg.mkBrush(k, 0, 255 - k) for k in range(256)], dtype=object)
    plot.addItem(item)
    plot.resize(1030, 600)
    plot.show()

    def recolour():
        item.setBrush(brushes[RNG.integers(0, 256, n)])
        plot.viewport().repaint()

    return plot, recolour


def large_rows(name, points):
    plot, recolour = stock_recolouring(10_000)
    d = Driver(Waiter(), points)
    total, timed = d.player.total, partial(frame_seconds, d, beside=recolour)
    times = {"playing": timed(lambda k: d.player.seek(1 + k * total // 41))}
    d.mouse("press", (30, 400))
    times["orbiting"] = timed(lambda k: d.mouse("move", (40 + 3 * k, 400)))
    d.mouse("release", (200, 400))
    start = d.pixel(int(d.frame.rows[d.frame.weights.argmax()]))
    d.act("tool_pointer")  # a large cloud opens in the orbit tool
    d.click(start)  # selects what is in front there
    d.mouse("press", start)
    times["dragging a point, with the final sphere in place of the run"] = timed(
        lambda k: d.mouse("move", start + 6 + 2 * k)
    )
    assert d.session.live is not None
    d.canvas.finish_gesture(cancel=True)
    d.dispose()
    plot.close()
    for work, (ours, stock) in times.items():
        yield at_most(f"{name}: {work}, against the stock plot", ours / stock, 1, ms(ours, stock))


def torus(side):
    a, b = np.indices((side, side)).reshape(2, -1) * (2 * np.pi / side)
    out = 3 + np.cos(b) * (1 + 0.1 * np.sin(9 * a))
    points = np.c_[out * np.cos(a), 0.8 * out * np.sin(a), np.sin(b) + np.sin(2 * a)]
    k = np.arange(side * side, dtype=np.int32).reshape(side, side)
    p, q, r, s = (np.roll(k, shift, (0, 1)).ravel() for shift in ((0, 0), (1, 0), (1, 1), (0, 1)))
    return points, np.r_[np.c_[p, q, r], np.c_[p, r, s]]


def solid_rows(name, cloud, most):
    plot, recolour = stock_recolouring(10_000)
    d = Driver(Waiter(), None)
    d.session.open_subject(cloud, name)
    d.solved()
    d.until(lambda: d.canvas._painter.points.solids.refinement is None)
    total, timed = d.player.total, partial(frame_seconds, d, beside=recolour)
    times = {"playing": timed(lambda k: d.player.seek(1 + k * total // 41))}
    d.mouse("press", (30, 400))
    times["orbiting"] = timed(lambda k: d.mouse("move", (40 + 3 * k, 400)))
    d.mouse("release", (200, 400))
    if "adding a point, to its frame with the new run" in most:
        d.until(lambda: d.canvas._painter.points.solids.refinement is None)
        d.act("tool_pointer")

        def add(k):
            d.click((300 + 20 * k, 20))
            assert d.session.cloud.n == cloud.n + k + 1  # or no frame would ever come
            while d.frame is None:
                d.session.solver.wait(0.001)

        times["adding a point, to its frame with the new run"] = timed(add, frames=9)
        d.session.document.mark_saved(Path("none"), None)
    d.dispose()
    plot.close()
    for work, limit in most.items():
        ours, stock = times[work]
        yield at_most(
            f"{name}: {work}, against the stock plot", ours / stock, limit, ms(ours, stock)
        )


def ten_million_rows():
    tracemalloc.start()
    points = RNG.normal(size=(10_000_000, 3))
    d = Driver(Waiter(), points)
    d.until(lambda: d.canvas._painter.points.solids.refinement is None)
    peak, cloud = tracemalloc.get_traced_memory()[1], d.session.cloud
    tracemalloc.stop()
    d.dispose()
    work = "peak memory with ten million points open, the caller's array included, against it"
    yield at_most(work, peak / points.nbytes, 4)
    most = {"orbiting": 1.5, "adding a point, to its frame with the new run": 6}
    yield from solid_rows("ten million Gaussian points", cloud, most)


def surface_rows():
    plot, recolour = stock_recolouring(10_000)
    for sample in "comet", "cb2":
        d = Driver(Waiter(), None)
        d.act(f"sample_{sample}")
        d.session.change(s=1.0)
        d.keys("End", "H")
        d.until(lambda d=d: d.canvas.picture().surface_plot and d.canvas.picture().raised == 1)
        slider = d.find("s_slider")

        def slide(k, d=d, slider=slider):
            slider.setValue(100 + 4 * k)
            while d.session.surface_plot.s != d.session.settings.s:
                QApplication.processEvents()
            d.canvas.update()

        times = {
            "following the s slider, solving included": frame_seconds(d, slide, beside=recolour)
        }
        d.solved()
        times["playing"] = frame_seconds(d, lambda k, d=d: d.player.seek(1 + k), beside=recolour)
        d.mouse("press", (500, 300))
        times["orbiting"] = frame_seconds(
            d, lambda k, d=d: d.mouse("move", (510 + 3 * k, 300)), beside=recolour
        )
        d.dispose()
        for work, (ours, stock) in times.items():
            name = f"the surface of {sample}: {work}, against the stock plot"
            row = at_most(name, ours / stock, 2, ms(ours, stock))
            yield row if "slider" in work else (*row[:2], "none", True)
    plot.close()


def busy_rows():
    d = Driver(Waiter(), RNG.normal(size=(1000, 3)), eps=1e-3)

    def seek(k):
        d.player.seek(1 + 100 * k)

    idle = frame_seconds(d, seek, 100)[0]
    d.session.change(eps=1e-8)
    d.until(lambda: d.player.trace and d.player.trace.length > 10_000)
    busy, rate = frame_seconds(d, seek, 100)[0], playing_rate(d)
    assert d.session.solver.job is not None
    yield at_most(
        "a frame on 1,000 points, solver busy against idle", busy / idle, 1.3, ms(busy, idle)
    )
    yield "frames a second with the solver busy", f"{rate:.0f}", "60", rate >= 59.5
    d.session.change(eps=0.1)
    d.act("layout_debug")
    for eps in 0.1, 4e-7:
        d.session.change(eps=eps)
        d.player.seek(1)  # playing would take most of the solver's time
        d.until(lambda: d.player.trace and d.player.trace.ended)
        d.solved()
        rate, steps = playing_rate(d, 6000), d.player.trace.length
        yield (
            f"frames a second in the Debug layout, a run of {steps:,} steps",
            f"{rate:.0f}",
            "30",
            rate >= 30,
        )
    d.dispose()


def stall_rows(points, folder):
    for name in "cloud.csv", "cloud.ply":
        write_points(path := Path(folder) / name, points)
        d, beats, timer = Driver(Waiter(), None), [time.perf_counter()], QTimer(interval=1)
        beats[:] = [time.perf_counter()]
        timer.timeout.connect(lambda beats=beats: beats.append(time.perf_counter()))
        timer.start()
        d.window.open(path)
        d.solved()
        d.qtbot.wait(500)
        timer.stop()
        d.dispose()
        stall = np.diff(beats).max()
        yield (
            f"longest stall while a million points load ({path.suffix}) and solve",
            ms(stall),
            "100 ms",
            stall <= 0.1,
        )


def idle_row():
    d = Driver(Waiter(), None)
    d.act("layout_debug")
    d.act("go_to_end")
    d.qtbot.wait(1500)
    start = time.process_time()
    d.qtbot.wait(2000)
    share = (time.process_time() - start) / 2
    d.dispose()
    return "processor use of a paused window", f"{share:.2%}", "none used", share < 0.005


def start_row():
    def starter(code):
        command = [sys.executable, "-c", FIRST_FRAME.format(code)]
        return lambda: subprocess.run(command, check=True, capture_output=True, env=env)

    with tempfile.TemporaryDirectory() as cache:  # both sides run from bytecode, as once installed
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        ours, empty = best_seconds(starter(OURS), starter(EMPTY), rounds=12)
    return at_most(
        "start to first frame, against an empty pyqtgraph window",
        ours / empty,
        1.5,
        ms(ours, empty),
    )


def run():
    yield start_row()
    start_qt()
    points = RNG.normal(size=(1_000_000, 3))
    yield from large_rows("a million Gaussian 3D points", points)
    radii = RNG.uniform(0.99, 1, (len(points), 1)) / np.linalg.norm(points, axis=1, keepdims=True)
    yield from large_rows("a million on a thin shell, all with weight", points * radii)
    most, (corners, faces) = {"playing": 1, "orbiting": 2}, torus(224)
    yield from solid_rows(
        "a mesh of 100,000 triangles", Cloud(corners, None, Details(faces=faces)), most
    )
    colours = Details(colors=RNG.integers(256, size=(1_000_000, 3), dtype=np.uint8))
    yield from solid_rows(
        "a coloured scan of a million points", Cloud(torus(1000)[0], None, colours), most
    )
    yield from ten_million_rows()
    yield from surface_rows()
    with tempfile.TemporaryDirectory() as folder:
        yield from stall_rows(points, folder)
    yield from busy_rows()
    yield idle_row()
