"""Numbers and plots of runs that are cut short, coarse or nearly 1 must not mislead."""

import itertools
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from plotting import plotted
from PySide6.QtCore import QRectF

from mbsviz.model.analysis.live_numbers import LiveNumbers
from mbsviz.model.analysis.step_map import SIDE, StepMap, chosen_axes
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.race import OWN, Rival
from mbsviz.model.run.trace import Trace, batches
from mbsviz.model.view.view import View
from mbsviz.render.cards.legend import Legend
from mbsviz.render.pens.theme import LIGHT
from mbsviz.render.picture import Picture
from mbsviz.render.step_map import draw_step_map
from mbsviz.solver.own.method import method_of
from mbsviz.solver.running.settings import Settings
from recording import Recorder

CLOUD = Cloud.of(np.array([[-4.0, -3], [4, -3], [0, 5], [1, 2]]))


def cut_short(settings):
    trace = Trace(CLOUD, settings)
    with patch("mbsviz.model.run.trace.FRAME_SECONDS", 0):  # a batch is then one step
        for batch in itertools.islice(batches(trace.run, None), 7):
            trace.append(batch)
    trace.ended = True
    assert not (trace.status or trace.certified_at)
    return trace


def test_a_run_that_was_cut_short_says_how_far_it_came():
    trace = cut_short(settings := Settings(1e-9))
    facts = LiveNumbers(CLOUD, settings, Frames(trace).at(1))
    assert facts.text_of("certified", None, None) == "> 7"


def test_a_momentum_under_one_never_reads_as_one():
    for momentum in 0.9999, 0.999996, 0.985:
        facts = LiveNumbers(CLOUD, Settings().changed(momentum=momentum))
        assert facts.text_of("momentum", None, None) == str(momentum)


def test_the_run_on_show_speaks_for_its_twin_that_was_cut_short():
    short, whole = cut_short(Settings(1e-3)), Trace(CLOUD, Settings(1e-3)).record()
    rivals = [(Rival("paper", short, OWN), Frames(short).at(short.length))]
    picture = Picture(CLOUD, View.of(CLOUD), LIGHT, Frames(whole).at(whole.length), rivals)
    assert Legend(picture).entries[-1].text == f"paper  ✓ {whole.certified_at:,}"
    assert "cut short" in Legend(replace(picture, frame=None)).entries[-1].text


def test_a_race_that_ends_before_its_plot_begins_is_shown_whole():
    trace = Trace(CLOUD, Settings(0.1)).record()
    charts = [plotted("race", trace, race=("paper",), from_step=t) for t in (9, 9000)]
    assert [chart.curves[0].x[0] for chart in charts] == [9, 1]


def test_a_files_imports_are_no_cost_of_its_steps(tmp_path, monkeypatch):
    clock = [0.0]  # one for all threads, as on Windows
    monkeypatch.setattr(sys, "test_clock", clock, raising=False)
    for module in "model.run.trace", "solver.own.method", "solver.own.stepping":
        monkeypatch.setattr(f"mbsviz.{module}.work_clock", lambda: clock[0])
    (path := tmp_path / "m.py").write_text(
        "import sys\nsys.test_clock[0] += 100\n"
        "def steps(problem):\n    sys.test_clock[0] += 2\n    yield problem.start"
    )
    assert Trace(CLOUD, Settings(method=method_of(path))).record().number("seconds", 1) == 2


def test_a_coarse_map_says_how_much_of_it_was_run(qapp):
    axes = chosen_axes(CLOUD, Settings())

    def said(rows):
        steps = np.full((SIDE, SIDE), np.nan)
        steps[:rows] = 7
        pen = Recorder(LIGHT, 1, QRectF(0, 0, 500, 400))
        draw_step_map(pen, StepMap(axes, 500, steps, (1, 0.5), "default"))
        return [text for text in pen.texts() if "coarse" in text]

    assert (said(11), said(SIDE)) == (["coarse: 33% of the cells were run"], [])
