"""A scene as the TOML of a lesson's page."""

import json
from typing import Any

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionCloud
from mbsviz.model.stored.resources import SAMPLES
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.stage import BARE, Stage
from mbsviz.model.view.view import DEFAULT_LAYERS
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import METHODS

MOST_INLINE = 3000  # coordinates


def page_text(
    scene: Scene, source: dict[str, Any], stage: Stage, panel: str | None, race: list[str]
) -> str:
    """`source` has the keys that give its problem."""
    cloud, settings, view, camera = scene.cloud, scene.settings, scene.view, scene.view.camera
    if settings.method not in METHODS:
        raise InputError("A lesson runs no code, so a page cannot hold your own method.")
    turn = (
        view.tilt if view.is_tilted(cloud) else (camera.yaw, camera.pitch) if cloud.d > 2 else None
    )
    keys: dict[str, Any] = {
        "title": "A title",
        "text": "What to say.",
        **{
            key: getattr(settings, key)
            for key in ("eps", "method", "s", "start", "step_scale", "momentum")
        },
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
        "sliders": None if stage.sliders == BARE.sliders else stage.sliders,
        "panel": panel,
        "race": race or None,
        **source,
    }
    # For these values, JSON is TOML.
    lines = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in keys.items()
        if value is not None
    )
    return "[[step]]\n" + "".join(lines)


def source_keys(cloud: Cloud, name: str) -> dict[str, Any]:
    """`name` is that of the sample or the file that has just these points, if one does."""
    if isinstance(cloud, FunctionCloud):
        if not cloud.source.text:
            raise InputError("A lesson runs no code, so a page cannot hold these functions.")
        return {"functions": cloud.source.text, "start": cloud.start.tolist()}
    if sample := next((key for key, title in SAMPLES.items() if title == name), None):
        return {"sample": sample}
    is_globe = cloud.kind.space == "globe"
    has_more = "." in name and (cloud.details.name_column or cloud.details.faces is not None)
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
