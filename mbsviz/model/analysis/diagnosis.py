"""Why a run is slow or stuck, in plain words. A remedy is offered only after it has been tried."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mbsviz.files.result import counted
from mbsviz.model.analysis.observations import Observation, observe
from mbsviz.model.analysis.path import PathSymptoms
from mbsviz.model.analysis.possible_fault import PossibleFault, Remedy
from mbsviz.model.analysis.symptoms import possible_faults
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.effort import Effort
from mbsviz.model.run.trace import Trace, batches
from mbsviz.model.wording import shortened
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.parameters import value_text
from mbsviz.solver.running.results import Status
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import MethodFailed, OwnMethod

TITLES = {
    "not_finite": "A number is no longer finite",
    "failed": "The method failed",
    "momentum": "The momentum is out of range",
    "diverging": "The run is diverging",
    "steps_too_long": "Steps are too long",
    "s_too_small": "s is too small to reach ε",
    "s_too_large": "s is far larger than it need be",
    "steps_too_short": "Steps are far shorter than they could be",
    "oscillating": "Momentum is oscillating",
    "cycling": "The run goes round in a cycle",
    "wrong_limit": "The run ends at the wrong place",
    "noisy": "The steps are noise",
    "precision": "Precision is exhausted",
    "step_limit": "It ended before ε",
}
HOPELESS = "diverging", "steps_too_long", "cycling", "wrong_limit", "noisy"
WORTHWHILE = 1.3  # the gain that shows a doubtful suspect to be a cause
TRIAL_SECONDS = 10.0
OWN_TRIAL_STEPS, OWN_TRIAL_SECONDS = 3000, 1.0  # for each of the many values that are tried
RUN_ON = 5000  # steps past the certificate, which is enough to see how a run ends


@dataclass(frozen=True)
class Finding:
    """One fault of a run, from `diagnose`.

    Attributes
    ----------
    kind : str
        Such as "diverging" or "steps_too_short". The manual lists them all.
    text : str
        What was measured, and how the remedy fared when it was tried.
    remedy : dict
        The arguments to change. It is empty if nothing that was tried helped.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> mbsviz.diagnose(points, 0.1, step_scale=0.01)[0].remedy
    {'step_scale': None}
    """

    kind: str
    text: str
    remedy: dict[str, Any]


class Diagnoser:
    """A run's symptoms. Make it where the trace is written; `findings` may run in any thread."""

    def __init__(self, trace: Trace, tried: dict[Settings, int | None] | None = None) -> None:
        """`tried` holds the trials of earlier looks at the same run, which are not made again."""
        self._trace = trace = trace.snapshot()
        self._failure = trace.run.failure if trace.ended else None
        self._departure = trace.run.departure if trace.ended else ""
        self.observations: list[Observation] = []  # of the user's method, once there are findings
        self._problem, self._settings = trace.problem, trace.settings
        self._faults, self._hints = possible_faults(trace)
        self._reached, self._length, self._ended = trace.reached_at, trace.length, trace.ended
        if self._departure:
            self._reached = None
        self._path = PathSymptoms(trace) if isinstance(trace.settings.method, OwnMethod) else None
        self._subject = trace.subject
        self.limit: tuple[Array, Array] | None = None  # where a finding rests, and the answer
        self._trial_seconds = TRIAL_SECONDS
        self._tried = {} if tried is None else tried

    def findings(self, checkpoint: Callable[[], None] = lambda: None) -> list[Finding]:
        """The findings, with the main cause first."""
        *_, last = self.drafts(checkpoint)
        return last

    def drafts(
        self, checkpoint: Callable[[], None], hurried: bool = False
    ) -> Iterator[list[Finding]]:
        """The findings so far. Of the user's method they come first without their remedies,
        which are slow to try. If `hurried`, none is tried for a run that has only begun."""
        if hurried and not self._ended:  # long trials would take the processor from the run itself
            self._trial_seconds = OWN_TRIAL_SECONDS
        seen = [] if self._path is None else self._of_own_method(self._path, checkpoint)
        if self._path is not None:
            yield [Finding(possible_fault.kind, possible_fault.text, {}) for possible_fault in seen]
            if hurried and not self._ended and self._length < OWN_TRIAL_STEPS:
                return
        yield [self._with_best_remedy(s, checkpoint) for s in seen] or self._of_symptoms(checkpoint)

    def _of_own_method(
        self, path: PathSymptoms, checkpoint: Callable[[], None]
    ) -> list[PossibleFault]:
        """What was measured inside it comes before what its path suggests."""
        if self._subject.size < 100_000 and not self._problem.is_trivial:
            self._subject.exact(checkpoint)
        trace, failure, observed = self._trace, self._failure, observe(self._trace)
        self.observations = observed.observations
        harms = (evidence.not_finite for evidence in trace.variables.up_to(trace.length))
        harm = next(filter(None, harms), failure.not_finite if failure else "")
        if harm and (failure or not self._reached):
            return [PossibleFault("not_finite", harm)]
        if failure and not failure.has_flown_off:
            return [PossibleFault("failed", str(failure))]
        seen = path.possible_faults(checkpoint)
        if seen and (place := seen[0].place) is not None:
            self.limit = self._problem.units.to_user(place), self._subject.exact().center
        if not seen and [s.kind for s in self._faults] == ["step_limit"]:
            remedies = [*self._faults[0].remedies, *path.remedies("step_limit")]
            seen = [replace(self._faults[0], remedies=remedies)]
        if observed.momentum and not -1e-3 < observed.momentum.usual < 1:
            # It is enough to explain whatever the path does.
            text = " ".join([self.observations.pop(0).text, *(s.text for s in seen[:1])])
            kind = "diverging" if seen and seen[0].kind == "diverging" else "momentum"
            seen = [PossibleFault(kind, text, list(path.remedies(kind)))]
        given = trace.run.task.params.get("momentum", 0)
        if not seen and given > 0 and observed.momentum and observed.momentum.steps_from_x:
            text = f"{self.observations.pop(0).text} But the parameter momentum is {given:g}."
            seen = [PossibleFault("momentum", text)]
        if seen and self._departure:
            seen[0] = replace(seen[0], text=f"{self._departure} {seen[0].text}")
        elif self._departure:
            seen = [
                PossibleFault(
                    "diverging" if trace.status == Status.DIVERGED else "step_limit",
                    self._departure,
                )
            ]
        return seen

    def _of_symptoms(self, checkpoint: Callable[[], None]) -> list[Finding]:
        judged = [found for s in self._faults if (found := self._judge(s, checkpoint))]
        if not judged:
            return [found[0] for s in self._hints if (found := self._judge(s, checkpoint))]
        # The doubtful ones share the places that they hold, by what their remedies gain.
        doubtful = iter(sorted((j for j in judged if j[1] is not None), key=lambda j: j[1] or 0))
        return [(found if found[1] is None else next(doubtful))[0] for found in judged]

    def _with_best_remedy(
        self, possible_fault: PossibleFault, checkpoint: Callable[[], None]
    ) -> Finding:
        """Of the user's own parameters, the change that reaches ε soonest."""
        finding, most = Finding(possible_fault.kind, possible_fault.text, {}), OWN_TRIAL_STEPS
        for remedy in possible_fault.remedies:
            steps = self._steps(remedy, most, checkpoint, OWN_TRIAL_SECONDS)
            if steps and steps <= most and self._stays(remedy, steps, checkpoint):
                text, most = f"{possible_fault.text} {self._gain(remedy, steps)}", steps - 1
                finding = Finding(possible_fault.kind, text, remedy)
        return finding

    def _stays(self, remedy: Remedy, steps: int, checkpoint: Callable[[], None]) -> bool:
        """Whether a remedy stays at the answer, and does not only cross it."""
        settings = self._settings.changed(stop_early=False, max_steps=4 * steps + 100, **remedy)
        if settings not in self._tried:
            self._tried[settings] = _trial(self._problem, settings, checkpoint, TRIAL_SECONDS)
        return self._tried[settings] is not None

    def _judge(
        self, possible_fault: PossibleFault, checkpoint: Callable[[], None]
    ) -> tuple[Finding, int | None] | None:
        most = self._reached or (math.inf if self._ended else self._length)
        # Only the plainest remedy can show that it was this suspect, and nothing else.
        # Where ε was never reached, several faults may have to go together.
        for remedy in possible_fault.remedies[
            : None if possible_fault.is_certain else 1 if self._reached else 2
        ]:
            steps = self._steps(
                remedy, most if possible_fault.is_certain else most / WORTHWHILE, checkpoint
            )
            if steps is not None:
                finding = Finding(
                    possible_fault.kind,
                    f"{possible_fault.text} {self._gain(remedy, steps)}",
                    remedy,
                )
                return finding, None if possible_fault.is_certain else steps
        return (
            (Finding(possible_fault.kind, possible_fault.text, {}), None)
            if possible_fault.is_certain
            else None
        )

    def _gain(self, remedy: Remedy, steps: int) -> str:
        looser = f" at ε = {remedy['eps']:g}" if "eps" in remedy else ""
        took = f"The remedy was tried{looser}: {counted(steps, 'step')}"
        if self._reached:
            return f"{took} in place of {self._reached:,}."
        if self._departure:
            return f"{took}, and it stays there."
        return f"{took}, where this run had not reached ε by step {self._length:,}."

    def _steps(
        self,
        remedy: Remedy,
        most: float,
        checkpoint: Callable[[], None],
        seconds: float = TRIAL_SECONDS,
    ) -> int | None:
        """The steps that a remedy takes to reach ε, if they are no more than `most`."""
        settings = self._settings.changed(stop_early=True, **remedy)
        settings = replace(settings, max_steps=max(1, int(min(settings.max_steps, most))))
        if self._departure:  # a remedy must stay at the answer, and not only cross it as this did
            settings = replace(settings, stop_early=False, max_steps=OWN_TRIAL_STEPS)
        if settings not in self._tried:
            seconds = min(seconds, self._trial_seconds)
            self._tried[settings] = _trial(self._problem, settings, checkpoint, seconds)
        return self._tried[settings]


def _trial(
    problem: Problem, settings: Settings, checkpoint: Callable[[], None], seconds: float
) -> int | None:
    with suppress(InputError):
        run = Run(problem, settings)
        run.task.checkpoint, run.task.patience = checkpoint, max(seconds, 2.0)
        effort = Effort(run)
        for move in run:
            checkpoint()
            if move.status == Status.SETTLED or (run.certified_at and settings.stop_early):
                return move.t
            if effort.seconds > seconds:
                break
        if run.certified_at and not (run.departure or run.failure):
            return run.certified_at
    return None


class Diagnosis(NamedTuple):
    findings: list[Finding]
    observations: list[Observation]


def diagnosis_of(subject: Subject, settings: Settings) -> Diagnosis:
    """Makes the run, and goes on past its certificate."""
    trace = Trace(subject, replace(settings, stop_early=False))
    try:
        _watch(trace)
    except MethodFailed as failure:  # before its first step
        if not failure.not_finite:
            raise
        return Diagnosis([Finding("not_finite", failure.not_finite, {})], [])
    case = Diagnoser(trace)
    return Diagnosis(case.findings(), case.observations)


def _watch(trace: Trace) -> None:
    look_at = RUN_ON
    for batch in batches(trace.run, None):
        trace.append(batch)
        if trace.length > (trace.certified_at or math.inf) + RUN_ON:
            break
        if trace.length > look_at:  # a fault that is plain by now need not be watched to the end
            look_at *= 2
            is_own = isinstance(trace.settings.method, OwnMethod)
            seen = (
                PathSymptoms(trace).possible_faults(lambda: None)
                if is_own
                else possible_faults(trace)[0]
            )
            if any(fault.kind in HOPELESS or fault.place is not None for fault in seen):
                break


def new_params(remedy: Remedy, settings: Settings) -> dict[str, str]:
    """The parameters to which a remedy gives another value, with that value as text."""
    wanted = remedy.get("params", {})
    return {name: value_text(v) for name, v in wanted.items() if settings.params.get(name) != v}


def remedy_words(remedy: Remedy, settings: Settings) -> str:
    """A remedy for a run with these settings, as the text of its button."""
    if "params" in remedy:
        new = new_params(remedy, settings)
        return "Set " + ", ".join(f"{shortened(name, 20)} to {new[name]}" for name in new)
    if "method" in remedy:
        return f"Use {remedy['method']}"
    undone = {
        "s": "link s to ε",
        "step_scale": "use the paper's step",
        "momentum": "use the paper's momentum",
        "start": "put the start back",
    }
    names = {"eps": "ε", "s": "s", "step_scale": "the step's scale", "max_steps": "the step limit"}
    words = ", ".join(
        undone[key] if value is None else f"set {names[key]} to {value:.10g}"
        for key, value in remedy.items()
    )
    return words[:1].upper() + words[1:]
