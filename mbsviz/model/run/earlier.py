"""Earlier runs, kept to compare the present one with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mbsviz.model.data.subject import Subject
from mbsviz.model.run.race import GHOST, PINNED, Rival, described, is_twin, name_of
from mbsviz.model.run.trace import Trace


@dataclass(frozen=True)
class EarlierRuns:
    pinned: tuple[Rival, ...] = ()
    ghost: Rival | None = None  # from before a parameter moved, or a method's file was saved
    previous: Trace | None = None  # from before any change. Only the plots show it

    def is_pinned(self, trace: Trace) -> bool:
        return any(is_twin(rival.trace, trace) for rival in self.pinned)

    def pinning(self, trace: Trace) -> "EarlierRuns":
        """The oldest pin gives way once every look is taken."""
        if self.is_pinned(trace):
            return self
        kept = self.pinned[1 - len(PINNED) :]
        look = next(look for look in PINNED if look not in [rival.look for rival in kept])
        new = Rival(f"pinned: {described(trace.run.deciding)}", trace, look)
        return replace(self, pinned=(*kept, new))

    def with_ghost(self, trace: Trace) -> "EarlierRuns":
        trace.ended = True  # no more of its steps will come
        ghost = Rival(f"before: {name_of(trace.settings)}", trace, GHOST)
        return replace(self, ghost=ghost, previous=trace)

    def still_about(self, subject: Subject, method: str) -> "EarlierRuns":
        """Without the pins of other points, or the ghost of another method."""
        pinned = tuple(rival for rival in self.pinned if rival.trace.subject is subject)
        ghost = self.ghost
        if ghost and (ghost.trace.subject, str(ghost.trace.settings.method)) != (
            subject,
            str(method),
        ):
            ghost = None
        return replace(self, pinned=pinned, ghost=ghost)

    def beside(self, raced: Sequence[Rival]) -> list[Rival]:
        """A race's rivals, and then these. A run that is pinned is listed as that alone."""
        rivals = [rival for rival in raced if not self.is_pinned(rival.trace)]
        rivals += self.pinned
        if self.ghost and not self.is_pinned(self.ghost.trace):
            rivals.append(self.ghost)
        return rivals
