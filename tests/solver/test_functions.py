"""Formulas against Python's own arithmetic, and `minimize` against published and exact answers."""

import math
import warnings

import numpy as np
import pytest

import mbsviz
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.functions.parser import FormulaError
from mbsviz.solver.problems.functions import Functions
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings

PUBLISHED = {"cb2": 1.9522245, "cb3": 2, "dem": -3, "ql": 7.2, "lq": -(2**0.5), "mifflin1": -1}
WRITTEN = {
    "x² + y⁴": "x**2 + y**4",
    "2exp(y−x)": "2 * exp(y - x)",
    "-x^2 + 2^-y": "-(x**2) + 2 ** -y",
    "2^x^y": "2 ** (x**y)",
    "x**3/2y": "x**3 / 2 * y",
    "(x+1)(y-1) + xy": "(x + 1) * (y - 1) + x * y",
    "sin²x + cos 2y": "sin(x) ** 2 + cos(2 * y)",
    "πx + e^y + 1e-1": "pi * x + exp(y) + 0.1",
    "|x - 3y| + √x": "abs(x - 3 * y) + sqrt(x)",
    "f(x, y) = ln(x) / tanh(y)": "log(x) / tanh(y)",
    "hypot(x, y) + max(x, y^2)": "hypot(x, y) + max(x, y * y)",
    "asin(x/2) acos(y/2) + atan(xy) + tan y": "asin(x/2) * acos(y/2) + atan(x*y) + tan(y)",
    "cbrt(x) + sinh(y) cosh(x) + log2(x) log10(y)": "x**(1/3) + sinh(y)*cosh(x) + log2(x)*log10(y)",
}


@pytest.mark.parametrize("text", WRITTEN)
def test_a_formula_and_its_derivatives(text):
    def f(at):
        return eval(WRITTEN[text], vars(math) | dict(zip("xy", at, strict=True)))

    source, at, steps = Formulas(text), np.array([0.7, 1.3]), 1e-4 * np.eye(2)
    slope = [(f(at + e) - f(at - e)) / 2e-4 for e in steps]
    curve = [
        [(f(at + e + h) - f(at + e - h) - f(at - e + h) + f(at - e - h)) / 4e-8 for e in steps]
        for h in steps
    ]
    assert source.values(at) == pytest.approx([f(at)], rel=1e-14)
    assert source.gradients(at)[0] == pytest.approx(slope, rel=1e-5)
    assert source.hessian(at, np.ones(1)) == pytest.approx(np.array(curve), rel=1e-4, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("x + foo", 4, "'foo' is not known"),
        ("x\n(y + 1", 2, "never closed"),
        ("x +", 3, "ends too soon"),
        ("x2 + y", 5, "not both"),
        ("2 3x", 2, "operator is missing"),
        ("__import__('os')", 0, "not known"),
        ("(" * 40 + "x" + ")" * 40, 30, "nested more than 30"),
        ("x+" * 600 + "x", 1000, "longer than 1,000"),
    ],
)
def test_a_mistake_is_placed_at_its_character(text, position, cause):
    with pytest.raises(FormulaError, match=cause) as caught:
        Formulas(text)
    assert caught.value.position == position


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("method", [None, "newton"])
def test_the_classics_reach_their_published_values(name, method):
    best = mbsviz.minimize(name, method=method)
    assert abs(best.value - PUBLISHED[name]) < 1.1e-6 * max(1, abs(PUBLISHED[name]))
    assert method is None or best.steps <= 100
    assert best.lower_bound is None or best.lower_bound <= PUBLISHED[name] + 1e-12
    if name.startswith("cb"):
        assert (best.status, best.lower_bound) == ("settled", None)


def test_quadratics_get_the_papers_method_and_a_proof():
    best = mbsviz.minimize("(x-1)^2 + 3y^2; 2(x+2)^2 + y^2", [3, 3], 1e-2, method="paper")
    least = (3 * 2**0.5 / (1 + 2**0.5)) ** 2
    assert best.status == "certified"
    assert best.lower_bound <= least <= best.value <= best.lower_bound + 1e-2 * best.value
    with pytest.raises(mbsviz.InputError, match="strongly convex quadratics"):
        mbsviz.minimize("cb2", method="paper")


@pytest.mark.parametrize("method", [None, "newton"])
@pytest.mark.parametrize("degree", [2, 4])
def test_a_chebyshev_fit_needs_no_constants(degree, method):
    """The least largest error of t^k by lower powers on [−1, 1] is 2^(1 − k)."""
    t = np.cos(np.linspace(0, np.pi, 10 * degree + 1))
    basis = np.vander(t, degree)

    def misses(c):
        return np.r_[basis @ c - t**degree, t**degree - basis @ c]

    best = mbsviz.minimize(misses, np.zeros(degree), alpha=0, method=method)
    assert best.status == "settled"
    assert best.value == pytest.approx(2.0 ** (1 - degree), abs=2e-6)


@pytest.mark.parametrize(
    ("text", "start", "said"),
    [
        ("cos(x) + 0.01x^2", [0.3], "negative curvature"),
        ("|x| + y^2", [1, 1], "has a corner"),
        ("x - log(x)", [9], "NaN or infinite"),
        ("x + y; x - y", [0, 0], "without bound"),
    ],
)
def test_what_a_run_meets_is_said(text, start, said):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        best = mbsviz.minimize(text, start, method="newton")
    assert any(said in str(warning.message) for warning in caught)
    assert best.status != "certified"


def bowls(x):
    return [(x[0] - 1) ** 2, (x[0] + 1) ** 2]


def test_given_gradients_and_alpha_are_checked():
    with pytest.warns(match="`gradients` does not match"):
        best = mbsviz.minimize(bowls, [3], gradients=lambda x: [[1 - x[0]], [x[0] + 1]])
    assert best.value == pytest.approx(1, abs=1e-5)
    with pytest.warns(match="`alpha` is 50"):
        assert mbsviz.minimize(bowls, [3], alpha=50).status == "settled"
    assert mbsviz.minimize(bowls, [3], alpha=2).status == "certified"


TOWNS, URGENCY = np.array([[0, 0], [3, 0], [2, 0.5]]), np.array([1.0, 4, 2])


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"gradient_bound": 1}, "gradient_bound"),
        ({"sign": -1}, "gradients"),
        ({"alpha": 7}, "alpha"),
        ({"beta": 3}, "beta"),
    ],
)
def test_minimax_names_the_broken_assumption(wrong, named):
    given = {"alpha": 2, "beta": 8, "gradient_bound": 32, "delta": 0.1, "sign": 1} | wrong
    sign = given.pop("sign")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        list(
            mbsviz.minimax(
                lambda x: URGENCY * ((x - TOWNS) ** 2).sum(axis=1),
                lambda x: sign * 2 * URGENCY[:, None] * (x - TOWNS),
                TOWNS.mean(axis=0),
                **given,
            )
        )
    assert f"`{named}`" in str(caught[0].message)


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("(x-5e6)^2+y^4", 0),
        ("1e7-x; x-1e7", 0),
        ("x^2-3e6x+y^4", -2.25e12),
        ("exp(x)-1e13x", 1e13 * (1 - math.log(1e13))),
    ],
)
def test_large_numbers_neither_settle_early_nor_seem_bottomless(text, least):
    with warnings.catch_warnings(action="ignore"):  # of overflow on the way
        best = mbsviz.minimize(text)
    assert best.status == "settled" and best.value == pytest.approx(least, rel=1e-5, abs=1e-5)


def test_the_papers_step_for_quadratics_is_safe_and_its_budget_is_enough():
    source = Formulas("(x-1)^2 + 3y^2; 2(x+2)^2 + y^2")
    run = Run(Functions(source, [3, 3]), Settings(0.1, stop_early=False))
    moves = list(run)
    steepest = max(np.square(source.gradients(move.y)).sum(axis=1).max() for move in moves)
    assert moves[0].details.s * steepest + 6 <= moves[0].details.beta and len(moves) == run.budget
    assert moves[-1].value <= (3 * 2**0.5 / (1 + 2**0.5)) ** 2 + 0.1


def test_formulas_may_come_as_a_list_which_never_names_a_file():
    assert mbsviz.minimize(["x^2", "(x-2)^2"]).value == pytest.approx(1, abs=2e-6)
    for wrong, cause in ([], "formula"), (["mine.py"], "character"), (["x", 1], "not list"):
        with pytest.raises(mbsviz.InputError, match=cause):
            mbsviz.minimize(wrong)
