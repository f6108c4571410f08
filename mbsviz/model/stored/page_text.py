"""A scene as the TOML of a lesson's page."""

import json
from typing import Any

from mbsviz.model.data.cloud import Cloud, points_of
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.model.stored.members import label_of
from mbsviz.model.stored.resources import SAMPLES
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.stage import BARE, SLIDERS, Stage
from mbsviz.model.view.view import DEFAULT_LAYERS
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import METHODS
from mbsviz.solver.spaces import GLOBE

MOST_INLINE = 3000  # coordinates


def page_text(scene: Scene, source: dict[str, Any], stage: Stage, panel: str | None) -> str:
    """The [[step]] that shows this scene. `source` has the keys that give its problem."""
    subject, settings, view, camera = scene.subject, scene.settings, scene.view, scene.view.camera
    if settings.method not in METHODS:
        raise InputError("A lesson runs no code, so a page cannot hold your own method.")
    group = subject.group if isinstance(subject, Cloud) else None
    if group and group.column != view.colouring:
        raise InputError("A page watches a group of the column that it colours by. Choose that.")
    if "points" in source and view.can_group(subject):
        raise InputError(
            "A page that colours by a column needs a file. Export these points to the lesson's "
            "folder, open that file, and copy again."
        )
    turn = (
        view.tilt
        if view.is_tilted(subject)
        else (camera.yaw, camera.pitch)
        if subject.d > 2
        else None
    )
    keys: dict[str, Any] = {
        "title": "A title",
        "text": "What to say.",
        **{key: getattr(settings, key) for key in ("eps", "method", "s", "start")},
        **{f"params.{name}": value for name, value in settings.params.items()},
        "outliers": subject.question.outliers if isinstance(subject, Cloud) else None,
        "colour_by": view.colouring if view.can_group(subject) else None,
        "group": label_of(group) if group else None,
        "at": scene.step or "end",
        "show": sorted(view.layers - DEFAULT_LAYERS - {"landscape"}),
        "hide": sorted(DEFAULT_LAYERS - view.layers),
        "landscape": ("g" if view.smoothed else "f") if "landscape" in view.layers else None,
        "linear": view.linear or None,
        "look_at": camera.basis.from_space(camera.center).tolist(),
        "span": camera.span,
        "turn": turn and [round(angle, 2) for angle in turn],
        "mark": sorted(stage.marks) or None,
        "readouts": None if stage.readouts == BARE.readouts else sorted(stage.readouts),
        "sliders": None if stage.sliders == SLIDERS else stage.sliders,
        "panel": panel,
        **(scene.plots or {}),
        **source,
    }
    # For these values, JSON is TOML.
    lines = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in keys.items()
        if value is not None
    )
    return "[[step]]\n" + "".join(lines)


def source_keys(subject: Subject, name: str) -> dict[str, Any]:
    """The keys that give a subject. `name` is that of the sample or file that has just it."""
    if isinstance(subject, FunctionSet):
        if not subject.source.text:
            raise InputError("A lesson runs no code, so a page cannot hold these functions.")
        return {"functions": subject.source.text, "start": subject.start.tolist()}
    if sample := next((key for key, title in SAMPLES.items() if title == name), None):
        return {"sample": sample}
    cloud = points_of(subject)
    is_globe = cloud.space is GLOBE
    has_others = cloud.details.columns.keys() - cloud.question.roles.values()
    has_more = "." in name and (has_others or cloud.details.faces is not None)
    if 0 < cloud.count * cloud.d <= MOST_INLINE and not has_more:
        columns = {role: values[cloud.on].tolist() for role, values in cloud.columns.items()}
        return {"globe": is_globe or None, **columns, "points": cloud.active().tolist()}
    if "." not in name:
        raise InputError(
            f"A page can list from 1 to {MOST_INLINE:,} coordinates. Export these points to "
            "the lesson's folder, open that file, and copy again."
        )
    return {
        "file": name,
        "globe": is_globe,
        **{role: cloud.question.roles[role] for role in cloud.columns},
    }
