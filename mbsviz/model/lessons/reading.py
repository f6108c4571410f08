"""Finds a lesson and reads it, naming any mistake with its page and its key."""

import re
import tomllib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mbsviz.model.analysis.live_numbers import live_number_mistake
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.lessons.migration import VERSION, FormulaTest, upgrade_of
from mbsviz.model.lessons.sources import DESCRIBING, SOURCES, Sources, in_group, leaving_out
from mbsviz.model.lessons.toml_text import parsed, read_text
from mbsviz.model.plots import OPTIONS, PLOTS
from mbsviz.model.plots.plot import PlotOptions
from mbsviz.model.stored import resources
from mbsviz.model.stored.fields import Fields
from mbsviz.model.stored.scene import OWN_KEYS, read_plot_options, read_settings
from mbsviz.model.view.page_options import MARKS, NO_PAGE, READOUTS, SLIDERS, PageOptions
from mbsviz.model.view.view import DEFAULT_LAYERS, LAYERS
from mbsviz.model.wording import FORMULA, with_dollars, with_stars
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.methods import METHODS, usual_method
from mbsviz.solver.running.overrides import Overrides
from mbsviz.solver.running.parameters import Parameter

LECTURE = 11  # the number of the built-in lesson that tells the whole story
MAX_PAGES = 2000
MAX_TEXT, OLDER_MAX_TEXT = 20_000, 200_000  # characters on a page
MAX_NAMES = 1000  # characters in a list of names that all pages share
PANELS = (*PLOTS, "inspector", "diagnosis", "table")
ON_CANVAS = ("centre", "support", "sphere", "lower", "magnifier", "colour_bar", "legend")
CONTROLS = ("eps_slider", "s_slider", "timeline")
PROSE_KEYS = ("text", "ask", "answer", "watch", "try", "try_in_browser")
PAGE_KEYS = ("title", *PROSE_KEYS, "point_at", "guess", "clicks", "inherit")
INVITES_CLICKS = re.compile(r"(?i)\badd\b")
SCENE_KEYS = (
    *SOURCES,
    *DESCRIBING,
    *("n", "dimension", "seed", "eps", "method", "s", "start", "params", "outliers"),
    *(parameter.name for parameter in OWN_KEYS),
    *("show", "hide", "mark", "readouts", "sliders", "digits", "landscape", "linear"),
    *("zoom", "fit", "look_at", "span", "turn", "up", "at", "panel"),
    *OPTIONS,
    *("colour_by", "group"),
)


def built_in() -> list[Path]:
    paths = (resources.FOLDER / "lessons").glob("*.toml")
    return sorted(paths, key=lambda path: int(path.name.partition("-")[0]))


def path_of(name: str) -> Path:
    """The file of a lesson that is given by its number or by its path."""
    if not name.isdecimal() or len(name) > 9:
        return Path(name)
    paths = built_in()
    if not 1 <= int(name) <= len(paths):
        raise InputError(f"There is no lesson {name}: the lessons are numbered 1 to {len(paths)}.")
    return paths[int(name) - 1]


def title_of(path: Path) -> str:
    """Of a built-in lesson. The first frame waits for the menu, so no step is parsed."""
    return str(tomllib.loads(path.read_text("utf-8").partition("\n[")[0])["title"])


def load_lesson(path: str | PathLike[str], can_be_set: FormulaTest = lambda *_: True) -> Lesson:
    """With `can_be_set`, an older lesson keeps formulas that a new one is refused for."""
    path = Path(path)
    fields, eaten = parsed(read_text(path), path.name)
    version = fields.whole("version", 1, 10**9)
    if version > VERSION:
        fields.refuse(f"it is a lesson of version {version}, and this mbsviz reads up to {VERSION}")
    if eaten and version > 1:
        raise InputError(eaten[0])
    fields.only(("version", "title", "scene", "step"))
    shared = Fields(fields.table.get("scene", {}), f"{fields.where}, [scene]")
    shared.table |= upgrade_of(shared.table, version, can_be_set)
    _check_shared(shared)
    tables = fields.get("step", list, "a list of [[step]] tables", None)
    if not tables:
        fields.refuse("a lesson needs at least one [[step]]")
    if len(tables) > MAX_PAGES:
        fields.refuse(f"a lesson can have at most {MAX_PAGES:,} steps")
    steps, sources = [], Sources(path.parent)
    most_text = MAX_TEXT if version > 2 else OLDER_MAX_TEXT
    for k, table in enumerate(tables, start=1):
        own = Fields(table, f"{fields.where}, step {k}")
        own.table |= upgrade_of(own.table, version, can_be_set)
        steps.append(read_page(own, shared.table, sources, most_text))
    warnings = tuple(dict.fromkeys([*eaten, *sources.warnings]))
    return Lesson(fields.text("title"), steps, path.resolve(), warnings)


def _check_shared(shared: Fields) -> None:
    shared.only(SCENE_KEYS)
    for key in shared.table.keys() & {"show", "hide", "mark", "readouts", "sliders", "race"}:
        names = shared.get(key, list, "a list", [])
        if all(isinstance(name, str) for name in names):  # which each page would check again
            shared.table[key] = list(dict.fromkeys(names))
        if len(str(shared.table[key])) > MAX_NAMES:
            shared.refuse(f"{key!r} can have at most {MAX_NAMES:,} characters")


def _prose(fields: Fields, most: int) -> dict[str, str]:
    """The page's texts by their keys, with pasted LaTeX spelled in our way."""
    texts = {"text": fields.text("text")}
    for key in PROSE_KEYS[1:]:
        is_same = key == "try_in_browser" and fields.table.get(key) is True
        texts[key] = texts["try"] if is_same else fields.text(key, "")
    if len(fields.text("title")) + sum(map(len, texts.values())) > most:
        fields.refuse(f"a step can have at most {most:,} characters of text")
    if not texts["ask"] and (stray := fields.table.keys() & {"answer", "guess"}):
        fields.refuse(f"{stray.pop()!r} goes with 'ask', the question")
    texts = {key: with_stars(with_dollars(text)) for key, text in texts.items()}
    for text in texts.values():
        if re.search(r"(?<!\\)\$", FORMULA.sub("", text)):
            fields.refuse("a formula is not closed by $ (write \\$ for a dollar sign)")
    return texts


def read_page(
    own: Fields, shared: dict[str, Any], sources: Sources, most_text: int = MAX_TEXT
) -> LessonStep:
    """One [[step]], with the keys of [scene] that it does not replace."""
    own.only((*PAGE_KEYS, *SCENE_KEYS))
    replaced = (*SOURCES, *DESCRIBING) if own.table.keys() & SOURCES else ()
    inherited = {key: value for key, value in shared.items() if key not in replaced}
    fields = Fields(inherited | own.table, own.where) if own.flag("inherit", True) else own
    texts, plots = _prose(fields, most_text), _plots(fields)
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
    race, sweeps = plots.get("race", ()), fields.table.get("panel") == "sweep"
    for key, text in texts.items():
        names, is_asking = (
            [p.name for p in parameters],
            bool(texts["ask"]) and key in ("text", "ask"),
        )
        if mistake := live_number_mistake(text, race, sweeps, names, is_asking):
            fields.refuse(mistake)
    if settings.s is not None and not METHODS[settings.method].has_s:
        fields.refuse(f"{settings.method} takes no s")
    page_options = _page_options(fields, parameters)
    if page_options.takes_guess and (d != 2 or not isinstance(subject(), Cloud)):
        fields.refuse("'guess' needs points in 2D or on the globe")
    shown, hidden = (set(fields.texts(key, LAYERS)) for key in ("show", "hide"))
    landscape = fields.text("landscape", None, ("f", "g"))
    layers = (DEFAULT_LAYERS | shown) - hidden | ({"landscape"} if landscape else set())
    if texts["ask"]:
        page_options = replace(page_options, answer_layers=layers)
    if page_options.panel == "map":
        _check_map(fields, parameters, METHODS[settings.method].has_s)
    camera = {
        "zoom": fields.number("zoom", 0.1, 1000, 1.0),
        "span": fields.number("span", 1e-140, 1e140, None),
        "up": fields.whole("up", 0, 2, None),
    }
    camera |= {
        key: fields.array(key, (size,))
        for key, size in (("look_at", d), ("turn", 2))
        if key in fields.table
    }
    # A view that is fitted to the answer would have it in the middle, and so give it away.
    starts_wide = (
        page_options.at not in ("end", "certified") and camera["zoom"] == 1 and "sphere" in layers
    )
    fit = fields.text("fit", "first" if texts["ask"] or starts_wide else "last", ("first", "last"))
    return LessonStep(
        title=fields.text("title"),
        text=texts["text"],
        question=texts["ask"],
        answer=texts["answer"],
        watch=texts["watch"],
        invitation=texts["try"],
        in_browser=texts["try_in_browser"],
        page_options=page_options,
        subject=lambda: subject().with_params(values),
        keys=fields.table,
        settings=settings,
        unsaid=frozenset({"eps", "method"} - fields.table.keys()),
        layers=layers,
        smoothed=landscape != "f",
        linear=fields.flag("linear", False),
        colouring=fields.table.get("colour_by"),
        camera=camera,
        shows_first=fit == "first",
        plots=plots,
    )


def _plots(fields: Fields) -> PlotOptions:
    """An empty list leaves the default, as it undoes one that all the pages share."""
    return {name: value for name, value in read_plot_options(fields).items() if value != ()}


def _check_map(fields: Fields, parameters: tuple[Parameter, ...], has_s: bool) -> None:
    known = [p.name for p in parameters if p.kind is not bool] + (["s"] if has_s else [])
    if len(known) < 2:
        fields.refuse("a map needs two parameters, and this page has fewer")
    names = fields.texts("map", known)
    if len(set(names)) not in (0, 2) or len(names) > 2:
        fields.refuse("'map' must name two parameters")


def _page_options(fields: Fields, parameters: tuple[Parameter, ...]) -> PageOptions:
    known = tuple(dict.fromkeys([*SLIDERS, *(p.name for p in (*OWN_KEYS, *parameters))]))
    usual_sliders = *SLIDERS, *(p.name for p in parameters if not p.is_experiment)
    known = (*known, "outliers")
    if "outliers" in fields.table:
        usual_sliders = (*usual_sliders, "outliers")

    def given(key: str, among: tuple[str, ...], usual: Any) -> Any:
        return fields.texts(key, among) if key in fields.table else usual

    if isinstance(fields.table.get("at"), int):
        at = fields.whole("at", 1, MAX_STEPS)
    else:
        at = fields.text("at", "play", ("play", "end", "certified"))
    return PageOptions(
        point_at=fields.text("point_at", None, (*ON_CANVAS, *CONTROLS)),
        marks=frozenset(fields.texts("mark", MARKS)),
        readouts=frozenset(given("readouts", READOUTS, NO_PAGE.readouts)),
        sliders=given("sliders", known, usual_sliders),
        digits=fields.whole("digits", 2, 16, None),
        panel=None if fields.table.get("panel") == "none" else fields.text("panel", None, PANELS),
        has_race=bool(fields.table.get("race")),
        at=at,
        is_lesson=True,
        is_framed=bool(fields.table.keys() & {"look_at", "span"}),
        marks_exact=False,
        takes_guess=fields.flag("guess", False),
        takes_clicks=fields.flag("clicks", bool(INVITES_CLICKS.search(fields.text("try", "")))),
    )
