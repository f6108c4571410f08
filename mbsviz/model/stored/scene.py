"""Scenes (.mbs): a zip archive of scene.json and the cloud. See docs/scene-format.md."""

import json
import math
import sys
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.source import Progress
from mbsviz.model.data.cloud import Cloud, points_of
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.plots import options_among
from mbsviz.model.plots.plot import PlotOptions
from mbsviz.model.run.choice import WINDOW_SETTINGS
from mbsviz.model.stored import members
from mbsviz.model.stored.fields import Fields
from mbsviz.model.view.camera import Basis, Camera
from mbsviz.model.view.globe import GlobeCamera
from mbsviz.model.view.view import DEFAULT_LAYERS, LAYERS, View
from mbsviz.solver.checks import InputError, file_error
from mbsviz.solver.functions.code import Unrun
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.limits import MAX_EPS, MAX_STEPS, MIN_EPS
from mbsviz.solver.methods import METHODS, usual_method
from mbsviz.solver.methods.paper import MOMENTUM, STEP_SCALE
from mbsviz.solver.points.spaces import GLOBE
from mbsviz.solver.running.parameters import Value, is_finite
from mbsviz.solver.running.settings import BUILT_IN, Settings
from mbsviz.solver.running.task import OwnMethod

EXTENSION = ".mbs"
FORMAT = "mbsviz scene"
VERSION = 4
MAX_JSON_BYTES = 2**24
OWN_KEYS = STEP_SCALE, MOMENTUM  # parameters that may also be written beside `params`


@dataclass(frozen=True, eq=False)
class Scene:
    subject: Subject
    settings: Settings
    view: View
    step: int | None = None  # None: the end of the run
    name: str = "Untitled"
    method_file: str = ""  # the user's method or replay, which opening never runs or reads
    home: str = ""  # in a recovery file, the scene that it stands in for
    home_fingerprint: int | None = None  # of that scene, as the window last knew it
    waiting_functions: FunctionSet | None = None  # the user's formulas, while points are on show
    plots: PlotOptions | None = None  # None: it says nothing of them

    def groups(self, checkpoint: Callable[[], None] = lambda: None) -> GroupedCloud | None:
        """The groups' balls, solved, if the view shows them. They go in `Picture.groups`."""
        column = self.view.grouped_by(self.subject)
        if column is None:
            return None
        return GroupedCloud(points_of(self.subject), column, checkpoint=checkpoint).solved(
            checkpoint
        )


def is_scene(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == EXTENSION


def save_scene(
    path: str | PathLike[str], scene: Scene, progress: Progress = lambda _: None
) -> None:
    if not is_scene(path):  # so that no imported file can be overwritten
        raise InputError(f"A scene's name must end in {EXTENSION}, and {Path(path).name} does not.")
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("scene.json", json.dumps(_described(scene), indent=1, allow_nan=False))
        members.write_cloud(archive, _stored_points(scene.subject), progress)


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
        raise file_error("read", path, error) from None
    except _DAMAGE as error:
        cause = str(error.args[0] if isinstance(error, KeyError) else error) or "it ends early"
        raise InputError(f"{name} is damaged, or not a scene: {cause.rstrip('.')}.") from None
    subject: Subject = _functions(fields, "functions", cloud) or cloud
    step = fields.whole("step", 1, MAX_STEPS, None)
    solver, view = fields.part("solver"), _view(fields.part("view"), subject)
    settings = read_settings(solver, subject.d)
    settings = replace(settings, moved=tuple(sorted({*settings.moved, *_moved(solver)})))
    return Scene(
        subject,
        settings,
        view,
        step,
        fields.text("name", name),
        fields.text("method_file", ""),
        fields.text("home", ""),
        fields.whole("home_fingerprint", 0, 2**32, None),
        _functions(fields, "waiting_functions", None),
        read_plot_options(fields.part("plots")) if "plots" in fields.table else {},
    )


def fingerprint_of(path: str | PathLike[str]) -> int | None:
    """A number that changes with a scene's content, from its checksums. None if it has none."""
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        return zlib.crc32(str([member.CRC for member in archive.infolist()]).encode())
    return None


def name_in(path: Path) -> str:
    """A scene's name, without reading its points. Empty if the file is damaged."""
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


def _stored_points(subject: Subject) -> Cloud:
    return subject.waiting if isinstance(subject, FunctionSet) else points_of(subject)


def _described_functions(subject: Subject | None) -> dict[str, Any] | None:
    if not isinstance(subject, FunctionSet):
        return None
    return {
        "text": subject.source.text,
        "file": subject.source.file,
        "start": subject.start.tolist(),
        "draft": subject.draft,
    }


def _functions(scene: Fields, key: str, waiting: Cloud | None) -> FunctionSet | None:
    if scene.table.get(key) is None:
        return None
    fields = scene.part(key)
    start, text = fields.array("start", (None,)), fields.text("text", "")
    source = Formulas(text) if text else Unrun(fields.text("file", ""), len(start))
    if source.d != len(start):
        fields.refuse("'start' does not match the formulas")
    return FunctionSet(source, start, waiting, draft=fields.get("draft", str, "text", None))


def _described(scene: Scene) -> dict[str, Any]:
    settings, view, camera = scene.settings, scene.view, scene.view.camera
    method_file = scene.method_file
    if isinstance(own := settings.method, OwnMethod):
        settings = replace(settings, method=usual_method(scene.subject))
        method_file = str(own.path or "")
    params: dict[str, dict[str, Value]] = {}
    for owner, name, value in settings.moved:
        params.setdefault(owner, {})[name] = value
    solver = {key: getattr(settings, key) for key in ("eps", "method", "s", "start")}
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": scene.name,
        "step": scene.step,
        "method_file": method_file or None,
        "home": scene.home or None,
        "home_fingerprint": scene.home_fingerprint,
        "data": members.described(_stored_points(scene.subject)),
        "functions": _described_functions(scene.subject),
        "waiting_functions": _described_functions(scene.waiting_functions),
        "solver": solver | {"params": params.pop(BUILT_IN, {}), "own_params": params},
        "plots": dict(scene.plots or {}),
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
            "answer_only": view.answer_only,
            "arrows": sorted(view.arrows),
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
    ).changed(params={p.name: fields.number(p.name, *p.limits, None) for p in OWN_KEYS})


def read_plot_options(fields: Fields) -> PlotOptions:
    """The plots' options, as scenes and lessons both write them."""
    try:
        return options_among(fields.table)
    except InputError as error:
        fields.refuse(str(error).rstrip("."))


def _moved(solver: Fields) -> Iterator[tuple[str, str, Value]]:
    """The parameters that were set. Their ranges are checked by the method that declares them."""
    tables = {**solver.get("own_params", dict, "a table", {}), BUILT_IN: solver.table.get("params")}
    for owner, table in tables.items():
        for name, value in Fields(table or {}, solver.where).table.items():
            if not is_finite(value):
                solver.refuse(f"the parameter {name[:40]!r} must be a number, true or false")
            yield owner, name, value


def _view(fields: Fields, subject: Subject) -> View:
    d = subject.d
    camera = Camera(
        Basis(fields.array("origin", (d,)), fields.array("axes", (3, d))),
        fields.array("center", (3,)),
        fields.number("span", 1e-150, 1e150),
        fields.number("yaw", -360, 360),
        fields.number("pitch", -90, 90),
        fields.whole("up", 0, 2, 2),
    )
    if subject.space is GLOBE:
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
        fields.flag("answer_only", False),
        frozenset(map(str, fields.get("arrows", list, "a list", []))),
    )
