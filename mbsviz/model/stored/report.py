"""A run that has ended, as JSON or as text."""

import json
import textwrap
from dataclasses import asdict

from mbsviz.model import wording
from mbsviz.model.analysis.diagnosis import TITLES, Finding, new_params
from mbsviz.model.analysis.support import held_by, named_rows, support_for
from mbsviz.model.data.cloud import Cloud, points_of
from mbsviz.model.data.subject import Subject
from mbsviz.model.stored.members import label_of
from mbsviz.solver.driver import Run
from mbsviz.solver.parameters import Value, value_text
from mbsviz.solver.results import Ball
from mbsviz.solver.settings import Settings

MOST_LISTED = 2000  # support points; it is more than any dimension needs


def result_text(subject: Subject, run: Run, findings: list[Finding] | None = None) -> str:
    ball, terms, unit = (
        run.ball(),
        subject.terms,
        points_of(subject).whole_unit if subject.space.unit else "",
    )
    rows = {
        terms.place if isinstance(subject, Cloud) else "x": wording.exactly(ball.center, " "),
        terms.radius: f"{ball.radius!r} {unit}".strip(),
    }
    if ball.status == "certified" or not run.problem.may_settle:
        whose = " (newton's)" * run.referee.has_borrowed
        rows["lower bound"] = f"{ball.lower_bound!r} {unit}".strip() + whose
        error = run.problem.error(ball.radius, ball.lower_bound)
        rows["proven error"] = f"{error:.3g} (eps {run.eps:g})"
    rows["steps"] = f"{ball.steps:,}" + (f" of a budget of {ball.budget:,}" if ball.budget else "")
    if not isinstance(subject, Cloud):
        rows["evaluations"] = f"{run.minimum().evaluations:,}"
    rows["method"] = run.settings.method + (f", s {ball.s:.6g}" if ball.s else "")
    if params := _params(subject, run):
        rows["parameters"] = ", ".join(f"{name}={value_text(v)}" for name, v in params.items())
    rows["status"] = ball.status.value
    if isinstance(subject, Cloud):
        rows["held by"] = held_by(subject, support_for(subject, run, ball))
        if len(ball.outliers):
            rows["left out"] = f"{len(ball.outliers):,}: {named_rows(subject, ball.outliers)}"
    lines = [f"{name:<14}{value}" for name, value in rows.items()]
    if findings is not None:
        lines += (
            [_finding_text(finding, run.settings) for finding in findings]
            if findings
            else ["", wording.nothing_found(run, run.remarks(), ball.steps, ball.status)]
        )
    return "\n".join(lines)


def _finding_text(finding: Finding, settings: Settings) -> str:
    flags = {f"--{key.replace('_', '-')}": value for key, value in finding.remedy.items()}
    if flags.pop("--params", None):
        new = (f"{name}={text}" for name, text in new_params(finding.remedy, settings).items())
        flags["--param"] = " --param ".join(new)
    changes = ", ".join(
        f"leave out {flag}" if value is None else f"give {flag} {value}"
        for flag, value in flags.items()
    )
    text = textwrap.fill(finding.text, 88, initial_indent="  ", subsequent_indent="  ")
    return f"\n{TITLES[finding.kind]} ({finding.kind})\n{text}" + f"\n  Remedy: {changes}." * bool(
        changes
    )


def result_json(subject: Subject, run: Run, findings: list[Finding] | None = None) -> str:
    """The result of a run that has ended, as JSON."""
    result = _ball(subject, run, run.ball()) if isinstance(subject, Cloud) else _minimum(run)
    if params := _params(subject, run):
        result["params"] = params
    if run.referee.has_borrowed:
        result["lower_bound_from"] = "newton"
    if findings is not None:
        result["findings"] = list(map(asdict, findings))
    return json.dumps(result, indent=2, allow_nan=False)


def _params(subject: Subject, run: Run) -> dict[str, Value]:
    """The values that were used, but for experiments that were left alone."""
    idle = {p.name for p in run.method.parameters if p.is_experiment} - {*run.experiments}
    return {
        name: v for name, v in {**run.task.params, **subject.params}.items() if name not in idle
    }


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
        "points": cloud.posed_count,
        "dimension": cloud.d,
        "support": [
            {"row": row + 1, "name": cloud.name_of(row) or None, "weight": weight}
            for row, weight in zip(*(part[:MOST_LISTED].tolist() for part in support), strict=True)
        ],
    }
    if cloud.group:
        result["group"] = {"column": cloud.group.column, "label": label_of(cloud.group)}
    if cloud.question.outliers is not None:
        left_out = ball.outliers.tolist()
        result["outliers"] = [{"row": k + 1, "name": cloud.name_of(k) or None} for k in left_out]
    if cloud.key != "sphere":  # whose radius needs no explaining
        roles = {role: cloud.question.roles[role] for role in cloud.columns}
        result |= {"problem": cloud.key, **roles}
    return result
