"""Lessons: TOML files of steps that set up the scene and run no code. See docs/lessons.md."""

import re
import tomllib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.generators import GENERATORS, generate
from mbsviz.model.stored import resources
from mbsviz.model.stored.fields import Fields
from mbsviz.model.stored.scene import read_settings
from mbsviz.model.view.view import DEFAULT_LAYERS, LAYERS
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_DIMENSION, MAX_STEPS
from mbsviz.solver.methods import METHODS
from mbsviz.solver.settings import EXPERIMENTS, Settings

VERSION = 1
MAX_BYTES = 2**22
FORMULA = re.compile(r"(?<!\\)\$\$(.+?)\$\$|(?<!\\)\$(.+?)(?<!\\)\$", re.DOTALL)
PANELS = ("convergence", "weights", "profile", "inspector", "diagnosis", "race", "sweep", "table")
ON_CANVAS = ("centre", "support", "sphere", "lower", "magnifier", "colour_bar", "legend")
CONTROLS = ("eps_slider", "s_slider", "timeline")
SOURCES = ("sample", "points", "generator")
TEXT_KEYS = ("title", "text", "watch", "try", "point_at")
SCENE_KEYS = (
    *SOURCES,
    *("n", "dimension", "seed", "eps", "method", "s", *EXPERIMENTS),
    *("show", "hide", "landscape", "linear", "zoom", "at", "panel", "race"),
)


@dataclass(frozen=True, eq=False)
class LessonStep:
    title: str
    text: str
    watch: str
    invitation: str
    point_at: str | None
    cloud: Cloud
    settings: Settings
    layers: frozenset[str]
    smoothed: bool
    linear: bool
    zoom: float
    at: str | int  # "play", "end", "certified" or a step
    panel: str | None
    race: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Lesson:
    title: str
    steps: list[LessonStep]


def built_in() -> list[Path]:
    return sorted((resources.FOLDER / "lessons").glob("*.toml"))


def find_lesson(name: str) -> Lesson:
    """A built-in lesson by its number, or a lesson file by its path."""
    if not name.isdecimal():
        return load_lesson(name)
    paths = built_in()
    if not 1 <= int(name) <= len(paths):
        raise InputError(f"There is no lesson {name}: the lessons are numbered 1 to {len(paths)}.")
    return load_lesson(paths[int(name) - 1])


def title_of(path: Path) -> str:
    return _parsed(path).text("title")


def load_lesson(path: str | PathLike[str]) -> Lesson:
    fields = _parsed(Path(path))
    version = fields.whole("version", 1, 10**9)
    if version > VERSION:
        fields.refuse(f"it is a lesson of version {version}, and this mbsviz reads up to {VERSION}")
    fields.only(("version", "title", "scene", "step"))
    shared = Fields(fields.table.get("scene", {}), f"{fields.where}, [scene]")
    shared.only(SCENE_KEYS)
    tables = fields.get("step", list, "a list of [[step]] tables", None)
    if not tables:
        fields.refuse("a lesson needs at least one [[step]]")
    steps = []
    for k, table in enumerate(tables, start=1):
        own = Fields(table, f"{fields.where}, step {k}")
        own.only((*TEXT_KEYS, *SCENE_KEYS))
        replaced = SOURCES if own.table.keys() & SOURCES else ()
        inherited = {key: value for key, value in shared.table.items() if key not in replaced}
        steps.append(_step(Fields(inherited | own.table, own.where)))
    return Lesson(fields.text("title"), steps)


def _parsed(path: Path) -> Fields:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError(f"{path.name} is too large for a lesson: the limit is 4 MiB.")
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        text = data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        return Fields(tomllib.loads(text), path.name)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " Put text with formulas in '''single quotes'''." * ("Unescaped" in str(error))
        raise InputError(f"{path.name} is not valid TOML: {error}.{hint}") from None


def _step(fields: Fields) -> LessonStep:
    title = fields.text("title")
    texts = [fields.text("text"), fields.text("watch", ""), fields.text("try", "")]
    for text in texts:
        if re.search(r"(?<!\\)\$", FORMULA.sub("", text)):
            fields.refuse("a formula is not closed by $ (write \\$ for a dollar sign)")
    cloud = _cloud(fields)
    settings = read_settings(fields, cloud.d)
    if settings.s is not None and not METHODS[settings.method].has_s:
        fields.refuse(f"{settings.method} takes no s")
    layers = (DEFAULT_LAYERS | set(fields.texts("show", LAYERS))) - set(
        fields.texts("hide", LAYERS)
    )
    landscape = fields.text("landscape", None, ("f", "g"))
    if isinstance(fields.table.get("at"), int):
        at = fields.whole("at", 1, MAX_STEPS)
    else:
        at = fields.text("at", "play", ("play", "end", "certified"))
    return LessonStep(
        title=title,
        text=texts[0],
        watch=texts[1],
        invitation=texts[2],
        point_at=fields.text("point_at", None, (*ON_CANVAS, *CONTROLS)),
        cloud=cloud,
        settings=settings,
        layers=layers | {"landscape"} if landscape else layers,
        smoothed=landscape != "f",
        linear=fields.flag("linear", False),
        zoom=fields.number("zoom", 0.1, 1000, 1.0),
        at=at,
        panel=fields.text("panel", None, PANELS),
        race=fields.texts("race", METHODS),
    )


def _cloud(fields: Fields) -> Cloud:
    if len(fields.table.keys() & SOURCES) != 1:
        fields.refuse("give exactly one of 'sample', 'points' and 'generator'")
    if "sample" in fields.table:
        return resources.sample(fields.text("sample", among=resources.SAMPLES))
    if "generator" in fields.table:
        n, d = fields.whole("n", 1, 100_000, 200), fields.whole("dimension", 2, MAX_DIMENSION, 2)
        if n * d > 1_000_000:
            fields.refuse("a lesson can generate at most a million coordinates")
        name, seed = fields.text("generator", among=GENERATORS), fields.whole("seed", 0, 2**32, 0)
        return Cloud(generate(name, n, d, seed))
    points = fields.array("points", (None, None))
    try:
        return Cloud.of(points)
    except InputError as error:
        fields.refuse(str(error).rstrip("."))
