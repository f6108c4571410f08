"""The Edit menu's commands: each is one named undo step on the selection."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from mbsviz.app.canvas.pointer import Pointer
from mbsviz.app.controls import dialogs
from mbsviz.app.controls.problem_choice import swap_offer
from mbsviz.app.controls.widgets import Activity
from mbsviz.app.jobs import JobRunner
from mbsviz.files.result import Remark, counted
from mbsviz.model.analysis.answer import Answer
from mbsviz.model.data.cloud import NO_ROWS, Cloud
from mbsviz.model.data.edits import Insert, Place, Remove, Replace, Resize, Toggle, scaled
from mbsviz.model.data.generators import generate
from mbsviz.model.data.outliers import (
    asking_outliers,
    switching_off_outliers,
    usual_count,
)
from mbsviz.model.data.questions import adding, varied
from mbsviz.model.request import Purpose, Request, read_points, resolve
from mbsviz.model.stored.report import answer_table
from mbsviz.model.stored.tables import as_text
from mbsviz.model.view.camera import snapped
from mbsviz.model.view.picking import middle_of, transformed
from mbsviz.model.wording import exactly
from mbsviz.solver.arrays import Indices
from mbsviz.solver.checks import InputError


def _read_pasted(is_first: bool, request: Request) -> tuple[Cloud, list[Remark]]:
    """The first points ask their own question, as a file does. Later ones join the present one."""
    if is_first:
        found = resolve(request, Purpose.PICTURE)
        return found.cloud, found.told()
    reading = read_points(request)
    return Cloud(reading.points, None, reading.details), reading.told(bool(request.globe))


class Editor(QObject):
    def __init__(self, window: QWidget, pointer: Pointer) -> None:
        super().__init__(window)
        self._window, self._pointer, self._session = window, pointer, pointer.session
        self._runner = JobRunner(self)
        self._runner.failed.connect(self._session.complain)
        self._copied: tuple[str, Cloud] | None = None  # text cannot hold all that points have
        self.activity = Activity(self._runner)

    def select_all(self) -> None:
        self._session.select(np.arange(self._session.cloud.n))

    def select_none(self) -> None:
        self._session.select(NO_ROWS)

    def invert_selection(self) -> None:
        self._session.select(np.arange(self._session.cloud.n), "toggle")

    def select_support(self) -> None:
        self._when_solved(lambda cloud: self._session.select(cloud.support()))

    def delete(self, verb: str = "Delete") -> None:
        if len(rows := self._selected()):
            self._session.edit(f"{verb} {counted(len(rows), 'point')}", Remove(rows))

    def copy(self) -> None:
        if len(rows := self._selected()):
            part = self._session.cloud.part(rows).changed(on=None).asked(outliers=None, group=None)
            self._copied = as_text(part), part
            self._to_clipboard(self._copied[0], counted(len(rows), part.terms.item))

    def cut(self) -> None:
        self.copy()
        self.delete("Cut")

    def copy_answer(self) -> None:
        def copy(cloud: Cloud) -> None:
            answer = Answer.of(cloud)
            what = "the answer" if answer.is_exact else "the best ball found"
            self._to_clipboard(answer_table(answer), what)

        self._when_solved(copy)

    def copy_centre(self) -> None:
        if (frame := self._session.player.frame) is not None:
            self._to_clipboard(exactly(frame.center), f"the centre at step {frame.t:,}")

    def copy_radius(self) -> None:
        if (frame := self._session.player.frame) is not None:
            self._to_clipboard(exactly([frame.radius]), f"the radius at step {frame.t:,}")

    def paste(self) -> None:
        self.paste_text(QGuiApplication.clipboard().text())

    def paste_text(self, text: str) -> None:
        session, is_first = self._session, not self._session.subject.size
        on_globe, told = not session.subject.space.is_flat, list[Remark]()
        if self._copied is not None and text == self._copied[0]:
            pasted = self._copied[1]
        else:
            request = Request(pasted=text, globe=on_globe or None)
            read = dialogs.settled(self._window, partial(_read_pasted, is_first), request)
            if read is None:
                return
            pasted, told = read
        name = f"Paste {counted(pasted.n, 'point')}"
        if (
            session.edit(name, Replace(pasted), fit=True)
            if is_first
            else self._insert(name, pasted)
        ):
            session.player.remarked.emit(f"Pasted {counted(pasted.n, session.subject.terms.item)}.")
            said = " ".join(remark.text for remark in told if remark.topic != "aside")
            # Among other points, a swap would move those too.
            session.offered.emit("reading", said, swap_offer(session, told) if is_first else {})

    def add_point(self) -> None:
        """For the keyboard: in the middle of the view, selected, so that the arrows move it."""
        camera = self._session.view.camera
        self._insert("Add point", Cloud(camera.basis.from_space(camera.center)[None]))

    def switch(self) -> None:
        """Switch the selection off or, if all of it is off, on."""
        rows = self._selected()
        on = rows[self._session.cloud.on[rows]]
        self._toggle(on if len(on) else rows, "off" if len(on) else "on")

    def switch_off_support(self) -> None:
        def report(before: Cloud, after: Cloud) -> None:
            old, new = before.exact().radius, after.exact().radius
            self._session.player.remarked.emit(
                f"Without its {counted(before.count - after.count, 'support point')} the least "
                f"{after.terms.score} goes from {old:.6g} to {new:.6g}."
            )

        def switch(cloud: Cloud) -> None:
            self._toggle(cloud.support(), "off")
            self._when_solved(partial(report, cloud))

        self._when_solved(switch)

    def toggle_outliers(self) -> None:
        session = self._session
        session.interrupting.emit()
        if session.cloud.question.outliers is None:
            k = usual_count(session.cloud)
            session.edit("Leave out outliers", asking_outliers(session.cloud, k))
        else:
            session.edit("Keep the outliers", asking_outliers(session.cloud, None))

    def switch_off_outliers(self) -> None:
        session = self._session
        session.interrupting.emit()
        cloud = session.cloud

        def switch(_: object) -> None:
            if cloud is session.subject and session.dragged_points is None:
                name = f"Switch off {counted(cloud.k, 'outlier')}"
                session.edit(name, switching_off_outliers(cloud, cloud.left_out()))

        self.activity.text.setText("Choosing the outliers")
        self._runner.submit(lambda job: cloud.prepare(job.checkpoint), switch)
        self._runner.wait(0.1)

    def switch_all_on(self) -> None:
        self._toggle(np.flatnonzero(~self._session.cloud.on), "on")

    def nudge(self, right: int, down: int, large: bool, is_held: bool = False) -> None:
        """By a tenth of the grid or a whole step, along the axis that points most that way."""
        session = self._session
        if not self._movable():
            return
        seen = np.array([right, down]) @ self._pointer.projection().axes[:2, : session.subject.d]
        axis, rows = int(np.abs(seen).argmax()), self._selected()
        step = session.view.grid / (1 if large or self._pointer.snaps else 10)
        places = session.cloud.points[rows]
        places[:, axis] += np.sign(seen[axis]) * step
        session.edit("Nudge", Place(rows, places), joins=is_held)

    def snap_selection(self) -> None:
        if self._movable():
            rows, session = self._selected(), self._session
            session.edit(
                "Snap to grid", Place(rows, snapped(session.cloud.points[rows], session.view.grid))
            )

    def transform(self) -> None:
        session = self._session
        if self._movable() and (asked := dialogs.ask_transform(self._window, session.subject.d)):
            shift, axis, degrees, factor = asked
            if len(rows := self._selected()):
                points = session.cloud.points[rows]
                with np.errstate(over="ignore", invalid="ignore"):  # the edit refuses those
                    places = transformed(
                        points, middle_of(points), np.eye(3)[axis], degrees, factor
                    )
                    session.edit("Transform", scaled(session.cloud, rows, places + shift, factor))

    def set_dimension(self, d: int) -> None:
        session = self._session
        if session.subject.d > 3:
            raise InputError(
                f"Only 2D and 3D points can be switched; these have {session.subject.d}."
            )
        if d != session.subject.d:
            session.edit(f"Switch to {d}D", Resize(d))

    def generate(self) -> None:
        session, document = self._session, self._session.document
        asked = dialogs.ask_generator(
            self._window, session.subject.d, session.subject.size // session.subject.d
        )
        if asked is None:
            return
        (name, n, d, seed, adds), kind = asked, session.subject.key

        def finish(new: Cloud) -> None:
            if session.document is document:
                edit = Insert(new.points) if adds and session.subject.size else Replace(new)
                session.edit(f"Generate {name.lower()}", edit, fit=True)

        self.activity.text.setText("Generating")
        self._runner.submit(lambda _: varied(generate(name, n, d, seed), kind, seed), finish)
        self._runner.wait(0.1)

    def _when_solved(self, act: Callable[[Cloud], None]) -> None:
        """Find the exact ball in the background, and act if the points are still the same."""
        self._session.interrupting.emit()
        cloud = self._session.cloud

        def finish(_: object) -> None:
            if cloud is self._session.subject and self._session.dragged_points is None:
                act(cloud)

        if cloud.count:
            self.activity.text.setText("Solving exactly")
            self._runner.submit(lambda job: cloud.exact(job.checkpoint), finish)
            self._runner.wait(0.1)

    def _selected(self) -> Indices:
        self._session.interrupting.emit()
        return self._session.document.selection

    def _movable(self) -> bool:
        return self._pointer.can_place() and len(self._selected()) > 0

    def _insert(self, name: str, new: Cloud) -> bool:
        session = self._session
        session.interrupting.emit()
        if done := session.edit(name, adding(session.cloud, new)):
            session.select(np.arange(session.cloud.n - new.n, session.cloud.n))
        return done

    def _toggle(self, rows: Indices, state: str) -> None:
        if len(rows):
            self._session.edit(f"Switch {state} {counted(len(rows), 'point')}", Toggle(rows))

    def _to_clipboard(self, text: str, what: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self._session.player.remarked.emit(f"Copied {what}.")
