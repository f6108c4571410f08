"""Runs the solver in the background, and hands its steps to the player."""

import time
from functools import partial

from PySide6.QtCore import QObject, Signal

from mbsviz.app.jobs import Job, JobRunner
from mbsviz.app.player import Player
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.live_ball import LiveBall
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.trace import Batch, Trace, batches
from mbsviz.model.wording import explain
from mbsviz.solver.running.settings import Settings

LIVE_SECONDS = 0.012  # a run this short is waited for, and shown whole in the next frame
FIRST_STEP_SECONDS = 0.04  # a longer one's first steps are waited for, so the sphere never blinks


def _solve(subject: Subject, settings: Settings, job: Job) -> None:
    if isinstance(subject, Cloud) and subject.k:  # a good ball at once: the proof may take seconds
        if not subject.group:
            job.send(LiveBall.of(subject, subject.guess(job.checkpoint)))
        subject.prepare(job.checkpoint)
    trace, said = Trace(subject, settings), ""

    def send(batch: Batch) -> None:
        job.send((trace, batch), batch.nbytes)

    def checkpoint() -> None:
        nonlocal said
        if trace.run.task.stall != said:
            job.send(said := trace.run.task.stall)
        job.checkpoint()

    for batch in batches(trace.run, checkpoint, send):
        send(batch)


class Solver(JobRunner):
    complained = Signal(str)
    guessed = Signal()

    def __init__(self, parent: QObject, player: Player) -> None:
        super().__init__(parent)
        self._player = player
        self.guess: LiveBall | None = None  # while the outliers are being chosen
        self.failed.connect(self._give_up)

    def solve(self, subject: Subject, settings: Settings) -> None:
        self.guess = None
        self.submit(partial(_solve, subject, settings), item=self._receive)
        began = time.perf_counter()
        self.wait(LIVE_SECONDS)
        while self.job and time.perf_counter() - began < FIRST_STEP_SECONDS:
            trace, spent = self._player.trace, time.perf_counter() - began
            ends_soon = trace and spent * trace.total < 2.5 * LIVE_SECONDS * trace.length
            if trace and not (trace.run.budget and ends_soon):
                break  # so it streams
            self.wait(0.003)

    def _receive(self, message: tuple[Trace, Batch] | str | LiveBall) -> None:
        self.guess = message if isinstance(message, LiveBall) else None
        if isinstance(message, LiveBall):
            self.guessed.emit()
            return
        if isinstance(message, str):
            self.complained.emit(message)
            return
        trace, batch = message
        trace.append(batch)
        self._player.show(trace)
        if trace.ended and trace.run.failure:
            self.complained.emit(str(trace.run.failure))

    def _give_up(self, error: Exception) -> None:
        if (trace := self._player.trace) is not None:
            trace.ended = True
            self._player.show(trace)
        self.complained.emit(explain(error))
