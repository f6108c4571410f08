"""`sqp` against published optima and SLSQP, and its parts against independent answers."""

import itertools
import statistics
from fractions import Fraction

import numpy as np
import pytest

import mbsviz
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.run.trace import Trace
from mbsviz.solver.functions.differences import Differences, central, hessian_of, noise_in
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.methods import sqp
from mbsviz.solver.methods.active_set import planned
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.problems.functions import Functions
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import Task
from published import PROBLEMS, by_slsqp, counted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def test_the_published_problems_take_about_half_of_slsqps_calls():
    ratios = []
    for problem in PROBLEMS:
        best = mbsviz.minimize(values := counted(problem.values), problem.start)
        assert best.value == pytest.approx(problem.optimum, rel=2e-6, abs=2e-6), problem.name
        assert (best.status, best.s, best.evaluations) == ("settled", None, values.calls)
        assert best.value == problem.values(best.x).max()
        ratios.append(values.calls / by_slsqp(problem)[1])
    assert statistics.geometric_mean(ratios) < 0.6


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_closes_the_gap_to_its_dual(seed):
    rng = np.random.default_rng(seed)
    d, n = rng.integers(1, 7), rng.choice([1, 3, 12, 700])
    values, slopes = rng.normal(size=n), rng.normal(size=(d, n))
    if seed % 2:  # ties, twins and flat supports
        values, slopes = np.rint(values), np.rint(slopes)
    axes = rng.normal(size=(d, d)) * 10.0 ** rng.integers(-2, 3)
    plan = planned(values, slopes, axes, Weights(np.arange(min(n, 9)), rng.random(min(n, 9))))
    p, top = plan.weights.dense(n), (values + plan.step @ slopes).max()
    dual = p @ values - np.square(axes.T @ slopes @ p).sum() / 2
    assert p.min() >= 0 and plan.step == pytest.approx(axes @ plan.z)
    assert top + plan.z @ plan.z / 2 == pytest.approx(dual, rel=1e-8, abs=1e-8)
    assert plan.gain == pytest.approx(values.max() - top, abs=1e-9)


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e6), (1e-4, -30)])
def test_differences_suit_each_variables_units(unit, origin):
    units = np.array([unit, 1.0])

    def values(x):
        u, v = (x - [origin, 0]) / units
        return np.array([np.exp(u) * np.sin(v + 1), np.cos(u + 1) + 3 * v])

    x, sin, cos = np.array([origin, 0.0]), np.sin(1), np.cos(1)
    true = np.array([[sin, cos], [-sin, 3]]) / units
    gradients, lengths = central(values, x, values(x), 1.0)
    assert gradients == pytest.approx(true, rel=1e-4, abs=0)
    assert Differences(values, 2, 1.0).gradients(x, values(x)) == pytest.approx(
        true, rel=1e-3, abs=0
    )
    hessian = hessian_of(lambda at: values(at)[0], x, lengths) * np.outer(units, units)
    assert hessian == pytest.approx(np.array([[sin, cos], [cos, -sin]]), rel=1e-2)
    assert noise_in(values, x, values(x), 1.0).max() < 1e-12


@pytest.mark.parametrize(
    "text", ["x*x - 2e8*x + 1e16", "(x - 1e8)*(x - 1e8)", "(x/3 - 33333333)/(x*7 - 7e8)"]
)
def test_a_formulas_rounding_is_bounded_and_not_by_far(text):
    source, shares = Formulas(text), []
    exact = text.replace("2e8", "2*10**8").replace("1e16", "10**16").replace("e8", "*10**8")
    for x in 1e8 + np.random.default_rng(0).uniform(1, 9, (30, 1)):
        error = abs(Fraction(source.values(x)[0]) - eval(exact, {"x": Fraction(x[0])}))
        shares.append(error / source.noise(x, 1.0)[0])
    assert max(shares) <= 1.001 and (max(shares) > 0.1 or source.noise(x, 1.0)[0] < 1e-13)


@pytest.mark.parametrize("method", ["sqp", "adaptive", "newton"])
@pytest.mark.parametrize("given", [(), ("alpha",), ("gradients",), ("alpha", "gradients")])
def test_every_call_is_counted(method, given):
    sites = np.array([[0.0, 0], [4, 0], [1, 3], [2, 1]])
    known = {"alpha": 2, "gradients": lambda x: 2 * (x - sites)}
    values = counted(lambda x: np.square(x - sites).sum(axis=1))
    best = mbsviz.minimize(values, [5, 7], method=method, **{name: known[name] for name in given})
    assert best.evaluations == values.calls
    assert best.status == ("certified" if "alpha" in given else "settled")
    assert best.value == pytest.approx(5, rel=1e-6)
    assert best.weights == pytest.approx([1 / 4, 5 / 12, 1 / 3, 0], abs=2e-3)


@pytest.mark.parametrize("method", ["sqp", "adaptive"])
@pytest.mark.parametrize("given", [{}, {"alpha": 2}, {"gradients": lambda x: 2 * (x - 1)}])
def test_checks_cost_a_few_gradients(method, given):
    best = mbsviz.minimize(lambda x: np.square(x - 1).sum(), np.zeros(100), method=method, **given)
    own = 100 * (1 if method == "sqp" else 6) * best.steps * ("gradients" not in given)
    assert best.value < 1e-6 and best.evaluations < own + 1100


def test_ten_thousand_pieces_take_no_more_calls_than_a_few():
    t = np.linspace(-1, 1, 5001)

    def misses(c):
        return np.r_[(error := np.polyval(c, t) - t**3), -error]

    best = mbsviz.minimize(misses, [0, 0, 0])
    assert best.value == pytest.approx(1 / 4, abs=1e-6) and best.evaluations < 40


def test_sqp_is_the_default_unless_a_method_or_an_s_is_given():
    assert mbsviz.minimize("cb2").steps == mbsviz.minimize("cb2", method="sqp").steps < 15
    for given in {"s": 30}, {"params": {"s": 30}}:
        assert mbsviz.minimize("cb2", **given).s == 30
    assert mbsviz.minimize("s = 2; (x - s)^4; x^2", params={"s": 3}).s is None


def test_a_trace_keeps_every_step_and_none_rises():
    subject = FunctionSet(Formulas("100(y - x^2)^2 + (1 - x)^2"), np.array([-1.2, 1]))
    trace = Trace(subject, Settings(1e-9, "sqp"), memory=200).record()
    assert trace.stride == 1 and trace.status == "settled" and 10 < trace.length < 40
    assert all(a >= b for a, b in itertools.pairwise(trace.column("score")))
    assert trace.move(trace.length).x == pytest.approx([1, 1], abs=1e-4)


def test_steps_across_a_direction_reach_the_lowest_place_on_that_line():
    problem = Functions(Formulas("x^2 + 4y^2"), [5, 0])
    moves = sqp.moves(Task(problem, problem.evaluator(), 1e-6), None, across=np.ones(2))
    *_, last = itertools.islice(moves, 6)
    assert last.x == pytest.approx([4, 1], abs=1e-4)
