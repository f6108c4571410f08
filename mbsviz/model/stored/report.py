"""A result as JSON or as text: the exact answer, a run that has ended, or both."""

import json
import textwrap
from dataclasses import asdict
from typing import Any

from mbsviz.files.exports.csv_export import cell
from mbsviz.model import wording
from mbsviz.model.analysis.answer import Answer, is_quick_to_answer, named_rows
from mbsviz.model.analysis.diagnosis import TITLES, Diagnosis, Finding, new_params
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.stored.members import label_of
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.parameters import Value, value_text
from mbsviz.solver.running.results import Ball
from mbsviz.solver.running.settings import Settings

MOST_LISTED = 2000  # support points; it is more than any dimension needs
Record = dict[str, Any]


def as_json(record: Record) -> str:
    return json.dumps(record, indent=2, allow_nan=False)


def answer_record(answer: Answer) -> Record:
    return _ball_record(answer.ball, "newton", answer.eps) | _points_record(answer)


def answer_text(answer: Answer) -> str:
    rows = _ball_rows(answer.cloud, answer.ball) | {
        "lower bound": _length(answer.cloud, answer.ball.lower_bound),
        "proven error": f"{answer.error:.3g}",
        "status": answer.ball.status.value,
    }
    return _lines(rows | _support_rows(answer))


def answer_table(answer: Answer) -> str:
    """For the clipboard: a heading and a row, with tabs between their cells."""
    cloud, ball = answer.cloud, answer.ball
    unit = f" ({cloud.whole_unit})" if cloud.whole_unit else ""
    heading = "\t".join(map(cell, [cloud.terms.score + unit, *cloud.titles]))
    return f"{heading}\n{wording.exactly([ball.radius, *ball.center])}\n"


def run_record(subject: Subject, run: Run) -> Record:
    """A run's own best, and how it was made."""
    if isinstance(subject, Cloud):
        record = _ball_record(run.ball(), run.settings.method, run.eps)
    else:
        least = run.minimum()
        record = asdict(least) | {"x": least.x.tolist(), "weights": least.weights.tolist()}
        record |= {"method": run.settings.method, "eps": run.eps}
    if params := _params(subject, run):
        record["params"] = params
    if run.verifier.has_borrowed:
        record["lower_bound_from"] = "newton"
    return record


def asked_run_record(subject: Subject, run: Run, diagnosis: Diagnosis | None) -> Record:
    """For a run that was asked for by its flags. The exact answer stands beside it."""
    record = run_record(subject, run)
    if isinstance(subject, Cloud):
        answer = _answer_beside(subject, run)
        record |= _points_record(answer)
        if is_quick_to_answer(subject):
            record["exact"] = _ball_record(answer.ball, "newton", answer.eps)
    if diagnosis is not None:
        record["findings"] = list(map(asdict, diagnosis.findings))
        record["observations"] = [observation.text for observation in diagnosis.observations]
    return record


def run_text(subject: Subject, run: Run, diagnosis: Diagnosis | None = None) -> str:
    ball = run.ball()
    rows = _ball_rows(subject, ball)
    if ball.status == "certified" or not run.problem.may_settle:
        whose = " (newton's)" if run.verifier.has_borrowed else ""
        rows["lower bound"] = _length(subject, ball.lower_bound) + whose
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
        answer = _answer_beside(subject, run)
        rows |= _support_rows(answer)
        if is_quick_to_answer(subject):
            rows["exact" if answer.is_exact else "best found"] = (
                f"{subject.terms.score} {answer.radius_text} at {answer.center_text}"
            )
    findings, observations = diagnosis or (None, [])
    lines = [_lines(rows), *(_finding_text(finding, run.settings) for finding in findings or ())]
    if findings == []:
        lines += ["", wording.nothing_found(run, run.remarks(), ball.steps, ball.status)]
    if observations:
        lines += ["", "Also measured:", *(f"- {seen.text}" for seen in observations)]
    return "\n".join(lines)


def _answer_beside(cloud: Cloud, run: Run) -> Answer:
    """Where the exact answer would take long, the support is the run's own, which spills over."""
    return Answer.of(cloud) if is_quick_to_answer(cloud) else Answer.from_ball(cloud, run.ball())


def _lines(rows: dict[str, str]) -> str:
    return "\n".join(f"{name:<14}{value}" for name, value in rows.items())


def _length(subject: Subject, value: float) -> str:
    unit = subject.whole_unit if isinstance(subject, Cloud) else ""
    return f"{value!r} {unit}".strip()


def _ball_rows(subject: Subject, ball: Ball) -> dict[str, str]:
    place = subject.terms.place if isinstance(subject, Cloud) else "x"
    return {
        place: wording.exactly(ball.center, " "),
        subject.terms.score: _length(subject, ball.radius),
    }


def _support_rows(answer: Answer) -> dict[str, str]:
    rows = {"held by": answer.held_by}
    if len(left_out := answer.cloud.left_out()):
        rows["left out"] = f"{len(left_out):,}: {named_rows(answer.cloud, left_out)}"
    return rows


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
    remedy = f"\n  Remedy: {changes}." if changes else ""
    return f"\n{TITLES[finding.kind]} ({finding.kind})\n{text}{remedy}"


def _params(subject: Subject, run: Run) -> dict[str, Value]:
    """The values that were used, but for experiments that were left alone."""
    idle = {p.name for p in run.method.parameters if p.is_experiment} - {*run.experiments}
    return {
        name: v for name, v in {**run.task.params, **subject.params}.items() if name not in idle
    }


def _ball_record(ball: Ball, method: str, eps: float) -> Record:
    return {
        "center": ball.center.tolist(),
        "radius": ball.radius,
        "lower_bound": ball.lower_bound,
        "steps": ball.steps,
        "status": ball.status.value,
        "method": method,
        "eps": eps,
        "s": ball.s,
    }


def _points_record(answer: Answer) -> Record:
    """What was solved, and which of the points hold the answer or are left out."""
    cloud = answer.cloud

    def point(row: int) -> Record:
        return {"row": row + 1, "name": cloud.name_of(row) or None}

    support = zip(answer.rows[:MOST_LISTED].tolist(), answer.weights.tolist(), strict=False)
    record: Record = {
        "points": cloud.posed_count,
        "dimension": cloud.d,
        "support": [point(row) | {"weight": weight} for row, weight in support],
    }
    if cloud.group:
        record["group"] = {"column": cloud.group.column, "label": label_of(cloud.group)}
    if cloud.question.outliers is not None:
        record["outliers"] = list(map(point, cloud.left_out().tolist()))
    return record | question_record(cloud)


def question_record(cloud: Cloud) -> Record:
    """What a radius and a centre mean, as far as that needs saying and is known."""
    unit = cloud.whole_unit or ("distance × importance" if "importance" in cloud.columns else "")
    record: Record = {"problem": cloud.key != "sphere" and cloud.key}
    record |= {role: cloud.question.roles[role] for role in cloud.columns}
    record |= {"unit": unit, "crs": cloud.details.system}
    return {key: value for key, value in record.items() if value}
