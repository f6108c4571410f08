"""`mbsviz render`: a figure or a film of a scene, with no window."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mbsviz.files.source import Progress
from mbsviz.model.analysis import charts
from mbsviz.model.analysis.history import analyse, sampled_moves
from mbsviz.model.analysis.landscape import profile, shown_s
from mbsviz.model.analysis.step_map import StepMap, chosen_axes, step_maps
from mbsviz.model.analysis.support import named_support
from mbsviz.model.data.cloud import NO_ROWS
from mbsviz.model.run import race
from mbsviz.model.run.frame import Frame, Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.opening import Opened
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.view import View, has_surface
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
from mbsviz.render.pens.theme import THEMES
from mbsviz.render.picture import Picture
from mbsviz.solver.checks import InputError, checked_count
from mbsviz.solver.settings import Settings

SWEEP_LEAST = 1e-4
MAP_SECONDS = 20.0  # after which a map is drawn as finely as it has come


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
        if self.path.suffix.lower() not in FIGURES | FILMS:
            raise InputError(
                f"Cannot render {self.path}: end the name in {', '.join(FIGURES | FILMS)}."
            )
        check_sides(self.size or FIGURE_SIZE)
        for name, given, known in ("theme", self.theme, THEMES), ("plot", self.plot, charts.PLOTS):
            if given is not None and given not in known:
                raise InputError(f"There is no {name} {given!r}. Choose from: {', '.join(known)}.")
        if self.film is not None:
            check_film(self.path, self.film)
            if self.plot:
                raise InputError(f"A plot is a figure: end the name in {', '.join(FIGURES)}.")


def scene_of(opened: Opened, settings: Settings, step: int | None, surface: bool) -> Scene:
    subject, scene = opened.subject, opened.scene
    # The work plane is there to be clicked on, so a picture of a plain 3D file has none.
    view = scene.view if scene else View.of(subject).with_layer("grid", subject.d < 3)
    if surface and not has_surface(subject):
        raise InputError("Only a problem in two variables, on the plane, has a surface.")
    step = (scene.step if scene else None) if step is None else checked_count(step, "The step")
    return Scene(subject, settings, view.with_layer("surface", True) if surface else view, step)


def check_step(trace: Trace, step: int | None) -> None:
    if step is not None and step > trace.length:
        raise InputError(f"There is no step {step:,}: the run ends at {trace.length:,}.")


def render(scene: Scene, trace: Trace, order: Order, progress: Progress) -> None:
    theme, size = THEMES[order.theme], order.size or FIGURE_SIZE
    frame = Frames(trace).at(scene.step or trace.length)
    picture = Picture(
        scene.subject, scene.view, theme, frame, named=named_support(scene.subject), caption=True
    )
    if not order.plot:
        picture = replace(picture, groups=scene.groups())
    if order.film is not None:
        save_film(order.path, picture, trace, order.film, progress)
    elif order.plot:
        save_figure(
            order.path, chart_drawing(chart_of(order.plot, scene, frame, progress), theme), size
        )
    else:
        save_figure(order.path, canvas_drawing(with_landscape(picture, size, _idle)), size)


def _idle() -> None:
    """Nothing else needs the processor."""


def chart_of(
    name: str, scene: Scene, frame: Frame, progress: Progress, mapped: Sequence[str] = ()
) -> charts.Chart | StepMap:
    subject, eps, trace = scene.subject, scene.settings.eps, frame.trace
    if trace.problem.is_trivial:
        raise InputError(
            "All the points are in one place, or in one ball, so there is nothing to plot."
        )
    if name == "map":
        moved = list(scene.settings.params)
        axes = chosen_axes(subject, scene.settings, mapped or moved * (len(moved) == 2))
        *_, step_map = step_maps(subject, scene.settings, axes, progress, MAP_SECONDS)
        return step_map.marking(frame)
    entries = race.joined_by(scene.settings, race.DEFAULT_RACE, subject)
    if name == "race":
        rivals = list(race.race(subject, eps, entries, progress))
        return charts.race_chart(rivals, "steps", eps)
    if name == "sweep":
        return charts.sweep_chart(
            list(race.sweep(subject, SWEEP_LEAST, entries, progress)), subject
        )
    if name == "profile":
        return charts.profile_chart(
            profile(subject, frame.center, scene.view.camera.rightwards, shown_s(frame), _idle)
        )
    analysis = analyse(trace, sampled_moves(trace), NO_ROWS, _idle)
    if name == "weights":
        return charts.weights_chart(analysis, log_x=False)
    return charts.convergence(trace, analysis, ["error"], log_x=False, log_y=True)
