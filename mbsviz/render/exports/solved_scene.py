"""A scene or a lesson's page with all its runs made, ready to be drawn at any step."""

from dataclasses import replace
from html import escape
from typing import Any

from mbsviz.files.source import Progress
from mbsviz.model.analysis.answer import Answer, is_quick_to_answer
from mbsviz.model.analysis.diagnosis import TITLES, Diagnoser
from mbsviz.model.analysis.live_numbers import LiveNumbers
from mbsviz.model.data.cloud import NO_ROWS, points_of
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import PlotSource, Plotted
from mbsviz.model.plots.race import RIVALS, racing
from mbsviz.model.run.earlier import EarlierRuns
from mbsviz.model.run.frame import Frame, Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.fitting import holding_last
from mbsviz.model.view.page_options import PageOptions
from mbsviz.model.work import Work
from mbsviz.render.pens.theme import Theme
from mbsviz.render.picture import Picture

SECONDS = 20.0  # for a run
Done = list[tuple[object, Any]]  # work by its key and its detail, with its result


def stuck_at(progress: Progress, share: float) -> Progress:
    """For a part of the work whose own progress says little of the whole."""
    return lambda _: progress(share)


class SolvedScene:
    """While a page asks there is no run. Pages that are handed one `done` share their work."""

    def __init__(
        self,
        scene: Scene,
        page_options: PageOptions,
        progress: Progress,
        trace: Trace | None = None,
        earlier: EarlierRuns | None = None,
        done: Done | None = None,
        seconds: float = SECONDS,
    ) -> None:
        self.scene, self.page_options, self._progress = scene, page_options, progress
        subject, settings = scene.subject, scene.settings
        self._done = [] if done is None else done
        self._options = scene.plots or {}
        self._earlier = (earlier or EarlierRuns()).still_about(subject, settings.method)
        self.trace: Trace | None = None
        self._chart: Plotted | None = None
        self._answer: Answer | None = None
        self._groups = None
        if not page_options.is_asking:
            self.trace = trace or Trace(subject, settings).record(self.checkpoint, seconds)
            if is_quick_to_answer(subject) or (scene.view.answer_only and subject.size):
                self._answer = Answer.of(points_of(subject), self.checkpoint)
            groups = Work((subject, "groups"), lambda _: scene.groups(self.checkpoint))
            self._groups = self._result(groups)
        if self.trace is not None and not page_options.is_framed:
            camera = holding_last(scene.view.camera, self.trace)
            if camera is not scene.view.camera:
                self.scene = replace(scene, view=replace(scene.view, camera=camera))
        has_race = page_options.has_race or page_options.panel == "race"
        race = racing(subject, settings.eps, self._options, seconds)
        raced = self._result(race) if has_race else None
        self.rivals = self._earlier.beside(raced or [])
        runs = [run for run in (self.trace, *(rival.trace for rival in self.rivals)) if run]
        self._frames = [Frames(run) for run in runs]
        self.total = max((run.length for run in runs), default=1)
        certified = page_options.at == "certified" and self.trace and self.trace.certified_at
        self.still_step = min(self.total, scene.step or certified or self.total)

    def progress(self, fraction: float) -> None:
        self._progress(fraction)

    def checkpoint(self) -> None:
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
            answer=self._answer if self.page_options.marks_exact else None,
            groups=self._groups,
            page_options=self.page_options,
            caption=True,
            size=size,
        )
        return picture.without_run() if picture.answer and scene.view.answer_only else picture

    def facts(self, frame: Frame | None) -> LiveNumbers:
        scene, source, swept = self.scene, self.source(frame), None
        if source is not None and self.page_options.panel == "sweep":
            swept = self._result(PLOTS["sweep"].work(source))
        race = RIVALS.of(self._options)
        return LiveNumbers(scene.subject, scene.settings, frame, race, self.rivals, swept or ())

    def source(self, frame: Frame | None) -> PlotSource | None:
        if frame is None or frame.trace.problem.is_trivial:
            return None
        return PlotSource(frame, self.scene.view, self._options, self._earlier)

    def chart(self, frame: Frame | None) -> Plotted | None:
        """The page's plot, if it has one."""
        plot, source = PLOTS.get(self.page_options.panel or ""), self.source(frame)
        if plot is None or source is None:
            return None
        if plot.follows_step:
            return plot.compute(source, self)
        if self._chart is None:
            self._chart = plot.drawn(source, self._result(plot.work(source)))
        return self._chart

    def findings(self) -> str:
        """As HTML, if the page shows the diagnosis."""
        if self.trace is None or self.page_options.panel != "diagnosis":
            return ""
        found = Diagnoser(self.trace).findings(self.checkpoint)
        return "".join(f"<p><b>{TITLES[f.kind]}</b></p><p>{escape(f.text)}</p>" for f in found)

    def _result(self, work: Work | None) -> Any:
        if work is None:
            return None
        for known, result in self._done:
            if known == (work.key, work.detail):
                return result
        self._done.append(((work.key, work.detail), result := work.finish(self)))
        return result
