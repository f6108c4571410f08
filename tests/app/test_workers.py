"""The user's method has a process of its own: what it may do there, and what the window says."""

import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import mbsviz
from driving import workers
from exact import lopsided
from mbsviz.model.analysis.step_map import FAILED, UNFINISHED, chosen_axes, step_maps
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.trace import Trace
from mbsviz.solver.functions.code import Code
from mbsviz.solver.own import processes
from mbsviz.solver.own.method import method_of
from mbsviz.solver.own.template import HEAVY_BALL
from mbsviz.solver.running.settings import Settings

POINTS = lopsided(0)
TWO_STEPS = (
    "import ctypes, faulthandler, os, numpy\ndef steps(p):\n  yield from [p.start + 9] * 2\n  "
)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def running(drive, path, text, points=POINTS):
    path.write_text(text)
    d = drive(points, eps=1e-6, method="newton")
    d.parts.own_methods.use(path)
    return d


@pytest.mark.parametrize(
    ("third", "said"),
    [
        ("faulthandler._sigsegv()", "m.py, line 4: it crashed"),
        ("ctypes.string_at(0)", "m.py, line 4: "),  # Windows makes an exception of it
        ("os._exit(7)", "m.py: it ended its own process, with exit status 7 (at step 3)"),
        ("raise SystemExit", "m.py, line 4: SystemExit"),
        ("raise KeyboardInterrupt", "raised KeyboardInterrupt"),
    ],
)
def test_a_crash_is_a_message_with_the_steps_so_far(drive, tmp_path, third, said):
    d = running(drive, tmp_path / "m.py", TWO_STEPS + third)
    d.solved()
    assert said in d.messages() and d.player.trace.length == 2
    d.check_sphere()
    (tmp_path / "m.py").write_text("def steps(p): yield from [p.start + 9] * 5")
    d.until(lambda: d.player.trace and d.player.trace.length == 5)
    assert d.messages() == ""


def test_a_late_failure_changes_the_verdict(drive, tmp_path):
    wait = "while not os.path.exists(__file__ + '.go'): pass\n  1 / 0"
    d = running(drive, tmp_path / "m.py", TWO_STEPS + wait)
    d.until(lambda: d.player.trace and d.player.trace.length == 2)
    d.keys("End")
    assert d.frame.t == 2
    (tmp_path / "m.py.go").touch()
    d.until(lambda: d.parts.side.verdict.text() == "The method failed")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps no trace of a crash's children")
def test_what_a_method_has_started_ends_with_its_crash(drive, tmp_path):
    child = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'])"
    third = f"import subprocess, sys\n  yield p.start + 9, {{'pid': {child}.pid}}\n  os._exit(1)"
    d = running(drive, tmp_path / "m.py", TWO_STEPS + third)
    d.solved()
    d.until(lambda: has_ended(int(d.player.trace.variables.series(3)["pid"].numbers[-1, 0])))


def test_a_method_may_start_a_pool_of_processes(drive, tmp_path):
    text = (
        "import multiprocessing\ndef square(v): return v * v\ndef steps(p):\n"
        "  with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        "    x = pool.map(square, [3, 4])\n  yield x"
    )
    d = running(drive, tmp_path / "pooled.py", text)
    d.solved()
    assert d.frame.center == pytest.approx([9, 16])


def test_the_map_tells_a_failure_from_a_slow_run(tmp_path, monkeypatch):
    monkeypatch.setattr("mbsviz.model.analysis.step_map.SECONDS", 0)
    (path := tmp_path / "m.py").write_text(
        "def steps(p, a=1.0, b=1.0):\n  assert a < 2\n  yield [9, 9]"
    )
    cloud, settings = Cloud.of(POINTS), Settings(method=method_of(path))
    *_, found = step_maps(cloud, settings, chosen_axes(cloud, settings), lambda _: None)
    assert (found.steps[0, 0], found.steps[-1, 0]) == (UNFINISHED, FAILED)


def test_runaway_memory_is_stopped(drive, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "LEAST_MEMORY", 2**28)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**27))
    hoard = "held = [numpy.ones(2**20) for _ in range(60)]\n  while True: pass"
    d = running(drive, tmp_path / "m.py", TWO_STEPS + hoard)
    d.solved()
    assert "GB of memory" in d.messages() and d.player.trace.length == 2


@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_default_imports_in_the_worker(drive, tmp_path, from_the_start):
    (tmp_path / "beside_it.py").write_text("import os\nRATE = float(os.getpid())")
    text = "import beside_it\ndef steps(p, rate=beside_it.RATE): yield p.start"
    (path := tmp_path / "m.py").write_text(text)
    d = drive(POINTS, method=path) if from_the_start else running(drive, path, text)
    d.solved()
    (rate,) = d.session.settings.method.method.parameters
    assert "beside_it" not in sys.modules and rate.default in [w.pid for w in workers()]


def test_an_import_that_never_ends_is_named_and_a_save_mends_it(drive, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "LONG", 0.1)
    (tmp_path / "endless.py").write_text("while True: pass")
    d = running(drive, tmp_path / "m.py", "import endless\ndef steps(p, a=endless.A): yield")
    d.until(lambda: "m.py, line 1: this step is still importing" in d.messages())
    (tmp_path / "m.py").write_text("def steps(p): yield p.start")
    d.until(lambda: d.session.settings.method != "newton")


def test_a_slider_reuses_the_worker_and_its_copy_of_the_points(drive, tmp_path, monkeypatch):
    sent, send = [], processes.Worker._send_problem
    monkeypatch.setattr(processes.Worker, "_send_problem", lambda *a: (sent.append(1), send(*a)))
    monkeypatch.setattr(processes, "GRACE", 30)
    text = "import os\ndef steps(p, rate=0.5):\n  yield p.start + rate, {'pid': os.getpid()}"
    d, pids = running(drive, tmp_path / "m.py", text), set()
    for value in 1, 2, 3:
        d.solved()
        pids.add(d.player.trace.variables.series(1)["pid"].numbers[-1, 0])
        d.session.change(rate=value)
    assert len(pids) == len(sent) == 1 and os.getpid() not in pids


def test_it_prints_once_for_each_step_that_is_shown(drive, tmp_path, capsys):
    text = "def steps(p, rate=1.0):\n  for t in range(9):\n    print('ε', t)\n    yield p.start + t"
    (path := tmp_path / "m.py").write_text(text, encoding="utf-8")
    d = drive(POINTS, eps=1e-6, method=path)
    d.panel("diagnosis")  # whose trials are quiet
    d.until(lambda: d.panel("diagnosis").cards[0].finding)
    d.solved()
    assert capsys.readouterr().out.splitlines() == [f"ε {t}" for t in range(9)]


def paths_of(subject, method):
    """In this process, and in a worker."""
    settings = Settings(1e-9, method_of(method), max_steps=30)
    traces = [Trace(subject, settings).record(checkpoint) for checkpoint in (None, lambda: None)]
    assert not any(trace.run.failure for trace in traces)
    return [np.c_[trace.places(), trace.column("evaluations")].tolist() for trace in traces]


@pytest.mark.parametrize("globe", [False, True])
@pytest.mark.parametrize("columns", [[], ["radii"], ["importance"], ["radii", "importance"]])
def test_a_worker_takes_the_same_steps_on_every_problem(tmp_path, globe, columns):
    (path := tmp_path / "m.py").write_text(HEAVY_BALL)
    cloud = Cloud.of(POINTS, globe, **{name: np.linspace(1, 2, len(POINTS)) for name in columns})
    here, there = paths_of(cloud, path)
    assert here == there and len(here) == 30


def test_functions_that_cannot_be_sent_stay_here_and_are_counted(tmp_path):
    lock, calls = threading.Lock(), []

    def values(x):
        with lock:
            calls.append(x)
            return [x[0] ** 2, (x[0] - 2) ** 2]

    (path := tmp_path / "m.py").write_text(HEAVY_BALL)
    functions = FunctionSet(Code(values, [7.0]))
    here, there = paths_of(functions, path)
    assert here == there and len(here) == 30 and functions.source.calls == len(calls)


def test_a_function_that_cannot_be_sent_is_refused_by_the_window_alone(qtbot):
    lock = threading.Lock()

    def steps(problem, rate=1e-9):
        x = problem.start
        for t in range(1, 200):
            with lock:
                x = x - rate / t * problem.gradients(x)[problem.values(x).argmax()]
            yield x

    with pytest.raises(mbsviz.InputError, match=r"cannot be sent there .*lock"):
        mbsviz.show(POINTS, method=steps, block=False)
    assert mbsviz.diagnose(POINTS, 1e-3, method=steps)[0].kind == "steps_too_short"


SCRIPT = """
import os, sys, mbsviz
from PySide6.QtWidgets import QApplication
print("the script runs", flush=True)
SHIFT = 9

def steps(problem):
    yield problem.start + SHIFT
    {second}
    yield problem.start + SHIFT

window = mbsviz.show([[0, 0], [4, 0], [1, 3]], method=steps, block=False)
session = window._parts.session
while session.solver.job:
    QApplication.processEvents()
print("steps:", session.player.trace.length)
window.close()
"""


def started(folder, second):
    (path := folder / "script.py").write_text(SCRIPT.format(second=second))
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-W", "error", path], text=True, **pipes)


def test_a_script_with_no_guard_runs_once_and_a_breakpoint_reads_its_terminal(tmp_path):
    out, err = started(tmp_path, "breakpoint()").communicate("p SHIFT * 111\nc\n", 120)
    assert out.count("the script runs") == 1 and "999" in out and "steps: 2" in out, err
    assert "Warning" not in err


def test_a_worker_that_is_stuck_in_c_does_not_outlive_a_window_that_is_killed(tmp_path):
    with started(tmp_path, "print('stuck'); sum(range(10**15))") as script:
        assert [script.stdout.readline() for _ in range(2)][1] == "stuck\n"
        family = [child.pid for child in psutil.Process(script.pid).children(recursive=True)]
        script.kill()
    assert len(family) >= 3  # with the spare, and the keeper

    for _ in range(600):
        if all(map(has_ended, family)):
            break
        threading.Event().wait(0.05)
    assert all(map(has_ended, family))
