"""What is recorded inside the user's method, and what is measured from that."""

import math
import re
import textwrap

import numpy as np
import pytest

import mbsviz
from exact import lopsided
from mbsviz.model.analysis.diagnosis import diagnosis_of
from mbsviz.model.analysis.observations import first_difference, observe
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.trace import Trace
from mbsviz.solver.own.method import method_of
from mbsviz.solver.own.template import ADAM, HEAVY_BALL, TEMPLATE
from mbsviz.solver.running.settings import Settings

POINTS = lopsided(0, 40)
NESTEROV = """\
import numpy as np

def steps(problem, s=2.0):
    x = y = problem.start
    beta = 4 * s * problem.values(x).max() + 2
    q = np.sqrt(beta / 2)
    m = (q - 1) / (q + 1)
    for t in range(1, 4000):
        yield x
        f = problem.values(y)
        p = np.exp(s * (f - f.max()))
        g = p @ problem.gradients(y) / p.sum()
        new = y - g / beta
        y = new + m * (new - x)
        x = new
"""
ROOT = math.sqrt(4 * np.square(POINTS - POINTS.mean(axis=0)).sum(axis=1).max() + 1)
SOUND = (ROOT - 1) / (ROOT + 1)


@pytest.fixture
def written(tmp_path):
    def write(text, old="", new=""):
        assert old in text
        (path := tmp_path / "mine.py").write_text(textwrap.dedent(text.replace(old, new)))
        return method_of(path)

    return write


def traced(method, steps=300, eps=1e-9, **params):
    settings = Settings(eps, method, max_steps=steps).changed(params=params)
    return Trace(Cloud(POINTS.copy()), settings).record()


def said(method, eps=0.1):
    findings, seen = diagnosis_of(Cloud(POINTS.copy()), Settings(eps, method))
    return findings, [observation.text for observation in seen]


def test_locals_are_recorded_whole_or_in_summary():
    class State:
        def __init__(self):
            self.count = 0

    def inner(x, state):
        for k in range(3):
            state.count += 1
            x += 1  # in place, so a record that is no copy would change
            yield x, {"k": "a note"} if k == 2 else {}

    def steps(problem):
        values, pair, name, flag = problem.values(problem.start), [1, 2.5], "a", True  # noqa: F841
        yield from inner(np.zeros(2), State())

    first, _, last = (step.variables for step in mbsviz.iterate(POINTS, 1e-9, method=steps))
    values = np.square(POINTS - POINTS.mean(axis=0)).sum(axis=1)
    assert first.pop("values") == pytest.approx((np.linalg.norm(values), min(values), max(values)))
    whole = {name: np.array(value).tolist() for name, value in first.items()}
    assert whole == {"pair": [1, 2.5], "flag": 1, "x": [1, 1], "state.count": 1, "k": 0}
    assert "k" not in last and last["x"].tolist() == [3, 3]
    run = mbsviz.record(POINTS, 1e-9, method=steps)
    assert run["x_y"].tolist() == [1, 2, 3] and run["values_max"][0] == pytest.approx(max(values))


def test_the_locals_of_reports_caller_are_recorded():
    def steps(problem, report):
        def callback(x):
            inner = 7
            report(x + inner)

        for t in range(3):
            callback(problem.start * t)

    seen = [step.variables for step in mbsviz.iterate(POINTS, 1e-9, method=steps)]
    assert [(own["t"], own["inner"]) for own in seen] == [(0, 7), (1, 7), (2, 7)]
    assert mbsviz.record(POINTS, 1e-9, method=steps)["local_t"].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "old, new, momentum",
    [
        ("", "", SOUND),
        ("new + m *", "new - m *", -SOUND),
        ("y = new + m * (new - x)", "x = new; y = new + m * (new - x)", 0),
        ("(q - 1) / (q + 1)", "0.5", 0.5),
        ("(q - 1) / (q + 1)", "(q + 1) / (q - 1)", 1 / SOUND),
        ("        yield x\n", "", None),
    ],
)
def test_the_momentum_is_measured(written, old, new, momentum):
    text = NESTEROV
    if momentum is None:  # the gradient is taken before the yield
        text, momentum = text.replace("        new = y", "        yield  x\n        new = y"), SOUND
    found = observe(traced(written(text, old, new), 100)).momentum
    assert found.values == pytest.approx(np.full(len(found.values), momentum), abs=1e-5)


def test_heavy_ball_is_fitted_and_other_methods_are_given_no_momentum(written):
    assert observe(traced(written(HEAVY_BALL), beta=0.8)).momentum.usual == pytest.approx(0.8)
    for text in ADAM, TEMPLATE:
        assert observe(traced(written(text))).momentum.usual == 0


def test_a_sound_method_has_no_finding_and_a_wrong_sign_is_stated(written):
    findings, seen = said(written(NESTEROV))
    wanted = f"At your s, 2, this problem's curvature calls for about {SOUND:.3g}."
    assert (findings, seen[0]) == ([], f"Your momentum is {SOUND:.3g}. {wanted}")
    findings, _ = said(written(NESTEROV, "new + m *", "new - m *"))
    assert findings[0].kind == "momentum" and f"is −{SOUND:.3g}. {wanted}" in findings[0].text


def test_names_that_are_always_equal_and_a_stalled_number_are_mentioned(written):
    method = written(
        NESTEROV, "y = new + m * (new - x)", "y = new; q = (1 + (1 + 4 * q) ** 0.5) / 2"
    )
    text = " ".join(said(method)[1])
    assert "x (lines 4, 15) and y (lines 4, 14) and new (line 13) are equal" in text
    assert "q (lines 6, 14) has been 2 since step 12." in text


def test_a_run_that_crosses_the_answer_and_leaves_says_so(written):
    method = written(NESTEROV, "(q - 1) / (q + 1)", "(q + 1) / (q - 1)")
    assert mbsviz.solve(POINTS, 0.1, method=method).status == "certified"
    *_, last = mbsviz.iterate(POINTS, 0.1, method=method, stop_early=False)
    found = mbsviz.diagnose(POINTS, 0.1, method=method)[0]
    assert last.status == "diverged" and found.kind == "diverging"
    assert "It was certified at step" in found.text and f"is {1 / SOUND:.3f}" in found.text
    *_, last = mbsviz.iterate(POINTS, 0.1, method=written(NESTEROV), stop_early=False)
    assert last.status == "certified" and last.t > 3000


@pytest.mark.parametrize(
    "old, new, words",
    [
        (
            "f - f.max()",
            "f - f.max() + 400 * (t > 6)",
            r"line 11: an overflow at step 8, and p became infinite",
        ),
        ("f - f.max()", "-1000 - f", "line 12: a NaN at step 2, and g became NaN"),
        (
            "x = new",
            "x = new; m = 0.9; q = float(q) * 1e90",
            r"line 15: an overflow at step 5, and q",
        ),
        (
            "    x = y =",
            "    z = np.sqrt(-np.ones(2))\n    yield z\n    x = y =",
            "line 4: a NaN at step 1",
        ),
    ],
)
def test_the_line_that_makes_the_first_nan_is_named(written, old, new, words):
    method = written(NESTEROV, old, new)
    (found,) = mbsviz.diagnose(POINTS, 1e-9, method=method)
    assert found.kind == "not_finite" and re.match(rf"mine\.py, {words}", found.text), found


def test_a_failure_names_its_cause_and_a_meant_infinity_is_no_fault(written):
    with pytest.raises(mbsviz.InputError, match=r"^mine\.py, line 12: a NaN at step 2, and g"):
        mbsviz.solve(POINTS, method=written(NESTEROV, "f - f.max()", "-1000 - f"))
    raising = written(NESTEROV, "new = y - g / beta", "new = y - 1e-6 * g; [0] * (50 // (50 - t))")
    (found,) = mbsviz.diagnose(POINTS, method=raising)
    assert found.kind == "failed" and "line 13: ZeroDivisionError" in found.text
    assert said(written(NESTEROV, "    q = np", "    best = np.inf\n    q = np"))[0] == []


def test_two_runs_are_compared_by_their_variables(written):
    before = traced(written(NESTEROV))
    after = traced(written(NESTEROV, "g / beta", "g / beta\n        m *= 1 - (t == 17)"))
    text = "This run first differs from it at step 18, in y, m. Their paths part at step 19."
    assert first_difference(after, before, "it") == (text, 18)
    assert first_difference(before, traced(written(NESTEROV)), "it").step is None


SLIP = """import numpy as np
def steps(problem, width=0.5):
    x = problem.start.copy()
    before, rate = x.copy(), width / (4 * problem.values(x).max())
    while True:
        y = x + 0.9 * (x - before)
        s = float(np.linalg.norm(y))
        weights = np.exp((problem.values(y) - problem.values(y).max()) / width)
        slope = weights @ problem.gradients(y) / weights.sum()
        before = x
        x = y - rate * slope
        yield x
"""


@pytest.mark.parametrize(
    ("old", "new", "sentence"),
    [
        ("s = f", "s = f", "Your momentum is 0.9. At your s, 2,"),
        ("x = y - rate", "x = x - rate", "each step starts from x and not from there"),
        ("0.9 * (x - before)", "0", "Your momentum is 0: every move goes straight along"),
        ("before = x\n", "pass\n", "before (line 4) is never updated"),
        ("norm(y)", "norm([3, 4])", "s (line 7) is assigned in the loop, but is always 5."),
    ],
)
def test_a_slip_in_the_step_is_measured(written, old, new, sentence):
    assert sentence in " ".join(said(written(SLIP, old, new))[1])
