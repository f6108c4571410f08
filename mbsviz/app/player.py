"""The one playhead, and the frames under it. Its timer runs only while it plays."""

import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from mbsviz.app.jobs import GATE, RUNNING
from mbsviz.model.run.frame import Frame, Frames
from mbsviz.model.run.playhead import Playhead, first_step, place_of
from mbsviz.model.run.race import Rival
from mbsviz.model.run.trace import Trace

FRAME_MS = 16
MOST_LOAD = 0.8  # the share of the time that frames may take from background work


class Player(QObject):
    run_changed = Signal()  # another run, more steps of it, or other rivals
    moved = Signal()  # another frame, or playing or paused
    remarked = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.head = Playhead()
        self.trace: Trace | None = None
        self._frames: Frames | None = None
        self._rivals: list[tuple[Rival, Frames]] = []
        self.is_waiting = False  # for rivals, without whom it does not play on
        self._ticked = 0.0
        self._pace, self._judged = float(FRAME_MS), (0.0, 0.0)
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        # Between two runs there is none for an instant; views hear only of how it turns out.
        self._announcer = QTimer(self, interval=0, singleShot=True)
        self._announcer.timeout.connect(self._announce)

    @property
    def rivals(self) -> list[Rival]:
        return [rival for rival, _ in self._rivals]

    @property
    def total(self) -> int:
        own = self.trace.total if self.trace else 1
        return max([own, *(rival.trace.total for rival in self.rivals)])

    @property
    def step(self) -> int:
        """The step on show, which is behind the playhead while the solver catches up."""
        step = self.head.step(self.total)
        return step if not self.trace or self.trace.ended else min(step, self.trace.length)

    @property
    def frame(self) -> Frame | None:
        return None if self._frames is None else self._frames.at(self.step)

    def rival_frames(self) -> list[tuple[Rival, Frame]]:
        return [(rival, frames.at(self.step)) for rival, frames in self._rivals]

    def clear(self, rivals: bool) -> None:
        """Drop the run, and keep the playhead's relative place."""
        if self.trace is not None:
            self.head.release(self.total)
        self.trace = self._frames = None
        if rivals:
            self._rivals = []
        self._timer.stop()
        self._announcer.start(0)

    def show(self, trace: Trace) -> None:
        if trace is not self.trace:
            self.trace, self._frames = trace, Frames(trace)
            self._set_playing(self.head.playing)
            self._announcer.start(0)
        elif trace.ended or not self._announcer.isActive():
            self._announcer.start(0 if trace.ended else self._pace_ms())

    def set_rivals(self, rivals: list[Rival]) -> None:
        known = dict(self._rivals)
        self._rivals = [(rival, known.get(rival) or Frames(rival.trace)) for rival in rivals]
        self._announcer.start(0)

    def cue(self, step: int | None, play: bool) -> None:
        """Where a run that is still to come should be shown. None is its end."""
        self.head = Playhead(float(step is None), step, play, self.head.speed)

    def wait_for_rivals(self, waiting: bool) -> None:
        if waiting != self.is_waiting:
            self.is_waiting = waiting
            self.moved.emit()

    def set_speed(self, speed: float) -> None:
        self.head.speed = speed

    def seek(self, step: int) -> None:
        self.head.seek(step, self.total)
        self._set_playing(False)

    def step_by(self, steps: int) -> None:
        self.seek(self.step + steps)

    def restart(self) -> None:
        self.cue(1, True)
        self._set_playing(True)

    def toggle(self) -> None:
        if self.head.playing:
            self.seek(self.step)
        elif self.step >= self.total and self.trace and self.trace.ended:
            self.restart()
        else:
            self._set_playing(True)

    def run_until(self, condition: str | int) -> None:
        trace = self.trace
        if trace is None:
            return
        target = trace.certified_at if condition == "certified" else condition
        if isinstance(target, int) and (
            target <= self.step or (trace.ended and target > self.total)
        ):
            self.seek(target)
        elif trace.ended and first_step(trace, condition, self.step, self.total) is None:
            self.remarked.emit("That does not happen in the rest of this run.")
        else:
            self.head.pinned, self.head.place = None, place_of(self.step, self.total)
            self.head.until = condition
            self._set_playing(True)

    def stop(self) -> None:
        self.head.playing = False
        self.clear(rivals=True)
        self._announcer.stop()

    def _set_playing(self, playing: bool) -> None:
        self.head.playing = playing
        if not playing:
            self.head.until = None
            self._timer.stop()
        elif self.trace is not None and not self._timer.isActive():
            self._ticked = time.perf_counter()
            self._timer.start()
        self.moved.emit()

    def _pace_ms(self) -> int:
        """The time between frames. Where they are slow, it leaves the workers their share."""
        now, busy = time.perf_counter(), GATE.closed_seconds
        if now - self._judged[0] > 0.15:
            load = (busy - self._judged[1]) / (now - self._judged[0]) if RUNNING.jobs else 0.0
            self._pace = min(
                250.0, max(FRAME_MS, self._pace * (1.3 if load > 0.95 else load / MOST_LOAD))
            )
            self._judged = now, busy
        return round(self._pace)

    def _tick(self) -> None:
        if self.trace is not None:
            now = time.perf_counter()
            if (pace := self._pace_ms()) != self._timer.interval():
                self._timer.setInterval(pace)
            with GATE.set(closed=True):
                if not self.is_waiting:
                    self.head.advance(min(now - self._ticked, 0.25), self.trace, self.total)
                self._ticked = now
                self._set_playing(self.head.playing)

    def _announce(self) -> None:
        with GATE.set(closed=True):
            self.run_changed.emit()
            if not self._timer.isActive():  # else the next tick does, at the frame rate
                self.moved.emit()
