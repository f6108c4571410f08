"""How runs on functions end: the status, the weights and the value belong to the x returned."""

import json
import warnings

import numpy as np
import pytest

import mbsviz
from mbsviz.cli import main
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.trace import Trace
from mbsviz.solver.functions.differences import noise_in
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.running.settings import Settings
from published import PROBLEMS

NAMED = {problem.name: problem for problem in PROBLEMS}
EVERY = pytest.mark.parametrize("method", ["sqp", "newton", "adaptive"])
CANCELLING = "x^2 - 2e8*x + 1e16 + y^2; (x - 1e8 - 2)^2 + y^2"


def minimized(*arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        best = mbsviz.minimize(*arguments, **keywords)
    return best, " ".join(str(warning.message) for warning in caught)


def cb2(x):
    return np.array([x[0] ** 2 + x[1] ** 4, np.square(2 - x).sum(), 2 * np.exp(x[1] - x[0])])


@EVERY
@pytest.mark.parametrize("as_code", [False, True])
@pytest.mark.parametrize(
    ("text", "start", "least"),
    [
        ("(x^2 - 1)^2", [0], 0),
        ("cos(x) + cos(y)", [0, 0], -2),
        ("x^4 + y^4 - 4x*y", [0, 0], -2),
        ("x*y; -2", [0, 0], -2),
        ("-x*y; -2", [0, 0], -2),
        ("x*y*z; -2", [0, 0, 0], -2),
        ("x^3; -2", [0.004], -2),
        ("(x - y)^2 + (x + y)^3; -2", [0, 0], -2),
        ("-x^2; x; -x - 5", [0], -2.5),
        ("x1^2 + x2^2 + x3^2 + x4^2 + x5^2 + x6^2 + x7^2 + x8^2 + 3x2*x7; -2", [0] * 8, -2),
        ("x; -x; x + y - 1e7; 1e7 - x - y", [5e6, 0], 0),
        ("(y - x^2)*(y - 2x^2); -1", [0, 0], -1),
        ("(x + y^2)*(x + 3y^2); -1", [0, 0], -1),
        ("10|x - y| + (x + y - 2)^2", [0, 0], 0),
    ],
)
def test_a_level_start_is_left(text, start, least, as_code, method):
    best, _ = minimized(Formulas(text).values if as_code else text, start, method=method)
    assert best.value == pytest.approx(least, abs=3e-6)
    assert best.status == "settled" or "|" in text


@pytest.mark.parametrize("seed", range(12))
def test_a_saddle_in_two_of_many_variables_is_left(seed):
    rng = np.random.default_rng(seed)
    (j, k), factor = rng.choice(30, 2, replace=False), rng.choice([-3, 3])
    best, _ = minimized(lambda x: [x @ x + factor * x[j] * x[k], -2], np.zeros(30))
    assert (best.status, best.value) == ("settled", -2)


@EVERY
@pytest.mark.parametrize("text", ["x^3", "-x^2", "x + y^2", "-log(1 + x^2)"])
def test_a_fall_without_end_is_said(text, method):
    best, said = minimized(text, method=method)
    assert best.status == "diverged" and "without bound" in said and "NaN" not in said


@pytest.mark.parametrize("as_code", [False, True])
@pytest.mark.parametrize(
    "text",
    ["x^2+y^2-1e-3z; x", "exp(x)-y; -x", "x^2-y; y-2x^2", "x^2-y; x", "(y-x^2)*(y-2x^2)"],
)
def test_a_fall_without_end_is_followed_round_a_bend(text, as_code):
    formulas = Formulas(text)
    best, said = minimized(formulas.values if as_code else text, formulas.start)
    assert best.status == "diverged" and "falls without bound" in said


@pytest.mark.parametrize("as_code", [False, True])
@pytest.mark.parametrize(
    ("text", "start"), [("exp(x)-y; -x", [39.458, 1.37e17]), ("x^2-y; x", [-3e17, 9.001e34])]
)
def test_a_wall_too_coarse_to_follow_is_no_minimum(text, start, as_code):
    best, _ = minimized(Formulas(text).values if as_code else text, start)
    assert best.status in ("precision_limit", "stopped", "diverged")


@pytest.mark.parametrize(
    ("text", "least"),
    [("x^2-y; x; -1e9", -1e9), ("x^2-y; x; y-1e20", -1e10), ("1e14(exp(x)-2); -x", -np.log(2))],
)
def test_a_far_end_of_a_bend_and_a_steep_wall_settle(text, least):
    best, _ = minimized(text)
    assert best.status == "settled" and best.value == pytest.approx(least, rel=2e-6)


@EVERY
@pytest.mark.parametrize(("text", "start"), [("1/x", [1]), ("(x/1e15 - 1)^4", [0])])
def test_a_far_answer_is_no_fall_without_end(text, start, method):
    best, said = minimized(text, start, method=method)
    assert (best.status, said) == ("settled", "") and best.value < 2e-6


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["sqp", "newton"])
@pytest.mark.parametrize("name", ["evd52", "rosen_suzuki", "bard", "shor", "chebyshev6", "game"])
def test_units_and_origin_do_not_change_the_verdict(name, method, seed):
    problem, rng = NAMED[name], np.random.default_rng(seed)
    d = len(problem.start)
    units = 10 ** rng.uniform(-8, 8, d if seed % 3 else 1)
    origin = units * rng.choice([-1, 1], d) * 10 ** rng.uniform(0, 5, d) * (seed % 2)
    best, _ = minimized(
        lambda z: problem.values((z - origin) / units),
        problem.start * units + origin,
        method=method,
    )
    assert best.status == "settled"
    assert best.value == pytest.approx(problem.optimum, rel=2e-6, abs=2e-6)


@pytest.mark.parametrize("seed", range(8))
def test_adaptive_may_be_slow_in_odd_units_but_does_not_settle_early(seed):
    units = 10 ** np.random.default_rng(seed).uniform(-8, 8, 2)
    best, _ = minimized(lambda z: cb2(z / units), 2 * units, 1e-3, method="adaptive", max_steps=300)
    assert best.status != "settled" or best.value == pytest.approx(1.9522245, rel=2e-3)


@EVERY
@pytest.mark.parametrize("steps", [9, 40, 4000])
def test_the_result_belongs_to_its_x_when_the_run_has_left_that_basin(method, steps):
    problem = NAMED["wf"]
    best, _ = minimized(problem.values, problem.start, 1e-2, method=method, max_steps=steps)
    values = problem.values(best.x)
    assert best.value == values.max() and (best.status == "settled" or steps < 4000)
    if best.status == "settled":
        assert best.value < 0.02 and best.weights @ values > best.value - 0.01
    elif method == "adaptive":
        assert best.weights.argmax() == values.argmax()


@pytest.mark.parametrize("name", ["maxquad", "oet5", "polak5"])
def test_newton_knows_when_it_has_the_answer(name):
    eps = 1e-6 / min(1, abs(NAMED[name].optimum))
    best, _ = minimized(NAMED[name].values, NAMED[name].start, eps, method="newton")
    assert best.status == "settled" and best.steps < 400
    assert best.value == pytest.approx(NAMED[name].optimum, rel=2e-6, abs=2e-6)


@pytest.mark.parametrize("method", ["sqp", "newton", "adaptive", "subgradient"])
def test_terms_that_cancel_are_never_certified(method):
    best, said = minimized(CANCELLING, method=method, max_steps=2000)
    assert best.status == "precision_limit" and "cancel" in said and best.lower_bound <= 1
    code, said = minimized(
        Formulas(CANCELLING).values, [0, 0], alpha=2, method=method, max_steps=300
    )
    assert code.status != "certified"
    sound, said = minimized("(x - 1e8)^2 + y^2; (x - 1e8 - 2)^2 + y^2", eps=1e-3, method=method)
    assert (sound.status, said) == ("certified", "") and sound.lower_bound <= 1 <= sound.value


def test_the_noise_of_terms_that_cancel_is_seen_wherever_it_is_looked_for():
    values = Formulas(CANCELLING).values
    places = np.random.default_rng(0).normal(size=(300, 2)) + np.array([1e8, 0])
    assert min(noise_in(values, x, values(x), 1.0)[0] for x in places) > 0.01


@EVERY
@pytest.mark.parametrize(
    ("values", "start", "alpha"),
    [
        (lambda x: (x[0] ** 2 - 1) ** 2 + 0.3 * x[0], [1.2], 2),
        (lambda x: np.sqrt(1 + x @ x), [0.1, 0.2], 0.5),
        (lambda x: np.square(np.diff(x)).sum() + 1e-5 * (x.sum() - 9) ** 2, np.zeros(8), 0.1),
    ],
)
def test_a_false_alpha_proves_nothing(values, start, alpha, method):
    best, said = minimized(values, start, alpha=alpha, method=method)
    assert (best.status, best.lower_bound) == ("settled", None) and "`alpha` is" in said


@pytest.mark.parametrize(("noise", "status"), [(1e-9, "settled"), (1e-4, "precision_limit")])
def test_noise_is_borne_below_eps_and_named_above_it(noise, status):
    rng = np.random.default_rng(0)
    best, said = minimized(lambda x: cb2(x) + noise * rng.normal(size=3), [2, 2])
    assert best.status == status and ("noise" in said) == (noise > 1e-6)
    assert cb2(best.x).max() == pytest.approx(1.9522245, abs=2e-6 + 30 * noise)


def test_values_of_few_digits_do_not_pass_for_level():
    assert minimized(lambda x: cb2(x).round(4), [2, 2])[0].status == "precision_limit"


@EVERY
def test_the_edge_of_the_domain_is_no_minimum(method):
    best, said = minimized("sqrt(x + y) + (x - 2y - 3)^2", [5, 5], method=method)
    assert best.status == "stopped" and "right beside" in said


@pytest.mark.parametrize("method", ["adaptive", "newton"])
def test_a_run_that_was_led_off_a_saddle_replays_the_same_steps(method):
    subject, settings = FunctionSet(Formulas("x*y; x^2 + y^2 - 9")), Settings(1e-3, method)
    whole, small = Trace(subject, settings).record(), Trace(subject, settings, memory=200).record()
    assert whole.run.task.leads and small.stride > 1
    for t in range(1, whole.length + 1):
        assert np.array_equal(small.move(t).x, whole.move(t).x)


def test_your_own_method_does_not_settle_on_a_slope():
    def steps(problem):
        yield from [np.array([-3.0])] * 5  # lower than the minimum that is nearest to the start

    best, _ = minimized("(x^2 - 1)^2 / (1 + x^4) + x", [1.5], method=steps)
    assert best.status == "stopped"


@pytest.mark.parametrize(
    ("method", "momentum"), [("paper", 1 - 2 / (50**0.5 + 1)), ("gradient", 0)]
)
@pytest.mark.parametrize("s", [None, 5.0])
def test_one_function_gets_the_textbooks_steps(method, momentum, s):
    x = y = np.array([-4.0, 1])
    for step in mbsviz.iterate(functions="x^2 + 50y^2", start=x, method=method, s=s):
        assert step.center == pytest.approx(x, abs=1e-12) and step.s is None
        ahead = y - np.array([2, 100]) * y / 100
        x, y = ahead, ahead + momentum * (ahead - x)
    assert step.status == "certified" and step.t < 500


def test_the_command_line_counts_calls_and_defaults_to_sqp(tmp_path, capsys):
    file, log = tmp_path / "mine.py", tmp_path / "calls"
    file.write_text(
        f"start = [3.0]\ndef values(x):\n    with open({str(log)!r}, 'a') as log:\n"
        "        log.write('.')\n    return [x[0] ** 4, (x[0] - 2) ** 2]\n"
    )
    assert main(["solve", "--functions", str(file), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["method"], result["evaluations"]) == ("sqp", len(log.read_text("utf-8")))
    assert result["value"] == pytest.approx(1, abs=2e-6)
    file.write_text(file.read_text("utf-8").replace("    return", "    print(x)\n    return"))
    assert main(["solve", "--functions", str(file), "--json", "--diagnose"]) == 0
    assert json.loads(capsys.readouterr().out)["evaluations"] == result["evaluations"]
    assert main(["solve", "--functions", "cb2", "--s", "1e7", "--eps", "0.1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["method"] == "adaptive"


@pytest.mark.parametrize("steepness", [4, 10, 20, 50])
def test_a_curved_corner_is_not_settled_on_short_of_its_end(steepness):
    """Nesterov's nonsmooth Rosenbrock function, which is 0 at (1, 1)."""
    for start in np.random.default_rng(steepness).normal(size=(3, 2)):
        best, said = minimized(f"{steepness}|y-x^2|+(1-x)^2", start=start, max_steps=3000)
        assert (best.status == "settled" and best.value < 3e-6) or (
            best.status in ("stopped", "precision_limit") and "has a corner" in said
        )


def test_a_method_that_is_led_too_often_says_so(monkeypatch):
    monkeypatch.setattr("mbsviz.solver.running.ending.MAX_LEADS", 0)
    best, said = minimized("x^2 - y^2 + y^4", start=[0, 0])
    assert best.status == "stopped" and "where f could still fall" in said
