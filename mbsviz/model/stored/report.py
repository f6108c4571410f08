"""A run that has ended, as JSON or as text."""

import json
import textwrap
from dataclasses import asdict

from mbsviz.model import wording
from mbsviz.model.analysis.diagnosis import TITLES, Finding
from mbsviz.model.analysis.support import held_by, support_for
from mbsviz.model.data.cloud import Cloud
from mbsviz.solver.driver import Run
from mbsviz.solver.results import Ball

MOST_LISTED = 2000  # support points; it is more than any dimension needs


def result_text(cloud: Cloud, run: Run, findings: list[Finding] | None = None) -> str:
    ball, terms = run.ball(), cloud.kind.terms
    rows = {
        "centre" if cloud.has_points else "x": wording.exactly(ball.center, " "),
        terms.radius: f"{ball.radius!r} {terms.unit}".strip(),
    }
    if cloud.has_points or ball.status == "certified" or not run.problem.may_settle:
        whose = " (newton's)" * run.referee.has_borrowed
        rows["lower bound"] = f"{ball.lower_bound!r} {terms.unit}".strip() + whose
        error = run.problem.error(ball.radius, ball.lower_bound)
        rows["proven error"] = f"{error:.3g} (eps {run.eps:g})"
    rows["steps"] = f"{ball.steps:,}" + (f" of a budget of {ball.budget:,}" if ball.budget else "")
    rows["method"] = run.settings.method + (f", s {ball.s:.6g}" if ball.s else "")
    rows["status"] = ball.status.value
    if cloud.has_points:
        rows["held by"] = held_by(cloud, support_for(cloud, run, ball))
    lines = [f"{name:<14}{value}" for name, value in rows.items()]
    if findings is not None:
        lines += (
            map(_finding_text, findings)
            if findings
            else ["", wording.nothing_found(run, run.remarks())]
        )
    return "\n".join(lines)


def _finding_text(finding: Finding) -> str:
    flags = {f"--{key.replace('_', '-')}": value for key, value in finding.remedy.items()}
    changes = ", ".join(
        f"leave out {flag}" if value is None else f"give {flag} {value}"
        for flag, value in flags.items()
    )
    text = textwrap.fill(finding.text, 88, initial_indent="  ", subsequent_indent="  ")
    return f"\n{TITLES[finding.kind]} ({finding.kind})\n{text}" + f"\n  Remedy: {changes}." * bool(
        changes
    )


def result_json(cloud: Cloud, run: Run, findings: list[Finding] | None = None) -> str:
    """Of a run that has ended."""
    result = _ball(cloud, run, run.ball()) if cloud.has_points else _minimum(run)
    if run.referee.has_borrowed:
        result["lower_bound_from"] = "newton"
    if findings is not None:
        result["findings"] = list(map(asdict, findings))
    return json.dumps(result, indent=2, allow_nan=False)


def _minimum(run: Run) -> dict[str, object]:
    least = run.minimum()
    arrays = {"x": least.x.tolist(), "weights": least.weights.tolist()}
    return asdict(least) | arrays | {"method": run.settings.method, "eps": run.eps}


def _ball(cloud: Cloud, run: Run, ball: Ball) -> dict[str, object]:
    support = support_for(cloud, run, ball)
    result: dict[str, object] = {
        "center": ball.center.tolist(),
        "radius": ball.radius,
        "lower_bound": ball.lower_bound,
        "steps": ball.steps,
        "status": ball.status.value,
        "method": run.settings.method,
        "eps": run.eps,
        "s": ball.s,
        "points": cloud.count,
        "dimension": cloud.d,
        "support": [
            {"row": row + 1, "name": cloud.name_of(row) or None, "weight": weight}
            for row, weight in zip(*(part[:MOST_LISTED].tolist() for part in support), strict=True)
        ],
    }
    if cloud.question.kind != "sphere":  # whose radius needs no explaining
        roles = {role: cloud.question.roles[role] for role in cloud.columns}
        result |= {"problem": cloud.question.kind, **roles}
    return result
