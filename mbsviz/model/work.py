"""Slow work, described so that the window can do it in the background and an export at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol


class Monitor(Protocol):
    """Whoever waits for the work. Either method may pause it, or raise to cancel it."""

    def checkpoint(self) -> None: ...

    def progress(self, fraction: float) -> None: ...


@dataclass(frozen=True, eq=False)
class Work:
    """A computation, with what it depends on.

    A result for another `key` is false, and is dropped at once. One for another `detail` is only
    out of date, so it stays until the next is ready. `run` returns the result, or yields ever
    better ones.
    """

    key: object
    run: Callable[[Monitor], Any]
    detail: object = None
    rest_ms: int = 0  # how long the key must stay as it is before dear work starts

    def results(self, monitor: Monitor) -> Iterator[Any]:
        made = self.run(monitor)
        return made if isinstance(made, Iterator) else iter([made])

    def finish(self, monitor: Monitor) -> Any:
        """Do all of it now, and return the last result."""
        last = None
        for result in self.results(monitor):
            last = result
        return last
