"""Where playback stands. A *place* runs from 0 to 1 at an even pace; steps speed up along it."""

import math
from dataclasses import dataclass

import numpy as np

from mbsviz.model.run.trace import Trace

SECONDS = 8.0
SECONDS_A_STEP = 0.45  # a run of a few steps does not need the whole time
CONDITIONS = {
    "certified": "Certified",
    "grows": "the Radius Grows",
    "heaviest": "the Heaviest Point Changes",
}


def _power(total: int) -> float:
    # The paper's centre does its travelling in the first 30% of 500 steps, or 10% of 50,000.
    return max(1.0, 0.5 + 0.35 * math.log10(total))


def step_at(place: float, total: int) -> int:
    return 1 + round((total - 1) * min(1.0, max(0.0, place)) ** _power(total))


def place_of(step: int, total: int) -> float:
    step = max(1, step)
    return 1.0 if step >= total else ((step - 1) / (total - 1)) ** (1 / _power(total))


@dataclass
class Playhead:
    place: float = 0.0  # what survives when the run changes
    pinned: int | None = None  # a step that was asked for, which holds while the run grows
    playing: bool = False
    speed: float = 1.0
    until: str | int | None = None  # a condition or a step at which to pause

    def step(self, total: int) -> int:
        return step_at(self.place, total) if self.pinned is None else min(self.pinned, total)

    def seek(self, step: int, total: int) -> None:
        self.place = place_of(step, total)
        self.pinned = None if step >= total else max(1, step)

    def release(self, total: int) -> None:
        """Let go of the pinned step, and keep its relative place."""
        if self.pinned is not None:
            self.place, self.pinned = place_of(self.pinned, total), None

    def advance(self, seconds: float, trace: Trace, total: int) -> None:
        self.release(total)
        before = self.step(total)
        duration = min(SECONDS, SECONDS_A_STEP * total) if trace.ended else SECONDS
        # Playback waits for a solver that is slower than it.
        limit = 1.0 if trace.ended else max(self.place, place_of(trace.length, total))
        self.place = min(limit, self.place + seconds * self.speed / duration)
        stop = (
            None if self.until is None else first_step(trace, self.until, before, self.step(total))
        )
        if stop is not None:
            self.seek(stop, total)
        if stop is not None or (self.place >= 1 and trace.ended):
            self.playing, self.until = False, None


def first_step(trace: Trace, condition: str | int, after: int, last: int) -> int | None:
    """The first step in (after, last] at which the condition holds."""
    if condition in ("grows", "heaviest"):
        column = trace.column("score" if condition == "grows" else "heaviest")
        changes = np.diff(column[after - 1 : last])
        hits = np.flatnonzero(changes > 0 if condition == "grows" else changes != 0)
        return after + 1 + int(hits[0]) if len(hits) else None
    step = condition if isinstance(condition, int) else trace.certified_at
    return step if step is not None and after < step <= last else None
