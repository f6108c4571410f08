"""What the window shows, as the keys of a lesson's page."""

import math
from dataclasses import replace
from typing import Any

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.model.lessons.lesson import LessonStep
from mbsviz.model.lessons.sources import DESCRIBING, SOURCES
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import HIDDEN
from mbsviz.model.plots.race import RIVALS
from mbsviz.model.stored.members import label_of
from mbsviz.model.stored.resources import SAMPLES
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.page_options import PageOptions
from mbsviz.model.view.view import DEFAULT_LAYERS
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import METHODS
from mbsviz.solver.points.spaces import GLOBE

MOST_LISTED = 60  # coordinates; more are saved in a file
CLUTTER = frozenset({"lower", "trail", "best", "magnifier", "colour_bar"})
Keys = dict[str, Any]


def uncluttered(scene: Scene, panel: str | None) -> tuple[Scene, PageOptions]:
    """The user's own view as a new page starts: with little more than the run."""
    subject, settings, view = scene.subject, scene.settings, scene.view
    sliders = [*(p.name for p in subject.parameters), *settings.params]
    if settings.s is not None:
        sliders.append("s")
    if isinstance(subject, Cloud) and subject.k:
        sliders.append("outliers")
    layers = view.layers - CLUTTER
    if "step" in layers:  # which is drawn in the magnifier
        layers |= view.layers & {"magnifier"}
    if view.colouring:  # whose key is a part of the colour bar
        layers |= view.layers & {"colour_bar"}
    if subject.d == 1:  # where this is the curve of g
        layers |= view.layers & {"trail"}
    page_options = PageOptions(
        readouts=frozenset({"step", "radius"}),
        sliders=tuple(dict.fromkeys(sliders)) or ("eps",),
        digits=4,
        panel=panel,
        has_race=panel == "race",
    )
    if view.answer_only:
        settings = settings.changed(method=subject.quickest, eps=1e-9, s=None)
        scene = replace(scene, settings=settings, step=None)
        page_options = replace(page_options, readouts=frozenset({"radius"}), sliders=(), at="end")
        layers -= {"path"}
    return replace(scene, view=replace(view, layers=layers)), page_options


def carried_on(page: LessonStep, scene: Scene, panel: str | None) -> tuple[Scene, PageOptions]:
    """A page's own look for what it now shows, with what new parameters and colours need."""
    options, view = replace(page.page_options, panel=panel), scene.view
    new = [name for name in scene.subject.params if name not in page.subject().params]
    if new and options.sliders is not None:
        options = replace(options, sliders=(*options.sliders, *new))
    if view.colouring and view.colouring != page.colouring:
        scene = replace(scene, view=view.with_layer("colour_bar", True))
    return scene, options


def view_keys(scene: Scene, page_options: PageOptions) -> Keys:
    """All the keys of a page but its words and the source of its problem."""
    subject, settings, view, camera = scene.subject, scene.settings, scene.view, scene.view.camera
    if settings.method not in METHODS:
        raise InputError(
            "A lesson runs no code, so a page cannot hold your own method. Choose a built-in one."
        )
    turn = None
    if view.is_tilted(subject):
        turn = view.tilt
    elif subject.d > 2:
        turn = camera.yaw, camera.pitch
    group = subject.group if isinstance(subject, Cloud) else None
    outliers = subject.question.outliers if isinstance(subject, Cloud) else None
    if outliers is None and "outliers" in (page_options.sliders or ()):
        outliers = 0
    layers = view.layers if view.can_group(subject) else view.layers - {"groups"}
    is_coloured = view.can_group(subject) or not view.colouring or isinstance(view.colouring, int)
    params = dict(settings.params)
    return {
        "method": settings.method,
        "eps": settings.eps,
        "s": settings.s,
        "start": subject.start.tolist() if isinstance(subject, FunctionSet) else settings.start,
        "params": params or None,
        "outliers": outliers,
        "colour_by": view.colouring if is_coloured else None,
        "group": label_of(group) if group and group.column == view.colouring else None,
        "show": sorted(layers - DEFAULT_LAYERS - {"landscape"}) or None,
        "hide": sorted(DEFAULT_LAYERS - layers) or None,
        "landscape": ("g" if view.smoothed else "f") if "landscape" in layers else None,
        "linear": view.linear or None,
        "look_at": [_tidy(x, camera.span) for x in camera.basis.from_space(camera.center).tolist()],
        "span": float(f"{camera.span:.5g}"),
        "turn": [round(angle, 2) for angle in turn] if turn else None,
        "up": camera.up if subject.d == 3 else None,
        "at": page_options.at,
        "mark": sorted(page_options.marks) or None,
        "point_at": page_options.point_at,
        "readouts": sorted(page_options.readouts),
        "digits": page_options.digits,
        "sliders": _sliders_of(scene, page_options),
        "panel": page_options.panel,
        **plot_keys(scene, page_options.panel, page_options.has_race),
    }


def plot_keys(scene: Scene, panel: str | None, has_race: bool) -> Keys:
    """The options of this plot alone. Listed rivals would race on the canvas of any page."""
    options = [*PLOTS[panel].options, HIDDEN] if panel in PLOTS else []
    chosen = scene.plots or {}
    keys = {option.name: chosen[option.name] for option in options if option.name in chosen}
    if has_race or panel in ("race", "sweep"):
        keys[RIVALS.name] = RIVALS.of(chosen)
    return keys


def possible_sliders(scene: Scene) -> list[str]:
    """The names that a page with this scene may list."""
    method = METHODS.get(scene.settings.method)
    parameters = *scene.subject.parameters, *(method.parameters if method else ())
    names = ["eps", "s", *(parameter.name for parameter in parameters)]
    return list(dict.fromkeys([*names, "outliers"] if isinstance(scene.subject, Cloud) else names))


def source_keys(subject: Subject, unedited: LessonStep | str | None) -> Keys | None:
    """The keys that give a subject, or None if it needs a file of its own.

    `unedited` is the page or the document's name that it has come from, if it is still as it came.
    """
    if isinstance(subject, FunctionSet):
        if not subject.source.text:
            raise InputError("A lesson runs no code, so a page cannot hold these functions.")
        if subject.draft is not None:
            raise InputError("Mend the mistake in the formulas first.")
        return {"functions": subject.source.text}
    assert isinstance(subject, Cloud)
    if not subject.is_posed:
        raise InputError("A page needs points or functions. Add some, or open a file or a sample.")
    if isinstance(unedited, LessonStep):
        names = *SOURCES, *DESCRIBING, "n", "dimension", "seed"
        return {name: unedited.keys[name] for name in names if name in unedited.keys}
    for name, title in SAMPLES.items():
        if title == unedited:
            return {"sample": name}
    details = subject.details
    has_more = details.columns or details.faces is not None or subject.titles != subject.axes
    if has_more or subject.size > MOST_LISTED or subject.count < subject.n or subject.unit:
        return None
    return {"points": subject.points.tolist(), "globe": subject.space is GLOBE or None}


def _sliders_of(scene: Scene, page_options: PageOptions) -> list[str] | None:
    """Without those of a method or of formulas that the page no longer has."""
    if page_options.sliders is None:
        return None
    return [name for name in page_options.sliders if name in possible_sliders(scene)]


def _tidy(coordinate: float, span: float) -> float:
    """With no more digits than a view of this span shows."""
    return round(coordinate, 5 - math.floor(math.log10(span))) + 0.0
