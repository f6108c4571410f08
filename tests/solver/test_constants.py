"""The paper's constants, for pieces whose curvatures all differ, against values worked by hand."""

import math

import numpy as np
import pytest

import mbsviz
from exact import lopsided
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.problems import pose
from mbsviz.solver.problems.functions import Functions

# Along the diagonals the first Hessian has eigenvalues 4 and 12, and the second 2 and 20. The third
# has 6 and 30. So α, β, the highest bottom and the steepest piece are not all the same piece's.
TEXT = """(x + y − 1)² + 3(x − y)² + 2
5(x + y)² + (x − y − 2)² / 2 − 90
3(x − 1)² + 15(y + 1)² − 7"""
ALPHAS, BETAS, BOTTOMS = np.array([4, 2, 6]), np.array([12, 20, 30]), np.array([2, -90, -7])
START, FIRST = np.array([1.0, 0.0]), 8  # where the values are 5, −84.5 and 8
EPS = 0.01
DELTA = EPS * 2  # no f is under 2
S = 2 * math.log(3) / DELTA
CEILING = FIRST + 3 * (FIRST - 2) + DELTA
L = math.sqrt(2 * 20 * (CEILING + 90))
BETA = S * L**2 + 30


def test_each_quadratic_has_the_alpha_of_its_flattest_direction():
    assert Formulas(TEXT).alphas == pytest.approx(ALPHAS)
    assert Formulas("x² + 5y²; x² + y").alphas == pytest.approx([2, 0])
    assert Formulas("x² + 5y²; 9x² − y²").alphas is None


def test_the_workings_for_quadratics():
    theory = Functions(Formulas(TEXT), START).theory
    assert theory.linked_s(EPS, FIRST) == pytest.approx(S)
    workings = theory.workings(EPS, S, FIRST, "{:g}".format)
    curvature = S * max(2 * BETAS * (FIRST - BOTTOMS)) + 30
    assert {name: working.value for name, working in workings.items()} == pytest.approx(
        {
            "f₀": 2,
            "F": CEILING,
            "u": 2,
            "δ": DELTA,
            "L": L,
            "β": BETA,
            "α": 2,
            "curvature": curvature,
        }
    )
    assert workings["L"].numbers == "√(2·20·(26.02 − -90))"
    assert workings["β"].numbers.endswith("² + 30")


def test_the_budget_for_quadratics_is_theorem_1s():
    distance = math.sqrt(2 * (FIRST - 2) / 2)
    count = 1 + math.sqrt(BETA / 2) * math.log((2 * distance**2 + 2 * L * distance) / DELTA)
    assert Functions(Formulas(TEXT), START).theory.budget(EPS) == math.ceil(count)


def test_a_claimed_alpha_is_held_against_the_flattest_direction():
    def values(x):
        return [x[0] ** 2 + 50 * x[1] ** 2]

    # From a start on the steep axis, no step shows how flat the other is.
    assert mbsviz.minimize(values, [0, 1], alpha=1.9).status == "certified"
    with pytest.warns(UserWarning, match="(?i)alpha|α"):
        assert mbsviz.minimize(values, [0, 1], alpha=20).lower_bound is None


def test_sites_take_alpha_from_the_lightest_and_beta_from_the_heaviest():
    theory = pose(lopsided(0, 4), importance=[3, 0.5, 7, 2]).theory
    workings = theory.workings(0.1, 0.25, 10, str)
    steepest = 6 * 7 * math.sqrt(5 * 10 + math.log(4) / 0.25)
    assert [workings[name].value for name in ("α", "L", "β")] == pytest.approx(
        [2 * 0.5**2, steepest, 0.25 * steepest**2 + 2 * 7**2]
    )
