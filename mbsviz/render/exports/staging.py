"""A scene or a lesson's page with all its runs made, ready to be drawn at any step."""

from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple, TypeVar, cast

from mbsviz.files.source import Progress
from mbsviz.model.analysis import charts
from mbsviz.model.analysis.answer import Answer, is_quick_to_answer
from mbsviz.model.analysis.diagnosis import TITLES, Case
from mbsviz.model.analysis.history import analyse, sampled_moves
from mbsviz.model.analysis.landscape import profile, shown_s
from mbsviz.model.analysis.live_numbers import Facts
from mbsviz.model.analysis.promises import THEORY, promise_chart
from mbsviz.model.analysis.step_map import StepMap, chosen_axes, map_key, step_maps
from mbsviz.model.data.cloud import NO_ROWS, points_of
from mbsviz.model.run import race
from mbsviz.model.run.frame import Frame, Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.lessons import LessonStep
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.stage import BARE, Stage
from mbsviz.render.pens.theme import Theme
from mbsviz.render.picture import Picture

SWEEP_LEAST = 1e-4
SECONDS = 20.0  # for a run; and for a map, which is then drawn as finely as it has come
T = TypeVar("T")
Plotted = charts.Chart | StepMap


class Wishes(NamedTuple):
    """What is to be shown of a scene, as a lesson's page says it."""

    stage: Stage = BARE
    at: str | int = "play"
    panel: str | None = None
    race: tuple[str, ...] = ()
    mapped: tuple[str, ...] = ()
    curves: tuple[str, ...] = ("error",)
    marks_answer: bool = True  # a lesson has marks of its own

    @classmethod
    def of(cls, step: LessonStep) -> "Wishes":
        return cls(step.stage, step.at, step.panel, step.race, step.mapped, step.curves, False)


def stuck_at(progress: Progress, share: float) -> Progress:
    """For a part of the work whose own progress says little of the whole."""
    return lambda _: progress(share)


class Staged:
    """While a page asks there is no run. Races, sweeps and maps are shared through `kept`."""

    def __init__(
        self,
        scene: Scene,
        wishes: Wishes,
        progress: Progress,
        trace: Trace | None = None,
        kept: list[tuple[object, object]] | None = None,
        seconds: float = SECONDS,
    ) -> None:
        self.scene, self.wishes, self._progress = scene, wishes, progress
        self._kept = [] if kept is None else kept
        subject, settings = scene.subject, scene.settings
        self.trace: Trace | None = None
        self.rivals: Sequence[race.Rival] = ()
        self._swept: Sequence[race.Result] = ()
        self._chart: Plotted | None = None
        self._answer: Answer | None = None
        self._groups = None
        if not wishes.stage.is_asking:
            self.trace = trace or Trace(subject, settings).record(self.breathe, seconds)
            if is_quick_to_answer(subject) or (scene.view.answer_only and subject.size):
                self._answer = Answer.of(points_of(subject), self.breathe)
            self._groups = self._once((subject, "groups"), lambda: scene.groups(self.breathe))
        entries = wishes.race or race.joined_by(settings, race.DEFAULT_RACE, subject)
        if wishes.race or wishes.panel == "race":
            raced = race.race(subject, settings.eps, entries, progress)
            self.rivals = self._once((subject, settings.eps, entries), lambda: list(raced))
        if wishes.panel == "sweep":
            swept = race.sweep(subject, SWEEP_LEAST, entries, progress)
            self._swept = self._once((subject, entries), lambda: list(swept))
        runs = [run for run in (self.trace, *(rival.trace for rival in self.rivals)) if run]
        self._frames = [Frames(run) for run in runs]
        self.total = max((run.length for run in runs), default=1)
        certified = wishes.at == "certified" and self.trace and self.trace.certified_at
        self.still_step = min(self.total, scene.step or certified or self.total)

    def breathe(self) -> None:
        self._progress(0)

    def picture(self, t: int, theme: Theme, size: float = 1.0) -> Picture:
        """Without its landscape, which depends on the size of the figure."""
        scene, frames = self.scene, [frames.at(t) for frames in self._frames]
        picture = Picture(
            scene.subject,
            scene.view,
            theme,
            frames[0] if frames else None,
            list(zip(self.rivals, frames[1:], strict=True)),
            named=NO_ROWS if self._answer is None else self._answer.rows,
            answer=self._answer if self.wishes.marks_answer else None,
            groups=self._groups,
            stage=self.wishes.stage,
            caption=True,
            size=size,
        )
        return picture.without_run() if picture.answer and scene.view.answer_only else picture

    def facts(self, frame: Frame | None) -> Facts:
        subject, settings = self.scene.subject, self.scene.settings
        return Facts(subject, settings, frame, self.wishes.race, self.rivals, self._swept)

    def chart(self, frame: Frame | None) -> Plotted | None:
        """The page's plot, if it has one. Only the profile depends on the step."""
        name = self.wishes.panel
        if frame is None or frame.trace.problem.is_trivial or name not in (*charts.PLOTS, *THEORY):
            return None
        if self._chart is None or name == "profile":
            self._chart = self._plotted(name, frame)
        return self._chart

    def findings(self) -> str:
        """As HTML, if the page shows the diagnosis."""
        if self.trace is None or self.wishes.panel != "diagnosis":
            return ""
        found = Case(self.trace).findings(self.breathe)
        return "".join(f"<p><b>{TITLES[f.kind]}</b></p><p>{escape(f.text)}</p>" for f in found)

    def _plotted(self, name: str, frame: Frame) -> Plotted:
        subject, settings, trace = self.scene.subject, self.scene.settings, frame.trace
        if name in THEORY:
            return promise_chart(name, trace)
        if name == "map":
            moved = list(settings.params)
            axes = chosen_axes(subject, settings, self.wishes.mapped or moved * (len(moved) == 2))
            maps = step_maps(subject, settings, axes, self._progress, SECONDS)
            whole = self._once(map_key(subject, settings, axes), lambda: list(maps)[-1])
            return whole.marking(frame)
        if name == "race":
            return charts.race_chart(
                self.rivals, "steps", settings.eps, start=self.wishes.stage.from_step
            )
        if name == "sweep":
            return charts.sweep_chart(self._swept, subject)
        if name == "profile":
            way = self.scene.view.camera.rightwards
            return charts.profile_chart(
                profile(subject, frame.center, way, shown_s(frame), self.breathe)
            )
        analysis = analyse(trace, sampled_moves(trace), NO_ROWS, self.breathe)
        if name == "weights":
            return charts.weights_chart(analysis, log_x=False)
        return charts.convergence(trace, analysis, self.wishes.curves, log_x=False, log_y=True)

    def _once(self, key: object, make: Callable[[], T]) -> T:
        for known, result in self._kept:
            if known == key:
                return cast(T, result)
        self._kept.append((key, made := make()))
        return made
