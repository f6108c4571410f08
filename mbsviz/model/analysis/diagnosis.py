"""Why a run is slow or stuck, in plain words. A remedy is offered only after it has been tried."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mbsviz.files.result import counted
from mbsviz.model.analysis.symptoms import Remedy, Suspect, suspects
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.trace import Trace, batches
from mbsviz.solver.checks import InputError
from mbsviz.solver.driver import Run
from mbsviz.solver.problem import Problem
from mbsviz.solver.results import Status
from mbsviz.solver.settings import Settings
from mbsviz.solver.task import work_clock

TITLES = {
    "diverging": "The run is diverging",
    "steps_too_long": "Steps are too long",
    "s_too_small": "s is too small to reach ε",
    "s_too_large": "s is far larger than it need be",
    "steps_too_short": "Steps are far shorter than they could be",
    "oscillating": "Momentum is oscillating",
    "precision": "Precision is exhausted",
    "step_limit": "The step limit is reached",
}
HOPELESS = "diverging", "steps_too_long"
WORTHWHILE = 1.3  # the gain that shows a doubtful suspect to be a cause
TRIAL_SECONDS = 10.0
RUN_ON = 5000  # steps past the certificate, which is enough to see how a run ends


@dataclass(frozen=True)
class Finding:
    """`remedy` holds the arguments to change. It is empty if nothing that was tried helped."""

    kind: str
    text: str
    remedy: dict[str, Any]


class Case:
    """A run's symptoms. Make it where the trace is written; `findings` may run in any thread."""

    def __init__(self, trace: Trace) -> None:
        self._problem, self._settings = trace.problem, trace.settings
        self._faults, self._hints = suspects(trace)
        self._reached, self._length, self._ended = trace.reached_at, trace.length, trace.ended
        self._tried: dict[Settings, int | None] = {}

    def findings(self, breathe: Callable[[], None] = lambda: None) -> list[Finding]:
        """The findings, with the main cause first."""
        judged = [found for s in self._faults if (found := self._judge(s, breathe))]
        if not judged:
            return [found[0] for s in self._hints if (found := self._judge(s, breathe))]
        # The doubtful ones share the places that they hold, by what their remedies gain.
        doubtful = iter(sorted((j for j in judged if j[1] is not None), key=lambda j: j[1] or 0))
        return [(found if found[1] is None else next(doubtful))[0] for found in judged]

    def _judge(
        self, suspect: Suspect, breathe: Callable[[], None]
    ) -> tuple[Finding, int | None] | None:
        most = self._reached or (math.inf if self._ended else self._length)
        # Only the plainest remedy can show that it was this suspect, and nothing else.
        # Where ε was never reached, several faults may have to go together.
        for remedy in suspect.remedies[: None if suspect.is_certain else 1 if self._reached else 2]:
            steps = self._steps(remedy, most if suspect.is_certain else most / WORTHWHILE, breathe)
            if steps is not None:
                finding = Finding(
                    suspect.kind, f"{suspect.text} {self._gain(remedy, steps)}", remedy
                )
                return finding, None if suspect.is_certain else steps
        return (Finding(suspect.kind, suspect.text, {}), None) if suspect.is_certain else None

    def _gain(self, remedy: Remedy, steps: int) -> str:
        looser = f" at ε = {remedy['eps']:g}" if "eps" in remedy else ""
        took = f"The remedy was tried{looser}: {counted(steps, 'step')}"
        if self._reached:
            return f"{took} in place of {self._reached:,}."
        return f"{took}, where this run had not reached ε by step {self._length:,}."

    def _steps(self, remedy: Remedy, most: float, breathe: Callable[[], None]) -> int | None:
        """The steps that a remedy takes to reach ε, if they are no more than `most`."""
        settings = self._settings.changed(stop_early=True, **remedy)
        settings = replace(settings, max_steps=max(1, int(min(settings.max_steps, most))))
        if settings not in self._tried:
            self._tried[settings] = _trial(self._problem, settings, breathe)
        return self._tried[settings]


def _trial(problem: Problem, settings: Settings, breathe: Callable[[], None]) -> int | None:
    due = work_clock() + TRIAL_SECONDS
    with suppress(InputError):
        run = Run(problem, settings)
        run.task.breathe = breathe
        for move in run:
            breathe()
            if run.certified_at or move.status == Status.SETTLED:
                return move.t
            if work_clock() > due:
                break
    return None


def findings_for(subject: Subject, settings: Settings) -> list[Finding]:
    trace = Trace(subject, replace(settings, stop_early=False))
    look_at = RUN_ON
    for batch in batches(trace.run, lambda: None):
        trace.append(batch)
        if trace.length > (trace.certified_at or math.inf) + RUN_ON:
            break
        if trace.length > look_at:  # a fault that is plain by now need not be watched to the end
            look_at *= 2
            if any(fault.kind in HOPELESS for fault in suspects(trace)[0]):
                break
    if trace.run.failure:
        raise trace.run.failure
    return Case(trace).findings()


def remedy_words(remedy: Remedy) -> str:
    """A remedy as the text of its button."""
    if "method" in remedy:
        return f"Use {remedy['method']}"
    undone = {
        "s": "link s to ε",
        "step_scale": "use the paper's step",
        "momentum": "use the paper's momentum",
        "start": "put the start back",
    }
    names = {"eps": "ε", "step_scale": "the step's scale", "max_steps": "the step limit"}
    words = ", ".join(
        undone[key] if value is None else f"set {names[key]} to {value:.10g}"
        for key, value in remedy.items()
    )
    return words[:1].upper() + words[1:]
