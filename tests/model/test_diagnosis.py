"""Faults are planted on many clouds and problems. The diagnosis must name them, and do no harm."""

import math

import numpy as np
import pytest
from plotting import plotted

import mbsviz
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.generators import generate
from mbsviz.model.run import race
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored import resources
from mbsviz.solver.running.settings import Settings

CLOUD = np.random.default_rng(0).normal(size=(200, 2)) * 50 + [1000, 300]
SHAPES = "Gaussian", "Uniform cube", "Clusters", "One outlier", "Obtuse triangle"
RUNS = 20
# Each gives the arguments, from the s that ε calls for.
FAULTS = {
    "diverging": lambda s, rng: {"momentum": rng.uniform(1.04, 1.5)},
    "steps_too_long": lambda s, rng: {"step_scale": rng.choice([600, 1000, 3000])},
    "steps_too_short": lambda s, rng: {"step_scale": rng.uniform(0.005, 0.05)},
    "s_too_large": lambda s, rng: {"s": s * rng.uniform(30, 100)},
    "s_too_small": lambda s, rng: {"s": s * 1e-3, "eps": 0.003},
    "oscillating": lambda s, rng: {"momentum": rng.choice([0.9999, 1.0])},
    "step_limit": lambda s, rng: {"max_steps": 5},
    "precision": lambda s, rng: {"eps": 1e-9, "method": "newton", "offset": 1e12},
}


def case(seed):
    rng = np.random.default_rng(seed)
    points = generate(SHAPES[seed % 5], int(rng.integers(20, 200)), int(rng.integers(2, 6)), seed)
    spread = rng.uniform(0.8, 1.2, len(points))
    kinds = {}, {"radii": 0.2 * spread}, {"importance": spread}, {"globe": True}
    problem = kinds[seed % 4]
    return (points[:, :2] if "globe" in problem else points), problem, rng


def cost(points, **arguments):
    ball = mbsviz.solve(points, **arguments)
    return ball.steps if ball.status in ("certified", "guaranteed") else math.inf


@pytest.mark.parametrize("kind", FAULTS)
def test_the_first_finding_names_the_planted_fault_and_no_remedy_does_harm(kind):
    named = []
    for seed in range(RUNS):
        points, problem, rng = case(seed)
        sound = {"eps": 0.03, "method": "paper", "max_steps": 20_000, **problem}
        faulty = sound | FAULTS[kind](mbsviz.solve(points, **sound | {"max_steps": 1}).s, rng)
        if offset := faulty.pop("offset", 0):
            points = points + offset
            faulty.pop("globe", None)
        findings = mbsviz.diagnose(points, **faulty)
        if kind == "precision" and cost(points, **faulty) < math.inf:
            continue  # float64 happens to hold this centre
        named.append(findings[0].kind if findings else None)
        for remedy in filter(None, (finding.remedy for finding in findings)):
            after = cost(points, **faulty | remedy)
            # Only a faulty run that ends sooner could be better, so it need go no further.
            before = cost(points, **faulty | {"max_steps": min(after, faulty["max_steps"])})
            assert after <= before and after < math.inf, (seed, remedy)
    assert named.count(kind) >= 0.95 * len(named) > 0.8 * RUNS, named


@pytest.mark.parametrize(
    ("fault", "kind", "said"),
    [
        ({"momentum": 1.05}, "diverging", "in place of 40."),
        ({"step_scale": 300}, "steps_too_long", "overshoot the creases"),
        ({"step_scale": 1000}, "steps_too_long", "overshoot the creases"),
        ({"s": 200}, "s_too_large", "68 steps in place of 75,833"),
    ],
)
def test_on_one_cloud_the_cause_comes_first_with_its_gain(fault, kind, said):
    first, *_ = mbsviz.diagnose(CLOUD, 0.1, **fault)
    assert first.kind == kind and said in first.text and first.remedy


def test_a_sound_run_is_blamed_for_no_more_than_the_papers_caution():
    assert mbsviz.diagnose(CLOUD, 1e-6, method="newton") == []
    assert [f.kind for f in mbsviz.diagnose(CLOUD, 0.1)][:1] == ["steps_too_short"]


def test_a_remedy_that_would_slow_online_is_not_offered_and_its_last_stage_took_steps():
    points = resources.sample("eight-dimensions").points
    for finding in mbsviz.diagnose(points, 0.01, method="online"):
        assert cost(points, **{"eps": 0.01, "method": "online"} | finding.remedy) < 194
    *_, before, last = mbsviz.iterate(points, 0.01, method="online", stop_early=False)
    assert last.s == before.s


@pytest.mark.parametrize(
    ("step", "kinds"),
    [(0.2, ["cycling", "steps_too_long"]), (1e-6, ["steps_too_short"]), (1.5, ["diverging"])],
)
def test_the_users_own_method_is_judged_by_its_path(step, kinds):
    def steps(problem):
        x = problem.start
        while True:
            yield x
            x = x - step * problem.gradients(x)[problem.values(x).argmax()]

    assert [f.kind for f in mbsviz.diagnose(CLOUD, 1e-3, method=steps, max_steps=400)] == kinds


def test_the_window_starts_from_lemma_6_and_stops_where_solve_does():
    trace = Trace(Cloud(CLOUD), Settings(1.0)).record()
    first = np.linalg.norm(CLOUD - CLOUD.mean(axis=0), axis=1).max()
    assert trace.floor == pytest.approx(first / 2) and Frames(trace).at(1).lower >= trace.floor
    sharp = Trace(Cloud(CLOUD), Settings(0.01)).record()
    assert Frames(sharp).at(1).error == pytest.approx(1)
    assert trace.certified_at == mbsviz.solve(CLOUD, 1.0).steps


def test_the_race_shows_when_each_was_right_and_when_it_knew():
    points = np.random.default_rng(0).normal(size=(1000, 3))
    rivals = race.race(Cloud(points), 1e-4, ["subgradient", "badoiu-clarkson"], lambda _: None)
    other, slow = (race.result_of(rival.name, rival.trace) for rival in rivals)
    assert (slow.within_eps, slow.steps, other.steps) == (579, 5208, 809)


def test_a_sweep_over_seeds_shows_their_spread():
    cloud = Cloud(CLOUD[:30])
    options = {"race": ("subgradient",), "sweep_to": 1e-2, "sweep_points": "Gaussian"}
    counts = [
        mbsviz.solve(generate("Gaussian", 30, 2, seed), 1e-2, method="subgradient").steps
        for seed in range(5)
    ]
    _, line, bars, *_ = plotted("sweep", Trace(cloud, Settings(0.1)).record(), **options).curves
    assert line.y[-1] == np.median(counts) and bars.y[-2:].tolist() == [min(counts), max(counts)]
