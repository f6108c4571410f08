"""A page's sliders as a browser has them: each with a few stops, since all is solved beforehand."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mbsviz.model.analysis.landscape import shown_s
from mbsviz.model.analysis.live_numbers import LIVE_NUMBER
from mbsviz.model.data.cloud import points_of
from mbsviz.model.data.outliers import slider_for
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.slider_specs import SliderSpec, moved_to, offered
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.page_options import PageOptions
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.methods import method_named
from mbsviz.solver.running.parameters import Value

STOPS, MOST_NAMED = 9, 8
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?")


def slider_specs_of(scene: Scene, page_options: PageOptions) -> list[SliderSpec]:
    """Those of the window's that are not greyed out."""
    if page_options.is_asking:
        return []
    method, count = (
        method_named(scene.settings.method),
        slider_for(scene.subject, page_options.sliders),
    )
    counts = [SliderSpec(count, "outliers")] if count else []
    slider_specs = offered(scene.subject, scene.settings, page_options)
    return counts + [slider_spec for slider_spec in slider_specs if slider_spec.is_taken_by(method)]


def value_at(slider_spec: SliderSpec, frame: Frame) -> Value:
    """What the slider stands at in this step."""
    trace, name = frame.trace, slider_spec.parameter.name
    if slider_spec.owner == "eps":
        return trace.settings.eps
    if slider_spec.owner == "outliers":
        return points_of(trace.subject).k
    if slider_spec.owner == "s":
        return trace.settings.s or shown_s(frame)
    values = trace.subject.params if slider_spec.owner == "problem" else trace.run.task.params
    return values.get(name, getattr(frame.move.details, name, math.nan))


def numbers_in(text: str) -> list[float]:
    """Those that a text names, such as 0.3 and 1e-4, in order."""
    found = NUMBER.findall(LIVE_NUMBER.sub("", text).replace("−", "-"))
    return [float(number.replace(",", "")) for number in found]


def stops_of(slider_spec: SliderSpec, present: Value, named: Sequence[float] = ()) -> list[Value]:
    """In ascending order: round values, the present one, and those that the page's text names."""
    parameter = slider_spec.parameter
    values: list[Value]
    if parameter.kind is bool:
        return [False, True]
    if slider_spec.owner in ("eps", "s"):
        # The paper's method takes long under 1e-4, so a page goes there only if it says so.
        ends = (
            (min(present, 1e-4), 0.5)
            if slider_spec.owner == "eps"
            else (present / 100, present * 100)
        )
        values = [float(f"{value:.1g}") for value in np.geomspace(ends[0], ends[1], STOPS)]
        low, high = (MIN_EPS, 0.99) if slider_spec.owner == "eps" else (ends[0] / 10, ends[1] * 10)
    else:
        values = [parameter.value_at(share) for share in np.linspace(0, 1, STOPS).tolist()]
        low, high = min(values), max(values)
    possible = [parameter.kind(x) for x in named if low <= x <= high and parameter.kind(x) == x]
    values += list(dict.fromkeys(possible))[:MOST_NAMED]
    return sorted({*values, present} if math.isfinite(present) else set(values))


def turned_to(scene: Scene, slider_spec: SliderSpec, value: Value) -> Scene:
    if slider_spec.owner == "outliers":
        return replace(scene, subject=points_of(scene.subject).asked(outliers=value))
    subject, settings = moved_to(scene.subject, scene.settings, [slider_spec], [value])
    view = scene.view
    if (
        slider_spec.owner == "problem"
    ):  # a page has no Fit, so it follows an answer that leaves the view
        fitted = view.fitted(subject).camera
        if math.dist(fitted.center, view.camera.center) > view.camera.span / 2:
            view = replace(
                view, camera=replace(view.camera, center=fitted.center, span=fitted.span)
            )
    return replace(scene, subject=subject, settings=settings, view=view)
