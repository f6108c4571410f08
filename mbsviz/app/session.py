"""One window's state, and the way from an edit or a slider to a run.

Only the session writes its fields. Views call its methods, and listen to its signals.
"""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from mbsviz.app.jobs import Job, Lane
from mbsviz.app.player import Player
from mbsviz.model.analysis.landscape import Landscape
from mbsviz.model.analysis.support import Support
from mbsviz.model.data.asking import (
    asking,
    is_lopsided,
    numeric_columns,
    swapping,
    taking,
    taking_coordinate,
)
from mbsviz.model.data.cloud import NO_ROWS, Cloud
from mbsviz.model.data.document import Document
from mbsviz.model.data.edits import Edit
from mbsviz.model.data.live_ball import LiveBall
from mbsviz.model.run.trace import Batch, Trace, batches
from mbsviz.model.stored.opening import suited
from mbsviz.model.stored.scene import WINDOW_SETTINGS, Scene
from mbsviz.model.view.view import View
from mbsviz.model.wording import shortened
from mbsviz.render.picture import Carry, Picture
from mbsviz.render.theme import LIGHT, Theme
from mbsviz.solver.arrays import Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import METHODS, usual_method
from mbsviz.solver.problems import COLUMNS, PROBLEMS
from mbsviz.solver.settings import Settings

LIVE_SECONDS = 0.012  # a run this short is waited for, and shown whole in the next frame
FIRST_STEP_SECONDS = 0.04  # a longer one's first steps are waited for, so the sphere never blinks
QUICK_FIT = 300_000  # coordinates; in many dimensions, fewer


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for that. Your points are unchanged."
    return f"That failed with {type(error).__name__}: {error}. Your points are unchanged."


def _solve(cloud: Cloud, settings: Settings, job: Job) -> None:
    trace = Trace(cloud, settings)
    for batch in batches(trace.run, job.breathe):
        job.send((trace, batch), batch.nbytes)


class Session(QObject):
    interrupting = Signal()  # before the points change under a gesture
    opened = Signal()  # another document
    points_changed = Signal()
    selection_changed = Signal()
    settings_changed = Signal()
    look_changed = Signal()  # the view, or anything else that only changes the picture
    theme_changed = Signal()
    complained = Signal(str, str)  # a topic, and the message; an empty one takes it back
    offered = Signal(str, str, object)  # the same with buttons, by their texts

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.document = Document(Cloud.empty(2))
        self.set_aside: Document | None = None  # the user's own, while a lesson is on
        self.settings = WINDOW_SETTINGS
        self.view = View.of(self.cloud)
        self.theme: Theme = LIGHT
        self.player = Player(self)
        self.carry: Carry | None = None
        self.live: LiveBall | None = None
        self.landscape: Landscape | None = None
        self.tagged: list[int] = []
        self.support: Support | None = None  # found only for points with names
        self.point_at: str | None = None
        self.start_is_draggable = False
        self.presenting = False
        self._question = self.cloud.question  # that the settings were last suited to
        self._fitter = Lane(self)
        self._fitter.failed.connect(self.complain)
        self.solver = Lane(self)
        self.solver.failed.connect(self._solver_failed)

    @property
    def cloud(self) -> Cloud:
        return self.document.cloud

    @property
    def own_document(self) -> Document:
        """The one whose changes must never be lost."""
        return self.set_aside or self.document

    def picture(self) -> Picture:
        landscape = self.landscape
        has_run = self.player.trace is not None or self.solver.job is not None
        belongs = landscape is not None and landscape.cloud is self.cloud and has_run
        return Picture(
            cloud=self.cloud,
            view=self.view,
            theme=self.theme,
            frame=self.player.frame,
            rivals=self.player.rival_frames(),
            landscape=landscape if belongs else None,
            tagged=self.tagged,
            named=NO_ROWS if self.support is None else self.support.rows,
            selection=self.document.selection,
            carry=self.carry,
            live=self.live,
            point_at=self.point_at,
        )

    def scene(self) -> Scene:
        head, step = self.player.head, self.player.head.pinned
        if step is None and head.place < 1 and self.player.trace is not None:
            step = head.step(self.player.total)  # also if the solver has yet to get there
        return Scene(self.cloud, self.settings, self.view, step, self.document.name)

    def open(
        self, document: Document, settings: Settings, view: View, step: int | None, play: bool
    ) -> None:
        """Show another document: playing from the start, or paused at a step (None: the end)."""
        self.interrupting.emit()
        self._fitter.cancel()
        self.document, self.settings, self.view = document, settings, view
        self.player.clear(rivals=True)
        self.player.cue(1 if play else step, play)
        self.opened.emit()  # first, so that it does not sweep away what the new run says
        self._points_changed()
        self.settings_changed.emit()
        self.look_changed.emit()

    def put_aside(self) -> None:
        self.set_aside = self.document

    def take_back(self, scene: Scene) -> None:
        """Show the document that was put aside, as it was in this scene."""
        document, self.set_aside = self.own_document, None
        self.open(document, scene.settings, scene.view, scene.step, play=False)

    def fresh_settings(self, cloud: Cloud) -> Settings:
        """For other points: ε and the method carry over, but s and experiments have their units."""
        same_problem = cloud.kind is self.cloud.kind
        method = self.settings.method if same_problem else usual_method(cloud.traits)
        return suited(replace(WINDOW_SETTINGS, eps=self.settings.eps, method=method), cloud)

    def open_points(self, cloud: Cloud, name: str, settings: Settings | None = None) -> None:
        settings = settings or self.fresh_settings(cloud)
        self.open(Document(cloud, name), settings, View.of(cloud), None, play=cloud.n > 0)

    def edit(
        self,
        name: str,
        edit: Edit,
        in_gesture: bool = False,
        fit: bool = False,
        joins: bool = False,
    ) -> bool:
        """Make an undoable edit. One that is refused becomes a message, and changes nothing."""
        if not in_gesture:
            self.interrupting.emit()
        was_empty = self.cloud.n == 0
        try:
            self.document.edit(name, edit, joins)
        except InputError as error:
            self.complained.emit("edit", str(error))
            return False
        self.complained.emit("edit", "")
        if was_empty or fit:
            self.player.clear(rivals=True)
            self.player.cue(1, True)
        self._after_change(fit)
        return True

    def ask(self, kind: str) -> None:
        """Pose another problem on the same points."""
        if kind != self.cloud.question.kind:
            self.interrupting.emit()
            name = f"Switch to {PROBLEMS[kind].terms.title.lower()}"
            if self.edit(name, asking(self.cloud, kind)):
                self._offer_columns()
            elif (turned := swapping(self.cloud, kind)) is not None:
                text = "A latitude is beyond 90°. Are longitude and latitude swapped?"
                self.offered.emit(
                    "edit", text, {"Swap them": partial(self.edit, "Swap the coordinates", turned)}
                )

    def take(self, role: str, column: str | int) -> None:
        """Take the radii, for one, from a column or a coordinate."""
        self.interrupting.emit()
        try:
            edit = (
                taking(self.cloud, {role: column})
                if isinstance(column, str)
                else taking_coordinate(self.cloud, role, column)
            )
        except InputError as error:
            self.complain(error)
        else:
            self.edit(f"Take the {role} from a column", edit, fit=COLUMNS[role].is_length)

    def _offer_columns(self) -> None:
        question = self.cloud.question
        others = [
            name for name in numeric_columns(self.cloud) if name not in question.roles.values()
        ]
        for role in question.made_up.intersection(self.cloud.columns) if others else ():
            buttons = {
                shortened(name, 16).replace("&", "&&"): partial(self.take, role, name)
                for name in others[:3]
            }
            text = f"All have the same {COLUMNS[role].noun} for now. Take it from a column?"
            self.offered.emit("reading", text, buttons)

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

    def lift(self, carry: Carry) -> None:
        """Show points elsewhere without moving them yet. The run no longer belongs to them."""
        if self.carry is None:
            self.solver.cancel()
            self.player.clear(rivals=True)
        self.carry = carry
        self.look_changed.emit()

    def select(self, rows: Indices, mode: str = "replace") -> None:
        self.document.select(rows, mode)
        self.selection_changed.emit()

    def change(self, **changes: Any) -> None:
        """Change settings, and solve again."""
        settings = replace(self.settings, **changes)
        if not METHODS[settings.method].has_s:
            settings = replace(settings, s=None)
        if settings != self.settings:
            self.settings = settings
            self._solve(new_points=False)
            self.settings_changed.emit()

    def look(self, view: View | None = None, **changes: Any) -> None:
        self.view = replace(view or self.view, **changes)
        self.look_changed.emit()

    def toggle_layer(self, name: str) -> None:
        self.look(self.view.with_layer(name, name not in self.view.layers))

    def fit(self) -> None:
        """Fit the view to the points: at once if they are few, and else in the background."""
        view, cloud = self.view, self.cloud
        if cloud.points.size * max(1, cloud.d / 10) < QUICK_FIT:
            self._fitter.cancel()
            self.look(view.fitted(cloud))
            return
        self._fitter.submit(lambda job: view.fitted(cloud, job.breathe), self._take_framing)
        self._fitter.wait(FIRST_STEP_SECONDS)

    def show_live(self, ball: LiveBall | None) -> None:
        self.live = ball

    def show_landscape(self, landscape: Landscape | None) -> None:
        self.landscape = landscape
        self.look_changed.emit()

    def show_support(self, support: Support) -> None:
        self.support = support
        self.look_changed.emit()

    def tag(self, rows: list[int]) -> None:
        if rows != self.tagged:
            self.tagged = rows
            self.look_changed.emit()

    def point_out(self, target: str | None) -> None:
        if target != self.point_at:
            self.point_at = target
            self.look_changed.emit()

    def offer_start(self, draggable: bool) -> None:
        self.start_is_draggable = draggable
        self.look_changed.emit()

    def present(self, presenting: bool) -> None:
        self.presenting = presenting
        self.look_changed.emit()

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.theme_changed.emit()
        self.look_changed.emit()

    def complain(self, error: Exception) -> None:
        self.complained.emit("error", explain(error))

    def _take_framing(self, fitted: View) -> None:
        """The user may have turned the view, or switched layers, while it was being fitted."""
        now = self.view.camera
        if fitted.suits(self.cloud):
            camera = replace(fitted.camera, yaw=now.yaw, pitch=now.pitch)
            self.look(camera=camera, plane_levels=fitted.plane_levels)

    def _after_change(self, fit: bool = False) -> None:
        cloud, before = self.cloud, self.settings
        resized, asked = not self.view.suits(cloud), cloud.question != self._question
        if resized:
            self.settings = replace(self.settings, start=None)
            self.view = self.view.roughly_fitted(cloud)
        if asked:  # s is in the units of f
            self.settings = replace(self.settings, s=None)
            if before.method == "paper" and is_lopsided(cloud):
                self.settings = replace(self.settings, method=usual_method(cloud.traits))
        if asked or resized:
            self.settings = suited(self.settings, cloud)
        if self.settings.method != before.method:
            objection = (
                METHODS[before.method].objection(cloud.traits, cloud.d) or "would be very slow"
            )
            self.player.remarked.emit(
                f"{before.method} {objection}. The method is now {self.settings.method}."
            )
        self._points_changed()
        if resized or fit:
            self.fit()
        if resized or fit or asked:
            self.settings_changed.emit()

    def _points_changed(self) -> None:
        self.carry = self.support = None
        self.tagged, self._question = [], self.cloud.question
        self._solve(new_points=True)
        self.points_changed.emit()
        self.selection_changed.emit()

    def _solve(self, new_points: bool) -> None:
        self.player.clear(rivals=new_points)
        self.complained.emit("solver", "")
        if self.cloud.count == 0 or self.carry is not None:
            self.solver.cancel()
            return
        self.solver.submit(partial(_solve, self.cloud, self.settings), item=self._receive)
        began = time.perf_counter()
        self.solver.wait(LIVE_SECONDS)
        while self.solver.job and time.perf_counter() - began < FIRST_STEP_SECONDS:
            trace, spent = self.player.trace, time.perf_counter() - began
            if trace and not (
                trace.run.budget and spent * trace.total < 2.5 * LIVE_SECONDS * trace.length
            ):
                break  # it will not end soon, so it streams
            self.solver.wait(0.003)

    def _receive(self, message: tuple[Trace, Batch]) -> None:
        trace, batch = message
        trace.append(batch)
        self.player.show(trace)

    def _solver_failed(self, error: Exception) -> None:
        if (trace := self.player.trace) is not None:
            trace.ended = True
            self.player.show(trace)
        self.complained.emit("solver", explain(error))
        self.look_changed.emit()
