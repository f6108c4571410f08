"""A step's formulas with its own numbers put in, so that each line can be checked by hand."""

import math
from typing import NamedTuple

from mbsviz.model.run.frame import Frame
from mbsviz.model.wording import digits_for, number, place
from mbsviz.solver.arrays import Array
from mbsviz.solver.problems.sphere import CURVATURE, gap_of, gradient_bound

X, Y, NEXT = "x<sub>t</sub>", "y<sub>t</sub>", "x<sub>t+1</sub>"


class Line(NamedTuple):
    """`symbol` = `formula` = `numbers` = `value`, as rich text."""

    symbol: str
    formula: str
    numbers: str
    value: str


def _shown(frame: Frame, value: float | Array) -> str:
    digits = digits_for(frame.trace.settings.eps) + 1
    if isinstance(value, float):
        return number(value, digits)
    return place(value, frame.radius, digits)


def constant_lines(frame: Frame) -> list[Line]:
    trace, move, s = frame.trace, frame.move, frame.s
    if s is None:
        return []
    n, eps, own_s = trace.problem.n, trace.settings.eps, trace.settings.s is not None
    lines = [
        Line("s", "your own s" if s == trace.settings.s else "raised as needed", "", number(s))
    ]
    if "step_scale" in trace.run.method.experiments:  # it has the paper's constants
        delta, scale = gap_of(n, s), trace.run.task.step_scale
        start = trace.start_value * trace.problem.scale**2
        staged = trace.settings.method == "online"
        if own_s or staged:
            if staged and s != trace.settings.s:
                lines = [Line("s", "doubled at each stage", "", number(s))]
            lines.append(Line("δ", "2 log(n) / s", f"2 log({n}) / {number(s)}", number(delta)))
        else:
            numbers = f"(2·{eps:g} + {eps:g}²) · {number(start)} / 4"
            lines = [
                Line("δ", "(2ε + ε²) f(x₁) / 4", numbers, number(delta)),
                Line("s", "2 log(n) / δ", f"2 log({n}) / {number(delta)}", number(s)),
            ]
        if staged:  # x₁ is the stage's own start
            begun = trace.column("restart")[: frame.t].nonzero()[0][-1:].sum()
            start = (trace.column("radius")[begun] * trace.problem.scale) ** 2
        bound = gradient_bound(start, delta)
        numbers = f"6 √(5·{number(start)} + {number(delta)}/2)"
        lines.append(Line("L", "6 √(5 f(x₁) + δ/2)", numbers, number(bound)))
        wrap = "{}" if scale == 1 else f"({{}}) / {scale:g}"
        numbers = wrap.format(f"{number(s)} · {number(bound)}² + 2")
        lines.append(Line("β", wrap.format("s L² + 2"), numbers, number(move.beta)))
    elif not math.isnan(move.beta):
        lines.append(Line("β", "found by backtracking", "", number(move.beta)))
    if not math.isnan(move.beta):
        kappa = move.beta / CURVATURE
        lines.append(Line("κ", "β / 2", f"{number(move.beta)} / 2", number(kappa)))
        rule = "1 − 2 / (√κ + 1)", f"1 − 2 / (√{number(kappa)} + 1)"
        if trace.run.task.momentum is not None or move.momentum == 0:
            rule = "no momentum" if move.momentum == 0 else "your momentum", ""
        lines.append(Line("m", rule[0], rule[1], number(move.momentum, 8)))
    return lines


def _lookahead_rule(frame: Frame) -> str:
    """y_t comes from the momentum of the step before, which need not be this step's."""
    if frame.t == 1 or frame.move.restart:
        return X
    momentum = number(frame.trace.number("momentum", frame.t - 1), 8)
    return f"{X} + {momentum} ({X} − x<sub>t−1</sub>)"


def step_lines(frame: Frame) -> list[Line]:
    move, step, area = frame.move, frame.anatomy, frame.trace.problem.scale**2
    heaviest = int(frame.rows[frame.weights.argmax()])
    lines = [
        Line(X, "the centre", "", _shown(frame, frame.center)),
        Line(f"f({X})", f"max |{X} − b<sub>i</sub>|²", "", _shown(frame, frame.radius**2)),
    ]
    if step is not None:
        formula = "log(Σ exp(s f<sub>i</sub>)) / s"
        lines += [
            Line(Y, _lookahead_rule(frame), "", _shown(frame, step.lookahead)),
            Line(f"f({Y})", f"max |{Y} − b<sub>i</sub>|²", "", _shown(frame, step.value)),
            Line(f"g<sub>s</sub>({Y})", formula, "", _shown(frame, step.smooth_value)),
            Line("μ", "Σ p<sub>i</sub> b<sub>i</sub>", "", _shown(frame, step.mean)),
            Line(NEXT, f"{Y} − 2 ({Y} − μ) / β", "", _shown(frame, step.next_center)),
        ]
    lines += [
        Line("max p", f"the weight of point {heaviest + 1:,}", "", number(frame.weights.max())),
        Line("V", "Σ p<sub>i</sub> |b<sub>i</sub> − μ|²", "", _shown(frame, move.bound * area)),
    ]
    if frame.s is not None:
        parts = f"{number(move.smoothing * area)} + {number(move.optimisation * area)}"
        gap = number((move.smoothing + move.optimisation) * area)
        lines.append(Line(f"f({Y if step else X}) − V", "smoothing + optimisation", parts, gap))
    return lines
