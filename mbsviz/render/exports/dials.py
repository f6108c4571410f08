"""A page's sliders as a browser has them: each with a few stops, since all is solved beforehand."""

import math
from dataclasses import replace

import numpy as np

from mbsviz.model.analysis.landscape import shown_s
from mbsviz.model.analysis.step_map import MapAxis, moved_to
from mbsviz.model.run.frame import Frame
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.stage import Stage
from mbsviz.solver.methods import method_named
from mbsviz.solver.parameters import Parameter, Value

STOPS = 9
EPS, SHARPNESS = (
    Parameter("eps", None, label="ε accuracy"),
    Parameter("s", None, label="s sharpness"),
)


def dials_of(scene: Scene, stage: Stage) -> list[MapAxis]:
    method, listed = method_named(scene.settings.method), stage.sliders
    dials = [
        MapAxis(EPS, "eps"),
        *[MapAxis(SHARPNESS, "s")] * (method.has_s and scene.subject.n > 1),
    ]
    dials += [MapAxis(p, "problem") for p in scene.subject.parameters]
    dials += [
        MapAxis(p, "method")
        for p in method.parameters
        if listed is not None or not p.is_experiment or p.name in scene.settings.params
    ]
    return [dial for dial in dials if listed is None or dial.parameter.name in listed]


def value_at(dial: MapAxis, frame: Frame) -> Value:
    """What the slider stands at in this step."""
    trace, name = frame.trace, dial.parameter.name
    if dial.owner == "eps":
        return trace.settings.eps
    if dial.owner == "s":
        return shown_s(frame)
    values = trace.subject.params if dial.owner == "problem" else trace.run.task.params
    return values.get(name, getattr(frame.move, name, math.nan))


def stops_of(dial: MapAxis, present: Value) -> list[Value]:
    """Ascending round values, and the present one."""
    parameter, shares = dial.parameter, np.linspace(0, 1, STOPS).tolist()
    values: list[Value]
    if parameter.kind is bool:
        return [False, True]
    if dial.owner in ("eps", "s"):
        # The paper's method takes long under 1e-4, so a page goes there only if it starts there.
        ends = (min(present, 1e-4), 0.5) if dial.owner == "eps" else (present / 100, present * 100)
        values = [float(f"{value:.1g}") for value in np.geomspace(ends[0], ends[1], STOPS)]
    else:
        values = [parameter.value_at(share) for share in shares]
    return sorted({*values, *[present] * math.isfinite(present)})


def turned_to(scene: Scene, dial: MapAxis, value: Value) -> Scene:
    subject, settings = moved_to(scene.subject, scene.settings, [dial], [value])
    return replace(scene, subject=subject, settings=settings)
