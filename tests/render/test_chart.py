import itertools
import math
import re
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from plotting import plotted
from PySide6.QtCore import QRectF

from exact import lopsided
from mbsviz.model.chart import Chart, Curve
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.plots import PLOTS
from mbsviz.model.run import race
from mbsviz.model.run.trace import Trace
from mbsviz.render.axes import Spans, drawn_points, x_ticks, y_ticks
from mbsviz.render.chart import draw_chart, draw_playhead, draw_plot
from mbsviz.render.pens.theme import LIGHT, THEMES
from mbsviz.render.pens.web_pen import Store, WebPen
from mbsviz.solver.methods import METHODS
from mbsviz.solver.running.settings import Settings
from recording import Recorder


@pytest.mark.parametrize(
    ("log", "x", "y"),
    [(False, [0, 20, 70], [0.6, 0.8, 0.1]), (True, [1, 10, 500], [7, 0.1, 0.003])],
)
def test_a_point_lies_at_the_ticks_that_name_it(qapp, log, x, y):
    chart = Chart(
        "a", "b", [Curve("", np.array(x), np.array(y), 0)], log, log, timeline=np.array(x)
    )
    pen = WebPen(Store(), LIGHT, 1.0, QRectF(0, 0, 700, 500))
    area = draw_chart(pen, chart)
    _, (left, top, *_), inner = pen.marks[-1]
    line = next(mark[1] for mark in inner if mark[0] == "line")
    point = np.cumsum(np.reshape(line, (-1, 2)), axis=0)[1] / 10 + [left, top]
    texts = {mark[1]: mark[2:5] for mark in pen.marks if mark[0] == "text"}
    (start, _, width), (_, baseline, _) = texts[str(x[1])], texts[str(y[1])]
    assert point == pytest.approx([start + width / 2, baseline - 4], abs=1)
    draw_playhead(pen, chart, area, 2)
    assert pen.marks[-1][1][0] / 10 == pytest.approx(point[0], abs=0.3)


def test_a_log_axis_has_three_true_labels_however_it_is_zoomed():
    rng, chart = np.random.default_rng(0), Chart("a", "b", [], True, True)
    for _ in range(500):
        low, pixels = rng.uniform(-14, 8), rng.uniform(40, 900)
        span = low, low + 10 ** rng.uniform(-5, 1.4)
        across = x_ticks(chart, span, pixels, lambda text: 6 * len(text))
        for ticks in across, y_ticks(chart, span, pixels, 1.0):
            assert len(ticks) >= 3
            for tick, label in ticks.items():
                text = re.sub(r"(?:(\d)·)?10([⁻⁰-⁹¹²³]+)", lambda m: f"{m[1] or 1}e{m[2]}", label)
                value = float(unicodedata.normalize("NFKC", text).replace("−", "-"))
                assert np.log10(value) == pytest.approx(tick, abs=1e-9) and low <= tick <= span[1]


def test_thinning_keeps_the_extremes_and_a_zoom_has_every_point():
    x, y = np.arange(1.0, 1e6 + 1), np.random.default_rng(0).random(10**6)
    steps, kept = drawn_points(Curve("", x, y, 0), (0, 6), True, 400)
    assert len(steps) == len(kept) <= 802
    assert (kept.min(), kept.max(), steps[-1]) == (y.min(), y.max(), 1e6)
    steps, kept = drawn_points(Curve("", x, y, 0), (500_000.5, 500_020.5), False, 400)
    assert steps.tolist() == x[499_999:500_021].tolist() and kept[0] == y[499_999]


@pytest.mark.parametrize("name", [name for name in PLOTS if name != "variables"])
def test_no_text_lies_over_another(qapp, monkeypatch, name):
    monkeypatch.setattr("mbsviz.model.analysis.step_map.SECONDS", 0)
    trace = Trace(Cloud(lopsided(0)), Settings(0.1, stop_early=False)).record()
    chart = plotted(name, trace, sweep_to=1e-3)
    for size, width, height in (1, 330, 300), (1, 900, 210), (1.3, 450, 350), (1.45, 400, 600):
        pen = Recorder(LIGHT, size, QRectF(0, 0, width, height))
        area = draw_plot(pen, chart)
        texts = [(QRectF(*m.xy[0], *(m.xy[1] - m.xy[0])), m.text) for m in pen.marks if m.text]
        for (a, first), (b, second) in itertools.combinations(texts, 2):
            assert not a.intersects(b), (first, second, width)
        if name in ("sweep", "budget", "rates"):
            across, up = (high - low for low, high in Spans.of(chart))
            assert area.width() / across == pytest.approx(area.height() / up)


@pytest.mark.parametrize("theme", THEMES.values(), ids=list(THEMES))
def test_every_method_has_a_colour_of_its_own(theme):
    looks = [*race.styles_of(METHODS).values(), *race.PINNED, race.OWN]
    colours = [theme.colour(look.colour).getRgb()[:3] for look in looks]
    assert min(itertools.starmap(math.dist, itertools.combinations(colours, 2))) > 30


def test_values_off_the_map_and_curves_out_of_view_are_not_marked_as_on_it(qapp, monkeypatch):
    monkeypatch.setattr("mbsviz.model.analysis.step_map.SECONDS", 0)
    trace = Trace(Cloud(lopsided(0)), Settings(0.1).changed(momentum=1.05)).record()
    draw_plot(pen := Recorder(LIGHT, 1, QRectF(0, 0, 600, 500)), plotted("map", trace))
    assert "now: 1 and 1.05, off the map" in pen.texts() and not pen.find("circle", fill="path")
    chart = replace(plotted("race", trace, race=("paper", "newton")), x_zoom=(60, 150))
    draw_plot(pen := Recorder(LIGHT, 1, QRectF(0, 0, 600, 500)), chart)
    assert {mark.ink for mark in pen.find("text", inset=True)} <= {0, "path"}
