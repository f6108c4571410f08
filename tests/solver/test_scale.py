"""A verdict on functions does not depend on their unit, and is not given where f can still fall."""

import itertools
import math

import numpy as np
import pytest

import mbsviz
from mbsviz.solver.functions.formulas import Formulas
from published import PROBLEMS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
EVERY = pytest.mark.parametrize("method", ["sqp", "newton", "adaptive"])
BOTH = pytest.mark.parametrize("as_code", [False, True])
REACHED = "settled", "certified"


def minimized(text, start, as_code, factor=1.0, **keywords):
    text = "; ".join(f"{factor!r} * ({part})" for part in text.split(";"))
    return mbsviz.minimize(Formulas(text).values if as_code else text, start, **keywords)


@EVERY
@BOTH
@pytest.mark.parametrize("seed", range(6))
def test_a_constant_factor_changes_neither_x_nor_the_verdict(seed, as_code, method):
    rng = np.random.default_rng(seed)
    sites, shift = rng.normal(size=(3, 2)).round(2), [1, -9, 0][seed % 3]
    power = 4 if seed % 2 else 2
    text = "; ".join(f"(x - ({a}))^2 + (y - ({b}))^{power} + ({shift})" for a, b in sites)
    start, keywords = 3 * rng.normal(size=2), {"method": method, "eps": 1e-4}
    plain = minimized(text, start, as_code, **keywords)
    assert plain.status in REACHED
    for factor in 1e-30, float(10 ** rng.uniform(-30, 30)), 1e30:
        scaled = minimized(text, start, as_code, factor, **keywords)
        assert scaled.status == plain.status and scaled.x == pytest.approx(plain.x, abs=1e-2)
        assert scaled.value / factor == pytest.approx(plain.value, rel=2e-4)


@EVERY
@BOTH
@pytest.mark.parametrize("factor", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize(
    ("text", "start", "least"),
    [
        ("(x-3)^2 + 1; (x-5)^2 + 1", [0], 2),
        ("x^2 + 50y^2", [-4, 1], 0),
        ("x; -x", [3], 0),
        ("x^4", [1], 0),
        ("cos(x) + 1", [3.14159], 0),
        ("x^2 + 0y", [1, 1], 0),
        ("x^4 - 1e-11", [1], -1e-11),
        ("x + 1e-9; 1e-9 - x", [1], 1e-9),
        ("x^2 + 1", [1e6], 1),
        ("exp(x); exp(-x)", [50], 1),
        ("exp(x) - 1; exp(-x) - 1", [50], 0),
        ("-exp(-(x-10)^2)", [0], -1),
        ("y^2 + 2 - exp(-(x-30)^2)", [0, 1], 1),
        ("(x-y)^2 + 2 - exp(-(x+y-20)^2)", [1, 0], 1),
    ],
)
def test_zeros_small_values_far_starts_and_tails(text, start, least, factor, as_code, method):
    best = minimized(text, start, as_code, factor, method=method)
    assert best.status in REACHED
    assert best.value / factor == pytest.approx(least, rel=2e-6, abs=0 if least else 2e-6)


@pytest.mark.parametrize(
    ("functions", "start"),
    [
        ("y^2 + 2 - exp(-(x-3000)^2)", [0, 1]),
        (lambda x: 2 - math.exp(-((x[0] - 3000) ** 2) - (x[1] - 500) ** 2), [0, 0]),
    ],
)
def test_a_tail_that_shows_no_way_is_stopped_on(functions, start):
    with pytest.warns(match="level round"):
        assert mbsviz.minimize(functions, start).status == "stopped"


@BOTH
@pytest.mark.parametrize(("factor", "angle"), [(1.1, 0), (1.1, 0.5), (1.02, 2)])
def test_peanos_saddle_is_left_however_it_lies(factor, angle, as_code):
    cos, sin = math.cos(angle), math.sin(angle)
    u, v = f"({cos}x + {sin}y)", f"({cos}y - {sin}x)"
    best = minimized(f"({v} - {u}^2)*({v} - {factor}{u}^2) + z^2; -0.01", [0, 0, 1], as_code)
    assert (best.status, best.value) == ("settled", pytest.approx(-0.01))


def fitted(target, degree, eps):
    t = np.linspace(0, 1, 200)
    powers, wanted = np.vander(t, degree + 1), target(t)
    return mbsviz.minimize(
        lambda c: np.r_[powers @ c - wanted, wanted - powers @ c], np.zeros(degree + 1), eps
    )


def test_an_ill_conditioned_fit_reaches_its_least_error():
    """The least is from a linear program in Chebyshev's basis."""
    best = fitted(lambda t: np.abs(t - 0.5), 14, 1e-3)
    assert best.value == pytest.approx(0.0091124, rel=2e-3)


def test_a_fit_beyond_float64_does_not_settle():
    assert fitted(np.sqrt, 22, 1e-3).status in ("stopped", "precision_limit")


def test_a_tiny_error_is_not_taken_for_0():
    """Lower powers miss t^8 by 2^−15 at the least, and the grid misses little of that."""
    best = fitted(lambda t: 1 + 1e-5 * t**8, 7, 1e-3)
    assert best.status == "settled"
    assert best.value == pytest.approx(1e-5 * 2.0**-15, rel=1e-2, abs=0)


@pytest.mark.parametrize("name", ["goffin", "maxl"])
def test_adaptive_settles_on_published_zeros(name):
    problem = next(problem for problem in PROBLEMS if problem.name == name)
    best = mbsviz.minimize(problem.values, problem.start, 1e-3, method="adaptive")
    assert best.status == "settled" and best.value < 0.02


@pytest.mark.parametrize("text", ["x^2", "x; -x", "x^4"])
def test_your_own_slow_method_reaches_a_zero(text):
    def steps(problem):
        for t in itertools.count(1):
            yield np.array([3 / t])

    assert mbsviz.minimize(text, [3], 0.1, method=steps, max_steps=3000).status in REACHED
