"""The one way in for the window, the command line and `load`: a scene, or any file of points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from mbsviz.files.result import Account, Remark, listed, quoted
from mbsviz.files.source import Progress
from mbsviz.files.tables.columns import role as axis_named
from mbsviz.model.data.cloud import PLAIN, Cloud, Question, points_of
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.lengths import unit_in, unit_of_distances
from mbsviz.model.data.questions import asking, evident_columns, taking
from mbsviz.model.data.subject import Subject
from mbsviz.model.stored.scene import Scene, is_scene, load_scene
from mbsviz.solver.api import source_of
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.overrides import Overrides
from mbsviz.solver.problems import COLUMNS, kind_taking
from mbsviz.solver.problems.functions import Functions
from mbsviz.solver.spaces import GLOBE, space_for

NO_COLUMN = "none"


@dataclass(frozen=True, eq=False)
class Opened(Account):
    name: str
    subject: Subject
    scene: Scene | None
    summary: str
    remarks: tuple[Remark, ...] = ()
    assumed: str = ""  # which columns were put to use unasked, in words
    unassuming: Question = PLAIN  # the question without those
    format: str = ""
    by: str | None = None  # the column of labels, if the reader has found it

    @property
    def cloud(self) -> Cloud:
        if not isinstance(self.subject, Cloud):
            raise InputError(f"{self.name} holds no points: its problem is about functions.")
        return self.subject

    @property
    def on_globe(self) -> bool:
        return self.subject.space is GLOBE

    def column_called(self, name: str) -> str:
        """The column that `--by` means."""
        columns = self.cloud.details.columns
        alike = [key for key in columns if key.casefold() == name.strip().casefold()]
        for key in self.by, name, *alike[: len(alike) == 1]:
            if key is not None and key in columns:
                return key
        known = listed([quoted(key) for key in columns], 40)
        raise InputError(
            f"Besides the coordinates there is no column called {quoted(name)}."
            + f" There is {known}." * bool(known)
        )

    def saying(self, text: str, warns: bool = True) -> "Opened":
        return replace(self, remarks=(*self.remarks, Remark(text, warns)))

    def check_is_posed(self) -> None:
        if not self.subject.is_posed:
            raise InputError(f"{self.name} holds no points that are switched on.")
        if isinstance(self.subject, FunctionSet) and (mistake := self.subject.mistake()):
            raise InputError(f"The formulas in {self.name} were saved with a mistake. {mistake}")

    def points(self) -> Array:
        """The points that are switched on, for a caller to keep and to change."""
        self.check_is_posed()
        points = self.cloud.active()
        points.flags.writeable = True
        return points


def open_file(
    path: str | PathLike[str],
    columns: Sequence[str | int] | str | None = None,
    *,
    format: str | None = None,
    roles: Mapping[str, str] = {},
    globe: bool | None = None,
    evident: bool = False,
    progress: Progress = lambda _: None,
    **options: Any,
) -> Opened:
    """`roles` names the column of the "radii", for one. With `evident`, so can a heading,
    and longitude and latitude go on the globe unless `globe` is False.

    The `options` are those of `read`.
    """
    from mbsviz.files.reading import read

    if not isinstance(path, str | PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    name = "standard input" if fspath(path) == "-" else Path(path).name
    named = {role: column for role, column in roles.items() if column != NO_COLUMN}
    if format is None and is_scene(path):
        if columns not in (None, "all") or options.get("sheet") is not None:
            raise InputError(f"{name} is a scene, which has no columns or sheets to choose from.")
        scene = load_scene(path, progress)
        subject, view = scene.subject, scene.view
        if named or globe is not None:
            if isinstance(subject, FunctionSet):
                scene = replace(scene, waiting_functions=subject.changed(waiting=None))
                subject = subject.waiting
            subject = _taking(_placed(points_of(subject), globe), named)
            view = view if view.camera.suits(subject) else view.fitted(subject)
        scene = replace(scene, subject=subject, view=view)
        return Opened(name, subject, scene, f"Read {subject.summary()}.")
    wanted = list(dict.fromkeys(named.values()))
    got = read(path, columns, format=format, wanted=wanted, progress=progress, **options)
    keys = dict(zip(wanted, got.wanted, strict=True))
    points, axes = got.points, [axis_named(name) for name in got.columns]
    details = got.details
    if globe and axes == ["lat", "lon"] and np.abs(points[:, 0]).max() <= 90:
        points = points[:, ::-1].copy()  # the headings say which is which, in whatever order chosen
        details = replace(details, axes=details.axes[::-1])
    if len(axes) == 2 and not details.system and (globe or axes == ["lon", "lat"]):
        details = replace(details, geographic=True)
    roles_named = {role: keys[column] for role, column in named.items()}
    cloud = Cloud(points, None, details)
    is_projected = bool(globe and details.system and not details.geographic)
    # A map's radii are in its own unit, so they are taken before it is converted.
    cloud = _placed(_taking(cloud, roles_named), True) if is_projected else _placed(cloud, globe)
    opened = Opened(name, cloud, None, got.summary(), got.remarks, "", cloud.question, got.format)
    opened = replace(opened, by=got.by)
    if is_projected:
        opened = opened.saying("The points were converted to longitude and latitude.", False)
    if evident and globe is None:
        opened = with_evident_globe(opened)
    if not is_projected:
        opened = replace(opened, subject=_taking(opened.cloud, roles_named))
    for role in (role for role in roles_named if COLUMNS[role].is_length):
        if (used := opened.cloud.question.roles[role]) != roles_named[role]:
            opened = opened.saying(
                f"The {role} were converted, as the column {quoted(used)}.", False
            )
        elif unit_in(used) and not unit_of_distances(opened.cloud, opened.cloud.space):
            opened = opened.saying(_like_units(used))
        elif opened.cloud.details.geographic and unit_in(used) is None:
            unit = opened.cloud.space.unit or "degrees"
            opened = opened.saying(
                f"The column {quoted(used)} is taken to be in {unit}.", not opened.on_globe
            )
    if roles_named:  # which "Undo that" keeps
        opened = replace(opened, assumed="", unassuming=opened.cloud.question)
    opened = with_evident_columns(opened, evident, skip=roles)
    if opened.cloud.columns:
        opened = replace(opened, remarks=tuple(r for r in opened.remarks if r.topic != "aside"))
    return opened


def as_evident(pasted: Cloud, empty: Subject) -> Cloud:
    """Points on the globe if that is on show, or under the problem that their headings ask for."""
    opened = with_evident_globe(Opened("", pasted, None, ""))
    if empty.space is GLOBE and pasted.d == 2:
        return _placed(pasted, True)
    return with_evident_columns(opened, True).cloud


def _placed(cloud: Cloud, globe: bool | None) -> Cloud:
    if globe is None:
        return cloud
    return asking(cloud, kind_taking(cloud.columns, space_for(globe))).apply(cloud)[0]


def with_evident_globe(opened: Opened) -> Opened:
    if not opened.cloud.details.geographic or opened.cloud.d != 2:
        return opened
    try:
        cloud = _placed(opened.cloud, True)
    except InputError as error:
        remarks = tuple(r for r in opened.remarks if r.warns or r.topic != "plane")
        return replace(opened, remarks=remarks).saying(f"{error} They are shown on a plane.")
    return replace(opened, subject=cloud, assumed="Longitude and latitude are shown on the globe.")


def open_functions(functions: object, given: Overrides) -> tuple[Opened, Overrides]:
    """Formulas, a classic's name, or a .py file, which this runs; and what remains of `given`."""
    source = source_of(functions, given.start, overrides=given)
    subject = FunctionSet(source, Functions(source, given.start).start)
    name = Path(source.file).name or "Functions"
    return Opened(name, subject, None, f"Read {subject.summary()}."), replace(given, start=None)


def with_evident_columns(opened: Opened, take: bool, skip: Mapping[str, str] = {}) -> Opened:
    """Take the columns whose headings say what they are, or else name the flags that would."""
    for role, heading in evident_columns(opened.cloud).items():
        is_degrees = opened.cloud.details.geographic and not opened.on_globe
        if role in skip or (is_degrees and COLUMNS[role].is_length):
            continue
        noun = COLUMNS[role].noun
        if not take:
            flag = f"--{role} {heading if heading.isidentifier() else quoted(heading)}"
            opened = opened.saying(
                f"Give {flag} to take that column as each point's {noun}.", False
            )
            continue
        try:
            cloud = _taking(opened.cloud, {role: heading})
        except InputError as error:
            opened = opened.saying(f"{error} So that column is not used.")
        else:
            said = f"{opened.assumed} The column {quoted(heading)} is taken as each point's {noun}."
            unit = f", in {cloud.space.unit}" * bool(cloud.space.unit and COLUMNS[role].is_length)
            opened = replace(opened, subject=cloud, assumed=f"{said.strip()[:-1]}{unit}.")
            is_unknown = not unit_of_distances(cloud, cloud.space)
            if COLUMNS[role].is_length and unit_in(heading) and is_unknown:
                opened = opened.saying(_like_units(heading))
    return opened


def _like_units(heading: str) -> str:
    return (
        f"The coordinates have no stated unit, so they are taken to be in {unit_in(heading)}, as "
        f"the column {quoted(heading)} is."
    )


def _taking(cloud: Cloud, roles: Mapping[str, str]) -> Cloud:
    return taking(cloud, roles).apply(cloud)[0] if roles else cloud
