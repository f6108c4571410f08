"""Which sliders a run has, in the window and on a web page, and what moving one does."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.model.view.page_options import PageOptions
from mbsviz.solver.methods import EXPERIMENTS, method_named
from mbsviz.solver.running.parameters import Parameter, Value
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import Method, OwnMethod


class SliderSpec(NamedTuple):
    """A parameter, and whose it is."""

    parameter: Parameter
    owner: str  # "method", "problem", or the setting that it is, such as "eps"

    def is_taken_by(self, method: Method) -> bool:
        if self.owner == "method":
            return self.parameter.name in (parameter.name for parameter in method.parameters)
        return self.owner != "s" or method.has_s

    @property
    def title(self) -> str:
        return self.parameter.label or self.parameter.name


EPS = SliderSpec(Parameter("eps", None, label="ε accuracy"), "eps")
SHARPNESS = SliderSpec(Parameter("s", None, label="s sharpness"), "s")
UNSMOOTHED_SPANS = {"step_scale": (0.03, 3.0), "momentum": (0.0, 0.995)}


def offered(subject: Subject, settings: Settings, page_options: PageOptions) -> list[SliderSpec]:
    """A lesson's page chooses its sliders. Elsewhere an experiment has one once it is set."""
    declared, listed = method_named(settings.method).parameters, page_options.sliders
    is_own = isinstance(settings.method, OwnMethod)
    slider_specs = [EPS, SHARPNESS, *(SliderSpec(p, "problem") for p in subject.parameters)]
    if listed is None:
        # One function needs no s, so the step and the momentum take its place.
        is_one = isinstance(subject, FunctionSet) and subject.n == 1
        # So do the parameters of a user's method that takes no s.
        is_idle = declared and not method_named(settings.method).has_s if is_own else is_one
        slider_specs = [
            slider_spec for slider_spec in slider_specs if slider_spec != SHARPNESS or not is_idle
        ]
        own = [p for p in declared if is_one or not p.is_experiment or p.name in settings.params]
    else:
        slider_specs = [
            slider_spec for slider_spec in slider_specs if slider_spec.parameter.name in listed
        ]
        # A listed experiment stays, greyed out, under a method that does not take it.
        spare = [p for p in EXPERIMENTS if p not in declared and p.name not in subject.params]
        own = list(declared) if is_own else [p for p in (*declared, *spare) if p.name in listed]
    return slider_specs + [slider_spec_for(p, subject) for p in own]


def slider_spec_for(parameter: Parameter, subject: Subject) -> SliderSpec:
    """Of a method's parameter. One function's constants are tight, so its ranges are shorter."""
    if parameter in EXPERIMENTS and isinstance(subject, FunctionSet) and subject.n == 1:
        parameter = replace(parameter, span=UNSMOOTHED_SPANS[parameter.name])
    if parameter.name in subject.params:
        parameter = replace(parameter, label=parameter.label or f"method's {parameter.name}")
    return SliderSpec(parameter, "method")


def moved_to(
    subject: Subject, settings: Settings, axes: Sequence[SliderSpec], values: Sequence[Value | None]
) -> tuple[Subject, Settings]:
    """With the parameters at these values. None is a method's default."""
    for (parameter, owner), value in zip(axes, values, strict=True):
        if owner == "problem":
            subject = subject.with_params(
                {parameter.name: (parameter.default or 0.0) if value is None else value}
            )
        else:
            settings = settings.changed(
                **{"params": {parameter.name: value}} if owner == "method" else {owner: value}
            )
    return subject, settings
