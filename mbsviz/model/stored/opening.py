"""The one way in for the window, the command line and `load`: a scene, or any file of points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path

from mbsviz.files.reading import read
from mbsviz.files.result import counted
from mbsviz.files.source import Progress
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.stored.scene import Scene, is_scene, load_scene
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import method_named
from mbsviz.solver.settings import Settings


@dataclass(frozen=True, eq=False)
class Opened:
    name: str
    cloud: Cloud
    scene: Scene | None
    summary: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def check_has_points(self) -> None:
        if self.cloud.count == 0:
            raise InputError(f"{self.name} holds no points that are switched on.")

    def points(self) -> Array:
        """The points that are switched on, for a caller to keep and to change."""
        self.check_has_points()
        points = self.cloud.active()
        points.flags.writeable = True
        return points


def open_file(
    path: str | PathLike[str],
    columns: Sequence[str | int] | str | None = None,
    *,
    format: str | None = None,
    decimal: str | None = None,
    progress: Progress = lambda _: None,
) -> Opened:
    if not isinstance(path, str | PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    name = "standard input" if fspath(path) == "-" else Path(path).name
    if format is None and is_scene(path):
        if columns not in (None, "all"):
            raise InputError(f"{name} is a scene, which has no columns to choose from.")
        scene = load_scene(path, progress)
        cloud = scene.cloud
        off = f", {cloud.n - cloud.count:,} of them switched off" if cloud.count < cloud.n else ""
        return Opened(name, cloud, scene, f"Read {counted(cloud.n, 'point')} in {cloud.d}D{off}.")
    got = read(path, columns, format=format, decimal=decimal, progress=progress)
    return Opened(name, Cloud(got.points), None, got.summary(), got.notes, got.warnings)


def overridden(
    settings: Settings, eps: float | None, method: str | None, s: float | None
) -> Settings:
    """The settings with those that are given in their place. A method without an s drops it."""
    method = settings.method if method is None else method
    if s is None and method_named(method).has_s:
        s = settings.s
    return replace(settings, eps=settings.eps if eps is None else eps, method=method, s=s)
