"""`mbsviz render`: a figure, a film or a web page of a scene, with no window."""

from dataclasses import dataclass, replace
from pathlib import Path

from mbsviz.files.exports.writing import write_table
from mbsviz.files.source import Progress
from mbsviz.model.analysis.step_map import possible_axes
from mbsviz.model.chart import Chart
from mbsviz.model.lessons.lesson import Lesson
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import HIDDEN, PlotOptions
from mbsviz.model.request import Resolved
from mbsviz.model.run.choice import usual_settings
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.page_options import PageOptions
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
from mbsviz.render.exports.solved_scene import SolvedScene
from mbsviz.render.exports.web import WEB, save_run, save_web_lesson
from mbsviz.render.pens.theme import THEMES, Theme
from mbsviz.solver.checks import InputError, checked_count
from mbsviz.solver.running.settings import Settings

LESSON_FILES = {".pdf": "PDF slides", **WEB}
NUMBERS = {".csv": "CSV table"}


@dataclass(frozen=True)
class OutputOptions:
    path: Path
    size: tuple[int, int] | None
    theme: str
    plot: str | None
    seconds: float
    orbit: bool
    options: PlotOptions  # of the plot, in place of a scene's own

    @property
    def film(self) -> Film | None:
        is_film = self.path.suffix.lower() in FILMS
        return Film(self.size or Film().size, self.seconds, self.orbit) if is_film else None

    def check(self) -> None:
        """Refuse what cannot be made, before any time goes into solving."""
        ending, endings = self.path.suffix.lower(), FIGURES | FILMS | WEB | NUMBERS
        if ending not in endings:
            raise InputError(f"Cannot render {self.path}: end the name in {', '.join(endings)}.")
        if ending in NUMBERS and self.plot is None:
            raise InputError("A CSV file holds a plot's numbers. Say which plot, with --plot.")
        check_sides(self.size or FIGURE_SIZE)
        for name, given, known in ("theme", self.theme, THEMES), ("plot", self.plot, PLOTS):
            if given is not None and given not in known:
                raise InputError(f"There is no {name} {given!r}. Choose from: {', '.join(known)}.")
        if self.film is not None:
            check_film(self.path, self.film)
            if self.plot:
                raise InputError(f"A plot is a figure: end the name in {', '.join(FIGURES)}.")
        plot = PLOTS.get(self.plot or ("convergence" if ending in WEB else ""))
        taken = [option.name for option in (*plot.options, HIDDEN)] if plot else []
        for name in self.options.keys() - taken:
            owners = [key for key, own in PLOTS.items() if name in [o.name for o in own.options]]
            raise InputError(f"The option {name} needs the plot {' or '.join(owners or PLOTS)}.")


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


def render(scene: Scene, trace: Trace, output: OutputOptions, progress: Progress) -> None:
    theme, size = THEMES[output.theme], output.size or FIGURE_SIZE
    scene = replace(scene, plots={**(scene.plots or {}), **output.options})
    _check_map(scene, output.options.get("map", ()))
    if output.path.suffix.lower() in WEB:
        page_options = PageOptions(at=scene.step or "play", panel=output.plot or "convergence")
        save_run(output.path, scene, page_options, theme, progress, trace)
        return
    solved = SolvedScene(scene, PageOptions(is_framed=True), progress, trace)
    picture = solved.picture(scene.step or trace.length, theme)
    if output.film is not None:
        save_film(output.path, picture, trace, output.film, progress)
    elif not output.plot:
        save_figure(
            output.path, canvas_drawing(with_landscape(picture, size, solved.checkpoint)), size
        )
    elif source := solved.source(picture.frame):
        plot, as_numbers = PLOTS[output.plot], output.path.suffix.lower() in NUMBERS
        chart = plot.required(plot.compute(replace(source, every_step=as_numbers), solved))
        keys = [curve.key for curve in chart.curves] if isinstance(chart, Chart) else []
        for name in set(HIDDEN.of(output.options)) - set(keys):
            raise InputError(f"There is no curve {name!r} to hide. They are: {', '.join(keys)}.")
        if as_numbers:
            write_table(output.path, *chart.numbers())
        else:
            save_figure(output.path, chart_drawing(chart, theme), size)
    else:
        raise InputError(
            "All the points are in one place, or in one ball, so there is nothing to plot."
        )


def _check_map(scene: Scene, names: tuple[str, ...]) -> None:
    if names:
        known = [axis.parameter.name for axis in possible_axes(scene.subject, scene.settings)]
        if len(names) != 2 or not set(names) <= set(known):
            raise InputError(f"'map' must name two of these parameters: {', '.join(known)}.")


def save_lesson(path: Path, lesson: Lesson, theme: Theme, progress: Progress) -> list[str]:
    """As slides or as a web page, by the name's ending. Gives what a browser cannot do of it."""
    if path.suffix.lower() not in LESSON_FILES:
        raise InputError(f"Cannot write a lesson to {path}: end the name in .pdf or .html.")
    if path.suffix.lower() in WEB:
        return save_web_lesson(path, lesson, theme, progress)
    save_slides(path, lesson, theme, progress)
    return []
