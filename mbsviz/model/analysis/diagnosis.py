"""Why a run is slow or stuck, in plain words, from the run's own numbers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.scene import MAX_STEP_SCALE
from mbsviz.model.wording import number
from mbsviz.solver.limits import MAX_EPS
from mbsviz.solver.results import Status
from mbsviz.solver.settings import EXPERIMENTS

NO_EXPERIMENTS = dict.fromkeys(EXPERIMENTS)
TIMID = 10  # β over the curvature, from which on steps are called short
SWINGS = 4  # times that the radius turns upwards, from which on it is called oscillating
RECENT = 200_000  # steps looked at, so that a long run costs no more


@dataclass(frozen=True)
class Finding:
    key: str
    title: str
    text: str
    remedy: str
    changes: dict[str, Any]  # to the settings


def diagnose(trace: Trace) -> list[Finding]:
    """The findings, gravest first."""
    if trace.length == 0 or trace.problem.is_trivial:
        return []
    fatal = _diverging(trace) or _out_of_precision(trace) or _too_smooth(trace)
    findings = [fatal] if fatal else [_short_steps(trace), _oscillating(trace), _too_long(trace)]
    return [finding for finding in findings if finding]


def voided_guarantee(trace: Trace) -> str | None:
    """Which settings take the run outside the paper's theorem, if any do."""
    names = {"start": "start", "step_scale": "step size", "momentum": "momentum"}
    own = [names[key] for key in trace.run.experiments] + ["s"] * (trace.settings.s is not None)
    if not own or not (trace.run.method.has_budget or trace.run.experiments):
        return None
    return f"Setting your own {' and '.join(own)} voids the paper's guarantee."


def _diverging(trace: Trace) -> Finding | None:
    radii = trace.column("radius")
    if trace.status == Status.DIVERGED:
        ends = f"from {number(radii[0], 3)} to {number(radii[-1], 3)}"
        cause = f"The {trace.problem.terms.radius} went {ends}."
    elif trace.run.experiments and not trace.certified_at and trace.length > 2000:
        # Steps that are too long can also bounce about for ever without flying off.
        late = radii[trace.length // 2 :][-RECENT:]
        rises = float(np.mean(np.diff(late) > 0))
        if rises < 0.3 or late.mean() < (1 + 2 * trace.settings.eps) * radii.min():
            return None
        cause = f"The radius still grows on {rises:.0%} of the steps, and is not settling."
    else:
        return None
    text = f"{cause} The step is too long, or the momentum too large."
    return Finding(
        "diverging", "The run is diverging", text, "Undo the experiments", NO_EXPERIMENTS
    )


def _out_of_precision(trace: Trace) -> Finding | None:
    if trace.status != Status.PRECISION_LIMIT:
        return None
    problem = trace.problem
    reached = problem.error(float(trace.column("radius").min()), trace.column("lower")[-1])
    if (
        trace.settings.method != "newton"
        and problem.grain < trace.settings.eps * problem.extent / 16
    ):
        text = (
            f"Rounding in this method's own sums stopped the proven error at {number(reached, 2)}."
        )
        return Finding(
            "precision", "Precision is exhausted", text, "Use newton", {"method": "newton"}
        )
    eps = min(MAX_EPS, 10.0 ** math.ceil(math.log10(2 * min(reached, 1) + trace.settings.eps)))
    text = (
        f"Here float64 holds the centre to about {number(problem.grain * problem.scale, 1)}. "
        f"The proven error stopped at {number(reached, 2)}, "
        f"above ε = {number(trace.settings.eps)}."
    )
    return Finding("precision", "Precision is exhausted", text, f"Set ε to {eps:g}", {"eps": eps})


def _too_smooth(trace: Trace) -> Finding | None:
    if trace.settings.s is None or trace.certified_at:
        return None
    t, area = trace.length, trace.problem.area
    smoothing, optimisation = trace.number("smoothing", t), trace.number("optimisation", t)
    allowed = trace.problem.allowed_gap(
        trace.settings.eps, trace.number("bound", t), trace.number("value", t)
    )
    at_own_s = trace.number("s", t) == trace.run.task.own_s
    if not (at_own_s and smoothing > allowed and optimisation < 1e-3 * smoothing):
        return None
    text = (
        f"To prove ε the gap f − V must fall to {number(allowed * area, 3)}. Its smoothing part "
        f"alone is {number(smoothing * area, 3)}. More steps shrink only the other part, which is "
        f"down to {number(optimisation * area, 2)}."
    )
    return Finding("smoothing", "s is too small to prove ε", text, "Link s to ε", {"s": None})


def _short_steps(trace: Trace) -> Finding | None:
    if "step_scale" not in trace.run.method.experiments or (trace.certified_at or math.inf) < 30:
        return None
    t, problem = trace.length, trace.problem
    # Lemma 3, with V ≤ R² ≤ any f(x).
    s, least = problem.s_to_user(trace.number("s", t)), float(trace.column("value").min())
    most = problem.theory.workings(trace.settings.eps, s, least * problem.area, number)["curvature"]
    curvature, beta = most.value, problem.curvature_to_user(trace.number("beta", t))
    if beta < TIMID * curvature:
        return None
    factor = float(f"{0.5 * beta / curvature:.1g}")
    text = (
        f"The step is 1/β with β = {number(beta, 3)}, but the curvature of the smoothed maximum is "
        f"at most {most.formula} = {number(curvature, 3)}, with r the best {problem.terms.radius}: "
        f"{number(beta / curvature, 3)} times less."
    )
    changes = {"step_scale": min(MAX_STEP_SCALE, (trace.settings.step_scale or 1) * factor)}
    title = "Steps are far shorter than they could be"
    return Finding("short_steps", title, text, f"Take steps {factor:g} times as long", changes)


def _oscillating(trace: Trace) -> Finding | None:
    if "momentum" not in trace.run.method.experiments or not trace.number("momentum", 1) > 0:
        return None
    radii = trace.column("radius")[-RECENT:]
    grows = np.diff(radii) > 1e-12 * radii[1:]
    swings = int(np.count_nonzero(grows[1:] & ~grows[:-1]))
    if swings < SWINGS or grows.mean() < 0.15:
        return None
    text = (
        f"With momentum {number(trace.number('momentum', trace.length))} the centre overshoots: "
        f"the radius grows on {grows.mean():.0%} of the steps, in {swings:,} swings. The method "
        "adaptive drops the momentum whenever it leads uphill."
    )
    changes = {"method": "adaptive", "step_scale": None, "momentum": None}
    return Finding("oscillating", "Momentum is oscillating", text, "Use adaptive", changes)


def _too_long(trace: Trace) -> Finding | None:
    if trace.status != Status.STEP_LIMIT:
        return None
    text = f"After {trace.length:,} steps ε is still not proven. Newton's method needs a few dozen."
    return Finding(
        "step_limit", "The step limit is reached", text, "Use newton", {"method": "newton"}
    )
