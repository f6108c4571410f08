"""Traces, frames, playback, and what is worked out from a run."""

import math
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from plotting import Patient, by_key, plotted, source_of

import mbsviz
from driving import resolved
from exact import (
    least_reach,
    lopsided,
    reaches,
    rounded_pieces,
    smallest_ball,
    smooth_max,
    softmax,
    squares,
)
from mbsviz.model.analysis.diagnosis import Diagnoser
from mbsviz.model.analysis.inspector import constant_lines, step_lines
from mbsviz.model.analysis.landscape import landscape
from mbsviz.model.chart import Curve
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.convergence import QUANTITIES, _useful_range
from mbsviz.model.plots.sampling import sampled_moves
from mbsviz.model.run import race
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.playhead import Playhead, first_step, place_of, step_at
from mbsviz.model.run.trace import Trace, batches
from mbsviz.model.stored.resources import FIRST_SAMPLE, FOLDER, sample
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.view import View
from mbsviz.model.wording import voided_guarantee
from mbsviz.solver.methods import METHODS
from mbsviz.solver.minimax.problem import Slice
from mbsviz.solver.running.settings import Settings

POINTS = 100 * lopsided(0, 60, 3) + 5
COLUMNS = {"radii": np.linspace(1, 60, 60), "importance": np.linspace(9, 5, 60)}
PROBLEMS = pytest.mark.parametrize("columns", [(), ("radii",), ("importance",), tuple(COLUMNS)])


def idle(*_):
    pass


def traced(points=POINTS, eps=0.1, columns=(), **options):
    return Trace(
        Cloud.of(points, **{name: COLUMNS[name] for name in columns}),
        Settings(eps, stop_early=False).changed(**options),
    ).record()


def test_frames_hold_the_iterates_and_the_weights_at_y():
    frames, best = Frames(traced()), math.inf
    for step in mbsviz.iterate(POINTS, 0.1, stop_early=False):
        frame, best = frames.at(step.t), min(best, step.radius)
        assert np.array_equal(frame.center, step.center)
        assert (frame.radius, frame.best_score, frame.lower) == (
            step.radius,
            best,
            max(step.lower_bound, frames.trace.floor),
        )
        expected = softmax(POINTS, step.lookahead, step.s)
        assert frame.weights_of(np.arange(60)) == pytest.approx(expected, rel=1e-9, abs=1e-290)
        assert frame.rows.tolist() == np.flatnonzero(expected > 1e-12 * expected.max()).tolist()
    assert frames.at(100).step_parts.next_center == pytest.approx(frames.at(101).center, rel=1e-12)


def test_weights_are_numbered_by_row_when_points_are_switched_off():
    cloud = Cloud(
        np.array([[9.0, 9], [0, 0], [1, 0.1], [2, 0]]), np.array([False, True, True, True])
    )
    for method in "paper", "welzl":
        frame = Frames(Trace(cloud, Settings(0.01, method)).record()).at(10**6)
        assert frame.weights_of(np.arange(4)) == pytest.approx([0, 0.5, 0, 0.5], abs=0.05)


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].resumes])
def test_past_its_memory_a_trace_replays_the_same_steps(method):
    cloud, settings = Cloud(lopsided(2, 80, 15)), Settings(1e-7, method, max_steps=700)
    if method == "larsson":  # it would stop at its first step
        cloud = Cloud(np.random.default_rng(0).normal(size=(2000, 50)))
    whole, small = Trace(cloud, settings).record(), Trace(cloud, settings, memory=2000).record()
    assert small.stride > 1
    assert small.vector_bytes <= 2000
    a, b = Frames(whole), Frames(small)
    for t in [whole.length, *np.random.default_rng(0).integers(1, whole.length, 25)]:
        assert b.at(t).center == pytest.approx(a.at(t).center, rel=1e-12)
        assert b.at(t).best_center == pytest.approx(a.at(t).best_center, rel=1e-12)
        assert b.at(t).weights == pytest.approx(a.at(t).weights, rel=1e-8)
        assert b.at(t).path[0][-1] == t


@pytest.mark.parametrize("eps", [0.1, 1e-4])
def test_short_and_long_runs_both_play_for_eight_seconds_and_show_the_travel(eps):
    trace = traced(sample("comet").points, eps)
    head, frames, travelling = Playhead(playing=True), 0, 0
    while head.playing:
        head.advance(1 / 60, trace, trace.total)
        frames += 1
        travelling += (
            trace.number("score", head.step(trace.total)) > 1.05 * trace.column("score")[-1]
        )
    assert frames == pytest.approx(8 * 60, abs=2)
    assert 2 * 60 < travelling < 5 * 60
    assert len(Frames(trace).at(trace.length).path[0]) < 1200


@pytest.mark.parametrize("total", [1, 2, 503, 2_000_000])
def test_every_step_has_its_place(total):
    for step in {1, min(2, total), total // 2 + 1, total}:
        assert step_at(place_of(step, total), total) == step
    for step in 0, -3:  # as from a click left of a plot's first step
        assert step_at(place_of(step, total), total) == 1


def test_run_until_finds_the_first_step():
    trace, steps = traced(), list(mbsviz.iterate(POINTS, 0.1, stop_early=False))
    heaviest = [squares(POINTS, step.lookahead).argmax() for step in steps]
    grows = next(t for t in range(2, 999) if steps[t - 1].radius > steps[t - 2].radius)
    swaps = next(t for t in range(2, 999) if heaviest[t - 1] != heaviest[t - 2])
    assert first_step(trace, "grows", 1, trace.total) == grows
    assert first_step(trace, "grows", 1, grows - 1) is None
    assert first_step(trace, "heaviest", 1, trace.total) == swaps
    assert first_step(trace, "certified", 1, trace.total) == mbsviz.solve(POINTS, 0.1).steps


def test_an_infinite_value_has_no_say_in_the_range_of_the_convergence_chart():
    steps = np.arange(1.0, 4.0)
    overflowed = Curve("overflowed", steps, np.full(3, np.inf), 0)
    diverging = Curve("diverging", steps, np.array([4.0, 4.0, np.inf]), 1)
    assert _useful_range([overflowed, diverging], log=True, only_errors=False) == (2.0, 8.0)
    assert _useful_range([overflowed], log=True, only_errors=False) is None


def test_the_convergence_chart_is_true_and_under_its_bounds():
    trace = traced()
    curves = {c.name: c for c in plotted("convergence", trace, curves=tuple(QUANTITIES)).curves}
    steps = list(mbsviz.iterate(POINTS, 0.1, stop_early=False))
    errors = np.array([step.radius for step in steps]) / smallest_ball(POINTS)[1] - 1
    assert curves["true error, this step"].y == pytest.approx(errors, abs=1e-11)
    assert (errors <= curves["Lemma 4's bound"].y).all()
    assert not (curves["proven error, best so far"].y < np.minimum.accumulate(errors)).any()
    y, s = steps[-1].lookahead, steps[-1].s
    p = softmax(POINTS, y, s)
    f, pull = squares(POINTS, y), y - p @ POINTS
    assert curves["smoothing part"].y[-1] == pytest.approx(f.max() - p @ f)
    assert curves["optimisation part"].y[-1] == pytest.approx(pull @ pull)
    assert curves["|∇g|"].y[-1] == pytest.approx(2 * np.linalg.norm(pull))
    assert curves["effective points"].y[-1] == pytest.approx(np.prod(p**-p))
    weights = {c.row: c.y[-1] for c in plotted("weights", trace, selection=(7,)).curves}
    assert next(iter(weights)) == 7 and p.argmax() in weights
    assert list(weights.values()) == pytest.approx(p[list(weights)], abs=1e-11)


def test_lemma_4s_bound_is_its_formula():
    trace, (best, radius) = traced(), smallest_ball(POINTS)
    start, s, steps = POINTS.mean(axis=0), mbsviz.solve(POINTS, 0.1).s, np.array([1, 50, 400])
    delta = 2 * math.log(60) / s
    kappa = (s * 36 * (5 * squares(POINTS, start).max() + delta / 2) + 2) / 2
    head_start = (
        math.dist(start, best) ** 2 + smooth_max(POINTS, start, s) - smooth_max(POINTS, best, s)
    )
    gap = math.log(60) / s + head_start * np.exp(-(steps - 1) / kappa**0.5)
    bound = by_key(plotted("convergence", trace))["bound"].y[steps - 1]
    assert bound == pytest.approx(np.sqrt(1 + gap / radius**2) - 1)


@pytest.mark.parametrize(
    "options", [{}, {"s": 0.002}, {"method": "online", "eps": 1e-4}, {"step_scale": 5}]
)
@PROBLEMS
def test_the_inspectors_arithmetic_comes_out(options, columns):
    frame = Frames(traced(columns=columns, max_steps=3000, **options)).at(10**6)
    worked = [line for line in constant_lines(frame) + step_lines(frame) if line.numbers]
    assert len(worked) >= 6
    for line in worked:
        sum_ = re.sub(r"√([\d.e+]+)", r"√(\1)", line.numbers)
        for old, new in {
            "·": "*",
            "²": "**2",
            "−": "-",
            "6 √": "6*√",
            "2 log": "2*log",
            "√": "sqrt",
        }.items():
            sum_ = sum_.replace(old, new)
        assert eval(sum_, vars(math).copy()) == pytest.approx(float(line.value), rel=3e-5), line


def test_only_the_users_own_settings_void_the_guarantee():
    assert voided_guarantee(traced().run) is None
    assert "momentum" in voided_guarantee(traced(momentum=0.9).run)
    assert voided_guarantee(traced(method="newton", momentum=0.9).run) is None


@pytest.mark.parametrize("s", [None, 0.05, 3.0])
@pytest.mark.parametrize(("n", "d"), [(30, 2), (3000, 3), (50, 6)])
def test_contours_and_profiles_lie_on_the_function(n, d, s):
    points = lopsided(1, n, d)
    cloud, center = Cloud(points), points.mean(axis=0)
    camera = View.of(cloud).camera

    def height(x):
        return squares(points, x).max() if s is None else smooth_max(points, x, s)

    field = landscape(cloud, Projection(camera, 400, 300), center, s, idle)
    for level, lines in list(zip(field.levels, field.contours, strict=True))[2:]:
        places = center + (lines[0][::17] - camera.basis.to_space(center)) @ camera.basis.axes
        assert [height(x) for x in places] == pytest.approx([level] * len(places), rel=0.01)
    source = source_of(trace := traced(cloud.points, s=s or 3.0, max_steps=3))
    _, g, _ = PLOTS["profile"].compute(replace(source, view=View(camera)), Patient()).curves
    places = [source.frame.center + u * camera.rightwards for u in g.x]
    assert g.y == pytest.approx([smooth_max(cloud.points, x, trace.settings.s) for x in places])


def test_a_sweep_reports_what_solve_does_and_fits_the_slope():
    results = list(race.sweep(Cloud(POINTS.copy()), 1e-2, ["paper", "coreset"], idle))
    assert [r.eps for r in results[::2]] == [0.1, 0.0316, 0.01]
    for r in results:
        assert r.steps == mbsviz.solve(POINTS, r.eps, method=r.method).steps


def test_a_run_that_is_too_slow_is_cut_short_and_left_out_of_the_fit(monkeypatch):
    monkeypatch.setattr(race, "SECONDS", 0)
    results = list(race.sweep(Cloud(lopsided(0, 1000, 200)), 1e-3, ["gradient", "welzl"], idle))
    assert [(r.method, r.status) for r in results] == [("gradient", "cut_short")]
    assert race.fitted_slope(results) is None


def test_one_place_can_be_analysed():
    trace = traced(np.ones((3, 2)))
    assert Diagnoser(trace).findings() == []


@pytest.mark.parametrize("method", ["paper", "online", "adaptive", "gradient"])
def test_the_inspectors_lookahead_follows_from_the_last_two_centres(method):
    trace = traced(eps=1e-3, method=method, max_steps=700)
    frames = Frames(trace)
    for t in range(1, trace.length + 1):
        frame, before = frames.at(t), frames.at(max(1, t - 1))
        formula = next(line for line in step_lines(frame) if line.symbol[0] == "y").formula
        momentum = float(formula.split()[2]) if "+" in formula else 0
        expected = frame.center + momentum * (frame.center - before.center)
        assert frame.step_parts.lookahead == pytest.approx(expected, rel=1e-7)


def test_a_run_that_is_still_streaming_is_not_called_cut_short():
    trace = Trace(Cloud(POINTS.copy()), Settings(1e-9))
    trace.append(next(batches(trace.run, idle)))
    assert race.result_of("this run", trace).status == "running"


@pytest.mark.parametrize("method", ["paper", "adaptive"])
@pytest.mark.parametrize("columns", [("radii",), ("importance",), tuple(COLUMNS)])
def test_a_step_of_balls_or_sites_is_shown_in_the_users_units(columns, method):
    trace = traced(eps=0.01, columns=columns, method=method, max_steps=400)
    frame, after = (Frames(trace).at(trace.length - k) for k in (1, 0))
    given = {name: COLUMNS[name] for name in columns}
    w, y, s = given.get("importance", np.ones(60)), frame.step_parts.lookahead, frame.s

    def pieces(x):
        if "radii" in given:
            return rounded_pieces(POINTS, x, s, given["radii"], w)
        return reaches(POINTS, x, **given) ** 2

    def height(x):
        return np.logaddexp.reduce(s * pieces(x)) / s

    p = np.exp(s * (pieces(y) - height(y)))
    gradient = np.array([height(y + e) - height(y - e) for e in 1e-4 * np.eye(3)]) / 2e-4
    assert frame.weights_of(np.arange(60)) == pytest.approx(p, rel=1e-6, abs=1e-200)
    assert frame.reaches_of(np.arange(60)) == pytest.approx(reaches(POINTS, frame.center, **given))
    assert frame.step_parts.mean == pytest.approx(y - gradient / (2 * p @ w**2), rel=1e-6)
    assert y + (frame.pulled_to(np.arange(len(frame.rows))) - y).sum(axis=0) == pytest.approx(
        frame.step_parts.mean
    )
    lines = {line.symbol: line.value for line in constant_lines(frame) + step_lines(frame)}
    assert after.center == pytest.approx(y - gradient / float(lines["β"]), rel=1e-6)
    bound = p @ pieces(y) - gradient @ gradient / (4 * p @ w**2)
    assert float(lines["V"]) == pytest.approx(bound, abs=1e-6 * height(y))
    curves = {c.name: c.y for c in plotted("convergence", trace, curves=tuple(QUANTITIES)).curves}
    assert curves["|∇g|"][-2] == pytest.approx(np.linalg.norm(gradient), rel=1e-4)
    assert curves["true error, this step"][-2] == pytest.approx(
        frame.radius / least_reach(POINTS, **given) - 1
    )
    _, g, _ = plotted("profile", trace).curves
    way = View.of(trace.subject).camera.rightwards
    assert g.y == pytest.approx([height(after.center + u * way) for u in g.x])


@pytest.mark.parametrize("s", [None, 2.0])
def test_a_plane_through_many_weighted_balls(s):
    rng = np.random.default_rng(0)
    points, radii, w = rng.normal(size=(3000, 3)), rng.random(3000), rng.uniform(1, 2, 3000)
    u = np.linspace(-3, 3, 25)
    problem = Cloud.of(points, radii=radii, importance=w).problem()
    f, g, top = problem.sampler().maxima(
        Slice(np.full(3, 0.1), np.eye(2, 3), u, u), s or math.inf, idle
    )
    for i, j in rng.integers(25, size=(30, 2)):
        x = np.array([u[j], u[i], 0]) + 0.1
        assert f[i, j] == pytest.approx(reaches(points, x, radii, w).max() ** 2)
        assert top[i, j] == reaches(points, x, radii, w).argmax()
        if s:
            assert g[i, j] == pytest.approx(
                np.logaddexp.reduce(s * rounded_pieces(points, x, s, radii, w)) / s
            )


def test_the_first_sample_is_what_the_readers_make_of_its_file():
    read = resolved(FOLDER / "samples" / f"{FIRST_SAMPLE}.csv").cloud
    first = sample(FIRST_SAMPLE)
    assert np.array_equal(first.points, read.points)
    assert (first.kind, first.details.columns) == (read.kind, read.details.columns)


def test_the_window_opens_without_the_readers_or_the_typesetter():
    late = {"mbsviz.files.reading", "mbsviz.render.typeset", "pyqtgraph"}
    code = "import os, sys, mbsviz.cli; mbsviz.show(block=False).grab()"
    code += f"; print(sorted({late} & set(sys.modules)), flush=True); os._exit(0)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_race_curve_that_leaves_the_plot_keeps_its_values_and_says_where_it_ends():
    trace = traced(sample("comet").points, 0.1, method="coreset")
    chart = plotted("race", trace, race=())
    error = trace.error_at(trace.length)
    assert chart.curves[0].y[-1] == error < chart.y_range[0]
    assert float(chart.curves[0].tag.split("↓")[1]) == pytest.approx(error, rel=0.05)


def test_the_weights_of_a_long_zigzag_are_sampled_on_both_sides_throughout():
    trace = traced(sample("comet").points, 0.1, step_scale=5000, max_steps=9000)
    steps = {move.t for move in sampled_moves(trace)}
    assert trace.length == 9000 and all({t - 1, t + 1} & steps for t in steps)
