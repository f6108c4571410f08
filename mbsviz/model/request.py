"""The one way in. The window, the command line and Python each make a `Request`, and `resolve` it.

Nothing else decides what a file means, or which settings a run gets.
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import Enum, auto
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from mbsviz.files.result import Account, Reading, Remark, TwoReadings, listed, quoted
from mbsviz.files.source import Progress
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet, source_of
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.data.outliers import with_outliers
from mbsviz.model.data.stated import Asked, asked_anew, column_name, stated_question
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.choice import WINDOW_SETTINGS, suited, usual_settings
from mbsviz.model.stored.replay import read_replay
from mbsviz.model.stored.scene import Scene, is_scene, load_scene
from mbsviz.model.view.view import View
from mbsviz.solver.checks import InputError, checked_eps
from mbsviz.solver.functions.code import Function
from mbsviz.solver.groups.partition import normal_label
from mbsviz.solver.groups.solving import EPS as GROUPS_EPS
from mbsviz.solver.points.spaces import GLOBE
from mbsviz.solver.problems import COLUMNS
from mbsviz.solver.problems.functions import Functions
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.overrides import Choice, Overrides, Params
from mbsviz.solver.running.settings import Settings

READING = "columns", "format", "decimal", "sheet", "totals", "placeholders"
OF_A_RUN = "eps", "method", "s", "start", "step_scale", "momentum", "replay", "max_steps"


class Purpose(Enum):
    """What the caller will do. It decides only the settings that the request leaves open."""

    RESULT = auto()
    STEPS = auto()
    PICTURE = auto()


@dataclass(frozen=True, eq=False)
class Request:
    """All that a user can ask, under the names of the public arguments. None leaves it open."""

    source: Any = None  # points, the path of a file or a scene, formulas, or a callable
    pasted: str | None = None
    functions: Any = None
    gradients: Function | None = None
    alpha: ArrayLike | None = None
    # How to read a file.
    columns: Sequence[str | int] | str | None = None
    format: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    totals: str | None = None
    placeholders: str | None = None
    # What is asked of the points. With a file, radii and importance name its columns.
    globe: bool | None = None
    radii: Any = None
    importance: Any = None
    outliers: float | None = None
    by: str | None = None
    # The run.
    eps: float | None = None
    method: Choice = None
    s: float | None = None
    start: ArrayLike | None = None
    params: Params = None
    step_scale: float | None = None
    momentum: float | None = None
    replay: str | PathLike[str] | None = None
    max_steps: int | None = None
    stop_early: bool | None = None

    @classmethod
    def among(cls, names: Mapping[str, Any]) -> "Request":
        """From a function's arguments or a command's flags, which may have others besides."""
        return cls(
            **{field.name: names[field.name] for field in fields(cls) if field.name in names}
        )

    @property
    def is_about_a_run(self) -> bool:
        """If not, it is the exact answer that is wanted."""
        return bool(self.params) or any(getattr(self, name) is not None for name in OF_A_RUN)

    @property
    def roles(self) -> dict[str, Any]:
        """The radii and the importance, as far as they are given."""
        return {role: value for role in COLUMNS if (value := getattr(self, role)) is not None}

    @property
    def overrides(self) -> Overrides:
        given = self.eps, self.method, self.s, self.start, self.params
        return Overrides(*given, self.step_scale, self.momentum)


@dataclass(frozen=True, eq=False)
class Resolved(Account):
    """What a request means, and what its user should be told about that."""

    subject: Subject
    name: str = "Untitled"
    settings: Settings = WINDOW_SETTINGS
    summary: str = ""  # of what was read
    remarks: tuple[Remark, ...] = ()
    assumed: str = ""  # what was done unasked because the file states it, in words
    unassumed: Cloud | None = None  # the points without that
    format: str = ""
    stored: Scene | None = None  # the scene that was opened
    by: str | None = None  # the column of the groups

    @property
    def on_globe(self) -> bool:
        return self.subject.space is GLOBE

    @property
    def cloud(self) -> Cloud:
        if not isinstance(self.subject, Cloud):
            raise InputError(f"{self.name} holds no points: its problem is about functions.")
        return self.subject

    def check_is_posed(self) -> None:
        """The window shows a subject that cannot be solved yet. The others refuse it."""
        if not self.subject.is_posed:
            raise InputError(f"{self.name} holds no points that are switched on.")
        if isinstance(self.subject, FunctionSet) and (mistake := self.subject.mistake()):
            raise InputError(f"The formulas in {self.name} were saved with a mistake. {mistake}")

    def prepare(self, checkpoint: Callable[[], None] = lambda: None) -> None:
        """Choose any outliers, no more carefully than ε asks."""
        self.check_is_posed()
        if isinstance(self.subject, Cloud):
            self.subject.prepare(checkpoint, checked_eps(self.settings.eps))

    def run(self) -> Run:
        self.prepare()
        return Run(self.subject.problem(), self.settings)

    def scene(self) -> Scene:
        """With a view, which takes a rough solution to fit."""
        subject, stored = self.subject, self.stored
        if stored is None:
            return Scene(subject, self.settings, View.of(subject), name=self.name)
        view = stored.view if stored.view.camera.suits(subject) else stored.view.fitted(subject)
        unrun = stored.method_file if self.settings.method == stored.settings.method else ""
        scene = replace(stored, subject=subject, settings=self.settings, view=view)
        return replace(scene, name=self.name, method_file=unrun)

    def grouping(self, request: Request) -> GroupedCloud:
        """The groups that `by` asks for, not yet solved. `outliers` counts within each."""
        assert self.by is not None
        return GroupedCloud(
            self.cloud, self.by, eps=request.eps or GROUPS_EPS, each=request.outliers
        )


def resolve(
    request: Request,
    purpose: Purpose,
    progress: Progress = lambda _: None,
    usual: Callable[[Subject], Settings] | None = None,
) -> Resolved:
    """The subject and the settings that a request asks for.

    A file that can be read in two ways raises `TwoReadings` or `ColumnChoice`, which the window
    asks about and the others pass on. `usual` gives the settings to start from, in a window that
    has some already.
    """
    request = _with_functions_apart(request)
    if request.functions is not None:
        found = _of_functions(request)
        request = replace(request, start=None)  # which is a part of their problem
    elif request.pasted is not None or is_path(request.source):
        found = _of_file(request, progress)
    else:
        found = _of_array(request, purpose)
    subject, given = found.subject, request.overrides
    if request.by is not None:
        found = replace(found, by=_group_column(found, request.by))
        if request.outliers is not None:
            subject = found.cloud.asked(outliers=None)
    else:
        subject = with_outliers(subject, request.outliers)
    if request.replay is not None:
        if request.method is not None:
            raise InputError("A replay takes the place of a method. Give one or the other.")
        given = replace(given, method=read_replay(request.replay, subject))
    settings = WINDOW_SETTINGS if purpose is Purpose.PICTURE else Settings()
    if found.stored and (request.is_about_a_run or purpose is not Purpose.RESULT):
        settings = suited(replace(found.stored.settings, stop_early=settings.stop_early), subject)
    else:
        settings = usual(subject) if usual else usual_settings(subject, settings)
        if purpose is Purpose.RESULT and isinstance(subject, FunctionSet):
            given = given.for_answer(subject.parameters)
    limits = {"max_steps": request.max_steps, "stop_early": request.stop_early}
    settings = settings.changed(**{name: v for name, v in limits.items() if v is not None})
    settings = given.applied(settings, subject.parameters)
    subject = subject.with_params(given.values_for(subject.parameters))
    if found.stored:
        found = replace(found, summary=f"Read {subject.summary()}.")
    return replace(found, subject=subject, settings=settings)


def resolve_unasked(request: Request) -> Resolved:
    """For a lesson's file, where nobody can be asked: each doubt gets its first choice."""
    said: list[Remark] = []
    while True:
        try:
            found = resolve(request, Purpose.PICTURE)
        except TwoReadings as doubt:
            label, options = doubt.choices[0]
            said.append(Remark(f"{doubt.question} Taken: {label}.", warns=True))
            request = replace(request, **options)
        else:
            return replace(found, remarks=(*said, *found.remarks))


def read_points(
    request: Request, progress: Progress = lambda _: None, details: bool = True
) -> Reading:
    """A file's or a text's own numbers, once nothing about them is in doubt."""
    from mbsviz.files.reading import read, read_text

    options = {name: getattr(request, name) for name in READING}
    options |= {"wanted": _wanted(request), "details": details, "progress": progress}
    if request.pasted is None:
        reading = read(request.source, by=request.by, **options)
    else:
        reading = read_text(request.pasted, **options)
    for remark in reading.told(bool(request.globe)):
        if remark.doubt:
            raise remark.doubt.refusal()
    return reading


def is_path(source: object) -> bool:
    """Text names a file if there is one of that name, or if it ends as a file's name does."""
    if not isinstance(source, str):
        return isinstance(source, PathLike)
    return source == "-" or os.path.exists(source) or bool(re.search(r"\.[A-Za-z]\w*$", source))


def _with_functions_apart(request: Request) -> Request:
    """Formulas or a callable may stand where the points would. A .py file may not."""
    source, functions = request.source, request.functions
    if is_path(source) and fspath(source).lower().endswith(".py"):
        raise InputError("A .py file is run only if it is given as functions= or to --functions.")
    is_formulas = isinstance(source, str) and not is_path(source) and not _reads(request)
    if functions is None and (is_formulas or callable(source)):
        source, functions = None, source
    if (source is None and request.pasted is None) == (functions is None):
        raise InputError("Give either points or functions.")
    if functions is None and (request.gradients is not None or request.alpha is not None):
        raise InputError("gradients and alpha go with functions, not with points.")
    if functions is not None and (request.roles or request.globe or request.outliers is not None):
        raise InputError(
            "radii, importance, globe and outliers go with points, not with functions."
        )
    return replace(request, source=source, functions=functions)


def _reads(request: Request) -> list[str]:
    return [name for name in READING if getattr(request, name) is not None]


def _of_functions(request: Request) -> Resolved:
    given = request.functions, request.start, request.gradients, request.alpha
    source = source_of(*given, request.overrides)
    subject = FunctionSet(source, Functions(source, request.start).start)
    name = Path(source.file).name or "Functions"
    return Resolved(subject, name, summary=f"Read {subject.summary()}.")


def _of_array(request: Request, purpose: Purpose) -> Resolved:
    if isinstance(request.source, Subject):  # a sample
        return Resolved(request.source)
    if names := _reads(request):
        raise InputError(f"{names[0]} says how to read a file, and these points are an array.")
    # Steps and pictures outlive the call, and must not see later changes to the caller's array.
    copies = purpose is not Purpose.RESULT
    return Resolved(Cloud.of(request.source, bool(request.globe), copy=copies, **request.roles))


def _of_file(request: Request, progress: Progress) -> Resolved:
    if not all(isinstance(column, str | int) for column in request.roles.values()):
        raise InputError("With a file, radii and importance are the names of its columns.")
    asked = Asked(request.globe, {role: str(name) for role, name in request.roles.items()})
    path = "pasted text" if request.pasted is not None else fspath(request.source)
    name = "standard input" if path == "-" else Path(path).name
    if request.format is None and is_scene(path):
        if request.columns not in (None, "all") or request.sheet is not None:
            raise InputError(f"{name} is a scene, which has no columns or sheets to choose from.")
        return _of_scene(load_scene(path, progress), name, asked)
    reading = read_points(request, progress)
    found = stated_question(
        reading, asked, dict(zip(_wanted(request), reading.wanted, strict=True))
    )
    return Resolved(
        found.cloud,
        name,
        summary=reading.summary(),
        remarks=found.remarks,
        assumed=found.assumed,
        unassumed=found.unassumed,
        format=reading.format,
        by=reading.by,
    )


def _of_scene(scene: Scene, name: str, asked: Asked) -> Resolved:
    subject = scene.subject
    if asked.roles or asked.globe is not None:
        if isinstance(subject, FunctionSet):
            scene = replace(scene, waiting_functions=subject.changed(waiting=None))
            subject = subject.waiting
        assert isinstance(subject, Cloud)
        subject = asked_anew(subject, asked)
    return Resolved(subject, name, stored=scene)


def _wanted(request: Request) -> list[str]:
    names = (column_name(str(column)) for column in request.roles.values())
    return list(dict.fromkeys(name for name in names if name is not None))


def _group_column(found: Resolved, name: str) -> str:
    columns, wanted = found.cloud.details.columns, normal_label(name.strip()).casefold()
    alike = [key for key in columns if normal_label(key).casefold() == wanted]
    for key in found.by, name, alike[0] if len(alike) == 1 else None:
        if key is not None and key in columns:
            return key
    known = f" There is {listed([quoted(key) for key in columns], 40)}." if columns else ""
    raise InputError(f"Besides the coordinates there is no column called {quoted(name)}.{known}")
