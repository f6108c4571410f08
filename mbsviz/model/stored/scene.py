"""Scenes (.mbs): a zip archive of scene.json, points.npy and on.npy. See docs/scenes.md."""

import json
import math
import sys
import tokenize
import zipfile
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mbsviz.files.atomic import atomic_write
from mbsviz.files.source import Progress
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.edits import check_coordinates
from mbsviz.model.stored.fields import Fields
from mbsviz.model.view.camera import Basis, Camera
from mbsviz.model.view.view import DEFAULT_LAYERS, LAYERS, View
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_EPS, MAX_STEPS, MIN_EPS
from mbsviz.solver.methods import METHODS
from mbsviz.solver.settings import Settings

EXTENSION = ".mbs"
FORMAT = "mbsviz scene"
VERSION = 1
WINDOW_SETTINGS = Settings(eps=0.1, stop_early=False)
MAX_STEP_SCALE = 1e9
MAX_MOMENTUM = 2.0
CHUNK_BYTES = 2**22


@dataclass(frozen=True, eq=False)
class Scene:
    cloud: Cloud
    settings: Settings
    view: View
    step: int | None = None  # None: the end of the run
    name: str = "Untitled"


def is_scene(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == EXTENSION


def save_scene(
    path: str | PathLike[str], scene: Scene, progress: Progress = lambda _: None
) -> None:
    if not is_scene(path):  # so that no imported file can be overwritten
        raise InputError(f"A scene's name must end in {EXTENSION}, and {Path(path).name} does not.")
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("scene.json", json.dumps(_described(scene), indent=1, allow_nan=False))
        for name, array in ("points", scene.cloud.points), ("on", scene.cloud.on):
            stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            data = stored.reshape(-1).view(np.uint8)
            with archive.open(f"{name}.npy", "w") as member:
                header = np.lib.format.header_data_from_array_1_0(stored)
                np.lib.format.write_array_header_1_0(member, header)
                for start in range(0, len(data), CHUNK_BYTES):
                    member.write(data[start : start + CHUNK_BYTES].data)
                    progress(start / len(data))


def load_scene(path: str | PathLike[str], progress: Progress = lambda _: None) -> Scene:
    name = Path(path).name
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.getinfo("scene.json").file_size > 2**20:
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
            points = _read_array(archive, "points.npy", "<f8", 2, progress)
            on = _read_array(archive, "on.npy", "|b1", 1, progress)
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except _DAMAGE as error:
        cause = str(error.args[0] if isinstance(error, KeyError) else error) or "it ends early"
        raise InputError(f"{name} is damaged, or not a scene: {cause.rstrip('.')}.") from None
    if len(on) != len(points) or points.shape[1] == 0:
        fields.refuse("on.npy does not match points.npy")
    check_coordinates(points)
    d = points.shape[1]
    step = fields.whole("step", 1, MAX_STEPS, None)
    settings, view = read_settings(fields.part("solver"), d), _view(fields.part("view"), d)
    cloud = Cloud(points.astype(np.float64, copy=False), on.view(np.uint8) != 0)
    return Scene(cloud, settings, view, step, fields.text("name", name))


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


def _read_array(
    archive: zipfile.ZipFile, name: str, kind: str, rank: int, progress: Progress
) -> np.ndarray:
    with archive.open(name) as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{name} is not an npy 1.0 array")
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(member)
        if dtype.str != kind or len(shape) != rank or by_columns:
            raise ValueError(f"{name} holds the wrong kind of array")
        check_size(shape[0], math.prod(shape[1:]))
        if math.prod(shape) * dtype.itemsize != archive.getinfo(name).file_size - member.tell():
            raise ValueError(f"{name} is not as long as its header says")
        array = np.empty(shape, dtype)
        data = array.reshape(-1).view(np.uint8)
        for start in range(0, len(data), CHUNK_BYTES):
            data[start : start + CHUNK_BYTES] = np.frombuffer(member.read(CHUNK_BYTES), np.uint8)
            progress(start / len(data))
    return array


def _described(scene: Scene) -> dict[str, Any]:
    settings, view, camera = scene.settings, scene.view, scene.view.camera
    solver = ("eps", "method", "s", "start", "step_scale", "momentum")
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": scene.name,
        "step": scene.step,
        "solver": {key: getattr(settings, key) for key in solver},
        "view": {
            "origin": camera.basis.origin.tolist(),
            "axes": camera.basis.axes.tolist(),
            "center": camera.center.tolist(),
            "span": camera.span,
            "yaw": camera.yaw,
            "pitch": camera.pitch,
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


def _view(fields: Fields, d: int) -> View:
    camera = Camera(
        Basis(fields.array("origin", (d,)), fields.array("axes", (3, d))),
        fields.array("center", (3,)),
        fields.number("span", 1e-150, 1e150),
        fields.number("yaw", -360, 360),
        fields.number("pitch", -90, 90),
    )
    layers = fields.part("layers")
    return View(
        camera,
        frozenset(name for name in LAYERS if layers.flag(name, name in DEFAULT_LAYERS)),
        fields.flag("linear"),
        fields.flag("smoothed"),
        fields.whole("plane_axis", 0, 2),
        tuple(fields.array("plane_levels", (3,)).tolist()),
    )
