"""What the user's method says of its own state, and optimisers that call back."""

import csv
import itertools
import threading

import numpy as np
import pytest
from scipy import optimize, special

import mbsviz
from mbsviz.cli import main
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run import trace as tracing
from mbsviz.solver.own.method import method_of
from mbsviz.solver.own.template import ADAM, HEAVY_BALL
from mbsviz.solver.running.settings import Settings

POINTS = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 2]])
NOTING = """import numpy as np
def steps(problem):
    v = np.array([1.0, 2.0])
    yield [3, 3], {"v": v, "beta": 0.5}
    v *= 3
    yield [3, 4], np.ones(problem.n), {"v": v, "=late,": 7, "phase": "two"}
    yield [3, 5]
"""


def test_notes_are_copied_at_each_step_and_may_come_and_go(tmp_path):
    (path := tmp_path / "m.py").write_text(NOTING)
    first, second, third = (step.notes for step in mbsviz.iterate(POINTS, method=path))
    assert (first["v"].tolist(), first["beta"], second["v"].tolist()) == ([1, 2], 0.5, [3, 6])
    assert (second["=late,"], second["phase"], third) == (7, "two", {})
    assert next(mbsviz.iterate(POINTS)).notes == {}


def test_notes_are_columns_of_the_full_trace(tmp_path):
    (path := tmp_path / "m.py").write_text(NOTING)
    np.savetxt(tmp_path / "a.txt", POINTS)
    out = tmp_path / "t.csv"
    main(
        [
            "solve",
            str(tmp_path / "a.txt"),
            "--method",
            str(path),
            "--trace",
            str(out),
            "--full-trace",
        ]
    )
    header, *rows = csv.reader(out.read_text("utf-8").splitlines())
    places = [header.index(name) for name in ("v_x", "v_y", "note_beta", "'=late,", "phase")]
    assert [[row[k] for k in places] for row in rows] == [
        ["1.0", "2.0", "0.5", "", ""],
        ["3.0", "6.0", "", "7.0", "two"],
        [""] * 5,
    ]


def test_notes_count_towards_the_memory_limit(monkeypatch):
    def steps(problem):
        while True:
            yield [9, 9], {"large": "a" * 400_000}

    monkeypatch.setattr(tracing, "MEMORY", 2_000_000)
    monkeypatch.setattr(tracing, "FRAME_SECONDS", 0)
    trace = tracing.Trace(Cloud(POINTS.copy()), Settings(method=method_of(steps))).record()
    assert trace.status == "step_limit" and 5 <= trace.length <= 7


@pytest.mark.filterwarnings("ignore:delta_grad")
@pytest.mark.parametrize("name", ["BFGS", "L-BFGS-B", "TNC", "Nelder-Mead", "trust-constr", "CG"])
def test_scipy_plays_as_a_method_does(name):
    def smoothed(x):
        return special.logsumexp(((x - POINTS) ** 2).sum(axis=1))

    def minimise(callback):
        optimize.minimize(smoothed, [3.0, 1.0], method=name, callback=callback)

    alone = []
    minimise(lambda x, *state: alone.append(x.copy()))
    steps = mbsviz.iterate(POINTS, 1e-12, method=lambda problem, report: minimise(report))
    assert np.array([step.center for step in steps]) == pytest.approx(np.array(alone))


def test_a_loop_that_reports_waits_for_each_step_and_ends_when_it_is_dropped():
    made, ended = [], threading.Event()

    def steps(problem, report):
        try:
            for t in itertools.count():
                made.append(t)
                report([9, t], loss=t)
        finally:
            ended.set()

    run = mbsviz.iterate(POINTS, method=steps)
    assert [step.notes["loss"] for step in itertools.islice(run, 3)] == [0, 1, 2]
    assert len(made) == 4  # `iterate` looks one step ahead
    run.close()
    assert ended.wait(30) and len(made) == 4


def test_a_failure_after_reports_names_its_line():
    def steps(problem, report):
        report([9, 9])
        raise KeyError("lost")

    with pytest.raises(mbsviz.InputError, match=r"line \d+: KeyError.*step 2"):
        mbsviz.solve(POINTS, method=steps)


@pytest.mark.parametrize("text", [HEAVY_BALL, ADAM], ids=["heavy ball", "Adam"])
def test_the_templates_solve_and_note(tmp_path, text):
    (path := tmp_path / "m.py").write_text(text)
    *_, last = mbsviz.iterate(POINTS, 0.05, method=path)
    assert last.status == "certified" and len(last.notes) == 2


def test_iterate_and_diagnose_take_functions():
    *_, last = mbsviz.iterate(functions="cb2", method="newton")
    assert last.radius == pytest.approx(1.9522245, abs=1e-5)
    first = next(mbsviz.iterate(functions="a = 1; (x - a)^2", start=[5], params={"a": 2}))
    assert (first.center.tolist(), first.radius) == ([5], 9)
    assert mbsviz.diagnose("cb2", method="newton") == []
    assert mbsviz.diagnose(functions="cb2", max_steps=3)[0].kind == "step_limit"
    for call, arguments in itertools.product(
        (mbsviz.iterate, mbsviz.diagnose), ({}, {"points": POINTS, "functions": "cb2"})
    ):
        with pytest.raises(mbsviz.InputError, match="either points or functions"):
            call(**arguments)
