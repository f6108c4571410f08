"""Lessons: TOML files of steps that set up the scene and run no code. See docs/lessons.md."""

import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mbsviz.model.analysis.live_numbers import live_number_mistake
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.model.plots import OPTIONS, PLOTS
from mbsviz.model.plots.plot import PlotOptions
from mbsviz.model.run.choice import usual_settings
from mbsviz.model.stored import resources
from mbsviz.model.stored.fields import Fields
from mbsviz.model.stored.lesson_data import DESCRIBING, SOURCES, Sources, in_group, leaving_out
from mbsviz.model.stored.scene import OWN_KEYS, Scene, read_plot_options, read_settings
from mbsviz.model.stored.toml_text import parsed
from mbsviz.model.view.stage import BARE, MARKS, READOUTS, SLIDERS, Stage
from mbsviz.model.view.view import DEFAULT_LAYERS, LAYERS, View
from mbsviz.model.wording import FORMULA, with_dollars, with_stars
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.methods import METHODS, usual_method
from mbsviz.solver.overrides import Overrides
from mbsviz.solver.parameters import Parameter
from mbsviz.solver.settings import Settings

VERSION = 4
MAX_PAGES = 2000
MAX_TEXT, OLDER_MAX_TEXT = 20_000, 200_000  # characters on a page
MAX_NAMES = 1000  # characters in a list of names that all pages share
PANELS = (*PLOTS, "inspector", "diagnosis", "table")
ON_CANVAS = ("centre", "support", "sphere", "lower", "magnifier", "colour_bar", "legend")
CONTROLS = ("eps_slider", "s_slider", "timeline")
TEXT_KEYS = ("title", "text", "ask", "answer", "watch", "try", "point_at", "guess", "clicks")
INVITES_CLICKS = re.compile(r"(?i)\badd\b")
SCENE_KEYS = (
    *SOURCES,
    *DESCRIBING,
    *("n", "dimension", "seed", "eps", "method", "s", "start", "params", "outliers"),
    *(parameter.name for parameter in OWN_KEYS),
    *("show", "hide", "mark", "readouts", "sliders", "digits", "landscape", "linear"),
    *("zoom", "look_at", "span", "turn", "at", "panel"),
    *OPTIONS,
    *("colour_by", "group"),
)


@dataclass(frozen=True, eq=False)
class LessonStep:
    title: str
    text: str
    question: str
    answer: str
    watch: str
    invitation: str
    stage: Stage
    subject: Callable[[], Subject]
    file_keys: dict[str, Any]  # as they were given, if the points come from a file
    settings: Settings
    unsaid: frozenset[str]  # of "eps" and "method", those that follow the problem
    layers: frozenset[str]
    smoothed: bool
    linear: bool
    colouring: str | None
    camera: dict[str, Any]  # zoom, look_at, span and turn, as far as they are given
    shows_first: bool  # the view holds the first sphere too
    plots: PlotOptions

    @property
    def texts(self) -> list[str]:
        return [self.text, self.question, self.answer, self.watch, self.invitation]

    @cached_property
    def states(self) -> tuple["LessonStep", ...]:
        """The page as it asks, if it does, and then as it tells."""
        if not self.question:
            return (self,)
        stage = Stage(
            marks=self.stage.marks & {"symbols", "polygon"},
            readouts=frozenset(),
            sliders=(),
            is_lesson=True,
            marks_exact=False,
            is_asking=True,
            takes_guess=self.stage.takes_guess,
            states_formulas="legend" in self.layers,
        )
        asking = replace(
            self,
            answer="",
            watch="",
            invitation="",
            stage=stage,
            layers=self.layers & {"points", "grid", "landscape"},
            camera=self.camera | {"zoom": 1},  # which would close in on the answer
            shows_first=True,
        )
        return asking, self

    def scene(self) -> Scene:
        subject, settings = self.subject(), self.settings
        if isinstance(subject, FunctionSet) and settings.start is not None:
            subject = subject.changed(start=np.array(settings.start))
            settings = replace(settings, start=None)
        usual = usual_settings(subject)
        settings = replace(settings, **{key: getattr(usual, key) for key in self.unsaid})
        step = self.stage.at if isinstance(self.stage.at, int) else None
        return Scene(subject, settings, self._view(subject), step, plots=self.plots)

    def _view(self, subject: Subject) -> View:
        view, given = View.of(subject), self.camera
        view = view.fitted(subject, whole=True) if self.shows_first else view
        view, camera = (
            replace(
                view,
                layers=self.layers,
                smoothed=self.smoothed,
                linear=self.linear,
                colouring=self.colouring,
            ),
            view.camera,
        )
        if given["zoom"] != 1:
            with suppress(InputError):  # which the solver will say
                camera = camera.framing(
                    camera.basis.to_space(subject.exact().center), camera.span / given["zoom"]
                )
        if "look_at" in given:
            camera = camera.framing(camera.basis.to_space(given["look_at"]), camera.span)
        camera = camera.framing(camera.center, given["span"] or camera.span)
        if "turn" in given and subject.d > 2:
            camera = replace(camera, yaw=0, pitch=0).orbited(*given["turn"].tolist())
        elif "turn" in given and view.is_tilted(subject):
            yaw, pitch = given["turn"].tolist()
            view = replace(view, tilt=(0, 0)).orbited(yaw, pitch, subject)
        return replace(view, camera=camera)


@dataclass(frozen=True, eq=False)
class Lesson:
    title: str
    steps: list[LessonStep]
    version: int = VERSION
    path: Path | None = None
    warnings: tuple[str, ...] = ()

    @property
    def states(self) -> list[tuple[int, LessonStep]]:
        """All that is shown, in order, each with its page's index."""
        return [(k, state) for k, step in enumerate(self.steps) for state in step.states]

    @contextmanager
    def blaming(self, index: int) -> Iterator[None]:
        """Errors in this block name the page."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.title}, step {index + 1}: {error}") from None


def built_in() -> list[Path]:
    paths = (resources.FOLDER / "lessons").glob("*.toml")
    return sorted(paths, key=lambda path: int(path.name.partition("-")[0]))


def find_lesson(name: str) -> Lesson:
    """A built-in lesson by its number, or a lesson file by its path."""
    if not name.isdecimal() or len(name) > 9:
        return load_lesson(name)
    paths = built_in()
    if not 1 <= int(name) <= len(paths):
        raise InputError(f"There is no lesson {name}: the lessons are numbered 1 to {len(paths)}.")
    return load_lesson(paths[int(name) - 1])


def title_of(path: Path) -> str:
    """Of a built-in lesson. The menu needs all ten before the first frame, so no step is parsed."""
    return str(tomllib.loads(path.read_text("utf-8").partition("\n[")[0])["title"])


def load_lesson(path: str | PathLike[str]) -> Lesson:
    fields, eaten = parsed(Path(path))
    version = fields.whole("version", 1, 10**9)
    if version > VERSION:
        fields.refuse(f"it is a lesson of version {version}, and this mbsviz reads up to {VERSION}")
    if eaten and version > 1:
        raise InputError(eaten[0])
    fields.only(("version", "title", "scene", "step"))
    shared = Fields(fields.table.get("scene", {}), f"{fields.where}, [scene]")
    shared.only(SCENE_KEYS)
    for key in shared.table.keys() & {"show", "hide", "mark", "readouts", "sliders", "race"}:
        names = shared.get(key, list, "a list", [])
        if all(isinstance(name, str) for name in names):  # which each page would check again
            shared.table[key] = list(dict.fromkeys(names))
        if len(str(shared.table[key])) > MAX_NAMES:
            shared.refuse(f"{key!r} can have at most {MAX_NAMES:,} characters")
    tables = fields.get("step", list, "a list of [[step]] tables", None)
    if not tables:
        fields.refuse("a lesson needs at least one [[step]]")
    if len(tables) > MAX_PAGES:
        fields.refuse(f"a lesson can have at most {MAX_PAGES:,} steps")
    steps, sources = [], Sources(Path(path).parent)
    for k, table in enumerate(tables, start=1):
        own = Fields(table, f"{fields.where}, step {k}")
        own.only((*TEXT_KEYS, *SCENE_KEYS))
        replaced = (*SOURCES, *DESCRIBING) if own.table.keys() & SOURCES else ()
        inherited = {key: value for key, value in shared.table.items() if key not in replaced}
        steps.append(_step(Fields(inherited | own.table, own.where), sources, version))
    warnings = tuple(dict.fromkeys([*eaten, *sources.warnings]))
    return Lesson(fields.text("title"), steps, version, Path(path).resolve(), warnings)


def _step(fields: Fields, sources: Sources, version: int) -> LessonStep:
    title, plots = fields.text("title"), _plots(fields)
    race = plots.get("race", ())
    texts = [fields.text("text"), *(fields.text(key, "") for key in TEXT_KEYS[2:6])]
    most = MAX_TEXT if version > 2 else OLDER_MAX_TEXT
    if len(title) + sum(map(len, texts)) > most:
        fields.refuse(f"a step can have at most {most:,} characters of text")
    sweeps = fields.table.get("panel") == "sweep"
    texts = [with_stars(with_dollars(text)) if version > 2 else text for text in texts]
    if not texts[1] and (stray := fields.table.keys() & {"answer", "guess"}):
        fields.refuse(f"{stray.pop()!r} goes with 'ask'")
    for text in texts:
        if re.search(r"(?<!\\)\$", FORMULA.sub("", text)):
            fields.refuse("a formula is not closed by $ (write \\$ for a dollar sign)")
    subject, d, theirs = sources.of(fields)
    subject = leaving_out(fields, in_group(fields, subject))
    settings = read_settings(fields, d)
    # Generated points take the default method, and are not made until their page is shown.
    if not fields.table.keys() & {"method", "generator"} and (theirs or "params" in fields.table):
        settings = replace(settings, method=usual_method(subject()))
    given = Overrides(params=fields.get("params", dict, "a table", None))
    try:
        settings, values = given.applied(settings, theirs), given.values_for(theirs)
    except InputError as error:
        fields.refuse(str(error).rstrip("."))
    parameters = *METHODS[settings.method].parameters, *theirs
    for k, text in enumerate(texts if version > 1 else ()):
        names, is_asking = [p.name for p in parameters], bool(texts[1]) and k < 2
        if mistake := live_number_mistake(text, race, sweeps, names, is_asking):
            fields.refuse(mistake)
    if settings.s is not None and not METHODS[settings.method].has_s:
        fields.refuse(f"{settings.method} takes no s")
    stage = _stage(fields, parameters)
    if stage.takes_guess and (d != 2 or not isinstance(subject(), Cloud)):
        fields.refuse("'guess' needs points in 2D or on the globe")
    hidden = set(fields.texts("hide", LAYERS))
    if version == 1 and "legend" in hidden:  # of which the colour bar was a part
        hidden.add("colour_bar")
    layers = (DEFAULT_LAYERS | set(fields.texts("show", LAYERS))) - hidden
    landscape = fields.text("landscape", None, ("f", "g"))
    if stage.panel == "map":
        _check_map(fields, parameters, METHODS[settings.method].has_s)
    camera = {
        "zoom": fields.number("zoom", 0.1, 1000, 1.0),
        "span": fields.number("span", 1e-140, 1e140, None),
    }
    camera |= {
        key: fields.array(key, (size,))
        for key, size in (("look_at", d), ("turn", 2))
        if key in fields.table
    }
    return LessonStep(
        title=title,
        text=texts[0],
        question=texts[1],
        answer=texts[2],
        watch=texts[3],
        invitation=texts[4],
        stage=stage,
        subject=lambda: subject().with_params(values),
        file_keys={k: fields.table.get(k) for k in ("file", *DESCRIBING) if "file" in fields.table},
        settings=settings,
        unsaid=frozenset({"eps", "method"} - fields.table.keys()),
        layers=layers | {"landscape"} if landscape else layers,
        smoothed=landscape != "f",
        linear=fields.flag("linear", False),
        colouring=fields.text("colour_by", None),
        camera=camera,
        # A view that is fitted to the answer would have it in the middle.
        shows_first=stage.takes_guess
        or (
            version > 1
            and stage.at not in ("end", "certified")
            and camera["zoom"] == 1
            and "sphere" in layers
        ),
        plots=plots,
    )


def _plots(fields: Fields) -> PlotOptions:
    """An empty list leaves the default, as it undoes one that all the pages share."""
    return {name: value for name, value in read_plot_options(fields).items() if value != ()}


def _check_map(fields: Fields, parameters: tuple[Parameter, ...], has_s: bool) -> None:
    known = [p.name for p in parameters if p.kind is not bool] + ["s"] * has_s
    if len(known) < 2:
        fields.refuse("a map needs two parameters, and this page has fewer")
    names = fields.texts("map", known)
    if len(set(names)) not in (0, 2) or len(names) > 2:
        fields.refuse("'map' must name two parameters")


def _stage(fields: Fields, parameters: tuple[Parameter, ...]) -> Stage:
    known = tuple(dict.fromkeys([*SLIDERS, *(p.name for p in (*OWN_KEYS, *parameters))]))
    usual_sliders = *SLIDERS, *(p.name for p in parameters if not p.is_experiment)
    if "outliers" in fields.table:
        known, usual_sliders = (*known, "outliers"), (*usual_sliders, "outliers")

    def given(key: str, among: tuple[str, ...], usual: Any) -> Any:
        return fields.texts(key, among) if key in fields.table else usual

    if isinstance(fields.table.get("at"), int):
        at = fields.whole("at", 1, MAX_STEPS)
    else:
        at = fields.text("at", "play", ("play", "end", "certified"))
    return Stage(
        point_at=fields.text("point_at", None, (*ON_CANVAS, *CONTROLS)),
        marks=frozenset(fields.texts("mark", MARKS)),
        readouts=frozenset(given("readouts", READOUTS, BARE.readouts)),
        sliders=given("sliders", known, usual_sliders),
        digits=fields.whole("digits", 2, 16, None),
        panel=fields.text("panel", None, PANELS),
        has_race=bool(fields.table.get("race")),
        at=at,
        is_lesson=True,
        marks_exact=False,
        takes_guess=fields.flag("guess", False),
        takes_clicks=fields.flag("clicks", bool(INVITES_CLICKS.search(fields.text("try", "")))),
    )
