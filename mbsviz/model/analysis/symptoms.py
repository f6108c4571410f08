"""What a run's numbers and settings suggest is wrong with it, and what might be tried."""

import math
from functools import cached_property

import numpy as np

from mbsviz.files.result import counted
from mbsviz.model.analysis.possible_fault import PossibleFault, Remedy
from mbsviz.model.run.race import first_within
from mbsviz.model.run.trace import Trace
from mbsviz.model.wording import number
from mbsviz.solver.algorithm import Constants
from mbsviz.solver.limits import MAX_EPS, MAX_STEPS
from mbsviz.solver.methods.paper import MOMENTUM, STEP_SCALE
from mbsviz.solver.running.results import Status
from mbsviz.solver.running.task import OwnMethod

TIMID = 10  # β over the curvature, from which on steps are called short
SWINGS = 4  # times that the radius turns upwards, from which on it is called oscillating
RECENT = 200_000  # steps looked at, so that a long run costs no more
TUNING = "s", "step_scale", "momentum"


def possible_faults(trace: Trace) -> tuple[list[PossibleFault], list[PossibleFault]]:
    """The faults, gravest first, and then what would be worth saying only without any."""
    if trace.length == 0 or trace.problem.is_trivial:
        return [], []
    run = _Symptoms(trace)
    faults = run.unstable(), run.too_smooth(), run.too_sharp(), run.held_back(), run.swinging()
    endings = run.out_of_precision(), run.out_of_steps()
    hints = run.timid(), run.overshooting()
    return list(filter(None, (*faults, *endings))), list(filter(None, hints))


class _Symptoms:
    def __init__(self, trace: Trace) -> None:
        self.trace, self.problem, self.settings = trace, trace.problem, trace.run.deciding
        self.is_own = isinstance(self.settings.method, OwnMethod)
        self.has_constants = trace.run.method.has_papers_step
        self.tuning = {"s": self.settings.s, **({} if self.is_own else self.settings.params)}
        self.scale, self.momentum = self.tuning.get("step_scale") or 1, self.tuning.get("momentum")
        # The last step, unless it only begins a stage whose s has done nothing yet.
        self.t = t = max(1, trace.length - bool(trace.column("restart")[-1]))
        self.scores = trace.column("score")[-RECENT:]
        self.late = self.scores[-max(2, len(self.scores) // 4) :]
        self.allowed = self.problem.allowed_gap(
            self.settings.eps, float(trace.column("value").min()), trace.number("value", t)
        )
        grows = np.diff(self.scores) > 1e-12 * np.abs(self.scores[1:])
        self.swings = int(np.count_nonzero(grows[1:] & ~grows[:-1]))
        self.growing = float(grows.mean()) if len(grows) else 0.0

    def unstable(self) -> PossibleFault | None:
        trace, radius = self.trace, self.problem.terms.score
        best, worst = float(self.scores.min()), float(self.late.max())
        went = f"The {radius} came down to {number(best, 4)}, and then grew to {number(worst, 3)}."
        if best == self.scores[0]:
            went = f"The {radius} went from {number(best, 4)} to {number(worst, 3)}."
        has_diverged, is_off = trace.status == Status.DIVERGED, self._is_off(worst, best)
        if (self.momentum or 0) > 1 and (has_diverged or is_off):
            text = f"With momentum {self.momentum:g}, above 1, each move is longer than the last."
            return PossibleFault("diverging", f"{text} {went}", self._undoing("momentum"))
        if self.scale > 1 and (has_diverged or self._is_restless()):
            formula, curvature, beta = self._curvature()
            if beta < curvature:
                text = (
                    f"The step is 1/β with β = {number(beta, 3)}, but the smoothed maximum can "
                    "curve "
                    f"by {formula} = {number(curvature, 3)}. So steps overshoot the creases."
                )
                goes = went if has_diverged else f"The {radius} stays near {number(worst, 4)}."
                shorter = {"step_scale": self._safe_scale()}
                return PossibleFault(
                    "steps_too_long", f"{text} {goes}", [shorter, *self._undoing("step_scale")]
                )
        if has_diverged:
            falls = self.scores[-1] < self.scores[0]
            text = " ".join(trace.remarks[:1]) if falls else went
            return PossibleFault("diverging", text, [] if self.is_own else self._undoing(*TUNING))
        return None

    def too_smooth(self) -> PossibleFault | None:
        trace, t, area = self.trace, self.t, self.problem.units.area
        smoothing, optimisation = trace.number("smoothing", t), trace.number("optimisation", t)
        allowed = self.problem.allowed_gap(
            self.settings.eps, trace.number("bound", t), trace.number("value", t)
        )
        at_own_s = trace.number("s", t) == trace.run.task.own_s
        if trace.reached_at or not (at_own_s and smoothing > max(allowed, 100 * optimisation)):
            return None
        text = (
            f"To reach ε the gap must fall to {number(allowed * area, 3)}. Its smoothing part "
            "alone "
            f"is {number(smoothing * area, 3)}. More steps shrink only the other part, which is "
            f"down to {number(optimisation * area, 2)}."
        )
        return PossibleFault("s_too_small", text, self._undoing("s"))

    def too_sharp(self) -> PossibleFault | None:
        trace, own = self.trace, self.trace.run.task.own_s
        linked = self.problem.theory.linked_s(self.settings.eps, trace.start_value)
        if own is None or not own > 2 * linked:
            return None
        text = (
            f"s = {number(self.settings.s)} is {number(own / linked, 3)} times the "
            f"{number(self.problem.units.s_to_user(linked), 3)} that ε needs. The smoothed maximum "
            "curves "
            "in proportion to s, so the steps are shorter by as much."
        )
        return PossibleFault("s_too_large", text, self._undoing("s"), is_certain=False)

    def held_back(self) -> PossibleFault | None:
        scale, momentum = self.scale, self.momentum
        if scale < 1:
            text = f"Each step is {scale:g} times the paper's, which is already cautious."
            return PossibleFault(
                "steps_too_short", text, self._undoing("step_scale"), is_certain=False
            )
        if momentum is not None and momentum < self._usual_momentum():
            text = (
                f"With momentum {momentum:g}, where κ calls for {number(self._usual_momentum())}, "
                "the short steps do not add up."
            )
            return PossibleFault(
                "steps_too_short", text, self._undoing("momentum"), is_certain=False
            )
        return None

    def swinging(self) -> PossibleFault | None:
        momentum = self.momentum
        if momentum is None or not 0 <= 3 * (1 - momentum) < 1 - self._usual_momentum():
            return None
        if not (self.swings and self._is_restless()):
            return None
        text = f"κ calls for a momentum of {number(self._usual_momentum())}. {self._swings()}"
        return PossibleFault("oscillating", text, self._undoing("momentum"))

    def out_of_precision(self) -> PossibleFault | None:
        if self.trace.status != Status.PRECISION_LIMIT:
            return None
        problem, asked = self.problem, self.settings.eps
        reached = self.trace.error_at(self.trace.length)
        eps = min(MAX_EPS, 10.0 ** math.ceil(math.log10(2 * min(reached, 1) + asked)))
        text = f"The error stopped at {number(reached, 2)}, above ε = {number(asked)}."
        looser: list[Remedy] = [{"eps": eps}, {"eps": min(MAX_EPS, 10 * eps)}]
        if problem.units.grain < asked * problem.extent / 16:
            cause = "Rounding in this method's own sums lets it go no further."
            return PossibleFault(
                "precision", f"{cause} {text}", [*self._switching("newton"), *looser]
            )
        grain = number(problem.units.grain * problem.units.scale, 1)
        return PossibleFault(
            "precision", f"Here float64 holds the centre to about {grain}. {text}", looser
        )

    def out_of_steps(self) -> PossibleFault | None:
        trace = self.trace
        has_stopped = trace.status == Status.STOPPED and self.is_own and not trace.run.failure
        if trace.status != Status.STEP_LIMIT and not has_stopped:
            return None
        error = (
            f"{'proven error' if trace.proves else 'estimated gap'} is "
            f"{number(trace.error_at(trace.length), 2)}"
        )
        ending = "the method ends by itself, and " if has_stopped else ""
        text = f"After {counted(trace.length, 'step')} {ending}the {error}."
        if trace.proves and self._within:
            text += f" But the best x is within ε from step {self._within:,}: only the weights lag."
        elif self.settings.start is not None:
            first = number(trace.number("score", 1), 3)
            text += f" At your start, the {self.problem.terms.score} was {first}."
        back: list[Remedy] = [{"start": None}] if self.settings.start is not None else []
        more = (
            [{"max_steps": MAX_STEPS}]
            if trace.settings.max_steps < MAX_STEPS and not self.is_own
            else []
        )
        others = [] if self.is_own else self._switching("newton")
        return PossibleFault("step_limit", text, [*back, *more, *others])

    def timid(self) -> PossibleFault | None:
        if not self.has_constants or (self.trace.certified_at or math.inf) < 30:
            return None
        formula, curvature, beta = self._curvature()
        if beta < TIMID * curvature:
            return None
        text = (
            f"The step is 1/β with β = {number(beta, 3)}, but the curvature of the smoothed "
            "maximum "
            f"is at most {formula} = {number(curvature, 3)}, with r the best "
            f"{self.problem.terms.score}: {number(beta / curvature, 3)} times less."
        )
        return PossibleFault("steps_too_short", text, [{"step_scale": self._safe_scale()}], False)

    def overshooting(self) -> PossibleFault | None:
        if MOMENTUM not in self.trace.run.method.parameters:
            return None
        if not self.trace.number("momentum", 1) > 0 or self.swings < SWINGS or self.growing < 0.15:
            return None
        text = f"{self._swings()} The method adaptive drops the momentum whenever it leads uphill."
        return PossibleFault("oscillating", text, self._switching("adaptive"), is_certain=False)

    def _swings(self) -> str:
        terms, momentum = self.problem.terms, number(self.trace.number("momentum", self.t))
        return (
            f"With momentum {momentum} the {terms.place} overshoots: the {terms.score} grows on "
            f"{self.growing:.0%} of the steps, in {counted(self.swings, 'swing')}."
        )

    @cached_property
    def _within(self) -> int | None:
        """The first step that truly is within ε, if that is quick to find."""
        if self.trace.subject.size < 200_000:
            self.trace.subject.exact()
        return first_within(self.trace)

    def _is_off(self, radius: float, best: float) -> bool:
        return self.problem.error(radius, best) > self.settings.eps

    def _is_restless(self) -> bool:
        """Late in the run, the gradient is still long."""
        parts = self.trace.column("optimisation")[-len(self.late) :]
        return bool(parts.max() > 0.1 * self.allowed)

    def _curvature(self) -> tuple[str, float, float]:
        """Lemma 3's formula and value, at the least f so far, and β."""
        trace, problem = self.trace, self.problem
        s, least = (
            problem.units.s_to_user(trace.number("s", self.t)),
            float(trace.column("value").min()),
        )
        most = problem.theory.workings(self.settings.eps, s, least * problem.units.area, number)
        beta = problem.units.curvature_to_user(trace.number("beta", self.t))
        return most["curvature"].formula, most["curvature"].value, beta

    def _safe_scale(self) -> float:
        _, curvature, beta = self._curvature()
        scale = self.scale * 0.5 * beta / curvature
        return min(STEP_SCALE.limits[1], float(f"{scale:.1g}"))

    def _usual_momentum(self) -> float:
        return Constants(0, self.problem.theory.alpha, self.trace.number("beta", self.t)).momentum

    def _undoing(self, *keys: str) -> list[Remedy]:
        """A fault can reach ε early by luck, and then merely undoing it would cost steps."""
        own: Remedy = {key: None for key in TUNING if self.tuning.get(key) is not None}
        alone = {key: None for key in keys if key in own}
        bolder: list[Remedy] = (
            [own | {"step_scale": self._safe_scale()}] if self.has_constants else []
        )
        remedies: list[Remedy] = [
            alone,
            own,
            *bolder,
            *self._switching("adaptive"),
            *self._switching("newton"),
        ]
        return [r for k, r in enumerate(remedies) if r and r not in remedies[:k]]

    def _switching(self, method: str) -> list[Remedy]:
        settings = self.trace.settings
        own = dict.fromkeys(
            (["s"] if settings.s is not None else [])
            + (list(settings.params) if not self.is_own else [])
        )
        return [{"method": method, **own}] if method != self.settings.method else []
