"""Scenes (.mbs): a zip archive of scene.json and the cloud. See docs/scenes.md."""

import json
import math
import sys
import tokenize
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.source import Progress
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionCloud
from mbsviz.model.stored import members
from mbsviz.model.stored.fields import Fields
from mbsviz.model.view.camera import Basis, Camera
from mbsviz.model.view.globe import GlobeCamera
from mbsviz.model.view.view import DEFAULT_LAYERS, LAYERS, View
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.code import Unrun
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.limits import MAX_EPS, MAX_MOMENTUM, MAX_STEP_SCALE, MAX_STEPS, MIN_EPS
from mbsviz.solver.methods import METHODS, usual_method
from mbsviz.solver.settings import Settings
from mbsviz.solver.task import OwnMethod

EXTENSION = ".mbs"
FORMAT = "mbsviz scene"
VERSION = 2
WINDOW_SETTINGS = Settings(eps=0.1, stop_early=False)
MAX_JSON_BYTES = 2**24


@dataclass(frozen=True, eq=False)
class Scene:
    cloud: Cloud
    settings: Settings
    view: View
    step: int | None = None  # None: the end of the run
    name: str = "Untitled"
    method_file: str = ""  # the user's method or replay, which opening never runs or reads
    home: str = ""  # in a recovery file, the scene that it stands in for


def is_scene(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == EXTENSION


def save_scene(
    path: str | PathLike[str], scene: Scene, progress: Progress = lambda _: None
) -> None:
    if not is_scene(path):  # so that no imported file can be overwritten
        raise InputError(f"A scene's name must end in {EXTENSION}, and {Path(path).name} does not.")
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("scene.json", json.dumps(_described(scene), indent=1, allow_nan=False))
        members.write_cloud(archive, _points_of(scene.cloud), progress)


def load_scene(path: str | PathLike[str], progress: Progress = lambda _: None) -> Scene:
    name = Path(path).name
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.getinfo("scene.json").file_size > MAX_JSON_BYTES:
                raise ValueError("scene.json is too large")
            fields = Fields(json.loads(archive.read("scene.json")), f"{name} is damaged")
            if fields.table.get("format") != FORMAT:
                raise InputError(f"{name} is not an mbsviz scene.")
            version = fields.whole("version", 1, sys.maxsize)
            if version > VERSION:
                raise InputError(
                    f"{name} is a scene of version {version}, from a newer mbsviz. This one reads "
                    f"up to version {VERSION}: upgrade it to open the file."
                )
            cloud = members.read_cloud(archive, fields, progress)
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except _DAMAGE as error:
        cause = str(error.args[0] if isinstance(error, KeyError) else error) or "it ends early"
        raise InputError(f"{name} is damaged, or not a scene: {cause.rstrip('.')}.") from None
    if fields.table.get("functions") is not None:
        cloud = _functions(fields.part("functions"), cloud)
    d = cloud.d
    step = fields.whole("step", 1, MAX_STEPS, None)
    settings, view = read_settings(fields.part("solver"), d), _view(fields.part("view"), cloud)
    files = fields.text("method_file", ""), fields.text("home", "")
    return Scene(cloud, settings, view, step, fields.text("name", name), *files)


def name_in(path: Path) -> str:
    """Without reading the points. Empty if the file is damaged."""
    with (
        suppress(*_DAMAGE, AttributeError),
        zipfile.ZipFile(path) as archive,
        archive.open("scene.json") as member,
    ):
        return str(json.loads(member.read(MAX_JSON_BYTES)).get("name") or "")
    return ""


# What zipfile, zlib, json and numpy's header reader raise on a damaged file.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    ValueError,
    KeyError,
    EOFError,
    RuntimeError,
    OverflowError,
    SyntaxError,
    TypeError,
    tokenize.TokenError,
)


def _points_of(cloud: Cloud) -> Cloud:
    return cloud.waiting if isinstance(cloud, FunctionCloud) else cloud


def _described_functions(cloud: Cloud) -> dict[str, Any] | None:
    if not isinstance(cloud, FunctionCloud):
        return None
    return {"text": cloud.source.text, "file": cloud.source.file, "start": cloud.start.tolist()}


def _functions(fields: Fields, waiting: Cloud) -> Cloud:
    start, text = fields.array("start", (None,)), fields.text("text", "")
    source = Formulas(text) if text else Unrun(fields.text("file", ""), len(start))
    if source.d != len(start):
        fields.refuse("'start' does not match the formulas")
    return FunctionCloud(source, start, waiting)


def _described(scene: Scene) -> dict[str, Any]:
    settings, view, camera = scene.settings, scene.view, scene.view.camera
    method_file = scene.method_file
    if isinstance(own := settings.method, OwnMethod):
        settings = replace(settings, method=usual_method(scene.cloud.traits))
        method_file = str(own.path or "")
    solver = ("eps", "method", "s", "start", "step_scale", "momentum")
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": scene.name,
        "step": scene.step,
        "method_file": method_file or None,
        "home": scene.home or None,
        "data": members.described(_points_of(scene.cloud)),
        "functions": _described_functions(scene.cloud),
        "solver": {key: getattr(settings, key) for key in solver},
        "view": {
            "origin": camera.basis.origin.tolist(),
            "axes": camera.basis.axes.tolist(),
            "center": camera.center.tolist(),
            "span": camera.span,
            "yaw": camera.yaw,
            "pitch": camera.pitch,
            "up": camera.up,
            "tilt": view.tilt,
            "colouring": view.colouring,
            "layers": {name: name in view.layers for name in LAYERS},
            "linear": view.linear,
            "smoothed": view.smoothed,
            "plane_axis": view.plane_axis,
            "plane_levels": view.plane_levels,
        },
    }


def read_settings(fields: Fields, d: int) -> Settings:
    """The solver's settings, as scenes and lessons both write them."""
    has_start = fields.table.get("start") is not None
    return Settings(
        eps=fields.number("eps", MIN_EPS, MAX_EPS, WINDOW_SETTINGS.eps),
        method=fields.text("method", WINDOW_SETTINGS.method, METHODS),
        s=fields.number("s", math.ulp(0.0), sys.float_info.max, None),
        stop_early=False,
        start=tuple(fields.array("start", (d,)).tolist()) if has_start else None,
        step_scale=fields.number("step_scale", 1 / MAX_STEP_SCALE, MAX_STEP_SCALE, None),
        momentum=fields.number("momentum", 0, MAX_MOMENTUM, None),
    )


def _view(fields: Fields, cloud: Cloud) -> View:
    d = cloud.d
    camera = Camera(
        Basis(fields.array("origin", (d,)), fields.array("axes", (3, d))),
        fields.array("center", (3,)),
        fields.number("span", 1e-150, 1e150),
        fields.number("yaw", -360, 360),
        fields.number("pitch", -90, 90),
        fields.whole("up", 0, 2, 2),
    )
    if cloud.kind.space == "globe":
        camera = GlobeCamera.over(camera.center, camera.span)
    layers, tilt = fields.part("layers"), View.tilt
    if "tilt" in fields.table:
        yaw, pitch = fields.array("tilt", (2,)).tolist()
        tilt = yaw % 360, min(max(pitch, 0.0), 90.0)
    # In version 1 the colour bar was a part of the legend.
    usual = DEFAULT_LAYERS if layers.flag("legend", True) else DEFAULT_LAYERS - {"colour_bar"}
    return View(
        camera,
        frozenset(name for name in LAYERS if layers.flag(name, name in usual)),
        fields.flag("linear"),
        fields.flag("smoothed"),
        fields.whole("plane_axis", 0, 2),
        tuple(fields.array("plane_levels", (3,)).tolist()),
        fields.get("colouring", (str, int), "a column's name or an axis", None),
        tilt,
    )
