"""The user's generator: what it is given, how it is measured, and how it fails."""

import itertools
import json

import numpy as np
import pytest

import mbsviz
from exact import least_reach, lopsided, reaches, smallest_ball, softmax, squares
from mbsviz.cli import main
from mbsviz.solver.own.template import TEMPLATE

POINTS = lopsided(0) * 50 + [1000, 300]
RADIUS = smallest_ball(POINTS)[1]
SPREAD = np.linspace(1, 2, len(POINTS))


def towards_the_worst(problem):
    x = problem.start
    for t in itertools.count(1):
        yield x
        x -= problem.gradients(x)[problem.values(x).argmax()] / (2 * t + 2)


@pytest.mark.parametrize("columns", [{}, {"radii": 9 * SPREAD}, {"importance": SPREAD}])
def test_it_is_given_the_problem_in_the_users_units(columns):
    def steps(problem):
        x = np.array([1010.0, 280])
        assert (problem.n, problem.d, problem.eps) == (*POINTS.shape, 0.25)
        assert np.array_equal(problem.points, POINTS)
        assert problem.values(x) == pytest.approx(reaches(POINTS, x, **columns) ** 2)
        slopes = [(problem.values(x + e) - problem.values(x - e)) / 2e-3 for e in 1e-3 * np.eye(2)]
        assert problem.gradients(x) == pytest.approx(np.array(slopes).T, abs=1e-4)
        yield x

    ball = mbsviz.solve(POINTS, 0.25, method=steps, **columns)
    assert ball.radius == pytest.approx(reaches(POINTS, [1010, 280], **columns).max())
    assert ball.lower_bound == pytest.approx(least_reach(POINTS, **columns), rel=1e-6)


def test_on_the_globe_and_on_functions():
    capitals = [[178.44, -18.14], [-171.77, -13.83], [-175.2, -21.14], [168.32, -17.73]]
    cap = mbsviz.solve(capitals, 1e-2, method=towards_the_worst, globe=True)
    assert cap.status == "certified" and 1085 < cap.radius < 1097
    best = mbsviz.minimize("x^4; (x-2)^2", [0.5], 1e-2, method=towards_the_worst)
    assert (best.status, best.lower_bound) == ("settled", None) and 1 <= best.value <= 1.011


def test_yielded_weights_prove_their_own_bound_and_no_more():
    ball = mbsviz.solve(POINTS, 1e-3, method=lambda p: [(p.start, np.ones(p.n))])
    assert ball.status == "stopped"
    assert ball.lower_bound**2 == pytest.approx(POINTS.var(axis=0).sum())


def test_it_cannot_change_the_points():
    def steps(problem):
        problem.points[:] = 0
        yield from towards_the_worst(problem)

    own = POINTS.copy()
    assert RADIUS <= mbsviz.solve(own, 0.01, method=steps).radius <= 1.01 * RADIUS
    assert np.array_equal(own, POINTS)


@pytest.mark.parametrize(
    ("third", "cause"),
    [
        (lambda x: x[:1], r"step 3: .* shape \(2,\)"),
        (lambda x: x * np.nan, "step 3: There is a NaN"),
        (lambda x: x * 1e200, "step 3: x has flown off"),
        (lambda x: (x, np.arange(40) - 1), "step 3: Weight 1 is -1"),
        (lambda x: (x, [1, 2]), r"step 3: .* shape \(40,\)"),
        (lambda x: {}["k"], r"test_own_methods.py, line \d+: KeyError: 'k' \(at step 3\)"),
    ],
)
def test_a_failure_names_its_step_and_the_steps_before_stay(third, cause):
    def steps(problem):
        yield from [problem.start] * 2
        yield third(problem.start)

    seen = []
    with pytest.raises(mbsviz.InputError, match=cause):
        seen.extend(mbsviz.iterate(POINTS, method=steps))
    assert [step.t for step in seen] == [1, 2]


def solved(capsys, *words, status=0):
    assert main(["solve", *map(str, words), "--json"]) == status
    out, err = capsys.readouterr()
    return json.loads(out), err


def test_a_file_a_failure_and_a_replay_on_the_command_line(tmp_path, capsys):
    points, mine, trace = tmp_path / "p.npy", tmp_path / "mine.py", tmp_path / "t.csv"
    np.save(points, POINTS)
    mine.write_text(TEMPLATE)
    own, _ = solved(capsys, points, "--method", mine, "--trace", trace, "--full-trace")
    assert own["status"] == "certified" and "lower_bound_from" not in own
    header, *rows = trace.read_text("utf-8").splitlines()
    assert (
        header
        == "t,radius,lower_bound,s,x,y,beta,momentum,smoothing,optimisation,restart,evaluations,"
        "error,x_x,x_y,weights_norm,weights_min,weights_max,local_t,worst"
    )
    assert f",0,{5 * len(POINTS)}," in rows[2]  # the values thrice, and the gradients twice
    again, _ = solved(capsys, points, "--replay", trace)
    assert again["lower_bound_from"] == "newton" and again["steps"] <= own["steps"]
    assert RADIUS <= again["radius"] <= 1.001 * RADIUS
    mine.write_text(TEMPLATE + "        1 / (4 - t)\n")
    failed, said = solved(capsys, points, "--method", mine, status=1)
    assert failed["steps"] == 4 and f"mine.py, line {TEMPLATE.count(chr(10)) + 1}: Zero" in said


@pytest.mark.parametrize(
    "text", ["0,0\n1,2\n3,1\n", "1 0 0\n2 1 2\n3 3 1\n", "y;f;x\n0;9;0\n2;8;1\n1;7;3\n"]
)
def test_a_replay_finds_its_columns(tmp_path, capsys, text):
    (tmp_path / "path.csv").write_text(text)
    np.save(tmp_path / "p.npy", [[1, 1], [5, 1]])
    result, _ = solved(capsys, tmp_path / "p.npy", "--replay", tmp_path / "path.csv")
    assert (result["center"], result["steps"]) == ([3, 1], 3)


def test_functions_on_the_command_line(tmp_path, capsys):
    result, _ = solved(capsys, "--functions", "-x;x^2", "--start", "-3")
    assert list(result)[:7] == ["x", "value", "lower_bound", "weights", "steps", "s", "status"]
    assert result["value"] == pytest.approx(0, abs=2e-6)
    (tmp_path / "f.py").write_text("start = [4]\ndef values(x): return [x[0]**2, (x[0] - 2)**2]")
    result, _ = solved(capsys, "--functions", tmp_path / "f.py")
    assert (result["status"], result["lower_bound"]) == ("settled", None)
    assert result["x"] == pytest.approx([1], abs=1e-5)


def test_a_replay_with_a_nan_is_refused(tmp_path, capsys):
    (tmp_path / "path.csv").write_text("0,0\n1,2\nnan,1\n3,1\n")
    np.save(tmp_path / "p.npy", [[1, 1], [5, 1]])
    assert main(["solve", str(tmp_path / "p.npy"), "--replay", str(tmp_path / "path.csv")]) == 1
    assert "line 3" in capsys.readouterr().err


def test_the_modules_beside_a_method_are_read_afresh(tmp_path):
    (tmp_path / "m.py").write_text("import beside\ndef steps(p): yield [beside.K, 0]")
    for k in 1, 200:
        (tmp_path / "beside.py").write_text(f"K = {k}")
        assert mbsviz.solve(POINTS, method=tmp_path / "m.py").center[0] == k


def test_a_full_trace_has_the_papers_numbers_in_the_users_units(tmp_path, capsys):
    np.save(tmp_path / "p.npy", POINTS)
    result, _ = solved(
        capsys, tmp_path / "p.npy", "--eps", 0.1, "--trace", tmp_path / "t.csv", "--full-trace"
    )
    first, s, x = (
        np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)[0],
        result["s"],
        POINTS.mean(axis=0),
    )
    f, p = squares(POINTS, x), softmax(POINTS, x, s)
    assert first["beta"] == pytest.approx(36 * (5 * s * f.max() + np.log(len(f))) + 2)
    assert first["smoothing"] == pytest.approx(f.max() - p @ f, abs=1e-9)
    assert first["optimisation"] == pytest.approx(np.square(x - p @ POINTS).sum())
