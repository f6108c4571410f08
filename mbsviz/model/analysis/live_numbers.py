"""Live numbers in a lesson: {{kappa}}, {{radius:3}} to three digits, {{certified paper}}."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from mbsviz.model.analysis.answer import Answer
from mbsviz.model.analysis.landscape import shown_s
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.race import Result, Rival, first_within, fitted_slope
from mbsviz.model.run.trace import Trace
from mbsviz.model.wording import FORMULA, number
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import method_named
from mbsviz.solver.running.parameters import value_text
from mbsviz.solver.running.settings import Settings

LIVE_NUMBER = re.compile(r"\{\{ *+([^{}: ]*+)(?: ++([^{}: ]++))? *+(?::([^{}]*+))?\}\}")
UNKNOWN = "…"
Value = float | int | None


class _Past(int):
    """A step that has not come by this one, where the run was cut short."""


def _certified(trace: Trace) -> Value:
    if trace.certified_at or trace.status:
        return trace.certified_at or math.inf
    return _Past(trace.length) if trace.ended else None


def _kappa(frame: Frame) -> float:
    problem = frame.trace.problem
    is_papers = frame.trace.run.method.has_papers_step
    alpha = problem.theory.alpha if is_papers else frame.move.details.alpha
    return frame.move.details.beta / alpha if alpha else math.inf


def _least(frame: Frame) -> float | None:
    subject = frame.trace.subject
    if subject.size < 100_000:  # else only if a plot or a race has needed it
        subject.exact()
    return subject.least


def _support(frame: Frame) -> int | None:
    cloud = frame.trace.subject
    if not isinstance(cloud, Cloud) or cloud.size >= 100_000:
        return None
    return len(Answer.of(cloud).rows)


BEFOREHAND = "n", "outliers", "eps"  # known with no run, as the parameters are
OF_STEP: dict[str, Callable[[Frame], Value]] = {
    "s": lambda f: shown_s(f) * f.trace.problem.theory.smooths,
    "delta": lambda f: f.trace.problem.theory.gap_of(shown_s(f)),
    "price": lambda f: math.log(f.trace.problem.n) / shown_s(f),
    "beta": lambda f: f.trace.problem.units.curvature_to_user(f.move.details.beta),
    "kappa": _kappa,
    "root_kappa": lambda f: math.sqrt(_kappa(f)),
    "momentum": lambda f: f.move.details.momentum,
    "step": lambda f: f.t,
    "radius": lambda f: f.score,
    "best": lambda f: f.best_score,
    "lower": lambda f: f.lower,
    "error": lambda f: f.error,
    "first": lambda f: f.trace.start_value * f.trace.problem.units.area,
    "least": _least,
    "support": _support,
    "heavy": lambda f: int((f.weights > 0.01).sum()),
}
# These may name a method of the page's race.
OF_RUN: dict[str, Callable[[Trace], Value]] = {
    "budget": lambda t: t.run.budget or math.inf,
    "certified": _certified,
    "within": first_within,
    "steps": lambda t: t.length if t.ended else None,
    "final": lambda t: t.number("score", t.length) if t.ended else None,
    "grows": lambda t: (
        100 * float(np.mean(np.diff(t.column("score")) > 0)) if t.ended and t.length > 1 else None
    ),
}
SLOPE, TIMES = "slope", "times"  # these must name one
MEANINGS = {
    "n": "How many points",
    "eps": "The accuracy ε",
    "outliers": "How many points are left out",
    "least": "The least radius",
    "support": "How many points hold the sphere",
    "first": "f at the start",
    "step": "The step on show",
    "radius": "Its radius",
    "best": "The best radius so far",
    "lower": "The lower bound",
    "error": "The proven error",
    "heavy": "How many weights pass 1%",
    "s": "The sharpness s",
    "price": "log(n)/s",
    "delta": "The gap δ",
    "beta": "The curvature β",
    "kappa": "The condition number κ",
    "root_kappa": "√κ",
    "momentum": "The momentum",
    "certified": "The step that proves ε",
    "within": "The first step truly within ε",
    "steps": "The run's last step",
    "final": "The run's last radius",
    "budget": "The paper's budget of steps",
    "grows": "The percentage of steps that raise the radius",
}


def live_number_mistake(
    text: str, race: Collection[str], sweeps: bool, own: Collection[str], is_asking: bool = False
) -> str | None:
    """The first mistake in a text's live numbers, if any. `own` names the page's parameters."""
    of_step = list(dict.fromkeys([*BEFOREHAND, *OF_STEP, *own]))
    runs = [*race, *(str(k + 1) for k in range(len(race)))]
    for found in (
        q for formula in FORMULA.finditer(text) for q in LIVE_NUMBER.finditer(formula[0])
    ):
        if len(found[1]) > 1 and found[1] in (*of_step, *OF_RUN):
            return f"{found[0][:40]} is inside a formula. Put it after the closing $"
    for found in LIVE_NUMBER.finditer(FORMULA.sub("", text)):
        name, method, digits = found.groups()
        if name not in (*of_step, *OF_RUN, SLOPE, TIMES):
            return (
                f"{found[0][:40]} is no live number. They are "
                f"{', '.join([*of_step, *OF_RUN, SLOPE, TIMES])}"
            )
        if (method or (name in (SLOPE, TIMES) and name not in own)) and (
            name in of_step or method not in runs
        ):
            return f"{found[0][:40]} " + (
                "takes no method"
                if name in of_step
                else "must name a method that is in 'race', or its place there"
            )
        if is_asking and name not in (*BEFOREHAND, *own):
            return f"{found[0][:40]} is not known while the page asks. Move it to 'answer'"
        if name == SLOPE and method and not sweeps:
            return f'{found[0][:40]} needs panel = "sweep"'
        if digits is not None and not re.fullmatch(r"[1-9]|1[0-6]", digits):
            return f"{found[0][:40]} must have from 1 to 16 digits after its colon"
    return None


@dataclass(frozen=True)
class LiveNumbers:
    """All that live numbers come from."""

    subject: Subject
    settings: Settings
    frame: Frame | None = None
    race: Sequence[str] = ()
    rivals: Sequence[Rival] = ()
    swept: Sequence[Result] = ()  # a whole sweep, or nothing

    def text_of(self, name: str, method: str | None, digits: str | None) -> str:
        value = None
        with suppress(InputError, ZeroDivisionError):
            value = self._value_of(name, method)
        if value is None or math.isnan(value):
            return UNKNOWN
        if isinstance(value, bool):
            return value_text(value)
        if isinstance(value, _Past):
            return f"> {value:,}"
        if not digits and 0.999 < value < 1 - 1e-12:  # a momentum must not read as 1
            digits = str(2 + math.floor(-math.log10(1 - value)))
        rounded = value if isinstance(value, int) else float(f"{value:.{digits or 3}g}")
        if math.isinf(rounded) or not 1e-6 <= abs(rounded) < 1e9:
            return number(rounded, int(digits or 3))
        return f"{Decimal(repr(rounded)):,f}".removesuffix(".0")

    def _value_of(self, name: str, method: str | None) -> Value:
        frame, settings = self.frame, self.settings
        if method is not None and method.isdecimal():
            method = self.race[int(method) - 1]
        if name == TIMES and method is not None:
            theirs = next((_certified(r.trace) for r in self.rivals if r.name == method), None)
            if not (theirs and frame and (ours := frame.trace.certified_at)):
                return None
            return _Past(theirs // ours) if isinstance(theirs, _Past) else theirs / ours
        if name == SLOPE and method is not None:
            return fitted_slope([result for result in self.swept if result.method == method])
        if method is not None:
            return next((OF_RUN[name](r.trace) for r in self.rivals if r.name == method), None)
        subject = self.subject
        k = subject.k if isinstance(subject, Cloud) else 0
        count = subject.n
        if isinstance(subject, Cloud):
            count = subject.posed_count - k
            if subject.group and subject.outlier_choice:
                count = subject.posed_count - int(subject.posed[subject.outlier_choice.rows].sum())
        own = {p.name: p.default for p in method_named(settings.method).parameters}
        own = {
            key: value for key, value in (own | dict(settings.params)).items() if value is not None
        }
        known = {"n": count, "outliers": k, "eps": settings.eps, **own, **subject.params}
        if name in known:
            return known[name]
        if frame is None or frame.trace.problem.is_trivial or name not in (*OF_STEP, *OF_RUN):
            return None  # the last is a parameter of a method that is no longer chosen
        return OF_RUN[name](frame.trace) if name in OF_RUN else OF_STEP[name](frame)


def with_numbers(text: str, text_of: Callable[[str, str | None, str | None], str]) -> str:
    """The text with each live number as `text_of` gives it. Formulas stay as they are."""
    return re.sub(
        f"(?s:{FORMULA.pattern})|{LIVE_NUMBER.pattern}",
        lambda found: found[0] if found[0][0] == "$" else text_of(*found.groups()[-3:]),
        text,
    )
