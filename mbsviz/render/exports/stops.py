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
from mbsviz.model.run.dials import Dial, moved_to, offered
from mbsviz.model.run.frame import Frame
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.stage import Stage
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.methods import method_named
from mbsviz.solver.parameters import Value

STOPS, MOST_NAMED = 9, 8
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?")


def dials_of(scene: Scene, stage: Stage) -> list[Dial]:
    """Those of the window's that are not greyed out."""
    if stage.is_asking:
        return []
    method, count = method_named(scene.settings.method), slider_for(scene.subject, stage.sliders)
    counts = [Dial(count, "outliers")] if count else []
    dials = offered(scene.subject, scene.settings, stage)
    return counts + [dial for dial in dials if dial.is_taken_by(method)]


def value_at(dial: Dial, frame: Frame) -> Value:
    """What the slider stands at in this step."""
    trace, name = frame.trace, dial.parameter.name
    if dial.owner == "eps":
        return trace.settings.eps
    if dial.owner == "outliers":
        return points_of(trace.subject).k
    if dial.owner == "s":
        return trace.settings.s or shown_s(frame)
    values = trace.subject.params if dial.owner == "problem" else trace.run.task.params
    return values.get(name, getattr(frame.move, name, math.nan))


def numbers_in(text: str) -> list[float]:
    """Those that a text names, such as 0.3 and 1e-4, in order."""
    found = NUMBER.findall(LIVE_NUMBER.sub("", text).replace("−", "-"))
    return [float(number.replace(",", "")) for number in found]


def stops_of(dial: Dial, present: Value, named: Sequence[float] = ()) -> list[Value]:
    """In ascending order: round values, the present one, and those that the page's text names."""
    parameter = dial.parameter
    values: list[Value]
    if parameter.kind is bool:
        return [False, True]
    if dial.owner in ("eps", "s"):
        # The paper's method takes long under 1e-4, so a page goes there only if it says so.
        ends = (min(present, 1e-4), 0.5) if dial.owner == "eps" else (present / 100, present * 100)
        values = [float(f"{value:.1g}") for value in np.geomspace(ends[0], ends[1], STOPS)]
        low, high = (MIN_EPS, 0.99) if dial.owner == "eps" else (ends[0] / 10, ends[1] * 10)
    else:
        values = [parameter.value_at(share) for share in np.linspace(0, 1, STOPS).tolist()]
        low, high = min(values), max(values)
    possible = [parameter.kind(x) for x in named if low <= x <= high and parameter.kind(x) == x]
    values += list(dict.fromkeys(possible))[:MOST_NAMED]
    return sorted({*values, present} if math.isfinite(present) else set(values))


def turned_to(scene: Scene, dial: Dial, value: Value) -> Scene:
    if dial.owner == "outliers":
        return replace(scene, subject=points_of(scene.subject).asked(outliers=value))
    subject, settings = moved_to(scene.subject, scene.settings, [dial], [value])
    view = scene.view
    if dial.owner == "problem":  # a page has no Fit, so it follows an answer that leaves the view
        fitted = view.fitted(subject).camera
        if math.dist(fitted.center, view.camera.center) > view.camera.span / 2:
            view = replace(
                view, camera=replace(view.camera, center=fitted.center, span=fitted.span)
            )
    return replace(scene, subject=subject, settings=settings, view=view)
