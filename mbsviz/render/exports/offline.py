"""`mbsviz render`: a figure, a film or a web page of a scene, with no window."""

from dataclasses import dataclass, replace
from pathlib import Path

from mbsviz.files.source import Progress
from mbsviz.model.analysis import charts
from mbsviz.model.request import Resolved
from mbsviz.model.run.choice import usual_settings
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.lessons import Lesson
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.view import has_surface
from mbsviz.render.exports.figure import (
    FIGURE_SIZE,
    FIGURES,
    canvas_drawing,
    chart_drawing,
    check_sides,
    save_figure,
    with_landscape,
)
from mbsviz.render.exports.film import FILMS, Film, check_film, save_film
from mbsviz.render.exports.slides import save_slides
from mbsviz.render.exports.staging import Staged, Wishes
from mbsviz.render.exports.web import WEB, save_run, save_web_lesson
from mbsviz.render.pens.theme import THEMES, Theme
from mbsviz.render.prose.formulas import check_formulas
from mbsviz.solver.checks import InputError, checked_count
from mbsviz.solver.settings import Settings

LESSON_FILES = {".pdf": "PDF slides", **WEB}


@dataclass(frozen=True)
class Order:
    path: Path
    size: tuple[int, int] | None
    theme: str
    plot: str | None
    seconds: float
    orbit: bool

    @property
    def film(self) -> Film | None:
        is_film = self.path.suffix.lower() in FILMS
        return Film(self.size or Film().size, self.seconds, self.orbit) if is_film else None

    def check(self) -> None:
        """Refuse what cannot be made, before any time goes into solving."""
        if self.path.suffix.lower() not in FIGURES | FILMS | WEB:
            raise InputError(
                f"Cannot render {self.path}: end the name in {', '.join(FIGURES | FILMS | WEB)}."
            )
        check_sides(self.size or FIGURE_SIZE)
        for name, given, known in ("theme", self.theme, THEMES), ("plot", self.plot, charts.PLOTS):
            if given is not None and given not in known:
                raise InputError(f"There is no {name} {given!r}. Choose from: {', '.join(known)}.")
        if self.film is not None:
            check_film(self.path, self.film)
            if self.plot:
                raise InputError(f"A plot is a figure: end the name in {', '.join(FIGURES)}.")


def scene_of(found: Resolved, step: int | None, surface: bool, answer: bool) -> Scene:
    scene, subject = found.scene(), found.subject
    view, settings = scene.view, scene.settings
    if not found.stored:  # the work plane is there to be clicked on, and a picture needs none
        view = view.with_layer("grid", subject.d < 3)
    if surface and not has_surface(subject):
        raise InputError("Only a problem in two variables, on the plane, has a surface.")
    if surface:
        view = view.with_layer("surface", True)
    if step is not None:
        scene = replace(scene, step=checked_count(step, "The step"))
    if answer:  # so the run is the quickest, and is not drawn
        view = replace(view, answer_only=True, layers=view.layers - {"path", "magnifier"})
        settings = usual_settings(subject, Settings()).changed(method=subject.quickest)
        scene = replace(scene, step=None)
    return replace(scene, view=view, settings=settings)


def check_step(trace: Trace, step: int | None) -> None:
    if step is not None and step > trace.length:
        raise InputError(f"There is no step {step:,}: the run ends at {trace.length:,}.")


def render(scene: Scene, trace: Trace, order: Order, progress: Progress) -> None:
    theme, size = THEMES[order.theme], order.size or FIGURE_SIZE
    if order.path.suffix.lower() in WEB:
        wishes = Wishes(at=scene.step or "play", panel=order.plot or "convergence")
        save_run(order.path, scene, wishes, theme, progress, trace)
        return
    staged = Staged(scene, Wishes(panel=order.plot), progress, trace)
    picture = staged.picture(scene.step or trace.length, theme)
    if order.film is not None:
        save_film(order.path, picture, trace, order.film, progress)
    elif not order.plot:
        save_figure(order.path, canvas_drawing(with_landscape(picture, size, staged.breathe)), size)
    elif chart := staged.chart(picture.frame):
        save_figure(order.path, chart_drawing(chart, theme), size)
    else:
        raise InputError(
            "All the points are in one place, or in one ball, so there is nothing to plot."
        )


def save_lesson(path: Path, lesson: Lesson, theme: Theme, progress: Progress) -> None:
    """As slides or as a web page, by the name's ending."""
    if path.suffix.lower() not in LESSON_FILES:
        raise InputError(f"Cannot write a lesson to {path}: end the name in .pdf or .html.")
    check_formulas(lesson)
    (save_web_lesson if path.suffix.lower() in WEB else save_slides)(path, lesson, theme, progress)
