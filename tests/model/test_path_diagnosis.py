"""Faults are planted in users' methods. The first finding must name them, and spare sound ones."""

import itertools
import re

import numpy as np
import pytest

import mbsviz
from mbsviz.cli import main
from mbsviz.model.data.generators import generate

SHAPES = "Gaussian", "Uniform cube", "Clusters", "One outlier", "Obtuse triangle"
FUNCTIONS = (
    "ql",
    "x^2 + 2y^2; (x-2)^2 + (y-1)^2; (x-1)^2 + (y+2)^2",
    "x^2 + y^2; (x-3)^2 + 2(y-1)^2",
)
CASES, STEPS = 15, 1200


def case(seed):
    if seed % 5 == 4:
        return {"functions": FUNCTIONS[seed // 5 % 3], "start": [0.7, 2.1]}
    rng = np.random.default_rng(seed)
    points = generate(SHAPES[seed // 2 % 5], int(rng.integers(20, 120)), 2 + seed % 3, seed)
    extra = {"importance": rng.uniform(0.9, 1.1, len(points))} if seed % 7 == 3 else {}
    return {"points": points * 10 ** rng.uniform(-1, 2) + rng.normal(size=points.shape[1]), **extra}


def slope(problem, x, skip=()):
    values = problem.values(x)
    values[list(skip)] = -np.inf
    return problem.gradients(x)[values.argmax()]


def smooth_slope(problem, x, s):
    values = problem.values(x)
    p = np.exp(s * (values - values.max()))
    return p @ problem.gradients(x) / p.sum()


def spread(problem):
    return np.ptp(problem.values(problem.start))


def descent(step):
    def steps(problem):
        x, rng = problem.start, np.random.default_rng(0)
        for t in itertools.count(1):
            yield x
            x = x - step(problem, x, t, rng)

    return steps


def ignoring(problem):
    """It never looks at the piece that holds the answer most."""
    x, count = problem.start, np.zeros(problem.n)
    for t in range(1, 200):
        count[problem.values(x).argmax()] += t
        x = x - slope(problem, x) / (t + 1)
    skip = [count.argmax()]
    yield from descent(lambda p, x, t, _: slope(p, x, skip) / (t + 1))(problem)


def holding(problem):
    free = np.arange(problem.d) > 0
    yield from descent(lambda p, x, t, _: free * slope(p, x) / (t + 1))(problem)


def jumping(problem):
    """It goes all the way to the bottom of the worst piece."""
    yield from descent(lambda p, x, t, _: slope(p, x) / 2.5)(problem)


def noise(problem, x, t, rng):
    size = 0.02 * np.sqrt(spread(problem))
    return slope(problem, x) / (t + 30) + size * rng.normal(size=problem.d)


FAULTS = {
    "wrong sign": ({"diverging"}, descent(lambda p, x, t, _: -0.01 * slope(p, x))),
    "huge step": ({"diverging"}, descent(lambda p, x, t, _: 1.3 * slope(p, x))),
    "constant step": ({"cycling", "steps_too_long"}, jumping),
    "small constant": (
        {"cycling", "steps_too_long"},
        descent(lambda p, x, t, _: 0.03 * slope(p, x)),
    ),
    "tiny step": ({"steps_too_short"}, descent(lambda p, x, t, _: 1e-7 * slope(p, x))),
    "1/t²": ({"steps_too_short"}, descent(lambda p, x, t, _: 0.004 * slope(p, x) / t**2)),
    "0.9^t": ({"steps_too_short"}, descent(lambda p, x, t, _: 0.001 * 0.9**t * slope(p, x))),
    "small s": (
        {"wrong_limit"},
        descent(lambda p, x, t, _: 0.02 * smooth_slope(p, x, 2 / spread(p))),
    ),
    "mean": ({"wrong_limit"}, descent(lambda p, x, t, _: 0.1 * p.gradients(x).mean(axis=0))),
    "ignores one": ({"wrong_limit"}, ignoring),
    "holds one": ({"wrong_limit"}, holding),
    "noise": ({"noisy"}, descent(noise)),
}


def fast_gradient(problem):
    x = y = problem.start
    s = 300 / spread(problem)
    for t in itertools.count(1):
        yield x
        ahead = y - smooth_slope(problem, y, s) / (s * np.square(problem.gradients(y)).sum(1).max())
        x, y = ahead, ahead + (t - 1) / (t + 2) * (ahead - x)


SOUND = {
    "1/t": descent(lambda p, x, t, _: slope(p, x) / (t + 1)),
    "1/√t": descent(lambda p, x, t, _: 0.1 * slope(p, x) / t**0.5),
    "fading noise": descent(lambda p, x, t, rng: slope(p, x) * (1 + 0.3 * rng.normal()) / (t + 1)),
    "accelerated": fast_gradient,
}


def findings(seed, method, eps=1e-4):
    return mbsviz.diagnose(eps=eps, method=method, max_steps=STEPS, **case(seed))


@pytest.mark.parametrize("fault", FAULTS)
def test_the_first_finding_names_the_fault(fault):
    kinds, method = FAULTS[fault]
    # A fault that happens to reach ε all the same has no finding.
    named = [found[0].kind for seed in range(CASES) if (found := findings(seed, method))]
    assert sum(kind in kinds for kind in named) >= 0.9 * len(named) > 0.5 * CASES, named


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_method_gets_no_finding_of_a_fault(name):
    eps = 1e-2 if name == "accelerated" else 1e-7  # the others are slow, and never get there
    said = {seed: [f.kind for f in findings(seed, SOUND[name], eps)] for seed in range(CASES)}
    assert {seed: kinds for seed, kinds in said.items() if set(kinds) - {"step_limit"}} == {}


TRIANGLE = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 2], [2, -1]])


def test_a_cycle_is_given_with_its_period():
    def steps(problem):
        yield from itertools.cycle([[0, 1], [1, 0], [-1, 0.5]])

    found = mbsviz.diagnose(TRIANGLE, method=steps)[0]
    assert found.kind == "cycling" and "period 3" in found.text


def test_what_is_worked_out_only_once_is_noticed():
    def stale_choice(problem):
        x, far = problem.start, problem.values(problem.start).argmax()
        while True:
            yield (x := x - 0.05 * problem.gradients(x)[far])

    def stale_gradient(problem):
        x = problem.start
        slope = problem.gradients(x)[problem.values(x).argmax()]
        for t in itertools.count(1):
            yield x
            x = x - slope / (2 * t + 2)

    found = mbsviz.diagnose(TRIANGLE, method=stale_choice, max_steps=1000)[0]
    assert found.kind == "wrong_limit" and "point 1 alone" in found.text
    found = mbsviz.diagnose(TRIANGLE, method=stale_gradient, max_steps=1000)[0]
    assert found.kind == "diverging" and "straight" in found.text


def test_a_method_that_ends_too_soon_gets_a_remedy_from_its_parameters():
    def steps(problem, rate=0.001):
        x = problem.start
        for t in range(1, 300):
            yield (x := x - rate / t**0.5 * problem.gradients(x)[problem.values(x).argmax()])

    remedy = mbsviz.diagnose(TRIANGLE, 0.02, method=steps)[0].remedy
    assert mbsviz.solve(TRIANGLE, 0.02, method=steps, **remedy).status == "certified"


def test_the_place_of_rest_is_named():
    def said(step):
        return mbsviz.diagnose(TRIANGLE, 1e-5, method=descent(step), max_steps=3000)[0].text

    smoothed = said(lambda p, x, t, _: 0.02 * smooth_slope(p, x, 0.07))
    assert float(re.search(r"s ≈ ([\d.]+\d)", smoothed)[1]) == pytest.approx(0.07, rel=0.05)
    assert "without point 3" in said(lambda p, x, t, _: slope(p, x, [2]) / (t + 1))
    assert "best place with x held at 0.6" in said(
        lambda p, x, t, _: [0, 1] * slope(p, x) / (t + 1)
    )


def test_the_methods_own_parameters_are_tried_as_remedies():
    def steps(problem, rate=1e-5, power=1.0):
        yield from descent(lambda p, x, t, _: 2000 * rate * slope(p, x) / (t + 1) ** power)(problem)

    arguments = {"eps": 1e-2, "method": steps, "max_steps": 2000, "params": {"power": 0}}
    arguments["params"] |= {"rate": 2e-4}
    found = mbsviz.diagnose(TRIANGLE, **arguments)[0]
    assert mbsviz.solve(TRIANGLE, **arguments).status == "step_limit"
    assert mbsviz.solve(TRIANGLE, **arguments | found.remedy).status == "certified"


def test_a_run_that_has_not_reached_eps_is_never_said_to_show_nothing_amiss(tmp_path, capsys):
    (path := tmp_path / "m.py").write_text(
        "def steps(problem):\n    yield [0, 1]\n    yield [1, 1]"
    )
    np.savetxt(tmp_path / "a.txt", TRIANGLE)
    assert main(["solve", str(tmp_path / "a.txt"), "--method", str(path), "--diagnose"]) == 3
    out = capsys.readouterr().out
    assert "amiss" not in out and "ends by itself" in out


def test_a_long_cycle_is_not_taken_for_the_short_one_in_it():
    def steps(problem):
        yield from itertools.cycle([[2, 2], [2, 1]] + [[0, 1], [1, 0]] * 49)

    said = [f.text for f in mbsviz.diagnose(TRIANGLE, method=steps, max_steps=1000)]
    assert any("period 100" in text for text in said) and "for ever" not in " ".join(said)


@pytest.mark.parametrize("rate", [0.3, 0.45])
def test_a_wrong_choice_of_piece_is_named_under_shrinking_steps(rate):
    def stale(problem):
        far = problem.values(problem.start).argmax()
        yield from descent(lambda p, x, t, _: rate * p.gradients(x)[far] / t)(problem)

    smallest = descent(lambda p, x, t, _: rate * p.gradients(x)[p.values(x).argmin()] / t)
    for method, words in (stale, "began as the largest"), (smallest, "as the smallest"):
        found = mbsviz.diagnose(TRIANGLE, method=method, max_steps=3000)[0]
        assert found.kind == "wrong_limit" and words in found.text, found


def test_a_printed_remedy_names_only_what_changes(tmp_path, capsys):
    (path := tmp_path / "m.py").write_text(
        "def steps(problem, rate=0.001, idle=1.0):\n    x = problem.start\n"
        "    for t in range(1, 300):\n"
        "        yield (x := x - rate / t**0.5 * problem.gradients(x)[problem.values(x).argmax()])"
    )
    np.savetxt(tmp_path / "a.txt", TRIANGLE)
    flags = "--method", str(path), "--eps", "0.02", "--param", "idle=2", "--diagnose"
    main(["solve", str(tmp_path / "a.txt"), *flags])
    assert re.search(r"Remedy: give --param rate=[\d.]+\.\n", capsys.readouterr().out)
