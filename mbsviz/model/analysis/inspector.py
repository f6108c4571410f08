"""A step's formulas with its own numbers put in, so that each line can be checked by hand."""

import math
from typing import NamedTuple

import numpy as np

from mbsviz.model.analysis.landscape import shown_s
from mbsviz.model.run.frame import Frame
from mbsviz.model.wording import digits_for, number, place
from mbsviz.solver.arrays import Array
from mbsviz.solver.methods import nesterov
from mbsviz.solver.minimax.theory import Working

X, Y, NEXT = "x<sub>t</sub>", "y<sub>t</sub>", "x<sub>t+1</sub>"
Z = "z<sub>t</sub>"


class Line(NamedTuple):
    """`symbol` = `formula` = `numbers` = `value`, as rich text."""

    symbol: str
    formula: str
    numbers: str
    value: str


def _rich(formula: str, at: str = "") -> str:
    return formula.replace("{x}", at).replace("_i", "<sub>i</sub>")


def _line(working: Working) -> Line:
    return Line(working.symbol, _rich(working.formula), working.numbers, number(working.value))


def _shown(frame: Frame, value: float | Array) -> str:
    """A number, or a place in unit coordinates."""
    digits, problem = digits_for(frame.trace.settings.eps) + 1, frame.trace.problem
    if isinstance(value, float):
        return number(value, digits)
    return place(problem.units.lifted(value), problem.extent * problem.units.scale, digits)


def _papers_constants(frame: Frame, s: float) -> tuple[list[Line], Working]:
    """The Inspector's lines for the paper's constants down to β, and the working of α."""
    trace, problem = frame.trace, frame.trace.problem
    has_stages, scale = (
        not math.isnan(frame.move.details.count),
        trace.run.task.params.get("step_scale", 1),
    )
    # x₁ is the stage's own start.
    begun = int(trace.column("restart")[: frame.t].nonzero()[0][-1:].sum())
    start = trace.number("value", begun + 1) * problem.units.area
    workings = problem.theory.workings(trace.run.aim, s, start, number)
    linked, steepest, beta, alpha, _ = (
        workings.pop(key) for key in ("δ", "L", "β", "α", "curvature")
    )
    wrap = "{}" if scale == 1 else f"({{}}) / {scale:g}"
    numbers = wrap.format(beta.numbers or number(beta.value)) if beta.numbers or scale != 1 else ""
    beta = Working("β", wrap.format(beta.formula), numbers, beta.value / scale)
    if frame.s is None:
        return [_line(beta)], alpha
    delta, log = number(problem.theory.gap_of(s)), f"2 log({problem.n})"
    if trace.settings.s is not None or has_stages:
        rule = "your own s" if s == trace.settings.s else "doubled at each stage"
        lines = [
            Line("s", rule, "", number(s)),
            Line("δ", "2 log(n) / s", f"{log} / {number(s)}", delta),
        ]
    else:
        lines = [_line(linked), Line("s", "2 log(n) / δ", f"{log} / {delta}", number(s))]
    return [*map(_line, workings.values()), *lines, _line(steepest), _line(beta)], alpha


def _has_three_sequences(frame: Frame) -> bool:
    """Whether y comes from a third sequence z, with no κ and no momentum factor."""
    return frame.trace.run.method.moves is nesterov.moves


def constant_lines(frame: Frame) -> list[Line]:
    trace, move, s = frame.trace, frame.move, shown_s(frame)
    if frame.s is None and math.isnan(move.details.s):
        return []
    rule_for_s = "given to your method" if math.isnan(move.details.s) else "raised as needed"
    lines = [Line("s", "your own s" if s == trace.settings.s else rule_for_s, "", number(s))]
    if frame.s is None:  # one function needs no smoothing
        lines = []
    if math.isnan(move.details.beta):
        return lines
    if _has_three_sequences(frame):
        tau = Line("τ", "2 / (t + 1)", f"2 / ({frame.t} + 1)", number(nesterov.tau(frame.t), 8))
        return [*_papers_constants(frame, s)[0], tau]
    beta, mean_alpha = map(
        trace.problem.units.curvature_to_user, (move.details.beta, move.details.alpha)
    )
    if trace.run.method.has_papers_step:
        lines, alpha = _papers_constants(frame, s)
    elif trace.problem.may_settle:
        rule = "0 at a restart, and then rising" if move.details.momentum else "no momentum", ""
        return [
            *lines,
            Line("β", "found by backtracking", "", number(beta)),
            Line("m", *rule, number(move.details.momentum, 8)),
        ]
    else:
        lines.append(Line("β", "found by backtracking", "", number(beta)))
        alpha = Working("α", ("Σ p_i α_i" if number(mean_alpha) != "2" else ""), "", mean_alpha)
    lines += [_line(alpha)] if alpha.formula else []
    kappa, under = beta / alpha.value, number(alpha.value)
    lines.append(
        Line(
            "κ",
            f"β / {'α' if alpha.formula else under}",
            f"{number(beta)} / {under}",
            number(kappa),
        )
    )
    rule = "1 − 2 / (√κ + 1)", f"1 − 2 / (√{number(kappa)} + 1)"
    if "momentum" in trace.run.task.params or move.details.momentum == 0:
        rule = "no momentum" if move.details.momentum == 0 else "your momentum", ""
    return [*lines, Line("m", *rule, number(move.details.momentum, 8))]


def _lookahead_rule(frame: Frame) -> str:
    """y_t comes from the momentum of the step before, which need not be this step's."""
    if frame.t == 1 or frame.move.details.restart:
        return X
    if _has_three_sequences(frame):
        return f"τ {Z} + (1 − τ) {X}"
    momentum = number(frame.trace.number("momentum", frame.t - 1), 8)
    return f"{X} + {momentum} ({X} − x<sub>t−1</sub>)"


def _step_from_y(frame: Frame) -> list[Line]:
    step, terms = frame.step_parts, frame.trace.problem.terms
    assert step is not None
    _, mean, x_next = step.places
    if mean is None:
        slope = place(step.gradient, float(np.abs(step.gradient).max()))
        return [
            Line("∇g", _rich("Σ p_i ∇f_i({x})", Y), "", slope),
            Line(NEXT, f"{Y} − ∇g / β", "", _shown(frame, x_next)),
        ]
    rule = _rich(f"{{x}} − {terms.mean_alpha} ({{x}} − μ) / β", Y)
    return [
        Line("μ", _rich(terms.mean, Y), "", _shown(frame, mean)),
        Line(NEXT, rule, "", _shown(frame, x_next)),
    ]


def step_lines(frame: Frame) -> list[Line]:
    move, step, problem = frame.move, frame.step_parts, frame.trace.problem
    terms, area, at = problem.terms, problem.units.area, Y if step else X
    heaviest = int(frame.rows[frame.weights.argmax()])
    lines = [
        Line(X, terms.centre, "", _shown(frame, move.x)),
        Line(
            f"f({X})", _rich(f"max {terms.piece}", X), "", _shown(frame, (move.value or 0.0) * area)
        ),
    ]
    if step is not None and _has_three_sequences(frame):
        z = nesterov.third_sequence(move.x, step.places[0], frame.t)
        rule = "x₁ − Σ<sub>j&lt;t</sub> (j / 2) ∇g(y<sub>j</sub>) / β"
        lines.append(Line(Z, rule, "", _shown(frame, z)))
    if step is not None:
        lines += [
            Line(Y, _lookahead_rule(frame), "", _shown(frame, step.places[0])),
            Line(f"f({Y})", _rich(f"max {terms.piece}", Y), "", _shown(frame, step.value)),
        ]
    if terms.rounded:
        lines.append(
            Line(
                _rich("h_i"),
                _rich("f_i" if math.isnan(move.details.s) else terms.rounded, at),
                "",
                "",
            )
        )
    if step is not None and frame.s is None:
        lines += _step_from_y(frame)
    elif step is not None:
        formula = _rich(f"log(Σ exp(s {'h' if terms.rounded else 'f'}_i)) / s")
        lines += [
            Line(f"g<sub>s</sub>({Y})", formula, "", _shown(frame, step.smooth_value)),
            *_step_from_y(frame),
        ]
    if frame.has_weights:
        whose = f"the weight of {terms.item} {heaviest + 1:,}"
        lines.append(Line("max p", whose, "", number(frame.weights.max())))
    if math.isfinite(move.bound):
        lines.append(Line("V", _rich(terms.bound, at), "", _shown(frame, move.bound * area)))
    if not math.isnan(move.details.s):
        parts = (
            f"{number(move.details.smoothing * area)} + {number(move.details.optimisation * area)}"
        )
        gap = number((move.details.smoothing + move.details.optimisation) * area)
        is_exact = not problem.may_settle
        lines.append(
            Line(f"f({at}) − V" if is_exact else "gap", "smoothing + optimisation", parts, gap)
        )
    return lines
