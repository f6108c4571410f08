"""The user's method in the real window."""

import numpy as np
import pytest

from driving import field
from exact import lopsided
from mbsviz.model.run import race
from mbsviz.render.pens.theme import THEMES
from mbsviz.solver.methods import METHODS
from mbsviz.solver.own.template import TEMPLATE

POINTS = lopsided(0)


def choose(d, questions, path, text):
    path.write_text(text)
    questions.paths.append(path)
    d.find("method").setCurrentText("From a File…")


def test_a_template_runs_and_saving_it_keeps_a_ghost(drive, questions, tmp_path):
    d, path = drive(POINTS, eps=0.01), tmp_path / "mine.py"
    questions.paths.append(path)
    d.act("method_template")
    d.solved()
    first = d.player.trace
    assert first.status == "certified" and d.find("method").currentText() == "mine.py"
    (tmp_path / "new").write_text(TEMPLATE.replace("yield x, weights", "yield x"))
    (tmp_path / "new").replace(path)  # as many editors save
    d.until(lambda: d.player.trace not in (None, first) and d.player.trace.ended)
    d.solved()
    assert [rival.trace for rival in d.player.rivals] == [first]
    assert d.parts.side.readout.names["lower"].text() == "newton's bound"
    d.check_sphere()
    panel = d.panel("race")
    d.until(lambda: [r.method for r in panel.results][-2:] == ["before: mine.py", "mine.py"])


def test_an_exception_shows_its_line_and_the_steps_stay(drive, questions, tmp_path):
    d = drive(POINTS, eps=1e-6, method="newton")
    choose(
        d, questions, tmp_path / "m.py", "def steps(p):\n  yield p.start\n  yield p.start\n  1/0"
    )
    d.solved()
    assert "m.py, line 4: ZeroDivisionError" in d.messages() and d.player.trace.length == 2


@pytest.mark.parametrize(
    "text",
    [
        "while True: pass",
        "def steps(p):\n  yield p.start\n  while True: pass",
        "import time\ndef steps(p):\n  time.sleep(1e6)\n  yield",
        "def steps(p):\n  yield p.start\n  sum(range(10**15))",
        "def steps(p):\n  yield p.start\n  while True: print('again')",
        "def steps(p, report):\n  while True:\n    try: report(p.start + 9)\n    except: pass",
        "def steps(p):\n  while True:\n    try:\n      while True: p.values(p.start)\n    "
        "except: pass\n  yield",
    ],
)
def test_a_loop_that_never_yields_holds_nothing_up(drive, questions, tmp_path, text):
    d = drive(POINTS)
    choose(d, questions, tmp_path / "m.py", text)
    d.until(lambda: d.session.settings.method != "paper")
    d.qtbot.wait(50)
    d.image()
    d.find("method").setCurrentText("newton")
    d.solved()
    assert d.player.trace.status == "certified"
    choose(d, questions, tmp_path / "m.py", text)
    assert d.window.close()


def test_a_scene_remembers_the_file_and_runs_it_only_when_asked(drive, questions, tmp_path):
    d, ran = drive(POINTS), tmp_path / "ran"
    choose(d, questions, tmp_path / "m.py", f"open({str(ran)!r}, 'w').close()\n" + TEMPLATE)
    d.solved()
    ran.unlink()
    for _ in range(2):  # and still does after another save
        d.window.save(tmp_path / "s.mbs")
        d.window.open(tmp_path / "s.mbs")
        d.solved()
        assert "m.py, which has not been run" in d.messages() and not ran.exists()
    field(d.parts.banners.shown["method"], "Run it").click()
    d.solved()
    assert ran.exists()


def test_a_replay_plays_every_row(drive, questions, tmp_path):
    d = drive(POINTS, eps=1)
    (tmp_path / "path.csv").write_text("0,0\n1,2\n3,1\n")
    questions.paths.append(tmp_path / "path.csv")
    d.act("method_replay")
    d.solved()
    assert d.player.trace.centers(np.arange(1, 4)) == pytest.approx(
        np.array([[0, 0], [1, 2], [3, 1]])
    )


# Machado, Oliveira and Fernandes's matrices for the three dichromacies, on linear RGB.
EYES = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]
XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


@pytest.mark.parametrize("theme", THEMES.values(), ids=list(THEMES))
def test_every_eye_tells_the_methods_apart(theme):
    looks = [*race.styles_of(METHODS).values(), *race.PINNED, race.OWN, race.GHOST]
    assert len(set(looks)) == len(looks)
    rgb = np.array([theme.colour(k).getRgbF()[:3] for k in range(race.HUES)]) ** 2.2
    for eye in EYES:
        x, y, z = np.cbrt(np.clip(XYZ @ np.clip(eye @ rgb.T, 0, 1), 0.009, 1))
        lab = np.c_[116 * y, 500 * (x - y), 200 * (y - z)]
        assert np.linalg.norm(lab[:, None] - lab, axis=2)[np.triu_indices(race.HUES, 1)].min() > 12


def test_a_stuck_step_is_named_and_the_steps_before_it_show(
    drive, questions, tmp_path, monkeypatch
):
    monkeypatch.setattr("mbsviz.solver.own.processes.LONG", 0.1)
    d = drive(POINTS, eps=1e-6, method="newton")
    choose(
        d,
        questions,
        tmp_path / "m.py",
        "def steps(p):\n  yield from [p.start] * 3\n  while True: pass",
    )
    d.until(
        lambda: "m.py, line 3" in d.messages() and d.player.trace and d.player.trace.length == 3
    )
