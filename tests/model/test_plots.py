"""The plots' numbers, against formulas and finite differences."""

import csv
import math
from dataclasses import fields, replace

import numpy as np
import pytest
from plotting import Patient, by_key, plotted, source_of

import mbsviz
from exact import lopsided, smallest_ball, smooth_max, squares
from mbsviz.cli import main
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.plots import OPTIONS, PLOTS, options_among
from mbsviz.model.run import race
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.scene import Scene, load_scene, save_scene
from mbsviz.model.view.view import View
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.running.settings import Settings

POINTS = lopsided(0, 40, 3)
OTHER_OPTIONS = {
    "curves": ("gap", "s"),
    "log_values": False,
    "log_steps": True,
    "hide_curves": ("ε",),
    "minus_f": True,
    "race": ("newton", "welzl", "paper momentum=0.5"),
    "cost": "evaluations",
    "true_error": True,
    "from_step": 2,
    "sweep_to": 1e-3,
    "sweep_points": "Gaussian",
    "variables": ("x", "t"),
    "map": ("momentum", "s"),
}


def traced(subject=None, eps=0.1, **changes):
    settings = Settings(eps, stop_early=False).changed(**changes)
    return Trace(subject or Cloud(POINTS.copy()), settings).record()


def hessian(function, y, h):
    """By central differences."""
    ways = h * np.eye(len(y))
    signs = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    rows = [[sum(k * function(y + i * a + j * b) for i, j, k in signs) for a in ways] for b in ways]
    return np.array(rows) / (4 * h * h)


def test_the_claims_are_the_lemmas_ratios():
    claims, best = by_key(plotted("claims", traced())), smallest_ball(POINTS)[0]
    steps = list(mbsviz.iterate(POINTS, 0.1, stop_early=False))
    s, start, price = steps[0].s, steps[0].center, math.log(40) / steps[0].s
    steepest = 6 * math.sqrt(5 * squares(POINTS, start).max() + price)
    beta = s * steepest**2 + 2

    def g(x):
        return smooth_max(POINTS, x, s)

    for step in steps[::37]:
        x, y, decay = step.center, step.lookahead, math.exp(-(step.t - 1) / math.sqrt(beta / 2))
        expected = {
            "lemma_1": (g(x) - squares(POINTS, x).max()) / price,
            "lemma_4": (g(x) - g(best))
            / (math.dist(start, best) ** 2 + g(start) - g(best))
            / decay,
            "lemma_5": np.linalg.eigvalsh(hessian(g, y, 1e-4))[-1] / beta,
            "lemma_7": 2 * math.sqrt(squares(POINTS, y).max()) / steepest,
        }
        shown = {name: claims[name].y[step.t - 1] for name in expected}
        assert shown == pytest.approx(expected, rel=1e-4, abs=1e-7)
    assert not any("broken" in curve.name for curve in claims.values())


def test_the_curvature_of_weighted_points_and_of_formulas():
    importance = np.linspace(1, 2, 40)
    formulas = FunctionSet(Formulas("x^2 + 3y^2 + x y; (x - 2)^2 + y^2"), np.array([3.0, 2]))
    for subject, pieces in (
        (Cloud.of(POINTS, importance=importance), lambda x: importance**2 * squares(POINTS, x)),
        (formulas, formulas.source.values),
    ):
        trace = traced(subject, max_steps=300)
        step, units = trace.run.iterate(move := trace.move(trace.length)), trace.problem.units
        curvature = hessian(
            lambda x, f=pieces, s=step.s: np.logaddexp.reduce(s * f(x)) / s, step.lookahead, 1e-4
        )
        ratio = np.linalg.eigvalsh(curvature)[-1] / units.curvature_to_user(move.details.beta)
        assert by_key(plotted("claims", trace))["lemma_5"].y[-1] == pytest.approx(ratio, rel=1e-3)


@pytest.mark.parametrize(
    "changes, broken",
    [
        ({"method": "online", "eps": 0.01}, set()),
        ({"method": "adaptive"}, set()),
        ({"momentum": 0.0}, {"lemma_4"}),
        ({"step_scale": 900}, {"lemma_4", "lemma_5"}),
        ({"momentum": 1.5}, {"lemma_4", "lemma_7"}),
    ],
)
def test_an_experiment_breaks_its_own_claim(changes, broken):
    curves = by_key(plotted("claims", traced(**changes)))
    assert {key for key, curve in curves.items() if "broken" in curve.name} == broken


def test_a_method_that_does_not_smooth_has_no_claims(tmp_path, qapp):
    with pytest.raises(mbsviz.InputError, match="need a method that smooths"):
        mbsviz.draw(POINTS, tmp_path / "a.png", method="welzl", plot="claims")


def test_the_profiles_gaps_take_a_good_share_of_its_height():
    for eps in 0.1, 1e-3:
        f, g, ceiling = plotted("profile", traced(eps=eps)).curves
        height = ceiling.y.max() - f.y.min()
        assert (ceiling.y - f.y).min() > height / 4 and (g.y - f.y).max() > height / 25


def test_the_sweep_fits_its_last_decade_and_goes_down_to_the_users_eps():
    def result(eps, steps):
        return race.Result("m", eps, round(steps), 0, 0, 0, 0, 0, "certified", None, None)

    easy = [result(0.1, 1), result(0.01, 1)]
    fit = race.fitted_tail(easy + [result(eps, 100 / eps**0.5) for eps in (1e-3, 3.16e-4, 1e-4)])
    assert fit.slope == pytest.approx(0.5, abs=1e-3) and fit.inverse_eps == pytest.approx(
        [1e3, 1e4]
    )
    chart = plotted("sweep", traced(eps=2e-5, method="newton"), race=("adaptive",))
    stretch, line, *_ = chart.curves
    assert line.x[-1] == pytest.approx(5e4) and stretch.x == pytest.approx([1e4, 5e4])
    slope = math.log(line.y[-1] / line.y[-2]) / math.log(5)
    assert line.name == f"adaptive, slope {slope:.2f}"


def test_zooming_into_a_long_run_measures_its_single_steps():
    source = source_of(trace := traced(eps=1e-3), steps=(5000.0, 5030.0))
    assert trace.length > 6000
    for name in "weights", "claims":
        assert set(range(5000, 5031)) <= set(PLOTS[name].compute(source, Patient()).curves[0].x)


def test_every_field_of_a_view_and_every_option_survives_saving(tmp_path):
    assert OTHER_OPTIONS.keys() == OPTIONS.keys()
    assert all(value != OPTIONS[name].default for name, value in OTHER_OPTIONS.items())
    cloud = Cloud(POINTS)
    usual = View.of(cloud)
    others = {
        "layers": frozenset({"step", "path"}),
        "linear": True,
        "smoothed": False,
        "plane_axis": 1,
        "plane_levels": (1.0, 2.0, 3.0),
        "colouring": 1,
        "tilt": (5.0, 6.0),
        "answer_only": True,
        "arrows": frozenset({"g"}),
    }
    assert {*others, "camera"} == {field.name for field in fields(View)}
    for name, value in others.items():  # one at a time, so that no two can be mixed up
        view = replace(usual, **{name: value})
        save_scene(path := tmp_path / "a.mbs", Scene(cloud, Settings(), view, plots=OTHER_OPTIONS))
        loaded = load_scene(path)
        assert [getattr(loaded.view, key) for key in others] == [getattr(view, k) for k in others]
        assert loaded.plots == OTHER_OPTIONS


@pytest.mark.parametrize(
    "given, words",
    [
        ({"curves": "eror"}, "choose from error"),
        ({"race": ["paper speed=2"]}, "in 'race'"),
        ({"race": 3}, "list of names"),
        ({"log_steps": 1}, "true or false"),
        ({"from_step": 0}, "whole number"),
        ({"cost": ["steps"]}, "choose from steps"),
    ],
)
def test_a_bad_option_is_refused(given, words):
    with pytest.raises(mbsviz.InputError, match=words):
        options_among(given)


def rendered(tmp_path, *flags):
    np.save(points := tmp_path / "a.npy", POINTS)
    assert main(["render", str(points), "-o", str(tmp_path / "a.csv"), *flags]) == 0
    return list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))


def test_a_plots_numbers_hold_every_step_and_follow_its_options(tmp_path, qapp, monkeypatch):
    run = mbsviz.record(POINTS, 0.01, stop_early=False)
    rows = rendered(tmp_path, "--plot", "convergence", "--eps", "0.01", "--curves", "error,gap")
    assert [float(row["error"]) for row in rows] == pytest.approx(run["error"], abs=2e-12)
    assert [float(row["smoothing"]) for row in rows] == pytest.approx(run["smoothing"])
    rows = rendered(tmp_path, "--plot", "claims", "--eps", "0.01")
    assert [int(row["step"]) for row in rows] == run["t"].tolist() and len(rows) > 1000
    assert list(rows[0])[:5] == ["step", "lemma_1", "lemma_4", "lemma_5", "lemma_7"]
    rows = rendered(tmp_path, "--plot", "race", "--race", "newton,welzl", "--hide-curves", "ε")
    assert list(rows[0]) == ["steps", "newton", "welzl", "paper"]
    monkeypatch.setattr("mbsviz.model.analysis.step_map.SECONDS", 0)
    rows = rendered(tmp_path, "--plot", "map", "--map", "momentum,step_scale")
    row = next(row for row in rows if row["outcome"] == "reached")
    values = {name: float(row[name]) for name in ("momentum", "step_scale")}
    assert len(rows) == 25 and mbsviz.solve(POINTS, 0.1, **values).steps == int(row["steps"])


def test_an_option_of_another_plot_is_refused(tmp_path, qapp):
    with pytest.raises(mbsviz.InputError, match="curves needs the plot convergence"):
        mbsviz.draw(POINTS, tmp_path / "a.png", plot="race", curves=["gap"])
    with pytest.raises(mbsviz.InputError, match="Say which plot"):
        mbsviz.draw(POINTS, tmp_path / "a.csv")


def test_a_record_has_the_steps_of_iterate_and_the_true_error():
    def steps(problem):
        for k in range(1, 4):
            yield np.full(3, 1.0 / k), {"k": k, **({"mood": "fine"} if k == 2 else {})}

    run, iterates = mbsviz.record(POINTS, 0.1), list(mbsviz.iterate(POINTS, 0.1))
    assert np.c_[run["x"], run["y"], run["z"]].tolist() == [i.center.tolist() for i in iterates]
    assert run["error"] == pytest.approx(run["radius"] / smallest_ball(POINTS)[1] - 1, abs=1e-11)
    assert run["t"].dtype.kind == "i" and {len(v) for v in run.values()} == {len(iterates)}
    own = mbsviz.record(POINTS, 1e-6, method=steps)
    assert own["k"].tolist() == [1, 2, 3] and own["mood"].tolist() == ["", "fine", ""]
    assert np.isnan(own["beta"]).all()


@pytest.mark.parametrize("subject", [Cloud(POINTS), FunctionSet(Formulas("x^4 + y^2; 1 - x"))])
def test_the_errors_of_all_steps_are_those_of_each(subject):
    trace = traced(subject, 1e-4, method="adaptive")
    each = [trace.error_at(t) for t in range(1, trace.length + 1)]
    assert trace.errors() == pytest.approx(each, nan_ok=True)
