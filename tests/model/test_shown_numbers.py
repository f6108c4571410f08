"""Numbers and plots of runs that are cut short, coarse or nearly 1 must not mislead."""

import itertools
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from mbsviz.model.analysis.charts import race_chart
from mbsviz.model.analysis.live_numbers import Facts
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.race import OWN, Rival
from mbsviz.model.run.trace import Trace, batches
from mbsviz.model.view.view import View
from mbsviz.render.cards.legend import Legend
from mbsviz.render.pens.theme import LIGHT
from mbsviz.render.picture import Picture
from mbsviz.solver.settings import Settings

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
    facts = Facts(CLOUD, settings, Frames(trace).at(1))
    assert facts.text_of("certified", None, None) == "> 7"


def test_a_momentum_under_one_never_reads_as_one():
    for momentum in 0.9999, 0.999996, 0.985:
        facts = Facts(CLOUD, Settings().changed(momentum=momentum))
        assert facts.text_of("momentum", None, None) == str(momentum)


def test_the_run_on_show_speaks_for_its_twin_that_was_cut_short():
    short, whole = cut_short(Settings(1e-3)), Trace(CLOUD, Settings(1e-3)).record()
    rivals = [(Rival("paper", short, OWN), Frames(short).at(short.length))]
    picture = Picture(CLOUD, View.of(CLOUD), LIGHT, Frames(whole).at(whole.length), rivals)
    assert Legend(picture).entries[-1].text == f"paper  ✓ {whole.certified_at:,}"
    assert "cut short" in Legend(replace(picture, frame=None)).entries[-1].text


def test_a_race_that_ends_before_its_plot_begins_is_shown_whole():
    rivals = [Rival("paper", Trace(CLOUD, Settings(0.1)).record(), OWN)]
    assert [race_chart(rivals, "steps", 0.1, start=t).curves[0].x[0] for t in (9, 9000)] == [9, 1]
