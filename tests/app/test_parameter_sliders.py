"""Any declared number becomes a slider, and is kept in scenes, lessons and races."""

import json
import math
from dataclasses import replace
from typing import Annotated

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QSlider

import mbsviz
from driving import type_into
from mbsviz.cli import main
from mbsviz.model.lessons.reading import load_lesson
from mbsviz.solver.methods import METHODS, subgradient
from mbsviz.solver.running.parameters import Parameter

POINTS = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 2]])
MINE = """def steps(problem, rate=0.01, beta=0.9, restart=False):
    yield problem.start
    yield problem.start + [rate, beta + restart]
"""


def slide(d, name, *shares):
    slider = d.find(name)
    d.drag(*((share * slider.width(), 12) for share in shares), widget=slider)
    d.solved()


def stride(trace):
    return (trace.centers(np.array([2]))[0] - POINTS.mean(axis=0)).tolist()


def sliders(d):
    shown = [s for s in d.parts.side.findChildren(QSlider) if s.isVisible()]
    return [s.objectName() for s in sorted(shown, key=lambda s: s.mapToGlobal(s.pos()).y())]


def test_the_opening_window_has_only_its_two_sliders(drive):
    assert sliders(drive()) == ["eps_slider", "s_slider"]


def test_a_drag_solves_again_and_leaves_the_run_before_it_as_a_ghost(drive, tmp_path):
    (path := tmp_path / "mine.py").write_text(MINE)
    d = drive(POINTS, eps=1e-6, method=path)
    assert sliders(d) == ["eps_slider", "param_rate", "param_beta"]
    slide(d, "param_rate", 0.5, 0.7, 1.2)
    (ghost,) = d.player.rivals
    assert stride(d.player.trace) == pytest.approx([1, 0.9])
    assert stride(ghost.trace) == pytest.approx([0.01, 0.9])
    assert d.find("param_rate_box").text() == "1"
    d.click((8, 8), widget=d.find("param_restart"))
    type_into(d.find("param_beta_box"), "-7")
    d.solved()
    assert stride(d.player.trace) == pytest.approx([1, -6])
    d.session.change(method="paper")
    assert sliders(d) == ["eps_slider", "s_slider"] and not d.player.rivals


def test_moved_values_outlive_a_reload_a_mistake_and_a_scene(drive, tmp_path):
    (path := tmp_path / "mine.py").write_text(MINE)
    d = drive(POINTS, eps=1e-6, method=path, params={"rate": 0.25})
    for text in "def steps(", MINE.replace("0.01", "0.02").replace("0.9", "0.75"):
        before = d.session.settings.method
        path.write_text(text)
        d.until(lambda before=before: d.session.settings.method is not before)
        d.solved()
    assert stride(d.player.trace) == pytest.approx([0.25, 0.75])
    d.window.save(tmp_path / "a.mbs")
    other = drive()
    other.window.open(tmp_path / "a.mbs")
    other.parts.own_methods.use(path)
    other.solved()
    assert stride(other.player.trace) == pytest.approx([0.25, 0.75])


def test_the_users_momentum_is_not_the_papers(drive):
    def steps(problem, momentum=0.5):
        yield problem.start

    d = drive(POINTS, method=steps, momentum=0.1)
    d.session.change(method="paper")
    d.solved()
    assert d.player.trace.run.budget


def test_a_named_number_moves_the_answer_and_the_surface_in_one_undo_step(drive):
    d = drive()
    d.find("problem").setCurrentText("Functions")
    editor = d.find("formulas")
    editor.selectAll()
    QTest.keyClicks(editor, "(x-a)^2 + y^2 + b; x^2 - 900")
    assert d.find("add_slider").text() == "Add sliders for a, b"
    d.find("add_slider").click()
    d.solved()
    assert sliders(d)[2:] == ["param_a", "param_b"] and not d.find("add_slider").isVisible()
    d.act("surface")
    steps = len(d.session.document.undos)
    slide(d, "param_a", 0.55, 0.3, -0.2)
    d.until(lambda: d.session.surface_plot and d.session.surface_plot.subject is d.session.subject)
    assert editor.toPlainText().startswith("a = -10\nb = 1\n")
    assert d.session.subject.exact().center == pytest.approx([-10, 0], abs=1e-3)
    assert len(d.session.document.undos) == steps + 1
    d.act("undo")
    assert d.find("param_a_box").text() == "1" and editor.toPlainText().startswith("a = 1\n")


LESSON = """version = 3
title = "T"
[[step]]
title = "One"
text = "a is {{a}}, m is {{momentum}}: {{certified 1}} against {{certified 2}}."
functions = "a = 2; b = 1; a x^2 + y^2; (x - b)^2 + y^2"
method = "paper"
eps = 0.01
params = { a = 3, momentum = 0.5 }
sliders = ["a", "momentum"]
race = ["paper", "paper momentum=0.9"]
at = "end"
"""


def test_a_lesson_sets_slides_quotes_and_races_parameters(drive, tmp_path):
    (path := tmp_path / "l.toml").write_text(LESSON)
    d = drive()
    d.parts.teaching.start(str(path))
    d.until(lambda: len(d.player.rivals) == 2)
    formulas = "3x^2 + y^2; (x - 1)^2 + y^2"
    counts = [
        mbsviz.minimize(formulas, eps=0.01, method="paper", params={"momentum": m}).steps
        for m in (None, 0.9)
    ]
    expected = f"a is 3, m is 0.5: {counts[0]:,} against {counts[1]:,}."
    d.until(lambda: expected in d.find("lesson_text").toPlainText())
    assert sliders(d) == ["param_a", "param_momentum"] and counts[0] != counts[1]
    assert len({rival.look for rival in d.player.rivals}) == 2
    page = d.as_page(path)
    assert (page.settings.params, page.subject().params["a"]) == ({"momentum": 0.5}, 3)
    assert page.plots["race"] == ("paper", "paper momentum=0.9")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("a = 3,", "c = 3,", "step 1: 'c' is no parameter.*step_scale, momentum, a, b"),
        ("= 0.5", "= 5", "from 0 to 2"),
        ('["a",', '["c",', "'sliders' cannot be 'c'"),
        ("{{a}}", "{{c}}", "no live number"),
        ("momentum=0.9", "rate=0.9", "in 'race', 'rate' is no parameter"),
    ],
)
def test_a_lessons_wrong_parameter_is_named(tmp_path, old, new, cause):
    (path := tmp_path / "l.toml").write_text(LESSON.replace(old, new))
    with pytest.raises(mbsviz.InputError, match=cause):
        load_lesson(path)


def test_an_exported_race_has_the_method_at_both_values(qtbot, tmp_path):
    mbsviz.draw(POINTS, tmp_path / "r.svg", plot="race", params={"momentum": 0.5})
    svg = (tmp_path / "r.svg").read_text("utf-8")
    assert ">paper<" in svg and "paper momentum=0.5" in svg


def test_a_method_with_a_parameter_is_one_entry_in_the_table(drive, monkeypatch, tmp_path, capsys):
    def moves(task, resume):
        shifted = task.start + task.params["lean"]
        return subgradient.moves(replace(task, own_start=shifted), resume)

    lean = Parameter("lean", 0.0, (-1, 1), limits=(-1, 1))
    monkeypatch.setitem(
        METHODS, "new", replace(subgradient.METHOD, moves=moves, parameters=(lean,))
    )
    d = drive(POINTS, method="new")
    slide(d, "param_lean", 0.5, 1.1)
    d.window.save(tmp_path / "a.mbs")
    assert main(["solve", str(tmp_path / "a.mbs"), "--json", "--eps", "0.1"]) == 0
    assert json.loads(capsys.readouterr().out)["params"] == {"lean": 1}
    assert main(["solve", str(tmp_path / "a.mbs"), "--param", "lean=2"]) == 1


SHARP = """def steps(problem, s=2.0, rate=0.01, beta=0.9, decay=0.1):
    yield problem.start
    yield problem.start + [rate, s]
"""


def test_the_users_s_is_named_in_the_race_and_leaves_a_ghost(drive, tmp_path):
    (path := tmp_path / "mine.py").write_text(SHARP)
    d = drive(POINTS, eps=1e-6, method=path, s=3)
    slide(d, "s_slider", 0.6, 0.7, 0.8)
    (ghost,) = d.player.rivals
    assert ghost.name == "before: mine.py s=3" and stride(ghost.trace)[1] == pytest.approx(3)


def test_pins_are_told_apart_by_what_differs_and_stand_first(drive, tmp_path):
    (path := tmp_path / "mine.py").write_text(SHARP)
    d = drive(POINTS, method=path, params={"beta": 0.5})
    d.keys("Ctrl+3")
    for rate in "0.2", "0.3":
        d.solved()
        d.act("pin")
        type_into(d.find("param_rate_box"), rate)
    table = d.panel("race").table
    wanted = ["mine.py rate=0.3 beta=0.5", "rate=0.2 (pinned)", "rate=0.01 (pinned)", "paper"]
    d.until(lambda: [table.item(r, 0).text() for r in range(table.rowCount())][:4] == wanted)


def test_many_sliders_take_a_line_each_and_cut_no_number(drive, tmp_path):
    (path := tmp_path / "mine.py").write_text(SHARP)
    d = drive(POINTS, method=path)
    slider, box = d.find("param_rate"), d.find("param_rate_box")
    assert slider.geometry().center().y() == pytest.approx(box.geometry().center().y(), abs=2)
    type_into(box, "0.0001234567")
    d.solved()
    assert box.width() > box.fontMetrics().horizontalAdvance("0.0001234567")


def test_a_name_that_both_have_gets_two_titles(drive, tmp_path):
    (path := tmp_path / "mine.py").write_text(MINE)
    d = drive(functions="beta = 0.3; (x - beta)^2 + y^2", method=path)
    titles = [s.accessibleName() for s in d.parts.side.sliders.params.findChildren(QSlider)]
    assert sorted(titles) == ["beta", "method's beta", "rate"]


def test_a_range_may_have_an_open_end_and_no_slider_passes_a_limit():
    def steps(problem, rate: Annotated[float, (0, math.inf)] = 0.5):
        yield problem.start + rate

    assert mbsviz.solve(POINTS, method=steps, params={"rate": 1e6}).steps == 1
    with pytest.raises(mbsviz.InputError, match="rate"):
        mbsviz.solve(POINTS, method=steps, params={"rate": -1})
    assert Parameter("a", 0.5, (0, 1), limits=(0, 2)).reaching(7).span == (0, 2)


def test_s_cannot_be_given_twice():
    with pytest.raises(mbsviz.InputError, match="s is given twice"):
        mbsviz.solve(POINTS, s=2, params={"s": 3})
