"""One window's state, and the way from an edit or a slider to a run.

Only the session writes its fields. Views call its methods, and listen to its signals.
"""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from mbsviz.app.jobs import JobRunner
from mbsviz.app.player import Player
from mbsviz.app.solver import FIRST_STEP_SECONDS, Solver
from mbsviz.model.analysis.answer import Answer
from mbsviz.model.analysis.landscape import Landscape
from mbsviz.model.analysis.relief import SurfacePlot
from mbsviz.model.data.cloud import NO_ROWS, Cloud, points_of
from mbsviz.model.data.document import Document
from mbsviz.model.data.edits import Edit, Replace
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.data.live_ball import LiveBall
from mbsviz.model.data.subject import Subject
from mbsviz.model.plots.plot import Option, PlotOptions
from mbsviz.model.run.choice import (
    WINDOW_SETTINGS,
    after_edit,
    carried_over,
)
from mbsviz.model.run.earlier import EarlierRuns
from mbsviz.model.run.frame import Frame
from mbsviz.model.stored.resources import FIRST_SAMPLE, SAMPLES
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.fitting import rough_camera
from mbsviz.model.view.page_options import NO_PAGE, Guess, PageOptions
from mbsviz.model.view.view import View
from mbsviz.model.wording import explain
from mbsviz.render.pens.theme import LIGHT, Theme
from mbsviz.render.picture import DraggedPoints, Picture
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import method_named
from mbsviz.solver.running.settings import Settings

QUICK_FIT = 300_000  # coordinates; in many dimensions, fewer
DRAG_SECONDS = 0.5  # between two changes that belong to one gesture


class Session(QObject):
    interrupting = Signal()  # before the points change under a gesture
    opened = Signal()  # another document
    points_changed = Signal()
    selection_changed = Signal()
    groups_changed = Signal()
    settings_changed = Signal()
    look_changed = Signal()  # the view, or anything else that only changes the picture
    theme_changed = Signal()
    plots_changed = Signal()  # their options, or the earlier runs that they show
    page_options_changed = Signal()  # or presenting has begun or ended
    complained = Signal(str, str)  # a topic, and the message; an empty one takes it back
    offered = Signal(str, str, object)  # the same with buttons, by their texts

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.document = Document(Cloud.empty(2))
        self.set_aside: Document | None = None  # the user's own, while a lesson is on
        self.settings = WINDOW_SETTINGS
        self.view = View.of(self.subject)
        self.plots: PlotOptions = {}
        self.earlier = EarlierRuns()
        self._solved_at = 0.0
        self.theme: Theme = LIGHT
        self.player = Player(self)
        self.dragged_points: DraggedPoints | None = None
        self.live: LiveBall | None = None
        self._previews = False  # the final ball is shown, as the outliers' slider is held
        self.landscape: Landscape | None = None
        self.tagged: list[int] = []
        self.answer: Answer | None = None  # the subject's exact one, once that is known
        self.is_finding_answer = False
        self.surface_plot: SurfacePlot | None = None
        self.grouping: GroupedCloud | None = None  # the latest, which an edit may have outdated
        self.probe: Frame | None = None  # of the place where the centre is held
        self.limit: tuple[Array, Array] | None = None  # that the diagnosis has found
        self.page_options = NO_PAGE
        self.guess: Guess | None = None
        self.unrun = ""  # the method's file that the scene names, until another method is chosen
        self.presenting = False
        self._suited = self.subject  # what the settings are for
        self._displaced = ""  # the user's method, while the problem does not suit it
        self._fitter = JobRunner(self)
        self._fitter.failed.connect(self.complain)
        self.solver = Solver(self, self.player)
        self.solver.complained.connect(partial(self.complained.emit, "solver"))
        self.solver.complained.connect(self.look_changed)
        self.solver.guessed.connect(self.player.moved)

    @property
    def subject(self) -> Subject:
        return self.document.subject

    @property
    def cloud(self) -> Cloud:
        """The subject, for commands and gestures that need points. Functions are refused."""
        return points_of(self.subject)

    @property
    def own_document(self) -> Document:
        """The document whose changes must never be lost."""
        return self.set_aside or self.document

    @property
    def frame(self) -> Frame | None:
        return self.probe or self.player.frame

    @property
    def may_solve(self) -> bool:
        return self.subject.is_posed and not self.page_options.is_asking

    @property
    def is_at_opening(self) -> bool:
        """Whether the sample that the window opens on is still as it came."""
        return self.document.name == SAMPLES[FIRST_SAMPLE] and not self.document.undos

    @property
    def tells_answer(self) -> bool:
        """Not in a lesson that has yet to reveal it, nor on the sample that the window opens on."""
        if self.set_aside is not None:
            return "answer" in self.page_options.marks
        return not self.is_at_opening

    @property
    def marks_answer(self) -> bool:
        """Whether the canvas has it too. A lesson marks its own; a class sees it if asked."""
        is_shown = self.view.answer_only or not (self.presenting or self.is_at_opening)
        return is_shown and self.set_aside is None and isinstance(self.subject, Cloud)

    @property
    def groups(self) -> GroupedCloud | None:
        """Those on show, which may be of the points before an edit."""
        grouping, subject = self.grouping, self.subject
        if grouping is None or grouping.column != self.view.grouped_by(subject):
            return None
        return grouping if self.view.camera.suits(grouping.cloud) else None

    @property
    def current_groups(self) -> GroupedCloud | None:
        return self.groups if self.groups and self.groups.cloud is self.subject else None

    def picture(self) -> Picture:
        landscape, frame = self.landscape, self.frame
        has_run = self.player.trace is not None or self.solver.job is not None
        belongs = landscape is not None and landscape.subject is self.subject
        belongs = belongs and (has_run or self.page_options.is_asking)
        surface_plot = self.surface_plot if self.view.is_tilted(self.subject) and has_run else None
        picture = Picture(
            subject=self.subject,
            view=self.view,
            theme=self.theme,
            # The last surface stays until the next is ready, but no run is drawn on it.
            frame=None if surface_plot and surface_plot.subject is not self.subject else frame,
            rivals=[] if self.probe else self.player.rival_frames(),
            landscape=landscape if belongs else None,
            surface_plot=surface_plot,
            is_probe=self.probe is not None,
            tagged=self.tagged,
            named=NO_ROWS if self.answer is None else self.answer.rows,
            answer=self.answer if self.marks_answer else None,
            selection=self.document.selection,
            dragged_points=self.dragged_points,
            live=self._final_ball(),
            groups=self.groups,
            limit=self.limit,
            page_options=self.page_options,
            guess=self.guess,
        )
        return picture.without_run() if self.view.answer_only and self.marks_answer else picture

    def scene(self) -> Scene:
        head, step = self.player.head, self.player.head.pinned
        if step is None and head.place < 1 and self.player.trace is not None:
            step = head.step(self.player.total)  # also if the solver has yet to get there
        scene = Scene(self.subject, self.settings, self.view, step, self.document.name, self.unrun)
        scene = replace(scene, plots=self.plots)
        if isinstance(self.subject, FunctionSet):
            return scene
        return replace(scene, waiting_functions=self.document.waiting_functions)

    def open(self, document: Document, scene: Scene, play: bool) -> None:
        """Show a document as this scene has it: playing from the start, or paused at its step."""
        self.interrupting.emit()
        self._fitter.cancel()
        self.document, self.settings, self.view = document, scene.settings, scene.view
        self.surface_plot, self.unrun, self._displaced = None, scene.method_file, ""
        self.grouping, self.earlier = None, EarlierRuns()
        if scene.plots is not None:
            self.plots = scene.plots
        self.player.clear(rivals=True)
        self.player.cue(1 if play else scene.step, play)
        self.opened.emit()  # first, so that it does not sweep away what the new run says
        self._points_changed()
        self.settings_changed.emit()
        self.plots_changed.emit()
        self.look_changed.emit()

    def rename(self, name: str) -> None:
        self.document.name = name

    def put_aside(self) -> None:
        self.set_aside = self.document

    def take_back(self, scene: Scene) -> None:
        """Show the document that was put aside, as it was in this scene."""
        document, self.set_aside = self.own_document, None
        self.open(document, scene, play=False)

    def fresh_settings(self, subject: Subject, keeps_method: bool = False) -> Settings:
        return carried_over(self.settings, self.subject, subject, keeps_method)

    def open_subject(self, subject: Subject, name: str, settings: Settings | None = None) -> None:
        settings = settings or self.fresh_settings(subject)
        scene = Scene(subject, settings, View.of(subject))
        self.open(Document(subject, name), scene, play=subject.is_posed)

    def edit(
        self,
        name: str,
        edit: Edit | Replace[Any],
        in_gesture: bool = False,
        fit: bool = False,
        joins: bool = False,
    ) -> bool:
        """Make an undoable edit. One that is refused becomes a message, and changes nothing."""
        if not in_gesture:
            self.interrupting.emit()
        was_empty = self.subject.n == 0
        try:
            self.document.edit(name, edit, joins)
        except InputError as error:
            self.complained.emit("edit", str(error))
            return False
        if was_empty or fit:
            self.player.clear(rivals=True)
            self.player.cue(1, True)
        self._after_change(fit)
        self.complained.emit("edit", "")
        return True

    def undo(self) -> None:
        self.interrupting.emit()
        self.document.undo()
        self._after_change()

    def redo(self) -> None:
        self.interrupting.emit()
        self.document.redo()
        self._after_change()

    def abandon_gesture(self) -> None:
        self.document.abandon()
        self._after_change()

    def lift(self, dragged_points: DraggedPoints) -> None:
        """Show points elsewhere without moving them yet. The run no longer belongs to them."""
        if self.dragged_points is None:
            self.solver.cancel()
            self.player.clear(rivals=True)
        self.dragged_points = dragged_points
        self.look_changed.emit()

    def select(self, rows: Indices, mode: str = "replace") -> None:
        self.document.select(rows, mode)
        self.selection_changed.emit()

    def change(self, **changes: Any) -> None:
        """Change settings, and solve again."""
        settings = self.settings.changed(**changes)
        if "method" in changes:
            self.unrun = self._displaced = ""
        if not method_named(settings.method).has_s:
            settings = replace(settings, s=None)
        if settings != self.settings:
            self.settings = settings
            self._solve(new_points=False)
            self.settings_changed.emit()

    def retune(self, leaves_ghost: bool, **changes: Any) -> None:
        """Change the method or its parameters, and perhaps keep the run before as a ghost."""
        before = self.player.trace
        self.change(**changes)
        if before is not None and before is not self.player.trace and leaves_ghost:
            self._keep(self.earlier.with_ghost(before))

    def pin(self) -> None:
        """Keep this run, to compare it with the next settings."""
        if (trace := self.player.trace) is None or not trace.ended:
            self.player.remarked.emit("A run can be pinned once it has been solved.")
        else:
            self._keep(self.earlier.pinning(trace))

    def unpin(self) -> None:
        self._keep(EarlierRuns())

    def set_plot_option(self, option: Option, value: object) -> None:
        if value != option.of(self.plots):
            self.plots = {**self.plots, option.name: value}
            self.plots_changed.emit()

    def start_at(self, place: Array | None) -> None:
        """Run again from there or, with None, from the usual start."""
        subject = self.subject
        if isinstance(subject, FunctionSet):  # whose start is a part of the problem
            self.edit("Move the start", Replace(subject.started_at(place)))
        elif method_named(self.settings.method).takes_start:
            self.change(start=None if place is None else tuple(place.tolist()))
        else:
            text = (
                f"{self.settings.method} has a start of its own. Choose paper or adaptive to start "
                "from elsewhere."
            )
            self.complained.emit("edit", text)
            return
        self.player.restart()

    def look(self, view: View | None = None, **changes: Any) -> None:
        self.view = replace(view or self.view, **changes)
        self.look_changed.emit()

    def toggle_layer(self, name: str) -> None:
        self.look(self.view.with_layer(name, name not in self.view.layers))

    def fit(self, levels: bool = False) -> None:
        """Fit the view, in the background unless the points are few. `levels` moves the plane."""
        view, subject, take = self.view, self.subject, partial(self._take_framing, levels)
        if isinstance(subject, Cloud) and subject.size * max(1, subject.d / 10) < QUICK_FIT:
            self._fitter.cancel()
            take(view.fitted(subject))
            return
        self._fitter.submit(lambda job: view.fitted(subject, job.checkpoint), take)
        self._fitter.wait(FIRST_STEP_SECONDS)

    def show_live(self, ball: LiveBall | None) -> None:
        self.live = ball

    def preview(self, is_on: bool) -> None:
        self._previews = is_on
        self.look_changed.emit()

    def show_landscape(self, landscape: Landscape | None) -> None:
        self.landscape = landscape
        self.look_changed.emit()

    def show_surface_plot(self, surface_plot: SurfacePlot | None) -> None:
        self.surface_plot = surface_plot
        self.look_changed.emit()

    def show_groups(self, grouping: GroupedCloud | None) -> None:
        self.grouping = grouping
        self.groups_changed.emit()
        self.look_changed.emit()

    def show_limit(self, limit: tuple[Array, Array] | None) -> None:
        if limit is not self.limit:
            self.limit = limit
            self.look_changed.emit()

    def show_probe(self, probe: Frame | None) -> None:
        self.probe = probe
        self.player.moved.emit()

    def place_guess(self, center: Array) -> None:
        self.guess = Guess.at(center, self.cloud)
        self.look_changed.emit()

    def set_page_options(self, page_options: PageOptions) -> None:
        if page_options != self.page_options:
            self.page_options = page_options
            self.page_options_changed.emit()
            self.look_changed.emit()

    def show_answer(self, answer: Answer | None, is_awaited: bool) -> None:
        self.is_finding_answer = is_awaited
        if answer is not self.answer:
            self.answer = answer
            self.look_changed.emit()

    def tag(self, rows: list[int]) -> None:
        if rows != self.tagged:
            self.tagged = rows
            self.look_changed.emit()

    def present(self, presenting: bool) -> None:
        self.presenting = presenting
        self.page_options_changed.emit()
        self.look_changed.emit()

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.theme_changed.emit()
        self.look_changed.emit()

    def complain(self, error: Exception) -> None:
        self.complained.emit("error", explain(error))

    def _keep(self, earlier: EarlierRuns) -> None:
        self.earlier = earlier
        self.plots_changed.emit()

    def _final_ball(self) -> LiveBall | None:
        """During a drag, or while outliers are being chosen: the best ball that is known."""
        if (trace := self.player.trace) is None:
            return self.live or (self.solver.guess if self.solver.job else None)
        if (chosen := trace.problem.outlier_choice) and (self.live or self._previews):
            return LiveBall.of(self.cloud, chosen)
        return self.live

    def _take_framing(self, levels: bool, fitted: View) -> None:
        """The user may have turned the view, or switched layers, while it was being fitted."""
        now = self.view.camera
        if fitted.camera.suits(self.subject):
            camera = replace(fitted.camera, yaw=now.yaw, pitch=now.pitch)
            self.look(camera=camera, plane_levels=(fitted if levels else self.view).plane_levels)

    def _after_change(self, fit: bool = False) -> None:
        old, new, before = self._suited, self.subject, self.settings
        resized = type(new) is not type(old) or not self.view.camera.suits(new)
        if resized:
            self.view = replace(self.view, camera=rough_camera(new))
        self.settings, self._displaced, remark = after_edit(before, self._displaced, old, new)
        if remark:
            self.player.remarked.emit(remark)
        self._points_changed()
        if resized or fit:
            self.fit(levels=True)
        if resized or fit or new.key != old.key or self.settings != before:
            self.settings_changed.emit()

    def _points_changed(self) -> None:
        self.dragged_points = self.answer = self.guess = None
        self.tagged, self._suited = [], self.subject
        self._solve(new_points=True)
        self.points_changed.emit()
        self.selection_changed.emit()

    def _solve(self, new_points: bool) -> None:
        self.limit = None
        self.earlier = self.earlier.still_about(self.subject, self.settings.method)
        # A drag makes a run at every frame. The one to compare with is from before it began.
        is_dragging = time.monotonic() - self._solved_at < DRAG_SECONDS
        if self.player.trace is not None and not (is_dragging and self.earlier.previous):
            self.earlier = replace(self.earlier, previous=self.player.trace)
        self._solved_at = time.monotonic()
        self.player.clear(rivals=new_points)
        self.complained.emit("solver", "")
        if self.may_solve and self.dragged_points is None:
            self.solver.solve(self.subject, self.settings)
        else:
            self.solver.cancel()
