"""Parameters of methods and of formulas, from Python and from the command line."""

import json
from functools import partial
from typing import Annotated

import numpy as np
import pytest

import mbsviz
from mbsviz.cli import main
from mbsviz.solver.functions.formulas import Formulas, unknown_names
from mbsviz.solver.own.method import method_of
from mbsviz.solver.own.signature import signature_of
from mbsviz.solver.running.parameters import Parameter

POINTS = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 2]])


def descent(problem, rate=0.01, beta=0.9, twice=False, count=3):
    x, velocity = problem.start, 0
    for _ in range(count):
        yield x
        slope = problem.gradients(x)[problem.values(x).argmax()]
        velocity = beta * velocity - rate * (1 + twice) * slope
        x = x + velocity


def by_hand(rate, beta, count):
    path, velocity = [POINTS.mean(axis=0)], 0
    while len(path) < count:
        x = path[-1]
        velocity = beta * velocity - rate * 2 * (x - max(POINTS, key=lambda b: sum((x - b) ** 2)))
        path.append(x + velocity)
    return np.array(path)


def path_of(**options):
    return np.array([step.center for step in mbsviz.iterate(POINTS, 1e-9, **options)])


def test_the_users_method_gets_its_defaults_and_what_is_given():
    assert path_of(method=descent) == pytest.approx(by_hand(0.01, 0.9, 3))
    given = {"rate": np.float32(0.125), "beta": 0.3, "twice": True, "count": 5.0}
    assert path_of(method=descent, params=given) == pytest.approx(by_hand(0.25, 0.3, 5))
    bound = partial(descent, beta=0.2)
    assert path_of(method=bound, params={"rate": 7}) == pytest.approx(by_hand(7, 0.2, 3))


@pytest.mark.parametrize("given", [{"momentum": 0.4}, {"step_scale": 7}])
def test_the_experiments_are_parameters_too(given):
    both = [mbsviz.solve(POINTS, 0.01, **way) for way in (given, {"params": given})]
    assert both[0].steps == both[1].steps != mbsviz.solve(POINTS, 0.01).steps
    assert both[1].budget is None


def test_a_keyword_reaches_the_users_parameter_of_that_name():
    def steps(problem, momentum=0.1):
        yield problem.start + momentum

    assert path_of(method=steps, momentum=3)[0] == pytest.approx(POINTS.mean(axis=0) + 3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": descent, "params": {"rat": 1}}, "'rat'.*rate, beta, twice, count"),
        ({"method": descent, "params": {"rate": "fast"}}, "rate must be a finite number"),
        ({"method": descent, "params": {"rate": np.nan}}, "rate must be a finite number"),
        ({"method": descent, "params": {"rate": True}}, "rate must be"),
        ({"method": descent, "params": {"twice": 2}}, "true or false"),
        ({"method": descent, "params": {"count": 2.5}}, "whole number"),
        ({"method": descent, "s": 2}, "takes no s"),
        ({"params": {"momentum": 3}}, "from 0 to 2"),
        ({"params": {"momentum": 0.5}, "momentum": 0.6}, "twice"),
        ({"params": [("momentum", 1)]}, "dict"),
        ({"method": "newton", "params": {"momentum": 0.5}}, "There are none"),
        ({"method": "newton", "momentum": 0.5}, "paper, online"),
    ],
)
def test_a_wrong_name_or_value_is_refused_with_the_names_or_the_range(options, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        mbsviz.solve(POINTS, **options)


def test_a_keyword_named_s_is_the_s_of_the_run():
    seen = []

    def own(problem, s=4.0):
        seen.append(s)
        yield problem.start

    def linked(problem, s):
        yield from own(problem, s)

    balls = [mbsviz.solve(POINTS, method=own, **how) for how in ({}, {"s": 0.3})]
    balls.append(mbsviz.solve(POINTS, 0.1, method=linked))
    assert seen == pytest.approx([4, 0.3, mbsviz.solve(POINTS, 0.1).s])
    assert [ball.s for ball in balls] == seen


def test_ranges_come_from_the_default_or_from_annotated():
    def steps(
        problem,
        rate=0.02,
        beta=0.5,
        shift=-3.0,
        memory=5,
        whole: float = 1,
        a: Annotated[float, (0, 2)] = 1,
        b: "Annotated[float, {'min': 1e-6, 'max': 10, 'label': 'Bee'}]" = 0.1,
        name="text",
        other=None,
    ):
        yield problem.start

    got = {p.name: (p.span, p.scale, p.kind) for p in signature_of(steps).parameters}
    assert got == {
        "rate": ((0.0002, 2), "log", float),
        "beta": ((0, 0.999), "near_one", float),
        "shift": ((-10, 10), "linear", float),
        "memory": ((1, 20), "linear", int),
        "whole": ((0.01, 100), "log", float),
        "a": ((0, 2), "linear", float),
        "b": ((1e-6, 10), "log", float),
    }
    assert mbsviz.solve(POINTS, method=steps, params={"rate": 50}).steps == 1
    with pytest.raises(mbsviz.InputError, match="a must be from 0 to 2"):
        mbsviz.solve(POINTS, method=steps, params={"a": 2.5})


@pytest.mark.parametrize(
    ("span", "scale", "middle"),
    [((-3, 7), "linear", 2), ((1e-3, 10), "log", 0.1), ((0, 0.9999), "near_one", 0.99)],
)
def test_a_slider_gives_round_values_in_order_and_finds_them_again(span, scale, middle):
    parameter, shares = Parameter("p", None, span, scale), np.linspace(0, 1, 101).tolist()
    values = [parameter.value_at(share) for share in shares]
    assert (values[0], values[50], values[-1]) == (span[0], middle, span[1])
    assert np.diff(values).min() > 0 and max(len(f"{v:.15g}") for v in values) < 9
    assert [parameter.share_of(value) for value in values] == pytest.approx(shares, abs=0.003)


def test_a_files_parameters_are_read_without_running_the_rest_of_it(tmp_path):
    (path := tmp_path / "mine.py").write_text(
        "from __future__ import annotations\nimport math\nfrom typing import Annotated\n"
        "HALF = 0.5\nRATE = math.sqrt(HALF) / 100\nwhile True: pass\n@missing\n"
        "def steps(problem: Unknown, rate: Annotated[float, (0, 1)] = RATE, *, on=True) -> Nor:\n"
        "    yield 1 / 0\n"
    )
    rate, on = method_of(path).method.parameters
    assert (rate.default, rate.limits, on.kind) == (0.5**0.5 / 100, (0, 1), bool)
    path.write_text("def steps(problem, rate=0.1:\n")
    with pytest.raises(mbsviz.InputError, match=r"mine\.py, line 1: SyntaxError"):
        mbsviz.solve(POINTS, method=path, params={"rate": 1})


@pytest.mark.parametrize(
    ("text", "params", "by_python"),
    [
        ("a = 2; ax^2 + y", {"a": 2}, lambda x, y: [2 * x * x + y]),
        ("x/k2 + k y # k = 9\nk = -1/4\nk2 = 2k", {"k": -0.25}, lambda x, y: [-2 * x - y / 4]),
        ("a=3; asin(x) + a sin(y)", {"a": 3}, lambda x, y: [np.arcsin(x) + 3 * np.sin(y)]),
        ("rate = 0.5; β = 3; x^β - rate*y", {"rate": 0.5, "β": 3}, lambda x, y: [x**3 - y / 2]),
        ("g = 9.8; g x y", {"g": 9.8}, lambda x, y: [9.8 * x * y]),
        ("f = log(x + y); g = 9.8", {}, lambda x, y: [np.log(x + y), 9.8]),
    ],
)
def test_named_numbers_in_formulas(text, params, by_python):
    formulas = Formulas(text)
    assert formulas.params == params
    assert formulas.values(np.array([0.3, 1.7])) == pytest.approx(by_python(0.3, 1.7))


def test_setting_a_named_number_rewrites_only_it():
    formulas = Formulas("b=1/3 # third\nx^2 + a b x;a = 2").with_params({"a": -1e-7, "b": 40})
    assert formulas.text == "b=40 # third\nx^2 + a b x;a = -1e-07"
    least = mbsviz.minimize("a = 2; (x - a)^2 + a", params={"a": 5}, method="newton")
    assert (least.x[0], least.value) == pytest.approx((5, 5), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "names"),
    [("kx^2 + b", ["k", "b"]), ("rate*x", ["rate"]), ("sqr(x)", []), ("c=1; cdx + (", ["d"])],
)
def test_unknown_names_are_found(text, names):
    assert unknown_names(text) == names


def test_a_name_that_the_method_and_the_formulas_share_is_not_guessed():
    with pytest.raises(mbsviz.InputError, match="both have a beta"):
        mbsviz.minimize("beta = 2; beta x^2", method=descent, params={"beta": 1})


def test_the_command_line_takes_them_and_reports_them(tmp_path, capsys):
    (path := tmp_path / "mine.py").write_text(
        "def steps(problem, at=1.0, back=False):\n    yield [-at if back else at]\n"
    )
    words = ["solve", "--functions", "a = 1; (x - a)^2", "--method", str(path), "--json"]
    main([*words, "--param", "at=2.5", "--param", "back=true", "--param", "a=−0.5"])
    result = json.loads(capsys.readouterr().out)
    assert (result["x"], result["value"]) == ([-2.5], 4)
    assert result["params"] == {"at": 2.5, "back": True, "a": -0.5}
    assert main([*words, "--param", "b=1"]) == 1
    assert "at, back, a" in capsys.readouterr().err
