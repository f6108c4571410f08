"""The editor's menus: built-in pages to take, live numbers, and what a page shows."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu

from mbsviz.model.analysis.live_numbers import BEFOREHAND, MEANINGS, LiveNumbers
from mbsviz.model.lessons.lesson import LessonStep
from mbsviz.model.lessons.page_keys import plot_keys, possible_sliders
from mbsviz.model.lessons.reading import (
    CONTROLS,
    ON_CANVAS,
    PANELS,
    built_in,
    load_lesson,
    title_of,
)
from mbsviz.model.plots import PLOTS
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.page_options import READOUTS

MARKS = {
    "symbols": "Names of x and the points",
    "farthest": "A line to the farthest point",
    "mean": "The weighted mean μ",
    "answer": "The right answer",
    "steps": "A dot for each step",
    "creases": "Creases",
    "polygon": "A polygon through the points",
    "circumcircle": "The circle through three points",
}
WORDS = {
    "eps": "ε",
    "s": "s",
    "lower": "Lower bound",
    "error": "Proven error",
    "best": "Best so far",
}
SetKeys = Callable[[dict[str, Any]], None]


def fill_with_lessons(menu: QMenu, take: Callable[[list[LessonStep]], None]) -> None:
    def list_pages(pages: QMenu, steps: Callable[[], list[LessonStep]]) -> None:
        if pages.isEmpty():
            for step in (known := steps()):
                pages.addAction(step.title, partial(take, [step]))
            pages.addSeparator()
            pages.addAction("All of Them", partial(take, known))

    for number, path in enumerate(built_in(), start=1):
        pages = menu.addMenu(f"{number}  {title_of(path)}")
        steps = partial(lambda path: load_lesson(path).steps, path)
        pages.aboutToShow.connect(partial(list_pages, pages, steps))


def fill_with_numbers(
    menu: QMenu,
    step: LessonStep,
    facts: LiveNumbers,
    is_before_answer: bool,
    insert: Callable[[str], None],
) -> None:
    """Each with its present value. Before the answer, only those that need no run are offered."""
    own = [name for name in possible_sliders(step.scene()) if name not in MEANINGS]
    meanings = {**{name: f"The parameter {name}" for name in own}, **MEANINGS}
    entries: list[tuple[str, str | None, str]] = [
        (name, None, meaning)
        for name, meaning in meanings.items()
        if not is_before_answer or name in (*BEFOREHAND, *own)
    ]
    for place, rival in enumerate(() if is_before_answer else step.plots.get("race", ()), start=1):
        which = str(place) if " " in rival else rival
        entries.append(("certified", which, f"The step at which {rival} proves ε"))
    menu.clear()
    for name, which, meaning in entries:
        spelling = f"{{{{{name} {which}}}}}" if which else f"{{{{{name}}}}}"
        menu.addAction(f"{meaning}\t{facts.text_of(name, which, None)}", partial(insert, spelling))


def fill_with_settings(menu: QMenu, step: LessonStep, scene: Scene, change: SetKeys) -> None:
    """`scene` is what the window shows now."""
    page_options = step.page_options
    menu.clear()

    def item(parent: QMenu, text: str, is_on: bool, keys: dict[str, Any]) -> None:
        action = parent.addAction(text, partial(change, keys))
        action.setCheckable(True)
        action.setChecked(is_on)

    def ticks(title: str, key: str, names: Iterable[str], chosen: Iterable[str]) -> None:
        parent, names, chosen = menu.addMenu(title), list(names), set(chosen)
        for name in names:
            others = [other for other in names if other in chosen ^ {name}]
            item(parent, MARKS.get(name) or _worded(name), name in chosen, {key: others})

    opens = menu.addMenu("Opens")
    moments: dict[str | int, str] = {
        "play": "Playing",
        "end": "At the end",
        "certified": "At the proof",
    }
    for at in filter(None, (page_options.at, scene.step)):
        if isinstance(at, int):
            moments[at] = f"At step {at:,}"
    for at, text in moments.items():
        item(opens, text, at == page_options.at, {"at": at})
    ticks("Sliders", "sliders", possible_sliders(step.scene()), page_options.sliders or ())
    ticks("Readouts", "readouts", READOUTS, page_options.readouts)
    ticks("Marks", "mark", MARKS, page_options.marks)
    plots, targets = menu.addMenu("Plot"), menu.addMenu("Highlight")
    item(
        plots,
        "None",
        page_options.panel is None,
        {"panel": "none", "race": [] if page_options.has_race else None},
    )
    for panel in PANELS:
        if panel != "variables":  # which only the user's own method has
            keys = {"panel": panel, **plot_keys(scene, panel, has_race=False)}
            item(
                plots,
                PLOTS[panel].title if panel in PLOTS else _worded(panel),
                panel == page_options.panel,
                keys,
            )
    for target in None, *ON_CANVAS, *CONTROLS:
        item(
            targets,
            _worded(target or "nothing"),
            target == page_options.point_at,
            {"point_at": target},
        )
    menu.addSeparator()
    item(
        menu,
        "The Class Guesses the Centre",
        page_options.takes_guess,
        {"guess": not page_options.takes_guess or None},
    )
    menu.actions()[-1].setEnabled(
        bool(step.question) and scene.subject.d == 2 and bool(scene.subject.size)
    )
    item(
        menu,
        "One Click Adds a Point",
        page_options.takes_clicks,
        {"clicks": not page_options.takes_clicks},
    )


def _worded(name: str) -> str:
    if name in WORDS or len(name) == 1:
        return WORDS.get(name, name)
    return name.replace("_", " ").capitalize().replace("Eps ", "ε ").replace("S slider", "s slider")
